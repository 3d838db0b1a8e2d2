//! Amplitudes to all orders, by restarting the series on slices of time.

mod basis;
mod monitor;
mod refine;
mod run;
mod schedule;
mod slicer;
pub use run::evolve;
