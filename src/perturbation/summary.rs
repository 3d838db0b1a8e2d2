//! The model as it was understood: V as the paper's Σ exp(iΛt) D P, and the first steps.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::series::DysonSeries;
use crate::algebra::{Harmonic, Scalar};
use crate::diagnostics::{Result, Warnings};
use crate::graph::Graph;
use crate::language::unused;
use crate::model::{Model, Site};
use crate::request::{Features, Options, Order, Posed, Task, TaskKind};
use crate::system::{Caveats, Initial, Ket, Neighbourhood, Problem, State, States, StepForm};

/// The permutations are tabulated on at most this many states: six qubits.
const SAMPLE: usize = 64;
/// The steps are listed out of this many initial states, which fills a screen.
const LISTED_SOURCES: usize = 12;
/// Hermiticity is checked on this many, which takes well under a second.
const CHECKED_STATES: usize = 4096;

pub struct Summary {
    pub series: DysonSeries,
    pub warnings: Warnings,
    pub order: usize,
    pub permutations: Permutations,
    pub sources: Vec<FirstSteps>,
    pub checked_states: usize,
    /// The first state on which H and its adjoint differ.
    pub non_hermitian: Option<String>,
}

pub struct FirstSteps {
    pub state: String,
    pub energy: Scalar,
    pub steps: Vec<(String, Harmonic)>,
}

#[derive(Default)]
pub struct Permutations {
    /// For each permutation, and each Λ and D that it has, the states on which it has those.
    pub table: IndexMap<String, IndexMap<Harmonic, Vec<String>>>,
    pub states: usize,
    /// Whether those are all the states, with each unbounded site in a general level.
    pub is_complete: bool,
}

impl Summary {
    /// Those that look at every state within the order, from the first state if there is no other.
    pub fn options(model: &Model, options: &Options) -> Options {
        let order = match options.order {
            Order::Through(order) | Order::Only(order) => order,
            Order::Any => 2,
        };
        let mut options =
            Options { order: Order::Through(order), to: Vec::new(), ..options.clone() };
        if options.from.is_empty() && model.from.is_empty() {
            options.from.push(
                model.sites.iter().map(|site| site.kind.label(0)).collect::<Vec<_>>().join(","),
            );
        }
        options
    }

    /// The walk of single states, with the windows and envelopes in its steps.
    pub fn series(task: &Task) -> Result<DysonSeries> {
        let problem = &task.problem(task.bindings()?)?;
        let states = Arc::new(States::new(problem, StepForm::Whole));
        DysonSeries::of_system(Posed { task, problem }, states).map_err(|error| task.advised(error))
    }

    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let options = Self::options(model, options);
        let task = Task::new(TaskKind::Summary, model, &options, Features::default())?;
        let series = Self::series(&task)?;
        let problem = &series.problem;
        let vertices = series.graphs.iter().flat_map(Graph::vertices);
        let reached: BTreeSet<&State> =
            vertices.map(|vertex| &series.arena.states[vertex.state]).collect();
        let first_steps = |source: &State| {
            let steps = steps_from(problem, source)?.into_iter();
            Ok(FirstSteps {
                state: problem.label(source),
                energy: problem.hamiltonian.energy(source, &mut Caveats::default())?,
                steps: steps.map(|(state, step)| (problem.label(&state), step)).collect(),
            })
        };
        let on_reached = || {
            let states =
                reached.iter().take(SAMPLE).filter(|state| steps_from(problem, state).is_ok());
            Permutations::on(problem, states.map(|&state| state.clone()))
        };
        let checked = reached.iter().copied().take(CHECKED_STATES);
        let mut warnings = Warnings::from_iter(problem.caveat_warnings(&series.arena.caveats));
        warnings.extend(series.common_warnings()?);
        Ok(Self {
            warnings,
            order: series.graphs.first().map_or(0, |graph| graph.orders() - 1),
            permutations: Permutations::complete(&series).map_or_else(on_reached, Ok)?,
            sources: problem
                .initial
                .iter()
                .flat_map(Initial::parts)
                .map(|(state, _)| state)
                .take(LISTED_SOURCES)
                .map(first_steps)
                .collect::<Result<_>>()?,
            checked_states: checked.len(),
            non_hermitian: problem
                .hamiltonian
                .first_non_hermitian(checked)
                .map(|state| problem.label(state)),
            series,
        })
    }
}

fn steps_from(problem: &Problem, state: &State) -> Result<Ket> {
    problem.hamiltonian.whole_steps(state, Neighbourhood::ALL, &mut Caveats::default())
}

impl Permutations {
    fn on(problem: &Problem, states: impl Iterator<Item = State>) -> Result<Self> {
        let mut permutations = Self::default();
        for state in states {
            for (next, step) in steps_from(problem, &state)? {
                let name = problem.hamiltonian.space.permutation_name(&state, &next);
                permutations
                    .table
                    .entry(name)
                    .or_default()
                    .entry(step)
                    .or_default()
                    .push(problem.label(&state));
            }
            permutations.states += 1;
        }
        Ok(permutations)
    }

    /// On all states, if they are few and the model allows general levels.
    fn complete(series: &DysonSeries) -> Option<Self> {
        let model = &series.task.model;
        let mut count = 0;
        let several = model.sites.iter().filter(|site| site.kind.dimension().is_none()).count() > 1;
        let label = |site: &Site| match site.kind.dimension() {
            Some(_) => site.kind.label(0),
            None => {
                count += 1;
                unused(&if several { format!("n{count}") } else { "n".into() }, |name| {
                    model.names.resolve(name).is_some()
                })
            }
        };
        let from = vec![model.sites.iter().map(label).collect::<Vec<_>>().join(",")];
        let task = series.task.varied(|options| options.from = from);
        let problem = task.problem(task.bindings().ok()?).ok()?;
        let states = || problem.hamiltonian.space.finite_states();
        let all = states().nth(SAMPLE).is_none().then(|| Self::on(&problem, states()))?;
        Some(Self { is_complete: true, ..all.ok()? })
    }
}
