//! Drives whose parts overflow, whose pulses are short and late, or that come in long trains, and the
//! limits of pulses between states that decay. The truth is a closed form.

use std::f64::consts::{LN_2, PI};

use dysongen::Complex64;

use crate::support::{Folder, assert_close, assert_contains, csv_rows, estimate, run_on};

const I: Complex64 = Complex64::I;

/// Two levels, with this function of time between them.
fn two_levels(gap: &str, drive: &str) -> String {
    format!(
        "sites = 'q: levels(g, e)'\nh0 = '({gap})*|e><e|'\nv = '({drive})*|e><g| + h.c.'\nfrom = 'g'\n"
    )
}

/// The command gives `right` within its own error, which is no larger than `most`.
#[track_caller]
fn assert_gives(model: &str, command: &str, right: Complex64, most: f64) {
    let (value, error) = estimate(model, &format!("{command} --to e"));
    let rounding = 8.0 * f64::EPSILON * right.norm();
    assert!(
        (value - right).norm() <= error + rounding,
        "{model}{command}: {value} ± {error:e}, not {right}"
    );
    assert!(error <= most, "{model}{command}: the error is {error:e}");
}

/// With no gap, a real drive turns the state by its area.
#[track_caller]
fn assert_has_area(drive: &str, times: &str, area: f64) {
    let model = two_levels("0", drive);
    assert_gives(&model, &format!("evolve - {times}"), -I * area.sin(), 1e-9);
    assert_gives(&model, &format!("eval - --order 1 {times}"), -I * area, 1e-10 * area.abs());
}

#[test]
fn a_finite_drive_is_found_though_its_parts_overflow() {
    for tau in [1e-2, 1e-4, 1e-9] {
        let logistic = format!("0.1*exp(t/{tau:e})/(1 + exp(t/{tau:e}))");
        assert_has_area(&logistic, "--time 15", 0.1 * (15.0 - tau * LN_2));
        let fermi = format!("0.1/(1 + exp((t - 7)/{tau:e}))");
        assert_has_area(&fermi, "--time 15", 0.7);
        let flat_top =
            format!("0.1*(tanh(t/{tau:e}) - tanh((t - 3)/{tau:e}))/(2*tanh(3/2/{tau:e}))");
        assert_has_area(&flat_top, "--start=-inf --time inf", 0.3);
        let ramp = format!("0.1*{tau:e}*log(cosh(t/{tau:e}))");
        assert_has_area(
            &ramp,
            "--time 2",
            0.1 * (2.0 - 2.0 * tau * LN_2 + (PI * tau).powi(2) / 24.0),
        );
        let quotient = format!(
            "0.1*sinh(t/{tau:e})/(2*cosh(t/{tau:e})) + 0.1*sqrt(exp(t/{tau:e}))*exp(-t/2/{tau:e})"
        );
        assert_has_area(&quotient, "--time 4", 0.05 * (4.0 - tau * LN_2) + 0.4);
    }
    assert_has_area("1e-3*(1e-400 + 1/(t + 1)^1.5)", "--time 3", 1e-3);
    assert_has_area("0.1*exp(-(t - 40)^2)*exp(900)/cosh(900)", "--time 80", 0.2 * PI.sqrt());
    assert_has_area("0.1*tanh(1500)", "--time 2", 0.2);
}

/// The orders 1 and 3 of g·exp(−|t − T|) on resonance, long after the cusp.
const CUSP_ORDERS: [f64; 2] = [-0.2, 0.008 / 6.0];

/// A program that takes its arguments, and gives what it prints.
type Program<'a> = Box<dyn Fn(&str) -> String + 'a>;

fn check_evaluator<'a>(folder: &Folder, emit: impl Fn(&str) -> Program<'a>) {
    let cusp = two_levels("0", "g*tanh(T)*exp(-abs(t - T))") + "parameters = { g = 0.1, T = 400 }";
    folder.write("cusp.toml", cusp);
    let program = emit("cusp.toml --order 3 --to e");
    for delay in [400, 3000] {
        let rows = csv_rows(&program(&format!("T={delay} {delay} {}", delay + 50)));
        for (row, right) in rows[4..].iter().skip(1).step_by(2).zip(CUSP_ORDERS) {
            assert!((row.im - right).abs() <= row.rounding && row.rounding < 1e-9, "{row:?}");
        }
        assert!((rows[1].im + 0.1).abs() < 1e-11, "{:?}", rows[1]);
    }

    let kick = two_levels("1", "0.5/ep*window(t0, t0 + ep)") + "parameters = { t0 = 1, ep = 1e-9 }";
    folder.write("kick.toml", kick);
    let program = emit("kick.toml --order 1 --to e");
    for length in ["1e-12", "1e-20"] {
        let row = &csv_rows(&program(&format!("ep={length} 2")))[1];
        assert_close(Complex64::new(row.re, row.im), -0.5 * I * (-I).exp(), 1e-12);
        assert!(row.rounding < 1e-12, "{row:?}");
    }
    // Within the pulse the time itself has few digits, and the rounding says so.
    let row = &csv_rows(&program("ep=1e-12 1.0000000000005"))[1];
    assert!((row.im + 0.25).abs() <= row.rounding && row.rounding < 1e-3, "{row:?}");

    folder.write("train.toml", two_levels("0", "0.01*sum(j, 0, 24, window(2*j, 2*j + 1))"));
    let row = &csv_rows(&emit("train.toml --order 3 --to e")("50"))[3];
    assert!(
        (row.im - 0.25f64.powi(3) / 6.0).abs() <= row.rounding && row.rounding < 1e-13,
        "{row:?}"
    );

    let gaussian = two_levels("0", "0.1*exp(-t^2/s^2)") + "parameters = { s = 2 }";
    folder.write("gaussian.toml", gaussian);
    let row = &csv_rows(&emit("gaussian.toml --order 1 --to e --fit 12 --start=-4*s")("9"))[1];
    assert!((row.im + 0.2 * PI.sqrt()).abs() < 1e-4, "{row:?}");
}

#[test]
fn emitted_rust_takes_late_cusps_short_kicks_trains_and_fits() {
    let folder = Folder::new();
    check_evaluator(&folder, |request| {
        folder.run(&format!("emit rust {request} --main -o program.rs")).success();
        let program = folder.compile("program.rs", "--edition=2021");
        let folder = &folder;
        Box::new(move |arguments| folder.tool(&program, arguments).success())
    });
}

#[test]
#[ignore = "needs Python"]
fn emitted_python_takes_late_cusps_short_kicks_trains_and_fits() {
    let folder = Folder::new();
    check_evaluator(&folder, |request| {
        folder.run(&format!("emit python {request} --main -o program.py")).success();
        Box::new(|arguments| {
            folder.tool("python3", &format!("-Werror program.py {arguments}")).success()
        })
    });
    folder.run("terms gaussian.toml --order 1 --fit 4 --start=-4*s --at s --format sympy -o formulas.py").success();
    folder.tool("python3", "formulas.py").success();
}

#[test]
fn a_short_pulse_at_a_late_time_keeps_its_area() {
    for length in ["1e-9", "1e-12", "1e-16"] {
        let shapes = [
            (format!("window(1, 1 + {length})"), 1.0),
            (format!("(step(1) - step(1 + {length}))"), 1.0),
            (format!("window(1, 1 + {length})*(t - 1)/{length}"), 0.5),
            (format!("exp(-((t - 1)/{length})^2)"), PI.sqrt()),
            (format!("sech((t - 1)/{length})"), PI),
        ];
        for (shape, area) in shapes {
            assert_has_area(&format!("0.5/{length}*{shape}"), "--time 2", 0.5 * area);
        }
        let kick = format!("0.5/{length}*window(1, 1 + {length})");
        assert_has_area(&kick, &format!("--time 1+{length}/4"), 0.125);
    }
    let model = two_levels("1", "0.5e12*window(1, 1 + 1e-12)");
    assert_gives(
        &model,
        "eval - --order 1 --time 2",
        -0.5 * I * (-I * (1.0 - 0.5e-12)).exp(),
        1e-12,
    );
    let model = two_levels("1", "0.5e40*window(1, 1 + 1e-40)");
    assert_gives(&model, "eval - --order 1 --time 2", -0.5 * I * (-I).exp(), 1e-12);
    assert_contains(&run_on(model, "evolve - --time 2").refusal(), &["too close to tell apart"]);
}

#[test]
fn roots_that_touch_zero_and_kinks_are_passed() {
    let half_turns = 8f64.sqrt() * 0.1;
    assert_has_area("0.1*sqrt(1 - cos(t))", "--time 1", half_turns * (1.0 - 0.5f64.cos()));
    assert_has_area("0.1*sqrt(1 - cos(t))", "--time 20*pi", half_turns * 20.0);
    assert_has_area(
        "0.1*sqrt(cosh(t) - 1)",
        "--start=-1 --time 1",
        2.0 * half_turns * (0.5f64.cosh() - 1.0),
    );
    assert_has_area("0.1/sqrt(t)", "--time 4", 0.4);
    assert_has_area("0.1*log(t)", "--time 1", -0.1);
    assert_has_area("0.1*abs(sin(t))", "--time 7*pi", 1.4);
    assert_has_area("0.1*(sin(t) > 0)", "--time 7*pi", 0.4 * PI);
}

#[test]
fn poles_that_cancel_are_passed_and_a_weak_one_is_not() {
    // Si(2) and Si(6).
    let [near, far] = [1.605_412_976_802_695, 1.424_687_551_280_506_5];
    let area = near - 1f64.sin().powi(2) + far - 3f64.sin().powi(2) / 3.0;
    let (value, error) =
        estimate(&two_levels("0", "0.1*sin(t - 1)^2/(t - 1)^2"), "evolve - --time 4 --to e");
    assert!(
        (value + I * (0.1 * area).sin()).norm() <= error && error < 1e-8,
        "{value} ± {error:e}"
    );
    let refusal = run_on(two_levels("0", "1e-14/(t - 1)"), "evolve - --time 3").refusal();
    assert_contains(&refusal, &["at t = 1.0", "singular"]);
}

#[test]
fn a_train_adds_up_its_pulses() {
    let model = two_levels("0", "0.01*sum(j, 0, 59, window(2*j, 2*j + 1))");
    let right = -I * (0.6 - 0.6f64.powi(3) / 6.0);
    assert_gives(&model, "eval - --order 4 --time 120", right, 1e-11);
    let pulses = [
        ("exp(-(t - 10*j - 5)^2)", PI.sqrt()),
        ("sech(3*(t - 10*j - 5))", PI / 3.0),
        ("(tanh(4*(t - 10*j)) - tanh(4*(t - 10*j - 3)))", 6.0),
    ];
    for (pulse, area) in pulses {
        assert_has_area(
            &format!("0.001*sum(j, 0, 299, {pulse})"),
            "--start=-20 --time 3020",
            0.3 * area,
        );
    }
}

#[test]
fn an_envelope_that_never_stops_turning_is_past_a_limit() {
    let model = two_levels("1", "0.1*sin(1/t)");
    for command in ["evolve", "eval"] {
        let refusal = run_on(&model, &format!("{command} - --time 1")).refusal();
        assert_contains(&refusal, &["limit", "turns of an envelope", "near t ="]);
    }
}

#[test]
fn a_pulse_on_a_state_that_decays_has_a_limit_only_if_it_dies_faster() {
    for (rate, delay) in [(0.5, 0.0), (0.9, 0.0), (0.99, 0.0), (0.5, 80.0)] {
        let model = two_levels(&format!("1 - {rate}*i"), &format!("0.1*sech(t - {delay})"));
        let exponent = Complex64::new(rate, 1.0);
        let right = -0.1 * I * PI / (PI * exponent / 2.0).cos() * (exponent * delay).exp();
        assert_gives(
            &model,
            "eval - --order 1 --start=-inf --time inf",
            right,
            1e-10 * right.norm(),
        );
        let late = "eval - --order 1 --start=-100 --time 5000 --picture interaction";
        assert_gives(&model, late, right, 1e-10 * right.norm());
        let weak = model.replace("0.1*", "1e-6*");
        let (value, error) = estimate(&weak, "evolve - --start=-inf --time inf --to e");
        assert_close(value, 1e-5 * right, error + 1e-15 * right.norm());
        assert!(error <= 1e-9 * right.norm().max(1.0), "{rate}, {delay}: {error}");
    }
    for rate in ["1", "1.2"] {
        for command in ["evolve", "eval", "eval --fit 10"] {
            let model = two_levels(&format!("1 - {rate}*i"), "0.1*sech(t)");
            let refusal = run_on(model, &format!("{command} - --time inf")).refusal();
            assert_contains(&refusal, &["no faster than a state decays", "no limit"]);
        }
    }
    let said =
        run_on(two_levels("1 - 0.9*i", "0.1*sech(t)"), "terms - --order 1 --fit 10 --time inf").err;
    assert_contains(&said, &["magnifies what a fit has cut off"]);
}

#[test]
fn a_fit_holds_in_any_unit_and_counts_what_multiplies_it() {
    let whole = "eval - --order 1 --start=-inf --time inf";
    for unit in ["1e-15", "1", "1e15"] {
        let model = two_levels(&format!("1/{unit}"), &format!("0.1/{unit}*exp(-t^2/{unit}^2)"));
        assert_gives(
            &model,
            &format!("{whole} --fit 16"),
            -0.1 * I * PI.sqrt() * (-0.25f64).exp(),
            1e-6,
        );
    }
    let growing = two_levels("0", "0.01*exp(k*t)*sech(t)") + "parameters = { k = 0.9 }";
    assert_gives(&growing, &format!("{whole} --fit 30"), -0.01 * I * PI / (0.45 * PI).cos(), 1e-5);
    // The moments of sech are Euler's numbers.
    let moment = -1e-4 * I * 61.0 * PI.powi(7) / 64.0;
    assert_gives(&two_levels("0", "1e-4*t^6*sech(t)"), &format!("{whole} --fit 40"), moment, 1e-2);
    let late = two_levels("0", "1e11*exp(-((t - 1)/1e-12)^2)");
    assert_gives(&late, "eval - --order 1 --time 2 --fit 16", -0.1 * I * PI.sqrt(), 1e-6);
    let lorentzian = two_levels("0", "0.01/(1 + t^2)");
    assert_gives(&lorentzian, &format!("{whole} --fit 12"), -0.01 * I * PI, 1e-2);
}

#[test]
fn a_fit_of_nothing_is_zero_and_that_of_a_ramp_is_close() {
    let model = two_levels("0", "g*f(t)*window(0, T)")
        + "parameters = { g = 0.1, T = 2 }\nsignals.f = { times = [0, 1, 2], values = [0, 1, 0] }";
    for (setting, area) in [("T=0", 0.0), ("T=-1", 0.0), ("g=0", 0.0), ("T=1", 0.05)] {
        for (option, command) in
            [("set", "eval --order 1"), ("sweep", "eval --order 1"), ("sweep", "evolve")]
        {
            let right = -I * if command == "evolve" { f64::sin(area) } else { area };
            assert_gives(
                &model,
                &format!("{command} - --fit 8 --time 3 --{option} {setting}"),
                right,
                1e-7,
            );
        }
    }
}

#[test]
fn no_pulse_of_a_sum_is_lost_far_from_the_others() {
    const ALWAYS: &str = "--start=-inf --time inf";
    /// The integral of exp(−t⁴), which is Γ(1/4)/2.
    const QUARTIC: f64 = 1.812_804_954_110_954;
    let gaussian = PI.sqrt();
    for delay in ["1", "10", "50", "60", "72", "91", "1e4", "1e6", "1e7"] {
        for (shape, area) in [("exp(-(T)^2)", gaussian), ("exp(-(T)^4)", QUARTIC), ("sech(T)", PI)]
        {
            let [first, second] = ["t", &format!("t - {delay}")].map(|t| shape.replace('T', t));
            assert_has_area(&format!("0.01*({first} + {second})"), ALWAYS, 0.02 * area);
        }
    }
    let broad = "0.01*(exp(-t^2) + 1e-10*exp(-t^2/1e20))";
    assert_has_area(broad, ALWAYS, 0.02 * gaussian);
    let on_a_tail = "0.01*(exp(-t^2) + 0.01/(1 + (t/1000)^2))";
    assert_has_area(on_a_tail, ALWAYS, 0.01 * (gaussian + 10.0 * PI));
    let after_a_decay = "0.01*(exp(-t) + exp(-(t - 1e6)^2))";
    assert_has_area(after_a_decay, "--time inf", 0.01 * (1.0 + gaussian));
    let early = "0.01*(exp(-(t - 10)^2) + exp(-(t - 20)^2))";
    assert_has_area(early, "--time 1e11", 0.02 * gaussian);
}

#[test]
fn a_pulse_may_rise_from_a_pole_of_its_exponent() {
    /// The exponential integral E₂(1), and the integral of exp(−1/(1 − t²)) from −1 to 1.
    const E2: f64 = 0.148_495_506_775_922_05;
    const BUMP: f64 = 0.443_993_816_168_079_4;
    assert_has_area("0.1*exp(-1/t)", "--time 1", 0.1 * E2);
    assert_has_area("0.1*exp(-1/(1 - t^2))*window(-1, 1)", "--start=-2 --time 2", 0.1 * BUMP);
    assert_has_area("0.1*exp(-25/(t*(10 - t)))*window(0, 10)", "--time 10", 0.5 * BUMP);
    // Planck's taper rises from 0 to 1, and is odd about its middle.
    assert_has_area("0.1*window(0, 1)/(1 + exp(1/t - 1/(1 - t)))", "--time 1", 0.05);
    let pole = run_on(two_levels("0", "0.1*exp(1/t)"), "evolve - --time 1");
    assert_contains(&pole.refusal(), &["t = "]);
}

#[test]
fn a_square_wave_may_be_written_as_a_quotient() {
    for wave in ["0.1*sin(t)/abs(sin(t))", "abs(sin(t))*0.1/sin(t)"] {
        assert_has_area(wave, "--time 3*pi", 0.1 * PI);
    }
    assert_has_area("0.1*(t - 1)/abs(t - 1)", "--time 3", 0.1);
}

#[test]
fn an_exponential_may_rise_for_longer_than_a_long_float_can_follow() {
    let late = two_levels("0", "0.01*exp(t - 1e13)");
    assert_gives(&late, "eval - --order 1 --time 1e13", -I * 0.01, 1e-12);
    let cusp = two_levels("0", "1e13*exp(-abs(t)*1e15)");
    assert_gives(&cusp, "eval - --order 1 --start=-1 --time 1", -I * 0.02, 1e-10);
    let digits = run_on(late, "eval - --order 1 --time 1e13 --digits 40");
    assert_contains(&digits.refusal(), &["limit"]);
}

#[test]
fn a_logistic_inside_a_divisor_hides_no_pulse() {
    // The divisor is 3 before a sharp step, and 2 after it.
    for times in ["--start=-10 --time 10", "--start=-1000 --time 1000", "--start=-inf --time inf"] {
        let gaussian = "0.1*exp(-t^2)/(2 + 1/(1 + exp(t/1e-16)))";
        assert_has_area(gaussian, times, 0.1 * PI.sqrt() * 5.0 / 12.0);
    }
    let always = "--start=-inf --time inf";
    assert_has_area("0.1/(1 + t^2)/(2 + 1/(1 + exp(t/1e-16)))", always, 0.1 * PI * 5.0 / 12.0);
    let flat_top = "0.1*(tanh(t + 1) - tanh(t - 1))/(2 + 1/(1 + exp((t - 20)/0.1)))";
    assert_has_area(flat_top, always, 0.4 / 3.0);
}

#[test]
fn a_long_tail_keeps_its_digits_beside_terms_that_cancel() {
    for step in ["tanh", "erf"] {
        let drive = format!("0.1*(1/(1 + t^2) + {step}(t + 1) - {step}(t - 1))");
        assert_has_area(&drive, "--start=-inf --time inf", 0.1 * (PI + 4.0));
    }
    // The area is π·(J₀·cos + J₁·sin) at 1/2. The two exponentials of the sine round as 1 does.
    let model = two_levels("0", "sin(1/(1 + t^2))");
    let area =
        PI * (0.938_469_807_240_812_9 * 0.5f64.cos() + 0.242_268_457_674_873_9 * 0.5f64.sin());
    assert_gives(&model, "eval - --order 1 --start=-inf --time inf", -I * area, 1e-6);
}

#[test]
fn a_pole_is_refused_beside_a_pulse_and_in_an_exponent() {
    for drive in ["1e-12/(t - 1.1)^2 + exp(-t^2)", "exp(1/(t - 1))", "sinh(1e-6/(t - 1))"] {
        let refusal =
            run_on(two_levels("0", drive), "evolve - --time 2 --max-vertices 20000").refusal();
        assert!(refusal.contains("singular") || refusal.contains("past the limit"), "{refusal}");
    }
    // Each period has the area π·erfc(1).
    assert_has_area("exp(-1/sin(t)^2)", "--time 2*pi", 2.0 * PI * 0.157_299_207_050_285_13);
}

#[test]
fn a_sweep_may_pass_a_setting_that_has_no_breakpoint() {
    let model = two_levels("0", "abs(p*t - 1)/10") + "parameters = { p = 0.7 }";
    for (sweep, areas) in [("-1:1:3", [7.5, 3.0, 2.5]), ("0:2:3", [3.0, 2.5, 6.5])] {
        let request = format!("eval - --order 1 --time 3 --to e --sweep p={sweep}");
        for ((value, _), area) in crate::support::estimates(&model, &request).into_iter().zip(areas)
        {
            assert_close(value, -I * area / 10.0, 1e-14);
        }
    }
    let root = two_levels("0", "window(0, sqrt(p))") + "parameters = { p = 1 }";
    assert_contains(
        &run_on(root, "eval - --time 3 --sweep p=-2:2:5").refusal(),
        &["real time", "p = -2"],
    );
}
