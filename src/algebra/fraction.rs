//! Puts sums of fractions over one denominator, where that makes them shorter.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use super::atom::Atom;
use super::factor::PRODUCT;
use super::monomial::Monomial;
use super::scalar::{Scalar, Summand};
use crate::diagnostics::Result;

/// A numerator that grows past this many summands would not be shorter, so the attempt stops.
const LONGEST_NUMERATOR: usize = 120;

/// Is told of the work so far, in products of summands, and stops it with an error.
type Meter<'a> = &'a dyn Fn(usize) -> Result<()>;

/// A polynomial over a product of sums.
#[derive(Clone)]
struct Fraction {
    numerator: Scalar,
    denominator: BTreeMap<Atom, i32>,
}

impl Fraction {
    fn plus(&self, other: &Self, products: &mut usize) -> Option<Self> {
        let mut denominator = self.denominator.clone();
        for (factor, power) in &other.denominator {
            let own = denominator.entry(factor.clone()).or_default();
            *own = (*own).max(*power);
        }
        let numerator = &self.numerator_over(&denominator, products)?
            + &other.numerator_over(&denominator, products)?;
        Some(Self { numerator, denominator })
    }

    fn numerator_over(
        &self,
        denominator: &BTreeMap<Atom, i32>,
        products: &mut usize,
    ) -> Option<Scalar> {
        let mut numerator = self.numerator.clone();
        for (factor, power) in denominator {
            for _ in self.denominator.get(factor).copied().unwrap_or(0)..*power {
                let sum = factor.inner()?;
                *products += numerator.summands().len() * sum.summands().len();
                numerator = &numerator * sum;
                if numerator.summands().len() > LONGEST_NUMERATOR {
                    return None;
                }
            }
        }
        Some(numerator)
    }

    fn cancelled(mut self, meter: Meter) -> Result<Self> {
        for (factor, power) in &mut self.denominator {
            let mut handled = 0;
            while *power > 0
                && self.numerator.summands().len() != 1
                && let Some(sum) = factor.inner()
                && let Some(quotient) = self.numerator.long_division(sum, &mut handled)
            {
                self.numerator = quotient;
                *power -= 1;
            }
            meter(handled / PRODUCT)?;
        }
        self.denominator.retain(|_, power| *power > 0);
        Ok(self)
    }

    /// Roughly the summands that it takes to write the fraction.
    fn length(&self) -> usize {
        let below: usize =
            self.denominator.keys().filter_map(Atom::inner).map(|sum| sum.summands().len()).sum();
        let digits = |summand: &Summand| summand.coefficient.bits() / 12;
        let above = self.numerator.split_common().1;
        1 + below + above.summands().iter().map(|summand| 1 + digits(summand)).sum::<usize>()
    }

    fn into_scalar(self) -> Scalar {
        let below = Monomial::from_factors(
            self.denominator.into_iter().map(|(factor, power)| (factor, -power)),
        );
        &self.numerator * &below.into()
    }
}

impl Scalar {
    /// The same value with common factors cancelled, and fractions joined where the result is no
    /// longer.
    pub fn simplified(&self) -> Self {
        self.simplified_with(&|_| Ok(())).expect("only the meter can fail")
    }

    /// The same, with a `meter` that is told of each piece of work and may stop it.
    pub fn simplified_with(&self, meter: Meter) -> Result<Self> {
        meter(self.summands().len())?;
        let mut below = BTreeSet::new();
        for (atom, _) in self
            .summands()
            .iter()
            .flat_map(|summand| &summand.monomial.factors)
            .filter(|(atom, _)| atom.is_sum())
        {
            below.insert(atom.clone());
        }
        if below.is_empty() {
            return Ok(self.clone());
        }
        for sum in below.clone().iter().filter_map(Atom::inner) {
            sum.gather_atoms(&mut below);
        }
        // Summands that differ in a symbol of no denominator, such as a coupling, can't cancel
        // against each other.
        let parts = self.group_by(|atom| !below.contains(atom));
        parts.into_iter().map(|(outside, part)| Ok(&part.joined(meter)? * &outside.into())).sum()
    }

    fn fractions(&self) -> impl Iterator<Item = Fraction> {
        self.group_by(Atom::is_sum).into_iter().map(|(below, numerator)| {
            let denominator = below.factors.into_iter().map(|(factor, power)| (factor, -power));
            Fraction { numerator, denominator: denominator.collect() }
        })
    }

    /// The value as one fraction in which no gap cancels, unless its numerator is too long. The work is
    /// added to `products`.
    pub(super) fn over_one_denominator(&self, products: &mut usize) -> Option<Self> {
        let mut fractions = self.fractions();
        let Some(first) = fractions.next() else { return Some(Self::zero()) };
        let whole = fractions.try_fold(first, |sum, next| sum.plus(&next, products))?;
        let count = Cell::from_mut(products);
        let meter = |further: usize| {
            count.set(count.get() + further);
            Ok(())
        };
        whole.cancelled(&meter).ok().map(Fraction::into_scalar)
    }

    fn joined(&self, meter: Meter) -> Result<Self> {
        let fractions = self.fractions().map(|fraction| fraction.cancelled(meter));
        let fractions: Vec<Fraction> = fractions.collect::<Result<_>>()?;
        let mut products = 0;
        let whole = fractions[1..]
            .iter()
            .try_fold(fractions[0].clone(), |sum, next| sum.plus(next, &mut products));
        meter(products)?;
        Ok(match whole.map(|whole| whole.cancelled(meter)).transpose()? {
            Some(whole) if whole.numerator.is_zero() => Self::zero(),
            Some(whole) if whole.length() <= fractions.iter().map(Fraction::length).sum() => {
                whole.into_scalar()
            }
            _ => fractions.into_iter().map(Fraction::into_scalar).sum(),
        })
    }
}
