"""A program written against what the second release added to the API of emitted Python."""

import fixed
import numpy as np
import observed
import pulsed
import started
import steady
from numpy.testing import assert_allclose, assert_raises

# Every evaluator has these items, whatever it was emitted with.
for module in (fixed, pulsed, started, observed, steady):
    assert isinstance(module.PARAMETERS, list)
    transitions = len(module.TRANSITIONS)
    params = module.Params()
    evaluator = module.Evaluator(params=params, tolerance=1e-10)
    amplitudes = evaluator.amplitudes(t=2.0)
    assert amplitudes.shape == (transitions,)
    assert_allclose(module.Evaluator(params, 1e-10).sweep(times=[2.0]), [amplitudes], atol=1e-9)
    assert_allclose(module.scan(points=[params, params], t=2.0), [amplitudes, amplitudes], atol=1e-9)
    assert_allclose(module.scan([params], 2.0), [amplitudes], atol=1e-9)

    orders = evaluator.orders(t=2.0)
    assert isinstance(orders, module.Orders)
    assert orders.values.shape == orders.rounding.shape == (transitions, module.ORDER + 1)

    gradient = evaluator.gradient(t=[2.0, 3.0])
    assert gradient.shape == (2, transitions, len(module.PARAMETERS))
    assert gradient.dtype == np.complex128
    assert_raises(ValueError, evaluator.gradient, np.nan)
    assert_raises(ValueError, module.scan, [params], np.nan)

# This amplitude is linear in g.
assert fixed.PARAMETERS == ["omega0", "omega", "g"]
evaluator = fixed.Evaluator()
assert_allclose(evaluator.gradient(0.5)[1, 2] * fixed.Params().g, evaluator.amplitudes(0.5)[1])

# Arrays of parameters broadcast against each other and the times. A sweep puts its times first.
grid = fixed.Evaluator(fixed.Params(omega=np.full((5, 1), 100.0), g=np.linspace(10, 20, 6)))
assert grid.amplitudes(0.5).shape == (5, 6, 4)
assert grid.amplitudes(np.full((7, 1, 1), 0.5)).shape == (7, 5, 6, 4)
assert grid.sweep([0.5, 1.0]).shape == (2, 5, 6, 4)
assert grid.orders(0.5).values.shape == (5, 6, 4, 3)
assert grid.gradient(0.5).shape == (5, 6, 4, 3)
assert grid.propagator(0.5).shape == (5, 6, 2, 2)
assert_allclose(grid.amplitudes(0.5)[4, 0], evaluator.amplitudes(0.5))

# Nothing is driven between the two pulses, and their edges must stay in order.
assert pulsed.Params(30.0, 29.3, 0.4, 1.5, 6.0) == pulsed.Params(tau=1.5, T=6.0)
evaluator = pulsed.Evaluator()
assert_allclose(abs(evaluator.propagator(2.0)[1, 0]), abs(evaluator.amplitudes(7.0)[1]))
assert_raises(ValueError, pulsed.Evaluator, pulsed.Params(T=-1.0))

assert_allclose(started.Evaluator().amplitudes(1.0), [1, 0], atol=1e-12)

assert observed.TRANSITIONS == [("g", "|e><e|")]
assert steady.TRANSITIONS == [("g", "g"), ("g", "e")]
assert_allclose(steady.Evaluator().amplitudes(0.0)[1], observed.Evaluator().amplitudes(60.0)[0])
assert_raises(ValueError, steady.Evaluator, steady.Params(Gamma=0.0))

assert observed.main(["Omega=0.2", "0.5"]) == 0
