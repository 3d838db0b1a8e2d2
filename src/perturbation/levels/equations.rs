//! Finds the whole levels at which a value is zero for all values of the parameters, or negative.
//! What can't be solved stays an equation, so no level is ever lost.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::roots::whole_roots;
use crate::algebra::{Atom, Function, Monomial, Rational, Scalar, Summand};
use crate::precision::is_identically_zero;

/// The lowest value of each level that has one.
pub type Floors = BTreeMap<Atom, i64>;

fn levels(value: &Scalar) -> Vec<Atom> {
    value.symbols().filter(Atom::is_integer_symbol).collect()
}

pub fn has_level(value: &Scalar) -> bool {
    value.symbols().any(|atom| atom.is_integer_symbol())
}

fn holds_level(atom: &Atom) -> bool {
    atom.is_integer_symbol() || atom.inner().is_some_and(has_level)
}

fn holds_parameter(atom: &Atom) -> bool {
    let is_parameter = |atom: &Atom| atom.symbol().is_some() && !atom.is_integer_symbol();
    let mut inside = atom.inner().into_iter().flat_map(Scalar::symbols);
    is_parameter(atom) || inside.any(|atom| is_parameter(&atom))
}

fn powers(value: &Scalar) -> impl Iterator<Item = &(Atom, i32)> {
    value.summands().iter().flat_map(|summand| &summand.monomial.factors)
}

/// The degree, if the value is a polynomial in the levels with rational coefficients.
fn degree(value: &Scalar) -> Option<i32> {
    let mut highest = 0;
    for Summand { monomial, .. } in value.summands() {
        let is_power = |(atom, power): &(Atom, i32)| atom.is_integer_symbol() && *power > 0;
        if monomial.imaginary || !monomial.root.is_one() || !monomial.factors.iter().all(is_power) {
            return None;
        }
        highest = highest.max(monomial.factors.iter().map(|(_, power)| power).sum());
    }
    Some(highest)
}

fn constant_term(value: &Scalar) -> Rational {
    let constant = value.summands().iter().find(|summand| summand.monomial.is_one());
    constant.map_or(Rational::ZERO, |summand| summand.coefficient.clone())
}

/// The cases in which `value` is zero. Each is a list of values that are zero together.
pub fn zeros(value: &Scalar, floors: &Floors) -> Vec<Vec<Scalar>> {
    solutions(&independent_parts(&numerator(value)), floors)
}

/// The value times all its denominators.
fn numerator(value: &Scalar) -> Scalar {
    let mut value = value.clone();
    loop {
        let mut below = BTreeMap::<Atom, i32>::new();
        for (atom, power) in powers(&value).filter(|(_, power)| *power < 0) {
            let highest = below.entry(atom.clone()).or_default();
            *highest = (*highest).max(-power);
        }
        if below.is_empty() {
            return value;
        }
        let denominator = Monomial::from_factors(below);
        let cleared = |summand: &Summand| {
            let monomial = summand.monomial.joined(&denominator);
            Scalar::from(Summand { monomial, coefficient: summand.coefficient.clone() })
        };
        value = value.summands().iter().map(cleared).sum();
    }
}

/// The factor of each product of parameters. The value is zero for all of those only if each is.
fn independent_parts(value: &Scalar) -> Vec<Scalar> {
    let functions: Vec<&Atom> = powers(value)
        .map(|(atom, _)| atom)
        .filter(|atom| holds_level(atom) && !atom.is_integer_symbol())
        .collect();
    if functions.iter().any(|atom| holds_parameter(atom)) {
        return vec![value.clone()];
    }
    // A function of a level may be any number, such as √2, whereas a polynomial is rational.
    if !functions.is_empty() {
        return value.group_by(holds_parameter).into_iter().map(|(_, part)| part).collect();
    }
    let mut parts = BTreeMap::<Monomial, Vec<Summand>>::new();
    for summand in value.summands() {
        let (monomial, rest) = summand.monomial.partition(Atom::is_integer_symbol);
        let coefficient = summand.coefficient.clone();
        parts.entry(rest).or_default().push(Summand { monomial, coefficient });
    }
    parts.into_values().map(Scalar::from_summands).collect()
}

/// Splits off the common factor that holds no level. The rest leads positive.
fn split_constant(value: &Scalar) -> (Scalar, Scalar) {
    let (common, rest) = value.split_common();
    let (of_levels, monomial) = common.monomial.partition(holds_level);
    let constant = Summand { monomial, coefficient: common.coefficient };
    (constant.into(), &rest * &of_levels.into())
}

fn solutions(equations: &[Scalar], floors: &Floors) -> Vec<Vec<Scalar>> {
    let open = equations.iter().filter(|equation| !is_identically_zero(equation));
    let open: Vec<Scalar> =
        open.map(|equation| split_constant(&without_roots(equation)).1).collect();
    if open.iter().any(|equation| is_never_zero(equation, floors)) {
        return Vec::new();
    }
    if let Some((level, roots)) = open.iter().find_map(roots_in_one_level) {
        let exists = |root: &i64| floors.get(&level).is_none_or(|floor| root >= floor);
        let of_root = |root: i64| solutions_at(&open, &level, root, floors);
        return roots.into_iter().filter(exists).flat_map(of_root).collect();
    }
    if let Some(reduced) = eliminated(&open) {
        return solutions(&reduced, floors);
    }
    for (at, equation) in open.iter().enumerate() {
        let factors = factors(equation);
        if factors != [equation.clone()] {
            let of_factor = |factor: Scalar| {
                let mut equations = open.clone();
                equations[at] = factor;
                solutions(&equations, floors)
            };
            return factors.into_iter().flat_map(of_factor).collect();
        }
    }
    vec![open]
}

/// a² − b² for an equation a + b with a square root in it. That loses no solution.
fn without_roots(equation: &Scalar) -> Scalar {
    let has_root = powers(equation).any(|(atom, _)| atom.argument_of(Function::Sqrt).is_some());
    let [a, b] = equation.summands() else { return equation.clone() };
    let squares = &Scalar::from(a.clone()).pow(2) - &Scalar::from(b.clone()).pow(2);
    if has_root && !squares.is_zero() { squares } else { equation.clone() }
}

/// The solutions in which one level has this value.
fn solutions_at(
    equations: &[Scalar],
    level: &Atom,
    root: i64,
    floors: &Floors,
) -> Vec<Vec<Scalar>> {
    let root = Scalar::from(root);
    let rest: Vec<Scalar> =
        equations.iter().filter_map(|equation| equation.substitute(level, &root)).collect();
    let mut cases = solutions(&rest, floors);
    cases.iter_mut().for_each(|case| case.push(&Scalar::from(level.clone()) - &root));
    cases
}

/// The equation has coprime whole coefficients.
fn is_never_zero(equation: &Scalar, floors: &Floors) -> bool {
    if !has_level(equation) {
        return true;
    }
    if degree(equation).is_none() {
        return false;
    }
    let varying = equation - &constant_term(equation).into();
    let is_indivisible = !varying.content().is_one();
    let is_positive = |value: &Scalar| {
        !constant_term(value).is_zero()
            && value.summands().iter().all(|summand| !summand.coefficient.is_negative())
    };
    is_indivisible || above_floors(equation, floors).is_some_and(|value| is_positive(&value))
}

/// The value with each level counted from its floor, if each has one.
fn above_floors(value: &Scalar, floors: &Floors) -> Option<Scalar> {
    let raise = |value: Scalar, level: Atom| {
        let raised = &Scalar::from(level.clone()) + &Scalar::from(*floors.get(&level)?);
        value.substitute(&level, &raised)
    };
    levels(value).into_iter().try_fold(value.clone(), raise)
}

fn roots_in_one_level(equation: &Scalar) -> Option<(Atom, Vec<i64>)> {
    let degree = degree(equation)?;
    let [level] = <[Atom; 1]>::try_from(levels(equation)).ok()?;
    let mut coefficients = vec![BigInt::ZERO; degree as usize + 1];
    for Summand { monomial, coefficient } in equation.summands() {
        coefficients[(degree - monomial.power_of(&level)) as usize] = coefficient.numerator();
    }
    Some((level, whole_roots(&coefficients)))
}

/// One step of Gauss's elimination, if the first level of a linear equation is in another too.
fn eliminated(equations: &[Scalar]) -> Option<Vec<Scalar>> {
    for (at, pivot) in equations.iter().enumerate().filter(|(_, pivot)| degree(pivot) == Some(1)) {
        let leader = &pivot.summands()[0];
        let (level, _) = &leader.monomial.factors[0];
        if equations.iter().filter(|equation| levels(equation).contains(level)).count() > 1 {
            let value = &Scalar::from(level.clone()) - &pivot.scaled(&leader.coefficient.recip());
            let others = equations.iter().enumerate().filter(|(other, _)| *other != at);
            let others = others.filter_map(|(_, equation)| equation.substitute(level, &value));
            return Some(others.chain([pivot.clone()]).collect());
        }
    }
    None
}

/// The equation is zero where any of these is.
fn factors(equation: &Scalar) -> Vec<Scalar> {
    let (common, rest) = equation.split_common();
    let mut factors = Vec::new();
    for (atom, _) in &common.monomial.factors {
        if let Some(radicand) = atom.argument_of(Function::Sqrt) {
            factors.push(radicand.clone());
        } else if atom.argument_of(Function::Exp).is_none() {
            factors.push(atom.clone().into());
        }
    }
    let (linear, rest) = match degree(&rest) {
        Some(2..) => rest.split_linear_factors(),
        _ => (Vec::new(), rest),
    };
    factors.extend(linear.into_iter().map(|(factor, _)| factor));
    factors.extend(has_level(&rest).then_some(rest));
    factors
}

/// A value that is negative at the same levels as this real one, unless there are none. The parameters
/// keep the signs of their defaults.
pub fn negative_part(value: &Scalar, floors: &Floors) -> Option<Scalar> {
    let (constant, rest) = split_constant(value);
    let value = if constant.approximate().re < 0.0 { -&rest } else { rest };
    if degree(&value) == Some(1)
        && let [level] = levels(&value).as_slice()
    {
        let slope = &value.summands()[0].coefficient;
        let offset = (&constant_term(&value) / &slope.abs()).floor();
        let unit = Scalar::from(level.clone()).scaled(&(slope / &slope.abs()));
        let whole = &unit + &offset.into();
        return (!is_never_negative(&whole, floors)).then_some(whole);
    }
    (!is_never_negative(&value, floors)).then_some(value)
}

fn is_never_negative(value: &Scalar, floors: &Floors) -> bool {
    let is_polynomial =
        powers(value).all(|(atom, _)| atom.is_integer_symbol() || !holds_level(atom));
    let is_positive = |summand: &Summand| Scalar::from(summand.clone()).approximate().re >= 0.0;
    let is_sum_of_positives = |value: Scalar| value.summands().iter().all(is_positive);
    value.polynomial_root().is_some()
        || (is_polynomial && above_floors(value, floors).is_some_and(is_sum_of_positives))
}
