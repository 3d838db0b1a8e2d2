//! Rational numbers that live in machine words until they outgrow them.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use Rational::{Big, Small};
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// An exact fraction in lowest summands. A value that fits `Small` is never `Big`, so equality is
/// structural.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rational {
    Small(i64, i64),
    Big(Arc<BigRational>),
}

/// Trial division stops here. It finds every square factor of a number below the cube of this
/// bound.
const TRIAL_DIVISION_BOUND: u32 = 20_000;

impl Rational {
    pub const ZERO: Self = Small(0, 1);
    pub const ONE: Self = Small(1, 1);

    /// The denominator must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self::reduce(numerator.into(), denominator.into())
    }

    fn reduce(numerator: i128, denominator: i128) -> Self {
        let mut top = numerator;
        let mut bottom = denominator;
        if bottom != 1 {
            let divisor = top.gcd(&bottom) * bottom.signum();
            top /= divisor;
            bottom /= divisor;
        }
        match (i64::try_from(top), i64::try_from(bottom)) {
            (Ok(top), Ok(bottom)) if top != i64::MIN => Small(top, bottom),
            _ => Big(Arc::new(BigRational::new_raw(top.into(), bottom.into()))),
        }
    }

    fn from_coprime(numerator: BigInt, denominator: BigInt) -> Self {
        match (numerator.to_i64(), denominator.to_i64()) {
            (Some(0), _) => Self::ZERO,
            (Some(top), Some(bottom)) if top != i64::MIN => Small(top, bottom),
            _ => Big(Arc::new(BigRational::new_raw(numerator, denominator))),
        }
    }

    /// The value of `digits` × 10^`exponent`.
    pub fn decimal(digits: BigInt, exponent: i32) -> Self {
        &Self::from(digits) * &Self::from(10).pow(exponent)
    }

    /// The exact value of a finite float.
    pub fn from_float(value: f64) -> Option<Self> {
        let (numerator, denominator) = BigRational::from_float(value)?.into_raw();
        Some(Self::from_coprime(numerator, denominator))
    }

    pub fn numerator(&self) -> BigInt {
        match self {
            Small(top, _) => (*top).into(),
            Big(big) => big.numer().clone(),
        }
    }

    pub fn denominator(&self) -> BigInt {
        match self {
            Small(_, bottom) => (*bottom).into(),
            Big(big) => big.denom().clone(),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0, _))
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Small(1, 1))
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Small(top, _) => *top < 0,
            Big(big) => big.is_negative(),
        }
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Small(_, bottom) => *bottom == 1,
            Big(big) => big.is_integer(),
        }
    }

    pub fn to_integer(&self) -> Option<i64> {
        match self {
            Small(top, 1) => Some(*top),
            _ => None,
        }
    }

    /// The numerator and the denominator, if doubles hold them exactly.
    pub fn as_doubles(&self) -> Option<(f64, f64)> {
        let is_exact = |whole: i64| whole as f64 as i128 == i128::from(whole);
        match *self {
            Small(top, bottom) if is_exact(top) && is_exact(bottom) => {
                Some((top as f64, bottom as f64))
            }
            _ => None,
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self.as_doubles() {
            Some((top, bottom)) => top / bottom,
            None => BigRational::new_raw(self.numerator(), self.denominator())
                .to_f64()
                .unwrap_or(f64::NAN),
        }
    }

    /// The bits of the numerator and the denominator together.
    pub fn bits(&self) -> usize {
        match self {
            Small(top, bottom) => {
                (128 - top.abs().leading_zeros() - bottom.leading_zeros()) as usize
            }
            Big(big) => (big.numer().bits() + big.denom().bits()) as usize,
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        self.numerator().div_floor(&self.denominator()).into()
    }

    /// The value must not be zero.
    pub fn recip(&self) -> Self {
        match self {
            Small(top, bottom) => Small(bottom * top.signum(), top.abs()),
            Big(big) => Self::from_coprime(big.denom() * big.numer().signum(), big.numer().abs()),
        }
    }

    pub fn pow(&self, exponent: i32) -> Self {
        let base = if exponent < 0 { self.recip() } else { self.clone() };
        let power = exponent.unsigned_abs();
        Self::from_coprime(base.numerator().pow(power), base.denominator().pow(power))
    }

    pub fn factorial(n: usize) -> Self {
        (1..=n).map(BigInt::from).product::<BigInt>().into()
    }

    /// The largest rational of which both are whole multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        if let (Small(a, b), Small(c, d)) = (self, other) {
            return Self::reduce(a.gcd(c).into(), i128::from(*b / b.gcd(d)) * i128::from(*d));
        }
        let b = self.denominator();
        let d = other.denominator();
        Self::from_coprime(gcd(&self.numerator(), &other.numerator()), &b / gcd(&b, &d) * d)
    }

    /// Writes the square root of a positive value as `outside` × √`inside`, where `inside` is a
    /// whole number.
    pub fn split_square_root(&self) -> (Self, Self) {
        let (top, top_rest) = split_square(self.numerator());
        let (bottom, bottom_rest) = split_square(self.denominator());
        (&Self::from(top) / &Self::from(bottom * &bottom_rest), (top_rest * bottom_rest).into())
    }
}

/// Writes `n` as `root`² × `rest`.
fn split_square(mut n: BigInt) -> (BigInt, BigInt) {
    let mut root = BigInt::one();
    let mut rest = BigInt::one();
    for p in 2..TRIAL_DIVISION_BOUND {
        if n.to_u64().is_some_and(|n| n < u64::from(p).pow(3)) {
            break;
        }
        while (&n % (p * p)).is_zero() {
            n /= p * p;
            root *= p;
        }
        if (&n % p).is_zero() {
            n /= p;
            rest *= p;
        }
    }
    let whole = n.sqrt();
    if &whole * &whole == n { (root * whole, rest) } else { (root, rest * n) }
}

/// num-bigint's binary GCD clears one bit a round; Lehmer's, in dashu, clears a word.
fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    use dashu_int::{UBig, ops::Gcd};
    match (a.magnitude().to_u64(), b.magnitude().to_u64()) {
        (Some(0), _) => b.abs(),
        (_, Some(0)) => a.abs(),
        (Some(small), _) => {
            (b.magnitude() % small).to_u64().map_or(1, |rest| Integer::gcd(&rest, &small)).into()
        }
        (_, Some(_)) => gcd(b, a),
        _ => {
            let convert = |n: &BigInt| UBig::from_le_bytes(&n.magnitude().to_bytes_le());
            BigInt::from_bytes_le(Sign::Plus, &convert(a).gcd(convert(b)).to_le_bytes())
        }
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::reduce(value.into(), 1)
    }
}

impl From<BigInt> for Rational {
    fn from(value: BigInt) -> Self {
        Self::from_coprime(value, BigInt::one())
    }
}

impl Add for &Rational {
    type Output = Rational;
    fn add(self, other: Self) -> Rational {
        if let (&Small(a, b), &Small(c, d)) = (self, other) {
            let [a, b, c, d] = [a, b, c, d].map(i128::from);
            return Rational::reduce(a * d + c * b, b * d);
        }
        // Knuth's sum, whose GCDs are of smaller numbers than the result.
        let b = self.denominator();
        let d = other.denominator();
        let shared = gcd(&b, &d);
        let b = b / &shared;
        let top = self.numerator() * (&d / &shared) + other.numerator() * &b;
        let divisor = gcd(&top, &shared);
        Rational::from_coprime(top / &divisor, b * (d / divisor))
    }
}

impl Mul for &Rational {
    type Output = Rational;
    fn mul(self, other: Self) -> Rational {
        match (self, other) {
            (Small(1, 1), x) | (x, Small(1, 1)) => x.clone(),
            (&Small(a, b), &Small(c, d)) => {
                Rational::reduce(i128::from(a) * i128::from(c), i128::from(b) * i128::from(d))
            }
            _ => {
                let a = self.numerator();
                let b = self.denominator();
                let c = other.numerator();
                let d = other.denominator();
                let ad = gcd(&a, &d);
                let cb = gcd(&c, &b);
                Rational::from_coprime((a / &ad) * (c / &cb), (b / cb) * (d / ad))
            }
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        match self {
            Small(top, bottom) => Small(-top, *bottom),
            Big(big) => Big(Arc::new(-&**big)),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;
    fn sub(self, other: Self) -> Rational {
        self.add(&-other)
    }
}

impl Div for &Rational {
    type Output = Rational;
    fn div(self, other: Self) -> Rational {
        self.mul(&other.recip())
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (&Small(a, b), &Small(c, d)) = (self, other) {
            return (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)));
        }
        (self.numerator() * other.denominator()).cmp(&(other.numerator() * self.denominator()))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Small(top, 1) => write!(f, "{top}"),
            Small(top, bottom) => write!(f, "{top}/{bottom}"),
            Big(big) => write!(f, "{big}"),
        }
    }
}
