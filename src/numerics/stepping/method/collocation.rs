//! A slice by collocation: with F = −i·V_I·c at the nodes,
//!
//! ```text
//! c(τ_j) = c(0) + Σ_k S_jk F(τ_k)
//! ```
//!
//! is swept until it holds. Each sweep adds at least one order of the Dyson series.

use num_complex::Complex64;

use super::node_values::{NodeValues, Vectorised};
use super::rule::{Rule, integrals};
use super::slice::{RowChange, Slice, SliceMethod};
use crate::numerics::stepping::generator::MatrixElement;
use crate::numerics::stepping::goal::Goal;
use crate::system::Envelope;

/// A slice has failed after so many sweeps, or once one changes it by this many times its norm.
const MOST_SWEEPS: usize = 40;
const DIVERGED: f64 = 1e3;
/// With gain, small rows get so many sweeps to settle, and no more.
const SWEEPS_WITH_GAIN: usize = 13;
/// A change of the state below this part of its norm is rounding.
const STATE_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// An order takes over this part of the bulk of the order before it.
const INHERITED_BULK: f64 = 0.01;
/// The error at the end is about the square of the relative tail. It is taken to be this much more, and
/// to lie between these two multiples of the tail.
const END_MARGIN: f64 = 100.0;
const LEAST_GAIN: f64 = 1e-3;
const MOST_GAIN: f64 = 2.0;
/// A row that moves by no more than this part of itself in a sweep has settled.
const ROW_ROUNDING: f64 = 16.0 * f64::EPSILON;

pub struct Collocation<const N: usize> {
    rule: &'static Rule<N>,
    /// The width that the next two are for.
    width: f64,
    /// For each row, exp(−iEτ), and its inverse times −i·width/2.
    turns: Vec<[NodeValues<N>; 2]>,
    /// For each function's tones in turn, exp(iλτ), once the tone has been active.
    carriers: Vec<Option<Box<NodeValues<N>>>>,
    functions: Vec<NodeValues<N>>,
    /// For each row, ψ and F.
    values: Vec<NodeValues<N>>,
    slopes: Vec<NodeValues<N>>,
}

impl<const N: usize> Collocation<N> {
    pub fn new(rule: &'static Rule<N>) -> Self {
        let (turns, carriers, functions, values, slopes) = Default::default();
        Self { rule, width: f64::NAN, turns, carriers, functions, values, slopes }
    }

    /// The tables that depend only on the width, which is why a march seldom changes it.
    fn prepare(&mut self, Slice { generator, envelopes, width, .. }: &Slice) {
        if std::mem::replace(&mut self.width, *width) != *width {
            self.turns.clear();
            self.carriers.clear();
        }
        let offsets = self.rule.offsets(*width);
        // The nodes lie evenly about the middle, so half of the sines serve.
        let turning = |frequency: f64| {
            let mut lanes = NodeValues::<N>::ZERO;
            let whole = Complex64::cis(frequency * width);
            for (at, offset) in offsets[..N / 2].iter().enumerate() {
                let early = Complex64::cis(frequency * offset);
                Complex64 { re: lanes.re[at], im: lanes.im[at] } = early;
                Complex64 { re: lanes.re[N - 1 - at], im: lanes.im[N - 1 - at] } =
                    whole * early.conj();
            }
            lanes
        };
        for energy in &generator.energies[self.turns.len()..] {
            let turn = turning(-energy.re);
            let factor = -Complex64::I * width / 2.0;
            let growth = if energy.im == 0.0 {
                [1.0; N]
            } else {
                offsets.map(|offset| (energy.im * offset).exp())
            };
            self.turns.push([
                NodeValues::from_fn(|at| turn.get(at) * growth[at]),
                NodeValues::from_fn(|at| factor * turn.get(at).conj() / growth[at]),
            ]);
        }
        self.carriers.resize(generator.functions.iter().map(Vec::len).sum(), None);
        for (tone, carrier) in generator.functions.iter().flatten().zip(&mut self.carriers) {
            if carrier.is_none() && tone.envelope.is_none_or(|own| envelopes[own].is_some()) {
                *carrier = Some(turning(tone.frequency).into());
            }
        }
    }
}

/// An envelope at the nodes of a slice.
struct AtNodes<const N: usize> {
    values: NodeValues<N>,
    /// Its mean size if nothing in it cancelled. Its rounding is about epsilon times twice that.
    gross_size: f64,
}

impl<const N: usize> AtNodes<N> {
    fn new(envelope: &Envelope, slice: &Slice, offsets: &[f64; N]) -> Box<Self> {
        let found = envelope.bounded_values(slice.begin, offsets);
        let values = NodeValues::from_fn(|at| Complex64::new(found[at].z.re, found[at].z.im));
        let error_scale = found.iter().map(|value| value.error_scale).sum::<f64>() / N as f64;
        Box::new(Self { values, gross_size: values.size().max(error_scale / 2.0) })
    }
}

/// One slice while it is taken.
struct CollocationSlice<'a, const N: usize> {
    method: &'a mut Collocation<N>,
    slice: &'a Slice<'a>,
    rows: &'a mut Vec<RowChange>,
}

/// How far the sweeps of a slice have come. Most rows of a large basis settle long before the others, and
/// are then passed over.
struct Sweeps {
    count: usize,
    /// The area of each function.
    areas: Vec<f64>,
    /// For each row: its last change, and what the changes of others may yet add to it.
    moved: Vec<f64>,
    pending: Vec<f64>,
    /// A row is passed over while no more than this is pending.
    idle: f64,
    /// Gain may yet make much of a small row, so with it each row needs digits of its own.
    has_gain: bool,
    needs_each_row: bool,
}

impl<const N: usize> Vectorised for CollocationSlice<'_, N> {
    /// The number of sweeps, and whether they converged.
    type Output = (usize, bool);

    #[inline(always)]
    fn run<const FUSED: bool>(mut self) -> (usize, bool) {
        let Some(gross_areas) = self.tabulate_functions::<FUSED>() else { return (0, false) };
        let mut sweeps = self.begin::<FUSED>();
        let Some(left_out) = self.converge::<FUSED>(&mut sweeps) else {
            return (sweeps.count, false);
        };
        self.write_rows(&gross_areas, &sweeps.pending, left_out);
        (sweeps.count, true)
    }
}

impl<const N: usize> CollocationSlice<'_, N> {
    /// Works out each function of time at the nodes, and gives the area that each would have if its tones
    /// did not cancel. There are none if a pole is left in one.
    #[inline(always)]
    fn tabulate_functions<const FUSED: bool>(&mut self) -> Option<Vec<f64>> {
        let Collocation { rule, carriers, functions, .. } = &mut *self.method;
        let slice = self.slice;
        let offsets = rule.offsets(slice.width);
        let at_nodes =
            |envelope: &Option<Envelope>| Some(AtNodes::new(envelope.as_ref()?, slice, &offsets));
        let envelopes: Vec<_> = slice.envelopes.iter().map(at_nodes).collect();
        let mut carriers = carriers.iter();
        let mut gross_areas = Vec::with_capacity(slice.generator.functions.len());
        functions.clear();
        for tones in &slice.generator.functions {
            let mut sum = NodeValues::ZERO;
            let mut gross_size = 0.0;
            for (tone, carrier) in tones.iter().zip(&mut carriers) {
                let envelope = tone.envelope.map(|own| envelopes[own].as_deref());
                let (Some(carrier), None | Some(Some(_))) = (carrier, envelope) else { continue };
                let factor = tone.weight * slice.begin.phase(tone.frequency);
                if let Some(Some(envelope)) = envelope {
                    sum.add_scaled::<FUSED>(&carrier.times::<FUSED>(&envelope.values), factor);
                    gross_size += tone.weight.l1_norm() * envelope.gross_size;
                } else {
                    sum.add_scaled::<FUSED>(carrier, factor);
                    gross_size += tone.weight.l1_norm();
                }
            }
            if slice.has_pole {
                // However weak a pole is, it must not pass for nothing, so only rounding may be left.
                let tail: f64 = rule.tail.iter().map(|row| sum.dot(row).l1_norm()).sum();
                if tail > ROW_ROUNDING * N as f64 * gross_size {
                    return None;
                }
            }
            gross_areas.push(gross_size * slice.width.abs());
            functions.push(sum);
        }
        Some(gross_areas)
    }

    /// Sets each row to what it would be with no V.
    #[inline(always)]
    fn begin<const FUSED: bool>(&mut self) -> Sweeps {
        let Collocation { turns, functions, values, slopes, .. } = &mut *self.method;
        let slice = self.slice;
        values.clear();
        for ([turn, _], start) in turns.iter().zip(slice.start) {
            values.push(turn.times::<FUSED>(&NodeValues::splat(*start)));
        }
        slopes.clear();
        slopes.resize(values.len(), NodeValues::ZERO);
        let has_gain = slice.generator.energies.iter().any(|energy| energy.im * slice.width > 0.0);
        let needs_each_row = matches!(slice.goal, Goal::EachRow(_));
        let idle =
            if has_gain || needs_each_row { 0.0 } else { slice.truncation * slice.norm / 2.0 };
        Sweeps {
            count: 0,
            areas: functions.iter().map(|function| function.size() * slice.width.abs()).collect(),
            moved: slice.start.iter().map(Complex64::l1_norm).collect(),
            pending: vec![0.0; values.len()],
            idle: idle / (values.len() as f64).sqrt(),
            has_gain,
            needs_each_row,
        }
    }

    /// Sweeps until the slice holds, and gives what further sweeps might have added.
    #[inline(always)]
    fn converge<const FUSED: bool>(&mut self, sweeps: &mut Sweeps) -> Option<f64> {
        let slice = self.slice;
        let norm = slice.start.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        let small = (slice.truncation * slice.norm).max(STATE_ROUNDING * norm);
        loop {
            // Small parts of the state may converge slowly, so the last change is not extrapolated.
            let (change, is_settled) = self.sweep::<FUSED>(sweeps);
            sweeps.count += 1;
            let may_stop =
                is_settled || (sweeps.count >= SWEEPS_WITH_GAIN && !sweeps.needs_each_row);
            if slice.is_triangular() {
                return Some(0.0);
            } else if sweeps.count > 1 && (change == 0.0 || (may_stop && change <= small)) {
                return Some(change / 2.0);
            } else if sweeps.count == MOST_SWEEPS
                || change.is_nan()
                || change > DIVERGED * slice.norm
            {
                return None;
            }
        }
    }

    /// Gives the norm of the change, and whether each row that needs digits of its own has them.
    #[inline(always)]
    fn sweep<const FUSED: bool>(&mut self, sweeps: &mut Sweeps) -> (f64, bool) {
        let Collocation { rule, turns, functions, values, slopes, .. } = &mut *self.method;
        let slice = self.slice;
        let Sweeps { areas, moved, pending, .. } = sweeps;
        let is_first = sweeps.count == 0;
        let mut squares = 0.0;
        let mut is_settled = true;
        for (row, elements) in slice.generator.rows.iter().enumerate() {
            let pull = |next: &MatrixElement| {
                next.weight.l1_norm() * areas[next.function] * moved[next.from]
            };
            pending[row] += elements.iter().map(pull).sum::<f64>();
            if pending[row] <= sweeps.idle && !slice.is_triangular() {
                // Later rows have yet to see its starting value.
                moved[row] = if is_first { moved[row] } else { 0.0 };
                continue;
            }
            let mut forcing = NodeValues::ZERO;
            for alike in elements.chunk_by(|a, b| a.function == b.function) {
                let mut sum = NodeValues::ZERO;
                for element in alike {
                    sum.add_scaled::<FUSED>(&values[element.from], element.weight);
                }
                forcing.add_product::<FUSED>(&sum, &functions[alike[0].function]);
            }
            slopes[row] = forcing.times::<FUSED>(&turns[row][1]);
            let next = slopes[row]
                .integrated::<FUSED>(rule, slice.start[row])
                .times::<FUSED>(&turns[row][0]);
            let change = next.distance(&values[row]);
            moved[row] = if is_first { moved[row] + change } else { change };
            pending[row] = 0.0;
            squares += change * change;
            if sweeps.needs_each_row {
                let size = next.size().max(slice.sizes[row]);
                is_settled &= change <= slice.truncation.max(ROW_ROUNDING) * size;
            } else if sweeps.has_gain {
                is_settled &= change <= slice.truncation * next.size();
            }
            values[row] = next;
        }
        (f64::sqrt(squares), is_settled)
    }

    /// The change of each row, with its errors.
    #[inline(always)]
    fn write_rows(&mut self, gross_areas: &[f64], pending: &[f64], left_out: f64) {
        let Collocation { rule, values, slopes, .. } = &*self.method;
        let slice = self.slice;
        let rows = &mut *self.rows;
        let share = left_out / (values.len() as f64).sqrt();
        rows.clear();
        for (row, (slope, value)) in slopes.iter().zip(values).enumerate() {
            // What cancels leaves its rounding, and an order that is only that passes it on.
            let gross = |next: &MatrixElement| {
                let earlier = rows.get(next.from).filter(|_| slice.is_triangular());
                let from = values[next.from].size()
                    + earlier.map_or(0.0, |from| from.bulk * INHERITED_BULK);
                next.weight.l1_norm() * gross_areas[next.function] * from
            };
            let elements = slice.generator.rows[row].iter().filter(|_| !slice.envelopes.is_empty());
            let gross = elements.map(gross).sum::<f64>();
            let [last, second, third] = [0, 1, 2].map(|back| slope.dot(&rule.tail[back]).l1_norm());
            let bulk = 2.0 * slope.size();
            let tail = last + second + if N > 8 { third / 4.0 } else { 0.0 };
            // The rule is exact to twice the degree, so the end is far better than the inside.
            let gain = if tail > 0.0 {
                (END_MARGIN * tail / bulk).clamp(LEAST_GAIN, MOST_GAIN)
            } else {
                tail
            };
            rows.push(RowChange {
                change: slope.dot(&rule.weights),
                size: value.size(),
                peak: value.peak(),
                bulk: bulk.max(gross),
                inner_error: (4.0 / N as f64).max(gain) * tail,
                end_error: gain * tail,
                left_out: share + pending[row],
            });
        }
    }
}

struct Changes<'a, const N: usize>(
    &'a mut Collocation<N>,
    f64,
    &'a [usize],
    &'a [f64],
    &'a mut [Complex64],
);

impl<const N: usize> Vectorised for Changes<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Changes(Collocation { rule, slopes, .. }, width, rows, offsets, changes) = self;
        for &row in rows {
            slopes[row] = slopes[row].through::<FUSED>(&rule.to_series, Complex64::ZERO);
        }
        for (offset, changes) in offsets.iter().zip(changes.chunks_mut(rows.len())) {
            let areas = integrals::<N>(2.0 * offset / width - 1.0);
            for (change, &row) in changes.iter_mut().zip(rows) {
                *change = slopes[row].dot(&areas);
            }
        }
    }
}

impl<const N: usize> SliceMethod for Collocation<N> {
    fn take(
        &mut self,
        slice: &Slice,
        rows: &mut Vec<RowChange>,
        work: &mut f64,
        _: f64,
    ) -> Option<usize> {
        self.prepare(slice);
        let (sweeps, has_converged) = CollocationSlice { method: self, slice, rows }.run_best();
        *work += slice_work(slice.generator.len(), slice.generator.element_count, N, sweeps);
        has_converged.then_some(sweeps)
    }

    fn changes(&mut self, width: f64, rows: &[usize], offsets: &[f64], changes: &mut [Complex64]) {
        Changes(self, width, rows, offsets, changes).run_best();
    }
}

/// What a slice costs, in plain complex multiplications. Those on lanes are several times as quick.
pub fn slice_work(rows: usize, elements: usize, nodes: usize, sweeps: usize) -> f64 {
    let sweep = nodes * (elements + rows * (6 + nodes / 2));
    600.0 + ((sweeps + 1) * sweep) as f64 / 6.0
}
