//! Division, and the factors of a scalar that can be found without a polynomial GCD.

use super::atom::{Atom, AtomKind};
use super::functions::Function;
use super::monomial::Monomial;
use super::rational::Rational;
use super::scalar::{Scalar, Summand};

/// Linear factors n + k and 2n + k of a polynomial in a whole-number symbol are sought for |k| up
/// to this.
const LARGEST_OFFSET: i64 = 64;
/// The root of a polynomial is sought up to this many summands, since each costs a square.
const LONGEST_ROOT: usize = 32;
/// A product of two summands takes as long as copying this many.
pub(super) const PRODUCT: usize = 8;

fn content_of<'a>(summands: impl IntoIterator<Item = &'a Summand>) -> Rational {
    summands.into_iter().fold(Rational::ZERO, |content, summand| content.gcd(&summand.coefficient))
}

impl Summand {
    pub fn inverse(&self) -> Scalar {
        let Monomial { factors, root, imaginary } = &self.monomial;
        let factors = factors.iter().map(|(atom, power)| (atom.clone(), -power)).collect();
        let size = (&self.coefficient * root).recip();
        let monomial = Monomial { factors, root: root.clone(), imaginary: *imaginary };
        Scalar::reduced(monomial, if *imaginary { -&size } else { size })
    }
}

impl Scalar {
    /// The positive rational that leaves coprime whole coefficients.
    pub fn content(&self) -> Rational {
        content_of(self.summands())
    }

    /// Splits a value that is not zero into the summand that all its summands share, and a rest
    /// that leads positive.
    pub fn split_common(&self) -> (Summand, Self) {
        let monomial = Monomial::common(self.summands().iter().map(|summand| &summand.monomial));
        let rest = self.without(&monomial);
        let content = if rest.leads_negative() { -&rest.content() } else { rest.content() };
        (Summand { monomial, coefficient: content.clone() }, rest.scaled(&content.recip()))
    }

    /// Splits a value that is not zero into one summand, and a polynomial whose summands share nothing.
    pub fn split_front(&self) -> (Self, Self) {
        let lowest = self.variables().into_iter().map(|atom| (self.lowest_power_of(&atom), atom));
        let below = lowest.filter(|(power, _)| *power < 0).map(|(power, atom)| (atom, power));
        let below = Monomial::from_factors(below);
        let above = self.without(&below);
        // A root or a sum must not come above the line unreduced.
        let above: Self = match above.summands().iter().all(|part| part.monomial.is_reduced()) {
            true => above,
            false => above.summands().iter().cloned().map(Self::from).sum(),
        };
        if above.is_zero() {
            return (above, Self::one());
        }
        let (common, rest) = above.split_common();
        (&Self::from(common) * &below.into(), rest)
    }

    /// The a and b of a + ib, where an i inside an atom does not count.
    pub fn split_i(&self) -> [Self; 2] {
        let (imaginary, real): (Vec<_>, Vec<_>) =
            self.summands().iter().cloned().partition(|part| part.monomial.imaginary);
        [Self::from_summands(real), &Self::from_summands(imaginary) * &-&Self::i()]
    }

    /// Divides each summand by a monomial, as `Monomial::without` does.
    pub fn without(&self, common: &Monomial) -> Self {
        let strip = |summand: &Summand| Summand {
            monomial: summand.monomial.without(common),
            coefficient: summand.coefficient.clone(),
        };
        Self::from_summands(self.summands().iter().map(strip))
    }

    /// Like `split_common`, but only the plain symbols get whole coefficients: ω − iΓ/2 stays as it
    /// is.
    pub fn split_unit(&self) -> (Summand, Self) {
        let (mut unit, rest) = self.split_common();
        let plain = |summand: &&Summand| {
            let Monomial { factors, imaginary, .. } = &summand.monomial;
            !imaginary
                && !factors.is_empty()
                && factors.iter().all(|(atom, _)| atom.symbol().is_some())
        };
        let content = content_of(rest.summands().iter().filter(plain));
        if content.is_zero() {
            return (unit, rest);
        }
        unit.coefficient = &unit.coefficient * &content;
        (unit, rest.scaled(&content.recip()))
    }

    /// `None` for zero.
    pub fn inverse(&self) -> Option<Self> {
        match self.summands() {
            [] => return None,
            [summand] => return Some(summand.inverse()),
            _ => {}
        }
        let (unit, sum) = self.split_unit();
        let inverse = match sum.summands() {
            // A number a + b, with a² and b² rational, has the inverse (a − b)/(a² − b²).
            [a, b] if a.monomial.factors.is_empty() && b.monomial.factors.is_empty() => {
                let mirror = &Self::from(a.clone()) - &Self::from(b.clone());
                &mirror * &(&sum * &mirror).inverse()?
            }
            _ => Monomial::from_factors([(Atom::new(AtomKind::Sum(sum)), -1)]).into(),
        };
        Some(&inverse * &unit.inverse())
    }

    /// The quotient, if long division soon leaves no remainder.
    pub fn divide_exactly(&self, divisor: &Self) -> Option<Self> {
        self.long_division(divisor, &mut 0)
    }

    /// The same, which adds the summands that it handles to `handled`.
    pub(super) fn long_division(&self, divisor: &Self, handled: &mut usize) -> Option<Self> {
        if !self.may_have_factor(divisor) {
            *handled += PRODUCT * self.summands().len();
            return None;
        }
        // The order of a sum puts real summands first, which multiplying by i does not keep.
        let leader = |value: &Self| {
            let real =
                |summand: &&Summand| Monomial { imaginary: false, ..summand.monomial.clone() };
            let first_imaginary =
                value.summands().iter().find(|summand| summand.monomial.imaginary);
            value.summands().first().into_iter().chain(first_imaginary).min_by_key(real).cloned()
        };
        let step = leader(divisor)?.inverse();
        let mut remainder = self.clone();
        let mut quotient = Vec::new();
        for _ in 0..2 * self.summands().len() + 8 {
            let Some(lead) = leader(&remainder) else { return Some(quotient.into_iter().sum()) };
            let words = 1 + lead.coefficient.bits() / 64;
            *handled += remainder.summands().len() + words * PRODUCT * divisor.summands().len();
            let part = &Self::from(lead) * &step;
            let below_all = |(atom, power): &(Atom, i32)| {
                *power < 0
                    && self.summands().iter().all(|summand| summand.monomial.power_of(atom) >= 0)
            };
            if part.summands().iter().any(|summand| summand.monomial.factors.iter().any(below_all))
            {
                return None;
            }
            remainder = &remainder - &(&part * divisor);
            quotient.push(part);
        }
        None
    }

    /// The polynomial whose square this is, if it has one with rational coefficients.
    pub fn polynomial_root(&self) -> Option<Self> {
        let Summand { monomial, coefficient } = self.summands().first()?;
        let coefficient = Self::from(coefficient.clone()).sqrt().to_rational()?;
        let halve =
            |(atom, power): &(Atom, i32)| (power % 2 == 0).then(|| (atom.clone(), power / 2));
        let factors = monomial.factors.iter().map(halve).collect::<Option<Vec<_>>>()?;
        let leader = Summand { monomial: Monomial::from_factors(factors), coefficient };
        let step = leader.inverse().scaled(&Rational::new(1, 2));
        let mut root = Self::from(leader);
        for _ in self.summands().iter().take(LONGEST_ROOT) {
            let remainder = self - &root.pow(2);
            let Some(lead) = remainder.summands().first() else { return Some(root) };
            root = &root + &(&Self::from(lead.clone()) * &step);
        }
        None
    }

    /// Each x whose `abs` the value holds. It has a kink where x changes sign.
    pub fn kinks(&self) -> impl Iterator<Item = Self> + use<> {
        let kink = |atom: Atom| atom.argument_of(Function::Sqrt)?.polynomial_root();
        self.atoms().into_iter().filter_map(kink)
    }

    /// Splits off the factors n + k and 2n + k, for each whole-number symbol n, with their powers.
    pub fn split_linear_factors(&self) -> (Vec<(Self, i32)>, Self) {
        let mut factors = Vec::new();
        let mut rest = self.clone();
        for symbol in self.symbols().filter(Atom::is_integer_symbol) {
            for twice in -2 * LARGEST_OFFSET..=2 * LARGEST_OFFSET {
                let root = Self::ratio(-twice, 2);
                let factor = (&Self::from(symbol.clone()) - &root).split_common().1;
                let mut power = 0;
                while rest.summands().len() > 1
                    && twice != 0
                    && rest.vanishes_at(&symbol, &root)
                    && let Some(quotient) = rest.divide_exactly(&factor)
                {
                    rest = quotient;
                    power += 1;
                }
                factors.extend((power > 0).then_some((factor, power)));
            }
        }
        factors.sort_by_key(|(factor, _)| {
            factor.summands().last().map(|summand| summand.coefficient.abs())
        });
        (factors, rest)
    }

    /// A quick test in floating point, which saves most exact divisions.
    fn vanishes_at(&self, symbol: &Atom, value: &Self) -> bool {
        let ratio = value.approximate() / symbol.approximate();
        let parts = self.summands().iter().map(|summand| {
            summand.monomial.approximate()
                * summand.coefficient.to_f64()
                * ratio.powi(summand.monomial.power_of(symbol))
        });
        let (sum, size) = parts.fold((num_complex::Complex64::ZERO, 0.0), |(sum, size), x| {
            (sum + x, size + x.l1_norm())
        });
        sum.l1_norm() <= 1e-9 * size
    }

    /// Gathers the summands by all that they have below the line.
    pub fn by_denominator(&self) -> Vec<(Monomial, Self)> {
        self.group_by_factor(|_, power| power < 0)
    }

    /// Gathers the summands by the part of their monomial that is made of the chosen atoms.
    pub fn group_by(&self, chosen: impl Fn(&Atom) -> bool) -> Vec<(Monomial, Self)> {
        self.group_by_factor(|atom, _| chosen(atom))
    }

    fn group_by_factor(&self, chosen: impl Fn(&Atom, i32) -> bool) -> Vec<(Monomial, Self)> {
        let mut groups = std::collections::BTreeMap::<Monomial, Vec<Summand>>::new();
        for summand in self.summands() {
            let (key, monomial) = summand.monomial.partition_factors(&chosen);
            groups
                .entry(key)
                .or_default()
                .push(Summand { monomial, coefficient: summand.coefficient.clone() });
        }
        groups.into_iter().map(|(key, summands)| (key, Self::from_summands(summands))).collect()
    }
}
