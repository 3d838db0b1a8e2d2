//! The system whose states are the model's basis states, and whose amplitudes are those of ψ.

use std::sync::Arc;

use super::interface::{StepForm, System};
use super::ket::{Caveats, Ket, Neighbourhood, Superposition};
use super::problem::Problem;
use super::space::{Space, State};
use super::state::Initial;
use crate::algebra::Scalar;
use crate::diagnostics::Result;

#[derive(Clone, Debug)]
pub struct States {
    pub(super) problem: Arc<Problem>,
    form: StepForm,
}

impl States {
    pub fn new(problem: &Arc<Problem>, form: StepForm) -> Self {
        Self { problem: problem.clone(), form }
    }
}

impl System for States {
    fn space(&self) -> &Space {
        &self.problem.hamiltonian.space
    }

    fn step_form(&self) -> &StepForm {
        &self.form
    }

    fn with_step_form(&self, form: StepForm) -> Arc<dyn System> {
        Arc::new(Self::new(&self.problem, form))
    }

    fn targets(&self) -> &[State] {
        &self.problem.targets
    }

    fn initial_states(&self) -> Vec<Superposition> {
        let parts = |initial: &Initial| initial.parts().cloned().collect();
        self.problem.initial.iter().map(parts).collect()
    }

    fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        self.problem.hamiltonian.energy(state, caveats)
    }

    fn steps(&self, state: &State, within: Neighbourhood, caveats: &mut Caveats) -> Result<Ket> {
        let hamiltonian = &self.problem.hamiltonian;
        match &self.form {
            StepForm::Whole => hamiltonian.whole_steps(state, within, caveats),
            StepForm::Harmonic => hamiltonian.harmonic_steps(state, within, None, caveats),
            StepForm::Within(timeline, interval) => {
                hamiltonian.harmonic_steps(state, within, Some((timeline, interval)), caveats)
            }
        }
    }

    fn reach(&self) -> u64 {
        self.problem.hamiltonian.reach()
    }

    fn admits(&self, state: &State, within: Neighbourhood) -> bool {
        match self.targets() {
            [] => self.problem.is_near_final(state, within.distance),
            _ => within.admits(self.space(), state),
        }
    }

    fn output(&self, state: &State) -> Option<State> {
        // A walk picks out its targets itself, and may be given others than the problem's.
        (!self.targets().is_empty() || self.problem.is_final(state)).then(|| state.clone())
    }

    fn named_outputs(&self) -> Vec<State> {
        if self.problem.is_propagator {
            self.problem.basis_states()
        } else {
            self.targets().to_vec()
        }
    }
}
