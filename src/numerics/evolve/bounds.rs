//! What a drive that is a sum of harmonics looks like on a basis, from the start to some time.

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::basis::Basis;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::Result;
use crate::graph::{Arena, GraphStep, ValueId};
use crate::numerics::stepping::slice_work;
use crate::precision::Valuation;
use crate::system::{Neighbourhood, System};

/// What decides the slices, and the cost of each engine.
pub struct DriveBounds {
    /// A bound on the norm of V(t) over the whole span.
    pub strength: f64,
    /// The spread of the energies, and the largest frequency of a step.
    pub spread: f64,
    pub fastest: f64,
    /// The largest frequency in the interaction picture, and the number of V's elements.
    pub detuning: f64,
    pub elements: usize,
    /// The most steps that lead out of one state.
    pub most_steps: usize,
    /// The size of the largest energy or frequency, as far as rounding goes.
    pub scale: f64,
    /// The logarithm of the most that an exponential envelope grows over the span.
    pub growth: f64,
    /// The highest power of t.
    pub power: u32,
    pub periodicity: Periodicity,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Periodicity {
    Static,
    Periodic(f64),
    /// A slice depends on its start only through phases.
    Tones,
    /// With a power of t, it depends on its start in other ways too.
    Ramp,
}

/// The numbers of the values in an arena, each with its error scale.
struct KnownNumbers<'a> {
    valuation: Valuation<'a, f64>,
    known: FxHashMap<ValueId, (Complex64, f64)>,
}

impl KnownNumbers<'_> {
    fn with_error(&mut self, arena: &Arena, id: ValueId) -> Result<(Complex64, f64)> {
        if let Some(number) = self.known.get(&id) {
            return Ok(*number);
        }
        let value = self.valuation.of(&arena.values[id])?;
        Ok(*self
            .known
            .entry(id)
            .or_insert((Complex64::new(value.z.re, value.z.im), value.error_scale)))
    }

    fn of(&mut self, arena: &Arena, id: ValueId) -> Result<Complex64> {
        Ok(self.with_error(arena, id)?.0)
    }
}

/// The largest of some values. One that is no number counts as the largest.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |most, value| if value <= most || most.is_nan() { most } else { value })
}

impl DriveBounds {
    /// Over the times from 0 to `span`.
    pub fn new(basis: &Basis, system: &dyn System, arena: &mut Arena, span: f64) -> Result<Self> {
        /// What cancels among the powers of t adds nothing to V, but rounds about this often.
        const ROUNDINGS_OF_CANCELLED: f64 = 4.0;
        let mut numbers =
            KnownNumbers { valuation: Valuation::at_defaults(), known: FxHashMap::default() };
        let mut row_sums = vec![0.0; basis.states.len()];
        let mut column_sums = row_sums.clone();
        let mut energies = Vec::new();
        let mut frequencies = IndexSet::<ValueId, FxBuildHasher>::default();
        let mut power = 0;
        let mut cancelled: f64 = 0.0;
        let mut detuning: f64 = 0.0;
        let mut elements = 0;
        let mut most_steps = 0;
        for (column, &state) in basis.states.iter().enumerate() {
            let energy = arena.energy(system, state)?;
            energies.push(numbers.with_error(arena, energy)?);
            let steps = arena.steps(system, state, Neighbourhood::ALL)?;
            elements += steps.chunk_by(|a, b| a.0 == b.0).count();
            most_steps = most_steps.max(steps.len());
            for powers in steps.chunk_by(|(a, x), (b, y)| a == b && x.frequency == y.frequency) {
                let (next, GraphStep { frequency, .. }) = powers[0];
                let Some(row) = basis.states.get_index_of(&next) else { continue };
                let tone = numbers.of(arena, frequency)?;
                let polynomial = powers
                    .iter()
                    .map(|(_, step)| Ok((step.power, numbers.of(arena, step.coefficient)?)));
                let polynomial = polynomial.collect::<Result<Vec<_>>>()?;
                let (size, gross_size) = sizes_of_tone(&polynomial, tone, span);
                cancelled = cancelled.max(gross_size - size);
                let later = arena.energy(system, next)?;
                detuning =
                    detuning.max((numbers.of(arena, later)? - energies[column].0 + tone).norm());
                row_sums[row] += size;
                column_sums[column] += size;
                frequencies.insert(frequency);
                power = polynomial.iter().fold(power, |most, (power, _)| most.max(*power));
            }
        }
        let tones = frequencies
            .iter()
            .map(|&id| numbers.with_error(arena, id))
            .collect::<Result<Vec<_>>>()?;
        let error_scales = energies.iter().chain(&tones).map(|(_, error_scale)| *error_scale);
        Ok(Self {
            strength: largest(row_sums).sqrt() * largest(column_sums).sqrt(),
            spread: largest(energies.iter().map(|(energy, _)| (energy - energies[0].0).norm())),
            fastest: largest(tones.iter().map(|(tone, _)| tone.norm())),
            scale: largest(error_scales) + ROUNDINGS_OF_CANCELLED * cancelled,
            growth: largest(tones.iter().map(|(tone, _)| -tone.im * span)),
            power,
            detuning,
            elements,
            most_steps,
            periodicity: match power {
                0 => periodicity(frequencies.iter().map(|&id| &arena.values[id]))?,
                _ => Periodicity::Ramp,
            },
        })
    }

    /// What it would cost to step one state over a span, and to write it down at so many times.
    pub fn stepping_work(&self, states: usize, span: f64, times: usize) -> f64 {
        /// The phase of a detuning, and the area of V, that one slice of stepping holds.
        const PHASE_PER_SLICE: f64 = 22.0;
        const AREA_PER_SLICE: f64 = 6.0;
        const FEWEST_SLICES: f64 = 2.0;
        const NODES: usize = 32;
        /// A slice takes so many sweeps, and more for each unit of its area.
        const FEWEST_SWEEPS: f64 = 4.0;
        const SWEEPS_PER_AREA: f64 = 3.0;
        const WORK_PER_TIME: usize = 60;
        const WORK_PER_AMPLITUDE: usize = 20;
        let slices = FEWEST_SLICES
            + span * (self.detuning / PHASE_PER_SLICE + self.strength / AREA_PER_SLICE);
        let sweeps = FEWEST_SWEEPS + SWEEPS_PER_AREA * self.strength * span / slices;
        let writing = times * (WORK_PER_TIME + WORK_PER_AMPLITUDE * states);
        slices * slice_work(states, self.elements, NODES, sweeps as usize) + writing as f64
    }
}

/// A bound on |Σ d · t^p · exp(i·`tone`·t)| over the span, and the same if its powers did not cancel.
fn sizes_of_tone(polynomial: &[(u32, Complex64)], tone: Complex64, span: f64) -> (f64, f64) {
    let decay = tone.im * span.signum();
    let gross: f64 =
        polynomial.iter().map(|(power, d)| d.norm() * peak(*power, decay, span.abs())).sum();
    match polynomial.len() {
        1 => (gross, gross),
        _ => (gross.min(polynomial_peak(polynomial, span) * peak(0, decay, span.abs())), gross),
    }
}

/// The largest value of t^`power` · exp(−`decay` · t) for t from 0 to `end`.
fn peak(power: u32, decay: f64, end: f64) -> f64 {
    let t = if decay > 0.0 { end.min(f64::from(power) / decay) } else { end };
    t.powi(power as i32) * (-decay * t).exp()
}

/// A bound on |Σ d · t^p| from 0 to `end`. By Markov's inequality, 8p² even steps miss at most an
/// eighth of it.
fn polynomial_peak(terms: &[(u32, Complex64)], end: f64) -> f64 {
    let count = 8 * terms.iter().map(|(power, _)| power * power).max().unwrap_or(1);
    let size =
        |t: f64| terms.iter().map(|(power, d)| d * t.powi(*power as i32)).sum::<Complex64>().norm();
    (0..=count).map(|at| size(end * f64::from(at) / f64::from(count))).fold(0.0, f64::max) * 8.0
        / 7.0
}

/// The drive is periodic only if its frequencies are real, and exact rational multiples of each
/// other.
fn periodicity<'a>(frequencies: impl Iterator<Item = &'a Scalar> + Clone) -> Result<Periodicity> {
    let Some(first) = frequencies.clone().find(|frequency| !frequency.is_zero()) else {
        return Ok(Periodicity::Static);
    };
    let mut ratios = frequencies.map(|frequency| frequency.ratio_to(first));
    match ratios
        .try_fold(Rational::ZERO, |base, ratio| Some(base.gcd(&ratio?)))
        .filter(|_| first.is_real())
    {
        Some(base) => Ok(Periodicity::Periodic(
            std::f64::consts::TAU
                / Valuation::<f64>::at_defaults().of(&first.scaled(&base))?.z.re.abs(),
        )),
        None => Ok(Periodicity::Tones),
    }
}
