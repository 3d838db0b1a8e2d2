//! Writes two gaps (x + y)(x − y) as x² − y². That also joins a gap with its conjugate.

use crate::algebra::atom::Atom;
use crate::algebra::monomial::Monomial;
use crate::algebra::rational::Rational;
use crate::algebra::scalar::{Scalar, Summand};

/// One summand with the gaps below its line in pairs, where that is no longer.
pub fn with_paired_gaps(summand: &Scalar) -> Scalar {
    let mut value = summand.clone();
    let factors = summand.summands().iter().flat_map(|only| &only.monomial.factors);
    let mut open: Vec<&(Atom, i32)> = factors.filter(|(atom, _)| atom.is_sum()).collect();
    while let Some(first) = open.pop() {
        let with_second = |(at, second): (usize, &&(Atom, i32))| {
            let both = Scalar::from(Monomial::from_factors([(*second).clone(), first.clone()]));
            let pair = (first.1 == second.1).then(|| paired(&first.0, &second.0))??;
            let pair = pair.checked_pow(first.1).filter(|pair| pair.words() <= both.words())?;
            Some((at, both, pair))
        };
        let pairs = open.iter().enumerate().filter_map(with_second);
        // A gap goes with its conjugate, if that is there.
        if let Some((at, both, pair)) =
            pairs.min_by_key(|(.., pair)| (pair.shows_i(), pair.words()))
        {
            open.remove(at);
            value = &value.without(&both.summands()[0].monomial) * &pair;
        }
    }
    value
        .variables()
        .iter()
        .fold(value, |value, gap| without_inner_fractions(&value, gap).unwrap_or(value))
}

/// Turns T²·(1/T² − Δ²) below the line into 1 − Δ²T², where that is no longer.
fn without_inner_fractions(summand: &Scalar, gap: &Atom) -> Option<Scalar> {
    let inside = gap
        .inner()
        .filter(|inside| gap.is_sum() && inside.summands().iter().any(Summand::is_fraction))?;
    let power = summand.lowest_power_of(gap);
    let (front, whole) = inside.split_front();
    let others = summand.without(&Monomial::from_factors([(gap.clone(), power)]));
    let cleared = &(&others * &front.checked_pow(power)?) * &whole.checked_pow(power)?;
    (cleared.summands().len() == 1 && cleared.words() <= summand.words()).then_some(cleared)
}

/// Whether it divides by x + y and by x − y, and these can't be written as a pair. One of them is a
/// resonance and the other is far from it, so they read best in different fractions.
pub fn has_unpaired_mirrors(fraction: &Scalar) -> bool {
    let gaps = Vec::from_iter(fraction.poles().into_iter().filter(|gap| !may_pair(gap)));
    let has_mirror = |(at, gap)| gaps[..at].iter().any(|other| are_mirrored(gap, other));
    gaps.iter().enumerate().any(has_mirror)
}

/// The difference of two squares would hide the resonance of a long real gap.
fn may_pair(gap: &Scalar) -> bool {
    gap.summands().len() <= 2 || gap.shows_i()
}

/// Whether they differ only in the signs of some summands.
fn are_mirrored(first: &Scalar, second: &Scalar) -> bool {
    let mut both = first.summands().iter().zip(second.summands());
    first.summands().len() == second.summands().len()
        && both.all(|(a, b)| a.monomial == b.monomial && a.coefficient.abs() == b.coefficient.abs())
}

/// The product of two mirrored gaps.
fn paired(first: &Atom, second: &Atom) -> Option<Scalar> {
    let first = first.inner()?;
    let second = second.inner()?;
    let half = Rational::new(1, 2);
    let square = |sum: Scalar| sum.scaled(&half).bracketed().pow(2);
    (may_pair(first) && are_mirrored(first, second))
        .then(|| &square(first + second) - &square(first - second))
}
