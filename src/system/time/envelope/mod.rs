//! Any scalar function of time: its values, its bounds, and its fit by exponentials.
//!
//! An envelope is a tree of sums, products and functions, with polynomials in t as its leaves. It is
//! always looked at near one time. There each part is exp(a real polynomial) times an ordinary number,
//! so exp(t/τ)/(1 + exp(t/τ)) is 1 at late times, though neither part is a double.

mod bounds;
mod enclosure;
mod exponent;
mod fit;
mod fitter;
mod function;
mod nearby;
mod outline;
mod pencil;
mod polynomial;
mod rectangle;
#[cfg(test)]
mod tests;
mod time;
mod values;

pub use fit::{Fit, POOR_FIT};
pub use fitter::{envelope_parameters, fit_envelopes};
pub use function::Envelope;
pub use nearby::Nearby;
pub use outline::Effort;
pub use time::Time;
