//! Terms and paths as values, for programs that use the library.

use std::fmt;

use num_complex::Complex64;

use crate::algebra::Scalar;
use crate::error::Result;
use crate::numbers::{Pair, Valuation};
use crate::series::Series;
use crate::views;

/// An exact value. It displays in the model language, which reads it back.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exact {
    value: Scalar,
    is_coefficient: bool,
}

impl Exact {
    fn coefficient(value: Scalar) -> Self {
        Self { value, is_coefficient: true }
    }

    fn frequency(value: Scalar) -> Self {
        Self { value, is_coefficient: false }
    }

    /// The number at the parameters' defaults. It is an error if a symbol in it has none.
    pub fn value(&self) -> Result<Complex64> {
        let number = Valuation::<Pair>::at_defaults().of(&self.value)?.z.to_f64();
        Ok(Complex64::new(number.re, number.im))
    }

    /// The value for LaTeX's math mode.
    pub fn latex(&self) -> String {
        views::typeset(&self.value, self.is_coefficient)
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&if self.is_coefficient { views::exact_product(&self.value) } else { views::exact_sum(&self.value) })
    }
}

/// One order of one transition: the sum of its terms. It displays as a formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Amplitude {
    /// The initial state.
    pub from: String,
    /// The final state.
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
}

/// One application of V: `coefficient` · t^`power` · exp(i · `frequency` · t).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What it does to the state, such as `flip(q)` or `shift(x,+2)`.
    pub permutation: String,
    /// d.
    pub coefficient: Exact,
    /// λ.
    pub frequency: Exact,
    /// The power of t.
    pub power: u32,
}

impl Series {
    /// Collects every amplitude that is not zero. They are all held in memory; [`Series::write`] streams them.
    pub fn amplitudes(&self) -> Result<Vec<Amplitude>> {
        self.require_fixed_order("a list of terms")?;
        self.check_term_limit()?;
        let mut amplitudes = Vec::new();
        self.each_collected(|heading, collected| {
            let term = |row: crate::terms::Row| Term {
                coefficient: Exact::coefficient(collected.value(&row.coefficient)),
                nodes: row.nodes().map(|node| Exact::frequency(collected.nodes[node].clone())).collect(),
            };
            let (from, to, formula) = (heading.from.clone(), heading.to.clone(), views::formula_text(collected)?);
            amplitudes.push(Amplitude {
                from,
                to,
                order: heading.order,
                terms: collected.rows().map(term).collect(),
                formula,
            });
            Ok(())
        })?;
        Ok(amplitudes)
    }

    /// The paths, made one at a time. There are none at a general order.
    pub fn paths(&self) -> impl Iterator<Item = Path> + '_ {
        let ends = self.graphs.iter().flat_map(|graph| {
            graph
                .arrivals
                .iter()
                .flat_map(move |arrival| arrival.vertices.iter().map(move |&last| (graph, last, arrival.order)))
        });
        ends.flat_map(move |(graph, last, order)| {
            let (mut paths, atlas) = (graph.paths_into(last, order), &self.atlas);
            let lowering = &atlas.values[graph.vertex(last).lowering(self.options.picture)];
            std::iter::from_fn(move || {
                paths.advance()?;
                let vertices = || paths.vertices().iter().map(|&index| graph.vertex(index));
                let steps = paths.steps().zip(vertices().zip(vertices().skip(1))).map(|(step, (from, to))| Step {
                    permutation: views::permutation_name(
                        &self.problem.hamiltonian.space,
                        &atlas.states[from.state],
                        &atlas.states[to.state],
                    ),
                    coefficient: Exact::coefficient(atlas.values[step.coefficient].clone()),
                    frequency: Exact::frequency(atlas.values[step.frequency].clone()),
                    power: step.power,
                });
                Some(Path {
                    states: vertices().map(|vertex| self.label(vertex.state)).collect(),
                    steps: steps.collect(),
                    nodes: vertices().map(|vertex| Exact::frequency(&atlas.values[vertex.node] - lowering)).collect(),
                })
            })
        })
    }
}
