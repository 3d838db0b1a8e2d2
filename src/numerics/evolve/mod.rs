//! Amplitudes to all orders, by restarting the series on slices of time. With few states and many
//! cycles the slices come from the graph, and else from `stepping`.

mod basis;
mod density;
mod depth;
mod measure;
mod monitor;
mod pure;
mod refine;
mod run;
mod schedule;
mod setting;
mod slicer;
mod stepped;
mod table;

pub use run::evolve;
