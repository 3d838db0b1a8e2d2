//! The numbers of straight-line code in double-double, for the points at which doubles cancel too
//! much. All but the very nearest to a resonance then need no kernel.

use std::ops::{Add, Mul, Neg, Sub};

use super::bounded::{Bounded, Lanes, Number, Phase};

/// An operation is off by up to this many times epsilon², for each rounding that it counts as.
const ROUNDINGS: f64 = 16.0;

/// `high` + `low`, with a majorant.
#[derive(Clone, Copy)]
pub struct Extended<L> {
    high: L,
    low: L,
    size: L,
}

impl<L: Lanes> Extended<L> {
    #[inline(always)]
    pub fn new(high: L) -> Self {
        Extended { high, low: L::of(0.0), size: high.map(f64::abs) }
    }

    /// The nearest double, with a majorant for which a double's count of roundings holds. Reducing
    /// a phase costs digits in proportion to it.
    pub fn rounded(self, largest_phase: L) -> Bounded<L> {
        let own = self.size * (largest_phase + L::of(ROUNDINGS)) * L::of(f64::EPSILON);
        Bounded { value: self.high, size: self.high.map(f64::abs) + own }
    }

    pub fn size(&self) -> L {
        self.size
    }

    #[inline(always)]
    fn renormalised(high: L, low: L, size: L) -> Self {
        let sum = high + low;
        Extended { high: sum, low: low - (sum - high), size }
    }

    /// A function that has only a double's digits, with a majorant that says so.
    #[inline(always)]
    fn coarse(result: Bounded<L>) -> Self {
        Extended { size: result.size * L::of(1.0 / f64::EPSILON), ..Self::new(result.value) }
    }

    #[inline(always)]
    fn plain(self) -> Bounded<L> {
        Bounded { value: self.high, size: self.size }
    }

    #[inline(always)]
    fn constant([high, low]: [f64; 2]) -> Self {
        Extended { low: L::of(low), ..Self::new(L::of(high)) }
    }
}

impl<L: Lanes> Add for Extended<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let high = self.high + other.high;
        let added = high - self.high;
        let lost = (self.high - (high - added)) + (other.high - added);
        Self::renormalised(high, lost + (self.low + other.low), self.size + other.size)
    }
}

impl<L: Lanes> Neg for Extended<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Extended { high: self.high * L::of(-1.0), low: self.low * L::of(-1.0), ..self }
    }
}

impl<L: Lanes> Sub for Extended<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<L: Lanes> Mul for Extended<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (high, lost) = self.high.exact_product(other.high);
        Self::renormalised(
            high,
            lost + (self.high * other.low + self.low * other.high),
            self.size * other.size,
        )
    }
}

impl<L: Lanes> Mul<f64> for Extended<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::new(L::of(factor))
    }
}

impl<L: Lanes> Number for Extended<L> {
    #[inline(always)]
    fn one() -> Self {
        Self::new(L::of(1.0))
    }

    #[inline(always)]
    fn gap(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>) -> Self {
        let mut sum = Self::new(L::of(0.0));
        let mut inexact = L::of(0.0);
        for (k, x) in terms {
            let term = x * k;
            // All that can round is the sum of the low parts.
            inexact = inexact
                + term.low.map(f64::abs)
                + sum.low.map(f64::abs)
                + (x.low * L::of(k)).map(f64::abs);
            sum = sum + term;
            inexact = inexact + sum.low.map(f64::abs);
        }
        Extended { size: sum.high.map(f64::abs) + inexact * L::of(1.0 / f64::EPSILON), ..sum }
    }

    #[inline(always)]
    fn phase(
        terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>,
        t: Self,
    ) -> Phase<Self> {
        const PI: [f64; 2] = [::std::f64::consts::PI, 1.2246467991473532e-16];
        const PER_TURN: [f64; 2] = [0.15915494309189535, -9.839338337591243e-18];
        /// The terms of the series of half the angle that reach epsilon².
        const TERMS: u32 = 17;
        let turns = Self::gap(terms) * t * Self::constant(PER_TURN);
        let half = (turns - Self::new(turns.high.map(f64::round))) * Self::constant(PI);
        let one = Self::one();
        let square = half * half;
        let (mut cos, mut sin) = (one, one);
        for k in (1..=TERMS).rev() {
            let k = f64::from(2 * k);
            cos = one - square * (one * (k * k - k)).inverse() * cos;
            sin = one - square * (one * (k * k + k)).inverse() * sin;
        }
        let sin = sin * half;
        Phase { cos: ((cos - sin) * (cos + sin)).unit(), sin: ((sin + sin) * cos).unit() }
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        let first = self.plain().inverse();
        let rest = Self::one() - self * Self::new(first.value);
        Self::renormalised(first.value, rest.high * first.value, first.size)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let first = self.plain().sqrt();
        let rest = self - Self::new(first.value) * Self::new(first.value);
        Self::renormalised(first.value, rest.high / (first.value + first.value), first.size)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        Self::coarse(self.plain().exp())
    }

    #[inline(always)]
    fn cos_sin(self) -> Phase<Self> {
        let Phase { cos, sin } = self.plain().cos_sin();
        Phase { cos: Self::coarse(cos), sin: Self::coarse(sin) }
    }

    #[inline(always)]
    fn unit(self) -> Self {
        Extended { size: L::of(1.0), ..self }
    }
}
