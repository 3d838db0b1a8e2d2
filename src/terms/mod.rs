//! Collects paths into terms, layer by layer.
//!
//! Each vertex holds the sum, over the paths into it, of d_1 ⋯ d_q · [w_0, …, w_q], with [ ] a multiset:
//!
//! ```text
//! T(v) = Σ_steps d · T(u) ⊎ {w_v},        t·[x] = i Σ_j [x, x_j] for each power of t on the step.
//! ```
//!
//! An amplitude is the sum of T(v) over its vertices, with every node lowered by that vertex's L. Terms from
//! different L can coincide only after that. Vertices of one layer do not depend on each other, so threads need no
//! locks, and the result is the same on any number of them.

mod collected;
mod packing;
mod strand;
mod table;

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use collected::{Collected, CommonFactor, Row};

use self::packing::Packing;
use self::strand::{Braid, Strand};
use self::table::{Change, Table};
use crate::algebra::{Id, Monomial, Rational, Scalar, Term};
use crate::error::Result;
use crate::graph::{Arrival, Atlas, Graph};
use crate::limits::{self, Limit};
use crate::options::{Options, Picture};
use crate::progress::Progress;

/// A key of more words than this counts against the limit more than once.
const WORDS_PER_TERM: usize = 12;

pub struct Collector<'a> {
    graph: &'a Graph,
    atlas: &'a Atlas,
    limit: Limit,
    progress: &'a Progress,
    picture: Picture,
    /// The nodes w in ascending order, each with the first order at which it appears.
    nodes: Vec<(Id, usize)>,
    numbers: FxHashMap<Id, u32>,
    packing: Packing,
    /// The most nodes that one step adds to a multiset.
    growth: usize,
}

/// The strands of each vertex of one layer.
type Layer = Vec<Vec<Strand>>;

/// How one arrival's nodes w become its nodes y: the y in order, and for each vertex the new number of each w.
type Renumbering = (Vec<Scalar>, Vec<Vec<u32>>);

impl<'a> Collector<'a> {
    pub fn new(graph: &'a Graph, atlas: &'a Atlas, options: &'a Options) -> Self {
        let (limit, progress, picture) =
            (limits::TERMS.raised_to(options.max_terms), &options.progress, options.picture);
        let mut first_orders = FxHashMap::default();
        for (order, layer) in graph.layers().iter().enumerate() {
            layer.clone().for_each(|index| _ = first_orders.entry(graph.vertex(index).node).or_insert(order));
        }
        let mut nodes: Vec<(Id, usize)> = first_orders.into_iter().collect();
        nodes.sort_by_key(|(node, _)| &atlas.values[*node]);
        let numbers = nodes.iter().zip(1..).map(|((node, _), number)| (*node, number)).collect();
        let growth = 1 + graph.steps().map(|step| step.power as usize).max().unwrap_or(0);
        Self {
            graph,
            atlas,
            limit,
            progress,
            picture,
            packing: Packing::for_nodes(nodes.len()),
            nodes,
            numbers,
            growth,
        }
    }

    /// Collects each arrival, turns it into a `T` on some thread, and hands those to `deliver` in order.
    /// At most `batch` arrivals are held at once, and only two layers.
    pub fn run<T: Send>(
        &self,
        batch: usize,
        digest: impl Fn(Collected) -> T + Sync,
        mut deliver: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        let graph = self.graph;
        let mut before = Layer::new();
        for (order, vertices) in graph.layers().iter().enumerate() {
            self.progress.begin(format!("collecting order {order}"), vertices.len());
            let count = AtomicUsize::new(0);
            let vertex = |index| self.vertex(index, order, &before, &count);
            // The last layer is the largest, and is never whole in memory: each arrival makes its own vertices.
            let is_last = order + 1 == graph.layers().len();
            let layer: Layer = if is_last {
                Layer::new()
            } else {
                vertices.clone().into_par_iter().map(vertex).collect::<Result<_>>()?
            };
            let arrive = |at: usize| -> Result<T> {
                let arrival = &graph.arrivals[at];
                let made: Layer = if is_last {
                    arrival.vertices.par_iter().map(|&index| vertex(index)).collect::<Result<_>>()?
                } else {
                    Layer::new()
                };
                let kept = || arrival.vertices.iter().map(|index| &layer[index - vertices.start]).collect();
                let collected = self.arrival(arrival, if is_last { made.iter().collect() } else { kept() });
                drop(made);
                Ok(digest(collected))
            };
            let arrivals: Vec<usize> = graph.arrivals_at(order).collect();
            for places in arrivals.chunks(batch) {
                // The largest go first, so that no thread is left alone with a large one at the end.
                let rows_before = |(from, _): (usize, _)| {
                    before[from - graph.layers()[order - 1].start]
                        .iter()
                        .map(|strand: &Strand| strand.table.len())
                        .sum::<usize>()
                };
                let mut queue = places.to_vec();
                queue.sort_by_cached_key(|&at| {
                    Reverse(
                        graph.arrivals[at]
                            .vertices
                            .iter()
                            .flat_map(|&index| graph.incoming(index))
                            .map(rows_before)
                            .sum::<usize>(),
                    )
                });
                let mut digested: Vec<(usize, T)> =
                    queue.into_iter().par_bridge().map(|at| Ok((at, arrive(at)?))).collect::<Result<_>>()?;
                digested.sort_unstable_by_key(|(at, _)| *at);
                digested.into_iter().try_for_each(|(at, digested)| deliver(at, digested))?;
            }
            before = layer;
        }
        Ok(())
    }

    fn vertex(&self, index: usize, order: usize, before: &Layer, count: &AtomicUsize) -> Result<Vec<Strand>> {
        let node = self.numbers[&self.graph.vertex(index).node];
        if order == 0 {
            let unit = Term { monomial: Monomial::one(), coefficient: Rational::ONE };
            return Ok(vec![Strand { unit, table: Table::single(self.packing, node) }]);
        }
        self.limit.check(count.load(Relaxed))?;
        let (width, start) = (self.packing.words(1 + order * self.growth), self.graph.layers()[order - 1].start);
        let mut ramped = Vec::new();
        for (from, step) in self.graph.incoming(index).filter(|(_, step)| step.power > 0) {
            for strand in &before[from - start] {
                let repeat = |table: Table, _| table.with_each_node_repeated(self.packing, width, self.limit.most);
                let table =
                    (0..step.power).try_fold(strand.table.clone(), repeat).ok_or_else(|| self.limit.exceeded())?;
                let factor = &self.atlas.values[step.coefficient] * &Scalar::i().pow(step.power);
                ramped.push((factor, Strand { unit: strand.unit.clone(), table }));
            }
        }
        let mut braid = Braid::default();
        ramped.iter().for_each(|(factor, strand)| braid.add(factor, strand, Change::None));
        for (from, step) in self.graph.incoming(index).filter(|(_, step)| step.power == 0) {
            before[from - start]
                .iter()
                .for_each(|strand| braid.add(&self.atlas.values[step.coefficient], strand, Change::None));
        }
        let strands = braid.finish(self.packing, width, Some(node));
        let rows = strands.iter().map(|strand| strand.table.len()).sum::<usize>() * width.div_ceil(WORDS_PER_TERM);
        self.limit.check(count.fetch_add(rows, Relaxed) + rows)?;
        self.progress.advance(1);
        Ok(strands)
    }

    fn arrival(&self, arrival: &Arrival, strands: Vec<&Vec<Strand>>) -> Collected {
        let (nodes, numbers) = self.renumbering(arrival, &strands);
        let packing = Packing::for_nodes(nodes.len());
        let mut braid = Braid::default();
        for (strands, numbers) in strands.iter().zip(&numbers) {
            strands
                .iter()
                .for_each(|strand| braid.add(&Scalar::one(), strand, Change::Renumber(self.packing, numbers)));
        }
        let mut paths = self.graph.paths_into(arrival.vertices[0], arrival.order);
        let first = paths.advance().map(|_| paths.vertices().to_vec());
        let only_path =
            first.filter(|_| arrival.vertices.len() == 1 && paths.advance().is_none()).and_then(|vertices| {
                let place = |&index: &usize| {
                    (*numbers[0].get(self.numbers[&self.graph.vertex(index).node] as usize)? as usize).checked_sub(1)
                };
                vertices.iter().map(place).collect()
            });
        Collected {
            only_path,
            nodes,
            packing,
            strands: braid.finish(packing, packing.words(1 + arrival.order * self.growth), None),
        }
    }

    fn renumbering(&self, arrival: &Arrival, strands: &[&Vec<Strand>]) -> Renumbering {
        let lowered = |(&index, strands): (&usize, &&Vec<Strand>)| -> Vec<(u32, Scalar)> {
            let lowering = &self.atlas.values[self.graph.vertex(index).lowering(self.picture)];
            let tables = || strands.iter().map(|strand| &strand.table);
            // Reading the keys is quicker than lowering every node, where the keys are few.
            let used: BTreeSet<u32> = if tables().map(Table::len).sum::<usize>() <= self.nodes.len() {
                tables().flat_map(|table| (0..table.len()).flat_map(|row| self.packing.nodes(table.key(row)))).collect()
            } else {
                self.nodes
                    .iter()
                    .zip(1..)
                    .filter(|((_, first), _)| *first <= arrival.order)
                    .map(|(_, number)| number)
                    .collect()
            };
            used.into_iter()
                .map(|number| (number, &self.atlas.values[self.nodes[number as usize - 1].0] - lowering))
                .collect()
        };
        let lowered: Vec<_> = arrival.vertices.iter().zip(strands).map(lowered).collect();
        let mut all: Vec<(&Scalar, usize, u32)> = Vec::new();
        for (vertex, nodes) in lowered.iter().enumerate() {
            all.extend(nodes.iter().map(|(number, node)| (node, vertex, *number)));
        }
        all.sort_by_key(|(node, ..)| *node);
        let mut numbers: Vec<Vec<u32>> =
            lowered.iter().map(|nodes| vec![0; nodes.last().map_or(0, |(last, _)| *last as usize + 1)]).collect();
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
