//! Golden-rule rates of any order.
//!
//! A vertex v is on resonance when its node equals the initial one, Δ = w_v − w_0 = 0. Its amplitude then grows as
//! −iMt, with the effective coupling
//!
//! ```text
//! M = Σ_paths d_1 ⋯ d_q / Π_{0<j<q} (w_0 − w_j),
//! ```
//!
//! and the rate is 2π|M|²δ(Δ). M is summed on the graph: M_v = Σ d · M_u/(w_0 − w_u).

use rustc_hash::FxHashSet;

use crate::algebra::{Atom, Id, Scalar};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::limits;
use crate::numbers::is_identically_zero;
use crate::series::Series;

/// One final state and net drive frequency, at the lowest order that reaches it.
#[derive(Clone, Debug)]
pub struct Line {
    pub from: String,
    pub to: String,
    pub order: usize,
    /// L, the sum of the steps' frequencies.
    pub frequency: Scalar,
    /// Δ = E(to) + L − E(from), which is complex if a level decays.
    pub detuning: Scalar,
    /// Whether both energies and the frequency are real.
    pub is_stable: bool,
    pub coupling: Coupling,
    /// A symbol and its value on resonance, with the coupling there.
    pub on_resonance: Option<(Atom, Scalar, Coupling)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Coupling {
    Value(Scalar),
    /// A path goes through this state, at this order, on resonance. M would divide by zero.
    Blocked(String, usize),
}

pub fn lines(series: &Series) -> Result<Vec<Line>> {
    series.require_fixed_order("`rates`")?;
    if series.graphs.iter().any(Graph::has_ramps) {
        return Err(Error::request("a drive with a power of t has no steady rate").help("use `eval` or `evolve`"));
    }
    let mut lines = Vec::new();
    for graph in series.graphs.iter().filter(|graph| graph.len() > 0) {
        Sums::new(series, graph)?.push_lines(&mut lines);
    }
    Ok(lines)
}

struct Sums<'a> {
    series: &'a Series,
    graph: &'a Graph,
    /// The vertices that are the first with their state and L. Only these make lines.
    first: Vec<bool>,
    /// M of each vertex that a line needs, or the resonant vertex on the way to it.
    couplings: Vec<Result<Scalar, usize>>,
}

impl<'a> Sums<'a> {
    fn new(series: &'a Series, graph: &'a Graph) -> Result<Self> {
        let mut seen = FxHashSet::<(Id, Id)>::default();
        let first: Vec<bool> =
            graph.dag.node_weights().map(|vertex| seen.insert((vertex.state, vertex.total))).collect();
        let mut sums = Self { series, graph, first, couplings: vec![Ok(Scalar::one())] };
        let mut needed = sums.first.clone();
        for index in (0..graph.len()).rev() {
            if needed[index] {
                graph.incoming(index).for_each(|(from, _)| needed[from] = true);
            }
        }
        let limit = limits::TERMS.derived(series.options.max_terms / 16, "terms in the couplings");
        // M_u/(w_0 − w_u), which is 1 at the start.
        let (mut passing, mut terms) = (vec![Ok(Scalar::one())], 0);
        series.options.progress.begin("summing couplings", graph.len());
        for (index, &is_needed) in needed.iter().enumerate().skip(1) {
            let parts = graph.incoming(index).filter(|_| is_needed);
            let parts = parts.map(|(from, step)| {
                Ok(passing[from].as_ref().map_err(|at| *at)? * &series.atlas.values[step.coefficient])
            });
            let coupling: Result<Scalar, usize> = parts.sum();
            terms += coupling.as_ref().map_or(0, |value| value.terms().len());
            limit.check(terms)?;
            let gap = -&sums.detuning(index);
            let inverse = if is_identically_zero(&gap) { None } else { gap.inverse() };
            passing.push(coupling.clone().and_then(|value| Ok(&value * &inverse.ok_or(index)?)));
            sums.couplings.push(coupling);
            series.options.progress.advance(1);
        }
        Ok(sums)
    }

    fn detuning(&self, index: usize) -> Scalar {
        let values = &self.series.atlas.values;
        &values[self.graph.vertex(index).node] - &values[self.graph.vertex(0).node]
    }

    fn blocked(&self, index: usize) -> Coupling {
        let order = self.graph.layers().partition_point(|layer| layer.end <= index);
        Coupling::Blocked(self.series.label(self.graph.vertex(index).state), order)
    }

    fn push_lines(&self, lines: &mut Vec<Line>) {
        for arrival in self.graph.arrivals.iter().filter(|arrival| arrival.order > 0) {
            for &index in arrival.vertices.iter().filter(|&&index| self.first[index]) {
                let detuning = self.detuning(index);
                let value = self.couplings[index].as_ref().map(Scalar::simplified);
                lines.push(Line {
                    from: self.series.label(self.graph.vertex(0).state),
                    to: self.series.label(arrival.state),
                    order: arrival.order,
                    is_stable: [
                        self.graph.vertex(0).energy,
                        self.graph.vertex(index).energy,
                        self.graph.vertex(index).total,
                    ]
                    .iter()
                    .all(|&value| self.series.atlas.values[value].is_real()),
                    frequency: self.series.atlas.values[self.graph.vertex(index).total].clone(),
                    on_resonance: value
                        .as_ref()
                        .ok()
                        .and_then(|value| self.on_resonance(index, &detuning.real_part(), value)),
                    coupling: value.map_or_else(|at| self.blocked(*at), Coupling::Value),
                    detuning,
                });
            }
        }
    }

    fn on_resonance(&self, index: usize, condition: &Scalar, coupling: &Scalar) -> Option<(Atom, Scalar, Coupling)> {
        let (symbol, value) = solve(condition, coupling)?;
        let (mut before, mut visited) = (vec![index], FxHashSet::default());
        while let Some(at) = before.pop() {
            before
                .extend(self.graph.incoming(at).map(|(from, _)| from).filter(|&from| from > 0 && visited.insert(from)));
        }
        let is_resonant =
            |at: &usize| self.detuning(*at).substitute(&symbol, &value).is_some_and(|gap| is_identically_zero(&gap));
        let coupling = match visited.into_iter().filter(is_resonant).min() {
            Some(at) => self.blocked(at),
            None => Coupling::Value(coupling.substitute(&symbol, &value)?.simplified()),
        };
        Some((symbol, value, coupling))
    }
}

/// Solves `condition` = 0 for a symbol in which it is linear. The one with the smallest coefficient leaves the
/// plainest numbers, and one that `coupling` lacks leaves that as it is.
fn solve(condition: &Scalar, coupling: &Scalar) -> Option<(Atom, Scalar)> {
    let in_coupling = coupling.atoms();
    let solutions = condition.symbols().filter(|symbol| !symbol.is_integer_symbol()).filter_map(|symbol| {
        let rest = condition.substitute(&symbol, &Scalar::zero())?;
        let slope = (condition - &rest).ratio_to(&symbol.clone().into()).filter(|slope| !slope.is_zero())?;
        let value = rest.scaled(&-&slope.recip());
        Some(((slope.abs(), in_coupling.contains(&symbol), std::cmp::Reverse(symbol.clone())), symbol, value))
    });
    solutions.min_by(|a, b| a.0.cmp(&b.0)).map(|(_, symbol, value)| (symbol, value))
}
