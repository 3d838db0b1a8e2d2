//! The explicit form as a list of real operations on the parameters and the time.
//!
//! The residue fold runs with operations in the place of numbers. Equal operations exist once, and
//! those that no amplitude uses are dropped. Emitted evaluators print the list, and sweeps run it.

mod operation;
mod program;
mod registers;
mod run;
mod values;

pub use operation::{LinearForm, Operand, Operation, OperationId};
pub use program::{NoProgram, OrderOutput, Program};
pub use registers::Assembly;
pub use run::{Guarded, Interpreter};
pub use values::{Annotation, PhysicalRole};
