//! Square matrices and the samples of signals, from .npy and .csv files.

mod cell;
mod csv;
mod entries;
mod labels;
mod missing;
mod npy;
mod open;
mod records;
mod samples;

pub use entries::{complex, entries, wrong_shape};
pub use open::read_matrix_file;
pub use samples::{Samples, Wanted, read_samples};
