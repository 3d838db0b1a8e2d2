//! Paths on pairs of states as double-sided diagrams.

use num_bigint::BigUint;

use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::graph::{GraphStep, Paths, StepKind};
use crate::perturbation::{AmplitudeKey, DysonSeries};
use crate::system::Side;

pub struct Diagram {
    pub from: String,
    pub to: String,
    pub order: usize,
    /// Its place among those of the same result and order.
    pub number: usize,
    /// The labels of each ket and its bra, from the first.
    pub pairs: Vec<[String; 2]>,
    pub steps: Vec<Interaction>,
    /// Its term is this times the divided difference of the nodes.
    pub coefficient: Scalar,
    pub nodes: Vec<Scalar>,
}

pub enum Interaction {
    Jump,
    Field {
        is_on_bra: bool,
        /// Whether that side takes up energy. A static field has no direction.
        absorbs: Option<bool>,
        /// The frequency of the field, positive at the defaults.
        frequency: Scalar,
    },
}

/// With breakpoints or a power of t, a path is no single divided difference to stand beside.
pub fn has_diagrams(series: &DysonSeries) -> bool {
    !series.problem.gives_amplitudes()
        && series.intervals.is_none()
        && !series.graphs.iter().any(|graph| graph.has_ramps())
}

/// Up to `limit` diagrams, and whether any were left out. Without a limit, more than `most` are
/// refused.
pub fn diagrams(
    series: &DysonSeries,
    limit: Option<usize>,
    most: usize,
) -> Result<(Vec<Diagram>, bool)> {
    let count: BigUint = series.keys().map(|key| key.paths).sum();
    let wanted = limit.map_or(count.clone(), |limit| count.clone().min(limit.into()));
    if wanted > most.into() {
        return Err(Error::limit(format!("{wanted} diagrams are past the limit of {most}")).help(
            "lower Options::order, use Order::Only, or draw the first few with Output::limit",
        ));
    }
    let mut all = Vec::new();
    let limit = limit.unwrap_or(most);
    for key in series.keys() {
        let first = all.len();
        for &last in &key.endpoint.vertices {
            let mut paths = key.graph.paths_into(last);
            while all.len() < limit && paths.advance().is_some() {
                all.push(Diagram::new(series, &key, &paths, all.len() - first + 1));
            }
        }
    }
    Ok((all, wanted < count))
}

impl Diagram {
    fn new(series: &DysonSeries, key: &AmplitudeKey, path: &Paths, number: usize) -> Self {
        let graph = key.graph;
        let problem = &series.problem;
        let values = &series.arena.values;
        let offset = &values[graph[path.vertex(path.len())].offset(series.task.options.picture)];
        let labels = |id| {
            let state = &series.arena.states[graph[id].state];
            [Side::Ket, Side::Bra]
                .map(|side| problem.hamiltonian.space.label(&series.system.side(state, side)))
        };
        let interaction = |step: GraphStep| {
            let is_on_bra = step.kind == StepKind::Bra;
            let frequency = values[step.frequency].real_part();
            let is_negative = frequency.approximate().re < 0.0;
            match step.kind {
                StepKind::Jump => Interaction::Jump,
                _ => Interaction::Field {
                    is_on_bra,
                    absorbs: (!frequency.is_zero()).then_some(is_negative != is_on_bra),
                    frequency: if is_negative { -&frequency } else { frequency },
                },
            }
        };
        let factors = graph
            .weight(path.vertex(0))
            .into_iter()
            .chain(path.steps().map(|step| step.coefficient));
        Self {
            from: key.from.clone(),
            to: key.to.clone(),
            order: key.order,
            number,
            pairs: path.vertices().map(labels).collect(),
            steps: path.steps().map(interaction).collect(),
            coefficient: factors.fold(Scalar::one(), |product, factor| &product * &values[factor]),
            nodes: path.vertices().map(|id| &values[graph[id].node] - offset).collect(),
        }
    }
}
