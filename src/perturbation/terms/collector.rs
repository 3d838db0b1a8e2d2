//! Collects paths into terms. With [ ] a multiset of nodes, each vertex holds the sum of
//! d_1 ⋯ d_q · [w_0, …, w_q] over the paths into it:
//!
//! ```text
//! T(v) = Σ_steps d · T(u) ⊎ {w_v},        t·[x] = i Σ_j [x, x_j] for each power of t on the step.
//! ```
//!
//! An amplitude is the sum of T(v) over its endpoint, with each vertex's offset taken from its
//! nodes. Terms from different L can coincide only after that.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::collected::Collected;
use super::packing::Packing;
use super::scaled::{ScaledTable, TableSum};
use super::table::{Change, TermTable};
use crate::algebra::{Scalar, Summand};
use crate::diagnostics::{Limit, Progress, Result, limits};
use crate::graph::{Arena, Endpoint, Graph, Layer, Picture, ValueId, VertexId};
use crate::request::Options;

/// A key of more words than this, about 100 bytes, counts against the limit more than once.
const WORDS_PER_TERM: usize = 12;

pub struct Collector<'a> {
    graph: &'a Graph,
    arena: &'a Arena,
    limit: Limit,
    progress: &'a Progress,
    picture: Picture,
    /// The nodes w in ascending order, each with the first order at which it appears.
    nodes: Vec<(ValueId, usize)>,
    numbers: FxHashMap<ValueId, u32>,
    packing: Packing,
    /// The most nodes that a multiset has, through each order.
    lengths: Vec<usize>,
}

/// T(v), with one part for each monomial in its coefficients.
type VertexTerms = Vec<ScaledTable>;

/// How one endpoint's nodes w become its nodes y: the y in order, and for each vertex the new
/// number of each w.
type Renumbering = (Vec<Scalar>, Vec<Vec<u32>>);

impl<'a> Collector<'a> {
    pub fn new(graph: &'a Graph, arena: &'a Arena, options: &'a Options) -> Self {
        let limit = limits::TERMS.raised_to(options.max_terms);
        let progress = &options.progress;
        let picture = options.picture;
        let mut first_orders = FxHashMap::default();
        for order in 0..graph.orders() {
            graph
                .layer(order)
                .for_each(|id| _ = first_orders.entry(graph[id].node).or_insert(order));
        }
        let mut nodes: Vec<(ValueId, usize)> = first_orders.into_iter().collect();
        nodes.sort_by_key(|(node, _)| &arena.values[*node]);
        let numbers = nodes.iter().zip(1..).map(|((node, _), number)| (*node, number)).collect();
        let mut own = Vec::<usize>::new();
        let mut lengths = Vec::<usize>::new();
        for order in 0..graph.orders() {
            let mut longest = lengths.last().copied().unwrap_or(1);
            for id in graph.layer(order) {
                let before =
                    graph.incoming(id).map(|(from, step)| own[from.index()] + step.power as usize);
                own.push(1 + before.max().unwrap_or(0));
                longest = longest.max(own[id.index()]);
            }
            lengths.push(longest);
        }
        Self {
            graph,
            arena,
            limit,
            progress,
            picture,
            packing: Packing::for_nodes(nodes.len()),
            nodes,
            numbers,
            lengths,
        }
    }

    /// Collects each endpoint, turns it into a `T` on some thread, and hands those to `deliver` in
    /// order. At most `batch` endpoints are held at once, and only two layers.
    pub fn run<T: Send>(
        &self,
        batch: usize,
        digest: impl Fn(Collected) -> T + Sync,
        mut deliver: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        let graph = self.graph;
        let has_inner_steps = self.graph.has_inner_steps();
        let mut layer = Layer::<VertexTerms>::before(graph);
        for order in 0..graph.orders() {
            self.progress.begin(format!("collecting order {order}"), graph.layer(order).len());
            let count = AtomicUsize::new(0);
            let vertex =
                |id, before: &Layer<VertexTerms>| self.vertex_sum(id, order, before, &count);
            // The last layer is the largest, and is never whole: each endpoint makes its own
            // vertices.
            let is_whole = has_inner_steps || order + 1 < graph.orders();
            match (is_whole, has_inner_steps) {
                (true, true) => layer.advance(vertex)?,
                (true, false) => layer.par_advance(vertex)?,
                _ => {}
            }
            let collect = |endpoint: &Endpoint| -> Result<Collected> {
                let ids = &endpoint.vertices;
                if is_whole {
                    return Ok(self.endpoint(endpoint, ids.iter().map(|&id| &layer[id]).collect()));
                }
                let sums: Vec<VertexTerms> =
                    ids.par_iter().map(|&id| vertex(id, &layer)).collect::<Result<_>>()?;
                Ok(self.endpoint(endpoint, sums.iter().collect()))
            };
            let size = |&at: &usize| -> usize {
                let rows =
                    |sum: &VertexTerms| sum.iter().map(|part| part.table.len()).sum::<usize>();
                let of_vertex = |&id: &VertexId| match is_whole {
                    true => rows(&layer[id]),
                    false => layer.incoming(id).map(|(_, sum)| rows(sum)).sum(),
                };
                graph.endpoints[at].vertices.iter().map(of_vertex).sum()
            };
            for places in graph.endpoints_at(order).collect::<Vec<_>>().chunks_mut(batch) {
                // The largest go first, so that no thread is left alone with a large one at the
                // end.
                places.sort_by_cached_key(|at| Reverse(size(at)));
                let digest = |&at: &usize| Ok((at, digest(collect(&graph.endpoints[at])?)));
                let mut digested: Vec<(usize, T)> =
                    places.iter().par_bridge().map(digest).collect::<Result<_>>()?;
                digested.sort_unstable_by_key(|(at, _)| *at);
                digested.into_iter().try_for_each(|(at, digested)| deliver(at, digested))?;
            }
        }
        Ok(())
    }

    fn vertex_sum(
        &self,
        id: VertexId,
        order: usize,
        before: &Layer<VertexTerms>,
        count: &AtomicUsize,
    ) -> Result<VertexTerms> {
        let node = self.numbers[&self.graph[id].node];
        let values = &self.arena.values;
        let single = |unit: &Summand| ScaledTable {
            unit: unit.clone(),
            table: TermTable::single(self.packing, node),
        };
        let own: VertexTerms = self
            .graph
            .weight(id)
            .iter()
            .flat_map(|&weight| values[weight].summands())
            .map(single)
            .collect();
        if before.incoming(id).next().is_none() {
            return Ok(own);
        }
        self.limit.check(count.load(Relaxed))?;
        let width = self.packing.words(self.lengths[order]);
        let mut ramped = Vec::new();
        for (step, parts) in before.incoming(id).filter(|(step, _)| step.power > 0) {
            let factor = &values[step.coefficient] * &Scalar::i().pow(step.power);
            for part in parts {
                let repeat = |table: TermTable, _| {
                    table.with_each_node_repeated(self.packing, width, self.limit.most)
                };
                let table = (0..step.power)
                    .try_fold(part.table.clone(), repeat)
                    .ok_or_else(|| self.limit.exceeded())?;
                ramped.push((factor.clone(), ScaledTable { unit: part.unit.clone(), table }));
            }
        }
        let mut sum = TableSum::default();
        ramped.iter().for_each(|(factor, part)| sum.add(factor, part, Change::None));
        for (step, parts) in before.incoming(id).filter(|(step, _)| step.power == 0) {
            parts.iter().for_each(|part| sum.add(&values[step.coefficient], part, Change::None));
        }
        let mut parts = sum.finish(self.packing, width, Some(node));
        if !own.is_empty() {
            let mut both = TableSum::default();
            parts.iter().chain(&own).for_each(|part| both.add(&Scalar::one(), part, Change::None));
            parts = both.finish(self.packing, width, None);
        }
        let rows = parts.iter().map(|part| part.table.len()).sum::<usize>()
            * width.div_ceil(WORDS_PER_TERM);
        self.limit.check(count.fetch_add(rows, Relaxed) + rows)?;
        self.progress.advance(1)?;
        Ok(parts)
    }

    fn endpoint(&self, endpoint: &Endpoint, parts: Vec<&VertexTerms>) -> Collected {
        let (nodes, numbers) = self.renumbering(endpoint, &parts);
        let packing = Packing::for_nodes(nodes.len());
        let mut sum = TableSum::default();
        for (parts, numbers) in parts.iter().zip(&numbers) {
            parts.iter().for_each(|part| {
                sum.add(&Scalar::one(), part, Change::Renumber(self.packing, numbers))
            });
        }
        let mut paths = self.graph.paths_into(endpoint.vertices[0]);
        let first = paths.advance().map(|_| paths.vertices().collect::<Vec<_>>());
        let only_path = first
            .filter(|_| endpoint.vertices.len() == 1 && paths.advance().is_none())
            .and_then(|vertices| {
                let place = |&id: &VertexId| {
                    (*numbers[0].get(self.numbers[&self.graph[id].node] as usize)? as usize)
                        .checked_sub(1)
                };
                vertices.iter().map(place).collect()
            });
        Collected {
            only_path,
            phase: Scalar::zero(),
            nodes,
            packing,
            parts: sum.finish(packing, packing.words(self.lengths[endpoint.order]), None),
            zeros: Default::default(),
        }
        .without_zeros()
    }

    fn renumbering(&self, endpoint: &Endpoint, parts: &[&VertexTerms]) -> Renumbering {
        let lowered = |(&id, parts): (&VertexId, &&VertexTerms)| -> Vec<(u32, Scalar)> {
            let offset = &self.arena.values[self.graph[id].offset(self.picture)];
            let tables = || parts.iter().map(|part| &part.table);
            // Reading the keys is quicker than offsetting every node, where the keys are few.
            let used: BTreeSet<u32> =
                if tables().map(TermTable::len).sum::<usize>() <= self.nodes.len() {
                    tables()
                        .flat_map(|table| {
                            (0..table.len()).flat_map(|row| self.packing.nodes(table.key(row)))
                        })
                        .collect()
                } else {
                    self.nodes
                        .iter()
                        .zip(1..)
                        .filter(|((_, first), _)| *first <= endpoint.order)
                        .map(|(_, number)| number)
                        .collect()
                };
            used.into_iter()
                .map(|number| {
                    (number, &self.arena.values[self.nodes[number as usize - 1].0] - offset)
                })
                .collect()
        };
        let lowered: Vec<_> = endpoint.vertices.iter().zip(parts).map(lowered).collect();
        let mut all: Vec<(&Scalar, usize, u32)> = Vec::new();
        for (vertex, nodes) in lowered.iter().enumerate() {
            all.extend(nodes.iter().map(|(number, node)| (node, vertex, *number)));
        }
        all.sort_by_key(|(node, ..)| *node);
        let mut numbers: Vec<Vec<u32>> = lowered
            .iter()
            .map(|nodes| vec![0; nodes.last().map_or(0, |(last, _)| *last as usize + 1)])
            .collect();
        let mut nodes: Vec<Scalar> = Vec::new();
        for (node, vertex, number) in all {
            if nodes.last() != Some(node) {
                nodes.push(node.clone());
            }
            numbers[vertex][number as usize] = nodes.len() as u32;
        }
        (nodes, numbers)
    }
}
