//! Numbers order by order, from the kernel or by stepping.

mod convergence;
mod evaluate;
mod job;
mod probe;
mod rising;
mod stepped;
mod weights;

pub use evaluate::evaluate;
pub use rising::{Demand, Planned, RisingPrecision};
