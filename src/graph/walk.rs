//! Grows the graph from its initial states, a layer at a time.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::{Arena, StateId, ValueId};
use super::jumps::in_order_of_jumps;
use super::layered::{Endpoint, Graph, Vertex, VertexId};
use crate::algebra::Scalar;
use crate::diagnostics::{Limit, Progress, Result, limits};
use crate::system::{Neighbourhood, State, Superposition, System};

/// A graph may have this many steps for each vertex that the limit allows: as much memory again.
const STEPS_PER_VERTEX: usize = 10;
/// Vertices and steps are numbered in 32 bits.
const MOST_IDS: usize = u32::MAX as usize / 2;

/// A state that has an amplitude of some order at the start.
pub struct Source {
    pub order: usize,
    pub state: StateId,
    pub weight: Scalar,
}

/// The orders and states whose amplitudes the next interval starts from.
pub type Carried = FxHashSet<(usize, StateId)>;
/// The vertices of a layer, by state and L.
type Found = FxHashMap<(StateId, ValueId), VertexId>;

pub struct Walk<'a> {
    pub(super) system: &'a dyn System,
    pub arena: &'a mut Arena,
    pub(super) vertex_limit: Limit,
    pub(super) step_limit: Limit,
    pub(super) progress: &'a Progress,
    /// Those of earlier graphs count against the limits too.
    earlier_vertices: usize,
    earlier_steps: usize,
}

impl<'a> Walk<'a> {
    pub fn new(
        system: &'a dyn System,
        arena: &'a mut Arena,
        max_vertices: usize,
        progress: &'a Progress,
    ) -> Self {
        let vertex_limit = limits::VERTICES.raised_to(max_vertices.min(MOST_IDS));
        let most_steps = max_vertices.saturating_mul(STEPS_PER_VERTEX).min(MOST_IDS);
        let step_limit = vertex_limit.derived(most_steps, "steps in the graph");
        Self {
            system,
            arena,
            vertex_limit,
            step_limit,
            progress,
            earlier_vertices: 0,
            earlier_steps: 0,
        }
    }

    /// For each initial state, all paths that end at one of `orders` in one of `targets`, or
    /// anywhere if there are none.
    pub fn graphs(
        &mut self,
        targets: &[State],
        orders: RangeInclusive<usize>,
    ) -> Result<Vec<Graph>> {
        let mut graphs = Vec::new();
        for sources in self.initial_sources() {
            let graph = self.grow(&sources, targets, *orders.end())?;
            graphs.push(self.pruned(
                graph,
                asked(self.system, targets, &orders),
                &Carried::default(),
            )?);
        }
        Ok(graphs)
    }

    /// For each initial state, its parts.
    pub fn initial_sources(&mut self) -> Vec<Vec<Source>> {
        self.system.initial_states().into_iter().map(|states| self.sources(states)).collect()
    }

    fn sources(&mut self, states: Superposition) -> Vec<Source> {
        let source =
            |(state, weight)| Source { order: 0, state: self.arena.states.intern(state), weight };
        states.into_iter().map(source).collect()
    }

    /// The paths from `sources` that may reach a target by the `last` order. The vertices have no
    /// nodes yet.
    pub fn grow(&mut self, sources: &[Source], targets: &[State], last: usize) -> Result<Graph> {
        let mut graph = Graph::default();
        for order in 0..=last {
            let distance = self.system.reach().saturating_mul((last - order) as u64);
            let sources = sources.iter().filter(|source| source.order == order);
            self.add_layer(&mut graph, sources, Neighbourhood { targets, distance }, |_| true)?;
        }
        self.earlier_vertices += graph.len();
        self.earlier_steps += graph.step_count();
        Ok(graph)
    }

    /// The graph with its nodes and its endpoints, and without what leads to none of those.
    pub fn pruned(
        &mut self,
        graph: Graph,
        asked: impl Fn(usize, &State) -> Option<State>,
        carried: &Carried,
    ) -> Result<Graph> {
        let mut outputs = FxHashMap::default();
        for order in 0..graph.orders() {
            for state in graph.layer(order).map(|id| graph[id].state) {
                outputs.entry((order, state)).or_insert_with(|| {
                    asked(order, &self.arena.states[state])
                        .map(|output| self.arena.states.intern(output))
                });
            }
        }
        let ends = |order, vertex: &Vertex| {
            let output = outputs[&(order, vertex.state)];
            [
                output,
                Some(vertex.state)
                    .filter(|&own| carried.contains(&(order, own)) && output != Some(own)),
            ]
        };
        let mut graph = pruned(graph, |order, vertex| ends(order, vertex) != [None; 2]);
        self.finish(&mut graph, ends).map(|()| graph)
    }

    /// A graph of order zero, with a vertex for each state.
    pub fn start(&mut self, states: Superposition) -> Result<Graph> {
        let mut graph = Graph::default();
        let sources = self.sources(states);
        self.add_layer(&mut graph, sources.iter(), Neighbourhood::ALL, |_| true).map(|()| graph)
    }

    /// Adds the next order, with the states that are in the neighbourhood and that `keep` accepts.
    pub fn extend(
        &mut self,
        graph: &mut Graph,
        within: Neighbourhood,
        keep: impl Fn(StateId) -> bool,
    ) -> Result<()> {
        self.add_layer(graph, [].iter(), within, keep)
    }

    fn add_layer<'s>(
        &mut self,
        graph: &mut Graph,
        sources: impl Iterator<Item = &'s Source>,
        within: Neighbourhood,
        keep: impl Fn(StateId) -> bool,
    ) -> Result<()> {
        let layer = graph.layers.last().cloned().unwrap_or(0..0).map(VertexId::new);
        self.progress.begin(format!("walking order {}", graph.orders()), layer.len());
        let system = self.system;
        let is_kept =
            |state, arena: &Arena| keep(state) && system.admits(&arena.states[state], within);
        let sources: Vec<_> = sources.filter(|source| is_kept(source.state, self.arena)).collect();
        let mut found = Found::default();
        if system.has_jumps() {
            let mut entries: Vec<_> =
                sources.iter().map(|source| (source.state, Arena::ZERO)).collect();
            for Vertex { state, total, .. } in layer.clone().map(|id| graph[id]) {
                for &(state, step) in self.arena.steps(system, state, within)?.iter() {
                    if step.kind.adds_order() && is_kept(state, self.arena) {
                        entries.push((state, self.arena.sum(total, step.frequency)));
                    }
                }
            }
            found = self.add_jumps(graph, entries)?;
        }
        let mut vertex = |graph: &mut Graph, state, total| {
            *found
                .entry((state, total))
                .or_insert_with(|| graph.dag.add_node(unfinished(state, total)))
        };
        for Source { state, weight, .. } in sources {
            let id = vertex(graph, *state, Arena::ZERO);
            graph.weights.insert(id, self.arena.values.intern(weight.clone()));
        }
        for from in layer {
            let Vertex { state, total, .. } = graph[from];
            for &(state, step) in self.arena.steps(system, state, within)?.iter() {
                if step.kind.adds_order() && is_kept(state, self.arena) {
                    let to = vertex(graph, state, self.arena.sum(total, step.frequency));
                    graph.dag.add_edge(from, to, step);
                }
            }
            self.check_size(graph).and(self.progress.advance(1))?;
        }
        graph.close_layer();
        Ok(())
    }

    fn check_size(&self, graph: &Graph) -> Result<()> {
        self.vertex_limit.check(self.earlier_vertices + graph.len())?;
        self.step_limit.check(self.earlier_steps + graph.step_count())
    }

    /// Adds the vertices of a layer that is entered at these states and L, with the jumps among them.
    fn add_jumps(&mut self, graph: &mut Graph, entries: Vec<(StateId, ValueId)>) -> Result<Found> {
        let states = entries.iter().map(|(state, _)| *state);
        let sorted =
            in_order_of_jumps(self.system, self.arena, states, self.vertex_limit, self.progress)?;
        // For each state and L, the jumps into it.
        let mut waiting = FxHashMap::<StateId, BTreeMap<ValueId, Vec<_>>>::default();
        entries.into_iter().for_each(|(state, total)| {
            _ = waiting.entry(state).or_default().entry(total).or_default()
        });
        let mut found = Found::default();
        for state in sorted {
            let steps = self.arena.steps(self.system, state, Neighbourhood::ALL)?;
            for (total, incoming) in waiting.remove(&state).unwrap_or_default() {
                let id = *found
                    .entry((state, total))
                    .or_insert(graph.dag.add_node(unfinished(state, total)));
                incoming
                    .into_iter()
                    .for_each(|(from, step)| _ = graph.dag.add_edge(from, id, step));
                for &(to, step) in steps.iter().filter(|(_, step)| !step.kind.adds_order()) {
                    waiting.entry(to).or_default().entry(total).or_default().push((id, step));
                }
            }
            self.check_size(graph)?;
        }
        Ok(found)
    }

    /// Gives each vertex its node, and lists the endpoints. Only states that survive pruning cost
    /// an energy. `ends` gives the states of the endpoints that a vertex is in.
    pub fn finish(
        &mut self,
        graph: &mut Graph,
        ends: impl Fn(usize, &Vertex) -> [Option<StateId>; 2],
    ) -> Result<()> {
        self.progress.begin("finding energies", graph.len());
        for vertex in graph.dag.node_weights_mut() {
            vertex.energy = self.arena.energy(self.system, vertex.state)?;
            vertex.node = self.arena.sum(vertex.energy, vertex.total);
            self.progress.advance(1)?;
        }
        graph.endpoints.clear();
        for order in 0..graph.orders() {
            let mut by_state = BTreeMap::<(&State, StateId), Vec<VertexId>>::new();
            for id in graph.layer(order) {
                for state in ends(order, &graph[id]).into_iter().flatten() {
                    by_state.entry((&self.arena.states[state], state)).or_default().push(id);
                }
            }
            for ((_, state), mut vertices) in by_state {
                vertices.sort_by_key(|&id| &self.arena.values[graph[id].total]);
                graph.endpoints.push(Endpoint { order, state, vertices, frequency: None });
            }
        }
        Ok(())
    }
}

/// For a state at some order: the output that it adds to, if that is asked for.
pub fn asked<'s>(
    system: &'s dyn System,
    targets: &[State],
    orders: &RangeInclusive<usize>,
) -> impl Fn(usize, &State) -> Option<State> + use<'s> {
    let targets = FxHashSet::from_iter(targets.iter().cloned());
    let orders = orders.clone();
    move |order, state| {
        (orders.contains(&order) && (targets.is_empty() || targets.contains(state)))
            .then(|| system.output(state))?
    }
}

fn unfinished(state: StateId, total: ValueId) -> Vertex {
    Vertex { state, total, energy: Arena::ZERO, node: Arena::ZERO }
}

/// Drops the vertices from which no wanted one can be reached.
fn pruned(graph: Graph, wanted: impl Fn(usize, &Vertex) -> bool) -> Graph {
    let mut alive = vec![false; graph.len()];
    for order in (0..graph.orders()).rev() {
        for id in graph.layer(order).rev() {
            alive[id.index()] |= wanted(order, &graph[id]);
            if alive[id.index()] {
                graph.incoming(id).for_each(|(from, _)| alive[from.index()] = true);
            }
        }
    }
    if alive.iter().all(|&alive| alive) {
        return graph;
    }
    let mut end = 0;
    let renumber = |layer: &Range<usize>| {
        let start = end;
        end += alive[layer.clone()].iter().filter(|&&alive| alive).count();
        start..end
    };
    let kept = graph.ids().filter(|id| alive[id.index()]).enumerate();
    Graph {
        layers: graph.layers.iter().map(renumber).collect(),
        weights: kept.filter_map(|(at, id)| Some((VertexId::new(at), graph.weight(id)?))).collect(),
        dag: graph
            .dag
            .filter_map(|id, vertex| alive[id.index()].then_some(*vertex), |_, step| Some(*step)),
        endpoints: Vec::new(),
    }
}

impl Graph {
    /// Makes it the graph of a kick, in which H0 has no time to act.
    pub fn forget_energies(&mut self) {
        for vertex in self.dag.node_weights_mut() {
            *vertex = unfinished(vertex.state, Arena::ZERO);
        }
    }

    /// Multiplies each step by exp(i(E′ − E)T). With a start T, that keeps the origin of the
    /// interaction picture at t = 0.
    pub fn rephase(&mut self, arena: &mut Arena, start: &Scalar) {
        let values = &mut arena.values;
        let angle = start * &Scalar::i();
        let mut known = FxHashMap::default();
        for edge in self.dag.edge_indices() {
            let Some((from, to)) = self.dag.edge_endpoints(edge) else { continue };
            let key @ (coefficient, from, to) =
                (self.dag[edge].coefficient, self[from].energy, self[to].energy);
            self.dag[edge].coefficient = *known.entry(key).or_insert_with(|| {
                let turned =
                    &values[coefficient] * &(&(&values[to] - &values[from]) * &angle).exp();
                values.intern(turned)
            });
        }
    }
}
