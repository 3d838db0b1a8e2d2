//! Applies an operator to a basis state.

use std::collections::BTreeSet;

use super::local::Local;
use super::operator::{Node, Operator};
use super::signal::{Budget, Harmonic, Mapping, Signal, combine};
use super::space::{Space, State};
use crate::algebra::Scalar;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Kind;
use crate::source::Span;

/// A superposition of basis states with amplitudes that depend on time.
pub type Ket = Vec<(State, Harmonic)>;

/// Only states within `distance` of a target are wanted.
#[derive(Clone, Copy)]
pub struct Fence<'a> {
    pub targets: &'a [State],
    pub distance: u64,
}

impl Fence<'_> {
    pub const NONE: Fence<'static> = Fence { targets: &[], distance: u64::MAX };

    pub fn admits(&self, space: &Space, state: &State) -> bool {
        self.targets.is_empty() || self.targets.iter().any(|target| space.distance(state, target) <= self.distance)
    }

    fn widened(self, reach: u64) -> Self {
        Self { distance: self.distance.saturating_add(reach), ..self }
    }
}

/// The ends of sites that operators have met.
#[derive(Clone, Debug, Default)]
pub struct Edges {
    /// The `boson(N)` sites whose last level was reached.
    pub cutoffs: BTreeSet<usize>,
    /// Those whose last level an operator tried to pass, since this was last emptied.
    pub overrun: BTreeSet<usize>,
    /// General bosons and offsets at which a formula would not vanish, as it must, if that level were below 0.
    pub lowered: BTreeSet<(usize, i64)>,
    /// The values that adjoints of roots of diagonal operators have taken not to be negative.
    pub radicands: BTreeSet<Scalar>,
}

pub struct Applier<'a> {
    pub space: &'a Space,
    pub edges: &'a mut Edges,
    pub budget: Budget,
}

impl Applier<'_> {
    /// `operator` |state⟩, in order of state, frequency and power.
    pub fn act(&mut self, operator: &Operator, state: &State, fence: Fence) -> Result<Ket> {
        let mut result = Vec::new();
        self.add(operator, &[(state.clone(), Harmonic::constant(Scalar::one()))], fence, &mut result)?;
        Ok(combine(result))
    }

    /// Appends `operator` × `ket` to `result`.
    fn add(&mut self, operator: &Operator, ket: &[(State, Harmonic)], fence: Fence, result: &mut Ket) -> Result<()> {
        match operator.node() {
            Node::Sum(terms) => terms.iter().try_for_each(|term| self.add(term, ket, fence, result)),
            Node::Product(factors) => {
                let mut reach_left: u64 = factors.iter().map(|factor| factor.traits().reach).sum();
                let mut current: Option<Ket> = None;
                for factor in factors[1..].iter().rev() {
                    reach_left -= factor.traits().reach;
                    let mut next = Vec::new();
                    self.add(factor, current.as_deref().unwrap_or(ket), fence.widened(reach_left), &mut next)?;
                    if next.is_empty() {
                        return Ok(());
                    }
                    current = Some(combine(next));
                }
                self.add(&factors[0], current.as_deref().unwrap_or(ket), fence, result)
            }
            Node::Local(site, local) => ket
                .iter()
                .try_for_each(|(state, amplitude)| self.add_local(*site, local, state, amplitude, fence, result)),
            Node::Signal(signal) => {
                ket.iter().try_for_each(|(state, amplitude)| self.add_scaled(signal, state, amplitude, result))
            }
            Node::Map { mapping, arguments, conjugated, span } => ket.iter().try_for_each(|(state, amplitude)| {
                let value = self.mapped(*mapping, arguments, span, state)?;
                if *conjugated {
                    self.edges.radicands.extend(value.conj_conditions());
                }
                self.add_scaled(&if *conjugated { value.conj() } else { value }, state, amplitude, result)
            }),
        }
    }

    fn note_lowered(&mut self, site: usize, offset: i64) {
        if offset < 0 && self.space.general[site].is_some() && self.space.sites[site].kind != Kind::Ladder {
            self.edges.lowered.insert((site, offset));
        }
    }

    fn add_scaled(&mut self, signal: &Signal, state: &State, amplitude: &Harmonic, result: &mut Ket) -> Result<()> {
        for harmonic in &signal.0 {
            result.push((state.clone(), amplitude.times(harmonic, &mut self.budget)?));
        }
        Ok(())
    }

    fn mapped(&mut self, mapping: Mapping, arguments: &[Operator], span: &Span, state: &State) -> Result<Signal> {
        let mut values = Vec::new();
        for argument in arguments {
            let ket = self.act(argument, state, Fence::NONE)?;
            if let Some((other, _)) = ket.iter().find(|(other, _)| other != state) {
                let (from, to) = (self.space.label(state), self.space.label(other));
                let message = format!(
                    "functions, divisions and exponents need a diagonal operator, and this one takes |{from}> to |{to}>"
                );
                return Err(span.error(message));
            }
            values.push(ket.into_iter().map(|(_, harmonic)| harmonic).collect());
        }
        if !matches!(mapping, Mapping::Function(_)) {
            // A division may cancel the root that makes a step below level 0 vanish.
            (0..self.space.sites.len()).for_each(|site| self.note_lowered(site, self.space.get(state, site)));
        }
        let value = mapping.apply(&values, &mut self.budget);
        value.map_err(|error| error.adding(format!(", in the state |{}>", self.space.label(state))).at(span))
    }

    fn add_local(
        &mut self,
        site: usize,
        local: &Local,
        state: &State,
        amplitude: &Harmonic,
        fence: Fence,
        result: &mut Ket,
    ) -> Result<()> {
        let space = self.space;
        let index = space.get(state, site);
        let change = match local {
            Local::Matrix(matrix) => {
                for (row, value) in &matrix.columns[index as usize] {
                    if let Some(next) = self.moved(state, site, *row, fence)? {
                        self.add_scaled(value, &next, amplitude, result)?;
                    }
                }
                return Ok(());
            }
            Local::KetBra(_, bra) if *bra != index => return Ok(()),
            _ => local.changes().0,
        };
        let Some(next) = self.moved(state, site, index + change, fence)? else { return Ok(()) };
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
    fn moved(&mut self, state: &State, site: usize, index: i64, fence: Fence) -> Result<Option<State>> {
        let kind = &self.space.sites[site].kind;
        if matches!(kind, Kind::Boson(Some(levels)) if index >= levels - 1) {
            self.edges.cutoffs.insert(site);
            self.edges.overrun.extend((!kind.holds(index)).then_some(site));
        }
        if !kind.holds(index) && self.space.general[site].is_none() {
            return Ok(None);
        }
        limits::LEVEL.check(index.unsigned_abs() as usize)?;
        let mut next = state.clone();
        self.space.set(&mut next, site, index);
        Ok(fence.admits(self.space, &next).then_some(next))
    }

    /// The one matrix element that `local` has in the column of `state`.
    fn element(&self, site: usize, local: &Local, state: &State) -> Scalar {
        let space = self.space;
        let index = space.get(state, site);
        match (local, &space.sites[site].kind) {
            (Local::Number, _) => space.level(site, index),
            (Local::PauliZ, _) => (1 - 2 * index).into(),
            (Local::SpinZ, Kind::Spin(twice)) => Scalar::ratio(twice - 2 * index, 2),
            (Local::Ladder(change), Kind::Boson(_)) => space.level(site, index.max(index + change)).sqrt(),
            (Local::Ladder(change), Kind::Spin(twice)) => {
                let upper = index.max(index + change);
                &Scalar::from(upper).sqrt() * &Scalar::from(twice + 1 - upper).sqrt()
            }
            (Local::Ladder(_), Kind::Fermion) => {
                let passed =
                    (0..site).filter(|&other| space.sites[other].kind == Kind::Fermion && space.get(state, other) == 1);
                (if passed.count() % 2 == 0 { 1 } else { -1 }).into()
            }
            (Local::KetBra(_, bra), _) => i64::from(*bra == index).into(),
            _ => Scalar::one(),
        }
    }

    /// The value of a static operator in a state that it does not move, or else a state that it moves it to.
    pub fn diagonal(&mut self, operator: &Operator, state: &State) -> Result<Result<Scalar, (State, Scalar)>> {
        if let Some(value) = self.plain_value(operator, state)? {
            return Ok(Ok(value));
        }
        let (staying, mut leaving): (Ket, Ket) =
            self.act(operator, state, Fence::NONE)?.into_iter().partition(|(other, _)| other == state);
        Ok(match leaving.pop() {
            Some((other, harmonic)) => Err((other, harmonic.coefficient)),
            None => Ok(staying.into_iter().map(|(_, harmonic)| harmonic.coefficient).sum()),
        })
    }

    /// The quick way to an energy, for sums and products of diagonal site operators.
    fn plain_value(&mut self, operator: &Operator, state: &State) -> Result<Option<Scalar>, Error> {
        match operator.node() {
            Node::Signal(signal) => Ok(signal.to_constant()),
            Node::Local(site, local) if !matches!(local, Local::Matrix(_)) && local.changes() == (0, 0) => {
                Ok(Some(self.element(*site, local, state)))
            }
            Node::Sum(parts) | Node::Product(parts) => {
                let is_sum = matches!(operator.node(), Node::Sum(_));
                let mut total = Scalar::from(i64::from(!is_sum));
                for part in parts {
                    let Some(value) = self.plain_value(part, state)? else { return Ok(None) };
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
