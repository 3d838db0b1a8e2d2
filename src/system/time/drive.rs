//! V(t), term by term, with its windows.

use std::collections::BTreeSet;

use super::kick::require_plain_kicks;
use crate::algebra::Atom;
use crate::diagnostics::{Error, Result, Span};
use crate::system::ket::{Ket, Neighbourhood};
use crate::system::operator::{Applier, Operator};
use crate::system::space::State;

#[derive(Debug)]
pub struct Drive {
    pub whole: Operator,
    terms: Vec<(Operator, Span)>,
    pub windows: BTreeSet<Atom>,
    pub has_kicks: bool,
}

impl Drive {
    pub fn new(terms: Vec<(Operator, Span)>) -> Result<Self> {
        let whole = Operator::sum(terms.iter().map(|(term, _)| term.clone()).collect())?;
        let mut windows = BTreeSet::new();
        for harmonic in whole.functions().iter().flat_map(|function| &function.0) {
            if harmonic.coefficient.is_timed() {
                windows.extend(harmonic.coefficient.atoms().into_iter().filter(Atom::is_window));
            }
        }
        let has_kicks = windows.iter().any(|window| window.kick_time().is_some());
        Ok(Self { whole, terms, windows, has_kicks })
    }

    pub fn act(&self, applier: &mut Applier, state: &State, within: Neighbourhood) -> Result<Ket> {
        let steps = applier.act(&self.whole, state, within);
        let steps = steps
            .map_err(|error| self.terms.iter().fold(error, |error, (_, span)| error.at(span)))?;
        let check = |steps: &Ket| steps.iter().try_for_each(|(_, step)| require_plain_kicks(step));
        match self.has_kicks.then(|| check(&steps)) {
            Some(Err(error)) => Err(self.blame(error, applier, state, &|own| check(&own).is_err())),
            _ => Ok(steps),
        }
    }

    /// Places an error at the first term whose steps out of a state are to blame.
    pub fn blame(
        &self,
        error: Error,
        applier: &mut Applier,
        state: &State,
        is_to_blame: &dyn Fn(Ket) -> bool,
    ) -> Error {
        let mut is_it = |term| applier.act(term, state, Neighbourhood::ALL).is_ok_and(is_to_blame);
        let found = self.terms.iter().find(|(term, _)| is_it(term)).or(self.terms.first());
        found.iter().fold(error, |error, (_, span)| error.at(span))
    }
}
