//! The ring of exact values.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use num_complex::Complex64;
use smallvec::{SmallVec, smallvec};

use super::atom::{Atom, AtomKind};
use super::functions::Function;
use super::monomial::Monomial;
use super::rational::Rational;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Summand {
    pub monomial: Monomial,
    pub coefficient: Rational,
}

/// A sum of summands in the order of their monomials, which are distinct and reduced. No
/// coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scalar(SmallVec<[Summand; 1]>);

impl Scalar {
    pub fn zero() -> Self {
        Self::default()
    }

    pub fn one() -> Self {
        Rational::ONE.into()
    }

    pub fn i() -> Self {
        Monomial { imaginary: true, ..Monomial::one() }.into()
    }

    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Rational::new(numerator, denominator).into()
    }

    /// Adds up summands whose monomials are reduced.
    pub fn from_summands(summands: impl IntoIterator<Item = Summand>) -> Self {
        let mut summands: SmallVec<[Summand; 1]> = summands.into_iter().collect();
        summands.sort_by(|a, b| a.monomial.cmp(&b.monomial));
        summands.dedup_by(|next, kept| {
            let same = next.monomial == kept.monomial;
            if same {
                kept.coefficient = &kept.coefficient + &next.coefficient;
            }
            same
        });
        summands.retain(|summand| !summand.coefficient.is_zero());
        Self(summands)
    }

    /// The value of a monomial that may hold a squared root, several exponentials or a sum above
    /// the line.
    pub(super) fn reduced(mut monomial: Monomial, coefficient: Rational) -> Self {
        if monomial.is_reduced() {
            return Self(smallvec![Summand { monomial, coefficient }]);
        }
        let mut rest = Self::one();
        let mut exponent = Self::zero();
        monomial.factors.retain(|(atom, power)| {
            match atom.kind() {
                AtomKind::Function(Function::Exp, argument) => {
                    exponent =
                        &exponent + &argument.scaled(&i64::from(std::mem::take(power)).into());
                }
                AtomKind::Function(Function::Sqrt, radicand) if power.abs() > 1 => {
                    rest = &rest * &radicand.checked_pow(*power / 2).unwrap_or_default();
                    *power %= 2;
                }
                AtomKind::Sum(sum) if *power > 0 => {
                    rest = &rest * &sum.pow(std::mem::take(power) as u32)
                }
                _ => {}
            }
            *power != 0
        });
        &(&Self(smallvec![Summand { monomial, coefficient }]) * &rest) * &exponent.exp()
    }

    pub fn summands(&self) -> &[Summand] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_one(&self) -> bool {
        matches!(self.summands(), [summand] if summand.coefficient.is_one() && summand.monomial.is_one())
    }

    pub fn to_rational(&self) -> Option<Rational> {
        match self.summands() {
            [] => Some(Rational::ZERO),
            [summand] if summand.monomial.is_one() => Some(summand.coefficient.clone()),
            _ => None,
        }
    }

    pub fn to_integer(&self) -> Option<i64> {
        self.to_rational()?.to_integer()
    }

    /// Whether the first summand is written with a minus sign.
    pub fn leads_negative(&self) -> bool {
        self.0.first().is_some_and(|summand| summand.coefficient.is_negative())
    }

    /// The rational `r` with `self` = `r` × `other`, if there is one.
    pub fn ratio_to(&self, other: &Self) -> Option<Rational> {
        let Some(first) = self.0.first() else { return Some(Rational::ZERO) };
        let ratio = &first.coefficient / &other.0.first()?.coefficient;
        (other.scaled(&ratio) == *self).then_some(ratio)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::zero();
        }
        let scale = |summand: &Summand| Summand {
            monomial: summand.monomial.clone(),
            coefficient: &summand.coefficient * factor,
        };
        Self(self.0.iter().map(scale).collect())
    }

    pub fn pow(&self, exponent: u32) -> Self {
        match exponent {
            0 => Self::one(),
            1 => self.clone(),
            _ if exponent.is_multiple_of(2) && self.0.len() == 1 => (self * self).pow(exponent / 2),
            _ if self.0.len() == 1 => self * &self.pow(exponent - 1),
            _ => (1..exponent).fold(self.clone(), |power, _| &power * self),
        }
    }

    /// `None` for a negative power of zero.
    pub fn checked_pow(&self, exponent: i32) -> Option<Self> {
        let base = if exponent < 0 { self.inverse()? } else { self.clone() };
        Some(base.pow(exponent.unsigned_abs()))
    }

    /// Roughly the words that it takes to write the value out, with what its atoms hold.
    pub fn size(&self) -> usize {
        let own = |summand: &Summand| {
            let atoms = summand
                .monomial
                .factors
                .iter()
                .map(|(atom, power)| atom.size() + power.unsigned_abs() as usize / 16);
            1 + (summand.coefficient.bits() + summand.monomial.root.bits()) / 64
                + atoms.sum::<usize>()
        };
        self.0.iter().map(own).sum()
    }

    /// How deeply atoms stand inside atoms.
    pub fn depth(&self) -> usize {
        self.0
            .iter()
            .flat_map(|summand| &summand.monomial.factors)
            .map(|(atom, _)| atom.depth())
            .max()
            .unwrap_or(0)
    }

    /// The value at the symbols' defaults, for layout and for signs, never for a result.
    pub fn approximate(&self) -> Complex64 {
        self.0
            .iter()
            .map(|summand| summand.monomial.approximate() * summand.coefficient.to_f64())
            .sum()
    }

    /// The atoms of its summands, in order, without those inside them.
    pub fn variables(&self) -> Vec<Atom> {
        let mut found = Vec::<Atom>::new();
        for (atom, _) in self.0.iter().flat_map(|summand| &summand.monomial.factors) {
            if let Err(place) = found.binary_search(atom) {
                found.insert(place, atom.clone());
            }
        }
        found
    }

    pub fn lowest_power_of(&self, atom: &Atom) -> i32 {
        self.0.iter().map(|summand| summand.monomial.power_of(atom)).min().unwrap_or(0)
    }

    /// The highest power of an atom less its lowest.
    pub fn degree_in(&self, atom: &Atom) -> usize {
        let highest = self.0.iter().map(|summand| summand.monomial.power_of(atom)).max();
        highest.unwrap_or(0).abs_diff(self.lowest_power_of(atom)) as usize
    }

    /// Every atom, at any depth.
    pub fn atoms(&self) -> BTreeSet<Atom> {
        let mut found = BTreeSet::new();
        self.gather_atoms(&mut found);
        found
    }

    pub fn gather_atoms(&self, found: &mut BTreeSet<Atom>) {
        for (atom, _) in self.0.iter().flat_map(|summand| &summand.monomial.factors) {
            if found.insert(atom.clone())
                && let Some(inner) = atom.inner()
            {
                inner.gather_atoms(found);
            }
        }
    }

    pub fn symbols(&self) -> impl Iterator<Item = Atom> + use<> {
        self.atoms().into_iter().filter(|atom| atom.symbol().is_some())
    }

    pub fn is_timed(&self) -> bool {
        self.0.iter().flat_map(|summand| &summand.monomial.factors).any(|(atom, _)| atom.is_timed())
    }

    pub fn is_constant(&self) -> bool {
        self.symbols().next().is_none()
    }
}

impl From<Rational> for Scalar {
    fn from(coefficient: Rational) -> Self {
        if coefficient.is_zero() {
            Self::zero()
        } else {
            Self(smallvec![Summand { monomial: Monomial::one(), coefficient }])
        }
    }
}

impl From<i64> for Scalar {
    fn from(value: i64) -> Self {
        Rational::from(value).into()
    }
}

impl From<Monomial> for Scalar {
    fn from(monomial: Monomial) -> Self {
        Self::reduced(monomial, Rational::ONE)
    }
}

impl From<Atom> for Scalar {
    fn from(atom: Atom) -> Self {
        Monomial::from_factors([(atom, 1)]).into()
    }
}

impl From<Summand> for Scalar {
    fn from(summand: Summand) -> Self {
        Self::reduced(summand.monomial, summand.coefficient)
    }
}

impl Add for &Scalar {
    type Output = Scalar;
    fn add(self, other: Self) -> Scalar {
        let mut left = self.summands();
        let mut right = other.summands();
        let mut summands = SmallVec::new();
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            let order = a.monomial.cmp(&b.monomial);
            let coefficient = match order {
                Ordering::Less => a.coefficient.clone(),
                Ordering::Greater => b.coefficient.clone(),
                Ordering::Equal => &a.coefficient + &b.coefficient,
            };
            if !coefficient.is_zero() {
                summands.push(Summand {
                    monomial: if order.is_le() { a } else { b }.monomial.clone(),
                    coefficient,
                });
            }
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
        }
        summands.extend(left.iter().chain(right).cloned());
        Scalar(summands)
    }
}

impl Neg for &Scalar {
    type Output = Scalar;
    fn neg(self) -> Scalar {
        self.scaled(&Rational::from(-1))
    }
}

impl Sub for &Scalar {
    type Output = Scalar;
    fn sub(self, other: Self) -> Scalar {
        self.add(&-other)
    }
}

impl Mul for &Scalar {
    type Output = Scalar;
    fn mul(self, other: Self) -> Scalar {
        let product = |a: &Summand, b: &Summand| {
            let (monomial, whole) = a.monomial.times(&b.monomial);
            Scalar::reduced(monomial, &(&a.coefficient * &b.coefficient) * &whole)
        };
        match (self.summands(), other.summands()) {
            ([a], _) if a.monomial.is_one() => other.scaled(&a.coefficient),
            (_, [b]) if b.monomial.is_one() => self.scaled(&b.coefficient),
            ([a], [b]) => product(a, b),
            (left, right) => {
                right.iter().flat_map(|b| left.iter().map(move |a| product(a, b))).sum()
            }
        }
    }
}

impl Sum for Scalar {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        Self::from_summands(parts.flat_map(|part| part.0))
    }
}

/// By the sign with which the difference leads, so that adding one value to two others keeps their
/// order.
impl Ord for Scalar {
    fn cmp(&self, other: &Self) -> Ordering {
        let sign = |summand: &Summand| summand.coefficient.cmp(&Rational::ZERO);
        let shared = self.0.iter().zip(&other.0).take_while(|(a, b)| a == b).count();
        match (self.0.get(shared), other.0.get(shared)) {
            (None, None) => Ordering::Equal,
            (Some(a), None) => sign(a),
            (None, Some(b)) => sign(b).reverse(),
            (Some(a), Some(b)) => match a.monomial.cmp(&b.monomial) {
                Ordering::Less => sign(a),
                Ordering::Greater => sign(b).reverse(),
                Ordering::Equal => a.coefficient.cmp(&b.coefficient),
            },
        }
    }
}

impl PartialOrd for Scalar {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
