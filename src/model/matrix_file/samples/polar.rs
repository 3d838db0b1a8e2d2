//! Values from their magnitudes and phases.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::column::SampleColumn;
use super::reading::SampleFile;
use super::unit::Dimension;
use crate::diagnostics::{Error, Result};

/// 2π, rounded up to two digits. A phase with no unit that stays within it is in radians.
const LARGEST_BARE_PHASE: f64 = 6.3;

/// The size of a full turn in the unit of `phase`, whose numbers are `angles`. `line` is the
/// header's.
pub fn full_turn(
    [magnitude, phase]: [&SampleColumn; 2],
    angles: &[Complex64],
    line: usize,
    reading: &SampleFile,
) -> Result<f64> {
    const HELP: &str = "title the column `phase (rad)` or `phase (deg)`";
    if let Some(unit) = &magnitude.title.unit
        && unit.dimension == Dimension::Decibels
    {
        let message = format!("the magnitude `{}` is in `{}`", magnitude.title.text, unit.text);
        return Err(reading.error(line, message).help("save it on a linear scale"));
    }
    if let Some(unit) = &phase.title.unit {
        match unit.dimension {
            Dimension::Angle(turn) => return Ok(turn),
            Dimension::None => {}
            _ => {
                let message = format!("`{}` is no known unit of a phase", unit.text);
                return Err(reading.error(line, message).help(HELP));
            }
        }
    }
    match angles.iter().position(|angle| angle.re.abs() > LARGEST_BARE_PHASE) {
        Some(at) => {
            let cell = phase.cells[at];
            let message = format!("the phase `{}` may be in degrees or in radians", cell.text);
            Err(cell.locate(Error::model(message).help(HELP), reading))
        }
        None => Ok(TAU),
    }
}

/// exp(i·angle). Quarter turns are exact in any unit but radians, so a phase of 180° leaves a
/// signal real.
pub fn phase_factor(angle: f64, full_turn: f64) -> Complex64 {
    if full_turn == TAU {
        return Complex64::cis(angle);
    }
    let within_turn = angle % full_turn;
    let quarters = (4.0 * within_turn / full_turn).round();
    let rest = within_turn - quarters * full_turn / 4.0;
    Complex64::I.powi(quarters as i32) * Complex64::cis(rest / full_turn * TAU)
}
