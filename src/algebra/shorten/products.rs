//! One fraction as a product: its numerator in factors, and its gaps in pairs.

use super::factors::factors_of;
use super::fuel::Fuel;
use super::nesting::{collected, shortest};
use super::pairs::with_paired_gaps;
use crate::algebra::atom::Atom;
use crate::algebra::scalar::Scalar;

/// A polynomial with fewer summands is no shorter in terms of gaps.
const FEWEST_FOR_GAPS: usize = 4;

/// A value whose summands have the same sums below the line, as one summand. A factor may be written
/// in terms of `gaps`.
pub fn as_product(fraction: &Scalar, gaps: &[Scalar], fuel: &Fuel) -> Scalar {
    let (front, numerator) = fraction.split_front();
    let is_nested = numerator.variables().iter().any(Atom::is_bracket);
    let opened = is_nested.then(|| fuel.spend(numerator.size().pow(2))).flatten();
    let opened = opened.map(|()| numerator.opened()).filter(|opened| !opened.is_zero());
    let forms = [numerator].into_iter().chain(opened).map(|x| in_factors(&x, gaps, fuel));
    &with_paired_gaps(&front) * &shortest(forms).unwrap_or_default()
}

fn in_factors(polynomial: &Scalar, gaps: &[Scalar], fuel: &Fuel) -> Scalar {
    if polynomial.summands().len() < 2 {
        return polynomial.clone();
    }
    let factors = factors_of(polynomial, fuel);
    let product = factors.iter().fold(Scalar::one(), |all, x| &all * &written(x, gaps, fuel));
    let whole = (factors.len() > 2).then(|| written(polynomial, gaps, fuel));
    shortest([product].into_iter().chain(whole)).unwrap_or_default()
}

/// A polynomial as one summand, with no attempt to factor it.
fn written(polynomial: &Scalar, gaps: &[Scalar], fuel: &Fuel) -> Scalar {
    if polynomial.summands().len() < 3 {
        return polynomial.bracketed();
    }
    let in_gaps = Some(in_gaps(polynomial, gaps, fuel)).filter(|other| other != polynomial);
    let others = [polynomial].into_iter().chain(&in_gaps).map(|form| collected(form, fuel));
    shortest([polynomial.bracketed()].into_iter().chain(others)).unwrap_or_default()
}

/// Puts gaps in the place of variables for as long as that shortens it. A polynomial in differences
/// of energies is short only in those.
fn in_gaps(polynomial: &Scalar, gaps: &[Scalar], fuel: &Fuel) -> Scalar {
    let shorter = |value: &Scalar| {
        let variables = value.variables();
        let is_inside = |gap: &&Scalar| gap.variables().iter().all(|x| variables.contains(x));
        let choices = gaps.iter().filter(is_inside).flat_map(|gap| {
            gap.variables().into_iter().filter_map(move |x| exchanged(value, &x, gap, fuel))
        });
        let is_worthwhile = value.summands().len() >= FEWEST_FOR_GAPS;
        is_worthwhile.then(|| shortest(choices))?.filter(|other| other.words() < value.words())
    };
    std::iter::successors(Some(polynomial.clone()), shorter).last().unwrap_or_default()
}

/// `polynomial` with a gap in brackets in the place of a variable in which that gap is linear.
fn exchanged(polynomial: &Scalar, variable: &Atom, gap: &Scalar, fuel: &Fuel) -> Option<Scalar> {
    let parts = gap.group_by(|atom| atom == variable);
    let [(power, slope), (_, rest)] = parts.as_slice() else { return None };
    let slope = slope.to_rational().filter(|_| power.power_of(variable) == 1)?;
    let degree = polynomial.degree_in(variable);
    if degree < 2 || polynomial.lowest_power_of(variable) < 0 || gap.degree_in(variable) > 1 {
        return None;
    }
    let growth = gap.summands().len().saturating_pow(degree as u32 - 1);
    fuel.spend(polynomial.summands().len().saturating_mul(growth))?;
    let image = (&gap.bracketed() - rest).scaled(&slope.recip());
    polynomial.map_atoms(|atom| Some((atom == variable).then(|| image.clone())))
}
