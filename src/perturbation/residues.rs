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

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::algebra::{Rational, Scalar};
use crate::diagnostics::Result;
use crate::graph::{Arena, Graph, Layer, Picture, ValueId, VertexId};
use crate::precision::is_identically_zero;

/// The numbers of the fold: exact values for a formula, or operations for straight-line code.
pub trait Arithmetic {
    type Number: Clone + Default;
    type Inverse;

    fn is_zero(number: &Self::Number) -> bool;
    fn exact(&mut self, value: &Scalar) -> Self::Number;
    /// Σ factor · number
    fn combination(&mut self, parts: Vec<(Scalar, &Self::Number)>) -> Self::Number;
    /// The gap is not zero.
    fn inverse(&mut self, gap: Scalar) -> Self::Inverse;
    /// (`left` − `right`) · `inverse`
    fn quotient(
        &mut self,
        left: &Self::Number,
        right: &Self::Number,
        inverse: &Self::Inverse,
    ) -> Self::Number;
    /// May rewrite what enters a pole, where the two sides of a pair often cancel.
    fn settle(&mut self, _number: &mut Self::Number) {}
    /// Is told of each vertex's series, and stops the fold where they grow too large.
    fn account(&mut self, series: &[Self::Number], order: usize) -> Result<()>;
}

/// `coefficient` · (−it)^`power`/`power`! · exp(−i · `frequency` · t)
pub struct Residue<N> {
    pub coefficient: N,
    pub power: usize,
    pub frequency: Scalar,
}

impl<N> Residue<N> {
    /// (−i)^power/power!
    pub fn factor(&self) -> Scalar {
        (-&Scalar::i()).pow(self.power as u32).scaled(&Rational::factorial(self.power).recip())
    }
}

/// Σ coefficients[k] · (s − w)^(lowest + k)
#[derive(Default)]
struct Laurent<N> {
    lowest: i32,
    coefficients: Vec<N>,
}

pub struct Poles<'a> {
    graph: &'a Graph,
    arena: &'a Arena,
    picture: Picture,
    /// The distinct nodes.
    pub nodes: Vec<ValueId>,
}

impl<'a> Poles<'a> {
    pub fn new(graph: &'a Graph, arena: &'a Arena, picture: Picture) -> Self {
        let nodes: BTreeSet<ValueId> = graph.vertices().map(|vertex| vertex.node).collect();
        Self { graph, arena, picture, nodes: nodes.into_iter().collect() }
    }

    /// What the pole at one node adds to each endpoint. There is nothing for a node that is an
    /// earlier one in disguise.
    pub fn residues<A: Arithmetic>(
        &self,
        pole: ValueId,
        arithmetic: &mut A,
    ) -> Result<Vec<Vec<Residue<A::Number>>>> {
        let graph = self.graph;
        let values = &self.arena.values;
        // 1/(pole − node), which is `None` at the pole.
        let mut inverses = FxHashMap::default();
        for &node in &self.nodes {
            let gap = Some(&values[pole] - &values[node]).filter(|gap| !is_identically_zero(gap));
            if gap.is_none() && node < pole {
                return Ok(Vec::new());
            }
            inverses.insert(node, gap.map(|gap| arithmetic.inverse(gap)));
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
        let transform = |id: VertexId, before: &Layer<Laurent<A::Number>>| {
            let mut series =
                self.forcing(id, before, highest[id.index()] + is_pole(id), arithmetic);
            match &inverses[&graph[id].node] {
                None => {
                    series.lowest -= 1;
                    series.coefficients.iter_mut().for_each(|number| arithmetic.settle(number));
                }
                // Division by (s − w) + gap.
                Some(inverse) => {
                    let mut below = &A::Number::default();
                    for coefficient in &mut series.coefficients {
                        *coefficient = arithmetic.quotient(coefficient, below, inverse);
                        below = coefficient;
                    }
                }
            }
            arithmetic.account(&series.coefficients, graph.order_of(id)).map(|()| series)
        };
        graph.fold(transform, |endpoint, layer| {
            let of_vertex = |&id: &VertexId| {
                let offset = &values[graph[id].offset(self.picture)];
                let principal = terms::<A>(&layer[id]).filter(|(exponent, _)| *exponent < 0);
                principal.map(move |(exponent, coefficient)| Residue {
                    coefficient: coefficient.clone(),
                    power: (-1 - exponent) as usize,
                    frequency: &values[pole] - offset,
                })
            };
            endpoint.vertices.iter().flat_map(of_vertex).collect()
        })
    }

    /// Σ d · (−i d/ds)^p A_u up to the power `highest`, or the weight at the start of the graph.
    fn forcing<A: Arithmetic>(
        &self,
        id: VertexId,
        before: &Layer<Laurent<A::Number>>,
        highest: i32,
        arithmetic: &mut A,
    ) -> Laurent<A::Number> {
        let values = &self.arena.values;
        let mut parts = BTreeMap::<i32, Vec<_>>::new();
        let weight = self.graph.weight(id).map(|weight| arithmetic.exact(&values[weight]));
        parts.extend(weight.iter().map(|weight| (0, vec![(Scalar::one(), weight)])));
        for (step, series) in before.incoming(id) {
            let d = &values[step.coefficient];
            let power = step.power as i32;
            for (exponent, value) in
                terms::<A>(series).filter(|(exponent, _)| exponent - power <= highest)
            {
                let derive = |factor: Scalar, k: i32| {
                    &factor * &Scalar::i().scaled(&i64::from(k - exponent).into())
                };
                parts
                    .entry(exponent - power)
                    .or_default()
                    .push(((0..power).fold(d.clone(), derive), value));
            }
        }
        let Some(&lowest) = parts.keys().next() else { return Laurent::default() };
        let sum = |k| arithmetic.combination(parts.remove(&k).unwrap_or_default());
        Laurent { lowest, coefficients: (lowest..=highest).map(sum).collect() }
    }
}

fn terms<A: Arithmetic>(series: &Laurent<A::Number>) -> impl Iterator<Item = (i32, &A::Number)> {
    (series.lowest..).zip(&series.coefficients).filter(|(_, coefficient)| !A::is_zero(coefficient))
}
