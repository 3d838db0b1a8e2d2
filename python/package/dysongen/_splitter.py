"""A matrix on a tensor product as an expression on its sites."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ._arrays import Entries, Indices
from ._names import own_name
from ._options import expression
from ._parts import Parts
from ._roots import Summands, as_root
from .errors import LimitError

# Each root is a term of its own, which every state pays for.
_MOST_ROOTS = 512
_MOST_ENTRIES = 1 << 20


def check_size(entries: Entries, what: str) -> None:
    if len(entries.values) > _MOST_ENTRIES:
        raise LimitError(f"{what} is past the limit of {_MOST_ENTRIES} entries other than zero")


def _groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


class Splitter:
    """Gives `name` the meaning of a matrix, as a sum of products over the sites in which equal blocks are shared."""

    def __init__(self, dims: Sequence[int], parts: Parts, name: str, finds_roots: bool) -> None:
        # The largest site comes last, where its blocks are whole matrices.
        self._order = sorted(range(len(dims)), key=dims.__getitem__)
        self._dims = dims
        self._parts = parts
        self._name = name
        self._finds_roots = finds_roots
        self._known: dict[tuple[int, bytes], str] = {}

    def define(self, summands: Summands) -> None:
        if len(self._dims) == 1 and [factor for factor, _ in summands] == [None]:
            self._on_site(self._name, 0, summands[0][1])
            return
        terms = [f"{factor}*{self._split(entries)}" if factor else self._split(entries) for factor, entries in summands]
        self._parts.operators.append((self._name, " + ".join(terms)))

    def _split(self, entries: Entries) -> str:
        if len(entries.values) == 0:
            return "0"
        rows = self._reordered(entries.rows)
        columns = self._reordered(entries.columns)
        return self._block(Entries(rows, columns, entries.values)[np.lexsort((columns, rows))], 0)

    def _reordered(self, indices: Indices) -> Indices:
        levels = np.unravel_index(indices, self._dims)
        sizes = [self._dims[site] for site in self._order]
        return np.asarray(np.ravel_multi_index([levels[site] for site in self._order], sizes))

    def _on_site(self, name: str, site: int, entries: Entries) -> None:
        values = entries.values.tolist() if self._finds_roots and len(entries.values) <= _MOST_ROOTS else []
        roots = {at: root for at, value in enumerate(values) if (root := as_root(value))}
        rest = entries[np.delete(np.arange(len(entries.values)), list(roots))]
        matrix = own_name(f"{name}_0") if roots else name
        self._parts.add_matrix(matrix, f"s{site}", rest.full(self._dims[site]))
        if roots:
            terms = [f"{root}*|{entries.rows[at]}><{entries.columns[at]}|(s{site})" for at, root in roots.items()]
            self._parts.operators.append((name, " + ".join([matrix, *terms])))

    def _block(self, entries: Entries, depth: int) -> str:
        """A number or a name for a matrix on the sites from this depth on."""
        values = entries.values
        if len(values) == self._states_from(depth) and entries.is_diagonal and (values == values[0]).all():
            return (self._finds_roots and as_root(complex(values[0]))) or f"({expression(values[0])})"
        key = depth, entries.rows.tobytes() + entries.columns.tobytes() + values.tobytes()
        if key not in self._known:
            name = self._known[key] = own_name(f"{self._name}_{len(self._known) + 1}")
            if depth + 1 == len(self._order):
                self._on_site(name, self._order[depth], entries)
            else:
                self._parts.operators.append((name, self._sum_of_blocks(entries, depth)))
        return self._known[key]

    def _states_from(self, depth: int) -> int:
        return math.prod(self._dims[site] for site in self._order[depth:])

    def _sum_of_blocks(self, entries: Entries, depth: int) -> str:
        site = self._order[depth]
        levels = self._dims[site]
        rest = self._states_from(depth + 1)
        places: dict[str, list[tuple[int, int]]] = {}
        for place, chosen in _groups(entries.rows // rest * levels + entries.columns // rest):
            block = Entries(entries.rows[chosen] % rest, entries.columns[chosen] % rest, entries.values[chosen])
            places.setdefault(self._block(block, depth + 1), []).append(divmod(place, levels))
        return " + ".join(block + self._factor(site, own) for block, own in places.items())

    def _factor(self, site: int, places: list[tuple[int, int]]) -> str:
        if places == [(level, level) for level in range(self._dims[site])]:
            return ""
        return "*(" + " + ".join(f"|{row}><{column}|(s{site})" for row, column in places) + ")"
