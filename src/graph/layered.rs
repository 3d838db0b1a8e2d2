//! The layered graph in which all paths lie.

use std::ops::{Index, Range};

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::arena::{Arena, GraphStep, StateId, ValueId};

/// The picture in which amplitudes are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// ⟨to|U(t)|from⟩.
    #[default]
    Schrodinger,
    /// ⟨to|exp(iH0 t) U(t)|from⟩.
    Interaction,
}

/// Vertices are numbered layer by layer.
pub type VertexId = NodeIndex;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub state: StateId,
    /// L, the sum of the frequencies of the steps so far.
    pub total: ValueId,
    /// E(z).
    pub energy: ValueId,
    /// w = E(z) + L.
    pub node: ValueId,
}

impl Vertex {
    /// What is subtracted from each w of a path that ends here, to give its nodes y.
    pub fn offset(&self, picture: Picture) -> ValueId {
        match picture {
            Picture::Schrodinger => self.total,
            Picture::Interaction => self.node,
        }
    }
}

/// The vertices of one order that lie in one state. Together they make one amplitude.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub order: usize,
    pub state: StateId,
    pub vertices: Vec<VertexId>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub(super) dag: DiGraph<Vertex, GraphStep>,
    /// Layer q holds the vertices of order q.
    pub(super) layers: Vec<Range<usize>>,
    /// The amplitude of each vertex of order 0 at the start.
    pub(super) weights: Vec<ValueId>,
    /// The amplitudes that were asked for, by order and then by state.
    pub endpoints: Vec<Endpoint>,
}

impl Index<VertexId> for Graph {
    type Output = Vertex;

    fn index(&self, id: VertexId) -> &Vertex {
        &self.dag[id]
    }
}

impl Graph {
    /// The initial state, or the first of a superposition.
    pub fn first(&self) -> Option<VertexId> {
        self.dag.node_indices().next()
    }

    pub fn len(&self) -> usize {
        self.dag.node_count()
    }

    pub fn step_count(&self) -> usize {
        self.dag.edge_count()
    }

    /// One more than the highest order.
    pub fn orders(&self) -> usize {
        self.layers.len()
    }

    pub fn layer(
        &self,
        order: usize,
    ) -> impl ExactSizeIterator<Item = VertexId> + DoubleEndedIterator + Clone + use<> {
        self.layers[order].clone().map(VertexId::new)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + Clone + use<> {
        self.dag.node_indices()
    }

    pub fn vertices(&self) -> impl Iterator<Item = &Vertex> {
        self.dag.node_weights()
    }

    pub fn order_of(&self, id: VertexId) -> usize {
        self.layers.partition_point(|layer| layer.end <= id.index())
    }

    /// The initial amplitude of a vertex of order 0.
    pub fn weight(&self, id: VertexId) -> Option<ValueId> {
        self.weights.get(id.index()).copied()
    }

    /// The energy of the first vertex, or zero if no path is left.
    pub fn initial_energy(&self) -> ValueId {
        self.first().map_or(Arena::ZERO, |first| self[first].energy)
    }

    /// The steps into a vertex, each with the vertex that it comes from.
    pub fn incoming(
        &self,
        id: VertexId,
    ) -> impl Iterator<Item = (VertexId, GraphStep)> + Clone + '_ {
        self.dag.edges_directed(id, Incoming).map(|edge| (edge.source(), *edge.weight()))
    }

    pub fn steps(&self) -> impl Iterator<Item = &GraphStep> {
        self.dag.edge_weights()
    }

    /// Whether no step leads on to the highest order, so that the series is finite.
    pub fn has_ended(&self) -> bool {
        self.layers.last().is_some_and(Range::is_empty)
    }

    pub fn has_ramps(&self) -> bool {
        self.steps().any(|step| step.power > 0)
    }

    /// Places in `endpoints`.
    pub fn endpoints_at(&self, order: usize) -> Range<usize> {
        self.endpoints.partition_point(|endpoint| endpoint.order < order)
            ..self.endpoints.partition_point(|endpoint| endpoint.order <= order)
    }
}
