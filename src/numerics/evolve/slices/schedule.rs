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
    let span = outputs.last.abs();
    let order = sizes.order;
    let whole = drive.strength * span;
    let unit = remainder(1.0, order) * (LARGEST_X - 1.0).exp();
    let x = (tolerance / whole / unit)
        .powf(1.0 / order as f64)
        .max((FLOOR / unit).powf(1.0 / (order + 1) as f64));
    let fewest = (whole / x.min(LARGEST_X)).max(span / outputs.widest).ceil();

    let states = sizes.states as f64;
    let times = outputs.count as f64;
    let offsets = (sizes.vertices as f64 / states / (order as f64 / 2.0).max(1.0)).max(1.0) * 2.0;
    // The numbers below count the multiplications of each loop, roughly.
    let length = |width: f64| {
        let phase = (drive.spread + drive.fastest * order as f64) * width;
        (order as f64 + 16.0)
            * (1.0 + phase / 2.0).min(order as f64 + 1.0)
            * f64::from(1 + drive.power)
    };
    let expansion = |width: f64| (sizes.steps + 2 * sizes.vertices) as f64 * length(width) + 1000.0;
    let product = states * states * offsets + 20.0 * offsets;
    let building = 60.0 * sizes.steps as f64;
    // The cost of marching `runs` vectors over `slices`, of which `broken` have a time inside them.
    let march = |width: f64, slices: f64, broken: f64, runs: f64, per_period| {
        let inside = broken * expansion(width)
            + if broken > 0.0 { times * states * offsets * length(width) / 8.0 } else { 0.0 };
        let direct = runs * (slices * expansion(width) + inside);
        let prepared = states * expansion(width) / 2.0
            + runs * (slices * product + broken * expansion(width) + inside);
        let is_prepared =
            prepared < direct && drive.periodicity != Periodicity::Ramp && states <= LARGEST_MATRIX;
        Schedule {
            width: width.copysign(outputs.last),
            per_period,
            prepared: is_prepared,
            truncation: remainder(drive.strength * width, order),
            cost: building + if is_prepared { prepared } else { direct },
        }
    };

    let mut schedules = vec![march(span / fewest, fewest, fewest.min(times - 1.0), 1.0, None)];
    if let Some(spacing) = outputs.spacing {
        let width = spacing / (spacing * fewest / span).ceil();
        schedules.push(march(width, span / width, 0.0, 1.0, None));
    }
    let period = match drive.periodicity {
        Periodicity::Static => Some(span / fewest),
        Periodicity::Periodic(period) => Some(period),
        _ => None,
    };
    if let Some(period) = period
        .filter(|period| span >= 2.0 * period && span / period < 1e18 && states <= LARGEST_MATRIX)
    {
        let slices = (period * fewest / span * (1.0 - 1e-12)).ceil().max(1.0);
        let mut schedule = march(
            period / slices,
            slices,
            slices.min(times) / 2.0,
            states + states.min(times),
            Some(slices as usize),
        );
        schedule.cost += (span / period).log2() * states * states * (states + times);
        schedules.push(schedule);
    }
    schedules
        .into_iter()
        .reduce(|best, next| if next.cost < best.cost { next } else { best })
        .expect("one schedule is always there")
}
