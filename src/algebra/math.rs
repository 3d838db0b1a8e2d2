//! Formulas as they are laid out on a page, before any output language is chosen.

use super::atom::Atom;
use super::functions::Function;
use crate::diagnostics::stack;

/// A formula with no sign of its own.
#[derive(Clone, Debug)]
pub enum Math {
    Number(String),
    /// A symbol, or π.
    Letter(Atom),
    I,
    Sum(Vec<Signed>),
    /// The factors above the line, and those below it.
    Product(Vec<Math>, Vec<Math>),
    Power(Box<Math>, Box<Math>),
    Call(Function, Box<Math>),
    Factorial(Box<Math>),
    /// Code that is already in the output language, and how tightly it holds together.
    Verbatim(String, Precedence),
}

/// How tightly a formula holds together. It gets brackets wherever its place asks for more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Sum,
    /// A product that ends in a division.
    Quotient,
    Product,
    Power,
    Atom,
}

#[derive(Clone, Debug)]
pub struct Signed {
    pub negative: bool,
    pub math: Math,
}

impl From<Math> for Signed {
    fn from(math: Math) -> Self {
        Self { negative: false, math }
    }
}

impl From<Signed> for Math {
    fn from(signed: Signed) -> Self {
        if signed.negative { Self::Sum(vec![signed]) } else { signed.math }
    }
}

impl Math {
    pub fn whole(value: impl ToString) -> Self {
        Self::Number(value.to_string())
    }

    pub fn precedence(&self) -> Precedence {
        match self {
            Self::Sum(_) => Precedence::Sum,
            Self::Product(_, below) if !below.is_empty() => Precedence::Quotient,
            Self::Product(above, _)
                if above.last().is_some_and(|last| last.precedence() == Precedence::Quotient) =>
            {
                Precedence::Quotient
            }
            Self::Product(..) => Precedence::Product,
            Self::Power(..) | Self::Factorial(_) => Precedence::Power,
            Self::Verbatim(_, precedence) => *precedence,
            Self::Number(_) | Self::Letter(_) | Self::I | Self::Call(..) => Precedence::Atom,
        }
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Self::Number(digits) if digits == "1")
    }

    pub fn sum(mut terms: Vec<Signed>) -> Self {
        match terms.len() {
            0 => Self::whole(0),
            1 => terms.remove(0).into(),
            _ => Self::Sum(terms),
        }
    }

    pub fn product(mut above: Vec<Self>, mut below: Vec<Self>) -> Self {
        above.retain(|factor| !factor.is_one());
        below.retain(|factor| !factor.is_one());
        match above.len() {
            0 if below.is_empty() => Self::whole(1),
            1 if below.is_empty() => above.remove(0),
            _ => Self::Product(above, below),
        }
    }

    pub fn raised(self, exponent: Self) -> Self {
        if exponent.is_one() { self } else { Self::Power(self.into(), exponent.into()) }
    }

    /// With formulas in the place of some letters.
    pub fn substituted(self, image: &impl Fn(&Atom) -> Option<Self>) -> Self {
        let all = |factors: Vec<Self>| {
            factors.into_iter().map(|factor| factor.substituted(image)).collect()
        };
        let inner = |math: Box<Self>| stack::with_room(|| math.substituted(image)).into();
        match self {
            Self::Letter(atom) => image(&atom).unwrap_or(Self::Letter(atom)),
            Self::Sum(terms) => Self::Sum(
                terms.into_iter().map(|term| term.map(|math| math.substituted(image))).collect(),
            ),
            Self::Product(above, below) => Self::Product(all(above), all(below)),
            Self::Power(base, exponent) => Self::Power(inner(base), exponent),
            Self::Call(function, argument) => Self::Call(function, inner(argument)),
            other => other,
        }
    }

    /// This, with more factors on its fraction, unless that has a sum above the line.
    pub fn carrying(self, factors: impl IntoIterator<Item = Self>) -> Self {
        match self {
            Self::Product(mut above, below)
                if !above.iter().any(|factor| matches!(factor, Self::Sum(_))) =>
            {
                above.extend(factors);
                Self::product(above, below)
            }
            other => other.beside(factors),
        }
    }

    /// The factors above and below the line.
    pub fn into_factors(self) -> (Vec<Self>, Vec<Self>) {
        match self {
            Self::Product(above, below) => (above, below),
            other => (vec![other], Vec::new()),
        }
    }

    /// This, with more factors beside its fraction rather than in it.
    pub fn beside(self, factors: impl IntoIterator<Item = Self>) -> Self {
        Self::product(std::iter::once(self).chain(factors).collect(), Vec::new())
    }
}

impl Signed {
    /// A product that ends in a sum, as the factor in front and the terms.
    pub fn split_sum(self) -> Option<(Self, Vec<Self>)> {
        let (mut above, below) = self.math.into_factors();
        let Math::Sum(terms) = above.pop()? else { return None };
        Some((Self { negative: self.negative, math: Math::product(above, below) }, terms))
    }

    pub fn negated(self) -> Self {
        Self { negative: !self.negative, ..self }
    }

    pub fn map(self, change: impl FnOnce(Math) -> Math) -> Self {
        Self { negative: self.negative, math: change(self.math) }
    }
}
