//! Finds the envelopes in V, and puts a fit in the place of each.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::fit::{Fit, FitTarget};
use crate::algebra::{Atom, Budget, Harmonic, Harmonics, Role, Scalar, Summand};
use crate::diagnostics::{Error, Result, Span, limits};
use crate::model::Signal;
use crate::system::operator::{Operator, has_envelope, split_envelope};

/// The parameters that shape the envelopes of an operator, or their windows.
pub fn envelope_parameters(operator: &Operator) -> BTreeSet<String> {
    let mut atoms = BTreeSet::new();
    for harmonic in operator.functions().iter().flat_map(|function| &function.0) {
        for (envelope, windows, _) in
            harmonic.coefficient.summands().iter().filter_map(split_envelope)
        {
            atoms.extend(envelope.atoms().into_iter().chain(windows));
        }
    }
    for atom in atoms.clone() {
        match atom.role() {
            Role::Window { from, to, slope, .. } => from
                .iter()
                .chain(to)
                .chain([slope])
                .for_each(|value| value.gather_atoms(&mut atoms)),
            Role::Signal { offset, rate, .. } => {
                [offset, rate].into_iter().for_each(|value| value.gather_atoms(&mut atoms))
            }
            _ => {}
        }
    }
    let symbols = atoms.iter().filter_map(Atom::symbol).filter(|symbol| symbol.default.is_some());
    symbols.map(|symbol| symbol.name.clone()).collect()
}

/// Replaces each envelope by at most `count` exponentials. One that is zero in its window has no fit.
pub fn fit_envelopes(
    terms: &mut [(Operator, Span)],
    count: usize,
    signals: &[Arc<Signal>],
) -> Result<Vec<Fit>> {
    limits::FIT_TERMS.check(count)?;
    if count == 0 {
        return Err(Error::request("Options::fit needs at least one exponential"));
    }
    let mut power = 0;
    for function in terms.iter().flat_map(|(term, _)| term.functions()) {
        let shaped = function.0.iter().filter(|harmonic| has_envelope(&harmonic.coefficient));
        power = shaped.map(|harmonic| harmonic.power).fold(power, u32::max);
    }
    let mut fitter = Fitter { fits: IndexMap::new(), count, power, signals };
    for (term, span) in terms {
        let replaced = term.with_functions(&mut |function| {
            let mut parts = Vec::new();
            for harmonic in &function.0 {
                parts.extend(fitter.replaced(harmonic)?.0);
            }
            Ok(parts.into_iter().collect())
        });
        *term = replaced.map_err(|error| error.at(span))?;
    }
    Ok(fitter.fits.into_values().flatten().collect())
}

struct Fitter<'a> {
    /// By the envelope and its windows.
    fits: IndexMap<(Scalar, Vec<Atom>), Option<Fit>>,
    count: usize,
    /// The highest power of t that multiplies an envelope.
    power: u32,
    signals: &'a [Arc<Signal>],
}

impl Fitter<'_> {
    fn fitted(&mut self, envelope: Scalar, windows: Vec<Atom>) -> Result<Scalar> {
        let as_scalar = |fit: &Option<Fit>| fit.as_ref().map_or_else(Scalar::zero, Fit::to_scalar);
        // Conjugate envelopes get conjugate fits, so that V stays Hermitian.
        if let Some(fit) = self.fits.get(&(envelope.conj(), windows.clone())) {
            return Ok(as_scalar(fit).conj());
        }
        let key = (envelope, windows);
        if !self.fits.contains_key(&key) {
            let shape = FitTarget::new(&key.0, &key.1, self.signals)?;
            self.fits.insert(key.clone(), Fit::new(shape, self.count, self.power)?);
        }
        Ok(as_scalar(&self.fits[&key]))
    }

    /// Each summand is fitted alone if it can be, since two pulses far apart would fit badly as one.
    fn replaced(&mut self, harmonic: &Harmonic) -> Result<Harmonics> {
        if !has_envelope(&harmonic.coefficient) {
            return Ok(Harmonics(vec![harmonic.clone()]));
        }
        // A carrier that grows would magnify what is cut off, so its growth is fitted too. That is
        // the growth at the defaults, and the rest of it stays in the carrier with its symbols.
        let growth = at_defaults(&(&harmonic.frequency - &harmonic.frequency.real_part()));
        let growing = (&(&growth * &Scalar::i()) * &Atom::time().into()).exp();
        let slow = &harmonic.coefficient * &growing;
        let carrier = Harmonic {
            frequency: &harmonic.frequency - &growth,
            power: harmonic.power,
            coefficient: Scalar::one(),
        };
        let known = self.fits.len();
        let alone = |summand: &Summand| match split_envelope(summand) {
            Some((envelope, windows, rest)) => Ok(&rest * &self.fitted(envelope, windows)?),
            None => Ok(summand.clone().into()),
        };
        let alone = slow.summands().iter().map(alone).sum::<Result<Scalar>>();
        let coefficient = alone.or_else(|error| {
            self.fits.truncate(known);
            self.together(&slow).map_err(|_| error)
        })?;
        Harmonics::from_scalar(&coefficient)
            .times(&Harmonics(vec![carrier]), &mut Budget::default())
    }

    /// For a pulse such as tanh(t + 3) − tanh(t − 3), whose parts last.
    fn together(&mut self, coefficient: &Scalar) -> Result<Scalar> {
        let mut sum = Scalar::zero();
        for (factor, shape) in coefficient.group_by(|atom| !atom.is_timed()) {
            let fitted = if has_envelope(&shape) { self.fitted(shape, Vec::new())? } else { shape };
            sum = &sum + &(&fitted * &factor.into());
        }
        Ok(sum)
    }
}

/// The value at the defaults, or zero if it has none.
fn at_defaults(value: &Scalar) -> Scalar {
    let value = value.substituted(&|atom| atom.symbol()?.default.clone());
    value.filter(Scalar::is_constant).unwrap_or_default()
}
