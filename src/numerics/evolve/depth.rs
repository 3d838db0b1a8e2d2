//! Runs one setting until its results meet the tolerance.
//!
//! An error in the state is mostly enough to bound that of an observable. It is not where the observable
//! is huge on states that hardly show in the norm, as a⁴⁰ and exp(n) are, or where gain can make much of
//! the tail of an initial state. Then every amplitude gets digits of its own, down to a floor, and both
//! the floor and the cut of the tail are lowered until the results stop changing.

use super::setting::{Attempt, Run, SettingResults};
use crate::diagnostics::{Error, ErrorKind, Result};
use crate::graph::Picture;
use crate::numerics::stepping::Goal;
use crate::system::{Initial, Problem, Quantity};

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

impl Run<'_> {
    /// `problem` gives the problem in which an initial state may leave out a tail of some size.
    pub fn within(
        &self,
        problem: &dyn Fn(f64) -> Result<Problem>,
        tolerance: f64,
    ) -> Result<SettingResults> {
        let tail = (TAIL_SHARE * tolerance).max(f64::EPSILON / 2.0);
        let first = problem(tail)?;
        if first.hamiltonian.has_moved_terms && self.options.picture == Picture::Interaction {
            return Err(Error::request("the interaction picture of Options::picture, which an infinite time implies too, needs an `h0` that is diagonal and static")
                .help("move the other terms to `v`"));
        }
        let mut attempt = self.ordinary(&first, tolerance)?;
        let has_tail =
            first.initial.iter().any(|initial| initial.cut.is_some_and(|cut| cut.weight > 0.0));
        let tail_is_amplified = has_tail && attempt.has_grown;
        if tail_is_amplified || attempt.table.rests_on_tails(tolerance) {
            attempt = self.deepened(problem, attempt, tail, tolerance, tail_is_amplified)?;
        }
        self.results(&first, attempt)
    }

    /// With an absolute tolerance for the state, which is tightened once if the results need that.
    fn ordinary(&self, problem: &Problem, tolerance: f64) -> Result<Attempt> {
        let norm = problem.initial.iter().map(Initial::norm).fold(1.0, f64::max);
        let first = match problem.quantity {
            Quantity::Amplitude => tolerance / norm.sqrt(),
            Quantity::Expectation if !problem.hamiltonian.jumps.is_empty() => {
                tolerance / norm / DENSITY_MAGNIFICATION
            }
            _ => tolerance / norm / MAGNIFICATION,
        };
        let attempt = self.attempt(problem, Goal::Absolute(first), tolerance)?;
        // Plain amplitudes miss the tolerance only through rounding, which no tighter run lessens.
        if problem.quantity == Quantity::Amplitude && !attempt.undoes_decay {
            return Ok(attempt);
        }
        let excess = attempt.table.excess(tolerance);
        let tighter = (first / excess / 4.0).max(f64::EPSILON);
        let is_in_vain = tighter == f64::EPSILON && attempt.table.rests_on_tails(tolerance);
        if excess > 1.0 && first > 16.0 * f64::EPSILON && !is_in_vain {
            return self.attempt(problem, Goal::Absolute(tighter), tolerance);
        }
        Ok(attempt)
    }

    /// `is_unbounded` says that the errors of `ordinary` do not cover its tail.
    fn deepened(
        &self,
        problem: &dyn Fn(f64) -> Result<Problem>,
        ordinary: Attempt,
        mut tail: f64,
        tolerance: f64,
        is_unbounded: bool,
    ) -> Result<Attempt> {
        let mut attempts = vec![ordinary];
        let mut obstacle = None;
        for floor in FLOORS {
            tail = tail.powf(DEEPENING);
            match problem(tail)
                .and_then(|problem| self.attempt(&problem, Goal::EachRow(floor), tolerance))
            {
                Ok(mut attempt) => {
                    attempt.table.cover_change_from(&attempts[attempts.len() - 1].table);
                    if attempt.table.excess(tolerance) <= 1.0
                        || attempt.table.relative_error() <= SETTLED
                    {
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
        let best =
            bounded.min_by(|a, b| a.table.relative_error().total_cmp(&b.table.relative_error()));
        best.filter(|best| best.table.relative_error() <= MEANINGLESS).ok_or_else(|| {
            obstacle.unwrap_or_else(|| {
                Error::request("the results do not settle as more levels and smaller amplitudes are kept: an observable or a gain grows too quickly with the level")
                    .help("give the boson a cutoff, as in `boson(40)`")
            })
        })
    }
}
