//! The initial states as pure ones, in numbers.

use num_complex::Complex64;

use crate::diagnostics::Result;
use crate::graph::{Arena, StateId};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::Problem;

/// One pure state of an initial state.
pub struct PureState {
    /// The place of that in the problem.
    pub source: usize,
    /// It has the norm 1.
    pub vector: Vec<(StateId, Complex64)>,
    /// Its probability, times the squared norm that it was written with.
    pub weight: f64,
}

pub fn pure_states(problem: &Problem, arena: &mut Arena) -> Result<Vec<PureState>> {
    let mut all = Vec::new();
    let valuation = &mut Valuation::<DoubleDouble>::at_defaults();
    for (source, initial) in problem.initial.iter().enumerate() {
        for (probability, pure) in &initial.mixture {
            let parts = pure.iter().map(|(state, weight)| {
                Ok((arena.states.intern(state.clone()), valuation.number(weight)?))
            });
            let mut vector = parts.collect::<Result<Vec<_>>>()?;
            let norm = vector
                .iter()
                .fold(0.0, |norm: f64, (_, weight)| norm.hypot(weight.norm()))
                .max(f64::MIN_POSITIVE);
            vector.iter_mut().for_each(|(_, weight)| *weight /= norm);
            all.push(PureState {
                source,
                vector,
                weight: valuation.number(probability)?.re * norm * norm,
            });
        }
    }
    Ok(all)
}
