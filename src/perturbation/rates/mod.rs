//! Resonances, their effective couplings and their golden-rule rates.

mod coupling;
mod failing;
mod resonance;
mod search;
mod shift;

pub use resonance::{
    Coupling, FirstOrderProbability, Lorentzian, OnResonance, Remark, Resonance, Shift, Square,
};
pub use search::resonances;
