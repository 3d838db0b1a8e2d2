"""Turns the keywords of a method into a request, and finds the model that can answer it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import is_matrix
from ._kets import Ket, as_ket, final_states, initial_states, label_of, listed
from ._names import Words, declared_words, shown_name
from ._options import Order, Points, Request, expression, is_symbolic, several
from ._parts import Source
from ._probe import Probe
from ._translation import Translation
from .errors import RequestError

# These take only eigenstates of H0, whose phases they do not need.
_OF_EIGENSTATES = ("rates", "shifts", "effective")
# These give no result for one final state that could be added to that for another.
_WITHOUT_SUPERPOSITIONS = ("rates", "emit")


@dataclass
class Asked:
    source: Source
    request: Request
    translation: Translation | None = None
    finals: list[Ket] = field(default_factory=list)
    """The final states, if one is a superposition. The request then has the eigenstates in them."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Asking:
    """One call of a method. Kets and matrices among its keywords become expressions."""

    def __init__(self, command: str, source: Source, translation: Translation | None) -> None:
        self._command = command
        self._source = source
        self._original = translation
        self._translation = translation.for_request() if translation else None
        self._basis = self._translation.basis if self._translation else None
        self._notes: list[str] = []

    def ask(self, order: Order, options: Mapping[str, Any], allowed: Any, points: Points | None) -> Asked:
        starts = self._without_phases(initial_states(options.get("from_"), self._basis))
        ends, notes = final_states(options.get("to"), self._basis)
        self._notes += notes
        ends = self._without_phases(ends)
        finals = self._superpositions(ends)
        labels = {
            "from_": [label_of(state) for state in starts],
            "to": list({label: None for ket in finals for label in ket.amplitudes}) or list(map(label_of, ends)),
        }
        request = Request(order, {**options, **labels, "observe": None}, allowed)
        texts = request.expressions() + (points.expressions() if points else [])
        request.observe = self._observables(options.get("observe"), texts)
        if finals and request.observe:
            raise RequestError("--observe takes the place of --to; observe the ket's `proj()`")
        return self._with_model(request, finals, texts, points)

    def _with_model(self, request: Request, finals: list[Ket], texts: list[str], points: Points | None) -> Asked:
        """The model is built anew only if the request changes its operators, its names or its resonances."""
        translation = self._translation
        if translation is None or self._original is None:
            return Asked(self._source, request)
        translation.read(texts + request.observe)
        warnings = list(broken_assumptions(translation, request.set, points))
        if request.set and self._command != "evolve":
            translation.tune(request.set)
            request.set = translation.retuned(request.set)
        source = self._source if translation.has_parts_of(self._original) else Source(translation.model_parts())
        return Asked(source, request, translation, finals, warnings, self._notes + translation.basis.chop_notes())

    def _without_phases(self, states: list[str | Ket]) -> list[str | Ket]:
        if self._command not in _OF_EIGENSTATES:
            return states
        plain = [state.without_phase() if isinstance(state, Ket) else state for state in states]
        for state, eigenstate in zip(states, plain, strict=True):
            if state != eigenstate:
                self._notes.append(f"a ket was taken for |{label_of(eigenstate)}>, without its phase")
        return plain

    def _superpositions(self, ends: list[str | Ket]) -> list[Ket]:
        if self._basis is None or all(isinstance(end, str) or end.is_eigenstate for end in ends):
            return []
        if self._command in _WITHOUT_SUPERPOSITIONS:
            raise RequestError(
                f"`{self._command}` takes only eigenstates of H0 in `to`; `eval`, `evolve` and `terms` take any ket"
            )
        kets = (as_ket(end, self._basis) for end in ends)
        return list({ket.label: ket for ket in kets}.values())

    def _observables(self, given: Any, other_texts: list[str]) -> list[str]:
        """A matrix with no name is `O0`, `O1` and so on, by its place in the list."""
        if isinstance(given, Mapping):
            named = dict(given)
            texts = [str(name) for name in named]
        else:
            operators = listed(given) if isinstance(given, np.ndarray) else several(given)
            texts = ["" if is_matrix(operator) else expression(operator) for operator in operators]
            named = {}
            for at, operator in enumerate(operators):
                if is_matrix(operator):
                    texts[at] = self._unused(f"O{at}", texts + other_texts)
                    named[texts[at]] = operator
        if named and self._translation is None:
            raise RequestError("only a model from `from_qutip` takes matrices or names in `observe`; give expressions")
        for name, operator in named.items():
            if callable(operator) and not (is_matrix(operator) or is_symbolic(operator)):
                raise RequestError(f"the observable `{name}` must be a matrix or an expression, and is a function")
        if self._translation:
            self._translation.name_operators(named)
        return texts

    def _unused(self, name: str, texts: list[str]) -> str:
        if self._translation is None:
            return name
        return shown_name(name, self._translation.used | Words.of(texts), declared_words(self._translation.parts))


def broken_assumptions(
    translation: Translation, settings: list[tuple[str, str]] | None = None, points: Points | None = None
) -> Iterator[str]:
    """Warnings for the values that a request gives to SymPy's symbols, or with no request for their defaults."""
    probe = Probe(translation.parts, settings or ())
    swept = dict(points.sweep) if points else {}
    changed = dict(translation.parts.parameters if settings is None else settings)
    for name, facts in translation.assumptions.facts.items():
        if not facts or not (name in swept or name in changed):
            continue
        given = swept.get(name, name)
        if isinstance(given, bytes):
            values = np.frombuffer(given).tolist()
        else:
            # Of START:STOP:COUNT, the ends are enough to tell a sign.
            values = [probe.value(text) for text in (given.split(":")[:2] if ":" in given else given.split(","))]
        yield from translation.assumptions.warnings(name, [complex(value) for value in values if value is not None])
