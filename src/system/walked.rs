//! A problem as the system that is walked.

use super::bindings::Purpose;
use super::interface::{Caveats, Ket, Neighbourhood, Superposition, System};
use super::pairs::{Pair, Side};
use super::problem::{Problem, Quantity};
use super::space::{Space, State};
use super::time::{Interval, Timeline};
use crate::algebra::Scalar;
use crate::diagnostics::Result;

#[derive(Clone, Copy)]
pub struct Walked<'a> {
    problem: &'a Problem,
    /// Whether V keeps its windows and envelopes. If not, it is a sum of harmonics in the time since
    /// the interval began, or else since the start.
    is_whole: bool,
    interval: Option<(&'a Timeline, &'a Interval)>,
}

impl Problem {
    /// With the steps that suit its purpose.
    pub fn system(&self) -> Walked<'_> {
        let is_whole =
            !matches!(self.hamiltonian.purpose, Purpose::Formulas | Purpose::ExactOrders);
        Walked { problem: self, is_whole, interval: None }
    }

    /// With steps that are harmonics.
    pub fn within<'a>(&'a self, interval: Option<(&'a Timeline, &'a Interval)>) -> Walked<'a> {
        Walked { problem: self, is_whole: false, interval }
    }

    /// A state of the walk.
    pub fn label(&self, state: &State) -> String {
        let space = &self.hamiltonian.space;
        match self.pairs.as_ref().map(|pairs| pairs.split(state)) {
            Some(Pair { ket, bra, .. }) => {
                format!("|{}><{}|", space.label(&ket), space.label(&bra))
            }
            None => space.label(state),
        }
    }
}

impl Walked<'_> {
    fn on_side(
        &self,
        state: &State,
        side: Side,
        within: Neighbourhood,
        caveats: &mut Caveats,
    ) -> Result<Ket> {
        let hamiltonian = &self.problem.hamiltonian;
        let steps_of = |state: &State, caveats: &mut Caveats| match self.is_whole {
            true => hamiltonian.whole_steps(state, within, caveats),
            false => hamiltonian.harmonic_steps(state, within, self.interval, caveats),
        };
        match &self.problem.pairs {
            Some(pairs) => pairs.steps(hamiltonian, state, side, caveats, steps_of),
            None if side == Side::Ket => steps_of(state, caveats),
            None => Ok(Ket::new()),
        }
    }
}

impl System for Walked<'_> {
    fn space(&self) -> &Space {
        self.problem.pairs.as_ref().map_or(&self.problem.hamiltonian.space, |pairs| &pairs.space)
    }

    fn initial_states(&self) -> Vec<Superposition> {
        self.problem.starts.clone()
    }

    fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        match &self.problem.pairs {
            Some(pairs) => pairs.energy(&self.problem.hamiltonian, state, caveats),
            None => self.problem.hamiltonian.energy(state, caveats),
        }
    }

    fn steps(&self, state: &State, within: Neighbourhood, caveats: &mut Caveats) -> Result<Ket> {
        self.on_side(state, Side::Ket, within, caveats)
    }

    fn reach(&self) -> u64 {
        self.problem.hamiltonian.reach()
    }

    fn bra_steps(&self, state: &State, caveats: &mut Caveats) -> Result<Ket> {
        self.on_side(state, Side::Bra, Neighbourhood::ALL, caveats)
    }

    fn has_jumps(&self) -> bool {
        self.problem.pairs.is_some() && !self.problem.hamiltonian.jumps.is_empty()
    }

    fn jumps(&self, state: &State, caveats: &mut Caveats) -> Result<Ket> {
        match self.problem.pairs.as_ref().filter(|_| self.has_jumps()) {
            Some(pairs) => pairs.jumps(&self.problem.hamiltonian, state, caveats),
            None => Ok(Ket::new()),
        }
    }

    fn admits(&self, state: &State, within: Neighbourhood) -> bool {
        match &self.problem.pairs {
            Some(pairs) => pairs.admits(&pairs.split(state), within.distance),
            None if self.problem.targets.is_empty() => {
                self.problem.is_near_final(state, within.distance)
            }
            None => within.admits(self.space(), state),
        }
    }

    fn output(&self, state: &State) -> Option<State> {
        let problem = self.problem;
        let Some(pairs) = &problem.pairs else {
            return (!problem.targets.is_empty() || problem.is_final(state)).then(|| state.clone());
        };
        let Pair { ket, bra, observable } = pairs.split(state);
        match problem.quantity {
            Quantity::Expectation => Some(pairs.expectation(observable?)),
            _ => (ket == bra && problem.is_final(&ket)).then(|| state.clone()),
        }
    }

    fn label(&self, state: &State) -> String {
        self.problem.label(state)
    }
}
