//! Takes slice after slice from the start to the last time, never across an edge or over a pulse.

use num_complex::Complex64;

use super::carriers::Carriers;
use super::collocation::Collocation;
use super::generator::{Generator, Tone, phase};
use super::rule::{COARSE, FINE, MEDIUM};
use super::slice::{Method, RowChange, Slice};
use super::widths::{Choice, Widths};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::Picture;
use crate::perturbation::Options;
use crate::system::Envelope;

/// A slice spans at most this many lifetimes.
const MOST_LIFETIMES: f64 = 16.0;
/// The rounding of one slice, in units of epsilon times its bulk.
const ROUNDINGS: f64 = 8.0;
/// An error below this part of a slice's bulk that does not shrink with the slice is the noise of the
/// envelope.
const MOST_NOISE: f64 = 1e-7;
/// The parts of the tolerance for the slices' errors together, and for the states left out.
const SLICE_SHARE: f64 = 0.25;
const RIM_SHARE: f64 = 0.03;

/// How precise a march must be.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// This absolute error.
    Absolute(f64),
    /// Each row has one of these orders, and steps lead only to later rows. Each order gets nearly
    /// all the digits of its largest size so far.
    ByOrder(&'a [usize]),
}

/// The rows of a generator that can be added as the state reaches them.
pub trait Rim {
    /// Whether a row's own steps are still missing.
    fn is_open(&self, _row: usize) -> bool {
        false
    }

    fn close(&mut self, _rows: &[usize], _generator: &mut Generator) -> Result<()> {
        Ok(())
    }
}

impl Rim for () {}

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
    /// For each time, the rows that there were then, and the error of each group of them.
    pub amplitudes: Vec<Vec<Complex64>>,
    pub errors: Vec<Vec<f64>>,
    /// The largest size that each row has had.
    pub peaks: Vec<f64>,
    /// The integral of the norm of V.
    pub area: f64,
}

/// A march at one time.
struct Position {
    t: f64,
    end: f64,
    /// exp(i·Re E·(t − `origin`))·ψ, which changes only as V acts or a state decays.
    vector: Vec<Complex64>,
    origin: f64,
    groups: Vec<usize>,
    /// For each group, its largest size and its error so far.
    sizes: Vec<f64>,
    errors: Vec<f64>,
    /// The change of the vector so far, in units of its size, weighted by the time. Phases that have
    /// rounded count only by this.
    exposure: f64,
    noise: f64,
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
        let (span, sign, first_work) =
            ((end - self.start).abs(), (end - self.start).signum(), self.work);
        self.generator.forget_span();
        let (strength, mut area) = self.generator.strength(self.start, end, progress)?;
        let (mut at, mut widths) =
            (self.position(initial, end, strength), Widths::new(self.generator, strength));
        let mut rules: [Box<dyn Method>; 4] = [
            Box::new(Collocation::new(&COARSE)),
            Box::new(Collocation::new(&MEDIUM)),
            Box::new(Collocation::new(&FINE)),
            Box::new(Carriers::default()),
        ];
        let (mut rows, mut start, mut rejected, mut shown) =
            (Vec::new(), Vec::new(), f64::INFINITY, 0);
        progress.begin("stepping", 1000);
        while !waiting.is_empty() {
            let (room, is_free) = self.room(&at, widths.widest());
            let (choice, width) = if is_free {
                (Choice::Carriers, room)
            } else {
                widths.choose(self.generator, room)
            };
            let is_finest = width <= Envelope::finest(at.t, span);
            let (width, next) = self.ending(&at, width.max(Envelope::finest(at.t, span)) * sign);
            let (inner, allowed) = self.allowed(width / span);
            let turns =
                self.generator.energies.iter().map(|energy| phase(-energy.re, at.t - at.origin));
            let turns: Vec<Complex64> = turns.collect();
            start.clear();
            start.extend(at.vector.iter().zip(&turns).map(|(value, turn)| value * turn));
            let is_triangular = matches!(self.goal, Goal::ByOrder(_));
            let truncation = (allowed / 4.0).max(f64::EPSILON / 4.0);
            let slice = Slice {
                generator: self.generator,
                begin: at.t,
                width,
                start: &start,
                groups: &at.groups,
                sizes: &at.sizes,
                truncation,
                is_triangular,
            };
            let method =
                &mut rules[if let Choice::Collocation(place) = choice { place } else { 3 }];
            let mut found = vec![RowChange::default(); at.sizes.len()];
            if is_free {
                rows = start
                    .iter()
                    .map(|value| RowChange { size: value.l1_norm(), ..RowChange::default() })
                    .collect();
            } else {
                let most_work =
                    self.work + Widths::work_without_carriers(self.generator, width.abs());
                let orders = method.take(&slice, &mut rows, &mut self.work, most_work);
                let (error, relative) = at.judge(&rows, &mut found, inner, allowed);
                let outcome = orders.filter(|_| error.is_finite()).map(|orders| (orders, error));
                if outcome.is_some()
                    && error > 1.0
                    && relative < MOST_NOISE
                    && relative > rejected / 1.5
                    && choice != Choice::Carriers
                {
                    at.noise = 3.0 * relative;
                } else if !is_finest {
                    widths.learn(choice, width.abs(), outcome);
                }
                self.check_work(first_work, (at.t - self.start).abs() / span)?;
                let is_good = outcome.is_some()
                    && (error <= 1.0
                        || (is_finest
                            && found.iter().zip(&at.sizes).all(|(group, size)| {
                                group.end_error < 1e-6 * size.max(group.size)
                            })));
                rejected =
                    if is_good || choice == Choice::Carriers { f64::INFINITY } else { relative };
                if !is_good && is_finest {
                    return Err(Error::request(format!(
                        "at t = {:?} the drive is singular or not a number, or the amplitudes overflow double precision",
                        at.t
                    )));
                } else if !is_good {
                    continue;
                }
            }
            // What reaches a row with no steps of its own is wrong by what it would pass on.
            let most = self.tolerance() * RIM_SHARE * at.sizes[0] / area.max(1.0);
            let open =
                (0..rows.len()).filter(|&row| self.rim.is_open(row) && rows[row].size > most / 8.0);
            let reached: Vec<usize> = open.collect();
            if reached.iter().all(|&row| rows[row].size <= most) {
                let inside = waiting.partition_point(|(t, _)| (next - t) * sign >= 0.0);
                let offsets: Vec<f64> = waiting[..inside].iter().map(|(t, _)| t - at.t).collect();
                let mut changes = vec![Complex64::ZERO; inside * rows.len()];
                if inside > 0 && !is_free {
                    method.changes(&slice, &offsets, &mut changes);
                }
                at.account(&found, next);
                for (&(t, place), changes) in waiting.iter().zip(changes.chunks(rows.len().max(1)))
                {
                    track.amplitudes[place] = self.amplitudes(&at, t, &turns, changes);
                    track.errors[place] = self.errors(&at, t, &found);
                }
                waiting = &waiting[if rows.is_empty() { waiting.len() } else { inside }..];
                track.peaks.resize(rows.len(), 0.0);
                for (row, found) in rows.iter().enumerate() {
                    let decay = self.generator.energies[row].im * width;
                    at.vector[row] += found.change * turns[row].conj();
                    at.vector[row] *= if decay == 0.0 { 1.0 } else { decay.exp() };
                    track.peaks[row] = track.peaks[row].max(found.size);
                }
                at.t = next;
                let done = (1000.0 * (at.t - self.start).abs() / span) as usize;
                progress.advance(done - std::mem::replace(&mut shown, done))?;
            }
            if !reached.is_empty() {
                self.rim.close(&reached, self.generator)?;
                area = self.generator.strength(self.start, end, progress)?.1;
                at.vector.resize(self.generator.len(), Complex64::ZERO);
                at.groups.resize(self.generator.len(), 0);
            }
        }
        track.area = track.area.max(area);
        Ok(())
    }

    fn tolerance(&self) -> f64 {
        /// Rounding sets the error before this does.
        const ORDER_TOLERANCE: f64 = 1e-12;
        if let Goal::Absolute(tolerance) = self.goal { tolerance } else { ORDER_TOLERANCE }
    }

    /// The relative errors allowed inside a slice and at its end, which is a part of the whole span.
    fn allowed(&self, part: f64) -> (f64, f64) {
        let share = SLICE_SHARE * self.tolerance();
        (share, share * part.abs().min(1.0))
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
        limit
            .check(expected as usize)
            .map_err(|error| error.adding(", so the tolerance can't be met"))?;
        self.options.progress.check()
    }

    fn amplitudes(
        &self,
        at: &Position,
        t: f64,
        turns: &[Complex64],
        changes: &[Complex64],
    ) -> Vec<Complex64> {
        let rows = self.generator.energies.iter().zip(&at.vector).zip(turns.iter().zip(changes));
        let amplitude = |((energy, value), (turn, change)): (
            (&Complex64, &Complex64),
            (&Complex64, &Complex64),
        )| {
            let (value, growth) = match self.picture {
                Picture::Interaction => (value + change * turn.conj(), -energy.im * at.t),
                Picture::Schrodinger => (
                    (value * turn + change) * Complex64::cis(-energy.re * (t - at.t)),
                    energy.im * (t - at.t),
                ),
            };
            if growth == 0.0 || value == Complex64::ZERO { value } else { value * growth.exp() }
        };
        rows.map(amplitude).collect()
    }

    fn errors(&self, at: &Position, t: f64, found: &[RowChange]) -> Vec<f64> {
        let turned = if self.picture == Picture::Schrodinger { (t - at.origin).abs() } else { 0.0 };
        let mut relative = f64::EPSILON
            * (2.0
                + self.generator.scale
                    * (turned + at.exposure.min(2.0 * t.abs().max(self.start.abs()))));
        if (0..self.generator.len()).rev().take(64).any(|row| self.rim.is_open(row)) {
            relative += RIM_SHARE * self.tolerance();
        }
        // An order inherits the relative errors of those below it.
        let of_group = |((error, size), found): ((&f64, &f64), &RowChange)| {
            relative += error / size;
            relative * size + found.inner_error
        };
        at.errors.iter().zip(&at.sizes).zip(found).map(of_group).collect()
    }
}

impl Position {
    /// Gathers the rows by group. It gives the largest error as a part of what is allowed, and as a
    /// part of the bulk.
    fn judge(
        &self,
        rows: &[RowChange],
        groups: &mut [RowChange],
        inner: f64,
        allowed: f64,
    ) -> (f64, f64) {
        for (row, &group) in rows.iter().zip(&self.groups) {
            // Squares are taken in units of the group's size, so that they do not underflow.
            let (sums, unit) = (&mut groups[group], self.sizes[group].recip());
            sums.change.re += (row.change * unit).norm_sqr();
            sums.size += (row.size * unit).powi(2);
            sums.bulk += (row.bulk * unit).powi(2);
            sums.inner_error += (row.inner_error * unit).powi(2);
            sums.end_error += (row.end_error * unit).powi(2);
        }
        let (mut worst, mut relative) = (0.0, 0.0);
        for (group, &known) in groups.iter_mut().zip(&self.sizes) {
            for sum in [
                &mut group.change.re,
                &mut group.size,
                &mut group.bulk,
                &mut group.inner_error,
                &mut group.end_error,
            ] {
                *sum = sum.sqrt() * known;
            }
            let (size, floor) = (
                known.max(group.size),
                (8.0 * ROUNDINGS * f64::EPSILON).max(self.noise) * group.bulk,
            );
            let error = (group.inner_error / (inner * size).max(floor))
                .max(group.end_error / (allowed * size).max(floor).max(f64::EPSILON * size));
            if !(group.size + group.end_error).is_finite() {
                return (f64::NAN, f64::NAN);
            } else if error > worst {
                (worst, relative) = (error, group.inner_error / group.bulk);
            }
        }
        (worst, relative)
    }

    /// Adds the errors of a slice that ends at `next`.
    fn account(&mut self, groups: &[RowChange], next: f64) {
        let mut moved: f64 = 0.0;
        for ((error, size), group) in self.errors.iter_mut().zip(&mut self.sizes).zip(groups) {
            // The mean of |re| + |im| overstates a size by up to √2.
            *size = size.max(group.size / std::f64::consts::SQRT_2);
            *error += group.end_error
                + (f64::EPSILON * ROUNDINGS / 4.0).max(self.noise / 4.0) * group.bulk;
            moved = moved.max(group.change.re / *size);
        }
        self.exposure += moved * self.t.abs().max(next.abs());
    }
}
