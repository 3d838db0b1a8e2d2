//! Sums of divided differences.

mod collected;
mod collector;
mod packing;
mod scaled;
mod table;

pub use collected::{Collected, CommonFactor, TermRef};
pub use collector::Collector;
