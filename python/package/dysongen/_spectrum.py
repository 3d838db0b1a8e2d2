"""Exact levels for rounded ones, in which degeneracies, equal spacings and resonances hold exactly.

The library takes each double for its shortest decimal, and the decimal of 3w is seldom three times that of w. So the
coincidences among the doubles are taken as linear equations. The levels that those leave free are fitted, and the
others follow from them exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ._arrays import EPSILON, Floats
from ._coincidences import Gaps, degenerate_levels
from ._options import expression
from ._relations import Form, Relations, Tangled
from ._roots import as_root

# The gaps are as many as the square of the levels, so only those of the lowest levels are compared.
MOST_COMPARED_LEVELS = 2048
# If the coincidences can't all hold, some are real differences. They are then sought within a smaller tolerance.
_STRICTNESSES = (1, 4, 16)
# A level is taken for a short decimal if this many of its certain digits are zeros, which chance seldom makes them.
_SPARE_DIGITS = 6
# A level is also taken for a longer decimal: one of so many digits, within so many roundings.
_TYPED_DIGITS = ((11, 8), (14, 2))
# Each root is a term of its own in H0.
_MOST_ROOTS = 16


@dataclass(frozen=True)
class Exact:
    """A rational number, or the text of an irrational one with a value close to it."""

    value: Fraction
    irrational: str | None = None

    @property
    def text(self) -> str:
        return self.irrational or expression(self.value)


@dataclass(frozen=True)
class Tone:
    """A positive frequency of the drive."""

    frequency: Exact
    parameters: tuple[tuple[str, int], ...] = ()
    """The parameters, each with a sign, that give it as a rounded double. Only then may it give way to other tones."""


@dataclass
class ExactLevels:
    """Each value is its `rest`, read as a shortest decimal, plus a whole multiple of each of some exact numbers."""

    rest: Floats
    multiples: list[tuple[str, Floats]]
    change: float
    """The most by which a value has moved."""
    parameters: dict[str, str]
    """New values for the parameters of tones that have given way."""
    is_resonant: bool


class Spectrum:
    """Real values, each known within a tolerance. Those within `widths` of each other are one level."""

    def __init__(self, values: Floats, tolerances: Floats, widths: Floats) -> None:
        self._values = values
        # Zero is always a level, so that one level can be found to be twice another.
        values, tolerances, widths = (np.append(given, 0.0) for given in (values, tolerances, widths))
        places = degenerate_levels(values, widths)
        counts = np.bincount(places)
        self._places = places[:-1]
        self._zero = int(places[-1])
        self.levels = np.sort(values)[np.cumsum(counts) - (counts + 1) // 2]
        self.levels[self._zero] = 0.0
        self._tolerances = np.zeros(len(counts))
        np.maximum.at(self._tolerances, places, tolerances)
        # No level may move so far that it meets another.
        room = np.diff(self.levels, prepend=-np.inf, append=np.inf)
        self._tolerances = np.minimum(self._tolerances, np.minimum(room[:-1], room[1:]) / 4)
        self._compared = min(len(counts), MOST_COMPARED_LEVELS)

    def _gaps(self) -> Gaps:
        return Gaps(self.levels[: self._compared], self._tolerances[: self._compared])

    def is_resonant(self, tones: Sequence[Tone]) -> bool:
        return any(self._gaps().resonances([float(tone.frequency.value) for tone in tones], 1))

    def exact(self, tones: Sequence[Tone]) -> ExactLevels:
        gaps = self._gaps()
        for strictness in _STRICTNESSES if self._tolerances.any() else ():
            try:
                relations, is_resonant = self._relations(gaps, tones, strictness)
            except Tangled:
                continue
            if (basis := self._fitted(relations, tones)) is not None:
                return self._written(relations, basis, tones, is_resonant)
        return ExactLevels(self.levels[self._places], [], self._change(self.levels), {}, False)

    def _relations(self, gaps: Gaps, tones: Sequence[Tone], strictness: float) -> tuple[Relations, bool]:
        """The unknowns are the compared levels, and then the tones. Small levels and short tones stay free."""
        ranks = np.argsort(np.argsort(np.abs(self.levels[: self._compared]), kind="stable")) + len(tones)
        by_length = sorted(tones, key=lambda tone: len(tone.frequency.text))
        relations = Relations(ranks.tolist() + [by_length.index(tone) if tone.parameters else -1 for tone in tones])
        if self._zero < self._compared:
            relations.add([(self._zero, 1)])
        relations.add_equal_differences(gaps.equal_pairs(strictness))
        resonances = list(gaps.resonances([float(tone.frequency.value) for tone in tones], strictness))
        for upper, lower, quanta in resonances:
            relations.add([(upper, 1), (lower, -1), *((self._compared + tone, -count) for tone, count in quanta)])
        return relations, bool(resonances)

    def _fitted(self, relations: Relations, tones: Sequence[Tone]) -> dict[int, Exact] | None:
        """A value for each free unknown, if there are such that keep every level within its tolerance."""
        free = [unknown for unknown in relations.free() if unknown < self._compared]
        basis = {self._compared + at: tone.frequency for at, tone in enumerate(tones)}
        basis.update({level: Exact(_decimal(self.levels[level])) for level in free})
        shared = [level for level in free if len(relations.free()[level]) > 1]
        for level, correction in zip(shared, self._corrections(relations, basis, shared), strict=True):
            # Three digits of a correction are plenty, and keep the fractions short.
            basis[level] = Exact(basis[level].value + Fraction(f"{correction:.2e}"))
        tidy = {level: _tidy(float(basis[level].value), self._tolerances[level]) for level in free}
        decimals = {level: Exact(_decimal(value)) for level, value in tidy.items()}
        roots = {level: Exact(_decimal(value), root) for level, value in tidy.items() if (root := as_root(value))}
        simplest = {**decimals, **roots} if len(roots) <= _MOST_ROOTS else decimals
        for candidate in ({**basis, **simplest}, basis):
            if (np.abs(self._misses(relations, candidate)) <= self._tolerances[: self._compared]).all():
                return candidate
        return None

    def _misses(self, relations: Relations, basis: dict[int, Exact]) -> Floats:
        levels = zip(self.levels[: self._compared].tolist(), relations.forms, strict=False)
        return np.array([float(_decimal(level) - _value(form, basis)) for level, form in levels])

    def _corrections(self, relations: Relations, basis: dict[int, Exact], shared: list[int]) -> Floats:
        """What least squares adds to each of the free levels that others are written in."""
        rows = sorted({user for level in shared for user in relations.free()[level]})
        if not rows:
            return np.zeros(0)
        columns = {level: at for at, level in enumerate(shared)}
        matrix = np.zeros((len(rows), len(shared)))
        for at, row in enumerate(rows):
            for level, coefficient in relations.forms[row].items():
                if level in columns:
                    matrix[at, columns[level]] = coefficient
        # Each level is counted in units of its tolerance, since their sizes may differ widely.
        weighted = matrix * self._tolerances[shared] / self._tolerances[rows, None]
        misses = self._misses(relations, basis)[rows] / self._tolerances[rows]
        return np.asarray(np.linalg.lstsq(weighted, misses, rcond=None)[0] * self._tolerances[shared])

    def _written(
        self, relations: Relations, basis: dict[int, Exact], tones: Sequence[Tone], is_resonant: bool
    ) -> ExactLevels:
        forms = relations.forms[: self._compared]
        higher = zip(self.levels[self._compared :].tolist(), self._tolerances[self._compared :].tolist(), strict=True)
        higher_levels = [_tidy(level, tolerance) for level, tolerance in higher]
        change = self._change(np.array([float(_value(form, basis)) for form in forms] + higher_levels))
        rest, taken_out = _as_doubles(forms, basis)
        multiples = []
        for unknown in taken_out:
            coefficients = [form.get(unknown, 0) for form in forms]
            denominator = math.lcm(*(coefficient.denominator for coefficient in coefficients))
            counts = np.zeros(len(self.levels))
            counts[: self._compared] = [coefficient * denominator for coefficient in coefficients]
            multiples.append((f"({basis[unknown].text}/{denominator})", counts[self._places]))
        parameters = {
            name: _text(relations.forms[unknown], basis, sign)
            for unknown, tone in enumerate(tones, self._compared)
            if unknown not in relations.free()
            for name, sign in tone.parameters
        }
        return ExactLevels(np.array(rest + higher_levels)[self._places], multiples, change, parameters, is_resonant)

    def _change(self, levels: Floats) -> float:
        return float(np.abs(levels[self._places] - self._values).max(initial=0.0))


def _decimal(value: float) -> Fraction:
    return Fraction(repr(float(value)))


def _value(form: Form, basis: dict[int, Exact]) -> Fraction:
    return sum((coefficient * basis[unknown].value for unknown, coefficient in form.items()), Fraction(0))


def _text(form: Form, basis: dict[int, Exact], sign: int) -> str:
    return " + ".join(f"{expression(sign * factor)}*({basis[unknown].text})" for unknown, factor in form.items())


def _tidy(value: float, tolerance: float) -> float:
    """The short decimal that a value stands for, so that 0.1 + 0.2 is 0.3. Any other value stays as it is."""
    if tolerance == 0:
        return value
    short = round(value, -math.ceil(math.log10(tolerance)) - _SPARE_DIGITS)
    if short != 0 and abs(short - value) <= tolerance:
        return short
    for digits, roundings in _TYPED_DIGITS:
        typed = float(f"{value:.{digits}g}")
        if abs(typed - value) <= min(roundings * EPSILON * abs(value), tolerance):
            return typed
    return value


def _as_doubles(forms: list[Form], basis: dict[int, Exact]) -> tuple[list[float], list[int]]:
    """Takes free unknowns out of the forms, until what is left of each is the shortest decimal of a double."""
    left = [_value(form, basis) for form in forms]
    taken_out: list[int] = []
    unwritten = {
        at
        for at, form in enumerate(forms)
        if _decimal(float(left[at])) != left[at] or any(basis[unknown].irrational for unknown in form)
    }
    while unwritten:
        uses = [unknown for at in unwritten for unknown in forms[at] if unknown not in taken_out]
        commonest = int(np.bincount(uses).argmax())
        taken_out.append(commonest)
        for at, form in enumerate(forms):
            if commonest in form:
                left[at] -= form[commonest] * basis[commonest].value
                is_irrational = any(basis[unknown].irrational for unknown in form if unknown not in taken_out)
                is_written = not is_irrational and _decimal(float(left[at])) == left[at]
                (unwritten.discard if is_written else unwritten.add)(at)
    return [float(value) for value in left], taken_out
