//! The tables from which an emitted evaluator builds its graph at run time, for any order.

use std::collections::BTreeMap;

use crate::algebra::{Harmonic, Interner, Monomial, Rational, Scalar, Summand};
use crate::diagnostics::{Error, Result};
use crate::graph::Picture;
use crate::perturbation::{Cycle, DysonSeries, Indices};

pub struct CyclePlan {
    pub cycles: Vec<Vec<PlannedState>>,
    /// The number of base frequencies, which are the first values.
    pub bases: usize,
    /// For each cycle, if all have evenly spaced nodes.
    pub elementary: Option<Vec<ElementaryCycle>>,
}

/// See `kernel::elementary`. Each value comes with its place.
pub struct ElementaryCycle {
    pub gap: (usize, Scalar),
    /// The last node, and the coefficient of the step out, for each state.
    pub states: Vec<[(usize, Scalar); 2]>,
}

/// See `kernel::cycle::CycleState`.
pub struct PlannedState {
    pub label: String,
    pub energy: usize,
    pub offset: usize,
    pub transition: Option<usize>,
    pub steps: Vec<(usize, Vec<i64>)>,
}

type Transitions = Vec<(String, String)>;

impl CyclePlan {
    /// Also gives the values and the transitions to which the tables refer.
    pub fn new(series: &DysonSeries) -> Result<(Self, Vec<Scalar>, Transitions)> {
        let problem = &series.problem;
        let steps = || series.cycles.iter().flat_map(|cycle| &cycle.steps);
        let mut bases = BTreeMap::<Monomial, Rational>::new();
        for term in steps().flatten().flat_map(|step| step.frequency.summands()) {
            bases
                .entry(term.monomial.clone())
                .and_modify(|base| *base = base.gcd(&term.coefficient))
                .or_insert(term.coefficient.abs());
        }
        let multiples = |frequency: &Scalar| -> Result<Vec<i64>> {
            let multiple = |(monomial, base): (&Monomial, &Rational)| {
                let term = frequency.summands().iter().find(|term| term.monomial == *monomial);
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
        let mut others = Interner::<usize, Scalar>::default();
        let mut transitions = Transitions::new();
        let mut cycles = Vec::new();
        let mut place = |value: Scalar| bases.len() + others.intern(value);
        let named = series.system.named_outputs();
        for cycle in &series.cycles {
            let mut in_order = cycle.states.clone();
            in_order.sort();
            let finals = if named.is_empty() { &in_order } else { &named };
            let mut states = Vec::new();
            for ((state, energy), steps) in
                cycle.states.iter().zip(&cycle.energies).zip(&cycle.steps)
            {
                let relative = energy - &cycle.energies[0];
                states.push(PlannedState {
                    label: problem.label(state),
                    offset: place(if series.task.options.picture == Picture::Interaction {
                        relative.clone()
                    } else {
                        -&cycle.energies[0]
                    }),
                    energy: place(relative),
                    transition: finals
                        .iter()
                        .position(|other| other == state)
                        .map(|at| transitions.len() + at),
                    steps: steps
                        .iter()
                        .map(|step| {
                            Ok((place(step.coefficient.clone()), multiples(&step.frequency)?))
                        })
                        .collect::<Result<_>>()?,
                });
            }
            transitions.extend(
                finals.iter().map(|state| (problem.label(&cycle.states[0]), problem.label(state))),
            );
            cycles.push(states);
        }
        let indices = Indices::new(&series.task.model, problem);
        let mut placed = |value: Scalar| (place(value.clone()), value);
        let mut elementary = |cycle: &Cycle| {
            let form = |residue| {
                cycle.amplitude(residue, series.task.options.picture, &indices).elementary
            };
            let gap = placed(form(0)?.gap);
            let state = |(at, steps): (usize, &Vec<Harmonic>)| {
                Some([form(at)?.lowest, steps[0].coefficient.clone()].map(&mut placed))
            };
            Some(ElementaryCycle {
                gap,
                states: cycle.steps.iter().enumerate().map(state).collect::<Option<_>>()?,
            })
        };
        let unrolled = Self {
            cycles,
            bases: bases.len(),
            elementary: series.cycles.iter().map(&mut elementary).collect(),
        };
        let base_values = bases
            .into_iter()
            .map(|(monomial, coefficient)| Summand { monomial, coefficient }.into());
        Ok((unrolled, base_values.chain(others.iter().cloned()).collect(), transitions))
    }
}
