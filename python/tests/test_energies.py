"""Degeneracies, equal spacings and resonances survive rounding at any scale, and real differences survive too."""

import itertools

import dysongen as dg
import numpy as np
import pytest
import qutip as qt
import sympy as sp

SCALES = [1, 1e15, 1e-15, 2 * np.pi * 1e9, 1.054571817e-34, 1e-120]
FREQUENCIES = [4 * np.pi, np.e, 2**0.5, 5.1, 1 / 3, *np.random.default_rng(0).uniform(1, 10, 3).tolist()]


def modes(*dims):
    return [
        qt.tensor([qt.destroy(n) if at == site else qt.qeye(n) for at, n in enumerate(dims)]).full()
        for site in range(len(dims))
    ]


def energies(model, **options):
    return {start: value for (start, _, _), value in model.shifts(0, from_="all", **options).sympy().items()}


def kept(result):
    return {state["state"] for state in result.json()["states"]}


A, B = modes(4, 4)
HOP = A.T @ B + B.T @ A


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_the_three_states_of_two_photons_are_degenerate(frequency, scale):
    model = dg.Model.from_qutip(frequency * scale * (A.T @ A + B.T @ B), [(HOP, 0.01 * scale)], dims=[4, 4])
    result = model.effective(1, from_="2,0")
    assert kept(result) == {"2,0", "1,1", "0,2"}
    assert result.numbers["2,0", "1,1", 1] / scale == pytest.approx(0.01 * 2**0.5, rel=1e-14)
    assert result.numbers["1,1", "1,1", 0] / scale == pytest.approx(2 * frequency, rel=1e-14)


def test_they_are_so_from_qutip_and_in_float32_and_in_a_frame_that_was_subtracted():
    a, b = qt.destroy(4) & qt.qeye(4), qt.qeye(4) & qt.destroy(4)
    narrow_a, narrow_b = (mode.real.astype(np.float32) for mode in (A, B))
    lab, frame = 2 * np.pi * 5.0, 2 * np.pi * 4.9
    for h0 in [
        4 * np.pi * (a.dag() * a + b.dag() * b),
        np.float32(4 * np.pi) * (narrow_a.T @ narrow_a + narrow_b.T @ narrow_b),
        lab * a.dag() * a + lab * b.dag() * b - frame * (a.dag() * a + b.dag() * b),
        [[a.dag() * a, 1e4 * lab], [b.dag() * b, 1e4 * lab], [a.dag() * a + b.dag() * b, 1 - 1e4 * lab]],
    ]:
        model = dg.Model.from_qutip(h0, [1e-3 * HOP], dims=[4, 4])
        assert kept(model.effective(1, from_="3,0")) == {"3,0", "2,1", "1,2", "0,3"}


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("seed", range(4))
def test_a_sum_over_sites_stays_one(seed, scale):
    """A ladder with an offset, a spin and any three levels have no cross-Kerr term, and two have equal spacings."""
    rng = np.random.default_rng(seed)
    offset, w, field = rng.uniform(1, 9, 3)
    own = [offset + w * np.sqrt(np.arange(7)) ** 2, field * np.arange(1.5, -2, -1), rng.uniform(-5, 5, 3)]
    diagonal = scale * sum(np.ix_(*own))
    found = energies(dg.Model.from_qutip(np.diag(diagonal.ravel()), dims=[7, 4, 3]))
    for n, m, k in np.ndindex(7, 4, 3):
        steps = n * (found["1,0,0"] - found["0,0,0"]) + m * (found["0,1,0"] - found["0,0,0"])
        assert found[f"{n},{m},{k}"] == found[f"0,0,{k}"] + steps
        assert abs(float(found[f"{n},{m},{k}"]) - diagonal[n, m, k]) < 1e-14 * np.abs(diagonal).max()


@pytest.mark.filterwarnings("ignore:H0 was diagonalised")
@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("seed", range(3))
def test_a_diagonalised_ladder_is_degenerate_and_evenly_spaced(seed, scale):
    w = np.random.default_rng(seed).uniform(1, 9)
    turn = qt.rand_unitary(16, seed=seed).full()
    model = dg.Model.from_qutip(scale * w * turn @ (A.T @ A + B.T @ B) @ turn.conj().T)
    found = sorted([0, *energies(model).values()])
    assert found == [found[1] * n for n in sorted(n + m for n, m in np.ndindex(4, 4))]
    assert float(found[1]) / scale == pytest.approx(w, rel=1e-14)


@pytest.mark.filterwarnings("ignore:H0 was diagonalised")
def test_a_float32_matrix_is_hermitian_and_degenerate_at_its_own_precision():
    turn = qt.rand_unitary(16, seed=0).full().astype(np.complex64)
    model = dg.Model.from_qutip(turn @ (np.pi * (A.T @ A + B.T @ B)).astype(np.complex64) @ turn.conj().T)
    np.testing.assert_allclose(sorted(map(float, set(energies(model).values()))), np.pi * np.arange(1, 7), rtol=1e-6)


@pytest.mark.filterwarnings("ignore:H0 was diagonalised")
@pytest.mark.parametrize("scale", SCALES)
def test_normal_modes_have_no_cross_kerr_term(scale):
    model = dg.Model.from_qutip(scale * (np.pi * A.T @ A + np.e * B.T @ B + 0.05 * HOP), dims=[4, 4])
    found = energies(model)
    assert found["1,1"] == found["1,0"] + found["0,1"] and found["3,0"] == 3 * found["1,0"]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("w", FREQUENCIES)
def test_a_drive_stays_resonant_however_its_frequency_is_given(w, scale):
    (a,) = modes(4)
    w *= scale
    number, x = a.T @ a, 1e-3 * scale * (a + a.T)
    for h0, coefficient, parameters, options in [
        (w * number, f"cos({w}*t)", {}, {}),
        (w * (number + np.eye(4) / 2), "cos(w*t)", {"w": w}, {"numeric": True}),
        (w * number, "cos(w*t)", {"w": scale}, {"set": {"w": w}}),
        (2 * np.pi * w * number, "np.sin(2*np.pi*f*t + 1)", {"f": w}, {"numeric": True}),
        ([[2 * np.pi * number, "f"]], "cos(2*pi*f*t)", {"f": w}, {}),
    ]:
        model = dg.Model.from_qutip(h0, [(x, f"{coefficient}")], parameters=parameters)
        assert kept(model.effective(1, from_=0, **options)) == {"0", "1", "2", "3"}, coefficient


@pytest.mark.parametrize("seed", range(8))
def test_tones_that_were_worked_out_from_the_levels_close_their_loop(seed):
    levels = np.sort(np.random.default_rng(seed).uniform(1, 9, 3))
    pairs = list(itertools.combinations(range(3), 2))
    tones = {f"w{low}{high}": levels[high] - levels[low] for low, high in pairs}
    drive = []
    for (low, high), name in zip(pairs, tones, strict=True):
        step = 0.01 * np.outer(np.eye(3)[high], np.eye(3)[low])
        drive += [(step, f"exp(-1j*{name}*t)"), (step.T, f"exp(1j*{name}*t)")]
    for parameters, options in [(tones, {"numeric": True}), (dict.fromkeys(tones, 1), {"set": tones})]:
        result = dg.Model.from_qutip(np.diag(levels), drive, parameters=parameters).effective(1, from_=0, **options)
        assert [result.numbers[str(low), str(high), 1] for low, high in pairs] == [0.01] * 3


@pytest.mark.parametrize("w", FREQUENCIES)
def test_a_number_in_h0_is_degenerate_with_a_parameter_of_its_value(w):
    lower, a = modes(2, 4)
    terms = [w * a.T @ a, [2 * lower.T @ lower - np.eye(8), "w/2"]]
    model = dg.Model.from_qutip(terms, [0.01 * (a.T @ lower + lower.T @ a)], parameters={"w": w}, dims=[2, 4])
    assert kept(model.effective(1, from_="1,2", numeric=True)) == {"1,2", "0,3"}


@pytest.mark.parametrize("scale", SCALES)
def test_a_harmonic_oscillator_has_no_fourth_order_in_any_units(scale):
    (a,) = modes(6)
    coupling = scale * np.e / 100 * np.exp(0.4j)
    drive = [(coupling * a + np.conj(coupling) * a.T, "cos(w*t)")]
    model = dg.Model.from_qutip(np.pi * scale * a.T @ a, drive, parameters={"w": scale}, from_=0)
    assert list(model.shifts(4).sympy()) == [("0", "0", 2)]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    "levels",
    [
        [0, 1, 1 + 1e-13],
        [0, np.pi, np.pi * (1 + 1e-12), 2 * np.pi * (1 + 1e-11)],
        [1, 1 + 1e-10, 1e6],
        [0, 2.5e15, 2.5e15 + 1000, 2.5e15 + 2030],
        [n + 1e-15 * n**2 for n in range(200)],
    ],
)
def test_real_differences_are_kept(levels, scale):
    levels = scale * np.array(levels)
    found = energies(dg.Model.from_qutip(np.diag(levels)))
    found = np.array([float(found.get(str(at), 0)) for at in range(len(levels))])
    np.testing.assert_allclose(found, levels, rtol=4e-14)
    np.testing.assert_allclose(np.diff(found), np.diff(levels), rtol=1e-2)


def test_levels_that_are_all_but_equal_get_a_note_whose_chop_joins_them():
    h0 = np.diag([0, np.pi, np.pi * (1 + 3e-13)])
    (note,) = dg.Model.from_qutip(h0).notes
    joined = dg.Model.from_qutip(h0, chop=float(note.partition("chop=")[2]))
    assert len(set(energies(joined).values())) == 1 and "moved by up to 9.4e-13" in joined.notes[0]
    assert len(set(energies(dg.Model.from_qutip(np.diag([0.3, 0.1 + 0.2]), chop=0)).values())) == 2


def test_short_numbers_roots_and_rates_of_decay_stay_exact():
    (a,) = modes(4)
    kerr = energies(dg.Model.from_qutip(5 * a.T @ a - 0.15 * a.T @ a.T @ a @ a))
    assert list(kerr.values()) == [5, sp.Rational("9.7"), sp.Rational("14.1")]
    assert list(energies(dg.Model.from_qutip(2**0.5 * a.T @ a)).values()) == [n * sp.sqrt(2) for n in (1, 2, 3)]
    lossy = energies(dg.Model.from_qutip((np.pi - 0.1j * np.e) * a.T @ a))
    assert lossy["3"] == 3 * lossy["1"] and complex(lossy["1"]) == pytest.approx(np.pi - 0.1j * np.e, rel=1e-15)


def test_what_was_chopped_from_h0_counts_in_the_error():
    model = dg.Model.from_qutip(np.diag([0, 1e-13, 1]), from_=1)
    result = model.evolve(1e7)
    assert 1e-7 < abs(result.values.item() - np.exp(-1e-6j)) <= result.error.item() < 2e-6
    assert "can move the state by 1e-06" in result.notes[0]


def test_a_swept_double_meets_the_pole_that_it_meets_when_it_is_set():
    with pytest.warns(dg.DysongenWarning):
        swept = dg.Model.example("qubit").shifts(2, set={"omega0": 0.05}, sweep={"omega": [0.1, 0.2]})
    assert np.isnan(swept.numbers["0", "0", 2]).tolist() == [True, False]
