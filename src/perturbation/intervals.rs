//! A drive with breakpoints is one system for each interval. At a breakpoint, each state with its orders so far
//! is a source of the next graph:
//!
//! ```text
//! weight_{k+1}(q, z) = A_k^{(q)}(z) at the end of interval k.
//! ```
//!
//! The weight stands in the graph as the unknown `Role::Carried`, which each fold fills in its own way.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::explicit::{Explicit, Oscillation, divisors, explicit_forms};
use crate::algebra::{Atom, Function, Harmonic, Monomial, Role, Scalar};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::{Arena, Carried, Graph, Picture, Source, StateId, ValueId, Walk, asked};
use crate::request::Options;
use crate::system::{
    Interval, Moment, Problem, Side, State, StepForm, System, Timeline, lasting_term,
};

#[derive(Debug)]
pub struct Intervals {
    /// Each with a graph for each initial state, in the time since it began.
    pub list: Vec<(Interval, Vec<Graph>)>,
    pub timeline: Arc<Timeline>,
    /// Whether the drive comes from the infinite past. The second interval then has exact weights,
    /// and the first serves only to count paths.
    pub is_rising: bool,
    /// Whether the formulas are the limit of an infinite time.
    pub is_limit: bool,
}

fn carried(order: usize, state: StateId) -> Source {
    Source { order, state, weight: Atom::carried(order, state.0).into() }
}

/// The order and the state whose amplitude at the last breakpoint a value stands for.
pub fn carried_from(value: &Monomial) -> Option<(usize, StateId)> {
    let [(atom, 1)] = value.factors.as_slice() else { return None };
    let Role::Carried { order, state } = *atom.role() else { return None };
    Some((order, StateId(state)))
}

type CarriedAmplitudes = FxHashMap<(usize, StateId), Scalar>;

fn filled(value: &Scalar, weights: &CarriedAmplitudes) -> Scalar {
    let part = |(key, factor): (Monomial, Scalar)| match carried_from(&key) {
        Some(key) => weights.get(&key).map_or_else(Scalar::zero, |weight| weight * &factor),
        None => factor,
    };
    value.group_by(Atom::is_carried).into_iter().map(part).sum()
}

/// The value of each form after some time.
fn values_after(graph: &Graph, forms: &[Explicit], elapsed: &Scalar) -> CarriedAmplitudes {
    let ends = graph.endpoints.iter().zip(forms);
    ends.map(|(end, form)| ((end.order, end.state), form.value_after(elapsed, elapsed))).collect()
}

impl Intervals {
    pub fn walk(
        problem: &Problem,
        system: &dyn System,
        options: &Options,
        at: Option<Moment>,
        timeline: Timeline,
        arena: &mut Arena,
    ) -> Result<Self> {
        let mut orders = options.order.range()?.expect("a general order goes with no intervals");
        if timeline.has_transforms {
            orders = *orders.start()..=1.min(*orders.end());
        }
        if at == Some(Moment::Past) {
            return Err(Error::request("Options::at can be inf, but not -inf"));
        }
        let timeline = Arc::new(timeline);
        let is_limit = at == Some(Moment::Future);
        let has_past = problem.hamiltonian.start == Moment::Past;
        let intervals = Vec::from_iter(has_past.then(|| timeline.first()));
        let intervals = [intervals, timeline.intervals(&at.unwrap_or(Moment::Future))?].concat();

        let mut list = Vec::<(Interval, Vec<Graph>)>::new();
        let mut vertices = 0;
        for interval in intervals {
            arena.forget_steps();
            let within =
                system.with_step_form(StepForm::Within(timeline.clone(), interval.clone().into()));
            let mut walk = Walk::new(&*within, arena, options.max_vertices, &options.progress);
            let sources = match list.last() {
                Some((_, graphs)) => graphs.iter().map(sources_after).collect(),
                None => walk.initial_sources(),
            };
            let graphs =
                sources.iter().map(|sources| walk.grow(sources, system.targets(), *orders.end()));
            let graphs = graphs.collect::<Result<Vec<_>>>()?;
            vertices += graphs.iter().map(Graph::len).sum::<usize>();
            limits::VERTICES.raised_to(options.max_vertices).check(vertices)?;
            list.push((interval, graphs));
        }
        let mut walk = Walk::new(system, arena, options.max_vertices, &options.progress);
        let is_asked = asked(system, system.targets(), &orders);
        for source in 0..list[0].1.len() {
            let mut needed = Carried::default();
            for (_, graphs) in list.iter_mut().rev() {
                let graph = walk.pruned(std::mem::take(&mut graphs[source]), &is_asked, &needed)?;
                let sources = graph.ids().filter(|&id| graph.weight(id).is_some());
                needed = sources.map(|id| (graph.order_of(id), graph[id].state)).collect();
                graphs[source] = graph;
            }
        }
        for (interval, graphs) in
            list.iter_mut().filter(|_| options.picture == Picture::Interaction)
        {
            graphs.iter_mut().for_each(|graph| graph.rephase(arena, &interval.since));
        }
        for (_, graphs) in list.iter_mut().filter(|(interval, _)| interval.is_kick()) {
            graphs.iter_mut().for_each(Graph::forget_energies);
        }
        let mut walked = Self { list, timeline, is_rising: has_past, is_limit };
        if is_limit {
            walked.require_end(walked.list.len() - 1, 1.0, problem, system, arena)?;
        }
        if has_past {
            walked.require_end(0, -1.0, problem, system, arena)?;
            walked.start_in_the_past(arena, options)?;
        }
        Ok(walked)
    }

    /// Refuses a step of an interval that does not die away in the direction of `sign`.
    fn require_end(
        &self,
        at: usize,
        sign: f64,
        problem: &Problem,
        system: &dyn System,
        arena: &Arena,
    ) -> Result<()> {
        let (interval, graphs) = &self.list[at];
        let values = &arena.values;
        for (graph, id) in graphs.iter().flat_map(|graph| graph.ids().map(move |id| (graph, id))) {
            for (from, step) in graph.incoming(id) {
                let gap = &values[graph[id].node] - &values[graph[from].node];
                if (&gap - &gap.real_part()).approximate().im * sign <= 0.0 {
                    let is_it = |(state, part): &(State, Harmonic)| {
                        !problem.gives_amplitudes()
                            || *state == arena.states[graph[id].state]
                                && part.frequency == values[step.frequency]
                    };
                    let has_it = |steps| {
                        self.timeline
                            .within(interval, steps)
                            .is_ok_and(|steps| steps.iter().any(is_it))
                    };
                    let dies_away = values[step.frequency].approximate().im * sign > 0.0;
                    return Err(problem.hamiltonian.blame(
                        lasting_term(sign, dies_away),
                        &system.side(&arena.states[graph[from].state], Side::Ket),
                        &has_it,
                    ));
                }
            }
        }
        Ok(())
    }

    /// All that comes from the infinite past follows the initial nodes, since the other parts of a
    /// solution would have been there before the drive.
    fn start_in_the_past(&mut self, arena: &mut Arena, options: &Options) -> Result<()> {
        let [(_, before), (_, after), ..] = &mut self.list[..] else { return Ok(()) };
        for (before, after) in before.iter().zip(after) {
            let nodes: IndexSet<ValueId> = before.layer(0).map(|id| before[id].node).collect();
            let forms = explicit_forms(before, arena, options, Some(&Vec::from_iter(nodes)))?;
            let weights = values_after(before, &forms, &Scalar::zero());
            after.set_weights(|weight| {
                let weight = filled(&arena.values[weight], &weights);
                arena.values.intern(weight)
            });
        }
        if before.iter().all(|graph| graph.step_count() == 0) {
            self.list.remove(0);
            self.is_rising = false;
        }
        Ok(())
    }

    /// The intervals that the formulas run through.
    pub fn finite(&self) -> &[(Interval, Vec<Graph>)] {
        &self.list[usize::from(self.is_rising)..]
    }

    pub fn last(&self) -> &Interval {
        &self.list[self.list.len() - 1].0
    }

    pub fn joined(&self, arena: &mut Arena) -> Vec<Graph> {
        let starts: Vec<_> = self
            .list
            .iter()
            .map(|(interval, _)| arena.values.intern(interval.since.clone()))
            .collect();
        let one = arena.values.intern(Scalar::one());
        let of_source = |source: usize| {
            let graphs = self.list.iter().map(|(_, graphs)| &graphs[source]);
            Graph::joined(&graphs.zip(starts.iter().copied()).collect::<Vec<_>>(), one)
        };
        (0..self.list[0].1.len()).map(of_source).collect()
    }

    /// The explicit forms in the last interval. Terms that differ in a constant phase stay apart.
    pub fn explicit_forms(
        &self,
        source: usize,
        arena: &Arena,
        options: &Options,
    ) -> Result<Vec<Explicit>> {
        let mut weights = CarriedAmplitudes::default();
        let mut forms = Vec::new();
        let mut resonances = BTreeSet::new();
        let limit = limits::TERMS
            .derived(options.max_terms / 16, "terms in an explicit form with breakpoints");
        for (at, (interval, graphs)) in self.finite().iter().enumerate() {
            let is_last = at + 1 == self.finite().len();
            forms = explicit_forms(&graphs[source], arena, options, None)?;
            let mut size = 0;
            for form in &mut forms {
                resonances.append(&mut form.resonances);
                if is_last && self.is_limit {
                    form.keep_limit();
                }
                for term in std::mem::take(&mut form.terms) {
                    let whole = filled(&term.coefficient, &weights);
                    size += whole.summands().len();
                    limit.check(size).and(options.progress.check())?;
                    for (phase, factor) in
                        whole.group_by(|atom| atom.argument_of(Function::Exp).is_some())
                    {
                        let coefficient = &factor.simplified() * &phase.into();
                        let partial_fractions = coefficient.clone();
                        form.terms.extend((!coefficient.is_zero()).then(|| Oscillation {
                            coefficient,
                            partial_fractions,
                            ..term.clone()
                        }));
                    }
                }
            }
            if let Some(duration) = interval.duration().filter(|_| !is_last) {
                weights = values_after(&graphs[source], &forms, &duration);
            }
        }
        for form in &mut forms {
            let below = form.terms.iter().flat_map(|term| divisors(&term.coefficient));
            let gaps = below.map(|atom| Scalar::from(atom.clone()));
            form.resonances =
                gaps.filter(|gap| self.is_rising || resonances.contains(gap)).collect();
        }
        Ok(forms)
    }
}

fn sources_after(graph: &Graph) -> Vec<Source> {
    let states: IndexSet<_> = graph.ids().map(|id| (graph.order_of(id), graph[id].state)).collect();
    states.into_iter().map(|(order, state)| carried(order, state)).collect()
}
