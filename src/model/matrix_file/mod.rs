//! Square matrices from .npy and .csv files.

mod cell;
mod csv;
mod labels;
mod npy;
mod rows;

use std::path::Path;

use super::Kind;
use super::decode::{decode, read_file};
use crate::algebra::{Rational, Scalar};
use crate::error::{Error, Result};
use crate::limits;

/// Room for a complex number at full precision, with its padding.
const BYTES_PER_ENTRY: usize = 128;

/// Reads the matrix of a finite site, row by row in the order of the site's levels.
pub fn read(path: &Path, kind: &Kind, dimension: usize, warnings: &mut Vec<String>) -> Result<Vec<Scalar>> {
    limits::MATRIX_LEVELS.check(dimension)?;
    let most = limits::FILE_BYTES.most.saturating_add(BYTES_PER_ENTRY.saturating_mul(dimension * dimension));
    let limit = limits::FILE_BYTES.derived(most, "bytes in a matrix file for this site");
    let (bytes, name) = (read_file(path, limit)?, path.display().to_string());
    let is_npy = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy"));
    if bytes.starts_with(b"PK\x03\x04") {
        Err(Error::model(format!("{name} is a zip archive, such as .npz or .xlsx"))
            .help("save the matrix as .npy or .csv"))
    } else if is_npy || bytes.starts_with(npy::MAGIC) {
        npy::read(&bytes, &name, dimension)
    } else {
        let text = decode(&bytes, &name)?.text;
        drop(bytes);
        csv::read(&text, &name, kind, dimension, warnings)
    }
}

fn wrong_shape(name: &str, shape: &str, dimension: usize) -> Error {
    Error::model(format!("{name} has the shape {shape}, but the site needs {dimension} × {dimension}"))
}

fn complex(re: Rational, im: &Rational) -> Scalar {
    if im.is_zero() { re.into() } else { &Scalar::from(re) + &Scalar::i().scaled(im) }
}

/// Gathers `entry(row, column)` over the matrix, and stops where there are too many to hold.
fn entries(dimension: usize, entry: impl Fn(usize, usize) -> Result<Scalar>) -> Result<Vec<Scalar>> {
    let (mut entries, mut filled) = (Vec::with_capacity(dimension * dimension), 0);
    for at in 0..dimension * dimension {
        let value = entry(at / dimension, at % dimension)?;
        filled += usize::from(!value.is_zero());
        limits::MATRIX_ENTRIES.check(filled)?;
        entries.push(value);
    }
    Ok(entries)
}
