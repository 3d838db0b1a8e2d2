//! Interval arithmetic on complex numbers. It does not round outwards, since its results only steer.

use std::ops::{Add, Mul};

use num_complex::Complex64;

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

    fn or_all(self) -> Self {
        Self(self.0.max(f64::NEG_INFINITY), self.1.min(f64::INFINITY))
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
        if a.is_nan() || b.is_nan() {
            Self(f64::NAN, f64::NAN).or_all()
        } else {
            Self(a.min(b), a.max(b))
        }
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
    }
}

impl Rectangle {
    pub fn real(re: Bounds) -> Self {
        Self { re, im: Bounds::ZERO }
    }

    /// All numbers with one of these sizes and one of these angles.
    pub fn polar(size: Bounds, angle: Bounds) -> Self {
        let (middle, radius) = (angle.0.midpoint(angle.1), angle.width() / 2.0);
        let unit = |centre: f64| Bounds((centre - radius).max(-1.0), (centre + radius).min(1.0));
        Self { re: size * unit(middle.cos()), im: size * unit(middle.sin()) }
    }

    /// The values of a polynomial for x within `radius` of 0.
    pub fn polynomial(coefficients: &[Complex64], radius: f64) -> Self {
        let part = |part: fn(&Complex64) -> f64| {
            let rest =
                coefficients[1..].iter().rfold(0.0, |sum, next| (sum + part(next).abs()) * radius);
            Bounds::around(part(&coefficients[0]), rest)
        };
        Self { re: part(|z| z.re), im: part(|z| z.im) }
    }

    pub fn size(self) -> Bounds {
        let (re, im) = (self.re.abs(), self.im.abs());
        Bounds(re.0.hypot(im.0), re.1.hypot(im.1))
    }

    pub fn width(self) -> f64 {
        self.re.width().hypot(self.im.width())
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
        let minus = Bounds(-1.0, -1.0);
        Self {
            re: self.re * other.re + minus * self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}
