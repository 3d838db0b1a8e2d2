"""Formulas as SymPy expressions. Pickles of those name this module."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from typing import Any

from ._native import DIVIDED_DIFFERENCE

try:
    import sympy as sp
except ImportError as missing:
    raise ImportError("formulas as expressions need SymPy: pip install sympy") from missing

# Each emitted file defines the divided difference anew. Here all share one, which then pickles too.
exec(DIVIDED_DIFFERENCE, globals())  # noqa: S102
_DEFINITION = DIVIDED_DIFFERENCE.split("\n\n", 1)[1].rstrip()
_DIVIDED_DIFFERENCE = globals()["DividedDifference"]
_KNOWN = {"i": sp.I, "pi": sp.pi, "abs": sp.Abs}


def run(code: str) -> dict[str, Any]:
    """The names that the output of `--format sympy` defines."""
    names: dict[str, Any] = {"DividedDifference": _DIVIDED_DIFFERENCE}
    # As in the text, the rates of jumps are simply taken to be positive.
    code = re.sub(r"(?m)^    \(sp\.nan, .*  # the rate of a jump\n", "", code)
    exec(code.replace(_DEFINITION, "import builtins\nimport sympy as sp"), names)  # noqa: S102
    return names


def read(text: str, known: Mapping[str, Any]) -> Any:
    """An exact value of a JSON document. A name that is not known is a real symbol."""
    values: list[Any] = []

    def token(match: re.Match[str]) -> str:
        number, name, call = match.groups()
        if number:
            values.append(sp.Rational(number))
        else:
            values.append(_KNOWN.get(name) or getattr(sp, name) if call else known.get(name, _plain(name)))
        return f"_[{len(values) - 1}]{call or ''}"

    text = re.sub(r"(\w+|\([^()]*\))!", r"factorial(\1)", text)
    code = re.sub(r"(\d+\.?\d*(?:e[-+]?\d+)?)|([^\s\d()^*/+-][^\s()^*/+-]*)(\()?", token, text)
    return eval(code.replace("^", "**"), {"__builtins__": {}, "_": values})


def _plain(name: str) -> Any:
    return _KNOWN[name] if name in ("i", "pi") else sp.Symbol(name, real=True)


class PathSum(sp.Function):  # type: ignore[misc]
    """PathSum(t, q, nodes, choices) is the sum of divided differences in a term of general order.

    `nodes` and `choices` are those of the JSON, with each node a Lambda of j. It is written out once q is a number.
    """

    @classmethod
    def eval(cls, time: Any, order: Any, nodes: Any, choices: Any) -> Any:
        if not order.is_Integer or order < 0:
            return None
        bare = [nodes[j % len(nodes)](j) for j in range(order + 1)]
        steps = [choices[j % len(choices)] if choices else [(1, 0)] for j in range(order)]
        return sp.Add(
            *[
                sp.Mul(*[d for d, _ in chosen])
                * _DIVIDED_DIFFERENCE(time, *[y - sum(x for _, x in chosen[j:]) for j, y in enumerate(bare)])
                for chosen in itertools.product(*steps)
            ]
        )


def general_term(formula: Mapping[str, Any]) -> tuple[Any, Any]:
    """The symbol of the order, and the amplitude at that order."""
    order, index = (sp.Symbol(formula[key], integer=True, nonnegative=True) for key in ("order", "index"))
    known = {order.name: order, index.name: index}
    if formula.get("elementary"):
        value = read(formula["elementary"], known)
    else:
        nodes = [sp.Lambda(index, read(node, known)) for node in formula["nodes"]]
        choices = [
            sp.Tuple(*[(read(x["d"], known), read(x["lambda"], known)) for x in step])
            for step in formula.get("choices") or ()
        ]
        value = read(formula["coefficient"], known) * PathSum(_plain("t"), order, sp.Tuple(*nodes), sp.Tuple(*choices))
    return order, sp.Piecewise((value, sp.Eq(order % formula["period"], formula["residue"])), (0, True))
