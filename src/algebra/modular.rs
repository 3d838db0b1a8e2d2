//! Exact values modulo a prime, at arbitrary points. That tells cheaply whether an exact division
//! or a sum of fractions is worth trying. No result rests on it.

use std::hash::{BuildHasher, Hash};
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_integer::Integer;
use num_traits::ToPrimitive;
use rustc_hash::FxBuildHasher;

use super::atom::{Atom, AtomKind};
use super::rational::Rational;
use super::scalar::{Scalar, Summand};
use crate::diagnostics::stack;

/// It leaves the remainder 1 by 4, so −1 has a square root.
const PRIME: u64 = 998_244_353;
const ROOT_OF_MINUS_ONE: Modular = Modular(911_660_635);
/// One residue in a hundred is a fraction with parts below this, by chance.
const LARGEST_PART: i64 = 2500;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Modular(u64);

impl Modular {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn whole(number: i64) -> Self {
        Self(number.rem_euclid(PRIME as i64) as u64)
    }

    pub fn is_zero(self) -> bool {
        self == Self::ZERO
    }

    fn pow(self, exponent: u64) -> Self {
        let bits = (0..u64::BITS - exponent.leading_zeros()).rev();
        bits.fold(Self::ONE, |power, bit| {
            if exponent >> bit & 1 == 1 { power * power * self } else { power * power }
        })
    }

    /// Euler's criterion. Half of all residues are squares.
    pub fn is_square(self) -> bool {
        self.pow((PRIME - 1) / 2) != -Self::ONE
    }

    /// The fraction with small parts that has this residue, if there is one.
    pub fn to_fraction(self) -> Option<Rational> {
        // Euclid's algorithm keeps each remainder equal to its factor times the residue.
        let mut earlier = (PRIME as i64, 0);
        let mut later = (self.0 as i64, 1);
        while later.0 > LARGEST_PART {
            let quotient = earlier.0 / later.0;
            let next = (earlier.0 - quotient * later.0, earlier.1 - quotient * later.1);
            earlier = std::mem::replace(&mut later, next);
        }
        (later.1.abs() <= LARGEST_PART).then(|| Rational::new(later.0, later.1))
    }
}

impl Add for Modular {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self((self.0 + other.0) % PRIME)
    }
}

impl Neg for Modular {
    type Output = Self;
    fn neg(self) -> Self {
        Self((PRIME - self.0) % PRIME)
    }
}

impl Sub for Modular {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Mul for Modular {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0 % PRIME)
    }
}

/// By Fermat's little theorem. A quotient by zero is zero.
impl Div for Modular {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        if other == Self::ONE { self } else { self.mul(other.pow(PRIME - 2)) }
    }
}

impl Sum for Modular {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::ZERO, Add::add)
    }
}

/// An arbitrary value for each symbol, each function and each root of a number.
#[derive(Clone, Default)]
pub struct ModularPoint {
    seed: u64,
    /// An atom whose value is chosen.
    fixed: Option<(Atom, Modular)>,
}

impl ModularPoint {
    pub fn numbered(seed: usize) -> Self {
        Self { seed: seed as u64, fixed: None }
    }

    /// A point at which a polynomial is zero, if one is found.
    pub fn on_zero_of(polynomial: &Scalar) -> Option<Self> {
        let point = Self::default();
        let variable =
            polynomial.variables().into_iter().min_by_key(|x| polynomial.degree_in(x))?;
        let root = *point.along(polynomial, &variable)?.roots().first()?;
        Some(Self { fixed: Some((variable, root)), ..point })
    }

    fn arbitrary(&self, key: impl Hash) -> Modular {
        // The hash is nearly linear in its key, which this mixing hides.
        let mut bits = FxBuildHasher.hash_one((self.seed, key));
        for factor in [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb] {
            bits = (bits ^ bits >> 29).wrapping_mul(factor);
        }
        Modular(1 + (bits >> 8) % (PRIME - 1))
    }

    pub fn of_atom(&self, atom: &Atom) -> Option<Modular> {
        match (&self.fixed, atom.kind()) {
            (Some((fixed, value)), _) if fixed == atom => Some(*value),
            (_, AtomKind::Sum(sum)) => stack::with_room(|| self.of(sum)),
            _ => Some(self.arbitrary(atom)),
        }
    }

    /// `None` at a pole.
    pub fn of(&self, value: &Scalar) -> Option<Modular> {
        value.summands().iter().map(|summand| self.of_summand(summand, None)).sum()
    }

    fn of_summand(&self, summand: &Summand, without: Option<&Atom>) -> Option<Modular> {
        let Summand { monomial, coefficient } = summand;
        let reduced = |whole: num_bigint::BigInt| whole.mod_floor(&PRIME.into()).to_u64();
        let (mut above, mut below) = match coefficient {
            Rational::Small(top, bottom) => (Modular::whole(*top), Modular::whole(*bottom)),
            big => (Modular(reduced(big.numerator())?), Modular(reduced(big.denominator())?)),
        };
        if monomial.imaginary {
            above = above * ROOT_OF_MINUS_ONE;
        }
        if !monomial.root.is_one() {
            above = above * self.arbitrary(&monomial.root);
        }
        for (atom, power) in monomial.factors.iter().filter(|(atom, _)| Some(atom) != without) {
            let side = if *power > 0 { &mut above } else { &mut below };
            *side = *side * self.of_atom(atom)?.pow(power.unsigned_abs().into());
        }
        (!below.is_zero()).then(|| above / below)
    }

    /// A polynomial as one in `variable` alone, less its lowest power of that.
    pub fn along(&self, polynomial: &Scalar, variable: &Atom) -> Option<Univariate> {
        self.weighted_along(polynomial, variable, |_| Modular::ONE)
    }

    /// The same for its derivative by another variable.
    pub fn slope_along(
        &self,
        polynomial: &Scalar,
        variable: &Atom,
        by: &Atom,
    ) -> Option<Univariate> {
        let inverse = Modular::ONE / self.of_atom(by)?;
        let weight = |part: &Summand| Modular::whole(part.monomial.power_of(by).into()) * inverse;
        self.weighted_along(polynomial, variable, weight)
    }

    fn weighted_along(
        &self,
        polynomial: &Scalar,
        variable: &Atom,
        weight: impl Fn(&Summand) -> Modular,
    ) -> Option<Univariate> {
        let lowest = polynomial.lowest_power_of(variable);
        let mut coefficients = vec![Modular::ZERO; polynomial.degree_in(variable) + 1];
        for summand in polynomial.summands() {
            let place = &mut coefficients[(summand.monomial.power_of(variable) - lowest) as usize];
            *place = *place + weight(summand) * self.of_summand(summand, Some(variable))?;
        }
        Some(Univariate::new(coefficients))
    }
}

impl Scalar {
    /// False only if `divisor` is surely no factor.
    pub(super) fn may_have_factor(&self, divisor: &Self) -> bool {
        // Products of roots and of functions have rules that arbitrary values do not keep.
        let is_plain = |Summand { monomial, .. }: &Summand| {
            monomial.root.is_one()
                && monomial.factors.iter().all(|(atom, _)| atom.inner().is_none())
        };
        let leaves_remainder = || {
            let variable = divisor.variables().into_iter().next()?;
            let point = ModularPoint::default();
            let below = point.along(divisor, &variable).filter(|below| below.degree() > 0)?;
            Some(!point.along(self, &variable)?.divided(&below).1.is_zero())
        };
        let has_sums = || self.variables().iter().any(Atom::is_sum);
        !divisor.summands().iter().all(is_plain) || leaves_remainder() != Some(true) || has_sums()
    }
}

/// The coefficients of a polynomial in one variable, from the constant on. The last is not zero.
#[derive(Clone, Debug)]
pub struct Univariate(Vec<Modular>);

impl Univariate {
    fn new(mut coefficients: Vec<Modular>) -> Self {
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Self(coefficients)
    }

    fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn at(&self, x: Modular) -> Modular {
        self.0.iter().rfold(Modular::ZERO, |sum, &coefficient| sum * x + coefficient)
    }

    pub fn derivative(&self) -> Self {
        let lowered = self.0.iter().zip(0..).map(|(&c, power)| c * Modular::whole(power));
        Self::new(lowered.skip(1).collect())
    }

    /// The quotient and the remainder. The divisor must not be zero.
    fn divided(&self, divisor: &Self) -> (Self, Self) {
        let inverse = Modular::ONE / divisor.0[divisor.degree()];
        let mut remainder = self.0.clone();
        let mut quotient = vec![Modular::ZERO; (self.0.len() + 1).saturating_sub(divisor.0.len())];
        for (shift, part) in quotient.iter_mut().enumerate().rev() {
            *part = remainder[shift + divisor.degree()] * inverse;
            for (left, &coefficient) in remainder[shift..].iter_mut().zip(&divisor.0) {
                *left = *left - *part * coefficient;
            }
        }
        (Self::new(quotient), Self::new(remainder))
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = vec![Modular::ZERO; self.0.len() + other.0.len()];
        for (shift, &left) in self.0.iter().enumerate() {
            for (sum, &right) in product[shift..].iter_mut().zip(&other.0) {
                *sum = *sum + left * right;
            }
        }
        Self::new(product)
    }

    fn monic(&self) -> Self {
        let inverse = Modular::ONE / self.0[self.degree()];
        Self(self.0.iter().map(|&coefficient| coefficient * inverse).collect())
    }

    /// Its greatest common divisor with (x + `shift`)^`exponent` − `less`.
    fn shared_with_power(&self, shift: Modular, exponent: u64, less: &[Modular]) -> Self {
        let modulus = self.monic();
        let base = Self(vec![shift, Modular::ONE]);
        let mut power = Self(vec![Modular::ONE]);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.times(&power);
            if exponent >> bit & 1 == 1 {
                power = power.times(&base);
            }
            power = power.divided(&modulus).1;
        }
        power.0.resize(power.0.len().max(less.len()), Modular::ZERO);
        power.0.iter_mut().zip(less).for_each(|(own, &other)| *own = *own - other);
        let mut pair = (modulus, Self::new(power.0));
        while !pair.1.is_zero() {
            let remainder = pair.0.divided(&pair.1).1;
            pair = (pair.1, remainder);
        }
        pair.0
    }

    /// The distinct roots, by Cantor and Zassenhaus's method: x^p − x has every residue as a root,
    /// and (x + a)^((p − 1)/2) − 1 about half of them.
    pub fn roots(&self) -> Vec<Modular> {
        let mut open = vec![match self.degree() {
            0 | 1 => self.clone(),
            _ => self.shared_with_power(Modular::ZERO, PRIME, &[Modular::ZERO, Modular::ONE]),
        }];
        let mut roots = Vec::new();
        let mut shift = Modular::ZERO;
        while let Some(part) = open.pop() {
            match part.degree() {
                0 => {}
                1 => roots.push(-part.0[0] / part.0[1]),
                _ => {
                    shift = shift + Modular::ONE;
                    let half = part.shared_with_power(shift, PRIME / 2, &[Modular::ONE]);
                    open.extend([part.divided(&half).0, half]);
                }
            }
        }
        roots
    }
}
