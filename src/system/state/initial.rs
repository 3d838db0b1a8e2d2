//! Initial states: basis states, superpositions, and the coherent and thermal states of a boson.

use indexmap::IndexMap;

use super::tail::{Cut, Distribution, Levels, exact_levels};
use crate::algebra::{Atom, Harmonics, Role, Scalar, exact_sum};
use crate::diagnostics::{Error, Result, Text, Warning, limits};
use crate::language::{Expression, ExpressionKind, has_kets, ket_label, parse_state};
use crate::model::{Model, SiteKind};
use crate::system::bindings::Tails;
use crate::system::hamiltonian::{Hamiltonian, value_in};
use crate::system::ket::Superposition;
use crate::system::operator::Compiler;
use crate::system::space::{Space, State};

/// A norm this far from 1 is no rounding.
const NORM_SLACK: f64 = 1e-12;
/// Exact weights grow long with the level.
const MOST_EXACT_LEVELS: usize = 128;

#[derive(Clone, Debug)]
pub struct Initial {
    pub label: String,
    /// As it was written, if it has kets in it.
    pub expression: Option<Expression>,
    /// Pure states, each with its probability.
    pub mixture: Vec<(Scalar, Superposition)>,
    pub is_mixed: bool,
    pub cut: Option<Cut>,
}

/// The function and the argument of `coherent(α)` or `thermal(n̄)`.
fn family(label: &str) -> Option<(&str, &str)> {
    let (name, rest) = label.split_once('(')?;
    Some((name.trim(), rest.trim().strip_suffix(')')?))
        .filter(|(name, _)| ["coherent", "thermal"].contains(name))
}

/// Splits at the commas that no bracket holds.
fn labels(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    };
    ket_label(text).split(is_separator).map(str::trim).collect()
}

/// The first basis state that a text names, which says what general levels there are.
pub fn first_basis_state(model: &Model, text: &Text) -> Result<Text> {
    fn first_ket(expression: &Expression) -> Option<&str> {
        match &expression.kind {
            ExpressionKind::Ket(label) => Some(label),
            _ => expression.children().into_iter().find_map(first_ket),
        }
    }
    let expression = is_superposition(&Space::new(&model.sites), text)
        .then(|| parse_state(text, &model.names))
        .transpose()?;
    let ket = expression.as_ref().and_then(first_ket).unwrap_or(&text.value);
    Ok(Text { value: at_level_zero(ket), span: text.span.clone() })
}

fn at_level_zero(text: &str) -> String {
    let labels = labels(text);
    match labels.iter().any(|label| family(label).is_some()) {
        true => labels
            .iter()
            .map(|label| if family(label).is_some() { "0" } else { label })
            .collect::<Vec<_>>()
            .join(","),
        false => text.into(),
    }
}

fn is_superposition(space: &Space, text: &Text) -> bool {
    has_kets(&text.value) && space.parse(text).is_err()
}

impl Initial {
    pub fn of_basis_state(space: &Space, state: State) -> Self {
        let label = space.label(&state);
        Self {
            label,
            expression: None,
            mixture: vec![(Scalar::one(), vec![(state, Scalar::one())])],
            is_mixed: false,
            cut: None,
        }
    }

    pub fn read(model: &Model, hamiltonian: &Hamiltonian, text: &Text) -> Result<Self> {
        let reader = StateReader { model, hamiltonian };
        let initial = if is_superposition(&hamiltonian.space, text) {
            reader.superposition(text)
        } else {
            reader.product(text)
        };
        initial.map_err(|error| error.at(&text.span))
    }

    pub fn basis_state(&self) -> Option<&State> {
        match &self.mixture[..] {
            [(_, pure)] if pure.len() == 1 && pure[0].1.is_one() && !self.is_mixed => {
                Some(&pure[0].0)
            }
            _ => None,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &(State, Scalar)> {
        self.mixture.iter().flat_map(|(_, pure)| pure)
    }

    /// ⟨ψ|ψ⟩, or the trace, at the defaults.
    pub fn norm(&self) -> f64 {
        let norm = |pure: &Superposition| {
            pure.iter().map(|(_, weight)| weight.approximate().norm_sqr()).sum::<f64>()
        };
        self.mixture
            .iter()
            .map(|(probability, pure)| probability.approximate().re * norm(pure))
            .sum()
    }

    /// Whether its norm is 1, whatever the symbols are.
    pub fn is_normalised(&self) -> bool {
        self.parts().all(|(_, weight)| weight.is_constant()) && self.norm_warning().is_none()
    }

    pub fn norm_warning(&self) -> Option<Warning> {
        let norm = self.norm();
        if (norm - 1.0).abs()
            <= NORM_SLACK + self.cut.map_or(0.0, |cut| 2.0 * (cut.size + cut.rounding))
        {
            return None;
        }
        let size = match &self.mixture[..] {
            [(_, pure)]
                if pure.len() <= 8 && !pure.iter().all(|(_, weight)| weight.is_constant()) =>
            {
                exact_sum(&pure.iter().map(|(_, weight)| weight * &weight.conj()).sum())
            }
            _ => format!("{}", format!("{norm:.13e}").parse().unwrap_or(norm)),
        };
        Some(Warning::Unnormalised { state: self.label.clone(), probability: size })
    }
}

struct StateReader<'a> {
    model: &'a Model,
    hamiltonian: &'a Hamiltonian,
}

impl StateReader<'_> {
    fn superposition(&self, text: &Text) -> Result<Initial> {
        let expression = parse_state(text, &self.model.names)?;
        let mut compiler =
            Compiler::new(self.model, &self.hamiltonian.bindings, &self.hamiltonian.space);
        let not_linear = || {
            Error::model("a state must be a sum of kets, each times a constant")
                .help("write such as `(|0> - i*|1>)/sqrt(2)`, and `|0,1>` for two sites")
        };
        let value = compiler
            .compile(&expression)?
            .harmonics()
            .and_then(Harmonics::to_constant)
            .ok_or_else(not_linear)?;
        let mut weights = IndexMap::<State, Scalar>::new();
        let mut cut = None::<Cut>;
        for (key, factor) in value.group_by(Atom::is_ket) {
            let ket = match key.factors.as_slice() {
                [(atom, 1)]
                    if let Role::Ket(number) = atom.role()
                        && !factor.atoms().iter().any(Atom::is_ket) =>
                {
                    &compiler.kets[*number]
                }
                _ => return Err(not_linear()),
            };
            let part = self.product(ket).map_err(|error| error.at(&ket.span))?;
            if part.is_mixed {
                return Err(ket
                    .span
                    .error("a thermal state is a mixture, and can't stand in a superposition"));
            }
            for (state, weight) in part.parts() {
                let sum = weights.entry(state.clone()).or_default();
                *sum = &*sum + &(weight * &factor);
            }
            cut = Cut::joined(cut, part.cut.map(|own| own.scaled(factor.approximate().norm())));
        }
        weights.retain(|_, weight| !weight.is_zero());
        weights.sort_keys();
        if weights.is_empty() {
            return Err(Error::model("this state is zero"));
        }
        let mixture = vec![(Scalar::one(), weights.into_iter().collect())];
        Ok(Initial {
            label: text.value.trim().into(),
            expression: Some(expression),
            mixture,
            is_mixed: false,
            cut,
        })
    }

    /// One label for each site.
    fn product(&self, text: &Text) -> Result<Initial> {
        let space = &self.hamiltonian.space;
        let first =
            space.parse(&Text { value: at_level_zero(&text.value), span: text.span.clone() })?;
        let mut initial = Initial::of_basis_state(space, first.clone());
        let labels = labels(&text.value);
        for (site, (name, argument)) in
            labels.iter().enumerate().filter_map(|(site, label)| Some((site, family(label)?)))
        {
            let value = value_in(
                self.model,
                &self.hamiltonian.bindings,
                space,
                &Text::standalone(name, argument),
            )?;
            let (levels, cut) = self.levels(site, name, &value, &first)?;
            limits::INITIAL_PARTS.check(initial.parts().count().saturating_mul(levels.len()))?;
            let moved = |state: &State, level: i64| {
                let mut state = state.clone();
                space.set(&mut state, site, level);
                state
            };
            let mut mixture = Vec::new();
            for (probability, pure) in &initial.mixture {
                let at = |level: i64, factor: &Scalar| {
                    pure.iter()
                        .map(|(state, weight)| (moved(state, level), weight * factor))
                        .collect::<Superposition>()
                };
                match name {
                    "thermal" => mixture.extend(
                        levels
                            .iter()
                            .map(|(level, own)| (probability * own, at(*level, &Scalar::one()))),
                    ),
                    _ => mixture.push((
                        probability.clone(),
                        levels.iter().flat_map(|(level, weight)| at(*level, weight)).collect(),
                    )),
                }
            }
            let is_mixed = initial.is_mixed || name == "thermal";
            initial = Initial {
                label: labels.join(","),
                expression: None,
                mixture,
                is_mixed,
                cut: Cut::joined(initial.cut, cut),
            };
        }
        Ok(initial)
    }

    /// `base` has this site at level 0.
    fn levels(
        &self,
        site: usize,
        name: &str,
        value: &Scalar,
        base: &State,
    ) -> Result<(Levels, Option<Cut>)> {
        let hamiltonian = self.hamiltonian;
        let place = site;
        let site = &hamiltonian.space.sites[site];
        let bindings = &hamiltonian.bindings;
        let is_thermal = name == "thermal";
        let SiteKind::Boson(count) = site.kind else {
            return Err(Error::model(format!(
                "`{name}` is a state of a boson, and `{}` is a {}",
                site.name, site.kind
            )));
        };
        if is_thermal && (!value.is_real() || value.is_on_cut()) {
            return Err(Error::model(
                "the mean number of a thermal state must be real, and not negative",
            ));
        }
        let count = count.map(|count| count as usize);
        match count.filter(|count| *count <= MOST_EXACT_LEVELS) {
            Some(count) => Ok((exact_levels(is_thermal, value, count), None)),
            None if bindings.allowances.tails == Tails::Refused => Err(Error::request(format!(
                "a formula needs a finite start, with at most {MOST_EXACT_LEVELS} levels in a {name} state"
            ))
            .remedies(&[
                &format!("give `{}` a low cutoff, as in `boson(4)`", site.name),
                "write out a few kets",
                "use `evaluate` or `evolve`",
            ])),
            None if !value.is_constant() && bindings.allowances.tails == Tails::Cut => {
                Err(Error::request(format!(
                    "`{name}` needs a number, and `{}` has no value",
                    exact_sum(value)
                )))
            }
            None => {
                let distribution = Distribution {
                    hamiltonian,
                    is_thermal,
                    value: value.approximate(),
                    site: place,
                    count,
                    base,
                };
                let (levels, mut cut) = distribution.cut()?;
                cut.is_for_defaults |= !value.is_constant();
                Ok((levels, Some(cut)))
            }
        }
    }
}
