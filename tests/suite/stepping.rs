//! `evolve` on what only stepping takes, against closed forms and an integrator.

use dysongen::{Complex64, Model, Options, Picture, Sampling};
use proptest::prelude::*;

use crate::support::ode::integrate;
use crate::support::{amplitudes, assert_close, assert_contains, run_on, seeded};

type Shape = (&'static str, fn(f64) -> f64);

proptest! {
    #![proptest_config(seeded(24))]

    /// The carriers range from slow to so fast that they are kept as exponentials.
    #[test]
    fn the_error_covers_the_truth(
        carrier in prop::sample::select(vec![0.0, 3.0, 40.0, 700.0]), bend in 0.0..3.0f64, strength in 0.05..4.0f64,
        decay in prop::sample::select(vec![0.0, 0.3]), chirp in -0.5..0.5f64, digits in 4..11i32, shape in 0..3usize,
    ) {
        let shapes: [Shape; 3] =
            [("exp(-(t - 2)^2)", |t| (-(t - 2.0).powi(2)).exp()), ("sech(2*t - 3)", |t| 1.0 / (2.0 * t - 3.0).cosh()), ("atan(t)/(2 + sin(t))", |t| t.atan() / (2.0 + t.sin()))];
        let model = Model::builder("pulse").site("s: levels(3)").from("0")
            .h0(&format!("({carrier} - i*{decay})*n(s) - {bend}*|2><2|"))
            .v(&format!("{strength}*{}*cos({carrier}*t + {chirp}*t^2)*(shift(s, 1) + shift(s, -1))", shapes[shape].0));
        let energies = [0.0, 1.0, 2.0].map(|n| Complex64::new(carrier, -decay) * n - if n == 2.0 { bend } else { 0.0 });
        let slope = |t: f64, y: &[Complex64], slope: &mut [Complex64]| {
            let drive = -Complex64::I * strength * shapes[shape].1(t) * (carrier * t + chirp * t * t).cos();
            for (to, from) in [(0, 1), (1, 0), (1, 2), (2, 1)] {
                slope[to] += drive * (Complex64::I * (energies[to] - energies[from]) * t).exp() * y[from];
            }
        };
        let (times, mut options) = ([0.37, 1.9, 2.6, 4.0], Options::default());
        let mut sampling = Sampling::at(times);
        (options.picture, sampling.tolerance) = (Picture::Schrodinger, 10f64.powi(-digits));
        let right = integrate(slope, &[1.0, 0.0, 0.0].map(Complex64::from), &times, 1e-14);
        let results = dysongen::evolve(&model.build().unwrap(), &options, &sampling).unwrap();
        for (at, row) in results.rows().iter().enumerate() {
            let error = (row.amplitude() - right[at / 3][at % 3] * (-Complex64::I * energies[at % 3] * row.t()).exp()).norm();
            prop_assert!(error <= row.error().unwrap() + 3e-12 && row.error().unwrap() <= sampling.tolerance, "{error:e}, {row:?}");
        }
    }
}

#[test]
fn h0_may_be_anything() {
    let model = "sites = 'q: qubit'\nh0 = '0.3*Z(q) + 0.4*X(q)'\nv = '0'\nfrom = 0";
    assert_close(
        amplitudes(model, "evolve - --time 7", "1")[0],
        -Complex64::I * 0.8 * 3.5f64.sin(),
        1e-9,
    );
    assert_contains(&run_on(model, "eval - --time 7").refusal(), &["use `evolve`"]);
    assert_contains(
        &run_on(model, "evolve - --time 7 --picture interaction").refusal(),
        &["--picture"],
    );
    let model = "sites = 'q: qubit'\nh0 = 'exp(-t^2)*t*Z(q)'\nv = '0'\nfrom = 0";
    assert_close(amplitudes(model, "evolve - --time 9", "0")[0], Complex64::cis(-0.5), 1e-9);
}

#[test]
fn functions_of_operators_are_matrices() {
    // cos(θX) is cos θ, and exp(iθXY) is cos θ + i·sin θ·XY.
    let model =
        |v: &str| format!("sites = ['p: qubit', 'q: qubit']\nh0 = 'Z(p)'\nv = '{v}'\nfrom = '0,0'");
    for (function, written_out) in [
        ("cos(0.3*X(p))*X(q) + X(p)", "cos(0.3)*X(q) + X(p)"),
        (
            "exp(i*(0.3*X(p)*Y(q) - 2*t)) + h.c.",
            "2*cos(0.3)*cos(2*t) + 2*sin(0.3)*sin(2*t)*X(p)*Y(q)",
        ),
        ("sin(X(p) + X(q))", "sin(2)/2*(X(p) + X(q))"),
    ] {
        for state in ["0,0", "1,1"] {
            let [got, want] = [function, written_out].map(|v| {
                amplitudes(&model(v), &format!("evolve - --time 3 --to {state}"), state)[0]
            });
            assert_close(got, want, 2e-9);
        }
    }
    // In the ground state, the mean of cos(η(a + a†)) is exp(−η²/2).
    let cosine = "sites = 'x: boson(30)'\nh0 = '0'\nv = 'cos(0.7*(a(x) + adag(x)))'\nfrom = 0";
    assert!(
        (amplitudes(cosine, "evolve - --time 1e-4", "0")[0].im / -1e-4 - (-0.245f64).exp()).abs()
            < 1e-7
    );
    assert_contains(&run_on(cosine, "terms -").refusal(), &["`evolve` takes exp, cos and sin"]);
    assert_contains(
        &run_on(cosine.replace("(30)", ""), "evolve - --time 1").refusal(),
        &["boson(20)"],
    );
}

#[test]
fn a_basis_grows_with_a_coherent_state() {
    let model =
        "sites = 'x: boson'\nh0 = '2*n(x)'\nv = 'exp(-t^2)*exp(-2*i*t)*3*adag(x) + h.c.'\nfrom = 0";
    let alpha = -Complex64::I * 3.0 * std::f64::consts::PI.sqrt();
    let right = (1..=30).fold(Complex64::from((-alpha.norm_sqr() / 2.0).exp()), |c, n| {
        c * alpha / f64::from(n).sqrt()
    });
    assert_close(amplitudes(model, "evolve - --start=-inf --time inf", "30")[0], right, 1e-9);
}

#[test]
fn a_basis_does_not_follow_its_own_errors() {
    let model = "sites = 'x: boson'\nh0 = '5*n(x)'\nv = '8*cos(7.1*t)*(a(x) + adag(x))'\nfrom = 0";
    // A basis that kept growing would pass the limit of work that this sets.
    let request = "evolve - --time 100 --tolerance 1e-3 --max-vertices 480000 --to 0";
    let part = |w: f64| 4.0 * (Complex64::cis(100.0 * w) - 1.0) / w;
    let right = (-(part(12.1) + part(-2.1)).norm_sqr() / 2.0).exp();
    assert!((amplitudes(model, request, "0")[0].norm() - right).abs() < 1e-3);
}
