//! Compares frequencies at the defaults. That is exact, so that no tie is broken by rounding and no
//! choice depends on the units.

use std::cmp::Ordering;

use crate::algebra::{Atom, Rational, Scalar, Summand};
use crate::kernel::number::Real;
use crate::precision::{BigFloat, Valuation, is_identically_zero};

/// Symbols by name, with the values that they take in place of their defaults.
pub type Substitutions = [(String, Scalar)];

/// The value with each symbol at its default or at one of `values`. `None` if that divides by zero.
pub fn at_values(value: &Scalar, values: &Substitutions) -> Option<Scalar> {
    value.substituted(&|atom: &Atom| {
        let symbol = atom.symbol()?;
        let given = values.iter().find(|(name, _)| *name == symbol.name);
        given.map(|(_, value)| value).or(symbol.default.as_ref()).cloned()
    })
}

/// The sign of a real constant, or else that with which the value leads.
pub fn sign(value: &Scalar) -> Ordering {
    if let Some(rational) = value.to_rational() {
        return rational.cmp(&Rational::ZERO);
    }
    if is_identically_zero(value) {
        return Ordering::Equal;
    }
    match Valuation::<BigFloat<16>>::at_defaults().of(value) {
        Ok(number) if number.z.re < BigFloat::zero() => Ordering::Less,
        Ok(_) => Ordering::Greater,
        Err(_) => value.cmp(&Scalar::zero()),
    }
}

/// How far a real value is from zero, from the nearest kind to the farthest.
#[derive(Clone)]
pub enum Distance {
    /// It has a symbol with no value, which some positive value would make zero.
    Tunable,
    Known(Scalar),
    /// It has such a symbol, and all its summands have one sign.
    Remote,
}

impl Distance {
    pub fn of(value: &Scalar) -> Self {
        if value.is_constant() {
            return Self::Known(if sign(value).is_lt() { -value } else { value.clone() });
        }
        let is_negative = |summand: &Summand| summand.coefficient.is_negative();
        let negatives = value.summands().iter().filter(|summand| is_negative(summand)).count();
        if (1..value.summands().len()).contains(&negatives) { Self::Tunable } else { Self::Remote }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let kind = |distance: &Self| match distance {
            Self::Tunable => 0,
            Self::Known(_) => 1,
            Self::Remote => 2,
        };
        match (self, other) {
            (Self::Known(own), Self::Known(theirs)) => sign(&(own - theirs)),
            _ => kind(self).cmp(&kind(other)),
        }
    }
}
