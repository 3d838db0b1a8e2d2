//! The numbers of straight-line code. Each carries its majorant, the same sum with nothing
//! cancelling. Its error is at most that, times epsilon, times a count of its roundings.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// One double for each of a few points.
#[rustfmt::skip]
pub trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
    const COUNT: usize;
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self;
    fn get(&self, lane: usize) -> f64;
    /// Does some work with the instructions that these lanes need.
    #[inline(always)] fn run<T>(work: impl FnOnce() -> T) -> T { work() }
    #[inline(always)] fn of(x: f64) -> Self { Self::from_fn(|_| x) }
    #[inline(always)] fn map(self, f: impl Fn(f64) -> f64) -> Self { Self::from_fn(|lane| f(self.get(lane))) }
    /// The product and what it loses to rounding, by Dekker's split at 2²⁷ + 1.
    #[inline(always)] fn exact_product(self, other: Self) -> (Self, Self) {
        let (x, y) = (self * Self::of(134217729.0), other * Self::of(134217729.0));
        let (a, b) = (x - (x - self), y - (y - other));
        (self * other, a * b - self * other + a * (other - b) + (self - a) * b + (self - a) * (other - b))
    }
}

#[rustfmt::skip]
macro_rules! operator { ($name:ident $method:ident, [$($generic:tt)*] $own:ty, $other:ty, |$a:ident, $b:ident| $body:expr) => {
    impl<$($generic)*> $name<$other> for $own { type Output = Self; #[inline(always)] fn $method(self, $b: $other) -> Self { let $a = self; $body } }
} }

/// Lanes that any processor has a vector for. Loops over lanes would take rustc minutes.
#[rustfmt::skip]
#[derive(Clone, Copy)] pub struct Two(f64, f64);

#[rustfmt::skip]
impl Lanes for Two {
    const COUNT: usize = 2;
    #[inline(always)] fn from_fn(lane: impl Fn(usize) -> f64) -> Self { Two(lane(0), lane(1)) }
    #[inline(always)] fn get(&self, lane: usize) -> f64 { [self.0, self.1][lane] }
}
operator!(Add add, [] Two, Self, |a, b| Two(a.0 + b.0, a.1 + b.1));
operator!(Sub sub, [] Two, Self, |a, b| Two(a.0 - b.0, a.1 - b.1));
operator!(Mul mul, [] Two, Self, |a, b| Two(a.0 * b.0, a.1 * b.1));
operator!(Div div, [] Two, Self, |a, b| Two(a.0 / b.0, a.1 / b.1));

#[rustfmt::skip]
pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self> + Neg<Output = Self> {
    fn one() -> Self;
    /// Σ k·x, with what each step rounds away put back, so that a small gap keeps its digits.
    fn gap(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>) -> Self;
    /// exp(i·t·Σ k·x), as accurate as if the angle were small.
    fn phase(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>, t: Self) -> Phase<Self>;
    fn inverse(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn cos_sin(self) -> Phase<Self>;
    /// With the majorant 1, for a part of a phase.
    fn unit(self) -> Self;
    /// With no derivative, for a level.
    #[inline(always)] fn fixed(self) -> Self { self }
}

#[rustfmt::skip]
#[derive(Clone, Copy)] pub struct Phase<N> { pub cos: N, pub sin: N }
operator!(Mul mul, [N: Number] Phase<N>, Self, |a, b| Phase { cos: (a.cos * b.cos - a.sin * b.sin).unit(), sin: (a.sin * b.cos + a.cos * b.sin).unit() });
operator!(Div div, [N: Number] Phase<N>, Self, |a, b| Phase { cos: (a.cos * b.cos + a.sin * b.sin).unit(), sin: (a.sin * b.cos - a.cos * b.sin).unit() });

#[rustfmt::skip]
#[derive(Clone, Copy)] pub struct Bounded<L> { pub value: L, pub size: L }
operator!(Add add, [L: Lanes] Bounded<L>, Self, |a, b| Bounded { value: a.value + b.value, size: a.size + b.size });
operator!(Sub sub, [L: Lanes] Bounded<L>, Self, |a, b| Bounded { value: a.value - b.value, size: a.size + b.size });
operator!(Mul mul, [L: Lanes] Bounded<L>, Self, |a, b| Bounded { value: a.value * b.value, size: a.size * b.size });
operator!(Mul mul, [L: Lanes] Bounded<L>, f64, |a, k| Bounded { value: a.value * L::of(k), size: a.size * L::of(k.abs()) });

/// A function's majorant takes only this part of its argument's error, and its count the rest.
/// Otherwise the majorant of a product of functions would grow with each factor.
pub const ARGUMENT_SHARE: f64 = 1.0 / 16.0;

#[rustfmt::skip]
impl<L: Lanes> Bounded<L> {
    #[inline(always)] pub fn new(value: L) -> Self { Bounded { value, size: value.map(f64::abs) } }
    #[inline(always)] fn through(self, value: L, slope: L) -> Self { Bounded { value, size: value.map(f64::abs) + slope.map(f64::abs) * self.size * L::of(ARGUMENT_SHARE) } }
    /// A double-double, and the sum of its terms' sizes.
    #[inline(always)] fn exact_sum(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>) -> [L; 3] {
        let [mut high, mut low, mut size] = [L::of(0.0); 3];
        for (k, x) in terms {
            let (term, lost) = x.value.exact_product(L::of(k));
            let (sum, added) = (high + term, high + term - high);
            (high, low, size) = (sum, low + lost + ((high - (sum - added)) + (term - added)), size + term.map(f64::abs));
        }
        [high, low, size]
    }
}

#[rustfmt::skip]
impl<L: Lanes> Neg for Bounded<L> { type Output = Self; #[inline(always)] fn neg(self) -> Self { self * -1.0 } }

#[rustfmt::skip]
impl<L: Lanes> Number for Bounded<L> {
    #[inline(always)] fn one() -> Self { Self::new(L::of(1.0)) }
    #[inline(always)] fn gap(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>) -> Self {
        let [high, low, size] = Self::exact_sum(terms);
        Bounded { value: high + low, size: (high + low).map(f64::abs) + size * L::of(f64::EPSILON) }
    }
    #[inline(always)] fn phase(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>, t: Self) -> Phase<Self> {
        // 1/2π as a double-double, and a number whose addition rounds to a whole one.
        let (per_turn, per_turn_low, rounder) = (L::of(0.15915494309189535), L::of(-9.839338337591243e-18), L::of(6755399441055744.0));
        let [high, low, _] = Self::exact_sum(terms);
        let (angle, lost) = high.exact_product(t.value);
        let (turns, rest) = angle.exact_product(per_turn);
        let turns = turns - (turns + rounder - rounder) + (rest + angle * per_turn_low + (lost + low * t.value) * per_turn);
        // Taylor's series of half the angle, of which eleven terms reach epsilon.
        let (half, one) = (turns * L::of(::std::f64::consts::PI), L::of(1.0));
        let (mut cos, mut sin) = (one, one);
        for k in [22.0, 20.0, 18.0, 16.0, 14.0, 12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
            (cos, sin) = (one - half * half * L::of(1.0 / (k * k - k)) * cos, one - half * half * L::of(1.0 / (k * k + k)) * sin);
        }
        let sin = sin * half;
        Phase { cos: Bounded { value: (cos - sin) * (cos + sin), size: one }, sin: Bounded { value: (sin + sin) * cos, size: one } }
    }
    #[inline(always)] fn inverse(self) -> Self { let value = L::of(1.0) / self.value; Bounded { value, size: self.size * value * value } }
    #[inline(always)] fn sqrt(self) -> Self { let value = self.value.map(f64::sqrt); Bounded { value, size: self.size / value } }
    #[inline(always)] fn exp(self) -> Self { let value = self.value.map(f64::exp); self.through(value, value) }
    #[inline(always)] fn cos_sin(self) -> Phase<Self> {
        let (cos, sin) = (self.value.map(f64::cos), self.value.map(f64::sin));
        Phase { cos: self.through(cos, sin), sin: self.through(sin, cos) }
    }
    #[inline(always)] fn unit(self) -> Self { Bounded { size: L::of(1.0), ..self } }
}

/// A number with its derivative.
#[rustfmt::skip]
#[derive(Clone, Copy)] pub struct Dual<N> { pub value: N, pub slope: N }
#[rustfmt::skip]
impl<N> Dual<N> { #[inline(always)] pub fn map<M>(self, f: impl Fn(N) -> M) -> Dual<M> { Dual { value: f(self.value), slope: f(self.slope) } } }
operator!(Add add, [N: Number] Dual<N>, Self, |a, b| Dual { value: a.value + b.value, slope: a.slope + b.slope });
operator!(Sub sub, [N: Number] Dual<N>, Self, |a, b| Dual { value: a.value - b.value, slope: a.slope - b.slope });
operator!(Mul mul, [N: Number] Dual<N>, Self, |a, b| Dual { value: a.value * b.value, slope: a.slope * b.value + a.value * b.slope });
operator!(Mul mul, [N: Number] Dual<N>, f64, |a, k| Dual { value: a.value * k, slope: a.slope * k });

#[rustfmt::skip]
impl<N: Number> Dual<N> {
    #[inline(always)] pub fn constant(value: N) -> Self { Dual { value, slope: N::one() * 0.0 } }
    #[inline(always)] fn turning(Phase { cos, sin }: Phase<N>, rate: N) -> Phase<Self> { Phase { cos: Dual { value: cos, slope: -(rate * sin) }, sin: Dual { value: sin, slope: rate * cos } } }
}

#[rustfmt::skip]
impl<N: Number> Neg for Dual<N> { type Output = Self; #[inline(always)] fn neg(self) -> Self { self * -1.0 } }

#[rustfmt::skip]
impl<N: Number> Number for Dual<N> {
    #[inline(always)] fn one() -> Self { Self::constant(N::one()) }
    #[inline(always)] fn gap(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>) -> Self {
        let (terms, mut slope) = (terms.into_iter(), N::one() * 0.0);
        for (k, x) in terms.clone() { slope = slope + x.slope * k }
        Dual { value: N::gap(terms.map(|(k, x)| (k, x.value))), slope }
    }
    #[inline(always)] fn phase(terms: impl IntoIterator<Item = (f64, Self), IntoIter: Clone>, t: Self) -> Phase<Self> {
        let terms = terms.into_iter();
        Self::turning(N::phase(terms.clone().map(|(k, x)| (k, x.value)), t.value), Self::gap(terms).slope * t.value)
    }
    #[inline(always)] fn inverse(self) -> Self { let value = self.value.inverse(); Dual { value, slope: -(self.slope * value * value) } }
    #[inline(always)] fn sqrt(self) -> Self { let value = self.value.sqrt(); Dual { value, slope: self.slope * value.inverse() * 0.5 } }
    #[inline(always)] fn exp(self) -> Self { let value = self.value.exp(); Dual { value, slope: self.slope * value } }
    #[inline(always)] fn cos_sin(self) -> Phase<Self> { Self::turning(self.value.cos_sin(), self.slope) }
    #[inline(always)] fn unit(self) -> Self { Dual { value: self.value.unit(), ..self } }
    #[inline(always)] fn fixed(self) -> Self { Self::constant(self.value) }
}

#[cfg(test)]
mod tests {
    use super::super::number::Real;
    use super::*;

    fn number(x: f64) -> Bounded<f64> {
        Bounded::new(x)
    }

    #[test]
    fn a_phase_is_within_four_roundings_at_any_angle() {
        for k in 1..20_000 {
            let (rate, t) = (f64::from(k).sqrt(), 1.003f64.powi(k % 8000) * 1e-3);
            let (own, right) =
                (Bounded::phase([(-1.0, number(rate))], number(t)), (-rate).phase(t));
            let error = (own.cos.value - right.re).hypot(own.sin.value - right.im);
            assert!(error < 4.0 * f64::EPSILON, "{rate} × {t}: {error:e}");
        }
    }

    #[test]
    fn a_small_gap_keeps_its_digits() {
        // The double 0.1 is 2⁻⁵⁵/5 too large, and the double 0.3 is 2⁻⁵⁴/5 too small.
        let gap = Bounded::gap([(3.0, number(0.1)), (-1.0, number(0.3))]);
        assert_eq!(gap.value, 2f64.powi(-55));
    }
}
