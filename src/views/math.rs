//! Formulas as they are laid out on a page, before any output language is chosen.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::algebra::{Atom, AtomKind, Function, Monomial, Rational, Scalar, Symbol, Term};
use crate::formulas::Elementary;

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
            Self::Product(above, _) if above.last().is_some_and(|last| last.precedence() == Precedence::Quotient) => {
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
    pub fn negated(self) -> Self {
        Self { negative: !self.negative, ..self }
    }

    pub fn map(self, change: impl FnOnce(Math) -> Math) -> Self {
        Self { negative: self.negative, math: change(self.math) }
    }
}

/// The time, as a symbol that sorts after all others.
pub fn time() -> Atom {
    Symbol { rank: usize::MAX, name: "t".into(), latex: None, default: None, integer: false }.into()
}

/// Lays exact values out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// Whether 113/100 is written 1.13, as it is where the model has decimals in it.
    pub decimals: bool,
}

impl Layout {
    pub fn suited_to<'a>(values: impl IntoIterator<Item = &'a Scalar>) -> Self {
        let mut terms = values.into_iter().flat_map(Scalar::terms);
        Self {
            decimals: terms.any(|term| {
                term.coefficient.denominator().is_multiple_of(&5.into()) && decimal(&term.coefficient).is_some()
            }),
        }
    }

    /// A parameter's value, or a number in a model, as its author most likely typed it.
    pub fn typed(value: &Scalar) -> Math {
        let number = value.to_rational().and_then(|number| decimal(&number));
        number.map_or_else(
            || {
                Self { decimals: value.terms().iter().any(|term| term.coefficient.denominator() > 12.into()) }
                    .expanded(value)
            },
            |digits| Signed { negative: value.leads_negative(), math: Math::Number(digits) }.into(),
        )
    }

    /// Term by term, as a node or a frequency is written.
    pub fn expanded(self, value: &Scalar) -> Math {
        let has_index =
            value.terms().iter().flat_map(|term| &term.monomial.factors).any(|(atom, _)| atom.is_integer_symbol());
        if !has_index {
            return Math::sum(value.terms().iter().map(|term| self.term(term, Vec::new())).collect());
        }
        // (n + 1/2)ω rather than nω + ω/2.
        let mut terms = Vec::new();
        for (monomial, polynomial) in value.group_by(|atom| !atom.is_integer_symbol()) {
            let whole = &polynomial * &monomial.clone().into();
            if monomial.is_one() || polynomial.terms().len() == 1 {
                terms.extend(whole.terms().iter().map(|term| self.term(term, Vec::new())));
                continue;
            }
            let (unit, rest) = polynomial.split_unit();
            let front = &Scalar::from(unit) * &monomial.into();
            terms.extend(front.terms().iter().map(|front| {
                self.term(front, Vec::new()).map(|front| {
                    let (mut above, below) = front.into_factors();
                    above.insert(
                        above.iter().take_while(|factor| matches!(factor, Math::Number(_) | Math::I)).count(),
                        self.expanded(&rest),
                    );
                    Math::product(above, below)
                })
            }));
        }
        Math::sum(terms)
    }

    /// With common factors in front, as a coefficient is written.
    pub fn factored(self, value: &Scalar) -> Signed {
        match value.terms() {
            [] => return Math::whole(0).into(),
            [only] => return self.term(only, Vec::new()),
            _ => {}
        }
        let (mut common, mut rest) = value.split_common();
        let fractions = rest.group_by(Atom::is_sum).len();
        if fractions > 1 || (self.decimals && !has_small_numbers(rest.terms(), &Rational::ONE)) {
            rest = rest.scaled(&common.coefficient.abs());
            common.coefficient = &common.coefficient / &common.coefficient.abs();
        }
        if fractions > 1 {
            let fraction = |(below, above): (Monomial, Scalar)| {
                let whole = Scalar::from_terms(
                    above.terms().iter().map(|term| Term { monomial: term.monomial.joined(&below), ..term.clone() }),
                );
                match self.factored(&whole) {
                    Signed { negative, math: Math::Sum(terms) } => {
                        terms.into_iter().map(|term| Signed { negative: term.negative != negative, ..term }).collect()
                    }
                    signed => vec![signed],
                }
            };
            let mut terms: Vec<Signed> = rest.group_by(Atom::is_sum).into_iter().flat_map(fraction).collect();
            if terms[0].negative {
                terms.iter_mut().for_each(|term| term.negative ^= true);
                common.coefficient = -&common.coefficient;
            }
            return self.term(&common, vec![Math::Sum(terms)]);
        }
        if common.monomial.factors.iter().any(|(_, power)| *power < 0) {
            // A fraction should have no further fractions above its line.
            let lowest = |atom: Atom| {
                let power = rest.terms().iter().map(|term| term.monomial.power_of(&atom)).min()?;
                (power < 0).then_some((atom, power))
            };
            let below = Monomial::from_factors(rest.symbols().filter_map(lowest));
            (common.monomial, rest) = (common.monomial.joined(&below), rest.without(&below));
        }
        let (linear, rest) = rest.split_linear_factors();
        let mut factors: Vec<Math> =
            linear.iter().map(|(factor, power)| self.expanded(factor).raised(Math::whole(power))).collect();
        factors.push(self.expanded(&rest));
        self.term(&common, factors)
    }

    /// A term, with further factors above its line.
    fn term(self, term: &Term, further: Vec<Math>) -> Signed {
        let (Term { monomial, coefficient }, size) = (term, term.coefficient.abs());
        let (mut above, mut below) = match decimal(&size).filter(|_| self.decimals && size.denominator() > 4.into()) {
            Some(digits) => (vec![Math::Number(digits)], Vec::new()),
            None => (vec![Math::whole(size.numerator())], vec![Math::whole(size.denominator())]),
        };
        above.extend(monomial.imaginary.then_some(Math::I));
        above.extend((!monomial.root.is_one()).then(|| Math::Call(Function::Sqrt, Math::whole(&monomial.root).into())));
        // These can share one radical: wherever one of them is imaginary, another is zero.
        let mut level_roots = Vec::new();
        for (atom, power) in &monomial.factors {
            match atom.argument_of(Function::Sqrt) {
                Some(radicand) if *power == 1 && radicand.is_level() => level_roots.push(radicand),
                _ => if *power > 0 { &mut above } else { &mut below }
                    .push(self.atom(atom).raised(Math::whole(power.abs()))),
            }
        }
        if !level_roots.is_empty() {
            level_roots.sort_by_key(|radicand| radicand.terms().get(1).map(|offset| offset.coefficient.abs()));
            let radicand =
                Math::product(level_roots.into_iter().map(|radicand| self.expanded(radicand)).collect(), Vec::new());
            above.push(Math::Call(Function::Sqrt, radicand.into()));
        }
        above.extend(further);
        Signed { negative: coefficient.is_negative(), math: Math::product(above, below) }
    }

    fn atom(self, atom: &Atom) -> Math {
        match atom.kind() {
            AtomKind::Pi | AtomKind::Symbol(_) => Math::Letter(atom.clone()),
            AtomKind::Sum(sum) => self.expanded(sum),
            AtomKind::Function(function, argument) => Math::Call(*function, self.expanded(argument).into()),
        }
    }

    /// exp(−i·`frequency`·t), which is 1 for a frequency of zero.
    pub fn phase(self, frequency: &Scalar) -> Math {
        let exponent = match frequency.terms() {
            [] => return Math::whole(1),
            [_] => self.expanded(&(&(frequency * &-&Scalar::i()) * &time().into())),
            _ => {
                let negative = !frequency.leads_negative();
                let (above, below) =
                    self.expanded(&if negative { frequency.clone() } else { -frequency }).into_factors();
                Signed {
                    negative,
                    math: Math::product([vec![Math::I], above, vec![Math::Letter(time())]].concat(), below),
                }
                .into()
            }
        };
        Math::Call(Function::Exp, exponent.into())
    }

    /// `coefficient` · t^`power` · exp(−i·`frequency`·t)
    pub fn explicit(self, coefficient: &Scalar, power: usize, frequency: &Scalar) -> Signed {
        let growth = if power == 0 { Math::whole(1) } else { Math::Letter(time()).raised(Math::whole(power)) };
        self.factored(coefficient).map(|coefficient| coefficient.beside([growth, self.phase(frequency)]))
    }

    /// exp(−i·`gap`·t) − 1
    fn beat(self, gap: &Scalar) -> Math {
        Math::Sum(vec![self.phase(gap).into(), Signed { negative: true, math: Math::whole(1) }])
    }

    /// `coefficient` times a divided difference of `steps` + 1 evenly spaced nodes.
    pub fn elementary(self, coefficient: &Scalar, nodes: &Elementary, steps: usize) -> Signed {
        let coefficient = coefficient.scaled(&Rational::factorial(steps).recip());
        match nodes.gap.checked_pow(-(steps as i32)).filter(|_| steps > 0) {
            None => self.explicit(&(&coefficient * &(-&Scalar::i()).pow(steps as u32)), steps, &nodes.lowest),
            Some(divisor) => {
                let factors = [self.phase(&nodes.lowest), self.beat(&nodes.gap).raised(Math::whole(steps))];
                self.factored(&(&coefficient * &divisor)).map(|coefficient| coefficient.beside(factors))
            }
        }
    }

    /// The same divided difference for a general number of steps.
    pub fn general_elementary(self, nodes: &Elementary, order: &Atom) -> Math {
        let q = Math::Letter(order.clone());
        let factorial = Math::Factorial(q.clone().into());
        let fraction = if nodes.gap.is_zero() {
            Math::product(vec![self.expanded(&(&-&Scalar::i() * &time().into())).raised(q)], vec![factorial])
        } else {
            // (1 − x)/E reads better than (x − 1)/(−E).
            let (beat, gap) = match self.beat(&nodes.gap) {
                Math::Sum(terms) if nodes.gap.leads_negative() => {
                    (Math::Sum(terms.into_iter().rev().map(Signed::negated).collect()), -&nodes.gap)
                }
                beat => (beat, nodes.gap.clone()),
            };
            Math::product(vec![beat.raised(q.clone())], vec![factorial, self.expanded(&gap).raised(q)])
        };
        Math::product(vec![self.phase(&nodes.lowest), fraction], Vec::new())
    }
}

/// Whether taking `content` out of the terms leaves numbers that are easy to read.
pub fn has_small_numbers<'a>(terms: impl IntoIterator<Item = &'a Term>, content: &Rational) -> bool {
    terms.into_iter().all(|term| (&term.coefficient / content).bits() <= 10)
}

/// The decimal of a fraction's size, if it ends soon enough to read.
fn decimal(value: &Rational) -> Option<String> {
    const MOST_PLACES: u32 = 24;
    let (top, bottom) = (value.abs().numerator(), value.denominator());
    let places = (1..=MOST_PLACES)
        .filter(|_| !bottom.is_one() && bottom.bits() < 96)
        .find(|&places| (BigInt::from(10).pow(places) % &bottom).is_zero())?;
    let digits = format!("{:01$}", top * BigInt::from(10).pow(places) / bottom, places as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    Some(format!("{whole}.{fraction}"))
}
