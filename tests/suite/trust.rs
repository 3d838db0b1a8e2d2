//! The warnings that come with numbers: each is given where it is due, and not elsewhere.

use dysongen::Complex64;

use crate::support::{assert_contains, list, ode, run, run_on};

const SHIFTED_LINE: &str = r#"
sites = ["atom: levels(a, b, c)"]
h0 = "E_b*|b><b| + E_c*|c><c|"
v = "cos(omega*t)*(weak*|a><b| + strong*|b><c| + h.c.)"
from = "a"
parameters = { E_b = 2, E_c = 30, omega = 2, weak = 0.0004, strong = 0.6 }
"#;

#[test]
fn a_level_shift_at_the_next_order_is_reported() {
    for flags in [
        "--to b",
        "--to b --order 1",
        "--to b --picture interaction",
        "--to b --to a",
        "--set weak=1e-6",
        "--to b --digits 20",
    ] {
        let finished = run_on(SHIFTED_LINE, &format!("eval - --time 1000 --format json {flags}"));
        assert_contains(
            &finished.err,
            &["not converged at t = 1000", "grows with t", "level shift"],
        );
        assert_eq!(finished.json()["results"][0]["converged"], false);
    }
    assert_contains(
        &run_on(SHIFTED_LINE, "eval - --time 1000 --to b").out,
        &["next orders 6.", "e-1: NOT CONVERGED"],
    );
}

#[test]
fn converged_follows_the_true_error_over_a_sweep() {
    let times = [3.0, 30.0, 300.0];
    let document =
        run_on(SHIFTED_LINE, "eval - --time 3,30,300 --to b --sweep strong=0:0.6:4 --format json")
            .json();
    let mut verdicts = Vec::new();
    for rows in list(&document["results"]).chunks(times.len()) {
        let strong = rows[0]["parameters"]["strong"].as_f64().unwrap();
        let entries = vec![(0, 1, 0.0004), (1, 0, 0.0004), (1, 2, strong), (2, 1, strong)];
        let system = ode::Driven {
            energies: vec![0.0, 2.0, 30.0],
            entries,
            drive: |t: f64| (2.0 * t).cos(),
        };
        for (row, state) in rows.iter().zip(system.states(0, None, &times, 1e-9)) {
            let error =
                (crate::support::complex(&row["amplitude"]) / state[1] - Complex64::ONE).norm();
            assert_eq!(row["converged"], error < 0.05, "{error} in {row}");
            verdicts.push(error < 0.05);
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn a_long_sweep_is_judged_too() {
    let finished = run_on(SHIFTED_LINE, "eval - --time 900:1000:30000 --to b --format csv");
    assert_contains(&finished.err, &["(30000 of 30000 points)"]);
}

#[test]
fn sums_that_have_converged_have_no_warning() {
    for command in [
        "eval qubit --order 1 --to 1 --set g=1 --time 0:1:500",
        "eval qubit --order 2 --time 0:0.05:50",
        "eval anharmonic --order 5 --time 0.01",
        "eval ising --order 4 --time 0.1",
    ] {
        assert_eq!(run(command).err, "", "{command}");
    }
}

fn oscillator(levels: usize, v: &str) -> String {
    format!(
        "sites = 'x: boson({levels})'\nh0 = 'w*n(x)'\nv = '{v}'\nfrom = 0\nparameters = {{ w = 1, F = 0.7 }}"
    )
}

#[test]
fn a_v_that_is_not_hermitian_is_named_where_the_norm_grows() {
    for command in [
        "evolve -",
        "eval -",
        "eval - --order 12",
        "evolve - --sweep F=0.1:0.7:3",
        "eval - --sweep F=0.1:0.7:3",
    ] {
        for flags in ["", "--to 1", "--start 1", "--picture interaction"] {
            let err = run_on(
                oscillator(12, "F*(adag(x) - a(x))"),
                &format!("{command} --time 2 {flags}"),
            )
            .err;
            assert_contains(&err, &["<1|V|0> = 0.7 and <0|V|1> = -0.7 should be conjugates"]);
            assert_eq!(err.matches("not Hermitian").count(), 1);
        }
    }
    let err = run_on(oscillator(3, "F*(adag(x) + a(x)) + i*n(x)/4"), "evolve - --time 2").err;
    assert_contains(&err, &["<1|V|1> = 0.25i should be real"]);
}

#[test]
fn decay_and_gain_in_h0_are_not_blamed_on_v() {
    for (h0, v) in [
        ("i*|1><1|(q)/5", "X(q)"),
        ("-i*|1><1|(q)", "X(q)"),
        ("Z(q)", "X(q) - i*exp(-t)*|1><1|(q)"),
        ("i*|1><1|(q)", "X(q) - i*|0><0|(q)/10"),
        ("Z(q)", "Y(q) - i*(1 + X(q))"),
        ("-i", "Sp(q) + Sm(q)/2"),
    ] {
        for command in
            ["evolve - --time 2", "eval - --time 2", "eval - --time 2 --to 1", "evolve - --time=-1"]
        {
            let finished =
                run_on(format!("sites = 'q: qubit'\nh0 = '{h0}'\nv = '{v}'\nfrom = 0"), command);
            assert!(!finished.err.contains("Hermitian"), "{v}, {command}: {}", finished.err);
            finished.success();
        }
    }
}

fn weight_in(err: &str) -> f64 {
    assert_eq!(err.matches("cutoff of").count(), 1, "{err}");
    err.split_once("with a weight of ").unwrap().1.split_once(',').unwrap().0.parse().unwrap()
}

#[test]
fn a_cutoff_is_reported_only_where_its_weight_matters() {
    let drive = "F*(adag(x) + a(x))";
    for flags in ["", "--to 0", "--to 1", "--sweep w=1:2:3"] {
        for command in ["evolve - --time 2", "eval - --order 24 --time 2"] {
            assert_eq!(
                run_on(oscillator(20, drive), &format!("{command} --set F=0.1 {flags}")).err,
                ""
            );
            let entries = (1..4)
                .flat_map(|n| [(n, n - 1), (n - 1, n)].map(|(a, b)| (a, b, (n as f64).sqrt())))
                .collect();
            let system =
                ode::Driven { energies: vec![0.0, 1.0, 2.0, 3.0], entries, drive: |_| 0.3 };
            let right = system.states(0, None, &[2.0], 1e-10)[0][3].norm_sqr();
            let weight = weight_in(
                &run_on(oscillator(4, drive), &format!("{command} --set F=0.3 {flags}")).err,
            );
            assert!(
                (weight / right - 1.0).abs() < 0.05,
                "{command} {flags}: {weight}, not {right}"
            );
        }
    }
}

#[test]
fn evolve_weighs_the_cutoff_between_the_times() {
    // The coherent state is farthest out at half of each period, with a mean of (2F)² quanta.
    let right = (-0.04f64).exp() * 0.04f64.powi(5) / 120.0;
    for periods in [1, 1000] {
        let flags = format!("evolve - --time 2*pi*{periods} --set F=0.1 --tolerance 1e-6");
        let weight = weight_in(&run_on(oscillator(6, "F*(adag(x) + a(x))"), &flags).err);
        assert!((0.5..1.5).contains(&(weight / right)), "{weight}, not {right}");
    }
}

#[test]
fn a_cutoff_counts_though_its_last_level_stays_empty() {
    for command in ["evolve - --time 1", "eval - --order 8 --time 1"] {
        assert!(weight_in(&run_on(oscillator(4, "(adag(x)^2 + a(x)^2)/5"), command).err) > 0.01);
    }
}
