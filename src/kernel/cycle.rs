//! Builds the tables at run time, to any order, for a model whose states form a cycle.

use std::collections::BTreeMap;

use super::system::{Inputs, Tables};
use super::value::Value;

/// A step: its coefficient, and its frequency as whole multiples of the base frequencies.
pub type Step<'a> = (u32, &'a [i64]);

/// One state of a cycle: (energy, what its amplitudes' nodes are lowered by, transition if it is wanted, steps out).
/// The first two are places in `values`, and the energy and the lowering are relative to the first state's energy.
pub type Stage<'a> = (u32, u32, Option<u32>, &'a [Step<'a>]);

/// The work of an evaluation grows as the vertices times the order, and may be at most this.
pub const MOST_WORK: usize = 4_000_000;

/// The system of orders 0 to `order`, unless it is too large. The first `bases` values are the base frequencies.
pub fn unroll(
    cycles: &[&[Stage]],
    values: &[Value],
    bases: usize,
    transitions: usize,
    order: usize,
) -> Option<(Tables<'static>, Inputs)> {
    let mut tables = Tables { transitions, orders: order.checked_add(1)?, ..Tables::default() };
    let mut inputs = Inputs { nodes: Vec::new(), shifts: Vec::new(), coefficients: values.to_vec() };
    let (mut nodes, mut shifts) = (BTreeMap::new(), BTreeMap::new());
    let place = |known: &mut BTreeMap<(u32, Vec<i64>), u32>, list: &mut Vec<Value>, base: u32, total: &[i64]| {
        *known.entry((base, total.to_vec())).or_insert_with(|| {
            let parts = total.iter().zip(values).map(|(&count, value)| value.times(&Value::exact(count as f64, 0.0)));
            list.push(parts.fold(values[base as usize].clone(), |sum, part| sum.plus(&part)));
            list.len() as u32 - 1
        })
    };
    for cycle in cycles {
        // Each vertex of the coming layer, by its total frequency, with the steps into it.
        let mut layer = BTreeMap::new();
        layer.insert(vec![0; bases], Vec::new());
        for (q, &(energy, lowering, transition, steps)) in cycle.iter().cycle().take(order + 1).enumerate() {
            let mut next: BTreeMap<Vec<i64>, Vec<(u32, u32, u32)>> = BTreeMap::new();
            for (total, incoming) in layer {
                let vertex = tables.vertices.len() as u32;
                tables.steps.to_mut().extend(incoming);
                let row = (place(&mut nodes, &mut inputs.nodes, energy, &total), tables.steps.len() as u32);
                tables.vertices.to_mut().push(row);
                if let Some(transition) = transition {
                    let shift = place(&mut shifts, &mut inputs.shifts, lowering, &total);
                    tables.arrivals.to_mut().push((vertex, shift, transition, q as u32));
                }
                for &(coefficient, frequency) in steps {
                    let total = total.iter().zip(frequency).map(|(sum, part)| sum + part).collect();
                    next.entry(total).or_default().push((vertex, coefficient, 0));
                }
            }
            if tables.vertices.len().saturating_mul(order) > MOST_WORK {
                return None;
            }
            layer = next;
        }
    }
    Some((tables, inputs))
}
