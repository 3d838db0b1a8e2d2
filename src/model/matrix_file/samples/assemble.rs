//! Joins columns of numbers into times and values.

use num_complex::Complex64;

use super::reading::SampleFile;
use crate::diagnostics::{Error, Result};

/// Any two numbers rise or fall, so it takes this many for their rising to be a sign of times.
const FEWEST_RISING: usize = 3;

pub struct Samples {
    pub times: Option<Vec<Complex64>>,
    pub values: Vec<Complex64>,
    /// The line of each time, if the times have lines of their own.
    pub lines: Vec<usize>,
}

impl Samples {
    /// From columns that are known to be the times, if the file has them, and then the values or
    /// their real and imaginary parts.
    pub fn in_order(mut columns: Vec<Vec<Complex64>>, reading: &SampleFile) -> Result<Self> {
        let times = reading.needs_times().then(|| columns.remove(0));
        let mut values = columns.remove(0);
        if let Some(imaginary) = columns.first() {
            check_real(&values, imaginary, reading)?;
            values.iter_mut().zip(imaginary).for_each(|(value, part)| value.im = part.re);
        }
        Ok(Self { times, values, lines: Vec::new() })
    }

    /// From columns that no header explains.
    pub fn by_position(mut columns: Vec<Vec<Complex64>>, reading: &mut SampleFile) -> Result<Self> {
        let length = columns.first().map_or(0, Vec::len);
        if is_sideways(columns.len(), length, reading) {
            let row = |at| columns.iter().filter_map(|column| column.get(at).copied()).collect();
            columns = (0..length).map(row).collect();
        }
        if !reading.allows(columns.len()) {
            return Err(wrong_width(columns.len(), reading));
        }
        if columns.len() > reading.fewest() {
            let doubt = doubt_of_parts(&columns, reading);
            reading.warnings.extend(doubt);
        }
        Self::in_order(columns, reading)
    }
}

/// Whether a table has a row for each quantity, as `savetxt(file, (t, values))` writes it.
pub fn is_sideways(width: usize, length: usize, reading: &SampleFile) -> bool {
    !reading.allows(width) && reading.allows(length)
}

pub fn wrong_width(width: usize, reading: &SampleFile) -> Error {
    let help = "a row has a time, and then a value or its real and imaginary parts; with `times` in the model, it has no time";
    Error::model(format!("{} has {width} column(s) of numbers", reading.name)).help(help)
}

pub fn check_real(first: &[Complex64], second: &[Complex64], reading: &SampleFile) -> Result<()> {
    if first.iter().chain(second).all(|part| part.im == 0.0) {
        return Ok(());
    }
    Err(Error::model(format!(
        "{} has two columns of values, so both must be real, and one is complex",
        reading.name
    ))
    .help("keep one column of complex values"))
}

/// A warning, if the last two columns may be something other than real and imaginary parts.
fn doubt_of_parts(columns: &[Vec<Complex64>], reading: &SampleFile) -> Option<String> {
    let rises = |numbers: &[Complex64]| {
        numbers.len() >= FEWEST_RISING && numbers.windows(2).all(|pair| pair[0].re < pair[1].re)
    };
    let first_row: Vec<Complex64> =
        columns.iter().filter_map(|column| column.first().copied()).collect();
    let doubt = if columns[..reading.fewest()].iter().all(|column| rises(column)) {
        if reading.needs_times() {
            "the first of them rises as times do; if it holds times, drop the column before it"
        } else {
            "the first of them rises as times do; if it holds times, leave `times` out of the model"
        }
    } else if columns[0].len() == 2 && rises(&first_row) {
        "the first row rises as times do; if it holds times, save the table transposed"
    } else {
        return None;
    };
    Some(format!(
        "the last two columns of {} were read as real and imaginary parts, though {doubt}",
        reading.name
    ))
}
