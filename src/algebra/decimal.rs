//! Rationals as decimals, exact or rounded.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::rational::Rational;

/// It ends the digits of a number that is rounded.
pub const ROUNDED_MARK: char = '…';
const ROUNDED_DIGITS: usize = 10;
/// A number with more digits than this is too long to read.
const MOST_DIGITS: usize = 12;
/// With more zeros than this before or after its digits, a decimal gets an exponent.
const MOST_ZEROS: i64 = 6;

/// `digits` × 10^`exponent`, where the point stands after the first digit.
pub struct Decimal {
    digits: String,
    exponent: i64,
    is_rounded: bool,
}

fn ten_to(power: u64) -> BigInt {
    BigInt::from(10).pow(power as u32)
}

/// Whether the decimal of a value ends, as that of every number that is typed with a point does.
pub fn has_finite_decimal(value: &Rational) -> bool {
    let bottom = value.denominator();
    let mut odd = &bottom >> bottom.trailing_zeros().unwrap_or(0);
    while odd.is_multiple_of(&5.into()) {
        odd /= 5;
    }
    odd.is_one()
}

/// Whether a number is too long to read as a fraction.
pub fn is_long(value: &Rational) -> bool {
    let most = ten_to(MOST_DIGITS as u64);
    matches!(value, Rational::Big(_))
        || value.abs().numerator() >= most
        || value.denominator() >= most
}

impl Decimal {
    /// Of the size of a value that is not zero, if its decimal ends.
    pub fn exact(value: &Rational) -> Option<Self> {
        let places = has_finite_decimal(value).then(|| value.denominator().bits())?;
        let whole = value.abs().numerator() * ten_to(places) / value.denominator();
        let digits = Some(whole).filter(|whole| !whole.is_zero())?.to_string();
        Some(Self {
            exponent: digits.len() as i64 - 1 - places as i64,
            digits: digits.trim_end_matches('0').into(),
            is_rounded: false,
        })
    }

    /// The nearest one of ten digits to the size of a value that is not zero.
    pub fn rounded(value: &Rational) -> Self {
        let bottom = value.denominator();
        // With so many places the quotient has more digits than are kept.
        let places = bottom.bits() / 3 + 2 + ROUNDED_DIGITS as u64;
        let whole = value.abs().numerator() * ten_to(places) / bottom;
        let dropped = whole.to_string().len() - ROUNDED_DIGITS;
        let unit = ten_to(dropped as u64);
        let digits = ((whole * 2u8 + &unit) / (unit * 2u8)).to_string();
        Self {
            exponent: (digits.len() + dropped) as i64 - 1 - places as i64,
            digits: digits[..ROUNDED_DIGITS].into(),
            is_rounded: true,
        }
    }

    pub fn is_short(&self) -> bool {
        self.digits.len() <= MOST_DIGITS
    }

    /// The power of ten of its first digit.
    pub fn magnitude(&self) -> Rational {
        Rational::decimal(1.into(), self.exponent as i32)
    }
}

impl std::fmt::Display for Decimal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { digits, exponent, is_rounded } = self;
        let mark = if *is_rounded { ROUNDED_MARK.to_string() } else { String::new() };
        let zeros_after = exponent + 1 - digits.len() as i64;
        // A rounded number must not seem to end in zeros.
        let most_after = if *is_rounded { -1 } else { MOST_ZEROS };
        if -exponent > MOST_ZEROS || zeros_after > most_after {
            let point = if digits.len() > 1 { "." } else { "" };
            write!(f, "{}{point}{}{mark}e{exponent}", &digits[..1], &digits[1..])
        } else if zeros_after >= 0 {
            write!(f, "{digits}{}", "0".repeat(zeros_after as usize))
        } else if *exponent < 0 {
            write!(f, "0.{}{digits}{mark}", "0".repeat((-exponent - 1) as usize))
        } else {
            let (whole, fraction) = digits.split_at(*exponent as usize + 1);
            write!(f, "{whole}.{fraction}{mark}")
        }
    }
}
