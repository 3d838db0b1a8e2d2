//! The engine that restarts the exact series on slice after slice. It wins with few states and many
//! cycles of a drive that is a sum of harmonics, above all if that is periodic.

mod monitor;
mod pass;
mod planner;
mod refine;
mod schedule;
mod slicer;

pub use refine::SliceEngine;
