//! What is asked for. A request becomes a `Task` once, and `table.rs` is the one place that says which
//! of its options go together.

mod approximations;
mod combination;
mod feature;
mod options;
mod output;
mod table;
mod task;
#[cfg(test)]
mod tests;

pub use combination::{named_energies, unreadable_combination};
pub use feature::{Feature, Features};
pub use options::{Options, Order, Rwa};
pub use output::{Form, Format, Output, Section, Subject};
pub use task::{Posed, Task, TaskKind};
