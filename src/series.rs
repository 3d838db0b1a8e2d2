//! A model expanded to the orders asked for: the one object from which every output is drawn.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::algebra::{Id, Scalar};
use crate::error::{Error, Result};
use crate::formulas::{Cycle, Explicit, explicit_forms};
use crate::graph::{Arrival, Atlas, Graph, Walk};
use crate::limits;
use crate::model::Model;
use crate::numbers::Plan;
use crate::options::{Options, Order};
use crate::problem::Problem;
use crate::terms::{Collected, Collector};

/// The Dyson series of a model between the chosen states, with the parameters as symbols.
#[derive(Debug)]
pub struct Series {
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) problem: Problem,
    pub(crate) atlas: Atlas,
    /// One for each initial state, at a fixed order.
    pub(crate) graphs: Vec<Graph>,
    /// One for each initial state, at a general order.
    pub(crate) cycles: Vec<Cycle>,
    warnings: Vec<String>,
}

/// An initial state, by its place in the problem, and a final one.
#[derive(Clone, Debug)]
pub struct Transition {
    pub source: usize,
    pub state: Id,
    pub from: String,
    pub to: String,
}

/// One amplitude of one order.
pub struct Heading<'a> {
    pub from: String,
    pub to: String,
    pub order: usize,
    pub paths: BigUint,
    pub graph: &'a Graph,
    pub arrival: &'a Arrival,
}

impl Series {
    /// Walks the paths of `model`.
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        if options.start.is_some() {
            return Err(Error::request("--start works only with `eval` and `evolve`"));
        }
        Self::of(model, options, Problem::new(model, options)?)
    }

    pub(crate) fn of(model: &Model, options: &Options, problem: Problem) -> Result<Self> {
        let mut atlas = Atlas::default();
        let (mut graphs, mut cycles) = (Vec::new(), Vec::new());
        match options.order {
            Order::Any => {
                cycles = problem
                    .sources
                    .iter()
                    .map(|source| Cycle::find(&problem, source, &mut atlas.edges))
                    .collect::<Result<_>>()?;
            }
            Order::Through(last) | Order::Only(last) => {
                limits::ORDER.check(last)?;
                let first = if options.order == Order::Only(last) { last } else { 0 };
                let mut walk = Walk::new(&problem.hamiltonian, &mut atlas, options);
                graphs = problem
                    .sources
                    .iter()
                    .map(|source| walk.between(source, &problem.targets, first..=last))
                    .collect::<Result<_>>()?;
            }
        }
        let warnings = problem.edge_warnings(&atlas.edges);
        let mut series =
            Self { model: model.clone(), options: options.clone(), problem, atlas, graphs, cycles, warnings };
        series.warnings.extend(series.unreached_targets());
        series.warnings.extend(series.assumed_signs());
        Ok(series)
    }

    /// What the user should know of this expansion, such as a cutoff that it touches.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The values that the formulas take not to be negative.
    pub(crate) fn radicands(&self) -> Vec<Scalar> {
        self.problem.hamiltonian.radicands(&self.atlas.edges)
    }

    /// The conditions on real radicands that a reader would not assume: not plainly true, or with no root to show them.
    fn assumed_signs(&self) -> Vec<String> {
        let radicands = self.radicands();
        if radicands.is_empty() {
            return Vec::new();
        }
        let shown: BTreeSet<Scalar> = self.values().flat_map(Scalar::conj_conditions).collect();
        let is_doubtful = |radicand: &&Scalar| {
            let has_minus = radicand.terms().iter().any(|term| term.coefficient.is_negative());
            radicand.is_real() && (has_minus || !shown.contains(*radicand))
        };
        let conditions: Vec<String> = radicands
            .iter()
            .filter(is_doubtful)
            .map(|radicand| format!("{} >= 0", crate::views::exact_sum(radicand)))
            .collect();
        Vec::from_iter(
            (!conditions.is_empty()).then(|| format!("the adjoint of a root is taken for {}", conditions.join(", "))),
        )
    }

    /// The energies, frequencies and coefficients that the walk has met.
    pub(crate) fn values(&self) -> impl Iterator<Item = &Scalar> {
        let of_cycles = self.cycles.iter().flat_map(|cycle| {
            cycle.steps.iter().flatten().flat_map(|step| [&step.coefficient, &step.frequency]).chain(&cycle.energies)
        });
        self.atlas.values.iter().chain(of_cycles)
    }

    fn unreached_targets(&self) -> Vec<String> {
        let arrivals =
            self.graphs.iter().flat_map(|graph| &graph.arrivals).map(|arrival| &self.atlas.states[arrival.state]);
        let reached: BTreeSet<_> = arrivals.chain(self.cycles.iter().flat_map(|cycle| &cycle.states)).collect();
        let when = match self.options.order {
            Order::Through(last) => format!("by order {last}"),
            Order::Only(order) => format!("at order {order}"),
            Order::Any => "at any order".into(),
        };
        let missed = self.problem.targets.iter().filter(|target| !reached.contains(target));
        missed
            .map(|target| format!("|{}> can't be reached {when}, so its amplitude is zero", self.problem.label(target)))
            .collect()
    }

    pub(crate) fn require_fixed_order(&self, what: &str) -> Result<()> {
        match self.options.order {
            Order::Any => Err(Error::request(format!("{what} needs a fixed order")).help("give --order a number")),
            _ => Ok(()),
        }
    }

    pub(crate) fn label(&self, state: Id) -> String {
        self.problem.label(&self.atlas.states[state])
    }

    /// The amplitudes that start in one initial state.
    pub(crate) fn headings_from(&self, source: usize) -> Vec<Heading<'_>> {
        let (graph, from) = (&self.graphs[source], self.problem.label(&self.problem.sources[source]));
        let counted = graph.arrivals.iter().zip(graph.path_counts());
        counted
            .map(|(arrival, paths)| Heading {
                from: from.clone(),
                to: self.label(arrival.state),
                order: arrival.order,
                paths,
                graph,
                arrival,
            })
            .collect()
    }

    pub(crate) fn headings(&self) -> impl Iterator<Item = Heading<'_>> {
        (0..self.graphs.len()).flat_map(|source| self.headings_from(source))
    }

    /// The number of terms of each amplitude.
    pub(crate) fn term_counts(&self) -> Result<Vec<(Heading<'_>, usize)>> {
        let mut counts = Vec::new();
        for graph in &self.graphs {
            Collector::new(graph, &self.atlas, &self.options).run(
                usize::MAX,
                |terms| terms.len(),
                |_, count| {
                    counts.push(count);
                    Ok(())
                },
            )?;
        }
        Ok(self.headings().zip(counts).collect())
    }

    /// Refuses at once what would otherwise be refused after gigabytes of output.
    pub(crate) fn check_term_limit(&self) -> Result<()> {
        let paths: BigUint = self.graphs.iter().flat_map(Graph::path_counts).sum();
        // Paths bound the terms, unless a power of t multiplies them or their coefficients have many parts.
        let is_small = paths <= BigUint::from(self.options.max_terms / 16) && !self.graphs.iter().any(Graph::has_ramps);
        if is_small { Ok(()) } else { self.term_counts().map(drop) }
    }

    /// A document can't hold a list that never ends.
    pub(crate) fn check_path_limit(&self) -> Result<()> {
        let paths: BigUint = self.graphs.iter().flat_map(Graph::path_counts).sum();
        limits::TABLED_PATHS.check(usize::try_from(paths).unwrap_or(usize::MAX))
    }

    /// Hands over the terms of each amplitude that has any, holding only a few amplitudes at once.
    pub(crate) fn each_collected(&self, mut deliver: impl FnMut(&Heading, &Collected) -> Result<()>) -> Result<()> {
        for (source, graph) in self.graphs.iter().enumerate() {
            let headings = self.headings_from(source);
            let collector = Collector::new(graph, &self.atlas, &self.options);
            collector.run(
                rayon::current_num_threads(),
                |terms| terms,
                |at, terms| match terms.rows().next() {
                    Some(_) => deliver(&headings[at], &terms),
                    None => Ok(()),
                },
            )?;
        }
        Ok(())
    }

    /// The explicit form of each amplitude that is not zero.
    pub(crate) fn explicit_forms(&self) -> Result<Vec<(Heading<'_>, Explicit)>> {
        let forms = self
            .graphs
            .iter()
            .map(|graph| explicit_forms(graph, &self.atlas, &self.options))
            .collect::<Result<Vec<_>>>()?;
        Ok(self.headings().zip(forms.into_iter().flatten()).filter(|(_, form)| !form.terms.is_empty()).collect())
    }

    /// The transitions that were asked for by name, reached or not, or else those that were reached.
    pub(crate) fn transitions(&self) -> Vec<Transition> {
        let problem = &self.problem;
        let named = if problem.is_propagator { &problem.sources } else { &problem.targets };
        let mut transitions = Vec::new();
        for (source, graph) in self.graphs.iter().enumerate() {
            let reached: BTreeSet<_> = graph.arrivals.iter().map(|arrival| &self.atlas.states[arrival.state]).collect();
            let states: Vec<_> = if named.is_empty() { reached.into_iter().collect() } else { named.iter().collect() };
            transitions.extend(states.into_iter().map(|state| Transition {
                source,
                state: self.atlas.states.find(state).unwrap_or(Id::MAX),
                from: problem.label(&problem.sources[source]),
                to: problem.label(state),
            }));
        }
        transitions
    }

    pub(crate) fn plan(&self) -> (Plan, Vec<Transition>) {
        let transitions = self.transitions();
        let numbers: FxHashMap<_, _> =
            transitions.iter().zip(0..).map(|(transition, at)| ((transition.source, transition.state), at)).collect();
        let graphs: Vec<_> = self.graphs.iter().map(|graph| (graph, graph.initial_energy())).collect();
        let plan = Plan::new(&self.atlas, &graphs, self.options.picture, transitions.len(), |source, arrival| {
            numbers[&(source, arrival.state)]
        });
        (plan, transitions)
    }

    /// Whether H is Hermitian on each state that a step was taken from, and H0 real on all that were reached.
    pub(crate) fn is_hermitian(&self) -> bool {
        let (mut inner, mut energies) = (BTreeSet::new(), BTreeSet::new());
        for graph in &self.graphs {
            let last = graph.layers().last().map_or(0, |layer| layer.start);
            inner.extend((0..last.max(1).min(graph.len())).map(|index| graph.vertex(index).state));
            energies.extend(graph.dag.node_weights().map(|vertex| vertex.energy));
        }
        energies.into_iter().all(|energy| self.atlas.values[energy].is_real())
            && self
                .problem
                .hamiltonian
                .first_non_hermitian(inner.into_iter().map(|state| &self.atlas.states[state]))
                .is_none()
    }
}
