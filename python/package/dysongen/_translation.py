"""A model that was made from matrices, from which each request gets the parts that it needs."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ._arrays import Entries
from ._assumptions import Assumptions
from ._energies import Energies, ExactEnergies
from ._functions import YIELDING
from ._matrices import Basis
from ._names import NAME, Words, declared_words, own_name, spelled, spellings
from ._options import expression, is_symbolic
from ._parts import Parts
from ._probe import Probe
from ._roots import Summands, rounded
from ._spectrum import Tone
from ._splitter import Splitter
from .errors import ModelError


@dataclass
class Translation:
    basis: Basis
    parts: Parts
    """All but the energies. The package's own names are still marked."""
    used: Words = field(default_factory=Words)
    """The names in the user's expressions."""
    energies: Energies | None = None
    oscillations: list[str] = field(default_factory=list)
    """Functions of the time, whose frequencies may be resonant with the energies."""
    tones: list[Tone] = field(default_factory=list)
    exact: ExactEnergies | None = None
    """The energies, made exact for those tones."""
    lost: float = 0.0
    """A bound on the norm of what chopping and diagonalising have changed in H0."""
    cut_signals: list[tuple[float, float]] = field(default_factory=list)
    """The first and last time of samples that are not zero there. An end at which they are is infinite."""
    assumptions: Assumptions = field(default_factory=Assumptions)

    def for_request(self) -> Translation:
        """A copy that a request may add to."""
        return dataclasses.replace(self, basis=dataclasses.replace(self.basis, chopped=[]), parts=self.parts.copy())

    @property
    def energy_error(self) -> float:
        return self.lost + (self.exact.change if self.exact else 0.0)

    def read(self, texts: Iterable[str]) -> None:
        """Takes note of expressions of the user's, so that no name of the package's is among their names."""
        self.used |= Words.of(texts)

    def define(self, name: str, summands: Summands, parts: Parts | None = None) -> None:
        Splitter(self.basis.dims, parts or self.parts, name, finds_roots=self.basis.chop > 0).define(summands)

    def define_exactly(self, name: str, summands: Summands, parts: Parts | None = None) -> None:
        """The same, with each entry as its shortest decimal."""
        Splitter(self.basis.dims, parts or self.parts, name, finds_roots=False).define(summands)

    def plain(self, entries: Entries) -> Summands:
        return [(None, entries.with_values(rounded(entries.values)) if self.basis.chop else entries)]

    def name_operators(self, operators: Mapping[Any, Any]) -> None:
        for key, operator in operators.items():
            name = str(key)
            if not NAME.fullmatch(name):
                raise ModelError(f"`{name}` can't name an operator; a name is a letter, then letters, digits and `_`")
            if isinstance(operator, str) or is_symbolic(operator):
                self.parts.operators.append((name, expression(operator)))
                self.read([expression(operator)])
            else:
                self.define(name, self.plain(self.basis.entries(operator, f"`{name}`")))

    def tune(self, settings: Iterable[tuple[str, str]] = ()) -> None:
        """Makes the energies exact for the drive's tones at these settings of the parameters."""
        if self.energies is None:
            return
        tones = Probe(self.parts, settings).tones(self.oscillations) if self.basis.chop else []
        is_new = tones != self.tones
        if self.exact is None or (is_new and (self.exact.is_resonant or self.energies.is_resonant(tones))):
            self.exact = self.energies.exact(tones)
        self.tones = tones

    def retuned(self, parameters: list[tuple[str, str]]) -> list[tuple[str, str]]:
        """The same, with the values that the resonances have made exact."""
        exact = self.exact.parameters if self.exact else {}
        return [(name, exact.get(name, value)) for name, value in parameters]

    def model_parts(self) -> Parts:
        parts = self.parts.copy()
        if clashes := sorted(self.used.functions & YIELDING & declared_words(parts).values):
            raise ModelError(f"`{clashes[0]}` is used as a function, and is declared too; give it another name")
        parts.parameters = self.retuned(parts.parameters)
        if self.exact:
            self.define_exactly(own_name("E"), self.exact.summands, parts)
            parts.h0.insert(0, own_name("E"))
        return spelled(parts, spellings(parts, self.used))

    def has_parts_of(self, other: Translation) -> bool:
        """Whether `model_parts` would give the same for both, which is quicker to tell than to try."""
        if self.exact is not other.exact or self.parts != other.parts:
            return False
        if self.used == other.used:
            return True
        # The names of the energies are made last, and all begin alike.
        new = (self.used.values | self.used.functions) - other.used.values - other.used.functions
        if any(name.startswith("E") for name in new):
            return False
        energies = dataclasses.replace(self.parts, operators=[*self.parts.operators, (own_name("E"), "0")])
        return spellings(energies, self.used) == spellings(energies, other.used)
