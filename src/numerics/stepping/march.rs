//! Takes slice after slice from the start to the last time, never across a breakpoint or over a pulse.

use std::borrow::Cow;

use num_complex::Complex64;

use super::course::Course;
use super::generator::Generator;
use super::goal::Goal;
use super::kick::KickMatrix;
use super::method::RowChange;
use super::position::Position;
use super::rim::{Arrival, Rim};
use super::track::{Magnification, Track};
use super::trial::{Context, SLICE_SHARE, Trial};
use super::undamped::{Leg, Undamped, legs};
use crate::diagnostics::{Error, Limit, Result, limits};
use crate::graph::Picture;
use crate::request::Options;
use crate::system::Time;

/// An amplitude above this part of the tolerance is no noise.
const SIGNAL: f64 = 0.1;
/// The progress of a march is counted in so many parts.
const PARTS: usize = 1000;

pub struct March<'a> {
    pub generator: &'a mut Generator,
    pub rim: &'a mut dyn Rim,
    pub goal: Goal<'a>,
    pub picture: Picture,
    pub start: Time,
    pub options: &'a Options,
    /// The multiplications so far.
    pub work: f64,
}

/// The march to the times on one side of the start.
struct Way<'a> {
    /// The times that are still ahead, each with its place among all, in the order of the march.
    waiting: &'a [(Time, usize)],
    span: f64,
    first_work: f64,
    /// See `Magnification`.
    log_norm: f64,
    /// The parts of the progress that are done.
    shown: usize,
    area: f64,
    is_forward: bool,
    /// The time of the last kick that it has passed.
    kicked: Option<Time>,
}

impl<'a> March<'a> {
    /// The amplitudes at each of `times`, from these weights on some rows.
    pub fn run(&mut self, initial: &[(usize, Complex64)], times: &[Time]) -> Result<Track> {
        let mut track = Track {
            amplitudes: vec![Vec::new(); times.len()],
            errors: vec![Vec::new(); times.len()],
            magnifications: vec![Magnification::default(); times.len()],
            ..Track::default()
        };
        self.start = self.generator.snapped(self.start);
        let snapped = times.iter().map(|t| self.generator.snapped(*t));
        let mut sorted: Vec<(Time, usize)> = snapped.zip(0..).collect();
        sorted.sort_by_key(|(t, _)| *t);
        let later = sorted.split_off(sorted.partition_point(|(t, _)| *t < self.start));
        sorted.reverse();
        for waiting in [later, sorted].iter().filter(|waiting| !waiting.is_empty()) {
            self.run_one_way(initial, waiting, &mut track)?;
        }
        Ok(track)
    }

    fn run_one_way(
        &mut self,
        initial: &[(usize, Complex64)],
        waiting: &[(Time, usize)],
        track: &mut Track,
    ) -> Result<()> {
        let start = self.start;
        let end = waiting[waiting.len() - 1].0;
        let effort = self.options.effort();
        let undoes_decay = self.picture == Picture::Interaction && self.generator.damping > 0.0;
        let legs = match undoes_decay && start != end {
            true => legs(self.generator, start, end, effort)?,
            false => vec![Leg { from: start, to: end, reference: None }],
        };
        let (vector, log_norm) = self.first_vector(initial, legs[0].reference.unwrap_or(start));
        let span = (end - start).abs();
        let is_forward = end >= start;
        // The initial state is that before a kick at the start, so there is none to undo.
        let kicked = (!is_forward).then_some(start);
        let first_work = self.work;
        let mut way =
            Way { waiting, span, first_work, log_norm, shown: 0, area: 0.0, is_forward, kicked };
        let mut course = Course::new(self.generator, start, end, effort)?;
        // The first order is the drive times the time for which it acts in phase.
        let ratio = course.strength * span.min((self.generator.fastest + course.strength).recip());
        let ratio = ratio + self.generator.kick_area();
        let origin = if self.picture == Picture::Interaction { 0.0.into() } else { start };
        let mut at = Position::new(self.goal, start, origin, vector, ratio);
        self.options.progress.begin("stepping", PARTS);
        for leg in legs {
            let undamped = leg.reference.map(|reference| Undamped::new(self.generator, reference));
            if undoes_decay {
                let generator = undamped.as_ref().map_or(&*self.generator, |own| &own.generator);
                course = Course::new(generator, leg.from, leg.to, effort)?;
            }
            self.run_leg(leg, undamped, &mut course, &mut at, &mut way, track)?;
            way.area += course.area;
        }
        track.area = track.area.max(way.area);
        Ok(())
    }

    /// The rows at the start, and the logarithm of the factor that they were divided by. In the
    /// interaction picture they have decayed up to `reference`.
    fn first_vector(
        &self,
        initial: &[(usize, Complex64)],
        reference: Time,
    ) -> (Vec<Complex64>, f64) {
        let time = if self.picture == Picture::Interaction { reference.to_f64() } else { 0.0 };
        let exponent = |row: usize| self.generator.energies[row].im * time;
        let log_norm =
            initial.iter().map(|(row, _)| exponent(*row)).reduce(f64::max).unwrap_or(0.0);
        let mut vector = vec![Complex64::ZERO; self.generator.len()];
        for &(row, weight) in initial {
            vector[row] += weight * (exponent(row) - log_norm).exp();
        }
        (vector, log_norm)
    }

    fn run_leg(
        &mut self,
        leg: Leg,
        mut undamped: Option<Undamped>,
        course: &mut Course,
        at: &mut Position<'a>,
        way: &mut Way,
        track: &mut Track,
    ) -> Result<()> {
        let mut trial =
            Trial::new(undamped.as_ref().map_or(&*self.generator, |own| &own.generator), course);
        loop {
            if self.is_kicked_at(at.t, way) {
                self.kick(leg, at, way, track)?;
                self.follow_growth(&mut undamped, course)?;
            }
            let generator = undamped.as_ref().map_or(&*self.generator, |own| &own.generator);
            let is_growing = (0..generator.len()).rev().any(|row| self.rim.is_open(row));
            let context = Context { generator, goal: self.goal, span: way.span, is_growing };
            let is_good = trial.take(context, course, at, &mut self.work)?;
            track.slices += 1;
            self.check_work(way.first_work, (at.t - self.start).abs() / way.span)?;
            if !is_good {
                continue;
            }
            let lifetimes = |row: usize| (generator.energies[row].im * trial.width).abs();
            let allowed = at.may_lose(trial.part, SLICE_SHARE);
            let arrival = Arrival::new(&*self.rim, &trial.rows, lifetimes, allowed);
            if arrival.is_negligible() {
                at.account(&trial.groups, trial.next, trial.blur);
                at.lose(arrival.size);
                self.record(leg, at, &mut trial, way, track);
                self.advance(generator, at, &trial, track);
                let done = (PARTS as f64 * (at.t - self.start).abs() / way.span) as usize;
                self.options.progress.advance(done - std::mem::replace(&mut way.shown, done))?;
                if at.t == leg.to && !(way.is_forward && self.is_kicked_at(at.t, way)) {
                    return Ok(());
                }
            }
            self.grow(&arrival, at, track)?;
            self.follow_growth(&mut undamped, course)?;
        }
    }

    fn grow(&mut self, arrival: &Arrival, at: &mut Position, track: &Track) -> Result<()> {
        let signal = SIGNAL * at.negligible_amplitude();
        let counting = track.peaks.iter().filter(|peak| **peak > signal).count();
        arrival.grow(self.rim, self.generator, counting)?;
        at.extend_to(self.generator.len());
        Ok(())
    }

    fn follow_growth(&self, undamped: &mut Option<Undamped>, course: &mut Course) -> Result<()> {
        undamped.iter_mut().for_each(|undamped| undamped.update(self.generator));
        course.update(undamped.as_ref().map_or(&*self.generator, |own| &own.generator))
    }

    /// Whether a kick at this time is still to be passed.
    fn is_kicked_at(&self, t: Time, way: &Way) -> bool {
        self.generator.kick_times.contains(&t) && way.kicked != Some(t)
    }

    /// Passes the kick at the present time, in parts whose norm is at most 1.
    fn kick(
        &mut self,
        leg: Leg,
        at: &mut Position,
        way: &mut Way,
        track: &mut Track,
    ) -> Result<()> {
        let last_term =
            if let Goal::ByOrder(groups) = self.goal { Some(groups.orders) } else { None };
        let sign = if way.is_forward { 1.0 } else { -1.0 };
        let share = SLICE_SHARE / self.generator.kick_times.len() as f64;
        let first_work = self.work;
        let mut left = 1.0;
        while left > 0.0 {
            let matrix = KickMatrix::new(self.generator, at.t, at.origin, leg.reference);
            // Each part is a power of two, so that the parts add up to 1 exactly.
            let halvings =
                if last_term.is_some() { 0.0 } else { matrix.norm.log2().ceil().max(0.0) };
            let part = f64::min(left, (-halvings).exp2());
            let parts = left / part;
            let (rows, terms) = matrix.apply(&at.vector, sign * part, last_term);
            let work = matrix.work() * terms as f64;
            self.work += work;
            self.check_kick(self.work + work * (parts - 1.0), &rows, at.t)?;
            let allowed = at.may_lose(share * part, SLICE_SHARE);
            let arrival = Arrival::new(&*self.rim, &rows, |_| 0.0, allowed);
            if arrival.is_negligible() {
                let groups = at.gathered(&rows);
                at.account(&groups, at.t, 0.0);
                at.lose(arrival.size);
                let before = at.present_norm();
                track.peaks.resize(track.peaks.len().max(rows.len()), 0.0);
                for (row, found) in rows.iter().enumerate() {
                    let is_open = self.rim.is_open(row);
                    at.vector[row] =
                        if is_open { Complex64::ZERO } else { at.vector[row] + found.change };
                    track.peaks[row] = track.peaks[row].max(found.peak);
                }
                at.magnify_errors(at.present_norm() / before);
                way.area += part * matrix.norm;
                left -= part;
            }
            self.grow(&arrival, at, track)?;
        }
        way.first_work += self.work - first_work;
        way.kicked = Some(at.t);
        Ok(())
    }

    /// Refuses a kick that overflows, or that is expected to take too much work.
    fn check_kick(&self, expected: f64, rows: &[RowChange], t: Time) -> Result<()> {
        let kick = format!("the kick at t = {:?}", t.to_f64());
        if !rows.iter().all(|row| row.bulk.is_finite()) {
            return Err(Error::request(format!(
                "the amplitudes overflow double precision in {kick}"
            )));
        }
        let checked = self.work_limit().check(expected as usize);
        checked.map_err(|error| {
            error
                .adding(format!(", in {kick}"))
                .help("take a weaker kick, or raise Options::max_vertices")
        })?;
        self.options.progress.check()
    }

    fn work_limit(&self) -> Limit {
        limits::EVOLUTION
            .raised_to(self.options.max_vertices.saturating_mul(limits::WORK_PER_VERTEX))
    }

    /// Writes down the amplitudes at the times inside a slice.
    fn record(&self, leg: Leg, at: &Position, trial: &mut Trial, way: &mut Way, track: &mut Track) {
        // At the time of a kick, the state is that after it.
        let ends_in_kick = self.is_kicked_at(trial.next, way);
        let is_inside = |t: Time| match way.is_forward {
            true => t < trial.next || (t == trial.next && !ends_in_kick),
            false => t >= trial.next,
        };
        let times;
        (times, way.waiting) =
            way.waiting.split_at(way.waiting.partition_point(|(t, _)| is_inside(*t)));
        if times.is_empty() {
            return;
        }
        let all_rows = || Cow::Owned((0..trial.rows.len()).collect());
        let rows = self.rim.wanted().map_or_else(all_rows, Cow::Borrowed);
        let offsets: Vec<f64> = times.iter().map(|(t, _)| *t - at.t).collect();
        let changes = trial.changes(&rows, &offsets);
        let decayed_to = |t: Time| Magnification {
            time: leg.reference.unwrap_or(t).to_f64(),
            log_norm: way.log_norm,
        };
        let undoing = decayed_to(at.t);
        for (number, (&(t, place), offset)) in times.iter().zip(offsets).enumerate() {
            let amplitude = |(&row, change): (&usize, &Complex64)| {
                let energy = self.generator.energies[row];
                let turn = trial.turns[row];
                let (value, factor) = match self.picture {
                    Picture::Interaction => {
                        (at.vector[row] + change * turn.conj(), undoing.of(energy))
                    }
                    Picture::Schrodinger => (
                        (at.vector[row] * turn + change) * Complex64::cis(-energy.re * offset),
                        if energy.im == 0.0 { 1.0 } else { (energy.im * offset).exp() },
                    ),
                };
                if value == Complex64::ZERO { value } else { value * factor }
            };
            track.amplitudes[place] =
                rows.iter().zip(&changes[number * rows.len()..]).map(amplitude).collect();
            track.errors[place] = at.errors(&trial.groups, self.phase_rounding(at, t, way));
            if self.picture == Picture::Interaction {
                track.magnifications[place] = decayed_to(t);
            }
        }
    }

    /// The relative error that the rounding of the energies and frequencies has made by some time.
    fn phase_rounding(&self, at: &Position, t: Time, way: &Way) -> f64 {
        let turned = if self.picture == Picture::Schrodinger { (t - at.origin).abs() } else { 0.0 };
        let exposure = at.exposure(t.to_f64().abs().max(self.start.to_f64().abs()));
        f64::EPSILON * (2.0 + way.log_norm.abs() + self.generator.scale * (turned + exposure))
    }

    fn advance(&self, generator: &Generator, at: &mut Position, trial: &Trial, track: &mut Track) {
        track.peaks.resize(track.peaks.len().max(trial.rows.len()), 0.0);
        for (row, found) in trial.rows.iter().enumerate() {
            let decay = generator.energies[row].im * trial.width;
            at.vector[row] += found.change * trial.turns[row].conj();
            if self.rim.is_open(row) {
                at.vector[row] = Complex64::ZERO;
            } else if decay != 0.0 && at.vector[row] != Complex64::ZERO {
                at.vector[row] *= decay.exp();
            }
            track.peaks[row] = track.peaks[row].max(found.peak);
        }
        at.t = trial.next;
    }

    /// Refuses past the limit of work, or as soon as a steady drive is seen to be heading there.
    fn check_work(&self, before: f64, done: f64) -> Result<()> {
        let limit = self.work_limit();
        let own = self.work - before;
        let is_steady = self.generator.envelopes.is_empty();
        let is_foreseeable = is_steady && own > limit.most as f64 / 100.0;
        let expected = if is_foreseeable { before + own / done } else { self.work };
        limit.check(expected as usize).map_err(|error| {
            if let Goal::ByOrder(_) = self.goal {
                return error.help("take a shorter time, or raise Options::max_vertices");
            }
            let is_growing = (0..self.generator.len()).any(|row| self.rim.is_open(row));
            error.adding(", so the tolerance can't be met").adding(if is_growing {
                "; it may be that the state keeps spreading"
            } else {
                ""
            })
        })?;
        self.options.progress.check()
    }
}
