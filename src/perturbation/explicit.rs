//! Amplitudes as sums of coefficient · t^p · e^{-iwt}.
//!
//! A divided difference is a sum of residues, e^{-it[w]} = Σ Res e^{-its}/Π(s − w_j). So each
//! vertex has a transform
//!
//! ```text
//! A_v(s) = Σ_steps d · (−i d/ds)^p A_u(s) / (s − w_v),
//! ```
//!
//! and the part of its amplitude that goes as e^{-iwt} comes from the pole of A_v at w. For each
//! distinct w, one pass over the graph carries a short Laurent series in s − w. No path is listed,
//! and only differences from w are ever divided by, so denominators stay factored.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::options::Options;
use crate::algebra::{Atom, Rational, Scalar};
use crate::diagnostics::{Limit, Result, limits};
use crate::graph::{Arena, Graph, Layer, ValueId, VertexId};
use crate::system::is_identically_zero;

/// `coefficient` · t^`power` · exp(−i · `frequency` · t)
#[derive(Clone, Debug)]
pub struct Oscillation {
    pub coefficient: Scalar,
    pub power: usize,
    pub frequency: Scalar,
}

#[derive(Clone, Debug, Default)]
pub struct Explicit {
    /// By frequency, from the largest, and then by power.
    pub terms: Vec<Oscillation>,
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

/// What the pole at one node adds to each endpoint.
type Residues = Vec<Vec<Oscillation>>;

/// The explicit form of each of the graph's endpoints.
pub fn explicit_forms(graph: &Graph, arena: &Arena, options: &Options) -> Result<Vec<Explicit>> {
    let nodes: BTreeSet<ValueId> = graph.vertices().map(|vertex| vertex.node).collect();
    let limit = limits::TERMS
        .raised_to(options.max_terms)
        .derived(options.max_terms, "terms in an explicit form");
    let pass = Pass {
        graph,
        arena,
        options,
        nodes: nodes.into_iter().collect(),
        limit,
        spent: AtomicUsize::new(0),
    };
    options.progress.begin("finding residues", pass.nodes.len());
    let found: Vec<(Residues, Vec<Atom>)> =
        pass.nodes.par_iter().map(|&node| pass.residues(node)).collect::<Result<_>>()?;

    let mut sums =
        vec![BTreeMap::<(Reverse<Scalar>, usize), Vec<Scalar>>::new(); graph.endpoints.len()];
    let mut gaps = BTreeSet::new();
    for (residues, divisors) in found {
        gaps.extend(divisors);
        for (sum, terms) in sums.iter_mut().zip(residues) {
            for term in terms {
                sum.entry((Reverse(term.frequency), term.power))
                    .or_default()
                    .push(term.coefficient);
            }
        }
    }
    options.progress.begin("joining fractions", sums.len());
    let join = |sum: BTreeMap<(Reverse<Scalar>, usize), Vec<Scalar>>| {
        let term =
            |((frequency, power), parts): ((Reverse<Scalar>, usize), Vec<Scalar>)| Oscillation {
                coefficient: parts.into_iter().sum::<Scalar>().simplified(),
                power,
                frequency: frequency.0,
            };
        let terms: Vec<Oscillation> =
            sum.into_par_iter().map(term).filter(|term| !term.coefficient.is_zero()).collect();
        let below: BTreeSet<&Atom> = terms
            .iter()
            .flat_map(|term| divisors(&term.coefficient))
            .filter(|atom| gaps.contains(atom))
            .collect();
        let resonances = below
            .into_iter()
            .map(|atom| Scalar::from(atom.clone()))
            .filter(|gap| !gap.is_constant())
            .collect();
        options.progress.advance(1)?;
        Ok(Explicit { terms, resonances })
    };
    sums.into_par_iter().map(join).collect()
}

fn divisors(value: &Scalar) -> impl Iterator<Item = &Atom> {
    value
        .summands()
        .iter()
        .flat_map(|term| &term.monomial.factors)
        .filter(|(_, power)| *power < 0)
        .map(|(atom, _)| atom)
}

struct Pass<'a> {
    graph: &'a Graph,
    arena: &'a Arena,
    options: &'a Options,
    nodes: Vec<ValueId>,
    limit: Limit,
    spent: AtomicUsize,
}

impl Pass<'_> {
    /// The residues at one node, and the factors of the gaps between it and the others.
    fn residues(&self, pole: ValueId) -> Result<(Residues, Vec<Atom>)> {
        let (graph, values) = (self.graph, &self.arena.values);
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
        let is_pole = |id: VertexId| i32::from(inverses[&graph[id].node].is_none());
        // The highest power of s − w that each vertex must carry, for the poles that come after it.
        let mut highest = vec![-1; graph.len()];
        for id in graph.ids().rev() {
            for (from, step) in graph.incoming(id) {
                let needed = highest[id.index()] + is_pole(id) + step.power as i32;
                highest[from.index()] = highest[from.index()].max(needed);
            }
        }
        let transform = |id: VertexId, before: &Layer<Laurent>| {
            let forcing = self.forcing(id, before, highest[id.index()] + is_pole(id));
            let series = divide(forcing, inverses[&graph[id].node].as_ref());
            // A term of this order has about as many factors in its denominator.
            let summands: usize = series.coefficients.iter().map(|x| x.summands().len()).sum();
            let words = summands * (1 + graph.order_of(id) / 2);
            self.options.progress.check()?;
            self.limit.check(self.spent.fetch_add(words, Relaxed) + words).map(|()| series)
        };
        let residues = graph.fold(transform, |endpoint, layer| {
            endpoint
                .vertices
                .iter()
                .flat_map(|&id| self.inverse_transform(pole, id, &layer[id]))
                .collect()
        })?;
        self.options.progress.advance(1)?;
        Ok((residues, inverses.values().flatten().flat_map(divisors).cloned().collect()))
    }

    /// The pole (s − w)^{−p−1} gives (−it)^p/p! · e^{-iwt}.
    fn inverse_transform(
        &self,
        pole: ValueId,
        id: VertexId,
        series: &Laurent,
    ) -> impl Iterator<Item = Oscillation> {
        let (values, offset) = (&self.arena.values, self.graph[id].offset(self.options.picture));
        series.terms().filter(|(exponent, _)| *exponent < 0).map(move |(exponent, value)| {
            let power = (-1 - exponent) as usize;
            let factor =
                (-&Scalar::i()).pow(power as u32).scaled(&Rational::factorial(power).recip());
            Oscillation {
                coefficient: value * &factor,
                power,
                frequency: &values[pole] - &values[offset],
            }
        })
    }

    /// Σ d · (−i d/ds)^p A_u up to the power `highest`, or the weight at the start of the graph.
    fn forcing(&self, id: VertexId, before: &Layer<Laurent>, highest: i32) -> Laurent {
        let (values, mut parts) = (&self.arena.values, BTreeMap::<i32, Vec<Scalar>>::new());
        parts.extend(self.graph.weight(id).map(|weight| (0, vec![values[weight].clone()])));
        for (step, series) in before.incoming(id) {
            let (d, power) = (&values[step.coefficient], step.power as i32);
            for (exponent, value) in
                series.terms().filter(|(exponent, _)| exponent - power <= highest)
            {
                let derive = |factor: Scalar, k: i32| {
                    &factor * &Scalar::i().scaled(&i64::from(k - exponent).into())
                };
                parts
                    .entry(exponent - power)
                    .or_default()
                    .push(value * &(0..power).fold(d.clone(), derive));
            }
        }
        let Some(&lowest) = parts.keys().next() else { return Laurent::default() };
        let coefficients = (lowest..=highest).map(|k| parts.remove(&k).into_iter().flatten().sum());
        Laurent { lowest, coefficients: coefficients.collect() }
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
