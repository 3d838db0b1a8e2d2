//! The public entry points, and the public forms of the results.

mod amplitude;
mod document;
mod effective;
mod exact;
mod formulas;
mod rate;
mod series;
mod write;

pub use amplitude::{Amplitude, ExplicitAmplitude, ExplicitTerm, Path, Step, Term};
pub use effective::{EffectiveHamiltonian, Element, effective, shifts};
pub use exact::Exact;
pub use rate::Rate;
pub use series::{Series, describe, plot_drive};
