"""Long work, pickles, other processes, and the examples in the docs."""

import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import dysongen as dg
import nbclient
import nbformat
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run(code, folder):
    (folder / "script.py").write_text(code)
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_long_work_frees_the_interpreter_reports_and_stops_on_ctrl_c():
    stages, has_begun = [], threading.Event()

    def interrupt():
        has_begun.wait()
        signal.raise_signal(signal.SIGINT)

    def report(stage, done, total):
        stages.append(stage)
        has_begun.set()

    # This thread runs only while the work does not hold the interpreter.
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        dg.Model.example("ising").evolve(1e4, sweep={"omega": "4:6:200"}, to="000000", progress=report)
    assert stages[0] == "evolving"


def test_a_result_can_be_used_after_ctrl_c():
    def stop(*_):
        raise KeyboardInterrupt

    terms = dg.Model.example("anharmonic").terms(7, progress=stop)
    with pytest.raises(KeyboardInterrupt):
        terms.count()
    terms._request.progress = None
    assert "order" in terms._write(subject="paths", count=True)


def test_models_and_results_pickle_with_their_files(tmp_path):
    (tmp_path / "n.csv").write_text("0,2\n2,0\n")
    text = "sites = 'q: qubit'\nh0 = '3*Z(q)'\nv = 'g*N'\nfrom = 0\nparameters = { g = 0.1 }\noperators.N = { site = 'q', file = 'n.csv' }"
    (tmp_path / "model.toml").write_text(text)
    from_file = pickle.dumps(dg.Model.open(tmp_path / "model.toml"))
    (tmp_path / "n.csv").unlink()
    original = dg.Model.from_qutip(
        np.diag([3, -3]), [(np.array([[0, 2], [2, 0]]), "g")], parameters={"g": 0.1}, from_=0
    )
    numbers = original.evolve([1, 2], progress=lambda *_: None)
    for model in [pickle.loads(from_file), pickle.loads(pickle.dumps(original))]:
        np.testing.assert_allclose(model.evolve([1, 2]).amplitudes, numbers.amplitudes, atol=1e-12)
    copy = pickle.loads(pickle.dumps(numbers))
    assert (copy.amplitudes == numbers.amplitudes).all() and (copy.times == [1, 2]).all() and copy._kept is None
    for result in [numbers, original.terms(), original.shifts(), original.paths(), original.rates(), original.show()]:
        assert str(pickle.loads(pickle.dumps(result))) == str(result)
    formulas = original.terms().sympy()
    assert pickle.loads(pickle.dumps(formulas)) == formulas


@pytest.mark.parametrize("way", ["open", "parse"])
@pytest.mark.parametrize(
    "written", ["{root}/data/", "../data/", "./empty/../../data/", "link/../data/", "../" * 40 + "{root}/data/"]
)
def test_a_pickle_holds_its_files_however_their_paths_are_written(written, way, tmp_path, monkeypatch):
    root = tmp_path / "lab"
    for folder in ("data", "models/empty", "models/data"):
        (root / folder).mkdir(parents=True)
    (root / "models/link").symlink_to(root / "data")
    (root / "models/data/n.csv").write_text("0,7\n7,0\n")
    (root / "data/n.csv").write_text("0,2\n2,0\n")
    np.save(root / "data/f.npy", [[0, 0.1], [9, 0.1]])
    folder = written.format(root=root)
    text = f"""sites = 'q: qubit'\nh0 = '0'\nv = 'file*f(t)*N'\nfrom = 0\nparameters.file = '3'
operators.N = {{ site = 'q', file = '{folder}n.csv' }}\nsignals.f.File = '{folder}f.npy'"""
    (root / "models/model.toml").write_text(text)
    monkeypatch.chdir(root / "models")
    model = dg.Model.open("model.toml") if way == "open" else dg.Model.parse(text)
    result = model.evolve(1, to=0)
    monkeypatch.chdir(tmp_path)
    for spoil in (lambda: (root / "data/n.csv").write_text("0,5\n5,0\n"), lambda: shutil.rmtree(root)):
        spoil()
        copy = pickle.loads(pickle.dumps(model))
        assert copy.name == model.name and copy.evolve(1, to=0).values.item() == pytest.approx(np.cos(0.6))
        assert pickle.loads(pickle.dumps(result)).json() == result.json()


def test_a_model_from_a_pipe_works_and_refuses_to_be_pickled(tmp_path):
    os.mkfifo(pipe := tmp_path / "model.toml")
    threading.Thread(target=pipe.write_text, args=["sites = 'q: qubit'\nh0 = '0'\nv = 'X(q)'"], daemon=True).start()
    model = dg.Model.open(pipe)
    assert model.evolve(1, from_=0, to=0).values.item() == pytest.approx(np.cos(1))
    with pytest.raises(dg.FileError, match="no regular file"):
        pickle.dumps(model)


def test_it_needs_neither_sympy_nor_qutip_and_survives_a_fork(tmp_path):
    code = """
import os, sys
sys.modules.update(sympy=None, qutip=None, scipy=None)
import numpy as np, dysongen as dg
model = dg.Model.from_qutip(np.diag([0, 1]), [(np.ones((2, 2)), "cos(t)")], from_=0)
before = model.evolve(1).amplitudes
if hasattr(os, "fork"):
    if (child := os.fork()) == 0:
        os._exit(int((model.evolve(1).amplitudes != before).any()))
    assert os.waitpid(child, 0)[1] == 0
try:
    model.terms().sympy()
except ImportError as missing:
    print(missing)
"""
    assert "pip install sympy" in run(code, tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page, tmp_path):
    assert blocks(page)
    for code in blocks(page):
        printed = run(code, tmp_path)
        for shown in re.findall(r"print\(.*\)  # (.*)", code):
            assert shown in printed


def test_a_sweep_over_two_dask_workers_is_the_sweep_itself(tmp_path):
    (recipe,) = (code for code in blocks("docs/python.md") if "distributed" in code)
    assert "n_workers=2" in recipe
    check = "    whole = model.evolve(10, to='1', sweep={'omega': frequencies})\n    print(np.abs(line - whole.probabilities).max())"
    assert float(run(recipe + check, tmp_path).split()[-1]) < 1e-12


def test_the_notebook_shows_formulas_tables_graphs_and_plots():
    notebook = nbformat.read(ROOT / "python/examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"text/latex", "text/html", "image/svg+xml"} <= {
        kind for output in outputs for kind in output.get("data", {})
    }
    assert not any("DysongenWarning" in output.get("text", "") for output in outputs)
