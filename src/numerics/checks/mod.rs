//! The rules that say how far numbers can be trusted. Every engine uses the same ones.

mod fit;
mod gain;

pub use fit::count_fit_errors;
pub use gain::{DriveElements, Excess};
