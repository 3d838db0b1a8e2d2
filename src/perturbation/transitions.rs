//! The pairs of an initial state and an output that numbers and evaluators give values for.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::series::DysonSeries;
use crate::graph::{Arena, Endpoint, StateId, ValueId};
use crate::request::Feature;
use crate::system::State;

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

impl DysonSeries {
    /// The transitions that were asked for by name, reached or not, or else those that were
    /// reached.
    pub fn transitions(&self) -> Vec<Transition> {
        let problem = &self.problem;
        let states = &self.arena.states;
        let mut transitions = Vec::new();
        let by_frequency = self.task.has(Feature::ByFrequency);
        let named = self.system.named_outputs();
        for (source, graph) in self.solved_graphs().iter().enumerate() {
            let mut reached = BTreeMap::<&State, IndexSet<_>>::new();
            // What cancels in a steady response is still given, as zero.
            for endpoint in graph.endpoints.iter().chain(
                self.graphs[source]
                    .endpoints
                    .iter()
                    .filter(|_| self.steady.is_some() && !by_frequency),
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
                    .unwrap_or_else(|| [by_frequency.then_some(Arena::ZERO)].into());
                transitions.extend(frequencies.into_iter().map(|frequency| Transition {
                    source,
                    state: states.find(state),
                    frequency,
                    from: problem.initial[source].label.clone(),
                    to: self.system.output_label(state),
                }));
            }
        }
        transitions
    }
}
