//! Finds each resonance at the lowest order whose paths do not cancel.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::coupling::Couplings;
use super::failing::{LineEnds, add_failures_of_walks};
use super::resonance::{Coupling, OnResonance, Remark, Resonance, Shift};
use super::shift::Shifts;
use crate::algebra::{Atom, Scalar, Summand};
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::graph::{Graph, StateId, ValueId, VertexId};
use crate::model::SiteKind;
use crate::perturbation::explicit::decay_rate;
use crate::perturbation::levels::{FailingLevels, LevelSearch};
use crate::perturbation::series::DysonSeries;
use crate::perturbation::work::Work;
use crate::precision::is_identically_zero;
use crate::request::Order;

/// The resonances from every initial state. Those with a remark come last.
pub fn resonances(series: &DysonSeries) -> Result<Vec<Resonance>> {
    if series.graphs.iter().any(Graph::has_ramps) {
        return Err(Error::request("a drive with a power of t has no steady rate")
            .help("use `evaluate` or `evolve`"));
    }
    let options = &series.task.options;
    let work = Work::new(limits::RATE_PRODUCTS.raised_to(options.max_terms), &options.progress);
    let mut levels = LevelSearch::new(&*series.system, &series.problem, &options.progress);
    let mut shifts = Shifts::new(series)?;
    let mut found = Vec::new();
    for graph in &series.graphs {
        let Some(first) = graph.first() else { continue };
        let couplings = Couplings::new(series, graph, first, &work);
        let search = LineSearch { series, graph, first, couplings, work: &work };
        for (last, mut line) in search.run(levels.as_mut())? {
            line.shift = shifts.of(&line, [graph[first], graph[last]], levels.as_mut())?;
            if let Some(levels) = &mut levels {
                line.failing_levels.join(&levels.take());
            }
            found.push(line);
        }
    }
    if let Some(levels) = &mut levels {
        add_failures_of_walks(&mut found, &series.arena, shifts.arena(), levels)?;
    }
    found.sort_by_key(|resonance| resonance.remark);
    Ok(found)
}

struct LineSearch<'a> {
    series: &'a DysonSeries,
    graph: &'a Graph,
    first: VertexId,
    couplings: Couplings<'a>,
    work: &'a Work<'a>,
}

impl<'a> LineSearch<'a> {
    /// Each line with its last vertex, and with no shift yet.
    fn run(mut self, mut levels: Option<&mut LevelSearch>) -> Result<Vec<(VertexId, Resonance)>> {
        let graph = self.graph;
        let ends = graph.endpoints.iter().flat_map(|endpoint| &endpoint.vertices);
        let listed: FxHashMap<VertexId, usize> = ends.copied().zip(0..).collect();
        let mut alike = IndexMap::<(StateId, ValueId), Vec<VertexId>>::new();
        for id in graph.ids() {
            alike.entry((graph[id].state, graph[id].total)).or_default().push(id);
        }
        let is_asked = |ids: &&Vec<VertexId>| ids.iter().any(|id| listed.contains_key(id));
        let lines: Vec<&Vec<VertexId>> = alike.values().skip(1).filter(is_asked).collect();
        self.couplings.expect(lines.iter().map(|ids| ids[0]));

        let mut found = Vec::new();
        self.work.progress.begin("summing couplings", lines.len());
        for ids in lines {
            let (last, line) = self.lowest_order(ids, levels.as_deref_mut())?;
            found.extend(listed.contains_key(&last).then_some((last, line)));
            self.work.progress.advance(1)?;
        }
        found.sort_by_key(|(last, _)| listed[last]);
        Ok(found)
    }

    /// The first of a line's vertices whose paths do not cancel, or else the last.
    fn lowest_order(
        &mut self,
        ids: &[VertexId],
        mut levels: Option<&mut LevelSearch>,
    ) -> Result<(VertexId, Resonance)> {
        let mut cancelled = Vec::new();
        loop {
            let id = ids[cancelled.len()];
            let resonance = self.resonance(id)?;
            if let Some(levels) = &mut levels {
                let on_the_way = self.on_the_way(id)?.filter(|&at| self.couplings.reaches(at));
                let line = LineEnds {
                    resonance: &resonance,
                    ends: [self.first, id].map(|end| self.graph[end]),
                };
                line.seek_failures(
                    on_the_way.map(|at| self.graph[at]),
                    &self.series.arena,
                    levels,
                )?;
            }
            if !resonance.vanishes() || cancelled.len() + 1 == ids.len() {
                let failing_levels = levels.map(LevelSearch::take).unwrap_or_default();
                return Ok((id, Resonance { cancelled, failing_levels, ..resonance }));
            }
            cancelled.push(resonance.order);
        }
    }

    /// The vertices before one on its paths.
    fn on_the_way(&self, last: VertexId) -> Result<impl Iterator<Item = VertexId> + use<>> {
        let ancestors = self.graph.ancestors(last, |_| true);
        self.work.spend(ancestors.len())?;
        Ok(ancestors.into_iter().filter(move |at| *at != last))
    }

    fn value(&self, id: ValueId) -> &'a Scalar {
        &self.series.arena.values[id]
    }

    fn detuning(&self, id: VertexId) -> Scalar {
        self.value(self.graph[id].node) - self.value(self.graph[self.first].node)
    }

    fn resonance(&mut self, id: VertexId) -> Result<Resonance> {
        let first = self.graph[self.first];
        let last = self.graph[id];
        let detuning = self.detuning(id);
        let frequency = self.value(last.total);
        let coupling = self.couplings.of(id)?;
        let on_resonance = match &coupling {
            Coupling::Value(value) => self.on_resonance(id, &detuning.real_part(), value)?,
            Coupling::Blocked(..) => None,
        };
        let is_reachable = self.has_either_sign(&detuning.real_part())
            || can_be_tuned_to(&detuning.real_part(), &frequency.real_part());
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
            failing_levels: FailingLevels::default(),
            remark: match first.state == last.state {
                true => Some(Remark::SameState),
                false => (!is_reachable).then_some(Remark::NonpositiveFrequency),
            },
        };
        if resonance.dies_away()
            && let Coupling::Value(value) =
                Couplings::new(self.series, self.graph, id, self.work).of(id)?
        {
            resonance.final_coupling = Some(value);
        }
        Ok(resonance)
    }

    /// Whether a value holds the general level of a ladder, which may be negative.
    fn has_either_sign(&self, value: &Scalar) -> bool {
        let space = &self.series.problem.hamiltonian.space;
        let ladders = space.sites.iter().zip(&space.general);
        let ladders = ladders.filter(|(site, _)| site.kind == SiteKind::Ladder);
        ladders.flat_map(|(_, level)| level).any(|level| value.atoms().contains(level))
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
            put_in(&self.detuning(at)).is_some_and(|gap| is_identically_zero(&gap))
                && self.couplings.reaches(at)
        };
        let crosses_cut =
            |radicand: &Scalar| put_in(radicand).is_some_and(|radicand| radicand.is_on_cut());
        let there = match self.on_the_way(id)?.find(blocks) {
            Some(at) => Some(self.couplings.blocked_by(at)),
            None if self.series.radicands().iter().any(crosses_cut) => {
                self.walked_again(id, &symbol, &value)?
            }
            None => match self.work.substitute(coupling, &symbol, &value)? {
                Some(there) => Some(Coupling::Value(self.work.simplified(&there)?)),
                None => None,
            },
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
        let series = self.series;
        let last = self.graph[id];
        let from = vec![series.label(self.graph[self.first].state)];
        let to = vec![series.label(last.state)];
        let task = series.task.quiet().varied(|options| {
            options.order = Order::Only(self.graph.order_of(id));
            options.from = from;
            options.to = to;
        });
        let mut bindings = task.bindings()?;
        bindings.fixed.extend(symbol.symbol().map(|symbol| (symbol.name.clone(), value.clone())));
        let again = match DysonSeries::for_formulas(&task, bindings) {
            Ok(again) => again,
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            // A model that divides by zero on resonance has no coupling there.
            Err(_) => return Ok(None),
        };
        self.work.spend(again.arena.values.len() + again.graphs[0].step_count())?;
        let graph = &again.graphs[0];
        let total = self.value(last.total).substitute(symbol, value);
        let mut ends = graph.endpoints.iter().flat_map(|endpoint| &endpoint.vertices);
        match graph
            .first()
            .zip(ends.find(|&&end| Some(&again.arena.values[graph[end].total]) == total.as_ref()))
        {
            Some((first, &end)) => {
                Couplings::new(&again, graph, first, self.work).of(end).map(Some)
            }
            None => Ok(Some(Coupling::Value(Scalar::zero()))),
        }
    }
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
