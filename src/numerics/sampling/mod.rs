//! The times and the parameter values at which numbers are wanted, and the one driver of sweeps.

mod grid;
mod options;
mod points;
mod setting;
mod sweep;

pub use grid::{Grid, settled};
pub use options::Sampling;
pub use points::{Points, TimeAxis, spaced};
pub use setting::Setting;
pub use sweep::Portion;
