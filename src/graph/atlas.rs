//! The states and values that walks have met. H is applied to each state once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Step;
use crate::algebra::{Id, Interner, Scalar};
use crate::error::Result;
use crate::hamiltonian::{Edges, Fence, Hamiltonian, State};
use crate::model::Kind;

/// The steps out of a state, each with the state that it leads to.
pub type Steps = Arc<[(Id, Step)]>;

#[derive(Debug)]
pub struct Atlas {
    pub states: Interner<State>,
    pub values: Interner<Scalar>,
    pub edges: Edges,
    /// The (site, state) at the last level of a `boson(N)`, or from which H would pass it, as a power of a† can.
    pub at_cutoff: FxHashSet<(usize, Id)>,
    /// Each state's steps, and the distance of the fence within which they were sought.
    steps: FxHashMap<Id, (u64, Steps)>,
    energies: FxHashMap<Id, Id>,
    sums: FxHashMap<(Id, Id), Id>,
}

impl Default for Atlas {
    fn default() -> Self {
        let mut values = Interner::default();
        values.intern(Scalar::zero());
        let (at_cutoff, steps, energies, sums) = Default::default();
        Self { states: Interner::default(), values, edges: Edges::default(), at_cutoff, steps, energies, sums }
    }
}

impl Atlas {
    pub const ZERO: Id = 0;

    /// The steps out of a state: all within the fence, and perhaps more. The fence's targets must never change.
    pub fn steps(&mut self, hamiltonian: &Hamiltonian, state: Id, fence: Fence) -> Result<Steps> {
        let distance = if fence.targets.is_empty() { u64::MAX } else { fence.distance };
        if let Some((_, steps)) = self.steps.get(&state).filter(|(sought, _)| *sought >= distance) {
            return Ok(steps.clone());
        }
        let mut steps = Vec::new();
        for (next, harmonic) in hamiltonian.steps(&self.states[state], fence, &mut self.edges)? {
            let (coefficient, frequency) =
                (self.values.intern(harmonic.coefficient), self.values.intern(harmonic.frequency));
            steps.push((self.states.intern(next), Step { coefficient, frequency, power: harmonic.power }));
        }
        self.note_overrun(state);
        let steps = Steps::from(steps);
        self.steps.insert(state, (distance, steps.clone()));
        Ok(steps)
    }

    pub fn energy(&mut self, hamiltonian: &Hamiltonian, state: Id) -> Result<Id> {
        if let Some(energy) = self.energies.get(&state) {
            return Ok(*energy);
        }
        let space = &hamiltonian.space;
        let at_cutoff =
            |&site: &usize| space.sites[site].kind == Kind::Boson(Some(space.get(&self.states[state], site) + 1));
        for site in (0..space.sites.len()).filter(at_cutoff) {
            self.edges.cutoffs.insert(site);
            self.at_cutoff.insert((site, state));
        }
        let energy = self.values.intern(hamiltonian.energy(&self.states[state], &mut self.edges)?);
        self.note_overrun(state);
        self.energies.insert(state, energy);
        Ok(energy)
    }

    fn note_overrun(&mut self, state: Id) {
        self.at_cutoff.extend(std::mem::take(&mut self.edges.overrun).into_iter().map(|site| (site, state)));
    }

    pub fn sum(&mut self, a: Id, b: Id) -> Id {
        *self.sums.entry((a, b)).or_insert_with(|| {
            let sum = &self.values[a] + &self.values[b];
            self.values.intern(sum)
        })
    }
}
