"""Matrices on a tensor product as expressions on its sites, in the eigenbasis of H0."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._options import expression
from ._parts import MOST_LEVELS, Parts, dense
from .errors import LimitError, ModelError

Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]

# A state is clearly labelled if it has this much of its probability in the bare state.
_CLEAR_OVERLAP = 0.6
# The last two digits of a double are taken for noise, so that 0.1 + 0.2 is 0.3.
_DIGITS = 15
# A long number whose square has no more digits than this is taken for its root.
_SHORT_DIGITS = 8
# Each root is a term of its own, which every state pays for.
_MOST_ROOTS = 512
_MOST_ENTRIES = 1 << 20
_MOST_STATES = 1 << 30


@dataclass
class Entries:
    """A sparse matrix."""

    rows: Indices
    columns: Indices
    values: Complexes

    @staticmethod
    def of(matrix: Any, what: str, size: int) -> Entries:
        if hasattr(matrix, "full"):
            matrix = matrix.to("csr").data_as("csr_matrix")
        if not hasattr(matrix, "tocoo"):
            matrix = np.asarray(matrix, dtype=np.complex128)
        if matrix.shape != (size, size):
            raise ModelError(f"{what} has the shape {matrix.shape}, and the space has {size} states")
        if hasattr(matrix, "tocoo"):
            sparse = matrix.tocoo(copy=True)
            sparse.sum_duplicates()
            entries = Entries(sparse.row.astype(np.intp), sparse.col.astype(np.intp), sparse.data.astype(np.complex128))
        else:
            rows, columns = np.nonzero(matrix)
            entries = Entries(rows, columns, matrix[rows, columns])
        if not np.isfinite(entries.values).all():
            raise ModelError(f"{what} has an entry that is not finite")
        return entries

    def __getitem__(self, chosen: Any) -> Entries:
        return Entries(self.rows[chosen], self.columns[chosen], self.values[chosen])

    def full(self, size: int) -> Complexes:
        matrix = np.zeros((size, size), dtype=np.complex128)
        matrix[self.rows, self.columns] = self.values
        return matrix


def _groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


def _as_root(value: complex) -> str | None:
    """Ladder and spin operators are made of roots. As decimals, their paths would not quite cancel."""
    size = abs(value)
    if (value.real and value.imag) or float(f"{size:.{_SHORT_DIGITS}g}") == size or not 1e-100 < size < 1e100:
        return None
    square = float(f"{size**2:.{_SHORT_DIGITS}g}")
    if abs(square / size**2 - 1) > 2 * 10.0 ** (1 - _DIGITS):
        return None
    return f"({'-' * (value.real + value.imag < 0)}{'i*' * (value.imag != 0)}sqrt({square!r}))"


@dataclass
class Basis:
    dims: list[int]
    chop: float
    """Parts below this times a matrix's largest entry are dropped."""
    vectors: Complexes | None = None
    """The eigenvectors of H0 by their labels, if it was not diagonal."""
    chopped: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return math.prod(self.dims)

    def sites(self) -> list[str]:
        if self.size > _MOST_STATES or max(self.dims) > MOST_LEVELS:
            raise LimitError(f"past the limit of {MOST_LEVELS} levels on a site, or {_MOST_STATES} states")
        return [f"s{at}: levels({levels})" for at, levels in enumerate(self.dims)]

    def label(self, index: int) -> str:
        return ",".join(map(str, np.unravel_index(index, self.dims)))

    def cleaned(self, values: Complexes, what: str) -> Complexes:
        parts = np.array(values).view(np.float64)
        threshold = self.chop * np.abs(values).max(initial=0.0)
        is_noise = (np.abs(parts) < threshold) & (parts != 0)
        if is_noise.any():
            self.chopped.append(f"{what} below {threshold:.1e}")
        if self.chop:
            distinct, places = np.unique(np.where(is_noise, 0.0, parts), return_inverse=True)
            parts = np.array([float(f"{part:.{_DIGITS}g}") for part in distinct.tolist()])[places]
        return parts.astype(np.float64).view(np.complex128)

    def diagonalise(self, h0: Any) -> tuple[Entries, list[str]]:
        """The energies, and a warning if some labels are unclear."""
        entries = Entries.of(h0, "H0", self.size)
        largest = np.abs(entries.values).max(initial=0.0)
        if not (np.abs(entries.values[entries.rows != entries.columns]) > self.chop * largest).any():
            entries.values = self.cleaned(entries.values, "H0")
            return entries[(entries.rows == entries.columns) & (entries.values != 0)], []
        if self.size > MOST_LEVELS:
            raise LimitError(
                f"past the limit of {MOST_LEVELS} states in an H0 that is not diagonal; put its couplings in V"
            )
        matrix, noise = entries.full(self.size), max(self.chop, 1e-14) * largest
        if np.abs(matrix - matrix.conj().T).max() > noise:
            raise ModelError("an H0 that is not diagonal must be Hermitian; put its other terms in V")
        energies, vectors = np.linalg.eigh(matrix)
        # Within a degenerate level any basis will do, and this one keeps the bare states apart.
        for level in np.split(np.arange(self.size), np.flatnonzero(np.diff(energies) > noise) + 1):
            span = vectors[:, level]
            vectors[:, level] = span @ np.linalg.eigh(span.conj().T * np.sqrt(np.arange(self.size) + 1) @ span)[1]
            energies[level] = energies[level].mean()
        overlaps, chosen = np.abs(vectors) ** 2, np.full(self.size, -1)
        for state in np.argsort(-overlaps.max(axis=0), kind="stable"):
            chosen[np.where(chosen < 0, overlaps[:, state], -1).argmax()] = state
        places, own = np.arange(self.size), vectors[np.arange(self.size), chosen]
        self.vectors = vectors[:, chosen] * np.exp(-1j * np.angle(own))
        unclear = [
            f"|{self.label(at)}> ({abs(own[at]) ** 2:.2f})"
            for at in np.flatnonzero(np.abs(own) ** 2 < _CLEAR_OVERLAP).tolist()
        ]
        listed = ", ".join(unclear[:6]) + (f" and {len(unclear) - 6} more" if len(unclear) > 6 else "")
        warning = f"H0 was diagonalised, and these states overlap so little with their bare ones that their labels are unclear: {listed}"
        return Entries(places, places, self.cleaned(energies[chosen].astype(np.complex128), "H0")), [
            warning
        ] if unclear else []

    def entries(self, matrix: Any, what: str) -> Entries:
        entries = Entries.of(matrix, what, self.size)
        if self.vectors is not None:
            whole = entries.full(self.size)
            turned = self.vectors.conj().T @ whole @ self.vectors
            # Rounding would leave a Hermitian matrix not quite so.
            entries = Entries.of(
                (turned + turned.conj().T) / 2 if np.array_equal(whole, whole.conj().T) else turned, what, self.size
            )
        entries.values = self.cleaned(entries.values, what)
        return entries[entries.values != 0]

    def is_diagonal(self, matrix: Any) -> bool:
        entries = dataclasses.replace(self, chopped=[]).entries(matrix, "a term of H0")
        return bool((entries.rows == entries.columns).all())

    def state(self, ket: Any) -> str:
        vector = dense(ket)
        if vector.shape == (self.size, self.size) and self.size > 1:
            raise ModelError("a state can't be a density matrix; give its kets as a list, and weigh their results")
        if vector.shape not in ((self.size,), (self.size, 1)):
            raise ModelError(
                f"a state must be a ket of {self.size} amplitudes, and has the shape {vector.shape}"
            )
        vector = self.cleaned(
            vector.ravel() if self.vectors is None else self.vectors.conj().T @ vector.ravel(), "the state"
        )
        places = np.flatnonzero(vector).tolist()
        if len(places) == 1 and vector[places[0]] == 1:
            return self.label(places[0])
        return " + ".join(f"{(self.chop and _as_root(complex(vector[at]))) or expression(vector[at])}*|{self.label(at)}>" for at in places) or f"0*|{self.label(0)}>"

    def define(self, parts: Parts, name: str, entries: Entries) -> None:
        """Gives `name` the meaning of this matrix."""
        if len(entries.values) > _MOST_ENTRIES:
            raise LimitError(f"`{name}` is past the limit of {_MOST_ENTRIES} entries other than zero")
        splitter = _Splitter(self.dims, parts, name, finds_roots=self.chop > 0)
        if len(self.dims) == 1:
            splitter.on_site(name, 0, entries)
        else:
            parts.operators.append((name, splitter.split(entries)))


class _Splitter:
    """Writes a matrix as a sum of products over the sites, in which equal blocks are shared."""

    def __init__(self, dims: Sequence[int], parts: Parts, name: str, finds_roots: bool) -> None:
        # The largest site comes last, where its blocks are whole matrices.
        self._order = sorted(range(len(dims)), key=dims.__getitem__)
        self._dims, self._parts, self._name, self._finds_roots = dims, parts, name, finds_roots
        self._known: dict[tuple[int, bytes], str] = {}

    def split(self, entries: Entries) -> str:
        def reordered(indices: Indices) -> Any:
            levels = np.unravel_index(indices, self._dims)
            return np.ravel_multi_index(
                [levels[site] for site in self._order], [self._dims[site] for site in self._order]
            )

        rows, columns = reordered(entries.rows), reordered(entries.columns)
        return self._block(Entries(rows, columns, entries.values)[np.lexsort((columns, rows))], 0) if len(rows) else "0"

    def on_site(self, name: str, site: int, entries: Entries) -> None:
        values = entries.values.tolist() if self._finds_roots and len(entries.values) <= _MOST_ROOTS else []
        roots = {at: root for at, value in enumerate(values) if (root := _as_root(value))}
        terms = [f"{root}*|{entries.rows[at]}><{entries.columns[at]}|(s{site})" for at, root in roots.items()]
        rest = entries[np.delete(np.arange(len(entries.values)), list(roots))]
        self._parts.add_matrix(f"{name}_0" if roots else name, f"s{site}", rest.full(self._dims[site]))
        if roots:
            self._parts.operators.append((name, " + ".join([f"{name}_0", *terms])))

    def _block(self, entries: Entries, depth: int) -> str:
        site, rest = self._order[depth], math.prod(self._dims[later] for later in self._order[depth + 1 :])
        levels, values = self._dims[site], entries.values
        if len(values) == levels * rest and (entries.rows == entries.columns).all() and (values == values[0]).all():
            return (self._finds_roots and _as_root(complex(values[0]))) or f"({expression(values[0])})"
        key = depth, entries.rows.tobytes() + entries.columns.tobytes() + values.tobytes()
        if key not in self._known:
            name = self._known[key] = f"{self._name}_{len(self._known) + 1}"
            if depth + 1 == len(self._order):
                self.on_site(name, site, entries)
                return name
            places: dict[str, list[tuple[int, int]]] = {}
            for place, chosen in _groups(entries.rows // rest * levels + entries.columns // rest):
                block = Entries(entries.rows[chosen] % rest, entries.columns[chosen] % rest, values[chosen])
                places.setdefault(self._block(block, depth + 1), []).append(divmod(place, levels))
            self._parts.operators.append(
                (name, " + ".join(block + self._factor(site, own) for block, own in places.items()))
            )
        return self._known[key]

    def _factor(self, site: int, places: list[tuple[int, int]]) -> str:
        if places == [(level, level) for level in range(self._dims[site])]:
            return ""
        return "*(" + " + ".join(f"|{row}><{column}|(s{site})" for row, column in places) + ")"
