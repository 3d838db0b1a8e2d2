"""What all results share: they are written in the command's formats, show themselves, and pickle."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from ._asking import Asked
from ._kets import Ket
from ._options import Style
from ._overlaps import without_unreached
from ._watch import Watch, remark
from .errors import DysongenError


class Writable(Protocol):
    def remarks(self) -> tuple[list[str], list[str]]: ...
    def write(self, watch: Watch, style: Style) -> str: ...


Native = TypeVar("Native", bound=Writable)

_SHOWN_LINES = 60


class Text(str):
    """A string that shows itself as it is."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self, encoding="utf-8")


class Picture(Text):
    """SVG, which a notebook draws."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<dysongen.Picture of {len(self)} characters>"

    def _repr_svg_(self) -> str:
        return str(self)


class Result(Generic[Native]):
    """After unpickling, or after Ctrl-C, it works its native part out again if that is needed."""

    warnings: list[str]
    notes: list[str]
    # The pickles of some releases lack this attribute.
    _finals: Sequence[Ket] = ()

    def __init__(self, asked: Asked, style: Style) -> None:
        self._source = asked.source
        self._request = asked.request
        self._finals = asked.finals
        self._style = style
        self._kept: Native | None = None
        warnings, notes = self._native().remarks()
        self.warnings = asked.warnings + (without_unreached(warnings) if asked.finals else warnings)
        self.notes = asked.notes + notes
        remark(self.warnings, self.notes)

    def _compute(self) -> Native:
        raise NotImplementedError

    def _native(self) -> Native:
        self._kept = self._kept or self._compute()
        return self._kept

    def _write(self, **changes: Any) -> str:
        native = self._native()
        try:
            with self._request.watch() as watch:
                return native.write(watch, dataclasses.replace(self._style, **changes))
        except DysongenError:
            raise
        except BaseException:
            # Work that was cancelled stays so.
            self._kept = None
            raise

    def write(self, format: str = "text") -> Text:
        """What the command prints with this `--format`."""
        return (Picture if format == "svg" else Text)(self._write(format=format))

    def json(self) -> Any:
        """The command's JSON, parsed."""
        return json.loads(self._write(format="json"))

    def __str__(self) -> str:
        return self._write()

    def _brief(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        try:
            lines = self._brief().splitlines()
        except DysongenError as refusal:
            return f"<dysongen.{type(self).__name__}: {refusal}>"
        return "\n".join(lines[:_SHOWN_LINES] + ["… and more, which print() gives"] * (len(lines) > _SHOWN_LINES))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": None}
