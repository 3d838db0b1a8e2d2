//! The tables from which an emitted evaluator builds its graph at run time, for any order.

use std::collections::BTreeMap;

use crate::algebra::{Interner, Monomial, Rational, Scalar, Term};
use crate::error::{Error, Result};
use crate::options::Picture;
use crate::series::Series;

pub struct Unrolled {
    pub cycles: Vec<Vec<Stage>>,
    /// The number of base frequencies, which are the first values.
    pub bases: usize,
}

/// See `kernel::cycle::Stage`.
pub struct Stage {
    pub label: String,
    pub energy: usize,
    pub lowering: usize,
    pub transition: Option<usize>,
    pub steps: Vec<(usize, Vec<i64>)>,
}

type Transitions = Vec<(String, String)>;

impl Unrolled {
    /// Also gives the values and the transitions to which the tables refer.
    pub fn new(series: &Series) -> Result<(Self, Vec<Scalar>, Transitions)> {
        let problem = &series.problem;
        let steps = || series.cycles.iter().flat_map(|cycle| &cycle.steps);
        let mut bases = BTreeMap::<Monomial, Rational>::new();
        for term in steps().flatten().flat_map(|step| step.frequency.terms()) {
            bases
                .entry(term.monomial.clone())
                .and_modify(|base| *base = base.gcd(&term.coefficient))
                .or_insert(term.coefficient.abs());
        }
        let multiples = |frequency: &Scalar| -> Result<Vec<i64>> {
            let multiple = |(monomial, base): (&Monomial, &Rational)| {
                let term = frequency.terms().iter().find(|term| term.monomial == *monomial);
                let whole = term
                    .map_or(Some(0), |term| (&term.coefficient / base).to_integer())
                    .filter(|whole| whole.abs() < 1 << 48);
                whole.ok_or_else(|| {
                    Error::request("these frequencies have too many digits for a general order")
                        .help("keep them as symbols")
                })
            };
            bases.iter().map(multiple).collect()
        };
        let (mut others, mut transitions, mut cycles) = (Interner::default(), Transitions::new(), Vec::new());
        let mut place = |value: Scalar| bases.len() + others.intern(value) as usize;
        for cycle in &series.cycles {
            let mut in_order = cycle.states.clone();
            in_order.sort();
            let finals = [&problem.targets, if problem.is_propagator { &problem.sources } else { &in_order }]
                .into_iter()
                .find(|list| !list.is_empty())
                .unwrap_or(&in_order);
            let mut stages = Vec::new();
            for ((state, energy), steps) in cycle.states.iter().zip(&cycle.energies).zip(&cycle.steps) {
                let relative = energy - &cycle.energies[0];
                stages.push(Stage {
                    label: crate::views::escape::one_line(&problem.label(state)),
                    lowering: place(if series.options.picture == Picture::Interaction {
                        relative.clone()
                    } else {
                        -&cycle.energies[0]
                    }),
                    energy: place(relative),
                    transition: finals.iter().position(|other| other == state).map(|at| transitions.len() + at),
                    steps: steps
                        .iter()
                        .map(|step| Ok((place(step.coefficient.clone()), multiples(&step.frequency)?)))
                        .collect::<Result<_>>()?,
                });
            }
            transitions.extend(finals.iter().map(|state| (problem.label(&cycle.states[0]), problem.label(state))));
            cycles.push(stages);
        }
        let unrolled = Self { cycles, bases: bases.len() };
        let base_values = bases.into_iter().map(|(monomial, coefficient)| Term { monomial, coefficient }.into());
        Ok((unrolled, base_values.chain(others.iter().cloned()).collect(), transitions))
    }
}
