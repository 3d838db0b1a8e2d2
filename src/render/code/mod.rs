//! What emitted source files share, whatever their language.

mod header;
mod identifiers;
mod inputs;

pub use header::Common;
pub use header::packed;
pub use identifiers::{looks_like_a_digit, sympy_identifiers};
pub use inputs::{InputCode, Language};
