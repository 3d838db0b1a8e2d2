//! Takes common factors out of a sum, and out of parts of it.

use std::collections::BTreeSet;

use super::fuel::Fuel;
use super::pairs::with_paired_gaps;
use crate::algebra::atom::Atom;
use crate::algebra::monomial::Monomial;
use crate::algebra::scalar::{Scalar, Summand};

/// A further pair of brackets must save this many words, or the sum reads better without it.
const LEAST_SAVING: usize = 3;

/// The first of the shortest forms. One that shows no `i` goes before all that do.
pub fn shortest(forms: impl IntoIterator<Item = Scalar>) -> Option<Scalar> {
    forms.into_iter().min_by_key(|form| (form.shows_i(), form.clutter()))
}

/// The sum as one summand, with brackets around those of its parts that share enough.
pub fn collected(sum: &Scalar, fuel: &Fuel) -> Scalar {
    with_front(sum, |rest| nested(rest, fuel))
}

/// The common factor of a sum, times what `arrange` makes of the rest.
pub fn with_front(sum: &Scalar, arrange: impl Fn(&Scalar) -> Scalar) -> Scalar {
    if sum.summands().len() < 2 {
        return sum.clone();
    }
    let shared = Monomial::common(sum.summands().iter().map(|summand| &summand.monomial));
    let rest = arrange(&sum.without(&shared));
    let with_number = rest.bracketed();
    // A number that stands in front is read once, which is worth a word. A sign alone is not.
    let has_number = !rest.content().is_one() && with_number.words() <= rest.words() + 1;
    let bracket = match (has_number, shared.is_one()) {
        (true, _) => with_number,
        (false, true) => rest.enclosed(),
        (false, false) => with_plus_inside(&rest),
    };
    &with_paired_gaps(&shared.into()) * &bracket
}

fn with_plus_inside(sum: &Scalar) -> Scalar {
    if sum.leads_negative() { -&(-sum).enclosed() } else { sum.enclosed() }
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
        let group = (part.summands().len() > 1).then(|| with_front(&part, Scalar::clone))?;
        let saving = part.enclosed().clutter().checked_sub(group.clutter())?;
        (saving >= LEAST_SAVING).then_some((saving, part, group))
    };
    let best = above.into_iter().rev().filter_map(with_saving).max_by_key(|(saving, ..)| *saving);
    best.map(|(_, part, group)| (part, group))
}
