"""The numbers of straight-line code in emitted Python. They follow src/kernel/bounded.rs."""

from __future__ import annotations

from typing import Any

import numpy as np

# The numbers of the formulas, which are the same for every model.


class _Bounded:
    """Arrays of values and of their majorants, the same sums with nothing cancelling.

    The slope holds the derivatives, with a first axis for the parameters. None stands for zero.
    """

    __slots__ = ("size", "slope", "value")

    def __init__(self, value: Any, size: Any, slope: _Bounded | None = None) -> None:
        self.value, self.size, self.slope = value, size, slope

    def fixed(self) -> _Bounded:
        return _Bounded(self.value, self.size)

    def unit(self) -> _Bounded:
        return _Bounded(self.value, 1.0, self.slope)

    def __add__(self, other: _Bounded) -> _Bounded:
        slope = self.slope + other.slope if self.slope and other.slope else self.slope or other.slope
        return _Bounded(self.value + other.value, self.size + other.size, slope)

    def __neg__(self) -> _Bounded:
        return _Bounded(-self.value, self.size, -self.slope if self.slope else None)

    def __sub__(self, other: _Bounded) -> _Bounded:
        if self.slope or other.slope:
            return self + -other
        return _Bounded(self.value - other.value, self.size + other.size)

    def __mul__(self, other: _Bounded | float) -> _Bounded:
        if not isinstance(other, _Bounded):
            other = _Bounded(other, abs(other))
        left = self.slope * other.fixed() if self.slope else None
        right = other.slope * self.fixed() if other.slope else None
        return _Bounded(self.value * other.value, self.size * other.size, left + right if left and right else left or right)

    def _chain(self, result: _Bounded, derivative: _Bounded) -> _Bounded:
        return _Bounded(result.value, result.size, self.slope * derivative if self.slope else None)

    def _through(self, value: Any, derivative: Any) -> _Bounded:
        """The majorant takes a sixteenth of the argument's error, and the count of roundings the rest."""
        return _Bounded(value, abs(value) + abs(derivative) * self.size / 16)

    def inverse(self) -> _Bounded:
        result = _Bounded(1 / self.value, self.size / self.value / self.value)
        return self._chain(result, -result * result)

    def sqrt(self) -> _Bounded:
        result = _Bounded(np.sqrt(self.value), self.size / np.sqrt(self.value))
        return self._chain(result, result.inverse() * 0.5)

    def exp(self) -> _Bounded:
        result = self._through(np.exp(self.value), np.exp(self.value))
        return self._chain(result, result)

    def cos_sin(self) -> _Phase:
        cos, sin = np.cos(self.value), np.sin(self.value)
        return self.turning(self._through(cos, sin), self._through(sin, cos))

    def turning(self, cos: _Bounded, sin: _Bounded) -> _Phase:
        return _Phase(self._chain(cos, -sin), self._chain(sin, cos))


class _Phase:
    """A phase factor."""

    def __init__(self, cos: _Bounded, sin: _Bounded) -> None:
        self.cos, self.sin = cos, sin

    def __mul__(self, other: _Phase) -> _Phase:
        cos, sin = self.cos * other.cos - self.sin * other.sin, self.sin * other.cos + self.cos * other.sin
        return _Phase(cos.unit(), sin.unit())

    def __truediv__(self, other: _Phase) -> _Phase:
        return self * _Phase(other.cos, -other.sin)


def _exact_product(x: Any, y: Any) -> tuple[Any, Any]:
    """The product and what it loses to rounding, by Dekker's split at 2**27 + 1."""
    a, b = (z * 134217729.0 - (z * 134217729.0 - z) for z in (x, y))
    return x * y, a * b - x * y + a * (y - b) + (x - a) * b + (x - a) * (y - b)


def _exact_sum(terms: list[tuple[float, _Bounded]]) -> tuple[Any, Any, _Bounded]:
    """The sum of k*x as a double-double, and the same sum taken plainly."""
    high, low, plain = 0.0, 0.0, _Bounded(0.0, 0.0)
    for k, x in terms:
        term, lost = _exact_product(x.value, k)
        added = high + term - high
        high, low, plain = high + term, low + lost + ((high - (high + term - added)) + (term - added)), plain + x * k
    return high, low, plain


def _gap(terms: list[tuple[float, _Bounded]]) -> _Bounded:
    high, low, plain = _exact_sum(terms)
    return _Bounded(high + low, abs(high + low) + plain.size * 2.0**-52, plain.slope)


def _phase(terms: list[tuple[float, _Bounded]], t: _Bounded) -> _Phase:
    """exp(i t sum(k*x)), as accurate as if the angle were small."""
    high, low, plain = _exact_sum(terms)
    angle, lost = _exact_product(high, t.value)
    turned = np.exp(1j * angle) * np.exp(1j * (lost + low * t.value))
    return (plain * t).turning(_Bounded(turned.real, 1.0), _Bounded(turned.imag, 1.0))
