//! Numbers order by order, over times and swept parameters.

use super::kernel::KernelEngine;
use super::stepped::SteppedOrderEngine;
use super::task::{OrderProduct, OrderTask};
use crate::algebra::Symbol;
use crate::diagnostics::{Error, Result, limits};
use crate::model::Model;
use crate::numerics::engine::{Engine, run_cheapest};
use crate::numerics::numbers::numbers;
use crate::numerics::results::{Part, Results};
use crate::numerics::sampling::{Points, Portion, Sampling};
use crate::precision::Valuation;
use crate::request::{Feature, Features, Options, Posed, Task, TaskKind};
use crate::system::{Bindings, Problem, Tails};

/// The amplitudes order by order, and their sums, with each parameter at its default unless it is
/// set or swept.
///
/// An order that double precision can't give is worked out with more digits.
pub fn evaluate(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    if sampling.digits == Some(0) {
        return Err(Error::request("Sampling::digits must be at least 1"));
    }
    limits::DIGITS.check(sampling.digits.unwrap_or(0))?;
    let further = Features::among([(Feature::Digits, sampling.digits.is_some())]);
    let task = Task::new(TaskKind::Orders, model, options, further)?;
    numbers(task, sampling, |task, points, mut bindings| {
        bindings.tail.order = task.options.order.last().unwrap_or(0);
        // A fit is for one setting.
        let may_share = !points.swept.is_empty() && !task.has(Feature::Fit);
        if may_share && let Some(whole) = all_settings_at_once(task, points, sampling, &bindings)? {
            return Ok(whole);
        }
        let parts = points.each_setting(task, "evaluating", |task, portion| {
            one_setting(task, points, portion, sampling, &bindings)
        })?;
        Ok(parts.into_iter().collect())
    })
}

/// With one series, in which the swept parameters are symbols. There is none that serves all settings if
/// they differ in the order of their breakpoints, for one thing.
fn all_settings_at_once(
    task: &Task,
    points: &Points,
    sampling: &Sampling,
    bindings: &Bindings,
) -> Result<OrderProduct> {
    // What is decided at the defaults is decided at one of the settings, so its errors are real ones.
    let middle = points.middle()?;
    let mut bindings = bindings.clone();
    bindings.kept.extend(points.swept.iter().cloned());
    bindings.stand_ins.extend(middle.exact.iter().cloned());
    bindings.allowances.tails = Tails::CutAtDefaults;
    let problem = &task.problem(bindings)?;
    let mut cuts = problem.initial.iter().filter_map(|initial| initial.cut);
    if cuts.any(|cut| cut.is_for_defaults) || !are_times_throughout(problem, points)? {
        return Ok(None);
    }
    let whole = run(Posed { task, problem }, points, sampling, true)?;
    Ok(whole.map(|whole| whole.of_problem(problem, String::new())))
}

/// Whether each breakpoint is a real time at every setting. That of abs(p·t − 1) is none at p = 0.
fn are_times_throughout(problem: &Problem, points: &Points) -> Result<bool> {
    let mut breakpoints = problem.hamiltonian.breakpoints();
    breakpoints.retain(|time| !time.is_constant());
    if breakpoints.is_empty() {
        return Ok(true);
    }
    let are_times = |portion: &Portion| {
        let symbols = |symbol: &Symbol| portion.setting.value_of(symbol);
        let mut valuation = Valuation::<f64>::new(&symbols);
        Ok(breakpoints.iter().all(|time| valuation.number(time).is_ok_and(|time| time.im == 0.0)))
    };
    Ok(!points.each_portion(1, are_times)?.contains(&false))
}

fn one_setting(
    task: &Task,
    points: &Points,
    portion: &Portion,
    sampling: &Sampling,
    bindings: &Bindings,
) -> Result<Part> {
    let mut bindings = bindings.clone();
    bindings.fixed.extend(portion.setting.exact.iter().cloned());
    let problem = &task.problem(bindings)?;
    let found = run(Posed { task, problem }, &points.only(portion.index), sampling, false)?;
    let mut part = found.expect("the series of one setting holds there");
    part.rows.iter_mut().for_each(|row| row.point = portion.point(row.point));
    Ok(part.of_problem(problem, portion.setting.place()))
}

fn run(
    posed: Posed,
    points: &Points,
    sampling: &Sampling,
    is_shared: bool,
) -> Result<OrderProduct> {
    let digits = sampling.digits.filter(|_| posed.task.has(Feature::Digits));
    let mut task = OrderTask::new(posed, points, digits, is_shared);
    let engines: &mut [&mut dyn Engine<OrderTask, Product = OrderProduct>] =
        &mut [&mut SteppedOrderEngine::default(), &mut KernelEngine::default()];
    let (part, run) = run_cheapest(&mut task, engines, sampling.engine)?;
    Ok(part.map(|part| Part { runs: vec![run], ..part }))
}
