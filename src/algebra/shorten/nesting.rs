//! Takes common factors out of a sum, and out of parts of it.

use std::collections::BTreeSet;

use super::factors::factors_of;
use super::fuel::Fuel;
use super::pairs::with_paired_gaps;
use crate::algebra::atom::Atom;
use crate::algebra::monomial::Monomial;
use crate::algebra::rational::Rational;
use crate::algebra::scalar::{Scalar, Summand};

/// A further pair of brackets must save this many words, or the sum reads better without it.
const LEAST_SAVING: usize = 3;

/// The first of the shortest forms. One that shows no `i` goes before all that do.
pub fn shortest(forms: impl IntoIterator<Item = Scalar>) -> Option<Scalar> {
    forms.into_iter().min_by_key(|form| (form.shows_i(), form.clutter()))
}

/// The sum as one summand, with brackets around those of its parts that share enough.
pub fn collected(sum: &Scalar, fuel: &Fuel) -> Scalar {
    let usual = with_front(sum, |rest| nested(rest, fuel));
    // Symbols below the line may as well stand below the whole sum.
    let lowest = |atom: Atom| {
        Some((atom.clone(), sum.lowest_power_of(&atom))).filter(|(_, power)| *power < 0)
    };
    let below = Monomial::from_factors(
        sum.variables().into_iter().filter(|x| x.symbol().is_some()).filter_map(lowest),
    );
    let above = sum.without(&below);
    let is_whole = |part: &Summand| !part.is_fraction();
    let has_one_line =
        sum.summands().len() > 1 && !below.is_one() && above.summands().iter().all(is_whole);
    let joined =
        has_one_line.then(|| &with_front(&above, |rest| nested(rest, fuel)) * &below.into());
    shortest(joined.into_iter().chain([usual])).unwrap_or_default()
}

/// The common factor of a sum, times what `arrange` makes of the rest.
pub fn with_front(sum: &Scalar, arrange: impl Fn(&Scalar) -> Scalar) -> Scalar {
    if sum.summands().len() < 2 {
        return sum.clone();
    }
    let shared = Monomial::common(sum.summands().iter().map(|summand| &summand.monomial));
    &with_paired_gaps(&shared.clone().into())
        * &with_number_in_front(&arrange(&sum.without(&shared)))
}

/// A polynomial leads with a plus sign. Any other sum keeps its signs, unless all are minus.
fn with_number_in_front(sum: &Scalar) -> Scalar {
    let is_polynomial = sum.depth() == 0 && !sum.summands().iter().any(Summand::is_fraction);
    let is_negative = match is_polynomial {
        true => sum.leads_negative(),
        false => sum.summands().iter().all(|part| part.coefficient.is_negative()),
    };
    let sign = Rational::from(if is_negative { -1 } else { 1 });
    let with = |number: Rational| sum.scaled(&number.recip()).enclosed().scaled(&number);
    // A number that stands in front is read once, which is worth a word.
    let with_number = with(&sum.content() * &sign);
    if with_number.words() <= sum.words() + 1 { with_number } else { with(sign) }
}

/// A polynomial in factors, if that is shorter.
fn in_factors(sum: &Scalar, fuel: &Fuel) -> Scalar {
    if sum.summands().len() < 3
        || sum.depth() > 0
        || sum.summands().iter().any(Summand::is_fraction)
    {
        return sum.clone();
    }
    let product =
        factors_of(sum, fuel).iter().fold(Scalar::one(), |all, factor| &all * &factor.bracketed());
    if product.words() < sum.words() { product } else { sum.clone() }
}

/// Puts brackets around the summands that share most, for as long as that saves enough.
fn nested(sum: &Scalar, fuel: &Fuel) -> Scalar {
    let mut open = sum.clone();
    let mut groups = Vec::new();
    while let Some((part, group)) = best_group(&open, fuel) {
        open = &open - &part;
        groups.push(group);
    }
    groups.into_iter().chain([open]).sum()
}

/// The summands that have one power of a coupling, a level or a wave, and the same in brackets.
fn best_group(sum: &Scalar, fuel: &Fuel) -> Option<(Scalar, Scalar)> {
    let factors = sum.summands().iter().flat_map(|summand| &summand.monomial.factors);
    let below: BTreeSet<Atom> = sum.poles().iter().flat_map(Scalar::atoms).collect();
    let above: BTreeSet<&(Atom, i32)> =
        factors.filter(|(atom, power)| *power > 0 && !below.contains(atom)).collect();
    fuel.spend(above.len() * sum.summands().len() / 2)?;
    let with_saving = |(atom, power): &(Atom, i32)| {
        let has_it = |summand: &&Summand| summand.monomial.power_of(atom) == *power;
        let part = Scalar::from_summands(sum.summands().iter().filter(has_it).cloned());
        let group = (part.summands().len() > 1)
            .then(|| with_front(&part, |rest| in_factors(rest, fuel)))?;
        let saving = part.enclosed().clutter().checked_sub(group.clutter())?;
        (saving >= LEAST_SAVING).then_some((saving, part, group))
    };
    let best = above.into_iter().rev().filter_map(with_saving).max_by_key(|(saving, ..)| *saving);
    best.map(|(_, part, group)| (part, group))
}
