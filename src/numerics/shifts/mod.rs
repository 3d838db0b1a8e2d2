//! Level shifts and effective Hamiltonians as numbers, at the defaults or along a sweep.

mod calculator;
mod numbers;
mod point;
mod sweep;
mod warnings;

pub use numbers::{ShiftNumbers, require_values};
pub use point::ShiftPoint;
pub use sweep::{Sweep, sweep_bindings};
