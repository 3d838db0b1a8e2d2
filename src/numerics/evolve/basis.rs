//! The states that an evolution keeps.

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::FxBuildHasher;

use super::pure::PureState;
use crate::diagnostics::Result;
use crate::graph::{Arena, StateId};
use crate::system::{Neighbourhood, System};

/// The states within some number of steps of the initial ones.
#[derive(Clone)]
pub struct Basis {
    pub states: IndexSet<StateId, FxBuildHasher>,
    /// The states from here on were added last, and their neighbours may be missing.
    pub frontier: usize,
    pub shells: usize,
}

impl Basis {
    pub fn new(sources: impl IntoIterator<Item = StateId>) -> Self {
        Self { states: sources.into_iter().collect(), frontier: 0, shells: 0 }
    }

    pub fn places<'a>(
        &'a self,
        start: &'a PureState,
    ) -> impl Iterator<Item = (usize, Complex64)> + 'a {
        start
            .vector
            .iter()
            .filter_map(|(state, weight)| Some((self.states.get_index_of(state)?, *weight)))
    }

    /// Whether no step leaves it.
    pub fn is_closed(&self) -> bool {
        self.frontier == self.states.len()
    }

    /// Adds the neighbours of the states that were added last. It stops, and says that they did not fit,
    /// once it has more than `most` states.
    pub fn grow(&mut self, system: &dyn System, arena: &mut Arena, most: usize) -> Result<bool> {
        let shell = self.frontier..self.states.len();
        self.frontier = shell.end;
        self.shells += 1;
        for at in shell {
            self.states.extend(
                arena
                    .steps(system, self.states[at], Neighbourhood::ALL)?
                    .iter()
                    .map(|(state, _)| *state),
            );
            if self.states.len() > most {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
