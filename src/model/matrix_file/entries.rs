//! The entries of a square matrix, whatever they are read from.

use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Error, Result, limits};

pub fn wrong_shape(name: &str, shape: &str, dimension: usize) -> Error {
    Error::model(format!(
        "{name} has the shape {shape}, but the site needs {dimension} × {dimension}"
    ))
}

pub fn complex(re: Rational, im: &Rational) -> Scalar {
    if im.is_zero() { re.into() } else { &Scalar::from(re) + &Scalar::i().scaled(im) }
}

/// Gathers `entry(row, column)` over the matrix, and stops where there are too many to hold.
pub fn entries(
    dimension: usize,
    entry: impl Fn(usize, usize) -> Result<Scalar>,
) -> Result<Vec<Scalar>> {
    let mut entries = Vec::with_capacity(dimension * dimension);
    let mut filled = 0;
    for at in 0..dimension * dimension {
        let value = entry(at / dimension, at % dimension)?;
        filled += usize::from(!value.is_zero());
        limits::MATRIX_ENTRIES.check(filled)?;
        entries.push(value);
    }
    Ok(entries)
}
