//! The states and values that walks have met. H is applied to each state once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Harmonic, Interner, Scalar};
use crate::diagnostics::Result;
use crate::kernel::id_types;
use crate::model::SiteKind;
use crate::system::{Caveats, Neighbourhood, State, System};

id_types! {
    /// A place in `Arena::states`.
    StateId,
    /// A place in `Arena::values`.
    ValueId
}

/// One application of V: `coefficient` · t^`power` · exp(i · `frequency` · t).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GraphStep {
    pub coefficient: ValueId,
    pub frequency: ValueId,
    pub power: u32,
    pub kind: StepKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StepKind {
    /// V, on a state or on the ket of a pair.
    Drive,
    /// V on the bra of a pair.
    Bra,
    /// What jumps do to a pair. It adds a node and no order.
    Jump,
    /// No application of V, but the passing of this time, from which the next interval counts.
    Breakpoint(ValueId),
}

impl StepKind {
    pub fn adds_order(self) -> bool {
        matches!(self, Self::Drive | Self::Bra)
    }
}

/// The steps out of a state, each with the state that it leads to.
pub type Steps = Arc<[(StateId, GraphStep)]>;

#[derive(Debug)]
pub struct Arena {
    pub states: Interner<StateId, State>,
    pub values: Interner<ValueId, Scalar>,
    pub caveats: Caveats,
    /// The (site, state) at the last level of a `boson(N)`, or from which H would pass it, as a
    /// power of a† can.
    pub at_cutoff: FxHashSet<(usize, StateId)>,
    /// Each state's steps, and the distance from the targets within which they were sought.
    steps: FxHashMap<StateId, (u64, Steps)>,
    energies: FxHashMap<StateId, ValueId>,
    sums: FxHashMap<(ValueId, ValueId), ValueId>,
}

impl Default for Arena {
    fn default() -> Self {
        let mut values = Interner::default();
        values.intern(Scalar::zero());
        let (at_cutoff, steps, energies, sums) = Default::default();
        Self {
            states: Interner::default(),
            values,
            caveats: Caveats::default(),
            at_cutoff,
            steps,
            energies,
            sums,
        }
    }
}

impl Arena {
    pub const ZERO: ValueId = ValueId(0);

    /// The steps out of a state: all in the neighbourhood, and perhaps more. Its targets must never
    /// change.
    pub fn steps(
        &mut self,
        system: &dyn System,
        state: StateId,
        within: Neighbourhood,
    ) -> Result<Steps> {
        let distance = if within.targets.is_empty() { u64::MAX } else { within.distance };
        if let Some((_, steps)) = self.steps.get(&state).filter(|(sought, _)| *sought >= distance) {
            return Ok(steps.clone());
        }
        let mut steps = Vec::new();
        let own = &self.states[state];
        let caveats = &mut self.caveats;
        let all = [
            (StepKind::Drive, system.steps(own, within, caveats)?),
            (StepKind::Bra, system.bra_steps(own, caveats)?),
            (StepKind::Jump, system.jumps(own, caveats)?),
        ];
        for (kind, (next, harmonic)) in
            all.into_iter().flat_map(|(kind, ket)| std::iter::repeat(kind).zip(ket))
        {
            steps.push((self.states.intern(next), self.step(harmonic, kind)));
        }
        self.note_overrun(state);
        let steps = Steps::from(steps);
        self.steps.insert(state, (distance, steps.clone()));
        Ok(steps)
    }

    pub fn step(
        &mut self,
        Harmonic { coefficient, frequency, power }: Harmonic,
        kind: StepKind,
    ) -> GraphStep {
        GraphStep {
            coefficient: self.values.intern(coefficient),
            frequency: self.values.intern(frequency),
            power,
            kind,
        }
    }

    /// For another V on the same states.
    pub fn forget_steps(&mut self) {
        self.steps.clear();
    }

    pub fn energy(&mut self, system: &dyn System, state: StateId) -> Result<ValueId> {
        if let Some(energy) = self.energies.get(&state) {
            return Ok(*energy);
        }
        let space = system.space();
        let at_cutoff = |&site: &usize| {
            space.sites[site].kind
                == SiteKind::Boson(Some(space.get(&self.states[state], site) + 1))
        };
        for site in (0..space.sites.len()).filter(at_cutoff) {
            self.caveats.cutoffs.insert(site);
            self.at_cutoff.insert((site, state));
        }
        let energy = self.values.intern(system.energy(&self.states[state], &mut self.caveats)?);
        self.note_overrun(state);
        self.energies.insert(state, energy);
        Ok(energy)
    }

    /// Marks a state from which an operator has just tried to pass a cutoff.
    pub fn note_overrun(&mut self, state: StateId) {
        self.at_cutoff.extend(
            std::mem::take(&mut self.caveats.overrun).into_iter().map(|site| (site, state)),
        );
    }

    pub fn sum(&mut self, a: ValueId, b: ValueId) -> ValueId {
        *self.sums.entry((a, b)).or_insert_with(|| {
            let sum = &self.values[a] + &self.values[b];
            self.values.intern(sum)
        })
    }
}
