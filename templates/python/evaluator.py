<% for line in common.stamp -%>
# <@ line @>
<% endfor -%>
#
# <@ common.title @>
# The graph has <@ plan.tables.vertices.len() @> vertices, <@ plan.tables.steps.len() @> steps and <@ plan.nodes.len() @> distinct nodes.
<%- for note in common.notes %>
# Note: <@ note @>.
<%- endfor %>
<%- if common.recipe.has_ambiguous_name() %>
# ruff: noqa: E741, RUF100
<%- endif %>
"""Orders <@ common.first_order @> to <@ plan.tables.orders - 1 @> of the Dyson series, in the <@ common.picture @> picture. It needs Python 3.10 and NumPy.

    evaluator = Evaluator(Params())
    evaluator.amplitudes(np.linspace(0, 1, 100))  # [time, transition]

Any real parameters work, resonant ones too.
"""

from __future__ import annotations

import cmath
import math
<% if common.is_main %>import sys
<% endif -%>
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

ORDER = <@ plan.tables.orders - 1 @>
"""The highest order."""

TRANSITIONS: list[tuple[str, str]] = [
<%- for (from, to) in common.transitions %>
    (<@ self::quoted(from) @>, <@ self::quoted(to) @>),
<%- endfor %>
]
"""The initial and the final state of each amplitude."""


@dataclass(<% if !common.recipe.has_defaults() %>kw_only=True<% endif %>)
class Params:
    """The model's parameters."""
<% for parameter in common.recipe.parameters %>
    <@ parameter.field @>: float<% if let Some(default) = parameter.default %> = <@ default @><% endif %>
<%- endfor %>


class Orders(NamedTuple):
    """Amplitudes order by order. Both arrays have the shape of the times, then the transition, then the order."""

    values: Complexes
    rounding: Floats
    """An estimate of each value's absolute rounding error."""


class Evaluator:
    """The series at one set of parameters. It raises ValueError for a parameter or a time that is not finite."""

    def __init__(self, params: Params<% if common.recipe.has_defaults() %> | None = None<% endif %>) -> None:
        values = _values(params<% if common.recipe.has_defaults() %> or Params()<% endif %>)
        graph = _Graph(_VERTICES, _STEPS, _ARRIVALS, _LAYER_ENDS, len(TRANSITIONS))
        <%- let shifts_end = plan.nodes.len() + plan.shifts.len() %>
        self._solver = _Solver(graph, values[:<@ plan.nodes.len() @>], values[<@ plan.nodes.len() @>:<@ shifts_end @>], values[<@ shifts_end @>:])

    def orders(self, t: ArrayLike) -> Orders:
        """The amplitudes order by order, with rounding estimates, at a time or an array of times."""
        times = np.asarray(t, dtype=np.float64)
        if not np.isfinite(times).all():
            raise ValueError("a time is not finite")
        values, rounding = self._solver.orders(times.ravel())
        shape = times.shape + values.shape[1:]
        return Orders(values.reshape(shape), rounding.reshape(shape))

    def amplitudes(self, t: ArrayLike) -> Complexes:
        """The amplitudes summed over the orders. The last axis is indexed like TRANSITIONS."""
        return np.asarray(self.orders(t).values.sum(axis=-1))

    def sweep(self, times: ArrayLike) -> Complexes:
        """The amplitudes for many times: result[time, transition]."""
        return self.amplitudes(np.ravel(times))
<%- if let Some(states) = common.propagator %>

    def propagator(self, t: ArrayLike) -> Complexes:
        """U(t). The last two axes are the final and the initial state."""
        return self.amplitudes(t).reshape((*np.shape(t), <@ states @>, <@ states @>)).swapaxes(-1, -2)
<%- endif %>


def _values(params: Params) -> list[_Value]:
    """The nodes, the shifts and the coefficients."""
    for name, value in vars(params).items():
        if not math.isfinite(value):
            raise ValueError(f"the parameter {name} is not finite")
    try:
<%- for atom in common.recipe.atoms %>
        x<@ loop.index0 @> = <@ atom.code @>  # <@ atom.meaning @>
<%- endfor %>
<%- for radicand in common.recipe.radicands %>
        if <@ radicand.code @>.z.real < 0:
            raise ValueError(<@ self::quoted(radicand.meaning) @> + " must not be negative: the model takes the adjoint of its root")
<%- endfor %>
        monomials: list[_Value] = [
<%- for monomial in common.recipe.monomials %>
            <@ monomial.code @>,  # <@ monomial.meaning @>
<%- endfor %>
        ]
        values = [_Value.total([monomials[at].times(_Value.new(factor)) for at, factor in parts]) for parts in _PARTS]
    except (ZeroDivisionError, OverflowError) as cause:
        raise ValueError(f"an energy, a frequency or a coupling is not finite at these parameters: {cause}") from None
    if not all(cmath.isfinite(value.z) for value in values):
        raise ValueError("an energy, a frequency or a coupling is not finite at these parameters")
    return values


# Each value, as a sum of (monomial, factor). The nodes and shifts are measured from the initial energy.
_PARTS: list[list[tuple[int, float]]] = [
<%- for (meaning, rows) in common.recipe.values %>
    [<% for (monomial, factor) in rows %>(<@ monomial @>, <@ factor @>)<% if !loop.last %>, <% endif %><% endfor %>],  # <@ meaning @>
<%- endfor %>
]

# (node, end of its steps)
_VERTICES: list[tuple[int, int]] = [
<%- for line in self::packed(plan.tables.vertices) %>
    <@ line @>
<%- endfor %>
]

# (vertex that it comes from, coefficient, power of t)
_STEPS: list[tuple[int, int, int]] = [
<%- for line in self::packed(plan.tables.steps) %>
    <@ line @>
<%- endfor %>
]

# (vertex, shift, transition, order)
_ARRIVALS: list[tuple[int, int, int, int]] = [
<%- for line in self::packed(plan.tables.arrivals) %>
    <@ line @>
<%- endfor %>
]

_LAYER_ENDS: list[int] = <@ "{:?}"|format(plan.layer_ends) @>


# The kernel<@ self.kernel() @>
<%- if common.is_main %>


<% include "python/main.py" %>
<%- endif %>

