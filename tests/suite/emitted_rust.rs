//! Emitted Rust compiles anywhere, and gives what `eval` does.

use crate::support::{
    AWKWARD_MODEL, Folder, assert_close, assert_contains, assert_rows_match, complex, csv_rows, run,
};

#[test]
fn it_compiles_as_a_module_in_every_edition() {
    let folder = Folder::new();
    folder.run("emit rust qubit --from all -o fixed.rs").success();
    folder.run("emit rust fermi --order any -o general.rs").success();
    folder.run("emit rust fermi --order 2 --only --to fin --numeric -o empty.rs").success();
    folder.write(
        "user.rs",
        r#"mod fixed;
        mod empty;
        mod included { include!("general.rs"); }
        fn main() {
            let mut evaluator = fixed::Evaluator::new(&fixed::Params { g: 0.0, ..Default::default() });
            assert_eq!(fixed::TRANSITIONS[1], ("0", "1"));
            assert!((evaluator.propagator(1.0)[1][1].im - 200f64.sin()).abs() < 1e-12);
            assert_eq!(included::Evaluator::new(&Default::default(), 3).orders(1.0)[0].len(), 4);
            assert_eq!(empty::Evaluator::new(&Default::default()).sweep(&[1.0, 2.0, 2.0, 2.0])[1][0].re, 0.0);
        }"#,
    );
    for edition in [2015, 2018, 2021, 2024] {
        folder.tool(folder.compile("user.rs", &format!("--edition={edition}")), "").success();
    }
}

#[test]
fn any_name_works() {
    let folder = Folder::new();
    folder.write("model.toml", AWKWARD_MODEL);
    folder.run("emit rust model.toml --order 3 --picture interaction --main -o model.rs").success();
    let program = folder.compile("model.rs", "--edition=2024");
    let rows = csv_rows(&folder.tool(&program, "self=0.4 ω₀=0.2 in=1 0.5 -1").success());
    assert_rows_match(&rows, &folder.run("eval model.toml --order 3 --picture interaction --set self=0.4 --set ω₀=0.2 --set in=1 --time 0.5,-1 --format json").json());
    for (arguments, cause) in [
        ("in=nan 1", "in is not finite"),
        ("inf", "time inf is not finite"),
        ("Self=-1 1", "not finite"),
        ("float=-1 1", "must not be negative"),
    ] {
        assert_contains(&folder.tool(&program, arguments).refusal(), &[cause]);
    }
    assert_eq!(folder.tool(&program, "nope=1 1").code, Some(2));
}

#[test]
fn a_general_order_is_taken_at_run_time() {
    for request in ["qubit --from all", "fermi --picture interaction"] {
        let folder = Folder::new();
        folder.run(&format!("emit rust {request} --order any --main -o any.rs")).success();
        let program = folder.compile("any.rs", "--edition=2021");
        for q in 1..=9 {
            let rows = csv_rows(&folder.tool(&program, &format!("--order {q} 0.3 2")).success());
            assert_rows_match(
                &rows,
                &run(&format!("eval {request} --order {q} --time 0.3,2 --format json")).json(),
            );
        }
        assert_contains(&folder.tool(&program, "q=1000000 1").refusal(), &["limit"]);
    }
}

#[test]
fn a_general_level_is_a_parameter() {
    let folder = Folder::new();
    folder.run("emit rust anharmonic --from n --to n-2 --order 3 --main -o level.rs").success();
    let program = folder.compile("level.rs", "--edition=2021");
    let mut rows = csv_rows(&folder.tool(&program, "n=2 0.1").success());
    rows.iter_mut().for_each(|row| (row.from, row.to) = ("2".into(), "0".into()));
    assert_rows_match(
        &rows,
        &run("eval anharmonic --from 2 --to 0 --order 3 --time 0.1 --format json").json(),
    );
}

#[test]
fn a_late_time_does_not_spoil_an_early_one_in_a_sweep() {
    // The pieces that cancel at the early time have decayed by then, or are suppressed by the last
    // steps.
    for coupling in ["exp((-29.00001*i - 0.5)*t)", "1"] {
        let folder = Folder::new();
        let drive = format!(
            "['0.3*exp(1.00001*i*t)*|0><1|(x) + h.c.', '0.2*{coupling}*|1><2|(x) + h.c.', '|2><2|(x)']"
        );
        folder.write(
            "model.toml",
            format!(
                "sites = 'x: levels(3)'\nh0 = '|1><1|(x) - 28*|2><2|(x)'\nv = {drive}\nfrom = 0"
            ),
        );
        folder.run("emit rust model.toml --order 5 --to 2 -o model.rs").success();
        folder.write("user.rs", "mod model; fn main() { let z = model::Evaluator::new(&Default::default()).sweep(&[1e3, 1e6])[0][0]; println!(\"[{}, {}]\", z.re, z.im); }");
        let got = complex(
            &serde_json::from_str(
                &folder.tool(folder.compile("user.rs", "--edition=2021"), "").success(),
            )
            .unwrap(),
        );
        let right = complex(
            &folder
                .run("eval model.toml --order 5 --to 2 --time 1000 --digits 20 --format json")
                .json()["results"][0]["amplitude"],
        );
        assert_close(got, right, 1e-9 * right.norm());
    }
}

#[test]
fn cancellation_among_pieces_that_have_decayed_is_not_overlooked() {
    let folder = Folder::new();
    let drive = "['0.9*exp(0.11131*i*t)*|0><1|(x) + h.c.', '0.14*exp((-25.83*i - 0.1)*t)*|1><2|(x) + h.c.', '0.004*|2><2|(x)']";
    folder.write(
        "model.toml",
        format!("sites = 'x: levels(3)'\nh0 = '0.11127*|1><1|(x) - 25.72*|2><2|(x)'\nv = {drive}\nfrom = 0"),
    );
    folder.run("emit rust model.toml --order 7 --to 2 -o model.rs").success();
    folder.write(
        "user.rs",
        "mod model; fn main() {
            let mut evaluator = model::Evaluator::new(&Default::default());
            let (z, orders) = (evaluator.sweep(&[33e3, 36e3, 39e3, 42e3])[1][0], evaluator.orders(36e3));
            println!(\"[{}, {}, {}]\", z.re, z.im, orders[0].iter().map(|order| order.rounding).sum::<f64>());
        }",
    );
    let got: serde_json::Value = serde_json::from_str(
        &folder.tool(folder.compile("user.rs", "--edition=2021"), "").success(),
    )
    .unwrap();
    let right = complex(
        &folder
            .run("eval model.toml --order 7 --to 2 --time 36e3 --digits 20 --format json")
            .json()["results"][0]["amplitude"],
    );
    assert_close(complex(&got), right, got[2].as_f64().unwrap());
}

#[test]
fn growth_in_a_vertex_and_decay_in_its_shift_do_not_lose_each_other() {
    let folder = Folder::new();
    let drive = "['0.028647505*exp(0.490353996*i*t)*|0><1|(x) + h.c.', '0.08123921*exp((-0.725471*i - 0.05070946)*t)*|1><2|(x) + h.c.', '0.1228213*|2><2|(x)']";
    folder.write("model.toml", format!("sites = 'x: levels(3)'\nh0 = '0.46487028*|1><1|(x) - (0.26060297 + 0.13791918*i)*|2><2|(x)'\nv = {drive}\nfrom = 0"));
    folder.run("emit rust model.toml --order 7 --main -o model.rs").success();
    let rows =
        csv_rows(&folder.tool(folder.compile("model.rs", "--edition=2021"), "2966.19").success());
    let precise =
        folder.run("eval model.toml --order 7 --time 2966.19 --digits 20 --format json").json();
    for (at, row) in rows.iter().enumerate() {
        assert_close(
            dysongen::Complex64::new(row.re, row.im),
            complex(&precise["results"][at / 8]["orders"][row.order]),
            row.rounding,
        );
    }
}

#[test]
fn it_is_small_and_names_its_command() {
    let file = run("emit rust anharmonic --order 10 --threads 1").success();
    assert!(file.len() < 1_000_000);
    assert_contains(file.lines().nth(1).unwrap(), &["dysongen emit rust anharmonic --order 10"]);
}

#[test]
#[ignore = "needs clippy"]
fn it_uses_nothing_newer_than_the_rust_that_it_names() {
    let folder = Folder::new();
    for request in ["qubit --from all", "fermi --order any"] {
        let file = run(&format!("emit rust {request} --main")).success();
        let version = file.split_once("Rust ").unwrap().1.split(' ').next().unwrap();
        folder.write("clippy.toml", format!("msrv = '{version}'"));
        folder.write("model.rs", file);
        folder
            .tool("clippy-driver", "--emit=metadata -Dclippy::incompatible_msrv model.rs")
            .success();
    }
}

#[test]
fn the_other_sign_under_a_root_is_refused_though_the_root_is_gone() {
    let folder = Folder::new();
    folder.write("model.rs", run("emit rust models/root_sign.toml --main").success());
    assert_contains(
        &folder.tool(folder.compile("model.rs", ""), "x=-0.01 1").refusal(),
        &["x must not be negative"],
    );
}
