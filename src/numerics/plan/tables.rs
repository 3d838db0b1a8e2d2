//! The graph as the flat tables that the kernel reads, with its values still exact. The fold gives
//! each vertex its row:
//!
//! ```text
//! row(v) = (w_v, [(row(u), d, p) for each step u → v])
//! ```

use rustc_hash::FxHashMap;

use crate::algebra::{Interner, Scalar};
use crate::diagnostics::{Error, Result};
use crate::graph::{Arena, Endpoint, Graph, Layer, Picture, StateId, ValueId};
use crate::kernel::tables::{
    CoefficientId, EndpointRow, Inputs, NodeId, OffsetId, RowId, StepRow, Tables, TransitionId,
    WeightRow,
};
use crate::perturbation::{DysonSeries, Transition, carried_from};
use crate::precision::{Precise, Valuation};

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub tables: Tables<'static>,
    /// Where the vertices of each order end.
    pub layer_ends: Vec<usize>,
    /// Each vertex whose weight comes from the interval before, with its graph, order and state.
    pub carried: Vec<(RowId, usize, usize, StateId)>,
    pub nodes: Interner<NodeId, Scalar>,
    pub offsets: Interner<OffsetId, Scalar>,
    pub coefficients: Interner<CoefficientId, Scalar>,
}

/// One of a plan's lists of values. It remembers each difference, which is slow to work out.
struct Differences<'a, I> {
    arena: &'a Arena,
    known: FxHashMap<(ValueId, ValueId), I>,
    values: Interner<I, Scalar>,
}

impl<'a, I: Copy + From<usize>> Differences<'a, I> {
    fn new(arena: &'a Arena) -> Self {
        Self { arena, known: FxHashMap::default(), values: Interner::default() }
    }

    fn of(&mut self, value: ValueId, zero: ValueId) -> I {
        let values = &self.arena.values;
        *self
            .known
            .entry((value, zero))
            .or_insert_with(|| self.values.intern(&values[value] - &values[zero]))
    }
}

impl Plan {
    /// Joins graphs into one system. Each comes with an energy that its nodes are measured from,
    /// which keeps it out of their rounding. `transition` numbers the endpoints of each graph.
    pub fn new(
        arena: &Arena,
        graphs: &[(&Graph, ValueId)],
        picture: Picture,
        transitions: usize,
        transition: impl Fn(usize, &Endpoint) -> usize,
    ) -> Self {
        let orders = graphs.iter().map(|(graph, _)| graph.orders()).max().unwrap_or(1);
        let mut tables = Tables { transitions, orders, ..Tables::default() };
        let mut layer_ends = Vec::new();
        let mut nodes = Differences::new(arena);
        let mut offsets = Differences::new(arena);
        let mut coefficients = Differences::new(arena);
        let mut carried = Vec::new();
        let mut layers: Vec<Layer<RowId>> =
            graphs.iter().map(|(graph, _)| Layer::before(graph)).collect();
        for order in 0..orders {
            for (source, (&(graph, zero), layer)) in graphs.iter().zip(&mut layers).enumerate() {
                let Ok(()) = layer.advance(|id, before| {
                    let steps = before.incoming(id).map(|(step, &from)| StepRow {
                        from,
                        coefficient: coefficients.of(step.coefficient, Arena::ZERO),
                        power: step.power,
                    });
                    let vertex = tables.push_vertex(nodes.of(graph[id].node, zero), steps);
                    let is_plain = |&weight: &ValueId| {
                        arena.values[weight].is_one() && before.incoming(id).next().is_none()
                    };
                    if let Some(weight) = graph.weight(id).filter(|weight| !is_plain(weight)) {
                        match arena.values[weight]
                            .summands()
                            .first()
                            .and_then(|part| carried_from(&part.monomial))
                        {
                            Some((order, state)) => carried.push((vertex, source, order, state)),
                            None => {
                                let weight = coefficients.of(weight, Arena::ZERO);
                                tables.weights.to_mut().push(WeightRow { vertex, weight });
                            }
                        }
                    }
                    Ok::<_, std::convert::Infallible>(vertex)
                });
                for endpoint in &graph.endpoints[graph.endpoints_at(order)] {
                    let transition = transition(source, endpoint).into();
                    tables.endpoints.to_mut().extend(endpoint.vertices.iter().map(|&id| {
                        EndpointRow {
                            vertex: layer[id],
                            offset: offsets.of(graph[id].offset(picture), zero),
                            transition,
                            order: order as u32,
                        }
                    }));
                }
            }
            layer_ends.push(tables.vertices.len());
        }
        Self {
            tables,
            layer_ends,
            carried,
            nodes: nodes.values,
            offsets: offsets.values,
            coefficients: coefficients.values,
        }
    }

    pub fn of_series(series: &DysonSeries) -> (Self, Vec<Transition>) {
        let transitions = series.transitions();
        let number = Transition::numbering(&transitions);
        let graphs: Vec<_> = series
            .solved_graphs()
            .iter()
            .map(|graph| (graph, graph.origin(&series.arena)))
            .collect();
        (
            Self::new(
                &series.arena,
                &graphs,
                series.task.options.picture,
                transitions.len(),
                number,
            ),
            transitions,
        )
    }

    /// The one path whose amplitude is the divided difference of `nodes`. There must be one.
    pub fn chain(nodes: impl IntoIterator<Item = Scalar>) -> Self {
        let mut plan =
            Self { tables: Tables { transitions: 1, ..Tables::default() }, ..Self::default() };
        let coefficient = plan.coefficients.intern(Scalar::one());
        let offset = plan.offsets.intern(Scalar::zero());
        let mut last = None;
        for (node, order) in nodes.into_iter().zip(0u32..) {
            let step = last.map(|from| StepRow { from, coefficient, power: 0 });
            let vertex = *last.insert(plan.tables.push_vertex(plan.nodes.intern(node), step));
            plan.tables.endpoints =
                vec![EndpointRow { vertex, offset, transition: TransitionId(0), order }].into();
            plan.tables.orders += 1;
        }
        plan
    }

    /// Where each run of vertices ends that have one order and no step between them, and that order.
    pub fn stages(&self) -> Vec<(usize, usize)> {
        let mut stages = Vec::new();
        let mut first = 0;
        for (order, &end) in self.layer_ends.iter().enumerate() {
            let layer = first..end;
            for at in layer {
                if self.tables.steps_into(at.into()).iter().any(|step| step.from.index() >= first) {
                    stages.push((at, order));
                    first = at;
                }
            }
            stages.extend((first < end).then_some((end, order)));
            first = end;
        }
        stages
    }

    /// The tables, without a copy.
    pub fn tables(&self) -> Tables<'_> {
        Tables {
            vertices: self.tables.vertices[..].into(),
            steps: self.tables.steps[..].into(),
            endpoints: self.tables.endpoints[..].into(),
            weights: self.tables.weights[..].into(),
            transitions: self.tables.transitions,
            orders: self.tables.orders,
        }
    }

    /// The nodes, then the offsets, then the coefficients.
    pub fn values(&self) -> impl Iterator<Item = &Scalar> + Clone {
        self.nodes.iter().chain(self.offsets.iter()).chain(self.coefficients.iter())
    }

    pub fn finite_inputs<R: Precise>(&self, valuation: &mut Valuation<R>) -> Result<Inputs<R>> {
        Some(self.inputs(valuation)?).filter(Inputs::are_finite).ok_or_else(|| {
            Error::request("an energy, a frequency or a coupling is not finite in double precision")
        })
    }

    pub fn inputs<R: Precise>(&self, valuation: &mut Valuation<R>) -> Result<Inputs<R>> {
        let values = self.values().map(|value| valuation.wide(value));
        let values = values.collect::<Result<Vec<_>>>()?;
        let (nodes, rest) = values.split_at(self.nodes.len());
        let (offsets, coefficients) = rest.split_at(self.offsets.len());
        Ok(Inputs::new(nodes, offsets, coefficients))
    }
}
