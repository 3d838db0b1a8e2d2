"""A program written against the released API of emitted Python and SymPy."""

import evaluator as e
import formulas as f
import numpy as np

params = e.Params(200.0, omega=100.0, g=10.0)
assert params == e.Params() and e.ORDER == 2 and e.TRANSITIONS[1] == ("0", "1") and e.main(["g=1", "0.5"]) == 0
evaluator = e.Evaluator(params)
values, rounding = orders = evaluator.orders([[0.5]])
assert isinstance(orders, e.Orders) and orders.values is values and orders.rounding is rounding
assert values.shape == rounding.shape == (1, 1, 4, 3) and evaluator.sweep([[0.5, 1.0]]).shape == (2, 4)
assert evaluator.amplitudes(0.5).shape == (4,) and e.Evaluator().propagator(0.5).shape == (2, 2)
try:
    e.Evaluator(e.Params(g=np.nan))
    raise AssertionError("a parameter that is not finite was taken")
except ValueError:
    pass

at = {**f.defaults, f.t: f.sp.S.Half}
assert f.STATES == ["0", "1"] and f.defaults[f.omega0] == 200
assert abs(complex(f.U[1, 0].subs(at)) - evaluator.amplitudes(0.5)[1]) < 1e-12
assert abs(complex(f.amplitudes["0", "1", 1].subs(at)) - values[0, 0, 1, 1]) < 1e-12
assert f.sp.simplify(f.divided_difference(f.g, f.g) + f.sp.I * f.t * f.sp.exp(-f.sp.I * f.g * f.t)) == 0
