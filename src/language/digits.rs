//! The exact value of a decimal number.

use crate::algebra::Rational;
use crate::diagnostics::{Result, limits};

pub const MINUS_SIGNS: &str = "-−–‐‑";

/// The number that starts `text`, and its length. `text` starts with a digit, or with a point and a
/// digit.
pub fn leading_number(text: &str) -> Result<(Rational, usize)> {
    fn digits(text: &str) -> &str {
        &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
    }
    let whole = digits(text);
    let fraction = text[whole.len()..].strip_prefix('.').map(digits);
    let mut length = whole.len() + fraction.map_or(0, |fraction| fraction.len() + 1);
    let fraction = fraction.unwrap_or("");
    let mut exponent = 0;
    if let Some(after) = text[length..].strip_prefix(['e', 'E']) {
        let unsigned = after.strip_prefix(|c| c == '+' || MINUS_SIGNS.contains(c)).unwrap_or(after);
        let size = digits(unsigned);
        if !size.is_empty() {
            let size_value = size.parse().unwrap_or(usize::MAX);
            limits::EXPONENT.check(size_value)?;
            exponent = size_value as i32
                * if after.starts_with(|c| MINUS_SIGNS.contains(c)) { -1 } else { 1 };
            length = text.len() - unsigned.len() + size.len();
        }
    }
    limits::DIGITS.check(whole.len() + fraction.len())?;
    let all = format!("{whole}{fraction}");
    let significant = all.trim_end_matches('0');
    let exponent = exponent - fraction.len() as i32 + (all.len() - significant.len()) as i32;
    let significant = significant.trim_start_matches('0');
    let is_integer = length == whole.len();
    let double = if is_integer { None } else { spelled_double(significant, exponent) };
    Ok((
        double.and_then(shortest_decimal).unwrap_or_else(|| decimal(significant, exponent)),
        length,
    ))
}

/// The double whose exact value rounds to these digits, as that of 0.1 does to
/// 1.000000000000000056e-01.
fn spelled_double(digits: &str, exponent: i32) -> Option<f64> {
    // With fewer digits, a number is the shortest decimal of its double already.
    if digits.len() <= f64::DIGITS as usize {
        return None;
    }
    let double: f64 = format!("{digits}e{exponent}").parse().ok()?;
    let places = digits.len() - 1;
    let spelling = format!("{}.{}e{}", &digits[..1], &digits[1..], exponent + places as i32);
    (format!("{double:.places$e}") == spelling).then_some(double)
}

/// The shortest decimal that reads back as a float of this precision, if the float is finite.
pub fn shortest_decimal(float: impl std::fmt::LowerExp) -> Option<Rational> {
    let text = format!("{float:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    Some(decimal(&mantissa.replace('.', ""), exponent.parse::<i32>().ok()? - places))
}

/// `digits` × 10^`exponent`. A matrix file has millions, so those that fit machine words stay in
/// them.
fn decimal(digits: &str, exponent: i32) -> Rational {
    match (digits.parse::<i64>(), 10_i64.checked_pow(exponent.unsigned_abs())) {
        _ if digits.is_empty() => Rational::ZERO,
        (Ok(digits), Some(scale)) if exponent <= 0 => Rational::new(digits, scale),
        _ => Rational::decimal(digits.parse().unwrap_or_default(), exponent),
    }
}
