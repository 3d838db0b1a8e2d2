"""Results for final states that are superpositions, from the library's results for the eigenstates of H0."""

from __future__ import annotations

import copy
import dataclasses
import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import EPSILON
from ._kets import Ket
from ._names import Words, declared_words, shown_name
from ._options import Points, Request, Style
from ._parts import Parts, Source
from ._tables import write_table
from ._watch import Watch
from .errors import RequestError


def has_jumps(source: Source) -> bool:
    return isinstance(source.data, Parts) and bool(source.data.jumps)


def with_projectors(source: Source, request: Request, finals: Sequence[Ket]) -> tuple[Source, Request]:
    """The request for the expectation value of each |ket><ket|, in the place of that for the kets."""
    assert isinstance(source.data, Parts)
    parts = source.data.copy()
    values = [value for _, value in parts.parameters + parts.operators]
    used = Words.of([*parts.h0, *parts.v, *parts.jumps, *values, *request.expressions()])
    declared = declared_words(parts)
    request = copy.copy(request)
    request.to = []
    request.observe = [shown_name(f"P{at}", used, declared) for at in range(len(finals))]
    for at, (name, ket) in enumerate(zip(request.observe, finals, strict=True)):
        # As a product of a column and its adjoint, a projector has as many terms as its ket, and not their square.
        column = shown_name(f"ket{at}", used, declared)
        terms = (f"({weight})*{_from_lowest(label)}" for label, weight in ket.weights.items())
        parts.operators += [(column, " + ".join(terms)), (name, f"{column}*dag({column})")]
    return Source(parts), request


def _from_lowest(label: str) -> str:
    return "*".join(f"|{level}><0|(s{site})" for site, level in enumerate(label.split(",")))


def without_unreached(warnings: Iterable[str]) -> list[str]:
    """Nobody asked for the single eigenstates in a ket, so it is no news that one has no amplitude."""
    return [warning for warning in warnings if "can't be reached" not in warning]


class Overlaps:
    """It stands in for the library's numbers. Those are amplitudes of eigenstates, or else values of projectors."""

    def __init__(
        self, numbers: _native.Numbers, finals: Sequence[Ket], projectors: Sequence[str], points: Points
    ) -> None:
        self._numbers = numbers
        self._swept = [name for name, _ in points.sweep]
        self._is_timed = points.times is not None
        self._shape, self._orders, _ = numbers.layout()
        self._quantity = "populations" if projectors else "amplitudes"
        given = numbers.transitions()
        self._width = len(given)
        ends = {end: at for at, end in enumerate(dict.fromkeys(end for _, end, _ in given))}
        # Each bra is a row, over the library's final states or projectors.
        self._bras = np.zeros((len(finals), len(ends)), dtype=np.complex128)
        for at, ket in enumerate(finals):
            for end, amplitude in ({projectors[at]: 1} if projectors else ket.amplitudes).items():
                if end in ends:
                    self._bras[at, ends[end]] = amplitude.conjugate()
        # Each initial state and frequency has its own columns of the library's, and their places in a bra.
        self._groups: dict[tuple[str, str | None], dict[int, int]] = {}
        for column, (start, end, frequency) in enumerate(given):
            self._groups.setdefault((start, frequency), {})[column] = ends[end]
        labels = [ket.label for ket in finals]
        self._transitions = [(start, label, frequency) for start, frequency in self._groups for label in labels]

    def remarks(self) -> tuple[list[str], list[str]]:
        return self._numbers.remarks()

    def transitions(self) -> list[tuple[str, str, str | None]]:
        return self._transitions

    def layout(self) -> tuple[list[int], int, str]:
        return self._shape, self._orders, self._quantity

    def points(self) -> bytearray:
        return self._numbers.points()

    def array(self, name: str) -> bytearray:
        return bytearray(self._mixed(name).tobytes())

    def _given(self, name: str) -> Any:
        """The library's array, with the axes point, column and order."""
        array = np.frombuffer(self._numbers.array(name), np.complex128 if name in ("values", "orders") else np.float64)
        depth = self._orders if name in ("orders", "rounding") else 1
        return array.reshape(int(np.prod(self._shape)), self._width, depth)

    def _mixed(self, name: str) -> Any:
        """The same for the kets. Errors add up by the sizes of the weights."""
        given = self._given(name)
        if name in ("rounding", "error"):
            # Each term of the sum, and its weight, is rounded too.
            sizes = np.abs(self._given("orders" if name == "rounding" else "values"))
            given = given + EPSILON * (2 + np.sqrt(self._bras.shape[1])) * sizes
        bras = self._bras if name in ("values", "orders") else np.abs(self._bras)
        sums = [bras[:, list(places.values())] @ given[:, list(places)] for places in self._groups.values()]
        return np.concatenate(sums, axis=1) if sums else given

    def write(self, watch: Watch, style: Style) -> str:
        if style.format not in ("text", "json", "csv"):
            raise RequestError(f"numbers have no format `{style.format}`; take text, json, csv or svg")
        document = json.loads(self._numbers.write(watch, dataclasses.replace(style, format="json")))
        document.pop("states", None)
        if self._quantity == "populations":
            document["quantity"] = self._quantity
        document["results"] = self._rows()
        return write_table(document, style.format)

    def _rows(self) -> list[dict[str, Any]]:
        """As the JSON of the command has them."""
        arrays = {name: self._mixed(name) for name in ("values", "orders", "rounding", "error", "failing")}
        rows = []
        for place, t, *swept in np.frombuffer(self.points()).reshape(-1, 2 + len(self._swept)).tolist():
            for column, (start, end, frequency) in enumerate(self._transitions):
                row: dict[str, Any] = {"parameters": dict(zip(self._swept, swept, strict=True))} if swept else {}
                row |= {"t": t if np.isfinite(t) else str(t)} if self._is_timed else {"frequency": frequency}
                row |= {"from": start, "to": end}
                rows.append(
                    row | self._fields({name: array[int(place), column].tolist() for name, array in arrays.items()})
                )
        return rows

    def _fields(self, numbers: dict[str, list[Any]]) -> dict[str, Any]:
        (value,) = numbers["values"]
        fields: dict[str, Any] = {"amplitude": [value.real, value.imag], "probability": abs(value) ** 2}
        if self._quantity == "populations":
            fields = {"value": [value.real, value.imag], "probability": value.real}
        if not self._orders:
            return fields | {"error": numbers["error"][0]}
        orders = [[order.real, order.imag] for order in numbers["orders"]]
        return fields | {"orders": orders, "rounding": numbers["rounding"], "converged": numbers["failing"] == [0]}
