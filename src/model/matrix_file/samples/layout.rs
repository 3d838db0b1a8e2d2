//! Finds the rows of samples between a preamble and a footer.

use std::ops::Range;

use super::assemble::wrong_width;
use super::column::{Kind, SampleCell, SampleColumn};
use super::reading::SampleFile;
use super::scope::is_setting;
use super::title::{Title, find_pair, words};
use super::unit::Unit;
use crate::diagnostics::Result;
use crate::model::matrix_file::cell::is_date_or_time;
use crate::model::matrix_file::missing::check_no_errors;
use crate::model::matrix_file::records::{Record, cells, possible_separators};

/// A row that starts with one of these sums up the samples above it.
#[rustfmt::skip]
const SUMMARIES: [&str; 16] = [
    "total", "totals", "sum", "summe", "mean", "average", "avg", "median", "min", "minimum", "max",
    "maximum", "std", "rms", "count", "end",
];

/// This many cells of a line show whether it is a sample, however long it is.
const MOST_SCORED: usize = 64;

/// The mark that splits the most lines into samples, or `None` for spaces.
pub fn sample_separator(lines: &[&str], fewest: usize) -> Option<u8> {
    let is_unsplit = |cell: &String| {
        let is_gap = |c: char| ";|".contains(c) || c.is_whitespace();
        let is_number = |piece: &str| piece.replace(',', ".").parse::<f64>().is_ok();
        let pieces: Vec<&str> = cell.split(is_gap).filter(|piece| !piece.is_empty()).collect();
        cell.ends_with(',') || pieces.len() > 1 && pieces.into_iter().all(is_number)
    };
    // Lines of numbers alone count first, so that no title outweighs them. Each kind of line is
    // counted twice: in all, and where it has the mark.
    let score = |mark: &Option<u8>| {
        let mut without_words = [0, 0];
        let mut with_words = [0, 0];
        for line in lines {
            let cells = cells(line, *mark);
            let kinds: Vec<Kind> =
                cells.iter().take(MOST_SCORED).map(|cell| Kind::of(cell)).collect();
            let numbers = kinds.iter().filter(|kind| matches!(kind, Kind::Number | Kind::Missing));
            if numbers.count() >= fewest && !cells.iter().any(is_unsplit) {
                let counts =
                    if kinds.contains(&Kind::Word) { &mut with_words } else { &mut without_words };
                counts[0] += 1;
                counts[1] += usize::from(mark.is_some_and(|mark| line.contains(char::from(mark))));
            }
        }
        (without_words, with_words)
    };
    possible_separators(lines).into_iter().rev().max_by_key(score).flatten()
}

/// The quantities of a table that gives each a row, with its title in front.
pub fn titled_rows<'a>(rows: &'a [Record], reading: &SampleFile) -> Option<Vec<SampleColumn<'a>>> {
    let is_quantity = |row: &&Record| {
        matches!(Kind::of(&row.cells[0]), Kind::Word | Kind::ImaginaryUnit)
            && row.filled().len() > 2
            && has_numbers_after_first(row)
    };
    let count = rows.iter().rev().take_while(is_quantity).count();
    let (above, quantities) = rows.split_at(rows.len() - count);
    if !reading.allows(count) || above.iter().any(|row| is_sample(row, 1) && !numbers_columns(row))
    {
        return None;
    }
    let titles: Vec<Title> = quantities.iter().map(|row| Title::new(&row.cells[0])).collect();
    let are_titles = if reading.needs_times() {
        titles.iter().any(Title::is_time)
    } else {
        titles.iter().all(Title::is_value) || find_pair(&Vec::from_iter(&titles)).is_some()
    };
    let width = quantities.iter().map(|row| row.filled().len()).max()?;
    let column = |(row, title)| SampleColumn::along(row, 1, width, title);
    are_titles.then(|| quantities.iter().zip(titles).map(column).collect())
}

/// The rows that hold the samples. There is at least one.
pub fn find_samples(rows: &[Record], reading: &mut SampleFile) -> Result<Range<usize>> {
    let samples = match labelled_start(rows, reading) {
        Some(start) => start..rows.len(),
        None => unlabelled_samples(rows, reading)?,
    };
    for row in &rows[samples.clone()] {
        check_no_errors(&row.cells, reading.name, row.line)?;
    }
    Ok(samples)
}

fn unlabelled_samples(rows: &[Record], reading: &mut SampleFile) -> Result<Range<usize>> {
    let Some(mut start) = rows.iter().position(|row| is_sample(row, reading.fewest())) else {
        // No row is a sample, and reading the last rows with numbers will tell the user why.
        let broken = rows.iter().rev().take_while(|row| has_digits(row)).count();
        return if broken == 0 {
            Err(wrong_width(0, reading))
        } else {
            Ok(rows.len() - broken..rows.len())
        };
    };
    let end = rows.len() - rows[start..].iter().rev().take_while(|row| is_footer(row)).count();
    if end > start + 2 && is_units(&rows[start + 1]) {
        start += 2;
    } else if is_numbered_header(&rows[start..end], reading) {
        start += 1;
    } else if start > 0 && !has_known_title(&rows[start - 1]) {
        check_apart(&rows[start - 1], &rows[start], reading)?;
    }
    if let Some(footer) = rows.get(end) {
        check_apart(footer, &rows[end - 1], reading)?;
        let message = format!("the samples end before `{}`, which starts a footer", first(footer));
        reading.warn(footer.line, message);
    }
    Ok(start..end)
}

/// The first of the samples, if words label them in a column that the header sets aside for that.
fn labelled_start(rows: &[Record], reading: &SampleFile) -> Option<usize> {
    let start = rows.iter().position(has_digits)?;
    let (above, samples) = rows.split_at(start);
    let width = samples[0].filled().len();
    let sets_aside = |header: &Record| {
        let titles: Vec<Title> = header.filled().iter().map(|text| Title::new(text)).collect();
        titles.len() + 1 == width || titles[0].is_index() || titles[1..].iter().any(Title::is_time)
    };
    let is_labelled = width > reading.fewest()
        && above.iter().any(sets_aside)
        && samples.iter().any(|row| Kind::of(&row.cells[0]) == Kind::Word)
        && samples.iter().all(has_numbers_after_first)
        && !numbers_columns(&samples[0])
        && !is_summary(samples.last()?);
    is_labelled.then_some(start)
}

/// The first cell that is not empty.
fn first(row: &Record) -> &str {
    row.cells.iter().find(|cell| !cell.is_empty()).map_or("", String::as_str)
}

fn has_digits(row: &Record) -> bool {
    let has_digit = |cell: &String| cell.contains(|c: char| c.is_ascii_digit());
    row.cells.iter().any(|cell| has_digit(cell) && Kind::of(cell) == Kind::Number)
}

fn has_numbers_after_first(row: &Record) -> bool {
    row.cells[1..].iter().all(|cell| Kind::of(cell) != Kind::Word)
}

/// Whether a row is meant as a sample, be it a good one or not. Words may follow its numbers.
fn is_sample(row: &Record, fewest: usize) -> bool {
    if Kind::of(first(row)) == Kind::Word {
        return is_mistyped(first(row));
    }
    let kinds = row.cells.iter().map(|cell| Kind::of(cell)).filter(|kind| *kind != Kind::Empty);
    let leading: Vec<Kind> = kinds.take_while(|kind| *kind != Kind::Word).collect();
    let has_words = leading.len() < row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let has_entry = leading.iter().any(|kind| *kind != Kind::ImaginaryUnit);
    has_entry && (!has_words || leading.len() >= fewest && leading.contains(&Kind::Number))
}

fn starts_with_digit(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '−', '.']).starts_with(char::is_numeric)
}

/// Whether a cell such as `0.25-` can only be meant as a number.
fn is_mistyped(cell: &str) -> bool {
    starts_with_digit(cell) && !cell.contains(char::is_alphabetic) && !is_date_or_time(cell)
}

fn is_footer(row: &Record) -> bool {
    let start = first(row);
    let may_be_sample = is_mistyped(start) || starts_with_digit(start) && has_digits(row);
    Kind::of(start) == Kind::Word && !may_be_sample
}

fn is_summary(row: &Record) -> bool {
    words(first(row)).iter().any(|word| SUMMARIES.contains(&word.as_str()))
}

fn is_units(row: &Record) -> bool {
    row.filled().iter().all(|cell| cell.is_empty() || Unit::known(cell).is_some())
        && Kind::of(first(row)) == Kind::Word
}

fn has_known_title(row: &Record) -> bool {
    let is_known = |cell: &String| !cell.is_empty() && Title::new(cell).is_known();
    row.cells.iter().any(|cell| is_known(cell) && !starts_with_digit(cell))
}

/// Refuses a row beside the samples that may be one of them, mistyped.
fn check_apart(row: &Record, sample: &Record, reading: &SampleFile) -> Result<()> {
    let starts_with_word = Kind::of(first(row)) == Kind::Word;
    let is_set_off =
        row.line.abs_diff(sample.line) > 1 || is_setting(first(row)) || is_summary(row);
    let is_as_wide = row.filled().len() == sample.filled().len();
    if !has_digits(row) || starts_with_word && (is_set_off || !is_as_wide) {
        return Ok(());
    }
    let Some(word) = row.cells.iter().find(|cell| Kind::of(cell) == Kind::Word) else {
        return Ok(());
    };
    let message = format!("`{word}` is not a number, so this row may be a sample or a remark");
    Err(reading.error(row.line, message).help("mend the sample, or start the line with `#`"))
}

/// Whether a row is `0,1,2`, perhaps after the titles of an index. That is pandas' header for
/// columns with no names.
fn numbers_columns(row: &Record) -> bool {
    let numbers = row.filled().iter().skip_while(|cell| Title::new(cell).is_index());
    numbers.enumerate().all(|(at, cell)| *cell == at.to_string())
}

/// Whether the first of some rows is such a header. Where it may as well be a sample, it is one.
fn is_numbered_header(rows: &[Record], reading: &mut SampleFile) -> bool {
    let [top, next, ..] = rows else { return false };
    if !numbers_columns(top) || top.filled().len() != next.filled().len() {
        return false;
    }
    if top.cells[0].is_empty() {
        return !next.cells[0].is_empty();
    }
    let is_float = |cell: &str| cell.contains(['.', ',', 'e', 'E', 'j']);
    let leads_floats = rows[1..].iter().all(|row| is_float(SampleCell::of(row, 0).text));
    let cannot_be_sample = match reading.wanted.times_in_model {
        Some(times) => rows.len() == times + 1,
        None => next.cells[0].replace(',', ".").parse::<f64>().is_ok_and(|time| time <= 0.0),
    };
    if leads_floats && cannot_be_sample {
        return true;
    }
    let could_be_header = match reading.wanted.times_in_model {
        Some(times) => reading.wanted.is_hold && rows.len() == times,
        None => reading.allows(top.filled().len()) || reading.allows(rows.len() - 1),
    };
    let stands_out = rows[1..].iter().flat_map(Record::filled).all(|cell| is_float(cell));
    if could_be_header && stands_out {
        let message = "this row was read as numbers; if it is the header that pandas writes, remove it, and if not, write its 0 as 0.0";
        reading.warn(top.line, message);
    }
    false
}
