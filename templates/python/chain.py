"""A drive with edges, for emitted Python evaluators. It follows src/kernel/chain.rs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kernel import _EPSILON, Complexes, Floats, _differentiated, _Graph, _Solver, _Value

# The chain of intervals. Each order of each state at the end of one is a weight of the next.

_SHORTEST = 1e-140


@dataclass
class _Link:
    graph: _Graph
    inputs: list[list[_Value]]
    since: _Value
    carried: list[tuple[int, int, int]]
    """(vertex, transition of the link before, order) for each weight that is carried over."""
    outputs: list[int]
    """For each transition of the whole chain, this link's own, or -1."""

    def weighted(self, values: Complexes, roundings: Floats) -> list[list[_Value]]:
        """Its inputs, with the weights from the link before."""
        weights = [_Value(complex(values[at, q]), float(roundings[at, q]) / _EPSILON) for _, at, q in self.carried]
        return [*self.inputs[:2], self.inputs[2] + weights]

    def whole(self) -> _Graph:
        vertices, steps, endpoints, weights, stages = self.graph.rows
        carried = [(row[0], len(self.inputs[2]) + at) for at, row in enumerate(self.carried)]
        return _Graph(vertices, steps, endpoints, weights + carried, stages, (self.graph.transitions, self.graph.orders))


class _Chain:
    def __init__(self, links: list[_Link], first_order: int, earliest: float) -> None:
        self.links, self.first_order, self.earliest = links, first_order, earliest
        self.absolute_goal = 0.0
        self.systems: list[tuple[_Solver, list[list[_Value]]]] = []

    def _places(self, times: Floats) -> list[int]:
        """The link that holds each time."""
        if np.any(times < self.earliest):
            raise ValueError(f"a time is before the edge at {self.earliest}, where this evaluator begins")
        return [sum(link.since.z.real <= t for link in self.links[1:]) for t in times]

    def _system(self, at: int) -> tuple[_Solver, list[list[_Value]]]:
        for link in self.links[len(self.systems) : at + 1]:
            inputs = link.inputs
            if self.systems:
                values, roundings = self._within(len(self.systems) - 1, np.array([link.since.z.real]), link.since)
                inputs = link.weighted(values[0], roundings[0])
            self.systems.append((_Solver(link.whole(), *inputs), inputs))
        return self.systems[at]

    def _within(self, at: int, times: Floats, end: _Value) -> tuple[Complexes, Floats]:
        link, (solver, _) = self.links[at], self._system(at)
        solver.absolute_goal = self.absolute_goal
        elapsed = times - link.since.z.real
        values, roundings = solver.orders(np.where((elapsed == 0) & bool(link.carried), _SHORTEST, elapsed))
        # The length of the interval has rounded too, which moves phases and the area of the drive.
        sizes, coupling = np.abs(values), max((abs(d.z) for d in link.inputs[2]), default=0.0)
        lower = np.roll(sizes.max(axis=1, keepdims=True, initial=0.0), 1, axis=2)
        relative = sizes * np.arange(link.graph.orders) / np.maximum(np.abs(elapsed), _SHORTEST)[:, None, None]
        blur = _EPSILON * (link.since.error_scale + end.error_scale)
        return values, roundings + (sizes * solver.scale + np.minimum(relative, lower * coupling)) * blur

    def orders(self, times: Floats) -> tuple[Complexes, Floats]:
        """The values and their rounding estimates, by time, transition and order."""
        shape = (len(times), len(self.links[0].outputs), self.links[0].graph.orders)
        values, roundings = np.zeros(shape, dtype=np.complex128), np.zeros(shape)
        places = np.array(self._places(times))
        for at in np.unique(places).tolist():
            for whole, own in zip((values, roundings), self._within(at, times[places == at], _Value(0.0)), strict=True):
                # The row of zeros serves a transition that has not been reached.
                whole[places == at] = np.pad(own, ((0, 0), (0, 1), (0, 0)))[:, self.links[at].outputs]
        values[:, :, : self.first_order], roundings[:, :, : self.first_order] = 0.0, 0.0
        return values, roundings

    def gradient(self, slopes: list[list[_Link]], t: float) -> Complexes:
        """The derivatives by transition and parameter. For each parameter, `slopes` has the links' derivatives."""
        [last] = self._places(np.array([t]))
        values, roundings = np.zeros((0, len(slopes), 0), dtype=np.complex128), np.zeros((0, len(slopes), 0))
        for at, link in enumerate(self.links[: last + 1]):
            elapsed = (self.links[at + 1].since.z.real if at < last else t) - link.since.z.real or _SHORTEST
            ends = [(links[at + 1].since.z.real if at < last else 0.0) - links[at].since.z.real for links in slopes]
            own = [links[at].weighted(values[:, k], roundings[:, k]) for k, links in enumerate(slopes)]
            solver, inputs = self._system(at)
            larger = _differentiated(solver.graph, inputs, own, [end / elapsed for end in ends])
            larger.absolute_goal = self.absolute_goal
            found, shape = larger.orders(np.array([elapsed])), (link.graph.transitions, len(slopes), link.graph.orders)
            values, roundings = found[0].reshape(shape), found[1].reshape(shape)
        sums = np.pad(values[:, :, self.first_order :].sum(axis=2), ((0, 1), (0, 0)))
        return np.asarray(sums[self.links[last].outputs], dtype=np.complex128)
