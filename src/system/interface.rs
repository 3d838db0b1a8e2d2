//! What the walk needs to know of a quantum system.

use std::collections::BTreeSet;

use super::space::{Space, State};
use crate::algebra::{Harmonic, Rational, Scalar};
use crate::diagnostics::Result;

/// The energy of each basis state, the steps out of it, and the states to start from.
pub trait System {
    fn space(&self) -> &Space;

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
    fn admits(&self, state: &State, within: Neighbourhood) -> bool {
        within.admits(self.space(), state)
    }

    /// The state that names the result to which the amplitude of this one adds, if any.
    fn output(&self, state: &State) -> Option<State> {
        Some(state.clone())
    }

    fn label(&self, state: &State) -> String {
        self.space().label(state)
    }
}

/// Distinct basis states with their weights.
pub type Superposition = Vec<(State, Scalar)>;

/// A superposition of basis states with amplitudes that depend on time.
pub type Ket = Vec<(State, Harmonic)>;

/// Only states within `distance` of a target are wanted.
#[derive(Clone, Copy)]
pub struct Neighbourhood<'a> {
    pub targets: &'a [State],
    pub distance: u64,
}

impl Neighbourhood<'_> {
    pub const ALL: Neighbourhood<'static> = Neighbourhood { targets: &[], distance: u64::MAX };

    pub fn admits(&self, space: &Space, state: &State) -> bool {
        self.targets.is_empty()
            || self.targets.iter().any(|target| space.distance(state, target) <= self.distance)
    }

    pub fn widened(self, reach: u64) -> Self {
        Self { distance: self.distance.saturating_add(reach), ..self }
    }
}

/// The ends of sites that operators have met, and what else the results rest on.
#[derive(Clone, Debug, Default)]
pub struct Caveats {
    /// The `boson(N)` sites whose last level was reached.
    pub cutoffs: BTreeSet<usize>,
    /// Those whose last level an operator tried to pass, since this was last emptied.
    pub overrun: BTreeSet<usize>,
    /// General bosons and offsets at which a formula would not vanish, as it must, if that level
    /// were below 0.
    pub lowered: BTreeSet<(usize, i64)>,
    /// The values that adjoints of roots of diagonal operators have taken not to be negative.
    pub radicands: BTreeSet<Scalar>,
    /// The general levels such as n − 2 whose root the model takes, each with the state in which it does.
    pub level_roots: BTreeSet<(State, Scalar)>,
    /// The rates of decay that a steady response has taken to be positive.
    pub decay_rates: BTreeSet<Scalar>,
}

impl Caveats {
    /// Values that are negative unless those rates are positive.
    pub fn decay_conditions(&self) -> impl Iterator<Item = Scalar> {
        let least = Scalar::from(Rational::decimal(1.into(), -300));
        self.decay_rates.iter().map(move |rate| rate - &least)
    }
}
