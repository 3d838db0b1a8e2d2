//! A model and a request, to energies, steps and initial states. It does not know orders.

mod apply;
mod bindings;
mod compile;
mod definitions;
mod drive;
mod energies;
mod entries;
mod envelope;
mod finals;
mod growth;
mod hamiltonian;
mod initial;
mod interface;
mod jumps;
mod local;
mod matrix_function;
mod operator;
mod pairs;
mod problem;
mod pulses;
mod site_operators;
mod space;
mod start;
mod tail;
mod timeline;
mod valuation;
mod walked;

pub use bindings::{Bindings, NamedEntries, Purpose, parameter_named};
pub use envelope::{Effort, Envelope, Fit, Nearby, POOR_FIT, Time};
pub use growth::{Growth, typical_value};
pub use hamiltonian::{Hamiltonian, SUGGESTED_FIT, moment_in, value_in};
pub use initial::Initial;
pub use interface::{Caveats, Ket, Neighbourhood, Superposition, System};
pub use pairs::{Side, mirrored};
pub use problem::{Problem, Quantity, Request};
pub use space::{Space, State};
pub use tail::Cut;
pub use timeline::{Interval, Moment, Timeline, lasting_term};
pub use valuation::{
    BigFloat, DoubleDouble, Precise, Valuation, ZeroTest, is_identically_zero, no_value,
};
