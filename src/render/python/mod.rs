//! Standalone evaluators in NumPy, and formulas in SymPy.

mod evaluator;
mod notation;
mod sympy;

pub use evaluator::write_python;
pub use sympy::{SYMPY_DIVIDED_DIFFERENCE, write_effective_sympy, write_sympy};
