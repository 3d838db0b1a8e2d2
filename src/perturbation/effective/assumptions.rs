//! What the formulas of level shifts take for granted. Where the parameters break any of it, the
//! formulas may be wrong, with or without a pole.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::algebra::{Atom, Scalar};
use crate::graph::{Arena, SambeGraph, ValueId};
use crate::perturbation::explicit::divisors;

#[derive(Clone, Debug, Default)]
pub struct Assumptions {
    pub nodes: IndexSet<Scalar>,
    /// For each graph, places in `nodes`: none of the kept nodes is one of the others.
    pub distinct: Vec<[Vec<usize>; 2]>,
    /// None of these is zero.
    pub divisors: BTreeSet<Scalar>,
    /// None of these is negative.
    pub radicands: BTreeSet<Scalar>,
    /// Whether a value holds an `abs`, so that what vanishes on one side of it need not on the other.
    pub has_kinks: bool,
    /// The frames that have symbols in them.
    pub frames: IndexSet<Scalar>,
}

impl Assumptions {
    /// The nodes of `degenerate` are those of the first `kept` vertices.
    pub(super) fn add_graph(
        &mut self,
        graph: &SambeGraph,
        kept: usize,
        degenerate: &FxHashSet<ValueId>,
        arena: &Arena,
    ) {
        let nodes = graph.vertices().map(|next| next.vertex.node);
        let own: BTreeSet<ValueId> = nodes.clone().take(kept).collect();
        let others: BTreeSet<ValueId> = nodes.filter(|node| !degenerate.contains(node)).collect();
        let places = [own, others].map(|nodes| {
            let place = |node: ValueId| {
                let known = self.nodes.get_index_of(&arena.values[node]);
                known.unwrap_or_else(|| self.nodes.insert_full(arena.values[node].clone()).0)
            };
            nodes.into_iter().map(place).collect()
        });
        self.distinct.push(places);
        let totals: IndexSet<ValueId> = graph.vertices().map(|next| next.vertex.total).collect();
        let frames = totals.into_iter().map(|total| &arena.values[total]);
        self.frames.extend(frames.filter(|frame| !frame.is_constant()).cloned());
    }

    /// Adds an energy, a frequency, a coupling or a factor of a combination.
    pub(super) fn add_value(&mut self, value: &Scalar) {
        let atoms = value.atoms();
        let parts = atoms.iter().filter_map(Atom::inner).chain([value]);
        let below = parts.flat_map(divisors).map(|atom| Scalar::from(atom.clone()));
        self.divisors.extend(below.filter(|divisor| !divisor.is_constant()));
        // The roots of general levels are no matter of the parameters.
        self.radicands.extend(value.conj_conditions().filter(|radicand| !radicand.is_level()));
        self.has_kinks |= value.kinks().any(|kink| !kink.is_constant());
    }
}
