"""No result depends on the units, nor on the format that a matrix comes in."""

import dysongen as dg
import numpy as np
import pytest
import qutip as qt
import scipy.sparse

TIMES = np.linspace(0, 2, 4)
TIGHT = {"rtol": 1e-12, "atol": 1e-13, "nsteps": 10**7, "normalize_output": False}


def qobj(matrix, layer):
    with qt.CoreOptions(auto_tidyup=False):
        return qt.Qobj(matrix, dims=[[2, 3], [2, 3]]).to(layer)


def results(seed, scale):
    """Numbers with no unit, from a random model whose frequencies are all multiplied by `scale`."""
    rng = np.random.default_rng(seed)
    layer = ["dense", "csr", "dia"][seed % 3]
    drive, coupling, observable = (qt.rand_herm(6, density=0.7, seed=rng).full() for _ in range(3))
    h0 = np.diag(np.add.outer([0, rng.uniform(7, 8)], rng.uniform(2, 2.2) * np.arange(3)).ravel())
    h0 = qobj(scale * (h0 + 0.2 * (seed % 2) * coupling), layer)
    start, end = (qt.rand_ket([2, 3], seed=rng) for _ in range(2))
    tone = [(qobj(0.01 * scale * drive, layer), "cos(w*t)")]
    pulse = [(qobj(scale * drive, layer), (np.linspace(0, 3, 9) / scale, rng.uniform(-1, 1, 9)))]
    jump = qobj(scale**0.5 * np.diag(rng.uniform(0, 1, 5), 1), layer)
    parameters, times = {"w": 1.37 * scale}, TIMES / scale
    closed = dg.Model.from_qutip(h0, tone, parameters=parameters)
    lossy = dg.Model.from_qutip(h0, tone, parameters=parameters, jumps=[jump])
    # The tolerance is on the values themselves, so an observable is only made smaller.
    small = min(scale, 1 / scale)
    return {
        "evolve": closed.evolve(times, from_=start, to=[end, "1,2"]).values,
        "eval": closed.eval(times, 3, from_=start, to=end).orders,
        "samples": dg.Model.from_qutip(h0, pulse).evolve(times, from_=start, to=end).values,
        "jumps": lossy.evolve(times, from_=start, to=end).values,
        "observe": lossy.evolve(times, from_=start, observe=qobj(small * observable, layer)).values / small,
        "shifts": np.array(list(closed.shifts(2, from_="0,1").numbers.values())) / scale,
        "paths": list(closed.paths(2, from_="0,1").count().values()),
        "terms": list(closed.terms(2, from_="0,1").count().values()),
    }


@pytest.mark.parametrize("seed", range(6))
def test_results_do_not_change_with_the_units(seed):
    plain = results(seed, 1)
    for scale in (1e15, 1e-15, 1e-29):
        for name, values in results(seed, scale).items():
            np.testing.assert_allclose(values, plain[name], atol=3e-9, err_msg=f"{name} at {scale}")


@pytest.mark.parametrize("layer", ["dense", "csr", "dia"])
def test_a_tiny_qobj_is_not_tidied_away(layer):
    with qt.CoreOptions(auto_tidyup=False):
        x, z = (1e-29 * qt.sigmax()).to(layer), (1e-29 * qt.sigmaz()).to(layer)
    model = dg.Model.from_qutip([z, [z, 2], [qt.sigmaz(), 1e-29]], [(x, 3)], from_=1e-29 * qt.basis(2, 0))
    with pytest.warns(dg.DysongenWarning, match="total probability"):
        result = model.evolve(1e29, to=1)
    assert result.values.item() / 1e-29 == pytest.approx(-0.6j * np.sin(5), abs=1e-9)


def test_a_matrix_that_qutip_has_tidied_away_gets_a_note():
    model = dg.Model.from_qutip(qt.sigmaz(), [1e-29 * qt.sigmax() + 1e-29 * qt.sigmaz()])
    assert "V1 came as zero" in model.notes[0] and "auto_tidyup" in model.notes[0]


FORMATS = [getattr(scipy.sparse, f"{name}_array") for name in ("csr", "csc", "coo", "dia", "lil", "dok", "bsr")]
DTYPES = [bool, np.int8, np.uint8, np.float16, np.float32, np.complex64, np.longdouble, object, ">f8"]


@pytest.mark.parametrize(
    "convert",
    [*FORMATS, scipy.sparse.csr_matrix, np.asfortranarray, np.ma.array]
    + [lambda matrix, dtype=dtype: matrix.astype(dtype) for dtype in DTYPES],
)
def test_each_format_and_dtype_gives_the_same(convert):
    excited, drive = np.diag([0.0, 1, 1]), np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 1]])
    # A sum of booleans would be their `or`, and 200 times an `int8` would overflow.
    terms = [convert(excited), convert(excited), [convert(excited), 200], [convert(excited), np.array(-199)]]
    model = dg.Model.from_qutip(terms, [(convert(drive), "cos(t)")], from_=0)
    right = qt.sesolve([qt.Qobj(3 * excited), [qt.Qobj(drive), lambda t: np.cos(t)]], qt.basis(3), TIMES, options=TIGHT)
    np.testing.assert_allclose(model.evolve(TIMES).values, [state.full().ravel() for state in right.states], atol=3e-9)
    assert model.shifts(0, from_=1).numbers == {("1", "1", 0): 3}


def test_repeated_entries_of_a_sparse_matrix_add_up():
    h0 = scipy.sparse.coo_array((np.array([100, 100], dtype=np.int8), ([1, 1], [1, 1])), shape=(2, 2))
    assert dg.Model.from_qutip(h0).shifts(0, from_=1).numbers == {("1", "1", 0): 200}
