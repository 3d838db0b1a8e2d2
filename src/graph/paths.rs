//! Counts paths, N(v) = Σ_steps N(u), and lists them one at a time.

use num_bigint::BigUint;
use petgraph::Direction::Incoming;
use petgraph::graph::EdgeIndex;

use super::arena::{GraphStep, StepKind};
use super::fold::Layer;
use super::layered::{Graph, VertexId};

impl Graph {
    /// The number of paths in each of `endpoints`.
    pub fn path_counts(&self) -> Vec<BigUint> {
        let count = |id, before: &Layer<BigUint>| {
            let start = u8::from(self.weight(id).is_some());
            Ok::<_, std::convert::Infallible>(
                before.incoming(id).map(|(_, count)| count).sum::<BigUint>() + start,
            )
        };
        let Ok(counts) =
            self.fold(count, |end, layer| end.vertices.iter().map(|&id| &layer[id]).sum());
        counts
    }

    /// The paths that end in a vertex.
    pub fn paths_into(&self, vertex: VertexId) -> Paths<'_> {
        Paths { graph: self, vertices: vec![vertex], edges: Vec::new(), started: false }
    }
}

/// A cursor over paths, which holds only the current one.
///
/// It searches backwards, since every vertex leads back to the start: no time goes on dead ends.
pub struct Paths<'a> {
    graph: &'a Graph,
    /// Both run from the end of the path.
    vertices: Vec<VertexId>,
    edges: Vec<EdgeIndex>,
    started: bool,
}

impl Paths<'_> {
    /// Moves to the next path, if there is one, and says how many of its first steps may differ
    /// from the last path's.
    pub fn advance(&mut self) -> Option<usize> {
        let dag = &self.graph.dag;
        let mut turn = None;
        if std::mem::replace(&mut self.started, true) {
            // A path may begin at a vertex that others run through.
            turn = dag.first_edge(self.vertex(0), Incoming);
            while turn.is_none() {
                self.vertices.pop();
                turn = dag.next_edge(self.edges.pop()?, Incoming);
            }
        }
        let kept = self.edges.len();
        while let Some(edge) = turn.take().or_else(|| {
            let first = self.vertex(0);
            dag.first_edge(first, Incoming).filter(|_| self.graph.weight(first).is_none())
        }) {
            self.edges.push(edge);
            self.vertices.push(dag.raw_edges()[edge.index()].source());
        }
        Some(self.edges.len() - kept)
    }

    /// The number of steps of the current path.
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Its vertex after this many steps.
    pub fn vertex(&self, at: usize) -> VertexId {
        self.vertices[self.len() - at]
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + '_ {
        self.vertices.iter().rev().copied()
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = GraphStep> + ExactSizeIterator + '_ {
        self.edges.iter().rev().map(|&edge| self.graph.dag[edge])
    }

    /// The last vertex before the next breakpoint, whose offset the vertex after `at` steps takes.
    pub fn end_of_interval(&self, at: usize) -> VertexId {
        let later =
            self.steps().skip(at).take_while(|step| !matches!(step.kind, StepKind::Breakpoint(_)));
        self.vertex(at + later.count())
    }
}
