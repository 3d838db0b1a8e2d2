//! Roots, exponentials, sines and cosines of scalars, and the maps that pass through them.

use num_complex::Complex64;

use super::atom::{Atom, AtomKind};
use super::monomial::Monomial;
use super::rational::Rational;
use super::scalar::{Scalar, Summand};
use crate::diagnostics::stack;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Sqrt,
    /// A sum that is not multiplied out. See `bracket.rs`.
    Bracket,
    Cos,
    Sin,
    Exp,
    Log,
    Atan,
    Erf,
    // These last are atoms only where they depend on the time, or are about to be written.
    Cosh,
    Sinh,
    Tanh,
    Sech,
    Abs,
    Heaviside,
}

impl Function {
    const NAMES: [(Self, &str); 14] = [
        (Self::Sqrt, "sqrt"),
        (Self::Bracket, ""),
        (Self::Cos, "cos"),
        (Self::Sin, "sin"),
        (Self::Exp, "exp"),
        (Self::Log, "log"),
        (Self::Atan, "atan"),
        (Self::Erf, "erf"),
        (Self::Cosh, "cosh"),
        (Self::Sinh, "sinh"),
        (Self::Tanh, "tanh"),
        (Self::Sech, "sech"),
        (Self::Abs, "abs"),
        (Self::Heaviside, "heaviside"),
    ];

    pub fn named(name: &str) -> Option<Self> {
        let name = match name {
            "ln" => "log",
            "arctan" => "atan",
            "Abs" => "abs",
            "Heaviside" | "theta" | "θ" | "Theta" | "Θ" => "heaviside",
            usual => usual,
        };
        Self::NAMES.iter().find(|(_, known)| *known == name).map(|(function, _)| *function)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    pub fn of(self, argument: &Scalar) -> Scalar {
        let up = || argument.exp();
        let down = || (-argument).exp();
        // cosh has no real zero, and a complex one is refused where it is written.
        let inverse = |value: Scalar| value.inverse().unwrap_or_default();
        match self {
            Self::Sqrt => argument.sqrt(),
            Self::Bracket => argument.clone(),
            Self::Exp => argument.exp(),
            Self::Cos | Self::Sin => self.circular(argument),
            Self::Cosh => (&up() + &down()).scaled(&Rational::new(1, 2)),
            Self::Sinh => (&up() - &down()).scaled(&Rational::new(1, 2)),
            Self::Abs if !argument.is_timed() || !argument.is_real() => {
                (argument * &argument.conj()).sqrt()
            }
            _ if argument.is_timed() => self.atom(argument.clone()),
            Self::Sech => inverse(Self::Cosh.of(argument)),
            Self::Tanh => &Self::Sinh.of(argument) * &Self::Sech.of(argument),
            Self::Heaviside => i64::from(argument.approximate().re >= 0.0).into(),
            Self::Log if argument.is_one() => Scalar::zero(),
            Self::Atan | Self::Erf if argument.is_zero() => Scalar::zero(),
            _ => self.atom(argument.clone()),
        }
    }

    pub fn approximate(self, argument: Complex64) -> Complex64 {
        // Adding zero turns -0 into +0, which picks the upper side of a cut.
        let upper = Complex64::new(argument.re, argument.im + 0.0);
        let x = argument.re;
        match self {
            Self::Sqrt => upper.sqrt(),
            Self::Bracket => argument,
            Self::Cos => argument.cos(),
            Self::Sin => argument.sin(),
            Self::Exp if argument.im == 0.0 => x.exp().into(),
            Self::Exp => argument.exp(),
            Self::Log => upper.ln(),
            Self::Cosh => argument.cosh(),
            Self::Sinh => argument.sinh(),
            Self::Atan => x.atan().into(),
            Self::Erf => libm::erf(x).into(),
            Self::Tanh => x.tanh().into(),
            Self::Sech => x.cosh().recip().into(),
            Self::Abs => x.abs().into(),
            Self::Heaviside => f64::from(x >= 0.0).into(),
        }
    }

    pub fn is_hyperbolic(self) -> bool {
        matches!(self, Self::Cosh | Self::Sinh | Self::Tanh | Self::Sech)
    }

    /// The function as an atom, with no rewriting.
    pub(super) fn atom(self, argument: Scalar) -> Scalar {
        Atom::new(AtomKind::Function(self, argument)).into()
    }

    /// A sine or a cosine, with its whole quarter turns taken out.
    fn circular(self, argument: &Scalar) -> Scalar {
        let pi = Monomial::from_factors([(Atom::pi(), 1)]);
        let (mut quarters, part, mut rest) = split_turns(argument, &pi);
        let mut angle = &rest + &Scalar::from(pi).scaled(&part);
        // cos x = sin(x + π/2)
        quarters += i64::from(self == Self::Cos);
        let function = if quarters % 2 == 0 { Self::Sin } else { Self::Cos };
        let mut negative = quarters % 4 >= 2;
        if part.is_zero() && rest.leads_negative() {
            rest = -&rest;
            angle = rest.clone();
            negative ^= function == Self::Sin;
        }
        let value = match exact_cos_sin(&part).filter(|_| rest.is_zero()) {
            Some((cos, _)) if function == Self::Cos => cos,
            Some((_, sin)) => sin,
            None => function.atom(angle),
        };
        if negative { -&value } else { value }
    }
}

/// Writes `value` as (`quarters`/2 + `part`) × `half_turn` + `rest` up to whole turns, with -1/4 <
/// `part` ≤ 1/4.
fn split_turns(value: &Scalar, half_turn: &Monomial) -> (i64, Rational, Scalar) {
    let (turning, rest): (Vec<Summand>, Vec<Summand>) =
        value.summands().iter().cloned().partition(|summand| summand.monomial == *half_turn);
    let Some(Summand { coefficient, .. }) = turning.first() else {
        return (0, Rational::ZERO, value.clone());
    };
    let half = Rational::new(1, 2);
    let four = Rational::from(4);
    let quarters = -&(&half - &(coefficient / &half)).floor();
    let part = coefficient - &(&quarters * &half);
    let within_turn = &quarters - &(&(&quarters / &four).floor() * &four);
    (within_turn.to_integer().unwrap_or(0), part, Scalar::from_summands(rest))
}

/// The cosine and sine of `part` × π, where they are square roots.
fn exact_cos_sin(part: &Rational) -> Option<(Scalar, Scalar)> {
    let root = |top, bottom| Scalar::ratio(top, bottom).sqrt();
    match *part {
        Rational::Small(0, _) => Some((Scalar::one(), Scalar::zero())),
        Rational::Small(1, 4) => Some((root(1, 2), root(1, 2))),
        Rational::Small(sign @ (1 | -1), 6) => Some((root(3, 4), Scalar::ratio(sign, 2))),
        _ => None,
    }
}

impl Scalar {
    /// The principal square root.
    pub fn sqrt(&self) -> Self {
        if self.is_zero() {
            return Self::zero();
        }
        let content = self.content();
        let (outside, root) = content.split_square_root();
        let number = Self::from(Summand {
            monomial: Monomial { root, ..Monomial::one() },
            coefficient: outside,
        });
        let radicand = self.scaled(&content.recip());
        match radicand.to_integer() {
            Some(1) => number,
            Some(_) => &number * &Self::i(),
            None => &number * &Function::Sqrt.atom(radicand),
        }
    }

    pub fn exp(&self) -> Self {
        if self.is_zero() {
            return Self::one();
        }
        let i_pi = Monomial { imaginary: true, ..Monomial::from_factors([(Atom::pi(), 1)]) };
        let (quarters, part, rest) = split_turns(self, &i_pi);
        let phase = Self::i().pow(quarters as u32);
        match exact_cos_sin(&part).filter(|_| rest.is_zero()) {
            Some((cos, sin)) => &phase * &(&cos + &(&Self::i() * &sin)),
            None => &phase * &Function::Exp.atom(&rest + &Self::from(i_pi).scaled(&part)),
        }
    }

    /// The complex conjugate. A real radicand is taken to be positive, unless the defaults make it
    /// negative.
    pub fn conj(&self) -> Self {
        let conjugate_atom = |atom: &Atom| match atom.kind() {
            AtomKind::Pi => None,
            AtomKind::Symbol(symbol) => symbol.conjugate().map(|other| Atom::from(other).into()),
            AtomKind::Sum(sum) => Some(sum.conj()),
            AtomKind::Function(function, argument) => {
                let mirrored = argument.conj();
                let is_on_cut = || mirrored == *argument && argument.is_negative();
                let turn = || (&Self::i() * &Atom::pi().into()).scaled(&2.into());
                Some(match function {
                    Function::Sqrt if is_on_cut() => -&Self::from(atom.clone()),
                    Function::Log if is_on_cut() => &Self::from(atom.clone()) - &turn(),
                    _ => function.of(&mirrored),
                })
            }
        };
        let flip = |summand: &Summand| Summand {
            monomial: summand.monomial.clone(),
            coefficient: if summand.monomial.imaginary {
                -&summand.coefficient
            } else {
                summand.coefficient.clone()
            },
        };
        Self::from_summands(self.summands().iter().map(flip))
            .map_atoms(|atom| Some(conjugate_atom(atom)))
            .unwrap_or_default()
    }

    /// What `conj` takes for granted: it is right wherever none of these is a negative real number.
    pub fn conj_conditions(&self) -> impl Iterator<Item = Self> + use<> {
        let condition = |atom: Atom| {
            let radicand = atom
                .argument_of(Function::Sqrt)
                .or(atom.argument_of(Function::Log))
                .filter(|radicand| !radicand.is_constant() && !radicand.is_timed())?;
            Some(if radicand.is_on_cut() { -radicand } else { radicand.clone() })
        };
        self.atoms().into_iter().filter_map(condition)
    }

    /// Whether it is real and negative at the defaults, and so on the branch cut of a root.
    pub fn is_on_cut(&self) -> bool {
        self.is_negative() && self.is_real()
    }

    /// Whether the real part is negative at the defaults, or for all positive values of symbols
    /// that have none. A function of the time never counts as negative.
    fn is_negative(&self) -> bool {
        let has_defaults = || {
            self.symbols().all(|atom| atom.symbol().is_some_and(|symbol| symbol.default.is_some()))
        };
        let is_negative = |summand: &Summand| Self::from(summand.clone()).approximate().re < 0.0;
        !self.is_timed()
            && self.approximate().re < 0.0
            && (has_defaults() || self.summands().iter().all(is_negative))
    }

    /// Whether it is a whole-number symbol plus a whole number, as a general level is.
    pub fn is_level(&self) -> bool {
        let is_symbol = |summand: &Summand| {
            let is_alone = matches!(summand.monomial.factors.as_slice(), [(atom, 1)] if atom.is_integer_symbol());
            is_alone
                && summand.coefficient.is_one()
                && summand.monomial.root.is_one()
                && !summand.monomial.imaginary
        };
        match self.summands() {
            [symbol] => is_symbol(symbol),
            [symbol, offset] => {
                is_symbol(symbol) && offset.monomial.is_one() && offset.coefficient.is_integer()
            }
            _ => false,
        }
    }

    pub fn is_real(&self) -> bool {
        self.conj() == *self
    }

    pub fn real_part(&self) -> Self {
        (self + &self.conj()).scaled(&Rational::new(1, 2))
    }

    /// Puts `value` in the place of a symbol. `None` if that divides by zero.
    pub fn substitute(&self, symbol: &Atom, value: &Self) -> Option<Self> {
        self.substituted(&|atom| (atom == symbol).then(|| value.clone()))
    }

    /// The same for each symbol to which `image` gives a value.
    pub fn substituted(&self, image: &impl Fn(&Atom) -> Option<Self>) -> Option<Self> {
        self.map_atoms(|atom| {
            Some(match atom.kind() {
                AtomKind::Pi | AtomKind::Symbol(_) => image(atom),
                AtomKind::Sum(sum) => Some(sum.substituted(image)?),
                AtomKind::Function(function, argument) => {
                    Some(function.of(&argument.substituted(image)?))
                }
            })
        })
    }

    /// The derivative by a symbol.
    pub fn derivative(&self, symbol: &Atom) -> Self {
        let of_atom = |atom: &Atom| match atom.kind() {
            AtomKind::Pi | AtomKind::Symbol(_) => i64::from(atom == symbol).into(),
            AtomKind::Sum(sum) => sum.derivative(symbol),
            AtomKind::Function(function, argument) => {
                let outer = match function {
                    Function::Sqrt => Self::from(Monomial::from_factors([(atom.clone(), -1)]))
                        .scaled(&Rational::new(1, 2)),
                    Function::Cos => -&Function::Sin.of(argument),
                    Function::Sin => Function::Cos.of(argument),
                    Function::Exp => atom.clone().into(),
                    Function::Log => argument.inverse().unwrap_or_default(),
                    Function::Atan => {
                        (&Self::one() + &argument.pow(2)).inverse().unwrap_or_default()
                    }
                    Function::Erf => {
                        let root = Self::from(Atom::pi()).sqrt().inverse().unwrap_or_default();
                        (&root * &(-&argument.pow(2)).exp()).scaled(&2.into())
                    }
                    _ => unreachable!(
                        "only constants are differentiated, and they hold no other function"
                    ),
                };
                &outer * &argument.derivative(symbol)
            }
        };
        let mut parts = Vec::new();
        for Summand { monomial, coefficient } in self.summands() {
            for (atom, power) in &monomial.factors {
                let inner = stack::with_room(|| of_atom(atom));
                if !inner.is_zero() {
                    let lowered = monomial.without(&Monomial::from_factors([(atom.clone(), 1)]));
                    parts.push(
                        &Self::reduced(lowered, coefficient * &i64::from(*power).into()) * &inner,
                    );
                }
            }
        }
        parts.into_iter().sum()
    }

    /// Replaces each atom for which `image` gives `Some(Some(_))`, and fails where it gives `None`.
    pub fn map_atoms(&self, image: impl Fn(&Atom) -> Option<Option<Self>>) -> Option<Self> {
        let mut known = rustc_hash::FxHashMap::<&(Atom, i32), Option<Self>>::default();
        let mut mapped = Vec::new();
        for summand in self.summands() {
            let mut kept = summand.clone();
            let mut replaced = Self::one();
            kept.monomial.factors.clear();
            for factor in &summand.monomial.factors {
                if !known.contains_key(factor) {
                    known.insert(
                        factor,
                        stack::with_room(|| image(&factor.0))?
                            .map_or(Some(None), |value| value.checked_pow(factor.1).map(Some))?,
                    );
                }
                match &known[factor] {
                    Some(value) => replaced = &replaced * value,
                    None => kept.monomial.factors.push(factor.clone()),
                }
            }
            mapped.push(&Self::from(kept) * &replaced);
        }
        Some(mapped.into_iter().sum())
    }
}
