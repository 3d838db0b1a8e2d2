//! The ways to expand the system at a given time, and the order in which to try them.

use super::cluster::Clusters;
use super::expansion::{Expansion, ExpansionKind, LinearSystem, TimeSpan, horner};
use super::number::{Complex, Real};
use super::tables::{Inputs, Tables};

/// The thresholds for |δ| that are tried. Near 2, a Taylor series and a division by δ each lose
/// about one digit. They are no round numbers, so that round inputs do not sit on one.
const REACHES: [f64; 4] = [1.9, 6.1, 14.3, 0.3];
/// A slice's width times the radius of the nodes is at most this, so its series cancels by e³.
const SLICE_PHASE: f64 = 3.0;
/// Each slice rounds, so more than these would lose three digits.
const MOST_SLICES: f64 = 512.0;
/// The most multiplications that marching to one time may take: about a second.
const MOST_WORK: f64 = 4e8;

/// One way to expand. Spans are signed powers of two, so that many times share each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// From t = 0 in one go, with nodes clustered within `reach`/`span`.
    Clusters { reach: f64, span: f64 },
    /// A plain Taylor series on each of a row of slices. It serves where a high order cancels among
    /// many clusters.
    Slice { index: usize, span: f64 },
}

impl Method {
    pub fn span(&self) -> f64 {
        match *self {
            Method::Clusters { span, .. } | Method::Slice { span, .. } => span,
        }
    }
}

/// The power of two, with the sign of `t`, that is at least as large as `t` and not twice as large.
pub fn octave(t: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let size = t.abs().max(f64::MIN_POSITIVE);
    f64::from_bits((size.to_bits() + FRACTION) & !FRACTION).min(f64::MAX).copysign(t)
}

pub type Methods = ::std::iter::Flatten<::std::array::IntoIter<Option<Method>, 5>>;

/// The methods for a time that is not zero, most promising first. `radius` is that of the nodes,
/// and `work` that of one slice.
pub fn methods(t: f64, radius: f64, work: usize) -> Methods {
    let span = octave(t);
    let width = (0.5 * octave((SLICE_PHASE / radius).min(f64::MAX))).min(span.abs()).copysign(t);
    let count = (t / width).ceil();
    let affordable = count <= 2.0 || (count <= MOST_SLICES && count * work as f64 <= MOST_WORK);
    let slice =
        affordable.then(|| Method::Slice { index: (count as usize).max(1) - 1, span: width });
    let clusters = |at: usize| Some(Method::Clusters { reach: REACHES[at], span });
    let order = if count <= 1.0 {
        [slice, clusters(0), None, None, None]
    } else {
        [clusters(0), clusters(1), slice, clusters(2), clusters(3)]
    };
    IntoIterator::into_iter(order).flatten()
}

/// The amplitudes at the start of a slice.
#[derive(Clone, Debug)]
struct Checkpoint<R> {
    index: usize,
    span: f64,
    amplitudes: Vec<Complex<R>>,
}

/// One set of inputs, and how far its slices have been marched.
#[derive(Clone, Debug)]
pub struct Run<R = f64> {
    pub inputs: Inputs<R>,
    role: ExpansionKind,
    reached: Option<Checkpoint<R>>,
}

impl<R: Real> Run<R> {
    pub fn new(inputs: Inputs<R>, role: ExpansionKind) -> Self {
        Run { inputs, role, reached: None }
    }

    /// Slices are expanded about `centre`.
    pub fn expand(&mut self, tables: &Tables, method: Method, centre: Complex) -> Expansion<R> {
        let inputs = &self.inputs;
        let system = LinearSystem { tables, inputs, role: self.role };
        let (index, span) = match method {
            Method::Slice { index, span } => (index, span),
            Method::Clusters { reach, span } => {
                let clusters = Clusters::within(inputs, reach, span);
                return system.expand(
                    &clusters,
                    TimeSpan { origin: 0.0, span },
                    &tables.initial(inputs),
                );
            }
        };
        let resumed =
            self.reached.take().filter(|reached| reached.index <= index && reached.span == span);
        let mut start = resumed.unwrap_or_else(|| Checkpoint {
            index: 0,
            span,
            amplitudes: tables.initial(inputs),
        });
        let clusters = Clusters::single(inputs, centre);
        loop {
            let interval = TimeSpan { origin: start.index as f64 * span, span };
            let slice = system.expand(&clusters, interval, &start.amplitudes);
            if slice.is_abandoned {
                return slice;
            }
            if start.index == index {
                self.reached = Some(start);
                return slice;
            }
            let phase = (slice.centres[0].times_i() * R::of(-span)).exp();
            let tau = R::of(span) / slice.units[0];
            for (vertex, value) in start.amplitudes.iter_mut().enumerate() {
                let piece = slice.pieces(vertex.into()).next();
                *value = piece
                    .map_or(Complex::zero(), |(_, polynomial)| horner(polynomial, tau) * phase);
            }
            start.index += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_octave_ends_at_a_power_of_two() {
        assert_eq!([1.0, 1.001, -0.3, f64::MAX].map(octave), [1.0, 2.0, -0.5, f64::MAX]);
    }
}
