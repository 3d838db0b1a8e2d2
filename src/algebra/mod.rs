//! Exact values. This module knows no physics and no output language.
//!
//! A [`Scalar`] is a Laurent polynomial in [`Atom`]s, with rational coefficients times `i` and square roots of
//! square-free integers. It is no general computer algebra: denominators stay lists of factors, and there is no
//! polynomial GCD.

mod atom;
mod factor;
mod fraction;
mod functions;
mod interner;
mod monomial;
mod rational;
mod scalar;

pub use atom::{Atom, AtomKind, Symbol};
pub use functions::Function;
pub use interner::{Id, Interner};
pub use monomial::Monomial;
pub use rational::Rational;
pub use scalar::{Scalar, Term};
