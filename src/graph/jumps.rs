//! Jumps are steps within a layer. Where they form no cycle, its states can be put in an order in
//! which each comes after all that jump to it.

use petgraph::algo::{astar, tarjan_scc, toposort};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxBuildHasher;

use super::arena::{Arena, StateId, StepKind};
use crate::diagnostics::{Error, Limit, Progress, Result, limits};
use crate::system::{Neighbourhood, System};

type JumpGraph = DiGraphMap<StateId, (), FxBuildHasher>;

/// These states and all that jumps lead to, in such an order.
pub fn in_order_of_jumps(
    system: &dyn System,
    arena: &mut Arena,
    states: impl Iterator<Item = StateId>,
    limit: Limit,
    progress: &Progress,
) -> Result<Vec<StateId>> {
    let mut graph = JumpGraph::default();
    states.for_each(|state| _ = graph.add_node(state));
    let (mut shell, mut depth): (Vec<StateId>, usize) = (graph.nodes().collect(), 0);
    loop {
        for from in std::mem::take(&mut shell) {
            let steps = arena.steps(system, from, Neighbourhood::ALL)?;
            for &(to, _) in steps.iter().filter(|(_, step)| step.kind == StepKind::Jump) {
                shell.extend((!graph.contains_node(to)).then_some(to));
                graph.add_edge(from, to, ());
            }
            limit.check(graph.node_count()).and(progress.check())?;
        }
        depth += 1;
        limits::JUMPS.check(depth)?;
        // A warm bath has no last state, so the search for a cycle can't wait for the end.
        if shell.is_empty() || depth.is_power_of_two() {
            let sorted = toposort(&graph, None).map_err(|_| cycle(&graph, system, arena))?;
            if shell.is_empty() {
                return Ok(sorted);
            }
        }
    }
}

fn cycle(graph: &JumpGraph, system: &dyn System, arena: &Arena) -> Error {
    let in_cycles = tarjan_scc(graph).into_iter().filter(|states| states.len() > 1).flatten();
    let first = in_cycles.min_by_key(|&state| &arena.states[state]).expect("the graph has a cycle");
    let way_back = |next| astar(graph, next, |state| state == first, |_| 1, |_| 0);
    let (_, path) = graph
        .neighbors(first)
        .filter_map(way_back)
        .min_by_key(|(length, _)| *length)
        .unwrap_or_default();
    let labels: Vec<String> = std::iter::once(first)
        .chain(path)
        .map(|state| system.label(&arena.states[state]))
        .collect();
    Error::request(format!(
        "the jumps form a cycle, so there is no series: {}",
        labels.join(" -> ")
    ))
    .help("use `evolve`, which takes any jumps")
}
