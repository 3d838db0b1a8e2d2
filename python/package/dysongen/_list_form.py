"""A Hamiltonian in QuTiP's list form as the parts of a model."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._matrices import Basis, Entries
from ._options import expression
from ._parts import Parts
from .errors import ModelError


def is_matrix(value: Any) -> bool:
    return hasattr(value, "full") or hasattr(value, "tocoo") or (isinstance(value, np.ndarray) and value.ndim == 2)


def is_ket(value: Any) -> bool:
    return hasattr(value, "full") or (isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.ndim > 0)


def as_terms(given: Any) -> list[tuple[Any, Any]]:
    """Each operator with its coefficient, or with None."""
    if hasattr(given, "to_list"):
        raise ModelError("a QobjEvo has lost the text of its coefficients; give the list that it was made from")
    is_pair = isinstance(given, (list, tuple)) and len(given) == 2 and is_matrix(given[0]) and not _is_term(given[1])
    terms = [given] if is_matrix(given) or is_pair else list(given)
    if wrong := [term for term in terms if not _is_term(term)]:
        raise ModelError(
            f"a term must be a matrix, or a matrix and its coefficient, and not this {type(wrong[0]).__name__}"
        )
    return [(term, None) if is_matrix(term) else (term[0], term[1]) for term in terms]


def _is_term(term: Any) -> bool:
    return is_matrix(term) or (isinstance(term, (list, tuple)) and len(term) == 2 and is_matrix(term[0]))


def is_number(coefficient: Any) -> bool:
    return coefficient is None or (isinstance(coefficient, numbers.Number) and not hasattr(coefficient, "free_symbols"))


def is_constant(coefficient: Any) -> bool:
    """Whether it is an expression with no time in it."""
    is_expression = isinstance(coefficient, str) or hasattr(coefficient, "free_symbols")
    return is_expression and not re.search(r"(?<![^\W\d])(t|window|step|heaviside)\b", expression(coefficient))


def dimensions(matrices: Sequence[Any], dims: Sequence[int] | None) -> list[int]:
    if any(getattr(matrix, "issuper", False) for matrix in matrices):
        raise ModelError("a superoperator is no term; give the Hamiltonian, and the collapse operators as `jumps`")
    found = {tuple(matrix.dims[0]) for matrix in matrices if hasattr(matrix, "dims")}
    if dims is not None:
        found.add(tuple(dims))
    if len(found) > 1:
        raise ModelError(f"the operators must act on states of one space, and have the dimensions {sorted(found)}")
    if not matrices:
        raise ModelError("the Hamiltonian has no terms")
    return [int(levels) for levels in (found.pop() if found else matrices[0].shape[:1])]


class Translation:
    def __init__(self, parts: Parts, basis: Basis, tlist: Any = None) -> None:
        self.parts, self.basis, self._tlist = parts, basis, tlist

    def free_name(self, name: str) -> str:
        """A matrix on several sites also takes the names that begin with its own and `_`."""
        parts = self.parts
        taken = parts.symbols + [
            str(named[0]) for named in (*parts.parameters, *parts.operators, *parts.matrices, *parts.signals)
        ]
        while any(other == name or other.startswith(name + "_") for other in taken):
            name += "x"
        return name

    def declare_symbols(self, coefficients: Sequence[Any]) -> None:
        """Those of SymPy expressions need no other declaration."""
        names = {str(symbol) for value in coefficients for symbol in getattr(value, "free_symbols", ())}
        self.parts.symbols += sorted(names - {"t", *self.parts.symbols, *dict(self.parts.parameters)})

    def define(self, name: str, entries: Entries) -> str:
        name = self.free_name(name)
        self.basis.define(self.parts, name, entries)
        return name

    def name_operators(self, operators: Mapping[str, Any]) -> None:
        for name, operator in operators.items():
            if isinstance(operator, str):
                self.parts.operators.append((name, operator))
            else:
                self.basis.define(self.parts, name, self.basis.entries(operator, f"`{name}`"))

    def term(self, name: str, matrix: Any, coefficient: Any) -> str:
        name = self.define(name, self.basis.entries(matrix, name))
        return name if coefficient is None else f"({self._coefficient(coefficient)})*{name}"

    def _coefficient(self, value: Any) -> str:
        if isinstance(value, (tuple, list)) and len(value) in (2, 3) and np.ndim(value[0]) == 1:
            samples = (*value, "cubic")[:3]
        elif isinstance(value, (tuple, list)) or getattr(value, "ndim", 0) == 1:
            if self._tlist is None:
                raise ModelError("samples need their times: give tlist=, or (times, values) as the coefficient")
            samples = (self._tlist, value, "cubic")
        elif callable(value) and not hasattr(value, "free_symbols"):
            raise ModelError("a coefficient can't be a Python function; give a string, a SymPy expression or samples")
        else:
            return re.sub(r"\b((np|numpy)\.)?conj(ugate)?\(", "dag(", expression(value))
        name = self.free_name(f"f{len(self.parts.signals) + 1}")
        self.parts.add_signal(name, *samples)
        return f"{name}(t)"
