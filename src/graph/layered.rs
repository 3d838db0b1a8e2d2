//! The layered graph in which all paths lie.

use std::ops::{Index, Range};

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::arena::{Arena, GraphStep, StateId, StepKind, ValueId};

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

/// Vertices are numbered layer by layer, each after all that lead to it.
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

/// The vertices of one order that make one amplitude: those in one state, or the twins of one
/// observable.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub order: usize,
    pub state: StateId,
    pub vertices: Vec<VertexId>,
    /// The one frequency that it has, where a steady response is taken apart.
    pub frequency: Option<ValueId>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub(super) dag: DiGraph<Vertex, GraphStep>,
    /// Layer q holds the vertices of order q.
    pub(super) layers: Vec<Range<usize>>,
    /// The amplitudes at the start. After a breakpoint, vertices of any order have them.
    pub(super) weights: FxHashMap<VertexId, ValueId>,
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

    /// The initial amplitude of a vertex that has one.
    pub fn weight(&self, id: VertexId) -> Option<ValueId> {
        self.weights.get(&id).copied()
    }

    /// The energy of the first vertex, or zero if no path is left.
    pub fn initial_energy(&self) -> ValueId {
        self.first().map_or(Arena::ZERO, |first| self[first].energy)
    }

    /// An energy to measure the nodes from. Where there are several ways in, its decay might make
    /// the others overflow.
    pub fn origin(&self, arena: &Arena) -> ValueId {
        let is_plain = self.weights.len() == 1 && !self.has_inner_steps();
        Some(self.initial_energy())
            .filter(|&energy| is_plain || arena.values[energy].is_real())
            .unwrap_or(Arena::ZERO)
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

    /// Whether some step adds no order, and so stays within its layer.
    pub fn has_inner_steps(&self) -> bool {
        self.steps().any(|step| !step.kind.adds_order())
    }

    pub fn set_weights(&mut self, mut weight_of: impl FnMut(ValueId) -> ValueId) {
        self.weights.values_mut().for_each(|weight| *weight = weight_of(*weight));
    }

    /// The graphs of intervals in a row as one, whose paths run through them all. Each comes with
    /// the time at which it begins.
    pub fn joined(graphs: &[(&Self, ValueId)], one: ValueId) -> Self {
        let mut joined = Self::default();
        let mut places = vec![Vec::new(); graphs.len()];
        let Some((last, _)) = graphs.last() else { return joined };
        for order in 0..last.orders() {
            let first = joined.len();
            let mut earlier = FxHashMap::<StateId, Vec<VertexId>>::default();
            for (at, (&(graph, since), places)) in graphs.iter().zip(&mut places).enumerate() {
                let passing = GraphStep {
                    coefficient: one,
                    frequency: Arena::ZERO,
                    power: 0,
                    kind: StepKind::Breakpoint(since),
                };
                let before = std::mem::take(&mut earlier);
                for id in graph.layer(order) {
                    let own = joined.dag.add_node(graph[id]);
                    places.push(own);
                    earlier.entry(graph[id].state).or_default().push(own);
                    for (from, step) in graph.incoming(id) {
                        joined.dag.add_edge(places[from.index()], own, step);
                    }
                    match graph.weight(id) {
                        Some(weight) if at == 0 => _ = joined.weights.insert(own, weight),
                        Some(_) => before
                            .get(&graph[id].state)
                            .into_iter()
                            .flatten()
                            .for_each(|&from| _ = joined.dag.add_edge(from, own, passing)),
                        None => {}
                    }
                }
            }
            joined.layers.push(first..joined.len());
        }
        joined.endpoints = last.endpoints.clone();
        for id in joined.endpoints.iter_mut().flat_map(|endpoint| &mut endpoint.vertices) {
            *id = places[graphs.len() - 1][id.index()];
        }
        joined
    }

    /// Adds a vertex to the last layer, whose amplitude is `weight`·(−it)^p/p!·exp(−i·`node`·t).
    pub fn push_exponential(
        &mut self,
        state: StateId,
        [node, weight, one]: [ValueId; 3],
        power: usize,
    ) -> VertexId {
        let vertex = Vertex { state, total: Arena::ZERO, energy: node, node };
        let step =
            GraphStep { coefficient: one, frequency: Arena::ZERO, power: 0, kind: StepKind::Jump };
        let mut last = self.dag.add_node(vertex);
        self.weights.insert(last, weight);
        for _ in 0..power {
            let next = self.dag.add_node(vertex);
            self.dag.add_edge(std::mem::replace(&mut last, next), next, step);
        }
        last
    }

    /// Makes a layer of the vertices that have none yet.
    pub fn close_layer(&mut self) {
        self.layers.push(self.layers.last().map_or(0, |layer| layer.end)..self.len());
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
