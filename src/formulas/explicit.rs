//! Amplitudes as sums of coefficient · t^p · e^{-iwt}.
//!
//! A divided difference is a sum of residues, e^{-it[w]} = Σ Res e^{-its}/Π(s − w_j). So each vertex has a transform
//!
//! ```text
//! A_v(s) = Σ_steps d · (−i d/ds)^p A_u(s) / (s − w_v),
//! ```
//!
//! and the part of its amplitude that goes as e^{-iwt} comes from the pole of A_v at w. For each distinct w, one pass
//! over the graph carries a short Laurent series in s − w. No path is listed, and only differences from w are ever
//! divided by, so denominators stay factored.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::algebra::{Atom, Id, Rational, Scalar};
use crate::error::Result;
use crate::graph::{Atlas, Graph};
use crate::limits::{self, Limit};
use crate::numbers::is_identically_zero;
use crate::options::Options;

#[derive(Clone, Debug)]
pub struct ExplicitTerm {
    pub coefficient: Scalar,
    pub power: usize,
    pub frequency: Scalar,
}

#[derive(Clone, Debug, Default)]
pub struct Explicit {
    /// By frequency, from the largest, and then by power.
    pub terms: Vec<ExplicitTerm>,
    /// A coefficient has a pole where one of these is zero.
    pub resonances: BTreeSet<Scalar>,
}

/// Σ coefficients[k] · (s − w)^(lowest + k)
#[derive(Clone, Default)]
struct Laurent {
    lowest: i32,
    coefficients: Vec<Scalar>,
}

impl Laurent {
    fn terms(&self) -> impl Iterator<Item = (i32, &Scalar)> {
        (self.lowest..).zip(&self.coefficients).filter(|(_, coefficient)| !coefficient.is_zero())
    }
}

/// What the pole at one node adds to each arrival: (arrival, term).
type Residues = Vec<(usize, ExplicitTerm)>;

/// The explicit form of each of the graph's arrivals.
pub fn explicit_forms(graph: &Graph, atlas: &Atlas, options: &Options) -> Result<Vec<Explicit>> {
    let nodes: BTreeSet<Id> = graph.dag.node_weights().map(|vertex| vertex.node).collect();
    let limit = limits::TERMS.raised_to(options.max_terms).derived(options.max_terms, "terms in an explicit form");
    let pass = Pass { graph, atlas, options, nodes: nodes.into_iter().collect(), limit, spent: AtomicUsize::new(0) };
    options.progress.begin("finding residues", pass.nodes.len());
    let found: Vec<(Residues, Vec<Atom>)> =
        pass.nodes.par_iter().map(|&node| pass.residues(node)).collect::<Result<_>>()?;

    let mut sums = vec![BTreeMap::<(Reverse<Scalar>, usize), Vec<Scalar>>::new(); graph.arrivals.len()];
    let mut gaps = BTreeSet::new();
    for (residues, divisors) in found {
        gaps.extend(divisors);
        for (arrival, term) in residues {
            sums[arrival].entry((Reverse(term.frequency), term.power)).or_default().push(term.coefficient);
        }
    }
    options.progress.begin("joining fractions", sums.len());
    let join = |sum: BTreeMap<(Reverse<Scalar>, usize), Vec<Scalar>>| {
        let term = |((frequency, power), parts): ((Reverse<Scalar>, usize), Vec<Scalar>)| ExplicitTerm {
            coefficient: parts.into_iter().sum::<Scalar>().simplified(),
            power,
            frequency: frequency.0,
        };
        let terms: Vec<ExplicitTerm> =
            sum.into_par_iter().map(term).filter(|term| !term.coefficient.is_zero()).collect();
        let below: BTreeSet<&Atom> =
            terms.iter().flat_map(|term| divisors(&term.coefficient)).filter(|atom| gaps.contains(atom)).collect();
        let resonances =
            below.into_iter().map(|atom| Scalar::from(atom.clone())).filter(|gap| !gap.is_constant()).collect();
        options.progress.advance(1);
        Explicit { terms, resonances }
    };
    Ok(sums.into_par_iter().map(join).collect())
}

fn divisors(value: &Scalar) -> impl Iterator<Item = &Atom> {
    value.terms().iter().flat_map(|term| &term.monomial.factors).filter(|(_, power)| *power < 0).map(|(atom, _)| atom)
}

struct Pass<'a> {
    graph: &'a Graph,
    atlas: &'a Atlas,
    options: &'a Options,
    nodes: Vec<Id>,
    limit: Limit,
    spent: AtomicUsize,
}

impl Pass<'_> {
    /// The residues at one node, and the factors of the gaps between it and the others.
    fn residues(&self, pole: Id) -> Result<(Residues, Vec<Atom>)> {
        let (graph, values) = (self.graph, &self.atlas.values);
        // 1/(pole − node), which is `None` at the pole.
        let mut inverses = FxHashMap::default();
        for &node in &self.nodes {
            let gap = &values[pole] - &values[node];
            let inverse = if is_identically_zero(&gap) { None } else { gap.inverse() };
            if inverse.is_none() && node < pole {
                return Ok(Default::default());
            }
            inverses.insert(node, inverse);
        }
        let is_pole = |index: usize| i32::from(inverses[&graph.vertex(index).node].is_none());
        // The highest power of s − w that each vertex must carry, for the poles that come after it.
        let mut highest = vec![-1; graph.len()];
        for index in (0..graph.len()).rev() {
            for (from, step) in graph.incoming(index) {
                highest[from] = highest[from].max(highest[index] + is_pole(index) + step.power as i32);
            }
        }
        let (mut residues, mut before, mut start) = (Vec::new(), Vec::new(), 0);
        for (order, layer) in graph.layers().iter().enumerate() {
            let transform = |index: usize| {
                let forcing = self.forcing(index, &before, start, highest[index] + is_pole(index));
                let series = divide(forcing, inverses[&graph.vertex(index).node].as_ref());
                // A term of this order has about as many factors in its denominator.
                let words = series.coefficients.iter().map(|x| x.terms().len() * (1 + order / 2)).sum::<usize>();
                self.limit.check(self.spent.fetch_add(words, Relaxed) + words).map(|()| series)
            };
            (before, start) = (layer.clone().map(transform).collect::<Result<_>>()?, layer.start);
            for at in graph.arrivals_at(order) {
                for &index in &graph.arrivals[at].vertices {
                    for (exponent, value) in before[index - start].terms().filter(|(exponent, _)| *exponent < 0) {
                        let power = (-1 - exponent) as usize;
                        let coefficient =
                            value * &(-&Scalar::i()).pow(power as u32).scaled(&Rational::factorial(power).recip());
                        let frequency = &values[pole] - &values[graph.vertex(index).lowering(self.options.picture)];
                        residues.push((at, ExplicitTerm { coefficient, power, frequency }));
                    }
                }
            }
        }
        self.options.progress.advance(1);
        Ok((residues, inverses.values().flatten().flat_map(divisors).cloned().collect()))
    }

    /// Σ d · (−i d/ds)^p A_u up to the power `highest`, or 1 at the start of the graph.
    fn forcing(&self, index: usize, before: &[Laurent], start: usize, highest: i32) -> Laurent {
        let mut parts = BTreeMap::<i32, Vec<Scalar>>::new();
        if before.is_empty() {
            parts.insert(0, vec![Scalar::one()]);
        }
        for (from, step) in self.graph.incoming(index) {
            let (d, power) = (&self.atlas.values[step.coefficient], step.power as i32);
            for (exponent, value) in before[from - start].terms().filter(|(exponent, _)| exponent - power <= highest) {
                let derive = |factor: Scalar, k: i32| &factor * &Scalar::i().scaled(&i64::from(k - exponent).into());
                parts.entry(exponent - power).or_default().push(value * &(0..power).fold(d.clone(), derive));
            }
        }
        let Some(&lowest) = parts.keys().next() else { return Laurent::default() };
        Laurent {
            lowest,
            coefficients: (lowest..=highest).map(|k| parts.remove(&k).into_iter().flatten().sum()).collect(),
        }
    }
}

/// Divides by (s − w) + gap, given 1/gap, or by s − w alone.
fn divide(mut series: Laurent, inverse: Option<&Scalar>) -> Laurent {
    let Some(inverse) = inverse else { return Laurent { lowest: series.lowest - 1, ..series } };
    let mut below = Scalar::zero();
    for coefficient in &mut series.coefficients {
        below = &(&*coefficient - &below) * inverse;
        *coefficient = below.clone();
    }
    series
}
