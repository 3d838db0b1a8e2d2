//! Amplitudes and expectation values to all orders. There are three engines: `slices` restarts the exact
//! series, `stepped` steps a state under any drive, and `density` steps a density matrix.

mod basis;
mod bounds;
mod density;
mod depth;
mod evolution;
mod means;
mod measure;
mod pure;
mod run;
mod slices;
mod stepped;
mod table;
mod task;
#[cfg(test)]
mod tests;

pub use run::evolve;
