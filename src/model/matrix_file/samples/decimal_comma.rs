//! Tells one column with decimal commas from two columns of whole numbers.

use super::column::SampleColumn;
use super::header::HeaderLine;
use super::reading::SampleFile;
use super::title::{Title, words};
use crate::diagnostics::Result;
use crate::model::matrix_file::records::Record;

/// Whether each of some comma-separated rows could be one number, as `0,5` can.
pub fn may_be_one_column(rows: &[Record], text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_one_number = |line: &str| match line.trim().split_once(',') {
        Some((whole, fraction)) => {
            let digits = fraction.split(['e', 'E']).next().unwrap_or_default();
            is_digits(whole.trim_start_matches(['+', '-', '−'])) && is_digits(digits)
        }
        None => !line.contains('.'),
    };
    let mut lines = (1..).zip(text.lines());
    let mut line_of = |row: &Record| lines.find(|(number, _)| *number == row.line);
    let names_separator = text.starts_with("sep=,");
    !names_separator
        && rows.iter().any(|row| row.cells.len() == 2)
        && rows.iter().all(|row| line_of(row).is_some_and(|(_, line)| is_one_number(line)))
}

/// The rows with their two cells joined if the commas mark decimals, and `None` if they separate
/// columns. `above` is the line before the rows.
pub fn join_decimals(
    rows: &[Record],
    above: Option<&HeaderLine>,
    reading: &SampleFile,
) -> Result<Option<Vec<Record>>> {
    let split = || rows.iter().filter(|row| row.cells.len() == 2);
    // Where every row ends in `,0`, both readings give the same values.
    let Some(witness) = split().find(|row| row.cells[1] != "0") else {
        return Ok((split().count() < rows.len()).then(|| joined(rows)));
    };
    let is_padded = |row: &Record| row.cells[1].len() > 1 && row.cells[1].starts_with('0');
    let is_one_column = split().count() < rows.len()
        || split().any(is_padded)
        || above.is_some_and(is_one_title) && !are_row_names(rows);
    let number = witness.cells.join(",");
    if !is_one_column {
        let message =
            format!("`{number}` may be one number with a decimal comma, or two in two columns");
        let help = "write decimal points, or put a header above: `amplitude` for one column, and `re,im` for two";
        return Err(reading.error(witness.line, message).help(help));
    }
    if split().all(may_have_thousands) {
        let message = format!("`{number}` has a comma that may mark decimals or thousands");
        let help = "write numbers with a decimal point and no thousands separator";
        return Err(reading.error(witness.line, message).help(help));
    }
    Ok(Some(joined(rows)))
}

fn joined(rows: &[Record]) -> Vec<Record> {
    rows.iter().map(|row| Record { line: row.line, cells: vec![row.cells.join(",")] }).collect()
}

fn is_one_title(line: &HeaderLine) -> bool {
    let title = Title::new(line.text);
    // `Pulse` and `# signal` may be headings over two columns.
    let is_symbol = line.text.trim().chars().count() == 1;
    let names_column =
        title.names_magnitude() || !line.is_comment && (title.is_value() || is_symbol);
    let has_two_parts = words(line.text).iter().any(|word| Title::new(word).is_phase());
    !line.text.contains(',') && names_column && !has_two_parts
}

/// Whether the first cells count from 1, as R's row names do under a header of one title.
fn are_row_names(rows: &[Record]) -> bool {
    rows[0].cells[0] == "1" && SampleColumn::all_of(rows)[0].counts()
}

fn may_have_thousands(row: &Record) -> bool {
    let whole = row.cells[0].trim_start_matches(['+', '-', '−']);
    whole.len() <= 3 && !whole.starts_with('0') && row.cells[1].len() == 3
}
