"""Finds what is equal but for rounding: two levels, two gaps, or a gap and a sum of the drive's tones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ._arrays import Floats, Indices

# Two gaps must also agree within this part of the smallest difference that they involve. That keeps a fine structure
# from being evened out where it sits on a large energy.
_AGREEMENT = 1e-6
# Among very many gaps some are equal by chance, and then many more miss by up to this factor. Where such misses
# outnumber the hits, no hit is believed.
_NEAR_MISS = 16
# A resonance takes at most this many quanta, and fewer where many tones would make too many sums.
_MOST_QUANTA = 64
_MOST_SUMS = 4096

Quanta = tuple[tuple[int, int], ...]
"""Some tones, each with the number of times that it is taken."""


def degenerate_levels(values: Floats, tolerances: Floats) -> Indices:
    """For each value its level, counted from the lowest. Values within their tolerance share one."""
    distinct, places = np.unique(values, return_inverse=True)
    reach = np.zeros(len(distinct))
    np.maximum.at(reach, places, tolerances)
    is_first = np.concatenate([[True], np.diff(distinct) > np.maximum(reach[:-1], reach[1:])])
    firsts = np.flatnonzero(is_first)
    widths = np.maximum.reduceat(distinct, firsts) - distinct[firsts]
    # A long run of small steps is a ladder of its own, and no single level.
    is_ladder = widths > 2 * np.maximum.reduceat(reach, firsts)
    is_first |= is_ladder[np.cumsum(is_first) - 1]
    return np.asarray((np.cumsum(is_first) - 1)[places])


class Gaps:
    """All differences of some rising levels, in order of size."""

    def __init__(self, levels: Floats, tolerances: Floats) -> None:
        lower, upper = np.triu_indices(len(levels), 1)
        order = np.argsort(levels[upper] - levels[lower], kind="stable")
        self._levels = levels
        self._lower = lower[order]
        self._upper = upper[order]
        self._sizes = levels[self._upper] - levels[self._lower]
        self._tolerances = np.maximum(tolerances[self._upper], tolerances[self._lower])

    def equal_pairs(self, strictness: float) -> Indices:
        """A row (a, b, c, d) for each a - b = c - d, within the tolerances divided by `strictness`."""
        tolerances = np.maximum(self._tolerances[:-1], self._tolerances[1:]) / strictness
        across = np.abs(np.diff(self._levels[self._lower]))
        tolerances = np.minimum(tolerances, _AGREEMENT * np.minimum(self._sizes[:-1], across))
        differences = np.diff(self._sizes)
        at = np.flatnonzero(differences <= tolerances)
        near_misses = np.count_nonzero(differences <= _NEAR_MISS * tolerances) - len(at)
        if near_misses > max(len(at), _NEAR_MISS):
            at = at[:0]
        return np.stack([self._upper[at], self._lower[at], self._upper[at + 1], self._lower[at + 1]], axis=1)

    def resonances(self, tones: list[float], strictness: float) -> Iterator[tuple[int, int, Quanta]]:
        """Each upper and lower level whose gap is a sum of tones, the simplest sums first."""
        if len(self._sizes) == 0:
            return
        for quanta in _sums(len(tones)):
            frequency = sum(count * tones[tone] for tone, count in quanta)
            if not self._sizes[0] / 2 < frequency < self._sizes[-1] * 2:
                continue
            smallest = min(frequency, *(tones[tone] for tone, _ in quanta))
            above = int(np.searchsorted(self._sizes, frequency))
            for at in range(max(above - 1, 0), min(above + 1, len(self._sizes))):
                if abs(self._sizes[at] - frequency) <= min(self._tolerances[at] / strictness, _AGREEMENT * smallest):
                    yield int(self._upper[at]), int(self._lower[at]), quanta


def _sums(tones: int) -> Iterator[Quanta]:
    """All sums of one quantum, then of two, and so on."""
    sums: list[Quanta] = [()]
    total = 0
    for _ in range(_MOST_QUANTA):
        sums = [longer for quanta in sums for longer in _with_one_more(quanta, tones)]
        yield from sums
        total += len(sums)
        if total + len(sums) * tones > _MOST_SUMS:
            return


def _with_one_more(quanta: Quanta, tones: int) -> Iterator[Quanta]:
    """Only the last tone or a later one is added, so that each sum comes once."""
    last, count = quanta[-1] if quanta else (-1, 0)
    if quanta:
        yield (*quanta[:-1], (last, count + (1 if count > 0 else -1)))
    for tone in range(last + 1, tones):
        yield (*quanta, (tone, 1))
        yield (*quanta, (tone, -1))
