//! Numbers with an exponent of their own, so that no part of an expression overflows on the way to
//! a value that a double can hold. tanh(1500) is a quotient of such parts.
//!
//! The arithmetic is never inlined. An emitted evaluator calls it thousands of times in one function,
//! which would take minutes to compile with a copy at each call.

use std::ops::{Add, Mul};

use super::number::Real;
use super::value::Value;

/// A mantissa stays between 2^−`BAND` and 2^`BAND`, so the product of two is a normal double.
const BAND: f64 = 400.0;
/// exp(x) lies within the band for |x| up to this.
const PLAIN_EXPONENT: f64 = 256.0;
/// A power of two past this takes any mantissa out of the range of doubles.
const BEYOND_DOUBLES: f64 = 2000.0;

/// `mantissa` × 2^`exponent`. The exponent is a whole number, and is 0 for ordinary values.
#[derive(Clone, Copy, Debug)]
pub struct Wide<R = f64> {
    pub mantissa: Value<R>,
    pub exponent: f64,
}

/// `value` × 2^`exponent`, which is exact unless it leaves the range of the numbers.
fn shifted<R: Real>(value: Value<R>, exponent: f64) -> Value<R> {
    let half = (exponent.clamp(-BEYOND_DOUBLES, BEYOND_DOUBLES) / 2.0) as i32;
    let rest = exponent.clamp(-BEYOND_DOUBLES, BEYOND_DOUBLES) as i32 - half;
    let first = R::of(2f64.powi(half));
    let second = R::of(2f64.powi(rest));
    Value { z: value.z * first * second, error_scale: value.error_scale * first * second }
}

impl<R: Real> From<Value<R>> for Wide<R> {
    fn from(value: Value<R>) -> Self {
        Self::scaled(value, 0.0)
    }
}

impl<R: Real> Wide<R> {
    /// `mantissa` × 2^`exponent`, for any mantissa.
    pub fn scaled(mantissa: Value<R>, exponent: f64) -> Self {
        let size = mantissa.z.size().larger(mantissa.error_scale).to_f64();
        let is_in_band = (2f64.powi(-BAND as i32)..=2f64.powi(BAND as i32)).contains(&size);
        // The long floats have exponents that never overflow.
        if is_in_band || !size.is_finite() || !R::LIFETIME.is_finite() {
            return Wide { mantissa, exponent };
        }
        if size == 0.0 {
            return Wide { mantissa, exponent: 0.0 };
        }
        let excess = size.log2().round();
        Wide { mantissa: shifted(mantissa, -excess), exponent: exponent + excess }
    }

    /// A number that was rounded once.
    #[inline(never)]
    pub fn new(value: R) -> Self {
        Value::new(value).into()
    }

    #[inline(never)]
    pub fn exact(re: f64, im: f64) -> Self {
        Value::exact(re, im).into()
    }

    /// The plain value, which is zero or infinite if it lies outside the range of the numbers.
    #[inline]
    pub fn narrow(&self) -> Value<R> {
        if self.exponent == 0.0 { self.mantissa } else { shifted(self.mantissa, self.exponent) }
    }

    pub fn is_finite(&self) -> bool {
        self.narrow().is_finite()
    }

    pub fn is_on_cut(&self) -> bool {
        self.mantissa.is_on_cut()
    }

    pub fn is_negative(&self) -> bool {
        self.mantissa.is_negative()
    }

    /// Roughly the natural logarithm of its size.
    pub fn log_size(&self) -> f64 {
        self.mantissa.z.size().to_f64().ln() + self.exponent * ::std::f64::consts::LN_2
    }

    fn is_exactly_zero(&self) -> bool {
        self.mantissa.z.is_zero() && self.mantissa.error_scale.is_zero()
    }

    #[inline(never)]
    pub fn total(terms: &[Self]) -> Self {
        terms.iter().fold(Self::exact(0.0, 0.0), |sum, &term| sum + term)
    }

    /// The exponent must not be zero.
    #[inline(never)]
    pub fn power(self, exponent: i32) -> Self {
        let base =
            if exponent < 0 { Self::scaled(self.mantissa.power(-1), -self.exponent) } else { self };
        (1..exponent.abs()).fold(base, |power, _| power * base)
    }

    pub fn sqrt(self) -> Self {
        let half = (self.exponent / 2.0).floor();
        Self::scaled(shifted(self.mantissa, self.exponent - 2.0 * half).sqrt(), half)
    }

    /// A large argument is halved until its exponential is an ordinary number, which is then squared
    /// as often. That magnifies the rounding no more than the argument's own error does.
    pub fn exp(self) -> Self {
        let argument = self.narrow();
        let size = argument.z.re.to_f64().abs();
        if size <= PLAIN_EXPONENT || !size.is_finite() || !R::LIFETIME.is_finite() {
            return argument.exp().into();
        }
        let halvings = (size / PLAIN_EXPONENT).log2().ceil();
        let root = Self::from(shifted(argument, -halvings).exp());
        (0..halvings as usize).fold(root, |power, _| power * power)
    }

    pub fn log(self) -> Self {
        if self.exponent == 0.0 {
            return self.mantissa.log().into();
        }
        let of_exponent = Value::exact(2.0, 0.0).log() * Value::exact(self.exponent, 0.0);
        (self.mantissa.log() + of_exponent).into()
    }

    /// The argument of a function that is flat far from zero.
    fn saturated(self) -> Value<R> {
        let excess = self.log_size() / ::std::f64::consts::LN_2 - BAND;
        Wide { exponent: self.exponent - excess.max(0.0).ceil(), ..self }.narrow()
    }

    pub fn atan(self) -> Self {
        self.saturated().atan().into()
    }

    pub fn erf(self) -> Self {
        self.saturated().erf().into()
    }

    pub fn cos(self) -> Self {
        self.narrow().cos().into()
    }

    pub fn sin(self) -> Self {
        self.narrow().sin().into()
    }
}

impl<R: Real> Add for Wide<R> {
    type Output = Self;

    #[inline(never)]
    fn add(self, other: Self) -> Self {
        if self.exponent == other.exponent {
            return Self::scaled(self.mantissa + other.mantissa, self.exponent);
        }
        let is_other_larger =
            self.is_exactly_zero() || (other.exponent > self.exponent && !other.is_exactly_zero());
        let (large, small) = if is_other_larger { (other, self) } else { (self, other) };
        let aligned = shifted(small.mantissa, small.exponent - large.exponent);
        Self::scaled(large.mantissa + aligned, large.exponent)
    }
}

impl<R: Real> Mul for Wide<R> {
    type Output = Self;

    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        Self::scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

/// Builds `count` values from rows of (value, monomial, factor), each of which adds
/// factor × monomial to its value.
pub fn combine(count: usize, parts: &[(u32, u32, f64)], monomials: &[Wide]) -> Vec<Wide> {
    let mut values = vec![Wide::exact(0.0, 0.0); count];
    for &(value, monomial, factor) in parts {
        let sum = &mut values[value as usize];
        *sum = *sum + monomials[monomial as usize] * Wide::new(factor);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exp(x: f64) -> Wide {
        Wide::new(x).exp()
    }

    #[track_caller]
    fn assert_covers(found: Wide, right: f64) {
        let found = found.narrow();
        assert!((found.z.re - right).abs() <= found.error(), "{:?}", found);
        assert!(found.error() <= 1e-11 * right.abs(), "{:?}", found);
    }

    #[test]
    fn parts_beyond_doubles_give_a_finite_value() {
        let cosh = (exp(1500.0) + exp(-1500.0)) * Wide::new(0.5);
        assert_covers(exp(1500.0) * cosh.power(-1), 2.0);
        assert_covers(cosh.log(), 1500.0 - std::f64::consts::LN_2);
        assert_covers(exp(-1501.0).sqrt() * exp(750.0), (-0.5f64).exp());
        assert_covers(Wide::new(1e-200).power(3) * Wide::new(1e300).power(2), 1.0);
        assert_covers(exp(1500.0).erf(), 1.0);
    }

    #[test]
    fn a_value_beyond_doubles_narrows_to_zero_or_infinity() {
        assert_eq!(exp(-800.0).narrow().z.re, 0.0);
        assert!(!exp(800.0).is_finite());
        assert_eq!(Wide::new(3e-300).narrow().z.re, 3e-300);
    }
}
