//! A steady response as a textbook gives it: with a name for each complex resonance, and with one of
//! each two frequencies whose factors are conjugates.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::detunings::{Abbreviation, Detunings, shorter, with_plus};
use crate::algebra::{Fuel, Scalar};
use crate::perturbation::explicit::{Explicit, Oscillation};
use crate::perturbation::series::DysonSeries;
use crate::precision::is_identically_zero;
use crate::system::Side;

/// A longer name of a level would not read as a subscript.
const LONGEST_LABEL: usize = 2;

/// Whether the factor of each frequency is the conjugate of that of its negative, as it is where the
/// value is real.
pub fn is_real_response(form: &Explicit) -> bool {
    let mut factors = IndexMap::<(&Scalar, usize), Scalar>::new();
    for Oscillation { coefficient, power, frequency, .. } in &form.terms {
        let sum = factors.entry((frequency, *power)).or_default();
        *sum = &*sum + coefficient;
    }
    factors.iter().all(|(&(frequency, power), factor)| {
        let negative = -frequency;
        let mirrored = factors.get(&(&negative, power));
        let is_conjugate = |other: &Scalar| is_identically_zero(&(&factor.conj() - other));
        mirrored.is_some_and(|other| frequency.leads_negative() || is_conjugate(other))
    })
}

/// Writes the terms with names for their resonances. A real factor may be shorter with those than it is
/// with no i, and then stands as a sum of conjugates.
pub fn name_resonances<'a>(
    series: &DysonSeries,
    terms: impl Iterator<Item = &'a mut Oscillation>,
) -> Detunings {
    let mut terms = Vec::from_iter(terms);
    let fuel = Fuel::for_result(terms.iter().map(|term| term.partial_fractions.summands().len()));
    let complex = |term: &&mut Oscillation| match term.coefficient.shows_i() {
        true => term.coefficient.clone(),
        false => fuel.with_half(|fuel| term.partial_fractions.shortened_as_complex(fuel)),
    };
    let values = Vec::from_iter(terms.iter().map(complex));
    let mut names = resonances(series, &values);
    let mut used = BTreeSet::new();
    for (term, complex) in terms.iter_mut().zip(values).filter(|_| !names.list.is_empty()) {
        term.coefficient =
            shorter(names.coefficient(&term.coefficient), names.coefficient(&complex));
        term.coefficient.gather_atoms(&mut used);
    }
    let pairs =
        names.list.chunks(2).filter(|pair| pair.iter().any(|name| used.contains(&name.symbol)));
    names.list = pairs.flatten().cloned().collect();
    names
}

/// Names such as Ω_ag = ω_a − iΓ/2 for the energies of coherences, as far as they shorten `values`.
fn resonances(series: &DysonSeries, values: &[Scalar]) -> Detunings {
    let letter = series.posed().free_letter(&["Omega", "W", "z"]);
    let mut energies = IndexMap::<Scalar, String>::new();
    for vertex in series.graphs.iter().flat_map(|graph| graph.vertices()) {
        let energy = &series.arena.values[vertex.energy];
        let [real, imaginary] = energy.split_i();
        if !imaginary.is_zero() && !real.is_zero() && real == with_plus(real.clone()) {
            let state = &series.arena.states[vertex.state];
            let sides = [Side::Ket, Side::Bra].map(|side| series.system.side(state, side));
            energies
                .entry(energy.clone())
                .or_insert(sides.map(|x| series.problem.label(&x)).concat());
        }
    }
    let is_short = |label: &String| {
        label.len() <= LONGEST_LABEL && label.chars().all(|c| c.is_ascii_alphanumeric())
    };
    let has_labels = !series.problem.gives_amplitudes() && energies.values().all(is_short);
    let pair = |((energy, label), number): ((Scalar, String), usize)| {
        let name = format!("{letter}_{}", if has_labels { label } else { number.to_string() });
        [Abbreviation::new(format!("dag({name})"), energy.conj()), Abbreviation::new(name, energy)]
    };
    Detunings::worthwhile(energies.into_iter().zip(1..).map(pair), values)
}
