//! The form in which a value is written: the shortest of a few candidates, found in bounded work.
//!
//! | file | its step |
//! |---|---|
//! | `poles` | removes what adds up to zero, and the poles that cancel |
//! | `waves` | turns sines and cosines into exponentials, and takes fringes out as factors |
//! | `real` | removes i from what is real |
//! | `sums`, `partial` | joins and splits fractions |
//! | `products`, `factors`, `pairs` | factors each fraction, and pairs its gaps |
//! | `nesting` | takes common factors out of sums |
//! | `forms` | runs those steps, and chooses |
//!
//! Every step is exact. Values modulo a prime only say which steps to try.

mod factors;
mod forms;
mod fuel;
mod nesting;
mod pairs;
mod partial;
mod poles;
mod products;
mod real;
mod sums;
#[cfg(test)]
mod tests;
mod waves;

pub use forms::shorten_all;
pub use fuel::Fuel;
