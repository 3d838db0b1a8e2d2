"""The states of a request, which may be labels or vectors."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import EPSILON, is_qobj, is_sparse
from ._matrices import Basis
from ._options import expression, states
from ._roots import as_root, rounded
from .errors import RequestError

# An eigenvector from another solver has an amplitude this close to 1.
_UNIT_NOISE = 512 * EPSILON


@dataclass(frozen=True)
class Ket:
    amplitudes: dict[str, complex]
    """By the label of each eigenstate of H0 that it has."""
    weights: dict[str, str]
    """The same in the model language."""

    @staticmethod
    def of(vector: Any, basis: Basis, what: str) -> Ket:
        values = basis.amplitudes(vector, what)
        places = np.flatnonzero(values).tolist()
        if len(places) == 1 and abs(values[places[0]] - 1) <= min(_UNIT_NOISE, basis.chop):
            return Ket.of_eigenstate(basis.label(places[0]))
        labels = [basis.label(at) for at in places]
        shown = (rounded(values[places]) if basis.chop else values[places]).tolist()
        weights = [(basis.chop and as_root(value)) or expression(value) for value in shown]
        return Ket(dict(zip(labels, values[places].tolist(), strict=True)), dict(zip(labels, weights, strict=True)))

    @staticmethod
    def of_eigenstate(label: str) -> Ket:
        return Ket({label: 1}, {label: "1"})

    @property
    def is_eigenstate(self) -> bool:
        return list(self.amplitudes.values()) == [1]

    @cached_property
    def label(self) -> str:
        if self.is_eigenstate:
            return next(iter(self.weights))
        return " + ".join(f"{weight}*|{label}>" for label, weight in self.weights.items())

    @property
    def norm(self) -> float:
        return math.hypot(*map(abs, self.amplitudes.values()))

    def without_phase(self) -> Ket:
        """The eigenstate itself, if this is one times a phase."""
        (label, amplitude), *others = self.amplitudes.items()
        return Ket.of_eigenstate(label) if not others and abs(abs(amplitude) - 1) <= _UNIT_NOISE else self


def label_of(state: str | Ket) -> str:
    return state if isinstance(state, str) else state.label


def is_vector(value: Any) -> bool:
    is_array = isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.kind in "biufcO"
    return is_qobj(value) or is_sparse(value) or is_array


def listed(given: Any) -> list[Any]:
    """QuTiP gives several Qobj in a tuple or in an array of objects, as `eigenstates` does."""
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "OU":
        is_ket = all(isinstance(item, (float, complex)) or hasattr(item, "free_symbols") for item in given)
        return [given] if is_ket else given.tolist()
    if isinstance(given, tuple) and any(is_vector(item) for item in given):
        return list(given)
    return given if isinstance(given, list) else [given]


def initial_states(given: Any, basis: Basis | None) -> list[str | Ket]:
    found: list[str | Ket] = []
    for state in listed(given):
        if is_qobj(state) and state.isbra and not state.isket:
            raise RequestError("`from_` takes a ket, and this is a bra; give its `dag()`")
        found += [_ket(state, basis, "the initial state")] if is_vector(state) else states(state)
    return found


def final_states(given: Any, basis: Basis | None) -> tuple[list[str | Ket], list[str]]:
    """The states, and a note if they could be read in two ways. A bra stands for its ket."""
    notes = []
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "iu":
        # Nobody lists a level twice, so such an array is a ket if it is as long as one.
        could_be_ket = basis is not None and len(given) == basis.size
        if not could_be_ket or sorted(given.tolist()) == list(range(len(given))):
            given = given.tolist()
            if could_be_ket and len(given) == 2:
                notes.append("an array of distinct whole numbers in `to` lists levels; give a ket as floats")
    found: list[str | Ket] = []
    for state in listed(given):
        ket = state.dag() if is_qobj(state) and state.isbra else state
        found += [_ket(ket, basis, "the final state")] if is_vector(state) else states(state)
    return found, notes


def _ket(vector: Any, basis: Basis | None, what: str) -> Ket:
    if basis is None:
        raise RequestError("only a model from `from_qutip` takes a vector as a state; write it as kets")
    return Ket.of(vector, basis, what)


def as_ket(state: str | Ket, basis: Basis) -> Ket:
    """For a label that stands beside a superposition in `to`."""
    if isinstance(state, Ket):
        return state
    bare = state.strip().lstrip("|(").rstrip(">⟩)").strip()
    levels = re.split(r"\s*,\s*|\s+", bare)
    if len(levels) == 1 and len(basis.dims) > 1:
        levels = list(bare)
    is_state = len(levels) == len(basis.dims) and all(
        level.isdecimal() and int(level) < count for level, count in zip(levels, basis.dims, strict=True)
    )
    if not is_state:
        raise RequestError(f"beside a superposition in `to`, `{state}` must be one state of {basis.dims} levels")
    return Ket.of_eigenstate(",".join(str(int(level)) for level in levels))
