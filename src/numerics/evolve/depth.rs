//! Runs one setting until its results meet the tolerance.
//!
//! An error in the state is mostly enough to bound that of an observable. It is not where the observable
//! is huge on states that hardly show in the norm, as a⁴⁰ and exp(n) are, or where gain can make much of
//! the tail of an initial state. Then every amplitude gets digits of its own, down to a floor, and both
//! the floor and the cut of the tail are lowered until the results stop changing.

use std::sync::Arc;

use super::density::DensityEngine;
use super::slices::SliceEngine;
use super::stepped::SteppedStateEngine;
use super::table::Table;
use super::task::EvolutionTask;
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::numerics::engine::{Engine, EngineRun, run_cheapest};
use crate::numerics::results::{Part, ROW_OVERHEAD};
use crate::numerics::sampling::{Portion, Sampling};
use crate::numerics::stepping::Goal;
use crate::request::{Posed, Task};
use crate::system::{Bindings, Initial, Problem, Quantity};

/// The part of the tolerance for the tail of a coherent or thermal state.
const TAIL_SHARE: f64 = 1e-4;
/// An observable magnifies the error of the state. It is first taken to do so by this much.
const MAGNIFICATION: f64 = 8.0;
/// That of a density matrix counts on all its elements.
const DENSITY_MAGNIFICATION: f64 = 32.0;
/// The floors of the amplitudes, in turn. The square of the last is near the end of the doubles.
const FLOORS: [f64; 4] = [1e-20, 1e-50, 1e-90, 1e-125];
/// With each floor, the tail that may be left out is raised to this power.
const DEEPENING: f64 = 1.4;
/// Results that are known to this part of themselves have all the digits that stepping gives.
const SETTLED: f64 = 1e-10;
/// Results that are not known to this part of themselves are refused.
const MEANINGLESS: f64 = 1e-2;
/// A run that misses the tolerance is repeated with this much less error than would just meet it.
const TIGHTENING_MARGIN: f64 = 4.0;
/// A tolerance within this many roundings can't be tightened to any purpose.
const LEAST_ROUNDINGS: f64 = 16.0;

/// The evolution at one setting.
pub struct SettingRun<'a> {
    pub task: &'a Task,
    pub portion: &'a Portion<'a>,
    /// With the swept parameters put in.
    pub bindings: Bindings,
    pub sampling: &'a Sampling,
    pub runs: Vec<EngineRun>,
}

impl SettingRun<'_> {
    /// `settings` is their number in the whole sweep, whose results must all fit in memory.
    pub fn results(mut self, settings: usize) -> Result<Part> {
        let tolerance = self.sampling.tolerance;
        let tail = (TAIL_SHARE * tolerance).max(f64::EPSILON / 2.0);
        let problem = self.problem(tail)?;
        let mut table = self.ordinary(&problem, tolerance)?;
        let mut cuts = problem.initial.iter().filter_map(|initial| initial.cut);
        let tail_is_amplified = cuts.any(|cut| cut.weight > 0.0) && table.has_gain();
        if tail_is_amplified || table.rests_on_tails(tolerance) {
            table = self.deepened(table, tail, tolerance, tail_is_amplified)?;
        }
        limits::VALUES
            .check(table.values.len().saturating_mul(settings).saturating_mul(ROW_OVERHEAD))?;
        let part = Part { runs: self.runs, ..table.into_part(&problem, self.portion, tolerance)? };
        Ok(part.of_problem(&problem, self.portion.setting.place()))
    }

    /// The problem in which an initial state may leave out a tail of this size.
    fn problem(&self, tail: f64) -> Result<Arc<Problem>> {
        let mut bindings = self.bindings.clone();
        bindings.tail.allowed = tail;
        self.task.problem(bindings)
    }

    /// One run of the cheapest engine, with this goal for the state.
    fn attempt(&mut self, problem: &Arc<Problem>, goal: Goal) -> Result<Table> {
        let posed = Posed { task: self.task, problem };
        let mut task = EvolutionTask::new(posed, self.portion, goal, self.sampling.tolerance)?;
        let engines: &mut [&mut dyn Engine<EvolutionTask, Product = Table>] = &mut [
            &mut DensityEngine::default(),
            &mut SteppedStateEngine::default(),
            &mut SliceEngine::default(),
        ];
        let (table, run) = run_cheapest(&mut task, engines, self.sampling.engine)?;
        self.runs.push(run);
        Ok(table)
    }

    /// With an absolute tolerance for the state, which is tightened once if the results need that.
    fn ordinary(&mut self, problem: &Arc<Problem>, tolerance: f64) -> Result<Table> {
        let norm = problem.initial.iter().map(Initial::norm).fold(1.0, f64::max);
        let first = match problem.quantity {
            Quantity::Amplitude => tolerance / norm.sqrt(),
            Quantity::Expectation if !problem.hamiltonian.jumps.is_empty() => {
                tolerance / norm / DENSITY_MAGNIFICATION
            }
            _ => tolerance / norm / MAGNIFICATION,
        };
        let attempt = self.attempt(problem, Goal::Absolute(first))?;
        // Plain amplitudes miss the tolerance only through rounding, which no tighter run lessens.
        if problem.quantity == Quantity::Amplitude && !attempt.undoes_decay {
            return Ok(attempt);
        }
        let excess = attempt.excess(tolerance);
        let tighter = (first / excess / TIGHTENING_MARGIN).max(f64::EPSILON);
        let is_in_vain = tighter == f64::EPSILON && attempt.rests_on_tails(tolerance);
        if excess > 1.0 && first > LEAST_ROUNDINGS * f64::EPSILON && !is_in_vain {
            return self.attempt(problem, Goal::Absolute(tighter));
        }
        Ok(attempt)
    }

    /// `is_unbounded` says that the errors of `ordinary` do not cover its tail.
    fn deepened(
        &mut self,
        ordinary: Table,
        mut tail: f64,
        tolerance: f64,
        is_unbounded: bool,
    ) -> Result<Table> {
        let mut attempts = vec![ordinary];
        let mut obstacle = None;
        for floor in FLOORS {
            tail = tail.powf(DEEPENING);
            match self
                .problem(tail)
                .and_then(|problem| self.attempt(&problem, Goal::EachRow(floor)))
            {
                Ok(mut attempt) => {
                    attempt.cover_change_from(&attempts[attempts.len() - 1]);
                    if attempt.excess(tolerance) <= 1.0 || attempt.relative_error() <= SETTLED {
                        return Ok(attempt);
                    }
                    attempts.push(attempt);
                }
                Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Request) => {
                    obstacle = Some(error);
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        // Of the runs whose errors hold, the best serves if it has any digits.
        let has_deeper = attempts.len() > 1;
        let bounded = attempts.into_iter().skip(usize::from(is_unbounded || has_deeper));
        let best = bounded.min_by(|a, b| a.relative_error().total_cmp(&b.relative_error()));
        best.filter(|best| best.relative_error() <= MEANINGLESS).ok_or_else(|| {
            obstacle.unwrap_or_else(|| {
                Error::request("the results do not settle as more levels and smaller amplitudes are kept: an observable or a gain grows too quickly with the level")
                    .help("give the boson a cutoff, as in `boson(40)`")
            })
        })
    }
}
