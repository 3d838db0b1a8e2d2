//! Judges a truncated sum by the orders that come next, and says where it has not converged.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::probe::{Probe, ProbeSolver, spaced};
use crate::numerics::results::{Accuracy, Row, Trust};
use crate::numerics::sampling::Points;
use crate::perturbation::{DysonSeries, Options, Order};

/// A sum has converged if its last order, and those after it, are below this part of it.
pub const SMALL_ORDER: f64 = 0.05;
/// The same for one amplitude among larger ones.
const SMALL_FOR_ONE: f64 = 0.3;
/// Parity can skip one order, so two are looked at.
const ORDERS_AHEAD: usize = 2;
/// From this order on, a last order below this part of the sum needs no second look.
const SETTLED: (usize, f64) = (8, 1e-6);
/// An amplitude that passes through zero is measured by this part of its size at these parts of the
/// time.
const EARLIER: (f64, [f64; 2]) = (0.3, [0.87, 0.71]);
/// A term grows with t if it is this much larger at each of these multiples of the time.
const LATER: (f64, [f64; 2]) = (3.0, [8.3, 13.7]);

struct Lookahead<'a> {
    series: &'a DysonSeries,
    probe: Probe,
    order: usize,
}

/// Marks the rows that the next orders would change, and gives the warning for all that have not
/// converged. `counts` has the number of rows of each initial state at one point, and `work` is
/// what one point took.
pub fn judge(
    series: &DysonSeries,
    points: &Points,
    rows: &mut [Row],
    counts: &[usize],
    work: usize,
) -> Option<String> {
    let Order::Through(order) = series.options.order else { return None };
    let width: usize = counts.iter().sum();
    let is_settled = |rows: &[Row]| {
        let sum = rows.iter().map(Row::probability).sum::<f64>().sqrt();
        order >= SETTLED.0
            && rows.iter().filter_map(Row::trust).all(|trust| trust.last_order < SETTLED.1 * sum)
    };
    if width == 0 || rows.chunks(width).all(is_settled) {
        return warning(rows, points, series.options.steady, |_| false);
    }
    let Some(probe) = Probe::walk(series, &series.problem.targets, order + ORDERS_AHEAD, points)
    else {
        return warning(rows, points, series.options.steady, |_| false);
    };
    let ahead = Lookahead { series, probe, order };
    let starts: Vec<usize> =
        counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
    let survey = |mut chosen: Vec<usize>| {
        let rows_at = |point: usize| &rows[point * width..][..width];
        chosen.retain(|&point| {
            rows_at(point).iter().filter_map(Row::trust).any(|trust| trust.converged)
                && !is_settled(rows_at(point))
        });
        ahead.probe.survey(points, &chosen, |solver, point, t| {
            let trust =
                |source: usize| rows_at(point)[starts[source]..][..counts[source]].first()?.trust();
            let failing = ahead.failing(solver, t, |source| {
                Some(trust(source).filter(|trust| trust.converged)?.last_order)
            });
            (!failing.is_empty()).then_some((point, failing))
        })
    };
    let stride = ahead.probe.stride(points.len(), work);
    let mut found = survey(spaced(points.len(), stride));
    if stride > 1 {
        let around = |&(point, _): &(usize, _)| {
            point.saturating_sub(stride - 1)..(point + stride).min(points.len())
        };
        let near: std::collections::BTreeSet<usize> = found.iter().flat_map(around).collect();
        found = survey(near.into_iter().collect());
    }
    for (point, failing) in found {
        for (source, next) in failing {
            for row in &mut rows[point * width + starts[source]..][..counts[source]] {
                if let Accuracy::Truncated(trust) = &mut row.accuracy {
                    trust.converged = false;
                    trust.next_order = Some(next);
                }
            }
        }
    }
    warning(rows, points, series.options.steady, |point| {
        !ahead
            .probe
            .survey(points, &[point], |solver, _, t| ahead.grows(solver, t).then_some(()))
            .is_empty()
    })
}

impl Lookahead<'_> {
    /// The initial states whose next orders are too large, with the size of those. `last_order`
    /// gives nothing for a state that needs no judging.
    fn failing(
        &self,
        solver: &mut ProbeSolver,
        t: f64,
        last_order: impl Fn(usize) -> Option<f64>,
    ) -> Vec<(usize, f64)> {
        let are_named = !self.series.problem.gives_all_states();
        let failing = |sizes: &[(f64, f64)]| {
            let mut rest = sizes;
            let of_source = |transitions: &[(usize, _)]| {
                let (source, own);
                source = transitions[0].0;
                (own, rest) = rest.split_at(transitions.len());
                let (sum, next) = norms(own);
                // Small amplitudes at the rim of a converging series are always rough, and were not
                // asked for.
                let each_counts = next > last_order(source)? || are_named;
                let is_off = |&(sum, next): &(f64, f64)| sum > 0.0 && next > SMALL_FOR_ONE * sum;
                (next > SMALL_ORDER * sum || (each_counts && own.iter().any(is_off)))
                    .then_some((source, next))
            };
            self.probe
                .transitions
                .chunk_by(|a, b| a.0 == b.0)
                .filter_map(of_source)
                .collect::<Vec<_>>()
        };
        let mut sizes = solver.sizes(t, self.order);
        for part in EARLIER.1 {
            if failing(&sizes).is_empty() {
                break;
            }
            let earlier = solver.sizes(part * t, self.order);
            sizes
                .iter_mut()
                .zip(earlier)
                .for_each(|(now, earlier)| now.0 = now.0.max(EARLIER.0 * earlier.0));
        }
        failing(&sizes)
    }

    /// Whether the next orders grow with t, by themselves or, where all decays, beside the sum.
    fn grows(&self, solver: &mut ProbeSolver, t: f64) -> bool {
        let (sum, next) = norms(&solver.sizes(t, self.order));
        LATER.1.into_iter().all(|multiple| {
            let later = norms(&solver.sizes(multiple * t, self.order));
            later.1 > LATER.0 * next || later.1 * sum > LATER.0 * next * later.0
        })
    }
}

fn norms(sizes: &[(f64, f64)]) -> (f64, f64) {
    sizes.iter().fold((0.0, 0.0), |norms, sizes| (sizes.0.hypot(norms.0), sizes.1.hypot(norms.1)))
}

fn warning(
    rows: &[Row],
    points: &Points,
    is_steady: bool,
    grows: impl Fn(usize) -> bool,
) -> Option<String> {
    let mut failing =
        rows.iter().filter_map(|row| Some((row, row.trust().filter(|trust| !trust.converged)?)));
    let (first, trust) = failing.next()?;
    let (count, _) = failing.fold((1, first.point), |(count, last), (row, _)| {
        (count + usize::from(row.point != last), row.point)
    });
    let others = if points.len() > 1 {
        format!(" ({count} of {} points)", points.len())
    } else {
        String::new()
    };
    let size = match trust.next_order {
        Some(next) => format!("the next orders have the size {next:.1e}"),
        None => format!("its last order has the size {:.1e}", trust.last_order),
    };
    let advice = if is_steady {
        "; raise Options::order, or leave Options::steady out and use `evolve` at a late time"
    } else if grows(first.point) {
        ", from a term that grows with t, such as a level shift or a resonance; use `evolve`, or raise Options::order"
    } else {
        "; raise Options::order, or use `evolve`"
    };
    let of = first.observable().map_or(String::new(), |observable| format!(" of `{observable}`"));
    let t = format!("{:?}", first.t);
    let at = if let Some(frequency) = first.frequency() {
        format!(" at the frequency {frequency}")
    } else {
        format!(" at t = {}", t.trim_end_matches(".0"))
    };
    Some(format!("the series{of} has not converged{at}{others}: {size}{advice}"))
}

/// The same series with the next orders too, if its graph is small.
pub fn longer_series(series: &DysonSeries) -> Option<DysonSeries> {
    /// The next orders may multiply the cost by ten or more.
    const MOST_VERTICES: usize = 4000;
    const MOST_TERMS: usize = 200_000;
    let Order::Through(order) = series.options.order else { return None };
    let options = Options {
        order: Order::Through(order + ORDERS_AHEAD),
        max_vertices: MOST_VERTICES.min(series.options.max_vertices),
        max_terms: MOST_TERMS.min(series.options.max_terms),
        progress: series.options.progress.hidden(),
        ..series.options.clone()
    };
    DysonSeries::with_bindings(&series.model, &options, series.bindings.clone()).ok()
}

/// The settings of a sweep at which the next orders are worked out in full.
fn looked_at(points: &Points) -> Vec<usize> {
    const SETTINGS: usize = 8;
    spaced(points.settings(), points.settings().div_ceil(SETTINGS).max(1))
}

/// Likewise they are worked out at every so many times.
pub fn time_stride(points: &Points) -> usize {
    const TIMES: usize = 4;
    points.times().div_ceil(TIMES).max(1)
}

/// The last such time that is no later than this one, or else itself.
fn time_looked_at(points: &Points, at: usize) -> usize {
    let last = points.times() - 1;
    last.checked_sub((last - at).next_multiple_of(time_stride(points))).unwrap_or(at)
}

/// As `judge_pulse`, for results that have no common scale, as observables do. One that passes
/// through zero is measured by the largest size that its leading order has at any of the times.
pub fn judge_each(
    series: &DysonSeries,
    points: &Points,
    rows: &mut [Row],
    ahead: impl Fn(usize) -> Option<Vec<Row>>,
) -> Option<String> {
    let Order::Through(order) = series.options.order else { return None };
    let width = rows.len() / points.len().max(1);
    let looked_at = looked_at(points);
    for (setting, rows) in rows.chunks_mut((width * points.times()).max(1)).enumerate() {
        let longer =
            looked_at.contains(&setting).then(|| ahead(setting)).flatten().unwrap_or_default();
        let longer: FxHashMap<_, _> =
            longer.iter().map(|row| ((row.point, &row.transition), row)).collect();
        for first in 0..width {
            let peak = |q: usize| {
                rows[first..].iter().step_by(width).map(|row| row.size_of(q)).fold(0.0, f64::max)
            };
            let peaks: Vec<(usize, f64)> =
                (0..=order).map(|q| (q, peak(q))).filter(|(_, peak)| *peak > 0.0).collect();
            let (Some(&(lowest, leading)), Some(&(last, _))) = (peaks.first(), peaks.last()) else {
                continue;
            };
            for (at, row) in rows[first..].iter_mut().step_by(width).enumerate() {
                let allowed = SMALL_ORDER * leading.max(row.amplitude().norm());
                let next =
                    longer.get(&(time_looked_at(points, at), &row.transition)).map(|longer| {
                        (1..=ORDERS_AHEAD)
                            .map(|more| longer.size_of(order + more))
                            .fold(0.0, f64::max)
                    });
                let last_order = row.size_of(last);
                let next_order = next.filter(|next| *next > allowed);
                // An order that two of zero follow has ended the series.
                let converged = next_order.is_none()
                    && (last == lowest || last + ORDERS_AHEAD <= order || last_order <= allowed);
                row.accuracy = Accuracy::Truncated(Trust {
                    last_order,
                    norm_defect: None,
                    next_order,
                    converged,
                });
            }
        }
    }
    warning(rows, points, series.options.steady, |_| false)
}

/// As `judge`, for a pulse. `ahead` gives the rows of one setting through the next orders.
pub fn judge_pulse(
    series: &DysonSeries,
    points: &Points,
    rows: &mut [Row],
    ahead: impl Fn(usize) -> Option<Vec<Row>>,
) -> Option<String> {
    let Order::Through(order) = series.options.order else { return None };
    let mut failing = FxHashMap::default();
    for setting in looked_at(points) {
        for own in ahead(setting)
            .unwrap_or_default()
            .chunk_by(|a, b| a.point == b.point && a.from() == b.from())
        {
            let sizes = own.iter().map(|row| {
                let (kept, next) = row.orders().split_at(order + 1);
                let next = next
                    .iter()
                    .zip(&row.rounding()[order + 1..])
                    .map(|(value, rounding)| value.norm() - rounding);
                (kept.iter().sum::<Complex64>().norm(), next.fold(0.0, f64::max))
            });
            let (sum, next) = norms(&sizes.collect::<Vec<_>>());
            if next > SMALL_ORDER * sum {
                failing.insert(
                    (setting * points.times() + own[0].point, own[0].from().to_owned()),
                    next,
                );
            }
        }
    }
    for row in rows.iter_mut().filter(|_| !failing.is_empty()) {
        let at = row.point % points.times();
        let next = failing
            .get(&(row.point - at + time_looked_at(points, at), row.from().to_owned()))
            .copied();
        if let Accuracy::Truncated(trust) = &mut row.accuracy
            && trust.converged
            && next.is_some()
        {
            trust.converged = false;
            trust.next_order = next;
        }
    }
    warning(rows, points, series.options.steady, |_| false)
}
