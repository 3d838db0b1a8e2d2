"""QuTiP's string coefficients, which are Python, in the model language."""

from __future__ import annotations

import ast
import re

from ._functions import applied, equal, less, step
from ._names import Words
from .errors import ModelError

_MODULES = ("np", "numpy", "math", "cmath", "spe", "scipy.special")
# What QuTiP and Python define beyond the model language, each with the name of its form.
_BARE = {
    **{name: name for name in ("tan", "asin", "acos", "asinh", "acosh", "atanh", "log10")},
    **{name: name for name in ("real", "imag", "conj", "norm", "proj", "pow", "max", "min")},
    "conjugate": "conj",
    "zerf": "erf",
}
# The functions of those modules whose forms have another name. `np.max` and `np.min` take an axis, and have none.
_OF_MODULES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "max": "",
    "min": "",
    "conjugate": "conj",
    "absolute": "abs",
    "fabs": "abs",
    "power": "pow",
    "maximum": "max",
    "minimum": "min",
    "sinc": "normalised_sinc",
    "logical_and": "and",
    "logical_or": "or",
    "logical_not": "not",
}
_CONNECTIVES = {ast.And: "and", ast.BitAnd: "and", ast.Or: "or", ast.BitOr: "or", ast.Not: "not"}


def from_python(text: str, declared: Words) -> str:
    """Only what the model language lacks is rewritten, so that a message shows the rest as it was typed."""
    # Python's `^` binds loosely, and is of no use on a float. Here it is a power.
    source = " ".join(text.replace("^", "**").split())
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return re.sub(r"\b((np|numpy)\.)?conj(ugate)?\(", "dag(", text)
    rewritten = _Rewriter(source, declared).text(tree)
    return text if rewritten == _segment(source.encode(), tree) else rewritten


def _segment(source: bytes, node: ast.expr) -> str:
    return source[node.col_offset : node.end_col_offset].decode()


def _module_member(node: ast.expr) -> str | None:
    is_member = isinstance(node, ast.Attribute) and ast.unparse(node.value) in _MODULES
    return node.attr if isinstance(node, ast.Attribute) and is_member else None


class _Rewriter:
    def __init__(self, source: str, declared: Words) -> None:
        self._source = source.encode()
        self._declared = declared

    def text(self, root: ast.expr) -> str:
        """The source of a node, with each part that needs it rewritten. A long sum is too deep for recursion."""
        changes, nodes = [], [root]
        while nodes:
            node = nodes.pop()
            if (rewritten := self._rewritten(node)) is not None:
                changes.append((node.col_offset, node.end_col_offset or 0, rewritten))
            else:
                nodes += [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
        pieces, at = [], root.col_offset
        for first, end, rewritten in sorted(changes):
            pieces += [self._source[at:first].decode(), rewritten]
            at = end
        return "".join(pieces) + self._source[at : root.end_col_offset].decode()

    def _rewritten(self, node: ast.expr) -> str | None:
        match node:
            case ast.Constant(value=bool(value)):
                return str(int(value))
            case ast.Constant(value=int() | float() | complex()):
                return _segment(self._source, node).replace("_", "").replace("J", "j")
            case ast.BinOp(base, ast.Pow(), exponent) if _module_member(base) == "e":
                return f"exp({self.text(exponent)})"
            case ast.Attribute() if _module_member(node) == "e":
                return "exp(1)"
            case ast.Attribute(value, "real" | "imag" as part) if not _module_member(node):
                return applied(part, [self.text(value)])
            case ast.Call(function, arguments, []):
                return self._call(function, arguments)
            case ast.IfExp(test, body, orelse):
                return self._applied("where", [test, body, orelse])
            case ast.BoolOp(op, operands):
                return self._applied(_CONNECTIVES[type(op)], operands)
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() as op, right):
                return self._applied(_CONNECTIVES[type(op)], [left, right])
            case ast.UnaryOp(ast.Not(), operand):
                return self._applied("not", [operand])
            case ast.Compare(left, ops, later):
                sides = [self.text(side) for side in (left, *later)]
                steps = [self._compared(node, *pair) for pair in zip(sides, ops, sides[1:], strict=False)]
                return "(" + "*".join(steps) + ")"
        return None

    def _call(self, function: ast.expr, arguments: list[ast.expr]) -> str | None:
        member = _module_member(function)
        match function:
            case ast.Name(name) if name in _BARE and name not in self._declared:
                return self._applied(_BARE[name], arguments)
            case ast.Attribute(value, "conj" | "conjugate") if not member and not arguments:
                return self._applied("conj", [value])
            case _ if member == "heaviside" and len(arguments) == 2:
                return step(self.text(arguments[0]), self.text(arguments[1]))
            case _ if member:
                rewritten = self._applied(_OF_MODULES.get(member, member), arguments)
                if rewritten is None:
                    name = _segment(self._source, function)
                    raise ModelError(f"a coefficient can't hold this call of `{name}`; give it as samples")
                return rewritten
        return None

    def _applied(self, name: str, arguments: list[ast.expr]) -> str | None:
        conditions = {"where": arguments[:1], "and": arguments, "or": arguments, "not": arguments}.get(name, [])
        for node in conditions:
            if not _is_condition(node):
                raise ModelError(f"`{_segment(self._source, node)}` stands for a condition, and is no comparison")
        return applied(name, [self.text(argument) for argument in arguments])

    def _compared(self, node: ast.expr, left: str, op: ast.cmpop, right: str) -> str:
        if isinstance(op, (ast.Lt, ast.LtE)):
            return less(left, right, isinstance(op, ast.Lt))
        if isinstance(op, (ast.Gt, ast.GtE)):
            return less(right, left, isinstance(op, ast.Gt))
        holds = equal(left, right, ("t" in Words.of([left])) != ("t" in Words.of([right])))
        if holds is None or not isinstance(op, (ast.Eq, ast.NotEq)):
            raise ModelError(f"`{_segment(self._source, node)}` is no comparison of times")
        return holds if isinstance(op, ast.Eq) else f"(1 - {holds})"


def _is_condition(node: ast.expr) -> bool:
    match node:
        case ast.Call(function):
            return (_module_member(function) or "").startswith("logical_")
        case ast.BoolOp(op) | ast.BinOp(op=op) | ast.UnaryOp(op):
            return type(op) in _CONNECTIVES
    return isinstance(node, ast.Compare)
