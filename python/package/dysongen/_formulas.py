"""Paths, terms, rates and level shifts."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from . import _native
from ._asking import Asked
from ._notebook import for_notebook
from ._options import Points, Style
from ._overlaps import has_jumps, with_projectors
from ._result import Picture, Result, Text
from .errors import DysongenError

Key = tuple[str, str, Any]

# Past this many paths, nobody would read the formulas where they are shown unasked.
_MOST_SHOWN_PATHS = 20_000
_RATE_VALUES = (
    "frequency",
    "detuning",
    "condition",
    "coupling",
    "rate",
    "width",
    "probability",
    "final_probability",
    "shift",
)


def _key(item: dict[str, Any]) -> Key:
    return item["from"], item["observable" if "observable" in item else "to"], item["order"]


def _number(pair: list[float] | None) -> complex:
    return complex(*pair) if pair else complex("nan")


def _length(name: str, grid: str | bytes, rows: list[Any]) -> int:
    if isinstance(grid, bytes):
        return len(grid) // 8
    count = grid.rpartition(":")[2].strip() if ":" in grid else str(grid.count(",") + 1)
    return int(count) if count.isdecimal() else len({row["parameters"][name] for row in rows})


class Expansion(Result[_native.Series]):
    """A series, and one way to write it."""

    def __init__(self, asked: Asked, style: Style) -> None:
        if asked.finals and (has_jumps(asked.source) or style.probability):
            source, request = with_projectors(asked.source, asked.request, asked.finals)
            notes = [
                f"the observable `{name}` is the probability of the state {ket.label}"
                for name, ket in zip(request.observe, asked.finals, strict=True)
            ]
            asked = dataclasses.replace(asked, source=source, request=request, notes=asked.notes + notes)
            style = dataclasses.replace(style, probability=False)
        elif asked.finals:
            note = "a superposition in `to` is listed by its eigenstates, each to be weighed by its conjugate amplitude"
            asked.notes.append(note + ("; `sympy()` gives that sum" if style.subject == "terms" else ""))
        super().__init__(asked, style)

    def _compute(self) -> _native.Series:
        with self._request.watch() as watch:
            return self._source.model.series(watch, self._request)

    def latex(self, fragment: bool = False) -> Text:
        """A document that compiles, or a fragment of one."""
        return Text(self._write(subject="latex", fragment=fragment))

    def _repr_latex_(self) -> str | None:
        try:
            return for_notebook(self.latex())
        except DysongenError:
            return None


class Paths(Expansion):
    """The paths. It shows itself as their graph, or as double-sided diagrams."""

    def count(self) -> dict[Key, int]:
        """How many there are for each (from, to, order)."""
        return {
            _key(item): int(item["paths"]) for item in json.loads(self._write(format="json", count=True))["amplitudes"]
        }

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each path as the JSON has it."""
        return (path for item in self.json()["amplitudes"] for path in item["list"])

    def plot(self) -> Picture:
        return Picture(self._write(format="svg"))

    def _brief(self) -> str:
        return self._write(limit=min(self._style.limit or 100, 100))

    def _repr_latex_(self) -> None:
        return None

    def _repr_svg_(self) -> str | None:
        try:
            return str(self.plot())
        except DysongenError:
            return None


class Terms(Expansion):
    """The formulas, which are collected when they are first asked for."""

    def count(self) -> dict[Key, int]:
        """The number of terms for each (from, to, order)."""
        return {
            _key(item): item["term_count"] for item in json.loads(self._write(format="json", count=True))["amplitudes"]
        }

    def sympy(self) -> dict[Key, Any]:
        """The expression for each (from, to, order). A general order is a symbol, in the key too."""
        from . import _symbolic

        formulas = self._formulas()
        if not self._finals:
            return formulas
        if self._request.observe:
            labels = dict(zip(self._request.observe, (ket.label for ket in self._finals), strict=True))
            return {(start, labels[name], order): formula for (start, name, order), formula in formulas.items()}
        sums: dict[Key, Any] = {}
        for ket in self._finals:
            for (start, end, order), formula in formulas.items():
                if end in ket.weights:
                    weight = _symbolic.read(ket.weights[end], {}).conjugate()
                    sums[start, ket.label, order] = sums.get((start, ket.label, order), 0) + weight * formula
        return sums

    def _formulas(self) -> dict[Key, Any]:
        from . import _symbolic

        if self._request.order is None:
            terms = ((item, _symbolic.general_term(item)) for item in self.json()["amplitudes"])
            return {(item["from"], item["to"], order): value for item, (order, value) in terms}
        names = _symbolic.run(self._write(format="sympy"))
        found = (names.get(name) for name in ("amplitudes", "probabilities", "populations", "expectations"))
        return next(results for results in found if isinstance(results, dict))

    def _is_long(self) -> bool:
        if self._request.order is None or self._request.steady or self._style.form != "divided":
            return False
        try:
            counts = json.loads(self._write(subject="paths", format="json", count=True, probability=False))
        except DysongenError:
            return False
        return sum(int(item["paths"]) for item in counts["amplitudes"]) > _MOST_SHOWN_PATHS

    def _brief(self) -> str:
        if self._is_long():
            return "Too long to show unasked; print() gives all.\n" + self._write(
                subject="paths", count=True, probability=False
            )
        return str(self)

    def _repr_latex_(self) -> str | None:
        return None if self._is_long() else super()._repr_latex_()


class Rates(Expansion):
    """Resonance conditions, effective couplings and golden-rule rates."""

    def sympy(self) -> list[dict[str, Any]]:
        """Each line as the JSON has it, with its values as expressions."""
        from . import _symbolic

        def line(item: dict[str, Any]) -> dict[str, Any]:
            values = {key: _symbolic.read(item[key], {}) for key in (*_RATE_VALUES, "symbol", "value") if item.get(key)}
            return {**item, **values, **{key: line(part) for key, part in item.items() if isinstance(part, dict)}}

        return [line(item) for item in self.json()["rates"]]


class Levels(Result[_native.Levels]):
    """Level shifts, or an effective Hamiltonian."""

    def __init__(self, asked: Asked, points: Points, style: Style) -> None:
        self._points = points
        super().__init__(asked, style)

    def _compute(self) -> _native.Levels:
        with self._request.watch() as watch:
            is_joint = "effective" in self._style.show
            return self._source.model.levels(watch, self._request, self._points.as_decimals(), is_joint)

    @cached_property
    def _numbers(self) -> dict[tuple[str | None, str | None, int], Any]:
        document = json.loads(self._write(format="json", names="none"))
        if not self._points.sweep:
            items = document["elements"] + document.get("combination", [])
            return {(item.get("from"), item.get("to"), item["order"]): _number(item["number"]) for item in items}
        found: dict[tuple[str | None, str | None, int], list[complex]] = {}
        for row in document["results"]:
            for order, pair in enumerate(row["orders"]):
                found.setdefault((row["from"], row["to"], order), []).append(_number(pair))
        shape = [_length(name, grid, document["results"]) for name, grid in self._points.sweep]
        return {key: np.reshape(values, shape) for key, values in found.items()}

    @property
    def numbers(self) -> dict[Key, Any]:
        """Each (from, to, order) at the defaults, or as an array over the sweep. It is NaN at a pole."""
        return {
            (start, end, order): value
            for (start, end, order), value in self._numbers.items()
            if start is not None and end is not None
        }

    @property
    def combination(self) -> dict[int, Any]:
        """The same for each order of `combine`."""
        return {order: value for (start, _, order), value in self._numbers.items() if start is None}

    def sympy(self, part: str = "elements") -> dict[Any, Any]:
        """The expression for each (from, to, order), or else the `combination`, the `frames` or the `pauli` factors."""
        from . import _symbolic

        if part not in ("elements", "combination", "frames", "pauli"):
            raise ValueError(f"there is no part `{part}`")
        return dict(_symbolic.run(self._write(format="sympy"))[part])

    def plot(self) -> Picture:
        return Picture(self._write(format="svg", names="none"))

    def latex(self, fragment: bool = False) -> Text:
        """A document that compiles, or a fragment of one."""
        with self._request.watch() as watch:
            series = self._source.model.series(watch, self._request)
            return Text(series.write(watch, dataclasses.replace(self._style, subject="latex", fragment=fragment)))

    def _repr_latex_(self) -> str | None:
        try:
            return None if self._points.sweep else for_notebook(self.latex())
        except DysongenError:
            return None

    def _repr_svg_(self) -> str | None:
        return str(self.plot()) if self._points.sweep else None

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_numbers": self._numbers}
