//! The amplitudes of a cycle whose nodes are evenly spaced:
//!
//! ```text
//! A_q = d_1 ⋯ d_q · exp(−ixt) · u^q/q!,        u = (exp(−iEt) − 1)/E.
//! ```

use super::number::Complex;
use super::solution::{Estimate, ROUNDINGS};
use super::value::Value;

/// The terms of (exp(z) − 1)/z that reach epsilon for |z| < 1.
const TAYLOR_TERMS: u32 = 19;
/// Factors that grow and decay by less than this exponent stay within the range of doubles.
const LARGEST_GROWTH: f64 = 300.0;

/// One state of the cycle.
pub struct ElementaryState {
    /// x, the last node of the orders that end here.
    pub node: Value,
    /// d of the step out of it.
    pub coefficient: Value,
    pub transition: Option<usize>,
}

/// u, which is −it on resonance.
fn beat(gap: Value, minus_it: Value) -> Value {
    let z = gap * minus_it;
    let one = Value::exact(1.0, 0.0);
    if z.z.size() >= 1.0 {
        return (z.exp() + Value::new(-1.0)) * gap.power(-1);
    }
    let next = |sum: Value, k: u32| one + z * sum * Value::new(1.0 / f64::from(k));
    (2..=TAYLOR_TERMS).rev().fold(one, next) * minus_it
}

/// Fills `results[transition][order]`. It gives up where a factor leaves the range of doubles.
pub fn evaluate(
    gap: Value,
    cycle: &[ElementaryState],
    t: f64,
    results: &mut [Vec<Estimate>],
) -> Option<()> {
    let minus_it = Value::exact(0.0, -1.0) * Value::new(t);
    let beat = beat(gap, minus_it);
    let orders = results.first().map_or(0, Vec::len);
    let mut product = Value::exact(1.0, 0.0);
    for (q, state) in cycle.iter().cycle().take(orders).enumerate() {
        let amplitude = product * (state.node * minus_it).exp();
        if !amplitude.is_finite() || (state.node.z.im * t).abs() > LARGEST_GROWTH {
            return None;
        }
        if let Some(transition) = state.transition {
            let (value, rounding): (Complex, _) = (amplitude.z, ROUNDINGS * amplitude.error());
            let underflow = if t == 0.0 { 0.0 } else { f64::MIN_POSITIVE };
            results[transition][q] =
                Estimate { value, rounding: rounding + underflow, size: value.size() };
        }
        product = product * state.coefficient * beat * Value::new(1.0 / (q + 1) as f64);
    }
    Some(())
}
