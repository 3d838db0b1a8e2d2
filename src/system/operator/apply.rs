//! Applies an operator to a basis state.

use super::local::Local;
use super::tree::{Operator, OperatorKind};
use crate::algebra::{Budget, Harmonic, Harmonics, Mapping, Scalar, combine_harmonics};
use crate::diagnostics::{Error, Result, Span, limits, stack};
use crate::model::SiteKind;
use crate::system::ket::{Caveats, Ket, Neighbourhood};
use crate::system::space::{Space, State};

pub struct Applier<'a> {
    pub space: &'a Space,
    pub caveats: &'a mut Caveats,
    pub budget: Budget,
}

impl Applier<'_> {
    /// `operator` |state⟩, in order of state, frequency and power.
    pub fn act(
        &mut self,
        operator: &Operator,
        state: &State,
        within: Neighbourhood,
    ) -> Result<Ket> {
        let mut result = Vec::new();
        self.add(
            operator,
            &[(state.clone(), Harmonic::constant(Scalar::one()))],
            within,
            &mut result,
        )?;
        Ok(combine_harmonics(result))
    }

    /// Appends `operator` × `ket` to `result`.
    fn add(
        &mut self,
        operator: &Operator,
        ket: &[(State, Harmonic)],
        within: Neighbourhood,
        result: &mut Ket,
    ) -> Result<()> {
        match operator.children() {
            [] => self.add_kind(operator, ket, within, result),
            _ => stack::with_room(|| self.add_kind(operator, ket, within, result)),
        }
    }

    fn add_kind(
        &mut self,
        operator: &Operator,
        ket: &[(State, Harmonic)],
        within: Neighbourhood,
        result: &mut Ket,
    ) -> Result<()> {
        match operator.kind() {
            OperatorKind::Sum(terms) => {
                terms.iter().try_for_each(|term| self.add(term, ket, within, result))
            }
            OperatorKind::Product(factors) => {
                let mut reach_left: u64 = factors.iter().map(|factor| factor.traits().reach).sum();
                let mut current: Option<Ket> = None;
                for factor in factors[1..].iter().rev() {
                    reach_left -= factor.traits().reach;
                    let mut next = Vec::new();
                    self.add(
                        factor,
                        current.as_deref().unwrap_or(ket),
                        within.widened(reach_left),
                        &mut next,
                    )?;
                    if next.is_empty() {
                        return Ok(());
                    }
                    current = Some(combine_harmonics(next));
                }
                self.add(&factors[0], current.as_deref().unwrap_or(ket), within, result)
            }
            OperatorKind::Local(site, local) => ket.iter().try_for_each(|(state, amplitude)| {
                self.add_local(*site, local, state, amplitude, within, result)
            }),
            OperatorKind::Harmonics(harmonics) => ket.iter().try_for_each(|(state, amplitude)| {
                self.add_scaled(harmonics, state, amplitude, result)
            }),
            OperatorKind::Map { mapping, arguments, conjugated, span } => {
                ket.iter().try_for_each(|(state, amplitude)| {
                    let value = self.mapped(*mapping, arguments, span, state)?;
                    if *conjugated {
                        self.caveats.radicands.extend(value.conj_conditions());
                    }
                    self.add_scaled(
                        &if *conjugated { value.conj() } else { value },
                        state,
                        amplitude,
                        result,
                    )
                })
            }
        }
    }

    fn note_lowered(&mut self, site: usize, offset: i64) {
        if offset < 0
            && self.space.general[site].is_some()
            && self.space.sites[site].kind != SiteKind::Ladder
        {
            self.caveats.lowered.insert((site, offset));
        }
    }

    fn add_scaled(
        &mut self,
        harmonics: &Harmonics,
        state: &State,
        amplitude: &Harmonic,
        result: &mut Ket,
    ) -> Result<()> {
        for harmonic in &harmonics.0 {
            result.push((state.clone(), amplitude.times(harmonic, &mut self.budget)?));
        }
        Ok(())
    }

    fn mapped(
        &mut self,
        mapping: Mapping,
        arguments: &[Operator],
        span: &Span,
        state: &State,
    ) -> Result<Harmonics> {
        let mut values = Vec::new();
        for argument in arguments {
            let ket = self.act(argument, state, Neighbourhood::ALL)?;
            if let Some((other, _)) = ket.iter().find(|(other, _)| other != state) {
                let (from, to) = (self.space.label(state), self.space.label(other));
                let message = format!(
                    "functions, divisions and exponents need a diagonal operator, and this one takes |{from}> to |{to}>"
                );
                return Err(span.error(message).remedies(&["write out the first powers for a series", "change the command: `evolve` takes exp, cos and sin of any operator on finite sites, such as `boson(20)`"]));
            }
            values.push(ket.into_iter().map(|(_, harmonic)| harmonic).collect());
        }
        if !matches!(mapping, Mapping::Function(_)) {
            // A division may cancel the root that makes a step below level 0 vanish.
            (0..self.space.sites.len())
                .for_each(|site| self.note_lowered(site, self.space.get(state, site)));
        }
        let value = mapping.apply(&values, &mut self.budget);
        if self.space.general.iter().any(Option::is_some) {
            let parts = value.iter().flat_map(|value| &value.0);
            let radicands = parts.flat_map(|part| part.coefficient.conj_conditions());
            let levels = radicands.filter(Scalar::is_level);
            self.caveats.level_roots.extend(levels.map(|level| (state.clone(), level)));
        }
        value.map_err(|error| {
            error.adding(format!(", in the state |{}>", self.space.label(state))).at(span)
        })
    }

    fn add_local(
        &mut self,
        site: usize,
        local: &Local,
        state: &State,
        amplitude: &Harmonic,
        within: Neighbourhood,
        result: &mut Ket,
    ) -> Result<()> {
        let space = self.space;
        let index = space.get(state, site);
        let change = match local {
            Local::Matrix(matrix) => {
                for (row, value) in &matrix.columns[index as usize] {
                    if let Some(next) = self.moved(state, site, *row, within)? {
                        self.add_scaled(value, &next, amplitude, result)?;
                    }
                }
                return Ok(());
            }
            Local::KetBra(_, bra) if *bra != index => return Ok(()),
            _ => local.changes().0,
        };
        let Some(next) = self.moved(state, site, index + change, within)? else { return Ok(()) };
        if matches!(local, Local::Shift(..0)) {
            self.note_lowered(site, index + change);
        }
        let factor = self.element(site, local, state);
        if !factor.is_zero() {
            result.push((next, amplitude.times(&Harmonic::constant(factor), &mut self.budget)?));
        }
        Ok(())
    }

    /// The state with one site at another index, if it exists and is wanted.
    fn moved(
        &mut self,
        state: &State,
        site: usize,
        index: i64,
        within: Neighbourhood,
    ) -> Result<Option<State>> {
        let kind = &self.space.sites[site].kind;
        if matches!(kind, SiteKind::Boson(Some(levels)) if index >= levels - 1) {
            self.caveats.cutoffs.insert(site);
            self.caveats.overrun.extend((!kind.holds(index)).then_some(site));
        }
        if !kind.holds(index) && self.space.general[site].is_none() {
            return Ok(None);
        }
        limits::LEVEL.check(index.unsigned_abs() as usize)?;
        let mut next = state.clone();
        self.space.set(&mut next, site, index);
        Ok(within.admits(self.space, &next).then_some(next))
    }

    /// The one matrix element that `local` has in the column of `state`.
    fn element(&self, site: usize, local: &Local, state: &State) -> Scalar {
        let space = self.space;
        let index = space.get(state, site);
        match (local, &space.sites[site].kind) {
            (Local::Number, _) => space.level(site, index),
            (Local::PauliZ, _) => (1 - 2 * index).into(),
            (Local::SpinZ, SiteKind::Spin(twice)) => Scalar::ratio(twice - 2 * index, 2),
            (Local::Ladder(change), SiteKind::Boson(_)) => {
                space.level(site, index.max(index + change)).sqrt()
            }
            (Local::Ladder(change), SiteKind::Spin(twice)) => {
                let upper = index.max(index + change);
                &Scalar::from(upper).sqrt() * &Scalar::from(twice + 1 - upper).sqrt()
            }
            (Local::Ladder(_), SiteKind::Fermion) => {
                let passed = (0..site).filter(|&other| {
                    space.sites[other].kind == SiteKind::Fermion && space.get(state, other) == 1
                });
                (if passed.count() % 2 == 0 { 1 } else { -1 }).into()
            }
            (Local::KetBra(_, bra), _) => i64::from(*bra == index).into(),
            _ => Scalar::one(),
        }
    }

    /// The value of a static operator in a state that it does not move, or else a state that it
    /// moves it to.
    pub fn diagonal(
        &mut self,
        operator: &Operator,
        state: &State,
    ) -> Result<Result<Scalar, (State, Scalar)>> {
        if let Some(value) = self.plain_value(operator, state)? {
            return Ok(Ok(value));
        }
        let (staying, mut leaving): (Ket, Ket) = self
            .act(operator, state, Neighbourhood::ALL)?
            .into_iter()
            .partition(|(other, _)| other == state);
        Ok(match leaving.pop() {
            Some((other, harmonic)) => Err((other, harmonic.coefficient)),
            None => Ok(staying.into_iter().map(|(_, harmonic)| harmonic.coefficient).sum()),
        })
    }

    /// The quick way to an energy, for sums and products of diagonal site operators.
    fn plain_value(&mut self, operator: &Operator, state: &State) -> Result<Option<Scalar>, Error> {
        match operator.kind() {
            OperatorKind::Harmonics(harmonics) => Ok(harmonics.to_constant()),
            OperatorKind::Local(site, local)
                if !matches!(local, Local::Matrix(_)) && local.changes() == (0, 0) =>
            {
                Ok(Some(self.element(*site, local, state)))
            }
            OperatorKind::Sum(parts) | OperatorKind::Product(parts) => {
                let is_sum = matches!(operator.kind(), OperatorKind::Sum(_));
                let mut total = Scalar::from(i64::from(!is_sum));
                for part in parts {
                    let Some(value) = stack::with_room(|| self.plain_value(part, state))? else {
                        return Ok(None);
                    };
                    if !is_sum {
                        self.budget.spend(total.size().saturating_mul(value.size()))?;
                    }
                    total = if is_sum { &total + &value } else { &total * &value };
                }
                Ok(Some(total))
            }
            _ => Ok(None),
        }
    }
}
