//! Products of atoms.

use std::cmp::Ordering;

use num_complex::Complex64;
use smallvec::SmallVec;

use super::atom::Atom;
use super::functions::Function;
use super::rational::Rational;

pub type Factors = SmallVec<[(Atom, i32); 2]>;

/// `i`^`imaginary` × √`root` × Π atom^power, with the atoms in order and no power zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Monomial {
    pub factors: Factors,
    /// A square-free positive integer.
    pub root: Rational,
    pub imaginary: bool,
}

impl Monomial {
    pub fn one() -> Self {
        Self::from_factors([])
    }

    /// The factors must be in order.
    pub fn from_factors(factors: impl IntoIterator<Item = (Atom, i32)>) -> Self {
        Self { factors: factors.into_iter().collect(), root: Rational::ONE, imaginary: false }
    }

    pub fn is_one(&self) -> bool {
        self.factors.is_empty() && self.root.is_one() && !self.imaginary
    }

    pub fn power_of(&self, atom: &Atom) -> i32 {
        self.factors.iter().find(|(own, _)| own == atom).map_or(0, |(_, power)| *power)
    }

    /// Splits into the atoms that are chosen, and all the rest.
    pub fn partition(&self, chosen: impl Fn(&Atom) -> bool) -> (Self, Self) {
        self.partition_factors(|atom, _| chosen(atom))
    }

    /// The same, where the choice may depend on the power.
    pub fn partition_factors(&self, chosen: impl Fn(&Atom, i32) -> bool) -> (Self, Self) {
        let (inside, outside): (Factors, Factors) =
            self.factors.iter().cloned().partition(|(atom, power)| chosen(atom, *power));
        (
            Self::from_factors(inside),
            Self { factors: outside, root: self.root.clone(), imaginary: self.imaginary },
        )
    }

    /// Undoes `partition`.
    pub fn joined(&self, atoms: &Self) -> Self {
        self.times(atoms).0
    }

    /// The product, and the rational that falls out of it. The product may need `Scalar::reduced`.
    pub(super) fn times(&self, other: &Self) -> (Self, Rational) {
        let mut factors = self.factors.clone();
        for (atom, power) in &other.factors {
            match factors.binary_search_by(|(own, _)| own.cmp(atom)) {
                Ok(at) if factors[at].1 == -power => drop(factors.remove(at)),
                Ok(at) => factors[at].1 += power,
                Err(at) => factors.insert(at, (atom.clone(), *power)),
            }
        }
        let (root, whole) = if self.root.is_one() || other.root.is_one() {
            (&self.root * &other.root, Rational::ONE)
        } else {
            let shared = self.root.gcd(&other.root);
            (&(&self.root / &shared) * &(&other.root / &shared), shared)
        };
        let whole = if self.imaginary && other.imaginary { -&whole } else { whole };
        (Self { factors, root, imaginary: self.imaginary != other.imaginary }, whole)
    }

    /// Whether the powers keep the rules that are stated on `AtomKind`.
    pub(super) fn is_reduced(&self) -> bool {
        let mut exponentials = 0;
        self.factors.iter().all(|(atom, power)| {
            if atom.argument_of(Function::Exp).is_some() {
                exponentials += 1;
                *power == 1 && exponentials == 1
            } else if atom.argument_of(Function::Sqrt).is_some() {
                power.abs() == 1
            } else {
                *power < 0 || !atom.is_sum()
            }
        })
    }

    /// What all the monomials have in common, above the line and below it.
    pub fn common<'a>(monomials: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut monomials = monomials.into_iter();
        let mut common = monomials.next().cloned().unwrap_or_else(Self::one);
        for monomial in monomials {
            common.factors.retain(|(atom, power)| {
                let other = monomial.power_of(atom);
                *power = if *power > 0 { other.clamp(0, *power) } else { other.clamp(*power, 0) };
                *power != 0
            });
            common.root = common.root.gcd(&monomial.root);
            common.imaginary &= monomial.imaginary;
        }
        common
    }

    /// Divides by a part, with no rewriting. Its root and its `i` must be among this monomial's
    /// own.
    pub fn without(&self, part: &Self) -> Self {
        let inverse =
            Self::from_factors(part.factors.iter().map(|(atom, power)| (atom.clone(), -power)));
        Self {
            factors: self.joined(&inverse).factors,
            root: &self.root / &part.root,
            imaginary: self.imaginary && !part.imaginary,
        }
    }

    pub fn approximate(&self) -> Complex64 {
        let unit = if self.imaginary { Complex64::I } else { Complex64::ONE };
        let atoms: Complex64 =
            self.factors.iter().map(|(atom, power)| atom.approximate().powi(*power)).product();
        unit * atoms * self.root.to_f64().sqrt()
    }
}

/// Real parts first, and within each the higher power of an earlier atom: the order in which a sum
/// is written.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_powers = || {
            let mut at = 0;
            loop {
                match (self.factors.get(at), other.factors.get(at)) {
                    (None, None) => return Ordering::Equal,
                    (Some((_, power)), None) => return 0.cmp(power),
                    (None, Some((_, power))) => return power.cmp(&0),
                    (Some((a, own)), Some((b, theirs))) => match a.cmp(b) {
                        Ordering::Less => return 0.cmp(own),
                        Ordering::Greater => return theirs.cmp(&0),
                        Ordering::Equal if own != theirs => return theirs.cmp(own),
                        Ordering::Equal => at += 1,
                    },
                }
            }
        };
        self.imaginary
            .cmp(&other.imaginary)
            .then_with(by_powers)
            .then_with(|| self.root.cmp(&other.root))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
