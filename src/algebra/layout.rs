//! Chooses how an exact value stands on the page: what is factored, and what is a fraction.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::atom::{Atom, AtomKind};
use super::functions::Function;
use super::math::{Math, Signed};
use super::monomial::Monomial;
use super::rational::Rational;
use super::scalar::{Scalar, Summand};
use crate::diagnostics::stack;

/// Lays exact values out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// Whether 113/100 is written 1.13, as it is where the model has decimals in it.
    pub decimals: bool,
}

impl Layout {
    pub fn suited_to<'a>(values: impl IntoIterator<Item = &'a Scalar>) -> Self {
        let mut terms = values.into_iter().flat_map(Scalar::summands);
        Self {
            decimals: terms.any(|summand| {
                summand.coefficient.denominator().is_multiple_of(&5.into())
                    && decimal(&summand.coefficient).is_some()
            }),
        }
    }

    /// A parameter's value, or a number in a model, as its author most likely typed it.
    pub fn typed(value: &Scalar) -> Math {
        let number = value.to_rational().and_then(|number| decimal(&number));
        number.map_or_else(
            || {
                Self {
                    decimals: value
                        .summands()
                        .iter()
                        .any(|summand| summand.coefficient.denominator() > 12.into()),
                }
                .expanded(value)
            },
            |digits| Signed { negative: value.leads_negative(), math: Math::Number(digits) }.into(),
        )
    }

    /// Summand by summand, as a node or a frequency is written.
    pub fn expanded(self, value: &Scalar) -> Math {
        let has_index = value
            .summands()
            .iter()
            .flat_map(|summand| &summand.monomial.factors)
            .any(|(atom, _)| atom.is_integer_symbol());
        if !has_index {
            return Math::sum(
                value.summands().iter().map(|summand| self.summand(summand, Vec::new())).collect(),
            );
        }
        // (n + 1/2)ω rather than nω + ω/2.
        let mut terms = Vec::new();
        for (monomial, polynomial) in value.group_by(|atom| !atom.is_integer_symbol()) {
            let whole = &polynomial * &monomial.clone().into();
            if monomial.is_one() || polynomial.summands().len() == 1 {
                terms.extend(
                    whole.summands().iter().map(|summand| self.summand(summand, Vec::new())),
                );
                continue;
            }
            let (unit, rest) = polynomial.split_unit();
            let front = &Scalar::from(unit) * &monomial.into();
            terms.extend(front.summands().iter().map(|front| {
                self.summand(front, Vec::new()).map(|front| {
                    let (mut above, below) = front.into_factors();
                    above.insert(
                        above
                            .iter()
                            .take_while(|factor| matches!(factor, Math::Number(_) | Math::I))
                            .count(),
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
        match value.summands() {
            [] => return Math::whole(0).into(),
            [only] => return self.summand(only, Vec::new()),
            _ => {}
        }
        let (mut common, mut rest) = value.split_common();
        let fractions = rest.group_by(Atom::is_sum).len();
        if fractions > 1 || (self.decimals && !has_small_numbers(rest.summands(), &Rational::ONE)) {
            rest = rest.scaled(&common.coefficient.abs());
            common.coefficient = &common.coefficient / &common.coefficient.abs();
        }
        if fractions > 1 {
            let fraction = |(below, above): (Monomial, Scalar)| {
                let whole = Scalar::from_summands(above.summands().iter().map(|summand| Summand {
                    monomial: summand.monomial.joined(&below),
                    ..summand.clone()
                }));
                match self.factored(&whole) {
                    Signed { negative, math: Math::Sum(terms) } => terms
                        .into_iter()
                        .map(|summand| Signed { negative: summand.negative != negative, ..summand })
                        .collect(),
                    signed => vec![signed],
                }
            };
            let mut terms: Vec<Signed> =
                rest.group_by(Atom::is_sum).into_iter().flat_map(fraction).collect();
            if terms[0].negative {
                terms.iter_mut().for_each(|summand| summand.negative ^= true);
                common.coefficient = -&common.coefficient;
            }
            return self.summand(&common, vec![Math::Sum(terms)]);
        }
        if common.monomial.factors.iter().any(|(_, power)| *power < 0) {
            // A fraction should have no further fractions above its line.
            let lowest = |atom: Atom| {
                let power =
                    rest.summands().iter().map(|summand| summand.monomial.power_of(&atom)).min()?;
                (power < 0).then_some((atom, power))
            };
            let below = Monomial::from_factors(rest.symbols().filter_map(lowest));
            common.monomial = common.monomial.joined(&below);
            rest = rest.without(&below);
        }
        let (linear, rest) = rest.split_linear_factors();
        let mut factors: Vec<Math> = linear
            .iter()
            .map(|(factor, power)| self.expanded(factor).raised(Math::whole(power)))
            .collect();
        factors.push(self.expanded(&rest));
        self.summand(&common, factors)
    }

    /// A summand, with further factors above its line.
    fn summand(self, summand: &Summand, further: Vec<Math>) -> Signed {
        let Summand { monomial, coefficient } = summand;
        let size = summand.coefficient.abs();
        let (mut above, mut below) = match decimal(&size)
            .filter(|_| self.decimals && size.denominator() > 4.into())
        {
            Some(digits) => (vec![Math::Number(digits)], Vec::new()),
            None => (vec![Math::whole(size.numerator())], vec![Math::whole(size.denominator())]),
        };
        above.extend(monomial.imaginary.then_some(Math::I));
        above.extend(
            (!monomial.root.is_one())
                .then(|| Math::Call(Function::Sqrt, Math::whole(&monomial.root).into())),
        );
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
            level_roots.sort_by_key(|radicand| {
                radicand.summands().get(1).map(|offset| offset.coefficient.abs())
            });
            let radicand = Math::product(
                level_roots.into_iter().map(|radicand| self.expanded(radicand)).collect(),
                Vec::new(),
            );
            above.push(Math::Call(Function::Sqrt, radicand.into()));
        }
        above.extend(further);
        Signed { negative: coefficient.is_negative(), math: Math::product(above, below) }
    }

    fn atom(self, atom: &Atom) -> Math {
        match atom.kind() {
            AtomKind::Pi | AtomKind::Symbol(_) => Math::Letter(atom.clone()),
            AtomKind::Sum(sum) => stack::with_room(|| self.expanded(sum)),
            // A phase after a breakpoint is a frequency times a time.
            AtomKind::Function(
                function @ (Function::Exp | Function::Cos | Function::Sin),
                argument,
            ) if argument.summands().len() > 1 && !argument.is_timed() => Math::Call(
                *function,
                Math::from(stack::with_room(|| self.factored(argument))).into(),
            ),
            AtomKind::Function(function, argument) => {
                Math::Call(*function, stack::with_room(|| self.expanded(argument)).into())
            }
        }
    }
}

/// Whether taking `content` out of the terms leaves numbers that are easy to read.
pub fn has_small_numbers<'a>(
    terms: impl IntoIterator<Item = &'a Summand>,
    content: &Rational,
) -> bool {
    terms.into_iter().all(|summand| (&summand.coefficient / content).bits() <= 10)
}

/// The decimal of a fraction's size, if it ends soon enough to read.
fn decimal(value: &Rational) -> Option<String> {
    const MOST_PLACES: u32 = 24;
    let top = value.abs().numerator();
    let bottom = value.denominator();
    let places = (1..=MOST_PLACES)
        .filter(|_| !bottom.is_one() && bottom.bits() < 96)
        .find(|&places| (BigInt::from(10).pow(places) % &bottom).is_zero())?;
    let digits =
        format!("{:01$}", top * BigInt::from(10).pow(places) / bottom, places as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    Some(format!("{whole}.{fraction}"))
}
