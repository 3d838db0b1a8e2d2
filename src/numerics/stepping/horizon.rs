//! Finds the finite times that stand for infinite ones.

use super::generator::Generator;
use super::undamped::{GrowingEnvelope, extreme_growths};
use crate::algebra::Harmonic;
use crate::diagnostics::{Error, Result};
use crate::graph::Arena;
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{Effort, Envelope, Problem, Side, State, System, Time, lasting_term};

/// A rate has rounded, so it is raised by this part. A drive that only just keeps pace with the decay
/// then lasts, as it should.
const RATE_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The tail that is left out where it is only asked whether an envelope dies away.
const ROUGH_TAIL: f64 = 1e-3;

/// What the drive may do beyond a time that stands for an infinite one.
#[derive(Clone, Copy)]
pub enum Tail {
    /// This part of the drive's area.
    Relative(f64),
    /// The same, or less for a strong drive, so that it moves the state by no more than this.
    Absolute(f64),
}

pub struct Horizons<'a> {
    pub generator: &'a Generator,
    pub problem: &'a Problem,
    pub system: &'a dyn System,
    pub arena: &'a Arena,
    pub tail: Tail,
    pub effort: Effort<'a>,
}

impl Horizons<'_> {
    /// The start and the times, with finite ones in the place of the infinite.
    pub fn finite_times(&self, start: Time, times: &[Time]) -> Result<(Time, Vec<Time>)> {
        let all = || times.iter().copied().chain([start]);
        let finite = || all().filter(|t| t.is_finite());
        let first = finite().min().unwrap_or(0.0.into());
        let last = finite().max().unwrap_or(0.0.into());
        let is_wanted = |sign: f64| all().any(|t| t.to_f64() == sign * f64::INFINITY);
        let latest = if is_wanted(1.0) { self.horizon(1.0, first)?.max(last) } else { last };
        let earliest = if is_wanted(-1.0) { self.horizon(-1.0, first)? } else { first };
        let clamped = |t: Time| t.clamp(earliest, latest);
        Ok((clamped(start), times.iter().copied().map(clamped).collect()))
    }

    /// The time, from `anchor` on in the direction of `sign`, past which V does next to nothing in the
    /// interaction picture.
    fn horizon(&self, sign: f64, anchor: Time) -> Result<Time> {
        let all = extreme_growths(self.generator);
        let kicks = self.generator.kick_times.iter().copied();
        let mut farthest = kicks.fold(anchor, if sign > 0.0 { Time::max } else { Time::min });
        for growing in &all {
            let part = |log_area: f64| match self.tail {
                Tail::Relative(part) => part,
                Tail::Absolute(allowed) => {
                    allowed / (growing.weight * log_area.exp()).max(1.0) / all.len() as f64
                }
            };
            let mut horizon = growing.envelope.horizon(sign, anchor, &part, self.effort)?;
            // A decay that weakens the drive is counted on only if the drive lasts without it.
            if growing.rate * sign > 0.0 || (horizon.is_none() && growing.rate != 0.0) {
                let part = part(horizon.map_or(f64::NEG_INFINITY, |plain| plain.log_area));
                let rate = growing.rate + sign * RATE_ROUNDING * growing.rate.abs();
                horizon = growing.envelope.growing(rate, anchor).horizon(
                    sign,
                    anchor,
                    &|_| part,
                    self.effort,
                )?;
            }
            let time = horizon.ok_or_else(|| self.refusal(growing, sign, anchor))?.time;
            farthest = if sign > 0.0 { farthest.max(time) } else { farthest.min(time) };
        }
        Ok(farthest)
    }

    /// The refusal of a term that lasts, at its place in the model.
    fn refusal(&self, growing: &GrowingEnvelope, sign: f64, anchor: Time) -> Error {
        let problem = self.problem;
        let state = |row: usize| &self.arena.states[self.generator.states[row]];
        let [from, to] = growing.rows.map(|row| self.system.side(state(row), Side::Ket));
        let lasts = |step: &Harmonic, rate: f64| {
            let slow = Harmonic {
                frequency: &step.frequency - &step.frequency.real_part(),
                ..step.clone()
            };
            let valuation = Valuation::<DoubleDouble>::at_defaults();
            let envelope =
                Envelope::new(&slow.to_scalar(), &valuation, &problem.hamiltonian.signals);
            let horizon = envelope.and_then(|own| {
                own.growing(rate, anchor).horizon(sign, anchor, &|_| ROUGH_TAIL, self.effort)
            });
            !matches!(horizon, Ok(Some(_)))
        };
        let is_it = |(state, step): &(State, Harmonic)| {
            let offset = step.frequency.approximate().re - growing.frequency;
            (!problem.gives_amplitudes() || *state == to)
                && (!step.frequency.is_constant() || offset.abs() <= 1e-9 * growing.frequency.abs())
                && lasts(step, growing.rate * (1.0 + RATE_ROUNDING))
        };
        let dies_away = growing.rate != 0.0
            && matches!(
                growing.envelope.horizon(sign, anchor, &|_| ROUGH_TAIL, self.effort),
                Ok(Some(_))
            );
        let error = lasting_term(sign, dies_away);
        problem.hamiltonian.blame(error, &from, &|steps| steps.iter().any(is_it))
    }
}
