//! Bounds on an envelope between two times, found from its expression and not from samples.
//!
//! A span is *smooth* if each function's argument moves so little in it that no feature can hide
//! between a few samples, or if that function is flat there to the last digit.

use std::ops::Add;

use num_complex::Complex64;

use super::exponent::{Exponent, LARGEST_EXPONENT};
use super::function::{Envelope, EnvelopeFactor, EnvelopeTerm, Sampled};
use super::polynomial::{ORDINARY, TimePolynomial, Vicinity};
use super::rectangle::{Bounds, Rectangle};
use super::time::Time;
use crate::algebra::Function;
use crate::diagnostics::stack;

/// A term below exp(−`FAINT`), or 2e-22, of another has no features that count.
pub(super) const FAINT: f64 = 50.0;
/// The most that an exponent may move in a smooth span.
const EXPONENT_WIDTH: f64 = 12.0;
/// The most that the argument of sech, and that of tanh or erf, may move in a smooth span.
const SECH_WIDTH: f64 = 6.0;
const STEP_WIDTH: f64 = 4.0;
/// A sum that moves by no more than this many of its roundings is constant as far as can be told.
const NOISE: f64 = 8.0;

/// What is known of an envelope on a span.
#[derive(Clone, Copy)]
pub struct Survey {
    /// The logarithm of a bound on its size.
    pub log_size: f64,
    pub is_smooth: bool,
}

/// The times from one to a later one.
#[derive(Clone, Copy)]
pub(super) struct BoundedSpan {
    from: Time,
    to: Time,
    vicinity: Vicinity,
}

/// All values on a stretch are exp(`exponent`) times a number in `mantissas`.
#[derive(Clone)]
pub(super) struct Enclosure {
    exponent: Exponent,
    mantissas: Rectangle,
    /// No mantissa is smaller than this. A rectangle can't say so of a phase that turns.
    least: f64,
    /// No value is smaller than exp of this. It is known for an exponential whose range is too wide for
    /// its mantissas, and is else −∞.
    log_floor: f64,
    /// Whether the mantissas are smooth. The exponent's own width counts only where it is used.
    is_smooth: bool,
}

impl BoundedSpan {
    pub fn new(a: Time, b: Time) -> Self {
        let (from, to) = (a.min(b), a.max(b));
        let radius = (to - from) / 2.0;
        Self { from, to, vicinity: Vicinity { origin: from + radius, radius } }
    }
}

impl Envelope {
    pub fn survey(&self, a: Time, b: Time) -> Survey {
        let enclosure = self.enclosure(BoundedSpan::new(a, b));
        Survey { log_size: enclosure.log_sizes().1, is_smooth: enclosure.is_wholly_smooth() }
    }

    fn enclosure(&self, stretch: BoundedSpan) -> Enclosure {
        let terms = self.terms.iter().filter_map(|term| term.enclosure(stretch));
        let mut sum = Enclosure::sum(terms.collect());
        if self.is_real {
            sum.mantissas.im = Bounds::ZERO;
        }
        sum
    }

    /// For a function that is not smooth at zero, as a root or an inverse is. The result is smooth
    /// only if the envelope keeps clear of zero.
    fn enclosure_beside_zero(&self, stretch: BoundedSpan, clearance: f64) -> Enclosure {
        let is_clear = |found: &Enclosure| found.mantissas.width() * clearance <= found.least;
        let found = self.enclosure(stretch);
        if is_clear(&found) || found.is_zero() {
            return found;
        }
        if self.terms.len() < 2 || !found.is_wholly_smooth() {
            return Enclosure { is_smooth: false, ..found };
        }
        let (sampled, is_noise) = self.sampled_enclosure(stretch);
        Enclosure { is_smooth: is_noise || is_clear(&sampled), ..sampled }
    }

    /// Interval arithmetic does not see that the terms of 1 − cos(t) cancel near t = 0, so its bounds
    /// would touch zero on all but very short spans. On a smooth span, samples give closer bounds.
    /// This also says whether the samples differ by no more than their rounding.
    fn sampled_enclosure(&self, stretch: BoundedSpan) -> (Enclosure, bool) {
        let Vicinity { origin, radius } = stretch.vicinity;
        let offsets: [f64; 9] = std::array::from_fn(|k| (k as f64 / 4.0 - 1.0) * radius);
        let (log_scale, values) = self.scaled_values(origin, &offsets);
        let noise = NOISE * values.iter().map(|value| value.error()).fold(0.0, f64::max);
        let re = Bounds::of_samples(&Vec::from_iter(values.iter().map(|value| value.z.re)));
        let im = Bounds::of_samples(&Vec::from_iter(values.iter().map(|value| value.z.im)));
        let is_noise = re.width() + im.width() <= noise;
        let im = if self.is_real { Bounds::ZERO } else { im + Bounds::around(0.0, noise) };
        let mantissas = Rectangle { re: re + Bounds::around(0.0, noise), im };
        (Enclosure::new(Exponent::constant(log_scale), mantissas, true), is_noise)
    }
}

impl Enclosure {
    fn new(exponent: Exponent, mantissas: Rectangle, is_smooth: bool) -> Self {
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

    fn real(values: Bounds, is_smooth: bool) -> Self {
        Self::new(Exponent::default(), Rectangle::real(values), is_smooth)
    }

    fn of_polynomial(polynomial: &TimePolynomial, stretch: BoundedSpan) -> Self {
        let local = polynomial.near(stretch.vicinity);
        Self::new(
            Exponent::constant(local.log_scale),
            Rectangle::polynomial(&local.rounded()),
            true,
        )
    }

    fn is_zero(&self) -> bool {
        self.mantissas.re == Bounds::ZERO && self.mantissas.im == Bounds::ZERO
    }

    fn is_wholly_smooth(&self) -> bool {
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
        match difference.is_zero() {
            true => self.mantissas,
            false => self.mantissas * Rectangle::real(difference.range().through(f64::exp)),
        }
    }

    /// The values themselves, which may overflow.
    fn flattened(&self) -> Rectangle {
        self.relative_to(&Exponent::default())
    }

    /// Moves an extreme size from the mantissas into the exponent.
    fn normalised(mut self) -> Self {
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

    fn times(self, other: &Self) -> Self {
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

    fn raised_to(self, power: f64) -> Self {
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

    fn sum(mut terms: Vec<Self>) -> Self {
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
        let sum = match has_no_scale && peak.is_finite() {
            true => Self::rough_sum(&terms, peak),
            false => Self::new(largest.exponent.clone(), mantissas, is_smooth),
        };
        Self { log_floor: Self::floor_of_sum(&terms), ..sum }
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
        match terms.iter().any(Self::has_floor) && (all_have_sign(1.0) || all_have_sign(-1.0)) {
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

impl EnvelopeTerm {
    /// There is none if it is zero on the whole stretch.
    pub fn enclosure(&self, stretch: BoundedSpan) -> Option<Enclosure> {
        if self.is_shut(stretch.from, stretch.to) {
            return None;
        }
        let mut product = Enclosure::of_polynomial(&self.polynomial, stretch);
        for (factor, power) in &self.factors {
            let mut base = stack::with_room(|| factor.enclosure(stretch, *power));
            if *power < 0 {
                base = base.normalised().raised_to(-1.0);
            }
            // One factor at a time, a power can't overflow. But a square is never negative.
            if power.abs() > 1 && base.mantissas.im == Bounds::ZERO && power % 2 == 0 {
                base.mantissas.re = base.mantissas.re.abs();
            }
            for _ in 0..power.abs() {
                product = product.times(&base);
            }
        }
        (!product.is_zero()).then_some(product)
    }
}

impl EnvelopeFactor {
    /// The enclosure of the factor itself. It is smooth only if this power of it is.
    fn enclosure(&self, stretch: BoundedSpan, power: i32) -> Enclosure {
        // A high inverse power makes a narrow peak of a shallow dip.
        let clearance = (f64::from(-power) / 4.0).max(1.0);
        let found = match self {
            Self::Sum(sum) if power < 0 => {
                let found = sum.enclosure_beside_zero(stretch, clearance);
                // A plain pole can't hide between samples, and may cancel, as that of sin(t)/t does.
                let has_root = sum.polynomial().and_then(TimePolynomial::simple_root);
                let has_root =
                    has_root.is_some_and(|root| (stretch.from..=stretch.to).contains(&root));
                return Enclosure { is_smooth: found.is_smooth || has_root, ..found };
            }
            Self::Sum(sum) => sum.enclosure(stretch),
            Self::Function(function, argument) => through(*function, argument, stretch),
            Self::Window(opens, closes) => {
                let is_open = *opens <= stretch.from && stretch.to <= *closes;
                let is_shut = stretch.to <= *opens || stretch.from >= *closes;
                Enclosure::real(Bounds(f64::from(is_open), f64::from(is_open || !is_shut)), false)
            }
            Self::Signal(sampled) => sampled.enclosure(stretch),
        };
        let is_clear = power > 0 || found.mantissas.width() * clearance <= found.least;
        Enclosure { is_smooth: found.is_smooth && is_clear, ..found }
    }
}

impl Sampled {
    fn enclosure(&self, stretch: BoundedSpan) -> Enclosure {
        let BoundedSpan { from, to, .. } =
            BoundedSpan::new(self.argument(stretch.from), self.argument(stretch.to));
        let times = &self.signal.times;
        // A breakpoint that was turned into t and back has rounded.
        let slack = 4.0 * Time::EPSILON * self.argument(0.0.into()).to_f64().abs()
            + 8.0 * Time::EPSILON * from.to_f64().abs().max(to.to_f64().abs());
        let first = times.partition_point(|t| Time::from(*t) <= from + slack);
        let last = times.partition_point(|t| Time::from(*t) < to + -slack).max(first);
        let piece = |after: usize| {
            let span = after.checked_sub(1).filter(|span| *span < self.signal.cubics.len())?;
            let [a, b, c, d] = self.signal.cubics[span];
            let begins = Time::from(times[span]);
            let (low, high) = (from.max(begins), to.min(times[after].into()));
            let radius = (high - low).max(0.0) / 2.0;
            let x = (low - begins) + radius;
            Some(Rectangle::polynomial(&[
                a + x * (b + x * (c + x * d)),
                (b + x * (2.0 * c + 3.0 * x * d)) * radius,
                (c + 3.0 * x * d) * radius * radius,
                d * radius * radius * radius,
            ]))
        };
        let zero = Rectangle::real(Bounds::ZERO);
        let pieces = (first..=last).map(|after| piece(after).unwrap_or(zero));
        let mut values = pieces.reduce(Rectangle::joined).unwrap_or(zero);
        if self.is_conjugated {
            values.im = values.im.through(|y| -y);
        }
        Enclosure::new(Exponent::default(), values, first == last)
    }
}

fn through(function: Function, argument: &Envelope, stretch: BoundedSpan) -> Enclosure {
    let of = |x: f64| function.approximate(x.into()).re;
    // Below zero a root or a logarithm is refused, and so must not be taken for nothing.
    let beside_zero = || {
        let mut inner = argument.enclosure_beside_zero(stretch, 1.0);
        if inner.mantissas.im == Bounds::ZERO {
            inner.mantissas.re = inner.mantissas.re.abs();
        }
        inner
    };
    match function {
        Function::Sqrt => beside_zero().raised_to(0.5),
        Function::Abs => beside_zero(),
        Function::Log => {
            let inner = beside_zero();
            let values = Rectangle { re: inner.log_sizes(), im: inner.mantissas.angle() };
            Enclosure::new(Exponent::default(), values, inner.is_smooth)
        }
        Function::Heaviside => {
            let inner = argument.enclosure_beside_zero(stretch, 0.0);
            let steps = inner.mantissas.re.through(of);
            if steps.width() == 0.0 {
                return Enclosure::real(steps, true);
            }
            let inner = argument.enclosure_beside_zero(stretch, 1.0);
            Enclosure::real(inner.mantissas.re.through(of), inner.is_smooth)
        }
        Function::Tanh | Function::Erf | Function::Atan => {
            let inner = argument.enclosure(stretch);
            let x = inner.flattened().re;
            let widest = if function == Function::Atan { x.abs().0.max(2.0) } else { STEP_WIDTH };
            Enclosure::real(x.through(of), inner.is_wholly_smooth() && x.width() <= widest)
        }
        Function::Sech => sech(argument, stretch),
        // Sines and cosines of the time, hyperbolic ones too, are held as exponentials.
        _ => exponential(argument, 1.0, stretch),
    }
}

/// 2·exp(−|x|)/(1 + exp(−2|x|))
fn sech(argument: &Envelope, stretch: BoundedSpan) -> Enclosure {
    let inner = argument.enclosure(stretch);
    let x = inner.flattened().re;
    let is_smooth = inner.is_wholly_smooth() && x.width() <= SECH_WIDTH;
    if x.abs().0 == 0.0 {
        return Enclosure::real(x.abs().through(|x| x.cosh().recip()), is_smooth);
    }
    let rest = x.abs().through(|x| 2.0 / (1.0 + (-2.0 * x).exp()));
    exponential(argument, -x.0.signum(), stretch).times(&Enclosure::real(rest, is_smooth))
}

/// exp(`sign` · `argument`)
fn exponential(argument: &Envelope, sign: f64, stretch: BoundedSpan) -> Enclosure {
    let local = argument.polynomial().map(|polynomial| polynomial.near(stretch.vicinity));
    if let Some([re, im]) = local.and_then(|local| local.parts()) {
        let width = im.width();
        let angle = Time(im.at_origin()).phase(sign).arg();
        let mantissas = Rectangle::polar(Bounds(1.0, 1.0), Bounds::around(angle, width));
        let is_smooth = width <= EXPONENT_WIDTH;
        return Enclosure { least: 1.0, ..Enclosure::new(re.scaled(sign), mantissas, is_smooth) };
    }
    let inner = argument.enclosure(stretch);
    let values = inner.flattened() * Rectangle::real(Bounds(sign, sign));
    let x = values.re.through(|x| x.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT));
    if values.re.1 == f64::INFINITY {
        // The argument has a pole here, as that of exp(−1/t) has at 0. Only its values can tell more.
        let mantissas = Rectangle::polar(Bounds(0.0, f64::INFINITY), values.im);
        return Enclosure {
            log_floor: x.0,
            ..Enclosure::new(Exponent::default(), mantissas, false)
        };
    }
    let sizes = Bounds((x.0 - x.1).exp(), 1.0);
    let is_smooth = inner.is_wholly_smooth() && values.width() <= EXPONENT_WIDTH;
    let mantissas = Rectangle::polar(sizes, values.im);
    let enclosure = Enclosure::new(Exponent::constant(x.1), mantissas, is_smooth);
    Enclosure { least: sizes.0, log_floor: x.0, ..enclosure }
}
