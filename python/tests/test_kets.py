"""Kets in `from_` and `to`, against QuTiP's own solvers."""

import csv
import pickle
import xml.etree.ElementTree

import dysongen as dg
import numpy as np
import pytest
import qutip as qt
import scipy.sparse
import sympy as sp

TIMES = np.linspace(0, 2, 5)
TIGHT = {"rtol": 1e-12, "atol": 1e-13, "nsteps": 10**7, "normalize_output": False}
A, LOWER = qt.qeye(2) & qt.destroy(3), qt.destroy(2) & qt.qeye(3)
BARE = 5 * A.dag() * A + 6.3 * LOWER.dag() * LOWER
COUPLED = BARE + 0.2 * (A + A.dag()) * (LOWER + LOWER.dag())
DRIVE = LOWER + LOWER.dag() + 0.5j * (A - A.dag())
START, END = qt.rand_ket([2, 3], seed=1), qt.rand_ket([2, 3], seed=2)


def model_of(h0, **keys):
    return dg.Model.from_qutip(h0, [(DRIVE, "g*cos(4*t)")], parameters={"g": 0.05}, **keys)


def solved(h0, start, jumps=(), g=0.05):
    return qt.mesolve([h0, [DRIVE, lambda t: g * np.cos(4 * t)]], start, TIMES, list(jumps), options=TIGHT).states


@pytest.mark.parametrize("h0", [BARE, COUPLED])
def test_any_ket_is_a_final_state(h0):
    ends = [END, (2 - 3j) * END, qt.basis([2, 3], [1, 0]), -qt.basis([2, 3], [0, 1]), 1e-20 * START]
    right = np.array([[end.overlap(state) for end in ends] for state in solved(h0, START)])
    norms = np.array([np.linalg.norm(end.full()) for end in ends])
    right[:, -1] = [1e-20 * START.overlap(state) for state in solved(h0, START)]
    for result in [model_of(h0).evolve(TIMES, from_=START, to=ends), model_of(h0).eval(TIMES, 8, from_=START, to=ends)]:
        assert result.quantity == "amplitudes" and result.converged.all() and (result.error < 1e-8 * norms).all()
        np.testing.assert_allclose(result.values / norms, right / norms, atol=2e-9)
        np.testing.assert_allclose(result.probabilities, np.abs(right) ** 2, atol=2e-8)
    np.testing.assert_allclose(result.orders.sum(axis=-1), result.values, atol=1e-14)


def test_a_bra_an_array_and_a_sparse_column_are_that_ket():
    model, vector = model_of(COUPLED, from_=START), END.full()
    right = [END.overlap(state) for state in solved(COUPLED, START)]
    for end in [
        END.dag(),
        END.to("csr"),
        qt.Qobj(vector),
        vector,
        vector.ravel(),
        scipy.sparse.csc_array(vector),
        (END,),
    ]:
        np.testing.assert_allclose(model.evolve(TIMES, to=end).values.ravel(), right, atol=2e-9)
    bare = qt.basis([2, 3], [0, 1])
    for dtype in (int, bool, np.float32):
        result = model.evolve(0, to=np.eye(6, dtype=dtype)[1])
        assert result.values.item() == pytest.approx(bare.overlap(START), abs=1e-13)


def test_the_eigenstates_from_qutip_are_taken_as_they_come():
    levels, states = COUPLED.eigenstates()
    model = dg.Model.from_qutip(COUPLED)
    result = model.evolve(1, from_=states, to=states)
    np.testing.assert_allclose(result.values.reshape(6, 6), np.diag(np.exp(-1j * levels)), atol=1e-9)
    shifts = model.shifts(0, from_=[1j * state for state in states])
    np.testing.assert_allclose(list(shifts.numbers.values()), levels, atol=1e-13)
    assert "without its phase" in shifts.notes[0]


@pytest.mark.parametrize("h0", [BARE, COUPLED])
def test_with_jumps_a_ket_has_its_population(h0):
    jumps, ends = [0.4 * A, 0.3 * LOWER], [END, 2j * START]
    result = model_of(h0, jumps=jumps).evolve(TIMES, from_=START, to=ends)
    right = qt.expect([end * end.dag() for end in ends], solved(h0, START, jumps))
    assert result.quantity == result.json()["quantity"] == "populations"
    np.testing.assert_allclose(result.probabilities, np.transpose(right), atol=1e-8)


def test_a_steady_state_has_its_population_in_a_ket():
    lower, plus = qt.destroy(2), (qt.basis(2, 0) + 1j * qt.basis(2, 1)).unit()
    model = dg.Model.from_qutip(qt.num(2), [0.02 * qt.sigmax()], jumps=[lower], from_=0)
    right = qt.expect(plus.proj(), qt.steadystate(qt.num(2) + 0.02 * qt.sigmax(), [lower]))
    assert model.eval(order=8, steady=True, to=plus).probabilities.item() == pytest.approx(right, abs=1e-10)


def test_every_format_has_the_overlaps_over_a_sweep_and_beside_a_label():
    result = model_of(BARE).evolve(TIMES, from_=[START, "0,0"], to=[-END, "11"], sweep={"g": [0, 0.3]})
    right = [-END.overlap(state) for state in solved(BARE, START, g=0.3)]
    assert result.values.shape == (2, 5, 4) and result.transitions[3] == ("0,0", "1,1")
    np.testing.assert_allclose(result.values[1, :, 0], right, atol=2e-9)
    for copy in (result, pickle.loads(pickle.dumps(result))):
        rows = copy.json()["results"]
        assert [complex(*row["amplitude"]) for row in rows] == result.values.ravel().tolist()
        assert (rows[-1]["parameters"], rows[-1]["t"], rows[-1]["to"]) == ({"g": 0.3}, 2, "1,1")
        table = list(csv.DictReader(copy.write("csv").splitlines()))
        assert [float(row["im"]) for row in table] == result.values.imag.ravel().tolist()
        assert f"{abs(right[-1]) ** 2:.4e}"[:5] in str(copy) and "g = 0.3, t = 2.0" in str(copy)
        assert xml.etree.ElementTree.fromstring(copy.plot()).tag.endswith("svg")
    for method in ("eval", "evolve"):
        plain, mixed = (
            getattr(model_of(BARE), method)(0.1, from_="0,0", to=to, sweep={"g": [0.1]}) for to in ("1,0", END)
        )
        assert mixed.write("csv").splitlines()[0] == plain.write("csv").splitlines()[0]


def test_formulas_for_a_ket_are_those_of_the_textbook():
    g, t = sp.symbols("g t", real=True)
    end = (qt.basis(2, 0) + 1j * qt.basis(2, 1)).unit()
    model = dg.Model.from_qutip(np.zeros((2, 2)), [(qt.sigmax(), g)], from_=0)
    amplitude = sum(model.terms(3, to=end, form="explicit").sympy().values())
    assert sp.expand(amplitude - ((sp.cos(g * t) - sp.sin(g * t)) / sp.sqrt(2)).series(g, 0, 4).removeO()) == 0
    probability = sum(model.terms(3, to=end, probability=True).sympy().values()).doit()
    assert sp.expand(probability - ((1 - sp.sin(2 * g * t)) / 2).series(g, 0, 4).removeO()) == 0
    assert "by its eigenstates" in model.paths(1, to=end).notes[0]


def test_a_ket_that_is_not_normalised_is_taken_as_in_qutip():
    with pytest.warns(dg.DysongenWarning, match="total probability 4"):
        result = model_of(COUPLED).evolve(TIMES, from_=2j * START, observe=A)
    np.testing.assert_allclose(result.values.ravel(), qt.expect(A, solved(COUPLED, 2j * START)), atol=1e-8)


def test_a_tuple_of_levels_is_a_state_in_a_result_and_in_a_frame():
    result = model_of(BARE).evolve(1, from_=(0, np.array(0)))
    assert result[1, 0] == result["1,0"] == result[(0, 0), (1, 0)]
    frames = model_of(BARE).effective(1, from_=[(0, 0), (1, 0)], frame={(1, 0): -4}).sympy("frames")
    assert frames["1,0"] == -4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"from_": START.dag()}, "is a bra"),
        ({"from_": qt.rand_ket([3, 2], seed=0)}, r"dimensions \[3, 2\]"),
        ({"to": qt.rand_ket([3, 2], seed=0).dag()}, r"dimensions \[3, 2\]"),
        ({"observe": qt.num(3) & qt.qeye(2)}, r"dimensions \[3, 2\]"),
        ({"observe": lambda t, state: 0}, "function"),
        ({"observe": {"<n>": A}}, "can't name"),
        ({"to": qt.basis(5)}, "6 amplitudes"),
        ({"to": END.full().T}, "shape"),
        ({"to": END.proj()}, "density matrix"),
        ({"to": np.zeros(6)}, "zero"),
        ({"from_": np.full(6, np.nan)}, "not finite"),
        ({"from_": np.ma.masked_less(np.arange(6.0), 1)}, "masked"),
        ({"to": [END, "1,*"]}, "one state"),
        ({"to": END, "observe": A}, "takes the place"),
        ({"to": END, "digits": 20}, "digits"),
    ],
)
def test_mistakes_are_named(options, cause):
    with pytest.raises((dg.DysongenError, TypeError), match=cause):
        model_of(BARE, from_="0,0").eval(0.1, **options)


def test_what_takes_no_superposition_says_so():
    model = model_of(BARE, from_="0,0")
    for call in (model.rates, model.evaluator):
        with pytest.raises(dg.RequestError, match="only eigenstates"):
            call(to=END)
