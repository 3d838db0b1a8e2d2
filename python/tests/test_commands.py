"""Each command as a method, against closed forms and against each other."""

import xml.etree.ElementTree

import dysongen as dg
import numpy as np
import pytest
import sympy as sp

QUBIT = dg.Model.example("qubit")
g, omega, omega0, t = sp.symbols("g omega omega0 t", real=True)
AT = {g: 10, omega: 100, omega0: 200, t: sp.Rational(1, 50)}


def test_arrays_have_an_axis_for_each_sweep_the_time_and_the_transition():
    model = dg.Model("q: qubit", "0", "a*b*X(q)", symbols=["a", "b"], from_=0)
    a, b, times = np.array([1.0, 2.0]), np.array([0.0, 0.1, 0.2]), np.linspace(0, 1, 4)
    result = model.evolve(times, sweep={"a": a, "b": "0:0.2:3"})
    angles = a[:, None, None] * b[:, None] * times
    assert result.transitions == [("0", "0"), ("0", "1")] and result.amplitudes.shape == (2, 3, 4, 2)
    np.testing.assert_allclose(result["1"], -1j * np.sin(angles), atol=1e-9)
    np.testing.assert_allclose(result.probabilities.sum(axis=-1), 1, atol=1e-9)
    assert (result.times == times).all() and (result.parameters["b"] == b).all() and result.error.max() < 1e-9
    with pytest.warns(dg.DysongenWarning, match="has not converged") as caught:
        series = model.eval([0.01, 3], order=3, set={"a": 1, "b": sp.Rational(1, 2)})
    assert caught[0].filename == __file__ and series.converged.tolist() == [[True, True], [False, False]]
    np.testing.assert_allclose(series.orders[1, 1], [0, -1.5j, 0, 1.5**3 / 6 * 1j], atol=1e-14)


@pytest.mark.parametrize("form", ["divided", "explicit", "summed"])
def test_formulas_give_the_numbers(form):
    numbers, formulas = QUBIT.eval(0.02, order=3), QUBIT.terms(3, form=form).sympy()
    assert len(formulas) == 4
    for (start, end, order), formula in formulas.items():
        assert formula.free_symbols <= AT.keys()
        assert complex(formula.subs(AT).n()) == pytest.approx(
            numbers.orders[0, numbers.transitions.index((start, end)), order]
        )


@pytest.mark.parametrize(("name", "settings"), [("qubit", {}), ("fermi", {}), ("fermi", {"E_fin": "E_in"})])
def test_a_general_order_is_a_symbol(name, settings):
    model = dg.Model.example(name)
    fixed = model.terms(4, set=settings).sympy()
    for (start, end, q), formula in model.terms("any", set=settings).sympy().items():
        for order in range(5):
            difference = formula.subs(q, order) - fixed.get((start, end, order), 0)
            values = {symbol: sp.Rational(7 + sum(map(ord, symbol.name)) % 11, 9) for symbol in difference.free_symbols}
            assert abs(complex(difference.subs(values).n(30))) < 1e-20


def test_rates_and_shifts_are_those_of_the_textbook():
    line = QUBIT.rates(1, to=1).sympy()[0]
    assert (line["rate"], line["on_resonance"]["value"]) == (sp.pi * g**2 / 2, 2 * omega0)
    shifts, right = QUBIT.shifts(2, combine="E(0) - E(1)", from_=0), omega0 * g**2 / (4 * omega0**2 - omega**2)
    assert sp.simplify(shifts.sympy()["0", "0", 2] - right) == 0
    assert shifts.numbers["0", "0", 2] == pytest.approx(float(right.subs(AT))) == shifts.combination[2] / 2
    swept = QUBIT.shifts(2, sweep={"g": [1, 2], "omega": "0:100:3"}).numbers["0", "0", 2]
    assert swept.shape == (2, 3) and swept[1, 1] == pytest.approx(200 * 4 / (400**2 - 50**2))
    # At omega = 0 the drive is the constant g, whose square is twice the mean square of a cosine.
    assert swept[1, 0] == pytest.approx(4 / 400)
    assert QUBIT.shifts(2, sweep={"g": "1,1,2", "omega": "5:5:2"}).numbers["0", "0", 2].shape == (3, 2)
    assert QUBIT.effective(1, from_=[0, 1], set={"omega": 2 * omega0}).sympy()["0", "1", 1] == g / 2


def test_a_steady_population_is_the_plain_formula():
    rabi, rate = sp.symbols("Omega Gamma", real=True)
    (population,) = dg.Model.example("bloch").terms(steady=True, observe="|e><e|", set={"gamma": 0}).sympy().values()
    assert sp.simplify(population - rabi**2 / (4 * (omega0 - omega) ** 2 + rate**2)) == 0


def test_paths_are_listed_and_counted():
    paths = QUBIT.paths(3, only=True)
    assert paths.count() == {("0", "1", 3): 8} and [path["states"] for path in paths] == [["0", "1", "0", "1"]] * 8
    assert QUBIT.terms(8, only=True).count() == {("0", "0", 8): 118}


def test_an_evaluator_is_a_live_module():
    module = QUBIT.evaluator(6)
    found = module.Evaluator(module.Params(omega=120.0)).amplitudes(np.array([0.01, 0.02]))
    np.testing.assert_allclose(found, QUBIT.eval([0.01, 0.02], 6, set={"omega": 120}).amplitudes, atol=1e-13)
    assert "pub struct Evaluator" in QUBIT.emit("rust", lean=True)
    assert "longtable}{" in QUBIT.emit("latex", show="terms,paths")


def test_results_show_themselves():
    for result in [
        QUBIT.terms(),
        QUBIT.rates(),
        QUBIT.shifts(),
        dg.Model.example("transmon").terms(1, form="explicit"),
    ]:
        code = result._repr_latex_()
        assert "=" in code and "dyson" not in code and "penalty" not in code and code.count("{") == code.count("}")
    bloch = dg.Model.example("bloch")
    assert "Order 1, $\\lvert 0" in QUBIT.rates()._repr_latex_()
    assert "hold for $2\\tau + T \\le t$" in dg.Model.example("ramsey").terms(1)._repr_latex_()
    assert "O = \\lvert e" in bloch.terms(observe="|e><e|", steady=True)._repr_latex_()
    for result in [
        QUBIT.paths(),
        bloch.paths(),
        QUBIT.evolve("0:1:50"),
        QUBIT.plot_drive(),
        QUBIT.shifts(sweep={"g": [1, 2]}),
    ]:
        assert xml.etree.ElementTree.fromstring(result._repr_svg_()).tag.endswith("svg")
    assert "<td>|e&gt;&lt;e|</td>" in bloch.evolve(1, observe="|e><e|")._repr_html_()
    assert "Hermitian" in repr(QUBIT.show()) and "Too long" in repr(QUBIT.terms(40))
    assert QUBIT.paths(40)._repr_svg_() is None and len(repr(QUBIT.paths(40)).splitlines()) < 70


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda: dg.Model.parse("sites = 3 ="), dg.ModelError, "<model>:1"),
        (lambda: dg.Model.open("no/such.toml"), dg.FileError, "no/such.toml"),
        (lambda: dg.Model.example("qbit"), dg.RequestError, "did you mean `qubit`"),
        (lambda: dg.Model("q: qubit", "0", "(" * 100_000), dg.LimitError, "nesting"),
        (
            lambda: dg.Model("q: qubit", "0", "N", operators={"N": {"site": "q", "matrix": [[1, np.inf]]}}),
            dg.ModelError,
            "N",
        ),
        (lambda: dg.Model.example("drag").terms(), dg.RequestError, "with --fit 10"),
        (lambda: QUBIT.terms(10**6), dg.LimitError, "limit"),
        (lambda: QUBIT.terms(-1), dg.RequestError, "order"),
        (lambda: QUBIT.terms(form="short").sympy(), dg.RequestError, "explicit"),
        (lambda: QUBIT.evolve([np.nan]), dg.RequestError, "not finite"),
        (lambda: QUBIT.evolve([]), dg.RequestError, "shape"),
        (lambda: QUBIT.evolve(1, tolerance=0), dg.RequestError, "tolerance"),
        (lambda: QUBIT.evolve(1, only=True), TypeError, "only"),
        (lambda: QUBIT.evolve(1, observe=np.eye(2)), dg.RequestError, "from_qutip"),
        (lambda: QUBIT.emit("python", form="explicit"), dg.RequestError, "takes no form"),
    ],
)
def test_refusals_are_exceptions(call, kind, cause):
    with pytest.raises(kind, match=cause):
        call()
