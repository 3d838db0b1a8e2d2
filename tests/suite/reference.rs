//! Every route to a number, against values that were worked out with no divided differences.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use dysongen::{Complex64, divided_difference};
use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::{Folder, complex, csv_rows, list, root, run, subject, text, value_of};

/// By (t, order), then by final state: the amplitude and its rounding estimate.
type Found = HashMap<(u64, usize), BTreeMap<String, (Complex64, f64)>>;

pub struct Case(Value);

pub fn cases() -> Vec<Case> {
    serde_json::from_str::<Vec<Value>>(include_str!("../data/orders.json"))
        .unwrap()
        .into_iter()
        .map(Case)
        .collect()
}

/// The cases of `integrated.json` that have this key.
fn integrated(key: &str) -> impl Iterator<Item = Case> {
    let all: Vec<Value> = serde_json::from_str(include_str!("../data/integrated.json")).unwrap();
    all.into_iter().filter(move |case| case.get(key).is_some()).map(Case)
}

/// Those that have an evaluator.
pub fn exact_cases() -> Vec<Case> {
    cases()
        .into_iter()
        .chain(integrated("points").filter(|case| case.0["group"] != "envelopes"))
        .collect()
}

impl Case {
    fn model(&self) -> &str {
        text(&self.0["model"])
    }

    fn order(&self) -> usize {
        self.0["order"].as_u64().unwrap() as usize
    }

    fn settings(&self) -> impl Iterator<Item = (&String, String)> {
        self.0["set"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name, text(value).replace(' ', "")))
    }

    fn flags(&self) -> String {
        self.settings().map(|(name, value)| format!(" --set {name}={value}")).collect::<String>()
            + &self.own_flags()
    }

    fn own_flags(&self) -> String {
        list(&self.0["flags"])
            .iter()
            .map(|flag| format!(" {}", text(flag).replace(' ', "")))
            .collect()
    }

    fn times(&self) -> Vec<&str> {
        list(&self.0["points"]).iter().map(|point| text(&point["t"])).collect()
    }

    fn calculator(&self) -> Calculator {
        self.settings().fold(Calculator::for_example(self.model()), |calculator, (name, value)| {
            calculator.with(name, value)
        })
    }

    /// Where `may_excuse`, a rounding estimate that covers the error is enough.
    fn check(&self, found: &Found, orders: usize, may_excuse: bool) {
        for point in list(&self.0["points"]) {
            let t: f64 = text(&point["t"]).parse().unwrap();
            for (order, want) in list(&point["orders"]).iter().enumerate().take(orders + 1) {
                let (got, tolerance) = (
                    found.get(&(t.to_bits(), order)).cloned().unwrap_or_default(),
                    want["tolerance"].as_f64().unwrap(),
                );
                let wanted = want["amplitudes"].as_object().unwrap();
                for state in got.keys().chain(wanted.keys()).collect::<BTreeSet<_>>() {
                    let (value, rounding) = got.get(state).copied().unwrap_or_default();
                    let error = (value - wanted.get(state).map_or(Complex64::ZERO, complex)).norm();
                    let place = format!(
                        "{}, t = {t}, order {order}, state {state}: error {error:e}, rounding {rounding:e}",
                        self.0["name"]
                    );
                    assert!(
                        error <= if may_excuse { tolerance.max(rounding) } else { tolerance },
                        "{place}"
                    );
                    assert!(may_excuse || rounding <= 1e3 * tolerance, "{place} is too loose");
                }
            }
        }
    }

    /// Checks an emitted program, which `execute` runs with the arguments that it is given.
    pub fn check_program(&self, execute: impl Fn(&str) -> String) {
        let values: String = self
            .settings()
            .map(|(name, value)| format!("{name}={:?} ", self.calculator().value(&value).re))
            .collect();
        let mut found = Found::new();
        for row in csv_rows(&execute(&(values + &self.times().join(" ")))) {
            found
                .entry((row.t.to_bits(), row.order))
                .or_default()
                .insert(row.to, (Complex64::new(row.re, row.im), row.rounding));
        }
        self.check(&found, self.order(), self.0["group"] == "ill");
    }

    /// The arguments that emit this case's evaluator, which other cases may share.
    pub fn request(&self) -> String {
        let file = root().join("tests/data").join(self.model());
        let model = if file.exists() { file.to_str().unwrap() } else { self.model() };
        format!("{model} --order {} --main{}", self.order(), self.own_flags())
    }
}

#[test]
fn eval_meets_the_reference() {
    for case in cases().into_iter().chain(integrated("points")) {
        let arguments = format!(
            "eval {} --order {} --time={} --format json{}",
            case.model(),
            case.order(),
            case.times().join(","),
            case.flags()
        );
        let mut found = Found::new();
        for row in list(&run(&arguments).json()["results"]) {
            for (order, (value, rounding)) in
                list(&row["orders"]).iter().zip(list(&row["rounding"])).enumerate()
            {
                let entry = found.entry((row["t"].as_f64().unwrap().to_bits(), order)).or_default();
                entry.insert(subject(row).into(), (complex(value), rounding.as_f64().unwrap()));
            }
        }
        case.check(&found, case.order(), false);
    }
}

#[test]
fn printed_terms_meet_the_reference() {
    const ORDER: usize = 3;
    for case in cases()
        .iter()
        .filter(|case| ["paper", "language", "ramps"].contains(&text(&case.0["group"])))
    {
        let (calculator, mut found) = (case.calculator(), Found::new());
        for amplitude in list(
            &run(&format!("terms {} --order {ORDER} --format json{}", case.model(), case.flags()))
                .json()["amplitudes"],
        ) {
            for t in case.times().iter().map(|t| t.parse::<f64>().unwrap()) {
                let term = |term: &Value| {
                    let nodes: Vec<_> = list(&term["nodes"])
                        .iter()
                        .map(|node| calculator.value(text(node)))
                        .collect();
                    calculator.value(text(&term["coefficient"]))
                        * divided_difference(&nodes, t).unwrap()
                };
                let entry = found
                    .entry((t.to_bits(), amplitude["order"].as_u64().unwrap() as usize))
                    .or_default();
                entry.insert(
                    text(&amplitude["to"]).into(),
                    (list(&amplitude["terms"]).iter().map(term).sum(), 0.0),
                );
            }
        }
        case.check(&found, ORDER, false);
    }
}

#[test]
fn emitted_rust_meets_the_reference() {
    let mut by_request = BTreeMap::<String, Vec<Case>>::new();
    exact_cases()
        .into_iter()
        .for_each(|case| by_request.entry(case.request()).or_default().push(case));
    for (request, cases) in by_request {
        let folder = Folder::new();
        folder.run(&format!("emit rust {request} -o evaluator.rs")).success();
        let program = folder.compile("evaluator.rs", "--edition=2021");
        cases.iter().for_each(|case| {
            case.check_program(|arguments| folder.tool(&program, arguments).success())
        });
    }
}

#[test]
fn evolve_meets_the_reference() {
    for case in serde_json::from_str::<Vec<Value>>(include_str!("../data/evolve.json"))
        .unwrap()
        .into_iter()
        .map(Case)
        .chain(integrated("t"))
    {
        let results = run(&format!(
            "evolve {} --time {} --format json{}",
            case.model(),
            text(&case.0["t"]),
            case.flags()
        ))
        .json();
        let got: BTreeMap<&str, _> =
            list(&results["results"]).iter().map(|row| (subject(row), value_of(row))).collect();
        let wanted = case.0["amplitudes"].as_object().unwrap();
        for state in got.keys().copied().chain(wanted.keys().map(String::as_str)) {
            let error = (got.get(state).copied().unwrap_or_default()
                - wanted.get(state).map_or(Complex64::ZERO, complex))
            .norm();
            assert!(
                error <= case.0["tolerance"].as_f64().unwrap(),
                "{}, state {state}: {error:e}",
                case.0["name"]
            );
        }
        assert!(list(&results["results"]).iter().all(|row| row["error"].as_f64().unwrap() <= 1e-9));
    }
}
