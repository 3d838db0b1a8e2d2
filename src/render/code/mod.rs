//! What emitted source files share, whatever their language.

mod formulas;
mod header;
mod identifiers;
mod inputs;

pub use header::{EvaluatorCode, packed};
pub use identifiers::{looks_like_a_digit, sympy_identifiers};
pub use inputs::Language;
