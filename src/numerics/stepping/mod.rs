//! Steps a state vector through time under any drive, with no graph of paths.
//!
//! On each slice the Dyson series is summed on the nodes of Gauss's rule, in the interaction picture.
//! `collocation` resolves every oscillation, and `carriers` keeps the fast ones as exact
//! exponentials. `march` takes whichever costs less.

mod carriers;
mod collocation;
mod generator;
mod horizon;
mod lanes;
mod march;
mod position;
mod rim;
mod rule;
mod slice;
mod widths;

pub use collocation::slice_work;
pub use generator::Element;
pub use generator::Generator;
pub use horizon::{finite_times, horizon};
pub use march::{Goal, March, Track};
pub use rim::Rim;
