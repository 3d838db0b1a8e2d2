//! Resonances, their effective couplings and their golden-rule rates.

mod coupling;
mod resonance;
mod search;

pub use resonance::{
    Coupling, FirstOrderProbability, Lorentzian, OnResonance, Remark, Resonance, Square,
};
pub use search::resonances;
