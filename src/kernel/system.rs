//! The graph as a linear system.
//!
//! Each vertex v has an amplitude with i·a_v′ = w_v·a_v + Σ d·t^p·a_u, summed over its incoming steps. A vertex with
//! no steps starts at 1, and the others at 0. An arrival adds exp(iLt)·a_v to one order of one transition.

use std::borrow::Cow;

use super::number::{Complex, Real};
use super::value::Value;

/// The shape of the graph, which does not depend on the parameters.
#[derive(Clone, Debug, Default)]
pub struct Tables<'a> {
    /// (node, end of its rows in `steps`). A vertex comes after all that lead to it.
    pub vertices: Cow<'a, [(u32, u32)]>,
    /// (vertex that it comes from, coefficient, power of t)
    pub steps: Cow<'a, [(u32, u32, u32)]>,
    /// (vertex, shift L, transition, order)
    pub arrivals: Cow<'a, [(u32, u32, u32, u32)]>,
    pub transitions: usize,
    /// One more than the highest order.
    pub orders: usize,
}

impl<'a> Tables<'a> {
    pub fn steps_into(&self, vertex: usize) -> &[(u32, u32, u32)] {
        let start = if vertex == 0 { 0 } else { self.vertices[vertex - 1].1 };
        &self.steps[start as usize..self.vertices[vertex].1 as usize]
    }

    /// Roughly the multiplications in one Taylor series of the whole system.
    pub fn work(&self) -> usize {
        self.steps.len() * (self.orders + 30)
    }

    /// The amplitudes at t = 0.
    pub fn initial<R: Real>(&self) -> Vec<Complex<R>> {
        let start = |vertex| Complex::real(R::of(if self.steps_into(vertex).is_empty() { 1.0 } else { 0.0 }));
        (0..self.vertices.len()).map(start).collect()
    }
}

/// The numbers to which the tables refer.
#[derive(Clone, Debug)]
pub struct Inputs<R = f64> {
    pub nodes: Vec<Value<R>>,
    pub shifts: Vec<Value<R>>,
    pub coefficients: Vec<Value<R>>,
}

impl<R: Real> Inputs<R> {
    pub fn are_finite(&self) -> bool {
        self.nodes.iter().chain(&self.shifts).chain(&self.coefficients).all(Value::is_finite)
    }

    /// The size of the largest frequency, as far as rounding goes.
    pub fn scale(&self) -> f64 {
        let largest = |values: &[Value<R>]| values.iter().map(|value| value.slack.to_f64()).fold(0.0, f64::max);
        largest(&self.nodes) + largest(&self.shifts)
    }

    /// The centre of the box around the nodes, and the distance from there to its corners.
    pub fn extent(&self) -> (Complex, f64) {
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for node in &self.nodes {
            let Complex { re, im } = node.z.to_f64();
            low = [low[0].min(re), low[1].min(im)];
            high = [high[0].max(re), high[1].max(im)];
        }
        if self.nodes.is_empty() {
            return (Complex::zero(), 0.0);
        }
        let centre = Complex { re: 0.5 * low[0] + 0.5 * high[0], im: 0.5 * low[1] + 0.5 * high[1] };
        (centre, (high[0] - centre.re).hypot(high[1] - centre.im))
    }

    /// The same inputs, each moved by a little more than its own rounding error.
    pub fn jittered(&self, seed: u64) -> Self {
        let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut nudge = |value: &Value<R>| {
            state =
                (state ^ state >> 29).wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let size = 1.0 + (state >> 40 & 0xffff) as f64 / 32768.0;
            value.slack.times(&R::epsilon()).scaled(if state >> 63 == 0 { size } else { -size })
        };
        let mut moved = self.clone();
        for value in moved.nodes.iter_mut().chain(&mut moved.shifts).chain(&mut moved.coefficients) {
            value.z.re = value.z.re.plus(&nudge(value));
        }
        for value in &mut moved.coefficients {
            value.z.im = value.z.im.plus(&nudge(value));
        }
        moved
    }
}
