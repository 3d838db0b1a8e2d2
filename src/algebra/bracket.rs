//! Sums that stay in their brackets, as they do on a page, and the length of what is written.
//!
//! A bracket is an atom, so arithmetic treats it as one more unknown. Only values that are about to
//! be written have any.

use super::atom::{Atom, AtomKind};
use super::functions::Function;
use super::monomial::Monomial;
use super::scalar::{Scalar, Summand};
use crate::diagnostics::stack;

/// A number counts as one more word for each so many bits.
const BITS_PER_WORD: usize = 16;

impl Atom {
    pub fn is_bracket(&self) -> bool {
        self.argument_of(Function::Bracket).is_some()
    }
}

impl Scalar {
    /// The sum as one factor, just as it stands.
    pub fn enclosed(&self) -> Self {
        if self.summands().len() < 2 { self.clone() } else { Function::Bracket.atom(self.clone()) }
    }

    /// The sum as one factor, with its sign and its common factor in front of the bracket.
    pub fn bracketed(&self) -> Self {
        if self.summands().len() < 2 {
            return self.clone();
        }
        let is_complex = self.summands().iter().any(|summand| summand.monomial.imaginary);
        let (front, rest) = if is_complex { self.split_unit() } else { self.split_common() };
        let time = Monomial::from_factors([(Atom::time(), 1)]);
        let subtracts_time =
            |part: &Summand| part.monomial == time && part.coefficient.is_negative();
        match rest.summands().iter().any(subtracts_time) {
            true => &-&Self::from(front) * &(-&rest).enclosed(),
            false => &Self::from(front) * &rest.enclosed(),
        }
    }

    /// With `change` made to what stands in each denominator, bracket and function. The change must
    /// keep the value.
    pub fn map_insides(&self, change: impl Fn(&Atom, &Self) -> Self) -> Self {
        let rebuilt = |atom: &Atom| {
            let inside = atom.inner()?;
            let changed = change(atom, inside);
            (changed != *inside).then(|| match atom.kind() {
                AtomKind::Function(Function::Bracket, _) => changed.enclosed(),
                AtomKind::Function(function, _) if function.is_hyperbolic() => {
                    function.atom(changed)
                }
                AtomKind::Function(function, _) => function.of(&changed),
                _ => changed,
            })
        };
        self.map_atoms(|atom| Some(rebuilt(atom))).unwrap_or_else(|| self.clone())
    }

    /// With every bracket multiplied out.
    pub fn opened(&self) -> Self {
        self.substituted(&|_| None).unwrap_or_else(|| self.clone())
    }

    /// The conjugate, in which each bracket that is real stays as it is.
    pub fn conj_in_brackets(&self) -> Self {
        let is_kept = |atom: &Atom| atom.is_bracket() && atom.inner().is_some_and(Self::is_real);
        self.group_by(is_kept).into_iter().map(|(kept, rest)| &rest.conj() * &kept.into()).sum()
    }

    /// The factors of its denominators, in brackets too.
    pub fn poles(&self) -> Vec<Self> {
        let factors = self.summands().iter().flat_map(|summand| &summand.monomial.factors);
        let of_factor = |(atom, power): &(Atom, i32)| match atom.argument_of(Function::Bracket) {
            Some(inside) if *power > 0 => stack::with_room(|| inside.poles()),
            _ => Vec::from_iter((*power < 0).then(|| Self::from(atom.clone()))),
        };
        factors.flat_map(of_factor).collect()
    }

    /// The names and numbers that a reader meets in it.
    pub fn words(&self) -> usize {
        self.summands().iter().map(Summand::words).sum()
    }

    /// How hard it is to read: its words, one more for each bracket inside another, and one for each fraction
    /// among whole terms. A sum of frequencies above a complex gap hides the resonance, and counts thrice.
    pub fn clutter(&self) -> usize {
        self.words() + self.structure(0)
    }

    fn structure(&self, depth: usize) -> usize {
        let of_summand = |Summand { monomial, .. }: &Summand| {
            let atoms = || monomial.factors.iter().map(|(atom, _)| atom);
            let gaps = atoms().filter(|atom| atom.is_sum()).filter_map(Atom::inner);
            let frequencies =
                Vec::from_iter(gaps.filter(|gap| gap.shows_i()).flat_map(Self::symbols));
            let of_bracket = |inside: &Self| {
                let hides_resonance = !frequencies.is_empty()
                    && inside.poles().is_empty()
                    && inside.symbols().any(|symbol| frequencies.contains(&symbol));
                let hidden = if hides_resonance { 2 * inside.words() } else { 0 };
                hidden + depth.min(1) + stack::with_room(|| inside.structure(depth + 1))
            };
            let brackets = atoms().filter_map(|atom| atom.argument_of(Function::Bracket));
            brackets.map(of_bracket).sum::<usize>()
        };
        let fractions = self.summands().iter().filter(|summand| summand.is_fraction()).count();
        let is_mixed = fractions < self.summands().len();
        self.summands().iter().map(of_summand).sum::<usize>() + if is_mixed { fractions } else { 0 }
    }

    /// Whether `i` stands anywhere in it.
    pub fn shows_i(&self) -> bool {
        self.summands().iter().any(|Summand { monomial, .. }| {
            let mut insides = monomial.factors.iter().filter_map(|(atom, _)| atom.inner());
            monomial.imaginary || insides.any(|inside| stack::with_room(|| inside.shows_i()))
        })
    }
}

impl Summand {
    pub fn is_fraction(&self) -> bool {
        self.monomial.factors.iter().any(|(_, power)| *power < 0)
    }

    pub fn words(&self) -> usize {
        let Self { monomial, coefficient } = self;
        let of_factor = |(atom, power): &(Atom, i32)| {
            let has_name = !atom.is_sum() && !atom.is_bracket();
            let inside = atom.inner().map_or(0, |inside| stack::with_room(|| inside.words()));
            usize::from(has_name) + inside + usize::from(power.abs() > 1)
        };
        let of_root = if monomial.root.is_one() { 0 } else { 2 };
        let has_numerator = monomial.imaginary
            || of_root > 0
            || monomial.factors.iter().any(|(_, power)| *power > 0);
        let shows_numerator = !has_numerator || !coefficient.recip().is_integer();
        let numbers = usize::from(shows_numerator) + usize::from(!coefficient.is_integer());
        let factors: usize = monomial.factors.iter().map(of_factor).sum();
        numbers
            + coefficient.bits() / BITS_PER_WORD
            + usize::from(monomial.imaginary)
            + of_root
            + factors
    }
}
