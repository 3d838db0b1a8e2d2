//! The initial and the final states of a request.

mod finals;
mod initial;
mod tail;

pub use finals::Pattern;
pub use initial::{Initial, first_basis_state};
pub use tail::Cut;
