//! Counts paths by a sweep over the layers, and lists them one at a time.

use num_bigint::BigUint;
use petgraph::Direction::Incoming;
use petgraph::graph::{EdgeIndex, NodeIndex};

use super::{Graph, Step};

impl Graph {
    /// The number of paths in each of `arrivals`.
    pub fn path_counts(&self) -> Vec<BigUint> {
        let mut totals = Vec::with_capacity(self.arrivals.len());
        let (mut before, mut before_start) = (Vec::<BigUint>::new(), 0);
        for (order, layer) in self.layers.iter().enumerate() {
            let count = |index| match order {
                0 => BigUint::from(1u8),
                _ => self.incoming(index).map(|(from, _)| &before[from - before_start]).sum(),
            };
            let counts: Vec<BigUint> = layer.clone().map(count).collect();
            for arrival in &self.arrivals[self.arrivals_at(order)] {
                totals.push(arrival.vertices.iter().map(|index| &counts[index - layer.start]).sum());
            }
            (before, before_start) = (counts, layer.start);
        }
        totals
    }

    /// The paths of `order` steps that end in a vertex.
    pub fn paths_into(&self, vertex: usize, order: usize) -> Paths<'_> {
        let mut vertices = vec![0; order + 1];
        vertices[order] = vertex;
        Paths { graph: self, vertices, edges: vec![EdgeIndex::end(); order], started: false }
    }
}

/// A cursor over paths, which holds only the current one.
///
/// It searches backwards, since every vertex leads back to the start: no time goes on dead ends.
pub struct Paths<'a> {
    graph: &'a Graph,
    vertices: Vec<usize>,
    edges: Vec<EdgeIndex>,
    started: bool,
}

impl Paths<'_> {
    /// Moves to the next path, if there is one, and says how many of its first steps may differ from the last path's.
    pub fn advance(&mut self) -> Option<usize> {
        let dag = &self.graph.dag;
        let (mut unset, mut changed) = (self.edges.len(), self.edges.len());
        if std::mem::replace(&mut self.started, true) {
            let turn = self.edges.iter().enumerate().find_map(|(at, &edge)| Some((at, dag.next_edge(edge, Incoming)?)));
            let (at, edge) = turn?;
            self.take(at, edge);
            (unset, changed) = (at, at + 1);
        }
        for at in (0..unset).rev() {
            let edge = dag.first_edge(NodeIndex::new(self.vertices[at + 1]), Incoming)?;
            self.take(at, edge);
        }
        Some(changed)
    }

    fn take(&mut self, at: usize, edge: EdgeIndex) {
        self.edges[at] = edge;
        self.vertices[at] = self.graph.dag.raw_edges()[edge.index()].source().index();
    }

    /// The vertices of the current path, from its start.
    pub fn vertices(&self) -> &[usize] {
        &self.vertices
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = Step> + ExactSizeIterator + '_ {
        self.edges.iter().map(|&edge| self.graph.dag[edge])
    }
}
