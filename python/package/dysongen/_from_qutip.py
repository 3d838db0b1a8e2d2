"""Makes the parts of a model from the terms of a Hamiltonian in QuTiP's list form."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ._arrays import Entries, is_qobj
from ._assumptions import Assumptions
from ._energies import Energies, static_energies
from ._list_form import Term
from ._names import Words, declared_words, own_name
from ._options import expression, is_symbolic
from ._probe import oscillations
from ._roots import factored
from ._spectrum import Exact, Tone
from ._strings import from_python
from ._translation import Translation
from .errors import ModelError

# In [2π a†a, "f"] the matrix is resonant with cos(2πft) only if its π is exact.
_PI = Tone(Exact(Fraction(math.pi), "pi"))
_BREAKPOINTS = frozenset({"window", "step", "heaviside"})


class Translator:
    """It fills a translation, and gathers what the user should be told."""

    def __init__(self, translation: Translation, tlist: Any) -> None:
        self._translation = translation
        self._basis = translation.basis
        self._parts = translation.parts
        self._tlist = tlist
        self._emptied: list[str] = []

    def declare_symbols(self, values: Sequence[Any]) -> None:
        """Those of SymPy expressions need no other declaration."""
        symbols = {
            symbol for value in values if is_symbolic(value) for symbol in value.free_symbols if symbol.is_Symbol
        }
        defaults = dict(self._parts.parameters)
        for symbol in sorted(symbols, key=str):
            if symbol.is_real is False and str(symbol) not in defaults:
                raise ModelError(f"the symbol `{symbol}` is not real, and so needs a value in `parameters`")
        self._parts.symbols += sorted({str(symbol) for symbol in symbols} - {"t", *self._parts.symbols, *defaults})
        self._translation.assumptions = Assumptions(symbols)

    def add(self, h0: list[Term], drive: list[Term], jumps: list[Term], operators: Mapping[str, Any]) -> None:
        translation = self._translation
        static = [(term.matrix, factor) for term in h0 if (factor := term.number()) is not None]
        if static:
            translation.energies, translation.lost = static_energies(static, self._basis)
            self._watch_for_tidyup("a term of H0", [matrix for matrix, _ in static])
        translation.name_operators(operators)
        translation.read(value for _, value in self._parts.parameters)
        for at, term in enumerate((term for term in h0 if term.number() is None), 1):
            self._add_to_hamiltonian(f"H{at}", term)
        self._parts.v += [self._term(f"V{at}", term) for at, term in enumerate(drive, 1)]
        self._parts.jumps += [self._term(f"C{at}", term) for at, term in enumerate(jumps, 1)]
        written = [value for name, value in self._parts.operators if name in map(str, operators)]
        translation.oscillations += [call for text in self._parts.v + written for call in oscillations(text)]
        translation.tune()

    def notes(self) -> Iterator[str]:
        translation = self._translation
        if self._basis.vectors is not None:
            yield "H0 was diagonalised: a label names the eigenstate that overlaps most with that bare state"
        yield from self._basis.chop_notes()
        if translation.exact and translation.exact.change:
            yield f"energies were moved by up to {translation.exact.change:.1e}, which was taken for their rounding"
        if translation.energies:
            yield from translation.energies.notes()
        if self._emptied:
            yield (
                f"{', '.join(self._emptied)} came as zero. If that is not meant, QuTiP's arithmetic may have dropped "
                "entries below 1e-14: turn `auto_tidyup` off, or move the small factor into the coefficient"
            )
        if translation.cut_signals:
            yield "samples are zero outside their times, where QuTiP holds the first and the last value"
        yield from translation.assumptions.notes()

    def _watch_for_tidyup(self, what: str, matrices: Sequence[Any]) -> None:
        if any(is_qobj(matrix) and not Entries.of(matrix, what, self._basis.size).values.any() for matrix in matrices):
            self._emptied.append(what)

    def _add_to_hamiltonian(self, name: str, term: Term) -> None:
        """A term is an energy if it is diagonal, and its coefficient is an expression with no time in it."""
        is_expression = isinstance(term.coefficient, str) or is_symbolic(term.coefficient)
        if not is_expression or self._is_timed(expression(term.coefficient)):
            self._parts.v.append(self._term(name, term))
            return
        entries = dataclasses.replace(self._basis, chopped=[]).entries(term.matrix, name)
        if not entries.is_diagonal:
            self._parts.v.append(self._term(name, term))
            return
        entries = self._entries(name, term)
        scales = (
            np.abs(entries.values) if self._basis.vectors is None else np.full(len(entries.values), entries.largest)
        )
        summands = Energies(entries, scales, self._basis).exact([_PI]).summands
        self._translation.define_exactly(own_name(name), summands)
        coefficient = self._coefficient(term)
        self._parts.h0.append(f"({coefficient})*{own_name(name)}")
        # Its spacing may equal one among the plain numbers of H0, as a tone of the drive may.
        self._translation.oscillations += [f"exp(i*({coefficient})*{factor or 1}*t)" for factor, _ in summands]

    def _is_timed(self, text: str) -> bool:
        words = Words.of([text])
        named = [
            value for name, value in self._parts.operators if name in words and name in declared_words(self._parts)
        ]
        words |= Words.of(named)
        return "t" in words or bool((words.functions & _BREAKPOINTS) - declared_words(self._parts).values)

    def _entries(self, name: str, term: Term) -> Entries:
        entries = self._basis.entries(term.matrix, name)
        self._watch_for_tidyup(name, [term.matrix])
        return entries

    def _term(self, name: str, term: Term) -> str:
        entries = self._entries(name, term)
        self._translation.define(own_name(name), factored(entries) if self._basis.chop else [(None, entries)])
        return own_name(name) if term.coefficient is None else f"({self._coefficient(term)})*{own_name(name)}"

    def _coefficient(self, term: Term) -> str:
        value = term.coefficient
        if samples := term.samples(self._tlist):
            return self._signal(*samples)
        if callable(value) and not is_symbolic(value):
            raise ModelError("a coefficient can't be a Python function; give a string, a SymPy expression or samples")
        text = from_python(value, declared_words(self._parts)) if isinstance(value, str) else expression(value)
        self._translation.read([text])
        return text

    def _signal(self, times: Any, values: Any, interpolate: str) -> str:
        name = f"f{len(self._parts.signals) + 1}"
        times, values = self._parts.add_signal(own_name(name), times, values, interpolate, what=f"the signal `{name}`")
        if len(times) and len(values) and (values[0] or values[-1]):
            self._translation.cut_signals.append(
                (times[0] if values[0] else -math.inf, times[-1] if values[-1] else math.inf)
            )
        return f"{own_name(name)}(t)"
