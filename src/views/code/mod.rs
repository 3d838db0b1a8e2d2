//! Source files in other languages.

mod evaluator;
mod identifiers;
mod recipe;
mod sympy;
mod unrolled;

pub use evaluator::{write_python, write_rust};
pub use sympy::write_sympy;
