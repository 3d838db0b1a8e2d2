//! A model and a request, to energies, steps and initial states. It does not know orders.

mod apply;
mod bindings;
mod compile;
mod definitions;
mod drive;
mod energies;
mod entries;
mod envelope;
mod hamiltonian;
mod interface;
mod local;
mod matrix_function;
mod operator;
mod problem;
mod pulses;
mod site_operators;
mod space;
mod start;
mod timeline;
mod valuation;

pub use bindings::{Bindings, NamedEntries, Purpose, parameter_named};
pub use envelope::{Envelope, Fit};
pub use hamiltonian::{Hamiltonian, moment_in, value_in};
pub use interface::{Caveats, Ket, Neighbourhood, Superposition, System};
pub use problem::{Problem, Request, Within};
pub use space::{Space, State};
pub use timeline::{Interval, Moment, Timeline, lasting_term};
pub use valuation::{BigFloat, DoubleDouble, Precise, Valuation, is_identically_zero, no_value};
