//! A model expanded to the orders asked for: the one object from which every output is drawn.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_bigint::BigUint;

use super::cycle::Cycle;
use super::intervals::Intervals;
use super::laurent::Expansions;
use super::steady::steady_graphs;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::graph::{Arena, Endpoint, Graph, Picture, StateId, Walk};
use crate::request::{Feature, Options, Order, Posed, Task};
use crate::system::{
    Bindings, Problem, Quantity, SUGGESTED_FIT, State, StepForm, System, has_envelope, moment_in,
    system_of,
};

/// The Dyson series of a model between the chosen states, with the parameters as symbols.
#[derive(Debug)]
pub struct DysonSeries {
    pub task: Task,
    pub problem: Arc<Problem>,
    pub system: Arc<dyn System>,
    pub arena: Arena,
    /// One for each initial state, at a fixed order. Their paths run through all intervals.
    pub graphs: Vec<Graph>,
    /// The same interval by interval, if the drive has breakpoints or the formulas a start or an end.
    pub intervals: Option<Intervals>,
    /// One for each initial state, at a general order.
    pub cycles: Vec<Cycle>,
    /// The initial state, the final state and the order of each amplitude that is asked for and is not
    /// in the graphs. A Fourier transform gives no order beyond the first.
    pub beyond: Vec<(String, String, usize)>,
    /// See `since`.
    since: Option<Scalar>,
    /// With `Options::steady`, the graphs of what lasts.
    pub steady: Option<Vec<Graph>>,
}

/// One amplitude of one order.
pub struct AmplitudeKey<'a> {
    pub from: String,
    pub to: String,
    pub quantity: Quantity,
    pub order: usize,
    pub paths: BigUint,
    pub graph: &'a Graph,
    pub endpoint: &'a Endpoint,
}

/// A graph for each initial state, at the fixed order of `options`.
pub fn walk(
    problem: &Problem,
    system: &dyn System,
    targets: &[State],
    options: &Options,
    arena: &mut Arena,
) -> Result<Vec<Graph>> {
    let Some(orders) = options.order.range()? else { return Ok(Vec::new()) };
    let mut walk = Walk::new(system, arena, options.max_vertices, &options.progress);
    let mut graphs = walk.graphs(targets, orders)?;
    // Harmonic steps count the time from the start, and the interaction picture counts it from 0.
    if let (StepForm::Harmonic, Picture::Interaction) = (system.step_form(), options.picture)
        && let Some(start) = problem.hamiltonian.start.finite().filter(|start| !start.is_zero())
    {
        graphs.iter_mut().for_each(|graph| graph.rephase(arena, start));
    }
    Ok(graphs)
}

impl DysonSeries {
    /// The series that formulas are drawn from. They name a start or a limit by an interval.
    pub fn for_formulas(task: &Task, bindings: Bindings) -> Result<Self> {
        let with_fit = Bindings { fit: Some(SUGGESTED_FIT), ..bindings.clone() };
        let walked = task.problem(bindings).and_then(|problem| {
            let by_interval = problem.hamiltonian.has_breakpoints()
                || task.has(Feature::Start)
                || task.has(Feature::InfiniteTime);
            let system = system_of(&problem, StepForm::Harmonic)?;
            let series = Self::walked(task, &problem, system, by_interval)?;
            series.intervals.iter().try_for_each(|own| own.timeline.require_distinct_kicks())?;
            Ok(series)
        });
        walked.map_err(|error| {
            // A fit is offered only where it can be made.
            let is_in_vain = error.offers("Options::fit(") && task.problem(with_fit).is_err();
            task.advised(if is_in_vain { error.without_advice_on("Options::fit") } else { error })
        })
    }

    /// The series of one system. Harmonic steps take a graph for each interval of the drive.
    pub fn of_system(posed: Posed, system: Arc<dyn System>) -> Result<Self> {
        let is_harmonic = matches!(system.step_form(), StepForm::Harmonic);
        let by_interval = is_harmonic && posed.problem.hamiltonian.has_breakpoints();
        Self::walked(posed.task, posed.problem, system, by_interval)
    }

    /// The same system, for a task that differs in its orders or its limits.
    pub fn walked_again(&self, task: &Task) -> Result<Self> {
        Self::walked(task, &self.problem, self.system.clone(), self.intervals.is_some())
    }

    fn walked(
        task: &Task,
        problem: &Arc<Problem>,
        system: Arc<dyn System>,
        by_interval: bool,
    ) -> Result<Self> {
        let options = &task.options;
        // The Hamiltonian has put in the parameters that can't stay symbols, and this time must agree.
        let moment =
            |at: &String| moment_in(&task.model, &problem.hamiltonian.bindings, "Options::at", at);
        let at = options.at.as_ref().map(moment).transpose()?;
        let mut arena = Arena::default();
        let mut graphs = Vec::new();
        let mut cycles = Vec::new();
        let mut intervals = None;
        let mut beyond = Vec::new();
        if by_interval {
            let whole = Self::with_envelopes_over_all_time(task, problem, &*system)?;
            let timeline = match &whole {
                Some(_) => problem.hamiltonian.timeline_with_transforms()?,
                None => problem.hamiltonian.timeline()?,
            };
            let higher = whole.iter().flat_map(Self::keys).filter(|key| key.order > 1);
            beyond = higher.map(|key| (key.from, key.to, key.order)).collect();
            let walked = Intervals::walk(problem, &*system, options, at, timeline, &mut arena)?;
            graphs = walked.joined(&mut arena);
            intervals = Some(walked);
        } else if options.order == Order::Any {
            for source in problem.basis_states() {
                cycles.push(Cycle::find(&*system, &source, &mut arena.caveats)?);
            }
        } else {
            graphs = walk(problem, &*system, system.targets(), options, &mut arena)?;
        }
        let steady = options.steady.then(|| steady_graphs(&graphs, problem, &mut arena, task));
        let mut since = intervals.as_ref().map(|own| own.last().since.clone());
        if let Some(expansions) = Expansions::of(Posed { task, problem })? {
            since = since.map(|since| expansions.origin(&since)).transpose()?;
            arena.caveats.radicands.extend(expansions.assumed_signs(arena.values.iter()));
        }
        Ok(Self {
            since,
            beyond,
            task: task.clone(),
            problem: problem.clone(),
            steady: steady.transpose()?,
            system,
            arena,
            graphs,
            cycles,
            intervals,
        })
    }

    /// The series whose steps keep their envelopes, if there are any and the formulas span all time.
    fn with_envelopes_over_all_time(
        task: &Task,
        problem: &Arc<Problem>,
        system: &dyn System,
    ) -> Result<Option<Self>> {
        let spans_all_time = task.has(Feature::InfiniteStart) && task.has(Feature::InfiniteTime);
        if !spans_all_time || !problem.hamiltonian.may_have_envelope() {
            return Ok(None);
        }
        let whole = Self::walked(task, problem, system.with_step_form(StepForm::Whole), false)?;
        let has_envelopes = whole.values().any(has_envelope);
        Ok(has_envelopes.then_some(whole))
    }

    /// Refuses a result that needs an amplitude which is not there. `is_needed` is given each of `beyond`.
    pub fn require_orders(
        &self,
        is_needed: impl Fn(&(String, String, usize)) -> bool,
    ) -> Result<()> {
        let Some((_, to, order)) = self.beyond.iter().find(|key| is_needed(key)) else {
            return Ok(());
        };
        let message = format!(
            "over all time an envelope has a closed form at the first order alone, and `{to}` needs order {order}"
        );
        let fit = format!("use Options::fit(\"{SUGGESTED_FIT}\")");
        let remedies = [
            "lower Options::order",
            "choose other final states with Options::to",
            &fit,
            "use `evaluate`",
        ];
        Err(Error::request(message).remedies(&remedies))
    }

    pub fn posed(&self) -> Posed<'_> {
        Posed { task: &self.task, problem: &self.problem }
    }

    /// The values that the formulas take not to be negative.
    pub fn radicands(&self) -> Vec<Scalar> {
        self.problem.hamiltonian.radicands(&self.arena.caveats)
    }

    /// The energies, frequencies and coefficients that the walk has met.
    pub fn values(&self) -> impl Iterator<Item = &Scalar> {
        let of_cycles = self.cycles.iter().flat_map(|cycle| {
            cycle
                .steps
                .iter()
                .flatten()
                .flat_map(|step| [&step.coefficient, &step.frequency])
                .chain(&cycle.energies)
        });
        self.arena.values.iter().chain(of_cycles)
    }

    /// The time from which the formulas count, if it may be other than 0. It is the last breakpoint,
    /// with zero for what is expanded in.
    pub fn since(&self) -> Option<&Scalar> {
        self.since.as_ref()
    }

    /// The last breakpoint, or the start.
    pub fn last_breakpoint(&self) -> Scalar {
        self.intervals.as_ref().map(|own| own.last().since.clone()).unwrap_or_default()
    }

    /// The graphs that give numbers.
    pub fn solved_graphs(&self) -> &[Graph] {
        self.steady.as_ref().unwrap_or(&self.graphs)
    }

    pub fn label(&self, state: StateId) -> String {
        self.system.label(&self.arena.states[state])
    }

    /// The amplitudes that start in one initial state.
    pub fn keys_from(&self, source: usize) -> Vec<AmplitudeKey<'_>> {
        let graph = &self.graphs[source];
        let from = &self.problem.initial[source].label;
        let counted = graph.endpoints.iter().zip(graph.path_counts());
        counted
            .map(|(endpoint, paths)| AmplitudeKey {
                from: from.clone(),
                to: self.system.output_label(&self.arena.states[endpoint.state]),
                quantity: self.problem.quantity,
                order: endpoint.order,
                paths,
                graph,
                endpoint,
            })
            .collect()
    }

    pub fn keys(&self) -> impl Iterator<Item = AmplitudeKey<'_>> {
        (0..self.graphs.len()).flat_map(|source| self.keys_from(source))
    }

    /// Whether H is Hermitian on each state that a step was taken from, and H0 real on all that
    /// were reached.
    pub fn is_hermitian(&self) -> bool {
        let mut inner = BTreeSet::new();
        let mut energies = BTreeSet::new();
        for graph in &self.graphs {
            let layers = (0..(graph.orders() - 1).max(1)).flat_map(|order| graph.layer(order));
            inner.extend(layers.map(|id| graph[id].state));
            energies.extend(graph.vertices().map(|vertex| vertex.energy));
        }
        energies.into_iter().all(|energy| self.arena.values[energy].is_real())
            && self
                .problem
                .hamiltonian
                .first_non_hermitian(inner.into_iter().map(|state| &self.arena.states[state]))
                .is_none()
    }
}
