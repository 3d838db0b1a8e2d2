//! Real and complex numbers of any precision.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// A real number type.
pub trait Real:
    Copy
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// How many perturbed runs estimate the rounding error.
    const PERTURBED_RUNS: usize;
    /// The factor on their largest deviation, for the chance that they all agree by luck.
    const SAFETY: f64;
    /// exp(−x) is zero for any x past this, even when a polynomial multiplies it.
    const LIFETIME: f64;
    /// An expansion with more coefficients than this is given up.
    const MOST_COEFFICIENTS: usize;

    fn of(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn epsilon() -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    /// exp(i · self · t)
    fn phase(self, t: Self) -> Complex<Self>;

    #[inline]
    fn zero() -> Self {
        Self::of(0.0)
    }

    #[inline]
    fn one() -> Self {
        Self::of(1.0)
    }

    #[inline]
    fn is_zero(self) -> bool {
        self == Self::zero()
    }

    #[inline]
    fn abs(self) -> Self {
        if self < Self::zero() { -self } else { self }
    }

    /// A NaN in `self` wins.
    #[inline]
    fn larger(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

#[rustfmt::skip]
impl Real for f64 {
    // Three runs all stay within 1/16 of the typical error about once in 10⁴ times.
    const PERTURBED_RUNS: usize = 3;
    const SAFETY: f64 = 16.0;
    // The doubles span e^1454, from the smallest to the largest.
    const LIFETIME: f64 = 1500.0;
    // 512 MiB.
    const MOST_COEFFICIENTS: usize = 1 << 25;

    #[inline] fn of(value: f64) -> f64 { value }
    #[inline] fn to_f64(self) -> f64 { self }
    #[inline] fn epsilon() -> f64 { f64::EPSILON }
    #[inline] fn abs(self) -> f64 { f64::abs(self) }
    #[inline] fn sqrt(self) -> f64 { f64::sqrt(self) }
    #[inline] fn exp(self) -> f64 { f64::exp(self) }

    fn phase(self, t: f64) -> Complex {
        // Below this, sin x = x and cos x = 1 to the last bit.
        const TINY_ANGLE: f64 = 1e-8;
        // What the product loses to rounding is put back, for phases that cancel each other.
        let angle = self * t;
        let lost = self.mul_add(t, -angle);
        let (sin, cos) = angle.sin_cos();
        let (fine_sin, fine_cos) = if lost.abs() < TINY_ANGLE { (lost, 1.0) } else { lost.sin_cos() };
        Complex { re: cos * fine_cos - sin * fine_sin, im: sin * fine_cos + cos * fine_sin }
    }
}

/// A complex number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complex<R = f64> {
    /// The real part.
    pub re: R,
    /// The imaginary part.
    pub im: R,
}

impl<R: Real> Complex<R> {
    /// Zero.
    #[inline]
    pub fn zero() -> Self {
        Self::real(R::zero())
    }

    /// A number with no imaginary part.
    #[inline]
    pub fn real(re: R) -> Self {
        Complex { re, im: R::zero() }
    }

    /// |z|², which is the probability if z is an amplitude.
    #[inline]
    pub fn norm_sqr(&self) -> R {
        self.re * self.re + self.im * self.im
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    /// |re| + |im|, a magnitude that is cheap and does not overflow early.
    #[inline]
    pub(crate) fn size(&self) -> R {
        self.re.abs() + self.im.abs()
    }

    #[inline]
    pub(crate) fn times_i(self) -> Self {
        Complex { re: -self.im, im: self.re }
    }

    pub(crate) fn inverse(self) -> Self {
        if self.im.is_zero() {
            return Self::real(R::one() / self.re);
        }
        let shrink = R::one() / self.size();
        let unit = self * shrink;
        Complex { re: unit.re, im: -unit.im } * (shrink / unit.norm_sqr())
    }

    pub(crate) fn exp(self) -> Self {
        self.im.phase(R::one()) * self.re.exp()
    }

    pub(crate) fn to_f64(self) -> Complex {
        Complex { re: self.re.to_f64(), im: self.im.to_f64() }
    }
}

impl Complex {
    /// |z|.
    pub fn norm(&self) -> f64 {
        self.re.hypot(self.im)
    }
}

impl<R: Real> Add for Complex<R> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Complex { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<R: Real> AddAssign for Complex<R> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<R: Real> Sub for Complex<R> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Complex { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<R: Real> Mul for Complex<R> {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Complex {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}

impl<R: Real> Mul<R> for Complex<R> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: R) -> Self {
        Complex { re: self.re * factor, im: self.im * factor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phase_keeps_what_the_product_rounds_away() {
        // (2³⁰ + 1)² needs 61 bits.
        let large = 2f64.powi(30);
        let whole = 2f64.powi(30) + 1.0;
        let right = large.phase(large) * large.phase(2.0) * 1f64.phase(1.0);
        assert!((whole.phase(whole) - right).norm() < 1e-15);
    }

    #[test]
    fn an_inverse_does_not_overflow_early() {
        let z = Complex { re: 3e200, im: -4e200 };
        assert!((z * z.inverse() - Complex::real(1.0)).norm() < 1e-15);
    }
}
