//! Grows the graph from its initial states, a layer at a time.

use std::collections::BTreeMap;

use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arrival, Atlas, Graph, Vertex};
use crate::algebra::{Id, Scalar};
use crate::error::Result;
use crate::hamiltonian::{Fence, Hamiltonian, State};
use crate::limits::{self, Limit};
use crate::options::{Options, Picture};
use crate::progress::Progress;

/// A graph may have this many steps for each vertex that the limit allows.
const STEPS_PER_VERTEX: usize = 10;

pub struct Walk<'a> {
    hamiltonian: &'a Hamiltonian,
    pub atlas: &'a mut Atlas,
    limit: Limit,
    progress: &'a Progress,
    picture: Picture,
    /// The vertices and steps of earlier graphs, which count against the limit too.
    spent: (usize, usize),
}

impl<'a> Walk<'a> {
    pub fn new(hamiltonian: &'a Hamiltonian, atlas: &'a mut Atlas, options: &'a Options) -> Self {
        let limit = limits::VERTICES.raised_to(options.max_vertices.min(u32::MAX as usize / 2));
        Self { hamiltonian, atlas, limit, progress: &options.progress, picture: options.picture, spent: (0, 0) }
    }

    /// All paths from `source` that end in one of `targets` (or anywhere, if there are none) at one of `orders`.
    pub fn between(
        &mut self,
        source: &State,
        targets: &[State],
        orders: std::ops::RangeInclusive<usize>,
    ) -> Result<Graph> {
        let (source, last) = (self.atlas.states.intern(source.clone()), *orders.end());
        let mut graph = self.start(&[source]);
        for order in 1..=last {
            let distance = self.hamiltonian.reach().saturating_mul((last - order) as u64);
            self.extend(&mut graph, Fence { targets, distance }, |_| true)?;
        }
        let targets: FxHashSet<Id> = targets.iter().map(|target| self.atlas.states.intern(target.clone())).collect();
        let wanted = |order: usize, vertex: &Vertex| {
            orders.contains(&order) && (targets.is_empty() || targets.contains(&vertex.state))
        };
        self.spent = (self.spent.0 + graph.len(), self.spent.1 + graph.dag.edge_count());
        let mut graph = pruned(graph, wanted);
        self.finish(&mut graph, wanted)?;
        if self.picture == Picture::Interaction && !self.hamiltonian.start.is_zero() {
            self.rephase(&mut graph);
        }
        Ok(graph)
    }

    /// The interaction picture keeps its origin at t = 0, so with a start T each step gains exp(i(E′ − E)T).
    fn rephase(&mut self, graph: &mut Graph) {
        let (values, angle) = (&mut self.atlas.values, &self.hamiltonian.start * &Scalar::i());
        let mut known = FxHashMap::default();
        for edge in graph.dag.edge_indices() {
            let Some((from, to)) = graph.dag.edge_endpoints(edge) else { continue };
            let key @ (coefficient, from, to) =
                (graph.dag[edge].coefficient, graph.dag[from].energy, graph.dag[to].energy);
            graph.dag[edge].coefficient = *known.entry(key).or_insert_with(|| {
                let turned = &values[coefficient] * &(&(&values[to] - &values[from]) * &angle).exp();
                values.intern(turned)
            });
        }
    }

    /// A graph of order zero, with a vertex for each source.
    pub fn start(&self, sources: &[Id]) -> Graph {
        let mut graph = Graph::default();
        for &state in sources {
            graph.dag.add_node(Vertex { state, total: Atlas::ZERO, energy: Atlas::ZERO, node: Atlas::ZERO });
        }
        graph.layers.push(0..sources.len());
        graph
    }

    /// Adds the next order, with the states that are within the fence and that `keep` accepts.
    pub fn extend(&mut self, graph: &mut Graph, fence: Fence, keep: impl Fn(Id) -> bool) -> Result<()> {
        let layer = graph.layers.last().cloned().unwrap_or_default();
        let step_limit = self
            .limit
            .derived(self.limit.most.saturating_mul(STEPS_PER_VERTEX).min(u32::MAX as usize / 2), "steps in the graph");
        self.progress.begin(format!("walking order {}", graph.layers.len()), layer.len());
        let mut found = FxHashMap::default();
        for from in layer.clone() {
            let Vertex { state, total, .. } = *graph.vertex(from);
            for &(state, step) in self.atlas.steps(self.hamiltonian, state, fence)?.iter() {
                if keep(state) && fence.admits(&self.hamiltonian.space, &self.atlas.states[state]) {
                    let total = self.atlas.sum(total, step.frequency);
                    let vertex = Vertex { state, total, energy: Atlas::ZERO, node: Atlas::ZERO };
                    let to = *found.entry((state, total)).or_insert_with(|| graph.dag.add_node(vertex));
                    graph.dag.add_edge(NodeIndex::new(from), to, step);
                }
            }
            self.limit.check(self.spent.0 + graph.len())?;
            step_limit.check(self.spent.1 + graph.dag.edge_count())?;
            self.progress.advance(1);
        }
        graph.layers.push(layer.end..graph.len());
        Ok(())
    }

    /// Gives each vertex its node, and lists the amplitudes. Only states that survive pruning cost an energy.
    pub fn finish(&mut self, graph: &mut Graph, wanted: impl Fn(usize, &Vertex) -> bool) -> Result<()> {
        self.progress.begin("finding energies", graph.len());
        for vertex in graph.dag.node_weights_mut() {
            vertex.energy = self.atlas.energy(self.hamiltonian, vertex.state)?;
            vertex.node = self.atlas.sum(vertex.energy, vertex.total);
            self.progress.advance(1);
        }
        let mut arrivals = Vec::new();
        for (order, layer) in graph.layers.iter().enumerate() {
            let mut by_state = BTreeMap::<&State, Vec<usize>>::new();
            for index in layer.clone().filter(|&index| wanted(order, graph.vertex(index))) {
                by_state.entry(&self.atlas.states[graph.vertex(index).state]).or_default().push(index);
            }
            for mut vertices in by_state.into_values() {
                vertices.sort_by_key(|&index| &self.atlas.values[graph.vertex(index).total]);
                arrivals.push(Arrival { order, state: graph.vertex(vertices[0]).state, vertices });
            }
        }
        graph.arrivals = arrivals;
        Ok(())
    }
}

/// Drops the vertices from which no wanted one can be reached.
fn pruned(graph: Graph, wanted: impl Fn(usize, &Vertex) -> bool) -> Graph {
    let mut alive = vec![false; graph.len()];
    for (order, layer) in graph.layers.iter().enumerate().rev() {
        for index in layer.clone() {
            alive[index] |= wanted(order, graph.vertex(index));
            if alive[index] {
                graph.incoming(index).for_each(|(from, _)| alive[from] = true);
            }
        }
    }
    if alive.iter().all(|&alive| alive) {
        return graph;
    }
    let mut end = 0;
    let renumber = |layer: &std::ops::Range<usize>| {
        let start = end;
        end += alive[layer.clone()].iter().filter(|&&alive| alive).count();
        start..end
    };
    Graph {
        layers: graph.layers.iter().map(renumber).collect(),
        dag: graph.dag.filter_map(|index, vertex| alive[index.index()].then_some(*vertex), |_, step| Some(*step)),
        arrivals: Vec::new(),
    }
}
