//! Factors of a polynomial. It finds each that is linear, each that lacks a variable, and a square.

use super::fuel::Fuel;
use crate::algebra::atom::Atom;
use crate::algebra::factor::PRODUCT;
use crate::algebra::modular::{Modular, ModularPoint};
use crate::algebra::scalar::Scalar;

/// Finding the roots of a polynomial costs as much as this many products, times its degree.
const ROOTS_PER_DEGREE: usize = 20;
/// A polynomial that is a square at so many points is worth the search for its root.
const SQUARE_POINTS: usize = 16;

/// Values whose product is the polynomial. The first is one summand.
pub fn factors_of(polynomial: &Scalar, fuel: &Fuel) -> Vec<Scalar> {
    let mut front = Scalar::one();
    let mut factors = Vec::new();
    let mut open = vec![polynomial.clone()];
    while let Some(next) = open.pop() {
        let (own, rest) = next.split_front();
        front = &front * &own;
        match split(&rest, fuel) {
            Some(parts) => open.extend(parts),
            None if rest.summands().len() > 1 => factors.push(rest),
            None => front = &front * &rest,
        }
    }
    factors.insert(0, front);
    factors
}

/// Two factors of a polynomial whose summands share none.
fn split(polynomial: &Scalar, fuel: &Fuel) -> Option<[Scalar; 2]> {
    let mut variables = polynomial.variables();
    variables.sort_by_cached_key(|x| polynomial.degree_in(x));
    let lowest = variables.first()?;
    let is_plain = |x: &Atom| polynomial.degree_in(x) == 1;
    if polynomial.summands().len() < 4 && is_plain(lowest) {
        return None;
    }
    fuel.spend(polynomial.summands().len() * variables.len())?;
    if let Some(found) = variables.iter().find_map(|x| split_content(polynomial, x, fuel)) {
        return Some(found);
    }
    // Every factor now holds every variable, so there is only one if any has the degree 1.
    if is_plain(lowest) {
        return None;
    }
    split_linear(polynomial, &variables, fuel).or_else(|| split_square(polynomial, fuel))
}

fn divided(polynomial: &Scalar, factor: Scalar, fuel: &Fuel) -> Option<[Scalar; 2]> {
    let mut handled = 0;
    let quotient = polynomial.long_division(&factor, &mut handled);
    fuel.charge(polynomial.summands().len() + handled / PRODUCT)?;
    Some([factor, quotient.filter(|quotient| quotient.summands().len() > 1)?])
}

/// A factor without `variable` divides the coefficient of each of its powers, and so the shortest.
fn split_content(polynomial: &Scalar, variable: &Atom, fuel: &Fuel) -> Option<[Scalar; 2]> {
    let coefficients = polynomial.group_by(|atom| atom == variable).into_iter();
    let shortest = coefficients.map(|(_, factor)| factor).min_by_key(|x| x.summands().len())?;
    if shortest.summands().len() < 2 {
        return None;
    }
    let mut candidates = factors_of(&shortest, fuel).into_iter().skip(1);
    candidates.find_map(|factor| divided(polynomial, factor, fuel))
}

/// The zeros of a linear factor form a plane. A root along the first variable is a point on it, and
/// the gradient there is its normal.
fn split_linear(polynomial: &Scalar, variables: &[Atom], fuel: &Fuel) -> Option<[Scalar; 2]> {
    let (first, others) = variables.split_first()?;
    fuel.spend(ROOTS_PER_DEGREE * polynomial.degree_in(first))?;
    let point = ModularPoint::default();
    let along = point.along(polynomial, first)?;
    let plane_through = |root: Modular| {
        fuel.spend(polynomial.summands().len() * others.len())?;
        let slopes = others.iter().map(|by| point.slope_along(polynomial, first, by));
        let mut slopes: Vec<_> = slopes.collect::<Option<_>>()?;
        let mut own_slope = along.derivative();
        // At a repeated factor the gradient is zero, and that of a derivative serves.
        while own_slope.at(root).is_zero() && own_slope.degree() > 0 {
            own_slope = own_slope.derivative();
            slopes.iter_mut().for_each(|slope| *slope = slope.derivative());
        }
        let mut plane = Scalar::from(first.clone());
        let mut constant = -root;
        for (variable, slope) in others.iter().zip(slopes) {
            let ratio = slope.at(root) / own_slope.at(root);
            plane = &plane + &Scalar::from(variable.clone()).scaled(&ratio.to_fraction()?);
            constant = constant - ratio * point.of_atom(variable)?;
        }
        Some(&plane + &constant.to_fraction()?.into())
    };
    let planes = along.roots().into_iter().filter_map(plane_through);
    planes.filter(|plane| plane.summands().len() > 1).find_map(|x| divided(polynomial, x, fuel))
}

fn split_square(polynomial: &Scalar, fuel: &Fuel) -> Option<[Scalar; 2]> {
    // The first summand of a square and the last are squares.
    let ends = [polynomial.summands().first()?, polynomial.summands().last()?];
    let is_square = ends.iter().all(|end| {
        !end.coefficient.is_negative()
            && end.monomial.factors.iter().all(|(_, power)| power % 2 == 0)
    });
    let length = polynomial.summands().len();
    (is_square && length > 2).then(|| fuel.spend(length))??;
    // The search for the root of what is no square makes huge fractions.
    let mut values = (0..SQUARE_POINTS).map(|seed| ModularPoint::numbered(seed).of(polynomial));
    values
        .all(|value| value.is_some_and(Modular::is_square))
        .then(|| fuel.spend(length.pow(3)))??;
    polynomial.polynomial_root().map(|root| [root.clone(), root])
}
