//! Plans, engines and checks, with typed results. It does not know how they are written.

mod checks;
mod divided_difference;
mod drive_curves;
mod engine;
mod evolve;
mod numbers;
mod orders;
mod plan;
mod reading;
mod results;
mod sampling;
mod shifts;
mod stepping;
#[cfg(test)]
mod tests;

pub use divided_difference::divided_difference;
pub use drive_curves::{DriveCurve, drive_curves};
pub use evolve::evolve;
pub use orders::evaluate;
pub use plan::{
    Annotation, Assembly, ChainPlan, ElementaryCycle, EvaluatorPlan, LinearForm, LinkPlan,
    NoProgram, Operand, Operation, OperationId, OrderOutput, PhysicalRole, Plan, Program, Shape,
};
pub use results::{Accuracy, Labels, Results, Row};
pub use sampling::{Grid, Sampling};
pub use shifts::{ShiftNumbers, ShiftPoint, Sweep, require_values, sweep_bindings};
