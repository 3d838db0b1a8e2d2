//! Terms and paths as values, for programs that use the library.

use std::fmt;

use super::exact::Exact;
use crate::algebra::Layout;
use crate::diagnostics::Result;
use crate::graph::{Graph, GraphStep, Paths, Vertex};
use crate::perturbation::{
    AmplitudeKey, Collected, DysonSeries, Explicit, Oscillation, Product, Stretch, TermRef,
};
use crate::render::{formula_text, product_sum, step_identifier};

/// One order of one transition: the sum of its terms. It displays as a formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Amplitude {
    /// The initial state.
    pub from: String,
    /// The final state, or the observable.
    pub to: String,
    /// The number of steps.
    pub order: usize,
    /// The terms, none of which is zero.
    pub terms: Vec<Term>,
    formula: String,
}

impl fmt::Display for Amplitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.formula)
    }
}

/// `coefficient` times the [`divided_difference`](crate::divided_difference) of `nodes`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Term {
    /// The sum of d_1 ⋯ d_q over the paths that have these nodes.
    pub coefficient: Exact,
    /// The nodes, with repeats.
    pub nodes: Vec<Exact>,
    /// For a drive with breakpoints: further factors, each the divided difference of some nodes over a
    /// duration. The term's own time then runs from [`Series::since`](crate::Series::since).
    pub earlier: Vec<(Exact, Vec<Exact>)>,
}

/// Steps in a row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Path {
    /// The states, from the initial one. There is one more than there are steps.
    pub states: Vec<String>,
    /// The steps, in the order of time.
    pub steps: Vec<Step>,
    /// The node y_j of each state.
    pub nodes: Vec<Exact>,
    /// The weight of its first state in the initial one.
    pub weight: Exact,
}

/// One application of V: `coefficient` · t^`power` · exp(i · `frequency` · t).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What it does to the state, such as `flip(q)` or `shift(x,+2)`. The passing of a breakpoint is a step
    /// `edge(time)`, which adds no order. On pairs of states it begins with `ket:` or `bra:`, or is `jump`.
    pub permutation: String,
    /// d.
    pub coefficient: Exact,
    /// λ.
    pub frequency: Exact,
    /// The power of t.
    pub power: u32,
}

/// One order of one transition, as a sum of exponentials. It has poles at the resonances.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExplicitAmplitude {
    /// The initial state.
    pub from: String,
    /// The final state, or the observable.
    pub to: String,
    /// The number of steps.
    pub order: usize,
    /// The terms, by frequency and then by power.
    pub terms: Vec<ExplicitTerm>,
    /// A coefficient has a pole where one of these is zero. The sum has a finite limit there.
    pub resonances: Vec<Exact>,
}

/// `coefficient` · t^`power` · exp(−i · `frequency` · t)
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExplicitTerm {
    /// A sum of fractions.
    pub coefficient: Exact,
    /// The power of t.
    pub power: usize,
    /// One of the nodes.
    pub frequency: Exact,
}

impl Amplitude {
    pub(super) fn new(key: &AmplitudeKey, collected: &Collected) -> Result<Self> {
        let term = |term: TermRef| Term {
            coefficient: Exact::coefficient(collected.value(&term.coefficient)),
            nodes: term
                .nodes()
                .map(|node| Exact::frequency(collected.nodes[node].clone()))
                .collect(),
            earlier: Vec::new(),
        };
        Ok(Self {
            from: key.from.clone(),
            to: key.to.clone(),
            order: key.order,
            terms: collected.iter().map(term).collect(),
            formula: formula_text(collected)?,
        })
    }
}

impl Amplitude {
    pub(super) fn of_products(key: AmplitudeKey, products: &[Product]) -> Self {
        let nodes = |stretch: &Stretch| {
            stretch.term.energies.iter().cloned().map(Exact::frequency).collect()
        };
        let term = |product: &Product| Term {
            coefficient: Exact::coefficient(product.coefficient.clone()),
            nodes: nodes(&product.last),
            earlier: product
                .earlier
                .iter()
                .map(|stretch| (Exact::frequency(stretch.duration.clone()), nodes(stretch)))
                .collect(),
        };
        let formula = product_sum(products, None, Layout::default()).whole().to_string();
        Self {
            from: key.from,
            to: key.to,
            order: key.order,
            terms: products.iter().map(term).collect(),
            formula,
        }
    }
}

impl ExplicitAmplitude {
    pub(super) fn new(AmplitudeKey { from, to, order, .. }: AmplitudeKey, form: Explicit) -> Self {
        let term = |Oscillation { coefficient, power, frequency, .. }| ExplicitTerm {
            coefficient: Exact::coefficient(coefficient),
            power,
            frequency: Exact::frequency(frequency),
        };
        let resonances = form.resonances.into_iter().map(Exact::frequency).collect();
        Self { from, to, order, terms: form.terms.into_iter().map(term).collect(), resonances }
    }
}

impl Path {
    /// The path at which a cursor stands.
    pub(super) fn new(series: &DysonSeries, graph: &Graph, cursor: &Paths) -> Self {
        let arena = &series.arena;
        let vertices: Vec<Vertex> = cursor.vertices().map(|id| graph[id]).collect();
        let offset = |at| {
            &arena.values[graph[cursor.end_of_interval(at)].offset(series.task.options.picture)]
        };
        let step = |(step, ends): (GraphStep, &[Vertex])| Step {
            permutation: step_identifier(series, step.kind, [ends[0].state, ends[1].state]),
            coefficient: Exact::coefficient(arena.values[step.coefficient].clone()),
            frequency: Exact::frequency(arena.values[step.frequency].clone()),
            power: step.power,
        };
        Self {
            states: vertices.iter().map(|vertex| series.label(vertex.state)).collect(),
            weight: Exact::coefficient(
                graph
                    .weight(cursor.vertex(0))
                    .map(|weight| arena.values[weight].clone())
                    .unwrap_or_default(),
            ),
            steps: cursor.steps().zip(vertices.windows(2)).map(step).collect(),
            nodes: vertices
                .iter()
                .enumerate()
                .map(|(at, vertex)| Exact::frequency(&arena.values[vertex.node] - offset(at)))
                .collect(),
        }
    }
}
