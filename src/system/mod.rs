//! A model and a request, to energies, steps and initial states. It does not know orders.

mod bindings;
mod energies;
mod growth;
mod hamiltonian;
mod interface;
mod jumps;
mod ket;
mod lindblad;
mod operator;
mod pairs;
mod problem;
mod rotating_wave;
mod space;
mod state;
mod states;
mod time;

pub use bindings::{Allowances, Bindings, NamedEntries, Tails, parameter_named};
pub use growth::{Growth, typical_value};
pub use hamiltonian::{Hamiltonian, SUGGESTED_FIT, moment_in, value_in};
pub use interface::{Side, StepForm, System};
pub use ket::{Caveats, Ket, Neighbourhood, Superposition};
pub use lindblad::{JumpColumns, dissipate, mirrored, pair_energy};
pub use operator::has_envelope;
pub use pairs::system_of;
pub use problem::{Problem, Quantity, Request};
pub use rotating_wave::RotatingWaves;
pub use space::{Space, State};
pub use state::{Cut, Initial, Pattern};
pub use states::States;
pub use time::{
    Effort, Envelope, Fit, Interval, Moment, Nearby, POOR_FIT, Time, Timeline, by_kick,
    lasting_term,
};
