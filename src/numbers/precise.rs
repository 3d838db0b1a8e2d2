//! The kernel's number types beyond `f64`: a pair of doubles, and floats of any length.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_bigint::{BigInt, Sign};

use crate::algebra::Rational;
use crate::kernel::number::{Complex, Real};

/// A number type that can start from exact values.
pub trait Precise: Real + Send + Sync + 'static {
    fn from_rational(value: &Rational) -> Self;
    fn pi() -> Self;
    /// In scientific notation, with this many significant digits.
    fn decimal(&self, digits: usize) -> String;
}

impl Precise for f64 {
    fn from_rational(value: &Rational) -> Self {
        value.to_f64()
    }

    fn pi() -> Self {
        std::f64::consts::PI
    }

    fn decimal(&self, digits: usize) -> String {
        format!("{self:.0$e}", digits - 1)
    }
}

/// exp(z), by Taylor's series at z/2^k and k squarings. Its error, about |z|·epsilon, is that of z itself.
fn exponential<R: Real>(z: &Complex<R>) -> Complex<R> {
    let size = z.size().to_f64();
    if z.re.to_f64() < -1e12 {
        return Complex::zero();
    }
    // A phase beyond the precision is unknown. Zero stands for it, and the rounding estimate is then huge.
    if !size.is_finite() || z.size().times(&R::epsilon()).to_f64() > 0.1 || z.re.to_f64() > 1e12 {
        return Complex::real(R::of(if z.re.is_zero() { 1.0 } else { f64::MAX }));
    }
    let halvings = size.log2().ceil().clamp(0.0, 1023.0) as i32;
    let small = z.scaled(&R::of(0.5f64.powi(halvings)));
    let (mut sum, mut term) = (Complex::real(R::of(1.0)), small.clone());
    let negligible = small.size().times(&R::epsilon());
    for k in 2.. {
        sum = sum.plus(&term);
        term = term.times(&small).scaled(&R::of(1.0).over(&R::of(f64::from(k))));
        if term.size() <= negligible {
            break;
        }
    }
    (0..halvings).fold(sum, |power, _| power.times(&power))
}

macro_rules! transcendental_by_series {
    () => {
        fn exp(&self) -> Self {
            exponential(&Complex::real(self.clone())).re
        }

        fn turn(&self, t: &Self) -> Complex<Self> {
            exponential(&Complex::real(self.times(t)).times_i())
        }
    };
}

/// The unevaluated sum of two doubles: 31 digits, at a small part of the cost of a long float.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Pair(f64, f64);

impl Pair {
    #[inline]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self(high, (a - (high - from_b)) + (b - from_b))
    }

    #[inline]
    fn renormalised(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self(sum, low - (sum - high))
    }
}

impl Real for Pair {
    const SHADOWS: (usize, f64) = (1, 1e5);
    const LIFETIME: f64 = f64::LIFETIME;
    const MOST_COEFFICIENTS: usize = f64::MOST_COEFFICIENTS / 2;

    #[inline]
    fn of(value: f64) -> Self {
        Self(value, 0.0)
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        self.0
    }

    fn epsilon() -> Self {
        Self::of(2.0 * f64::EPSILON * f64::EPSILON)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let Self(high, low) = Self::sum(self.0, other.0);
        Self::renormalised(high, low + (self.1 + other.1))
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let high = self.0 * other.0;
        Self::renormalised(high, self.0.mul_add(other.0, -high) + (self.0 * other.1 + self.1 * other.0))
    }

    fn over(&self, other: &Self) -> Self {
        let first = self.0 / other.0;
        Self::renormalised(first, self.minus(&other.scaled(first)).0 / other.0)
    }

    #[inline]
    fn negated(&self) -> Self {
        Self(-self.0, -self.1)
    }

    fn sqrt(&self) -> Self {
        let first = Self::of(self.0.sqrt());
        if first.is_zero() {
            first
        } else {
            Self::renormalised(first.0, self.minus(&first.times(&first)).0 / (2.0 * first.0))
        }
    }

    transcendental_by_series!();
}

impl Precise for Pair {
    fn from_rational(value: &Rational) -> Self {
        let high = value.to_f64();
        Self(high, Rational::from_float(high).map_or(0.0, |high| (value - &high).to_f64()))
    }

    fn pi() -> Self {
        let long = Long::<256>::pi();
        Self(long.to_f64(), long.minus(&Long::of(long.to_f64())).to_f64())
    }

    fn decimal(&self, digits: usize) -> String {
        Long::<256>::of(self.0).plus(&Long::of(self.1)).decimal(digits)
    }
}

/// A float of `BITS` bits, whose exponent does not overflow.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct Long<const BITS: usize>(FBig<HalfEven>);

impl<const BITS: usize> Long<BITS> {
    fn new(value: FBig<HalfEven>) -> Self {
        Self(value.with_precision(BITS).value())
    }

    fn from_integer(value: &BigInt) -> Self {
        let magnitude = IBig::from(UBig::from_le_bytes(&value.magnitude().to_bytes_le()));
        Self::new(FBig::from(if value.sign() == Sign::Minus { -magnitude } else { magnitude }))
    }
}

impl<const BITS: usize> Real for Long<BITS> {
    const SHADOWS: (usize, f64) = Pair::SHADOWS;
    const LIFETIME: f64 = f64::INFINITY;
    const MOST_COEFFICIENTS: usize = 16 * f64::MOST_COEFFICIENTS / (96 + BITS / 4);

    /// dashu panics on arithmetic with infinities, so the largest double stands for them.
    fn of(value: f64) -> Self {
        Self::new(FBig::try_from(value.clamp(f64::MIN, f64::MAX)).unwrap_or(FBig::ZERO))
    }

    fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }

    fn epsilon() -> Self {
        Self::new(FBig::from_parts(IBig::ONE, 1 - BITS as isize))
    }

    fn plus(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0)
    }

    fn minus(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0)
    }

    fn times(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0)
    }

    fn over(&self, other: &Self) -> Self {
        if other.is_zero() { Self::of(f64::MAX).times(&Self::of(f64::MAX)) } else { Self(&self.0 / &other.0) }
    }

    fn negated(&self) -> Self {
        Self(-&self.0)
    }

    fn is_zero(&self) -> bool {
        self.0.repr().significand().is_zero()
    }

    fn abs(&self) -> Self {
        if *self.0.repr().significand() < IBig::ZERO { self.negated() } else { self.clone() }
    }

    fn sqrt(&self) -> Self {
        Self(self.abs().0.sqrt())
    }

    transcendental_by_series!();
}

impl<const BITS: usize> Precise for Long<BITS> {
    fn from_rational(value: &Rational) -> Self {
        Self::from_integer(&value.numerator()).over(&Self::from_integer(&value.denominator()))
    }

    fn pi() -> Self {
        Self::new(FBig::pi(BITS))
    }

    fn decimal(&self, digits: usize) -> String {
        let repr = self.0.repr();
        // Converting a huge exponent exactly would take without end.
        if self.is_zero() || repr.exponent() < -1_000_000 {
            return "0".into();
        }
        if repr.exponent() > 1_000_000 {
            return self.to_f64().to_string();
        }
        let sign = if *repr.significand() < IBig::ZERO { "-" } else { "" };
        format!("{sign}{}", scientific(&repr.significand().unsigned_abs(), repr.exponent(), digits))
    }
}

/// `significand` · 2^`exponent`, rounded to the nearest with ties to even. dashu's change of base misrounds few digits.
fn scientific(significand: &UBig, exponent: isize, digits: usize) -> String {
    let ten_to = |power: isize| UBig::from(10u8).pow(power.max(0) as usize);
    // This starts at or below the decimal exponent.
    let mut decade =
        ((significand.bit_len() as isize - 1 + exponent) as f64 * std::f64::consts::LOG10_2).floor() as isize - 1;
    loop {
        let places = digits as isize - 1 - decade;
        let top = (significand << exponent.max(0) as usize) * ten_to(places);
        let bottom = ten_to(-places) << (-exponent).max(0) as usize;
        let (whole, rest) = top.div_rem(&bottom);
        let twice = rest << 1;
        let rounds_up = twice > bottom || (twice == bottom && whole.bit(0));
        let text = (whole + UBig::from(u8::from(rounds_up))).to_string();
        if text.len() <= digits {
            let (first, others) = text.split_at(1);
            return format!("{first}{}{others}e{decade}", if others.is_empty() { "" } else { "." });
        }
        decade += 1;
    }
}
