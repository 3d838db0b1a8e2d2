//! What the kernel's number types need, to start from exact values.

use crate::algebra::Rational;
use crate::kernel::number::{Complex, Real};

/// Past this argument, products of a few exponentials could overflow the exponent of a long float.
pub const LARGEST_ARGUMENT: f64 = 1e12;

pub trait Precise: Real + Send + Sync + 'static {
    fn from_rational(value: &Rational) -> Self;
    fn pi() -> Self;
    /// In scientific notation, with this many significant digits.
    fn decimal(self, digits: usize) -> String;
}

impl Precise for f64 {
    fn from_rational(value: &Rational) -> Self {
        value.to_f64()
    }

    fn pi() -> Self {
        std::f64::consts::PI
    }

    fn decimal(self, digits: usize) -> String {
        format!("{self:.0$e}", digits - 1)
    }
}

/// exp(z), by Taylor's series at z/2^k and k squarings. Its error, about |z|·epsilon, is that of z.
pub fn exponential<R: Real>(z: Complex<R>) -> Complex<R> {
    let size = z.size().to_f64();
    if z.re.to_f64() < -LARGEST_ARGUMENT {
        return Complex::zero();
    }
    // A phase beyond the precision is unknown. Zero stands for it, and its rounding is then huge.
    if !size.is_finite()
        || (z.size() * R::epsilon()).to_f64() > 0.1
        || z.re.to_f64() > LARGEST_ARGUMENT
    {
        return Complex::real(R::of(if z.re.is_zero() { 1.0 } else { f64::MAX }));
    }
    let halvings = size.log2().ceil().clamp(0.0, f64::from(f64::MAX_EXP - 1)) as i32;
    let small = z * R::of(0.5f64.powi(halvings));
    let mut sum = Complex::real(R::one());
    let mut term = small;
    let negligible = small.size() * R::epsilon();
    for k in 2.. {
        sum += term;
        term = term * small * (R::one() / R::of(f64::from(k)));
        if term.size() <= negligible {
            break;
        }
    }
    (0..halvings).fold(sum, |power, _| power * power)
}
