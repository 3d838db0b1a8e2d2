//! Finds the sums of fractions that are zero, and the poles that cancel among fractions.

use super::fuel::Fuel;
use crate::algebra::atom::Atom;
use crate::algebra::modular::{Modular, ModularPoint};
use crate::algebra::monomial::Monomial;
use crate::algebra::scalar::{Scalar, Summand};

/// The value over one denominator, with common factors cancelled, unless that is too long.
pub fn joined(value: &Scalar, fuel: &Fuel) -> Option<Scalar> {
    fuel.spend(value.summands().len())?;
    let mut products = 0;
    let whole = value.over_one_denominator(&mut products);
    fuel.charge(products).and(whole)
}

/// Whether exact arithmetic shows it to be zero.
pub fn vanishes(value: &Scalar, fuel: &Fuel) -> bool {
    let may_vanish = || ModularPoint::default().of(value).is_some_and(Modular::is_zero);
    value.is_zero() || (may_vanish() && joined(value, fuel).is_some_and(|whole| whole.is_zero()))
}

/// Joins the fractions that have a pole, wherever their residues add up to zero.
pub fn without_false_poles(value: &Scalar, fuel: &Fuel) -> Scalar {
    let mut value = value.clone();
    for gap in value.variables() {
        while let Some(milder) = with_milder_pole(&value, &gap, fuel) {
            value = milder;
        }
    }
    value
}

fn with_milder_pole(value: &Scalar, gap: &Atom, fuel: &Fuel) -> Option<Scalar> {
    let power = Some(value.lowest_power_of(gap)).filter(|power| *power < 0)?;
    let is_strongest = |summand: &&Summand| summand.monomial.power_of(gap) == power;
    let strongest = Scalar::from_summands(value.summands().iter().filter(is_strongest).cloned());
    (strongest.summands().len() > 1).then(|| fuel.spend(2 * strongest.summands().len()))??;
    let point = ModularPoint::on_zero_of(&gap.clone().into());
    let pole = Monomial::from_factors([(gap.clone(), power)]);
    let residue = |part: &Scalar| point.as_ref()?.of(&part.without(&pole));
    // Where the cheap test has no answer, the exact one decides.
    if residue(&strongest).is_some_and(|residue| !residue.is_zero()) {
        return None;
    }
    let cancelling = cancelling_pair(&strongest, residue).unwrap_or(strongest);
    let milder = joined(&cancelling, fuel).filter(|whole| whole.lowest_power_of(gap) > power)?;
    Some(&(value - &cancelling) + &milder)
}

/// Two fractions with opposite residues. Joining only those keeps the others as they are.
fn cancelling_pair(sum: &Scalar, residue: impl Fn(&Scalar) -> Option<Modular>) -> Option<Scalar> {
    let mut seen = Vec::<(Modular, Scalar)>::new();
    for (below, above) in sum.by_denominator() {
        let fraction = &above * &below.into();
        let own = residue(&fraction)?;
        if let Some((_, other)) = seen.iter().find(|(other, _)| *other == -own) {
            return Some(&fraction + other);
        }
        seen.push((own, fraction));
    }
    None
}
