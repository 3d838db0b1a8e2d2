//! Steps a state vector through time under any drive, with no graph of paths.
//!
//! On each slice the Dyson series is summed on the nodes of Gauss's rule, in the interaction picture.
//! `collocation` resolves every oscillation, and `carriers` keeps the fast ones as exact
//! exponentials. `trial` takes whichever costs less.

mod carriers;
mod collocation;
mod course;
mod generator;
mod goal;
mod horizon;
mod lanes;
mod march;
mod position;
mod rim;
mod rule;
mod slice;
mod track;
mod trial;
mod undamped;
mod widths;

pub use collocation::slice_work;
pub use generator::{Generator, MatrixElement};
pub use goal::{Goal, OrderGroups};
pub use horizon::{Horizons, Tail};
pub use march::March;
pub use rim::Rim;
pub use track::{Magnification, Track};
