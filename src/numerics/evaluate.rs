//! Numbers order by order, over times and swept parameters, on all cores.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::convergence::{SMALL_ORDER, judge};
use super::plan::Plan;
use super::precision::{Demand, Reading, RisingPrecision};
use super::results::{Accuracy, ROW_OVERHEAD, Results, Row, Trust};
use super::sampling::{Points, Sampling};
use super::setting::Setting;
use super::straight_line::{Interpreter, Program};
use super::weights::{cutoff_warnings, gain_warning};
use crate::algebra::{Scalar, Symbol};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::Graph;
use crate::model::Model;
use crate::perturbation::{DysonSeries, Options, Order, Transition};
use crate::system::{Bindings, Valuation};

/// A sum has not converged if its norm defect is above this.
const SMALL_NORM_DEFECT: f64 = 0.01;
/// Where one order alone contributes, there is nothing to compare it with but 1.
const LARGE_LEADING_ORDER: f64 = 0.3;

/// The amplitudes order by order, and their sums, with each parameter at its default unless it is
/// set or swept.
///
/// An order that double precision can't give is worked out with more digits.
pub fn evaluate(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    options.refuse_level_options()?;
    if options.order == Order::Any {
        return Err(Error::request("numbers need a fixed order")
            .help("give Options::order a number, or use `evolve` for all orders"));
    }
    let demand = match sampling.digits {
        None => Demand::Double,
        Some(0) => return Err(Error::request("Sampling::digits must be at least 1")),
        Some(digits) => limits::DIGITS.check(digits).map(|()| Demand::Digits(digits))?,
    };
    let bindings = Bindings::new(model, &options.set, true)?;
    let points = Points::new(model, options, sampling, &bindings)?;
    let mut with_symbols = bindings.clone();
    with_symbols.kept.extend(points.swept.iter().cloned());
    let series = DysonSeries::with_bindings(model, options, with_symbols)?;
    if !crosses_cut(&series, &points)? {
        return evaluate_series(series, &points, demand);
    }
    // The adjoint of a root has no one formula on both sides of its cut, so each setting gets its
    // own walk.
    let mut results = points.results(model, options);
    for index in 0..points.settings() {
        let ((setting, _), mut bindings) = (points.setting(index)?, bindings.clone());
        bindings.fixed.extend(setting.exact.iter().cloned());
        let series = DysonSeries::with_bindings(model, options, bindings)
            .map_err(|error| setting.blame(error))?;
        results
            .append(evaluate_series(series, &points.only(index), demand)?, index * points.times());
        limits::VALUES.check(
            results.rows.len()
                * (results.rows.first().map_or(0, |row| row.orders().len()) + ROW_OVERHEAD),
        )?;
    }
    Ok(results)
}

/// Whether some setting makes negative what the formulas take not to be.
fn crosses_cut(series: &DysonSeries, points: &Points) -> Result<bool> {
    let radicands = series.radicands();
    for index in (0..points.settings()).take_while(|_| !radicands.is_empty()) {
        let (setting, _) = points.setting(index)?;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        for radicand in &radicands {
            if Valuation::<f64>::new(&symbols)
                .is_on_cut(radicand)
                .map_err(|error| setting.blame(error))?
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn evaluate_series(mut series: DysonSeries, points: &Points, demand: Demand) -> Result<Results> {
    let options = &series.options.clone();
    let digits = if let Demand::Digits(digits) = demand { Some(digits) } else { None };
    let (plan, transitions) = Plan::of_series(&series);
    let (times, settings) = (points.times(), points.settings());
    limits::VALUES.check(
        points
            .len()
            .saturating_mul(transitions.len())
            .saturating_mul(plan.tables.orders + ROW_OVERHEAD),
    )?;

    let is_scan = points.is_scan() && digits.is_none();
    let program = is_scan.then(|| Program::of_series(&series).ok().map(Interpreter::new)).flatten();
    let job = Job { program, ..Job::new(&series, &plan, &transitions, demand) };
    let pieces =
        (4 * rayon::current_num_threads()).div_ceil(settings.max(1)).min(times.div_ceil(16));
    let length = times.div_ceil(pieces.max(1));
    options.progress.begin("evaluating", points.len());
    let run = |task: usize| {
        let (index, first) = (task / pieces, task % pieces * length);
        let (setting, axis) = points.setting(index)?;
        let range = first.min(times)..(first + length).min(times);
        let times = range.map(|at| (index * times + at, axis.time(at), axis.elapsed(at)));
        job.rows(&setting, times).map_err(|error| setting.blame(error))
    };
    // Gathering all outcomes first makes the error that is reported the same on any number of
    // threads.
    let outcomes: Vec<_> = (0..settings * pieces).into_par_iter().map(run).collect();
    let (mut rows, mut imprecise) = (Vec::with_capacity(points.len() * transitions.len()), None);
    for outcome in outcomes {
        let (part, missed) = outcome?;
        rows.extend(part);
        imprecise = imprecise.or(missed);
    }
    let (counts, work): (Vec<usize>, _) =
        (job.sources.iter().map(|(count, _)| *count).collect(), plan.tables.work());
    // Formulas warn of any cutoff that they touch, and numbers only of one that matters.
    let mut warnings = cutoff_warnings(&series, points, &rows, digits, work);
    let of_caveats = series.problem.caveat_warnings(&series.arena.caveats);
    warnings
        .extend(series.warnings().iter().filter(|warning| !of_caveats.contains(warning)).cloned());
    warnings.extend(imprecise.map(|t| {
        format!("at t = {t:?} some orders lose digits even at the highest precision tried; see their rounding")
    }));
    warnings.extend(gain_warning(&mut series, points, &rows, work));
    warnings.extend(judge(&series, points, &mut rows, &counts, work));
    options.progress.check()?;
    let propagator = series.problem.is_propagator.then_some(series.problem.sources.len());
    Ok(Results { rows, propagator, warnings, ..points.results(&series.model, options) })
}

struct Job<'a> {
    series: &'a DysonSeries,
    plan: &'a Plan,
    program: Option<Interpreter>,
    labels: Vec<Arc<(String, String)>>,
    /// For each initial state: its number of transitions, and the orders that contribute to them.
    sources: Vec<(usize, Vec<usize>)>,
    keeps_norm: bool,
    demand: Demand,
}

impl<'a> Job<'a> {
    fn new(
        series: &'a DysonSeries,
        plan: &'a Plan,
        transitions: &[Transition],
        demand: Demand,
    ) -> Self {
        let of_source = |(source, graph): (usize, &Graph)| {
            let mut orders: Vec<usize> =
                graph.endpoints.iter().map(|endpoint| endpoint.order).collect();
            orders.dedup();
            (transitions.iter().filter(|transition| transition.source == source).count(), orders)
        };
        let problem = &series.problem;
        Self {
            series,
            plan,
            program: None,
            labels: transitions
                .iter()
                .map(|transition| Arc::new((transition.from.clone(), transition.to.clone())))
                .collect(),
            sources: series.graphs.iter().enumerate().map(of_source).collect(),
            keeps_norm: problem.targets.is_empty() && series.is_hermitian(),
            demand,
        }
    }

    /// The rows for some times, and the first of those times at which precision fell short.
    fn rows(
        &self,
        setting: &Setting,
        times: impl Iterator<Item = (usize, f64, Scalar)>,
    ) -> Result<(Vec<Row>, Option<f64>)> {
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let mut precision = RisingPrecision::new(self.plan, &symbols, self.demand)
            .after_trying(self.program.as_ref());
        let (mut rows, mut imprecise) = (Vec::new(), None);
        for (point, t, exact) in times {
            let (readings, is_precise) = precision.read(&exact)?;
            if !readings.iter().all(|reading| {
                reading.amplitude.norm_sqr().is_finite()
                    && reading.rounding.iter().all(|x| x.is_finite())
            }) {
                return Err(Error::request(format!(
                    "at t = {t:e} the series overflows double precision"
                ))
                .help("take a smaller time or order, or use `evolve`"));
            }
            imprecise = imprecise.or((!is_precise).then_some(t));
            let mut readings = readings.into_iter().zip(&self.labels);
            for (source, (count, orders)) in self.sources.iter().enumerate() {
                let group: Vec<_> = readings.by_ref().take(*count).collect();
                let accuracy =
                    self.accuracy(source, orders, group.iter().map(|(reading, _)| reading));
                rows.extend(group.into_iter().map(|(reading, transition)| Row {
                    t,
                    point,
                    parameters: setting.floats.clone(),
                    transition: transition.clone(),
                    reading,
                    accuracy,
                }));
            }
            self.series.options.progress.advance(1)?;
        }
        Ok((rows, imprecise))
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
        let has_ended =
            self.series.problem.targets.is_empty() && self.series.graphs[source].has_ended();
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
