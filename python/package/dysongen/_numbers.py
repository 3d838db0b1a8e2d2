"""The results of `eval` and `evolve` as arrays."""

from __future__ import annotations

import copy
import html
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Complexes, Floats
from ._asking import Asked
from ._conventions import Span
from ._options import Points, Request, Style, states
from ._overlaps import Overlaps, has_jumps, with_projectors
from ._parts import Source
from ._result import Picture, Result
from ._watch import remark
from .errors import RequestError

# With more points than this, a plot is shown in place of a table.
_TABLED_POINTS = 4
_TABLED_ROWS = 60
# `eval` has no tolerance of its own, so it says what passes the default of `evolve`.
_USUAL_TOLERANCE = 1e-9


class Numbers(Result[_native.Numbers | Overlaps]):
    """Each array has an axis for each swept parameter, then one for the time, and then one for the transition."""

    transitions: list[tuple[str, str]]
    """The initial state, and the final state or the observable."""
    frequencies: list[str | None]
    """With `steady` and no times, the w of exp(-iwt) whose factor each transition is."""
    quantity: str
    """`amplitudes`, `populations` or `expectations`."""
    # The pickles of some releases lack this attribute.
    _phase_errors: Floats | None = None

    def __init__(self, asked: Asked, points: Points, has_all_orders: bool) -> None:
        if asked.finals and points.digits is not None:
            raise RequestError("`digits` takes only eigenstates of H0 in `to`, since a ket's amplitudes are doubles")
        self._points, self._has_all_orders = points, has_all_orders
        super().__init__(asked, Style())
        self._shape, self._orders, self.quantity = self._native().layout()
        labels = self._native().transitions()
        self.transitions, self.frequencies = [label[:2] for label in labels], [label[2] for label in labels]
        if asked.translation:
            self._compare(Span(asked.translation, asked.request, self._coordinates[..., 0]))

    def _compare(self, span: Span) -> None:
        notes = list(span.notes())
        errors = span.phase_errors()
        if errors.any():
            self._phase_errors = errors
        if errors.max() > (self._points.tolerance or _USUAL_TOLERANCE):
            notes.append(
                f"what was chopped or rounded in H0 can move the state by {errors.max():.0e} in this time, which "
                "`error` counts"
            )
        self.notes += notes
        remark([], notes)

    def _compute(self) -> _native.Numbers | Overlaps:
        if not self._finals:
            return self._numbers(self._source, self._request)
        if has_jumps(self._source):
            source, request = with_projectors(self._source, self._request, self._finals)
            return Overlaps(self._numbers(source, request), self._finals, request.observe, self._points)
        request = copy.copy(self._request)
        if not self._has_all_orders:
            # `eval` would judge the convergence of each eigenstate that is named, however little the ket has of it.
            request.to = []
        return Overlaps(self._numbers(self._source, request), self._finals, [], self._points)

    def _numbers(self, source: Source, request: Request) -> _native.Numbers:
        with request.watch() as watch:
            return source.model.numbers(watch, request, self._points, self._has_all_orders)

    def _write(self, **changes: Any) -> str:
        if not self._finals or changes.get("format") != "svg":
            return super()._write(**changes)
        if self._request.only:
            raise RequestError("a plot for a superposition in `to` shows its probability, and so takes no `only`")
        source, request = with_projectors(self._source, self._request, self._finals)
        with request.watch() as watch:
            return self._numbers(source, request).write(watch, Style(format="svg"))

    def _array(self, name: str, dtype: type[np.generic], *axes: int) -> Any:
        return np.frombuffer(self._native().array(name), dtype=dtype).reshape(
            *self._shape, len(self.transitions), *axes
        )

    @cached_property
    def values(self) -> Complexes:
        """The amplitudes, populations or expectation values, summed over the orders."""
        return np.asarray(self._array("values", np.complex128))

    @property
    def amplitudes(self) -> Complexes:
        """Another name for `values`."""
        return self.values

    @property
    def probabilities(self) -> Floats:
        if self.quantity == "expectations":
            raise AttributeError("expectation values have no probabilities; see `values`")
        return self.values.real if self.quantity == "populations" else np.abs(self.values) ** 2

    @cached_property
    def orders(self) -> Complexes:
        """The values with one more axis, for the order. It is empty for `evolve`."""
        return np.asarray(self._array("orders", np.complex128, self._orders))

    @cached_property
    def rounding(self) -> Floats:
        """An estimate of the error of each of `orders`."""
        return np.asarray(self._array("rounding", np.float64, self._orders))

    @cached_property
    def error(self) -> Floats:
        """An estimate of the error of each value. For `eval` it leaves out the orders that were not asked for."""
        error = np.asarray(self._array("error", np.float64))
        return error if self._phase_errors is None else error + self._phase_errors[..., None] * self._sensitivities()

    def _sensitivities(self) -> Floats:
        """How far each transition's value moves with the state. An amplitude has it once, and all else twice."""
        if self.quantity == "expectations":
            # The largest value stands for the norm of the observable.
            return np.asarray(2 * np.abs(self.values).max(axis=tuple(range(len(self._shape)))))
        by_label = {ket.label: ket.norm for ket in self._finals}
        norms = np.array([by_label.get(end, 1.0) for _, end in self.transitions])
        return norms if self.quantity == "amplitudes" else 2 * norms**2

    @cached_property
    def converged(self) -> NDArray[np.bool_]:
        """False where `eval` finds that the sum has not converged."""
        return np.asarray(self._array("failing", np.float64) == 0)

    @cached_property
    def _coordinates(self) -> Floats:
        found = np.frombuffer(self._native().points()).reshape(-1, 2 + len(self._points.sweep))
        coordinates = np.full((math.prod(self._shape), found.shape[1] - 1), np.nan)
        coordinates[found[:, 0].astype(np.intp)] = found[:, 1:]
        return coordinates.reshape(*self._shape, -1)

    @property
    def times(self) -> Floats:
        """It has the axes of the sweep too, if the times depend on that."""
        times = self._coordinates[..., 0]
        first = times.reshape(-1, self._shape[-1])[0]
        return first if (times == first).all() else times

    @property
    def parameters(self) -> dict[str, Floats]:
        """The values of each swept parameter."""
        axes = enumerate(name for name, _ in self._points.sweep)
        return {
            name: np.moveaxis(self._coordinates[..., 1 + at], at, -1).reshape(-1, self._shape[at])[0]
            for at, name in axes
        }

    def __getitem__(self, key: str | int | tuple[Any, ...]) -> Complexes:
        """The values for one final state or observable, or for one (from, to). A state may be a tuple of levels."""
        found = [at for at, (_, end) in enumerate(self.transitions) if [end] == states(key)]
        if isinstance(key, tuple):
            found += [at for at, transition in enumerate(self.transitions) if list(transition) == states(list(key))]
        if len(found) != 1:
            raise KeyError(f"{key!r} matches {len(found)} of the transitions")
        return self.values[..., found[0]]

    # Python would otherwise iterate by asking for the states 0, 1, 2, …
    __iter__ = None

    def plot(self) -> Picture:
        return Picture(self._write(format="svg"))

    def _is_small(self) -> bool:
        return math.prod(self._shape) <= _TABLED_POINTS

    def _brief(self) -> str:
        return (
            str(self) if self._is_small() else f"<dysongen.Numbers: {self.quantity} of the shape {self.values.shape}>"
        )

    def _repr_svg_(self) -> str | None:
        is_drawn = not self._is_small() and not (self._finals and self._request.only)
        return str(self.plot()) if is_drawn else None

    def _repr_html_(self) -> str | None:
        if not self._is_small():
            return None
        is_timed = self._points.times is not None
        last = "observable" if self.quantity == "expectations" else "to"
        titles = [
            *dict(self._points.sweep),
            "t" if is_timed else "frequency",
            "from",
            last,
            self.quantity[:-1],
            "error",
            "",
        ]
        rows = ["".join(f"<th>{html.escape(title)}</th>" for title in titles)]
        for _, place in zip(range(_TABLED_ROWS), np.ndindex(self.values.shape), strict=False):
            t, *swept = (f"{x:.10g}" for x in self._coordinates[place[:-1]])
            cells = [*swept, t if is_timed else str(self.frequencies[place[-1]]), *self.transitions[place[-1]]]
            cells += [
                f"{self.values[place]:.10g}",
                f"{self.error[place]:.0e}",
                "" if self.converged[place] else "not converged",
            ]
            rows.append("".join(f"<td>{html.escape(cell)}</td>" for cell in cells))
        more = f"<p>and {self.values.size - _TABLED_ROWS} more</p>" if self.values.size > _TABLED_ROWS else ""
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + f"</table>{more}"

    def __getstate__(self) -> dict[str, Any]:
        arrays = ("values", "orders", "rounding", "error", "converged", "_coordinates")
        return {**super().__getstate__(), **{name: getattr(self, name) for name in arrays}}
