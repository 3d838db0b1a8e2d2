//! A matrix as text.

use super::cell::{CellStyle, is_numeric};
use super::entries::entries;
use super::labels::Labelling;
use super::missing::{check_no_errors, is_error};
use super::records::{leading_comment, matrix_separator, split_records};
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
    let table = split_records(text, name, |lines| matrix_separator(lines, dimension))?;
    // A title may hold what it likes, but an error among the entries must not pass for a label.
    let top = table.rows.len().saturating_sub(dimension);
    for (at, row) in table.rows.iter().enumerate() {
        let is_entry = |cell: &String| cell.is_empty() || is_numeric(cell) || is_error(cell);
        if at >= top || row.cells.iter().all(is_entry) {
            check_no_errors(&row.cells, name, row.line)?;
        }
    }
    let comment = leading_comment(text, dimension);
    let labelling = Labelling { name, kind, dimension, comment: comment.as_ref() };
    let placement = labelling.placement(&table, warnings)?;
    let cells = placement
        .rows
        .iter()
        .flat_map(|row| placement.columns.iter().map(|&column| row.cells[column].as_str()));
    let style = CellStyle::of(cells, table.is_comma_separated());
    let mut entries = entries(dimension, |row, column| {
        let row = placement.rows[row];
        let column = placement.columns[column];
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
