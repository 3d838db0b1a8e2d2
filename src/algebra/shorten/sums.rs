//! The shortest form of a sum of fractions. The candidates are one fraction, partial fractions and
//! what lies between those, for the whole sum and for the factor of each coupling or level.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::fuel::Fuel;
use super::nesting::{collected, shortest};
use super::pairs::has_unpaired_mirrors;
use super::partial::partial_fractions;
use super::poles::{joined, vanishes, without_false_poles};
use super::products::as_product;
use crate::algebra::atom::Atom;
use crate::algebra::functions::Function;
use crate::algebra::modular::{Modular, ModularPoint};
use crate::algebra::scalar::Scalar;

/// Pairs are tried among at most this many fractions, and relations among as many groups.
const MOST_PARTS: usize = 16;
/// A numerator is written in terms of at most this many gaps, the shortest.
const MOST_GAPS: usize = 6;
/// One fraction with more gaps than this has a numerator that nobody would read.
const MOST_JOINED: usize = 10;
/// Showing a value as it stands costs about this many products for each summand.
const COST_OF_SHOWING: usize = 12;

/// A value as arithmetic takes it, and as it would be written.
#[derive(Clone)]
struct Shown {
    value: Scalar,
    form: Scalar,
}

struct SumSearch<'a> {
    gaps: &'a [Scalar],
    fuel: &'a Fuel,
}

/// `None` if there is no fuel to begin with. Functions count as unknowns.
pub fn shortest_sum(value: &Scalar, fuel: &Fuel) -> Option<Scalar> {
    if value.summands().len() < 2 {
        return Some(if value.is_zero() { Scalar::zero() } else { as_product(value, &[], fuel) });
    }
    fuel.spend(COST_OF_SHOWING * value.summands().len())?;
    // Summands that differ in an atom of no denominator, such as a coupling, can't cancel.
    let below: BTreeSet<Atom> = value.poles().iter().flat_map(Scalar::atoms).collect();
    let groups = value.group_by(|atom| !atom.is_sum() && !below.contains(atom)).into_iter();
    let groups = groups.map(|(outer, inner)| (outer.into(), without_false_poles(&inner, fuel)));
    let groups: Vec<(Scalar, Scalar)> = groups.filter(|(_, inner)| !inner.is_zero()).collect();
    let whole: Scalar = groups.iter().map(|(outer, inner)| outer * inner).sum();

    let gaps = gaps_in(&whole);
    let search = SumSearch { gaps: &gaps, fuel };
    let together = search.with_half(|search| search.best_of(search.candidates(&whole)));
    let mut forms = vec![search.sum_of(&together)];
    if groups.len() > 1 && !below.is_empty() {
        forms.extend(search.by_groups(&groups, &whole));
    }
    shortest(forms)
}

/// The sums in its denominators, and those in their brackets.
fn gaps_in(value: &Scalar) -> Vec<Scalar> {
    let poles: IndexSet<Scalar> = value.poles().into_iter().collect();
    let brackets = poles.iter().flat_map(Scalar::atoms);
    let insides = brackets.filter_map(|atom| atom.argument_of(Function::Bracket).cloned());
    let all: IndexSet<Scalar> = insides.chain(poles.iter().cloned()).collect();
    let mut gaps = Vec::from_iter(all.into_iter().filter(|gap| gap.summands().len() > 1));
    gaps.sort_by_cached_key(Scalar::words);
    gaps.truncate(MOST_GAPS);
    gaps
}

impl SumSearch<'_> {
    fn with_half<T>(&self, part: impl FnOnce(&SumSearch) -> T) -> T {
        self.fuel.with_half(|fuel| part(&SumSearch { gaps: self.gaps, fuel }))
    }

    fn shown(&self, fraction: Scalar) -> Shown {
        Shown { form: as_product(&fraction, self.gaps, self.fuel), value: fraction }
    }

    /// One for each product of sums below the line.
    fn fractions(&self, value: &Scalar) -> Vec<Shown> {
        let parts = value.group_by(Atom::is_sum).into_iter();
        parts.map(|(below, above)| self.shown(&above * &below.into())).collect()
    }

    /// The same, where symbols below the line tell fractions apart too.
    fn small_fractions(&self, value: &Scalar) -> Vec<Shown> {
        let parts = value.by_denominator().into_iter();
        parts.map(|(below, above)| self.shown(&above * &below.into())).collect()
    }

    fn sum_of(&self, fractions: &[Shown]) -> Scalar {
        collected(&fractions.iter().map(|fraction| fraction.form.clone()).sum(), self.fuel)
    }

    fn best_of(&self, candidates: Vec<Vec<Shown>>) -> Vec<Shown> {
        candidates.into_iter().min_by_key(|sum| self.sum_of(sum).clutter()).unwrap_or_default()
    }

    /// Lists of fractions that add up to the value. A product wins a tie, so it comes first.
    fn candidates(&self, value: &Scalar) -> Vec<Vec<Shown>> {
        let given = self.fractions(value);
        let mut candidates = Vec::new();
        if given.len() > 1 && value.poles().len() <= MOST_JOINED {
            let whole = self.fuel.with_half(|fuel| joined(value, fuel));
            candidates.extend(whole.map(|whole| self.with_half(|search| search.fractions(&whole))));
        }
        let mut sums = vec![given];
        if value.by_denominator().len() > sums[0].len() {
            sums.push(self.small_fractions(value));
        }
        if value.variables().iter().any(Atom::is_sum) {
            let partial = self.fuel.with_half(|fuel| partial_fractions(value, fuel));
            sums.extend(partial.filter(|sum| sum != value).map(|sum| self.small_fractions(&sum)));
        }
        for sum in sums {
            candidates.extend(self.with_half(|search| search.with_pairs_joined(&sum)));
            candidates.push(sum);
        }
        candidates
    }

    /// Joins two fractions at a time, for as long as that shortens the sum.
    fn with_pairs_joined(&self, given: &[Shown]) -> Option<Vec<Shown>> {
        if !(3..=MOST_PARTS).contains(&given.len()) {
            return None;
        }
        let mut done = Vec::<Shown>::new();
        let mut open = given.to_vec();
        while let Some(next) = open.pop() {
            let pairs = done.iter().enumerate();
            let pairs = pairs.filter_map(|(at, other)| Some((self.pair(&next, other)?, at)));
            match pairs.max_by_key(|((saving, _), _)| *saving) {
                Some(((_, pair), at)) => {
                    done.remove(at);
                    open.extend(pair);
                }
                None => done.push(next),
            }
        }
        (done.len() < given.len()).then_some(done)
    }

    /// The words that joining them saves, if any, and their sum unless it is zero.
    fn pair(&self, first: &Shown, second: &Shown) -> Option<(usize, Option<Shown>)> {
        let both = &first.value + &second.value;
        let whole = joined(&both, self.fuel)?;
        let mixes_mirrors = has_unpaired_mirrors(&whole)
            && !has_unpaired_mirrors(&first.value)
            && !has_unpaired_mirrors(&second.value);
        if whole.summands().len() > 2 * both.summands().len() || mixes_mirrors {
            return None;
        }
        let pair = (!whole.is_zero()).then(|| self.shown(whole));
        let words = pair.as_ref().map_or(0, |pair| pair.form.clutter());
        let apart = collected(&(&first.form + &second.form), self.fuel).clutter();
        (words < apart).then(|| (apart - words, pair))
    }

    /// The forms in which the factor of each monomial in the couplings and levels is shortened alone.
    fn by_groups(&self, groups: &[(Scalar, Scalar)], whole: &Scalar) -> Vec<Scalar> {
        let mut each = Vec::new();
        let mut fractions = Vec::new();
        for (outer, inner) in groups {
            let best = self.with_half(|search| search.best_of(search.candidates(inner)));
            each.push((outer, Shown { value: inner.clone(), form: self.sum_of(&best) }));
            let with_outer = |x: Shown| Shown { value: &x.value * outer, form: &x.form * outer };
            fractions.extend(best.into_iter().map(with_outer));
        }
        let grouped: Scalar = each.iter().map(|(outer, inner)| *outer * &inner.form).sum();
        let mut forms = Vec::from_iter(self.by_relations(each));
        forms.extend([collected(&grouped, self.fuel), self.sum_of(&fractions)]);
        let regrouped: Scalar = fractions.into_iter().map(|fraction| fraction.value).sum();
        if regrouped != *whole {
            forms.push(self.sum_of(&self.fractions(&regrouped)));
        }
        forms
    }

    /// Writes the longer factors as sums of multiples of the shorter. With a + b + c = 0, that turns
    /// n·a + m·b + k·c into (m − n)·b + (k − n)·c.
    fn by_relations(&self, mut groups: Vec<(&Scalar, Shown)>) -> Option<Scalar> {
        let count = Some(groups.len()).filter(|count| *count <= MOST_PARTS)?;
        groups.sort_by_cached_key(|(_, inner)| inner.form.words());
        let mut basis = Vec::<(Scalar, Shown)>::new();
        let mut echelon = Echelon::default();
        for (outer, inner) in groups {
            self.fuel.spend(count * inner.value.summands().len())?;
            let at_points = (0..count).map(|seed| ModularPoint::numbered(seed).of(&inner.value));
            let Some(multiples) = echelon.relation(at_points.collect::<Option<_>>()?) else {
                basis.push((outer.clone(), inner));
                continue;
            };
            let mut rest = inner.value;
            for ((factor, known), multiple) in basis.iter_mut().zip(multiples) {
                let multiple = multiple.to_fraction()?;
                rest = &rest - &known.value.scaled(&multiple);
                *factor = &*factor + &outer.scaled(&multiple);
            }
            vanishes(&rest, self.fuel).then_some(())?;
        }
        let term =
            |(outer, inner): &(Scalar, Shown)| &as_product(outer, &[], self.fuel) * &inner.form;
        (basis.len() < count).then(|| collected(&basis.iter().map(term).sum(), self.fuel))
    }
}

/// The values of independent functions at some points, in echelon form. Each row comes with the
/// multiples of those functions that add up to it.
#[derive(Default)]
struct Echelon(Vec<(Vec<Modular>, Vec<Modular>)>);

impl Echelon {
    /// The multiples of the functions so far that add up to one with these values. If there are none,
    /// it becomes one of them.
    fn relation(&mut self, mut values: Vec<Modular>) -> Option<Vec<Modular>> {
        let mut multiples = vec![Modular::ZERO; self.0.len()];
        for (row, parts) in &self.0 {
            let pivot = row.iter().position(|value| !value.is_zero())?;
            let ratio = values[pivot] / row[pivot];
            values.iter_mut().zip(row).for_each(|(own, &other)| *own = *own - ratio * other);
            multiples.iter_mut().zip(parts).for_each(|(own, &other)| *own = *own + ratio * other);
        }
        if values.iter().all(|value| value.is_zero()) {
            return Some(multiples);
        }
        let parts = multiples.into_iter().map(|multiple| -multiple).chain([Modular::ONE]);
        self.0.push((values, parts.collect()));
        None
    }
}
