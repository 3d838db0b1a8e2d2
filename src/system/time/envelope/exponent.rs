//! The exponent that a part of an envelope carries beside its ordinary numbers.

use smallvec::{SmallVec, smallvec};

use super::rectangle::Bounds;
use crate::kernel::number::Real;
use crate::precision::DoubleDouble;

/// An exponent that is no polynomial is cut off at this size, so that sums of them stay finite.
pub const LARGEST_EXPONENT: f64 = 1e300;

/// A real polynomial in the x of a vicinity. The exponents of a product add up in double-double, so
/// huge ones that cancel leave no rounding behind.
#[derive(Clone, Debug, Default)]
pub struct Exponent(SmallVec<[DoubleDouble; 3]>);

impl FromIterator<DoubleDouble> for Exponent {
    fn from_iter<I: IntoIterator<Item = DoubleDouble>>(coefficients: I) -> Self {
        let mut coefficients: SmallVec<_> = coefficients.into_iter().collect();
        while coefficients.last().is_some_and(|last: &DoubleDouble| last.is_zero()) {
            coefficients.pop();
        }
        Self(coefficients)
    }
}

impl Exponent {
    pub fn constant(value: f64) -> Self {
        if value == 0.0 { Self::default() } else { Self(smallvec![DoubleDouble::of(value)]) }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// This plus `factor` times another. The factor is ± a power of two.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), Real::zero());
        }
        for (own, next) in self.0.iter_mut().zip(&other.0) {
            *own = *own + next.times_power_of_two(factor);
        }
        while self.0.last().is_some_and(|last| last.is_zero()) {
            self.0.pop();
        }
        self
    }

    /// This less another.
    pub fn minus(&self, other: &Self) -> Self {
        Self(SmallVec::from_slice(&self.0)).plus(-1.0, other)
    }

    /// The factor is ± a power of two.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    /// The value at x = 0.
    pub fn at_origin(&self) -> DoubleDouble {
        self.0.first().copied().unwrap_or(Real::zero())
    }

    /// The value at x less that at 0, and the size of what was added up for it.
    pub fn change_to(&self, x: f64) -> (f64, f64) {
        let mut change = 0.0;
        let mut size = 0.0;
        for coefficient in self.0.iter().skip(1).rev().map(|c| c.to_f64()) {
            change = (change + coefficient) * x;
            size = (size + coefficient.abs()) * x.abs();
        }
        (change, size)
    }

    pub fn at(&self, x: f64) -> f64 {
        self.at_origin().to_f64() + self.change_to(x).0
    }

    /// Its values for x from −1 to 1.
    pub fn range(&self) -> Bounds {
        let coefficients: SmallVec<[f64; 4]> = self.0.iter().map(|c| c.to_f64()).collect();
        Bounds::of_polynomial(&coefficients)
    }

    /// A bound on how far it moves for x from −1 to 1.
    pub fn width(&self) -> f64 {
        let mut coefficients: SmallVec<[f64; 4]> = self.0.iter().map(|c| c.to_f64()).collect();
        coefficients.iter_mut().take(1).for_each(|constant| *constant = 0.0);
        Bounds::of_polynomial(&coefficients).width()
    }
}
