"""Models from QuTiP's operators, against QuTiP's own solvers."""

import warnings

import dysongen as dg
import numpy as np
import pytest
import qutip as qt
import scipy.sparse
import sympy as sp

TIMES = np.linspace(0, 4, 9)
TIGHT = {"rtol": 1e-12, "atol": 1e-13, "nsteps": 10**7, "normalize_output": False}
A, LOWER = qt.qeye(2) & qt.destroy(5), qt.destroy(2) & qt.qeye(5)
BARE = 5 * A.dag() * A + 6.3 * LOWER.dag() * LOWER
COUPLED = BARE + 0.2 * (A + A.dag()) * (LOWER + LOWER.dag())
DRIVE = LOWER + LOWER.dag()


def amplitudes(model, start, dims):
    labels = [",".join(map(str, index)) for index in np.ndindex(*dims)]
    return model.evolve(TIMES, from_=start, to=labels).amplitudes


def solved(hamiltonian, start):
    return np.array([state.full().ravel() for state in qt.sesolve(hamiltonian, start, TIMES, options=TIGHT).states])


@pytest.mark.parametrize("dims", [[4], [2, 3], [3, 2], [2, 3, 2]])
@pytest.mark.parametrize("seed", range(3))
def test_random_tensor_products_evolve_as_in_qutip(dims, seed):
    h0 = qt.qdiags(np.random.default_rng(seed).uniform(0, 9, np.prod(dims)), 0, dims=[dims, dims])
    drive, start = qt.rand_herm(dims, density=0.5, seed=seed), qt.rand_ket(dims, seed=seed)
    model = dg.Model.from_qutip(h0, [(drive, "g*cos(w*t)")], parameters={"g": 0.4, "w": 2})
    right = solved([h0, [drive, lambda t: 0.4 * np.cos(2 * t)]], start)
    np.testing.assert_allclose(amplitudes(model, start, dims), right, atol=3e-9)


@pytest.mark.parametrize("convert", [lambda x: x, qt.Qobj.full, lambda x: scipy.sparse.csr_array(x.full())])
def test_every_kind_of_coefficient_and_matrix(convert):
    t, g, samples = sp.Symbol("t"), sp.Symbol("g"), np.linspace(0, 4, 2001)
    values, drive = 0.3 * np.sin(samples) * np.exp(-samples / 3), DRIVE + A + A.dag()
    right = solved([BARE, [drive, lambda t: 0.3 * np.sin(t) * np.exp(-t / 3)]], qt.basis([2, 5]))
    for coefficient in ["g*np.sin(t)*exp(-t/3)", g * sp.sin(t) * sp.exp(-t / 3), values, (samples, values)]:
        terms = [convert(BARE), [convert(drive), coefficient]]
        model = dg.Model.from_qutip(terms, parameters={"g": 0.3}, tlist=samples, dims=[2, 5])
        np.testing.assert_allclose(amplitudes(model, (0, 0), [2, 5]), right, atol=1e-8)


def test_a_piecewise_coefficient_has_breakpoints():
    t = sp.Symbol("t")
    pulse = sp.Piecewise((0.5, t < 1), (t, (t > 2) & (t < 3)), (0, True))
    result = dg.Model.from_qutip(0 * qt.sigmaz(), [(qt.sigmax(), pulse)]).evolve(5, from_=0)
    assert result["0"][0] == pytest.approx(np.cos(3), abs=1e-9)


def test_jumps_and_observables_agree_with_mesolve_in_a_dressed_basis():
    jumps, start = [0.4 * A, 0.1 * A.dag(), 0.3 * LOWER], qt.basis([2, 5], [1, 1])
    model = dg.Model.from_qutip(COUPLED, [(DRIVE, "0.3*cos(6*t)")], jumps=jumps, operators={"photons": A.dag() * A})
    result = model.evolve(TIMES, from_=start, observe=["photons", LOWER])
    hamiltonian = [COUPLED, [DRIVE, lambda t: 0.3 * np.cos(6 * t)]]
    right = qt.mesolve(hamiltonian, start, TIMES, jumps, e_ops=[A.dag() * A, LOWER], options=TIGHT).expect
    np.testing.assert_allclose(result.values, np.transpose(right), atol=1e-8)
    assert model.evolve(1, from_=start, observe={"dipole": DRIVE}).transitions[0][1] == "dipole"


def test_a_steady_line_agrees_with_steadystate():
    lower, detunings = qt.destroy(2), np.linspace(-2, 2, 5)
    drive = [(lower.dag(), "0.05*exp(-i*(9 - d)*t)"), (lower, "0.05*exp(i*(9 - d)*t)")]
    model = dg.Model.from_qutip(
        9 * qt.num(2), drive, jumps=[(lower, "sqrt(k)")], parameters={"k": 1.2, "d": 0}, from_=0
    )
    line = model.eval(order=10, steady=True, observe=qt.num(2), sweep={"d": detunings})
    states = [qt.steadystate(d * qt.num(2) + 0.05 * qt.sigmax(), [1.2**0.5 * lower]) for d in detunings]
    np.testing.assert_allclose(line.values.ravel(), qt.expect(qt.num(2), states), atol=1e-10)
    assert line.frequencies == ["0"] and (line.parameters["d"] == detunings).all()


def test_dressed_states_take_the_labels_of_their_largest_overlap():
    model = dg.Model.from_qutip(COUPLED)
    energies, states = COUPLED.eigenstates()
    for levels in [(0, 0), (1, 0), (0, 2)]:
        nearest = np.argmax([abs(qt.basis([2, 5], list(levels)).overlap(state)) for state in states])
        assert sum(model.shifts(0, from_=levels).numbers.values()) == pytest.approx(energies[nearest], abs=1e-12)
    with pytest.warns(dg.DysongenWarning, match=r"unclear: \|0> \(0.50\)"):
        dg.Model.from_qutip(qt.sigmax())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        dg.Model.from_qutip((qt.sigmaz() + 0.1 * qt.sigmax()) & qt.qeye(3))


def test_noise_is_chopped_and_the_threshold_said(capsys):
    h0 = np.diag([0, 0.1 + 0.2, 0.6]) + 1e-16 * np.ones((3, 3))
    model = dg.Model.from_qutip(h0, [qt.qdiags([1, 1], 1).full() + 1e-15j])
    assert "1e-12" in model.notes[0] and "V1 below 1.0e-12" in capsys.readouterr().err
    assert list(model.paths(1, from_=1).count()) == [("1", "1", 0), ("1", "0", 1)]
    assert model.shifts(0, from_=1).sympy()["1", "1", 0] == sp.Rational(3, 10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([BARE, [DRIVE, np.cos]],), "Python function"),
        (([BARE, [DRIVE, TIMES]],), "tlist"),
        ((BARE, [qt.sigmax()]), "dimensions"),
        ((np.eye(3), [np.eye(2)]), "shape"),
        ((np.full((2, 2), np.nan),), "not finite"),
        ((qt.sigmap(),), "Hermitian"),
        ((BARE, ["X"]), "a term must be"),
        (([],), "no terms"),
        ((qt.QobjEvo(BARE),), "QobjEvo"),
        ((qt.liouvillian(BARE),), "superoperator"),
    ],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises(dg.ModelError, match=cause):
        dg.Model.from_qutip(*arguments)


@pytest.mark.parametrize("lower", [qt.destroy(6), qt.destroy(6) & qt.qeye(7), qt.qeye(2) & qt.destroy(6)])
def test_roots_stay_exact_so_a_harmonic_oscillator_has_no_fourth_order(lower):
    g, w = sp.symbols("g w", real=True)
    drive = [(0.3j * (lower - lower.dag()), g * sp.cos(w * sp.Symbol("t")))]
    model = dg.Model.from_qutip(5 * lower.dag() * lower, drive, from_=qt.basis(lower.dims[0]))
    (shift,) = model.shifts(4).sympy().values()
    assert sp.simplify(shift - (3 * g / 10) ** 2 * 5 / (2 * (w**2 - 25))) == 0


def test_constant_terms_of_the_list_are_energies_where_they_are_diagonal():
    terms = [[qt.sigmaz(), "w/2"], [qt.sigmaz(), 2], [qt.sigmap(), "z"], [qt.sigmam(), "np.conj(z)"]]
    model = dg.Model.from_qutip(terms, parameters={"w": 3, "z": 0.3 + 0.4j}, from_=0)
    w = sp.Symbol("w", real=True)
    assert model.shifts(0).sympy() == {("0", "0", 0): w / 2 + 2}
    assert model.shifts(2).numbers["0", "0", 2] == pytest.approx(0.25 / 7)
    assert model.evolve(1, to=qt.basis(2, 1)).transitions == [("0", "1")]
    assert model.evolve(1, to=np.arange(2)).transitions == [("0", "0"), ("0", "1")]
    with pytest.raises(dg.ModelError, match="density matrix"):
        model.evolve(1, from_=qt.thermal_dm(2, 1))
