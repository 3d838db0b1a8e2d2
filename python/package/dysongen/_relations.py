"""Homogeneous linear equations with rational coefficients, solved exactly as they come in."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ._arrays import Indices

Form = dict[int, Fraction | int]
"""A linear combination: the coefficient of each unknown."""

# The equations of a real spectrum are sparse and small. Past either limit they are chance coincidences.
_MOST_OPERATIONS = 2_000_000
_LARGEST_COEFFICIENT = 1 << 24
# A sum of four residues of this prime fits a machine word, and is hardly ever zero by chance.
_PRIME = (1 << 61) - 1


class Tangled(Exception):
    """The equations are past the limits."""


class Relations:
    """Gauss-Jordan elimination, which writes each unknown in those that stay free.

    An equation is solved for its unknown of the highest rank. One of negative rank always stays free.
    """

    def __init__(self, ranks: Sequence[int]) -> None:
        self.forms: list[Form] = [{unknown: 1} for unknown in range(len(ranks))]
        self._ranks = ranks
        self._users = {unknown: {unknown} for unknown in range(len(ranks))}
        self._operations = 0

    def free(self) -> dict[int, set[int]]:
        """Each free unknown, with the unknowns that are written in it."""
        return self._users

    def add(self, terms: Iterable[tuple[int, int]]) -> None:
        """Sets a sum of unknowns with factors to zero, unless none of them may be solved for."""
        total: Form = defaultdict(int)
        for unknown, factor in terms:
            self._spend(len(self.forms[unknown]))
            for free, coefficient in self.forms[unknown].items():
                total[free] += factor * coefficient
        total = {free: coefficient for free, coefficient in total.items() if coefficient}
        solved = max(total, key=self._ranks.__getitem__, default=None)
        if solved is None or self._ranks[solved] < 0:
            return
        pivot = total.pop(solved)
        self._substitute(solved, {free: _quotient(-coefficient, pivot) for free, coefficient in total.items()})

    def add_equal_differences(self, rows: Indices) -> None:
        """For each row (a, b, c, d), sets a - b = c - d.

        Nearly all of millions of rows follow from a few. So a few are solved at a time, and the rest are then tried
        all at once on one random solution.
        """
        ranks = np.array(self._ranks)
        while len(rows):
            _, firsts = np.unique(ranks[rows].max(axis=1), return_index=True)
            for row in rows[firsts].tolist():
                self.add(zip(row, (1, -1, -1, 1), strict=True))
            solution = self._random_solution()
            a, b, c, d = (solution[column] for column in rows.T)
            rows = rows[(a - b - c + d) % _PRIME != 0]

    def _substitute(self, solved: int, image: Form) -> None:
        for user in self._users.pop(solved):
            form = self.forms[user]
            factor = form.pop(solved)
            self._spend(len(image))
            for free, coefficient in image.items():
                form[free] = form.get(free, 0) + factor * coefficient
                self._users[free].add(user)
                if max(abs(form[free].numerator), form[free].denominator) > _LARGEST_COEFFICIENT:
                    raise Tangled
                if form[free] == 0:
                    del form[free]
                    self._users[free].remove(user)

    def _random_solution(self) -> Indices:
        generator = random.Random(0)
        values = {free: generator.randrange(_PRIME) for free in self._users}
        solution = []
        for form in self.forms:
            self._spend(len(form))
            terms = (values[free] * c.numerator * pow(c.denominator, -1, _PRIME) for free, c in form.items())
            solution.append(sum(terms) % _PRIME)
        return np.array(solution, dtype=np.int64)

    def _spend(self, operations: int) -> None:
        self._operations += operations
        if self._operations > _MOST_OPERATIONS:
            raise Tangled


def _quotient(top: Fraction | int, bottom: Fraction | int) -> Fraction | int:
    """A whole number stays an `int`, which is many times faster."""
    quotient = Fraction(top) / bottom
    return quotient.numerator if quotient.denominator == 1 else quotient
