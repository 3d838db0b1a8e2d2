//! What is shown of level shifts: the elements, a combination of them, and the Pauli matrices.

use std::collections::{BTreeMap, BTreeSet};

use super::arithmetic::{finished, has_names};
use super::blocks::Blocks;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::perturbation::combination::{Combination, not_linear};
use crate::precision::is_identically_zero;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryKind {
    /// ⟨to|H|from⟩, by places among the kept states.
    Element {
        from: usize,
        to: usize,
    },
    Combination,
    /// The factor of the identity, or of σ_x, σ_y or σ_z.
    Pauli(&'static str),
}

#[derive(Clone, Debug)]
pub struct EffectiveEntry {
    pub role: EntryKind,
    /// The orders that are not zero, at least at some point of a sweep.
    pub orders: Vec<(usize, Scalar)>,
}

impl Blocks<'_> {
    pub fn element_entries(&mut self) -> Result<Vec<EffectiveEntry>> {
        let elements = self.elements.clone().into_iter();
        elements
            .map(|((from, to), orders)| self.entry(EntryKind::Element { from, to }, orders))
            .collect()
    }

    /// Also gives the places of the states in it.
    pub fn combination_entry(&mut self, text: &str) -> Result<(EffectiveEntry, BTreeSet<usize>)> {
        let posed = self.solver.posed;
        let space = &posed.problem.hamiltonian.space;
        let combination =
            Combination::read(text, &posed.task.model, &posed.problem.hamiltonian.bindings, space)?;
        self.assumptions.add_value(&combination.constant);
        let mut parts = vec![(0, combination.constant)];
        let mut places = BTreeSet::new();
        for term in combination.terms {
            let label = space.label(&term.state);
            let state = self.solver.arena.states.find(&term.state);
            let at = self.kept.iter().position(|(kept, _)| Some(*kept) == state);
            let at =
                at.ok_or_else(|| Error::request(format!("Options::combine can't take `{label}`")))?;
            if term.is_conjugated && !self.has_real_energy(at) {
                return Err(not_linear(&format!("it conjugates E({label}), which is complex")));
            }
            self.assumptions.add_value(&term.factor);
            parts.extend(self.weighted((at, at), &term.factor)?);
            places.insert(at);
        }
        Ok((self.entry(EntryKind::Combination, parts)?, places))
    }

    fn has_real_energy(&self, at: usize) -> bool {
        // A name may stand for a complex value, which its conjugate would not show.
        let is_real = |(_, value): &(usize, Scalar)| {
            !has_names(value) && is_identically_zero(&(value - &value.conj()))
        };
        let hamiltonian = &self.solver.posed.problem.hamiltonian;
        self.elements.get(&(at, at)).into_iter().flatten().all(is_real)
            || hamiltonian.first_non_hermitian(self.solver.arena.states.iter()).is_none()
    }

    /// The factor of σ is tr(σH)/2, with σ_z = +1 on the first state.
    pub fn pauli_entries(&mut self) -> Result<Vec<EffectiveEntry>> {
        let half = Scalar::ratio(1, 2);
        let i_half = &half * &Scalar::i();
        let traces = [
            ("identity", [((0, 0), half.clone()), ((1, 1), half.clone())]),
            ("x", [((1, 0), half.clone()), ((0, 1), half.clone())]),
            ("y", [((1, 0), i_half.clone()), ((0, 1), -&i_half)]),
            ("z", [((0, 0), half.clone()), ((1, 1), -&half)]),
        ];
        let mut entries = Vec::new();
        for (axis, trace) in traces {
            let mut parts = Vec::new();
            for (place, factor) in trace {
                parts.extend(self.weighted(place, &factor)?);
            }
            entries.push(self.entry(EntryKind::Pauli(axis), parts)?);
        }
        Ok(entries)
    }

    fn weighted(&self, place: (usize, usize), factor: &Scalar) -> Result<Vec<(usize, Scalar)>> {
        let orders = self.elements.get(&place).into_iter().flatten();
        orders.map(|(q, value)| Ok((*q, self.solver.work().product(value, factor)?))).collect()
    }

    /// Adds up the parts of each order.
    fn entry(&mut self, role: EntryKind, parts: Vec<(usize, Scalar)>) -> Result<EffectiveEntry> {
        let mut by_order = BTreeMap::<usize, Vec<Scalar>>::new();
        parts.into_iter().for_each(|(q, part)| by_order.entry(q).or_default().push(part));
        let mut orders = Vec::new();
        for (q, parts) in by_order {
            let sum = finished(parts.into_iter().sum(), &mut self.zeros, &self.solver.arithmetic)?;
            orders.extend((!sum.is_zero()).then_some((q, sum)));
        }
        Ok(EffectiveEntry { role, orders })
    }
}
