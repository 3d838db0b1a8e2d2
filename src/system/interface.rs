//! What the walk needs to know of a quantum system.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::ket::{Caveats, Ket, Neighbourhood, Superposition};
use super::space::{Space, State};
use super::time::{Interval, Timeline};
use crate::algebra::Scalar;
use crate::diagnostics::Result;

/// The energy of each basis state, the steps out of it, and the states to start from.
pub trait System: Debug + Send + Sync + RefUnwindSafe {
    fn space(&self) -> &Space;

    fn step_form(&self) -> &StepForm;

    /// The same system, with V written in another form.
    fn with_step_form(&self, form: StepForm) -> Arc<dyn System>;

    /// The only states that are wanted, if the walk can aim at them.
    fn targets(&self) -> &[State] {
        &[]
    }

    /// The initial states, each as a superposition.
    fn initial_states(&self) -> Vec<Superposition>;

    fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar>;

    /// V|state⟩, of which each part is one step. Steps that leave `within` may be left out.
    fn steps(&self, state: &State, within: Neighbourhood, caveats: &mut Caveats) -> Result<Ket>;

    /// The most that one step can change the indices of a state, summed over the sites.
    fn reach(&self) -> u64;

    /// If the states are pairs |z⟩⟨y|: the steps of V on the bra. `steps` has those on the ket.
    fn bra_steps(&self, _state: &State, _caveats: &mut Caveats) -> Result<Ket> {
        Ok(Ket::new())
    }

    fn has_jumps(&self) -> bool {
        false
    }

    /// The steps that add no order.
    fn jumps(&self, _state: &State, _caveats: &mut Caveats) -> Result<Ket> {
        Ok(Ket::new())
    }

    /// Whether steps over the distance of `within` may still lead to a result.
    fn admits(&self, state: &State, within: Neighbourhood) -> bool;

    /// The state that names the result to which the amplitude of this one adds, if any.
    fn output(&self, state: &State) -> Option<State>;

    /// The outputs that were asked for by name, and are given whether they are reached or not.
    fn named_outputs(&self) -> Vec<State>;

    fn label(&self, state: &State) -> String {
        self.space().label(state)
    }

    /// A final state, or an observable.
    fn output_label(&self, output: &State) -> String {
        self.label(output)
    }

    /// The basis state on one side of a state. Unless the state is a pair, that is all of it.
    fn side(&self, state: &State, _side: Side) -> State {
        state.clone()
    }

    /// The observable that a state stands for, if it is the twin of a pair.
    fn observable_of(&self, _state: &State) -> Option<usize> {
        None
    }

    /// The probability that an amplitude of this size in a state shows.
    fn probability(&self, _state: &State, size: f64) -> f64 {
        size * size
    }
}

/// How the steps of a system depend on the time.
#[derive(Clone, Debug)]
pub enum StepForm {
    /// They keep their windows and envelopes, and the true time.
    Whole,
    /// They are harmonics in the time since the start.
    Harmonic,
    /// They are harmonics in the time since this interval began.
    Within(Arc<Timeline>, Box<Interval>),
}

impl StepForm {
    pub fn is_kick(&self) -> bool {
        matches!(self, Self::Within(_, interval) if interval.is_kick())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Ket,
    Bra,
}
