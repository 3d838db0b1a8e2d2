"""What each release had is still there, and what it pickled still opens. `released.py` made the records."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import qutip as qt
import released

RELEASES = sorted((Path(__file__).parent / "data").iterdir())
PICKLES = sorted(path for release in RELEASES for path in release.glob("*.pickle"))


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_pickle_opens_whole_and_pickles_again(path):
    expected = {key: complex(*pair) for key, pair in recorded(path.parent, "values")[path.stem].items()}
    sample = pickle.loads(path.read_bytes())
    assert released.values(sample) == pytest.approx(expected, abs=1e-8)
    assert released.values(pickle.loads(pickle.dumps(sample))) == pytest.approx(expected, abs=1e-8)
    assert repr(sample)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_pickled_model_from_qutip_still_takes_kets_and_matrices(release):
    model = pickle.loads((release / "qutip_dressed.pickle").read_bytes())
    one_photon = qt.basis([2, 3], [0, 1])
    result = model.evolve(0, from_=one_photon, observe=[qt.qeye(2) & qt.num(3), "photons"])
    np.testing.assert_allclose(result.values, [[1, 1]], atol=1e-12)
    assert model.evolve(0, from_=one_photon, to=one_photon).probabilities.item() == pytest.approx(1)
    assert "diagonalised" in model.notes[0]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.filterwarnings("ignore::dysongen.DysongenWarning")
def test_the_names_attributes_and_keywords_remain(release):
    then, now = recorded(release, "names"), released.interface(released.samples().values())
    assert set(then["names"]) <= set(now["names"])
    for part in ("bases", "attributes"):
        for name, members in then[part].items():
            assert set(members) <= set(now[part][name]), name
    for name, method in recorded(release, "methods").items():
        assert now["methods"][name]["positional"].startswith(method["positional"]), name
        assert method["keywords"].items() <= now["methods"][name]["keywords"].items(), name
