//! Exact values as numbers of any precision.

mod big_float;
mod double_double;
mod evaluate;
mod precise;

pub use big_float::BigFloat;
pub use double_double::DoubleDouble;
pub use evaluate::{Valuation, ZeroTest, is_identically_zero, no_value};
pub use precise::Precise;
