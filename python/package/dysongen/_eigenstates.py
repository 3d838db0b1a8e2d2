"""Diagonalises a Hermitian matrix, and gives each eigenstate the label of a bare state."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ._arrays import Complexes, Floats, Indices

# Overlaps are compared in steps of this size, so that rounding decides no tie. It is irrational, so that no simple
# overlap lies between two steps.
_OVERLAP_STEP = math.pi * 1e-10


@dataclass
class Eigenstates:
    """Each array is in the order of the labels."""

    energies: Floats
    vectors: Complexes
    scales: Floats
    """The size of the numbers that each energy came from, which sets its rounding error."""


def eigenstates(matrix: Complexes, noise: float) -> Eigenstates:
    """Energies within `noise` times their scale are one level."""
    size = len(matrix)
    found = Eigenstates(np.zeros(size), np.zeros_like(matrix), np.zeros(size))
    for states in _blocks(matrix):
        block = matrix[np.ix_(states, states)]
        energies, vectors = np.linalg.eigh(block if block.imag.any() else block.real)
        scale = np.abs(energies).max()
        for level in np.split(np.arange(len(states)), np.flatnonzero(np.diff(energies) > noise * scale) + 1):
            vectors[:, level] = _nearest_to_bare(vectors[:, level], states)
        chosen = _by_label(vectors)
        found.energies[states] = energies[chosen]
        found.vectors[np.ix_(states, states)] = _with_fixed_phases(vectors[:, chosen])
        found.scales[states] = scale
    return found


def _blocks(matrix: Complexes) -> Iterator[Indices]:
    """The sets of states that are linked. Taken one by one, they keep rounding from mixing them."""
    is_linked = (matrix != 0) | (matrix.T != 0)
    is_open = np.ones(len(matrix), dtype=np.bool_)
    while is_open.any():
        rim = np.flatnonzero(is_open)[:1]
        reached = []
        while len(rim):
            reached.append(rim)
            is_open[rim] = False
            rim = np.flatnonzero(is_linked[rim].any(axis=0) & is_open)
        yield np.sort(np.concatenate(reached))


def _nearest_to_bare(span: Complexes, states: Indices) -> Complexes:
    """Within a degenerate level any basis will do, and this one keeps the bare states apart."""
    marker = span.conj().T * np.sqrt(states + 1) @ span
    return np.asarray(span @ np.linalg.eigh(marker)[1])


def _overlaps(vectors: Complexes) -> Floats:
    return np.asarray(np.round(np.abs(vectors) ** 2 / _OVERLAP_STEP))


def _by_label(vectors: Complexes) -> Indices:
    """For each bare state, its eigenstate. The clearest chooses first, and of two such the lower one."""
    overlaps = _overlaps(vectors)
    chosen = np.full(len(vectors), -1)
    for state in np.argsort(-overlaps.max(axis=0), kind="stable"):
        chosen[np.where(chosen < 0, overlaps[:, state], -1).argmax()] = state
    return chosen


def _with_fixed_phases(vectors: Complexes) -> Complexes:
    """The amplitude of the bare state is positive. Where it is zero, the largest one is."""
    overlaps = _overlaps(vectors)
    places = np.arange(len(vectors))
    leading = vectors[np.where(overlaps.diagonal() > 0, places, overlaps.argmax(axis=0)), places]
    return np.asarray(vectors * (np.abs(leading) / leading))
