//! Drives with breakpoints, envelopes and infinite times, against closed forms.

use std::f64::consts::PI;

use dysongen::{Complex64, Model, Options, Series};

use crate::support::calculator::Calculator;
use crate::support::{
    Folder, amplitudes, assert_close, assert_contains, complex, list, run, run_on, text,
};

/// Two levels a gap `w` apart, and this function of time between them.
fn two_levels(drive: &str) -> String {
    format!(
        "sites = 's: levels(2)'\nh0 = 'w*n(s)'\nv = '({drive})*|1><0| + h.c.'\nfrom = 0\n[parameters]\nw = 1.3\ng = 0.2\nT = 2\n"
    )
}

/// The first order at an infinite time, from the infinite past.
fn first_order(drive: &str, flags: &str) -> Complex64 {
    amplitudes(
        &two_levels(drive),
        &format!("eval - --order 1 --start=-inf --time inf {flags}"),
        "1",
    )[0]
}

#[test]
fn a_sech_pulse_has_the_probability_of_rosen_and_zener() {
    for (rabi, detuning, width) in [(0.7, 0.6, 1.0), (3.0, 0.2, 1.0), (0.1, 0.05, 13.0)] {
        let command = format!(
            "evolve models/sech.toml --start=-inf --time inf --set Omega={rabi} --set Delta={detuning} --set tau={width}"
        );
        let right =
            ((PI * rabi * width / 2.0).sin() / (PI * detuning * width / 2.0).cosh()).powi(2);
        assert!((amplitudes("", &command, "0")[0].norm_sqr() - right).abs() < 2e-9, "{command}");
    }
}

#[test]
fn a_sweep_through_a_crossing_tends_to_the_limit_of_landau_and_zener() {
    let (gap, rate): (f64, f64) = (0.8, 1.1);
    let model = format!(
        "sites = 'q: qubit'\nh0 = '{rate}*t/2*Z(q)'\nv = '{gap}/2*X(q)*exp(-(t/60)^8)'\nfrom = 0"
    );
    let stays = amplitudes(&model, "evolve - --start=-100 --time 100", "0")[0].norm_sqr();
    assert!((stays - (-PI * gap * gap / 2.0 / rate).exp()).abs() < 1e-8, "{stays}");
}

#[test]
fn the_first_order_of_a_pulse_is_its_fourier_transform() {
    let (w, g): (f64, f64) = (1.3, 0.2);
    let gaussian = g * 2.0 * PI.sqrt() * (-w * w).exp();
    for (drive, transform) in [
        ("g*exp(-t^2/T^2)", gaussian.into()),
        ("g*exp(-(t - 7)^2/T^2)", gaussian * Complex64::cis(7.0 * w)),
        (
            "g*2^(-t^2)",
            Complex64::from(g * (PI / 2f64.ln()).sqrt() * (-w * w / 4.0 / 2f64.ln()).exp()),
        ),
        ("g/cosh(t)^2", (g * PI * w / (PI * w / 2.0).sinh()).into()),
        ("g/(1 + t^2)", (g * PI * (-w).exp()).into()),
        ("g*exp(-abs(t))", (2.0 * g / (1.0 + w * w)).into()),
        ("g*(-T < t < T)", (2.0 * g * (2.0 * w).sin() / w).into()),
        (
            "g*(erf(t + T) - erf(t - T))/2",
            (2.0 * g * (2.0 * w).sin() / w * (-w * w / 4.0).exp()).into(),
        ),
        (
            "g*(tanh(t + T) - tanh(t - T))/2",
            (g * PI * (2.0 * w).sin() / (PI * w / 2.0).sinh()).into(),
        ),
        (
            "g/(1 + exp(-2*(t + T)))*exp(-t)*step(-1e3)*(t < 1e3)",
            g * PI / 2.0 * Complex64::new(2.0, -2.0 * w).exp() / (PI * w / 2.0).cosh(),
        ),
    ] {
        let error = (first_order(drive, "") + Complex64::I * transform).norm();
        assert!(error < 1e-11, "{drive}: {error:e}");
    }
}

#[test]
fn a_narrow_pulse_late_in_a_long_span_is_not_stepped_over() {
    let model =
        "sites = 'q: qubit'\nh0 = '0'\nv = '(9*exp(-(t - 600)^2/0.05^2) + 1e-4)*X(q)'\nfrom = 0";
    let area = 9.0 * 0.05 * PI.sqrt() + 0.1;
    assert_close(
        amplitudes(model, "evolve - --time 1000", "1")[0],
        -Complex64::I * area.sin(),
        1e-9,
    );
    assert_close(
        amplitudes(model, "eval - --order 1 --time 1000", "1")[0],
        -Complex64::I * area,
        1e-11,
    );
}

#[test]
fn a_carrier_of_a_million_cycles_gives_the_rotating_wave_result() {
    let model = two_levels("exp(-t^2/T^2)*cos(w*t)");
    let found = amplitudes(&model, "evolve - --start=-inf --time inf --set w=1e6", "1")[0];
    assert_close(found, -Complex64::I * PI.sqrt().sin(), 2e-6);
}

#[test]
fn a_limit_is_a_formula_where_there_is_one() {
    let model = two_levels("g*exp(-abs(t)/T)");
    let flags = "--order 3 --start=-inf --time inf --to 1";
    let numbers = run_on(&model, &format!("eval - {flags} --format json")).json();
    assert_eq!(
        (&numbers["picture"], &numbers["results"][0]["t"]),
        (&"interaction".into(), &"inf".into())
    );
    for form in ["explicit", "divided"] {
        let document =
            run_on(&model, &format!("terms - {flags} --form {form} --format json")).json();
        assert_eq!(list(&document["amplitudes"]).len(), 2);
        for amplitude in list(&document["amplitudes"]) {
            let terms = list(&amplitude["terms"]).iter();
            let value = terms
                .map(|term| Calculator::for_model(&model).value(text(&term["coefficient"])))
                .sum();
            assert_close(
                value,
                complex(
                    &numbers["results"][0]["orders"][amplitude["order"].as_u64().unwrap() as usize],
                ),
                1e-12,
            );
        }
    }
    let square =
        run_on(two_levels("g*window(0, T)"), "terms - --probability --to 1 --time inf").success();
    assert_contains(&square, &["sin(w*T/2)^2", "limit of late times"]);
}

#[test]
fn a_drive_that_lasts_is_refused_at_its_term() {
    let model = "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'window(0, 1)*X(q) + step(2)*cos(3*t)*Y(q)'\nfrom = 0";
    for command in ["eval", "evolve", "terms"] {
        let refusal = run_on(model, &format!("{command} - --time inf")).refusal();
        assert_contains(
            &refusal,
            &["lasts to late times", &format!(" {}\n", "^".repeat("step(2)*cos(3*t)*Y(q)".len()))],
        );
        assert_contains(
            &run(&format!("{command} qubit --start=-inf --time inf")).refusal(),
            &["lasts"],
        );
    }
}

#[test]
fn the_ramsey_fringe_is_a_formula_in_the_lengths() {
    let model = Model::example_text("ramsey")
        .unwrap()
        .replace("cos(omega*t)*X(q)", "exp(-i*omega*t)*Sp(q)/2 + h.c.");
    let document = run_on(&model, "terms - --probability --to 0 --format json").json();
    for (tau, wait) in [(1.5, 6.0), (0.3, 11.0)] {
        let calculator =
            Calculator::for_model(&model).with("tau", tau).with("T", wait).with("t", 99);
        let half: f64 = 0.7 / 2.0;
        let right = (0.4 * (half * tau).sin() / half * (half * (tau + wait)).cos()).powi(2);
        assert_close(
            calculator.value(text(&document["probabilities"][0]["value"])),
            right.into(),
            1e-12,
        );
    }
    let series = Series::new(&Model::parse(&model).unwrap(), &Options::order(1).to("0")).unwrap();
    assert_eq!(series.since().to_string(), "2*tau + T");
    assert_eq!(series.amplitudes().unwrap()[0].terms[0].earlier[0].0.to_string(), "tau");
    assert_eq!(series.paths().count(), 2);
}

#[test]
fn each_way_to_write_a_breakpoint_means_the_same() {
    let value = |drive: &str| amplitudes(&two_levels(drive), "eval - --order 3 --time 3", "1")[0];
    for spelling in [
        "heaviside(t - T)",
        "(t > T)",
        "(T <= t)",
        "step(t - T)",
        "np.heaviside(t/T - 1, 0.5)",
        "1 - (t < T)",
        "1 - heaviside(T - t)",
        "window(T, 9)",
        "(t^2 > T^2)",
    ] {
        assert_close(value(spelling), value("step(T)"), 1e-11);
    }
    assert_close(value("exp(i*pi*(t > T))"), value("1 - 2*step(T)"), 1e-13);
    assert_eq!(
        amplitudes(&two_levels("window(T, 1)"), "eval - --time 3 --to 1", "1"),
        [Complex64::ZERO]
    );
    // A model's own name wins, as it did before these functions were there.
    let own = two_levels("step(1 + t)*log") + "step = 0.1\nlog = 2";
    assert_close(
        amplitudes(&own, "eval - --order 3 --time 3", "1")[0],
        value("0.2*(1 + t)"),
        1e-13,
    );
}

#[test]
fn sweeps_and_backward_times_may_pass_breakpoints() {
    let model = two_levels("g*window(1, T) + g*i*window(-1, 0.5)");
    let area =
        |from: f64, to: f64| (Complex64::cis(1.3 * to) - Complex64::cis(1.3 * from)) / 1.3 * -0.2;
    let found = amplitudes(
        &model,
        "eval - --order 1 --picture interaction --sweep T=0.25,1,2 --time=-2,3",
        "1",
    );
    for (pair, end) in found.chunks(2).zip([1.0, 1.0, 2.0]) {
        assert_close(pair[0], Complex64::I * area(0.0, -1.0), 1e-12);
        assert_close(pair[1], Complex64::I * area(0.0, 0.5) + area(1.0, end), 1e-12);
    }
    let digits = run_on(&model, "eval - --order 1 --time 3 --to 1 --set w=0 --digits 30").success();
    assert_contains(&digits, &["1.00000000000000000000000000000e-1"]);
}

/// Prints the largest error of the gradient and of a sweep, and two refusals.
const RUST_USER: &str = r#"
mod pulse;
use pulse::*;
fn main() {
    let (params, mut worst) = (Params::default(), 0f64);
    let times: Vec<f64> = (0..60).map(|k| k as f64 / 5.0 + 0.03).collect();
    for (&t, row) in times.iter().zip(Evaluator::new(&params).sweep(&times)) {
        worst = worst.max((row[0] - Evaluator::new(&params).amplitudes(t)[0]).norm());
        let moved = |at: usize, by: f64| {
            let mut p = params;
            *[&mut p.omega0, &mut p.omega, &mut p.g, &mut p.tau, &mut p.T][at] += by;
            Evaluator::new(&p).amplitudes(t)[0]
        };
        for (at, slope) in Evaluator::new(&params).gradient(t)[0].iter().enumerate() {
            worst = worst.max(((moved(at, 1e-6) - moved(at, -1e-6)) * 5e5 - *slope).norm());
        }
    }
    println!("{}", worst < 1e-6);
    println!("{}", Evaluator::try_new(&Params { T: -1.0, ..params }).unwrap_err());
    println!("{}", Evaluator::new(&params).try_amplitudes(-1.0).unwrap_err());
}"#;

#[test]
fn an_evaluator_differentiates_by_its_breakpoints_and_keeps_their_order() {
    let folder = Folder::new();
    folder.run("emit rust ramsey --order 3 -o pulse.rs").success();
    folder.write("user.rs", RUST_USER);
    let printed = folder.tool(folder.compile("user.rs", "--edition=2021"), "").success();
    assert_contains(&printed, &["true\n", "T must not be negative", "before the breakpoint at 0"]);
}

#[test]
#[ignore = "needs Python"]
fn so_does_the_one_in_python() {
    let folder = Folder::new();
    folder.run("emit python ramsey --order 3 -o pulse.py").success();
    folder.write(
        "user.py",
        "import dataclasses, numpy as np\nfrom pulse import *\n\
         p, times = Params(), np.arange(12) + 0.3\n\
         moved = lambda name, by: Evaluator(dataclasses.replace(p, **{name: getattr(p, name) + by})).amplitudes(times)\n\
         slopes = np.stack([(moved(name, 1e-6) - moved(name, -1e-6)) * 5e5 for name in PARAMETERS], axis=-1)\n\
         assert abs(slopes - Evaluator(p).gradient(times)).max() < 1e-6\n\
         moved('T', -7)",
    );
    assert_contains(&folder.tool("python3", "user.py").err, &["T must not be negative"]);
    folder.tool("mypy", "--strict pulse.py").success();
}

#[test]
fn a_fit_gives_formulas_for_any_envelope() {
    for command in ["terms", "paths", "emit rust", "emit latex"] {
        assert_contains(&run(&format!("{command} drag")).refusal(), &["--fit 10", "^^^"]);
    }
    let truth = amplitudes("", "eval drag --order 1 --time 45", "1")[0].norm_sqr();
    let document =
        run("terms drag --fit 10 --order 1 --to 1 --form explicit --numeric --format json").json();
    let calculator = Calculator::for_example("drag");
    let term = |term: &serde_json::Value| {
        calculator.value(text(&term["coefficient"]))
            * (-Complex64::I * calculator.value(text(&term["frequency"])) * 5.0).exp()
    };
    let amplitude: Complex64 = list(&document["amplitudes"][0]["terms"]).iter().map(term).sum();
    assert!((amplitude.norm_sqr() - truth).abs() < 1e-5, "{amplitude}");
    let fit = &document["fits"][0];
    assert!(list(&fit["terms"]).len() <= 10 && fit["error"].as_f64().unwrap() < 1e-6, "{fit}");
    let [fitted, whole] = ["--fit 10", ""]
        .map(|fit| amplitudes("", &format!("eval drag --time 45 {fit}"), "1")[0].norm_sqr());
    assert!((fitted - whole).abs() < 1e-5);
}

#[test]
fn a_fit_says_how_far_it_is_off() {
    for (drive, count) in
        [("g*exp(-t^2/T^2)", 12), ("g*sech(t)*exp(i*t^2/50)", 30), ("g*window(0, T)/(1 + t)", 3)]
    {
        let model = two_levels(drive);
        let document = run_on(
            &model,
            &format!("eval - --order 1 --start=-inf --time inf --to 1 --fit {count} --format json"),
        )
        .json();
        let error = document["fits"][0]["error"].as_f64().unwrap();
        assert!(error < 3e-3, "{drive}: {error}");
        assert_close(
            complex(&document["results"][0]["amplitude"]),
            first_order(drive, ""),
            4.0 * error,
        );
    }
    assert_contains(
        &run_on(two_levels("tanh(t)"), "terms - --fit 4").refusal(),
        &["window(t0, t1)"],
    );
    assert_contains(&run("terms qubit --fit 4").refusal(), &["--fit finds no envelope"]);
}

#[test]
fn the_rarer_functions_of_constants_are_exact() {
    let model =
        "sites = 's: levels(2)'\nh0 = '0'\nv = '(log(2) + erf(1) + atan(1))*|1><0|'\nfrom = 0";
    let digits = run_on(model, "eval - --order 1 --time 1 --to 1 --digits 40").success();
    assert_contains(&digits, &["2.32124613690710848837411360236066"]);
}

#[test]
fn what_a_pulse_cannot_give_is_refused_by_name() {
    for (command, cause) in [
        ("rates ramsey", "breakpoints"),
        ("shifts ramsey", "breakpoints"),
        ("shifts qubit --start 1", "--start"),
        ("terms ramsey --order any", "general order"),
        ("emit rust ramsey --lean", "--lean"),
        ("eval drag --time 1 --digits 20", "--digits"),
        ("terms qubit --start inf", "--start"),
    ] {
        assert_contains(&run(command).refusal(), &[cause]);
    }
    for (drive, cause) in [
        ("1/(t - 1)", "singular"),
        ("sqrt(1 - t)", "not a number"),
        ("window(t, 1)", "a breakpoint must be"),
        ("(g > 0)", "must depend on t"),
    ] {
        assert_contains(&run_on(two_levels(drive), "evolve - --time 2").refusal(), &[cause]);
    }
}

#[test]
fn the_drive_is_plotted() {
    let folder = Folder::new();
    for request in ["drag", "ramsey", "qubit --time 0,0.1"] {
        folder.run(&format!("show {request} --plot drive.svg")).success();
        let svg = folder.read("drive.svg");
        roxmltree::Document::parse(&svg).unwrap();
        assert_contains(&svg, &["Re ⟨", "<polyline"]);
    }
}

#[test]
fn more_exponentials_fit_no_worse() {
    for length in [2, 4, 5, 6] {
        let model = two_levels("g*window(0, T)*exp(-(t - T/2)^2/2)");
        for count in [8, 9, 10, 11, 16, 24] {
            let request = format!("terms - --order 0 --set T={length} --fit {count} --format json");
            let error = run_on(&model, &request).json()["fits"][0]["error"].as_f64().unwrap();
            assert!(error < 1e-5, "{request}: {error}");
        }
    }
}

#[test]
fn a_sweep_gives_its_worst_fit_and_a_poor_one_is_a_warning() {
    let model = two_levels("g*window(0, T)*exp(-(t - T/2)^2/2)");
    for command in ["eval", "evolve"] {
        let said = run_on(&model, &format!("{command} - --time 1 --fit 2 --sweep T=1,9,2")).err;
        assert_contains(&said, &["warning: a fit is off by", "the sweep's worst, at T = 9"]);
    }
    assert_contains(&run_on(&model, "terms - --fit 2 --set T=9").err, &["warning: a fit is off"]);
    for language in ["latex", "python"] {
        let file =
            run_on(&model, &format!("emit {language} - --order 1 --fit 2 --set T=9")).success();
        assert!(file.contains("a fit is off") && !file.contains("Options::"), "{language}");
    }
}

#[test]
fn a_pulse_whose_parts_last_is_fitted_whole() {
    for drive in ["g*(tanh(t + 3) - tanh(t - 3))", "g*(1 - tanh(t)^2)", "g*exp(t)/(1 + exp(t))^2"] {
        assert_close(first_order(drive, "--fit 24"), first_order(drive, ""), 1e-3);
    }
    let sinc = two_levels("sin(t - 5)/(t - 5)*window(0, 10)");
    assert_contains(&run_on(sinc, "terms - --fit 8").refusal(), &["has a pole"]);
}

#[test]
fn a_removable_singularity_is_stepped_through() {
    // Si(1), and Ein(1).
    for (drive, area) in [("sin(t)/t", 0.946083070367183), ("(1 - exp(-t))/t", 0.796599599297053)] {
        let (model, area): (_, f64) = (two_levels(drive), area);
        let all = amplitudes(&model, "evolve - --set w=0 --time 1", "0")[0];
        assert_close(all, area.cos().into(), 1e-9);
        let first = amplitudes(&model, "eval - --set w=0 --order 1 --time 1", "1")[0];
        assert_close(first, Complex64::new(0.0, -area), 1e-12);
    }
    // Here the terms cancel too deeply, and the error must say so.
    let row = &run_on(two_levels("(1 - cos(t))/t^2"), "evolve - --set w=0 --time 1 --format json")
        .json()["results"][0];
    let right = (0.946083070367183 - 1.0 + 1f64.cos()).cos();
    assert_close(complex(&row["amplitude"]), right.into(), row["error"].as_f64().unwrap());
    let across = amplitudes(&two_levels("sin(t)/t"), "eval - --set w=0 --start=-1 --time 1", "1");
    assert_close(across[0], Complex64::new(0.0, -2.0 * 0.946083070367183), 1e-12);
}

#[test]
fn a_weak_pulse_keeps_its_digits_at_an_infinite_time() {
    for g in [1e-4, 1e-15, 1e-40] {
        let found = first_order("g*exp(-abs(t))", &format!("--set g={g:e} --set w=1"));
        assert_close(found / g, -Complex64::I, 1e-12);
    }
}

#[test]
fn the_error_of_a_fit_counts_what_is_cut_off() {
    let document = run_on(two_levels("exp(-(t - 5)^2)"), "terms - --fit 5 --format json").json();
    for end in ["from", "to"] {
        let t = Calculator::for_example("qubit").value(text(&document["fits"][0][end])).re;
        assert!(
            document["fits"][0]["error"].as_f64().unwrap() > 0.999 * (-(t - 5.0).powi(2)).exp()
        );
    }
}
