//! A slice that holds many cycles. Each order of c is kept as Σ_μ exp(iμτ)·P_μ(τ), with slow P_μ, so
//! the cost does not depend on the carriers.
//!
//! A forcing F with a small μ is integrated on the nodes. With a large μ it has Levin's solution,
//! P′ + iμP = F, which is the kernel's exact polynomial solution in Legendre's basis.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::node_values::{NodeValues, Vectorised};
use super::rule::{FINE, legendre};
use super::slice::{RowChange, Slice, SliceMethod};
use crate::numerics::stepping::generator::Tone;
use crate::system::{Envelope, Time};

const N: usize = 32;
/// Up to this phase over half a slice, a piece is integrated on the nodes.
const SLOW_PHASE: f64 = 6.0;
/// A slice has failed after so many orders, or once an order is this many times its group's size.
const MOST_ORDERS: usize = 40;
const DIVERGED: f64 = 30.0;
/// A row has many pieces, so each may leave out only this part of what the slice may.
const SHARE_OF_PIECE: f64 = 1.0 / 256.0;
/// Near a resonance Levin's solution is large, and cancels. It is not taken past this factor.
const MOST_GROWTH: f64 = 4.0;

/// Each μ with its P.
type Pieces = Vec<(f64, NodeValues<N>)>;

#[derive(Default)]
pub struct Carriers {
    /// For each row, the change of c as Legendre series.
    totals: Vec<Pieces>,
}

/// The piece of a frequency, give or take its rounding.
#[inline(always)]
fn piece(pieces: &mut Pieces, frequency: f64, blur: f64) -> &mut NodeValues<N> {
    let known = pieces.iter().position(|(known, _)| (known - frequency).abs() <= blur);
    let place = known.unwrap_or_else(|| {
        pieces.push((frequency, NodeValues::ZERO));
        pieces.len() - 1
    });
    &mut pieces[place].1
}

/// The series of P with P′ + i·`rate`·P = F, without the terms of F below `smallest`.
#[inline(always)]
fn levin(forcing: &NodeValues<N>, rate: f64, smallest: f64) -> NodeValues<N> {
    let length = (0..N).rfind(|&k| forcing.get(k).l1_norm() > smallest).map_or(0, |last| last + 1);
    let mut solution = NodeValues::ZERO;
    let mut sums = [Complex64::ZERO; 2];
    for k in (0..length).rev() {
        let term = (forcing.get(k) - sums[(k + 1) % 2] * (2 * k + 1) as f64) * -Complex64::I / rate;
        solution.re[k] = term.re;
        solution.im[k] = term.im;
        sums[k % 2] += term;
    }
    solution
}

struct CarrierSlice<'a> {
    totals: &'a mut Vec<Pieces>,
    slice: &'a Slice<'a>,
    rows: &'a mut Vec<RowChange>,
    work: &'a mut f64,
    most_work: f64,
}

impl Vectorised for CarrierSlice<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<const FUSED: bool>(mut self) -> Option<usize> {
        let slice = self.slice;
        let generator = self.slice.generator;
        let offsets = FINE.offsets(self.slice.width);
        let at_nodes =
            |envelope: &Option<Envelope>| Some(envelope.as_ref()?.values(slice.begin, &offsets));
        let envelopes: Vec<_> = slice.envelopes.iter().map(at_nodes).collect();
        // Each tone that is not negligible, as its frequency and the rest.
        let active = |tone: &Tone| {
            let envelope = match tone.envelope {
                Some(own) => Some(envelopes[own].as_ref()?),
                None => None,
            };
            let factor =
                -Complex64::I * slice.width / 2.0 * tone.weight * slice.begin.phase(tone.frequency);
            let value = |at: usize| match envelope {
                Some(values) => factor * Complex64::new(values[at].z.re, values[at].z.im),
                None => factor,
            };
            Some((tone.frequency, NodeValues::<N>::from_fn(value)))
        };
        let tones: Vec<Pieces> = generator
            .functions
            .iter()
            .map(|tones| tones.iter().filter_map(active).collect())
            .collect();
        let blur = 8.0 * f64::EPSILON * generator.scale;
        let mut sizes = slice.sizes.to_vec();
        let start = |start: &Complex64| {
            Vec::from_iter((*start != Complex64::ZERO).then(|| (0.0, NodeValues::splat(*start))))
        };
        let (mut order, mut turns): (Vec<Pieces>, _) =
            (slice.start.iter().map(start).collect(), FxHashMap::default());
        *self.totals = vec![Vec::new(); generator.len()];
        *self.rows = slice.start.iter().map(|start| RowChange::at_rest(*start)).collect();
        for count in 1..=if slice.is_triangular() { usize::MAX } else { MOST_ORDERS } {
            let mut next = Vec::with_capacity(order.len());
            let mut largest = 0.0;
            for (row, elements) in generator.rows.iter().enumerate() {
                let mut forcing = Pieces::new();
                for element in elements.iter().filter(|element| !order[element.from].is_empty()) {
                    let gap = generator.energies[row] - generator.energies[element.from];
                    let weight = match gap.im {
                        0.0 => NodeValues::splat(element.weight),
                        decay => {
                            NodeValues::from_fn(|at| element.weight * (-decay * offsets[at]).exp())
                        }
                    };
                    for (carrier, lanes) in &tones[element.function] {
                        let factor = lanes.times::<FUSED>(&weight);
                        for (frequency, values) in &order[element.from] {
                            piece(&mut forcing, frequency + (carrier + gap.re), blur)
                                .add_product::<FUSED>(&factor, values);
                        }
                        *self.work += (order[element.from].len() * (N + forcing.len())) as f64;
                    }
                }
                *self.work += (forcing.len() * N * N / 3) as f64;
                let group = slice.groups[row];
                let pieces = self.integrate::<FUSED>(
                    row,
                    forcing,
                    slice.truncation * sizes[group] * SHARE_OF_PIECE,
                    &mut turns,
                );
                let size: f64 = pieces.iter().map(|(_, values)| values.size()).sum();
                self.rows[row].size += size;
                self.rows[row].peak += size;
                if slice.is_triangular() {
                    sizes[group] = sizes[group].max(size);
                }
                largest = f64::max(largest, size / sizes[group]);
                if *self.work > self.most_work || !size.is_finite() || largest > DIVERGED {
                    return None;
                }
                next.push(pieces);
            }
            order = next;
            if order.iter().all(Vec::is_empty)
                || (!slice.is_triangular() && largest <= slice.truncation)
            {
                self.finish::<FUSED>(&order);
                return Some(count);
            }
        }
        None
    }
}

impl CarrierSlice<'_> {
    /// The next order of one row. Pieces below `negligible` count as error.
    #[inline(always)]
    fn integrate<const FUSED: bool>(
        &mut self,
        row: usize,
        forcing: Pieces,
        negligible: f64,
        turns: &mut FxHashMap<u64, NodeValues<N>>,
    ) -> Pieces {
        let rule = &*FINE;
        let width = self.slice.width;
        let found = &mut self.rows[row];
        let tail_of = |values: &NodeValues<N>| {
            rule.tail.iter().map(|row| values.dot(row).l1_norm()).sum::<f64>()
        };
        let mut pieces = Pieces::new();
        let mut slow = NodeValues::ZERO;
        let mut constant = Complex64::ZERO;
        for (frequency, values) in forcing {
            let size = values.size();
            let rate = frequency * width / 2.0;
            if size <= negligible {
                found.end_error += 2.0 * size;
                continue;
            }
            if rate.abs() > SLOW_PHASE {
                let smallest = negligible.max(64.0 * f64::EPSILON * size);
                let series = levin(
                    &values.through::<FUSED>(&rule.to_series, Complex64::ZERO),
                    rate,
                    smallest,
                );
                let bulk = series.size() * N as f64;
                if bulk <= MOST_GROWTH * size {
                    // What is left out is as fast as the rest, and shrinks with it.
                    found.end_error +=
                        (tail_of(&values) + smallest) * (N as f64 / rate.abs()).min(1.0);
                    found.bulk += bulk;
                    constant -= series.dot(&legendre::<N>(-1.0).0);
                    pieces.push((
                        frequency,
                        series.through::<FUSED>(&rule.to_values, Complex64::ZERO),
                    ));
                    continue;
                }
            }
            let turning =
                || NodeValues::from_fn(|at| Complex64::cis(rate * (1.0 + rule.nodes[at])));
            slow.add_product::<FUSED>(
                &values,
                turns.entry(frequency.to_bits()).or_insert_with(turning),
            );
        }
        if slow.size() != 0.0 || !pieces.is_empty() {
            found.end_error += tail_of(&slow) / 8.0;
            found.bulk += 2.0 * slow.size();
            pieces.push((0.0, slow.integrated::<FUSED>(rule, constant)));
        }
        for (frequency, values) in &pieces {
            piece(&mut self.totals[row], *frequency, 0.0)
                .add_scaled::<FUSED>(values, Complex64::ONE);
        }
        pieces
    }

    #[inline(always)]
    fn finish<const FUSED: bool>(&mut self, last_order: &[Pieces]) {
        for ((found, total), last) in
            self.rows.iter_mut().zip(self.totals.iter_mut()).zip(last_order)
        {
            for (_, values) in total.iter_mut() {
                *values = values.through::<FUSED>(&FINE.to_series, Complex64::ZERO);
            }
            found.change = value_at(total, self.slice.width, &[1.0; N]);
            found.end_error += last.iter().map(|(_, values)| values.size()).sum::<f64>();
            found.inner_error = found.end_error;
        }
    }
}

#[inline(always)]
fn value_at(pieces: &Pieces, offset: f64, polynomials: &[f64; N]) -> Complex64 {
    pieces
        .iter()
        .map(|(frequency, series)| series.dot(polynomials) * Time::from(offset).phase(*frequency))
        .sum()
}

impl SliceMethod for Carriers {
    fn take(
        &mut self,
        slice: &Slice,
        rows: &mut Vec<RowChange>,
        work: &mut f64,
        most_work: f64,
    ) -> Option<usize> {
        // Each carrier is integrated alone, so poles can't cancel between them.
        if slice.has_pole {
            return None;
        }
        CarrierSlice { totals: &mut self.totals, slice, rows, work, most_work }.run_best()
    }

    fn changes(&mut self, width: f64, rows: &[usize], offsets: &[f64], changes: &mut [Complex64]) {
        for (&offset, changes) in offsets.iter().zip(changes.chunks_mut(rows.len())) {
            let (polynomials, _) = legendre::<N>(2.0 * offset / width - 1.0);
            changes.iter_mut().zip(rows).for_each(|(change, &row)| {
                *change = value_at(&self.totals[row], offset, &polynomials)
            });
        }
    }
}
