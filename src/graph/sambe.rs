//! The graph with the order dropped from its vertices. In the basis (state, L), Sambe's, H is
//! static with the nodes on its diagonal, so that a driven problem is a static one.

use std::collections::VecDeque;

use petgraph::Direction::{self, Incoming};
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::arena::{StateId, ValueId};
use super::layered::{Vertex, VertexId};
use super::walk::Walk;
use crate::algebra::exact_sum;
use crate::diagnostics::{Error, Result};
use crate::system::Neighbourhood;

/// A state, and the L of the rotating frame that it is taken in.
pub type Framed = (StateId, ValueId);

#[derive(Clone, Copy)]
pub struct SambeVertex {
    pub vertex: Vertex,
    /// The fewest steps from a root.
    pub depth: usize,
    /// The fewest steps to an end, once the graph is pruned.
    pub height: usize,
}

/// The roots come first, and then the vertices by depth. A step holds its coefficient.
#[derive(Clone, Default)]
pub struct SambeGraph(DiGraph<SambeVertex, ValueId>);

impl Walk<'_> {
    /// All that lies within `reach` steps of the roots, which must differ.
    pub fn sambe(&mut self, roots: &[Framed], reach: usize) -> Result<SambeGraph> {
        let mut graph = SambeGraph::default();
        let mut found = FxHashMap::default();
        for &root in roots {
            found.insert(root, graph.0.add_node(self.sambe_vertex(root, 0)?));
        }
        for from in (0..).map(VertexId::new) {
            let Some(&SambeVertex { vertex, depth, .. }) = graph.0.node_weight(from) else { break };
            if depth == reach {
                break;
            }
            let steps = self.arena.steps(self.system, vertex.state, Neighbourhood::ALL)?;
            for &(state, step) in steps.iter() {
                let next = (state, self.arena.sum(vertex.total, step.frequency));
                let to = match found.get(&next) {
                    Some(&known) => known,
                    None => {
                        self.require_tone(step.frequency)?;
                        let new = graph.0.add_node(self.sambe_vertex(next, depth + 1)?);
                        *found.entry(next).or_insert(new)
                    }
                };
                if step.power > 0 {
                    return Err(not_steady("it has a power of t, as a ramp does"));
                }
                graph.0.add_edge(from, to, step.coefficient);
            }
            self.vertex_limit.check(graph.len())?;
            self.step_limit.check(graph.0.edge_count())?;
            self.progress.check()?;
        }
        Ok(graph)
    }

    fn sambe_vertex(&mut self, (state, total): Framed, depth: usize) -> Result<SambeVertex> {
        let energy = self.arena.energy(self.system, state)?;
        let vertex = Vertex { state, total, energy, node: self.arena.sum(energy, total) };
        Ok(SambeVertex { vertex, depth, height: usize::MAX })
    }

    fn require_tone(&self, frequency: ValueId) -> Result<()> {
        match &self.arena.values[frequency] {
            real if real.is_real() => Ok(()),
            complex => Err(not_steady(&format!(
                "its frequency {} is not real, so it dies away or grows",
                exact_sum(complex)
            ))),
        }
    }
}

fn not_steady(cause: &str) -> Error {
    Error::request(format!("a level shift needs a drive that is a sum of real tones, but {cause}"))
        .help("use `evaluate` or `evolve`")
}

impl SambeGraph {
    pub fn len(&self) -> usize {
        self.0.node_count()
    }

    pub fn vertices(&self) -> impl Iterator<Item = &SambeVertex> + Clone {
        self.0.raw_nodes().iter().map(|node| &node.weight)
    }

    pub fn at(&self, index: usize) -> &SambeVertex {
        &self.0[VertexId::new(index)]
    }

    /// The vertices at the other ends of a vertex's steps, each with the step's coefficient.
    pub fn neighbours(
        &self,
        index: usize,
        side: Direction,
    ) -> impl Iterator<Item = (usize, ValueId)> {
        self.0.edges_directed(VertexId::new(index), side).map(move |step| {
            let other = if side == Incoming { step.source() } else { step.target() };
            (other.index(), *step.weight())
        })
    }

    pub fn with_nodes(mut self, mut node_of: impl FnMut(&Vertex) -> ValueId) -> Self {
        self.0.node_weights_mut().for_each(|next| next.vertex.node = node_of(&next.vertex));
        self
    }

    /// Keeps what lies on a path of at most `length` steps from a root to an end. Roots are ends.
    pub fn pruned(mut self, length: usize, mut is_end: impl FnMut(&Vertex) -> bool) -> Self {
        let is_end = |&at: &usize| self.at(at).depth == 0 || is_end(&self.at(at).vertex);
        let mut waiting: VecDeque<_> = (0..self.len()).filter(is_end).map(|at| (at, 0)).collect();
        while let Some((at, height)) = waiting.pop_front() {
            let vertex = &mut self.0[VertexId::new(at)];
            if vertex.height == usize::MAX && vertex.depth + height <= length {
                vertex.height = height;
                waiting.extend(self.neighbours(at, Incoming).map(|(from, _)| (from, height + 1)));
            }
        }
        let alive = |_, vertex: &SambeVertex| (vertex.height != usize::MAX).then_some(*vertex);
        Self(self.0.filter_map(alive, |_, coefficient| Some(*coefficient)))
    }
}
