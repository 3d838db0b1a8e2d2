"""Finds the square roots behind doubles. Ladder and spin operators are made of them, and as decimals their paths
would not quite cancel."""

from __future__ import annotations

from decimal import Context
from fractions import Fraction

import numpy as np

from ._arrays import Complexes, Entries, Floats
from ._options import expression

Summands = list[tuple[str | None, Entries]]
"""Matrices to add up, each with the text of its factor if it has one."""

# The last two digits of a double are taken for noise, so that 0.1 + 0.2 is 0.3.
_DIGITS = 15
# A long number whose square has no more digits than this is taken for its root.
_SHORT_DIGITS = 8
# Rounding to `_DIGITS` leaves a square within this part of itself.
_SQUARE_NOISE = 2 * 10.0 ** (1 - _DIGITS)
# The smallest square in a spin's matrix is 2j, which is below the limit on the levels of a site.
_LARGEST_DENOMINATOR = 4096


def rounded(values: Complexes) -> Complexes:
    parts = np.array(values).view(np.float64)
    distinct, places = np.unique(parts, return_inverse=True)
    shortened = np.array([float(f"{part:.{_DIGITS}g}") for part in distinct.tolist()], dtype=np.float64)
    return shortened[places].view(np.complex128)


def _is_short(size: float) -> bool:
    return float(f"{size:.{_SHORT_DIGITS}g}") == size


def as_root(value: complex) -> str | None:
    """The text of a long real or imaginary number whose square is short."""
    size = abs(value)
    if (value.real and value.imag) or _is_short(size):
        return None
    # The square of a double may be no double, so it is taken in decimals.
    long, short = Context(prec=2 * _DIGITS), Context(prec=_SHORT_DIGITS)
    square = long.power(long.create_decimal_from_float(size), 2)
    nearest = short.normalize(square)
    if abs(float(long.divide(nearest, square)) - 1) > _SQUARE_NOISE:
        return None
    sign = "-" if value.real + value.imag < 0 else ""
    unit = "i*" if value.imag else ""
    is_double = short.create_decimal(repr(float(nearest))) == nearest
    return f"({sign}{unit}sqrt({float(nearest) if is_double else nearest}))"


def factored(entries: Entries) -> Summands:
    """A long number times a matrix of roots, such as 2π(a + a†), as those two factors. Any other is only rounded."""
    summands: Summands = []
    rest = entries.values.copy()
    for unit, part in ((1, rest.real), (1j, rest.imag)):
        if found := _common_factor(part):
            factor, roots = found
            values = rounded(np.asarray(unit * roots, dtype=np.complex128))
            summands.append((expression(factor), entries.with_values(values).nonzero()))
            part[:] = 0
    if rest.any() or not summands:
        summands.append((None, entries.with_values(rounded(rest)).nonzero()))
    return summands


def _common_factor(values: Floats) -> tuple[float, Floats] | None:
    """A factor, and the roots of whole numbers that it multiplies. There is none if the values need none."""
    sizes = np.unique(np.abs(values[values != 0]))
    if len(sizes) < 2 or sizes[-1] > sizes[0] * 10 ** (_SHORT_DIGITS // 2):
        return None
    denominator = _common_denominator((sizes / sizes[0]) ** 2)
    if denominator is None:
        return None
    factor = float(sizes[0] / np.sqrt(denominator))
    squares = np.round((values / factor) ** 2)
    shown = rounded(sizes.astype(np.complex128)).real.tolist()
    if squares.max() == denominator or all(_is_short(size) or as_root(size) for size in shown):
        return None
    return float(f"{factor:.{_DIGITS}g}"), np.sign(values) * np.sqrt(squares)


def _common_denominator(ratios: Floats) -> int | None:
    denominator = 1
    while denominator * ratios[-1] < 10**_SHORT_DIGITS:
        scaled = denominator * ratios
        broken = scaled[np.abs(scaled - np.round(scaled)) > _SQUARE_NOISE * scaled]
        if len(broken) == 0:
            return denominator
        further = Fraction(broken[0]).limit_denominator(_LARGEST_DENOMINATOR // denominator).denominator
        if further == 1:
            break
        denominator *= further
    return None
