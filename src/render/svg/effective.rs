//! Plots of level shifts against a parameter, or against the order.

use std::collections::BTreeSet;
use std::io::Write;

use indexmap::IndexMap;

use super::chart::{Curve, MOST_CURVES, Panel, keep_largest, tick, write_panels};
use super::unicode::greek_name;
use crate::diagnostics::Result;
use crate::perturbation::EntryKind;
use crate::render::common::{ShiftReport, ShiftRow};

pub fn write_effective_plot(report: &ShiftReport, out: &mut dyn Write) -> Result<()> {
    let rows = report.asked_rows().filter(|row| !matches!(row.entry.role, EntryKind::Pauli(_)));
    let mut panel =
        if report.numbers.swept.is_empty() { by_order(report, rows) } else { swept(report, rows) };
    panel
        .curves
        .retain(|curve| curve.points.iter().any(|point| point.1 != 0.0 && !point.1.is_nan()));
    let size = |curve: &Curve| curve.points.iter().map(|point| point.1.abs()).fold(0.0, f64::max);
    panel.note = keep_largest(&mut panel.curves, MOST_CURVES, size).or(panel.note);
    write_panels(&report.posed.task.model.name, &[panel], out)
}

fn by_order<'a>(report: &ShiftReport, rows: impl Iterator<Item = ShiftRow<'a>>) -> Panel {
    let curve = |row: ShiftRow| {
        let points = row.orders().filter_map(|(q, _, z)| Some((q as f64, z?.norm().log10())));
        Curve { label: report.name(row.entry.role), points: points.collect() }
    };
    let curves = rows.map(curve).collect();
    Panel {
        x_label: "order".into(),
        y_label: "size of the order",
        is_log: true,
        curves,
        ..Panel::default()
    }
}

/// Points at which the series fails are left out, since its poles are no physics.
fn swept<'a>(report: &ShiftReport, rows: impl Iterator<Item = ShiftRow<'a>>) -> Panel {
    let names = &report.numbers.swept;
    let points = &report.numbers.points;
    let count = |at: &usize| {
        points.iter().map(|point| point.parameters[*at].to_bits()).collect::<BTreeSet<_>>().len()
    };
    let across = (0..names.len()).rev().max_by_key(count).unwrap_or(0);
    let mut curves = IndexMap::<String, Vec<(f64, f64)>>::new();
    for row in rows {
        let role = row.entry.role;
        let parameters = &row.point.parameters;
        let others = (0..names.len()).filter(|at| *at != across);
        let others: String = others
            .map(|at| format!(", {} = {}", greek_name(&names[at]), tick(parameters[at])))
            .collect();
        // The bare energy would hide the shift.
        let is_level = matches!(role, EntryKind::Element { from, to } if from == to);
        let name =
            format!("{}{}{others}", if is_level { "shift of " } else { "" }, report.name(role));
        let sum = row.sum(usize::from(is_level)).filter(|_| row.point.is_perturbative());
        let [re, im] = sum.map_or([f64::NAN; 2], |z| [z.re, z.im]);
        curves.entry(name.clone()).or_default().push((parameters[across], re));
        curves.entry(format!("Im {name}")).or_default().push((parameters[across], im));
    }
    let has_gaps = points.iter().any(|point| !point.is_perturbative());
    Panel {
        x_label: greek_name(&names[across])
            + if has_gaps { " (blank where the series may fail)" } else { "" },
        y_label: "energy",
        curves: curves.into_iter().map(|(label, points)| Curve { label, points }).collect(),
        ..Panel::default()
    }
}
