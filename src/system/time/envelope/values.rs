//! The values of an envelope at several times near each other, each with its rounding error.

use num_complex::Complex64;

use super::exponent::{Exponent, LARGEST_EXPONENT};
use super::function::{Envelope, EnvelopeFactor, EnvelopeTerm, Sampled};
use super::polynomial::{ORDINARY, TimePolynomial, Vicinity};
use super::time::Time;
use crate::algebra::Function;
use crate::diagnostics::stack;
use crate::kernel::number::{Complex, Real};
use crate::kernel::value::Value;

/// A negative number within this many roundings of zero may be zero, and has a real root.
const ROUNDED_ZERO: f64 = 8.0;

/// The times at which values are wanted. No breakpoint lies between them.
struct SampleTimes {
    vicinity: Vicinity,
    places: Vec<f64>,
    /// The one of them that stands for all, where a breakpoint or the largest term is looked for.
    middle: usize,
}

/// At each node, exp(`exponent`) times a mantissa.
struct ScaledValues {
    exponent: Exponent,
    mantissas: Vec<Value>,
}

fn rounded(z: Complex64, error_scale: f64) -> Value {
    Value { z: Complex { re: z.re, im: z.im }, error_scale }
}

/// Zero wins over what is not finite, as it does outside a signal's times.
fn times(a: Value, b: Value) -> Value {
    let is_zero = |value: Value| value.z.is_zero() && value.error_scale == 0.0;
    if is_zero(a) || is_zero(b) { Value::exact(0.0, 0.0) } else { a * b }
}

fn horner(coefficients: &[Complex64], x: f64) -> Value {
    let z = coefficients.iter().rfold(Complex64::ZERO, |sum, next| sum * x + next);
    rounded(z, coefficients.iter().rfold(0.0, |sum, next| sum * x.abs() + next.l1_norm()))
}

impl Envelope {
    /// The values at `origin` plus each of `offsets`, which must have no breakpoint between them.
    pub fn values(&self, origin: Time, offsets: &[f64]) -> Vec<Value> {
        let nodes = SampleTimes::new(origin, offsets);
        self.at_nodes(&nodes).flattened(&nodes)
    }

    /// The same as a logarithm and values that are to be multiplied by its exponential.
    pub(super) fn scaled_values(&self, origin: Time, offsets: &[f64]) -> (f64, Vec<Value>) {
        let nodes = SampleTimes::new(origin, offsets);
        let values = self.at_nodes(&nodes);
        let log_scale = values.exponent.at(nodes.places[nodes.middle]);
        (log_scale, values.relative_to(&Exponent::constant(log_scale), &nodes))
    }

    pub fn at(&self, t: Time) -> Complex64 {
        let z = self.values(t, &[0.0])[0].z;
        Complex64::new(z.re, z.im)
    }

    fn at_nodes(&self, nodes: &SampleTimes) -> ScaledValues {
        let middle = nodes.middle_time();
        let open = self.terms.iter().filter(|term| !term.is_shut(middle, middle));
        let mut terms: Vec<ScaledValues> = open.map(|term| term.at_nodes(nodes)).collect();
        let mut sum = match terms.len() {
            0 => ScaledValues::plain(vec![Value::exact(0.0, 0.0); nodes.places.len()]),
            1 => terms.remove(0),
            _ => ScaledValues::sum(terms, nodes),
        };
        if self.is_real {
            sum.mantissas.iter_mut().for_each(|value| value.z.im = 0.0);
        }
        sum
    }
}

impl SampleTimes {
    fn new(origin: Time, offsets: &[f64]) -> Self {
        let radius = offsets.iter().fold(0.0, |most: f64, offset| most.max(offset.abs()));
        let place = |offset: &f64| if radius == 0.0 { 0.0 } else { offset / radius };
        let places = offsets.iter().map(place).collect();
        Self { vicinity: Vicinity { origin, radius }, places, middle: offsets.len() / 2 }
    }

    fn middle_time(&self) -> Time {
        self.vicinity.origin + self.places[self.middle] * self.vicinity.radius
    }
}

impl ScaledValues {
    fn plain(mantissas: Vec<Value>) -> Self {
        Self { exponent: Exponent::default(), mantissas }
    }

    fn of_polynomial(polynomial: &TimePolynomial, nodes: &SampleTimes) -> Self {
        let local = polynomial.near(nodes.vicinity);
        let coefficients = local.rounded();
        Self {
            exponent: Exponent::constant(local.log_scale),
            mantissas: nodes.places.iter().map(|&x| horner(&coefficients, x)).collect(),
        }
    }

    /// All are added in the scale of the largest.
    fn sum(terms: Vec<Self>, nodes: &SampleTimes) -> Self {
        let log_size =
            |term: &Self| term.exponent.at(nodes.places[nodes.middle]) + term.peak().ln();
        let exponent = match terms.iter().all(|term| term.exponent.is_zero()) {
            true => Exponent::default(),
            false => {
                let sizes = terms.iter().map(|term| (log_size(term), &term.exponent));
                let largest = sizes.max_by(|a, b| a.0.total_cmp(&b.0));
                largest.map(|(_, exponent)| exponent.clone()).unwrap_or_default()
            }
        };
        let mut mantissas = vec![Value::exact(0.0, 0.0); nodes.places.len()];
        for term in terms {
            for (sum, value) in mantissas.iter_mut().zip(term.relative_to(&exponent, nodes)) {
                *sum = *sum + value;
            }
        }
        Self { exponent, mantissas }
    }

    fn peak(&self) -> f64 {
        self.mantissas.iter().map(|value| value.z.size().max(value.error())).fold(0.0, f64::max)
    }

    /// The mantissas that go with another exponent.
    fn relative_to(mut self, exponent: &Exponent, nodes: &SampleTimes) -> Vec<Value> {
        let difference = self.exponent.minus(exponent);
        if difference.is_zero() {
            return self.mantissas;
        }
        let constant = difference.at_origin().to_f64();
        for (value, &x) in self.mantissas.iter_mut().zip(&nodes.places) {
            let (change, size) = difference.change_to(x);
            let factor = (constant + change).exp();
            let error_scale = factor * (1.0 + (constant.abs() + size) / 2.0);
            *value = times(*value, Value { z: Complex::real(factor), error_scale });
        }
        self.mantissas
    }

    /// The values themselves, which may overflow.
    fn flattened(self, nodes: &SampleTimes) -> Vec<Value> {
        self.relative_to(&Exponent::default(), nodes)
    }

    /// Moves an extreme size from the mantissas into the exponent.
    fn normalised(mut self) -> Self {
        let peak = self.peak();
        if peak.is_normal() && !((-ORDINARY).exp()..ORDINARY.exp()).contains(&peak) {
            let log_size = peak.ln().round();
            let factor = Value::new((-log_size).exp());
            self.mantissas.iter_mut().for_each(|value| *value = *value * factor);
            self.exponent = self.exponent.plus(1.0, &Exponent::constant(log_size));
        }
        self
    }

    fn times(mut self, other: &Self) -> Self {
        for (value, factor) in self.mantissas.iter_mut().zip(&other.mantissas) {
            *value = times(*value, *factor);
        }
        self.exponent = self.exponent.plus(1.0, &other.exponent);
        self.normalised()
    }

    fn mapped(mut self, function: impl Fn(Value) -> Value) -> Self {
        self.mantissas.iter_mut().for_each(|value| *value = function(*value));
        self
    }

    fn inverse(self) -> Self {
        Self { exponent: self.exponent.scaled(-1.0), ..self }.mapped(|value| value.power(-1))
    }
}

impl EnvelopeTerm {
    fn at_nodes(&self, nodes: &SampleTimes) -> ScaledValues {
        let mut product = ScaledValues::of_polynomial(&self.polynomial, nodes);
        for (factor, power) in &self.factors {
            let base = stack::with_room(|| factor.at_nodes(nodes));
            let base = if *power < 0 { base.normalised().inverse() } else { base };
            for _ in 0..power.abs() {
                product = product.times(&base);
            }
        }
        product
    }
}

impl EnvelopeFactor {
    fn at_nodes(&self, nodes: &SampleTimes) -> ScaledValues {
        match self {
            Self::Sum(sum) => sum.at_nodes(nodes),
            Self::Function(function, argument) => through(*function, argument, nodes),
            Self::Window(from, to) => {
                let is_open = (*from..*to).contains(&nodes.middle_time());
                ScaledValues::plain(vec![Value::exact(f64::from(is_open), 0.0); nodes.places.len()])
            }
            Self::Signal(sampled) => ScaledValues::plain(sampled.at_nodes(nodes)),
        }
    }
}

impl Sampled {
    fn at_nodes(&self, nodes: &SampleTimes) -> Vec<Value> {
        let middle = self.argument(nodes.middle_time());
        let after = self.signal.times.partition_point(|t| Time::from(*t) <= middle);
        let Some(span) = after.checked_sub(1).filter(|span| *span < self.signal.cubics.len())
        else {
            return vec![Value::exact(0.0, 0.0); nodes.places.len()];
        };
        let first = self.argument(nodes.vicinity.origin) - self.signal.times[span].into();
        let radius = nodes.vicinity.radius * self.rate.to_f64();
        let cubic = self.signal.cubics[span].map(|c| if self.is_conjugated { c.conj() } else { c });
        nodes.places.iter().map(|x| horner(&cubic, first + x * radius)).collect()
    }
}

fn through(function: Function, argument: &Envelope, nodes: &SampleTimes) -> ScaledValues {
    let is_on_cut = |value: &Value| argument.is_real && value.z.re < 0.0;
    // The adjoint was taken as if a root or a logarithm were real.
    let checked = |value: Value| match is_on_cut(&value) {
        true if -value.z.re > ROUNDED_ZERO * value.error() => Value::new(f64::NAN),
        true => Value { z: Complex::zero(), ..value },
        false => value,
    };
    let inner = || argument.at_nodes(nodes);
    match function {
        Function::Sqrt => {
            let inner = inner();
            ScaledValues { exponent: inner.exponent.scaled(0.5), ..inner }
                .mapped(|x| root(checked(x)))
        }
        Function::Log => {
            let ScaledValues { exponent, mantissas } = inner();
            let logarithm = |(value, &x)| checked(value).log() + Value::new(exponent.at(x));
            ScaledValues::plain(mantissas.into_iter().zip(&nodes.places).map(logarithm).collect())
        }
        Function::Abs => inner().mapped(|x| Value { z: Complex::real(x.z.re.abs()), ..x }),
        Function::Heaviside => ScaledValues::plain(inner().mantissas).mapped(step),
        Function::Tanh | Function::Erf | Function::Atan => {
            ScaledValues::plain(inner().flattened(nodes)).mapped(|x| saturating(function, x))
        }
        Function::Sech => sech(argument, nodes),
        // Sines and cosines of the time, hyperbolic ones too, are held as exponentials.
        _ => exponential(argument, 1.0, nodes),
    }
}

/// Near zero the error of a root is the root of the error.
fn root(value: Value) -> Value {
    let root = value.sqrt();
    let most = (value.error_scale / f64::EPSILON).sqrt() + root.z.size();
    Value { error_scale: root.error_scale.min(most), ..root }
}

/// Where the argument is only rounding, the step may be either 0 or 1.
fn step(value: Value) -> Value {
    let is_doubtful = value.z.re.abs() < value.error();
    let error_scale = if is_doubtful { f64::EPSILON.recip() } else { 0.0 };
    Value { z: Complex::real(f64::from(value.z.re >= 0.0)), error_scale }
}

/// tanh, erf or atan. Each has a slope below 1.2/(1 + x²).
fn saturating(function: Function, value: Value) -> Value {
    let x = value.z.re;
    let y = function.approximate(x.into()).re;
    let inherited = if (x * x).is_finite() { 1.2 * value.error_scale / (1.0 + x * x) } else { 0.0 };
    Value { z: Complex::real(y), error_scale: inherited + y.abs() }
}

/// 2·exp(−|x|)/(1 + exp(−2|x|)), with the sign of x at the middle node.
fn sech(argument: &Envelope, nodes: &SampleTimes) -> ScaledValues {
    let arguments = argument.at_nodes(nodes).flattened(nodes);
    let sign = arguments[nodes.middle].z.re.signum();
    let rest = |x: &Value| Value::new(2.0 / (1.0 + (-2.0 * sign * x.z.re).exp()));
    exponential(argument, -sign, nodes)
        .times(&ScaledValues::plain(arguments.iter().map(rest).collect()))
}

/// exp(`sign` · `argument`)
fn exponential(argument: &Envelope, sign: f64, nodes: &SampleTimes) -> ScaledValues {
    let parts =
        argument.polynomial().and_then(|polynomial| polynomial.near(nodes.vicinity).parts());
    if let Some([re, im]) = parts {
        let first = Time(im.at_origin()).phase(sign);
        let phase = |&x: &f64| match im.change_to(x) {
            _ if im.is_zero() => Value::exact(1.0, 0.0),
            (change, size) => rounded(first * Complex64::cis(sign * change), 1.0 + size / 2.0),
        };
        let mantissas = nodes.places.iter().map(phase).collect();
        return ScaledValues { exponent: re.scaled(sign), mantissas };
    }
    let mut arguments = argument.at_nodes(nodes).flattened(nodes);
    for value in &mut arguments {
        value.z = value.z * sign;
        if value.z.re.abs() > LARGEST_EXPONENT {
            *value = Value::exact(LARGEST_EXPONENT.copysign(value.z.re), 0.0);
        }
    }
    let largest = arguments.iter().map(|value| value.z.re).fold(-LARGEST_EXPONENT, f64::max);
    let mantissa = |value: &Value| (*value + Value::exact(-largest, 0.0)).exp();
    ScaledValues {
        exponent: Exponent::constant(largest),
        mantissas: arguments.iter().map(mantissa).collect(),
    }
}
