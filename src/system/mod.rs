//! A model and a request, to energies, steps and initial states. It does not know orders.

mod apply;
mod bindings;
mod compile;
mod definitions;
mod energies;
mod entries;
mod hamiltonian;
mod interface;
mod local;
mod operator;
mod problem;
mod site_operators;
mod space;
mod start;
mod valuation;

pub use bindings::{Bindings, NamedEntries, parameter_named};
pub use hamiltonian::{Hamiltonian, value_in};
pub use interface::{Caveats, Ket, Neighbourhood, Superposition, System};
pub use problem::{Problem, Request};
pub use space::{Space, State};
pub use valuation::{BigFloat, DoubleDouble, Precise, Valuation, is_identically_zero, no_value};
