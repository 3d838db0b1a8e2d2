"""The names that the package makes can't be reached from the user's, and never clash with them."""

import dysongen as dg
import numpy as np
import pytest
import qutip as qt
import sympy as sp

A = qt.qeye(2) & qt.destroy(3)
X = qt.sigmax() & qt.qeye(3)
OWN = ["E", "E_1", "H1", "V1", "V₁", "V1_1", "V1_1_0", "V2", "C1", "N_1", "O0", "f1", "P0", "ket0"]
PLUS = (qt.basis([2, 3], [0, 0]) + qt.basis([2, 3], [1, 1])).unit()


def model_of(coefficient="0.3", operators=None, **keys):
    """It has a term of each kind."""
    return dg.Model.from_qutip(
        [np.pi * A.dag() * A, [qt.sigmaz() & qt.qeye(3), "1/2"]],
        [(A + A.dag(), coefficient), (X, ([0, 1, 2], [0, 1, 0]))],
        jumps=[0.3 * A],
        operators={"N": A.dag() * A, **(operators or {})},
        from_="0,0",
        **keys,
    )


@pytest.mark.parametrize("name", [*OWN, "e", "v1", "V3"])
def test_an_undeclared_name_is_unknown_wherever_it_stands(name):
    for call in [
        lambda: model_of(f"{name}*cos(t)").evolve(1, to=PLUS),
        lambda: model_of(f"{name}*cos(t)").evolve(1, observe=A),
        lambda: model_of(operators={"M": f"2*{name}"}).evolve(1),
        lambda: model_of(parameters={"g": name}).evolve(1),
        lambda: model_of().evolve(1, observe=[A, name]),
        lambda: model_of().evolve(1, observe={"M": name}),
        lambda: model_of("g", parameters={"g": 1}).evolve(1, set={"g": name}),
        lambda: model_of().evolve(f"0:{name}:3"),
        lambda: model_of().evolve(1, start=name),
    ]:
        with pytest.raises(dg.DysongenError, match=f"unknown name `{name}`") as caught:
            call()
        assert not any(f"did you mean `{own}" in str(caught.value) for own in OWN)


@pytest.mark.parametrize("coefficient", ["f1(t)", sp.Function("f1")(sp.Symbol("t")), "E(s1)", "V1_1_0(s1)"])
def test_an_undeclared_function_is_unknown(coefficient):
    with pytest.raises(dg.ModelError, match="unknown function"):
        model_of(coefficient).evolve(1)


@pytest.mark.parametrize("name", [*OWN, "s0", "sqrt", "dag"])
def test_the_user_may_take_any_name(name):
    population = model_of().evolve(1, to=PLUS).values
    photons = model_of().evolve(1, observe="N").values
    for model in [model_of(name, parameters={name: 0.3}), model_of(sp.Symbol(name), parameters={name: 0.3})]:
        np.testing.assert_allclose(model.evolve(1, to=PLUS).values, population, atol=1e-9)
        np.testing.assert_allclose(model.evolve(1, observe=A.dag() * A).values, photons, atol=1e-9)
    for result in [
        model_of(operators={name: A + A.dag() * A - A}).evolve(1, observe=name),
        model_of().evolve(1, observe={"first": A + A.dag(), name: A.dag() * A}),
        model_of().evolve(1, observe={name: A + A.dag(), f"{name}_1": X, "last": "N"}),
    ]:
        np.testing.assert_allclose(result.values[:, -1:], photons, atol=1e-9)


def test_a_matrix_with_no_name_is_called_by_its_place():
    assert [end for _, end in model_of().evolve(1, observe=["N", A]).transitions] == ["N", "O1"]


def test_only_the_time_itself_makes_a_term_a_drive():
    for name in ("g2t", "step", "window", "t0"):
        model = dg.Model.from_qutip([[qt.sigmaz(), f"2*{name}"]], parameters={name: 3}, from_=0)
        assert model.shifts(0).numbers == {("0", "0", 0): 6}


def test_a_name_can_not_hide_a_function_that_is_used():
    t = sp.Symbol("t")
    for call in [
        lambda: model_of("np.abs(t - 1)", parameters={"abs": 2}),
        lambda: model_of(sp.Heaviside(t - 1), parameters={"heaviside": 2}),
        lambda: model_of(sp.Symbol("erf") * sp.erf(2 * t)),
        lambda: model_of("tanh(2*t)").evolve(1, observe={"tanh": A}),
    ]:
        with pytest.raises(dg.ModelError, match="function"):
            call()
