//! The samples of a signal, from a .npy file or from text.
//!
//! Text is read in steps. `layout` finds the rows of samples, `header` finds the titles of their
//! columns, `roles` says which column is what, and `assemble` joins the numbers.

mod assemble;
mod column;
mod decimal_comma;
mod header;
mod known_columns;
mod layout;
mod polar;
mod reading;
mod remarks;
mod roles;
mod scope;
mod text;
mod title;
mod unit;

use std::path::Path;

use num_complex::Complex64;

use super::npy::{npy_cells, npy_shape, shape_text};
use super::open::{TableFile, open_table};
use crate::diagnostics::{Error, Result, limits};

pub use assemble::Samples;
use reading::SampleFile;
pub use reading::Wanted;

pub fn read_samples(path: &Path, wanted: Wanted, warnings: &mut Vec<String>) -> Result<Samples> {
    let name = path.display().to_string();
    let mut reading = SampleFile { name: &name, wanted, warnings };
    match open_table(path, limits::SIGNAL_BYTES)? {
        TableFile::Npy(bytes) => Samples::by_position(npy_columns(&bytes, &name)?, &mut reading),
        TableFile::Text(text) => text::read_text(&text, &mut reading),
    }
}

fn npy_columns(bytes: &[u8], name: &str) -> Result<Vec<Vec<Complex64>>> {
    let shape = npy_shape(bytes, name)?;
    let mut axes = shape.clone();
    if axes.len() > 2 {
        // An axis of length one changes nothing in the order of the data.
        axes.retain(|length| *length != 1);
    }
    let [rows, columns] = match axes[..] {
        [rows] => [rows, 1],
        [rows, columns] if rows > 0 => [rows, columns],
        _ => {
            return Err(Error::model(format!(
                "{name} has the shape {}, and a signal is a list or a table",
                shape_text(&shape)
            )));
        }
    };
    let cell = npy_cells(bytes, name, [rows, columns])?;
    let column = |at| (0..rows).map(|row| Ok(cell(row, at)?.approximate())).collect();
    (0..columns).map(column).collect()
}
