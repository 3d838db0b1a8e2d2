//! The steady response: the part of the explicit form whose frequencies are real. Its coefficients
//! are the susceptibilities.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::explicit::{Explicit, divisors, forms_with_names};
use crate::algebra::{Rational, Scalar, exact_sum};
use crate::diagnostics::{Error, Result, Warning};
use crate::graph::{Arena, Endpoint, Graph, ValueId};
use crate::precision::ZeroTest;
use crate::request::{Feature, Options, Task};
use crate::system::Problem;

/// Numbers and evaluators take coefficients that are written out, in which nothing is left to
/// cancel, if they are found within this many terms and then have no more than this many summands.
const FEW_TERMS: usize = 20_000;
const FEW_SUMMANDS: usize = 200;

/// For each graph, one with a vertex for each term that lasts. Numbers and evaluators take it as they
/// do any other.
pub fn steady_graphs(
    graphs: &[Graph],
    problem: &Problem,
    arena: &mut Arena,
    task: &Task,
) -> Result<Vec<Graph>> {
    let options = &task.options;
    require_decay(graphs, problem, arena)?;
    let brief = Options { max_terms: FEW_TERMS, ..options.clone() };
    let of_graph = |(source, graph): (usize, &Graph)| {
        let summands = |forms: &[Explicit]| -> usize {
            let terms = forms.iter().flat_map(|form| &form.terms);
            terms.map(|term| term.coefficient.summands().len()).sum()
        };
        let forms = match lasting_forms(graph, arena, &brief, None) {
            Ok(forms) if summands(&forms) <= FEW_SUMMANDS => forms,
            // No parameter has a prime in its name.
            _ => lasting_forms(graph, arena, options, Some(&format!("u'{source}")))?,
        };
        graph_of(graph, &forms, arena, task.has(Feature::ByFrequency))
    };
    graphs.iter().enumerate().map(of_graph).collect()
}

fn require_decay(graphs: &[Graph], problem: &Problem, arena: &mut Arena) -> Result<()> {
    // The energy of a state, and the exponent of a step.
    let energies = graphs.iter().flat_map(Graph::vertices).map(|vertex| (vertex.energy, 1));
    let exponents = graphs.iter().flat_map(Graph::steps).map(|step| (step.frequency, -1));
    let decay = |(value, sign): (ValueId, i64)| {
        let value = &arena.values[value];
        &(value - &value.real_part()) * &Scalar::i().scaled(&sign.into())
    };
    let mut rates: BTreeSet<Scalar> =
        energies.chain(exponents).collect::<BTreeSet<_>>().into_iter().map(decay).collect();
    if rates.iter().any(|rate| rate.approximate().re < 0.0) {
        return Err(Error::request(
            "Options::steady finds a state or a drive that grows, so nothing is steady",
        ));
    }
    let has_steps = graphs.iter().any(|graph| graph.step_count() > 0);
    if has_steps && problem.hamiltonian.jumps.is_empty() && rates.iter().all(Scalar::is_zero) {
        return Err(Error::request(
            "Options::steady finds nothing that decays, so all of the series lasts",
        )
        .help("add `jumps` to the model, or leave it out"));
    }
    rates.retain(|rate| !rate.is_constant());
    arena.caveats.decay_rates = rates;
    Ok(())
}

/// The formulas are then not those of the model as it stands.
pub fn vanishing_rate_warning(arena: &Arena) -> Option<Warning> {
    let rate = arena.caveats.decay_rates.iter().find(|rate| rate.approximate().re == 0.0)?;
    Some(Warning::VanishingRate(exact_sum(rate)))
}

/// See `forms_with_names` for `prefix`.
pub fn lasting_forms(
    graph: &Graph,
    arena: &Arena,
    options: &Options,
    prefix: Option<&str>,
) -> Result<Vec<Explicit>> {
    let decay = |value: ValueId| &arena.values[value] - &arena.values[value].real_part();
    let ends = graph.endpoints.iter().flat_map(|endpoint| &endpoint.vertices);
    let totals: BTreeSet<ValueId> = ends.map(|&id| graph[id].total).collect();
    let offsets: BTreeSet<Scalar> = totals.into_iter().map(decay).collect();
    let nodes: BTreeSet<ValueId> = graph.vertices().map(|vertex| vertex.node).collect();
    let poles: Vec<ValueId> =
        nodes.into_iter().filter(|&node| offsets.contains(&decay(node))).collect();
    let mut forms = forms_with_names(graph, arena, options, Some(&poles), prefix)?;
    let mut zeros: ZeroTest = ZeroTest::default();
    for Explicit { terms, resonances, .. } in &mut forms {
        // A term may cancel only between fractions too long to join.
        terms.retain(|term| term.frequency.is_real() && !zeros.vanishes(&term.coefficient));
        let below: BTreeSet<Scalar> = terms
            .iter()
            .flat_map(|term| divisors(&term.coefficient))
            .map(|atom| atom.clone().into())
            .collect();
        resonances.retain(|gap| gap.is_real() && below.contains(gap));
    }
    Ok(forms)
}

fn graph_of(
    whole: &Graph,
    forms: &[Explicit],
    arena: &mut Arena,
    by_frequency: bool,
) -> Result<Graph> {
    let mut graph = Graph::default();
    let one = arena.values.intern(Scalar::one());
    for order in 0..whole.orders() {
        for at in whole.endpoints_at(order) {
            let state = whole.endpoints[at].state;
            let mut parts = IndexMap::<_, Vec<_>>::new();
            for term in &forms[at].terms {
                if by_frequency && term.power > 0 {
                    return Err(Error::request(format!(
                        "what lasts at order {order} grows with t, so Options::steady needs Sampling::times"
                    )));
                }
                let weight = (&term.coefficient * &Scalar::i().pow(term.power as u32))
                    .scaled(&Rational::factorial(term.power));
                let [node, weight] =
                    [term.frequency.clone(), weight].map(|value| arena.values.intern(value));
                let vertex = graph.push_exponential(state, [node, weight, one], term.power);
                parts.entry(by_frequency.then_some(node)).or_default().push(vertex);
            }
            graph.endpoints.extend(parts.into_iter().map(|(frequency, vertices)| Endpoint {
                order,
                state,
                vertices,
                frequency,
            }));
        }
        graph.close_layer();
    }
    Ok(graph)
}
