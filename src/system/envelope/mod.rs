//! Any scalar function of time: its values, its bounds, and its fit by exponentials.

mod bounds;
mod fit;
mod function;
mod pencil;
mod rectangle;

pub use fit::{Fit, envelope_parameters, fit_envelopes};
pub use function::Envelope;
