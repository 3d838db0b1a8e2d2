//! Keeps amplitudes within the range of doubles where a tiny coefficient meets a huge growth.
//!
//! The drive exp((t − T)/τ) has the coefficient exp(−T/τ), and its order q grows as exp(qt/τ). Both
//! can leave the range while their product is near 1. So each vertex v is measured in a unit exp(k_v)
//! of its own: a step from u then has the coefficient d·exp(k_u − k_v), and k_v joins the growth in
//! the exponent of an endpoint.

use super::number::Real;
use super::tables::{Inputs, StepRow, Tables, WeightRow};
use super::value::Value;
use super::wide::Wide;

/// Amplitudes and growth within exp(±`SAFE_EXPONENT`) leave room for their polynomials.
const SAFE_EXPONENT: f64 = 300.0;

/// The exponent k_v of each vertex's unit.
#[derive(Clone, Debug, Default)]
pub struct Units(pub Vec<f64>);

impl Units {
    /// Whether something grows so much by the time `t` that units may be needed. `damping` is that
    /// of the inputs.
    pub fn may_be_needed(damping: f64, t: f64) -> bool {
        damping * t.abs() > SAFE_EXPONENT
    }

    /// The units for times of about the size of `t`, unless no amplitude starts out tiny.
    pub fn new<R: Real>(tables: &Tables, inputs: &Inputs<R>, t: f64) -> Option<Self> {
        let mut sizes = vec![f64::NEG_INFINITY; tables.vertices.len()];
        let mut has_weight = vec![false; sizes.len()];
        for row in tables.weights.iter() {
            sizes[row.vertex.index()] = inputs.coefficients[row.weight.index()].log_size();
            has_weight[row.vertex.index()] = true;
        }
        for (at, vertex) in tables.vertices.iter().enumerate() {
            let steps = tables.steps_into(at.into());
            if steps.is_empty() && !has_weight[at] {
                sizes[at] = 0.0;
            }
            for step in steps {
                let before = tables.vertices[step.from.index()].node;
                let gap = (inputs.node(vertex.node).z - inputs.node(before).z).size().to_f64();
                // A step acts for the whole time, or off resonance for the inverse of its gap.
                let duration = t.abs().min(gap.recip());
                let size = sizes[step.from.index()]
                    + inputs.coefficients[step.coefficient.index()].log_size()
                    + duration.ln()
                    + f64::from(step.power) * t.abs().ln();
                sizes[at] = sizes[at].max(size);
            }
        }
        let exponent = |size: &f64| if size.is_finite() { size.min(0.0).round() } else { 0.0 };
        let exponents: Vec<f64> = sizes.iter().map(exponent).collect();
        exponents.iter().any(|k| *k < -SAFE_EXPONENT).then_some(Units(exponents))
    }

    /// The tables with a coefficient for each step, and then for each weight.
    pub fn tables<'a>(tables: &Tables<'a>) -> Tables<'a> {
        let step = |(at, step): (usize, &StepRow)| StepRow { coefficient: at.into(), ..*step };
        let weight = |(at, row): (usize, &WeightRow)| WeightRow {
            weight: (tables.steps.len() + at).into(),
            ..*row
        };
        Tables {
            steps: tables.steps.iter().enumerate().map(step).collect(),
            weights: tables.weights.iter().enumerate().map(weight).collect(),
            ..tables.clone()
        }
    }

    /// The inputs of those tables.
    pub fn inputs<R: Real>(&self, tables: &Tables, inputs: &Inputs<R>) -> Inputs<R> {
        let exp = |k: f64| Wide::from(Value::exact(k, 0.0)).exp();
        let mut coefficients = Vec::new();
        for (at, own) in self.0.iter().enumerate() {
            for step in tables.steps_into(at.into()) {
                let factor = exp(self.0[step.from.index()] - own);
                coefficients.push(inputs.coefficients[step.coefficient.index()] * factor);
            }
        }
        for row in tables.weights.iter() {
            let factor = exp(-self.0[row.vertex.index()]);
            coefficients.push(inputs.coefficients[row.weight.index()] * factor);
        }
        Inputs { nodes: inputs.nodes.clone(), offsets: inputs.offsets.clone(), coefficients }
    }
}
