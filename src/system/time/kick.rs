//! A kick δ(t − t₀)·K is the limit of a short pulse of area 1. Nothing else has time to act in it, so it
//! takes ψ to exp(−iK)ψ: it is an interval of length 1 in which H is K alone.

use crate::algebra::{Atom, Harmonic, Role, Scalar, Summand};
use crate::diagnostics::{Error, Result};
use crate::system::ket::Ket;

/// Refuses a kick that is not a plain factor of its summand, as in δ², δ·δ′ or cos δ.
pub fn require_plain_kicks(step: &Harmonic) -> Result<()> {
    if !step.coefficient.is_timed() {
        return Ok(());
    }
    for Summand { monomial, .. } in step.coefficient.summands() {
        let insides = monomial.factors.iter().filter_map(|(atom, _)| atom.inner());
        let is_hidden = insides.flat_map(Scalar::atoms).any(|atom| atom.kick_time().is_some());
        let kicks = monomial.factors.iter().filter(|(atom, _)| atom.kick_time().is_some());
        let powers = Vec::from_iter(kicks.map(|(_, power)| *power));
        if is_hidden || !matches!(powers[..], [] | [1]) {
            return Err(Error::model(
                "a kick has no square, no inverse and no function, and two can't be multiplied",
            ));
        }
        let is_signal = |atom: Atom| matches!(atom.role(), Role::Signal { .. });
        if !powers.is_empty() && Scalar::from(monomial.clone()).symbols().any(is_signal) {
            return Err(Error::model("a kick can't be multiplied by a signal")
                .help("give the signal's value at the kick as a number"));
        }
    }
    Ok(())
}

/// The factor of each kick in a value, and under `None` all the rest.
pub fn by_kick(value: &Scalar) -> impl Iterator<Item = (Option<Atom>, Scalar)> + use<> {
    let groups = value.group_by(|atom| atom.kick_time().is_some()).into_iter();
    groups.map(|(kick, factor)| (kick.factors.first().map(|(atom, _)| atom.clone()), factor))
}

/// The steps that are kicks, and the others.
pub fn split_kicks(steps: Ket) -> [Ket; 2] {
    let mut kicks = Ket::new();
    let mut others = Ket::new();
    for (state, step) in steps {
        for (kick, coefficient) in by_kick(&step.coefficient) {
            let (list, coefficient) = match kick {
                Some(kick) => (&mut kicks, &coefficient * &kick.into()),
                None => (&mut others, coefficient),
            };
            list.push((state.clone(), Harmonic { coefficient, ..step.clone() }));
        }
    }
    [kicks, others]
}
