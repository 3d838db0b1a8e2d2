"""Shows progress, warnings and notes."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

from .errors import DysongenWarning

Report = Callable[[str, int, int], object]

_PATIENCE = 1.0
_REFRESH = 0.2


class Watch:
    """One piece of work. After a second it shows its progress, in a terminal or a notebook."""

    def __init__(self, threads: int = 0, progress: bool | Report | None = None) -> None:
        self.threads = threads
        self._progress = progress
        self._due = time.monotonic() + _PATIENCE
        self._width = 0

    def report(self, stage: str, done: int, total: int) -> None:
        if callable(self._progress):
            self._progress(stage, done, total)
        elif time.monotonic() >= self._due and self._is_shown():
            line = f"{stage} {100 * done // max(total, 1)}%"
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._due, self._width = time.monotonic() + _REFRESH, max(self._width, len(line))

    def _is_shown(self) -> bool:
        if self._progress is None:
            return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return bool(self._progress)

    def __enter__(self) -> Watch:  # noqa: PYI034
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)


def remark(found: Iterable[str], notes: Iterable[str] = ()) -> None:
    """Each warning points at the line that called the package."""
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    for warning in found:
        level, frame = 1, sys._getframe()
        while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
            level, frame = level + 1, frame.f_back
        warnings.warn(warning, DysongenWarning, stacklevel=level)
