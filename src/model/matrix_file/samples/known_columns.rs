//! The samples in columns whose roles are known. `line` is that of their titles.

use num_complex::Complex64;

use super::assemble::{Samples, check_real};
use super::column::{SampleColumn, read_numbers};
use super::polar::{full_turn, phase_factor};
use super::reading::SampleFile;
use super::roles::Roles;
use super::scope::Clock;
use super::title::ValueForm;
use crate::diagnostics::Result;

/// Warns of the units that are not converted, and of an index that stands for the times.
pub fn warn_of_titles(roles: &Roles, line: usize, reading: &mut SampleFile) {
    if let Some(time) = &roles.time {
        if let Some(warning) = time.title.unit.as_ref().and_then(|unit| unit.warning(true)) {
            reading.warn(line, warning);
        }
        if time.title.may_be_index() && time.counts() {
            let message =
                "the index was read as the times; title a column `t`, or give `times` in the model";
            reading.warn(line, message);
        }
    }
    let unconverted =
        if roles.form == ValueForm::Polar { &roles.values[..1] } else { &roles.values };
    let mut units = unconverted.iter().filter_map(|column| column.title.unit.as_ref());
    if let Some(warning) = units.find_map(|unit| unit.warning(false)) {
        reading.warn(line, warning);
    }
}

pub fn read_roles(
    Roles { time, values, form }: Roles,
    clock: Option<Clock>,
    is_comma_separated: bool,
    line: usize,
    reading: &SampleFile,
) -> Result<Samples> {
    let has_time_column = time.is_some();
    // A column that does not count holds the times themselves.
    let clock = clock.filter(|_| time.as_ref().is_none_or(SampleColumn::counts));
    let lines = time.iter().flat_map(|time| &time.cells).map(|cell| cell.line).collect();
    let columns: Vec<SampleColumn> = time.into_iter().chain(values).collect();
    let mut numbers = read_numbers(&columns, is_comma_separated, reading)?;
    if let Some(clock) = clock {
        if !has_time_column {
            let counts = (0..numbers[0].len()).map(|at| Complex64::from(at as f64));
            numbers.insert(0, counts.collect());
        }
        numbers[0].iter_mut().for_each(|time| *time = clock.time(time.re));
    }
    if form == ValueForm::Polar
        && let [.., magnitude, phase] = &columns[..]
        && let [.., sizes, angles] = &mut numbers[..]
    {
        check_real(sizes, angles, reading)?;
        let turn = full_turn([magnitude, phase], angles, line, reading)?;
        for (size, angle) in sizes.iter_mut().zip(angles) {
            *size *= phase_factor(angle.re, turn);
        }
        numbers.pop();
    }
    Ok(Samples { lines, ..Samples::in_order(numbers, reading)? })
}
