//! The states that an evolution keeps, and what V looks like on them.

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pure::PureState;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Limit, Result};
use crate::graph::{Arena, GraphStep, StateId, ValueId};
use crate::precision::Valuation;
use crate::system::{Neighbourhood, System};

/// The states within some number of steps of the initial ones.
#[derive(Clone)]
pub struct Basis {
    pub states: IndexSet<StateId, FxBuildHasher>,
    /// The states from here on were added last, and their neighbours may be missing.
    pub frontier: usize,
    pub shells: usize,
}

/// What decides the slices.
pub struct DriveBounds {
    /// A bound on the norm of V(t) over the whole span.
    pub strength: f64,
    /// The spread of the energies, and the largest frequency of a step.
    pub spread: f64,
    pub fastest: f64,
    /// The largest frequency in the interaction picture, and the number of V's elements.
    pub detuning: f64,
    pub elements: usize,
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

impl Basis {
    pub fn new(sources: impl IntoIterator<Item = StateId>) -> Self {
        Self { states: sources.into_iter().collect(), frontier: 0, shells: 0 }
    }

    pub fn places<'a>(
        &'a self,
        start: &'a PureState,
    ) -> impl Iterator<Item = (usize, Complex64)> + 'a {
        start
            .vector
            .iter()
            .filter_map(|(state, weight)| Some((self.states.get_index_of(state)?, *weight)))
    }

    /// Whether no step leaves it.
    pub fn is_closed(&self) -> bool {
        self.frontier == self.states.len()
    }

    /// Adds the neighbours of the states that were added last.
    pub fn grow(&mut self, system: &dyn System, arena: &mut Arena, limit: Limit) -> Result<()> {
        let shell = self.frontier..self.states.len();
        self.frontier = shell.end;
        self.shells += 1;
        for at in shell {
            self.states.extend(
                arena
                    .steps(system, self.states[at], Neighbourhood::ALL)?
                    .iter()
                    .map(|(state, _)| *state),
            );
            limit.check(self.states.len())?;
        }
        Ok(())
    }

    /// The drive over the times from 0 to `span`.
    pub fn drive(&self, system: &dyn System, arena: &mut Arena, span: f64) -> Result<DriveBounds> {
        let mut valuation = Valuation::<f64>::at_defaults();
        let mut known = FxHashMap::default();
        let mut number = |arena: &Arena, id: ValueId| -> Result<(Complex64, f64)> {
            if let Some(number) = known.get(&id) {
                return Ok(*number);
            }
            let value = valuation.of(&arena.values[id])?;
            Ok(*known
                .entry(id)
                .or_insert((Complex64::new(value.z.re, value.z.im), value.error_scale)))
        };
        let count = self.states.len();
        let mut rows = vec![0.0; count];
        let mut columns = vec![0.0; count];
        let mut energies = Vec::new();
        let mut frequencies = IndexSet::<ValueId, FxBuildHasher>::default();
        let mut power = 0;
        // What cancels among the powers of t adds nothing to V, but still rounds.
        let mut cancelled: f64 = 0.0;
        let mut detuning = 0.0;
        let mut elements = 0;
        for (column, &state) in self.states.iter().enumerate() {
            let energy = arena.energy(system, state)?;
            energies.push(number(arena, energy)?);
            let steps = arena.steps(system, state, Neighbourhood::ALL)?;
            elements += steps.chunk_by(|a, b| a.0 == b.0).count();
            for powers in steps.chunk_by(|(a, x), (b, y)| a == b && x.frequency == y.frequency) {
                let (next, GraphStep { frequency, .. }) = powers[0];
                let Some(row) = self.states.get_index_of(&next) else { continue };
                let decay = number(arena, frequency)?.0.im * span.signum();
                let polynomial = powers
                    .iter()
                    .map(|(_, step)| Ok((step.power, number(arena, step.coefficient)?.0)));
                let polynomial = polynomial.collect::<Result<Vec<_>>>()?;
                let mut size: f64 = polynomial
                    .iter()
                    .map(|(power, d)| d.norm() * peak(*power, decay, span.abs()))
                    .sum();
                if polynomial.len() > 1 {
                    let whole =
                        size.min(polynomial_peak(&polynomial, span) * peak(0, decay, span.abs()));
                    cancelled = cancelled.max(size - whole);
                    size = whole;
                }
                let later = arena.energy(system, next)?;
                let own = energies[column].0;
                detuning = (number(arena, later)?.0 - own + number(arena, frequency)?.0)
                    .norm()
                    .max(detuning);
                rows[row] += size;
                columns[column] += size;
                frequencies.insert(frequency);
                power = polynomial.iter().fold(power, |most, (power, _)| most.max(*power));
            }
        }
        let tones = frequencies.iter().map(|&id| number(arena, id)).collect::<Result<Vec<_>>>()?;
        let largest = |values: &mut dyn Iterator<Item = f64>| {
            values.fold(0.0, |most: f64, value| if value <= most { most } else { value })
        };
        Ok(DriveBounds {
            strength: largest(&mut rows.into_iter()).sqrt()
                * largest(&mut columns.into_iter()).sqrt(),
            spread: largest(
                &mut energies.iter().map(|(energy, _)| (energy - energies[0].0).norm()),
            ),
            fastest: largest(&mut tones.iter().map(|(tone, _)| tone.norm())),
            scale: largest(&mut energies.iter().chain(&tones).map(|(_, error_scale)| *error_scale))
                + 4.0 * cancelled,
            growth: largest(&mut tones.iter().map(|(tone, _)| -tone.im * span)),
            power,
            detuning,
            elements,
            periodicity: if power > 0 {
                Periodicity::Ramp
            } else {
                periodicity(frequencies.iter().map(|&id| &arena.values[id]))?
            },
        })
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
