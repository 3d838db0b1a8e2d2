//! Amplitudes as numbers.

use std::io::Write;

use indexmap::IndexMap;
use num_complex::Complex64;

use super::columns::write_aligned;
use crate::diagnostics::Result;
use crate::numerics::{Accuracy, Results, Row};
use crate::render::common::{LARGEST_SHOWN_MATRIX, as_ket, one_line, picture_name};
use crate::system::Quantity;

fn complex_text(z: Complex64, digits: Option<&[String; 2]>) -> String {
    let [re, im] = digits.cloned().unwrap_or_else(|| [z.re, z.im].map(short));
    let re = if re.starts_with('-') { re } else { format!(" {re}") };
    im.strip_prefix('-').map_or_else(|| format!("{re} + {im}i"), |size| format!("{re} - {size}i"))
}

/// Ten significant digits, with a two-digit exponent so that columns line up.
fn short(value: f64) -> String {
    let text = format!("{value:.9e}");
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text,
    }
}

pub fn write_numbers_text(results: &Results, out: &mut dyn Write) -> Result<()> {
    let lasting = if results.is_steady { ", what lasts" } else { "" };
    let rwa = if results.rotating_waves.is_some() { ", rotating waves only" } else { "" };
    let start = results
        .start
        .as_ref()
        .map_or(String::new(), |start| format!(", from t = {}", one_line(start)));
    writeln!(
        out,
        "{} ({} picture{start}{lasting}{rwa})",
        one_line(&results.model_name),
        picture_name(results.picture)
    )?;
    let points: usize = results.shape.iter().product();
    for rows in results.points_to_write() {
        let parameters: String = results
            .swept
            .iter()
            .zip(rows[0].parameters())
            .map(|(name, value)| format!("{name} = {value}, "))
            .collect();
        match results.is_by_frequency() {
            true => writeln!(out, "\n{parameters}the factor of each exp(-i*w*t)")?,
            false => writeln!(out, "\n{parameters}t = {:?}", rows[0].t)?,
        }
        match results.propagator {
            Some(count) if count <= LARGEST_SHOWN_MATRIX => write_matrix(rows, count, out)?,
            _ => write_amplitudes(rows, points <= 4, out)?,
        }
        write_accuracy(rows, out)?;
    }
    Ok(())
}

fn amplitude_text(row: &Row) -> String {
    complex_text(row.amplitude(), row.reading.digits.as_ref().map(|digits| &digits.amplitude))
}

fn write_matrix(rows: &[Row], count: usize, out: &mut dyn Write) -> Result<()> {
    let mut lines = vec![
        std::iter::once("  U(t)".into())
            .chain(rows.iter().step_by(count).map(|row| format!(" from |{}>", row.from())))
            .collect(),
    ];
    for (to, first) in rows.iter().take(count).enumerate() {
        lines.push(
            std::iter::once(format!("  <{}|", first.to()))
                .chain(rows.iter().skip(to).step_by(count).map(amplitude_text))
                .collect(),
        );
    }
    write_aligned(&lines, out)
}

fn write_amplitudes(rows: &[Row], by_order: bool, out: &mut dyn Write) -> Result<()> {
    let mut lines = Vec::new();
    for row in rows {
        let digits = row.reading.digits.as_deref();
        let probability =
            digits.map_or_else(|| short(row.probability()), |digits| digits.probability.clone());
        let quantity = row.transition.quantity;
        let frequency =
            row.frequency().map_or(String::new(), |frequency| format!(", w = {frequency}"));
        let remark = match quantity {
            Quantity::Amplitude => format!("probability {probability}"),
            Quantity::Population => "population".into(),
            Quantity::Expectation => String::new(),
        };
        lines.push(vec![
            format!("  {}{frequency}", quantity.transition(row.from(), row.to())),
            amplitude_text(row),
            remark,
        ]);
        let orders = row.orders().iter().zip(row.rounding()).enumerate();
        for (q, (value, rounding)) in orders.filter(|(_, (value, rounding))| {
            by_order && (**rounding > 0.0 || **value != Complex64::ZERO)
        }) {
            lines.push(vec![
                format!("    order {q}"),
                complex_text(*value, digits.map(|digits| &digits.orders[q])),
                format!("rounding {rounding:.0e}"),
            ]);
        }
    }
    write_aligned(&lines, out)
}

fn write_accuracy(rows: &[Row], out: &mut dyn Write) -> Result<()> {
    let subject = |row: &Row| match (row.observable(), row.frequency()) {
        (None, None) => format!("from {}", as_ket(row.from())),
        (_, None) => row.transition.quantity.transition(row.from(), row.to()),
        (_, Some(frequency)) => {
            format!("{}, w = {frequency}", row.transition.quantity.transition(row.from(), row.to()))
        }
    };
    if let Some(error) = rows.iter().filter_map(Row::error).reduce(f64::max) {
        return Ok(writeln!(out, "  estimated error {error:.1e}")?);
    }
    let sources: IndexMap<String, Accuracy> =
        rows.iter().map(|row| (subject(row), row.accuracy)).collect();
    for (from, accuracy) in &sources {
        if let Accuracy::Truncated(trust) = accuracy {
            let from = if sources.len() > 1 { format!("{from}: ") } else { String::new() };
            let defect = trust
                .norm_defect
                .map_or(String::new(), |defect| format!(", norm defect {defect:.1e}"));
            let next =
                trust.next_order.map_or(String::new(), |next| format!(", next orders {next:.1e}"));
            writeln!(
                out,
                "  {from}last order {:.1e}{defect}{next}{}",
                trust.last_order,
                if trust.converged { "" } else { ": NOT CONVERGED" }
            )?;
        }
    }
    Ok(())
}
