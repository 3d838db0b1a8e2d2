//! `evolve`, against an integrator and closed forms.

use dysongen::{Complex64, Model, Options, Picture, Sampling, evolve};

use crate::support::{assert_close, assert_contains, complex, ode, run, run_on};

type Drive = fn(f64) -> f64;

fn grid(end: f64, count: usize) -> Vec<f64> {
    (1..=count).map(|k| end * k as f64 / count as f64).collect()
}

/// Holds every row against the integrator's states, within the row's own error estimate and the
/// integrator's.
fn assert_agrees(model: &str, times: &[f64], states: &[Vec<Complex64>], index: fn(&str) -> usize) {
    let results = evolve(
        &Model::parse(model).unwrap(),
        &Options::default(),
        &Sampling::at(times.iter().copied()),
    )
    .unwrap();
    let grows =
        states.iter().any(|state| state.iter().map(Complex64::norm_sqr).sum::<f64>() > 1.0 + 1e-8);
    assert_eq!((results.warnings().len(), results.rows().is_empty()), (usize::from(grows), false));
    results.warnings().iter().for_each(|warning| assert_contains(warning, &["V is not Hermitian"]));
    for row in results.rows() {
        let state = &states[times.iter().position(|t| *t == row.t()).unwrap()];
        assert!(row.error().unwrap() <= 1e-9);
        assert_close(
            row.amplitude(),
            state.get(index(row.to())).copied().unwrap_or_default(),
            row.error().unwrap() + 3e-11,
        );
    }
}

fn qubit(drive: &str) -> String {
    format!("sites = 'q: qubit'\nh0 = '2*Z(q)'\nv = '({drive})*X(q)'\nfrom = 0")
}

#[test]
fn drives_of_every_kind_agree_with_the_integrator() {
    let drives: [(&str, Drive); 6] = [
        ("0.7", |_| 0.7),
        ("0.3*cos(4*t)", |t| 0.3 * (4.0 * t).cos()),
        ("5*sin(t) + cos(1.5*t)", |t| 5.0 * t.sin() + (1.5 * t).cos()),
        ("0.3*cos(4*t) + 0.2*cos(sqrt(2)*t)", |t| {
            0.3 * (4.0 * t).cos() + 0.2 * (2f64.sqrt() * t).cos()
        }),
        ("0.1*t - 1", |t| 0.1 * t - 1.0),
        ("t^2*exp(-t/30)*cos(4*t)/200", |t| t * t * (-t / 30.0).exp() * (4.0 * t).cos() / 200.0),
    ];
    for (source, drive) in drives {
        for times in
            [grid(30.0, 1), grid(30.0, 90), grid(-11.0, 7), vec![0.001, 0.37, 2.0f64.sqrt(), 25.1]]
        {
            assert_agrees(
                &qubit(source),
                &times,
                &ode::qubit(2.0, drive).states(0, None, &times, 1e-13),
                |state| state.parse().unwrap(),
            );
        }
    }
}

#[test]
fn envelopes_that_grow_steeply_agree_with_the_integrator() {
    let drives: [(&str, Drive, f64); 5] = [
        ("exp(t - 30)", |t| (t - 30.0).exp(), 30.0),
        ("exp(-t - 25)*cos(2*t)", |t| (-t - 25.0).exp() * (2.0 * t).cos(), -25.0),
        ("exp(t - 100)", |t| (t - 100.0).exp(), 100.0),
        ("(t/10)^12", |t| (t / 10.0).powi(12), 10.0),
        ("t^8*exp(-3*t)", |t| t.powi(8) * (-3.0 * t).exp(), 30.0),
    ];
    for (source, drive, end) in drives {
        let times = [end / 30.0, end];
        assert_agrees(
            &qubit(source),
            &times,
            &ode::qubit(2.0, drive).states(0, None, &times, 1e-13),
            |state| state.parse().unwrap(),
        );
    }
}

#[test]
fn an_unbounded_basis_grows_as_needed() {
    let times = grid(0.03, 3);
    let states =
        ode::oscillator(120, |t: f64| 0.04 * (2.0 * t).cos()).states(2, None, &times, 1e-13);
    assert_agrees(Model::example_text("anharmonic").unwrap(), &times, &states, |state| {
        state.parse::<usize>().unwrap() / 2
    });
}

#[test]
fn a_displaced_oscillator_is_a_coherent_state() {
    let model =
        Model::parse("sites = 'x: boson'\nh0 = 'n(x)'\nv = 'exp(-i*t)*adag(x)/2 + h.c.'\nfrom = 0")
            .unwrap();
    let mut options = Options::default();
    options.picture = Picture::Interaction;
    let results = evolve(&model, &options, &Sampling::at([8.0])).unwrap();
    assert!(results.rows().len() > 50);
    for row in results.rows() {
        let right = (1..=row.to().parse().unwrap())
            .fold(Complex64::from((-8.0f64).exp()), |z, n: u32| {
                z * Complex64::new(0.0, -4.0) / f64::from(n).sqrt()
            });
        assert_close(row.amplitude(), right, 1e-9);
    }
}

#[test]
fn decay_and_gain_are_not_renormalised() {
    for rate in [-0.2, 0.1] {
        let model = format!(
            "sites = 'q: qubit'\nh0 = '{rate}*i*|1><1|(q)'\nv = 'cos(t)*Sm(q) + Sp(q)/2'\nfrom = 0"
        );
        let slope = |t: f64, y: &[Complex64], slope: &mut [Complex64]| {
            slope.copy_from_slice(&[
                -Complex64::I * y[1] / 2.0,
                rate * y[1] - Complex64::I * t.cos() * y[0],
            ]);
        };
        let times = grid(9.0, 4);
        assert_agrees(
            &model,
            &times,
            &ode::integrate(slope, &[Complex64::ONE, Complex64::ZERO], &times, 1e-13),
            |state| state.parse().unwrap(),
        );
    }
}

#[test]
fn a_tight_tolerance_is_met_with_tones_a_ramp_and_decay() {
    let drive = "['0.12*(t/20)^5*cos(7*t)*|0><1|(s) + h.c.', '0.41*cos(40*t)*|1><2|(s) + h.c.', '0.7*cos(2*t)*|0><2|(s) + h.c.']";
    let model = format!(
        "sites = 's: levels(3)'\nh0 = '1.5*|0><0|(s) - 3*|1><1|(s) - 0.1*i*|2><2|(s)'\nv = {drive}\nfrom = 0"
    );
    let slope = |t: f64, y: &[Complex64], slope: &mut [Complex64]| {
        let (a, b, c) = (
            0.12 * (t / 20.0).powi(5) * (7.0 * t).cos(),
            0.41 * (40.0 * t).cos(),
            0.7 * (2.0 * t).cos(),
        );
        let product = [
            1.5 * y[0] + a * y[1] + c * y[2],
            a * y[0] - 3.0 * y[1] + b * y[2],
            c * y[0] + b * y[1] - 0.1 * Complex64::I * y[2],
        ];
        slope.copy_from_slice(&product.map(|value| -Complex64::I * value));
    };
    let right =
        ode::integrate(slope, &[Complex64::ONE, Complex64::ZERO, Complex64::ZERO], &[5.0], 1e-14)
            .remove(0);
    let document = run_on(model, "evolve - --time 5 --tolerance 1e-11 --format json").json();
    for (state, right) in right.into_iter().enumerate() {
        assert_close(complex(&document["results"][state]["amplitude"]), right, 1e-11);
    }
}

#[test]
fn the_basis_reaches_a_far_resonant_state() {
    // The populations are from diagonalising at 40 digits.
    for (coupling, far, flags, right) in [
        (0.2, 3, "--time 353798815 --tolerance 0.1", 0.9943),
        (4.0, 7, "--time 233121306670", 0.589),
    ] {
        let model = format!(
            "sites = 'p: ladder'\nh0 = 'n(p)^2'\nv = '{coupling}*(shift(p, 1) + shift(p, -1))'\nfrom = -{far}"
        );
        let row = &run_on(model, &format!("evolve - {flags} --to {far} --format json")).json()["results"]
            [0];
        assert!((complex(&row["amplitude"]).norm() - f64::sqrt(right)).abs() < 0.05, "{row}");
    }
}

#[test]
fn the_basis_holds_what_leaves_and_returns_between_the_times() {
    use std::f64::consts::PI;
    let pulses: [(&str, Drive, f64); 5] = [
        ("1.5*sin(pi*t/50)^2", |t| 1.5 * (PI * t / 50.0).sin().powi(2), 50.0),
        ("1.5*sin(pi*t/10)^2", |t| 1.5 * (PI * t / 10.0).sin().powi(2), 400.0),
        ("1.5*(t*(50 - t)/625)^2", |t| 1.5 * (t * (50.0 - t) / 625.0).powi(2), 50.0),
        ("6*exp(-t/10) - 6*exp(-t/5)", |t| 6.0 * ((-t / 10.0).exp() - (-t / 5.0).exp()), 150.0),
        (
            "sin(pi*t/20)^2*(1.5 + cos(t)/10)",
            |t| (PI * t / 20.0).sin().powi(2) * (1.5 + t.cos() / 10.0),
            40.0,
        ),
    ];
    for (source, drive, end) in pulses {
        // The levels -8 to 16, of which 0 and 8 have the same energy.
        let energies = (-8..=16).map(|n| f64::from(n * (n - 8))).collect();
        let entries = (0..24).flat_map(|at| [(at, at + 1, 1.0), (at + 1, at, 1.0)]).collect();
        let right = ode::Driven { energies, entries, drive }.states(8, None, &[end], 1e-10)[0][16];
        assert!(right.norm() > 3e-6, "{source}: {right}");
        let model = format!(
            "sites = 'p: ladder'\nh0 = 'n(p)*(n(p) - 8)'\nv = '({source})*shift(p, 1) + h.c.'\nfrom = 0"
        );
        let row =
            &run_on(model, &format!("evolve - --time {end} --to 8 --tolerance 1e-6 --format json"))
                .json()["results"][0];
        assert_close(complex(&row["amplitude"]), right, row["error"].as_f64().unwrap().min(1e-6));
    }
}

#[test]
fn the_error_covers_what_gain_amplifies() {
    for (g, t, tolerance) in [(1e-4f64, 9.0f64, 1e-3), (1e-6, 25.0, 1e-5), (1e-5, 18.0, 1e-9)] {
        let model = format!("sites = 'q: qubit'\nh0 = 'i*|1><1|(q)'\nv = '{g}*X(q)'\nfrom = 0");
        let row = &run_on(
            model,
            &format!("evolve - --time {t} --tolerance {tolerance} --to 1 --format json"),
        )
        .json()["results"][0];
        // The two modes grow at the rates (1 ± root)/2.
        let root = (1.0 - 4.0 * g * g).sqrt();
        let slow = 2.0 * g * g / (1.0 + root);
        let right = g / root * (t.exp() * (-slow * t).exp() - (slow * t).exp());
        assert_close(
            complex(&row["amplitude"]),
            Complex64::new(0.0, -right),
            row["error"].as_f64().unwrap(),
        );
    }
}

#[test]
fn a_spin_keeps_its_norm_and_its_phase_for_100_000_cycles() {
    // A circular drive on resonance has an exact solution.
    let model = Model::parse(
        "sites = 'q: qubit'\nh0 = 'Z(q)/2'\nv = 'exp(-i*t)*Sp(q)/1000 + h.c.'\nfrom = 0",
    )
    .unwrap();
    let t = 628_319.0;
    let results = evolve(&model, &Options::default(), &Sampling::at([t])).unwrap();
    assert_close(
        results.rows()[0].amplitude(),
        Complex64::cis(-t / 2.0) * (t / 1000.0).cos(),
        1e-9,
    );
    let linear = evolve(
        &Model::example("qubit").unwrap(),
        &Options::default().set("omega", "400"),
        &Sampling::at([t / 400.0]),
    )
    .unwrap();
    for results in [results, linear] {
        assert!(
            (results.rows().iter().map(|row| row.probability()).sum::<f64>() - 1.0).abs() < 1e-9
        );
        assert!(results.warnings().is_empty());
    }
}

#[test]
fn a_tolerance_that_is_not_met_is_reported_with_its_cause() {
    assert_contains(
        &run("evolve qubit --time 1e7 --tolerance 1e-12").err,
        &["can't meet the tolerance", "rounding"],
    );
    assert_contains(
        &run("evolve anharmonic --time 3 --max-vertices 30000").refusal(),
        &["limit", "keeps spreading", "--max-vertices"],
    );
    assert_contains(&run("evolve qubit --time 1 --tolerance -1").refusal(), &["tolerance"]);
}
