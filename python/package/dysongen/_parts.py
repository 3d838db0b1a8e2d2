"""Where a model comes from. Each source is plain data, which pickles, and can make the model again."""

from __future__ import annotations

import copy
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _native
from ._arrays import Complexes, Floats, complex_array
from ._watch import Watch
from .errors import FileError, LimitError, ModelError

MOST_LEVELS = 4096


@dataclass
class Parts:
    """The keys of a model file."""

    name: str
    sites: list[str] = field(default_factory=list)
    h0: list[str] = field(default_factory=list)
    v: list[str] = field(default_factory=list)
    jumps: list[str] = field(default_factory=list)
    from_: list[str] = field(default_factory=list)
    symbols: list[str] = field(default_factory=list)
    parameters: list[tuple[str, str]] = field(default_factory=list)
    operators: list[tuple[str, str]] = field(default_factory=list)
    latex: list[tuple[str, str]] = field(default_factory=list)
    matrices: list[tuple[str, str, int, bytes]] = field(default_factory=list)
    signals: list[tuple[str, bytes, bytes, str]] = field(default_factory=list)

    def copy(self) -> Parts:
        return Parts(**{key: copy.copy(value) for key, value in vars(self).items()})

    def names(self) -> list[str]:
        """All that it declares, but for the sites."""
        defined = (*self.parameters, *self.operators, *self.matrices, *self.signals)
        return self.symbols + [str(definition[0]) for definition in defined]

    def add_matrix(self, name: str, site: str, matrix: Any) -> None:
        if max(getattr(matrix, "shape", ()), default=0) > MOST_LEVELS:
            raise LimitError(f"past the limit of {MOST_LEVELS} levels in a dense matrix")
        array = complex_array(matrix, f"`{name}`")
        if array.ndim != 2:
            raise ModelError(f"`{name}` must be a matrix, and has the shape {array.shape}")
        self.matrices.append((name, site, array.shape[1], array.tobytes()))

    def add_signal(
        self, name: str, times: Any, values: Any, interpolate: str = "linear", *, what: str | None = None
    ) -> tuple[Floats, Complexes]:
        """Gives the times and the values as they were read."""
        what = what or f"the signal `{name}`"
        times = complex_array(times, f"the list of times of {what}")
        values = complex_array(values, what)
        if times.ndim != 1 or values.ndim != 1 or times.imag.any():
            raise ModelError(f"{what} needs a list of real times and a list of values")
        self.signals.append((name, times.real.tobytes(), values.tobytes(), interpolate))
        return times.real, values

    def load(self) -> _native.Model:
        return _native.Model.build(Watch(), self)


@dataclass
class Example:
    name: str

    def load(self) -> _native.Model:
        return _native.Model.example(self.name)


@dataclass
class Files:
    """A model's text or its file, with the files that it names, by their absolute paths."""

    text: str | None
    path: Path
    contents: dict[Path, bytes]
    unread: Path | None = None
    """A file that could be read only once, such as a pipe."""

    @staticmethod
    def read(model: _native.Model, text: str | None, path: Path) -> Files:
        # A path keeps its `..`, which after a symbolic link does not undo the step before it.
        files = Files(text, path.absolute(), {})
        for file in model.files + ([path] if text is None else []):
            if file.is_file():
                files.contents[file.absolute()] = file.read_bytes()
            else:
                files.unread = file
        return files

    def load(self) -> _native.Model:
        # The files may have changed since, or lie on another machine, so the model reads copies of them.
        with tempfile.TemporaryDirectory() as folder:

            def locate(written: str) -> Path:
                path = self.path.parent / written
                # The pickles of some releases have each path without its `..`.
                content = self.contents.get(path, self.contents.get(Path(os.path.normpath(path))))
                if content is None:
                    return path
                place = Path(tempfile.mkdtemp(dir=folder), path.name)
                place.write_bytes(content)
                return place

            if self.text is not None:
                return _native.Model.relocated(Watch(), self.text.encode(), "<model>", locate)
            if self.path not in self.contents:
                raise FileError(f"the pickle does not hold {self.path}, which was no regular file")
            return _native.Model.relocated(Watch(), self.contents[self.path], str(self.path), locate)

    def __getstate__(self) -> dict[str, Any]:
        if self.unread:
            raise FileError(f"this model can't be pickled, since {self.unread} is no regular file; save that first")
        return self.__dict__


class Source:
    """A model's source, and the model itself once it is needed."""

    def __init__(self, data: Parts | Example | Files, model: _native.Model | None = None) -> None:
        self.data, self._model = data, model

    @property
    def model(self) -> _native.Model:
        self._model = self._model or self.data.load()
        return self._model

    def __reduce__(self) -> tuple[Any, ...]:
        return Source, (self.data,)
