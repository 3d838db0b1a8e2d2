//! Golden-rule rates as values.

use super::exact::Exact;
use crate::perturbation::{Coupling, Resonance, Shift, Square};

/// One final state and net drive frequency, at the lowest order whose paths do not cancel.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rate {
    /// The initial state.
    pub from: String,
    /// The final state.
    pub to: String,
    /// The number of steps.
    pub order: usize,
    /// L, the sum of the steps' frequencies.
    pub frequency: Exact,
    /// Δ = E(to) + L − E(from). It is complex if a level or the drive decays.
    pub detuning: Exact,
    /// The effective coupling M. There is none if a path goes through a resonant state.
    pub coupling: Option<Exact>,
    /// 2π|M|² on resonance, which multiplies δ(Δ). There is none without a coupling there, or for a
    /// drive that dies away or grows.
    pub rate: Option<Exact>,
    /// The full width of the line, if a level or the drive decays.
    pub width: Option<Exact>,
    /// What the orders asked for add to the real part of the detuning, if the line has a shift of
    /// its own.
    pub shift: Option<Exact>,
    /// What else is to be said of it, such as that it needs a negative frequency, or the levels at
    /// which its formulas in a general level may fail.
    pub notes: Vec<String>,
}

impl Rate {
    pub(super) fn new(resonance: Resonance) -> Self {
        let whole = |square: Square| {
            square.factors.iter().flatten().fold(square.front.clone(), |product, x| &product * x)
        };
        Self {
            rate: resonance.rate().map(whole).map(Exact::coefficient),
            width: resonance.width().map(Exact::frequency),
            shift: match &resonance.shift {
                Shift::Value { detuning, .. } => {
                    Some(Exact::coefficient(detuning.iter().cloned().sum()))
                }
                _ => None,
            },
            notes: resonance.all_notes(),
            coupling: match resonance.coupling {
                Coupling::Value(value) => Some(Exact::coefficient(value)),
                Coupling::Blocked(..) => None,
            },
            from: resonance.from,
            to: resonance.to,
            order: resonance.order,
            frequency: Exact::frequency(resonance.frequency),
            detuning: Exact::frequency(resonance.detuning),
        }
    }
}
