//! V(t), term by term, with its windows.

use std::collections::BTreeSet;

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
        Ok(Self { whole, terms, windows })
    }

    pub fn act(&self, applier: &mut Applier, state: &State, within: Neighbourhood) -> Result<Ket> {
        let steps = applier.act(&self.whole, state, within);
        steps.map_err(|error| self.terms.iter().fold(error, |error, (_, span)| error.at(span)))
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
