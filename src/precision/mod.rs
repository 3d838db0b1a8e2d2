//! Long floats, double-doubles, and exact values as numbers of any of these precisions.

mod big_float;
mod double_double;
mod precise;
mod valuation;

pub use big_float::BigFloat;
pub use double_double::DoubleDouble;
pub use precise::Precise;
pub use valuation::{Symbols, Valuation, ZeroTest, is_identically_zero, no_value};
