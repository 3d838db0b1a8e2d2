"""Reads QuTiP's list form: matrices, each alone or with a coefficient."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import complex_array, is_matrix, is_qobj
from ._options import is_symbolic
from .errors import ModelError


@dataclass
class Term:
    matrix: Any
    coefficient: Any = None

    def number(self) -> complex | None:
        """The coefficient, if it is a plain number. None at all is 1."""
        value = self.coefficient
        if value is None:
            return 1
        is_scalar = isinstance(value, (numbers.Number, np.bool_)) or (isinstance(value, np.ndarray) and not value.ndim)
        return complex(complex_array(value, "a coefficient")) if is_scalar and not is_symbolic(value) else None

    def samples(self, tlist: Any) -> tuple[Any, Any, str] | None:
        """The times, the values and how to join them, if the coefficient is samples."""
        value = self.coefficient
        is_sequence = isinstance(value, (tuple, list))
        if is_sequence and len(value) in (2, 3) and np.ndim(value[0]) == 1:
            return value[0], value[1], value[2] if len(value) == 3 else "cubic"
        if not is_sequence and getattr(value, "ndim", 0) != 1:
            return None
        if tlist is None:
            raise ModelError("samples need their times: give tlist=, or (times, values) as the coefficient")
        return tlist, value, "cubic"


def as_terms(given: Any) -> list[Term]:
    """None has no terms, as with QuTiP's `c_ops`."""
    if given is None:
        return []
    is_pair = isinstance(given, (list, tuple)) and len(given) == 2 and is_matrix(given[0]) and not _is_term(given[1])
    is_list = isinstance(given, Iterable) and not (is_pair or is_matrix(given))
    terms = list(given) if is_list else [given]
    for term in terms:
        matrix = term[0] if isinstance(term, (list, tuple)) and term else term
        if hasattr(matrix, "to_list") and hasattr(matrix, "issuper"):
            raise ModelError("a QobjEvo has lost the text of its coefficients; give the list that it was made from")
        if not _is_term(term):
            raise ModelError(
                f"a term must be a matrix, or a matrix and its coefficient, and not this {type(term).__name__}"
            )
    return [Term(term) if is_matrix(term) else Term(*term) for term in terms]


def _is_term(term: Any) -> bool:
    return is_matrix(term) or (isinstance(term, (list, tuple)) and len(term) == 2 and is_matrix(term[0]))


def dimensions(matrices: Sequence[Any], dims: Any) -> list[int]:
    """The levels of each site."""
    qobjs = [matrix for matrix in matrices if is_qobj(matrix)]
    if any(matrix.issuper for matrix in qobjs):
        raise ModelError("a superoperator is no term; give the Hamiltonian, and the collapse operators as `jumps`")
    for matrix in qobjs:
        if matrix.dims[0] != matrix.dims[1]:
            raise ModelError(f"a term must map a space to itself, and this one has the dimensions {matrix.dims}")
        if np.prod(matrix.dims[0], dtype=float) != matrix.shape[0]:
            raise ModelError("a term acts on a restricted space, which is no tensor product; give its `full()` matrix")
    found = {tuple(matrix.dims[0]) for matrix in qobjs}
    if dims is not None:
        found.add(_levels(dims))
    if len(found) > 1:
        raise ModelError(f"the operators must act on states of one space, and have the dimensions {sorted(found)}")
    if not matrices:
        raise ModelError("the Hamiltonian has no terms")
    return list(_levels(found.pop() if found else matrices[0].shape[:1]))


def _levels(dims: Any) -> tuple[int, ...]:
    """From a list of levels, one number of them, or an operator's `dims` in QuTiP."""
    try:
        listed = np.atleast_1d(dims).tolist()
        if len(listed) == 2 and isinstance(listed[0], list) and listed[0] == listed[1]:
            listed = listed[0]
        levels = tuple(operator.index(count) for count in listed)
    except (TypeError, ValueError):
        levels = ()
    if min(levels, default=0) < 1:
        raise ModelError(f"the dimensions must be a positive whole number for each site, and are {dims}")
    return levels
