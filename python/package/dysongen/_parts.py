"""Where a model comes from. Each source is plain data, which pickles, and can make the model again."""

from __future__ import annotations

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._watch import Watch
from .errors import LimitError, ModelError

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

    def add_matrix(self, name: str, site: str, matrix: Any) -> None:
        array = dense(matrix)
        if array.ndim != 2:
            raise ModelError(f"`{name}` must be a matrix, and has the shape {array.shape}")
        self.matrices.append((name, site, array.shape[1], array.tobytes()))

    def add_signal(self, name: str, times: Any, values: Any, interpolate: str = "linear") -> None:
        if np.ndim(times) != 1 or np.ndim(values) != 1 or np.iscomplexobj(times):
            raise ModelError(f"the signal `{name}` needs a list of real times and a list of values")
        samples = np.asarray(times, dtype=np.float64).tobytes(), np.asarray(values, dtype=np.complex128).tobytes()
        self.signals.append((name, *samples, interpolate))

    def load(self) -> _native.Model:
        return _native.Model.build(Watch(), self)


def dense(matrix: Any) -> NDArray[np.complex128]:
    """A Qobj, a sparse matrix or anything that NumPy takes."""
    if max(getattr(matrix, "shape", ()), default=0) > MOST_LEVELS:
        raise LimitError(f"past the limit of {MOST_LEVELS} levels in a dense matrix")
    convert = getattr(matrix, "full", None) or getattr(matrix, "toarray", None)
    return np.array(convert() if convert else matrix, dtype=np.complex128)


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

    @staticmethod
    def read(model: _native.Model, text: str | None, path: Path) -> Files:
        paths = [Path(os.path.abspath(file)) for file in model.files + ([path] if text is None else [])]
        return Files(text, Path(os.path.abspath(path)), {file: file.read_bytes() for file in paths if file.is_file()})

    def load(self) -> _native.Model:
        if self.text is not None and not self.contents:
            return _native.Model.parse(Watch(), self.text)
        contents = self.contents if self.text is None else {**self.contents, self.path: self.text.encode()}
        # The files may have changed since, or lie on another machine.
        with tempfile.TemporaryDirectory() as folder:
            for path, content in contents.items():
                copy = Path(folder, *path.parts[1:])
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(content)
            return _native.Model.open(Watch(), Path(folder, *self.path.parts[1:]))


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
