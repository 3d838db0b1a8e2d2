//! The whole levels at which the formulas of a line may fail.

use super::resonance::{Coupling, Resonance, Shift};
use crate::algebra::Scalar;
use crate::diagnostics::Result;
use crate::graph::{Arena, SambeGraph, ValueId, Vertex};
use crate::perturbation::levels::LevelSearch;
use crate::system::State;

/// A line with its first and its last vertex.
pub struct LineEnds<'a> {
    pub resonance: &'a Resonance,
    pub ends: [Vertex; 2],
}

impl LineEnds<'_> {
    /// For all but the shift. The coupling divides by the gap to each vertex on the way.
    pub fn seek_failures(
        &self,
        on_the_way: impl Iterator<Item = Vertex>,
        arena: &Arena,
        levels: &mut LevelSearch,
    ) -> Result<()> {
        let line = self.resonance;
        let [first, last] = self.ends;
        let gap = |end: Vertex, other: Vertex| &arena.values[end.node] - &arena.values[other.node];
        for vertex in on_the_way.filter(|_| matches!(line.coupling, Coupling::Value(_))) {
            line.seek_zeros(&gap(first, vertex), &[], levels)?;
            if line.final_coupling.is_some() {
                levels.divisor(&gap(last, vertex))?;
            }
        }
        if line.probability().is_some() {
            levels.divisor(&line.detuning)?;
        }
        if line.final_coupling.is_some() {
            levels.divisor(&line.source_decay)?;
        }
        // The width takes each rate with the sign that it has at high levels.
        for (rate, end) in [(&line.source_decay, first), (&line.final_decay, last)] {
            let size = if rate.approximate().re < 0.0 { -rate } else { rate.clone() };
            levels.negative(&size, &arena.states[end.state]);
        }
        Ok(())
    }
}

impl Resonance {
    /// The levels at which some states exist and a gap is zero, on resonance or everywhere.
    fn seek_zeros(&self, gap: &Scalar, states: &[&State], levels: &mut LevelSearch) -> Result<()> {
        levels.degeneracy(gap, states)?;
        let there = self.on_resonance.as_ref();
        let gap = there.and_then(|there| gap.substitute(&there.symbol, &there.value));
        gap.map_or(Ok(()), |gap| levels.degeneracy(&gap, states))
    }

    /// For the shift, which means nothing unless both ends of the line exist. They are the roots of the
    /// graph. A gap counts if it was divided by, or else if its state exists.
    pub(super) fn seek_failures_of_shift(
        &self,
        graph: &SambeGraph,
        divided: &[(ValueId, ValueId)],
        arena: &Arena,
        levels: &mut LevelSearch,
    ) -> Result<()> {
        let ends = [0, 1].map(|at| graph.at(at).vertex);
        let [first, last] = ends.map(|end| &arena.states[end.state]);
        let gap = |end: ValueId, other: ValueId| &arena.values[end] - &arena.values[other];
        for &(end, other) in divided {
            self.seek_zeros(&gap(end, other), &[first, last], levels)?;
        }
        for other in graph.vertices().skip(ends.len()).map(|next| next.vertex) {
            let states = [first, last, &arena.states[other.state]];
            ends.iter()
                .try_for_each(|end| self.seek_zeros(&gap(end.node, other.node), &states, levels))?;
        }
        Ok(())
    }
}

/// Adds the levels at which a walk itself fails: that of the couplings, or that of the shifts.
pub fn add_failures_of_walks(
    lines: &mut [Resonance],
    of_couplings: &Arena,
    of_shifts: &Arena,
    levels: &mut LevelSearch,
) -> Result<()> {
    levels.walk_with_gaps(of_couplings)?;
    let of_all = levels.take();
    levels.walk_with_gaps(of_shifts)?;
    let of_shifted = levels.take();
    for line in lines {
        line.failing_levels.join(&of_all);
        if matches!(line.shift, Shift::Value { .. }) {
            line.failing_levels.join(&of_shifted);
        }
    }
    Ok(())
}
