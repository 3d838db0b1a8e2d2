//! A time with 31 digits, so that a short pulse at a late time keeps its length and its shape.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use num_complex::Complex64;

use crate::algebra::Scalar;
use crate::diagnostics::Result;
use crate::kernel::number::Real;
use crate::language::shortest_decimal;
use crate::precision::{DoubleDouble, Valuation};

/// It may be infinite. The difference of two times is a double.
#[derive(Clone, Copy, Debug)]
pub struct Time(pub(super) DoubleDouble);

impl Time {
    /// The relative error of a time.
    pub const EPSILON: f64 = f64::EPSILON * f64::EPSILON;

    /// A real constant.
    pub fn of(exact: &Scalar) -> Result<Self> {
        Ok(Self(Valuation::<DoubleDouble>::at_defaults().of(exact)?.z.re))
    }

    pub fn to_f64(self) -> f64 {
        self.0.to_f64()
    }

    pub fn is_finite(self) -> bool {
        self.to_f64().is_finite()
    }

    /// The least width that can be told apart at this time, within a span of some length.
    pub fn finest(self, span: f64) -> f64 {
        /// A width needs a few digits of its own.
        const LEAST_ROUNDINGS: f64 = 256.0;
        /// Near t = 0 there is no rounding to end a search for a pole.
        const LEAST_PART_OF_SPAN: f64 = 1e-30;
        let by_rounding = LEAST_ROUNDINGS * Self::EPSILON * self.to_f64().abs();
        by_rounding.max(LEAST_PART_OF_SPAN * span.abs()).max(f64::MIN_POSITIVE)
    }

    /// Whether it differs from another time only as it has been rounded, to 31 digits or to a double.
    pub fn stands_for(self, other: Self) -> bool {
        const ROUNDINGS: f64 = 16.0;
        let is_near = (self - other).abs() <= ROUNDINGS * Self::EPSILON * other.to_f64().abs();
        is_near || (self == Self::from(other.to_f64()) && !self.is_short_decimal())
    }

    /// Whether it is a double such as 1 or 2.5, which is meant as it stands and has not been rounded.
    fn is_short_decimal(self) -> bool {
        let decimal = shortest_decimal(self.to_f64());
        decimal.and_then(|decimal| Self::of(&decimal.into()).ok()) == Some(self)
    }

    /// exp(i · `frequency` · t)
    pub fn phase(self, frequency: f64) -> Complex64 {
        let (high, low) = self.0.parts();
        let coarse = frequency.phase(high);
        let coarse = Complex64::new(coarse.re, coarse.im);
        if low == 0.0 { coarse } else { coarse * Complex64::cis(frequency * low) }
    }

    /// The time since another one, with all its digits.
    pub fn since(self, earlier: Self) -> Self {
        Self(self.0 - earlier.0)
    }
}

impl From<f64> for Time {
    fn from(t: f64) -> Self {
        Self(DoubleDouble::of(t))
    }
}

impl Add<f64> for Time {
    type Output = Self;

    fn add(self, duration: f64) -> Self {
        Self(self.0 + DoubleDouble::of(duration))
    }
}

impl Sub for Time {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        let rough = self.to_f64() - earlier.to_f64();
        if rough.is_finite() { (self.0 - earlier.0).to_f64() } else { rough }
    }
}

impl Neg for Time {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Ord for Time {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Time {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Time {}
