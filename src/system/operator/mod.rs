//! Compiles expressions to operators, and applies those to basis states.

mod apply;
mod compile;
mod definitions;
mod entries;
mod local;
mod matrix_function;
mod pulses;
mod shape;
mod site_operators;
mod tree;

pub use apply::Applier;
pub use compile::{Compiler, Meaning};
pub use local::{Local, MatrixColumns};
pub use shape::{has_envelope, split_envelope};
pub use tree::{Operator, OperatorKind};
