//! `--rwa` against models from which the fast terms were left out by hand, and `--expand` against the
//! formulas that it expands.

use dysongen::{Complex64, Model, Options};
use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::random_model::{random_models, random_pulses};
use crate::support::{assert_close, assert_contains, complex, list, run, run_on, text, value_of};

fn atom(v: &str) -> String {
    format!(
        "sites = 'q: levels(g, e)'\nh0 = 'w*|e><e|'\nv = '{v}'\nfrom = 'g'\n\
         [parameters]\nw = 20\nnu = 19.5\ng = 0.4\n"
    )
}

const WHOLE: &str = "g*cos(nu*t)*(|e><g| + |g><e|)";
const SLOW: &str = "g/2*exp(-i*nu*t)*|e><g| + h.c.";

#[test]
fn every_command_gives_what_the_rotating_model_gives() {
    for request in [
        "terms - --order 3",
        "terms - --order 4 --probability",
        "terms - --observe |e><e| --form explicit",
        "paths - --order 3",
        "rates - --order 3",
        "shifts - --order 4",
        "effective - --from g --from e --order 3",
        "eval - --order 6 --time 0:3:4",
        "evolve - --time 0:3:4",
    ] {
        let request = format!("{request} --format json");
        let approximate = run_on(atom(WHOLE), &format!("{request} --rwa"));
        assert_contains(&approximate.err, &["note: --rwa drops", "39.5"]);
        let mut approximate = approximate.json();
        let said = approximate.as_object_mut().unwrap().remove("rwa").unwrap();
        assert_eq!(list(&said["dropped"]).len(), 1, "{request}");
        assert_eq!(approximate, run_on(atom(SLOW), &request).json(), "{request}");
    }
    for request in ["show -", "terms -", "shifts -", "emit latex -", "emit rust -", "emit python -"]
    {
        assert_contains(
            &run_on(atom(WHOLE), &format!("{request} --rwa")).success(),
            &["drops each step"],
        );
    }
}

/// The sweep passes zero, where the slow step and the fast one have one frequency, and the negative
/// resonance, where they have changed places.
#[test]
fn a_sweep_keeps_the_steps_of_the_defaults() {
    for command in ["eval - --order 4 --time 0.7", "evolve - --time 0.7", "shifts - --order 4"] {
        let request = format!("{command} --sweep nu=-19,0,19,45 --format json");
        let numbers = |document: Value| {
            let number = |row: &Value| row.get("number").map_or_else(|| value_of(row), complex);
            Vec::from_iter(list(&document["results"]).iter().map(number))
        };
        let approximate = numbers(run_on(atom(WHOLE), &format!("{request} --rwa")).json());
        let right = numbers(run_on(atom(SLOW), &request).json());
        assert_eq!(approximate.len(), right.len());
        approximate.iter().zip(right).for_each(|(got, want)| assert_close(*got, want, 1e-9));
    }
}

#[test]
fn the_cut_is_found_in_any_units_or_is_given() {
    let terms =
        |flags: &str| run_on(atom(WHOLE), &format!("terms - --order 1 --only --count {flags}"));
    let paths = |flags: &str| terms(flags).success().split_whitespace().last().unwrap().to_owned();
    assert_eq!(paths("--rwa --set w=2e-30 --set nu=1.9e-30"), "1");
    assert_eq!(paths("--rwa --set w=2e30 --set nu=2e30"), "1");
    assert_eq!(paths("--rwa=0 --set w=0.3 --set nu=0.1+0.2"), "1");
    assert_eq!(paths("--rwa=39.5"), "2");
    assert_eq!(paths("--rwa=w"), "1");
    assert_eq!(paths("--rwa=0.4"), "0");
    assert_contains(&terms("--rwa --set nu=5").refusal(), &["no break", "--rwa=1.5"]);
    assert_contains(&terms("--rwa=-1").refusal(), &["not negative"]);
}

#[test]
fn two_transmons_have_the_textbooks_zz() {
    let options = Options::order(2).combine("E(1,1) - E(1,0) - E(0,1) + E(0,0)").rwa();
    let shifts = dysongen::shifts(&Model::example("transmons").unwrap(), &options, &[]).unwrap();
    assert_eq!(
        shifts.combination()[0].1.to_string(),
        "2*J^2*(alpha_a + alpha_b)/((omega_a - omega_b - alpha_b)*(omega_a - omega_b + alpha_a))"
    );
}

/// Each amplitude of an explicit form, by its order and states.
fn amplitudes(document: &Value, calculator: &Calculator) -> Vec<(String, Complex64)> {
    let since = document.get("since").map_or("0", text);
    let term = |term: &Value| {
        let [coefficient, frequency] = ["coefficient", "frequency"].map(|key| text(&term[key]));
        let power = &term["power"];
        calculator.value(&format!(
            "({coefficient})*(t - ({since}))^{power}*exp(-i*({frequency})*(t - ({since})))"
        ))
    };
    let amplitude = |item: &Value| {
        (
            format!("{} {} {}", item["order"], item["from"], item["to"]),
            list(&item["terms"]).iter().map(term).sum(),
        )
    };
    list(&document["amplitudes"]).iter().map(amplitude).collect()
}

/// The error of a series through the second power falls as the third.
#[test]
fn series_of_random_models_approach_their_formulas() {
    for (number, model) in random_models(8).into_iter().chain(random_pulses(8)).enumerate() {
        let name = ["w", "G", "phi", "nu"][number % 4];
        let centre = model.calculator().value(name).re;
        let formulas = |flags: &str| {
            let request = format!(
                "terms - {} --at {} --form explicit --format json {flags}",
                model.request(),
                model.t
            );
            run_on(&model.text, &request).json()
        };
        let whole = formulas("");
        let series = formulas(&format!("--set {name}={centre}+epsilon --expand epsilon:2"));
        let error = |step: f64| {
            let calculator = model.calculator().with(name, centre + step).with("epsilon", step);
            let found = amplitudes(&series, &calculator);
            let difference = |(key, right): (String, Complex64)| {
                (found.iter().find(|(own, _)| *own == key).map_or(Complex64::ZERO, |x| x.1) - right)
                    .norm()
            };
            amplitudes(&whole, &calculator).into_iter().map(difference).fold(0.0, f64::max)
        };
        assert!(error(0.002) < error(0.008) / 40.0 + 1e-9, "{}", model.text);
    }
}

#[test]
fn series_and_limits_are_those_of_the_textbook() {
    let slow = run("shifts qubit --expand omega:2").success();
    assert_contains(
        &slow,
        &[
            "series in omega, through omega^2",
            "g^2*(1/(4*omega0) + omega^2/(16*omega0^3)) = 0.1328125",
        ],
    );
    let short = run("terms qubit --probability --to 1 --expand t:2").success();
    assert_contains(&short, &["P = g^2*t^2\n"]);
    let sudden = run_on(
        atom("g/nu*window(0, nu)*(|e><g| + |g><e|)"),
        "terms - --order 1 --to e --expand nu:0",
    );
    assert_contains(&sudden.success(), &["A = -i*g*exp(-i*w*t)\n"]);
    let pole = run("shifts qubit --set omega=2*omega0+d --expand d:0").success();
    assert_contains(&pole, &["diverge", "/(4*d)"]);
    let rotating = run("shifts qubit --set omega=2*omega0+d --expand d:0 --rwa").success();
    assert_contains(&rotating, &["order 2   -g^2/(4*d)\n"]);
    let swept = run("shifts qubit --expand omega:0 --sweep omega=0,400 --format json").json();
    for row in list(&swept["results"]) {
        assert_close(complex(&row["orders"][2]), 0.125.into(), 1e-15);
    }
}

#[test]
fn a_division_by_zero_points_to_the_limit() {
    let model = atom("g*sin(nu*t)/nu*(|e><g| + |g><e|)");
    assert_contains(
        &run_on(&model, "terms - --set nu=0").refusal(),
        &["division by zero", "--expand nu:0"],
    );
    let limit = run_on(&model, "terms - --expand nu:0 --order 2 --format json").json();
    let ramp =
        run_on(atom("g*t*(|e><g| + |g><e|)"), "terms - --form explicit --order 2 --format json")
            .json();
    let calculator = Calculator::for_model(&model).with("t", 0.37);
    for (got, want) in amplitudes(&limit, &calculator).iter().zip(amplitudes(&ramp, &calculator)) {
        assert_close(got.1, want.1, 1e-14);
    }
    let refusal = run_on(atom("g/(w - nu)*|e><g|"), "shifts - --set nu=w").refusal();
    assert_contains(&refusal, &["--set nu=w+epsilon and --expand epsilon:0"]);
}

#[test]
fn what_has_no_series_is_refused() {
    for (v, flags, cause) in [
        ("sqrt(g)*|e><g|", "--expand g:1", "branch point"),
        ("abs(g)*|e><g|", "--expand g:1", "kink"),
        ("exp(-1/g)*|e><g|", "--expand g:1", "pole"),
        (WHOLE, "--expand g:1 --set g=2", "--set gives it a value"),
        (WHOLE, "--expand gg:1", "no parameter `gg`"),
        (WHOLE, "--expand g:1 --expand g:2", "twice"),
        (WHOLE, "--expand g:2000000000", "limit"),
        (WHOLE, "--expand t:2 --start 1", "about 0"),
    ] {
        assert_contains(&run_on(atom(v), &format!("terms - {flags}")).refusal(), &[cause]);
    }
}

#[test]
fn the_series_of_a_root_says_which_sign_it_takes() {
    let model = "sites = 'q: qubit'\nh0 = 'sqrt(u^2 + x^2)*|1><1|'\nv = 'g*X(q)'\nfrom = '0'\n\
                 parameters = { u = -2, x = 0.1, g = 0.5 }";
    let found = run_on(model, "shifts - --expand x:0");
    assert_contains(&found.err, &["-u >= 0"]);
    assert_contains(&found.out, &["g^2/u = -0.125"]);
    let swept = run_on(model, "shifts - --expand x:0 --sweep u=-2,2 --format json").json();
    for row in list(&swept["results"]) {
        assert_close(complex(&row["orders"][2]), (-0.125).into(), 1e-15);
    }
}

#[test]
fn the_note_says_what_is_dropped_and_whether_that_is_small() {
    let uncoupled = atom(WHOLE).replace("g = 0.4", "g = 0");
    let swept = run_on(uncoupled, "eval - --time 1 --rwa=5 --sweep g=0.1,0.2");
    assert_contains(&swept.err, &["the first steps have 39.5"]);
    assert!(!swept.err.contains("may be poor"), "{}", swept.err);
    let strong = run_on(atom(WHOLE), "terms - --rwa=0.1");
    assert_contains(&strong.err, &["0.4 times its gap", "may be poor"]);
}
