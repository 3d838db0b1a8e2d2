<% for line in stamp -%>
# <@ line @>
<% endfor -%>
#
# <@ title @>
<%- if has_ambiguous_name %>
# ruff: noqa: E741, RUF100
<%- endif %>
"""The amplitudes of the Dyson series in SymPy, in the <@ picture @> picture.

`amplitudes[initial, final, order]` is an expression in `t` and the parameters; one that is left out is zero.
`defaults` is for `subs`. A formula has poles at the resonances: generate it with `--set` to get the limit there.
"""

<% if is_divided -%>
from functools import cache

<% endif -%>
import sympy as sp  # type: ignore[import-untyped]

t = sp.Symbol("t", real=True)
<%- for (symbol, variable, _) in symbols %>
<@ variable @> = sp.Symbol(<@ self::quoted(symbol.name) @>, <% if symbol.integer %>integer<% else %>real<% endif %>=True)
<%- endfor %>

defaults: dict[sp.Symbol, sp.Expr] = {
<%- for (_, variable, default) in symbols %>
<%- if let Some(default) = default %>
    <@ variable @>: <@ default @>,
<%- endif %>
<%- endfor %>
}
<% if is_divided %>

@cache
def divided_difference(*nodes: sp.Expr) -> sp.Expr:
    """The divided difference of exp(-itx). Equal nodes must stand side by side."""
    steps = len(nodes) - 1
    gap = sp.expand(nodes[0] - nodes[-1])
    if gap == 0:
        return (-sp.I * t) ** steps / sp.factorial(steps) * sp.exp(-sp.I * t * nodes[0])
    return (divided_difference(*nodes[:-1]) - divided_difference(*nodes[1:])) / gap

<% endif %>
amplitudes: dict[tuple[str, str, int], sp.Expr] = {}

