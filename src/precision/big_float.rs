//! Floats of any fixed length. They are `Copy`, as the kernel needs and as no crate offers.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::precise::{Precise, exponential};
use crate::algebra::Rational;
use crate::kernel::number::{Complex, Real};

/// ±0.`limbs` × 2^`exponent`, with 64 × `N` bits and an exponent that does not overflow.
///
/// The lowest limb comes first. The highest bit is set unless all is zero, so equality is
/// structural.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BigFloat<const N: usize> {
    is_negative: bool,
    exponent: i64,
    limbs: [u64; N],
}

/// The 64 bits of a number that start at bit `at`, which may lie outside it.
#[inline]
fn bits_from(limbs: &[u64], at: i64) -> u64 {
    let limb = |index: i64| {
        usize::try_from(index).ok().and_then(|index| limbs.get(index)).map_or(0, |limb| *limb)
    };
    let pair = u128::from(limb((at >> 6) + 1)) << 64 | u128::from(limb(at >> 6));
    (pair >> (at & 63)) as u64
}

impl<const N: usize> BigFloat<N> {
    const BITS: i64 = 64 * N as i64;
    const ZERO: Self = Self { is_negative: false, exponent: i64::MIN / 4, limbs: [0; N] };

    /// ±`whole` × 2^`scale`, rounded to the nearest.
    fn rounded(is_negative: bool, whole: &[u64], scale: i64) -> Self {
        let Some(top) = whole.iter().rposition(|limb| *limb != 0) else { return Self::ZERO };
        let length = 64 * top as i64 + i64::from(whole[top].ilog2()) + 1;
        let dropped = length - Self::BITS;
        let mut carry = bits_from(whole, dropped - 1) & 1 == 1;
        let mut limbs = std::array::from_fn(|at| {
            let limb;
            (limb, carry) =
                bits_from(whole, dropped + 64 * at as i64).overflowing_add(carry.into());
            limb
        });
        limbs[N - 1] |= 1 << 63;
        Self { is_negative, exponent: scale.saturating_add(length + i64::from(carry)), limbs }
    }

    /// The natural logarithm of its size, in double precision.
    pub fn log_size(self) -> f64 {
        (self.limbs[N - 1] as f64).ln() + (self.exponent - 64) as f64 * std::f64::consts::LN_2
    }

    /// The power of two that the lowest bit stands for.
    fn scale(&self) -> i64 {
        self.exponent - Self::BITS
    }

    fn whole(&self) -> BigUint {
        BigUint::new(
            self.limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect(),
        )
    }

    fn ratio(is_negative: bool, top: &BigUint, bottom: &BigUint, scale: i64) -> Self {
        let shift = (Self::BITS + 2 + bottom.bits() as i64 - top.bits() as i64).max(0);
        Self::rounded(is_negative, &((top << shift) / bottom).to_u64_digits(), scale - shift)
    }

    fn compare_sizes(&self, other: &Self) -> Ordering {
        let by_limbs = || self.limbs.iter().rev().cmp(other.limbs.iter().rev());
        self.exponent.cmp(&other.exponent).then_with(by_limbs)
    }
}

impl<const N: usize> PartialOrd for BigFloat<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let sizes = self.compare_sizes(other);
        let signs = other.is_negative.cmp(&self.is_negative);
        Some(signs.then(if self.is_negative { sizes.reverse() } else { sizes }))
    }
}

impl<const N: usize> Add for BigFloat<N> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (large, small) =
            if self.compare_sizes(&other).is_ge() { (&self, &other) } else { (&other, &self) };
        let gap = large.exponent.saturating_sub(small.exponent);
        if gap > Self::BITS + 64 {
            return *large;
        }
        // One limb below for rounding, and one above for the carry.
        let mut room = [[0; N]; 2];
        let sum = &mut room.as_flattened_mut()[..N + 2];
        let mut carry = 0i128;
        let sign = if large.is_negative == small.is_negative { 1 } else { -1 };
        for (limb, at) in sum.iter_mut().zip(-1..) {
            carry += i128::from(bits_from(&large.limbs, 64 * at))
                + sign * i128::from(bits_from(&small.limbs, 64 * at + gap));
            *limb = carry as u64;
            carry >>= 64;
        }
        Self::rounded(large.is_negative, sum, large.scale() - 64)
    }
}

impl<const N: usize> Mul for BigFloat<N> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::ZERO;
        }
        let mut room = [[0; N]; 2];
        let product = room.as_flattened_mut();
        for (at, &factor) in other.limbs.iter().enumerate().filter(|(_, factor)| **factor != 0) {
            let mut carry = 0;
            for (sum, &limb) in product[at..].iter_mut().zip(&self.limbs) {
                carry += u128::from(limb) * u128::from(factor) + u128::from(*sum);
                *sum = carry as u64;
                carry >>= 64;
            }
            product[at + N] = carry as u64;
        }
        let scale = (self.scale() + other.scale()).clamp(i64::MIN / 8, i64::MAX / 8);
        Self::rounded(self.is_negative != other.is_negative, product, scale)
    }
}

impl<const N: usize> Div for BigFloat<N> {
    type Output = Self;

    /// There is no infinity, so a number past the range of doubles stands for it.
    fn div(self, other: Self) -> Self {
        if other.is_zero() {
            return Self::of(f64::MAX) * f64::MAX;
        }
        let is_negative = self.is_negative != other.is_negative;
        let bottom = other.whole();
        // Most divisors are small whole numbers.
        let zeros = bottom.trailing_zeros().unwrap_or(0) as i64;
        Self::ratio(
            is_negative,
            &self.whole(),
            &(bottom >> zeros),
            self.exponent - other.exponent - zeros,
        )
    }
}

impl<const N: usize> Neg for BigFloat<N> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { is_negative: !self.is_negative && !self.is_zero(), ..self }
    }
}

impl<const N: usize> Sub for BigFloat<N> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<const N: usize> Mul<f64> for BigFloat<N> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::of(factor)
    }
}

impl<const N: usize> Real for BigFloat<N> {
    const PERTURBED_RUNS: usize = 1;
    /// One run agrees by luck to within 1/x of the error about once in x² times.
    const SAFETY: f64 = 1e5;
    const LIFETIME: f64 = f64::INFINITY;
    const MOST_COEFFICIENTS: usize = f64::MOST_COEFFICIENTS / (N + 2);

    /// The largest double stands for infinity, and zero for NaN.
    fn of(value: f64) -> Self {
        let value = if value.is_nan() { 0.0 } else { value.clamp(f64::MIN, f64::MAX) };
        let (whole, scale, sign) = num_traits::Float::integer_decode(value);
        Self::rounded(sign < 0, &[whole], scale.into())
    }

    fn to_f64(self) -> f64 {
        // A last bit that is set breaks a false tie, and two steps reach the ends of the range.
        let top = self.limbs[N - 1] | u64::from(self.limbs[..N - 1].iter().any(|limb| *limb != 0));
        let scale = (self.exponent - 64).clamp(-2000, 2000) as i32;
        let size = top as f64 * 2f64.powi(scale / 2) * 2f64.powi(scale - scale / 2);
        if self.is_negative { -size } else { size }
    }

    fn epsilon() -> Self {
        Self::rounded(false, &[1], 1 - Self::BITS)
    }

    fn is_zero(self) -> bool {
        self.limbs[N - 1] == 0
    }

    fn abs(self) -> Self {
        Self { is_negative: false, ..self }
    }

    fn sqrt(self) -> Self {
        let shift = Self::BITS + 4 + self.scale().rem_euclid(2);
        Self::rounded(
            false,
            &(self.whole() << shift).sqrt().to_u64_digits(),
            (self.scale() - shift) / 2,
        )
    }

    fn exp(self) -> Self {
        exponential(Complex::real(self)).re
    }

    fn phase(self, t: Self) -> Complex<Self> {
        exponential(Complex::real(self * t).times_i())
    }
}

impl<const N: usize> Precise for BigFloat<N> {
    fn from_rational(value: &Rational) -> Self {
        Self::ratio(
            value.is_negative(),
            value.numerator().magnitude(),
            value.denominator().magnitude(),
            0,
        )
    }

    /// By Machin's formula, π = 16 atan(1/5) − 4 atan(1/239), with one limb to spare.
    fn pi() -> Self {
        let bits = Self::BITS + 64;
        let arctangent = |x: u32| -> BigInt {
            let powers = std::iter::successors(Some((BigInt::from(1) << bits) / x), |power| {
                Some(-power / (x * x))
            });
            powers
                .take_while(|power| !power.is_zero())
                .zip((1u32..).step_by(2))
                .map(|(power, k)| power / k)
                .sum()
        };
        let pi: BigInt = arctangent(5) * 16 - arctangent(239) * 4;
        Self::rounded(false, &pi.magnitude().to_u64_digits(), -bits)
    }

    fn decimal(self, digits: usize) -> String {
        /// Converting a larger exponent exactly would take too long.
        const LARGEST_SCALE: i64 = 1_000_000;
        match self.scale() {
            scale if scale < -LARGEST_SCALE => "0".into(),
            LARGEST_SCALE.. => self.to_f64().to_string(),
            scale => format!(
                "{}{}",
                if self.is_negative { "-" } else { "" },
                scientific(&self.whole(), scale, digits)
            ),
        }
    }
}

/// `whole` × 2^`scale`, rounded to the nearest with ties to even.
fn scientific(whole: &BigUint, scale: i64, digits: usize) -> String {
    let ten_to = |power: i64| BigUint::from(10u8).pow(power.to_u32().unwrap_or(0));
    // This starts at or below the decimal exponent.
    let mut decade =
        ((whole.bits() as i64 - 1 + scale) as f64 * std::f64::consts::LOG10_2).floor() as i64 - 1;
    loop {
        let places = digits as i64 - 1 - decade;
        let bottom = ten_to(-places) << (-scale).max(0);
        let (quotient, rest) = ((whole << scale.max(0)) * ten_to(places)).div_rem(&bottom);
        let twice = rest << 1;
        let rounds_up = twice > bottom || (twice == bottom && quotient.is_odd());
        let text = (quotient + u8::from(rounds_up)).to_string();
        if text.len() <= digits {
            let (first, others) = text.split_at(1);
            return format!("{first}{}{others}e{decade}", if others.is_empty() { "" } else { "." });
        }
        decade += 1;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Float = BigFloat<4>;

    fn exact(float: Float) -> Rational {
        let size = Rational::from(BigInt::from(float.whole()));
        let size = if float.is_zero() {
            size
        } else {
            &size * &Rational::from(2).pow(float.scale() as i32)
        };
        if float.is_negative { -&size } else { size }
    }

    fn floats() -> impl Strategy<Value = Float> {
        let limb = prop_oneof![Just(0), Just(u64::MAX), any::<u64>()];
        (any::<bool>(), prop::array::uniform4(limb), prop_oneof![-2..2i64, -400..400i64])
            .prop_map(|(is_negative, limbs, scale)| Float::rounded(is_negative, &limbs, scale))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn each_operation_is_within_epsilon(x in floats(), y in floats()) {
            let is_close = |float, right: Rational| {
                (&exact(float) - &right).abs() <= &right.abs() * &exact(Float::epsilon())
            };
            let (a, b) = (exact(x), exact(y));
            prop_assert!(is_close(x + y, &a + &b) && is_close(x - y, &a - &b));
            prop_assert!(is_close(x * y, &a * &b) && (y.is_zero() || is_close(x / y, &a / &b)));
            prop_assert!(is_close((x * x).sqrt(), a.abs()));
            prop_assert_eq!(x.partial_cmp(&y), Some(a.cmp(&b)));
            prop_assert_eq!(x.to_f64(), a.to_f64());
        }
    }

    #[test]
    fn constants_have_their_known_digits() {
        let pi = "3.1415926535897932384626433832795028841971693993751e0";
        assert_eq!(Float::pi().decimal(50), pi);
        assert_eq!(Float::one().exp().decimal(40), "2.718281828459045235360287471352662497757e0");
        assert_eq!(
            [0.125, -0.375, 9.99].map(|x| Float::of(x).decimal(2)),
            ["1.2e-1", "-3.8e-1", "1.0e1"]
        );
    }
}
