//! Restarts the series on slice after slice.
//!
//! One graph starts in every state of the basis. A slice that begins at t₀ differs from the first only in the
//! phase e^{iLt₀} of each arrival, so its matrix is Σ_L e^{iLt₀} M_L, and the M_L are prepared once.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use super::schedule::{Schedule, boundary};
use super::watch::{Watch, scattered};
use crate::kernel::block::Workspace;
use crate::kernel::expansion::{Centres, Expansion, Role, horner};
use crate::kernel::number::{Complex, Real};
use crate::kernel::system::Inputs;
use crate::kernel::wave::Wave;
use crate::numbers::Plan;
use crate::progress::Progress;

/// Only absolute errors matter here, and a narrow reach keeps those smallest.
const REACH: f64 = 1.3;
/// Entries of a prepared slice below this can't reach the last digit of a result.
const NEGLIGIBLE: f64 = 1e-24;

/// The most amplitudes in the columns that are kept.
const MOST_KEPT: usize = 1 << 22;

/// The watch sees the end of every slice, and about this many times inside the slices of one march.
const LOOKS: f64 = 24.0;
/// A slice that is looked into at all is looked into this often.
const FEWEST_LOOKS: usize = 3;
/// Looking inside a prepared slice costs an expansion, so it is done for about this many of them.
const SLICES_LOOKED_INTO: f64 = 6.0;
/// Of the periods that are skipped, the watch sees this many at scattered places, and some early ones.
const PERIODS_WATCHED: usize = 20;

pub type Vector = Vec<Complex>;
/// A sparse matrix: (to, from, value).
type Entries = Vec<(u32, u32, Complex)>;

pub struct Slicer<'a> {
    plan: Plan,
    inputs: Inputs,
    centres: Centres,
    pub schedule: Schedule,
    progress: &'a Progress,
    watch: &'a Watch,
    /// The most that each L's phase grows in size by the last time.
    gains: Vec<f64>,
    /// The most that the parts of one slice have outweighed its start. Rounding grows by this factor.
    pub cancellation: Cell<f64>,
    /// For each L: its place in the shifts, and M_L.
    prepared: Vec<(usize, Entries)>,
    /// U(P), U(P)², U(P)⁴, … by columns, for the period P.
    squares: Vec<Vec<Vector>>,
    /// The columns of U at each time's remainder within the period, if they are kept.
    columns: Vec<Vector>,
}

impl<'a> Slicer<'a> {
    pub fn new(
        plan: Plan,
        inputs: Inputs,
        schedule: Schedule,
        last: f64,
        progress: &'a Progress,
        watch: &'a Watch,
    ) -> Self {
        let centres = Centres::clustered(&inputs, REACH, schedule.width);
        let gains = inputs.shifts.iter().map(|shift| (-shift.z.im * last).exp().max(1.0)).collect();
        let mut slicer = Self {
            plan,
            inputs,
            centres,
            schedule,
            progress,
            watch,
            gains,
            cancellation: Cell::new(1.0),
            prepared: Vec::new(),
            squares: Vec::new(),
            columns: Vec::new(),
        };
        if schedule.prepared {
            slicer.prepare();
        }
        slicer
    }

    fn states(&self) -> usize {
        self.plan.tables.transitions
    }

    pub fn unit(&self, state: usize) -> Vector {
        (0..self.states()).map(|other| Complex::real(f64::from(other == state))).collect()
    }

    fn expand(&self, start: f64, vector: &[Complex]) -> Expansion {
        let weights: Vec<f64> = self.inputs.shifts.iter().map(|shift| (-shift.z.im * start).exp()).collect();
        self.expand_weighted(start, vector, &weights)
    }

    /// `weights` are the sizes of the phases that will multiply each L.
    fn expand_weighted(&self, start: f64, vector: &[Complex], weights: &[f64]) -> Expansion {
        let expansion = Expansion::new(
            &self.plan.tables,
            &self.inputs,
            self.centres.clone(),
            start,
            self.schedule.width,
            vector,
            Role::Value,
        );
        let bulk = |&(vertex, shift, ..): &(u32, u32, u32, u32)| {
            let sizes = expansion.pieces(vertex as usize).flat_map(|(_, polynomial)| polynomial).map(Complex::size);
            sizes.sum::<f64>() * weights[shift as usize]
        };
        let cancellation =
            self.plan.tables.arrivals.iter().map(bulk).sum::<f64>() / vector.iter().map(Complex::size).sum::<f64>();
        self.cancellation.set(self.cancellation.get().max(cancellation));
        expansion
    }

    /// Each arrival's (shift, state, value) at the end of the slice, without the phase of the slice's start.
    fn ends<'e>(&'e self, expansion: &'e Expansion) -> impl Iterator<Item = (usize, usize, Complex)> + 'e {
        self.values(expansion, self.schedule.width, |_| true)
    }

    /// The same at `width` into the slice, for the states that are wanted.
    fn values<'e>(
        &'e self,
        expansion: &'e Expansion,
        width: f64,
        is_wanted: impl Fn(usize) -> bool + 'e,
    ) -> impl Iterator<Item = (usize, usize, Complex)> + 'e {
        let centres: Vec<Complex> = expansion.centres.iter().map(|centre| (-centre.re).turn(&width)).collect();
        let shifts: Vec<Complex> = self.inputs.shifts.iter().map(|shift| shift.z.re.turn(&width)).collect();
        // The highest orders are the smallest, so they are added first.
        let arrivals = self.plan.tables.arrivals.iter().rev().filter(move |arrival| is_wanted(arrival.2 as usize));
        arrivals.map(move |&(vertex, shift, state, _)| {
            let shift = shift as usize;
            let nothing = Complex::real(if expansion.is_abandoned { f64::NAN } else { 0.0 });
            let value = expansion.pieces(vertex as usize).fold(nothing, |sum, (centre, polynomial)| {
                let growth = (expansion.centres[centre].im - self.inputs.shifts[shift].z.im) * width;
                let magnitude = if growth == 0.0 { 1.0 } else { growth.exp() };
                let tau = if magnitude == 0.0 { 0.0 } else { width / expansion.units[centre] };
                sum + horner(polynomial, &tau).scaled(&magnitude) * centres[centre]
            });
            (shift, state as usize, value * shifts[shift])
        })
    }

    fn prepare(&mut self) {
        let mut matrices = BTreeMap::<usize, Entries>::new();
        self.progress.begin("preparing a slice", self.states());
        for from in 0..self.states() {
            let expansion = self.expand_weighted(0.0, &self.unit(from), &self.gains);
            let mut column = rustc_hash::FxHashMap::<(usize, usize), Complex>::default();
            for (shift, to, value) in self.ends(&expansion).filter(|(_, _, value)| !value.is_zero()) {
                let sum = column.entry((shift, to)).or_default();
                *sum = *sum + value;
            }
            for ((shift, to), value) in column
                .into_iter()
                .filter(|((shift, _), value)| value.size().is_nan() || value.size() * self.gains[*shift] > NEGLIGIBLE)
            {
                matrices.entry(shift).or_default().push((to as u32, from as u32, value));
            }
            self.progress.advance(1);
        }
        self.prepared = matrices.into_iter().collect();
    }

    fn phase(&self, shift: usize, start: f64) -> Complex {
        let Complex { re, im } = self.inputs.shifts[shift].z;
        let (sin, cos) = (re * start).sin_cos();
        Complex { re: cos, im: sin }.scaled(&if im == 0.0 { 1.0 } else { (-im * start).exp() })
    }

    /// Takes `vector` over the whole slice that begins at `start`.
    fn step(&self, start: f64, vector: &[Complex], expansion: Option<Expansion>) -> Vector {
        let mut next = vec![Complex::zero(); vector.len()];
        if self.schedule.prepared {
            for (shift, entries) in &self.prepared {
                let phase = self.phase(*shift, start);
                for &(to, from, value) in entries {
                    next[to as usize] = next[to as usize] + phase * value * vector[from as usize];
                }
            }
        } else {
            let expansion = expansion.unwrap_or_else(|| self.expand(start, vector));
            let phases: Vector = (0..self.inputs.shifts.len()).map(|shift| self.phase(shift, start)).collect();
            self.ends(&expansion).for_each(|(shift, to, value)| next[to] = next[to] + phases[shift] * value);
        }
        next
    }

    /// Shows the watch the first `width` of a slice. A weak pulse can come and go within one.
    fn look_inside(&self, expansion: &Expansion, start: f64, width: f64, count: usize) {
        let damping =
            self.inputs.nodes.iter().chain(&self.inputs.shifts).map(|value| value.z.im.abs()).fold(0.0, f64::max);
        // What decays may be over in the first small part.
        let early = std::iter::successors(Some(width / 3.0), |early| Some(early / 3.0));
        let early = early.take_while(|early| early.abs() * damping > 0.3);
        let phases: Vector = (0..self.inputs.shifts.len()).map(|shift| self.phase(shift, start)).collect();
        for elapsed in scattered(count.max(FEWEST_LOOKS)).map(|part| part * width).chain(early) {
            let mut vector = vec![Complex::zero(); self.states()];
            for (shift, to, value) in self.values(expansion, elapsed, |state| self.watch.covers(state)) {
                vector[to] = vector[to] + phases[shift] * value;
            }
            self.watch.see(&vector);
        }
    }

    fn march(&self, vector: Vector, times: &[f64]) -> Vector {
        self.march_watched(vector, times, None)
    }

    /// The vector at each of `times`, which grow in size, as rows of one table. With `looks`, the watch sees it on the
    /// way, and inside about that many of the prepared slices.
    fn march_watched(&self, mut vector: Vector, times: &[f64], looks: Option<f64>) -> Vector {
        let last = times[times.len() - 1];
        let stride = looks.map(|looks| (last / self.schedule.width / looks).ceil().max(1.0));
        let (width, states) = (self.schedule.width, self.states());
        let mut rows = Vec::with_capacity(times.len() * states);
        let (mut workspace, mut waiting) = (Workspace::new(states), times);
        for slice in 0u64.. {
            let (slice, start) = (slice as f64, slice as f64 * width);
            while let Some((_, rest)) = waiting.split_first().filter(|(t, _)| boundary(**t, width) == Some(slice)) {
                rows.extend_from_slice(&vector);
                waiting = rest;
            }
            if waiting.is_empty() {
                break;
            }
            let is_inside = |t: &f64| t / width < slice + 1.0 && boundary(*t, width) != Some(slice + 1.0);
            let (inside, rest) = waiting.split_at(waiting.iter().take_while(|t| is_inside(t)).count());
            let stride = stride.filter(|_| !self.watch.is_idle());
            let looks_inside = stride.is_some_and(|stride| !self.schedule.prepared || slice % stride == 0.0);
            let expansion = (looks_inside || !inside.is_empty()).then(|| self.expand(start, &vector));
            if stride.is_some() {
                self.watch.see(&vector);
            }
            if let Some(expansion) = expansion.as_ref().filter(|_| looks_inside) {
                self.look_inside(
                    expansion,
                    start,
                    width * ((last - start) / width).min(1.0),
                    (LOOKS * (width / last).min(1.0)) as usize,
                );
            }
            if let Some(expansion) = expansion.as_ref().filter(|_| !inside.is_empty()) {
                let filled = rows.len();
                rows.resize(filled + inside.len() * states, Complex::zero());
                Wave::new(&self.plan.tables, &self.inputs, expansion, start).evaluate(
                    inside,
                    &mut workspace,
                    &mut rows[filled..],
                );
            }
            waiting = rest;
            if !waiting.is_empty() {
                vector = self.step(start, &vector, expansion);
                self.progress.advance(1);
            }
        }
        rows
    }

    /// The evolution of one basis state, with a row for each of `times`, which grow in size and are the
    /// same in every call.
    pub fn evolve(&mut self, state: usize, times: &[f64]) -> Vector {
        let Some(slices) = self.schedule.per_period else {
            self.progress.begin("evolving", (times[times.len() - 1] / self.schedule.width) as usize);
            return self.march_watched(self.unit(state), times, Some(SLICES_LOOKED_INTO));
        };
        let (period, states) = (self.schedule.width * slices as f64, self.states());
        self.progress.begin("evolving one period", slices * (states + states.min(times.len())));
        // U(t) = U(t − kP) U(P)^k
        let periods = |t: &f64| (t / period).floor();
        let remainder =
            |t: &f64| Some(period.mul_add(-periods(t), *t)).filter(|rest| rest / period > 0.0).unwrap_or(0.0);
        let mut by_remainder: Vec<(f64, usize)> = times.iter().map(remainder).zip(0..).collect();
        by_remainder.sort_unstable_by_key(|(remainder, _)| remainder.abs().to_bits());
        let mut within: Vec<f64> = by_remainder
            .iter()
            .map(|(remainder, _)| if remainder.abs() < period.abs() { *remainder } else { period })
            .collect();
        within.push(period);
        // Where its columns fit in memory, one march over the period gives U(P) too.
        let is_small = times.len() > states && times.len() * states * states <= MOST_KEPT;
        if is_small && self.columns.is_empty() {
            self.columns = (0..states).map(|from| self.march(self.unit(from), &within)).collect();
            self.squares = vec![self.columns.iter().map(|column| column[times.len() * states..].to_vec()).collect()];
        }

        self.watch_periods(state, times[times.len() - 1], period);
        let (mut vector, mut done, mut starts) = (self.unit(state), 0, Vec::with_capacity(times.len() * states));
        for t in times {
            self.skip_periods(&mut vector, periods(t) as u64 - done, period);
            done = periods(t) as u64;
            starts.extend_from_slice(&vector);
        }
        if times.len() <= states {
            return times
                .iter()
                .zip(starts.chunks(states))
                .flat_map(|(t, start)| self.march(start.to_vec(), &[remainder(t)]))
                .collect();
        }
        let mut rows = vec![Complex::zero(); times.len() * states];
        for from in 0..states {
            let column =
                self.columns.get(from).map_or_else(|| Cow::Owned(self.march(self.unit(from), &within)), Cow::Borrowed);
            for (column, (_, at)) in column.chunks(states).zip(&by_remainder) {
                add_scaled(&mut rows[at * states..][..states], column, starts[at * states + from]);
            }
        }
        rows
    }

    /// Marches through some of the periods up to `last`, for the watch.
    fn watch_periods(&mut self, state: usize, last: f64, period: f64) {
        self.watch.see(&self.unit(state));
        let count = (last / period).floor();
        let early =
            std::iter::successors(Some(1u64), |early| early.checked_mul(8)).take_while(|early| *early < count as u64);
        let spread = scattered(PERIODS_WATCHED).map(|part| (part * count) as u64);
        let chosen: BTreeSet<u64> = early.chain(spread).chain([0, (count as u64).saturating_sub(1)]).collect();
        let (mut vector, mut done) = (self.unit(state), 0);
        for index in chosen {
            if self.watch.is_idle() {
                return;
            }
            self.skip_periods(&mut vector, index - done, period);
            done = index;
            self.march_watched(vector.clone(), &[period], Some(1.0));
        }
    }

    fn skip_periods(&mut self, vector: &mut Vector, count: u64, period: f64) {
        for bit in 0..(u64::BITS - count.leading_zeros()) as usize {
            if self.squares.len() == bit {
                let square = match self.squares.last() {
                    Some(last) => last.iter().map(|column| apply(last, column)).collect(),
                    None => (0..self.states()).map(|from| self.march(self.unit(from), &[period])).collect(),
                };
                self.squares.push(square);
            }
            if count >> bit & 1 == 1 {
                *vector = apply(&self.squares[bit], vector);
            }
        }
    }
}

fn add_scaled(sum: &mut [Complex], column: &[Complex], factor: Complex) {
    sum.iter_mut().zip(column).for_each(|(sum, &value)| *sum = *sum + value * factor);
}

fn apply(columns: &[Vector], vector: &[Complex]) -> Vector {
    let mut result = vec![Complex::zero(); vector.len()];
    columns.iter().zip(vector).for_each(|(column, &factor)| add_scaled(&mut result, column, factor));
    result
}
