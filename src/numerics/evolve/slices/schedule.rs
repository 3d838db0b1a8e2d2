//! Chooses the slices for a given order, and says what they would cost.
//!
//! On a slice of width h, the orders past Q add up to at most x^{Q+1}/(Q+1)! · e^x, where x = h‖V‖.
//! That bound, summed over the slices, sets their number.

use crate::numerics::evolve::bounds::{DriveBounds, Periodicity};

/// Slices are kept below this x, so that no order is much larger than their sum.
const LARGEST_X: f64 = 1.5;
/// A slice is never asked for less error than its rounding.
const FLOOR: f64 = f64::EPSILON / 8.0;
/// Squaring and prepared slices hold matrices, so they serve only up to this many states.
const LARGEST_MATRIX: f64 = 600.0;
/// The periods are counted in a 64-bit integer.
const MOST_PERIODS: f64 = 1e18;
/// A count that is whole but for rounding must not be rounded up.
const JUST_BELOW_ONE: f64 = 1.0 - 1e-12;

/// The terms that a polynomial needs beyond its order, for the spread of its cluster.
const TAYLOR_TERMS: f64 = 16.0;
/// The times that are evaluated together, in vector lanes.
const TIMES_AT_ONCE: f64 = 8.0;
/// What it costs to set up one expansion, to work out one phase, and to plan one step.
const WORK_PER_EXPANSION: f64 = 1000.0;
const WORK_PER_PHASE: f64 = 20.0;
const WORK_PER_PLANNED_STEP: f64 = 60.0;

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// The width of a slice, with the sign of the times.
    pub width: f64,
    /// The slices in a period, if whole periods are stepped by squaring.
    pub per_period: Option<usize>,
    /// Whether a whole slice is prepared once, as matrices.
    pub prepared: bool,
    /// The bound on the orders left out, for each slice.
    pub truncation: f64,
    /// Roughly, in complex multiplications.
    pub cost: f64,
}

/// The sizes of the graph at the order that is being weighed.
pub struct Sizes {
    pub order: usize,
    pub states: usize,
    pub vertices: usize,
    pub steps: usize,
}

/// The times, as far as the cost goes.
pub struct Outputs {
    /// The one farthest from zero.
    pub last: f64,
    pub count: usize,
    /// A spacing of which all are whole multiples, if there is one.
    pub spacing: Option<f64>,
    /// No slice may be wider than this.
    pub widest: f64,
}

impl Outputs {
    /// The times must have one sign, and grow in size.
    pub fn new(times: &[f64]) -> Self {
        let last = times[times.len() - 1];
        let gaps = times.windows(2).map(|pair| (pair[1] - pair[0]).abs()).chain([times[0].abs()]);
        let spacing = last.abs()
            / (last.abs() / gaps.filter(|gap| *gap > 0.0).fold(f64::INFINITY, f64::min)).round();
        let spacing =
            times.iter().all(|&t| boundary(t.abs(), spacing).is_some()).then_some(spacing);
        Self { last, count: times.len(), spacing, widest: last.abs() }
    }
}

/// The number of whole slices in `t`, if it is within rounding of the end of one.
pub fn boundary(t: f64, width: f64) -> Option<f64> {
    let slices = (t / width).round();
    ((t - slices * width).abs() <= 4.0 * f64::EPSILON * t.abs()).then_some(slices)
}

fn remainder(x: f64, order: usize) -> f64 {
    (1..=order + 1).fold(x.exp(), |term, k| term * x / k as f64)
}

/// The cheapest schedule at this order whose truncation error stays within `tolerance`.
pub fn cheapest(drive: &DriveBounds, sizes: &Sizes, outputs: &Outputs, tolerance: f64) -> Schedule {
    let costs = CostModel { drive, sizes, outputs };
    let span = outputs.last.abs();
    let times = outputs.count as f64;
    let fewest = costs.fewest_slices(tolerance);
    let even = costs.march(span / fewest, fewest, fewest.min(times - 1.0), 1.0);
    // Slices that end on the times need never be looked into.
    let aligned = outputs.spacing.map(|spacing| {
        let width = spacing / (spacing * fewest / span).ceil();
        costs.march(width, span / width, 0.0, 1.0)
    });
    let cheaper = |best: Schedule, next: Schedule| if next.cost < best.cost { next } else { best };
    aligned.into_iter().chain(costs.by_periods(fewest)).fold(even, cheaper)
}

/// Counts the multiplications of each loop of the slicer, roughly.
struct CostModel<'a> {
    drive: &'a DriveBounds,
    sizes: &'a Sizes,
    outputs: &'a Outputs,
}

impl CostModel<'_> {
    fn fewest_slices(&self, tolerance: f64) -> f64 {
        let order = self.sizes.order;
        let span = self.outputs.last.abs();
        let area = self.drive.strength * span;
        let unit = remainder(1.0, order) * (LARGEST_X - 1.0).exp();
        let by_tolerance = (tolerance / area / unit).powf(1.0 / order as f64);
        let by_rounding = (FLOOR / unit).powf(1.0 / (order + 1) as f64);
        let x = by_tolerance.max(by_rounding).min(LARGEST_X);
        (area / x).max(span / self.outputs.widest).ceil()
    }

    /// The number of total frequencies that a state is reached with.
    fn offsets(&self) -> f64 {
        let Sizes { order, states, vertices, .. } = *self.sizes;
        2.0 * (vertices as f64 / states as f64 / (order as f64 / 2.0).max(1.0)).max(1.0)
    }

    /// The coefficients of one vertex. It has a polynomial for each cluster of nodes that a slice parts.
    fn coefficients(&self, width: f64) -> f64 {
        let order = self.sizes.order as f64;
        let phase = (self.drive.spread + self.drive.fastest * order) * width;
        let clusters = (1.0 + phase / 2.0).min(order + 1.0);
        (order + TAYLOR_TERMS) * clusters * f64::from(1 + self.drive.power)
    }

    fn expansion(&self, width: f64) -> f64 {
        (self.sizes.steps + 2 * self.sizes.vertices) as f64 * self.coefficients(width)
            + WORK_PER_EXPANSION
    }

    /// Marches `runs` vectors over `slices`, of which `broken` have a time inside them.
    fn march(&self, width: f64, slices: f64, broken: f64, runs: f64) -> Schedule {
        let states = self.sizes.states as f64;
        let expansion = self.expansion(width);
        let reading =
            self.outputs.count as f64 * states * self.offsets() * self.coefficients(width)
                / TIMES_AT_ONCE;
        let inside = broken * expansion + if broken > 0.0 { reading } else { 0.0 };
        let direct = runs * (slices * expansion + inside);
        let product = (states * states + WORK_PER_PHASE) * self.offsets();
        let prepared =
            states * expansion / 2.0 + runs * (slices * product + broken * expansion + inside);
        let can_be_prepared =
            self.drive.periodicity != Periodicity::Ramp && states <= LARGEST_MATRIX;
        let is_prepared = can_be_prepared && prepared < direct;
        Schedule {
            width: width.copysign(self.outputs.last),
            per_period: None,
            prepared: is_prepared,
            truncation: remainder(self.drive.strength * width, self.sizes.order),
            cost: WORK_PER_PLANNED_STEP * self.sizes.steps as f64
                + if is_prepared { prepared } else { direct },
        }
    }

    /// Marches over one period, and skips the others by squaring.
    fn by_periods(&self, fewest: f64) -> Option<Schedule> {
        let span = self.outputs.last.abs();
        let states = self.sizes.states as f64;
        let times = self.outputs.count as f64;
        let period = match self.drive.periodicity {
            Periodicity::Static => span / fewest,
            Periodicity::Periodic(period) => period,
            Periodicity::Tones | Periodicity::Ramp => return None,
        };
        let periods = span / period;
        if !(2.0..MOST_PERIODS).contains(&periods) || states > LARGEST_MATRIX {
            return None;
        }
        let slices = (period * fewest / span * JUST_BELOW_ONE).ceil().max(1.0);
        let march = self.march(
            period / slices,
            slices,
            slices.min(times) / 2.0,
            states + states.min(times),
        );
        let squaring = periods.log2() * states * states * (states + times);
        Some(Schedule { per_period: Some(slices as usize), cost: march.cost + squaring, ..march })
    }
}
