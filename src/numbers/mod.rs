//! From the graph to numbers, through the kernel.

mod evaluate;
mod ladder;
mod plan;
mod precise;
mod results;
mod sampling;
#[cfg(test)]
mod tests;
mod valuation;

pub use evaluate::{ROW_OVERHEAD, divided_difference, evaluate};
pub use ladder::Reading;
pub use plan::Plan;
pub use precise::Pair;
pub use results::{Accuracy, Results, Row};
pub use sampling::{Grid, Sampling, Setting};
pub use valuation::{Valuation, is_identically_zero};
