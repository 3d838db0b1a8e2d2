//! Effective couplings. A vertex v is on resonance when its node equals the initial one. Its
//! amplitude then grows as −iMt, with
//!
//! ```text
//! M = Σ_paths d_1 ⋯ d_q / Π_{0<j<q} (w_0 − w_j),    so that    M_v = Σ_steps d · M_u/(w_0 − w_u).
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::resonance::Coupling;
use crate::algebra::Scalar;
use crate::diagnostics::{Result, limits};
use crate::graph::{Graph, GraphStep, VertexId};
use crate::perturbation::series::DysonSeries;
use crate::perturbation::work::Work;
use crate::precision::is_identically_zero;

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
    work: &'a Work<'a>,
    /// The work that had been spent before each vertex, and the number of vertices that will be needed.
    history: Vec<usize>,
    expected: usize,
}

impl<'a> Couplings<'a> {
    pub fn new(
        series: &'a DysonSeries,
        graph: &'a Graph,
        reference: VertexId,
        work: &'a Work<'a>,
    ) -> Self {
        Self {
            series,
            graph,
            reference: &series.arena.values[graph[reference].node],
            known: FxHashMap::default(),
            summands: 0,
            work,
            history: Vec::new(),
            expected: 0,
        }
    }

    /// Says which couplings will be asked for, so that too much work is refused early.
    pub fn expect(&mut self, wanted: impl Iterator<Item = VertexId>) {
        let mut needed = FxHashSet::default();
        for last in wanted {
            let new = self.graph.ancestors(last, |id| !needed.contains(&id));
            needed.extend(new);
        }
        self.expected = needed.len();
    }

    pub fn of(&mut self, last: VertexId) -> Result<Coupling> {
        let mut known = std::mem::take(&mut self.known);
        self.graph.fold_into(last, &mut known, |id, incoming| {
            self.foresee()?;
            self.of_vertex(id, incoming)
        })?;
        self.known = known;
        Ok(match &self.known[&last].coupling {
            Ok(value) if is_identically_zero(value) => Coupling::Value(Scalar::zero()),
            Ok(value) => Coupling::Value(value.clone()),
            Err(at) => self.blocked_by(*at),
        })
    }

    /// Couplings grow with the order, so the vertices to come cost at least what the latest did.
    fn foresee(&mut self) -> Result<()> {
        self.history.push(self.work.spent());
        let done = self.history.len();
        let latest = &self.history[done / 2..];
        let each = (self.work.spent() - latest[0]) / latest.len();
        self.work.extrapolate(each.saturating_mul(self.expected.saturating_sub(done)))
    }

    fn of_vertex(
        &mut self,
        id: VertexId,
        incoming: &mut dyn Iterator<Item = (GraphStep, &VertexCoupling)>,
    ) -> Result<VertexCoupling> {
        let values = &self.series.arena.values;
        if let Some(weight) = self.graph.weight(id) {
            let passed_on = Ok(values[weight].clone());
            return Ok(VertexCoupling { coupling: Ok(Scalar::zero()), passed_on });
        }
        let mut parts = Vec::new();
        for (step, from) in incoming {
            match &from.passed_on {
                Ok(value) => parts.push(self.work.product(value, &values[step.coefficient])?),
                Err(at) => return Ok(VertexCoupling { coupling: Err(*at), passed_on: Err(*at) }),
            }
        }
        // Joining fractions at each vertex keeps their number from growing with the paths.
        let coupling = self.work.simplified(&parts.into_iter().sum())?;
        self.summands += coupling.summands().len();
        let most = self.series.task.options.max_terms / TERMS_PER_SUMMAND;
        limits::RATE_PRODUCTS.derived(most, "terms in the couplings").check(self.summands)?;

        let gap = self.reference - &values[self.graph[id].node];
        let passed_on = match gap.inverse().filter(|_| !is_identically_zero(&gap)) {
            Some(inverse) => Ok(self.work.product(&coupling, &inverse)?),
            // A resonant state that nothing is coupled to is not on the way.
            None if is_identically_zero(&coupling) => Ok(Scalar::zero()),
            None => Err(id),
        };
        Ok(VertexCoupling { coupling: Ok(coupling), passed_on })
    }

    /// Whether anything is coupled to a vertex that has been worked out.
    pub fn reaches(&self, id: VertexId) -> bool {
        !self.known[&id].coupling.as_ref().is_ok_and(is_identically_zero)
    }

    pub fn blocked_by(&self, id: VertexId) -> Coupling {
        Coupling::Blocked(self.series.label(self.graph[id].state), self.graph.order_of(id))
    }
}
