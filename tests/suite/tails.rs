//! Observables and gain that make much of what hardly shows in a state's norm. The truth is a closed form.

use std::f64::consts::E;

use dysongen::Complex64;

use crate::support::{assert_contains, estimate, estimates, run_on};

const FLIPPED: &str = "sites = ['q: levels(g, e)', 'x: boson']\nh0 = 'n(x)'\nv = '|e><g| + h.c.'\nfrom = 'g,thermal(0.5)'\n";
/// From the vacuum it makes the coherent state −igt·exp(−it).
const DISPLACED: &str =
    "sites = 'x: boson'\nh0 = 'n(x)'\nv = '0.1*exp(-i*t)*adag(x) + h.c.'\nfrom = '0'\n";

/// The command gives `right` within its own error, and that is a small part of it.
#[track_caller]
fn assert_gives(model: &str, command: &str, right: impl Into<Complex64>) {
    let right = right.into();
    let (value, error) = estimate(model, command);
    assert!(
        (value - right).norm() <= error + 1e-13 * right.norm(),
        "{command}: {value} ± {error:e}, not {right}"
    );
    assert!(error <= 1e-8 * right.norm(), "{command}: the error is {error:e}");
}

/// ⟨xⁿ⟩ of a thermal state.
fn thermal_mean(mean: f64, x: f64) -> f64 {
    1.0 / (1.0 + mean - mean * x)
}

#[test]
fn a_tail_counts_where_only_another_state_of_the_atom_sees_it() {
    let right = thermal_mean(0.5, E);
    assert_gives(FLIPPED, "evolve - --time pi/2 --observe |e><e|*exp(n(x))", right);
    assert_gives(FLIPPED, "evolve - --time pi/2 --observe exp(|e><e|*n(x))", right);
    assert_gives(FLIPPED, "eval - --time 0.1 --observe |e><e|*exp(n(x))", 0.01 * right);
    let dephased = format!("{FLIPPED}jumps = ['n(x)/100']");
    assert_gives(
        &dephased,
        "evolve - --time pi/2 --observe |e><e|*exp(n(x)/2)",
        thermal_mean(0.5, E.sqrt()),
    );
}

#[test]
fn a_tail_counts_where_it_is_passed_on_to_another_mode() {
    let model = "sites = ['x: boson', 'y: boson']\nh0 = 'n(x) + n(y)'\nv = 'adag(x)*a(y) + h.c.'\nfrom = 'thermal(0.1),0'";
    assert_gives(model, "evolve - --time pi/2 --observe exp(n(y))", thermal_mean(0.1, E));
}

#[test]
fn a_sweep_of_the_gain_or_of_the_observable_moves_the_cut() {
    let model = "sites = 'x: boson'\nh0 = '(1 + i*k/2)*n(x)'\nv = '0*a(x)'\nfrom = 'thermal(0.5)'\nparameters = { k = 0, r = 0 }";
    for command in ["eval --order 0", "evolve"] {
        let means =
            estimates(model, &format!("{command} - --time 1 --observe n(x) --sweep k=0:1:3"));
        let exponentials = estimates(
            model,
            &format!("{command} - --time 1 --observe exp(r*n(x)) --sweep r=0:1:3"),
        );
        for (at, x) in [1.0, E.sqrt(), E].into_iter().enumerate() {
            let mean = 0.5 * x * thermal_mean(0.5, x).powi(2);
            for ((value, error), right) in
                [(means[at], mean), (exponentials[at], thermal_mean(0.5, x))]
            {
                assert!(
                    (value - right).norm() <= error && error < 1e-7,
                    "{command}: {value} ± {error:e}, not {right}"
                );
            }
        }
    }
}

#[test]
fn a_high_moment_gets_the_tiny_amplitudes_that_it_needs() {
    let alpha = -Complex64::I * Complex64::cis(-10.0);
    assert_gives(DISPLACED, "evolve - --time 10 --observe a(x)^40", alpha.powi(40));
    assert_gives(
        DISPLACED,
        "evolve - --time 10 --observe 1e-30*adag(x)^30",
        1e-30 * alpha.conj().powi(30),
    );
    assert_gives(DISPLACED, "evolve - --time 10 --observe adag(x)^20*a(x)^20", 1.0);
    assert_gives(DISPLACED, "evolve - --time 10 --observe exp(2*n(x))", (E * E - 1.0).exp());
    let with_cutoff = DISPLACED.replace("boson", "boson(90)");
    assert_gives(&with_cutoff, "evolve - --time 10 --observe a(x)^40", alpha.powi(40));
    // Under loss the state stays coherent.
    let lossy = format!("{DISPLACED}jumps = ['sqrt(0.1)*a(x)']");
    let damped = alpha * 2.0 * (1.0 - (-0.5f64).exp());
    assert_gives(&lossy, "evolve - --time 10 --observe a(x)^16", damped.powi(16));
}

#[test]
fn a_high_moment_sees_the_tail_of_the_initial_state() {
    let still = DISPLACED.replace("0.1*", "0*");
    let factorial: f64 = (1..=40).map(f64::from).product();
    for command in ["eval --order 0", "evolve"] {
        let request =
            format!("{command} - --time 1 --from thermal(0.5) --observe adag(x)^40*a(x)^40");
        assert_gives(&still, &request, factorial / 2f64.powi(40));
        let request = format!("{command} - --time 1 --from coherent(1) --observe a(x)^40");
        assert_gives(&still, &request, Complex64::cis(-40.0));
    }
}

#[test]
fn a_drive_that_grows_with_the_level_moves_the_cut() {
    let model = FLIPPED.replace("v = '", "v = 'exp(n(x)/2)*");
    assert_gives(&model, "eval - --time 0.01 --observe |e><e|", 1e-4 * thermal_mean(0.5, E));
}

#[test]
fn a_mean_that_does_not_exist_is_refused() {
    for command in ["eval", "evolve"] {
        for observable in ["exp(1.2*n(x))", "|e><e|*exp(n(x)^2/1000)"] {
            let refusal =
                run_on(FLIPPED, &format!("{command} - --time 1 --observe {observable}")).refusal();
            assert_contains(&refusal, &["too quickly", "cutoff"]);
        }
    }
}
