//! The graph as a linear system.
//!
//! Each vertex v has an amplitude with i·a_v′ = w_v·a_v + Σ d·t^p·a_u, summed over its incoming
//! steps. A vertex starts at its weight, or else at 1 if it has no steps and at 0 if it has. An endpoint adds
//! exp(iLt)·a_v to one order of one transition, where L is its offset.

use std::borrow::Cow;

use super::number::{Complex, Real};
use super::value::Value;
use super::wide::Wide;

macro_rules! id_types {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.index()
            }
        }

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                $name(index as u32)
            }
        }
    )*};
}

id_types! {
    /// A place in `Tables::vertices`.
    RowId,
    /// A place in `Inputs::nodes`.
    NodeId,
    /// A place in `Inputs::offsets`.
    OffsetId,
    /// A place in `Inputs::coefficients`.
    CoefficientId,
    /// An initial and a final state.
    TransitionId
}

#[derive(Clone, Copy, Debug)]
pub struct VertexRow {
    pub node: NodeId,
    /// Where its rows in `Tables::steps` end.
    pub steps_end: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct StepRow {
    pub from: RowId,
    pub coefficient: CoefficientId,
    /// The power of t.
    pub power: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct EndpointRow {
    pub vertex: RowId,
    pub offset: OffsetId,
    pub transition: TransitionId,
    pub order: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct WeightRow {
    pub vertex: RowId,
    pub weight: CoefficientId,
}

/// Defines `table`, which turns the tuples of an emitted file into rows at compile time.
macro_rules! table_of {
    ($row:ident, $tuple:ty, $zero:expr, $fields:pat => $made:expr) => {
        impl $row {
            pub const fn table<const N: usize>(tuples: [$tuple; N]) -> [$row; N] {
                const fn row($fields: $tuple) -> $row {
                    $made
                }
                let mut rows = [row($zero); N];
                let mut at = 0;
                while at < N {
                    rows[at] = row(tuples[at]);
                    at += 1;
                }
                rows
            }
        }
    };
}

table_of!(VertexRow, (u32, u32), (0, 0), (node, steps_end) => VertexRow { node: NodeId(node), steps_end });
table_of!(StepRow, (u32, u32, u32), (0, 0, 0), (from, coefficient, power) => StepRow {
    from: RowId(from), coefficient: CoefficientId(coefficient), power
});
table_of!(WeightRow, (u32, u32), (0, 0), (vertex, weight) => WeightRow { vertex: RowId(vertex), weight: CoefficientId(weight) });
table_of!(EndpointRow, (u32, u32, u32, u32), (0, 0, 0, 0), (vertex, offset, to, order) => EndpointRow {
    vertex: RowId(vertex), offset: OffsetId(offset), transition: TransitionId(to), order
});

/// The terms that a Taylor series takes past its order, where |δ| is near 3.
const TAYLOR_TERMS: usize = 30;

/// The shape of the graph, which does not depend on the parameters.
#[derive(Clone, Debug, Default)]
pub struct Tables<'a> {
    /// A vertex comes after all that lead to it.
    pub vertices: Cow<'a, [VertexRow]>,
    pub steps: Cow<'a, [StepRow]>,
    pub endpoints: Cow<'a, [EndpointRow]>,
    pub weights: Cow<'a, [WeightRow]>,
    pub transitions: usize,
    /// One more than the highest order.
    pub orders: usize,
}

impl Tables<'_> {
    /// Adds a vertex, with the steps that lead into it.
    pub fn push_vertex(&mut self, node: NodeId, steps: impl IntoIterator<Item = StepRow>) -> RowId {
        self.steps.to_mut().extend(steps);
        let steps_end = self.steps.len() as u32;
        self.vertices.to_mut().push(VertexRow { node, steps_end });
        (self.vertices.len() - 1).into()
    }

    pub fn steps_into(&self, vertex: RowId) -> &[StepRow] {
        let start = self.vertices[..vertex.index()].last().map_or(0, |before| before.steps_end);
        &self.steps[start as usize..self.vertices[vertex.index()].steps_end as usize]
    }

    /// An endpoint's place among all orders of the first transition, then of the second, and so on.
    pub fn place(&self, endpoint: &EndpointRow) -> usize {
        endpoint.transition.index() * self.orders + endpoint.order as usize
    }

    /// Roughly the multiplications in one Taylor series of the whole system.
    pub fn work(&self) -> usize {
        self.steps.len() * (self.orders + TAYLOR_TERMS)
    }

    /// The amplitudes at t = 0.
    pub fn initial<R: Real>(&self, inputs: &Inputs<R>) -> Vec<Complex<R>> {
        let start =
            |at: usize| if self.steps_into(at.into()).is_empty() { R::one() } else { R::zero() };
        let mut amplitudes: Vec<_> =
            (0..self.vertices.len()).map(start).map(Complex::real).collect();
        for row in self.weights.iter() {
            amplitudes[row.vertex.index()] = inputs.coefficient(row.weight).z;
        }
        amplitudes
    }
}

/// The numbers to which the tables refer.
#[derive(Clone, Debug)]
pub struct Inputs<R = f64> {
    pub nodes: Vec<Value<R>>,
    pub offsets: Vec<Value<R>>,
    pub coefficients: Vec<Wide<R>>,
}

impl<R: Real> Inputs<R> {
    pub fn new(nodes: &[Wide<R>], offsets: &[Wide<R>], coefficients: &[Wide<R>]) -> Self {
        Inputs {
            nodes: nodes.iter().map(Wide::narrow).collect(),
            offsets: offsets.iter().map(Wide::narrow).collect(),
            coefficients: coefficients.to_vec(),
        }
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &Value<R> {
        &self.nodes[id.index()]
    }

    #[inline]
    pub fn offset(&self, id: OffsetId) -> &Value<R> {
        &self.offsets[id.index()]
    }

    #[inline]
    pub fn coefficient(&self, id: CoefficientId) -> Value<R> {
        self.coefficients[id.index()].narrow()
    }

    pub fn are_finite(&self) -> bool {
        self.nodes.iter().chain(&self.offsets).all(Value::is_finite)
            && self.coefficients.iter().all(Wide::is_finite)
    }

    /// The size of the largest frequency, as far as rounding goes.
    pub fn scale(&self) -> f64 {
        let largest = |values: &[Value<R>]| {
            values.iter().map(|value| value.error_scale.to_f64()).fold(0.0, f64::max)
        };
        largest(&self.nodes) + largest(&self.offsets)
    }

    /// The fastest growth or decay of a node or an offset.
    pub fn damping(&self) -> f64 {
        let rates = self.nodes.iter().chain(&self.offsets).map(|value| value.z.im.to_f64().abs());
        rates.fold(0.0, f64::max)
    }

    /// The centre of the box around the nodes, and the distance from there to its corners.
    pub fn extent(&self) -> (Complex, f64) {
        let mut nodes = self.nodes.iter().map(|node| node.z.to_f64());
        let Some(first) = nodes.next() else { return (Complex::zero(), 0.0) };
        let (low, high) = nodes.fold((first, first), |(low, high), z| {
            let low = Complex { re: low.re.min(z.re), im: low.im.min(z.im) };
            (low, Complex { re: high.re.max(z.re), im: high.im.max(z.im) })
        });
        let centre = low * 0.5 + high * 0.5;
        (centre, (high - centre).norm())
    }

    /// The same inputs, each moved by one to three times its own rounding error.
    pub fn perturbed(&self, seed: u64) -> Self {
        // Knuth's linear congruential generator, with a shift that mixes its low bits.
        const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
        const INCREMENT: u64 = 1_442_695_040_888_963_407;
        let mut state = seed.wrapping_mul(GOLDEN_RATIO);
        let mut nudge = |value: &Value<R>| {
            state = (state ^ state >> 29).wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
            let size = 1.0 + (state >> 40 & 0xffff) as f64 / 32768.0;
            value.error() * if state >> 63 == 0 { size } else { -size }
        };
        let mut moved = self.clone();
        let coefficients = moved.coefficients.iter_mut().map(|d| &mut d.mantissa);
        for value in moved.nodes.iter_mut().chain(&mut moved.offsets).chain(coefficients) {
            value.z.re = value.z.re + nudge(value);
        }
        for value in moved.coefficients.iter_mut().map(|d| &mut d.mantissa) {
            value.z.im = value.z.im + nudge(value);
        }
        moved
    }
}

/// 2⁶⁴/φ, which spreads small seeds over all bits.
pub const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
