//! The unevaluated sum of two doubles: 31 digits, at a small part of the cost of a long float.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::big_float::BigFloat;
use super::precise::{Precise, exponential};
use crate::algebra::Rational;
use crate::kernel::number::{Complex, Real};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

impl DoubleDouble {
    pub fn nearest<const N: usize>(long: BigFloat<N>) -> Self {
        let high = long.to_f64();
        Self {
            high,
            low: if high.is_finite() { (long - BigFloat::of(high)).to_f64() } else { 0.0 },
        }
    }

    pub fn lengthened<const N: usize>(self) -> BigFloat<N> {
        BigFloat::of(self.high) + BigFloat::of(self.low)
    }

    /// It is exact, and far quicker than a product.
    #[inline]
    pub fn times_power_of_two(self, factor: f64) -> Self {
        Self { high: self.high * factor, low: self.low * factor }
    }

    /// The nearest double, and what that lacks.
    pub fn parts(self) -> (f64, f64) {
        (self.high, self.low)
    }

    /// `low` must not be the larger.
    #[inline]
    fn renormalised(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self { high: sum, low: low - (sum - high) }
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let high = self.high + other.high;
        let from_other = high - self.high;
        let lost = (self.high - (high - from_other)) + (other.high - from_other);
        Self::renormalised(high, lost + (self.low + other.low))
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let lost = self.high.mul_add(other.high, -high);
        Self::renormalised(high, lost + (self.high * other.low + self.low * other.high))
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::renormalised(first, (self - other * first).high / other.high)
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul<f64> for DoubleDouble {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::of(factor)
    }
}

impl Real for DoubleDouble {
    // There are digits to spare here, and they are cheaper than further runs.
    const PERTURBED_RUNS: usize = 1;
    const SAFETY: f64 = 1e5;
    const LIFETIME: f64 = f64::LIFETIME;
    const MOST_COEFFICIENTS: usize = f64::MOST_COEFFICIENTS / 2;

    #[inline]
    fn of(high: f64) -> Self {
        Self { high, low: 0.0 }
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self.high
    }

    fn epsilon() -> Self {
        Self::of(2.0 * f64::EPSILON * f64::EPSILON)
    }

    fn sqrt(self) -> Self {
        let first = Self::of(self.high.sqrt());
        if first.is_zero() {
            return first;
        }
        Self::renormalised(first.high, (self - first * first).high / (2.0 * first.high))
    }

    fn exp(self) -> Self {
        exponential(Complex::real(self)).re
    }

    fn phase(self, t: Self) -> Complex<Self> {
        exponential(Complex::real(self * t).times_i())
    }
}

impl Precise for DoubleDouble {
    fn from_rational(value: &Rational) -> Self {
        let high = value.to_f64();
        if let Some((top, bottom)) = value.as_doubles() {
            // The remainder of a rounded quotient is a double.
            return Self { high, low: (-high).mul_add(bottom, top) / bottom };
        }
        Self { high, low: Rational::from_float(high).map_or(0.0, |high| (value - &high).to_f64()) }
    }

    fn pi() -> Self {
        // The sine of the double nearest to π is what that double lacks.
        Self { high: std::f64::consts::PI, low: std::f64::consts::PI.sin() }
    }

    fn decimal(self, digits: usize) -> String {
        self.lengthened::<4>().decimal(digits)
    }
}
