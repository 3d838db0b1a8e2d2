//! Builds the tables at run time, to any order, for a model whose states form a cycle.

use std::collections::BTreeMap;

use super::tables::{CoefficientId, EndpointRow, Inputs, StepRow, Tables, TransitionId};
use super::value::Value;
use super::wide::Wide;

/// The work of an evaluation grows as the vertices times the order. This much takes seconds.
const MOST_WORK: usize = 4_000_000;

pub struct CycleStep<'a> {
    /// A place in the values.
    pub coefficient: u32,
    /// As whole multiples of the base frequencies.
    pub frequency: &'a [i64],
}

pub struct CycleState<'a> {
    /// A place in the values. It is measured from the first state's energy.
    pub energy: usize,
    /// Likewise, what its amplitudes' nodes are offset by, besides L.
    pub offset: usize,
    /// The transition that ends here, if it is wanted.
    pub transition: Option<u32>,
    pub steps: &'a [CycleStep<'a>],
}

/// The distinct sums of a value and whole multiples of the base frequencies.
#[derive(Default)]
struct FrequencySums {
    places: BTreeMap<(usize, Vec<i64>), usize>,
    sums: Vec<Value>,
}

impl FrequencySums {
    fn place(&mut self, values: &[Wide], value: usize, total: &[i64]) -> usize {
        let sums = &mut self.sums;
        *self.places.entry((value, total.to_vec())).or_insert_with(|| {
            let parts = total
                .iter()
                .zip(values)
                .map(|(&count, base)| base.narrow() * Value::exact(count as f64, 0.0));
            sums.push(parts.fold(values[value].narrow(), |sum, part| sum + part));
            sums.len() - 1
        })
    }
}

/// For each initial state, the states that it goes round.
pub struct Cycles<'a> {
    pub cycles: &'a [&'a [CycleState<'a>]],
    /// The number of base frequencies, which are the first values.
    pub bases: usize,
    pub transitions: usize,
}

impl Cycles<'_> {
    /// The system of orders 0 to `order`, unless it is too large.
    pub fn unroll(&self, values: &[Wide], order: usize) -> Option<(Tables<'static>, Inputs)> {
        let orders = order.checked_add(1)?;
        let mut tables = Tables { transitions: self.transitions, orders, ..Tables::default() };
        let mut nodes = FrequencySums::default();
        let mut offsets = FrequencySums::default();
        for cycle in self.cycles {
            // Each vertex of the coming layer, by its total frequency, with the steps into it.
            let mut layer = BTreeMap::new();
            layer.insert(vec![0; self.bases], Vec::new());
            for (state, q) in cycle.iter().cycle().take(orders).zip(0..) {
                let mut next: BTreeMap<Vec<i64>, Vec<StepRow>> = BTreeMap::new();
                for (total, incoming) in layer {
                    let vertex = tables
                        .push_vertex(nodes.place(values, state.energy, &total).into(), incoming);
                    if let Some(transition) = state.transition.map(TransitionId) {
                        let offset = offsets.place(values, state.offset, &total).into();
                        tables.endpoints.to_mut().push(EndpointRow {
                            vertex,
                            offset,
                            transition,
                            order: q,
                        });
                    }
                    for step in state.steps {
                        let total = total.iter().zip(step.frequency).map(|(sum, part)| sum + part);
                        let coefficient = CoefficientId(step.coefficient);
                        next.entry(total.collect()).or_default().push(StepRow {
                            from: vertex,
                            coefficient,
                            power: 0,
                        });
                    }
                }
                if tables.vertices.len().saturating_mul(order) > MOST_WORK {
                    return None;
                }
                layer = next;
            }
        }
        Some((
            tables,
            Inputs { nodes: nodes.sums, offsets: offsets.sums, coefficients: values.to_vec() },
        ))
    }
}
