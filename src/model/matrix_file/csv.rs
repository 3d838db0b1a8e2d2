//! A matrix as text.

use super::cell::CellStyle;
use super::entries::entries;
use super::labels::Labelling;
use super::records::split_records;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::Result;
use crate::language::shortest_decimal;
use crate::model::site::SiteKind;

pub fn read_csv(
    text: &str,
    name: &str,
    kind: &SiteKind,
    dimension: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Scalar>> {
    let table = split_records(text, name, dimension)?;
    let placement = Labelling { name, kind, dimension }.placement(&table, warnings)?;
    let cells = placement
        .rows
        .iter()
        .flat_map(|row| placement.columns.iter().map(|&column| row.cells[column].as_str()));
    let style = CellStyle::of(cells, table.is_comma_separated);
    let mut entries = entries(dimension, |row, column| {
        let (row, column) = (placement.rows[row], placement.columns[column]);
        style
            .read(&row.cells[column])
            .map_err(|error| error.after(format!("{name}:{}, column {}: ", row.line, column + 1)))
    })?;
    if let Some((spelled, short)) = single_precision(&entries) {
        warnings.push(format!(
            "{name} spells out single-precision numbers, so {spelled} was read as {short}"
        ));
        entries.iter_mut().for_each(|entry| *entry = shortened(entry));
    }
    Ok(entries)
}

fn single(value: &Rational) -> Option<f32> {
    let single = value.to_f64() as f32;
    (shortest_decimal(f64::from(single))? == *value).then_some(single)
}

/// An entry such as 0.10000000149011612 and the 0.1 that it stands for, if all entries are
/// single-precision floats.
fn single_precision(entries: &[Scalar]) -> Option<(f64, f32)> {
    let digits = |text: String| {
        text.bytes().take_while(|byte| *byte != b'e').filter(u8::is_ascii_digit).count()
    };
    let mut witness = None;
    for term in entries.iter().flat_map(Scalar::summands) {
        let single = single(&term.coefficient)?;
        let double = f64::from(single);
        // A double such as 2⁻³⁰ is a single too, but it leaves the last bits unused.
        let is_rounded =
            single.to_bits().trailing_zeros() < 8 && digits(format!("{double:e}")) >= 12;
        if witness.is_none() && is_rounded && digits(format!("{single:e}")) <= f32::DIGITS as usize
        {
            witness = Some((double, single));
        }
    }
    witness
}

fn shortened(entry: &Scalar) -> Scalar {
    Scalar::from_summands(entry.summands().iter().cloned().map(|mut term| {
        term.coefficient =
            single(&term.coefficient).and_then(shortest_decimal).unwrap_or(term.coefficient);
        term
    }))
}
