"""The numerical kernel of emitted Python evaluators. It follows src/kernel, where the method is explained."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# The kernel, which is the same for every model.
#
# A vertex of the graph obeys i a' = w a + sum(d t^p a_u). Its amplitude is kept as polynomials times exp(-ict), for
# a few centres c. Near a centre the polynomial is a Taylor series, which holds on and near resonance. Far from it,
# it is the exact polynomial solution, whose cost does not depend on t. Everything is done once with the true inputs
# and three times with inputs moved by their own rounding error, and the spread gives the error estimate.

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]

# The Rust kernel has the same constants, each with its reason.
_EPSILON = 2.0**-52
_RUNS = 4
_SAFETY = 16.0
_REACHES = (1.9, 6.1, 14.3, 0.3)
_SLICE_PHASE = 3.0
_FEW_SLICES = 32
_MOST_SLICES = 512
_LIFETIME = 1500.0
_MOST_ELEMENTS = 1 << 21
_BAND = 400
_PLAIN_EXPONENT = 256.0
_SAFE_EXPONENT = 300.0


def _shifted(z: complex, exponent: int) -> complex:
    """z times a power of two, which is zero or infinite outside the range of doubles."""
    half = max(-1000, min(exponent // 2, 1000))
    rest = max(-1000, min(exponent - half, 1000))
    return complex(z.real * 2.0**half * 2.0**rest, z.imag * 2.0**half * 2.0**rest)


class _Value:
    """A number whose rounding error is about `error_scale` times epsilon.

    It has an exponent of its own, so that no part of an expression overflows on the way to a finite value.
    """

    def __init__(self, z: complex, error_scale: float = 0.0, exponent: int = 0) -> None:
        excess = math.frexp(max(abs(z), error_scale))[1]
        if abs(excess) > _BAND:
            z, error_scale = _shifted(z, -excess), _shifted(error_scale, -excess).real
            exponent += excess
        self.mantissa, self.mantissa_scale, self.exponent = z, error_scale, exponent

    @property
    def z(self) -> complex:
        return _shifted(self.mantissa, self.exponent) if self.exponent else self.mantissa

    @property
    def error_scale(self) -> float:
        return _shifted(self.mantissa_scale, self.exponent).real if self.exponent else self.mantissa_scale

    @staticmethod
    def new(value: float) -> _Value:
        return _Value(value, abs(value))

    @staticmethod
    def total(terms: list[_Value]) -> _Value:
        exponent = max((term.exponent for term in terms if term.mantissa or term.mantissa_scale), default=0)
        aligned = [term._times_two_to(-exponent) for term in terms] if exponent else terms
        return _Value(sum(term.z for term in aligned), sum(term.error_scale for term in aligned), exponent)

    def _times_two_to(self, exponent: int) -> _Value:
        return _Value(self.mantissa, self.mantissa_scale, self.exponent + exponent)

    def __mul__(self, other: _Value) -> _Value:
        error_scale = self.mantissa_scale * abs(other.mantissa) + other.mantissa_scale * abs(self.mantissa)
        return _Value(self.mantissa * other.mantissa, error_scale, self.exponent + other.exponent)

    def power(self, exponent: int) -> _Value:
        base = self
        if exponent < 0:
            base = _Value(1 / self.mantissa, self.mantissa_scale / abs(self.mantissa) ** 2, -self.exponent)
        return math.prod([base] * (abs(exponent) - 1), start=base)

    def _through(self, z: complex, slope: complex) -> _Value:
        return _Value(z, self.error_scale * abs(slope) + abs(z))

    def is_on_cut(self) -> bool:
        return self.mantissa.real < 0 and self.mantissa.imag == 0

    def is_negative(self) -> bool:
        return self.mantissa.real < -_EPSILON * self.mantissa_scale

    def log_size(self) -> float:
        return math.log(abs(self.mantissa)) + self.exponent * math.log(2) if self.mantissa else -math.inf

    def sqrt(self) -> _Value:
        half = self.exponent // 2
        rest = self._times_two_to(-2 * half)
        root = cmath.sqrt(complex(rest.z.real, rest.z.imag + 0.0))
        plain = rest._through(root, 0.5 / root) if root else _Value(0.0, math.sqrt(rest.error_scale / _EPSILON))
        return plain._times_two_to(half)

    def exp(self) -> _Value:
        """A large argument is halved until its exponential is an ordinary number, which is then squared as often."""
        halvings = max(0, math.frexp(self.z.real / _PLAIN_EXPONENT)[1])
        small = self._times_two_to(-halvings)
        power = small._through(cmath.exp(small.z), cmath.exp(small.z))
        for _ in range(halvings):
            power *= power
        return power

    def log(self) -> _Value:
        z = cmath.log(complex(self.mantissa.real, self.mantissa.imag + 0.0)) + self.exponent * math.log(2)
        return _Value(z, self.mantissa_scale / abs(self.mantissa) + abs(z))

    def _flat(self, value: float) -> _Value:
        """The result of a function whose slope is at most 1, and at most the inverse of its argument."""
        relative = self.mantissa_scale / abs(self.mantissa) if self.mantissa else math.inf
        return _Value(value, min(self.error_scale, relative) + abs(value))

    def atan(self) -> _Value:
        return self._flat(math.atan(self.z.real))

    def erf(self) -> _Value:
        return self._flat(math.erf(self.z.real))

    def cos(self) -> _Value:
        return self._through(cmath.cos(self.z), cmath.sin(self.z))

    def sin(self) -> _Value:
        return self._through(cmath.sin(self.z), cmath.cos(self.z))


class _Graph:
    """The shape of the graph, which does not depend on the parameters."""

    def __init__(
        self,
        vertices: list[tuple[int, int]],
        steps: list[tuple[int, int, int]],
        endpoints: list[tuple[int, int, int, int]],
        weights: list[tuple[int, int]],
        stages: list[tuple[int, int]],
        shape: tuple[int, int],
    ) -> None:
        """`stages` has the end and the order of each run of vertices with no step among them, and `shape` the numbers
        of transitions and orders."""
        self.rows = vertices, steps, endpoints, weights, stages
        self.node, step_ends = np.array(vertices, dtype=np.intp).reshape(-1, 2).T
        self.source, self.coefficient, self.power = np.array(steps, dtype=np.intp).reshape(-1, 3).T
        self.step_starts = np.concatenate([[0], step_ends]).astype(np.intp)
        self.target = np.repeat(np.arange(len(vertices)), np.diff(self.step_starts))
        self.layer_ends = np.array([end for end, _ in stages], dtype=np.intp)
        self.layers = [(first, end, order) for (first, _), (end, order) in zip([(0, 0), *stages], stages, strict=False)]
        self.transitions, self.orders = shape
        self.weights = weights
        # A vertex may count in two transitions: an observable, and its own state at the next breakpoint.
        self.end, offset, self.transition, _ = np.array(endpoints, dtype=np.intp).reshape(-1, 4).T
        self.offset, self.is_endpoint = np.zeros(len(vertices), dtype=np.intp), np.zeros(len(vertices), dtype=np.bool_)
        self.offset[self.end], self.is_endpoint[self.end] = offset, True


def _differentiated(
    graph: _Graph, inputs: list[list[_Value]], slopes: list[list[list[_Value]]], stretches: list[float]
) -> _Solver:
    """The system whose transitions are the derivatives of the first transition by each parameter, and so on.

    `inputs` has the nodes, the offsets and the coefficients, and `slopes` their derivatives. The equation is that of
    src/kernel/gradient.rs.
    """
    coefficients, minus, i, zero = list(inputs[2]), _Value(-1.0), _Value(1j), _Value(0.0)
    vertices, steps, weights, stages = list(graph.rows[0]), list(graph.rows[1]), list(graph.weights), list(graph.rows[4])
    starts, rows = dict(graph.weights), dict[tuple[int, int], int]()

    def drive(row: int, factor: _Value, power: int) -> None:
        if factor.mantissa:
            steps.append((row, len(coefficients), power))
            coefficients.append(factor)

    def add(vertex: int, parameter: int) -> None:
        def slope(kind: int, at: int, times: int = 1) -> _Value:
            return _Value.total([slopes[parameter][kind][at], _Value(stretches[parameter] * times) * inputs[kind][at]])

        incoming = graph.rows[1][graph.step_starts[vertex] : graph.step_starts[vertex + 1]]
        ends = [vertex, *(source for source, _, _ in incoming)]
        own, *others = (slope(1, graph.offset[end]) if graph.is_endpoint[end] else zero for end in ends)
        drive(vertex, _Value.total([slope(0, graph.node[vertex]), minus * own]), 0)
        for (source, d, power), other in zip(incoming, others, strict=True):
            drive(source, slope(2, d, power + 1), power)
            drive(source, i * _Value.total([own, minus * other]) * inputs[2][d], power + 1)
            if (source, parameter) in rows:
                steps.append((rows[source, parameter], d, power))
        start = slope(2, starts[vertex], 0) if vertex in starts else zero
        if start.mantissa:
            weights.append((len(vertices), len(coefficients)))
            coefficients.append(start)
        if start.mantissa or len(steps) > vertices[-1][1]:
            rows[vertex, parameter] = len(vertices)
            vertices.append((int(graph.node[vertex]), len(steps)))

    for first, end, order in graph.layers:
        for vertex in range(first, end):
            for parameter in range(len(slopes)):
                add(vertex, parameter)
        stages.append((len(vertices), order))
    endpoints = [
        (rows[vertex, parameter], offset, transition * len(slopes) + parameter, order)
        for vertex, offset, transition, order in graph.rows[2]
        for parameter in range(len(slopes))
        if (vertex, parameter) in rows
    ]
    larger = _Graph(vertices, steps, endpoints, weights, stages, (graph.transitions * len(slopes), graph.orders))
    return _Solver(larger, inputs[0], inputs[1], coefficients)


def _units(graph: _Graph, nodes: list[_Value], coefficients: list[_Value], t: float) -> list[float]:
    """The exponent of each vertex's unit, for times of about the size of `t`. src/kernel/balance.rs explains them."""
    sizes = [0.0 if count == 0 else -math.inf for count in np.diff(graph.step_starts)]
    for vertex, weight in graph.weights:
        sizes[vertex] = coefficients[weight].log_size()
    for vertex, (source, d, power) in zip(graph.target.tolist(), graph.rows[1], strict=True):
        gap = abs(nodes[graph.node[vertex]].z - nodes[graph.node[source]].z)
        duration = min(abs(t), 1 / gap) if gap else abs(t)
        size = sizes[source] + coefficients[d].log_size() + math.log(duration) + power * math.log(abs(t))
        sizes[vertex] = max(sizes[vertex], size)
    return [float(round(min(size, 0.0))) if math.isfinite(size) else 0.0 for size in sizes]


@dataclass
class _Layer:
    """The pieces of one stage, sorted by vertex. `polynomials` is indexed by piece, run and power."""

    vertex: Indices
    centre: Indices
    polynomials: Complexes


def _joined(layers: list[_Layer]) -> _Layer:
    if len(layers) == 1:
        return layers[0]
    length = max((layer.polynomials.shape[2] for layer in layers), default=0)
    layers = [_Layer(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros((0, _RUNS, 0), np.complex128)), *layers]
    padded = [np.pad(layer.polynomials, ((0, 0), (0, 0), (0, length - layer.polynomials.shape[2]))) for layer in layers]
    vertex, centre = np.concatenate([x.vertex for x in layers]), np.concatenate([x.centre for x in layers])
    return _Layer(vertex, centre, np.concatenate(padded))


@dataclass
class _Expansion:
    origin: float
    centres: Complexes
    units: Floats
    layers: list[_Layer]


def _good(largest_phase: Floats) -> Floats:
    """The relative error that is as good as doubles can give."""
    return _EPSILON * (8192.0 + 64.0 * largest_phase)


def _nudges(count: int, seed: int) -> Floats:
    """Two random numbers of size 1 to 3 for each item and run, but zeros for the first run."""
    random, shape = np.random.default_rng(seed), (2, count, _RUNS)
    return np.asarray(random.uniform(1.0, 3.0, shape) * random.choice([-1.0, 1.0], shape) * (np.arange(_RUNS) > 0))


def _perturbed(values: list[_Value], seed: int, both_parts: bool) -> Complexes:
    """The values by run: true in the first, and moved by a little more than their rounding error in the others."""
    real, imaginary = _nudges(len(values), seed)
    nudge = real + (1j * imaginary if both_parts else 0.0)
    error_scales = np.array([value.error_scale for value in values]).reshape(-1, 1)
    exact = np.array([value.z for value in values], dtype=np.complex128).reshape(-1, 1)
    return np.asarray(exact + _EPSILON * error_scales * nudge, dtype=np.complex128)


def _exact_phase(frequencies: Floats, times: Floats) -> Complexes:
    """exp(i frequency t), with a last axis of times. What the product loses to rounding is put back."""

    def split(x: Floats) -> tuple[Floats, Floats]:
        high = x * 134217729.0 - (x * 134217729.0 - x)
        return high, x - high

    (a, b), (c, d) = split(frequencies[..., None]), split(times)
    angle = frequencies[..., None] * times
    lost = np.nan_to_num(((a * c - angle) + a * d + b * c) + b * d, posinf=0.0, neginf=0.0)
    return np.asarray(np.exp(1j * angle) * np.exp(1j * lost), dtype=np.complex128)


def _solve(forcing: Complexes, delta: Complexes, near: NDArray[np.bool_], own: Indices, start: Complexes) -> Complexes:
    """Solves P' = -i(delta P + F). `own` is the piece of each piece's vertex that takes up its value at zero."""
    length = forcing.shape[2]
    far_forcing, far_delta = forcing[~near], delta[~near]
    above = np.zeros_like(far_delta)
    for k in reversed(range(length)):
        above = far_forcing[:, :, k] = (1j * (k + 1) * above - far_forcing[:, :, k]) / far_delta
    # A sum that cancels may round alike in every run, so the perturbed runs' sums are moved.
    real, imaginary = _nudges(len(above), 4)
    np.subtract.at(start, own[~near], above + _EPSILON / 2 * np.abs(above) * (real + 1j * imaginary))

    near_forcing, near_delta = forcing[near], delta[near]
    series = [start[near]]
    peak = np.abs(series[0])
    while len(series) <= length or np.any(np.abs(series[-1]) > _EPSILON / 16 * peak):
        k = len(series) - 1
        slope = near_delta * series[-1] + (near_forcing[:, :, k] if k < length else 0.0)
        series.append(slope * (-1j / (k + 1)))
        peak = np.maximum(peak, np.abs(series[-1]))
    taylor = np.stack(series, axis=2)
    counts = ~(np.abs(taylor) <= _EPSILON / 16 * peak[:, :, None]) | np.isinf(taylor)
    taylor[~np.logical_or.accumulate(counts[:, :, ::-1], axis=2)[:, :, ::-1]] = 0.0

    polynomials = np.zeros((*delta.shape, len(series)), dtype=np.complex128)
    polynomials[near], polynomials[~near, :, :length] = taylor, far_forcing
    return polynomials[:, :, : 1 + max(np.flatnonzero(polynomials.any(axis=(0, 1))), default=0)]


class _Solver:
    """The amplitudes order by order, each by the method that rounds least."""

    def __init__(self, graph: _Graph, nodes: list[_Value], offsets: list[_Value], coefficients: list[_Value]) -> None:
        self.graph, self.inputs = graph, [nodes, offsets, coefficients]
        self.vertex_units = np.zeros(len(graph.node))
        self.absolute_goal = 0.0
        self.nodes, self.offsets = _perturbed(nodes, 1, False), _perturbed(offsets, 2, False)
        self.coefficients = _perturbed(coefficients, 3, True)
        self.node_scale = np.array([value.error_scale for value in nodes])
        self.offset_scale = np.array([value.error_scale for value in offsets])
        self.scale = float(self.node_scale.max(initial=0.0) + self.offset_scale.max(initial=0.0))
        exact = self.nodes[:, 0] if nodes else np.zeros(1, dtype=np.complex128)
        low, high = complex(exact.real.min(), exact.imag.min()), complex(exact.real.max(), exact.imag.max())
        self.centre, self.radius = low / 2 + high / 2, abs(high / 2 - low / 2)
        self.damping = max(np.abs(self.nodes.imag).max(initial=0.0), np.abs(self.offsets.imag).max(initial=0.0))
        self.initial = np.repeat(np.diff(graph.step_starts)[:, None] == 0, _RUNS, axis=1).astype(np.complex128)
        for vertex, weight in graph.weights:
            self.initial[vertex] = self.coefficients[weight]
        self.prepared: dict[tuple[float, float], _Expansion] = {}

    def orders(self, times: Floats) -> tuple[Complexes, Floats]:
        """The values and their rounding estimates, by time, transition and order."""
        runs, roundings = self.runs(times)
        return runs[..., 0], roundings

    def runs(self, times: Floats) -> tuple[Complexes, Floats]:
        """The same, with a last axis for the true run and the perturbed ones."""
        values, roundings, _ = self._empty(len(times))
        for vertex, _, transition, order in self.graph.rows[2] if np.any(times == 0) else []:
            runs = self.initial[vertex]
            values[times == 0, transition, order] += runs
            roundings[times == 0, transition, order] += _SAFETY * np.abs(runs - runs[0]).max()
        mantissas, exponents = np.frexp(np.maximum(np.abs(times), 2.0**-1022))
        spans = np.sign(times) * np.ldexp(1.0, np.minimum(exponents - (mantissas == 0.5), 1023))
        with np.errstate(all="ignore"):
            for span in np.unique(spans[times != 0]):
                solver = self._in_units(float(span))
                values[spans == span], roundings[spans == span] = solver._octave(times[spans == span], float(span))
        return values, roundings

    def _in_units(self, span: float) -> _Solver:
        """The same system in units that keep a tiny coefficient and a huge growth in range, if it needs any."""
        if self.damping * abs(span) <= _SAFE_EXPONENT:
            return self
        graph, (nodes, offsets, coefficients) = self.graph, self.inputs
        units = _units(graph, nodes, coefficients, span)
        if min(units) >= -_SAFE_EXPONENT:
            return self
        vertices, steps, endpoints, weights, stages = graph.rows
        exponents = [(d, units[source] - units[vertex]) for vertex, (source, d, _) in zip(graph.target, steps, strict=True)]
        exponents += [(weight, -units[vertex]) for vertex, weight in weights]
        scaled = [coefficients[d] * _Value(exponent).exp() for d, exponent in exponents]
        own_steps = [(source, at, power) for at, (source, _, power) in enumerate(steps)]
        own_weights = [(vertex, len(steps) + at) for at, (vertex, _) in enumerate(weights)]
        own_graph = _Graph(vertices, own_steps, endpoints, own_weights, stages, (graph.transitions, graph.orders))
        solver = _Solver(own_graph, nodes, offsets, scaled)
        solver.absolute_goal, solver.vertex_units = self.absolute_goal, np.array(units)
        # A chain has moved the perturbed runs' weights, and they keep their relative deviations.
        for vertex, _ in weights:
            if self.initial[vertex, 0]:
                solver.initial[vertex] = solver.initial[vertex, 0] * (self.initial[vertex] / self.initial[vertex, 0])
        return solver

    def _octave(self, times: Floats, span: float) -> tuple[Complexes, Floats]:
        """The same, for times of which the largest is less than twice the smallest."""
        tolerance = _good(self.scale * np.abs(times))[:, None, None]
        widest = 2.0 ** math.floor(math.log2(min(_SLICE_PHASE / max(self.radius, 1e-300), 1e300)))
        width = math.copysign(min(widest, abs(span)), span)
        slices = float(np.ceil(times / width).max())
        # Slices carry a vertex's growth apart from the decay of its offset, so each must stay within the range.
        if slices > 2 and self.damping * np.abs(times).max() > _LIFETIME / 5:
            slices = math.inf
        methods = [None, _REACHES[0]] if slices <= 1 else [*_REACHES[:2], None, *_REACHES[2:]]
        values, roundings, sizes = self._empty(len(times))
        for attempt, reach in enumerate(methods):
            is_fair = attempt > 0 and np.all(roundings <= tolerance * sizes.max(axis=1, keepdims=True, initial=0.0))
            if (reach is None and slices > (_FEW_SLICES if is_fair else _MOST_SLICES)) or (attempt > 2 and is_fair):
                continue
            trial = self._march(times, width) if reach is None else self._evaluate(self._clusters(reach, span), times)
            better = (trial[1] < roundings) | np.isnan(roundings) | (attempt == 0)
            values[better], roundings[better], sizes[better] = (part[better] for part in trial)
            if np.all(roundings <= np.maximum(tolerance * sizes, max(self.absolute_goal / self.graph.orders, 2.0**-1022))):
                break
        return values, roundings

    def _empty(self, times: int) -> tuple[Complexes, Floats, Floats]:
        shape = (times, self.graph.transitions, self.graph.orders)
        return np.zeros((*shape, _RUNS), dtype=np.complex128), np.zeros(shape), np.zeros(shape)

    def _clusters(self, reach: float, span: float) -> _Expansion:
        if (reach, span) not in self.prepared:
            if sum(layer.polynomials.size for kept in self.prepared.values() for layer in kept.layers) > 1 << 23:
                self.prepared.clear()
            nodes = self.nodes[:, 0]
            of_node, leaders = np.full(len(nodes), -1, dtype=np.intp), list[int]()
            for leader, node in enumerate(nodes):
                if of_node[leader] < 0:
                    of_node[(of_node < 0) & (np.abs(nodes - node) <= reach / abs(span))] = len(leaders)
                    leaders.append(leader)
            self.prepared[reach, span] = self._expand(self.nodes[leaders], of_node, reach, 0.0, span, self.initial)
        return self.prepared[reach, span]

    def _march(self, times: Floats, width: float) -> tuple[Complexes, Floats, Floats]:
        """A plain Taylor series on each of a row of slices."""
        values, roundings, sizes = self._empty(len(times))
        index = np.maximum(np.ceil(times / width), 1.0) - 1.0
        centres, start = np.full((1, _RUNS), self.centre), self.initial.copy()
        for at in range(int(index.max()) + 1):
            expansion = self._expand(centres, np.zeros(len(self.nodes), np.intp), math.inf, at * width, width, start)
            if np.any(here := index == at):
                values[here], roundings[here], sizes[here] = self._evaluate(expansion, times[here])
            for layer in expansion.layers:
                powers = (width / expansion.units[0]) ** np.arange(layer.polynomials.shape[2])
                start[layer.vertex] = layer.polynomials @ powers * np.exp(-1j * self.centre * width)
        return values, roundings, sizes

    def _expand(
        self, centres: Complexes, of_node: Indices, reach: float, origin: float, span: float, initial: Complexes
    ) -> _Expansion:
        graph, count = self.graph, len(centres)
        sign = math.copysign(1.0, span)
        decay = (self.offsets[:, 0].imag * sign).min(initial=0.0) - centres[:, 0].imag * sign
        units = np.where(decay * abs(span) > _LIFETIME, _LIFETIME / decay * sign, span)
        layers: list[_Layer] = []
        for first, end, _ in graph.layers:
            # Pair each step with each piece of the vertex that it comes from.
            steps = np.arange(graph.step_starts[first], graph.step_starts[end])
            before = _joined([layers[at] for at in np.unique(np.searchsorted(graph.layer_ends, graph.source[steps], "right"))])
            starts = np.searchsorted(before.vertex, graph.source[steps])
            lengths = np.searchsorted(before.vertex, graph.source[steps], side="right") - starts
            step = np.repeat(steps, lengths)
            piece = np.arange(len(step)) + np.repeat(starts + lengths - np.cumsum(lengths), lengths)
            vertices = np.arange(first, end)
            own_keys = vertices * count + of_node[graph.node[vertices]]
            wanted = np.concatenate([graph.target[step] * count + before.centre[piece], own_keys])
            keys, place = np.unique(wanted, return_inverse=True)
            vertex, centre, own = keys // count, keys % count, place[len(step) :]

            length = before.polynomials.shape[2]
            forcing = np.zeros((len(keys), _RUNS, length + graph.power[steps].max(initial=0)), dtype=np.complex128)
            for chosen, power in self._rounds(step):
                unit = units[before.centre[piece[chosen]], None]
                pushed = (self.coefficients[graph.coefficient[step[chosen]]] * unit)[:, :, None]
                pushed = pushed * before.polynomials[piece[chosen]]
                for degree in range(power + 1):
                    weight = math.comb(power, degree) * np.float64(origin) ** (power - degree) * unit**degree
                    forcing[place[chosen], :, degree : degree + length] += weight[:, :, None] * pushed

            delta = (self.nodes[graph.node[vertex]] - centres[centre]) * units[centre, None]
            near = np.abs(delta[:, 0]) <= reach
            near[own] = True
            start = np.zeros_like(delta)
            start[own] = initial[vertices]
            layers.append(_Layer(vertex, centre, _solve(forcing, delta, near, own[vertex - first], start)))
        return _Expansion(origin, centres, units, layers)

    def _rounds(self, step: Indices) -> Iterator[tuple[Indices, int]]:
        """Groups of places in `step` with one power of t, in which no two lead to the same piece."""
        rank, power = step - self.graph.step_starts[self.graph.target[step]], self.graph.power[step]
        kind = rank * 64 + power
        for value in np.unique(kind):
            yield np.flatnonzero(kind == value), int(value) % 64

    def _evaluate(self, expansion: _Expansion, times: Floats) -> tuple[Complexes, Floats, Floats]:
        values, roundings, sizes = self._empty(len(times))
        stride = 1 + _MOST_ELEMENTS // (_RUNS * max([1, *(len(layer.vertex) for layer in expansion.layers)]))
        for at in (slice(first, first + stride) for first in range(0, len(times), stride)):
            elapsed = times[at] - expansion.origin
            phases = _exact_phase(-expansion.centres.real, elapsed), _exact_phase(self.offsets.real, times[at])
            for stage, (_, _, order) in enumerate(self.graph.layers):
                value, rounding, size = self._add_up(expansion, stage, times[at], phases)
                values[at, :, order] += value.transpose(2, 0, 1)
                roundings[at, :, order] += rounding.T
                sizes[at, :, order] += size.T
        return values, roundings, sizes

    def _add_up(
        self, expansion: _Expansion, stage: int, times: Floats, phases: tuple[Complexes, Complexes]
    ) -> tuple[Complexes, Floats, Floats]:
        """One stage's values by transition, run and time, and its rounding estimates and sizes by transition and time."""
        graph, layer, elapsed = self.graph, expansion.layers[stage], times - expansion.origin
        sums = np.zeros((graph.transitions, _RUNS, len(times)), dtype=np.complex128)
        rounding, size = np.zeros((graph.transitions, len(times))), np.zeros((graph.transitions, len(times)))
        is_endpoint = graph.is_endpoint[layer.vertex]
        if not is_endpoint.any():
            return sums, rounding, size
        vertex, centre, polynomials = layer.vertex[is_endpoint], layer.centre[is_endpoint], layer.polynomials[is_endpoint]
        pieces = np.empty((len(vertex), _RUNS, len(times)), dtype=np.complex128)
        bulks = np.empty((len(vertex), len(times)))
        for unit in np.unique(expansion.units[centre]):
            chosen = expansion.units[centre] == unit
            powers = (elapsed / unit) ** np.arange(polynomials.shape[2])[:, None]
            pieces[chosen] = np.tensordot(polynomials[chosen], powers, 1)
            bulks[chosen] = (np.abs(polynomials[chosen, 0].real) + np.abs(polynomials[chosen, 0].imag)) @ powers
        if expansion.centres.imag.any() or self.offsets.imag.any():
            # Growth in a centre and decay in a offset are joined first, so that they never meet as inf * 0.
            growth = expansion.centres[centre, :1].imag * elapsed - self.offsets[graph.offset[vertex], :1].imag * times
            unit = self.vertex_units[vertex, None]
            magnitude = np.exp(growth + unit)
            pieces = np.where(magnitude[:, None] > 0, pieces * magnitude[:, None], 0.0)
            bulks = np.where(magnitude > 0, bulks * (magnitude + 2.0**-1016) * (1 + (np.abs(growth) + np.abs(unit)) / 8), 0.0)

        vertices, starts = np.unique(vertex, return_index=True)
        offset, is_here = graph.offset[vertices], (vertices[0] <= graph.end) & (graph.end <= vertices[-1])
        own, transition = np.searchsorted(vertices, graph.end[is_here]), graph.transition[is_here]
        amplitudes = np.add.reduceat(pieces * phases[0][centre], starts) * phases[1][offset]
        frequency = (self.node_scale[graph.node[vertices]] + self.offset_scale[offset])[:, None]
        added = (4 + graph.layers[stage][2]) * np.add.reduceat(bulks, starts) + 2 * np.abs(amplitudes[:, 0]) * frequency * np.abs(times)
        np.add.at(sums, transition, amplitudes[own])
        np.add.at(size, transition, np.abs(amplitudes[own, 0]))
        np.add.at(rounding, transition, _EPSILON * added[own] + 2.0**-1068)
        return sums, rounding + _SAFETY * np.abs(sums[:, 1:] - sums[:, :1]).max(axis=1), size
