//! The graph as the flat tables that the kernel reads, with its values still exact.

use rustc_hash::FxHashMap;

use super::precise::Precise;
use super::valuation::Valuation;
use crate::algebra::{Id, Interner, Scalar};
use crate::error::Result;
use crate::graph::{Arrival, Atlas, Graph};
use crate::kernel::system::{Inputs, Tables};
use crate::options::Picture;

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub tables: Tables<'static>,
    /// Where the vertices of each order end.
    pub layer_ends: Vec<usize>,
    pub nodes: Interner<Scalar>,
    pub shifts: Interner<Scalar>,
    pub coefficients: Interner<Scalar>,
}

impl Plan {
    /// Joins graphs into one system. Each comes with an energy that its nodes are measured from, which keeps a
    /// common offset out of their rounding. `transition` numbers the arrivals of each graph.
    pub fn new(
        atlas: &Atlas,
        graphs: &[(&Graph, Id)],
        picture: Picture,
        transitions: usize,
        transition: impl Fn(usize, &Arrival) -> usize,
    ) -> Self {
        let orders = graphs.iter().map(|(graph, _)| graph.layers().len()).max().unwrap_or(1);
        let mut plan = Self { tables: Tables { transitions, orders, ..Tables::default() }, ..Self::default() };
        let (mut nodes, mut shifts, mut coefficients) =
            (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
        let mut numbers: Vec<Vec<u32>> = graphs.iter().map(|(graph, _)| Vec::with_capacity(graph.len())).collect();
        let value = |id: Id| &atlas.values[id];
        for order in 0..orders {
            for (source, (&(graph, zero), numbers)) in graphs.iter().zip(&mut numbers).enumerate() {
                for index in graph.layers()[order].clone() {
                    for (from, step) in graph.incoming(index) {
                        let id = step.coefficient;
                        let coefficient =
                            *coefficients.entry(id).or_insert_with(|| plan.coefficients.intern(value(id).clone()));
                        plan.tables.steps.to_mut().push((numbers[from], coefficient, step.power));
                    }
                    let id = graph.vertex(index).node;
                    let node = *nodes.entry((id, zero)).or_insert_with(|| plan.nodes.intern(value(id) - value(zero)));
                    numbers.push(plan.tables.vertices.len() as u32);
                    let row = (node, plan.tables.steps.len() as u32);
                    plan.tables.vertices.to_mut().push(row);
                }
                for arrival in &graph.arrivals[graph.arrivals_at(order)] {
                    let transition = transition(source, arrival) as u32;
                    for &index in &arrival.vertices {
                        let id = graph.vertex(index).lowering(picture);
                        let shift =
                            *shifts.entry((id, zero)).or_insert_with(|| plan.shifts.intern(value(id) - value(zero)));
                        plan.tables.arrivals.to_mut().push((numbers[index], shift, transition, order as u32));
                    }
                }
            }
            plan.layer_ends.push(plan.tables.vertices.len());
        }
        plan
    }

    /// The one path whose amplitude is the divided difference of `nodes`, of which there is at least one.
    pub fn chain(nodes: impl IntoIterator<Item = Scalar>) -> Self {
        let mut plan = Self { tables: Tables { transitions: 1, ..Tables::default() }, ..Self::default() };
        let (unit, shift) = (plan.coefficients.intern(Scalar::one()), plan.shifts.intern(Scalar::zero()));
        for (node, order) in nodes.into_iter().zip(0u32..) {
            plan.tables.steps.to_mut().extend(order.checked_sub(1).map(|from| (from, unit, 0)));
            plan.tables.vertices.to_mut().push((plan.nodes.intern(node), order));
            plan.tables.arrivals = vec![(order, shift, 0, order)].into();
            plan.tables.orders += 1;
        }
        plan
    }

    /// The tables, without a copy.
    pub fn tables(&self) -> Tables<'_> {
        let Tables { vertices, steps, arrivals, transitions, orders } = &self.tables;
        Tables {
            vertices: (&**vertices).into(),
            steps: (&**steps).into(),
            arrivals: (&**arrivals).into(),
            transitions: *transitions,
            orders: *orders,
        }
    }

    /// The nodes, then the shifts, then the coefficients.
    pub fn values(&self) -> impl Iterator<Item = &Scalar> + Clone {
        self.nodes.iter().chain(self.shifts.iter()).chain(self.coefficients.iter())
    }

    pub fn inputs<R: Precise>(&self, valuation: &mut Valuation<R>) -> Result<Inputs<R>> {
        let mut all = |values: &Interner<Scalar>| values.iter().map(|value| valuation.of(value)).collect::<Result<_>>();
        Ok(Inputs { nodes: all(&self.nodes)?, shifts: all(&self.shifts)?, coefficients: all(&self.coefficients)? })
    }
}
