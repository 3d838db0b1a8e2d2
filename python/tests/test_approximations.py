"""The rotating-wave approximation, series in a parameter and kicks, against closed forms."""

import pickle

import dysongen as dg
import numpy as np
import pytest
import sympy as sp

QUBIT = dg.Model.example("qubit")
g, omega, omega0, t, tau = sp.symbols("g omega omega0 t tau", real=True)


@pytest.mark.parametrize("rwa", [True, np.True_, 100, "omega0", omega0 / 2])
def test_the_rotating_wave_approximation_gives_rabis_formula(rwa):
    times = np.linspace(0, 1, 5)
    result = QUBIT.evolve(times, to="1", set={"omega": 400}, rwa=rwa)
    np.testing.assert_allclose(result.probabilities.ravel(), np.sin(5 * times) ** 2, atol=1e-9)
    assert "drops each step" in result.notes[0]


def test_a_cut_of_zero_is_not_the_same_as_none():
    resonant = {"omega": 2 * omega0}
    assert QUBIT.paths(1, set=resonant, rwa=0).count()["0", "1", 1] == 1
    assert QUBIT.paths(1, set=resonant, rwa=False).count()["0", "1", 1] == 2


def test_a_series_is_that_of_sympy():
    whole = QUBIT.shifts(4).sympy()["0", "0", 4]
    series = pickle.loads(pickle.dumps(QUBIT.shifts(4, expand={omega: 4}))).sympy()["0", "0", 4]
    assert sp.expand(series - sp.series(whole, omega, 0, 5).removeO()) == 0
    assert QUBIT.terms(2, to="1", probability=True, expand={"t": 2}).sympy()["0", "1", 2] == g**2 * t**2
    with pytest.raises(dg.RequestError, match="--expand does not go with"):
        QUBIT.eval(1.0, expand={"g": 1})


def test_kicks_and_transforms_reach_sympy():
    def probability(envelope, **options):
        model = dg.Model("q: qubit", "omega/2*Z(q)", f"({envelope})*X(q)", parameters={"omega": 1, "tau": 2}, from_=1)
        return model.terms(2, to=0, probability=True, **options).sympy()["1", "0", 2]

    assert probability("delta(t) + delta(t - tau)") == 4 * sp.cos(omega * tau / 2) ** 2
    secant = probability("sech(t/tau)", start="-inf", time="inf")
    width = sp.Symbol("width", positive=True)
    assert secant.subs(tau, width) == (sp.pi * width * sp.sech(sp.pi * omega * width / 2)) ** 2
    assert secant.subs(tau, -1) is sp.nan


def test_sympys_delta_is_a_kick():
    model = dg.Model.from_qutip(np.diag([0.0, 1.0]), [(np.array([[0, 1], [1, 0]]), sp.DiracDelta(t - 1) / 2)])
    assert model.evolve(3.0, from_=0, to=1).probabilities.item() == pytest.approx(np.sin(0.5) ** 2)
