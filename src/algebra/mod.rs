//! Exact values, and their text in the model language. This module knows no physics.
//!
//! A [`Scalar`] is a Laurent polynomial in [`Atom`]s, with rational coefficients times `i` and
//! square roots of square-free integers. It is no general computer algebra: denominators stay lists
//! of factors, and there is no polynomial GCD. `shorten` finds the form in which a value is written.

mod atom;
mod bracket;
mod decimal;
mod factor;
mod fraction;
mod functions;
mod harmonics;
mod interner;
mod layout;
mod math;
mod modular;
mod monomial;
mod notation;
mod rational;
mod scalar;
mod shorten;
#[cfg(test)]
mod tests;

pub use atom::{Atom, AtomKind, Role, Symbol};
pub use decimal::ROUNDED_MARK;
pub use functions::Function;
pub use harmonics::{Budget, Harmonic, Harmonics, Mapping, combine_harmonics};
pub use interner::Interner;
pub use layout::{Layout, has_small_numbers};
pub use math::{Math, Precedence, Signed};
pub use monomial::Monomial;
pub use notation::{Notation, exact_product, exact_sum, shortest_product};
pub use rational::Rational;
pub use scalar::{Scalar, Summand};
pub use shorten::{Fuel, shorten_all};
