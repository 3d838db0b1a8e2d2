//! The layered graph in which all paths lie.
//!
//! Let L_j = λ_1 + … + λ_j and w_j = E(z_j) + L_j. A path's nodes are y_j = w_j − L_q, and w_j depends only on the
//! path so far. So paths that agree in (order, state, L) can share a vertex, which has the one node w. Paths and
//! terms grow exponentially with the order, and this graph does not.

mod atlas;
mod paths;
mod walk;

use std::ops::Range;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

pub use atlas::Atlas;
pub use walk::Walk;

use crate::algebra::Id;
use crate::options::Picture;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub state: Id,
    /// L, the sum of the frequencies of the steps so far.
    pub total: Id,
    /// E(z).
    pub energy: Id,
    /// w = E(z) + L.
    pub node: Id,
}

impl Vertex {
    /// What is subtracted from each w of a path that ends here, to give its nodes y.
    pub fn lowering(&self, picture: Picture) -> Id {
        match picture {
            Picture::Schrodinger => self.total,
            Picture::Interaction => self.node,
        }
    }
}

/// One application of V: `coefficient` · t^`power` · exp(i · `frequency` · t).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub coefficient: Id,
    pub frequency: Id,
    pub power: u32,
}

/// Vertices are numbered layer by layer, and layer q holds those of order q.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub dag: DiGraph<Vertex, Step>,
    layers: Vec<Range<usize>>,
    /// The amplitudes that were asked for, by order and then by state.
    pub arrivals: Vec<Arrival>,
}

/// The vertices of one order that lie in one state. Together they make one amplitude.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub order: usize,
    pub state: Id,
    pub vertices: Vec<usize>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.dag.node_count()
    }

    pub fn layers(&self) -> &[Range<usize>] {
        &self.layers
    }

    pub fn vertex(&self, index: usize) -> &Vertex {
        &self.dag[NodeIndex::new(index)]
    }

    /// The energy of the initial state, or zero if no path is left.
    pub fn initial_energy(&self) -> Id {
        if self.len() == 0 { Atlas::ZERO } else { self.vertex(0).energy }
    }

    /// The steps into a vertex, each with the vertex that it comes from.
    pub fn incoming(&self, index: usize) -> impl Iterator<Item = (usize, Step)> + Clone + '_ {
        self.dag.edges_directed(NodeIndex::new(index), Incoming).map(|edge| (edge.source().index(), *edge.weight()))
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.dag.edge_weights()
    }

    pub fn has_ramps(&self) -> bool {
        self.steps().any(|step| step.power > 0)
    }

    pub fn arrivals_at(&self, order: usize) -> Range<usize> {
        self.arrivals.partition_point(|arrival| arrival.order < order)
            ..self.arrivals.partition_point(|arrival| arrival.order <= order)
    }
}
