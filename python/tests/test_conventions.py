"""Coefficients, numbers and times mean what they mean in QuTiP, NumPy and SymPy, or are refused, or get a note."""

import decimal
import fractions

import dysongen as dg
import numpy as np
import pandas as pd
import pytest
import qutip as qt
import scipy.integrate
import sympy as sp

TIGHT = {"rtol": 1e-12, "atol": 1e-13, "nsteps": 10**7, "normalize_output": False}
ARGS = {"g": 0.7, "z": 0.3 - 0.4j, "e": 5.0}
BREAKPOINTS = [0.2, 0.25, 0.5, 0.75]
t, g = sp.symbols("t g", real=True)
z = sp.Symbol("z")

pytestmark = pytest.mark.filterwarnings("ignore:.*[Cc]ython")


def integral(coefficient, **keys):
    """The first order of an amplitude is -i times the integral of the coefficient from 0 to 1."""
    model = dg.Model.from_qutip(np.zeros((2, 2)), [(1e-3 * qt.sigmam(), coefficient)], from_=0, **keys)
    return 1e3j * model.evolve(1, to=1, tolerance=1e-12).values.item()


def quadrature(function):
    return scipy.integrate.quad(function, 0, 1, points=BREAKPOINTS, complex_func=True, epsabs=1e-12)[0]


@pytest.mark.filterwarnings("ignore:.*not Hermitian")
@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{name}(g*t + 0.1)"
            for name in ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "atanh"]
        ),
        *(
            f"{name}(g*t + 1.1)"
            for name in ["acosh", "exp", "log", "log10", "erf", "sqrt", "spe.erf", "spe.erfc", "np.log2", "np.arccosh"]
        ),
        *(
            f"{name}(z*exp(2j*t) + 1)"
            for name in ["real", "imag", "conj", "abs", "norm", "proj", "np.conjugate", "np.square"]
        ),
        "np.sinc(t) + np.sign(t - 0.25) + np.power(t, 2) + pow(2, -t)",
        "np.e**(1j*t) * np.e * e + np.pi",
        "z.real*t + z.imag + z.conjugate()",
        "max(t, 0.5) + np.minimum(t, 0.25) + min(t, 0.75, 2)",
        "g if t < 0.5 else t",
        "np.where((t > 0.2) & (t <= 0.5), g, -t)",
        "1.0*(t < 0.25 or not t < 0.75) + (0.2 < t < 0.5 and t >= 0.25)",
        "t > 0.5",
        "1.0*(t*(t > 0.5) > 0) + np.heaviside(t*(t > 0.25), 0.3)",
        "1 if t == 0 else sin(t)/t",
        "1_0*t**2/4 - -t + 2J*True",
        "np.heaviside(t - 0.5, 1)*sqrt(abs(t - 0.5))",
    ],
)
def test_a_string_means_what_it_means_in_qutip(text):
    right = quadrature(qt.coefficient(text, args=ARGS))
    assert integral(text, parameters=ARGS) == pytest.approx(right, abs=1e-8)


@pytest.mark.filterwarnings("ignore:.*not Hermitian")
@pytest.mark.parametrize(
    "formula",
    [
        sp.tan(t) + sp.sec(t) + sp.coth(t + 1) + sp.erfc(t) + sp.sinc(2 * t) + sp.asin(t / 2) + sp.log(t + 1, 10),
        sp.re(z * sp.exp(sp.I * t)) + sp.im(z) * t + sp.conjugate(z) + sp.Abs(z),
        sp.Max(t, 0.5, t**2) + sp.Min(t, 0.25) + sp.sign(t - 0.75),
        sp.Heaviside(t - 0.5, 0) + sp.Heaviside(t * sp.Heaviside(t - 0.25)),
        sp.Piecewise((1, sp.Eq(t, 0)), (sp.sin(t) / t, True)),
        sp.Piecewise((sp.sqrt(t - 0.5), t > 0.5), (g, (t < 0.2) | (t > 0.25)), (0, True)),
        sp.Piecewise((1, t * sp.Heaviside(t - 0.5) > 0), (0, True)),
        sp.Derivative(sp.exp(-(t**2)), t) + sp.Sum(t ** sp.Symbol("k"), (sp.Symbol("k"), 0, 2)),
        sp.E * sp.EulerGamma + sp.Float("0.1", 40) * t**-0.0 - 0.25 * t**1.5 + sp.Float(np.float32(0.1)) * t,
        sp.Rational(1, 3) ** 2 / sp.sqrt(t + 1) ** 3,
    ],
    ids=str,
)
def test_a_formula_means_what_it_means_in_sympy(formula):
    known = formula.doit().subs({g: ARGS["g"], z: ARGS["z"]})
    right = quadrature(lambda time: complex(known.subs(t, time)))
    assert integral(formula, parameters=ARGS) == pytest.approx(right, abs=1e-8)


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "gamma", "lambda", "im", "e", "sum", "ω"])
def test_a_symbol_may_be_named_like_one_of_sympy_or_python(name):
    symbol = sp.Symbol(name, real=True)
    model = dg.Model.from_qutip(qt.sigmaz(), [(qt.sigmax(), sp.E * symbol)], from_=0)
    assert model.shifts(2).sympy()["0", "0", 2] == sp.E**2 * symbol**2 / 2 and not model.notes


@pytest.mark.parametrize(
    ("coefficient", "cause"),
    [
        ("np.floor(t)", "np.floor"),
        ("np.max(t, 0)", "np.max"),
        ("arg(t)", "unknown function"),
        ("t > 1 and 0.5", "no comparison"),
        ("1 if g == 0 else t", "no comparison"),
        (sp.gamma(2 * t + 1) * sp.Symbol("gamma"), "nothing for `gamma"),
        (sp.Function("g")(2 * t) * g, "both a symbol and a function"),
        (sp.DiracDelta(t, 1), "nothing for"),
        (sp.nan, "nothing for"),
        (sp.Symbol("i") * t, "can't be named"),
        (sp.Symbol("a b"), "name"),
        (g - sp.Symbol("g"), "two symbols"),
        (sp.Symbol("y", imaginary=True), "not real"),
        (sp.Symbol("y", commutative=False), "not real"),
        (np.nan, "NaN"),
        (np.ma.masked, "masked"),
        ((np.arange(3), np.ma.masked_equal([0, 1, 2], 1)), "masked"),
        ((np.arange(3), [0, np.nan, 2]), "not finite"),
        ((np.arange(3), [0, None, 2]), "not finite|no number"),
        ((np.arange(3).astype("m8[ns]"), [0, 1, 2]), "unit"),
        ((np.arange(3), [0, 1]), "3 times and 2 values"),
    ],
    ids=str,
)
def test_a_coefficient_with_no_such_meaning_is_refused(coefficient, cause):
    with pytest.raises(dg.ModelError, match=cause):
        integral(coefficient, parameters={"g": 1})


def test_a_value_that_breaks_an_assumption_gets_a_warning_and_other_symbols_a_note():
    rate = sp.Symbol("rate", positive=True)
    drive = [(qt.sigmax(), sp.sqrt(rate**2))]
    model = dg.Model.from_qutip(qt.sigmaz(), drive, parameters={rate: 1}, from_=0)
    assert "real=True" in model.notes[0] and not model.evolve(1, sweep={rate: [0, 1]}).warnings
    for call in [
        lambda: dg.Model.from_qutip(qt.sigmaz(), drive, parameters={rate: -1}),
        lambda: model.evolve(1, set={rate: -1}),
        lambda: model.evolve(1, sweep={rate: [1, -1]}),
        lambda: model.evolve(1, sweep={rate: "-1:1:3"}),
    ]:
        with pytest.warns(dg.DysongenWarning, match="`rate` to be positive.* it is -1"):
            call()
    with pytest.warns(dg.DysongenWarning, match="`g` to be real"):
        dg.Model.from_qutip(qt.sigmaz(), [(qt.sigmap(), g), (qt.sigmam(), sp.conjugate(g))], parameters={g: 1j})


ONE_HALF = [
    np.float16(0.5),
    np.float32(0.5),
    np.longdouble(0.5),
    np.array(0.5),
    np.array(0.5, dtype=object),
    np.ma.array(0.5),
    fractions.Fraction(1, 2),
    decimal.Decimal("0.5"),
    sp.Rational(1, 2),
    sp.Float(0.5),
]


@pytest.mark.parametrize("value", [*ONE_HALF, np.float32(0.1), np.int8(2), np.uint64(2), np.True_, True], ids=repr)
def test_any_scalar_is_a_parameter_a_coefficient_and_a_time(value):
    number = float(value)
    model = dg.Model.from_qutip(np.zeros((2, 2)), [(qt.sigmax(), "g")], parameters=pd.Series({"g": 1}), from_=0)
    for result in [
        model.evolve(value, to=0),
        model.evolve([value], to=0),
        model.evolve(1, to=0, set={"g": value}),
        model.evolve(1, to=0, sweep={"g": [value]}),
        model.evolve(0, to=0, start=value),
        dg.Model.from_qutip(np.zeros((2, 2)), [(qt.sigmax(), value)]).evolve(1, from_=0, to=0),
        dg.Model.from_qutip([[qt.sigmaz(), value]]).evolve(1, from_=0, to=0),
    ]:
        assert result.values.real.item() == pytest.approx(np.cos(number), abs=1e-10)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"times": np.ma.masked_equal([0, 1], 1)}, "masked"),
        ({"times": np.arange(2).astype("m8[ns]")}, "unit"),
        ({"times": [[sp.S.One, 2], [3, 4]]}, "shape"),
        ({"times": [[1], [2, 3]]}, "lengths"),
        ({"times": [1j]}, "real"),
        ({"sweep": {"g": np.ma.masked_invalid([1, np.nan])}}, "masked"),
        ({"set": {"g": np.ma.masked}}, "`g`.*masked"),
        ({"set": {"g": np.timedelta64(1, "ns")}}, "`g`.*unit"),
        ({"set": {"g": np.nan}}, "`g`.*NaN"),
        ({"set": {"g": sp.Symbol("pi")}}, "can't be named"),
    ],
)
def test_a_number_that_is_none_is_refused(options, cause):
    with pytest.raises(dg.DysongenError, match=cause):
        dg.Model.example("qubit").evolve(**{"times": 0.1, **options})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"H0": qt.Qobj(np.eye(6), dims=[[2, 3], [3, 2]])}, "to itself"),
        ({"H0": qt.enr_identity([3, 3], 2)}, "restricted"),
        ({"H0": np.eye(6), "dims": [2.5, 2]}, "whole number"),
        ({"H0": np.eye(6), "dims": []}, "whole number"),
        ({"H0": np.ma.masked_equal(np.eye(2), 1)}, "masked"),
        ({"H0": np.array([[g, 0], [0, 1]])}, "no number"),
        ({"H0": [[np.eye(2), np.inf]]}, "not finite"),
        ({"H0": qt.sigmaz(), "V": [qt.QobjEvo(qt.sigmax())]}, "QobjEvo"),
        ({"H0": qt.qeye([2, 2]), "operators": {"L": qt.spre(qt.sigmax())}}, "superoperator"),
        ({"H0": qt.qeye([2, 2]), "from_": qt.operator_to_vector(qt.sigmax())}, "space of operators"),
    ],
)
def test_a_matrix_that_is_none_is_refused(arguments, cause):
    with pytest.raises(dg.ModelError, match=cause):
        dg.Model.from_qutip(**arguments)


def test_dims_may_be_those_of_a_qobj_and_a_list_may_be_none():
    model = dg.Model.from_qutip(np.diag(np.arange(6)), None, jumps=None, dims=qt.qeye([2, 3]).dims)
    assert model.shifts(0, from_="1,0").numbers == {("1,0", "1,0", 0): 3}


def test_the_note_on_the_first_time_leads_to_the_numbers_of_qutip():
    times, hamiltonian = np.linspace(1.5, 3, 4), [qt.sigmaz(), [qt.sigmax(), "cos(t)"]]
    model = dg.Model.from_qutip(hamiltonian, from_=0)
    assert "give start=1.5" in model.evolve(times).notes[0]
    result = model.evolve(times, start=1.5)
    right = qt.sesolve(hamiltonian, qt.basis(2), times, options=TIGHT).states
    np.testing.assert_allclose(result.values, [state.full().ravel() for state in right], atol=1e-9)
    assert not result.notes + model.evolve(2).notes + model.evolve([0, 2]).notes


@pytest.mark.parametrize("count", [2, 3, 4, 9])
def test_samples_are_those_of_qutip_within_their_times_and_get_a_note_outside(count):
    rng = np.random.default_rng(count)
    tlist, values = np.linspace(1, 2, count) ** 2, rng.uniform(0.5, 1, count) + 1j * rng.uniform(-1, 1, count)
    hamiltonian = [qt.sigmaz(), [qt.sigmap(), values], [qt.sigmam(), values.conj()]]
    model = dg.Model.from_qutip(hamiltonian, tlist=tlist, from_=0)
    inside = model.evolve(tlist, start=1)
    right = qt.sesolve(hamiltonian, qt.basis(2), tlist, options=TIGHT).states
    np.testing.assert_allclose(inside.values, [state.full().ravel() for state in right], atol=1e-8)
    assert "zero outside their times" in model.notes[0] and not inside.notes
    assert "zero before t = 1," in model.evolve(2).notes[0]
    assert "zero after t = 4," in model.evolve(5, start=1).notes[0]


def test_an_infinite_time_says_that_it_overrides_the_picture():
    model = dg.Model(sites="q: qubit", h0="Z(q)", v="sech(t)*X(q)/10", from_="0")
    assert not model.evolve("inf").notes
    assert "interaction picture" in model.evolve("inf", picture="schrodinger").notes[0]
