//! Kicks against closed forms and against short pulses, and Fourier transforms against stepping.

use dysongen::Complex64;
use proptest::prelude::*;

use crate::support::calculator::Calculator;
use crate::support::{
    Folder, amplitudes, assert_close, assert_contains, assert_rows_match, complex, csv_rows,
    estimates, list, run_on, seeded, text,
};

const I: Complex64 = Complex64::I;

fn atom(envelope: &str) -> String {
    format!(
        "sites = 'q: levels(g, e)'\nh0 = 'w*|e><e|'\nv = '({envelope})*|e><g| + h.c.'\nfrom = 'g'\n\
         [parameters]\nw = 0.9\ng = 0.7\ntau = 0.3\n"
    )
}

#[test]
fn a_kick_turns_an_atom_by_its_area() {
    let model = atom("g*delta(t - tau)");
    let after = |t: f64| -I * 0.7f64.sin() * Complex64::cis(-0.9 * (t - 0.3));
    for command in ["evolve -", "eval - --order 21"] {
        let found = estimates(&model, &format!("{command} --to e --time 0.2999999,0.3,2"));
        for ((got, error), want) in found.into_iter().zip([Complex64::ZERO, after(0.3), after(2.0)])
        {
            assert!(error < 1e-12, "{command}: {error}");
            assert_close(got, want, 1e-14);
        }
        // The state at the start is that before a kick there, and a kick is undone on the way back.
        assert_close(
            amplitudes(&model, &format!("{command} --start tau --time 2"), "e")[0],
            after(2.0),
            1e-14,
        );
        let back = amplitudes(&model, &format!("{command} --start 2 --time 0.3,0"), "e");
        assert_close(back[0], Complex64::ZERO, 1e-14);
        assert_close(back[1], I * 0.7f64.sin() * Complex64::cis(0.9 * 0.3), 1e-14);
        let whole = amplitudes(&model, &format!("{command} --start=-inf --time inf"), "e");
        assert_close(whole[0], after(0.0), 1e-13);
    }
}

#[test]
fn a_kick_has_its_area_in_any_units_and_spelling() {
    for (envelope, flags) in [
        ("g*2*dirac(2*t - 2*tau)", "--time 1"),
        ("g*δ(tau - t)*t/tau*exp(-(t - tau)^2)*window(tau, 1)", "--time 2"),
        ("g*delta(t/tau - 1)/tau", "--set tau=3e-15 --set w=2e15 --time 1e-14"),
    ] {
        for command in ["evolve -", "eval - --order 21"] {
            let found = amplitudes(&atom(envelope), &format!("{command} {flags}"), "e")[0];
            assert_close(found.norm().into(), 0.7f64.sin().into(), 1e-13);
        }
    }
}

#[test]
fn a_kick_displaces_an_oscillator_with_no_cutoff() {
    let model =
        "sites = 'x: boson'\nh0 = 'n(x)'\nv = '6*delta(t - 1)*(a(x) + adag(x))'\nfrom = '0'";
    let (mean, error) = estimates(model, "evolve - --observe a(x) --time 3")[0];
    assert_close(mean, -6.0 * I * Complex64::cis(-2.0), error.max(1e-12));
    assert!(error < 1e-8);
}

#[test]
fn kicks_that_meet_in_a_sweep_act_together() {
    let model = "sites = 'q: qubit'\nh0 = '0'\nv = '0.3*delta(t - 1)*X(q) + 0.4*delta(t - 1 - T)*Y(q)'\n\
                 from = '0'\nparameters = { T = 1 }";
    let apart = 0.3f64.cos() * 0.4f64.cos();
    let twist = 0.3f64.sin() * 0.4f64.sin();
    for command in ["evolve -", "eval - --order 16"] {
        let found = amplitudes(model, &format!("{command} --sweep T=-0.5,0,0.5 --time 3"), "0");
        let right =
            [Complex64::new(apart, -twist), 0.5f64.cos().into(), Complex64::new(apart, twist)];
        found.iter().zip(right).for_each(|(got, want)| assert_close(*got, want, 1e-13));
    }
}

#[test]
fn what_is_no_plain_kick_is_refused() {
    for (envelope, cause) in [
        ("delta(t - 1)^2", "no square"),
        ("delta(t - 1)*delta(t - 2)", "two can't be multiplied"),
        ("cos(delta(t - 1))", "no function"),
        ("delta(t^2 - 1)", "linear in t"),
        ("delta(tau)", "linear in t"),
        ("delta(t - 1)/(t - 1)", "no finite area"),
        ("1e300*delta(t - 1)", "kick at t = 1"),
    ] {
        assert_contains(&run_on(atom(envelope), "evolve - --time 3").refusal(), &[cause]);
    }
}

#[test]
fn a_parameter_named_delta_stays_a_factor() {
    let amplitude =
        |envelope: &str| amplitudes(&(atom(envelope) + "delta = 2"), "evolve - --time 1.5", "g")[0];
    assert_close(amplitude("delta(t - 1)"), amplitude("2*(t - 1)"), 1e-12);
    assert_close(amplitude("delta*dirac(t - 1)"), 2f64.cos().into(), 1e-14);
}

/// Two kicks that do not commute, beside a drive and a decay.
fn kicked(areas: [f64; 2], shape: impl Fn(&str) -> String, decay: &str) -> String {
    let [first, second] = ["t1", "t2"].map(shape);
    format!(
        "sites = 'q: levels(3)'\nfrom = '0'\n{decay}\n\
         v = ['({})*{first}*exp(i*t)*(|1><0| + |2><1|) + h.c.', '({})*{second}*t*(|2><0| + |0><2| + |1><1|)', \
         '0.2*cos(2.2*t)*(|1><0| + |0><1|)']\n[parameters]\nt1 = 0.4\nt2 = 1.1\n",
        areas[0], areas[1]
    )
}

const DECAYS: [&str; 3] = [
    "h0 = '1.3*|1><1| + 2.9*|2><2|'",
    "h0 = '1.3*|1><1| + (2.9 - 0.4*i)*|2><2|'",
    "h0 = '1.3*|1><1| + 2.9*|2><2|'\njumps = ['0.6*|0><2|']",
];

proptest! {
    #![proptest_config(seeded(9))]

    #[test]
    fn a_kick_is_the_limit_of_a_short_pulse(
        areas in prop::array::uniform2(-9..10), kind in 0..3usize, is_interaction in any::<bool>()
    ) {
        let areas = areas.map(|area| f64::from(area) / 10.0 + 0.05);
        let sudden = kicked(areas, |time| format!("delta(t - {time})"), DECAYS[kind]);
        let short = kicked(areas, |time| format!("1e10*window({time}, {time} + 1e-10)"), DECAYS[kind]);
        let picture = if is_interaction && kind < 2 { "interaction" } else { "schrodinger" };
        let request = format!("--picture {picture} --time 0.8,1.7 --to 1");
        for command in ["evolve -", "eval - --order 3", "eval - --order 3 --start 2"] {
            let [found, right] = [&sudden, &short].map(|model| estimates(model, &format!("{command} {request}")));
            found.iter().zip(right).for_each(|(got, want)| assert_close(got.0, want.0, 1e-8));
        }

        let right = estimates(&sudden, &format!("eval - --order 2 {request}"))[1].0;
        let request = format!("terms - --picture {picture} --to 1 --form explicit --format json");
        let document = run_on(&sudden, &request).json();
        let calculator = Calculator::for_model(&sudden).with("s", "1.7 - t2");
        let terms = list(&document["amplitudes"]).iter().flat_map(|item| list(&item["terms"]));
        let term = |term: &serde_json::Value| {
            let [c, w] = ["coefficient", "frequency"].map(|key| text(&term[key]));
            calculator.value(&format!("({c})*s^{}*exp(-i*({w})*s)", term["power"]))
        };
        assert_close(terms.map(term).sum(), right, 1e-10);
    }
}

#[test]
fn an_evaluator_takes_kicks() {
    let folder = Folder::new();
    folder.write("model.toml", kicked([0.3, -0.2], |time| format!("delta(t - {time})"), DECAYS[1]));
    folder.run("emit rust model.toml --order 3 --main -o kicks.rs").success();
    let printed = folder.tool(folder.compile("kicks.rs", ""), "0.2 0.8 1.7").success();
    let right = folder.run("eval model.toml --order 3 --time 0.2,0.8,1.7 --format json").json();
    assert_rows_match(&csv_rows(&printed), &right);
}

const ALL_TIME: &str = "--start=-inf --order 1 --to e --time inf --format json";

proptest! {
    #![proptest_config(seeded(28))]

    #[test]
    fn a_transform_is_the_first_order_over_all_time(
        shape in prop::sample::select(vec![
            "exp(-x^2)", "exp(-x^2/2 + 0.3*i*x^2)", "1/(1 + x^2)^3", "1/(2*x^2 + x + 3)^4",
            "sech(x)", "sech(x)^2", "1/cosh(x)^3", "tanh(x)*sech(x)",
        ]),
        polynomial in prop::sample::select(vec!["1", "t", "1 - 2*x^2"]),
        carrier in prop::sample::select(vec!["1", "exp(-2*i*t)", "cos(0.4*t + 1)"]),
        width in prop::sample::select(vec![0.7, -1.2]),
        centre in 0..2,
    ) {
        let envelope = format!("g*({polynomial})*{shape}*{carrier}").replace("exp", "EXP");
        let envelope = envelope.replace('x', &format!("((t - {centre})/tau)")).replace("EXP", "exp");
        let model = atom(&envelope).replace("tau = 0.3", &format!("tau = {width}"));
        let document = run_on(&model, &format!("terms - {ALL_TIME} --form explicit")).json();
        let calculator = Calculator::for_model(&model);
        let terms = list(&document["amplitudes"][0]["terms"]).iter();
        let found: Complex64 = terms.map(|term| calculator.value(text(&term["coefficient"]))).sum();
        let numbers = run_on(&model, "eval - --start=-400 --time 400 --picture interaction --order 1 --to e --format json");
        assert_close(found, complex(&numbers.json()["results"][0]["amplitude"]), 1e-7);
    }
}

#[test]
fn the_textbook_pulses_have_the_textbooks_probabilities() {
    for (envelope, right) in [
        ("g*exp(-t^2/tau^2)", "pi*g^2*tau^2*exp(-w^2*tau^2/2)"),
        ("g/(t^2 + tau^2)", "pi^2*g^2*exp(-2*w*tau)/tau^2"),
        ("g*sech(t/tau)", "pi^2*g^2*tau^2*sech(pi*w*tau/2)^2"),
        ("g*sech(t/tau)^2*exp(-i*w*t)", "4*g^2*tau^2"),
        ("g*t^2*sech(t/tau)^2*exp(-i*w*t)", "pi^4*g^2*tau^6/36"),
        ("g*(delta(t) + delta(t - tau))", "4*g^2*cos(w*tau/2)^2"),
    ] {
        let printed =
            run_on(atom(envelope), "terms - --start=-inf --time inf --probability").success();
        assert_contains(
            &printed,
            &[&format!("P = {right}\n"), &format!("P = -{right}\n"), "0 < tau"],
        );
    }
}

#[test]
fn what_has_no_transform_is_refused() {
    for (envelope, flags, cause) in [
        ("exp(-t^2)", "--order 2", "first order alone"),
        ("exp(-t^2)", "--order 4 --probability --to e", "first order alone"),
        ("exp(-t^2)", "--probability --to g", "first order alone"),
        ("exp(t^2)", "--order 1", "no formula"),
        ("t^2/(1 + t^2)", "--order 1", "no formula"),
        ("1/(t^2 - 1)", "--order 1", "no formula"),
        ("exp(-t^2)*step(0)", "--order 1", "no formula"),
    ] {
        let refusal =
            run_on(atom(envelope), &format!("terms - --start=-inf --time inf {flags}")).refusal();
        assert_contains(&refusal, &[cause]);
    }
}

const TWO_KICKS: &str = "sites = 'q: qubit'\nh0 = '0'\nv = 'delta(t - a)*X(q) + delta(t - b)*Y(q)'\n\
                         from = '0'\nparameters = { a = 1, b = 2 }";

#[test]
fn formulas_do_not_put_kicks_at_one_time_in_an_order() {
    let tied = TWO_KICKS.replace("b = 2", "b = 1");
    assert_contains(&run_on(&tied, "terms -").refusal(), &["meet at the defaults", "--set"]);
    assert_contains(&run_on(&tied, "terms - --set b=a --only --to 0").success(), &["A = -1\n"]);
    let document = run_on(TWO_KICKS, "terms - --format json").json();
    assert_eq!(text(&list(&document["positive"])[0]).replace(' ', ""), "-a+b");

    let folder = Folder::new();
    folder.write("model.toml", TWO_KICKS);
    folder.run("emit rust model.toml --main -o kicks.rs").success();
    let refusal = folder.tool(folder.compile("kicks.rs", ""), "b=1 3").err;
    assert_contains(&refusal, &["a kick would meet the next breakpoint"]);
}

#[test]
fn the_error_of_a_large_kick_covers_it() {
    let model = |v: &str| format!("sites = 'q: qubit'\nh0 = '0'\nv = '{v}'\nfrom = '0'");
    for (v, right) in [
        ("30001*delta(t - 1)*X(q)", 30001f64.cos()),
        ("100000*delta(t - 1)*X(q)", 100000f64.cos()),
        ("300*i*delta(t - 1)*X(q)", 300f64.cosh()),
    ] {
        let (value, error) = estimates(&model(v), "evolve - --time 2 --to 0")[0];
        assert!((value - right).norm() <= error, "{v}: {value} ± {error}");
        assert!(error < 1e-8 * right.abs(), "{v}: {error}");
    }
}

#[test]
fn a_kick_just_after_a_time_has_not_acted_then() {
    let found = amplitudes(&atom("g*delta(t - 1 - 1e-17)"), "evolve - --time 1", "g");
    assert_close(found[0], Complex64::ONE, 1e-15);
}

#[test]
fn rotating_waves_keep_every_kick() {
    let command = "evolve - --time 2";
    let found = amplitudes(&atom("g*delta(t - 1) + 0.1"), &format!("{command} --rwa=0.5"), "e");
    assert_close(found[0], amplitudes(&atom("g*delta(t - 1)"), command, "e")[0], 1e-13);
}

#[test]
fn a_lorentzian_takes_each_level_at_its_own_side_of_resonance() {
    let model = "sites = 'x: boson'\nh0 = '5*n(x) - 0.15*n(x)*(n(x) - 1)'\nfrom = 'n'\n\
                 v = 'exp(-4.5*i*t)/(t^2 + 1)*adag(x) + h.c.'";
    let request =
        "terms - --start=-inf --time inf --order 1 --to n+1 --form explicit --format json";
    let document = run_on(model, request).json();
    let formula = text(&list(&document["amplitudes"])[0]["terms"][0]["coefficient"]);
    for level in [0.0f64, 1.0, 2.0, 7.0] {
        let size = std::f64::consts::PI * (level + 1.0).sqrt() * (-(0.5 - 0.3 * level).abs()).exp();
        let calculator = Calculator::default().with("n", level);
        assert_close(calculator.value(formula), -I * size, 1e-13);
    }
}
