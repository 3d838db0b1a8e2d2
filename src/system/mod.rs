//! A model and a request, to energies, steps and initial states. It does not know orders.

mod bindings;
mod energies;
mod growth;
mod hamiltonian;
mod interface;
mod jumps;
mod operator;
mod pairs;
mod problem;
mod space;
mod state;
mod time;
mod walked;

pub use bindings::{Bindings, NamedEntries, Purpose, parameter_named};
pub use growth::{Growth, typical_value};
pub use hamiltonian::{Hamiltonian, SUGGESTED_FIT, moment_in, value_in};
pub use interface::{Caveats, Ket, Neighbourhood, Superposition, System};
pub use pairs::{Side, mirrored};
pub use problem::{Problem, Quantity, Request};
pub use space::{Space, State};
pub use state::{Cut, Initial};
pub use time::{
    Effort, Envelope, Fit, Interval, Moment, Nearby, POOR_FIT, Time, Timeline, lasting_term,
};
