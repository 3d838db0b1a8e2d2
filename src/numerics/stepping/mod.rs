//! Steps a state vector through time under any drive, with no graph of paths.
//!
//! On each slice the Dyson series is summed on the nodes of Gauss's rule, in the interaction picture.
//! `trial` takes each slice by whichever of the two methods costs less.

mod controller;
mod course;
mod generator;
mod goal;
mod horizon;
mod kick;
mod march;
mod method;
mod position;
mod rim;
mod track;
mod trial;
mod undamped;

pub use generator::{Generator, MatrixElement};
pub use goal::{Goal, OrderGroups};
pub use horizon::{Horizons, Tail};
pub use march::March;
pub use method::slice_work;
pub use rim::Rim;
pub use track::{Magnification, Track};
