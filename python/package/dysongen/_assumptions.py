"""What SymPy's symbols assume. SymPy has simplified by it, so a value that breaks it may give another Hamiltonian."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

# Zero passes for positive and for negative, since it is their limit and sweeps often begin there.
_TESTS: dict[str, Callable[[complex], bool]] = {
    "real": lambda value: value.imag == 0,
    "imaginary": lambda value: value.real == 0,
    "positive": lambda value: value.real >= 0,
    "nonnegative": lambda value: value.real >= 0,
    "negative": lambda value: value.real <= 0,
    "nonpositive": lambda value: value.real <= 0,
    "integer": lambda value: value.real % 1 == 0,
    "even": lambda value: value.real % 2 == 0,
    "odd": lambda value: value.real % 2 == 1,
}


class Assumptions:
    """Plain data, so that it pickles without SymPy."""

    def __init__(self, symbols: Iterable[Any] = ()) -> None:
        self.facts: dict[str, set[str]] = {}
        self._unlike: set[str] = set()
        for symbol in symbols:
            facts = {fact for fact in _TESTS if getattr(symbol, f"is_{fact}")}
            self.facts.setdefault(str(symbol), set()).update(facts)
            if symbol != type(symbol)(symbol.name, real=True):
                self._unlike.add(str(symbol))

    def notes(self) -> list[str]:
        if not self._unlike:
            return []
        names = ", ".join(sorted(self._unlike))
        return [f"formulas hold Symbol(name, real=True), which SymPy tells apart from the symbols given for {names}"]

    def warnings(self, name: str, values: Iterable[complex]) -> Iterator[str]:
        for value in values:
            if broken := [fact for fact, holds in _TESTS.items() if fact in self.facts[name] and not holds(value)]:
                shown = value if value.imag else value.real
                yield f"SymPy took `{name}` to be {broken[0]}, and may have simplified by that, but it is {shown:g}"
                return
