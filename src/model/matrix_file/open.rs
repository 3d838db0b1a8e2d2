//! Tells the kinds of matrix file apart.

use std::path::Path;

use super::csv::read_csv;
use super::npy::{MAGIC, read_npy};
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Limit, Result, limits};
use crate::model::site::SiteKind;
use crate::model::syntax::{decode, read_file};

/// Room for a complex number at full precision, with its padding.
const BYTES_PER_ENTRY: usize = 128;

/// Reads the matrix of a finite site, row by row in the order of the site's levels.
pub fn read_matrix_file(
    path: &Path,
    kind: &SiteKind,
    dimension: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Scalar>> {
    limits::MATRIX_LEVELS.check(dimension)?;
    let most = limits::FILE_BYTES
        .most
        .saturating_add(BYTES_PER_ENTRY.saturating_mul(dimension * dimension));
    let limit = limits::FILE_BYTES.derived(most, "bytes in a matrix file for this site");
    let name = path.display().to_string();
    match open_table(path, limit)? {
        TableFile::Npy(bytes) => read_npy(&bytes, &name, dimension),
        TableFile::Text(text) => read_csv(&text, &name, kind, dimension, warnings),
    }
}

pub enum TableFile {
    Npy(Vec<u8>),
    Text(String),
}

pub fn open_table(path: &Path, limit: Limit) -> Result<TableFile> {
    let bytes = read_file(path, limit)?;
    let name = path.display().to_string();
    let is_npy = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy"));
    if bytes.starts_with(b"PK\x03\x04") {
        Err(Error::model(format!("{name} is a zip archive, such as .npz or .xlsx"))
            .help("save the numbers as .npy or .csv"))
    } else if is_npy || bytes.starts_with(MAGIC) {
        Ok(TableFile::Npy(bytes))
    } else {
        Ok(TableFile::Text(decode(&bytes, &name)?.text))
    }
}
