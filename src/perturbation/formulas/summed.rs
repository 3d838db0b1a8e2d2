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
use crate::graph::{Arena, Endpoint, Graph, GraphStep, Picture, StateId};
use crate::perturbation::series::{AmplitudeKey, DysonSeries};

/// What a step may take: the weight w is a harmonic's coefficient.
pub type Tones = Vec<Harmonic>;

#[derive(Clone)]
pub struct SummedTerm {
    pub coefficient: Scalar,
    pub states: Vec<String>,
    pub energies: Vec<Scalar>,
    /// For each step, a place in `Summed::tones`.
    pub tones: Vec<usize>,
}

pub struct Summed<'a> {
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
    if series.graphs.iter().any(Graph::has_ramps) {
        return Err(Error::request("a drive with a power of t has no summed form")
            .help("use the divided or the explicit form"));
    }

    let of_graph = |graph: &Graph| {
        let mut counts: Vec<FxHashMap<StateId, usize>> = Vec::new();
        for layer in state_graph(graph) {
            let count = |before: &IndexMap<StateId, _>| {
                counts.last().map_or(1, |last| {
                    before.keys().fold(0usize, |sum, from| sum.saturating_add(last[from]))
                })
            };
            counts.push(layer.iter().map(|(&state, before)| (state, count(before))).collect());
        }
        graph.endpoints.iter().map(|end| counts[end.order][&end.state]).collect::<Vec<_>>()
    };
    let counts: Vec<usize> = series.graphs.iter().flat_map(of_graph).collect();
    let most = limits::TERMS.derived(usize::MAX - 1, "sequences of states");
    counts.iter().try_for_each(|&count| most.check(count)).map(|()| counts)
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
        // A term holds a value for each step, and takes the memory of as many of the collector's.
        let sizes = series
            .keys()
            .zip(summed_term_counts(series)?)
            .map(|(key, count)| count.saturating_mul(4 * (1 + key.order)));
        let limit = limits::TERMS.derived(series.options.max_terms, "values in a summed form");
        limit.check(sizes.fold(0, usize::saturating_add))?;
        let mut summed = Self { tones: IndexSet::new(), amplitudes: Vec::new() };
        for (source, graph) in series.graphs.iter().enumerate() {
            let layers = state_graph(graph);
            let energies: FxHashMap<_, _> = graph
                .vertices()
                .map(|vertex| (vertex.state, &series.arena.values[vertex.energy]))
                .collect();
            for key in series.keys_from(source) {
                let is_relative = series.options.picture == Picture::Interaction;
                let zero = if is_relative {
                    energies[&key.endpoint.state].clone()
                } else {
                    Scalar::zero()
                };
                let mut terms = Vec::new();
                for states in sequences(&layers, key.endpoint) {
                    let first = graph
                        .layer(0)
                        .find(|&id| graph[id].state == states[0])
                        .and_then(|id| graph.weight(id));
                    let (mut coefficient, mut tones) = (
                        first
                            .map_or_else(Scalar::one, |weight| series.arena.values[weight].clone()),
                        Vec::new(),
                    );
                    for (pair, layer) in states.windows(2).zip(&layers[1..]) {
                        let (factor, list) = factored(&layer[&pair[1]][&pair[0]], &series.arena);
                        coefficient = &coefficient * &factor;
                        tones.push(summed.tones.insert_full(list).0);
                    }
                    let energies = states.iter().map(|state| energies[state] - &zero).collect();
                    terms.push((
                        states.iter().map(|&state| &series.arena.states[state]).collect::<Vec<_>>(),
                        SummedTerm {
                            coefficient,
                            states: states.iter().map(|&state| series.label(state)).collect(),
                            energies,
                            tones,
                        },
                    ));
                    series.options.progress.check()?;
                }
                terms.sort_by(|a, b| a.0.cmp(&b.0));
                summed.amplitudes.push((key, terms.into_iter().map(|(_, term)| term).collect()));
            }
        }
        Ok(summed)
    }
}

/// The sequences of states that end in an endpoint.
fn sequences(layers: &StateGraph, endpoint: &Endpoint) -> Vec<Vec<StateId>> {
    let mut backwards = vec![vec![endpoint.state]];
    for layer in layers[1..=endpoint.order].iter().rev() {
        let longer = |states: &Vec<StateId>| {
            layer[&states[states.len() - 1]]
                .keys()
                .map(|from| [states.as_slice(), &[*from]].concat())
                .collect::<Vec<_>>()
        };
        backwards = backwards.iter().flat_map(longer).collect();
    }
    backwards.iter_mut().for_each(|states| states.reverse());
    backwards
}
