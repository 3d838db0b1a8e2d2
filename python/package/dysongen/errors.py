"""Refusals and warnings. Their messages are the command's, and a flag in one is the keyword of the same name."""


class DysongenError(Exception):
    """Any refusal."""


class ModelError(DysongenError, ValueError):
    """The model, or an expression given with it, has a mistake."""


class RequestError(DysongenError, ValueError):
    """The model is sound, but can't give what was asked."""


class LimitError(DysongenError):
    """The work is past a stated limit."""


class FileError(DysongenError, OSError):
    """A file can't be read."""


class DysongenWarning(UserWarning):
    """What should be known before a result is trusted."""
