//! The times and the parameter values at which numbers are wanted, and the one driver of sweeps.

mod grid;
mod points;
mod setting;

pub use grid::{Grid, settled};
pub use points::{Points, Sampling, TimeAxis};
pub use setting::Setting;
