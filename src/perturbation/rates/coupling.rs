//! Effective couplings. A vertex v is on resonance when its node equals the initial one. Its
//! amplitude then grows as −iMt, with
//!
//! ```text
//! M = Σ_paths d_1 ⋯ d_q / Π_{0<j<q} (w_0 − w_j),    so that    M_v = Σ_steps d · M_u/(w_0 − w_u).
//! ```

use rustc_hash::FxHashMap;

use super::resonance::Coupling;
use crate::algebra::Scalar;
use crate::diagnostics::{Result, limits};
use crate::graph::{Graph, VertexId};
use crate::perturbation::series::DysonSeries;
use crate::system::is_identically_zero;

/// A summand of a coupling, with its denominators, takes the memory of about this many terms.
const TERMS_PER_SUMMAND: usize = 16;

/// A sum over paths, or else the resonant vertex on the way.
type PathSum = Result<Scalar, VertexId>;

struct VertexCoupling {
    /// M_v
    coupling: PathSum,
    /// M_v/(w_0 − w_v), which is the weight at the start.
    passed_on: PathSum,
}

/// M of the vertices, each worked out when it is first needed.
pub struct Couplings<'a> {
    series: &'a DysonSeries,
    graph: &'a Graph,
    /// The node that the denominators are measured from.
    reference: &'a Scalar,
    known: FxHashMap<VertexId, VertexCoupling>,
    summands: usize,
}

impl<'a> Couplings<'a> {
    pub fn new(series: &'a DysonSeries, graph: &'a Graph, reference: VertexId) -> Self {
        let reference = &series.arena.values[graph[reference].node];
        Self { series, graph, reference, known: FxHashMap::default(), summands: 0 }
    }

    pub fn of(&mut self, last: VertexId) -> Result<Coupling> {
        let (graph, values, options) =
            (self.graph, &self.series.arena.values, &self.series.options);
        let limit =
            limits::TERMS.derived(options.max_terms / TERMS_PER_SUMMAND, "terms in the couplings");
        graph.fold_into(last, &mut self.known, |id, incoming| {
            if let Some(weight) = graph.weight(id) {
                return Ok(VertexCoupling {
                    coupling: Ok(Scalar::zero()),
                    passed_on: Ok(values[weight].clone()),
                });
            }
            let parts = incoming.map(|(step, from)| {
                Ok(from.passed_on.as_ref().map_err(|at| *at)? * &values[step.coefficient])
            });
            // Joining fractions at each vertex keeps their number from growing with the paths.
            let coupling = parts.sum::<PathSum>().map(|sum| sum.simplified());
            self.summands += coupling.as_ref().map_or(0, |value| value.summands().len());
            limit.check(self.summands).and(options.progress.check())?;
            let gap = self.reference - &values[graph[id].node];
            let inverse = if is_identically_zero(&gap) { None } else { gap.inverse() };
            let passed_on = coupling.as_ref().map_err(|at| *at).and_then(|value| match inverse {
                Some(inverse) => Ok(value * &inverse),
                // A resonant state that nothing is coupled to is not on the way.
                None if is_identically_zero(value) => Ok(Scalar::zero()),
                None => Err(id),
            });
            Ok(VertexCoupling { coupling, passed_on })
        })?;
        Ok(match &self.known[&last].coupling {
            Ok(value) if is_identically_zero(value) => Coupling::Value(Scalar::zero()),
            Ok(value) => Coupling::Value(value.clone()),
            Err(at) => self.blocked_by(*at),
        })
    }

    /// Whether anything is coupled to a vertex that has been worked out.
    pub fn reaches(&self, id: VertexId) -> bool {
        !self.known[&id].coupling.as_ref().is_ok_and(is_identically_zero)
    }

    pub fn blocked_by(&self, id: VertexId) -> Coupling {
        Coupling::Blocked(self.series.label(self.graph[id].state), self.graph.order_of(id))
    }
}
