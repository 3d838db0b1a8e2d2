//! A model expanded to the orders asked for: the one object from which every output is drawn.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::advice::without_advice_on;
use super::cycle::Cycle;
use super::explicit::{Explicit, explicit_forms};
use super::intervals::Intervals;
use super::levels::LevelSearch;
use super::options::{Options, Order, no_interaction_picture};
use super::steady::{lasting_forms, require_lasting_drive, steady_graphs, vanishing_rate_warning};
use super::terms::{Collected, Collector};
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::{Arena, Endpoint, Graph, Picture, StateId, ValueId, Vertex, Walk};
use crate::model::Model;
use crate::system::{
    Bindings, Fit, Moment, POOR_FIT, Problem, Purpose, Quantity, SUGGESTED_FIT, Side, State,
    moment_in,
};

/// Few models have more summands than this in the coefficient of one path.
const SUMMANDS_PER_PATH: usize = 16;

/// The Dyson series of a model between the chosen states, with the parameters as symbols.
#[derive(Debug)]
pub struct DysonSeries {
    pub model: Model,
    pub options: Options,
    pub bindings: Bindings,
    pub problem: Problem,
    pub arena: Arena,
    /// One for each initial state, at a fixed order. Their paths run through all intervals.
    pub graphs: Vec<Graph>,
    /// The same interval by interval, if the drive has breakpoints or the formulas a start or an end.
    pub intervals: Option<Intervals>,
    /// One for each initial state, at a general order.
    pub cycles: Vec<Cycle>,
    /// With `Options::steady`, the graphs of what lasts.
    pub steady: Option<Vec<Graph>>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

/// An initial state, by its place in the problem, and a final one.
#[derive(Clone, Debug)]
pub struct Transition {
    pub source: usize,
    /// Unless the walk never met it.
    pub state: Option<StateId>,
    /// See `Endpoint`.
    pub frequency: Option<ValueId>,
    pub from: String,
    pub to: String,
}

impl Transition {
    /// A function from an initial state and an endpoint of its graph to a place in `transitions`.
    pub fn numbering(transitions: &[Self]) -> impl Fn(usize, &Endpoint) -> usize + use<> {
        let keys = transitions
            .iter()
            .map(|transition| (transition.source, transition.state, transition.frequency));
        let numbers: FxHashMap<_, _> = keys.zip(0..).collect();
        move |source, endpoint| numbers[&(source, Some(endpoint.state), endpoint.frequency)]
    }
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
    targets: &[State],
    options: &Options,
    arena: &mut Arena,
) -> Result<Vec<Graph>> {
    let Some(orders) = options.order.range()? else { return Ok(Vec::new()) };
    let mut graphs = Walk::new(&problem.system(), arena, options.max_vertices, &options.progress)
        .graphs(targets, orders)?;
    let start =
        problem.hamiltonian.start.finite().filter(|start| {
            !start.is_zero() && problem.hamiltonian.purpose == Purpose::ExactOrders
        });
    if let Some(start) = start.filter(|_| options.picture == Picture::Interaction) {
        graphs.iter_mut().for_each(|graph| graph.rephase(arena, start));
    }
    Ok(graphs)
}

/// The conditions on real radicands that a reader would not assume: not plainly true, or with
/// no root to show them.
pub fn assumed_signs<'a>(
    radicands: &[Scalar],
    values: impl Iterator<Item = &'a Scalar>,
) -> Vec<String> {
    if radicands.is_empty() {
        return Vec::new();
    }
    let shown: BTreeSet<Scalar> = values.flat_map(Scalar::conj_conditions).collect();
    let is_doubtful = |radicand: &&Scalar| {
        let has_minus = radicand.summands().iter().any(|term| term.coefficient.is_negative());
        radicand.is_real() && (has_minus || !shown.contains(*radicand))
    };
    let conditions: Vec<String> = radicands
        .iter()
        .filter(is_doubtful)
        .map(|radicand| format!("{} >= 0", exact_sum(radicand)))
        .collect();
    Vec::from_iter(
        (!conditions.is_empty())
            .then(|| format!("the adjoint of a root is taken for {}", conditions.join(", "))),
    )
}

impl DysonSeries {
    /// Walks the paths of `model`.
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        Self::with_bindings(model, options, options.bindings(model)?)
    }

    pub fn with_bindings(model: &Model, options: &Options, bindings: Bindings) -> Result<Self> {
        let wants_formulas = bindings.purpose == Purpose::Formulas;
        let with_fit = Bindings { fit: Some(SUGGESTED_FIT), ..bindings.clone() };
        Self::walked(model, options, bindings).map_err(|error| {
            // A fit is offered only where it can be made, and where none was asked for yet.
            let can_be_fitted =
                || options.fit.is_none() && options.problem(model, with_fit).is_ok();
            match error.is_envelope() && wants_formulas && !can_be_fitted() {
                true => options.advised(without_advice_on("Options::fit", error)),
                false => options.advised(error),
            }
        })
    }

    fn walked(model: &Model, options: &Options, bindings: Bindings) -> Result<Self> {
        let problem = options.problem(model, bindings)?;
        let mut arena = Arena::default();
        // From here on, each text of the request has the parameters that the Hamiltonian had to put in.
        let bindings = problem.hamiltonian.bindings.clone();
        let at = options.at.as_ref().map(|at| moment_in(model, &bindings, "Options::at", at));
        let at = at.transpose()?;
        let mut notes = Vec::new();
        let hamiltonian = &problem.hamiltonian;
        let options = &mut options.clone();
        if hamiltonian.start == Moment::Past || at == Some(Moment::Future) {
            notes.extend(options.picture_note());
            options.picture = Picture::Interaction;
        }
        if options.picture == Picture::Interaction && !model.jumps.is_empty() {
            return Err(no_interaction_picture(&problem));
        }
        if options.steady {
            require_lasting_drive(&problem, options)?;
        }
        let has_intervals = match hamiltonian.purpose {
            Purpose::Formulas => {
                hamiltonian.has_breakpoints()
                    || options.start.is_some()
                    || at == Some(Moment::Future)
            }
            Purpose::ExactOrders => hamiltonian.has_breakpoints(),
            Purpose::AnyDrive | Purpose::Evolution | Purpose::Summary => false,
        };
        let mut graphs = Vec::new();
        let mut cycles = Vec::new();
        let mut intervals = None;
        if has_intervals {
            let walked = Intervals::walk(&problem, options, at, &mut arena)?;
            graphs = walked.joined(&mut arena);
            intervals = Some(walked);
        } else if options.order == Order::Any {
            let find = |source| Cycle::find(&problem, source, &mut arena.caveats);
            if problem.targets.len() < problem.finals.len() && problem.pairs.is_none() {
                return Err(Error::request("a general order takes no `*` in Options::to"));
            }
            cycles =
                problem.basis_states("general order")?.iter().map(find).collect::<Result<_>>()?;
        } else {
            graphs = walk(&problem, &problem.targets, options, &mut arena)?;
        }
        let steady = options
            .steady
            .then(|| steady_graphs(&graphs, &problem, &mut arena, options))
            .transpose()?;
        let warnings = [problem.norm_warnings(), problem.caveat_warnings(&arena.caveats)].concat();
        let mut series = Self {
            model: model.clone(),
            options: options.clone(),
            bindings,
            problem,
            arena,
            graphs,
            cycles,
            intervals,
            steady,
            warnings,
            notes,
        };
        series.warnings.extend(series.unreached_targets());
        // Nobody takes a rate of decay for negative.
        let mut radicands = series.radicands();
        radicands.retain(|radicand| !series.problem.hamiltonian.jumps.rates.contains(radicand));
        let signs = assumed_signs(&radicands, series.values());
        series.warnings.extend(signs);
        if options.steady
            && let Some(mut levels) = LevelSearch::new(&series.problem, &options.progress)
        {
            levels.decay(&series.graphs, &series.arena)?;
            series.warnings.extend(levels.take().warning());
        }
        if series.problem.hamiltonian.purpose == Purpose::Formulas {
            series.warnings.extend(vanishing_rate_warning(&series.arena));
            series.warnings.extend(series.problem.hamiltonian.fits.iter().filter_map(Fit::warning));
            series.warnings.extend(series.magnified_tail_warning());
        }
        Ok(series)
    }

    /// What the user should know of this expansion, such as a cutoff that it touches.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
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

    /// The interaction picture of a state that decays magnifies the tails that a fit has cut off.
    fn magnified_tail_warning(&self) -> Option<String> {
        let fits = &self.problem.hamiltonian.fits;
        if fits.is_empty() || self.options.picture != Picture::Interaction {
            return None;
        }
        let mut rates = vec![0.0];
        for (graph, id) in
            self.graphs.iter().flat_map(|graph| graph.ids().map(move |id| (graph, id)))
        {
            let decay = |vertex: &Vertex| self.arena.values[vertex.energy].approximate().im;
            rates.extend(
                graph.incoming(id).map(|(from, _)| decay(&graph[from]) - decay(&graph[id])),
            );
        }
        let extremes = [f64::min, f64::max].map(|pick| rates.iter().copied().fold(0.0, pick));
        let rates = extremes.into_iter().filter(|rate| *rate != 0.0);
        let parts = rates.flat_map(|rate| fits.iter().map(move |fit| fit.part_cut_off(rate)));
        let part = parts.fold(0.0, f64::max);
        (part > POOR_FIT).then(|| format!(
            "a state decays, so the interaction picture magnifies what a fit has cut off to {:.0}% of its envelope's area; use `evaluate` or `evolve` with no Options::fit",
            100.0 * part
        ))
    }

    fn unreached_targets(&self) -> Vec<String> {
        let endpoints = self
            .graphs
            .iter()
            .flat_map(|graph| &graph.endpoints)
            .map(|endpoint| &self.arena.states[endpoint.state]);
        let reached: BTreeSet<_> =
            endpoints.chain(self.cycles.iter().flat_map(|cycle| &cycle.states)).collect();
        let reached: Vec<State> =
            reached.into_iter().map(|state| self.problem.side(state, Side::Ket)).collect();
        let when = match self.options.order {
            Order::Through(last) => format!("by order {last}"),
            Order::Only(order) => format!("at order {order}"),
            Order::Any => "at any order".into(),
        };
        self.problem.unreached_warnings(&reached, &when)
    }

    pub fn require_fixed_order(&self, what: &str) -> Result<()> {
        match self.options.order {
            Order::Any => Err(Error::request(format!("{what} needs a fixed order"))
                .help("give Options::order a number")),
            _ => Ok(()),
        }
    }

    /// Refuses what needs amplitudes from basis states, under a drive that is the same at all times.
    pub fn require_steady_drive(&self, what: &str) -> Result<()> {
        self.problem.basis_states(what)?;
        let cause = match self.intervals {
            None if self.options.steady => "Options::steady",
            None => return Ok(()),
            _ if self.problem.hamiltonian.has_breakpoints() => {
                "drive with breakpoints or a fit; leave its window out"
            }
            _ if self.options.start.is_some() => "Options::start",
            _ => "Options::at",
        };
        Err(Error::request(format!("{what} take no {cause}")))
    }

    /// The time from which the formulas count, if it may be other than 0.
    pub fn since(&self) -> Option<&Scalar> {
        self.intervals.as_ref().map(|intervals| &intervals.last().since)
    }

    /// The graphs that give numbers.
    pub fn solved_graphs(&self) -> &[Graph] {
        self.steady.as_ref().unwrap_or(&self.graphs)
    }

    /// What was decided on the way.
    pub fn notes(&self) -> Vec<String> {
        let fits = self.problem.hamiltonian.fits.iter().map(Fit::summary);
        fits.chain(self.notes.iter().cloned()).collect()
    }

    pub fn label(&self, state: StateId) -> String {
        self.problem.label(&self.arena.states[state])
    }

    /// The amplitudes that start in one initial state.
    pub fn keys_from(&self, source: usize) -> Vec<AmplitudeKey<'_>> {
        let graph = &self.graphs[source];
        let from = &self.problem.initial[source].label;
        let counted = graph.endpoints.iter().zip(graph.path_counts());
        counted
            .map(|(endpoint, paths)| AmplitudeKey {
                from: from.clone(),
                to: self.problem.output_label(&self.arena.states[endpoint.state]),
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

    /// The number of terms of each amplitude.
    pub fn term_counts(&self) -> Result<Vec<(AmplitudeKey<'_>, usize)>> {
        let mut counts = Vec::new();
        for graph in &self.graphs {
            Collector::new(graph, &self.arena, &self.options).run(
                usize::MAX,
                |terms| terms.len(),
                |_, count| {
                    counts.push(count);
                    Ok(())
                },
            )?;
        }
        Ok(self.keys().zip(counts).collect())
    }

    /// Refuses at once what would otherwise be refused after gigabytes of output.
    pub fn check_term_limit(&self) -> Result<()> {
        let paths: BigUint = self.graphs.iter().flat_map(Graph::path_counts).sum();
        // Paths bound the terms, unless a power of t multiplies them or their coefficients have
        // many parts.
        let is_small = paths <= BigUint::from(self.options.max_terms / SUMMANDS_PER_PATH)
            && !self.graphs.iter().any(Graph::has_ramps);
        if is_small { Ok(()) } else { self.term_counts().map(drop) }
    }

    /// A document can't hold a list that never ends.
    pub fn check_path_limit(&self) -> Result<()> {
        let paths: BigUint = self.graphs.iter().flat_map(Graph::path_counts).sum();
        limits::TABLED_PATHS.check(usize::try_from(paths).unwrap_or(usize::MAX))
    }

    /// Hands over the terms of each amplitude that has any, holding only a few amplitudes at once.
    pub fn each_collected(
        &self,
        mut deliver: impl FnMut(&AmplitudeKey, &mut Collected) -> Result<()>,
    ) -> Result<()> {
        for (source, graph) in self.graphs.iter().enumerate() {
            let keys = self.keys_from(source);
            let collector = Collector::new(graph, &self.arena, &self.options);
            collector.run(
                rayon::current_num_threads(),
                |terms| terms,
                |at, mut terms| {
                    let is_zero = terms.iter().next().is_none();
                    if is_zero { Ok(()) } else { deliver(&keys[at], &mut terms) }
                },
            )?;
        }
        Ok(())
    }

    /// The explicit form of each amplitude that is not zero.
    pub fn explicit_forms(&self) -> Result<Vec<(AmplitudeKey<'_>, Explicit)>> {
        let of_source = |source: usize| match &self.intervals {
            Some(intervals) => intervals.explicit_forms(source, &self.arena, &self.options),
            None if self.options.steady => {
                lasting_forms(&self.graphs[source], &self.arena, &self.options, None)
            }
            None => explicit_forms(&self.graphs[source], &self.arena, &self.options, None),
        };
        let forms = (0..self.graphs.len()).map(of_source).collect::<Result<Vec<_>>>()?;
        let pieces =
            |form: Explicit| if self.problem.pairs.is_some() { form.in_pieces() } else { form };
        Ok(self
            .keys()
            .zip(forms.into_iter().flatten().map(pieces))
            .filter(|(_, form)| !form.terms.is_empty())
            .collect())
    }

    /// The transitions that were asked for by name, reached or not, or else those that were
    /// reached.
    pub fn transitions(&self) -> Vec<Transition> {
        let problem = &self.problem;
        let states = &self.arena.states;
        let mut transitions = Vec::new();
        let named = problem.named_outputs();
        for (source, graph) in self.solved_graphs().iter().enumerate() {
            let mut reached = BTreeMap::<&State, IndexSet<_>>::new();
            // What cancels in a steady response is still given, as zero.
            for endpoint in graph.endpoints.iter().chain(
                self.graphs[source]
                    .endpoints
                    .iter()
                    .filter(|_| self.options.steady && !self.options.by_frequency),
            ) {
                reached.entry(&states[endpoint.state]).or_default().insert(endpoint.frequency);
            }
            let outputs: Vec<&State> = if named.is_empty() {
                reached.keys().copied().collect()
            } else {
                named.iter().collect()
            };
            for state in outputs {
                let frequencies = reached
                    .remove(state)
                    .unwrap_or_else(|| [self.options.by_frequency.then_some(Arena::ZERO)].into());
                transitions.extend(frequencies.into_iter().map(|frequency| Transition {
                    source,
                    state: states.find(state),
                    frequency,
                    from: problem.initial[source].label.clone(),
                    to: problem.output_label(state),
                }));
            }
        }
        transitions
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
