"""A drive with breakpoints, for emitted Python evaluators. It follows src/kernel/chain.rs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kernel import _EPSILON, _RUNS, _SAFETY, Complexes, Floats, Indices, _differentiated, _Graph, _Solver, _Value

# The chain of intervals. Each order of each state at the end of one is a weight of the next.

_SHORTEST = 1e-140
_CANCELLED = 1024.0


@dataclass
class _Link:
    graph: _Graph
    inputs: list[list[_Value]]
    since: _Value
    duration: _Value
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

    def solver_after(self, runs: Complexes, roundings: Floats) -> _Solver:
        """Its solver. Each perturbed run goes on from its own values, so their spread does not count as an error again."""
        deviations = runs - runs[..., :1]
        own = np.maximum(roundings - _SAFETY * np.abs(deviations).max(axis=-1), 0.0)
        solver = _Solver(self.whole(), *self.weighted(runs[..., 0], own))
        for vertex, transition, order in self.carried:
            solver.initial[vertex] += deviations[transition, order]
        return solver


class _Chain:
    def __init__(self, links: list[_Link], first_order: int, earliest: float) -> None:
        self.links, self.first_order, self.earliest = links, first_order, earliest
        self.absolute_goal = 0.0
        self.solvers = [_Solver(links[0].whole(), *links[0].inputs)]

    def _places(self, times: Floats) -> Indices:
        """The link that holds each time."""
        breakpoints = np.maximum.accumulate([link.since.z.real for link in self.links])[1:]
        return np.asarray(np.searchsorted(breakpoints, times, side="right"), dtype=np.intp)

    def _check(self, times: Floats) -> None:
        if np.any(times < self.earliest):
            raise ValueError(f"a time is before the breakpoint at {self.earliest}, where this evaluator begins")

    def _solver(self, at: int) -> _Solver:
        for before in range(len(self.solvers) - 1, at):
            duration = self.links[before].duration
            runs, roundings = self._within(before, np.array([duration.z.real]), duration.error_scale)
            self.solvers.append(self.links[before + 1].solver_after(runs[0], roundings[0]))
        self.solvers[at].absolute_goal = self.absolute_goal
        return self.solvers[at]

    def _within(self, at: int, elapsed: Floats, error_scale: float) -> tuple[Complexes, Floats]:
        """One link's runs and roundings, with what the rounding of the time since it began does to them."""
        link, solver = self.links[at], self._solver(at)
        runs, roundings = solver.runs(np.where((elapsed == 0) & bool(link.carried), _SHORTEST, elapsed))
        blur = _EPSILON * error_scale
        per_order = blur * (1 + link.graph.power.max(initial=0)) / np.maximum(np.abs(elapsed), _SHORTEST)
        effect = np.abs(runs[..., 0]) * (blur * solver.scale + per_order[:, None, None] * np.arange(link.graph.orders))
        # Where the time has cancelled, as t - t0 does just after t0, that bound is far too large.
        if np.any(has_cancelled := error_scale > _CANCELLED * np.abs(elapsed)):
            later, _ = solver.orders(elapsed[has_cancelled] + blur)
            effect[has_cancelled] = np.abs(later - runs[has_cancelled, ..., 0])
        return runs, roundings + effect

    def _outputs(self, times: Floats) -> tuple[Complexes, Floats]:
        shape = (len(times), len(self.links[0].outputs), self.links[0].graph.orders)
        runs, roundings = np.zeros((*shape, _RUNS), dtype=np.complex128), np.zeros(shape)
        places = self._places(times)
        for at in np.unique(places).tolist():
            link = self.links[at]
            found = self._within(at, times[places == at] - link.since.z.real, link.since.error_scale)
            for whole, own in zip((runs, roundings), found, strict=True):
                # The row of zeros serves a transition that has not been reached.
                whole[places == at] = np.insert(own, own.shape[1], 0.0, axis=1)[:, link.outputs]
        return runs[..., 0], roundings

    def orders(self, times: Floats) -> tuple[Complexes, Floats]:
        """The values and their rounding estimates, by time, transition and order."""
        self._check(times)
        values, roundings = self._outputs(times)
        # Within rounding of a breakpoint, the true time may lie on its other side.
        places = self._places(times)
        blurs = _EPSILON * np.array([*(link.since.error_scale for link in self.links), 0.0])
        for moved in (times - blurs[places], times + blurs[places + 1]):
            if np.any(is_near := self._places(moved) != places):
                roundings[is_near] += np.abs(self._outputs(moved[is_near])[0] - values[is_near])
        values[:, :, : self.first_order], roundings[:, :, : self.first_order] = 0.0, 0.0
        return values, roundings

    def gradient(self, slopes: list[list[_Link]], t: float) -> Complexes:
        """The derivatives by transition and parameter. For each parameter, `slopes` has the links' derivatives."""
        self._check(np.array([t]))
        [last] = self._places(np.array([t])).tolist()
        values, roundings = np.zeros((0, len(slopes), 0), dtype=np.complex128), np.zeros((0, len(slopes), 0))
        for at, link in enumerate(self.links[: last + 1]):
            elapsed = (link.duration.z.real if at < last else t - link.since.z.real) or _SHORTEST
            ends = [links[at].duration.z.real if at < last else -links[at].since.z.real for links in slopes]
            own = [links[at].weighted(values[:, k], roundings[:, k]) for k, links in enumerate(slopes)]
            solver = self._solver(at)
            larger = _differentiated(solver.graph, solver.inputs, own, [end / elapsed for end in ends])
            larger.absolute_goal = self.absolute_goal
            found, shape = larger.orders(np.array([elapsed])), (link.graph.transitions, len(slopes), link.graph.orders)
            values, roundings = found[0].reshape(shape), found[1].reshape(shape)
        sums = np.pad(values[:, :, self.first_order :].sum(axis=2), ((0, 1), (0, 0)))
        return np.asarray(sums[self.links[last].outputs], dtype=np.complex128)
