//! Restarts the series on slice after slice.
//!
//! One graph starts in every state of the basis. A slice that begins at t₀ differs from the first only in the
//! phase e^{iLt₀} of each arrival, so its matrix is Σ_L e^{iLt₀} M_L, and the M_L are prepared once.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeMap;

use super::schedule::{Schedule, boundary};
use crate::kernel::block::Workspace;
use crate::kernel::expansion::{Centres, Expansion, Role, horner};
use crate::kernel::number::Complex;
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

pub type Vector = Vec<Complex>;
/// A sparse matrix: (to, from, value).
type Entries = Vec<(u32, u32, Complex)>;

pub struct Slicer<'a> {
    plan: Plan,
    inputs: Inputs,
    centres: Centres,
    pub schedule: Schedule,
    progress: &'a Progress,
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
    pub fn new(plan: Plan, inputs: Inputs, schedule: Schedule, last: f64, progress: &'a Progress) -> Self {
        let centres = Centres::clustered(&inputs, REACH, schedule.width);
        let gains = inputs.shifts.iter().map(|shift| (-shift.z.im * last).exp().max(1.0)).collect();
        let mut slicer = Self {
            plan,
            inputs,
            centres,
            schedule,
            progress,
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
        use crate::kernel::number::Real;
        let width = self.schedule.width;
        let centres: Vec<Complex> = expansion.centres.iter().map(|centre| (-centre.re).turn(&width)).collect();
        let shifts: Vec<Complex> = self.inputs.shifts.iter().map(|shift| shift.z.re.turn(&width)).collect();
        // The highest orders are the smallest, so they are added first.
        self.plan.tables.arrivals.iter().rev().map(move |&(vertex, shift, state, _)| {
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

    /// The vector at each of `times`, which grow in size, as rows of one table.
    fn march(&self, mut vector: Vector, times: &[f64]) -> Vector {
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
            let expansion = (!inside.is_empty()).then(|| self.expand(start, &vector));
            if let Some(expansion) = &expansion {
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
            return self.march(self.unit(state), times);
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
