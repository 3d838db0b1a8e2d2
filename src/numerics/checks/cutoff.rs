//! Whether the weight at the last level of a `boson(N)` could change the results.

use std::collections::BTreeSet;

use crate::diagnostics::Warning;
use crate::graph::{Arena, StateId};
use crate::system::{Initial, Problem, State};

/// The cutoffs that a walk has met.
#[derive(Clone, Copy)]
pub struct Cutoffs<'a> {
    pub problem: &'a Problem,
    pub arena: &'a Arena,
}

/// How much a weight at a cutoff may do to the results.
#[derive(Clone, Copy)]
pub struct CutoffLimit {
    /// The largest change of an amplitude that does not matter.
    pub amplitude: f64,
    /// The integral of the norm of V, which bounds how much can come back from the cutoff. It is
    /// infinite where that is not known.
    pub drive_area: f64,
}

impl Cutoffs<'_> {
    pub fn sites(self) -> BTreeSet<usize> {
        self.problem.cut_sites(&self.arena.caveats)
    }

    /// Whether a state, or either side of a pair, is at the cutoff of a site or would pass it.
    pub fn holds(self, site: usize, state: StateId) -> bool {
        let of_bra = site + self.problem.hamiltonian.space.sites.len();
        [site, of_bra].iter().any(|&site| self.arena.at_cutoff.contains(&(site, state)))
    }

    /// The weight at the cutoff of a site, from the probability of each state.
    pub fn weight(self, site: usize, probabilities: impl Iterator<Item = (StateId, f64)>) -> f64 {
        let there = probabilities.filter(|(state, _)| self.holds(site, *state));
        there.map(|(_, probability)| probability).sum::<f64>().min(1.0)
    }

    pub fn warning(self, site: usize, weight: f64, limit: CutoffLimit) -> Option<Warning> {
        let mut effect = weight.sqrt();
        if self.must_come_back(site) {
            effect = effect.min(weight * limit.drive_area.max(1.0));
        }
        let warning = || Warning::CutoffWeight { site: self.problem.declaration(site), weight };
        (effect > limit.amplitude).then(warning)
    }

    /// What is to change a level no higher than the initial one must come all the way back, which
    /// squares it. So does a mean or a population.
    fn must_come_back(self, site: usize) -> bool {
        let problem = self.problem;
        let level = |state: &State| problem.hamiltonian.space.get(state, site);
        let starts = problem.initial.iter().flat_map(Initial::parts);
        let highest_start = starts.map(|(state, _)| level(state)).max();
        let highest_target = problem.targets.iter().map(level).max();
        !problem.gives_amplitudes() || (highest_target.is_some() && highest_target <= highest_start)
    }
}
