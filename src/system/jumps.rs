//! Lindblad operators.

use std::collections::BTreeSet;

use super::ket::Neighbourhood;
use super::lindblad::JumpColumns;
use super::operator::{Applier, Operator};
use super::space::State;
use crate::algebra::{Budget, Scalar};
use crate::diagnostics::Result;

#[derive(Debug)]
pub struct Jumps {
    operators: Vec<Operator>,
    /// Σ C†C.
    loss: Operator,
    /// The values under their roots, which are taken not to be negative.
    pub rates: BTreeSet<Scalar>,
}

impl Jumps {
    pub fn new(mut operators: Vec<Operator>) -> Result<Self> {
        operators.retain(|jump| jump.harmonics().is_none_or(|factor| !factor.0.is_empty()));
        let mut rates = BTreeSet::new();
        operators.iter().for_each(|jump| jump.gather_radicands(&mut rates));
        let square = |jump: &Operator| {
            Operator::product(vec![jump.adjoint()?, jump.clone()], &mut Budget::default())
        };
        let loss = Operator::sum(operators.iter().map(square).collect::<Result<_>>()?)?;
        Ok(Self { operators, loss, rates })
    }

    pub fn is_empty(&self) -> bool {
        self.operators.is_empty()
    }

    /// Whether no jump changes the distance between a ket and its bra.
    pub fn keep_distance(&self) -> bool {
        self.operators.iter().all(Operator::has_fixed_displacement)
    }

    pub(super) fn columns(
        &self,
        applier: &mut Applier,
        state: &State,
    ) -> Result<JumpColumns<State, Scalar>> {
        let mut column = |operator| -> Result<Vec<_>> {
            let parts = applier.act(operator, state, Neighbourhood::ALL)?;
            Ok(parts.into_iter().map(|(next, part)| (next, part.coefficient)).collect())
        };
        let jumps = self.operators.iter().map(&mut column).collect::<Result<_>>()?;
        Ok(JumpColumns { jumps, loss: column(&self.loss)? })
    }
}
