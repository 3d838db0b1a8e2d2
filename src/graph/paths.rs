//! Counts paths, N(v) = Σ_steps N(u), and lists them one at a time.

use num_bigint::BigUint;
use petgraph::Direction::Incoming;
use petgraph::graph::EdgeIndex;

use super::arena::GraphStep;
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

    /// The paths of `order` steps that end in a vertex.
    pub fn paths_into(&self, vertex: VertexId, order: usize) -> Paths<'_> {
        let vertices = vec![vertex; order + 1];
        Paths { graph: self, vertices, edges: vec![EdgeIndex::end(); order], started: false }
    }
}

/// A cursor over paths, which holds only the current one.
///
/// It searches backwards, since every vertex leads back to the start: no time goes on dead ends.
pub struct Paths<'a> {
    graph: &'a Graph,
    vertices: Vec<VertexId>,
    edges: Vec<EdgeIndex>,
    started: bool,
}

impl Paths<'_> {
    /// Moves to the next path, if there is one, and says how many of its first steps may differ
    /// from the last path's.
    pub fn advance(&mut self) -> Option<usize> {
        let dag = &self.graph.dag;
        let (mut unset, mut changed) = (self.edges.len(), self.edges.len());
        if std::mem::replace(&mut self.started, true) {
            let turn = self
                .edges
                .iter()
                .enumerate()
                .find_map(|(at, &edge)| Some((at, dag.next_edge(edge, Incoming)?)));
            let (at, edge) = turn?;
            self.take(at, edge);
            (unset, changed) = (at, at + 1);
        }
        for at in (0..unset).rev() {
            let edge = dag.first_edge(self.vertices[at + 1], Incoming)?;
            self.take(at, edge);
        }
        Some(changed)
    }

    fn take(&mut self, at: usize, edge: EdgeIndex) {
        self.edges[at] = edge;
        self.vertices[at] = self.graph.dag.raw_edges()[edge.index()].source();
    }

    /// The vertices of the current path, from its start.
    pub fn vertices(&self) -> &[VertexId] {
        &self.vertices
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = GraphStep> + ExactSizeIterator + '_ {
        self.edges.iter().map(|&edge| self.graph.dag[edge])
    }
}
