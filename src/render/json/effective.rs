//! Level shifts and effective Hamiltonians.

use std::io::Write;

use num_complex::Complex64;
use serde_json::{Map, Value, json};

use super::document::{approximation_fields, failing_levels};
use crate::algebra::{exact_product, exact_sum};
use crate::diagnostics::{Result, with_flags};
use crate::perturbation::EntryKind;
use crate::render::common::{ShiftReport, ShiftRow};

fn pair(number: Option<Complex64>) -> Option<[f64; 2]> {
    number.map(|z| [z.re, z.im])
}

pub fn write_effective_json(report: &ShiftReport, out: &mut dyn Write) -> Result<()> {
    let effective = report.effective;
    out.write_all(b"{\"format\": 1")?;
    if let Some(cases) = failing_levels(report.posed.problem, &effective.failing_levels) {
        write!(out, ", \"fails_at\": {cases}")?;
    }
    for (name, value) in approximation_fields(report.posed.task) {
        write!(out, ", \"{name}\": {value}")?;
    }
    let states = effective.states.iter();
    list(
        "states",
        states.map(|state| json!({"state": state.label, "frame": exact_sum(&state.frame)})),
        out,
    )?;
    if !report.numbers.swept.is_empty() {
        let rows = report.rows().filter(|row| !matches!(row.entry.role, EntryKind::Pauli(_)));
        list("results", rows.map(|row| swept(report, &row)), out)?;
        return Ok(out.write_all(b"}\n")?);
    }
    let definitions = effective.definitions().into_iter().map(
        |name| json!({"name": exact_sum(&name.symbol.into()), "value": exact_product(&name.value)}),
    );
    list("definitions", definitions, out)?;
    let mut lists = [("elements", Vec::new()), ("combination", Vec::new()), ("pauli", Vec::new())];
    for row in report.rows() {
        for (order, value, number) in row.orders() {
            report.posed.task.options.progress.check()?;
            let value = if order == 0 { exact_sum(value) } else { exact_product(value) };
            let mut item = json!({"order": order, "value": value, "number": pair(number)});
            let place = match (row.entry.role, report.ends(row.entry.role)) {
                (_, Some([from, to])) => {
                    item["from"] = from.into();
                    item["to"] = to.into();
                    0
                }
                (EntryKind::Pauli(axis), _) => {
                    item["matrix"] = axis.into();
                    2
                }
                _ => 1,
            };
            lists[place].1.push(item);
        }
    }
    let is_shown = [true, report.posed.task.options.combine.is_some(), report.has_pauli()];
    for ((key, items), _) in lists.into_iter().zip(is_shown).filter(|(_, is_shown)| *is_shown) {
        list(key, items.into_iter(), out)?;
    }
    Ok(out.write_all(b"}\n")?)
}

fn swept(report: &ShiftReport, row: &ShiftRow) -> Value {
    let values = row.point.parameters.iter().map(|value| Value::from(*value));
    let parameters: Map<_, _> = report.numbers.swept.iter().cloned().zip(values).collect();
    let ends = report.ends(row.entry.role);
    let orders = row.all_orders(report.effective.order);
    json!({
        "parameters": parameters,
        "from": ends.map(|[from, _]| from),
        "to": ends.map(|[_, to]| to),
        "number": pair(row.sum(0)),
        "orders": orders.into_iter().map(pair).collect::<Vec<_>>(),
        "perturbative": row.point.is_perturbative(),
        "fault": row.point.fault().map(|fault| with_flags(&fault)),
    })
}

/// One item on each line.
fn list(key: &str, items: impl Iterator<Item = Value>, out: &mut dyn Write) -> Result<()> {
    write!(out, ",\n\"{key}\": [")?;
    for (at, item) in items.enumerate() {
        write!(out, "{}\n  {item}", if at == 0 { "" } else { "," })?;
    }
    Ok(out.write_all(b"]")?)
}
