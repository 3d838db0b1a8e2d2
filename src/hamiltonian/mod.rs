//! A model given its meaning: the energy of any basis state, and the steps out of it.

mod apply;
mod compile;
mod diagonal;
mod local;
mod operator;
mod scope;
mod signal;
mod space;
mod start;

use std::collections::BTreeSet;
use std::sync::LazyLock;

pub use apply::{Edges, Fence, Ket};
pub use compile::FUNCTIONS;
pub use local::usual_name;
pub use scope::{Bindings, parameter_named};
pub use signal::Harmonic;
pub use space::{Space, State};

use self::apply::Applier;
use self::compile::Compiler;
use self::diagonal::Energies;
use self::operator::Operator;
use self::scope::Meaning;
use self::signal::{Budget, Signal};
use crate::algebra::{Atom, Scalar};
use crate::error::{Error, Result};
use crate::model::{Kind, Model};
use crate::source::{Span, Text};
use crate::syntax;

#[derive(Debug)]
pub struct Hamiltonian {
    pub space: Space,
    /// The symbols that remain, in order.
    pub symbols: Vec<Atom>,
    /// The parameters that were substituted, in the model's order.
    pub values: Vec<(String, Scalar)>,
    radicands: BTreeSet<Scalar>,
    /// The time from which the steps count t.
    pub start: Scalar,
    energies: Energies,
    drive: Operator,
    drive_place: Option<Span>,
}

pub fn is_site_operator(name: &str) -> bool {
    usual_name(name).is_some()
}

/// The value of an expression that names nothing but `i` and `pi`.
pub fn constant(text: &Text) -> Result<Scalar> {
    static EMPTY: LazyLock<Result<(Model, Space)>> = LazyLock::new(|| {
        let model = Model::parse("sites = '_: levels(1)'\nh0 = []\nv = []")?;
        let space = Space::new(&model.sites);
        Ok((model, space))
    });
    let (model, space) = EMPTY.as_ref().map_err(Error::clone)?;
    value_in(model, &Bindings::default(), space, text)
}

/// The value of an expression that may name a model's parameters.
pub fn value_in(model: &Model, bindings: &Bindings, space: &Space, text: &Text) -> Result<Scalar> {
    let operator = Compiler::new(model, bindings, space).compile(&syntax::parse(text, &model.names)?)?;
    operator.signal().and_then(Signal::to_constant).ok_or_else(|| text.span.error("this must be a constant"))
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
                        "`{name}` is swept, and `eval` can't sweep an exponent, an index or a bound; use --set, or `evolve`"
                    )
                };
                return result.map_err(|error| error.maybe_help(swept.first().map(help)));
            }
            bindings.pinned.extend(wanted);
        }
    }

    fn compile(compiler: &mut Compiler, space: &Space) -> Result<Self> {
        let model = compiler.model;
        let mut terms_of = |expressions: &[syntax::Expression]| -> Result<Vec<(Operator, Span)>> {
            Ok(expressions.iter().map(|expression| compiler.terms(expression)).collect::<Result<Vec<_>>>()?.concat())
        };
        let (h0, v) = (terms_of(&model.h0)?, terms_of(&model.v)?);
        let mut symbols: Vec<Atom> = space.general.iter().flatten().cloned().collect();
        symbols.sort();
        symbols.dedup();
        let mut values = Vec::new();
        for name in model.entries.keys() {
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
            radicands: std::mem::take(&mut compiler.radicands),
            start: Scalar::zero(),
            energies: Energies::new(h0, space)?,
            drive: Operator::sum(v.into_iter().map(|(term, _)| term).collect())?,
            drive_place: model.v.first().map(|expression| expression.span.clone()),
        })
    }

    fn applier<'a>(&'a self, edges: &'a mut Edges) -> Applier<'a> {
        Applier { space: &self.space, edges, budget: Budget::default() }
    }

    pub fn energy(&self, state: &State, edges: &mut Edges) -> Result<Scalar> {
        self.energies.of(&mut self.applier(edges), state)
    }

    /// V(start + t)|state⟩, of which each part is one step.
    pub fn steps(&self, state: &State, fence: Fence, edges: &mut Edges) -> Result<Ket> {
        let steps = self.applier(edges).act(&self.drive, state, fence);
        let steps = steps.map(|steps| start::advanced(steps, &self.start));
        steps.map_err(|error| self.drive_place.iter().fold(error, Error::at))
    }

    /// The values that must not be negative, since the adjoint of their root was taken as if they were not. The
    /// root itself may be gone, as in dag(sqrt(x))·sqrt(x) = x.
    pub fn radicands(&self, edges: &Edges) -> Vec<Scalar> {
        // Below level 0 of a boson the formulas vanish, whatever the sign of a root.
        let is_boson_level = |radicand: &Scalar| {
            let mut ladders =
                self.space.general.iter().zip(&self.space.sites).filter(|(_, site)| site.kind == Kind::Ladder);
            radicand.is_level() && !ladders.any(|(level, _)| *level == radicand.symbols().next())
        };
        self.radicands.union(&edges.radicands).filter(|radicand| !is_boson_level(radicand)).cloned().collect()
    }

    /// The most that one step can change the indices of a state.
    pub fn reach(&self) -> u64 {
        self.drive.traits().reach
    }

    /// The first of `states` on which H and its adjoint act differently.
    pub fn first_non_hermitian<'a>(&self, states: impl IntoIterator<Item = &'a State>) -> Option<&'a State> {
        let adjoint = self.drive.adjoint().ok();
        let edges = &mut Edges::default();
        states.into_iter().find(|state| {
            let mirrored =
                adjoint.as_ref().and_then(|adjoint| self.applier(edges).act(adjoint, state, Fence::NONE).ok());
            let mirrored = mirrored.map(|steps| start::advanced(steps, &self.start));
            let same_steps = mirrored.is_some() && self.steps(state, Fence::NONE, edges).ok() == mirrored;
            !(same_steps && self.energy(state, edges).is_ok_and(|energy| energy.is_real()))
        })
    }
}
