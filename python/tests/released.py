"""Records what the installed package has and pickles, for `test_releases.py`: python released.py data/RELEASE"""

import inspect
import json
import os
import pickle
import sys
import tempfile
import typing
from pathlib import Path

import dysongen as dg
import numpy as np
import qutip as qt
import sympy as sp

WITH_FILES = """
sites = "q: levels(3)"
h0 = "energies"
v = "g*f(t)*charge"
from = 0
parameters = {{ g = 0.2 }}
operators.energies = {{ site = "q", file = "{folder}energies.npy" }}
operators.charge = {{ site = "q", file = "{folder}data/charge.csv" }}
signals.f = {{ file = "{folder}data/pulse.csv", interpolate = "cubic" }}
"""


def models_with_files():
    """The folder is gone by the time that they are returned."""
    home = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.mkdir("data")
        np.save("energies.npy", np.diag([0, 1.1, 2.0]))
        Path("data/charge.csv").write_text("0,1,0\n1,0,1.4\n0,1.4,0\n")
        Path("data/pulse.csv").write_text("0,0\n1,0.8\n2,1\n3,0\n")
        Path("relative.toml").write_text(WITH_FILES.format(folder=""))
        Path("absolute.toml").write_text(WITH_FILES.format(folder=f"{folder}/"))
        models = {
            "file": dg.Model.open("relative.toml"),
            "file_with_absolute_paths": dg.Model.open("absolute.toml"),
            "text_with_files": dg.Model.parse(WITH_FILES.format(folder="")),
        }
        os.chdir(home)
    return models


def samples():
    qubit, lower = dg.Model.example("qubit"), qt.destroy(2) & qt.qeye(3)
    a = qt.qeye(2) & qt.destroy(3)
    h0 = 5 * a.dag() * a + 6.3 * lower.dag() * lower
    drive = [(lower + lower.dag(), "g*cos(w*t)")]
    bare = dg.Model.from_qutip(h0, drive, parameters={"g": 0.1, "w": 6}, from_="0,0")
    dressed = dg.Model.from_qutip(
        h0 + 0.2 * (a.dag() * lower + a * lower.dag()),
        [(a + a.dag(), ([0, 1, 2, 3], [0, 0.3, 0.2, 0]))],
        jumps=[0.3 * a],
        operators={"photons": a.dag() * a},
        from_=qt.basis([2, 3], [1, 0]),
    )
    with_files = models_with_files()
    return {
        **with_files,
        "example": qubit,
        "text": dg.Model.parse('sites = "q: qubit"\nh0 = "Z(q)"\nv = "0.3*X(q)"\nfrom = 0'),
        "keys": dg.Model(
            "q: qubit",
            "Z(q)",
            "f(t)*N",
            from_=0,
            operators={"N": {"site": "q", "matrix": [[0, 1j], [-1j, 0]]}},
            signals={"f": {"times": [0, 1, 3], "values": [0, 0.5, 0]}},
        ),
        "qutip": bare,
        "qutip_dressed": dressed,
        "eval": qubit.eval([0.01, 0.02], 3, sweep={"g": [1, 2]}),
        "eval_steady": dg.Model.example("bloch").eval(steady=True, observe="|e><e|"),
        "evolve": with_files["file"].evolve([0, 1, 2]),
        "evolve_observed": dressed.evolve([0, 1], observe={"dipole": lower, "n_a": "photons"}),
        "terms": bare.terms(2),
        "paths": qubit.paths(2),
        "rates": qubit.rates(1),
        "shifts": qubit.shifts(2, sweep={"g": [1, 2]}),
        "effective": qubit.effective(2, from_=[0, 1], set={"omega": 390}),
        "text_result": qubit.show(),
        "picture": qubit.evolve(0.1).plot(),
        "formulas": qubit.terms(2).sympy(),
        "general_formulas": dg.Model.example("fermi").terms("any").sympy(),
    }


def keyed(table):
    return {str(key): complex(value) for key, value in table.items()}


def at_a_point(formula):
    def value(symbol):
        return 3 if symbol.is_integer else sp.Rational(7 + sum(map(ord, symbol.name)) % 11, 9)

    return formula.subs({symbol: value(symbol) for symbol in formula.free_symbols}).n()


def values(sample):
    """Numbers by name. Where a result can work itself out again, some of them make it do so."""
    if isinstance(sample, dg.Model):
        return values(sample.evolve([0, 0.7, 2.5]))
    if isinstance(sample, dg.Numbers):
        found = {(at, sample.transitions[at[-1]]): value for at, value in np.ndenumerate(sample.values)}
        for at, row in enumerate(sample.json()["results"]):
            found[at] = complex(*row.get("amplitude", row.get("value")))
        return keyed(found)
    if isinstance(sample, dg.Levels):
        found = {key: np.sum(value) for key, value in sample.numbers.items()}
        return keyed({**found, "states": len(sample.json()["states"])})
    if isinstance(sample, dg.Terms):
        return values(sample.sympy())
    if isinstance(sample, dg.Paths):
        return keyed(sample.count())
    if isinstance(sample, dg.Rates):
        return values({line["frequency"]: line["rate"] for line in sample.sympy()})
    if isinstance(sample, dg.Text):
        return keyed({"length": len(sample)})
    return keyed({key: at_a_point(formula) for key, formula in sample.items()})


def keywords(function):
    """Those that can be given by position, in their order, and the default of each keyword."""
    positional, defaults = [], {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == parameter.VAR_KEYWORD:
            options = function.__globals__[parameter.annotation.removeprefix("Unpack[").removesuffix("]")]
            defaults.update(dict.fromkeys(typing.get_type_hints(options), "optional"))
            continue
        defaults[name] = "required" if parameter.default is parameter.empty else repr(parameter.default)
        if parameter.kind != parameter.KEYWORD_ONLY:
            positional.append(name)
    return {"positional": " ".join(positional), "keywords": defaults}


def interface(samples):
    """The package's names, the attributes of its classes and their objects, and the keywords of their methods."""
    classes = {name: getattr(dg, name) for name in dg.__all__ if inspect.isclass(getattr(dg, name))}
    attributes, methods = {}, {"Model": keywords(dg.Model.__init__)}
    for name, kind in classes.items():
        own = {key for base in kind.__mro__ if base.__module__.startswith("dysongen") for key in vars(base)}
        own |= {key for sample in samples if type(sample) is kind for key in getattr(sample, "__dict__", ())}
        attributes[name] = sorted(key for key in own if not key.startswith("_"))
        for key in attributes[name]:
            if inspect.isroutine(method := getattr(kind, key, None)) and not hasattr(method, "attrname"):
                methods[f"{name}.{key}"] = keywords(method)
    bases = {
        name: [base.__name__ for base in kind.__mro__[1:] if base.__name__ in classes or base.__module__ == "builtins"]
        for name, kind in classes.items()
    }
    return {"names": dg.__all__, "bases": bases, "attributes": attributes, "methods": methods}


def write_by_line(path, table):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    folder.mkdir()
    made, expected = samples(), {}
    for name, sample in made.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(sample, protocol=4))
        expected[name] = {key: [value.real, value.imag] for key, value in values(sample).items()}
    write_by_line(folder / "values.json", expected)
    found = interface(made.values())
    write_by_line(folder / "methods.json", found.pop("methods"))
    write_by_line(folder / "names.json", found)


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
