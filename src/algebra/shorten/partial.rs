//! Partial fractions in several variables, by Leinartas's method. In the end the gaps of each
//! fraction are independent, and its numerator is reduced by them. No new gap appears.

use std::cmp::Reverse;

use super::fuel::Fuel;
use crate::algebra::monomial::Monomial;
use crate::algebra::scalar::{Scalar, Summand};

/// Each round splits every fraction once.
const MOST_ROUNDS: usize = 24;
/// A longer sum will not be the shortest form.
const MOST_SUMMANDS: usize = 64;

/// A combination of the gaps of one denominator.
struct GapCombination {
    polynomial: Scalar,
    /// The same divided by that denominator, so that each of its fractions lacks one gap.
    cancelled: Scalar,
}

pub fn partial_fractions(value: &Scalar, fuel: &Fuel) -> Option<Scalar> {
    let mut finished = Scalar::zero();
    let mut open = value.clone();
    for _ in 0..MOST_ROUNDS {
        let mut parts = Vec::new();
        for (below, above) in open.by_denominator() {
            fuel.spend(4 * (above.summands().len() + below.factors.len()) * below.factors.len())?;
            match split(&above, &below) {
                Some(split) => parts.push(split),
                None => finished = &finished + &(&above * &below.into()),
            }
        }
        open = parts.into_iter().sum();
        if open.is_zero() {
            return Some(finished);
        }
        if open.summands().len() + finished.summands().len() > MOST_SUMMANDS {
            break;
        }
    }
    None
}

/// The fraction after one step, unless none is left to take.
fn split(above: &Scalar, below: &Monomial) -> Option<Scalar> {
    let whole = Scalar::from(below.clone());
    let mut gaps: Vec<_> = below.factors.iter().map(|(atom, _)| atom).collect();
    // The last gap of a dependent set stays, so that should be a short one.
    gaps.sort_by_key(|atom| Reverse(atom.inner().map_or(0, Scalar::words)));
    let mut rows = Vec::<GapCombination>::new();
    for gap in gaps {
        let inverse = Monomial::from_factors([(gap.clone(), -1)]);
        let mut polynomial = Scalar::from(gap.clone());
        let mut cancelled = whole.without(&inverse);
        for row in &rows {
            let multiple = row.leading_multiple(&polynomial, |rest| rest.factors.is_empty());
            polynomial = &polynomial - &(&multiple * &row.polynomial);
            cancelled = &cancelled - &(&multiple * &row.cancelled);
        }
        if polynomial.is_zero() {
            return Some(above * &(&whole - &(&cancelled * &inverse.into())));
        }
        rows.push(GapCombination { polynomial, cancelled });
    }
    rows.iter().find_map(|row| {
        let is_whole = |rest: &Monomial| rest.factors.iter().all(|(_, power)| *power > 0);
        let quotient = Some(row.leading_multiple(above, is_whole)).filter(|x| !x.is_zero())?;
        let remainder = above - &(&quotient * &row.polynomial);
        Some(&(&quotient * &row.cancelled) + &(&remainder * &whole))
    })
}

impl GapCombination {
    /// The summands of `value` over its leading one, as far as `is_wanted` takes those quotients.
    fn leading_multiple(&self, value: &Scalar, is_wanted: impl Fn(&Monomial) -> bool) -> Scalar {
        let quotients = value * &self.polynomial.summands()[0].inverse();
        let is_kept = |quotient: &&Summand| is_wanted(&quotient.monomial);
        Scalar::from_summands(quotients.summands().iter().filter(is_kept).cloned())
    }
}
