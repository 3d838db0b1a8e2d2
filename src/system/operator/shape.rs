//! Tells the envelope in a coefficient from its windows and its harmonics.

use crate::algebra::{Atom, Function, Harmonics, Role, Scalar, Summand, Symbol};

/// One summand of a coefficient, as its envelope, its windows and the rest.
pub fn split_envelope(summand: &Summand) -> Option<(Scalar, Vec<Atom>, Scalar)> {
    // A kick sees only one value of what multiplies it.
    if summand.monomial.factors.iter().any(|(atom, _)| atom.kick_time().is_some()) {
        return None;
    }
    let (timed, _) = summand.monomial.partition(|atom| atom.is_timed() && !atom.is_window());
    let stand_in = |atom: &Atom| {
        let Role::Window { .. } = atom.role() else { return None };
        Some(Atom::from(Symbol::new(0, &atom.symbol()?.name)).into())
    };
    let between_breakpoints =
        Harmonics::from_scalar(&Scalar::from(timed.clone()).substituted(&stand_in)?);
    between_breakpoints.0.iter().find(|part| part.coefficient.is_timed())?;
    // A constant phase is no part of the shape, and so stays a symbol.
    let exponent = timed.factors.iter().find_map(|(atom, _)| atom.argument_of(Function::Exp));
    let constant = exponent
        .iter()
        .flat_map(|exponent| exponent.group_by(Atom::is_timed))
        .find(|(key, _)| key.is_one());
    let phase = constant.map(|(_, constant)| &constant - &constant.real_part()).unwrap_or_default();
    let rest =
        Scalar::from(Summand { monomial: summand.monomial.without(&timed), ..summand.clone() });
    let windows =
        summand.monomial.factors.iter().map(|(atom, _)| atom.clone()).filter(Atom::is_window);
    Some((&Scalar::from(timed) * &(-&phase).exp(), windows.collect(), &rest * &phase.exp()))
}

/// Whether a coefficient depends on the time in some other way than through its windows.
pub fn has_envelope(coefficient: &Scalar) -> bool {
    coefficient.summands().iter().any(|summand| split_envelope(summand).is_some())
}
