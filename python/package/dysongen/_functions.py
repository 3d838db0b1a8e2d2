"""The functions and conditions of QuTiP, NumPy and SymPy, written in those of the model language."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

# These give way to a name that the model declares, after which `abs(x)` would be read as a product.
YIELDING = frozenset({"heaviside", "sech", "sinh", "cosh", "tanh", "erf", "log", "abs", "atan"})

_FORMS = {
    **{name: name + "({0})" for name in (YIELDING - {"heaviside"}) | {"sqrt", "exp", "cos", "sin"}},
    "tan": "sin({0})/cos({0})",
    "cot": "cos({0})/sin({0})",
    "sec": "1/cos({0})",
    "csc": "1/sin({0})",
    "coth": "1/tanh({0})",
    "csch": "1/sinh({0})",
    "asin": "2*atan({0}/(1 + sqrt(1 - {0}^2)))",
    "acos": "pi/2 - 2*atan({0}/(1 + sqrt(1 - {0}^2)))",
    "asinh": "log({0} + sqrt({0}^2 + 1))",
    "acosh": "log({0} + sqrt({0}^2 - 1))",
    "atanh": "log((1 + {0})/(1 - {0}))/2",
    "log10": "log({0})/log(10)",
    "log2": "log({0})/log(2)",
    "erfc": "1 - erf({0})",
    "sinc": "sin({0})/{0}",
    "normalised_sinc": "sin(pi*{0})/(pi*{0})",
    "conj": "dag({0})",
    "real": "({0} + dag({0}))/2",
    "imag": "({0} - dag({0}))/(2*i)",
    "norm": "{0}*dag({0})",
    "proj": "{0}",
    "square": "{0}^2",
    "DiracDelta": "dirac({0})",
    "sign": "heaviside({0}) - heaviside(-{0})",
    "pow": "{0}^{1}",
    "max": "({0} + {1} + abs({0} - {1}))/2",
    "min": "({0} + {1} - abs({0} - {1}))/2",
    "where": "{0}*{1} + (1 - {0})*{2}",
    "and": "{0}*{1}",
    "or": "1 - (1 - {0})*(1 - {1})",
    "not": "1 - {0}",
}
_ASSOCIATIVE = ("max", "min", "and", "or")
_STEPS = re.compile(r"abs\(|heaviside\(|[<>]")


def applied(name: str, arguments: Sequence[str]) -> str | None:
    """The call in brackets, or None if there is no such function of this many arguments."""
    if name in _ASSOCIATIVE and len(arguments) > 2:
        return functools.reduce(lambda first, second: applied(name, [first, second]) or "", arguments)
    form = _FORMS.get(name, "")
    if not form or len(set(re.findall(r"\{\d\}", form))) != len(arguments):
        return None
    return "(" + form.format(*(f"({argument})" for argument in arguments)) + ")"


def step(argument: str, at_zero: str) -> str:
    """The value at zero counts only where the argument has steps itself, and so may be zero for a while."""
    if not _STEPS.search(argument):
        return f"heaviside({argument})"
    return f"(({at_zero})*heaviside({argument}) + (1 - ({at_zero}))*(1 - heaviside(-({argument}))))"


def less(smaller: str, larger: str, is_strict: bool) -> str:
    """The model language has only ≤, which differs from < where the sides may be equal for a while."""
    if is_strict and _STEPS.search(smaller + larger):
        return f"(1 - ({larger} < {smaller}))"
    return f"({smaller} < {larger})"


def equal(left: str, right: str, is_timed: bool) -> str | None:
    """Two smooth functions of the time are equal only at moments, which no integral sees."""
    return "0" if is_timed and not _STEPS.search(left + right) else None
