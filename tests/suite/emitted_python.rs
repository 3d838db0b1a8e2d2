//! Emitted Python. These tests need Python with the packages in .ci/requirements.txt.

use crate::reference::exact_cases;
use crate::support::{AWKWARD_MODEL, Folder, assert_contains, assert_rows_match, csv_rows};

fn lint(folder: &Folder, file: &str) {
    folder.tool("python3", &format!("-m ruff check --isolated {file}")).success();
    folder.tool("python3", &format!("-m mypy --strict {file}")).success();
}

#[test]
#[ignore = "needs Python"]
fn emitted_python_meets_the_reference() {
    let folder = Folder::new();
    for case in exact_cases() {
        folder.run(&format!("emit python {} -o evaluator.py", case.request())).success();
        case.check_program(|arguments| {
            folder.tool("python3", &format!("-Werror evaluator.py {arguments}")).success()
        });
    }
}

#[test]
#[ignore = "needs Python"]
fn any_name_works() {
    let folder = Folder::new();
    folder.write("model.toml", AWKWARD_MODEL);
    folder.run("emit python model.toml --order 3 --main -o model.py").success();
    lint(&folder, "model.py");
    let rows = csv_rows(&folder.tool("python3", "model.py lambda=2 ω₀=0.2 0.5 -1 0").success());
    assert_rows_match(
        &rows,
        &folder.run("eval model.toml --order 3 --set lambda=2 --set ω₀=0.2 --time 0.5,-1,0 --format json").json(),
    );
    for (arguments, cause) in [
        ("in=nan 1", "not finite"),
        ("inf", "not finite"),
        ("Self=-1 1", "not finite"),
        ("float=-1 1", "must not be negative"),
    ] {
        assert_contains(
            &folder.tool("python3", &format!("model.py {arguments}")).refusal(),
            &[cause],
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn it_takes_arrays_and_pandas_reads_a_sweep() {
    let folder = Folder::new();
    folder.run("emit python qubit --from all --order 8 -o qubit.py").success();
    folder
        .run("eval qubit --order 8 --to 1 --time 0:1:50 --sweep g=1:10:2 --format csv -o sweep.csv")
        .success();
    folder.write(
        "check.py",
        "import numpy as np, pandas as pd, qubit\n\
         table = pd.read_csv('sweep.csv').query('g == 10')\n\
         evaluator = qubit.Evaluator(qubit.Params())\n\
         assert np.abs(evaluator.propagator(table.t)[:, 1, 0] - (table.re + 1j * table.im)).max() < 1e-12\n\
         assert evaluator.amplitudes(np.zeros((2, 3))).shape == (2, 3, 4) and evaluator.amplitudes(0.5).shape == (4,)\n\
         assert evaluator.orders([]).rounding.shape == (0, 4, 9)\n",
    );
    folder.tool("python3", "-Werror::RuntimeWarning check.py").success();
}

#[test]
#[ignore = "needs Python"]
fn sympy_output_gives_what_eval_does() {
    let folder = Folder::new();
    folder.write("model.toml", AWKWARD_MODEL);
    folder.write(
        "check.py",
        "import json, formulas as f\n\
         for row in json.load(open('eval.json'))['results']:\n\
         \x20   for q, (re, im) in enumerate(row['orders']):\n\
         \x20       value = f.amplitudes.get((row['from'], row['to'], q), f.sp.S.Zero)\n\
         \x20       assert not value.atoms(f.sp.Float)\n\
         \x20       assert abs(complex(value.xreplace({**f.defaults, f.t: f.sp.S.Half}).n(30)) - complex(re, im)) < 1e-12\n",
    );
    for (request, form) in [
        ("model.toml --order 1", "divided"),
        ("qubit --from all --order 3", "divided"),
        ("ramp --order 2", "explicit"),
    ] {
        folder
            .run(&format!("terms {request} --form {form} --format sympy -o formulas.py"))
            .success();
        folder.run(&format!("eval {request} --time 0.5 --format json -o eval.json")).success();
        lint(&folder, "formulas.py");
        folder.tool("python3", "-B check.py").success();
    }
}
