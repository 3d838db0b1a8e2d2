//! Plots of populations, and of the size of each order.

use std::io::Write;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::chart::{Curve, MOST_CURVES, Panel, keep_largest, tick, write_panels};
use super::unicode::greek_name;
use crate::diagnostics::Result;
use crate::numerics::{Labels, Results, Row};
use crate::render::common::{as_unicode_ket, one_line};
use crate::system::Quantity;

const MOST_BARS: usize = 24;

pub fn write_plot(results: &Results, out: &mut dyn Write) -> Result<()> {
    // The longest dimension goes across, and the others tell curves apart. Dimension 0 is the time.
    let across = (0..results.shape.len())
        .rev()
        .max_by_key(|&dimension| results.shape[dimension])
        .filter(|&longest| results.shape[longest] > 1);
    let mut panels =
        vec![across.map_or_else(|| bars(results), |across| populations(results, across))];
    if results.rows.first().is_some_and(|row| !row.orders().is_empty()) {
        panels.push(order_sizes(results, across));
    }
    write_panels(&results.model_name, &panels, out)
}

fn coordinate(row: &Row, dimension: usize) -> f64 {
    if dimension == 0 { row.t } else { row.parameters[dimension - 1] }
}

fn dimension_name(results: &Results, dimension: usize) -> String {
    if dimension == 0 { "t".into() } else { greek_name(&results.swept[dimension - 1]) }
}

/// Times that change with the sweep are told apart by their place in the list.
fn value_label(results: &Results, row: &Row, dimension: usize) -> String {
    if dimension == 0 && results.times_vary {
        return format!("time {} of {}", row.point % results.shape[0] + 1, results.shape[0]);
    }
    format!("{} = {}", dimension_name(results, dimension), tick(coordinate(row, dimension)))
}

fn axis_label(results: &Results, across: usize) -> String {
    let is_fixed = |&other: &usize| {
        other != across
            && results.shape[other] == 1
            && !(other == 0 && (results.times_vary || results.is_by_frequency()))
    };
    let fixed = (0..results.shape.len()).filter(is_fixed).filter_map(|other| {
        Some(format!(", at {}", value_label(results, results.rows.first()?, other)))
    });
    let name = if across == 0 { "time t".into() } else { dimension_name(results, across) };
    name + &fixed.collect::<String>()
}

fn state_label(results: &Results, row: &Row) -> String {
    let has_one_source = results
        .rows
        .first()
        .zip(results.rows.last())
        .is_none_or(|(first, last)| first.from() == last.from());
    let to = row.observable().map_or_else(
        || as_unicode_ket(row.to()),
        |observable| format!("⟨ {} ⟩", one_line(observable)),
    );
    let frequency = row.frequency().map_or(String::new(), |frequency| format!(", w = {frequency}"));
    match (has_one_source, row.observable()) {
        (true, _) => to + &frequency,
        (false, None) => format!("{} → {to}{frequency}", as_unicode_ket(row.from())),
        (false, Some(_)) => format!("{to} from {}{frequency}", as_unicode_ket(row.from())),
    }
}

/// The transitions whose values are not real, and so take two curves.
fn complex_labels(results: &Results) -> FxHashSet<&Labels> {
    let has_parts = |row: &&Row| {
        row.observable().is_some() || (row.is_population() && row.frequency().is_some())
    };
    results
        .rows
        .iter()
        .filter(has_parts)
        .filter(|row| !row.is_real())
        .map(|row| &*row.transition)
        .collect()
}

/// What is drawn of a row, with its label.
fn parts(results: &Results, row: &Row, complex: &FxHashSet<&Labels>) -> Vec<(String, f64)> {
    let label = state_label(results, row);
    let value = row.amplitude();
    match complex.contains(&*row.transition) {
        true => vec![(format!("Re {label}"), value.re), (format!("Im {label}"), value.im)],
        false => {
            vec![(label, if row.observable().is_some() { value.re } else { row.probability() })]
        }
    }
}

fn y_label(results: &Results) -> &'static str {
    match (results.quantity(), results.is_by_frequency()) {
        (Quantity::Expectation, true) => "factor of exp(−iwt)",
        (Quantity::Expectation, false) => "expectation value",
        _ => "population",
    }
}

fn populations(results: &Results, across: usize) -> Panel {
    let mut curves = IndexMap::<String, Vec<(f64, f64)>>::new();
    let complex = complex_labels(results);
    for row in &results.rows {
        let others =
            (0..results.shape.len()).filter(|&other| other != across && results.shape[other] > 1);
        let others: String =
            others.map(|other| format!(", {}", value_label(results, row, other))).collect();
        if !coordinate(row, across).is_finite() {
            continue;
        }
        for (label, value) in parts(results, row, &complex) {
            curves.entry(label + &others).or_default().push((coordinate(row, across), value));
        }
    }
    let mut curves: Vec<Curve> =
        curves.into_iter().map(|(label, points)| Curve { label, points }).collect();
    let note = keep_largest(&mut curves, MOST_CURVES, |curve| {
        curve.points.iter().map(|point| point.1.abs()).fold(0.0, f64::max)
    });
    Panel {
        x_label: axis_label(results, across),
        y_label: y_label(results),
        is_log: false,
        curves,
        bars: Vec::new(),
        note,
    }
}

fn bars(results: &Results) -> Panel {
    let complex = complex_labels(results);
    let mut bars =
        Vec::from_iter(results.rows.iter().flat_map(|row| parts(results, row, &complex)));
    let longest = bars.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(1);
    let note =
        keep_largest(&mut bars, (80 / longest).clamp(2, MOST_BARS), |(_, value)| value.abs());
    let points = bars.iter().enumerate().map(|(at, (_, value))| (at as f64, *value)).collect();
    let timed = results.rows.first().filter(|_| !results.is_by_frequency());
    let time = timed.map_or(String::new(), |row| format!(", at t = {}", tick(row.t)));
    let across = if results.quantity() == Quantity::Expectation { "observable" } else { "state" };
    Panel {
        x_label: format!(
            "{across}{time}{}",
            note.map_or(String::new(), |note| format!(" ({note})"))
        ),
        y_label: y_label(results),
        is_log: false,
        curves: vec![Curve { label: String::new(), points }],
        bars: bars.into_iter().map(|(label, _)| label).collect(),
        note: None,
    }
}

fn order_sizes(results: &Results, across: Option<usize>) -> Panel {
    let size = |rows: &[Row], q: usize| {
        rows.iter().fold(0.0, |norm: f64, row| norm.hypot(row.orders()[q].norm())).log10()
    };
    let orders = 0..results.rows[0].orders().len();
    let mut panel = Panel {
        x_label: "order".into(),
        y_label: "size of the order",
        is_log: true,
        curves: Vec::new(),
        bars: Vec::new(),
        note: None,
    };
    let Some(across) = across else {
        panel.curves.push(Curve {
            label: String::new(),
            points: orders.map(|q| (q as f64, size(&results.rows, q))).collect(),
        });
        return panel;
    };
    panel.x_label = axis_label(results, across);
    for q in orders {
        let mut largest = IndexMap::<u64, f64>::new();
        for rows in results.points() {
            let entry =
                largest.entry(coordinate(&rows[0], across).to_bits()).or_insert(f64::NEG_INFINITY);
            *entry = entry.max(size(rows, q));
        }
        let points: Vec<(f64, f64)> =
            largest.into_iter().map(|(x, y)| (f64::from_bits(x), y)).collect();
        panel.curves.extend(
            points
                .iter()
                .any(|point| point.1.is_finite())
                .then(|| Curve { label: format!("order {q}"), points }),
        );
    }
    let stride = panel.curves.len().div_ceil(MOST_CURVES).max(1);
    let last = panel.curves.len().saturating_sub(1);
    panel.curves = std::mem::take(&mut panel.curves)
        .into_iter()
        .enumerate()
        .filter(|(at, _)| (last - at).is_multiple_of(stride))
        .map(|(_, curve)| curve)
        .collect();
    panel
}
