//! The vertices that an effective Hamiltonian acts on: each state in its frame, and the partners that
//! are exactly degenerate with them.

use super::closeness::Substitutions;
use super::frames::{FrameSearch, Frames};
use super::solver::BlochSolver;
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::{Error, Result, Text, limits};
use crate::graph::{Framed, SambeGraph, StateId, ValueId};
use crate::perturbation::levels::lowest_levels;
use crate::system::{State, value_in};

impl BlochSolver<'_> {
    /// `swept` has the value that each swept symbol has without the sweep. A general level counts as its
    /// lowest, or on a ladder as 0.
    pub fn frames(&self, states: &[State], swept: &Substitutions) -> Result<Frames> {
        let limit = limits::KEPT_STATES.with_remedies(&["name fewer states", "use `shifts`"]);
        limit.check(states.len())?;
        let problem = &self.posed.problem;
        let floors = lowest_levels(problem);
        let mut stand_ins = swept.to_vec();
        for level in problem.hamiltonian.space.general.iter().flatten() {
            let lowest = Scalar::from(floors.get(level).copied().unwrap_or(0));
            stand_ins.extend(level.symbol().map(|symbol| (symbol.name.clone(), lowest)));
        }
        FrameSearch::new(self.another(), states, &stand_ins).run(&self.given_frames(states)?)
    }

    fn given_frames(&self, states: &[State]) -> Result<Vec<Option<Scalar>>> {
        let posed = self.posed;
        let space = &posed.problem.hamiltonian.space;
        let mut given = vec![None; states.len()];
        for (label, frame) in &posed.task.options.frames {
            let [label, frame] =
                [label, frame].map(|text| Text::standalone("Options::frames", text));
            let state = space.parse(&label)?;
            let value =
                value_in(&posed.task.model, &posed.problem.hamiltonian.bindings, space, &frame)?;
            if !value.is_real() {
                return Err(frame.span.error("a frame's frequency must be real"));
            }
            let Some(at) = states.iter().position(|asked| *asked == state) else {
                return Err(label.span.error("this state is not among those of Options::from"));
            };
            if given[at].replace(value).is_some() {
                return Err(label.span.error("this state has a frame already"));
            }
        }
        Ok(given)
    }

    /// Adds each vertex within reach that has the node of a kept one, and gives the graph of all.
    pub fn with_partners(&mut self, kept: &mut Vec<Framed>) -> Result<SambeGraph> {
        loop {
            let graph = self.walk(kept)?;
            let count = kept.len();
            let nodes = self.degenerate_nodes(&graph, count)?;
            let others = graph.vertices().skip(count).map(|next| &next.vertex);
            for next in others.filter(|next| nodes.contains(&next.node)) {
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
        let help = match self.posed.task.options.frames.is_empty() {
            true => "lift the degeneracy with Options::set",
            false => "leave out Options::frames, and frames that agree will be found",
        };
        Error::request(format!(
            "|{}> is kept in the frame {first}, but is exactly resonant in the frame {second}",
            self.label(state)
        ))
        .help(help)
    }
}
