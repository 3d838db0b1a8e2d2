//! Bounds on an envelope between two times, found from its expression and not from samples.
//!
//! A span is *smooth* if each function's argument moves so little in it that no feature can hide
//! between a few samples, or if that function is flat there to the last digit.

use super::enclosure::{EXPONENT_WIDTH, Enclosure};
use super::exponent::{Exponent, LARGEST_EXPONENT};
use super::function::{Envelope, EnvelopeFactor, EnvelopeTerm, Sampled};
use super::polynomial::{TimePolynomial, Vicinity};
use super::rectangle::{Bounds, Rectangle};
use super::time::Time;
use crate::algebra::Function;
use crate::diagnostics::stack;
use crate::kernel::value::Value;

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

    /// As `values`. Where terms cancel, the error of a value is no more than its bound allows.
    pub fn bounded_values(&self, origin: Time, offsets: &[f64]) -> Vec<Value> {
        /// The bound is worked out only if the rounding is above this part of a value.
        const NOISY: f64 = 1e-3;
        let mut values = self.values(origin, offsets);
        if values.iter().all(|value| value.error() > NOISY * value.z.size()) {
            let ends = [offsets[0], offsets[offsets.len() - 1]].map(|offset| origin + offset);
            let bound = self.survey(ends[0], ends[1]).log_size.exp();
            for value in &mut values {
                value.error_scale = value.error_scale.min((value.z.size() + bound) / f64::EPSILON);
            }
        }
        values
    }

    fn enclosure(&self, span: BoundedSpan) -> Enclosure {
        let terms = self.terms.iter().filter_map(|term| term.enclosure(span));
        let mut sum = Enclosure::sum(terms.collect());
        if self.is_real {
            sum.mantissas.im = Bounds::ZERO;
        }
        sum
    }

    /// For a function that is not smooth at zero, as a root or an inverse is. The result is smooth
    /// only if the envelope keeps clear of zero.
    fn enclosure_beside_zero(&self, span: BoundedSpan, clearance: f64) -> Enclosure {
        let is_clear = |found: &Enclosure| found.mantissas.width() * clearance <= found.least;
        let found = self.enclosure(span);
        if is_clear(&found) || found.is_zero() {
            return found;
        }
        if self.terms.len() < 2 || !found.is_wholly_smooth() {
            return Enclosure { is_smooth: false, ..found };
        }
        let (sampled, is_noise) = self.sampled_enclosure(span);
        Enclosure { is_smooth: is_noise || is_clear(&sampled), ..sampled }
    }

    /// Interval arithmetic does not see that the terms of 1 − cos(t) cancel near t = 0, so its bounds
    /// would touch zero on all but very short spans. On a smooth span, samples give closer bounds.
    /// This also says whether the samples differ by no more than their rounding.
    fn sampled_enclosure(&self, span: BoundedSpan) -> (Enclosure, bool) {
        let Vicinity { origin, radius } = span.vicinity;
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

impl EnvelopeTerm {
    /// There is none if it is zero on the whole span.
    pub fn enclosure(&self, span: BoundedSpan) -> Option<Enclosure> {
        if self.is_shut(span.from, span.to) {
            return None;
        }
        let mut product = Enclosure::of_polynomial(&self.polynomial, span.vicinity);
        for (factor, power) in &self.factors {
            let mut base = stack::with_room(|| factor.enclosure(span, *power));
            // One factor at a time, a power can't overflow. But a square is never negative.
            if base.mantissas.im == Bounds::ZERO && power % 2 == 0 {
                base.mantissas.re = base.mantissas.re.abs();
            }
            if *power < 0 {
                base = base.normalised().raised_to(-1.0);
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
    fn enclosure(&self, span: BoundedSpan, power: i32) -> Enclosure {
        // A high inverse power makes a narrow peak of a shallow dip.
        let clearance = (f64::from(-power) / 4.0).max(1.0);
        let found = match self {
            Self::Sum(sum) if power < 0 => {
                let found = sum.enclosure_beside_zero(span, clearance);
                // A plain pole can't hide between samples, and may cancel, as that of sin(t)/t does.
                let has_root = sum.polynomial().and_then(TimePolynomial::simple_root);
                let has_root = has_root.is_some_and(|root| (span.from..=span.to).contains(&root));
                return Enclosure { is_smooth: found.is_smooth || has_root, ..found };
            }
            Self::Sum(sum) => sum.enclosure(span),
            Self::Function(function, argument) => through(*function, argument, span),
            Self::Window(opens, closes) => {
                let is_open = *opens <= span.from && span.to <= *closes;
                let is_shut = span.to <= *opens || span.from >= *closes;
                Enclosure::real(Bounds(f64::from(is_open), f64::from(is_open || !is_shut)), false)
            }
            Self::Signal(sampled) => sampled.enclosure(span),
        };
        let is_clear = power > 0 || found.mantissas.width() * clearance <= found.least;
        Enclosure { is_smooth: found.is_smooth && is_clear, ..found }
    }
}

impl Sampled {
    fn enclosure(&self, span: BoundedSpan) -> Enclosure {
        let BoundedSpan { from, to, .. } =
            BoundedSpan::new(self.argument(span.from), self.argument(span.to));
        let times = &self.signal.times;
        // A breakpoint that was turned into t and back has rounded.
        let slack = 4.0 * Time::EPSILON * self.argument(0.0.into()).to_f64().abs()
            + 8.0 * Time::EPSILON * from.to_f64().abs().max(to.to_f64().abs());
        let first = times.partition_point(|t| Time::from(*t) <= from + slack);
        let last = times.partition_point(|t| Time::from(*t) < to + -slack).max(first);
        let piece = |after: usize| {
            let place = after.checked_sub(1).filter(|place| *place < self.signal.cubics.len())?;
            let [a, b, c, d] = self.signal.cubics[place];
            let begins = Time::from(times[place]);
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

fn through(function: Function, argument: &Envelope, span: BoundedSpan) -> Enclosure {
    let of = |x: f64| function.approximate(x.into()).re;
    // Below zero a root or a logarithm is refused, and so must not be taken for nothing.
    let beside_zero = || {
        let mut inner = argument.enclosure_beside_zero(span, 1.0);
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
            let inner = argument.enclosure_beside_zero(span, 0.0);
            let steps = inner.mantissas.re.through(of);
            if steps.width() == 0.0 {
                return Enclosure::real(steps, true);
            }
            let inner = argument.enclosure_beside_zero(span, 1.0);
            Enclosure::real(inner.mantissas.re.through(of), inner.is_smooth)
        }
        Function::Tanh | Function::Erf | Function::Atan => {
            let inner = argument.enclosure(span);
            let x = inner.flattened().re;
            let widest = if function == Function::Atan { x.abs().0.max(2.0) } else { STEP_WIDTH };
            Enclosure::real(x.through(of), inner.is_wholly_smooth() && x.width() <= widest)
        }
        Function::Sech => sech(argument, span),
        // Sines and cosines of the time, hyperbolic ones too, are held as exponentials.
        _ => exponential(argument, 1.0, span),
    }
}

/// 2·exp(−|x|)/(1 + exp(−2|x|))
fn sech(argument: &Envelope, span: BoundedSpan) -> Enclosure {
    let inner = argument.enclosure(span);
    let x = inner.flattened().re;
    let is_smooth = inner.is_wholly_smooth() && x.width() <= SECH_WIDTH;
    if x.abs().0 == 0.0 {
        return Enclosure::real(x.abs().through(|x| x.cosh().recip()), is_smooth);
    }
    let rest = x.abs().through(|x| 2.0 / (1.0 + (-2.0 * x).exp()));
    exponential(argument, -x.0.signum(), span).times(&Enclosure::real(rest, is_smooth))
}

/// exp(`sign` · `argument`)
fn exponential(argument: &Envelope, sign: f64, span: BoundedSpan) -> Enclosure {
    let local = argument.polynomial().map(|polynomial| polynomial.near(span.vicinity));
    if let Some([re, im]) = local.and_then(|local| local.parts()) {
        let width = im.width();
        let angle = Time(im.at_origin()).phase(sign).arg();
        let mantissas = Rectangle::polar(Bounds(1.0, 1.0), Bounds::around(angle, width));
        let is_smooth = width <= EXPONENT_WIDTH;
        return Enclosure { least: 1.0, ..Enclosure::new(re.scaled(sign), mantissas, is_smooth) };
    }
    let inner = argument.enclosure(span);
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
