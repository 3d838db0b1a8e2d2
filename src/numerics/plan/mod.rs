//! A graph as the kernel's tables, and as straight-line code.

mod chain;
mod cycle;
mod evaluator;
mod straight_line;
mod tables;

pub use chain::{ChainPlan, LinkPlan};
pub use cycle::ElementaryCycle;
pub use evaluator::{EvaluatorPlan, Shape};
pub use straight_line::{
    Annotation, Assembly, Guarded, Interpreter, LinearForm, NoProgram, Operand, Operation,
    OperationId, OrderOutput, PhysicalRole, Program,
};
pub use tables::Plan;
