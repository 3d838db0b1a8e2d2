"""A program written against what the second release added to the SymPy output."""

import decaying
import divided
import effective
import numpy as np
import pulsed
import shifts
import squared
import steady
import summed
import sympy as sp
from numpy.testing import assert_allclose


def number(module, formula, t=0.5):
    """The value of a module's formula at its defaults."""
    return complex(formula.subs({**module.defaults, module.t: t}))


# A divided difference stays whole, so it holds on a resonance too.
amplitude = divided.amplitudes["0", "1", 1]
nodes = [divided.omega0, divided.omega]
whole = divided.DividedDifference(divided.t, *nodes)
assert isinstance(whole, sp.Function)
assert whole == divided.divided_difference(*nodes)
assert whole.args == (divided.t, *nodes)
for write_out in (sp.expand, sp.simplify, lambda formula: formula.doit()):
    assert not write_out(whole).has(divided.DividedDifference)
function = sp.lambdify([divided.t, divided.omega0, divided.omega, divided.g], amplitude)
assert_allclose(function(0.5, 200, 400, 10), number(divided, amplitude.subs(divided.omega, 400)))
assert_allclose(number(divided, whole.diff(divided.t)), number(divided, whole.doit().diff(divided.t)))

assert summed.STATES == ["0", "1"]
assert_allclose(number(summed, summed.amplitudes["0", "1", 1]), number(divided, amplitude))
assert_allclose(number(summed, summed.U[1, 0]), number(divided, amplitude))

# A name is a variable that holds its value.
assert squared.Delta.free_symbols == {squared.E_in, squared.E_fin, squared.E}
assert_allclose(number(squared, squared.probabilities["in", "fin", 2]), (np.sin(0.55) / 2.2) ** 2)

# With edges, t is the time itself, and not that since the last edge.
assert pulsed.defaults[pulsed.T] == 6
assert_allclose(number(pulsed, pulsed.amplitudes["1", "1", 0], t=10), np.exp(150j))

lasting = steady.expectations["g", "|e><e|", 2]
assert_allclose(number(decaying, decaying.populations["g", "e", 2], t=60), number(steady, lasting))

assert shifts.elements["0", "0", 0] == shifts.omega0
assert shifts.frames == {"0": 0, "1": 0}
assert shifts.pauli == {}
assert_allclose(number(shifts, shifts.combination[2]), 4 / 15)

assert effective.frames == {"0": 0, "1": effective.omega}
assert effective.combination == {}
assert effective.elements["0", "1", 1] == effective.pauli["x", 1] == effective.g / 2
assert effective.pauli["identity", 0] + effective.pauli["z", 0] == effective.omega0
