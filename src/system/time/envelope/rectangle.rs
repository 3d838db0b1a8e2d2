//! Interval arithmetic on complex numbers. It mostly does not round outwards, since its results
//! only steer.

use std::ops::{Add, Mul};

use num_complex::Complex64;
use smallvec::SmallVec;

/// The reals from the first to the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds(pub f64, pub f64);

#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub re: Bounds,
    pub im: Bounds,
}

impl Bounds {
    pub const ZERO: Self = Self(0.0, 0.0);

    pub fn around(centre: f64, radius: f64) -> Self {
        Self(centre - radius, centre + radius).or_all()
    }

    /// The values of a polynomial for x from −1 to 1.
    pub fn of_polynomial(coefficients: &[f64]) -> Self {
        let Some((&constant, higher)) = coefficients.split_first() else { return Self::ZERO };
        let at = |x: f64| coefficients.iter().rfold(0.0, |sum, next| sum * x + next);
        let bend: f64 = higher.iter().zip(1..).skip(1).map(|(c, k)| c.abs() * f64::from(k)).sum();
        let ends = Self(-1.0, 1.0).through(at);
        let values = match *higher {
            [] => return Self(constant, constant).or_all(),
            [slope, ..] if slope.abs() >= bend => ends,
            [slope, curvature] => {
                let vertex = at(-slope / curvature / 2.0);
                ends.joined(Self(vertex, vertex))
            }
            _ => {
                // An even power of x is not negative.
                let power = |k: i32| Self(if k % 2 == 0 { 0.0 } else { -1.0 }, 1.0);
                let terms = higher.iter().zip(1..).map(|(&c, k)| Self(c, c) * power(k));
                terms.fold(Self(constant, constant), Add::add)
            }
        };
        // On a very long span the terms are huge, and cancel where the pulse is.
        let rounding = 4.0 * f64::EPSILON * higher.iter().map(|c| c.abs()).sum::<f64>();
        values + Self::around(0.0, rounding)
    }

    /// The values of a smooth function, from evenly spaced samples. Its second differences bound
    /// what it does between them.
    pub fn of_samples(samples: &[f64]) -> Self {
        let bends = samples.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
        let seen = samples.iter().map(|&y| Self(y, y).or_all()).reduce(Self::joined);
        seen.unwrap_or(Self::ZERO) + Self::around(0.0, bends.fold(0.0, f64::max) / 2.0)
    }

    pub fn joined(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    /// An end that is no number gives no bound. An end that has overflowed inwards is only past the
    /// largest double, and must not pass for infinite, or its inverse would pass for zero.
    fn or_all(self) -> Self {
        let low = if self.0.is_nan() { f64::NEG_INFINITY } else { self.0.min(f64::MAX) };
        let high = if self.1.is_nan() { f64::INFINITY } else { self.1.max(f64::MIN) };
        Self(low, high)
    }

    pub fn width(self) -> f64 {
        if self.0 == self.1 { 0.0 } else { self.1 - self.0 }
    }

    pub fn abs(self) -> Self {
        Self(self.0.max(-self.1).max(0.0), self.1.max(-self.0))
    }

    /// Through a function that rises or falls all the way.
    pub fn through(self, function: impl Fn(f64) -> f64) -> Self {
        let (a, b) = (function(self.0), function(self.1));
        if a.is_nan() || b.is_nan() { Self(f64::NAN, f64::NAN) } else { Self(a.min(b), a.max(b)) }
            .or_all()
    }
}

impl Add for Bounds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1).or_all()
    }
}

impl Mul for Bounds {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let ends = [(self.0, other.0), (self.0, other.1), (self.1, other.0), (self.1, other.1)];
        let ends = ends.map(|(a, b)| if a == 0.0 || b == 0.0 { 0.0 } else { a * b });
        ends.into_iter()
            .fold(Self(ends[0], ends[0]), |all, end| Self(all.0.min(end), all.1.max(end)))
            .or_all()
    }
}

impl Rectangle {
    pub fn real(re: Bounds) -> Self {
        Self { re, im: Bounds::ZERO }
    }

    /// All numbers with one of these sizes and one of these angles.
    pub fn polar(size: Bounds, angle: Bounds) -> Self {
        let radius = angle.width() / 2.0;
        let middle = if radius.is_finite() { angle.0.midpoint(angle.1) } else { 0.0 };
        let unit = |centre: f64| Bounds((centre - radius).max(-1.0), (centre + radius).min(1.0));
        Self { re: size * unit(middle.cos()), im: size * unit(middle.sin()) }
    }

    /// The values of a polynomial for x from −1 to 1.
    pub fn polynomial(coefficients: &[Complex64]) -> Self {
        let re: SmallVec<[f64; 4]> = coefficients.iter().map(|z| z.re).collect();
        let im: SmallVec<[f64; 4]> = coefficients.iter().map(|z| z.im).collect();
        Self { re: Bounds::of_polynomial(&re), im: Bounds::of_polynomial(&im) }
    }

    pub fn joined(self, other: Self) -> Self {
        Self { re: self.re.joined(other.re), im: self.im.joined(other.im) }
    }

    pub fn size(self) -> Bounds {
        if self.im == Bounds::ZERO {
            return self.re.abs();
        }
        let (re, im) = (self.re.abs(), self.im.abs());
        Bounds(re.0.hypot(im.0), re.1.hypot(im.1)).or_all()
    }

    pub fn width(self) -> f64 {
        if self.im == Bounds::ZERO {
            self.re.width()
        } else {
            self.re.width().hypot(self.im.width())
        }
    }

    pub fn angle(self) -> Bounds {
        let spread = if self.im == Bounds::ZERO && (self.size().0 > 0.0 || self.re.0 >= 0.0) {
            0.0
        } else {
            self.width() / self.size().0
        };
        Bounds::around(
            self.im.0.midpoint(self.im.1).atan2(self.re.0.midpoint(self.re.1)),
            spread.min(std::f64::consts::TAU),
        )
    }

    pub fn powf(self, exponent: f64) -> Self {
        if self.im == Bounds::ZERO && self.re.0 >= 0.0 {
            return Self::real(self.re.abs().through(|x| x.powf(exponent)));
        }
        if self.im == Bounds::ZERO && self.re.1 < 0.0 && exponent == -1.0 {
            return Self::real(self.re.through(f64::recip));
        }
        if self.im == Bounds::ZERO && exponent == -1.0 {
            return Self::real(Bounds(f64::NEG_INFINITY, f64::INFINITY));
        }
        Self::polar(
            self.size().through(|x| x.powf(exponent)),
            self.angle().through(|x| x * exponent),
        )
    }
}

impl Add for Rectangle {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Mul for Rectangle {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.im == Bounds::ZERO && other.im == Bounds::ZERO {
            return Self::real(self.re * other.re);
        }
        let minus = Bounds(-1.0, -1.0);
        Self {
            re: self.re * other.re + minus * self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}
