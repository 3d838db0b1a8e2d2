//! Numbers order by order, from the kernel or by stepping.

mod evaluate;
mod hierarchy;
mod kernel;
mod lookahead;
mod probe;
mod rising;
mod stepped;
mod tabulate;
mod task;
#[cfg(test)]
mod tests;
mod weights;

pub use evaluate::evaluate;
pub use rising::{Demand, Planned, RisingPrecision};
