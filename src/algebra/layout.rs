//! Chooses how an exact value stands on the page: what is factored, and what is a fraction.

use num_integer::Integer;
use smallvec::SmallVec;

use super::atom::{Atom, AtomKind};
use super::decimal::{Decimal, has_finite_decimal, is_long};
use super::functions::Function;
use super::math::{Math, Signed};
use super::monomial::Monomial;
use super::rational::Rational;
use super::scalar::{Scalar, Summand};
use super::shorten::Fuel;
use crate::diagnostics::stack;

/// Lays exact values out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// Whether 113/100 is written 1.13, as it is where the model has decimals in it. A number that is
    /// too long to read is then rounded.
    pub decimals: bool,
    /// The rank of the symbol whose powers rise along a sum, if the values are series in one.
    rising: Option<usize>,
}

impl Layout {
    pub const DECIMAL: Self = Self { decimals: true, rising: None };

    /// For series in these symbols, which go by the powers of the first.
    pub fn for_series_in(self, symbols: &[Atom]) -> Self {
        Self { rising: symbols.first().and_then(Atom::symbol).map(|symbol| symbol.rank), ..self }
    }

    pub fn suited_to<'a>(values: impl IntoIterator<Item = &'a Scalar>) -> Self {
        let mut terms = values.into_iter().flat_map(Scalar::summands);
        Self {
            decimals: terms.any(|summand| {
                summand.coefficient.denominator().is_multiple_of(&5.into())
                    && has_finite_decimal(&summand.coefficient)
            }),
            rising: None,
        }
    }

    /// A parameter's value, or a number in a model, as its author most likely typed it.
    pub fn typed(value: &Scalar) -> Math {
        let number = value.to_rational().as_ref().and_then(Decimal::exact);
        number.map_or_else(
            || {
                Self {
                    decimals: value
                        .summands()
                        .iter()
                        .any(|summand| summand.coefficient.denominator() > 12.into()),
                    rising: None,
                }
                .expanded(value)
            },
            |digits| Signed { negative: value.leads_negative(), math: Math::whole(digits) }.into(),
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
            let is_whole = polynomial.summands().iter().all(|part| part.coefficient.is_integer());
            let (unit, rest) =
                if is_whole { polynomial.split_common() } else { polynomial.split_unit() };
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

    /// In the shortest form that a search finds, for a value that stands alone.
    pub fn shortest(self, value: &Scalar) -> Signed {
        self.factored(&value.shortened(&Fuel::for_value(value)))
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
        let balanced = self.decimals.then(|| balanced(summand)).flatten();
        let Summand { monomial, coefficient } = balanced.as_ref().unwrap_or(summand);
        let (mut above, mut below) = self.number(&coefficient.abs());
        above.extend(monomial.imaginary.then_some(Math::I));
        above.extend(
            (!monomial.root.is_one())
                .then(|| Math::Call(Function::Sqrt, Math::whole(&monomial.root).into())),
        );
        // These can share one radical: wherever one of them is imaginary, another is zero.
        let mut level_roots = Vec::new();
        let mut place_of_roots = above.len();
        for (atom, power) in in_written_order(monomial) {
            match atom.argument_of(Function::Sqrt) {
                Some(radicand) if *power == 1 && radicand.is_level() => {
                    level_roots.push(radicand);
                    place_of_roots = above.len();
                }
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
            above.insert(place_of_roots, Math::Call(Function::Sqrt, radicand.into()));
        }
        above.extend(further);
        Signed { negative: coefficient.is_negative(), math: Math::product(above, below) }
    }

    /// What a positive number has above the line, and what below it.
    fn number(self, size: &Rational) -> (Vec<Math>, Vec<Math>) {
        let is_decimal = self.decimals && (size.denominator() > 4.into() || is_long(size));
        let exact = is_decimal.then(|| Decimal::exact(size)).flatten().filter(Decimal::is_short);
        match exact.or_else(|| (is_decimal && is_long(size)).then(|| Decimal::rounded(size))) {
            Some(decimal) => (vec![Math::whole(decimal)], Vec::new()),
            None => (vec![Math::whole(size.numerator())], vec![Math::whole(size.denominator())]),
        }
    }

    /// A length of time, with t first.
    pub fn duration(self, duration: &Scalar) -> Math {
        with_good_start(self.expanded(duration))
    }

    /// What stands in a bracket. Fractions go in the order of their denominators, as 1/Δ₁ + 1/Δ₂.
    fn bracket(self, sum: &Scalar) -> Math {
        let is_rising =
            |atom: &&Atom| atom.symbol().is_some_and(|symbol| Some(symbol.rank) == self.rising);
        if let Some(symbol) = sum.variables().iter().find(is_rising) {
            let mut terms = Vec::from_iter(sum.summands());
            terms.sort_by_key(|term| term.monomial.power_of(symbol));
            return Math::sum(
                terms.into_iter().map(|term| self.summand(term, Vec::new())).collect(),
            );
        }
        if !sum.summands().iter().all(Summand::is_fraction) {
            return with_good_start(self.expanded(sum));
        }
        let mut fractions = Vec::from_iter(sum.summands());
        fractions.sort_by_cached_key(|summand| {
            let (below, above) = summand.monomial.partition_factors(|_, power| power < 0);
            let symbols = above.partition(|atom| atom.inner().is_none()).0;
            let gaps =
                below.factors.into_iter().map(|(atom, _)| (atom.inner().map(Scalar::words), atom));
            (symbols, Vec::from_iter(gaps))
        });
        with_good_start(Math::sum(
            fractions.into_iter().map(|x| self.summand(x, Vec::new())).collect(),
        ))
    }

    fn atom(self, atom: &Atom) -> Math {
        match atom.kind() {
            AtomKind::Pi | AtomKind::Symbol(_) => Math::Letter(atom.clone()),
            AtomKind::Sum(sum) => stack::with_room(|| self.expanded(sum)),
            AtomKind::Function(Function::Bracket, sum) => stack::with_room(|| self.bracket(sum)),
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

/// A sum with t first, or else with a term that has a plus sign.
fn with_good_start(mut math: Math) -> Math {
    if let Math::Sum(terms) = &mut math {
        let is_time = |term: &Signed| matches!(&term.math, Math::Letter(x) if *x == Atom::time());
        let first = terms.iter().position(is_time);
        let first = first.or_else(|| terms.iter().position(|term| !term.negative));
        terms[..=first.unwrap_or(0)].rotate_right(1);
    }
    math
}

/// Symbols and roots, brackets, the time and functions with sines first, and last a bracket that holds
/// functions or fractions. Brackets go from short to long, and n − 1 stands before n − 2.
fn in_written_order(monomial: &Monomial) -> SmallVec<[&(Atom, i32); 4]> {
    let mut factors: SmallVec<[_; 4]> = monomial.factors.iter().collect();
    let place = |atom: &Atom| match atom.kind() {
        AtomKind::Function(Function::Bracket, sum) => {
            let has_functions =
                sum.variables().iter().any(|x| !x.is_bracket() && x.inner().is_some());
            let is_tall = has_functions || sum.summands().iter().any(Summand::is_fraction);
            if is_tall {
                5
            } else if sum.is_timed() {
                2
            } else {
                1
            }
        }
        AtomKind::Symbol(_) if atom.is_timed() => 2,
        AtomKind::Pi | AtomKind::Symbol(_) | AtomKind::Function(Function::Sqrt, _) => 0,
        AtomKind::Function(Function::Sin, _) => 3,
        _ => 4,
    };
    let size = |atom: &Atom| {
        let summands = atom.argument_of(Function::Bracket)?.summands();
        let last = summands.last()?.coefficient.abs();
        Some((summands.len(), summands[0].monomial.clone(), last))
    };
    if factors.iter().any(|(atom, _)| matches!(atom.kind(), AtomKind::Function(..))) {
        factors.sort_by_cached_key(|(atom, _)| (place(atom), size(atom)));
    }
    factors
}

/// The same summand with decimals in its sums, where taking out their common factor has left whole
/// numbers that are hard to read.
fn balanced(summand: &Summand) -> Option<Summand> {
    let Summand { monomial, coefficient } = summand;
    let brackets = Vec::from_iter(monomial.factors.iter().filter(|(atom, _)| atom.is_bracket()));
    let scale = |factor @ (atom, power): &(Atom, i32)| {
        let parts = atom.inner().filter(|_| atom.is_sum() || atom.is_bracket())?.summands();
        let first = &parts.first()?.coefficient;
        let is_uniform = parts.iter().all(|part| part.coefficient.abs() == first.abs());
        let is_hard = !has_small_numbers(parts, &Rational::ONE)
            || (coefficient.denominator().is_multiple_of(&5.into()) && !is_uniform);
        if brackets == [factor] && *power == 1 && is_hard {
            let ends = |part: &Summand| has_finite_decimal(&(&part.coefficient / first));
            return Some(if parts.iter().all(ends) {
                first.abs().recip()
            } else {
                coefficient.abs()
            });
        }
        let is_large = first.is_integer() && !has_small_numbers(&parts[..1], &Rational::ONE);
        is_large.then(|| Decimal::rounded(first).magnitude().recip())
    };
    let mut balanced = None;
    for (at, factor @ (atom, power)) in monomial.factors.iter().enumerate() {
        let Some((scale, inside)) = scale(factor).zip(atom.inner()) else { continue };
        let own = balanced.get_or_insert_with(|| summand.clone());
        let inside = inside.scaled(&scale);
        own.coefficient = &own.coefficient / &scale.pow(*power);
        own.monomial.factors[at].0 = Atom::new(match atom.is_sum() {
            true => AtomKind::Sum(inside),
            false => AtomKind::Function(Function::Bracket, inside),
        });
    }
    balanced
}
