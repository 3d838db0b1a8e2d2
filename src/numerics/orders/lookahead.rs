//! The two ways to find the orders after the last one that was asked for.

use std::collections::BTreeSet;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::probe::{Probe, ProbeSolver};
use crate::diagnostics::Result;
use crate::numerics::checks::{Failure, Judge, Lookahead, ORDERS_AHEAD, SumAndNext};
use crate::numerics::results::Row;
use crate::numerics::sampling::{Points, spaced};
use crate::perturbation::DysonSeries;
use crate::request::Order;

/// An amplitude that passes through zero is measured by this part of its size at some earlier times.
const PART_OF_EARLIER: f64 = 0.3;
/// Those times, as parts of the present one. They keep step with no period.
const EARLIER_TIMES: [f64; 2] = [0.87, 0.71];
/// A term grows with t if it is this much larger at each of some later times.
const GROWTH: f64 = 3.0;
const LATER_TIMES: [f64; 2] = [8.3, 13.7];

/// The next orders may multiply the cost by ten or more, so a longer series must be this small.
const MOST_VERTICES: usize = 4000;
const MOST_TERMS: usize = 200_000;
/// It is worked out at this many settings of a sweep, and this many times of each.
const SETTINGS: usize = 8;
const TIMES: usize = 4;

/// For amplitudes that the kernel takes whole. A probe is cheap enough for nearly every point.
pub struct Probed<'a> {
    probe: Probe,
    points: &'a Points,
    order: usize,
    /// What one point of the results took.
    work: usize,
}

/// For all else: the same series through higher orders, at a few points.
pub struct Longer<'a> {
    series: DysonSeries,
    points: &'a Points,
    run: RoughRun,
}

/// Gives the rows of a series at every so many of the times, with the last among them.
pub type RoughRun = fn(&DysonSeries, &Points, usize) -> Result<Vec<Row>>;

impl<'a> Probed<'a> {
    /// There is none if the graph would be large.
    pub fn of(
        series: &DysonSeries,
        points: &'a Points,
        work: usize,
    ) -> Option<Box<dyn Lookahead + 'a>> {
        let order = series.task.options.order.last()?;
        let probe = Probe::walk(series, series.system.targets(), order + ORDERS_AHEAD, points)?;
        Some(Box::new(Self { probe, points, order, work }))
    }

    fn failures_among(&self, judge: &Judge, mut chosen: Vec<usize>) -> Vec<Failure> {
        chosen.retain(|&point| judge.open_groups(point).next().is_some());
        let found = self.probe.survey(self.points, &chosen, |solver, point, t| {
            let mut sizes = solver.sizes(t, self.order);
            for part in EARLIER_TIMES {
                if self.failures_at(judge, point, &sizes).is_empty() {
                    return None;
                }
                for (now, earlier) in sizes.iter_mut().zip(solver.sizes(part * t, self.order)) {
                    now.sum = now.sum.max(PART_OF_EARLIER * earlier.sum);
                }
            }
            Some(self.failures_at(judge, point, &sizes))
        });
        found.into_iter().flatten().collect()
    }

    fn failures_at(&self, judge: &Judge, point: usize, sizes: &[SumAndNext]) -> Vec<Failure> {
        let first_of =
            |source: usize| self.probe.transitions.partition_point(|(own, _)| *own < source);
        let of_group = |group: usize| {
            let source = judge.source_of(group);
            judge.too_large(point, group, &sizes[first_of(source)..first_of(source + 1)])
        };
        judge.open_groups(point).filter_map(of_group).collect()
    }
}

impl Lookahead for Probed<'_> {
    /// A long sweep is judged at evenly spaced points, and then around those that fail.
    fn failures(&self, judge: &Judge) -> Vec<Failure> {
        let count = self.points.len();
        let stride = self.probe.stride(count, self.work);
        let found = self.failures_among(judge, spaced(count, stride));
        if stride == 1 {
            return found;
        }
        let around =
            |Failure { point, .. }| point.saturating_sub(stride - 1)..(point + stride).min(count);
        let near: BTreeSet<usize> = found.into_iter().flat_map(around).collect();
        self.failures_among(judge, near.into_iter().collect())
    }

    /// They may grow by themselves or, where all decays, beside the sum.
    fn grows(&self, point: usize) -> bool {
        let grows = |solver: &mut ProbeSolver, _, t: f64| {
            let now = SumAndNext::of_all(&solver.sizes(t, self.order));
            let is_larger = |multiple: f64| {
                let later = SumAndNext::of_all(&solver.sizes(multiple * t, self.order));
                later.next > GROWTH * now.next
                    || later.next * now.sum > GROWTH * now.next * later.sum
            };
            LATER_TIMES.into_iter().all(is_larger).then_some(())
        };
        !self.probe.survey(self.points, &[point], grows).is_empty()
    }
}

impl<'a> Longer<'a> {
    /// There is none if the graph would be large.
    pub fn of(
        series: &DysonSeries,
        points: &'a Points,
        run: RoughRun,
    ) -> Option<Box<dyn Lookahead + 'a>> {
        let order = series.task.options.order.last()?;
        let task = series.task.quiet().varied(|options| {
            options.order = Order::Through(order + ORDERS_AHEAD);
            options.max_vertices = options.max_vertices.min(MOST_VERTICES);
            options.max_terms = options.max_terms.min(MOST_TERMS);
        });
        Some(Box::new(Self { series: series.walked_again(&task).ok()?, points, run }))
    }

    fn failures_of_setting(&self, judge: &Judge, setting: usize) -> Vec<Failure> {
        let times = self.points.times();
        let stride = times.div_ceil(TIMES).max(1);
        let longer =
            (self.run)(&self.series, &self.points.only(setting), stride).unwrap_or_default();
        // The longer series may reach more states, so its rows are found by what they are of.
        let key = |at: usize, row: &Row| {
            (at, row.from().to_owned(), judge.judges_each_row.then(|| row.transition.clone()))
        };
        let mut norms = FxHashMap::<_, SumAndNext>::default();
        for row in &longer {
            let sum = row.orders()[..=judge.order].iter().sum::<Complex64>().norm();
            let next = (1..=ORDERS_AHEAD).map(|more| row.size_of(judge.order + more));
            let known = norms.entry(key(row.point, row)).or_default();
            *known =
                SumAndNext::of_all(&[*known, SumAndNext { sum, next: next.fold(0.0, f64::max) }]);
        }
        let mut failures = Vec::new();
        for at in 0..times {
            // A time is judged by the last one that was worked out and is no later.
            let last = times - 1;
            let Some(judged_at) = last.checked_sub((last - at).next_multiple_of(stride)) else {
                continue;
            };
            let point = setting * times + at;
            for group in judge.open_groups(point) {
                let sizes = norms.get(&key(judged_at, &judge.rows_of(point, group)[0]));
                failures.extend(sizes.and_then(|sizes| judge.too_large(point, group, &[*sizes])));
            }
        }
        failures
    }
}

impl Lookahead for Longer<'_> {
    fn failures(&self, judge: &Judge) -> Vec<Failure> {
        let settings = self.points.settings();
        let chosen = spaced(settings, settings.div_ceil(SETTINGS).max(1));
        chosen.into_iter().flat_map(|setting| self.failures_of_setting(judge, setting)).collect()
    }
}
