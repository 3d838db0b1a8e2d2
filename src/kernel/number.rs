//! Real and complex numbers of any precision.

use std::ops::{Add, Mul, Sub};

/// A real number type. The methods take references, since a long float is not `Copy`.
pub trait Real: Clone + PartialOrd {
    /// How many jittered runs estimate the rounding error, and the factor on their largest deviation.
    const SHADOWS: (usize, f64);
    /// exp(−x) is zero for any x past this, even when a polynomial multiplies it.
    const LIFETIME: f64;
    /// An expansion with more coefficients than this is given up.
    const MOST_COEFFICIENTS: usize;

    fn of(value: f64) -> Self;
    fn to_f64(&self) -> f64;
    fn epsilon() -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn sqrt(&self) -> Self;
    fn exp(&self) -> Self;
    /// exp(i · self · t)
    fn turn(&self, t: &Self) -> Complex<Self>;

    #[inline]
    fn zero() -> Self {
        Self::of(0.0)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        *self == Self::zero()
    }

    #[inline]
    fn abs(&self) -> Self {
        if *self < Self::zero() { self.negated() } else { self.clone() }
    }

    #[inline]
    fn scaled(&self, factor: f64) -> Self {
        self.times(&Self::of(factor))
    }

    #[inline]
    fn larger(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

#[rustfmt::skip]
impl Real for f64 {
    const SHADOWS: (usize, f64) = (3, 16.0);
    const LIFETIME: f64 = 1500.0;
    const MOST_COEFFICIENTS: usize = 1 << 25;

    #[inline] fn of(value: f64) -> f64 { value }
    #[inline] fn to_f64(&self) -> f64 { *self }
    #[inline] fn epsilon() -> f64 { f64::EPSILON }
    #[inline] fn plus(&self, other: &f64) -> f64 { self + other }
    #[inline] fn minus(&self, other: &f64) -> f64 { self - other }
    #[inline] fn times(&self, other: &f64) -> f64 { self * other }
    #[inline] fn over(&self, other: &f64) -> f64 { self / other }
    #[inline] fn negated(&self) -> f64 { -self }
    #[inline] fn abs(&self) -> f64 { f64::abs(*self) }
    #[inline] fn sqrt(&self) -> f64 { f64::sqrt(*self) }
    #[inline] fn exp(&self) -> f64 { f64::exp(*self) }

    fn turn(&self, t: &f64) -> Complex {
        // What the product loses to rounding is put back. Phases that cancel against each other need it.
        let angle = self * t;
        let lost = self.mul_add(*t, -angle);
        let (sin, cos) = angle.sin_cos();
        let (fine_sin, fine_cos) = if lost.abs() < 1e-8 { (lost, 1.0) } else { lost.sin_cos() };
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
        self.re.times(&self.re).plus(&self.im.times(&self.im))
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    /// |re| + |im|, a magnitude that is cheap and does not overflow early.
    #[inline]
    pub(crate) fn size(&self) -> R {
        self.re.abs().plus(&self.im.abs())
    }

    #[inline]
    pub(crate) fn plus(&self, other: &Self) -> Self {
        Complex { re: self.re.plus(&other.re), im: self.im.plus(&other.im) }
    }

    #[inline]
    pub(crate) fn minus(&self, other: &Self) -> Self {
        Complex { re: self.re.minus(&other.re), im: self.im.minus(&other.im) }
    }

    #[inline]
    pub(crate) fn times(&self, other: &Self) -> Self {
        Complex {
            re: self.re.times(&other.re).minus(&self.im.times(&other.im)),
            im: self.re.times(&other.im).plus(&self.im.times(&other.re)),
        }
    }

    #[inline]
    pub(crate) fn scaled(&self, factor: &R) -> Self {
        Complex { re: self.re.times(factor), im: self.im.times(factor) }
    }

    #[inline]
    pub(crate) fn times_i(&self) -> Self {
        Complex { re: self.im.negated(), im: self.re.clone() }
    }

    pub(crate) fn inverse(&self) -> Self {
        if self.im.is_zero() {
            return Self::real(R::of(1.0).over(&self.re));
        }
        let shrink = R::of(1.0).over(&self.size());
        let unit = self.scaled(&shrink);
        Complex { re: unit.re.clone(), im: unit.im.negated() }.scaled(&shrink.over(&unit.norm_sqr()))
    }

    pub(crate) fn exp(&self) -> Self {
        self.im.turn(&R::of(1.0)).scaled(&self.re.exp())
    }

    pub(crate) fn to_f64(&self) -> Complex {
        Complex { re: self.re.to_f64(), im: self.im.to_f64() }
    }
}

impl Complex {
    /// |z|.
    pub fn norm(&self) -> f64 {
        self.re.hypot(self.im)
    }
}

macro_rules! forward {
    ($name:ident, $method:ident, $to:ident) => {
        impl $name for Complex {
            type Output = Complex;
            #[inline]
            fn $method(self, other: Complex) -> Complex {
                self.$to(&other)
            }
        }
    };
}

forward!(Add, add, plus);
forward!(Sub, sub, minus);
forward!(Mul, mul, times);
