//! Finds each resonance at the lowest order whose paths do not cancel.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::coupling::Couplings;
use super::resonance::{Coupling, OnResonance, Remark, Resonance, Shift};
use super::shift::Shifts;
use crate::algebra::{Atom, Rational, Scalar, Summand};
use crate::diagnostics::{Error, Result};
use crate::graph::{Graph, StateId, ValueId, VertexId};
use crate::perturbation::options::{Options, Order};
use crate::perturbation::series::DysonSeries;
use crate::system::is_identically_zero;

/// The resonances from every initial state. Those with a remark come last.
pub fn resonances(series: &DysonSeries) -> Result<Vec<Resonance>> {
    series.require_fixed_order("`rates`")?;
    series.require_steady_drive("rates")?;
    if series.graphs.iter().any(Graph::has_ramps) {
        return Err(Error::request("a drive with a power of t has no steady rate")
            .help("use `evaluate` or `evolve`"));
    }
    let (mut found, mut shifts) = (Vec::new(), Shifts::new(series)?);
    for graph in &series.graphs {
        let Some(first) = graph.first() else { continue };
        found.extend(
            Search { series, graph, first, couplings: Couplings::new(series, graph, first) }
                .run(&mut shifts)?,
        );
    }
    found.sort_by_key(|resonance| resonance.remark);
    Ok(found)
}

struct Search<'a> {
    series: &'a DysonSeries,
    graph: &'a Graph,
    first: VertexId,
    couplings: Couplings<'a>,
}

impl<'a> Search<'a> {
    fn run(mut self, shifts: &mut Shifts) -> Result<Vec<Resonance>> {
        let (graph, progress) = (self.graph, &self.series.options.progress);
        let mut alike = IndexMap::<(StateId, ValueId), Vec<VertexId>>::new();
        graph
            .ids()
            .for_each(|id| alike.entry((graph[id].state, graph[id].total)).or_default().push(id));
        let listed: FxHashMap<VertexId, usize> = graph
            .endpoints
            .iter()
            .flat_map(|endpoint| &endpoint.vertices)
            .copied()
            .zip(0..)
            .collect();
        let mut found = Vec::new();
        progress.begin("summing couplings", alike.len());
        for ids in alike.values().skip(1).filter(|ids| ids.iter().any(|id| listed.contains_key(id)))
        {
            let mut cancelled = Vec::new();
            for id in ids {
                let resonance = self.resonance(*id)?;
                if resonance.vanishes() && ids.last() != Some(id) {
                    cancelled.push(resonance.order);
                    continue;
                }
                found.extend(
                    listed.get(id).map(|place| (*place, *id, Resonance { cancelled, ..resonance })),
                );
                break;
            }
            progress.advance(1)?;
        }
        found.sort_by_key(|(place, ..)| *place);
        let shifted = |(_, id, line): (usize, VertexId, Resonance)| {
            Ok(Resonance { shift: shifts.of(&line, [graph[self.first], graph[id]])?, ..line })
        };
        found.into_iter().map(shifted).collect()
    }

    fn value(&self, id: ValueId) -> &'a Scalar {
        &self.series.arena.values[id]
    }

    fn detuning(&self, id: VertexId) -> Scalar {
        self.value(self.graph[id].node) - self.value(self.graph[self.first].node)
    }

    fn resonance(&mut self, id: VertexId) -> Result<Resonance> {
        let (first, last) = (self.graph[self.first], self.graph[id]);
        let (detuning, frequency) = (self.detuning(id), self.value(last.total));
        let coupling = self.couplings.of(id)?;
        let on_resonance = match &coupling {
            Coupling::Value(value) => self.on_resonance(id, &detuning.real_part(), value)?,
            Coupling::Blocked(..) => None,
        };
        let is_reachable = can_be_tuned_to(&detuning.real_part(), &frequency.real_part());
        let mut resonance = Resonance {
            from: self.series.label(first.state),
            to: self.series.label(last.state),
            order: self.graph.order_of(id),
            cancelled: Vec::new(),
            frequency: frequency.clone(),
            detuning,
            source_decay: decay_rate(&(self.value(first.energy) - frequency)),
            final_decay: decay_rate(self.value(last.energy)),
            coupling,
            on_resonance,
            final_coupling: None,
            shift: Shift::None,
            remark: match first.state == last.state {
                true => Some(Remark::SameState),
                false => (!is_reachable).then_some(Remark::NonpositiveFrequency),
            },
        };
        if resonance.dies_away()
            && let Coupling::Value(value) = Couplings::new(self.series, self.graph, id).of(id)?
        {
            resonance.final_coupling = Some(value);
        }
        Ok(resonance)
    }

    fn on_resonance(
        &self,
        id: VertexId,
        condition: &Scalar,
        coupling: &Scalar,
    ) -> Result<Option<OnResonance>> {
        let Some((symbol, value)) = solve(condition, coupling) else { return Ok(None) };
        let put_in = |scalar: &Scalar| scalar.substitute(&symbol, &value);
        let blocks = |&at: &VertexId| {
            at != id
                && put_in(&self.detuning(at)).is_some_and(|gap| is_identically_zero(&gap))
                && self.couplings.reaches(at)
        };
        let crosses_cut =
            |radicand: &Scalar| put_in(radicand).is_some_and(|radicand| radicand.is_on_cut());
        let there = match self.graph.ancestors(id, |_| true).into_iter().find(blocks) {
            Some(at) => Some(self.couplings.blocked_by(at)),
            None if self.series.radicands().iter().any(crosses_cut) => {
                self.walked_again(id, &symbol, &value)?
            }
            None => put_in(coupling).map(|there| Coupling::Value(there.simplified())),
        };
        Ok(there.map(|coupling| OnResonance { symbol, value, coupling }))
    }

    /// The coupling with a value put in before the walk, where the adjoint of a root then differs.
    fn walked_again(
        &self,
        id: VertexId,
        symbol: &Atom,
        value: &Scalar,
    ) -> Result<Option<Coupling>> {
        let (series, last) = (self.series, self.graph[id]);
        let (from, to) =
            (vec![series.label(self.graph[self.first].state)], vec![series.label(last.state)]);
        let options = Options {
            order: Order::Only(self.graph.order_of(id)),
            from,
            to,
            ..series.options.clone()
        };
        let mut bindings = options.bindings(&series.model)?;
        bindings.fixed.extend(symbol.symbol().map(|symbol| (symbol.name.clone(), value.clone())));
        // A model that divides by zero on resonance has no coupling there.
        let Ok(again) = DysonSeries::with_bindings(&series.model, &options, bindings) else {
            return Ok(None);
        };
        let (graph, total) = (&again.graphs[0], self.value(last.total).substitute(symbol, value));
        let mut ends = graph.endpoints.iter().flat_map(|endpoint| &endpoint.vertices);
        match graph
            .first()
            .zip(ends.find(|&&end| Some(&again.arena.values[graph[end].total]) == total.as_ref()))
        {
            Some((first, &end)) => Couplings::new(&again, graph, first).of(end).map(Some),
            None => Ok(Some(Coupling::Value(Scalar::zero()))),
        }
    }
}

/// −2 Im E, the rate at which |e^{-iEt}|² decays.
fn decay_rate(energy: &Scalar) -> Scalar {
    (&(energy - &energy.real_part()) * &Scalar::i()).scaled(&Rational::from(2))
}

/// Whether scaling one tone of the drive by a positive factor meets the resonance, with all else at
/// its default. With no drive, it is one of the energies that is scaled.
fn can_be_tuned_to(condition: &Scalar, frequency: &Scalar) -> bool {
    let number = |term: &Summand| Scalar::from(term.clone()).approximate().re;
    let has_sign = |sign: f64| condition.summands().iter().any(|term| sign * number(term) > 0.0);
    let has_defaults = condition
        .symbols()
        .all(|atom| atom.symbol().is_some_and(|symbol| symbol.default.is_some()));
    if condition.is_zero() || !(condition.is_constant() || (has_sign(1.0) && has_sign(-1.0))) {
        return condition.is_zero();
    }
    let tones = if frequency.is_zero() { condition } else { frequency };
    let opposes_the_rest =
        |tone: &Summand| number(tone) * (condition - &tone.clone().into()).approximate().re < 0.0;
    !has_defaults || tones.summands().iter().any(opposes_the_rest)
}

/// Solves `condition` = 0 for a symbol in which it is linear. The one with the smallest coefficient
/// leaves the plainest numbers, and one that `coupling` lacks leaves that as it is.
fn solve(condition: &Scalar, coupling: &Scalar) -> Option<(Atom, Scalar)> {
    let in_coupling = coupling.atoms();
    let solutions =
        condition.symbols().filter(|symbol| !symbol.is_integer_symbol()).filter_map(|symbol| {
            let rest = condition.substitute(&symbol, &Scalar::zero())?;
            let slope = (condition - &rest)
                .ratio_to(&symbol.clone().into())
                .filter(|slope| !slope.is_zero())?;
            let value = rest.scaled(&-&slope.recip());
            Some((
                (slope.abs(), in_coupling.contains(&symbol), std::cmp::Reverse(symbol.clone())),
                symbol,
                value,
            ))
        });
    solutions.min_by(|a, b| a.0.cmp(&b.0)).map(|(_, symbol, value)| (symbol, value))
}
