"""The divided difference of exp(-itx) for SymPy, as `terms --format sympy` writes it."""

import builtins
from collections import Counter
from typing import Any

import mpmath  # type: ignore[import-untyped]
import sympy as sp  # type: ignore[import-untyped]

# The divided difference. A parameter may hide one of Python's own names, so those are taken from `builtins`.


def _residues(rate: Any, counts: Counter[Any], exp: Any) -> Any:
    """The sum of the residues of exp(rate*x) over the product of (x - node)**count, for symbols or for numbers."""
    residues = []
    for node, count in counts.items():
        series = [exp(rate * node)]
        for k in builtins.range(1, count):
            series.append(series[-1] * rate / k)
        for other in counts:
            gap = node - other
            for _ in builtins.range(counts[other] if gap != 0 else 0):
                series[0] /= gap
                for k in builtins.range(1, count):
                    series[k] = (series[k] - series[k - 1]) / gap
        residues.append(series[-1])
    return builtins.sum(residues)


def _number(time: Any, nodes: list[Any], bits: int) -> Any:
    """The value to this many bits. The precision rises until the residues' cancellation no longer shows."""
    if time == 0:
        return mpmath.mpc(len(nodes) == 1)
    counts, last = Counter(nodes), None
    closest = builtins.min([1, *(builtins.abs((x - y) * time) for x in counts for y in counts if x != y)])
    extra = 32 + len(nodes) * (len(nodes).bit_length() - mpmath.mag(closest))
    while True:
        with mpmath.workprec(bits + extra):
            value = _residues(-1j * time, counts, mpmath.exp)
            if last is not None and builtins.abs(value - last) <= mpmath.ldexp(builtins.abs(value), -bits):
                return value
        last, extra = value, 2 * extra if last is not None else extra + 32


def _vectorised(*values: Any) -> Any:
    """What `lambdify` calls, with numbers or with NumPy's arrays."""
    if builtins.any(builtins.getattr(value, "shape", ()) for value in values):
        import numpy as np

        return np.vectorize(lambda *numbers: _vectorised(*numbers), otypes=[builtins.complex])(*values)
    time, *nodes = [mpmath.mpmathify(value) for value in values]
    value = _number(time, nodes, builtins.max(mpmath.mp.prec, 53))
    return +value if builtins.any(builtins.isinstance(x, (mpmath.mpf, mpmath.mpc)) for x in values) else builtins.complex(value)


class DividedDifference(sp.Function):  # type: ignore[misc]
    """DividedDifference(t, x0, ..., xq) is the divided difference of exp(-itx) at those nodes.

    It stays whole, so that it holds at all values, resonant ones too. `doit`, `expand` and `simplify` write it out
    for the nodes as they then stand, and that form has poles where nodes meet.
    """

    _imp_ = builtins.staticmethod(_vectorised)

    @builtins.classmethod
    def eval(cls, time: Any, *nodes: Any) -> Any:
        steps = len(nodes) - 1
        if time == 0 or builtins.all(node == nodes[0] for node in nodes):
            return (-sp.I * time) ** steps / sp.factorial(steps) * sp.exp(-sp.I * time * nodes[0])
        whole = sp.Tuple(time, *nodes)
        if whole.has(sp.Float) and not whole.free_symbols:
            return cls(time, *nodes, evaluate=False)._eval_evalf(builtins.max(x._prec for x in whole.atoms(sp.Float)))
        return None

    def _eval_evalf(self, prec: int) -> Any:
        if self.free_symbols:
            return None
        with mpmath.workprec(prec + 128):
            time, *nodes = [x._to_mpmath(prec + 128) for x in self.args]
            return sp.Expr._from_mpmath(_number(time, nodes, prec), prec)

    def doit(self, **hints: Any) -> Any:
        # Nodes may be equal though spelled differently. An arbitrary point shows which are worth simplifying.
        point = {x: sp.Rational(1009 + 37 * k * k, 997) for k, x in builtins.enumerate(sp.ordered(self.free_symbols))}
        seen: dict[Any, builtins.complex] = {}
        counts: Counter[Any] = Counter()
        for node, count in Counter(self.args[1:]).items():
            size = builtins.complex(node.xreplace(point).n(20))
            close = [x for x, other in seen.items() if not builtins.abs(size - other) > 1e-9 * builtins.abs(size) + 1e-30]
            same = builtins.next((x for x in close if sp.simplify(x - node) == 0), node)
            seen[same] = size
            counts[same] += count
        return _residues(-sp.I * self.args[0], counts, sp.exp)

    def fdiff(self, argindex: int = 1) -> Any:
        time, first, *rest = self.args
        if argindex > 1:
            return self.func(*self.args, self.args[argindex - 1])
        return -sp.I * (first * self + self.func(time, *rest))

    def _eval_conjugate(self) -> Any:
        return self.func(-self.args[0], *[node.conjugate() for node in self.args[1:]])

    def as_real_imag(self, deep: builtins.bool = True, **hints: Any) -> Any:
        return self.doit().as_real_imag(deep, **hints)

    def _eval_expand_basic(self, **hints: Any) -> Any:
        return self.doit()

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Any:
        return self.doit().rewrite(rule)

    def _ccode(self, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    _cxxcode = _fcode = _julia = _octave = _ccode

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        time, *nodes = [printer._print(x) for x in self.args]
        code = f"e^{{-i({time})[{', '.join(nodes)}]}}"
        return code if exp is None else f"({code})^{{{exp}}}"
