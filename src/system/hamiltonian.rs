//! A model given its meaning: the energy of any basis state, and the steps out of it.

use std::collections::BTreeSet;

use super::apply::Applier;
use super::bindings::Bindings;
use super::compile::{Compiler, Meaning};
use super::energies::Energies;
use super::interface::{Caveats, Ket, Neighbourhood};
use super::operator::Operator;
use super::space::{Space, State};
use super::start::advanced;
use crate::algebra::{Atom, Budget, Harmonics, Scalar};
use crate::diagnostics::{Error, Result, Span, Text};
use crate::language::{Expression, parse_expression};
use crate::model::{Model, SiteKind};

#[derive(Debug)]
pub struct Hamiltonian {
    pub space: Space,
    /// The symbols that remain, in order.
    pub symbols: Vec<Atom>,
    /// The parameters that were substituted, in the model's order.
    pub values: Vec<(String, Scalar)>,
    /// The symbols that stand for entries of matrices. Their defaults are those entries.
    pub entries: Vec<Atom>,
    radicands: BTreeSet<Scalar>,
    /// The time from which the steps count t.
    pub start: Scalar,
    energies: Energies,
    drive: Operator,
    drive_place: Option<Span>,
}

/// The value of an expression that may name a model's parameters.
pub fn value_in(model: &Model, bindings: &Bindings, space: &Space, text: &Text) -> Result<Scalar> {
    let operator =
        Compiler::new(model, bindings, space).compile(&parse_expression(text, &model.names)?)?;
    operator
        .harmonics()
        .and_then(Harmonics::to_constant)
        .ok_or_else(|| text.span.error("this must be a constant"))
}

impl Hamiltonian {
    pub fn new(model: &Model, mut bindings: Bindings, space: Space) -> Result<Self> {
        loop {
            let mut compiler = Compiler::new(model, &bindings, &space);
            let result = Self::compile(&mut compiler, &space);
            let (swept, wanted): (Vec<String>, Vec<String>) =
                compiler.wanted.into_iter().partition(|name| bindings.kept.contains(name));
            if wanted.is_empty() {
                let help = |name| {
                    format!(
                        "`{name}` is swept, and `evaluate` can't sweep an exponent, an index or a bound; use Options::set, or `evolve`"
                    )
                };
                return result.map_err(|error| error.maybe_help(swept.first().map(help)));
            }
            bindings.pinned.extend(wanted);
        }
    }

    fn compile(compiler: &mut Compiler, space: &Space) -> Result<Self> {
        let model = compiler.model;
        let mut terms_of = |expressions: &[Expression]| -> Result<Vec<(Operator, Span)>> {
            Ok(expressions
                .iter()
                .map(|expression| compiler.terms(expression))
                .collect::<Result<Vec<_>>>()?
                .concat())
        };
        let (h0, v) = (terms_of(&model.h0)?, terms_of(&model.v)?);
        let mut symbols: Vec<Atom> = space.general.iter().flatten().cloned().collect();
        symbols.sort();
        symbols.dedup();
        let mut values = Vec::new();
        for name in model.definitions.keys() {
            match compiler.meaning(name, &Span::file(&model.name, name))? {
                Meaning::Symbol(atom) => symbols.push(atom),
                Meaning::Value(value) => values.push((name.clone(), value)),
                Meaning::Operator(_) | Meaning::Matrix(_) => {}
            }
        }
        Ok(Self {
            space: space.clone(),
            symbols,
            values,
            entries: std::mem::take(&mut compiler.entries),
            radicands: std::mem::take(&mut compiler.radicands),
            start: Scalar::zero(),
            energies: Energies::new(h0, space)?,
            drive: Operator::sum(v.into_iter().map(|(term, _)| term).collect())?,
            drive_place: model.v.first().map(|expression| expression.span.clone()),
        })
    }

    fn applier<'a>(&'a self, caveats: &'a mut Caveats) -> Applier<'a> {
        Applier { space: &self.space, caveats, budget: Budget::default() }
    }

    pub fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        self.energies.of(&mut self.applier(caveats), state)
    }

    /// V(start + t)|state⟩, of which each part is one step.
    pub fn steps(
        &self,
        state: &State,
        within: Neighbourhood,
        caveats: &mut Caveats,
    ) -> Result<Ket> {
        let steps = self.applier(caveats).act(&self.drive, state, within);
        let steps = steps.map(|steps| advanced(steps, &self.start));
        steps.map_err(|error| self.drive_place.iter().fold(error, Error::at))
    }

    /// The values that must not be negative, since the adjoint of their root was taken as if they
    /// were not. The root itself may be gone, as in dag(sqrt(x))·sqrt(x) = x.
    pub fn radicands(&self, caveats: &Caveats) -> Vec<Scalar> {
        // Below level 0 of a boson the formulas vanish, whatever the sign of a root.
        let is_boson_level = |radicand: &Scalar| {
            let mut ladders = self
                .space
                .general
                .iter()
                .zip(&self.space.sites)
                .filter(|(_, site)| site.kind == SiteKind::Ladder);
            radicand.is_level() && !ladders.any(|(level, _)| *level == radicand.symbols().next())
        };
        self.radicands
            .union(&caveats.radicands)
            .filter(|radicand| !is_boson_level(radicand))
            .cloned()
            .collect()
    }

    /// The most that one step can change the indices of a state.
    pub fn reach(&self) -> u64 {
        self.drive.traits().reach
    }

    /// The first of `states` on which H and its adjoint act differently.
    pub fn first_non_hermitian<'a>(
        &self,
        states: impl IntoIterator<Item = &'a State>,
    ) -> Option<&'a State> {
        let adjoint = self.drive.adjoint().ok();
        let caveats = &mut Caveats::default();
        states.into_iter().find(|state| {
            let mirrored = adjoint.as_ref().and_then(|adjoint| {
                self.applier(caveats).act(adjoint, state, Neighbourhood::ALL).ok()
            });
            let mirrored = mirrored.map(|steps| advanced(steps, &self.start));
            let same_steps = mirrored.is_some()
                && self.steps(state, Neighbourhood::ALL, caveats).ok() == mirrored;
            !(same_steps && self.energy(state, caveats).is_ok_and(|energy| energy.is_real()))
        })
    }
}
