//! Exact values, and their text in the model language. This module knows no physics.
//!
//! A [`Scalar`] is a Laurent polynomial in [`Atom`]s, with rational coefficients times `i` and
//! square roots of square-free integers. It is no general computer algebra: denominators stay lists
//! of factors, and there is no polynomial GCD.

mod atom;
mod factor;
mod fraction;
mod functions;
mod harmonics;
mod interner;
mod layout;
mod math;
mod monomial;
mod notation;
mod rational;
mod scalar;
#[cfg(test)]
mod tests;

pub use atom::{Atom, AtomKind, Role, Symbol};
pub use functions::Function;
pub use harmonics::{Budget, Harmonic, Harmonics, Mapping, combine_harmonics};
pub use interner::Interner;
pub use layout::{Layout, has_small_numbers};
pub use math::{Math, Precedence, Signed};
pub use monomial::Monomial;
pub use notation::{Notation, exact_product, exact_sum};
pub use rational::Rational;
pub use scalar::{Scalar, Summand};
