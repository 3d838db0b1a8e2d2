//! The settings that an oscilloscope saves with its samples.

use num_complex::Complex64;

use super::column::{Kind, SampleCell};
use super::reading::SampleFile;
use super::title::words;
use super::unit::Unit;
use crate::diagnostics::{Error, Result};
use crate::model::matrix_file::records::Record;

/// A name that has one of these words is that of a setting.
#[rustfmt::skip]
const SETTING_WORDS: [&str; 24] = [
    "record", "length", "points", "samples", "interval", "rate", "scale", "offset", "position",
    "trigger", "horizontal", "vertical", "probe", "gain", "model", "serial", "version", "firmware",
    "segments", "size", "resolution", "inc", "org", "dt",
];

/// Older Tektronix scopes give this many columns to a setting's name, value and unit.
const SIDE_COLUMNS: usize = 3;

pub fn is_setting(name: &str) -> bool {
    words(name).iter().any(|word| SETTING_WORDS.contains(&word.as_str()))
}

/// Takes out the settings that stand to the left of the samples, and leaves their cells empty.
pub fn take_side_settings(rows: &mut Vec<Record>) -> Vec<Record> {
    let has_sample_beside = |row: &Record| {
        let kind = |at| Kind::of(SampleCell::of(row, at).text);
        kind(SIDE_COLUMNS - 1) != Kind::Number
            && [kind(SIDE_COLUMNS), kind(SIDE_COLUMNS + 1)] == [Kind::Number; 2]
    };
    let starts_beside = |row: &Record| is_setting(&row.cells[0]) && has_sample_beside(row);
    let ends_beside = |row: &Record| Kind::of(&row.cells[0]) != Kind::Number;
    if !rows.first().is_some_and(starts_beside) || !rows.iter().all(ends_beside) {
        return Vec::new();
    }
    let mut settings = Vec::new();
    for row in rows.iter_mut() {
        let cells: Vec<String> =
            row.cells.iter_mut().take(SIDE_COLUMNS).map(std::mem::take).collect();
        if !cells[0].is_empty() {
            settings.push(Record { line: row.line, cells });
        }
    }
    rows.retain(|row| !row.filled().is_empty());
    settings
}

/// Warns of a unit that a setting such as `Horizontal Units,ns` gives.
pub fn warn_of_units(settings: &[Record], reading: &mut SampleFile) {
    for row in settings {
        let [name, value, ..] = row.filled() else { continue };
        let name = words(name).concat();
        let is_of_times = match name.trim_end_matches('s') {
            "horizontalunit" | "xunit" | "timeunit" => true,
            "verticalunit" | "yunit" => false,
            _ => continue,
        };
        if let Some(warning) = Unit::new(value).warning(is_of_times) {
            reading.warn(row.line, warning);
        }
    }
}

/// Rigol's scopes number their samples, and give the times by these two.
pub struct Clock {
    start: f64,
    increment: f64,
}

impl Clock {
    /// From the titles `Start` and `Increment` over their values, or from `t0 = …` and `tInc = …`.
    pub fn find(settings: &[Record], reading: &SampleFile) -> Result<Option<Self>> {
        let start = setting(settings, "start", "t0");
        let increment = setting(settings, "increment", "tinc");
        let Some((start, increment)) = start.zip(increment) else { return Ok(None) };
        let seconds = |cell: SampleCell| {
            let number = cell.text.trim_end_matches(['s', 'S']).replace(',', ".");
            number.trim().parse().ok().filter(|x: &f64| x.is_finite()).ok_or_else(|| {
                let error = Error::model(format!("`{}` is not a number of seconds", cell.text));
                cell.locate(error.help("write it as 1e-9"), reading)
            })
        };
        Ok(Some(Self { start: seconds(start)?, increment: seconds(increment)? }))
    }

    pub fn time(&self, sample: f64) -> Complex64 {
        sample.mul_add(self.increment, self.start).into()
    }
}

/// The cell under the title `title`, or what follows `name =` in a cell.
fn setting<'a>(rows: &'a [Record], title: &str, name: &str) -> Option<SampleCell<'a>> {
    for (at, row) in rows.iter().enumerate() {
        // The titles of the samples come first in the row.
        for (column, text) in row.cells.iter().enumerate().skip(1) {
            if text.eq_ignore_ascii_case(title) {
                return rows.get(at + 1).map(|below| SampleCell::of(below, column));
            }
            if let Some((key, value)) = text.split_once('=')
                && key.trim().eq_ignore_ascii_case(name)
            {
                return Some(SampleCell { text: value.trim(), line: row.line, column });
            }
        }
    }
    None
}
