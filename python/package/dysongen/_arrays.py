"""The arrays and matrices of NumPy, SciPy and QuTiP as doubles, with nothing dropped on the way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import DysongenError, ModelError

Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

EPSILON = float(np.finfo(np.float64).eps)


def is_qobj(value: Any) -> bool:
    return hasattr(type(value), "full")


def is_sparse(value: Any) -> bool:
    return hasattr(type(value), "tocoo")


def is_matrix(value: Any) -> bool:
    return is_qobj(value) or is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2)


def plain_array(value: Any, what: str, refusal: type[DysongenError] = ModelError) -> NDArray[Any]:
    """The same as `np.asarray`, which would drop a mask or a unit in silence."""
    if np.ma.is_masked(value):
        raise refusal(f"{what} has masked entries; fill them, or leave them out")
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal(f"{what} has rows of different lengths") from None
    if array.dtype.kind in "mM" or hasattr(type(value), "unit") or hasattr(type(value), "units"):
        raise refusal(f"{what} has a unit; give plain numbers, in units in which ħ = 1")
    return array


def complex_array(value: Any, what: str, refusal: type[DysongenError] = ModelError) -> Complexes:
    """A copy of a Qobj, a sparse matrix or anything that NumPy takes."""
    if is_qobj(value):
        value = value.full()
    elif is_sparse(value):
        value = value.astype(np.complex128).toarray()
    array = plain_array(value, what, refusal)
    try:
        return array.astype(np.complex128)
    except (TypeError, ValueError, OverflowError):
        raise refusal(f"{what} has an entry that is no number in double precision") from None


def precision(matrix: Any) -> float:
    """The relative spacing of the numbers in a matrix, which is wider than a double's for `float32`."""
    dtype = getattr(matrix, "dtype", None)
    is_float = isinstance(dtype, np.dtype) and dtype.kind in "fc"
    return max(float(np.finfo(matrix.dtype).eps), EPSILON) if is_float else EPSILON


@dataclass
class Entries:
    """A sparse matrix."""

    rows: Indices
    columns: Indices
    values: Complexes

    @staticmethod
    def of(matrix: Any, what: str, size: int) -> Entries:
        if is_qobj(matrix):
            # The data is taken in its own format, since QuTiP drops what is below 1e-14 when it converts one.
            matrix = matrix.data_as()
        if not is_sparse(matrix):
            matrix = complex_array(matrix, what)
        if matrix.shape != (size, size):
            raise ModelError(f"{what} has the shape {matrix.shape}, and the space has {size} states")
        if is_sparse(matrix):
            sparse = matrix.tocoo()
            stored = Entries(sparse.row.astype(np.intp), sparse.col.astype(np.intp), sparse.data.astype(np.complex128))
            entries = Entries.sum([stored], size)
        else:
            rows, columns = np.nonzero(matrix)
            entries = Entries(rows, columns, matrix[rows, columns])
        if not np.isfinite(entries.values).all():
            raise ModelError(f"{what} has an entry that is not finite")
        return entries

    @staticmethod
    def sum(terms: Sequence[Entries], size: int) -> Entries:
        """It has an entry wherever a term has one, also where they cancel."""
        keys = np.concatenate([term.rows * size + term.columns for term in terms])
        distinct, places = np.unique(keys, return_inverse=True)
        values = np.zeros(len(distinct), dtype=np.complex128)
        np.add.at(values, places, np.concatenate([term.values for term in terms]))
        return Entries(distinct // size, distinct % size, values)

    def __getitem__(self, chosen: Any) -> Entries:
        return Entries(self.rows[chosen], self.columns[chosen], self.values[chosen])

    @property
    def largest(self) -> float:
        return float(np.abs(self.values).max(initial=0.0))

    @property
    def is_diagonal(self) -> bool:
        return bool((self.rows == self.columns).all())

    def with_values(self, values: NDArray[Any]) -> Entries:
        return Entries(self.rows, self.columns, values.astype(np.complex128))

    def nonzero(self) -> Entries:
        return self[self.values != 0]

    def full(self, size: int) -> Complexes:
        matrix = np.zeros((size, size), dtype=np.complex128)
        matrix[self.rows, self.columns] = self.values
        return matrix
