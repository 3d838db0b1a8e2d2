//! Superpositions of basis states, and what applying an operator to them has met.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::space::{Space, State};
use crate::algebra::{Harmonic, Rational, Scalar};
use crate::diagnostics::Result;

/// Distinct basis states with their weights.
pub type Superposition = Vec<(State, Scalar)>;

/// A superposition of basis states with amplitudes that depend on time.
pub type Ket = Vec<(State, Harmonic)>;

/// An approximation that leaves steps out of V.
pub trait StepFilter: Debug + Send + Sync + RefUnwindSafe {
    /// What stays of the steps out of a state, which were sought in this neighbourhood.
    fn kept(&self, from: &State, steps: Ket, within: Neighbourhood) -> Result<Ket>;
}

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
    /// The values that adjoints of roots of diagonal operators, or series of roots, have taken not to be
    /// negative.
    pub radicands: BTreeSet<Scalar>,
    /// The general levels such as n − 2 whose root the model takes, each with the state in which it does.
    pub level_roots: BTreeSet<(State, Scalar)>,
    /// The rates of decay that a steady response has taken to be positive.
    pub decay_rates: BTreeSet<Scalar>,
    /// The widths and the gaps that Fourier transforms have taken to be positive.
    pub positive: BTreeSet<Scalar>,
}

impl Caveats {
    /// Values that are negative unless those rates are positive.
    pub fn decay_conditions(&self) -> impl Iterator<Item = Scalar> {
        self.decay_rates.iter().map(below_zero_unless_positive)
    }
}

/// A guard can only ask whether a value is negative. This one is, unless `value` is positive.
fn below_zero_unless_positive(value: &Scalar) -> Scalar {
    value - &Scalar::from(Rational::decimal(1.into(), -300))
}
