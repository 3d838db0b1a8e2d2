//! Judges whether a truncated sum has converged, by its last order and by those that come next.

use std::ops::Range;

use crate::diagnostics::{Divergence, Warning};
use crate::numerics::results::{Accuracy, Row, Trust};
use crate::numerics::sampling::Points;
use crate::perturbation::DysonSeries;
use crate::request::{Feature, Order};
use crate::system::{Initial, Quantity};

/// A sum has converged if its last order, and those after it, are below this part of it.
const SMALL_ORDER: f64 = 0.05;
/// The same for one amplitude among larger ones.
const SMALL_FOR_ONE: f64 = 0.3;
/// Where one order of an amplitude alone contributes, there is nothing to compare it with but 1.
const LARGE_LEADING_ORDER: f64 = 0.3;
/// A sum has not converged if its norm defect is above this.
const SMALL_NORM_DEFECT: f64 = 0.01;
/// Parity can skip one order, so two are looked at.
pub const ORDERS_AHEAD: usize = 2;
/// From this order on, a last order below `SETTLED_PART` of the sum needs no second look.
const SETTLED_ORDER: usize = 8;
const SETTLED_PART: f64 = 1e-6;

/// A way to find the orders that come next.
pub trait Lookahead {
    /// The groups that `Judge::too_large` finds them to change.
    fn failures(&self, judge: &Judge) -> Vec<Failure>;

    /// Whether they grow with the time at a point, as far as can be told.
    fn grows(&self, _point: usize) -> bool {
        false
    }
}

/// The size of a sum, and that of the larger of the orders after it.
#[derive(Clone, Copy, Default)]
pub struct SumAndNext {
    pub sum: f64,
    pub next: f64,
}

pub struct Failure {
    pub point: usize,
    pub group: usize,
    pub next: f64,
}

/// Rows of one point that are judged together, by their norm. Amplitudes and populations form one group
/// for each initial state. Observables and frequencies have no common scale, so each is a group.
struct RowGroup {
    source: usize,
    rows: Range<usize>,
}

/// What one group is like at all the times of a setting.
struct Profile {
    /// The orders that contribute.
    orders: Vec<usize>,
    /// Whether all later orders are zero.
    has_ended: bool,
    /// The least size that its sum counts as having.
    floor: f64,
}

pub struct Judge<'a> {
    series: &'a DysonSeries,
    points: &'a Points,
    rows: &'a mut [Row],
    /// The last order that is summed.
    pub order: usize,
    /// Whether each row is a group of its own.
    pub judges_each_row: bool,
    groups: Vec<RowGroup>,
    /// The number of rows at a point.
    width: usize,
    /// For each point and group, the size that its orders are measured by.
    scales: Vec<f64>,
}

impl SumAndNext {
    /// The norms of several.
    pub fn of_all(all: &[Self]) -> Self {
        let add = |norms: Self, one: &Self| Self {
            sum: norms.sum.hypot(one.sum),
            next: norms.next.hypot(one.next),
        };
        all.iter().fold(Self::default(), add)
    }
}

/// Gives each row its trust, and the warning for those that have not converged. `counts` has the number
/// of rows of each initial state at one point. `lookahead` is made only if there is need.
pub fn judge_convergence<'l>(
    series: &DysonSeries,
    points: &Points,
    rows: &mut [Row],
    counts: &[usize],
    lookahead: impl FnOnce() -> Option<Box<dyn Lookahead + 'l>>,
) -> Option<Warning> {
    let Order::Through(order) = series.task.options.order else { return None };
    let mut judge = Judge::new(series, points, rows, counts, order);
    judge.look_at_own_orders();
    // Failing sums need no further look, but the warning says whether they grow with the time.
    let is_settled = (0..points.len()).all(|point| judge.is_settled(point));
    let lookahead = if is_settled { None } else { lookahead() };
    for failure in lookahead.as_ref().map(|ahead| ahead.failures(&judge)).unwrap_or_default() {
        judge.mark(failure);
    }
    judge.warning(lookahead.as_deref())
}

impl<'a> Judge<'a> {
    fn new(
        series: &'a DysonSeries,
        points: &'a Points,
        rows: &'a mut [Row],
        counts: &[usize],
        order: usize,
    ) -> Self {
        let judges_each_row = series.problem.quantity == Quantity::Expectation
            || series.task.has(Feature::ByFrequency);
        let mut groups = Vec::new();
        let mut width = 0;
        for (source, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            let size = if judges_each_row { 1 } else { count };
            let firsts = (width..width + count).step_by(size);
            groups.extend(firsts.map(|first| RowGroup { source, rows: first..first + size }));
            width += count;
        }
        let scales = vec![0.0; points.len() * groups.len()];
        Self { series, points, rows, order, judges_each_row, groups, width, scales }
    }

    fn place_of(&self, point: usize, group: usize) -> Range<usize> {
        let Range { start, end } = self.groups[group].rows;
        point * self.width + start..point * self.width + end
    }

    pub fn rows_of(&self, point: usize, group: usize) -> &[Row] {
        &self.rows[self.place_of(point, group)]
    }

    pub fn source_of(&self, group: usize) -> usize {
        self.groups[group].source
    }

    fn trust(&self, point: usize, group: usize) -> Option<Trust> {
        self.rows_of(point, group)[0].trust()
    }

    fn scale(&self, point: usize, group: usize) -> f64 {
        self.scales[point * self.groups.len() + group]
    }

    fn set_trust(&mut self, point: usize, group: usize, trust: Trust) {
        let place = self.place_of(point, group);
        self.rows[place].iter_mut().for_each(|row| row.accuracy = Accuracy::Truncated(trust));
    }

    fn look_at_own_orders(&mut self) {
        let problem = &self.series.problem;
        let keeps_norm = self.has_whole_state()
            && self.series.steady.is_none()
            && problem.initial.iter().all(Initial::is_normalised)
            && self.series.is_hermitian();
        let times = self.points.times();
        for group in 0..self.groups.len() {
            let shared = (!self.judges_each_row).then(|| self.profile_of_graph(group));
            for setting in 0..self.points.settings() {
                let points = setting * times..(setting + 1) * times;
                let own = shared.is_none().then(|| self.profile_of_values(group, points.clone()));
                let Some(profile) = shared.as_ref().or(own.as_ref()) else { continue };
                points.for_each(|point| self.judge_own_orders(point, group, profile, keeps_norm));
            }
        }
    }

    /// Whether the rows are all the amplitudes of a state.
    fn has_whole_state(&self) -> bool {
        let problem = &self.series.problem;
        problem.gives_all_states() && problem.gives_amplitudes()
    }

    fn profile_of_graph(&self, group: usize) -> Profile {
        let source = self.source_of(group);
        let endpoints = &self.series.solved_graphs()[source].endpoints;
        let mut orders: Vec<usize> = endpoints.iter().map(|endpoint| endpoint.order).collect();
        orders.dedup();
        let has_ended = self.has_whole_state() && self.series.graphs[source].has_ended();
        Profile { orders, has_ended, floor: 0.0 }
    }

    /// Whole orders of an observable may cancel, which its graph does not show. One that passes through
    /// zero is measured by the largest size that its leading order has at any of the times.
    fn profile_of_values(&self, group: usize, points: Range<usize>) -> Profile {
        let peak = |order: usize| {
            let sizes = points.clone().map(|point| self.rows_of(point, group)[0].size_of(order));
            sizes.fold(0.0, f64::max)
        };
        let orders: Vec<usize> = (0..=self.order).filter(|&order| peak(order) > 0.0).collect();
        Profile {
            has_ended: orders.last().is_none_or(|last| last + ORDERS_AHEAD <= self.order),
            floor: orders.first().map_or(0.0, |&leading| peak(leading)),
            orders,
        }
    }

    fn judge_own_orders(
        &mut self,
        point: usize,
        group: usize,
        profile: &Profile,
        keeps_norm: bool,
    ) {
        let rows = self.rows_of(point, group);
        let norm = |size: &dyn Fn(&Row) -> f64| rows.iter().map(size).fold(0.0, f64::hypot);
        let sum = norm(&|row| row.amplitude().norm());
        let scale = sum.max(profile.floor);
        // An order of an observable may be nothing but rounding, where its terms cancel.
        let size = |row: &Row, order: usize| match self.judges_each_row {
            true => row.size_of(order),
            false => row.orders()[order].norm(),
        };
        let last_order = profile.orders.last().map_or(0.0, |&last| norm(&|row| size(row, last)));
        let is_small = match profile.orders[..] {
            [] | [0] => true,
            // An observable has a unit, so it can't be compared with 1.
            [_] => self.judges_each_row || last_order <= LARGE_LEADING_ORDER,
            _ => last_order <= SMALL_ORDER * scale,
        };
        let norm_defect = keeps_norm.then_some(sum * sum - 1.0);
        let has_norm = norm_defect.is_none_or(|defect| defect.abs() <= SMALL_NORM_DEFECT);
        let converged = profile.has_ended || (is_small && has_norm);
        self.scales[point * self.groups.len() + group] = scale;
        self.set_trust(
            point,
            group,
            Trust { last_order, norm_defect, next_order: None, converged },
        );
    }

    fn is_settled(&self, point: usize) -> bool {
        (0..self.groups.len()).all(|group| {
            let is_tiny = |trust: Trust| trust.last_order < SETTLED_PART * self.scale(point, group);
            self.order >= SETTLED_ORDER && self.trust(point, group).is_some_and(is_tiny)
        })
    }

    /// The groups that have converged at a point so far, and that the next orders may yet change.
    pub fn open_groups(&self, point: usize) -> impl Iterator<Item = usize> {
        let count = if self.is_settled(point) { 0 } else { self.groups.len() };
        (0..count)
            .filter(move |&group| self.trust(point, group).is_some_and(|trust| trust.converged))
    }

    /// The failure of a group, if its next orders are too large. `sizes` has those of each amplitude.
    pub fn too_large(&self, point: usize, group: usize, sizes: &[SumAndNext]) -> Option<Failure> {
        let SumAndNext { sum, next } = SumAndNext::of_all(sizes);
        let scale = if self.judges_each_row { self.scale(point, group) } else { sum };
        // Small amplitudes at the rim of a converging series are always rough, and were not asked for.
        let each_counts = !self.judges_each_row
            && (next > self.trust(point, group)?.last_order
                || !self.series.problem.gives_all_states());
        let is_off = |one: &SumAndNext| one.sum > 0.0 && one.next > SMALL_FOR_ONE * one.sum;
        let fails = next > SMALL_ORDER * scale || (each_counts && sizes.iter().any(is_off));
        fails.then_some(Failure { point, group, next })
    }

    fn mark(&mut self, Failure { point, group, next }: Failure) {
        if let Some(trust) = self.trust(point, group) {
            self.set_trust(
                point,
                group,
                Trust { converged: false, next_order: Some(next), ..trust },
            );
        }
    }

    fn warning(&self, lookahead: Option<&dyn Lookahead>) -> Option<Warning> {
        let has_failed = |row: &&Row| row.converged() == Some(false);
        let points = self.rows.chunks(self.width.max(1));
        let mut failing = points.filter_map(|rows| rows.iter().find(has_failed));
        let first = failing.next()?;
        let trust = first.trust()?;
        Some(Warning::NotConverged(Box::new(Divergence {
            observable: first.observable().map(Into::into),
            frequency: first.frequency().map(Into::into),
            t: first.t,
            last_order: trust.last_order,
            next_order: trust.next_order,
            is_steady: self.series.steady.is_some(),
            grows_with_time: lookahead.is_some_and(|ahead| ahead.grows(first.point)),
            failing: 1 + failing.count(),
            points: self.points.in_request,
        })))
    }
}
