//! Formulas in a general level against those of each fixed one. A level agrees, or else it is named.

use std::collections::BTreeMap;

use dysongen::{Complex64, Model, Options, Series};
use proptest::sample::select;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

use crate::support::calculator::Calculator;
use crate::support::{Folder, assert_contains, list, run, run_on, seeded, text};

/// No sum of a few multiples of these is zero.
const PARAMETERS: &str =
    "[parameters]\nK = 0.7310586\nU = 0.2689417\nw = 1.4142136\nW = 0.5772157\ng = 0.11\n";

fn model(sites: &str, h0: &str, v: &str) -> String {
    format!("sites = {sites}\nh0 = '{h0}'\nv = '{v}'\n{PARAMETERS}")
}

fn squeezed_kerr() -> String {
    model("'x: boson'", "K*n(x)^2", "g*(a(x)^2 + adag(x)^2)")
}

fn fails_at(model: &str, request: &str) -> Value {
    run_on(model, &format!("{request} --format json")).json()["fails_at"].clone()
}

#[test]
fn a_zero_element_over_a_zero_gap_is_named_in_every_output() {
    let model = squeezed_kerr();
    let value = |level: &str| {
        let document =
            run_on(&model, &format!("shifts - --from {level} --only --format json")).json();
        document["elements"][0]["value"].clone()
    };
    assert_eq!([value("n"), value("1"), value("2")], ["-g^2/(2*K)", "-3*g^2/(4*K)", "-g^2/(2*K)"]);
    assert_eq!(fails_at(&model, "shifts - --from n"), json!([["n = 1"]]));
    assert_eq!(fails_at(&model, "shifts - --from n --order 4"), json!([["n = 1"], ["n = 2"]]));
    assert_contains(&run_on(&model, "shifts - --from n").err, &["may fail", "n = 1"]);
    for request in [
        "shifts -",
        "effective -",
        "rates -",
        "terms - --form explicit",
        "terms - --probability",
        "shifts - --format sympy",
        "terms - --form explicit --format sympy",
        "emit latex - --show shifts",
        "emit latex - --show effective",
        "emit latex - --show rates",
        "emit latex - --form explicit",
        "emit latex - --probability",
    ] {
        let output = run_on(&model, &format!("{request} --from n")).success();
        let sentence = output.lines().find(|line| line.contains("may fail"));
        assert_contains(sentence.expect(request), &["n = 1"]);
    }
    let series = Series::new(&Model::parse(&model).unwrap(), &Options::order(1).from("n")).unwrap();
    assert_contains(&series.rates().unwrap()[0].notes.concat(), &["n = 1"]);
}

#[test]
fn formulas_that_always_hold_name_no_level() {
    for request in
        ["quartic --from n --order 6", "transmons --from m,n --order 4", "bragg --from n"]
    {
        let finished = run(&format!("shifts {request} --format json"));
        assert_eq!(finished.err, "");
        assert_eq!(finished.json()["fails_at"], json!([]));
    }
    assert_eq!(fails_at(&squeezed_kerr(), "terms - --from n"), json!([]));
    assert_eq!(fails_at(&squeezed_kerr(), "shifts - --from 3"), Value::Null);
}

#[test]
fn the_levels_are_solved_for() {
    let kick = "g*(shift(x, 1) + h.c.)";
    let quadrature = "g*(a(x) + adag(x))";
    let pair = "['x: boson', 'y: boson']";
    let hop = "g*(adag(x)*a(y) + h.c.)";
    for (sites, h0, v, from, right) in [
        (
            "'x: boson'",
            "K*(n(x) - 1000000.5)^2",
            quadrature,
            "n",
            json!([["n = 1000000"], ["n = 1000001"]]),
        ),
        ("'x: ladder'", "K*(n(x)^3 - 90301*n(x))", kick, "n", json!([])),
        (
            "'x: ladder'",
            "K*(n(x)^3 - 91*n(x))",
            kick,
            "n",
            json!([["n = -6"], ["n = -5"], ["n = 5"], ["n = 6"]]),
        ),
        ("'x: ladder'", "K*n(x)^2", kick, "n", json!([["n = -1"], ["n = 1"]])),
        ("'x: boson'", "K*sqrt(n(x))", quadrature, "n", json!([])),
        ("'x: ladder'", "K*abs(n(x))", kick, "n", json!([["n < 2"]])),
        ("'x: boson'", "w*n(x)", "g*sqrt(n(x) - 2)*a(x) + h.c.", "n", json!([["n < 4"]])),
        (
            pair,
            "K*(n(x)^2 + n(y)^2)",
            hop,
            "m,n",
            json!([["m = n - 2"], ["m = n - 1"], ["m = n + 1"], ["m = n + 2"]]),
        ),
    ] {
        assert_eq!(
            fails_at(&model(sites, h0, v), &format!("shifts - --from {from}")),
            right,
            "{h0}"
        );
    }
    let apart = model(pair, "K*n(x)*(n(x) - 1) + U*n(y)*(n(y) - 1)", hop);
    let right = json!([["m = 0", "n = 1"], ["m = 1", "n = 0"]]);
    assert_eq!(fails_at(&apart, "shifts - --from m,n"), right);
}

#[test]
fn a_steady_response_names_the_levels_that_do_not_decay() {
    let model = model("'x: boson'", "(w - i*K/2)*n(x)", "g*a(x)");
    assert_eq!(
        fails_at(&model, "terms - --steady --from n --order 1"),
        json!([["n = 0"], ["n = 1"]])
    );
    assert_contains(&run_on(&model, "terms - --steady --from n --order 1").err, &["n = 0; n = 1"]);
    let lasts = |level: i32| {
        let request = format!("terms - --steady --from {level} --order 1 --format json");
        !list(&run_on(&model, &request).json()["amplitudes"]).is_empty()
    };
    assert_eq!([0, 1, 2].map(lasts), [true, true, false]);
}

struct Random {
    text: String,
    /// The symbol of each site, and the levels to try on it.
    sites: Vec<(&'static str, Vec<i64>)>,
}

fn random_models(count: usize) -> Vec<Random> {
    let energy = select(vec![
        "K*n(x)^2",
        "K*n(x)*(n(x) - 1)",
        "K*(n(x) - 3/2)^2",
        "K*n(x)*(n(x) - 2)*(n(x) - 3)",
        "w*n(x) + K*n(x)*(n(x) - 3)",
        "(K + U)*(n(x) - 1)^2",
        "K*n(x)*(n(x) + 1) - i*U*n(x)^2",
    ]);
    let on_boson = vec!["a(x)", "a(x)^2", "(a(x) + a(x)^2)", "n(x)*a(x)", "a(x)^3", "shift(x, -1)"];
    let on_ladder = vec!["shift(x, 1)", "n(x)*shift(x, 1)", "shift(x, 2)*(n(x) + 1)"];
    let on_pair = vec!["adag(x)*a(y)", "a(x)*a(y)", "(a(x) + a(y)^2)"];
    let drive = select(vec!["1", "1", "cos(W*t)", "(1 + exp(i*W*t))"]);
    let second = select(vec!["K*n(y)^2", "U*n(y)*(n(y) - 1)", "K*n(x)*n(y)"]);
    let parts = (energy, drive, second, select(on_boson), select(on_ladder), select(on_pair));
    let mut runner = TestRunner::new(seeded(1));
    let random = |at: usize| {
        let (energy, drive, second, boson, ladder, pair) =
            parts.new_tree(&mut runner).unwrap().current();
        let v = |operator: &str| format!("g*{drive}*{operator} + h.c.");
        match at % 4 {
            0 | 1 => Random {
                text: model("'x: boson'", energy, &v(boson)),
                sites: vec![("n", (0..7).collect())],
            },
            2 => Random {
                text: model("'x: ladder'", energy, &v(ladder)),
                sites: vec![("n", (-3..5).collect())],
            },
            _ => Random {
                text: model("['x: boson', 'y: boson']", &format!("{energy} + {second}"), &v(pair)),
                sites: vec![("m", (0..3).collect()), ("n", (0..4).collect())],
            },
        }
    };
    (0..count).map(random).collect()
}

/// The values of some formulas, by what they are of.
type Table = BTreeMap<String, Complex64>;

#[derive(Default, Debug)]
struct Tally {
    agreed: usize,
    named: usize,
}

impl Random {
    fn general(&self) -> String {
        self.sites.iter().map(|(symbol, _)| *symbol).collect::<Vec<_>>().join(",")
    }

    /// A calculator for each combination of fixed levels.
    fn levels(&self) -> Vec<Calculator> {
        let mut all = vec![Calculator::for_model(&self.text).with("t", 0.83)];
        for (symbol, levels) in &self.sites {
            let with =
                |one: Calculator| levels.iter().map(move |level| one.clone().with(symbol, level));
            all = all.into_iter().flat_map(with).collect();
        }
        all
    }

    fn run(&self, request: &str, from: &str) -> Option<Value> {
        let finished = run_on(&self.text, &format!("{request} --from {from} --format json"));
        assert!(
            finished.code == Some(0) || finished.err.contains("degenerate"),
            "{}",
            finished.err
        );
        (finished.code == Some(0)).then(|| finished.json())
    }

    /// `table` reads the formulas of a whole document.
    fn compare(&self, request: &str, table: fn(&Value, &Calculator) -> Table, tally: &mut Tally) {
        let Some(general) = self.run(request, &self.general()) else { return };
        for level in self.levels() {
            if is_named(&general["fails_at"], &level) {
                tally.named += 1;
                continue;
            }
            let from = fixed_label(&self.general(), &level);
            let case = format!("{request} --from {from}\n{}", self.text);
            let fixed = self.run(request, &from).expect(&case);
            let [got, want] =
                [&general, &fixed].map(|all| table(all, &level.clone().with_definitions(all)));
            for key in got.keys().chain(want.keys()) {
                let [got, want] =
                    [&got, &want].map(|all| all.get(key).copied().unwrap_or_default());
                assert_agree(got, want, &format!("{key} of {case}"));
            }
            tally.agreed += 1;
        }
    }
}

#[track_caller]
fn assert_agree(got: Complex64, want: Complex64, case: &str) {
    assert!((got - want).norm() <= 1e-9 * (1e-3 + want.norm()), "{got} is not {want}: {case}");
}

fn is_named(cases: &Value, level: &Calculator) -> bool {
    let holds = |condition: &Value| {
        let (left, right) = text(condition).split_once(['=', '<']).unwrap();
        let excess = (level.value(left) - level.value(right)).re;
        if text(condition).contains('<') { excess < -1e-9 } else { excess.abs() < 1e-9 }
    };
    cases.as_array().expect("the levels are listed").iter().any(|case| list(case).iter().all(holds))
}

fn fixed_label(label: &str, level: &Calculator) -> String {
    let index = |site: &str| (level.value(site).re.round() as i64).to_string();
    label.split(',').map(index).collect::<Vec<_>>().join(",")
}

fn table(items: &Value, level: &Calculator, value: impl Fn(&Value) -> Complex64) -> Table {
    let entry = |item: &Value| {
        let [from, to] = ["from", "to"].map(|end| fixed_label(text(&item[end]), level));
        (format!("{from} to {to} at order {}", item["order"]), value(item))
    };
    list(items).iter().map(entry).collect()
}

fn elements(document: &Value, level: &Calculator) -> Table {
    table(&document["elements"], level, |item| level.value(text(&item["value"])))
}

fn probabilities(document: &Value, level: &Calculator) -> Table {
    table(&document["probabilities"], level, |item| level.value(text(&item["value"])))
}

fn amplitudes(document: &Value, level: &Calculator) -> Table {
    let term = |term: &Value| {
        let [coefficient, frequency] = ["coefficient", "frequency"].map(|key| text(&term[key]));
        level.value(&format!("({coefficient})*t^{}*exp(-i*({frequency})*t)", term["power"]))
    };
    table(&document["amplitudes"], level, |item| list(&item["terms"]).iter().map(term).sum())
}

#[test]
fn each_level_of_a_shift_agrees_or_is_named() {
    let mut tally = Tally::default();
    for (model, order) in random_models(36).iter().zip([2, 4, 3].into_iter().cycle()) {
        model.compare(&format!("shifts - --order {order}"), elements, &mut tally);
    }
    assert!(tally.agreed > 150 && tally.named > 30, "{tally:?}");
}

#[test]
fn each_level_of_an_explicit_form_agrees_or_is_named() {
    let mut tally = Tally::default();
    for model in random_models(16) {
        model.compare("terms - --form explicit", amplitudes, &mut tally);
        model.compare("terms - --probability", probabilities, &mut tally);
    }
    assert!(tally.agreed > 100 && tally.named > 30, "{tally:?}");
}

#[test]
fn each_level_of_an_effective_hamiltonian_agrees_or_is_named() {
    let mut agreed = 0;
    for model in random_models(24).iter().filter(|model| model.sites.len() == 1) {
        let request = |first: &str, second: &str, frame: &str| {
            model.run(&format!("effective - --order 3 --from {first} {frame}"), second)
        };
        let Some(general) = request("n", "n+2", "") else { continue };
        let frame = text(&general["states"][1]["frame"]);
        for level in model.levels().iter().filter(|level| !is_named(&general["fails_at"], level)) {
            let [first, second] = ["n", "n+2"].map(|label| fixed_label(label, level));
            let fixed = request(&first, &second, &format!("--frame {second}={frame}")).unwrap();
            let [got, want] =
                [&general, &fixed].map(|all| elements(all, &level.clone().with_definitions(all)));
            for key in got.keys().chain(want.keys()) {
                let [got, want] =
                    [&got, &want].map(|all| all.get(key).copied().unwrap_or_default());
                assert_agree(got, want, &format!("{key} of\n{}", model.text));
            }
            agreed += 1;
        }
    }
    assert!(agreed > 50, "{agreed}");
}

#[test]
fn each_level_of_a_rate_agrees_or_is_named() {
    let mut tally = Tally::default();
    for model in random_models(24) {
        let general = model.run("rates - --order 3", &model.general()).unwrap();
        for level in model.levels() {
            let from = fixed_label(&model.general(), &level);
            let fixed = model.run("rates - --order 3", &from).unwrap();
            for line in list(&general["rates"]).iter().filter(|line| line["coupling"].is_string()) {
                if is_named(&line["fails_at"], &level) {
                    tally.named += 1;
                    continue;
                }
                let is_same = |other: &&Value| {
                    other["to"] == fixed_label(text(&line["to"]), &level).as_str()
                        && ["frequency", "order"].iter().all(|key| other[key] == line[key])
                };
                let case = format!("{line} from {from}\n{}", model.text);
                let value = |line: &Value, key: &str| {
                    line[key].as_str().map(|formula| level.value(formula))
                };
                match list(&fixed["rates"]).iter().find(is_same) {
                    Some(other) => {
                        assert!(other["coupling"].is_string(), "{case}");
                        for key in ["coupling", "probability", "shift", "width"] {
                            if let Some((got, want)) = value(line, key).zip(value(other, key)) {
                                assert_agree(got, want, &format!("{key} of {case}"));
                            }
                        }
                        tally.agreed += 1;
                    }
                    // A fixed level goes on to a higher order if the coupling vanishes on resonance.
                    None if line["on_resonance"].is_object() => {}
                    None => assert_agree(value(line, "coupling").unwrap(), Complex64::ZERO, &case),
                }
            }
        }
    }
    assert!(tally.agreed > 500 && tally.named > 100, "{tally:?}");
}

#[test]
#[ignore = "needs Python"]
fn sympy_has_the_levels_as_a_condition() {
    let folder = Folder::new();
    let request = "shifts - --from n --order 4 --format sympy";
    folder.write("formulas.py", run_on(squeezed_kerr(), request).success());
    folder.write(
        "check.py",
        "import formulas as f\nprint([k for k in range(9) if f.fails_at.subs(f.n, k)])",
    );
    assert_eq!(folder.tool("python3", "-B check.py").success().trim(), "[1, 2]");
}
