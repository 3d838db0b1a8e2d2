//! From the graph to numbers, through the kernel.

mod convergence;
mod evaluate;
mod gain;
mod grid;
mod ladder;
mod plan;
mod precise;
mod probe;
mod results;
mod sampling;
#[cfg(test)]
mod tests;
mod valuation;
mod weights;

pub use evaluate::{ROW_OVERHEAD, divided_difference, evaluate};
pub use gain::{Elements, Growth};
pub use grid::Grid;
pub use ladder::Reading;
pub use plan::Plan;
pub use precise::Pair;
pub use results::{Accuracy, Results, Row};
pub use sampling::{Clock, Points, Sampling, Setting};
pub use valuation::{Valuation, is_identically_zero};
