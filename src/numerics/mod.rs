//! Plans, rising precision and `evolve`, with typed results. It does not know how they are written.

mod chain_plan;
mod convergence;
mod cycle_plan;
mod divided_difference;
mod drive_curves;
mod evaluate;
mod evolve;
mod fitted;
mod gain;
mod grid;
mod job;
mod plan;
mod precision;
mod probe;
mod pulsed;
mod results;
mod sampling;
mod setting;
mod shifts;
mod stepping;
mod straight_line;
#[cfg(test)]
mod tests;
mod weights;

pub use chain_plan::{ChainPlan, LinkPlan};
pub use cycle_plan::{CyclePlan, ElementaryCycle};
pub use divided_difference::divided_difference;
pub use drive_curves::{DriveCurve, drive_curves};
pub use evaluate::evaluate;
pub use evolve::evolve;
pub use grid::Grid;
pub use plan::Plan;
pub use results::{Accuracy, Labels, Results, Row};
pub use sampling::Sampling;
pub use shifts::{ShiftNumbers, ShiftPoint, Sweep, require_values, sweep_bindings};
pub use straight_line::{
    Annotation, Assembly, LinearForm, NoProgram, Operand, Operation, OperationId, OrderOutput,
    PhysicalRole, Program,
};
