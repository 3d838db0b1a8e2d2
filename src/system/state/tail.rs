//! The levels of a coherent or thermal state, and where its tail can be left out.

use num_complex::Complex64;

use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Error, Result, limits};
use crate::system::growth::{Growth, typical_value};
use crate::system::hamiltonian::Hamiltonian;
use crate::system::space::State;

/// A level is dropped if it counts for less than this part of what the tail may.
const NEGLIGIBLE_LEVEL: f64 = 1e-6;
/// The least weight that a level can have, as a logarithm.
const LEAST_PROBABILITY: f64 = -700.0;

/// Levels of one site with their amplitudes, or their probabilities.
pub type Levels = Vec<(i64, Scalar)>;

/// What was left out of a state.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// Its norm, or for a mixture its probability.
    pub weight: f64,
    /// The same, with each level magnified by as much as the observables, V and gain grow up to it.
    pub size: f64,
    /// The level at which it begins, in units of the mean level of what counts.
    pub height: f64,
    /// The relative error of the weights that were kept.
    pub rounding: f64,
    /// Whether it is safe only at the defaults, since that growth depends on a symbol.
    pub is_for_defaults: bool,
}

impl Cut {
    /// The cut of a product or a sum of two states.
    pub fn joined(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter().chain(b).reduce(|a, b| Self {
            weight: a.weight + b.weight,
            size: a.size + b.size,
            height: a.height.max(b.height),
            rounding: a.rounding + b.rounding,
            is_for_defaults: a.is_for_defaults || b.is_for_defaults,
        })
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { weight: self.weight * factor, size: self.size * factor, ..self }
    }
}

/// n̄ⁿ/(1 + n̄)ⁿ⁺¹, or exp(−|α|²/2)·αⁿ/√n!.
pub fn exact_levels(is_thermal: bool, value: &Scalar, count: usize) -> Levels {
    let inverse = |value: Scalar| value.inverse().unwrap_or_default();
    let mut weight = match is_thermal {
        true => inverse(value + &Scalar::one()),
        false => (value * &value.conj()).scaled(&Rational::new(-1, 2)).exp(),
    };
    let first = weight.clone();
    let mut levels = Levels::new();
    for level in (0..count as i64).take_while(|level| *level == 0 || !value.is_zero()) {
        let divisor =
            if is_thermal { first.clone() } else { inverse(Scalar::from(level + 1).sqrt()) };
        let next = &(&weight * value) * &divisor;
        levels.push((level, std::mem::replace(&mut weight, next)));
    }
    levels
}

/// A coherent or thermal state of one site, in double precision.
pub struct Distribution<'a> {
    pub hamiltonian: &'a Hamiltonian,
    pub is_thermal: bool,
    /// α, or the mean number.
    pub value: Complex64,
    pub site: usize,
    /// The number of levels that the site has, if it has a cutoff.
    pub count: Option<usize>,
    /// The state with this site at level 0.
    pub base: &'a State,
}

impl Distribution<'_> {
    fn mean(&self) -> f64 {
        if self.is_thermal { self.value.norm() } else { self.value.norm_sqr() }
    }

    /// The terms of the logarithm of a level's probability, or of the size of its amplitude.
    fn log_terms(&self, level: usize) -> [f64; 3] {
        let n = level as f64;
        let size = self.value.norm();
        match self.is_thermal {
            true => [-n * size.recip().ln_1p(), -size.ln_1p(), 0.0],
            false => [n * size.ln(), -size * size / 2.0, -libm::lgamma(n + 1.0) / 2.0],
        }
    }

    fn log_weight(&self, level: usize) -> f64 {
        self.log_terms(level).iter().sum()
    }

    fn weight(&self, level: usize) -> Scalar {
        let exact = |part: f64| Rational::from_float(part).map_or_else(Scalar::zero, Scalar::from);
        let angle = if self.is_thermal { 0.0 } else { level as f64 * self.value.arg() };
        let weight = Complex64::from_polar(self.log_weight(level).exp(), angle);
        let imaginary = if self.value.im == 0.0 { 0.0 } else { weight.im };
        &exact(weight.re) + &(&exact(imaginary) * &Scalar::i())
    }

    fn at_level(&self, level: usize) -> State {
        let level = self.count.map_or(level, |count| level.min(count - 1));
        let mut state = self.base.clone();
        self.hamiltonian.space.set(&mut state, self.site, level as i64);
        state
    }

    /// The levels that are kept, and what the others could add.
    pub fn cut(&self) -> Result<(Levels, Cut)> {
        let mut cut =
            Cut { weight: 0.0, size: 0.0, height: 1.0, rounding: 0.0, is_for_defaults: false };
        if self.mean() == 0.0 {
            return Ok((vec![(0, Scalar::one())], cut));
        }
        let mut magnifier = Magnifier::new(self);
        let allowed = magnifier.allowed();
        let counts = self.counts_before_tail(&mut magnifier, allowed)?;
        let mut levels = Levels::new();
        for (level, &count) in counts.iter().enumerate() {
            if count < allowed + NEGLIGIBLE_LEVEL.ln() && (level as f64) < self.mean() {
                cut.weight += self.log_weight(level).exp();
                cut.size += count.exp();
            } else if self.log_weight(level) >= LEAST_PROBABILITY {
                levels.push((level as i64, self.weight(level)));
            } else if count > allowed {
                return Err(too_steep());
            } else {
                cut.size += count.exp();
            }
        }
        if Some(counts.len()) != self.count {
            let first = counts.len();
            cut.weight += geometric_tail(self.log_weight(first), self.log_weight(first + 1)).exp();
            cut.size += geometric_tail(magnifier.count(first), magnifier.count(first + 1))
                .min(allowed)
                .exp();
        }
        // The weights round by as much as the terms of their logarithms, on the levels that count most.
        let heaviest =
            (0..counts.len()).max_by(|&a, &b| counts[a].total_cmp(&counts[b])).unwrap_or(0);
        let terms: f64 = self.log_terms(heaviest + 1).iter().map(|term| term.abs()).sum();
        cut.rounding = 4.0 * f64::EPSILON * (2.0 + terms + heaviest as f64);
        let shares = counts.iter().map(|count| (count - counts[heaviest]).exp());
        let moment: f64 =
            shares.clone().zip(0..).map(|(share, level)| share * f64::from(level)).sum();
        cut.height = (counts.len() as f64 + 1.0) / (moment / shares.sum::<f64>() + 1.0);
        cut.is_for_defaults = magnifier.growth.has_used_symbols;
        Ok((levels, cut))
    }

    /// The logarithm of what each level counts for, up to a tail that counts for no more than `allowed`.
    fn counts_before_tail(&self, magnifier: &mut Magnifier, allowed: f64) -> Result<Vec<f64>> {
        let most = limits::INITIAL_STATES.most;
        let limit = limits::INITIAL_STATES.derived(most, "levels in a coherent or thermal state");
        let mut counts = vec![magnifier.count(0), magnifier.count(1)];
        let mut length = 0;
        while Some(length) != self.count {
            let is_small = geometric_tail(counts[length], counts[length + 1]) <= allowed;
            if length as f64 > self.mean() && is_small {
                // A growth such as exp(n²/1000) overtakes the weights only much later.
                let later =
                    std::iter::successors(Some(length + length / 2 + 1), |level| Some(2 * level));
                let mut later = later.take_while(|level| *level <= self.count.unwrap_or(2 * most));
                if later.all(|level| magnifier.count(level) <= allowed) {
                    break;
                }
            }
            let is_hopeless = length as f64 > self.mean()
                && self.log_weight(length) < LEAST_PROBABILITY
                && counts[length] > allowed;
            if is_hopeless {
                return Err(too_steep());
            }
            limit.check(length)?;
            length += 1;
            counts.push(magnifier.count(length + 1));
        }
        // An observable such as a⁴⁰ sees the state from level 40 on, however little of it is there.
        let length = length + magnifier.growth.depth_of_observables().min(most);
        let length = self.count.map_or(length, |count| length.min(count));
        counts.extend((counts.len()..length).map(|level| magnifier.count(level)));
        counts.truncate(length);
        Ok(counts)
    }
}

fn too_steep() -> Error {
    Error::request(
        "the observable, the drive or the gain grows with the level too quickly for this state's tail to be left out",
    )
    .help("give its boson a cutoff")
}

/// The logarithm of the sum of a series that falls at least as quickly as its first two terms do.
fn geometric_tail(first: f64, second: f64) -> f64 {
    if second < first { first - (-(second - first).exp()).ln_1p() } else { f64::INFINITY }
}

/// Says how much more than its weight a level counts for.
struct Magnifier<'a> {
    distribution: &'a Distribution<'a>,
    growth: Growth<'a>,
    /// The growth of V up to the mean level.
    typical_drive: f64,
    has_gain: bool,
    /// For each level so far, the largest magnification up to it. A function of the level may be small
    /// on some levels by chance.
    largest: Vec<f64>,
}

impl<'a> Magnifier<'a> {
    fn new(distribution: &'a Distribution<'a>) -> Self {
        /// An H0 with no gain on these levels is taken to have none.
        const PROBES: [usize; 3] = [1, 30, 1000];
        let mut growth = Growth::new(distribution.hamiltonian, &typical_value);
        let gains =
            PROBES.map(|level| growth.gain(&distribution.at_level(level), distribution.site));
        let typical_drive = match distribution.hamiltonian.bindings.tail.order {
            0 => 0.0,
            _ => growth.of_drive(&distribution.at_level(distribution.mean() as usize)),
        };
        let has_gain = gains.iter().any(|gain| *gain > 0.0);
        Self { distribution, growth, typical_drive, has_gain, largest: Vec::new() }
    }

    /// The logarithm of what the tail may count for. Large observables need more digits to meet an
    /// absolute tolerance, as far as doubles have them.
    fn allowed(&mut self) -> f64 {
        let hamiltonian = self.distribution.hamiltonian;
        let scales = (0..hamiltonian.observables.len()).map(|number| self.growth.scale_of(number));
        let allowed = hamiltonian.bindings.tail.allowed;
        (allowed.ln() - scales.fold(0.0, f64::max)).max(allowed.min(f64::EPSILON / 2.0).ln())
    }

    /// The logarithm of what a level counts for.
    fn count(&mut self, level: usize) -> f64 {
        let own = match self.largest.get(level) {
            Some(known) => *known,
            None => self.magnification(level).max(self.largest.last().copied().unwrap_or(0.0)),
        };
        if level == self.largest.len() {
            self.largest.push(own);
        }
        self.distribution.log_weight(level) + own
    }

    fn magnification(&mut self, level: usize) -> f64 {
        let Distribution { hamiltonian, is_thermal, site, .. } = *self.distribution;
        let state = self.distribution.at_level(level);
        let observables = 0..hamiltonian.observables.len();
        let observables = observables.map(|number| self.growth.of_observable(number, &state));
        let mut magnification = observables.fold(0.0, f64::max);
        let order = hamiltonian.bindings.tail.order;
        if order > 0 {
            magnification +=
                order as f64 * (self.growth.of_drive(&state) - self.typical_drive).max(0.0);
        }
        if self.has_gain {
            magnification += if is_thermal { 2.0 } else { 1.0 } * self.growth.gain(&state, site);
        }
        magnification
    }
}
