//! Takes slice after slice from the start to the last time, never across an edge or over a pulse.

use super::rim::{Arrival, Rim};
use std::borrow::Cow;

use num_complex::Complex64;

use super::carriers::Carriers;
use super::collocation::Collocation;
use super::generator::{Generator, Tone, phase};
use super::position::Position;
use super::rule::{COARSE, FINE, MEDIUM};
use super::slice::{Method, RowChange, Slice};
use super::widths::{Choice, Widths};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::Picture;
use crate::perturbation::Options;
use crate::system::Envelope;

/// A slice spans at most this many lifetimes.
const MOST_LIFETIMES: f64 = 16.0;
/// An error below this part of a slice's bulk that does not shrink with the slice is the noise of the
/// envelope.
const MOST_NOISE: f64 = 1e-7;
/// A kink is passed within this many slices of the least width, and a pole is not.
const MOST_FINEST_SLICES: usize = 2000;
/// The part of the tolerance for the errors of the slices, and likewise for what is dropped.
const SLICE_SHARE: f64 = 0.25;

/// An amplitude above this part of the tolerance is no noise.
const SIGNAL: f64 = 0.1;

/// How precise a march must be.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// This absolute error.
    Absolute(f64),
    /// Each row has one of these orders, and steps lead only to later rows. Each order gets nearly
    /// all the digits of its largest size so far.
    ByOrder(&'a [usize]),
}

pub struct March<'a> {
    pub generator: &'a mut Generator,
    pub rim: &'a mut dyn Rim,
    pub goal: Goal<'a>,
    pub picture: Picture,
    pub start: f64,
    pub options: &'a Options,
    /// The multiplications so far.
    pub work: f64,
}

/// One initial state through time.
#[derive(Default)]
pub struct Track {
    /// For each time, the wanted rows that there were then, and the error of each group of them.
    pub amplitudes: Vec<Vec<Complex64>>,
    pub errors: Vec<Vec<f64>>,
    /// The largest size that each row has had.
    pub peaks: Vec<f64>,
    /// The integral of the norm of V.
    pub area: f64,
}

/// The slice that was tried last.
struct Trial {
    methods: [Box<dyn Method>; 4],
    /// A place in `methods`, unless V is zero on the slice.
    method: Option<usize>,
    width: f64,
    next: f64,
    /// For each row, exp(−i·Re E·(t − origin)) at its beginning.
    turns: Vec<Complex64>,
    rows: Vec<RowChange>,
    groups: Vec<RowChange>,
    /// The relative amplitude that it may leave out.
    negligible: f64,
    /// Its error as a part of its bulk, if that was too large.
    rejected: f64,
    finest_in_a_row: usize,
}

impl Trial {
    fn new() -> Self {
        let (turns, rows, groups) = Default::default();
        Self {
            methods: [
                Box::new(Collocation::new(&COARSE)),
                Box::new(Collocation::new(&MEDIUM)),
                Box::new(Collocation::new(&FINE)),
                Box::new(Carriers::default()),
            ],
            method: None,
            width: 0.0,
            next: 0.0,
            turns,
            rows,
            groups,
            negligible: 0.0,
            rejected: f64::INFINITY,
            finest_in_a_row: 0,
        }
    }
}

impl March<'_> {
    /// The amplitudes at each of `times`, from these weights on some rows.
    pub fn run(&mut self, initial: &[(usize, Complex64)], times: &[f64]) -> Result<Track> {
        let mut track = Track {
            amplitudes: vec![Vec::new(); times.len()],
            errors: vec![Vec::new(); times.len()],
            ..Track::default()
        };
        for sign in [1.0, -1.0] {
            let is_ahead =
                |t: f64| (t - self.start) * sign > 0.0 || (t == self.start && sign > 0.0);
            let mut waiting: Vec<(f64, usize)> =
                times.iter().copied().zip(0..).filter(|(t, _)| is_ahead(*t)).collect();
            waiting.sort_by(|a, b| (a.0 * sign).total_cmp(&(b.0 * sign)));
            if !waiting.is_empty() {
                self.run_one_way(initial, &waiting, &mut track)?;
            }
        }
        Ok(track)
    }

    fn position(&mut self, initial: &[(usize, Complex64)], end: f64, strength: f64) -> Position {
        let (generator, is_interaction) = (&*self.generator, self.picture == Picture::Interaction);
        let (mut vector, origin) =
            (vec![Complex64::ZERO; generator.len()], if is_interaction { 0.0 } else { self.start });
        for &(row, weight) in initial {
            vector[row] += weight * (generator.energies[row].im * (self.start - origin)).exp();
        }
        let norm = vector
            .iter()
            .fold(0.0, |norm: f64, value| norm.hypot(value.norm()))
            .max(f64::MIN_POSITIVE);
        let (groups, sizes) = match self.goal {
            Goal::Absolute(_) => (vec![0; vector.len()], vec![norm]),
            Goal::ByOrder(orders) => {
                // Far out in the tail of a pulse, no digits are needed yet.
                let unit =
                    strength * (end - self.start).abs().min((generator.fastest + strength).recip());
                let floors = (0..=orders.iter().copied().max().unwrap_or(0)).scan(
                    1e-6 * norm,
                    |floor, q| {
                        Some(std::mem::replace(floor, *floor * unit / (q + 1) as f64).max(1e-290))
                    },
                );
                (orders.to_vec(), floors.collect())
            }
        };
        Position {
            t: self.start,
            end,
            vector,
            origin,
            groups,
            errors: vec![0.0; sizes.len()],
            sizes,
            exposure: 0.0,
            lost: 0.0,
            noise: 0.0,
        }
    }

    fn run_one_way(
        &mut self,
        initial: &[(usize, Complex64)],
        mut waiting: &[(f64, usize)],
        track: &mut Track,
    ) -> Result<()> {
        let (end, progress) = (waiting[waiting.len() - 1].0, &self.options.progress);
        let (span, first_work) = ((end - self.start).abs(), self.work);
        self.generator.forget_span();
        let (strength, _) = self.generator.strength(self.start, end, progress)?;
        let (mut at, mut widths) =
            (self.position(initial, end, strength), Widths::new(self.generator, strength, span));
        let (mut trial, mut shown) = (Trial::new(), 0);
        progress.begin("stepping", 1000);
        while !waiting.is_empty() {
            let is_good = self.try_slice(&mut at, &mut widths, &mut trial)?;
            self.check_work(first_work, (at.t - self.start).abs() / span)?;
            if !is_good {
                continue;
            }
            let lifetimes = |row: usize| (self.generator.energies[row].im * trial.width).abs();
            let arrival =
                Arrival::new(&*self.rim, &trial.rows, lifetimes, self.may_lose(&at, &trial));
            if arrival.is_negligible() {
                let inside =
                    waiting.partition_point(|(t, _)| (trial.next - t) * (end - self.start) >= 0.0);
                at.account(&trial.groups, trial.next);
                at.lose(arrival.size);
                self.record(&at, &mut trial, &waiting[..inside], track);
                self.advance(&mut at, &trial, track);
                let done = (1000.0 * (at.t - self.start).abs() / span) as usize;
                progress.advance(done - std::mem::replace(&mut shown, done))?;
                waiting = &waiting[inside..];
            }
            let signal = SIGNAL * self.tolerance() * at.sizes[0];
            let counting = track.peaks.iter().filter(|peak| **peak > signal).count();
            arrival.grow(self.rim, self.generator, counting)?;
            at.vector.resize(self.generator.len(), Complex64::ZERO);
            at.groups.resize(self.generator.len(), 0);
        }
        track.area = track.area.max(self.generator.strength(self.start, end, progress)?.1);
        Ok(())
    }

    /// Tries the next slice, and says whether it is precise enough.
    fn try_slice(
        &mut self,
        at: &mut Position,
        widths: &mut Widths,
        trial: &mut Trial,
    ) -> Result<bool> {
        let (generator, span) = (&*self.generator, at.end - self.start);
        let (room, is_free) = self.room(at, widths.widest());
        let (choice, width) =
            if is_free { (Choice::Carriers, room) } else { widths.choose(generator, room) };
        let finest = Envelope::finest(at.t, span);
        let is_finest = width <= finest;
        (trial.width, trial.next) = self.ending(at, width.max(finest).copysign(span));
        // These errors are allowed inside the slice, and at its end.
        let inner = SLICE_SHARE * self.tolerance();
        let (allowed, width) = (inner * (trial.width / span).abs().min(1.0), trial.width.abs());
        trial.negligible = (allowed / 2.0).max(16.0 * f64::EPSILON);
        trial.turns.clear();
        trial
            .turns
            .extend(generator.energies.iter().map(|energy| phase(-energy.re, at.t - at.origin)));
        let start: Vec<Complex64> =
            at.vector.iter().zip(&trial.turns).map(|(value, turn)| value * turn).collect();
        trial.groups = vec![RowChange::default(); at.sizes.len()];
        trial.method =
            (!is_free).then_some(if let Choice::Collocation(place) = choice { place } else { 3 });
        let Some(method) = trial.method else {
            trial.rows = start
                .iter()
                .map(|value| RowChange {
                    size: value.l1_norm(),
                    peak: value.norm(),
                    ..RowChange::default()
                })
                .collect();
            return Ok(true);
        };
        // What is left out drifts to the rim, where it must not pass for the state's own spreading.
        let is_growing = (0..generator.len()).rev().any(|row| self.rim.is_open(row));
        let share = if is_growing { 1.0 / 16.0 } else { 0.5 };
        let (is_triangular, truncation) =
            (matches!(self.goal, Goal::ByOrder(_)), (share * allowed).max(f64::EPSILON / 4.0));
        let slice = Slice {
            generator,
            begin: at.t,
            width: trial.width,
            start: &start,
            groups: &at.groups,
            sizes: &at.sizes,
            truncation,
            is_triangular,
        };
        let (before, patience) = (self.work, widths.patience(generator, width));
        let orders =
            trial.methods[method].take(&slice, &mut trial.rows, &mut self.work, before + patience);
        let (error, relative) = at.judge(&trial.rows, &mut trial.groups, inner, allowed);
        let outcome = orders.filter(|_| error.is_finite()).map(|orders| (orders, error));
        let is_rough = outcome.is_some() && error > 1.0 && choice != Choice::Carriers;
        if is_rough && relative < MOST_NOISE && relative > trial.rejected / 1.5 {
            at.noise = 3.0 * relative;
        } else if !is_finest || (outcome.is_some() && error <= 1.0) {
            widths.learn(choice, width, outcome, self.work - before);
        }
        trial.rejected = if is_rough { relative } else { f64::INFINITY };
        // A kink can't be resolved, but on the finest slice it does no harm.
        let is_harmless = trial
            .groups
            .iter()
            .zip(&at.sizes)
            .all(|(group, size)| group.end_error < MOST_NOISE * size.max(group.size));
        trial.finest_in_a_row = if is_finest { trial.finest_in_a_row + 1 } else { 0 };
        let is_moving = trial.finest_in_a_row < MOST_FINEST_SLICES;
        match outcome.is_some() && is_moving && (error <= 1.0 || (is_finest && is_harmless)) {
            false if is_finest => Err(Error::request(format!(
                "at t = {:?} the drive is singular or not a number, or the amplitudes overflow double precision",
                at.t
            ))),
            is_good => Ok(is_good),
        }
    }

    /// Writes down the amplitudes at some times inside a slice.
    fn record(&self, at: &Position, trial: &mut Trial, times: &[(f64, usize)], track: &mut Track) {
        let rows = self
            .rim
            .wanted()
            .map_or_else(|| Cow::Owned((0..trial.rows.len()).collect()), Cow::Borrowed);
        let offsets: Vec<f64> = times.iter().map(|(t, _)| t - at.t).collect();
        let mut changes = vec![Complex64::ZERO; times.len() * rows.len()];
        if let Some(method) = trial.method.filter(|_| !changes.is_empty()) {
            trial.methods[method].changes(trial.width, &rows, &offsets, &mut changes);
        }
        for (number, &(t, place)) in times.iter().enumerate() {
            let amplitude = |(&row, change): (&usize, &Complex64)| {
                let (energy, value, turn) =
                    (self.generator.energies[row], at.vector[row], trial.turns[row]);
                let (value, growth) = match self.picture {
                    Picture::Interaction => (value + change * turn.conj(), -energy.im * at.t),
                    Picture::Schrodinger => (
                        (value * turn + change) * Complex64::cis(-energy.re * (t - at.t)),
                        energy.im * (t - at.t),
                    ),
                };
                if growth == 0.0 || value == Complex64::ZERO { value } else { value * growth.exp() }
            };
            track.amplitudes[place] =
                rows.iter().zip(&changes[number * rows.len()..]).map(amplitude).collect();
            track.errors[place] = self.errors(at, t, &trial.groups);
        }
    }

    fn advance(&self, at: &mut Position, trial: &Trial, track: &mut Track) {
        track.peaks.resize(track.peaks.len().max(trial.rows.len()), 0.0);
        for (row, found) in trial.rows.iter().enumerate() {
            let decay = self.generator.energies[row].im * trial.width;
            at.vector[row] += found.change * trial.turns[row].conj();
            at.vector[row] *= if decay == 0.0 { 1.0 } else { decay.exp() };
            if self.rim.is_open(row) {
                at.vector[row] = Complex64::ZERO;
            }
            track.peaks[row] = track.peaks[row].max(found.peak);
        }
        at.t = trial.next;
    }

    /// What may pass the rim in one slice: its even share, or a part of what has not been used.
    /// The errors so far arrive there too, and a basis that followed them would never stop growing.
    fn may_lose(&self, at: &Position, trial: &Trial) -> f64 {
        let unused = SLICE_SHARE * self.tolerance() * at.sizes[0] - at.lost;
        (trial.negligible * at.sizes[0]).max(unused / 64.0).max((at.errors[0] - at.lost) / 128.0)
    }

    fn tolerance(&self) -> f64 {
        /// Rounding sets the error before this does.
        const ORDER_TOLERANCE: f64 = 1e-12;
        if let Goal::Absolute(tolerance) = self.goal { tolerance } else { ORDER_TOLERANCE }
    }

    fn next_edge(&self, at: &Position) -> f64 {
        let edges = &self.generator.edges;
        match at.end >= self.start {
            true => edges
                .get(edges.partition_point(|edge| *edge <= at.t))
                .map_or(at.end, |edge| edge.min(at.end)),
            false => edges[..edges.partition_point(|edge| *edge < at.t)]
                .last()
                .map_or(at.end, |edge| edge.max(at.end)),
        }
    }

    /// How far, up to `wanted`, the drive is smooth. Where it is zero up to the next edge, it says so
    /// and gives all of that.
    fn room(&self, at: &Position, wanted: f64) -> (f64, bool) {
        let (generator, edge) = (&*self.generator, self.next_edge(at));
        let is_off = |tone: &Tone| {
            tone.envelope.is_some_and(|own| generator.envelopes[own].survey(at.t, edge).0 == 0.0)
        };
        if edge == at.t || generator.functions.iter().flatten().all(is_off) {
            return ((edge - at.t).abs(), true);
        }
        let mut room = (edge - at.t).abs().min(wanted).min(MOST_LIFETIMES / generator.damping);
        for envelope in &generator.envelopes {
            while room > Envelope::finest(at.t, at.end - self.start)
                && !envelope.survey(at.t, at.t + room.copysign(edge - at.t)).1
            {
                room /= 2.0;
            }
        }
        (room, false)
    }

    /// The width of a slice and the time after it. One that reaches an edge ends exactly there.
    fn ending(&self, at: &Position, width: f64) -> (f64, f64) {
        let edge = self.next_edge(at);
        if width.abs() >= (edge - at.t).abs() * (1.0 - 1e-12) {
            return (edge - at.t, edge);
        }
        // With few bits it stays the same from one slice to the next, and so do its tables.
        let next = at.t + f64::from_bits(width.to_bits() & !0 << 44);
        (next - at.t, next)
    }

    /// Refuses past the limit of work, or as soon as a steady drive is seen to be heading there.
    fn check_work(&self, before: f64, done: f64) -> Result<()> {
        let limit = limits::EVOLUTION
            .raised_to(self.options.max_vertices.saturating_mul(limits::WORK_PER_VERTEX));
        let (own, is_steady) = (
            self.work - before,
            self.generator.edges.is_empty() && self.generator.envelopes.is_empty(),
        );
        let expected = if is_steady && own > limit.most as f64 / 100.0 {
            before + own / done
        } else {
            self.work
        };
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

    fn errors(&self, at: &Position, t: f64, found: &[RowChange]) -> Vec<f64> {
        let turned = if self.picture == Picture::Schrodinger { (t - at.origin).abs() } else { 0.0 };
        let mut relative = f64::EPSILON
            * (2.0
                + self.generator.scale
                    * (turned + at.exposure.min(2.0 * t.abs().max(self.start.abs()))));
        // An order inherits the relative errors of those below it.
        let of_group = |((error, size), found): ((&f64, &f64), &RowChange)| {
            relative += error / size;
            relative * size + found.inner_error
        };
        at.errors.iter().zip(&at.sizes).zip(found).map(of_group).collect()
    }
}
