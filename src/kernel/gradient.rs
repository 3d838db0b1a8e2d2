//! Derivatives, as more vertices of the same system.
//!
//! With ′ for ∂/∂θ and L_v for a vertex's offset, let b_v = exp(−iL_v t)·(exp(iL_v t)·a_v)′. Then
//!
//! ```text
//! i·db_v/dt = w_v·b_v + (w_v − L_v)′·a_v + Σ_steps t^p·(d·b_u + d′·a_u + it·d·(L_v − L_u)′·a_u).
//! ```
//!
//! It starts at the derivative of the weight. Where the time itself depends on θ, as the length of an
//! interval does, that is a stretch ε = t′/t, which adds ε·w, ε·L and ε·(p + 1)·d to the derivatives.
//!
//! Any L will do for a vertex that is no endpoint, and 0 is taken.

use super::tables::{EndpointRow, Inputs, RowId, StepRow, Tables, WeightRow};
use super::value::Value;
use super::wide::Wide;

/// The system whose transitions are the derivatives of the first transition by each parameter, then
/// those of the second, and so on. `slopes` has the inputs' derivatives, and `stretches` each ε,
/// if there are any.
pub fn differentiated<'a>(
    tables: &Tables<'a>,
    inputs: &Inputs,
    slopes: &[Inputs],
    stretches: &[Value],
) -> (Tables<'a>, Inputs) {
    let transitions = tables.transitions * slopes.len();
    let mut larger = Tables { endpoints: Vec::new().into(), transitions, ..tables.clone() };
    let mut coefficients = inputs.coefficients.clone();
    let mut steps = Vec::new();
    let minus = Value::exact(-1.0, 0.0);
    let i = Value::exact(0.0, 1.0);
    for (parameter, slope) in slopes.iter().enumerate() {
        let zero = Value::exact(0.0, 0.0);
        let stretch = stretches.get(parameter).copied().unwrap_or(zero);
        let mut offsets = vec![zero; tables.vertices.len()];
        let mut starts = vec![Wide::from(zero); tables.vertices.len()];
        for row in tables.weights.iter() {
            starts[row.vertex.index()] = slope.coefficients[row.weight.index()];
        }
        for endpoint in tables.endpoints.iter() {
            offsets[endpoint.vertex.index()] =
                *slope.offset(endpoint.offset) + stretch * *inputs.offset(endpoint.offset);
        }
        // The row of each b_v, unless it is zero.
        let mut rows: Vec<Option<RowId>> = Vec::with_capacity(offsets.len());
        for (at, vertex) in tables.vertices.iter().enumerate() {
            let mut source = |from: RowId, factor: Wide, power: u32| {
                (!factor.mantissa.z.is_zero()).then(|| {
                    coefficients.push(factor);
                    StepRow { from, coefficient: (coefficients.len() - 1).into(), power }
                })
            };
            let node = *slope.node(vertex.node) + stretch * *inputs.node(vertex.node);
            steps.extend(source(at.into(), (node + minus * offsets[at]).into(), 0));
            for &step in tables.steps_into(at.into()) {
                let turning = i * (offsets[at] + minus * offsets[step.from.index()]);
                steps.extend(rows[step.from.index()].map(|from| StepRow { from, ..step }));
                let coefficient = inputs.coefficients[step.coefficient.index()];
                let own_slope = slope.coefficients[step.coefficient.index()];
                let stretching = stretch * Value::exact(f64::from(step.power + 1), 0.0);
                let stretched = Wide::from(stretching) * coefficient;
                steps.extend(source(step.from, own_slope + stretched, step.power));
                steps.extend(source(step.from, Wide::from(turning) * coefficient, step.power + 1));
            }
            let has_start = !starts[at].mantissa.z.is_zero();
            let row = (has_start || !steps.is_empty())
                .then(|| larger.push_vertex(vertex.node, steps.drain(..)));
            if let Some(vertex) = row.filter(|_| has_start) {
                larger
                    .weights
                    .to_mut()
                    .push(WeightRow { vertex, weight: coefficients.len().into() });
                coefficients.push(starts[at]);
            }
            rows.push(row);
        }
        larger.endpoints.to_mut().extend(tables.endpoints.iter().filter_map(|endpoint| {
            let transition = (endpoint.transition.index() * slopes.len() + parameter).into();
            Some(EndpointRow { vertex: rows[endpoint.vertex.index()]?, transition, ..*endpoint })
        }));
    }
    (larger, Inputs { coefficients, ..inputs.clone() })
}
