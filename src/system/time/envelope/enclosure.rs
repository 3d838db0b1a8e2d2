//! Interval arithmetic on values that may lie beyond the range of doubles.

use std::ops::Add;

use num_complex::Complex64;

use super::exponent::Exponent;
use super::polynomial::{ORDINARY, TimePolynomial, Vicinity};
use super::rectangle::{Bounds, Rectangle};

/// A term below exp(−`FAINT`), or 2e-22, of another has no features that count.
pub(super) const FAINT: f64 = 50.0;
/// The most that an exponent may move in a smooth span.
pub(super) const EXPONENT_WIDTH: f64 = 12.0;

/// All values on a span are exp(`exponent`) times a number in `mantissas`.
#[derive(Clone)]
pub(super) struct Enclosure {
    pub exponent: Exponent,
    pub mantissas: Rectangle,
    /// No mantissa is smaller than this. A rectangle can't say so of a phase that turns.
    pub least: f64,
    /// No value is smaller than exp of this. It is known for an exponential or a sum whose range is too
    /// wide for its mantissas, and is else −∞.
    pub log_floor: f64,
    /// Whether the mantissas are smooth. The exponent's own width counts only where it is used.
    pub is_smooth: bool,
}

impl Enclosure {
    pub fn new(exponent: Exponent, mantissas: Rectangle, is_smooth: bool) -> Self {
        let sizes = mantissas.size();
        let is_flat = sizes.1.is_finite() && mantissas.width() <= f64::EPSILON * sizes.0;
        Self {
            exponent,
            mantissas,
            least: sizes.0,
            log_floor: f64::NEG_INFINITY,
            is_smooth: is_smooth || is_flat,
        }
    }

    pub fn real(values: Bounds, is_smooth: bool) -> Self {
        Self::new(Exponent::default(), Rectangle::real(values), is_smooth)
    }

    pub fn of_polynomial(polynomial: &TimePolynomial, vicinity: Vicinity) -> Self {
        let local = polynomial.near(vicinity);
        Self::new(
            Exponent::constant(local.log_scale),
            Rectangle::polynomial(&local.rounded()),
            true,
        )
    }

    pub fn is_zero(&self) -> bool {
        self.mantissas.re == Bounds::ZERO && self.mantissas.im == Bounds::ZERO
    }

    pub fn is_wholly_smooth(&self) -> bool {
        self.is_zero() || (self.is_smooth && self.exponent.width() <= EXPONENT_WIDTH)
    }

    /// Bounds on the logarithm of its size.
    pub fn log_sizes(&self) -> Bounds {
        if self.is_zero() {
            return Bounds(f64::NEG_INFINITY, f64::NEG_INFINITY);
        }
        let sizes = self.exponent.range() + Bounds(self.least.ln(), self.mantissas.size().1.ln());
        Bounds(sizes.0.max(self.log_floor), sizes.1)
    }

    fn has_floor(&self) -> bool {
        self.log_floor > f64::NEG_INFINITY
    }

    /// Its one value, if it is an ordinary number that is flat to the last digit.
    pub fn flat_value(&self) -> Option<Complex64> {
        let is_flat = self.exponent.is_zero() && self.mantissas.width() == 0.0;
        is_flat.then(|| Complex64::new(self.mantissas.re.0, self.mantissas.im.0))
    }

    /// The mantissas that go with another exponent.
    fn relative_to(&self, exponent: &Exponent) -> Rectangle {
        let difference = self.exponent.minus(exponent);
        if difference.is_zero() {
            return self.mantissas;
        }
        let mut factors = difference.range().through(f64::exp);
        // A factor that has underflowed must not make zero of mantissas that have no bound.
        if factors.1 == 0.0 && self.mantissas.size().1 == f64::INFINITY {
            factors.1 = f64::MIN_POSITIVE;
        }
        self.mantissas * Rectangle::real(factors)
    }

    /// The values themselves, which may overflow.
    pub fn flattened(&self) -> Rectangle {
        self.relative_to(&Exponent::default())
    }

    /// Moves an extreme size from the mantissas into the exponent.
    pub fn normalised(mut self) -> Self {
        let peak = self.mantissas.size().1;
        if peak.is_normal() && !((-ORDINARY).exp()..ORDINARY.exp()).contains(&peak) {
            let log_size = peak.ln().round();
            let factor = (-log_size).exp();
            self.mantissas = self.mantissas * Rectangle::real(Bounds(factor, factor));
            self.least *= factor;
            self.exponent = self.exponent.plus(1.0, &Exponent::constant(log_size));
        }
        self
    }

    pub fn times(self, other: &Self) -> Self {
        let log_floor = match self.has_floor() || other.has_floor() {
            true => self.log_sizes().0 + other.log_sizes().0,
            false => f64::NEG_INFINITY,
        };
        Self {
            log_floor,
            exponent: self.exponent.plus(1.0, &other.exponent),
            mantissas: self.mantissas * other.mantissas,
            least: self.least * other.least,
            is_smooth: self.is_smooth && other.is_smooth,
        }
        .normalised()
    }

    pub fn raised_to(self, power: f64) -> Self {
        if power < 0.0 && self.has_floor() && !self.is_smooth {
            // The smallest mantissa may have underflowed, and would pass for a pole.
            let angles = self.mantissas.angle().through(|angle| angle * power);
            let mantissas = Rectangle::polar(Bounds(0.0, 1.0), angles);
            let inverse =
                Self::new(Exponent::constant(power * self.log_sizes().0), mantissas, false);
            return Self { log_floor: power * self.log_sizes().1, ..inverse };
        }
        let result =
            Self::new(self.exponent.scaled(power), self.mantissas.powf(power), self.is_smooth);
        if power > 0.0 { Self { log_floor: power * self.log_floor, ..result } } else { result }
    }

    pub fn sum(mut terms: Vec<Self>) -> Self {
        if terms.len() > 1 {
            let constant = sum_of_flat_terms(terms.iter().filter_map(Self::flat_value));
            terms.retain(|term| term.flat_value().is_none());
            if constant != Complex64::ZERO {
                terms.push(Self::new(
                    Exponent::default(),
                    Rectangle::polynomial(&[constant]),
                    true,
                ));
            }
        }
        if terms.len() <= 1 {
            return terms.pop().unwrap_or_else(|| Self::real(Bounds::ZERO, true));
        }
        let sizes = terms.iter().map(|term| (term.log_sizes().1, term));
        let (peak, largest) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are terms");
        let own_size = largest.mantissas.size().1;
        let mut mantissas = Rectangle::real(Bounds::ZERO);
        let mut is_smooth = true;
        for term in &terms {
            let part = term.relative_to(&largest.exponent);
            let is_faint = part.size().1 <= (-FAINT).exp() * own_size && own_size.is_finite();
            let keeps_pace = term.exponent.minus(&largest.exponent).width() <= EXPONENT_WIDTH;
            is_smooth &= is_faint || (term.is_smooth && keeps_pace);
            mantissas = mantissas + part;
        }
        // Where the terms take turns to be the largest, no one of them gives a useful scale. Far
        // from all of them, rounding may also have chosen one that is smaller by more than a double holds.
        let size = mantissas.size().1;
        let has_no_scale =
            size == f64::INFINITY || (!is_smooth && size > EXPONENT_WIDTH.exp() * own_size);
        let needs_floor = has_no_scale || terms.iter().any(Self::has_floor);
        let log_floor = if needs_floor { Self::floor_of_sum(&terms) } else { f64::NEG_INFINITY };
        let sum = match has_no_scale && peak.is_finite() {
            true => Self::rough_sum(&terms, peak),
            false => Self::new(largest.exponent.clone(), mantissas, is_smooth),
        };
        Self { log_floor, ..sum }
    }

    /// The sum in the scale exp(`peak`) of its largest bound. Far from a pulse the exponents are so large
    /// that their rounding alone is past the range of doubles. So `peak` is taken from the very bounds
    /// that it was found among, which leaves the largest term with a factor near 1.
    fn rough_sum(terms: &[Self], peak: f64) -> Self {
        let part = |term: &Self| {
            let factors = term.exponent.range().through(|exponent| (exponent - peak).exp());
            term.mantissas * Rectangle::real(factors)
        };
        let mantissas = terms.iter().map(part).fold(Rectangle::real(Bounds::ZERO), Add::add);
        Self::new(Exponent::constant(peak), mantissas, false)
    }

    /// Real terms of one sign can't cancel, so their sum is no smaller than any of them.
    fn floor_of_sum(terms: &[Self]) -> f64 {
        let all_have_sign = |sign: f64| {
            terms.iter().all(|Self { mantissas: Rectangle { re, im }, .. }| {
                *im == Bounds::ZERO && re.0 * sign >= 0.0 && re.1 * sign >= 0.0
            })
        };
        match all_have_sign(1.0) || all_have_sign(-1.0) {
            true => terms.iter().map(|term| term.log_sizes().0).fold(f64::NEG_INFINITY, f64::max),
            false => f64::NEG_INFINITY,
        }
    }
}

/// Far from a pulse such as tanh(t + 3) − tanh(t − 3) its terms are flat, and what is left of their
/// sum is only rounding.
pub(super) fn sum_of_flat_terms(values: impl Iterator<Item = Complex64>) -> Complex64 {
    let mut sum = Complex64::ZERO;
    let mut bulk = 0.0;
    for value in values {
        sum += value;
        bulk += value.l1_norm();
    }
    if sum.l1_norm() <= 4.0 * f64::EPSILON * bulk && bulk.is_finite() {
        Complex64::ZERO
    } else {
        sum
    }
}
