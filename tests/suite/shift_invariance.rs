//! Level shifts of seeded random models do not depend on how a value is given, or on the units.

use std::collections::BTreeMap;

use dysongen::Complex64;
use proptest::collection::vec;
use proptest::sample::select;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::{Finished, assert_contains, complex, list, run_on, seeded, text};

/// All are energies. The points of the sweep put x on zero, on other levels and on the other tone.
const PARAMETERS: [(&str, &str); 5] =
    [("a", "1"), ("b", "2.5"), ("w", "1.5"), ("g", "0.1"), ("x", "0.7")];
const POINTS: [&str; 9] = ["-1.5", "-0.3", "0", "0.5", "0.75", "0.95", "1", "1.5", "2.5"];
const REQUESTS: [&str; 3] = [
    "shifts - --from 0 --from 2",
    "effective - --from 0 --from 1",
    "effective - --from 2 --from 0 --from 1",
];

#[derive(Debug)]
struct Random {
    terms: String,
    order: usize,
}

fn random_models(count: usize) -> Vec<Random> {
    let energy = select(vec!["a", "x", "a + x", "abs(x)", "a*a/(x + w)", "a - i*g", "b - x"]);
    let size = select(vec![
        "g",
        "g",
        "g*x/a",
        "sqrt(g*x)/4",
        "g*sqrt(1 - x/a)",
        "i*g*exp(i*x/a)",
        "g*a/x",
    ]);
    let drive = select(vec!["1", "1", "cos(w*t)", "cos(x*t)", "exp(-i*x*t)", "exp(-i*w*t)"]);
    let operator = select(vec!["|1><0|", "|1><0|", "|2><1|", "|2><0|", "|1><1|"]);
    let model = (energy, vec((size, drive, operator), 2..4), 2..5usize).prop_map(
        |(energy, parts, order)| {
            let v: Vec<String> = parts
                .iter()
                .map(|(size, drive, operator)| format!("{size}*{drive}*{operator} + h.c."))
                .collect();
            Random { terms: format!("h0 = '({energy})*|1><1| + b*|2><2|'\nv = {v:?}"), order }
        },
    );
    let mut runner = TestRunner::new(seeded(1));
    (0..count).map(|_| model.new_tree(&mut runner).unwrap().current()).collect()
}

impl Random {
    /// With all energies in units of 10^`decades`.
    fn text(&self, decades: i32) -> String {
        let values = PARAMETERS.map(|(name, value)| format!("{name} = {value}e{decades}\n"));
        format!("sites = 's: levels(3)'\n{}\n[parameters]\n{}", self.terms, values.concat())
    }

    fn run(&self, decades: i32, request: &str) -> Finished {
        run_on(self.text(decades), &format!("{request} --order {} --format json", self.order))
    }
}

fn sweep(decades: i32) -> String {
    format!("--sweep x={}", POINTS.map(|point| format!("{point}e{decades}")).join(","))
}

/// By states and order.
type Numbers = BTreeMap<(String, usize), Option<Complex64>>;

fn number(pair: &Value) -> Option<Complex64> {
    pair.is_array().then(|| complex(pair))
}

fn ends(item: &Value) -> String {
    format!("{} to {}", item["from"], item["to"])
}

fn of_elements(document: &Value) -> Numbers {
    let entry = |item: &Value| {
        ((ends(item), item["order"].as_u64().unwrap() as usize), number(&item["number"]))
    };
    list(&document["elements"]).iter().map(entry).collect()
}

fn of_rows(rows: &[Value]) -> Numbers {
    let mut numbers = Numbers::new();
    for row in rows {
        numbers.extend(
            list(&row["orders"]).iter().zip(0..).map(|(pair, q)| ((ends(row), q), number(pair))),
        );
    }
    numbers
}

fn points(document: &Value) -> Vec<&[Value]> {
    list(&document["results"]).chunk_by(|a, b| a["parameters"] == b["parameters"]).collect()
}

#[track_caller]
fn assert_same(got: &Numbers, want: &Numbers, unit: f64, case: &str) {
    for key in got.keys().chain(want.keys()) {
        let [got, want] =
            [got, want].map(|all| all.get(key).copied().unwrap_or(Some(Complex64::ZERO)));
        let agree = match got.zip(want) {
            Some((got, want)) => (got / unit - want).norm() <= 1e-13 * want.norm(),
            None => got == want,
        };
        assert!(agree, "{key:?} is {got:?} and not {want:?}: {case}");
    }
}

#[test]
fn a_sweep_equals_setting_each_of_its_points() {
    let (mut equal, mut explained) = (0, 0);
    for (model, request) in random_models(45).iter().zip(REQUESTS.into_iter().cycle()) {
        let swept = model.run(0, &format!("{request} {}", sweep(0)));
        if swept.code != Some(0) {
            assert_contains(&swept.refusal(), &["degenerate"]);
            continue;
        }
        let warnings = swept.err.clone();
        let swept = swept.json();
        let frame = |state: &Value| {
            let label = text(&state["state"]);
            format!("--from {label} --frame {label}={}", text(&state["frame"]).replace(' ', ""))
        };
        let framed = list(&swept["states"]).iter().filter(|_| request.starts_with("effective"));
        let frames: Vec<String> = framed.map(frame).collect();
        assert_eq!(points(&swept).len(), POINTS.len());
        for (rows, point) in points(&swept).into_iter().zip(POINTS) {
            let alone =
                model.run(0, &format!("{request} --numeric --set x={point} {}", frames.join(" ")));
            let case = format!(
                "{request} at {point}, order {}\n{}\n{}",
                model.order, model.terms, alone.err
            );
            let is_warned = alone.err.contains("the series");
            let alone = (alone.code == Some(0)).then(|| alone.json());
            let alone =
                alone.filter(|alone| list(&alone["states"]).len() <= list(&swept["states"]).len());
            let numbers = of_rows(rows);
            match alone {
                Some(alone) => {
                    assert_same(&numbers, &of_elements(&alone), 1.0, &case);
                    assert_eq!(rows[0]["perturbative"], !is_warned, "{case}");
                    equal += 1;
                }
                None => {
                    assert!(numbers.values().any(Option::is_none), "{case}");
                    assert!(
                        rows[0]["fault"].is_string() && warnings.contains("no number"),
                        "{case}"
                    );
                    explained += 1;
                }
            }
        }
    }
    assert!(equal > 200 && explained > 30, "{equal}, {explained}");
}

#[test]
fn frames_are_the_same_for_symbols_numbers_and_sweeps() {
    for model in random_models(30) {
        let calculator = Calculator::for_model(&model.text(0));
        let frames = |more: &str| {
            let document = model.run(0, &format!("{} {more}", REQUESTS[2])).json();
            let frame = |state: &Value| (calculator.value(text(&state["frame"])).re * 1e9).round();
            list(&document["states"]).iter().map(frame).collect::<Vec<_>>()
        };
        let right = frames("");
        for more in [
            "--numeric",
            "--set w=1.5 --set b=2.5",
            "--sweep x=2,3",
            "--sweep w=0.1,9 --sweep g=0,1",
        ] {
            assert_eq!(frames(more), right, "{more}, order {}\n{}", model.order, model.terms);
        }
    }
}

/// The messages, with a mark in the place of each word that may have a unit.
fn without_units(messages: &str) -> String {
    let mut kept = Vec::new();
    let mut is_value = false;
    for word in messages.split_whitespace() {
        let is_formula = word.chars().all(|c| c.is_ascii_digit() || "+-*/=.,ewx".contains(c));
        is_value = ["=", "frame", "--frame"].contains(&word) || (is_value && is_formula);
        kept.extend((!is_value).then_some(word));
    }
    kept.join(" ")
}

#[test]
fn the_units_scale_the_numbers_and_leave_the_warnings() {
    let mut warned = 0;
    for (model, request) in random_models(24).iter().zip(REQUESTS.into_iter().cycle()) {
        for more in [|_| String::new(), |_| "--numeric".into(), sweep] {
            let outcome = |decades: i32| {
                let finished = model.run(decades, &format!("{request} {}", more(decades)));
                let document: Value = serde_json::from_str(&finished.out).unwrap_or_default();
                let mut numbers = vec![of_elements(&document)];
                numbers.extend(points(&document).into_iter().map(of_rows));
                (numbers, without_units(&finished.err))
            };
            let (right, messages) = outcome(0);
            warned += usize::from(messages.contains("warning"));
            for decades in [-15, 15] {
                let case =
                    format!("{request} {}, order {}\n{}", more(decades), model.order, model.terms);
                let (scaled, said) = outcome(decades);
                assert_eq!((scaled.len(), &said), (right.len(), &messages), "{case}");
                for (scaled, right) in scaled.iter().zip(&right) {
                    assert_same(scaled, right, 10f64.powi(decades), &case);
                }
            }
        }
    }
    assert!(warned > 15, "{warned}");
}

#[test]
fn high_orders_keep_their_digits_in_any_units() {
    let numbers = |decades: i32| {
        let model = format!(
            "sites = 'q: qubit'\nh0 = 'w*Z(q)'\nv = 'g*X(q)'\nfrom = 0\nparameters = {{ w = 3e{decades}, g = 1e{decades} }}"
        );
        of_elements(&run_on(model, "shifts - --order 30 --format json").json())
    };
    for decades in [-34, -23, -15, -11, 15, 30] {
        assert_same(&numbers(decades), &numbers(0), 10f64.powi(decades), &decades.to_string());
    }
}

#[test]
fn a_root_is_swept_through_zero() {
    let model = "sites = 'q: levels(2)'\nh0 = 'n(q)'\nv = 'sqrt(x)*|0><1| + h.c.'\nfrom = 0\nparameters = { x = 0.01 }";
    let finished = run_on(model, "shifts - --sweep x=-0.01:0.01:3 --format json");
    assert_eq!(finished.err, "");
    let sums: Vec<f64> =
        list(&finished.json()["results"]).iter().map(|row| complex(&row["number"]).re).collect();
    // The shift is −|√x|².
    assert_eq!(sums, [-0.01, 0.0, -0.01]);
}
