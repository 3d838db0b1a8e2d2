"""The diagonal of H0 as the library needs it: exact, with the degeneracies and resonances that rounding has blurred."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import EPSILON, Entries, Floats, precision
from ._eigenstates import eigenstates
from ._matrices import Basis
from ._parts import MOST_LEVELS
from ._roots import Summands
from ._spectrum import MOST_COMPARED_LEVELS, Spectrum, Tone
from ._splitter import check_size
from .errors import LimitError, ModelError

# An energy is taken to be certain within this times `chop` of its size. By default that is about a hundred roundings,
# which covers a frame that was subtracted, and keeps a splitting of 1e-13.
_NOISE_PER_CHOP = 0.03
# A few operations leave a number within this many units of its last place.
_ROUNDINGS = 8
# Diagonalising leaves this part of a matrix's norm in doubt, whatever `chop` is.
_SOLVER_NOISE = 1e-14
# The spacings of a truncated oscillator become equal by degrees, so eigenvalues are evened out more sparingly.
_DRESSED_STRICTNESS = 4
# A state is clearly labelled if it has this much of its probability in the bare state.
_CLEAR_OVERLAP = 0.6
_LISTED_STATES = 6


@dataclass
class ExactEnergies:
    summands: Summands
    parameters: dict[str, str]
    """New values for parameters whose rounding kept the resonances from all holding."""
    is_resonant: bool
    change: float
    """The most by which an energy has moved, if that is more than its own rounding."""


class Energies:
    """A diagonal matrix. `scales` are the sizes of the numbers from which each entry was worked out, and `spacing`
    is the precision of their type."""

    def __init__(self, entries: Entries, scales: Floats, basis: Basis, spacing: float = EPSILON) -> None:
        self._entries = entries
        self._chop = basis.chop
        self._rounding = _ROUNDINGS * EPSILON * scales.max(initial=0.0)
        self._real = _spectrum(entries.values.real, scales, basis, spacing)
        # A rate of decay is far smaller than its energy, and was not worked out from it.
        self._imaginary = _spectrum(entries.values.imag, np.abs(entries.values.imag), basis, spacing)

    def is_resonant(self, tones: Sequence[Tone]) -> bool:
        return self._real.is_resonant(tones)

    def exact(self, tones: Sequence[Tone]) -> ExactEnergies:
        real = self._real.exact(tones)
        imaginary = self._imaginary.exact([])
        rest = self._entries.with_values(real.rest + 1j * imaginary.rest).nonzero()
        multiples = real.multiples + [(f"i*{factor}", counts) for factor, counts in imaginary.multiples]
        summands: Summands = [(factor, self._entries.with_values(counts).nonzero()) for factor, counts in multiples]
        if len(rest.values) or not summands:
            summands.append((None, rest))
        change = real.change + imaginary.change
        return ExactEnergies(summands, real.parameters, real.is_resonant, change if change > self._rounding else 0.0)

    def notes(self) -> list[str]:
        notes = []
        levels = self._real.levels
        closest = (np.diff(levels) / np.maximum(np.abs(levels[:-1]), np.abs(levels[1:]))).min(initial=np.inf)
        if closest < _ROUNDINGS * self._chop:
            notes.append(
                f"two levels of H0 differ by only {closest:.0e} of their size, and are kept apart; "
                f"if that is rounding, give chop={4 * closest / _NOISE_PER_CHOP:.0e}"
            )
        if len(levels) > MOST_COMPARED_LEVELS:
            notes.append(
                f"equal spacings and resonances were made exact only among the lowest {MOST_COMPARED_LEVELS} levels"
            )
        if self._entries.values.imag.any():
            notes.append("H0 has complex energies, and the state is not renormalised as `sesolve` does by default")
        return notes


def _spectrum(values: Floats, scales: Floats, basis: Basis, spacing: float) -> Spectrum:
    tolerances = _tolerances(np.abs(values), scales, basis)
    # In `float32`, chance would make spacings equal. So only degeneracies are sought at that precision.
    is_coarse = spacing > EPSILON and basis.chop > 0
    widths = np.maximum(tolerances, _ROUNDINGS / 2 * spacing * scales) if is_coarse else tolerances
    return Spectrum(values, tolerances if basis.vectors is None else tolerances / _DRESSED_STRICTNESS, widths)


def _tolerances(sizes: Floats, scales: Floats, basis: Basis) -> Floats:
    noise = _NOISE_PER_CHOP * basis.chop
    if basis.vectors is not None:
        return max(noise, _SOLVER_NOISE) * scales
    if basis.chop == 0:
        return np.zeros_like(sizes)
    # A small energy may be the difference of large ones, and then has their rounding.
    inherited = np.minimum(_ROUNDINGS / 2 * EPSILON * sizes.max(initial=0.0), basis.chop * sizes)
    return np.asarray(noise * sizes + inherited + _ROUNDINGS * EPSILON * scales)


def static_energies(terms: Sequence[tuple[Any, complex]], basis: Basis) -> tuple[Energies, float]:
    """The energies of a sum of matrices with factors, and a bound on the norm of what was lost in finding them.

    If the sum is not diagonal, `basis` gets its eigenvectors.
    """
    parts = []
    for matrix, factor in terms:
        entries = basis.bare_entries(matrix, "H0")
        parts.append(entries.with_values(entries.values * factor))
    # The sum is taken here, since QuTiP's would drop small entries, and NumPy's would wrap small integers around.
    whole = Entries.sum(parts, basis.size)
    if not np.isfinite(whole.values).all():
        raise ModelError("H0 has an entry that is not finite")
    scales = Entries.sum([part.with_values(np.abs(part.values)) for part in parts], basis.size).values.real
    kept = whole.with_values(basis.without_noise(whole.values, "H0"))
    _, rows = np.unique(whole.rows, return_inverse=True)
    lost = float(np.bincount(rows, np.abs(whole.values - kept.values)).max(initial=0.0))
    scales = scales[kept.values != 0]
    kept = kept.nonzero()
    spacing = max(precision(matrix) for matrix, _ in terms)
    if not kept.is_diagonal:
        energies, scales = _diagonalised(kept, basis, spacing)
        return Energies(energies, scales, basis, spacing), lost + _ROUNDINGS / 2 * EPSILON * scales.max()
    check_size(kept, "H0")
    return Energies(kept, scales, basis, spacing), lost


def _diagonalised(entries: Entries, basis: Basis, spacing: float) -> tuple[Entries, Floats]:
    if basis.size > MOST_LEVELS:
        raise LimitError(
            f"past the limit of {MOST_LEVELS} states in an H0 that is not diagonal; put its couplings in V"
        )
    matrix = entries.full(basis.size)
    defect = np.abs(matrix - matrix.conj().T).max() / entries.largest
    if defect > max(basis.chop, _SOLVER_NOISE, _ROUNDINGS * spacing):
        raise ModelError(
            f"an H0 that is not diagonal must be Hermitian, and this one differs from its adjoint by {defect:.0e} of "
            "its largest entry; put its other terms in V"
        )
    noise = max(_NOISE_PER_CHOP * basis.chop, _SOLVER_NOISE)
    if spacing > EPSILON and basis.chop > 0:
        noise = max(noise, _ROUNDINGS / 2 * spacing)
    found = eigenstates(matrix / 2 + matrix.conj().T / 2, noise)
    basis.vectors = found.vectors
    places = np.arange(basis.size)
    return Entries(places, places, found.energies.astype(np.complex128)), found.scales


def label_warnings(basis: Basis) -> list[str]:
    if basis.vectors is None:
        return []
    overlaps = np.abs(basis.vectors.diagonal()) ** 2
    unclear = np.flatnonzero(overlaps < _CLEAR_OVERLAP).tolist()
    listed = ", ".join(f"|{basis.label(at)}> ({overlaps[at]:.2f})" for at in unclear[:_LISTED_STATES])
    if len(unclear) > _LISTED_STATES:
        listed += f" and {len(unclear) - _LISTED_STATES} more"
    warning = (
        "H0 was diagonalised, and these states overlap so little with their bare ones that their labels are unclear"
    )
    return [f"{warning}: {listed}"] if unclear else []
