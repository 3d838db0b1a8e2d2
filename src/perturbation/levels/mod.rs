//! The whole levels at which a formula in general levels may fail.
//!
//! A formula is a sum over paths of elements over gaps, and each of those is right at any whole level.
//! So the formula is right too, unless a gap is zero there. It need not show a pole at such a level:
//! an element may be zero as well, and then the path is missing, whereas the formula holds its limit.

mod equations;
mod failing;
mod roots;
mod search;

pub use equations::has_level;
pub use failing::{Condition, FailingLevels, Relation};
pub use search::{LevelSearch, lowest_levels};
