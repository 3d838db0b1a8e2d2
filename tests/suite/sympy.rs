//! SymPy output at resonances, with awkward names and at high orders. These tests need Python.

use crate::support::{Folder, run};

/// Runs assertions on the formulas, which are the module `f`.
#[track_caller]
fn check(request: &str, assertions: &str) {
    let folder = Folder::new();
    folder.write("f.py", run(&format!("terms {request} --format sympy")).success());
    let lines: Vec<&str> = assertions.lines().map(str::trim).collect();
    folder.write("check.py", format!("import f, numpy as np, sympy as sp\n{}\n", lines.join("\n")));
    folder.tool("python3", "check.py").success();
}

#[test]
#[ignore = "needs Python"]
fn a_coefficient_that_is_a_sum_keeps_its_brackets() {
    check(
        "models/sum_coefficient.toml --order 1",
        "a, right = f.amplitudes['0', '1', 1].subs(f.w, 1), -sp.I*(f.g + sp.I*f.h)*sp.sin(f.t)
         assert sp.simplify(a - right) == 0 and sp.expand((a - right).rewrite(sp.exp)) == 0
         assert sp.simplify(a.diff(f.t) - right.diff(f.t)) == 0 and sp.simplify(sp.conjugate(a - right)) == 0
         assert sp.series(a, f.t, 0, 2).removeO().expand() == (-sp.I*(f.g + sp.I*f.h)*f.t).expand()
         assert 'Divided' not in sp.latex(a) + sp.ccode(a)",
    );
}

#[test]
#[ignore = "needs Python"]
fn a_name_that_python_reads_as_t_is_not_the_time() {
    check(
        "models/italic_t.toml --order 1",
        "a = sp.lambdify([f.t, *f.defaults], f.amplitudes['0', '1', 1])
         assert abs(a(0.5, 3.0, 0.1) + 0.1j*np.sin(1.5)/3) < 1e-15",
    );
}

#[test]
#[ignore = "needs Python"]
fn equal_nodes_may_be_spelled_differently() {
    check(
        "models/equal_nodes.toml --order 2",
        "a, values = f.amplitudes['0', '2', 2], {**f.defaults, f.t: 1}
         assert all(abs(complex(x.subs(values)) - (-0.0036183 + 0.0031750j)) < 1e-7 for x in (a, a.doit()))",
    );
}

#[test]
#[ignore = "needs Python"]
fn resonant_values_may_be_put_in() {
    let eval = run("eval raman --order 4 --only --to f --time 1.5 --format json").json();
    check(
        "raman --order 4",
        &format!(
            "a, right = f.amplitudes['g', 'f', 4], complex(*{})
             floats = {{x: float(value) for x, value in f.defaults.items()}}
             got = [a.subs(f.defaults).subs(f.t, 1.5), a.subs(floats).subs(f.t, 1.5), a.subs(f.t, 1.5).subs(floats)]
             got += [a.subs(f.defaults).doit().subs(f.t, sp.Rational(3, 2)), a.subs({{**floats, f.omega_f: 3 + 1e-14, f.t: 1.5}})]
             got += [sp.lambdify([f.t, *floats], a, 'numpy')(np.array([0, 1.5]), *floats.values())[1]]
             assert all(abs(complex(z) - right) < 1e-11*abs(right) for z in got), got",
            eval["results"][0]["amplitude"]
        ),
    );
}

#[test]
#[ignore = "needs Python"]
fn order_500_has_its_closed_form() {
    // With E_fin = E_in the nodes are evenly spaced, and the amplitude is γ^q e^{-iE_in t} (e^{iEt}
    // − 1)^q/(q! (−E)^q).
    check(
        "fermi --order 500 --only --set E_fin=E_in",
        "values = {**f.defaults, f.t: 3}
         right = f.gamma**500*sp.exp(-sp.I*f.E_in*f.t)*(sp.exp(sp.I*f.E*f.t) - 1)**500/sp.factorial(500)/f.E**500
         assert abs(f.amplitudes['in', 'in', 500].xreplace(values).n(15)/right.xreplace(values).n(15) - 1) < 1e-12",
    );
}

#[test]
#[ignore = "needs Python"]
fn the_other_sign_under_a_root_gives_no_number() {
    check(
        "models/root_sign.toml --order 1",
        "a = f.amplitudes['0', '0', 1].subs({f.t: 1, f.w: 0})
         assert a.subs(f.x, 2) == -2*sp.I and a.subs(f.x, -2) is sp.nan",
    );
}
