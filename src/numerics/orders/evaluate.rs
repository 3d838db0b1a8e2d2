//! Numbers order by order, over times and swept parameters.

use super::convergence::{judge, judge_each, judge_pulse, longer_series, time_stride};
use super::job::{Job, Outcome, Route};
use super::probe::ROUGH;
use super::rising::Demand;
use super::weights::{Cutoffs, gain_warning};
use crate::algebra::Symbol;
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::model::Model;
use crate::numerics::checks::count_fit_errors;
use crate::numerics::results::{ROW_OVERHEAD, Results};
use crate::numerics::sampling::{Points, Sampling, settled};
use crate::perturbation::{DysonSeries, Options, Order};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{Bindings, Purpose, Quantity, Time};

/// The amplitudes order by order, and their sums, with each parameter at its default unless it is
/// set or swept.
///
/// An order that double precision can't give is worked out with more digits.
pub fn evaluate(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    let mut results =
        evaluate_as_given(model, options, sampling).map_err(|error| options.advised(error))?;
    if !results.fits.is_empty() {
        let options = Options { fit: None, ..options.clone() };
        let sampling = Sampling { digits: None, ..sampling.clone() };
        count_fit_errors(&mut results, evaluate_as_given(model, &options, &sampling))?;
    }
    Ok(results)
}

/// The errors of these results are those of the series with any fit taken as exact.
fn evaluate_as_given(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    let (Order::Through(order) | Order::Only(order)) = options.order else {
        return Err(Error::request("numbers need a fixed order")
            .help("give Options::order a number, or use `evolve` for all orders"));
    };
    let demand = match sampling.digits {
        None => Demand::Double,
        Some(0) => return Err(Error::request("Sampling::digits must be at least 1")),
        Some(digits) => limits::DIGITS.check(digits).map(|()| Demand::Digits(digits))?,
    };
    let mut bindings = options.numeric_bindings(model, Purpose::ExactOrders)?;
    let points = Points::new(model, options, sampling, &bindings)?;
    if sampling.by_frequency && !options.steady {
        return Err(Error::request("Sampling::by_frequency needs Options::steady"));
    }
    let blank = points.results(model, options);
    let options = &Options { by_frequency: sampling.by_frequency, ..points.with_picture(options) };
    bindings.tail.elapsed = points.elapsed_range()?;
    bindings.tail.order = order;
    let mut with_symbols = bindings.clone();
    with_symbols.kept.extend(points.swept.iter().cloned());
    // A fit is for one setting, and breakpoints can be put in order only where they have values.
    let is_swept = !points.swept.is_empty();
    let shared = match (!is_swept || options.fit.is_none())
        .then(|| series_for(model, options, &points, with_symbols))
    {
        Some(Err(error)) if is_swept && error.kind() == ErrorKind::Request => None,
        series => series.transpose()?,
    };
    if let Some(series) = shared
        && holds_throughout(&series, &points)?
    {
        let fits = series.problem.hamiltonian.fits.clone();
        let mut results =
            Results { notes: blank.notes, ..evaluate_series(series, &points, demand)? };
        results.add_fits(vec![(fits, String::new())]);
        return Ok(results);
    }
    let mut results = blank;
    let mut fits = Vec::new();
    for index in 0..points.settings() {
        let (setting, _) = points.setting(index)?;
        let mut bindings = bindings.clone();
        bindings.fixed.extend(setting.exact.iter().cloned());
        let own = points.only(index);
        let series =
            series_for(model, options, &own, bindings).map_err(|error| setting.blame(error))?;
        fits.push((series.problem.hamiltonian.fits.clone(), setting.place()));
        results.append(evaluate_series(series, &own, demand)?, index * points.times());
        limits::VALUES.check(
            results.rows.len()
                * (results.rows.first().map_or(0, |row| row.orders().len()) + ROW_OVERHEAD),
        )?;
    }
    results.add_fits(fits);
    Ok(results)
}

/// The exact series if there is one for all the times, and else one whose steps keep their envelopes.
fn series_for(
    model: &Model,
    options: &Options,
    points: &Points,
    bindings: Bindings,
) -> Result<DysonSeries> {
    if !points.has_limit() {
        match DysonSeries::with_bindings(model, options, bindings.clone()) {
            Err(error) if error.is_envelope() => {}
            Ok(series) if begins_too_late(&series, points)? => {}
            exact => return exact,
        }
    }
    DysonSeries::with_bindings(model, options, Bindings { purpose: Purpose::AnyDrive, ..bindings })
}

/// Whether a time lies before a breakpoint that is before the start.
fn begins_too_late(series: &DysonSeries, points: &Points) -> Result<bool> {
    let earliest = series
        .intervals
        .as_ref()
        .and_then(|intervals| intervals.timeline.ends(&intervals.list[0].0).0);
    for index in (0..points.settings()).take_while(|_| earliest.is_some()) {
        let (setting, axis) = points.setting(index)?;
        let breakpoint = earliest
            .map(|breakpoint| settled(breakpoint, &setting))
            .transpose()?
            .unwrap_or_default();
        let breakpoint = Time::of(&breakpoint)?;
        if axis.precise_times()?.iter().any(|t| *t < breakpoint) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether no setting reorders the breakpoints, takes a root across its cut, where its adjoint has
/// another formula, lets something last that decays elsewhere, or needs more of an initial state's
/// tail.
fn holds_throughout(series: &DysonSeries, points: &Points) -> Result<bool> {
    let mut cuts = series.problem.initial.iter().filter_map(|initial| initial.cut);
    if cuts.any(|cut| cut.is_for_defaults) && !points.swept.is_empty() {
        return Ok(false);
    }
    let mut conditions = series.radicands();
    conditions.extend(series.arena.caveats.decay_conditions());
    conditions
        .extend(series.intervals.iter().flat_map(|intervals| intervals.timeline.conditions()));
    for index in (0..points.settings()).take_while(|_| !conditions.is_empty()) {
        let (setting, _) = points.setting(index)?;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        for value in &conditions {
            if Valuation::<DoubleDouble>::new(&symbols)
                .is_on_cut(value)
                .map_err(|error| setting.blame(error))?
            {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn evaluate_series(series: DysonSeries, points: &Points, demand: Demand) -> Result<Results> {
    let options = &series.options.clone();
    let digits = if let Demand::Digits(digits) = demand { Some(digits) } else { None };
    let job = Job::new(&series, points, demand)?;
    let Outcome { mut rows, imprecise, peaks } = job.run(points)?;
    let counts: Vec<usize> = job.sources.iter().map(|(count, _)| *count).collect();
    let is_plain = series.problem.pairs.is_none() && series.steady.is_none();
    let whole_work =
        if let Route::Whole(plan, _) = &job.route { Some(plan.tables.work()) } else { None };
    let work = whole_work.filter(|_| is_plain);
    let mut warnings = series.warnings().to_vec();
    let cutoffs = Cutoffs { series: &series, points, rows: &rows, digits };
    let weighed = match &job.route {
        Route::Whole(plan, _) => Some(cutoffs.by_kernel(plan.tables.work())),
        Route::Chain(_) => cutoffs.by_stepping(),
        Route::Stepped => Some(cutoffs.by_peaks(&series, &peaks)),
    };
    if let Some(weighed) = weighed {
        let of_caveats = series.problem.caveat_warnings(&series.arena.caveats);
        warnings.retain(|warning| !of_caveats.contains(warning));
        warnings.splice(..0, weighed);
    }
    warnings.extend(imprecise.map(|t| {
        format!("at t = {t:?} some orders lose digits even at the highest precision tried; see their rounding")
    }));
    warnings.extend(gain_warning(&series, points, &rows, work));
    if let Some(work) = work {
        warnings.extend(judge(&series, points, &mut rows, &counts, work));
    } else {
        let longer = longer_series(&series);
        let mut job = longer
            .as_ref()
            .and_then(|longer| Job::new(longer, points, Demand::Relative(ROUGH)).ok());
        job.iter_mut().for_each(|job| job.stride = time_stride(points));
        let ahead = |setting| Some(job.as_ref()?.run(&points.only(setting)).ok()?.rows);
        warnings.extend(
            match series.problem.quantity == Quantity::Expectation || options.by_frequency {
                true => judge_each(&series, points, &mut rows, ahead),
                false => judge_pulse(&series, points, &mut rows, ahead),
            },
        );
    }
    options.progress.check()?;
    let propagator = (series.problem.is_propagator && !options.by_frequency)
        .then_some(series.problem.initial.len());
    Ok(Results { rows, propagator, warnings, ..points.results(&series.model, options) })
}
