//! `--start`, and times that use parameters.

use dysongen::{Complex64, Model, Options, Picture, Sampling, evaluate, evolve};
use proptest::prelude::*;

use crate::support::{
    Folder, assert_close, assert_contains, complex, list, ode, run, run_on, seeded,
};

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_late_start_agrees_with_the_integrator(
        (start, span) in (-40..40, 1..20),
        (power, tone, decay, loss) in (0..3, 0..5, 0..3, 0..3),
        (is_interaction, is_backwards) in any::<(bool, bool)>(),
    ) {
        let (start, span) = (f64::from(start) / 8.0, f64::from(span) / if is_backwards { -8.0 } else { 8.0 });
        let model = Model::parse(&format!(
            "sites = 'q: qubit'\nh0 = 'Z(q) - i*{loss}/10*|1><1|(q)'\nv = '(t/4 + 1/2)^{power}*cos({tone}*t + 1)*exp(-{decay}*t/10)*X(q)/10'\nfrom = 0"
        )).unwrap();
        let energies = [Complex64::ONE, Complex64::new(-1.0, -f64::from(loss) / 10.0)];
        let slope = |elapsed: f64, y: &[Complex64], slope: &mut [Complex64]| {
            let t = start + elapsed;
            let v = (t / 4.0 + 0.5).powi(power) * (f64::from(tone) * t + 1.0).cos() * (-f64::from(decay) * t / 10.0).exp() / 10.0;
            slope.copy_from_slice(&[0, 1].map(|at| -Complex64::I * (energies[at] * y[at] + v * y[1 - at])));
        };
        let right = ode::integrate(slope, &[Complex64::ONE, Complex64::ZERO], &[span], 1e-13).remove(0);
        let mut options = Options::order(14).start(&start.to_string());
        options.picture = if is_interaction { Picture::Interaction } else { Picture::Schrodinger };
        for method in [evaluate, evolve] {
            let results = method(&model, &options, &Sampling::at([start + span])).unwrap();
            prop_assert_eq!((results.rows().len(), results.warnings()), (2, &[][..]));
            for (at, row) in results.rows().iter().enumerate() {
                let turn = if is_interaction { energies[at] * row.t() - energies[0] * start } else { Complex64::ZERO };
                assert_close(row.amplitude(), right[at] * (Complex64::I * turn).exp(), 2e-9);
            }
        }
    }
}

#[test]
fn the_error_covers_a_high_power_that_cancels_after_an_early_start() {
    for power in [1, 6, 12] {
        let model =
            format!("sites = 'q: qubit'\nh0 = '2*Z(q)'\nv = '(t/10)^{power}*X(q)'\nfrom = 0");
        let right = ode::qubit(2.0, |t: f64| (t / 10.0 - 1.0).powi(power))
            .states(0, None, &[20.0], 1e-13)
            .remove(0);
        let document = run_on(model, "evolve - --start=-10 --time 10 --format json").json();
        for (state, right) in right.into_iter().enumerate() {
            let row = &document["results"][state];
            assert_close(
                complex(&row["amplitude"]),
                right,
                (row["error"].as_f64().unwrap() + 3e-11).min(1e-9),
            );
        }
    }
}

const PULSE: &str = "sites = 'q: qubit'\nh0 = '0'\nv = 'g*cos(w*t)*X(q)'\nfrom = 0\nsymbols = ['u']\nparameters = { g = 0.1, w = 2, T = 'pi/w' }";

#[test]
fn times_and_the_start_may_use_parameters_that_are_set_or_swept() {
    for command in ["eval - --order 12", "evolve -"] {
        for (flags, count) in [("", 2), ("--set w=4", 2), ("--sweep w=1:30*g:3", 6)] {
            let finished = run_on(
                PULSE,
                &format!("{command} --start=-T/2 --time 0:pi/2/w:2 --to 1 --format json {flags}"),
            );
            assert_eq!(finished.err, "");
            let document = finished.json();
            assert_eq!(list(&document["results"]).len(), count);
            for (at, row) in list(&document["results"]).iter().enumerate() {
                let w = row["parameters"]["w"].as_f64().unwrap_or(if flags.is_empty() {
                    2.0
                } else {
                    4.0
                });
                let quarters = (at % 2) as f64;
                assert!(
                    (row["t"].as_f64().unwrap() - quarters * std::f64::consts::FRAC_PI_2 / w).abs()
                        < 1e-15
                );
                assert_close(
                    complex(&row["amplitude"]),
                    -Complex64::I * (0.1 / w * (1.0 + quarters)).sin(),
                    1e-9,
                );
            }
        }
    }
}

#[test]
fn a_plot_over_a_sweep_joins_times_that_change_with_it() {
    let folder = Folder::new();
    folder.write("pulse.toml", PULSE);
    folder.run("evolve pulse.toml --time T/4,T/2 --sweep w=1:3:9 --to 1 --plot p.svg").success();
    assert_contains(&folder.read("p.svg"), &["time 1 of 2", "time 2 of 2"]);
}

#[test]
fn a_time_that_has_no_value_is_refused_by_name() {
    for command in ["eval -", "evolve -"] {
        for (flags, parts) in [
            ("--time u", ["`u` has no value", "--time"]),
            ("--time 1 --start u", ["`u` has no value", "--start"]),
            ("--time 1 --start i", ["not a finite real number", "--start"]),
            ("--time 1 --start=-inf", ["lasts to early times", "--start"]),
            ("--time t", ["must be a constant", "--time"]),
            ("--time ww", ["unknown name `ww`", "--time"]),
            ("--time 1/w --sweep w=0:1:2", ["division by zero, in --time", "w = 0"]),
            ("--time sqrt(w) --sweep w=-1:1:2", ["not a finite real number, in --time", "w = -1"]),
            ("--time 1 --sweep w=1:2:2 --sweep g=0:w:2", ["is swept", "--sweep"]),
        ] {
            assert_contains(&run_on(PULSE, &format!("{command} {flags}")).refusal(), &parts);
        }
    }
}

#[test]
fn a_range_that_begins_before_zero_names_the_start() {
    for command in ["eval", "evolve"] {
        assert_contains(
            &run(&format!("{command} qubit --time=-0.01:0.01:3")).err,
            &["note: ", "--start"],
        );
        for flags in ["--time=-0.01:0.01:3 --start 0", "--time=-0.01", "--time 0:0.01:3"] {
            assert_eq!(run(&format!("{command} qubit {flags}")).err, "");
        }
    }
}
