//! The rows of one series at many points, on all cores.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::convergence::SMALL_ORDER;
use super::rising::{Demand, Planned, RisingPrecision};
use super::stepped::{Peaks, stepped_orders};
use crate::algebra::{Rational, Scalar, Symbol, exact_sum};
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::graph::Graph;
use crate::numerics::plan::{ChainPlan, Interpreter, Plan, Program};
use crate::numerics::reading::Reading;
use crate::numerics::results::{Accuracy, Labels, ROW_OVERHEAD, Row, Trust};
use crate::numerics::sampling::{Points, Setting, TimeAxis};
use crate::perturbation::{DysonSeries, Order, Transition};
use crate::system::{Cut, Growth, Initial, Purpose};

/// A sum has not converged if its norm defect is above this.
const SMALL_NORM_DEFECT: f64 = 0.01;
/// Where one order alone contributes, there is nothing to compare it with but 1.
const LARGE_LEADING_ORDER: f64 = 0.3;
/// Stepping has no higher precision to rise to, and warns above this error.
const LARGE_ROUNDING: f64 = 1e-6;

/// Gives the transitions at the time of some place, and whether they are as precise as was asked.
type Reader<'a> = Box<dyn FnMut(usize) -> Result<(Vec<Reading>, bool)> + 'a>;

/// How the orders are worked out.
pub enum Route {
    /// By the kernel, after straight-line code if there is any.
    Whole(Box<Plan>, Option<Box<Interpreter>>),
    /// By the kernel, interval by interval.
    Chain(ChainPlan),
    Stepped,
}

/// What a job gives for some points.
#[derive(Default)]
pub struct Outcome {
    pub rows: Vec<Row>,
    /// The first time at which the precision fell short.
    pub imprecise: Option<f64>,
    /// For each setting, if the route is `Stepped`.
    pub peaks: Vec<Peaks>,
}

pub struct Job<'a> {
    series: &'a DysonSeries,
    pub route: Route,
    transitions: Vec<Transition>,
    labels: Vec<Arc<Labels>>,
    /// For each initial state: its number of transitions, and the orders that contribute to them.
    pub sources: Vec<(usize, Vec<usize>)>,
    keeps_norm: bool,
    demand: Demand,
    /// Only every so many of the times are worked out, with the last among them.
    pub stride: usize,
}

impl<'a> Job<'a> {
    pub fn new(series: &'a DysonSeries, points: &Points, demand: Demand) -> Result<Self> {
        let problem = &series.problem;
        let transitions = series.transitions();
        let orders = series.graphs.iter().map(Graph::orders).max().unwrap_or(1);
        limits::VALUES.check(
            points.len().saturating_mul(transitions.len()).saturating_mul(orders + ROW_OVERHEAD),
        )?;
        let has_digits = matches!(demand, Demand::Digits(_));
        if has_digits && problem.initial.iter().any(|state| state.cut.is_some()) {
            return Err(Error::request("Sampling::digits needs a finite start, and a coherent or thermal state has no last level").help("give its boson a cutoff"));
        }
        let route = match &series.intervals {
            _ if problem.hamiltonian.purpose == Purpose::AnyDrive && has_digits => {
                return Err(Error::request("Sampling::digits needs an exact series, and there is none for an envelope, an infinite time, or a time before an earlier breakpoint")
                    .remedies(if points.has_limit() || series.options.fit.is_some() { &["leave it out"] } else { &["leave it out", "give Options::fit for an envelope"] }));
            }
            _ if problem.hamiltonian.purpose == Purpose::AnyDrive => Route::Stepped,
            Some(intervals) => Route::Chain(ChainPlan::new(series, intervals, &transitions)),
            None => {
                let program = (points.is_scan() && !has_digits)
                    .then(|| Program::of_series(series).ok())
                    .flatten();
                Route::Whole(
                    Plan::of_series(series).0.into(),
                    program.map(|program| Interpreter::new(program).into()),
                )
            }
        };
        let of_source = |(source, graph): (usize, &Graph)| {
            let mut orders: Vec<usize> =
                graph.endpoints.iter().map(|endpoint| endpoint.order).collect();
            orders.dedup();
            (transitions.iter().filter(|transition| transition.source == source).count(), orders)
        };
        Ok(Self {
            series,
            route,
            labels: transitions
                .iter()
                .map(|Transition { from, to, frequency, .. }| {
                    Arc::new(Labels {
                        from: from.clone(),
                        to: to.clone(),
                        quantity: problem.quantity,
                        frequency: frequency
                            .map(|frequency| exact_sum(&series.arena.values[frequency])),
                    })
                })
                .collect(),
            sources: series.solved_graphs().iter().enumerate().map(of_source).collect(),
            transitions,
            keeps_norm: problem.gives_all_states()
                && problem.pairs.is_none()
                && series.steady.is_none()
                && problem.initial.iter().all(Initial::is_normalised)
                && series.is_hermitian(),
            demand,
            stride: 1,
        })
    }

    pub fn run(&self, points: &Points) -> Result<Outcome> {
        let times = points.times();
        let settings = points.settings();
        let pieces = match self.route {
            Route::Stepped => 1,
            _ => {
                (4 * rayon::current_num_threads()).div_ceil(settings.max(1)).min(times.div_ceil(16))
            }
        };
        let length = times.div_ceil(pieces.max(1));
        self.series.options.progress.begin("evaluating", points.len());
        let run = |task: usize| {
            let index = task / pieces;
            let first = task % pieces * length;
            let (setting, axis) = points.setting(index)?;
            let range = first.min(times)..(first + length).min(times);
            self.rows(&setting, &axis, range, index * times, settings > 1)
                .map_err(|error| setting.blame(error))
        };
        // Gathering all outcomes first makes the error that is reported the same on any number of
        // threads.
        let outcomes: Vec<_> = (0..settings * pieces).into_par_iter().map(run).collect();
        let mut whole = Outcome::default();
        whole.rows.reserve(points.len() * self.transitions.len());
        for outcome in outcomes {
            let part = outcome?;
            whole.rows.extend(part.rows);
            whole.imprecise = whole.imprecise.or(part.imprecise);
            whole.peaks.extend(part.peaks);
        }
        Ok(whole)
    }

    /// Some times of one setting, whose points begin at `first`.
    fn rows(
        &self,
        setting: &Setting,
        axis: &TimeAxis,
        times: Range<usize>,
        first: usize,
        is_swept: bool,
    ) -> Result<Outcome> {
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let hamiltonian = &self.series.problem.hamiltonian;
        let mut growth = Growth::new(hamiltonian, &symbols);
        // With a row for each frequency, the observables have no places of their own.
        let observables =
            (0..hamiltonian.observables.len()).filter(|_| !self.series.options.by_frequency);
        let units: Vec<f64> = observables.map(|number| growth.scale_of(number).exp()).collect();
        let mut peaks = Vec::new();
        let mut read: Reader = match &self.route {
            Route::Whole(plan, program) => {
                let mut precision =
                    RisingPrecision::new(Planned::Whole(plan), &symbols, self.demand)
                        .with_zeros(self.series.problem.pairs.is_some())
                        .after_trying(program.as_deref());
                Box::new(move |at| match precision.read(&axis.elapsed(at)) {
                    Err(error)
                        if self.series.steady.is_some() && error.kind() == ErrorKind::Request =>
                    {
                        self.limit_at(plan, setting, &axis.elapsed(at)).ok_or(error)
                    }
                    read => read,
                })
            }
            Route::Chain(chain) => {
                let mut precision =
                    RisingPrecision::new(Planned::Chain(chain), &symbols, self.demand)
                        .with_zeros(self.series.problem.pairs.is_some());
                Box::new(move |at| precision.read(&axis.exact_time(at)))
            }
            Route::Stepped => {
                let (mut all, own_peaks) =
                    stepped_orders(self.series, &self.transitions, setting, axis, is_swept)?;
                peaks.push(own_peaks);
                let units = units.clone();
                let is_precise = move |(place, reading): (usize, &Reading)| {
                    let unit = if units.is_empty() { 1.0 } else { units[place % units.len()] };
                    let mut orders = reading.orders.iter().zip(&reading.rounding);
                    orders.all(|(order, error)| *error <= LARGE_ROUNDING * order.norm().max(unit))
                };
                Box::new(move |at| {
                    let are_precise = all[at].iter().enumerate().all(&is_precise);
                    Ok((std::mem::take(&mut all[at]), are_precise))
                })
            }
        };
        let mut rows = Vec::new();
        let mut imprecise = None;
        let last = axis.len().saturating_sub(1);
        for at in times.filter(|at| (last - at).is_multiple_of(self.stride)) {
            let (readings, is_precise) = read(at)?;
            let t = axis.time(at);
            if !readings.iter().all(|reading| {
                reading.amplitude.norm_sqr().is_finite()
                    && reading.rounding.iter().all(|x| x.is_finite())
            }) {
                return Err(Error::request(format!(
                    "at t = {t:e} the series overflows double precision"
                ))
                .remedies(&["take a smaller time or order", "use `evolve`"]));
            }
            imprecise = imprecise.or((!is_precise).then_some(t));
            let mut readings = readings.into_iter().zip(&self.labels);
            for (source, (count, orders)) in self.sources.iter().enumerate() {
                let mut group: Vec<_> = readings.by_ref().take(*count).collect();
                if let Some(cut) = self.series.problem.initial[source].cut {
                    cover(cut, &units, &mut group);
                }
                let accuracy =
                    self.accuracy(source, orders, group.iter().map(|(reading, _)| reading));
                rows.extend(group.into_iter().map(|(reading, transition)| Row {
                    t,
                    point: first + at,
                    parameters: setting.floats.clone(),
                    transition: transition.clone(),
                    reading,
                    accuracy,
                }));
            }
            self.series.options.progress.advance(1)?;
        }
        Ok(Outcome { rows, imprecise, peaks })
    }

    /// Where two frequencies of a steady response meet, its coefficients divide by zero, but mostly
    /// have a limit.
    fn limit_at(&self, plan: &Plan, setting: &Setting, t: &Scalar) -> Option<(Vec<Reading>, bool)> {
        let beside = |distance: i32| {
            let step = |symbol: &Symbol| {
                Some(Rational::from_float(symbol.generic() * 2f64.powi(-distance))?.into())
            };
            let symbols = |symbol: &Symbol| Some(&setting.value_of(symbol)? + &step(symbol)?);
            RisingPrecision::new(Planned::Whole(plan), &symbols, self.demand)
                .beside_a_pole()
                .read(t)
                .ok()
        };
        let (far, _) = beside(90)?;
        let near = beside(100)?;
        let size = |readings: &[Reading]| {
            readings
                .iter()
                .flat_map(|reading| &reading.orders)
                .map(|order| order.norm())
                .fold(0.0, f64::max)
        };
        (size(&near.0) <= 2.0 * size(&far) && !matches!(self.demand, Demand::Digits(_)))
            .then_some(near)
    }

    fn accuracy<'r>(
        &self,
        source: usize,
        orders: &[usize],
        readings: impl Iterator<Item = &'r Reading> + Clone,
    ) -> Accuracy {
        if matches!(self.series.options.order, Order::Only(_)) {
            return Accuracy::OneOrder;
        }
        let norm = |part: &dyn Fn(&Reading) -> Complex64| {
            readings.clone().fold(0.0, |norm: f64, reading| norm.hypot(part(reading).norm()))
        };
        let sum = norm(&|reading| reading.amplitude);
        let last_order = orders.last().map_or(0.0, |&last| norm(&|reading| reading.orders[last]));
        let norm_defect = self.keeps_norm.then_some(sum * sum - 1.0);
        let has_ended = self.series.problem.gives_all_states()
            && self.series.problem.pairs.is_none()
            && self.series.graphs[source].has_ended();
        let is_small = match orders {
            [] | [0] => true,
            [_] => last_order <= LARGE_LEADING_ORDER,
            _ => last_order <= SMALL_ORDER * sum,
        };
        let converged = has_ended
            || (is_small && norm_defect.is_none_or(|defect| defect.abs() <= SMALL_NORM_DEFECT));
        Accuracy::Truncated(Trust { last_order, norm_defect, next_order: None, converged })
    }
}

/// Adds to each order what the tail of the initial state may have given it. `units` has the size of
/// each observable's elements, and is empty for amplitudes and populations, which share one scale.
fn cover<T>(cut: Cut, units: &[f64], readings: &mut [(Reading, T)]) {
    for order in 0..readings.first().map_or(0, |(reading, _)| reading.orders.len()) {
        let size = |reading: &Reading| reading.orders[order].norm() + reading.rounding[order];
        let shared = readings.iter().map(|(reading, _)| size(reading)).fold(0.0, f64::max);
        // The cut allows for how V and the observables grow. A gap may shrink with the level too.
        let tail = (cut.size * cut.height.max(1.0).powi(order as i32)).min(1.0);
        for (at, (reading, _)) in readings.iter_mut().enumerate() {
            let own = if units.is_empty() { shared } else { size(reading) };
            let unit = if order == 0 { units.get(at).copied().unwrap_or(own) } else { 0.0 };
            reading.rounding[order] += own * (cut.rounding + tail) + unit * cut.size;
        }
    }
}
