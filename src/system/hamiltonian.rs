//! A model given its meaning: the energy of any basis state, and the steps out of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bindings::Bindings;
use super::energies::Energies;
use super::jumps::Jumps;
use super::ket::{Caveats, Ket, Neighbourhood, StepFilter};
use super::lindblad::JumpColumns;
use super::operator::{Applier, Compiler, Meaning, Operator, OperatorKind, has_envelope};
use super::space::{Space, State};
use super::time::{
    Drive, Fit, Interval, Moment, Timeline, Transform, advanced, breakpoints_of,
    envelope_parameters, fit_envelopes, split_kicks,
};
use crate::algebra::{Atom, Budget, Harmonics, Scalar, combine_harmonics};
use crate::diagnostics::{Error, Result, Span, Text};
use crate::language::{Expression, parse_expression};
use crate::model::{Model, Signal, SiteKind};

/// The number of exponentials that the refusal of an envelope suggests.
pub const SUGGESTED_FIT: usize = 10;

#[derive(Debug)]
pub struct Hamiltonian {
    pub space: Space,
    /// The symbols that remain, in order.
    pub symbols: Vec<Atom>,
    /// The parameters that were substituted, in the model's order.
    pub values: Vec<(String, Scalar)>,
    /// The symbols that stand for entries of matrices. Their defaults are those entries.
    pub entries: Vec<Atom>,
    pub(super) radicands: BTreeSet<Scalar>,
    pub jumps: Jumps,
    pub observables: Vec<Observable>,
    /// With the parameters that had to be pinned.
    pub bindings: Bindings,
    /// When the state is the initial one.
    pub start: Moment,
    /// What has taken the place of each envelope.
    pub fits: Vec<Fit>,
    pub signals: Vec<Arc<Signal>>,
    /// Whether terms of `h0` count as V, since they are not diagonal or depend on time.
    pub has_moved_terms: bool,
    pub(super) filter: Option<Arc<dyn StepFilter>>,
    energies: Energies,
    drive: Drive,
}

#[derive(Debug)]
pub struct Observable {
    pub text: String,
    pub expression: Expression,
    pub(super) operator: Operator,
    adjoint: Operator,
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

/// A time that an option gives.
pub fn moment_in(model: &Model, bindings: &Bindings, option: &str, text: &str) -> Result<Moment> {
    Moment::read(text, || {
        value_in(model, bindings, &Space::new(&model.sites), &Text::standalone(option, text))
    })
}

fn constant_operator(
    compiler: &mut Compiler,
    expression: &Expression,
    what: &str,
) -> Result<Operator> {
    let operator = compiler.compile(expression)?;
    match operator.traits().timed {
        true => Err(expression.span.error(format!("{what} must not depend on time"))),
        false => Ok(operator),
    }
}

/// Whether the time stands inside a function of an operator, where no fit reaches it.
fn hides_time(operator: &Operator) -> bool {
    let mut is_hidden = false;
    operator.visit(&mut |part| {
        is_hidden |= part.traits().timed && matches!(part.kind(), OperatorKind::Map { .. })
    });
    is_hidden
}

impl Hamiltonian {
    pub fn new(
        model: &Model,
        mut bindings: Bindings,
        space: Space,
        observed: &[Text],
    ) -> Result<Self> {
        loop {
            let mut compiler = Compiler::new(model, &bindings, &space);
            let result = Self::compile(&mut compiler, &space, observed);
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

    fn compile(compiler: &mut Compiler, space: &Space, observed: &[Text]) -> Result<Self> {
        let model = compiler.model;
        let mut terms_of = |expressions: &[Expression]| -> Result<Vec<(Operator, Span)>> {
            Ok(expressions
                .iter()
                .map(|expression| compiler.terms(expression))
                .collect::<Result<Vec<_>>>()?
                .concat())
        };
        let h0 = terms_of(&model.h0)?;
        let mut v = terms_of(&model.v)?;
        let own_terms = v.len();
        let energies = match Energies::new(h0.clone(), space) {
            Err(_) if compiler.bindings.allowances.any_h0 => {
                let (kept, moved): (Vec<_>, _) = h0
                    .into_iter()
                    .partition(|(term, _)| term.is_plainly_diagonal() && !term.traits().timed);
                v.extend(moved);
                Energies::new(kept, space)
            }
            energies => energies,
        };
        let jumps = model.jumps.iter().map(|jump| constant_operator(compiler, jump, "a jump"));
        let jumps = Jumps::new(jumps.collect::<Result<_>>()?)?;
        let observable = |text: &Text| {
            let expression = parse_expression(text, &model.names)?;
            let operator = constant_operator(compiler, &expression, "an observable")?;
            Ok(Observable {
                text: text.value.clone(),
                expression,
                adjoint: operator.adjoint()?,
                operator,
            })
        };
        let observables = observed.iter().map(observable).collect::<Result<_>>()?;
        let signals: Vec<_> = model.signals.values().cloned().collect();
        let mut fits = Vec::new();
        if let Some(count) = compiler.bindings.fit {
            // A fit holds at one value of each parameter of its envelope.
            compiler.wanted.extend(v.iter().flat_map(|(term, _)| envelope_parameters(term)));
            if compiler.wanted.is_empty() {
                fits = fit_envelopes(&mut v, count, &signals)?;
                // An envelope whose factor is zero at these values is gone, and needs no fit.
                if fits.is_empty()
                    && (!compiler.has_met_envelope || v.iter().any(|(term, _)| hides_time(term)))
                {
                    return Err(Error::request(
                        "Options::fit finds no envelope that multiplies a term of `v`",
                    ));
                }
            }
        }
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
            jumps,
            observables,
            bindings: compiler.bindings.clone(),
            start: Moment::At(Scalar::zero()),
            fits,
            signals,
            has_moved_terms: v.len() > own_terms,
            filter: None,
            energies: energies?,
            drive: Drive::new(v)?,
        })
    }

    pub(super) fn applier<'a>(&'a self, caveats: &'a mut Caveats) -> Applier<'a> {
        Applier { space: &self.space, caveats, budget: Budget::default() }
    }

    pub fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        self.energies.of(&mut self.applier(caveats), state)
    }

    /// The column of an observable. It leads to no further step, so its cutoffs do not count.
    pub fn observed(&self, number: usize, state: &State, within: Neighbourhood) -> Result<Ket> {
        let Observable { operator, expression, .. } = &self.observables[number];
        let column = self.applier(&mut Caveats::default()).act(operator, state, within);
        column.map_err(|error| error.at(&expression.span))
    }

    /// The column of an observable's adjoint, as far as it can be worked out. It serves only for bounds.
    pub fn observed_adjoint(&self, number: usize, state: &State) -> Ket {
        let adjoint = &self.observables[number].adjoint;
        self.applier(&mut Caveats::default())
            .act(adjoint, state, Neighbourhood::ALL)
            .unwrap_or_default()
    }

    pub(super) fn drive(&self) -> &Operator {
        &self.drive.whole
    }

    pub fn jumps_from(
        &self,
        state: &State,
        caveats: &mut Caveats,
    ) -> Result<JumpColumns<State, Scalar>> {
        self.jumps.columns(&mut self.applier(caveats), state)
    }

    /// V(t)|state⟩, with its windows and envelopes.
    pub fn whole_steps(
        &self,
        state: &State,
        within: Neighbourhood,
        caveats: &mut Caveats,
    ) -> Result<Ket> {
        let steps = self.drive.act(&mut self.applier(caveats), state, within)?;
        self.filtered(state, steps, within)
    }

    fn filtered(&self, state: &State, steps: Ket, within: Neighbourhood) -> Result<Ket> {
        let Some(filter) = &self.filter else { return Ok(steps) };
        // A kick holds all frequencies alike, so it is neither fast nor slow.
        let [kicks, others] = split_kicks(steps);
        let kept = filter.kept(state, others, within)?;
        Ok(if kicks.is_empty() { kept } else { combine_harmonics([kept, kicks].concat()) })
    }

    /// V(since + t)|state⟩ as harmonics, within one interval or else at all times.
    pub fn harmonic_steps(
        &self,
        state: &State,
        within: Neighbourhood,
        interval: Option<(&Timeline, &Interval)>,
        caveats: &mut Caveats,
    ) -> Result<Ket> {
        let settled = |steps: Ket, caveats: &mut Caveats| match interval {
            Some((timeline, interval)) if timeline.has_transforms => {
                timeline.within(interval, self.transformed(state, steps, caveats)?)
            }
            Some((timeline, interval)) => timeline.within(interval, steps),
            None => Ok(steps),
        };
        let has_envelope = |steps: &Ket| steps.iter().any(|(_, step)| step.coefficient.is_timed());
        let steps = settled(self.whole_steps(state, within, caveats)?, caveats)?;
        if has_envelope(&steps) {
            let fit = format!(
                "use `terms`, `paths` or `emit` with Options::fit(\"{SUGGESTED_FIT}\"), which replaces it by {SUGGESTED_FIT} exponentials"
            );
            let cause = match interval.is_some_and(|(timeline, _)| timeline.has_transforms) {
                true => "no Fourier transform of this envelope is known at this gap",
                false => "this envelope is no sum of exponentials",
            };
            let error = Error::request(format!("{cause}, so it has no formula"))
                .remedies(&[&fit, "use `evaluate` or `evolve`, which take it as it is"]);
            return Err(self.blame(error, state, &|steps| {
                settled(steps, &mut Caveats::default()).is_ok_and(|steps| has_envelope(&steps))
            }));
        }
        let since = interval.map(|(_, interval)| &interval.since).or(self.start.finite());
        Ok(since.iter().fold(steps, |steps, since| advanced(steps, since)))
    }

    /// The steps with each envelope that has a known Fourier transform as a kick at t = 0.
    fn transformed(&self, state: &State, steps: Ket, caveats: &mut Caveats) -> Result<Ket> {
        let energy = self.energy(state, caveats)?;
        let mut parts = Ket::new();
        for (next, step) in steps {
            let gap = &(&self.energy(&next, caveats)? - &energy) + &step.frequency;
            let own = Transform { gap: &gap, positive: &mut caveats.positive }.step(&step);
            parts.extend(own.into_iter().map(|part| (next.clone(), part)));
        }
        Ok(combine_harmonics(parts))
    }

    /// Places an error at the first term of V whose steps out of a state are to blame.
    pub fn blame(&self, error: Error, state: &State, is_to_blame: &dyn Fn(Ket) -> bool) -> Error {
        self.drive.blame(error, &mut self.applier(&mut Caveats::default()), state, is_to_blame)
    }

    pub fn has_breakpoints(&self) -> bool {
        !self.drive.windows.is_empty()
    }

    /// Whether V has breakpoints or envelopes.
    pub fn is_pulsed(&self) -> bool {
        let functions = self.drive.whole.functions();
        functions.iter().flat_map(|function| &function.0).any(|part| part.coefficient.is_timed())
    }

    /// Whether the steps out of these states are sums of harmonics, with no window and no envelope.
    pub fn is_harmonic_on<'a>(&self, mut states: impl Iterator<Item = &'a State>) -> bool {
        let is_harmonic = |state: &State| {
            let steps = self.whole_steps(state, Neighbourhood::ALL, &mut Caveats::default());
            steps.iter().flatten().all(|(_, step)| !step.coefficient.is_timed())
        };
        !self.is_pulsed() && (!hides_time(&self.drive.whole) || states.all(is_harmonic))
    }

    /// Whether a step out of some state may have an envelope.
    pub fn may_have_envelope(&self) -> bool {
        let functions = self.drive.whole.functions();
        let mut parts = functions.iter().flat_map(|function| &function.0);
        hides_time(&self.drive.whole) || parts.any(|part| has_envelope(&part.coefficient))
    }

    pub fn breakpoints(&self) -> BTreeSet<Scalar> {
        breakpoints_of(&self.drive.windows)
    }

    pub fn timeline(&self) -> Result<Timeline> {
        Timeline::new(&self.drive.windows, &self.start, &self.bindings.expanded, false)
    }

    /// The same for first orders over all time, where envelopes stand as their Fourier transforms.
    pub fn timeline_with_transforms(&self) -> Result<Timeline> {
        Timeline::new(&self.drive.windows, &self.start, &self.bindings.expanded, true)
    }

    pub fn kicks(&self) -> impl Iterator<Item = &Atom> {
        self.drive.windows.iter().filter(|window| window.kick_time().is_some())
    }

    pub fn has_kicks(&self) -> bool {
        self.drive.has_kicks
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
            .chain(
                self.jumps.rates.iter().filter(|rate| {
                    !self.radicands.contains(rate) && !caveats.radicands.contains(rate)
                }),
            )
            .filter(|radicand| !is_boson_level(radicand))
            .cloned()
            .collect()
    }

    /// The most that one step can change the indices of a state.
    pub fn reach(&self) -> u64 {
        self.drive.whole.traits().reach
    }

    /// The first of `states` on which H and its adjoint act differently.
    pub fn first_non_hermitian<'a>(
        &self,
        states: impl IntoIterator<Item = &'a State>,
    ) -> Option<&'a State> {
        let adjoint = self.drive.whole.adjoint().ok();
        let caveats = &mut Caveats::default();
        states.into_iter().find(|state| {
            let mirrored = adjoint.as_ref().and_then(|adjoint| {
                let steps = self.applier(caveats).act(adjoint, state, Neighbourhood::ALL).ok()?;
                self.filtered(state, steps, Neighbourhood::ALL).ok()
            });
            let same_steps = mirrored.is_some()
                && self.whole_steps(state, Neighbourhood::ALL, caveats).ok() == mirrored;
            !(same_steps && self.energy(state, caveats).is_ok_and(|energy| energy.is_real()))
        })
    }
}
