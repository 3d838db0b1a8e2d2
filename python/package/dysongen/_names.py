"""Keeps the names that the package makes, such as `E` and `V1`, apart from the user's.

Such a name carries a mark until the model is built. It then gets a spelling that none of the user's text has, so it
can neither be reached nor clash.
"""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ._parts import Parts

# No expression can hold this character, which is for private use in Unicode.
_MARK = "\ue000"
_MARKED = re.compile(_MARK + r"[^\s*+()]+")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{_SUPERSCRIPTS}](?:[^\W{_SUPERSCRIPTS}]|[\u0300-\u036f\u20d0-\u20ff])*")
# A number comes first, so that the `e` of 1e5 and the `j` of 2j are no names.
_TOKEN = re.compile(rf"\d+\.?\d*(?:[eE][-+]?\d+)?(?:j\b)?|({NAME.pattern})(\s*\()?")
# These have a meaning in every model or request.
_BUILT_IN = frozenset({"t", "i", "pi", "π", "inf", "all", "np"})
# With this ending a name is too unlike any slip of the user's to be suggested in its place.
_FAR_ENDING = "_of_the_package"


def own_name(wanted: str) -> str:
    return _MARK + wanted


@dataclass(frozen=True)
class Words:
    """The names in some text. They are in Unicode's normal form, since `V₁` finds `V1`."""

    values: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()

    @staticmethod
    def of(texts: Iterable[str]) -> Words:
        values, functions = set[str](), set[str]()
        for text in texts:
            for name, bracket in _TOKEN.findall(_MARKED.sub("", text)):
                (functions if bracket else values).add(unicodedata.normalize("NFKC", name))
        return Words(frozenset(values - {""}), frozenset(functions))

    def __or__(self, other: Words) -> Words:
        return Words(self.values | other.values, self.functions | other.functions)

    def __contains__(self, name: str) -> bool:
        name = unicodedata.normalize("NFKC", name)
        return name in self.values or name in self.functions

    def unused(self, name: str) -> str:
        while name in self:
            name += "x"
        return name


def declared_words(parts: Parts) -> Words:
    """The user's own parameters, operators and signals, and the sites."""
    return Words.of([*parts.names(), *(site.partition(":")[0] for site in parts.sites)])


def shown_name(wanted: str, used: Words, declared: Words) -> str:
    """A numbered name that a result shows. It keeps its usual spelling unless an unknown name is numbered too."""
    is_near = any(name[-1].isdigit() for name in used.values - declared.values)
    return (used | declared).unused(wanted + _FAR_ENDING if is_near else wanted)


def spellings(parts: Parts, used: Words) -> dict[str, str]:
    """A spelling for each marked name that `parts` defines, where `used` has the names in the user's expressions."""
    declared = declared_words(parts)
    wanted = {name: name.lstrip(_MARK) for name in parts.names() if name.startswith(_MARK)}
    unknown = (used.values - _BUILT_IN) | (used.functions & set(wanted.values()))
    ending = _FAR_ENDING if unknown - declared.values else ""
    taken = used | declared
    chosen: dict[str, str] = {}
    given: set[str] = set()
    for marked, name in wanted.items():
        name = taken.unused(name + ending)
        while name in given:
            name = taken.unused(name + "x")
        chosen[marked] = name
        given.add(name)
    return chosen


def spelled(parts: Parts, names: dict[str, str]) -> Parts:
    """A copy with these spellings in the place of the marked names."""

    def text(marked: str) -> str:
        return _MARKED.sub(lambda match: names.get(match[0], match[0]), marked)

    return dataclasses.replace(
        parts,
        h0=[text(term) for term in parts.h0],
        v=[text(term) for term in parts.v],
        jumps=[text(term) for term in parts.jumps],
        operators=[(text(name), text(value)) for name, value in parts.operators],
        matrices=[(text(name), site, length, entries) for name, site, length, entries in parts.matrices],
        signals=[(text(name), times, values, joint) for name, times, values, joint in parts.signals],
    )
