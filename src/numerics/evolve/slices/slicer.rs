//! Restarts the series on slice after slice.
//!
//! One graph starts in every state of the basis. A slice that begins at t₀ differs from the first
//! only in the phase e^{iLt₀} of each endpoint, so its matrix is Σ_L e^{iLt₀} M_L, and the M_L are
//! prepared once.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use super::monitor::{Monitor, scattered};
use super::schedule::{Schedule, boundary};
use crate::diagnostics::{Progress, Result};
use crate::kernel::block::Workspace;
use crate::kernel::cluster::Clusters;
use crate::kernel::expansion::{Expansion, ExpansionKind, LinearSystem, TimeSpan, horner};
use crate::kernel::number::{Complex, Real};
use crate::kernel::polynomial::ExponentialPolynomial;
use crate::kernel::tables::{EndpointRow, Inputs};
use crate::numerics::plan::Plan;

/// Only absolute errors matter here, and a narrow reach keeps those smallest.
const REACH: f64 = 1.3;
/// Entries of a prepared slice below this can't reach the last digit of a result.
const NEGLIGIBLE: f64 = 1e-24;

/// The most amplitudes in the columns that are kept.
const MOST_KEPT: usize = 1 << 22;

/// The monitor sees the end of every slice, and about this many times inside the slices of one
/// march.
const LOOKS: f64 = 24.0;
/// A slice that is looked into at all is looked into this often.
const FEWEST_LOOKS: usize = 3;
/// Looking inside a prepared slice costs an expansion, so it is done for about this many of them.
const SLICES_LOOKED_INTO: f64 = 6.0;
/// Of the periods that are skipped, the monitor sees this many at scattered places, and some early
/// ones.
const PERIODS_MONITORED: usize = 20;

pub type Vector = Vec<Complex>;
/// A sparse matrix: (to, from, value).
type SparseMatrix = Vec<(u32, u32, Complex)>;

pub struct Slicer<'a> {
    plan: Plan,
    inputs: Inputs,
    clusters: Clusters,
    schedule: Schedule,
    progress: &'a Progress,
    monitor: &'a Monitor,
    /// The most that each L's phase grows in size by the last time.
    gains: Vec<f64>,
    /// The most that the parts of one slice have outweighed its start. Rounding grows by this
    /// factor.
    pub cancellation: Cell<f64>,
    /// The slices that vectors have been taken over.
    pub slices: Cell<usize>,
    /// For each L: its place in the offsets, and M_L.
    prepared: Vec<(usize, SparseMatrix)>,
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
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let clusters = Clusters::within(&inputs, REACH, schedule.width);
        let gains =
            inputs.offsets.iter().map(|offset| (-offset.z.im * last).exp().max(1.0)).collect();
        let mut slicer = Self {
            plan,
            inputs,
            clusters,
            schedule,
            progress,
            monitor,
            gains,
            cancellation: Cell::new(1.0),
            slices: Cell::new(0),
            prepared: Vec::new(),
            squares: Vec::new(),
            columns: Vec::new(),
        };
        if schedule.prepared {
            slicer.prepare()?;
        }
        Ok(slicer)
    }

    fn states(&self) -> usize {
        self.plan.tables.transitions
    }

    fn unit(&self, state: usize) -> Vector {
        (0..self.states()).map(|other| Complex::real(f64::from(other == state))).collect()
    }

    fn expand(&self, start: f64, vector: &[Complex]) -> Expansion {
        let weights: Vec<f64> =
            self.inputs.offsets.iter().map(|offset| (-offset.z.im * start).exp()).collect();
        self.expand_weighted(start, vector, &weights)
    }

    /// `weights` are the sizes of the phases that will multiply each L.
    fn expand_weighted(&self, start: f64, vector: &[Complex], weights: &[f64]) -> Expansion {
        let system = LinearSystem {
            tables: &self.plan.tables,
            inputs: &self.inputs,
            role: ExpansionKind::Value,
        };
        let expansion = system.expand(
            &self.clusters,
            TimeSpan { origin: start, span: self.schedule.width },
            vector,
        );
        let bulk = |endpoint: &EndpointRow| {
            let sizes = expansion
                .pieces(endpoint.vertex)
                .flat_map(|(_, polynomial)| polynomial)
                .map(Complex::size);
            sizes.sum::<f64>() * weights[endpoint.offset.index()]
        };
        let cancellation = self.plan.tables.endpoints.iter().map(bulk).sum::<f64>()
            / vector.iter().map(Complex::size).sum::<f64>();
        self.cancellation.set(self.cancellation.get().max(cancellation));
        expansion
    }

    /// Each endpoint's (offset, state, value) at the end of the slice, without the phase of the
    /// slice's start.
    fn ends<'e>(
        &'e self,
        expansion: &'e Expansion,
    ) -> impl Iterator<Item = (usize, usize, Complex)> + 'e {
        self.values(expansion, self.schedule.width, |_| true)
    }

    /// The same at `width` into the slice, for the states that are wanted.
    fn values<'e>(
        &'e self,
        expansion: &'e Expansion,
        width: f64,
        is_wanted: impl Fn(usize) -> bool + 'e,
    ) -> impl Iterator<Item = (usize, usize, Complex)> + 'e {
        let centres: Vec<Complex> =
            expansion.centres.iter().map(|centre| (-centre.re).phase(width)).collect();
        let offsets: Vec<Complex> =
            self.inputs.offsets.iter().map(|offset| offset.z.re.phase(width)).collect();
        // The highest orders are the smallest, so they are added first.
        let endpoints = self
            .plan
            .tables
            .endpoints
            .iter()
            .rev()
            .filter(move |endpoint| is_wanted(endpoint.transition.index()));
        endpoints.map(move |&EndpointRow { vertex, offset, transition, .. }| {
            let offset = offset.index();
            let nothing = Complex::real(if expansion.is_abandoned { f64::NAN } else { 0.0 });
            let value = expansion.pieces(vertex).fold(nothing, |sum, (centre, polynomial)| {
                let growth =
                    (expansion.centres[centre].im - self.inputs.offsets[offset].z.im) * width;
                let magnitude = if growth == 0.0 { 1.0 } else { growth.exp() };
                let tau = if magnitude == 0.0 { 0.0 } else { width / expansion.units[centre] };
                sum + horner(polynomial, tau) * magnitude * centres[centre]
            });
            (offset, transition.index(), value * offsets[offset])
        })
    }

    fn prepare(&mut self) -> Result<()> {
        let mut matrices = BTreeMap::<usize, SparseMatrix>::new();
        self.progress.begin("preparing a slice", self.states());
        for from in 0..self.states() {
            let expansion = self.expand_weighted(0.0, &self.unit(from), &self.gains);
            let mut column = rustc_hash::FxHashMap::<(usize, usize), Complex>::default();
            for (offset, to, value) in
                self.ends(&expansion).filter(|(_, _, value)| !value.is_zero())
            {
                let sum = column.entry((offset, to)).or_default();
                *sum += value;
            }
            for ((offset, to), value) in column.into_iter().filter(|((offset, _), value)| {
                value.size().is_nan() || value.size() * self.gains[*offset] > NEGLIGIBLE
            }) {
                matrices.entry(offset).or_default().push((to as u32, from as u32, value));
            }
            self.progress.advance(1)?;
        }
        self.prepared = matrices.into_iter().collect();
        Ok(())
    }

    fn phase(&self, offset: usize, start: f64) -> Complex {
        let Complex { re, im } = self.inputs.offsets[offset].z;
        let (sin, cos) = (re * start).sin_cos();
        Complex { re: cos, im: sin } * if im == 0.0 { 1.0 } else { (-im * start).exp() }
    }

    /// Takes `vector` over the whole slice that begins at `start`.
    fn step(&self, start: f64, vector: &[Complex], expansion: Option<Expansion>) -> Vector {
        let mut next = vec![Complex::zero(); vector.len()];
        if self.schedule.prepared {
            for (offset, entries) in &self.prepared {
                let phase = self.phase(*offset, start);
                for &(to, from, value) in entries {
                    next[to as usize] += phase * value * vector[from as usize];
                }
            }
        } else {
            let expansion = expansion.unwrap_or_else(|| self.expand(start, vector));
            let phases: Vector =
                (0..self.inputs.offsets.len()).map(|offset| self.phase(offset, start)).collect();
            self.ends(&expansion)
                .for_each(|(offset, to, value)| next[to] += phases[offset] * value);
        }
        next
    }

    /// Shows the monitor the first `width` of a slice. A weak pulse can come and go within one.
    fn look_inside(&self, expansion: &Expansion, start: f64, width: f64, count: usize) {
        let damping = self.inputs.damping();
        // What decays may be over in the first small part.
        let early = std::iter::successors(Some(width / 3.0), |early| Some(early / 3.0));
        let early = early.take_while(|early| early.abs() * damping > 0.3);
        let phases: Vector =
            (0..self.inputs.offsets.len()).map(|offset| self.phase(offset, start)).collect();
        for elapsed in scattered(count.max(FEWEST_LOOKS)).map(|part| part * width).chain(early) {
            let mut vector = vec![Complex::zero(); self.states()];
            for (offset, to, value) in
                self.values(expansion, elapsed, |state| self.monitor.covers(state))
            {
                vector[to] += phases[offset] * value;
            }
            self.monitor.see(&vector);
        }
    }

    fn march(&self, vector: Vector, times: &[f64]) -> Result<Vector> {
        self.march_monitored(vector, times, None)
    }

    /// The vector at each of `times`, which grow in size, as rows of one table. With `looks`, the
    /// monitor sees it on the way, and inside about that many of the prepared slices.
    fn march_monitored(
        &self,
        mut vector: Vector,
        times: &[f64],
        looks: Option<f64>,
    ) -> Result<Vector> {
        let last = times[times.len() - 1];
        let stride = looks.map(|looks| (last / self.schedule.width / looks).ceil().max(1.0));
        let width = self.schedule.width;
        let states = self.states();
        let mut rows = Vec::with_capacity(times.len() * states);
        let mut workspace = Workspace::new(states);
        let mut waiting = times;
        for slice in 0u64.. {
            self.slices.set(self.slices.get() + 1);
            let slice = slice as f64;
            let start = slice * width;
            while let Some((_, rest)) =
                waiting.split_first().filter(|(t, _)| boundary(**t, width) == Some(slice))
            {
                rows.extend_from_slice(&vector);
                waiting = rest;
            }
            if waiting.is_empty() {
                break;
            }
            let is_inside =
                |t: &f64| t / width < slice + 1.0 && boundary(*t, width) != Some(slice + 1.0);
            let (inside, rest) =
                waiting.split_at(waiting.iter().take_while(|t| is_inside(t)).count());
            let stride = stride.filter(|_| !self.monitor.is_idle());
            let looks_inside =
                stride.is_some_and(|stride| !self.schedule.prepared || slice % stride == 0.0);
            let expansion =
                (looks_inside || !inside.is_empty()).then(|| self.expand(start, &vector));
            if stride.is_some() {
                self.monitor.see(&vector);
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
                ExponentialPolynomial::new(&self.plan.tables, &self.inputs, expansion).evaluate(
                    inside,
                    &mut workspace,
                    &mut rows[filled..],
                );
            }
            waiting = rest;
            if !waiting.is_empty() {
                vector = self.step(start, &vector, expansion);
                self.progress.advance(1)?;
            }
        }
        Ok(rows)
    }

    /// The evolution of one basis state, with a row for each of `times`, which grow in size and are
    /// the same in every call.
    pub fn evolve(&mut self, initial: Vector, times: &[f64]) -> Result<Vector> {
        let Some(slices) = self.schedule.per_period else {
            self.progress
                .begin("evolving", (times[times.len() - 1] / self.schedule.width) as usize);
            return self.march_monitored(initial, times, Some(SLICES_LOOKED_INTO));
        };
        let period = self.schedule.width * slices as f64;
        let states = self.states();
        self.progress.begin("evolving one period", slices * (states + states.min(times.len())));
        // U(t) = U(t − kP) U(P)^k
        let periods = |t: &f64| (t / period).floor();
        let remainder = |t: &f64| {
            Some(period.mul_add(-periods(t), *t)).filter(|rest| rest / period > 0.0).unwrap_or(0.0)
        };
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
            self.columns = (0..states)
                .map(|from| self.march(self.unit(from), &within))
                .collect::<Result<_>>()?;
            self.squares = vec![
                self.columns.iter().map(|column| column[times.len() * states..].to_vec()).collect(),
            ];
        }

        self.monitor_periods(initial.clone(), times[times.len() - 1], period)?;
        let mut vector = initial;
        let mut done = 0;
        let mut starts = Vec::with_capacity(times.len() * states);
        for t in times {
            self.skip_periods(&mut vector, periods(t) as u64 - done, period)?;
            done = periods(t) as u64;
            starts.extend_from_slice(&vector);
        }
        if times.len() <= states {
            let rows = times
                .iter()
                .zip(starts.chunks(states))
                .map(|(t, start)| self.march(start.to_vec(), &[remainder(t)]));
            return Ok(rows.collect::<Result<Vec<_>>>()?.concat());
        }
        let mut rows = vec![Complex::zero(); times.len() * states];
        for from in 0..states {
            let column = match self.columns.get(from) {
                Some(column) => Cow::Borrowed(column),
                None => Cow::Owned(self.march(self.unit(from), &within)?),
            };
            for (column, (_, at)) in column.chunks(states).zip(&by_remainder) {
                add_scaled(&mut rows[at * states..][..states], column, starts[at * states + from]);
            }
        }
        Ok(rows)
    }

    /// Marches through some of the periods up to `last`, for the monitor.
    fn monitor_periods(&mut self, mut vector: Vector, last: f64, period: f64) -> Result<()> {
        self.monitor.see(&vector);
        let count = (last / period).floor();
        let early = std::iter::successors(Some(1u64), |early| early.checked_mul(8))
            .take_while(|early| *early < count as u64);
        let spread = scattered(PERIODS_MONITORED).map(|part| (part * count) as u64);
        let chosen: BTreeSet<u64> =
            early.chain(spread).chain([0, (count as u64).saturating_sub(1)]).collect();
        let mut done = 0;
        for index in chosen {
            if self.monitor.is_idle() {
                break;
            }
            self.skip_periods(&mut vector, index - done, period)?;
            done = index;
            self.march_monitored(vector.clone(), &[period], Some(1.0))?;
        }
        Ok(())
    }

    fn skip_periods(&mut self, vector: &mut Vector, count: u64, period: f64) -> Result<()> {
        for bit in 0..(u64::BITS - count.leading_zeros()) as usize {
            if self.squares.len() == bit {
                let square = match self.squares.last() {
                    Some(last) => last.iter().map(|column| apply(last, column)).collect(),
                    None => (0..self.states())
                        .map(|from| self.march(self.unit(from), &[period]))
                        .collect::<Result<_>>()?,
                };
                self.squares.push(square);
            }
            if count >> bit & 1 == 1 {
                *vector = apply(&self.squares[bit], vector);
            }
        }
        Ok(())
    }
}

fn add_scaled(sum: &mut [Complex], column: &[Complex], factor: Complex) {
    sum.iter_mut().zip(column).for_each(|(sum, &value)| *sum += value * factor);
}

fn apply(columns: &[Vector], vector: &[Complex]) -> Vector {
    let mut result = vec![Complex::zero(); vector.len()];
    columns
        .iter()
        .zip(vector)
        .for_each(|(column, &factor)| add_scaled(&mut result, column, factor));
    result
}
