//! One term for each sequence of states, with the sums over the drive's tones left as sums:
//!
//! ```text
//! c · Σ_{tones} w_1 ⋯ w_q · e^{-it[E_0 − Λ_0, …, E_{q−1} − Λ_{q−1}, E_q]},    Λ_j = λ_{j+1} + … + λ_q.
//! ```
//!
//! The sequences are the paths of the graph with its frequencies forgotten.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::algebra::{Harmonic, Monomial, Rational, Scalar, Summand};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::{Arena, Endpoint, Graph, GraphStep, Picture, StateId, StepKind, ValueId};
use crate::perturbation::series::{AmplitudeKey, DysonSeries};

/// What a step may take: the weight w is a harmonic's coefficient.
pub type Tones = Vec<Harmonic>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SummedTerm {
    pub coefficient: Scalar,
    pub states: Vec<String>,
    pub energies: Vec<Scalar>,
    /// For each step, a place in `Summed::tones`.
    pub tones: Vec<usize>,
}

#[derive(Default)]
pub struct Summed<'a> {
    size: usize,
    /// The distinct lists.
    pub tones: IndexSet<Tones>,
    pub amplitudes: Vec<(AmplitudeKey<'a>, Vec<SummedTerm>)>,
}

/// For each order and state, the states before it, each with the steps from there.
type StateGraph = Vec<IndexMap<StateId, IndexMap<StateId, IndexSet<GraphStep>>>>;

fn state_graph(graph: &Graph) -> StateGraph {
    let mut layers = vec![IndexMap::<_, IndexMap<_, IndexSet<_>>>::new(); graph.orders()];
    for id in graph.ids() {
        let before = layers[graph.order_of(id)].entry(graph[id].state).or_default();
        graph
            .incoming(id)
            .for_each(|(from, step)| _ = before.entry(graph[from].state).or_default().insert(step));
    }
    layers
}

/// The number of sequences of states of each amplitude.
pub fn summed_term_counts(series: &DysonSeries) -> Result<Vec<usize>> {
    let counts = series.graphs.iter().map(sequence_counts).collect::<Result<Vec<_>>>()?;
    Ok(counts.concat())
}

/// Whether each path is a sequence of single states, as the summed form needs.
pub fn is_one_sided(graph: &Graph) -> bool {
    let has_bra = graph.steps().any(|step| step.kind == StepKind::Bra);
    let has_twins = graph.endpoints.iter().any(|end| graph[end.vertices[0]].state != end.state);
    !(has_bra || has_twins || graph.has_inner_steps())
}

fn sequence_counts(graph: &Graph) -> Result<Vec<usize>> {
    if graph.has_ramps() {
        return Err(Error::request("a drive with a power of t has no summed form")
            .help("use the divided or the explicit form"));
    }
    let mut counts = Vec::<FxHashMap<StateId, usize>>::new();
    let weights = weights(graph);
    for (order, layer) in state_graph(graph).iter().enumerate() {
        let count = |(&state, before): (&StateId, &IndexMap<StateId, _>)| {
            let own = usize::from(weights.contains_key(&(order, state)));
            (
                state,
                before.keys().fold(own, |sum, from| sum.saturating_add(counts[order - 1][from])),
            )
        };
        counts.push(layer.iter().map(count).collect());
    }
    let most = limits::TERMS.derived(usize::MAX - 1, "sequences of states");
    let counts = graph.endpoints.iter().map(|end| counts[end.order][&end.state]);
    counts.map(|count| most.check(count).map(|()| count)).collect()
}

type SourceWeights = FxHashMap<(usize, StateId), ValueId>;

fn weights(graph: &Graph) -> SourceWeights {
    graph
        .ids()
        .filter_map(|id| Some(((graph.order_of(id), graph[id].state), graph.weight(id)?)))
        .collect()
}

/// Splits steps into their common factor and their tones, so that many share one list.
fn factored(steps: &IndexSet<GraphStep>, arena: &Arena) -> (Scalar, Tones) {
    let harmonic = |step: &GraphStep| Harmonic {
        frequency: arena.values[step.frequency].clone(),
        power: 0,
        coefficient: arena.values[step.coefficient].clone(),
    };
    let mut tones: Tones = steps.iter().map(harmonic).collect();
    tones.sort_by(|a, b| a.frequency.cmp(&b.frequency));
    let first = tones[0].coefficient.clone();
    if let Some(ratios) =
        tones.iter().map(|tone| tone.coefficient.ratio_to(&first)).collect::<Option<Vec<_>>>()
    {
        let unit = ratios.iter().fold(Rational::ZERO, |unit, ratio| unit.gcd(ratio));
        tones
            .iter_mut()
            .zip(ratios)
            .for_each(|(tone, ratio)| tone.coefficient = (&ratio / &unit).into());
        return (first.scaled(&unit), tones);
    }
    let summands = || tones.iter().flat_map(|tone| tone.coefficient.summands());
    let monomial = Monomial::common(summands().map(|summand| &summand.monomial));
    let content =
        summands().fold(Rational::ZERO, |content, summand| content.gcd(&summand.coefficient));
    let coefficient = if first.without(&monomial).leads_negative() { -&content } else { content };
    tones.iter_mut().for_each(|tone| {
        tone.coefficient = tone.coefficient.without(&monomial).scaled(&coefficient.recip())
    });
    (Scalar::from_summands([Summand { monomial, coefficient }]), tones)
}

impl<'a> Summed<'a> {
    pub fn new(series: &'a DysonSeries) -> Result<Self> {
        let mut summed = Self::default();
        for (source, graph) in series.graphs.iter().enumerate() {
            let terms = summed.terms_of(graph, series)?;
            summed.amplitudes.extend(series.keys_from(source).into_iter().zip(terms));
        }
        Ok(summed)
    }

    /// The terms of each endpoint of a graph. Their tones are added to the lists.
    pub fn terms_of(
        &mut self,
        graph: &Graph,
        series: &DysonSeries,
    ) -> Result<Vec<Vec<SummedTerm>>> {
        // A term holds a value for each step, and takes the memory of as many of the collector's.
        let sizes = graph.endpoints.iter().zip(sequence_counts(graph)?);
        self.size = sizes.fold(self.size, |sum, (end, count)| {
            sum.saturating_add(count.saturating_mul(4 * (1 + end.order)))
        });
        limits::TERMS
            .derived(series.task.options.max_terms, "values in a summed form")
            .check(self.size)?;
        let layers = state_graph(graph);
        let weights = weights(graph);
        let arena = &series.arena;
        let energies: FxHashMap<_, _> =
            graph.vertices().map(|vertex| (vertex.state, &arena.values[vertex.energy])).collect();
        let mut of_endpoint = |endpoint: &Endpoint| {
            let is_relative = series.task.options.picture == Picture::Interaction;
            let zero = if is_relative { energies[&endpoint.state].clone() } else { Scalar::zero() };
            let mut found = sequences(&layers, &weights, endpoint);
            found.sort_by_cached_key(|states| {
                states.iter().map(|&state| &arena.states[state]).collect::<Vec<_>>()
            });
            let mut term = |states: Vec<StateId>| {
                let first = endpoint.order + 1 - states.len();
                let mut coefficient = arena.values[weights[&(first, states[0])]].clone();
                let mut tones = Vec::new();
                for (pair, layer) in states.windows(2).zip(&layers[first + 1..]) {
                    let (factor, list) = factored(&layer[&pair[1]][&pair[0]], arena);
                    coefficient = &coefficient * &factor;
                    tones.push(self.tones.insert_full(list).0);
                }
                let energies = states.iter().map(|state| energies[state] - &zero).collect();
                let states = states.iter().map(|&state| series.label(state)).collect();
                series.task.options.progress.check().map(|()| SummedTerm {
                    coefficient,
                    states,
                    energies,
                    tones,
                })
            };
            found.into_iter().map(&mut term).collect()
        };
        graph.endpoints.iter().map(&mut of_endpoint).collect()
    }
}

/// The sequences of states from a source to an endpoint.
fn sequences(
    layers: &StateGraph,
    weights: &SourceWeights,
    endpoint: &Endpoint,
) -> Vec<Vec<StateId>> {
    let mut backwards = vec![vec![endpoint.state]];
    let mut found = Vec::new();
    for (order, layer) in layers[..=endpoint.order].iter().enumerate().rev() {
        let first = |states: &[StateId]| states[states.len() - 1];
        let whole = backwards.iter().filter(|states| weights.contains_key(&(order, first(states))));
        found.extend(whole.map(|states| states.iter().rev().copied().collect()));
        let longer = |states: &Vec<StateId>| {
            layer[&first(states)]
                .keys()
                .map(|from| [states.as_slice(), &[*from]].concat())
                .collect::<Vec<_>>()
        };
        backwards = backwards.iter().flat_map(longer).collect();
    }
    found
}
