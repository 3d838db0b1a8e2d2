"""SymPy's expressions in the model language."""

from __future__ import annotations

import sys
from collections import Counter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from ._functions import applied, equal, less, step
from ._names import NAME, Words
from .errors import ModelError

_FUNCTIONS = {"Abs": "abs", "conjugate": "conj", "re": "real", "im": "imag", "Max": "max", "Min": "min"}
_CONNECTIVES = {sp.And: "and", sp.Or: "or", sp.Not: "not", sp.ITE: "where"}
_RESERVED = {"i": "sympy.I", "pi": "sympy.pi", "π": "sympy.pi", "inf": "sympy.oo"}
# A constant that the model language lacks gets twice the digits of a double.
_CONSTANT_DIGITS = 32


def to_text(value: Any) -> str:
    if not isinstance(value, sp.Basic) or value.is_Matrix:
        raise TypeError(f"expected one SymPy expression, not {type(value).__name__}")
    if value in (sp.oo, -sp.oo):
        return "inf" if value == sp.oo else "-inf"
    value = value.replace(lambda part: isinstance(part, (sp.Derivative, sp.Sum)), lambda part: part.doit())
    names = Counter(str(symbol) for symbol in value.free_symbols)
    if twice := [name for name, count in names.items() if count > 1 and name != "t"]:
        raise ModelError(f"`{value}` has two symbols named `{twice[0]}`, which differ in their assumptions")
    text = str(_Printer().doprint(value))
    if clashes := sorted((Words.of([text]).functions - {"sqrt", "exp", "cos", "sin", "dag"}) & names.keys()):
        raise ModelError(f"`{clashes[0]}` is both a symbol and a function in `{value}`; rename the symbol")
    return text


class _Printer(StrPrinter):  # type: ignore[misc]
    def _refuse(self, value: Any) -> str:
        raise ModelError(f"the model language has nothing for `{sp.sstr(value)}`; a coefficient may be samples")

    _print_NaN = _print_ComplexInfinity = _print_Derivative = _print_Integral = _print_Sum = _refuse
    _print_Quantity = _print_Indexed = _refuse

    def _print_Symbol(self, symbol: Any) -> str:
        name = sp.sstr(symbol)
        if name in _RESERVED:
            raise ModelError(f"a symbol can't be named `{name}`; write {_RESERVED[name]}, or rename it")
        if not NAME.fullmatch(name):
            raise ModelError(f"the symbol `{name}` has no name of letters, digits and `_`")
        return str(name)

    _print_Dummy = _print_Symbol

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "i"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_EulerGamma(self, constant: Any) -> str:
        return str(constant.evalf(_CONSTANT_DIGITS))

    _print_GoldenRatio = _print_Catalan = _print_TribonacciConstant = _print_EulerGamma

    def _print_Float(self, value: Any) -> str:
        is_double = value._prec <= sys.float_info.mant_dig and sp.Rational(value) == sp.Rational(float(value))
        return repr(float(value)) if is_double else str(sp.sstr(value))

    def _print_Function(self, call: Any) -> str:
        name = call.func.__name__
        arguments = [self._print(argument) for argument in call.args]
        if isinstance(call, AppliedUndef):
            # This is how a signal or an operator on a site is written.
            return f"{name}({', '.join(arguments)})"
        return applied(_FUNCTIONS.get(name, name), arguments) or self._refuse(call)

    _print_LatticeOp = _print_Function

    def _print_Heaviside(self, value: Any) -> str:
        argument, at_zero = value.args
        return step(self._print(argument), self._print(at_zero if at_zero.is_finite else sp.S.Half))

    def _print_Piecewise(self, value: Any) -> str:
        terms, unmet = [], ""
        for piece, condition in value.args:
            holds = self._indicator(condition)
            terms.append(f"{unmet}{holds}*({self._print(piece)})")
            unmet += f"(1 - {holds})*"
        return f"({' + '.join(terms)})"

    def _indicator(self, condition: Any) -> str:
        holds: str | None = None
        if condition in (sp.true, sp.false):
            holds = str(int(bool(condition)))
        elif condition.func in _CONNECTIVES:
            holds = applied(_CONNECTIVES[condition.func], [self._indicator(part) for part in condition.args])
        elif hasattr(condition, "lts"):
            holds = less(self._print(condition.lts), self._print(condition.gts), condition.rel_op in "<>")
        elif isinstance(condition, (sp.Eq, sp.Ne)):
            is_timed = "t" in map(str, (condition.lhs - condition.rhs).free_symbols)
            holds = equal(self._print(condition.lhs), self._print(condition.rhs), is_timed)
            holds = holds and (holds if isinstance(condition, sp.Eq) else f"(1 - {holds})")
        if holds is None:
            raise ModelError(f"`{condition}` is no comparison of times")
        return holds

    _print_Relational = _print_And = _print_Or = _print_Not = _indicator
