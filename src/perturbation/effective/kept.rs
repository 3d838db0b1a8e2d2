//! Chooses the vertices that an effective Hamiltonian acts on: a frame for each state, and the
//! partners that are exactly degenerate with them.

use rustc_hash::FxHashMap;

use super::solver::Solver;
use crate::algebra::exact_sum;
use crate::diagnostics::{Error, Result, Text, limits};
use crate::graph::{Arena, Framed, SambeGraph, SambeVertex, StateId, ValueId};
use crate::system::{Bindings, value_in};

impl Solver<'_> {
    /// The states with their frames, and what the user should be warned of.
    pub fn framed(
        &mut self,
        states: &[StateId],
        bindings: &Bindings,
    ) -> Result<(Vec<Framed>, Vec<String>)> {
        let given = self.given_frames(states, bindings)?;
        let mut kept = vec![(states[0], given.get(&states[0]).copied().unwrap_or(Arena::ZERO))];
        let (mut open, mut warnings) = (states[1..].to_vec(), Vec::new());
        // A state that the first does not reach may be reached from another.
        while !open.is_empty() {
            let (graph, placed) = (self.walk(&kept)?, kept.len());
            let node = |next: &SambeVertex| self.arena.values[next.vertex.node].approximate().re;
            let distance = |next: &SambeVertex| (node(next) - node(graph.at(0))).abs().to_bits();
            open.retain(|&state| {
                let mut reached = graph.vertices().filter(|next| next.vertex.state == state);
                let nearest = reached.clone().min_by_key(|next| distance(next));
                let Some(nearest) = nearest else { return true };
                let frame = given.get(&state).copied().unwrap_or(nearest.vertex.total);
                if !reached.any(|next| next.vertex.total == frame) {
                    warnings.push(format!(
                        "no path of this order reaches |{}> in the frame that was given, so it is not coupled there",
                        self.label(state)
                    ));
                }
                kept.push((state, frame));
                false
            });
            if kept.len() == placed {
                let state = open.remove(0);
                kept.push((state, given.get(&state).copied().unwrap_or(Arena::ZERO)));
            }
        }
        kept.sort_by_key(|(state, _)| states.iter().position(|other| other == state));
        Ok((kept, warnings))
    }

    fn given_frames(
        &mut self,
        states: &[StateId],
        bindings: &Bindings,
    ) -> Result<FxHashMap<StateId, ValueId>> {
        let (series, mut given) = (self.series, FxHashMap::default());
        let space = &series.problem.hamiltonian.space;
        for (label, frame) in &series.options.frames {
            let [label, frame] =
                [label, frame].map(|text| Text::standalone("Options::frames", text));
            let state = self.arena.states.intern(space.parse(&label)?);
            let value = value_in(&series.model, bindings, space, &frame)?;
            if !value.is_real() {
                return Err(frame.span.error("a frame's frequency must be real"));
            }
            if !states.contains(&state) {
                return Err(label.span.error("this state is not among those of Options::from"));
            }
            if given.insert(state, self.arena.values.intern(value)).is_some() {
                return Err(label.span.error("this state has a frame already"));
            }
        }
        Ok(given)
    }

    /// Adds each vertex within reach that has the node of a kept one, and gives the graph of all.
    pub fn with_partners(&mut self, kept: &mut Vec<Framed>) -> Result<SambeGraph> {
        loop {
            let (graph, count) = (self.walk(kept)?, kept.len());
            let mut is_partner = self.degeneracy(&graph, count);
            for next in graph
                .vertices()
                .skip(count)
                .map(|next| &next.vertex)
                .filter(|next| is_partner(next))
            {
                if let Some((_, frame)) = kept.iter().find(|(state, _)| *state == next.state) {
                    return Err(self.two_frames(next.state, [*frame, next.total]));
                }
                kept.push((next.state, next.total));
                limits::KEPT_STATES.check(kept.len())?;
            }
            if kept.len() == count {
                return Ok(graph);
            }
        }
    }

    fn two_frames(&self, state: StateId, frames: [ValueId; 2]) -> Error {
        let [first, second] = frames.map(|frame| exact_sum(&self.arena.values[frame]));
        Error::request(format!(
            "|{}> is kept in the frame {first}, but is exactly resonant in the frame {second}",
            self.label(state)
        ))
        .help("choose frames in which the resonant states agree, with Options::frames")
    }
}
