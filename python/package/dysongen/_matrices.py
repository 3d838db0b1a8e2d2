"""The basis of a model that was made from matrices, into which each further matrix and ket is turned."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import EPSILON, Complexes, Entries, complex_array, is_qobj
from ._parts import MOST_LEVELS
from ._splitter import check_size
from .errors import LimitError, ModelError

_MOST_STATES = 1 << 30
# Turning a vector or a matrix into the eigenbasis leaves noise below this part of its largest entry.
_TURNING_NOISE = 64 * EPSILON


@dataclass
class Basis:
    """The pickles of releases name this class, its module and its fields."""

    dims: list[int]
    chop: float
    """Parts below this times a matrix's largest entry are dropped."""
    vectors: Complexes | None = None
    """The eigenvectors of H0 by their labels, if it was not diagonal."""
    chopped: list[str] = field(default_factory=list)
    """What has lost parts, each with its threshold."""

    @property
    def size(self) -> int:
        return math.prod(self.dims)

    def sites(self) -> list[str]:
        if self.size > _MOST_STATES or max(self.dims) > MOST_LEVELS:
            raise LimitError(f"past the limit of {MOST_LEVELS} levels on a site, or {_MOST_STATES} states")
        return [f"s{at}: levels({levels})" for at, levels in enumerate(self.dims)]

    def label(self, index: int) -> str:
        return ",".join(map(str, np.unravel_index(index, self.dims)))

    def chop_notes(self) -> list[str]:
        listed = ", ".join(dict.fromkeys(self.chopped))
        return [f"rounding noise was chopped at {self.chop:g} of the largest entry: {listed}"] if listed else []

    def without_noise(self, values: Complexes, what: str, unremarked: float = 0.0) -> Complexes:
        """Drops the small parts, and records it unless all are below `unremarked` times the largest value."""
        parts = np.array(values).view(np.float64)
        largest = np.abs(values).max(initial=0.0)
        is_noise = np.abs(parts) < self.chop * largest
        if (np.abs(parts[is_noise]) > unremarked * largest).any():
            self.chopped.append(f"{what} below {self.chop * largest:.1e}")
        parts[is_noise] = 0.0
        return parts.view(np.complex128)

    def bare_entries(self, matrix: Any, what: str) -> Entries:
        if is_qobj(matrix):
            if matrix.issuper:
                raise ModelError(f"{what} is a superoperator, and must be an operator")
            if matrix.shape == (self.size, self.size):
                for side in matrix.dims:
                    self._check_dims(side, what)
        return Entries.of(matrix, what, self.size)

    def entries(self, matrix: Any, what: str) -> Entries:
        """An operator in this basis, without its noise."""
        entries = self.bare_entries(matrix, what)
        unremarked = 0.0
        if self.vectors is not None:
            entries = Entries.of(_turned(entries.full(self.size), self.vectors), what, self.size)
            unremarked = _TURNING_NOISE
        entries = entries.with_values(self.without_noise(entries.values, what, unremarked)).nonzero()
        check_size(entries, what)
        return entries

    def amplitudes(self, ket: Any, what: str) -> Complexes:
        """A ket in this basis, without its noise."""
        shape = tuple(ket.shape)
        if shape == (self.size, self.size) and self.size > 1:
            raise ModelError(f"{what} can't be a density matrix; give its kets as a list, and weigh their results")
        if shape not in ((self.size,), (self.size, 1)):
            raise ModelError(f"{what} must be a ket of {self.size} amplitudes, and has the shape {shape}")
        if is_qobj(ket):
            self._check_dims(ket.dims[0], what)
        vector = complex_array(ket, what).ravel()
        if not np.isfinite(vector).all():
            raise ModelError(f"{what} has an amplitude that is not finite")
        if not vector.any():
            raise ModelError(f"{what} is zero")
        if self.vectors is not None:
            vector = self.vectors.conj().T @ vector
        return self.without_noise(vector, what, _TURNING_NOISE)

    def _check_dims(self, dims: list[Any], what: str) -> None:
        """One dimension for the whole space says nothing of the sites, and so agrees with any."""
        if any(isinstance(levels, list) for levels in dims):
            raise ModelError(f"{what} belongs to the space of operators, with the dimensions {dims}")
        theirs, ours = ([levels for levels in side if levels != 1] for side in (dims, self.dims))
        if theirs != ours and len(theirs) > 1 and len(ours) > 1:
            raise ModelError(f"{what} has the dimensions {dims}, and the model has {self.dims}")


def _turned(matrix: Complexes, vectors: Complexes) -> Complexes:
    """Its two Hermitian parts are turned apart, so that adjoints stay exactly so through rounding."""
    turned = np.zeros_like(matrix)
    for unit, part in ((1, matrix + matrix.conj().T), (1j, -1j * (matrix - matrix.conj().T))):
        if part.any():
            part = vectors.conj().T @ part @ vectors
            turned += unit * (part + part.conj().T) / 4
    return turned
