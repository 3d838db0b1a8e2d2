//! The ways to expand the system at a given time, and the order in which to try them.

use super::expansion::{Centres, Expansion, Role, horner};
use super::number::{Complex, Real};
use super::system::{Inputs, Tables};

/// The thresholds for |δ| that are tried. They are no round numbers, so that round inputs do not sit on one.
pub const REACHES: [f64; 4] = [1.9, 6.1, 14.3, 0.3];
/// A slice's width times the radius of the nodes is at most this.
const SLICE_PHASE: f64 = 3.0;
const MOST_SLICES: f64 = 512.0;
/// The most multiplications that marching to one time may take.
const MOST_WORK: f64 = 4e8;

/// One way to expand. Spans are signed powers of two, so that many times share each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// From t = 0 in one go, with nodes clustered within `reach`/`span`.
    Clusters { reach: f64, span: f64 },
    /// A plain Taylor series on each of a row of slices. It serves where a high order cancels among many clusters.
    Slice { index: usize, span: f64 },
}

impl Method {
    pub fn span(&self) -> f64 {
        match *self {
            Method::Clusters { span, .. } | Method::Slice { span, .. } => span,
        }
    }
}

/// The power of two, with the sign of `t`, that is at least as large as `t` and less than twice as large.
pub fn band(t: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let size = t.abs().max(f64::MIN_POSITIVE);
    f64::from_bits((size.to_bits() + FRACTION) & !FRACTION).min(f64::MAX).copysign(t)
}

pub type Methods = ::std::iter::Flatten<::std::array::IntoIter<Option<Method>, 5>>;

/// The methods for a time that is not zero, most promising first. `radius` is that of the nodes, and `work`
/// that of one slice.
pub fn methods(t: f64, radius: f64, work: usize) -> Methods {
    let span = band(t);
    let width = (0.5 * band((SLICE_PHASE / radius).min(f64::MAX))).min(span.abs()).copysign(t);
    let count = (t / width).ceil();
    let affordable = count <= 2.0 || (count <= MOST_SLICES && count * work as f64 <= MOST_WORK);
    let slice = if affordable { Some(Method::Slice { index: (count as usize).max(1) - 1, span: width }) } else { None };
    let clusters = |at: usize| Some(Method::Clusters { reach: REACHES[at], span });
    let order = if count <= 1.0 {
        [slice, clusters(0), None, None, None]
    } else {
        [clusters(0), clusters(1), slice, clusters(2), clusters(3)]
    };
    IntoIterator::into_iter(order).flatten()
}

/// One set of inputs, and how far its slices have been marched.
#[derive(Clone, Debug)]
pub struct Run<R = f64> {
    pub inputs: Inputs<R>,
    role: Role,
    /// The index and the span of a slice, and the amplitudes at its start.
    reached: Option<(usize, f64, Vec<Complex<R>>)>,
}

impl<R: Real> Run<R> {
    pub fn new(inputs: Inputs<R>, role: Role) -> Self {
        Run { inputs, role, reached: None }
    }

    /// Slices are expanded about `centre`.
    pub fn expand(&mut self, tables: &Tables, method: Method, centre: Complex) -> Expansion<R> {
        let inputs = &self.inputs;
        let (index, span) = match method {
            Method::Slice { index, span } => (index, span),
            Method::Clusters { reach, span } => {
                return Expansion::new(
                    tables,
                    inputs,
                    Centres::clustered(inputs, reach, span),
                    0.0,
                    span,
                    &tables.initial(),
                    self.role,
                );
            }
        };
        let resumed = self.reached.take().filter(|reached| reached.0 <= index && reached.1 == span);
        let (mut at, _, mut start) = resumed.unwrap_or_else(|| (0, span, tables.initial()));
        loop {
            let slice = Expansion::new(
                tables,
                inputs,
                Centres::single(inputs, centre),
                at as f64 * span,
                span,
                &start,
                self.role,
            );
            if slice.is_abandoned {
                return slice;
            }
            if at == index {
                self.reached = Some((at, span, start));
                return slice;
            }
            let phase = slice.centres[0].times_i().scaled(&R::of(-span)).exp();
            let tau = R::of(span).over(&slice.units[0]);
            for (vertex, value) in start.iter_mut().enumerate() {
                *value =
                    slice.pieces(vertex).next().map_or(Complex::zero(), |piece| horner(piece.1, &tau).times(&phase));
            }
            at += 1;
        }
    }
}

/// Keeps what was prepared last, up to a total weight. What it holds changes the cost of a result, never its value.
#[derive(Clone, Debug)]
pub struct Shelf<T> {
    items: Vec<(Method, usize, T)>,
}

impl<T> Shelf<T> {
    const MOST_ITEMS: usize = 96;
    const MOST_WEIGHT: usize = 1 << 22;

    pub fn empty() -> Self {
        Shelf { items: Vec::new() }
    }

    /// The item for a method. `make` gives a new one with its weight.
    pub fn get(&mut self, method: Method, make: impl FnOnce() -> (usize, T)) -> &T {
        if let Some(at) = self.items.iter().rposition(|item| item.0 == method) {
            return &self.items[at].2;
        }
        // The few that one time needs together are kept, unless they are very large.
        let most_weight = |count: usize| if count > 2 { Self::MOST_WEIGHT } else { 4 * Self::MOST_WEIGHT };
        while self.items.len() > Self::MOST_ITEMS
            || self.items.iter().map(|item| item.1).sum::<usize>() > most_weight(self.items.len())
        {
            self.items.remove(0);
        }
        let (weight, item) = make();
        self.items.push((method, weight, item));
        &self.items[self.items.len() - 1].2
    }
}
