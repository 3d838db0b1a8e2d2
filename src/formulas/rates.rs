//! Golden-rule rates of any order.
//!
//! A vertex v is on resonance when its node equals the initial one, Δ = w_v − w_0 = 0. Its amplitude then grows as
//! −iMt, with the effective coupling
//!
//! ```text
//! M = Σ_paths d_1 ⋯ d_q / Π_{0<j<q} (w_0 − w_j),
//! ```
//!
//! and the rate is 2π|M|²δ(Δ). M is summed on the graph: M_v = Σ d · M_u/(w_0 − w_u).

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::algebra::{Atom, Id, Rational, Scalar, Term};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::hamiltonian::Bindings;
use crate::limits::{self, Limit};
use crate::numbers::is_identically_zero;
use crate::options::{Options, Order};
use crate::problem::Problem;
use crate::series::Series;

/// One final state and net drive frequency, at the lowest order whose paths do not cancel.
#[derive(Clone, Debug)]
pub struct Line {
    pub from: String,
    pub to: String,
    pub order: usize,
    /// The lower orders, at which the paths cancel on resonance.
    pub cancelled: Vec<usize>,
    /// L, the sum of the steps' frequencies.
    pub frequency: Scalar,
    /// Δ = E(to) + L − E(from), which is complex if a level or the drive decays.
    pub detuning: Scalar,
    /// The rate at which the initial population times the drive's intensity decays.
    pub source_decay: Scalar,
    /// The rate at which the final population decays.
    pub final_decay: Scalar,
    pub coupling: Coupling,
    /// A symbol and its value on resonance, with the coupling there.
    pub on_resonance: Option<(Atom, Scalar, Coupling)>,
    /// For a pulse that dies away: M with w_v in the place of w_0, as the residue that outlasts the pulse has it.
    pub final_coupling: Option<Scalar>,
    pub remark: Option<Remark>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Coupling {
    Value(Scalar),
    /// A path goes through this state, at this order, on resonance. M would divide by zero.
    Blocked(String, usize),
}

/// Why a line is no transition that the drive can be tuned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    NonpositiveFrequency,
    SameState,
}

impl Line {
    /// The real part of the detuning, with a plus sign in front. The δ function is even.
    pub fn condition(&self) -> Scalar {
        let real = self.detuning.real_part();
        if real.leads_negative() { -&real } else { real }
    }

    /// Whether the drive neither dies away nor grows, so that there is a rate.
    pub fn is_steady(&self) -> bool {
        self.frequency.is_real()
    }

    /// The full width of the line, if a level or the drive decays. Widths add, whichever end they are at.
    pub fn width(&self) -> Option<Scalar> {
        let size = |rate: &Scalar| if rate.approximate().re < 0.0 { -rate } else { rate.clone() };
        Some(&size(&self.source_decay) + &size(&self.final_decay)).filter(|width| !width.is_zero())
    }

    /// The coupling that the rate takes: on resonance, if that could be solved for.
    pub fn resonant_coupling(&self) -> &Coupling {
        self.on_resonance.as_ref().map_or(&self.coupling, |(_, _, coupling)| coupling)
    }

    pub fn vanishes(&self) -> bool {
        matches!(self.resonant_coupling(), Coupling::Value(value) if is_identically_zero(value))
    }

    /// The probability that a pulse leaves, as M and the factor on |M|². It counts what has since decayed from there:
    /// P = |M|² (Γ/Γ_source) / (Δ² + Γ²/4), with the width Γ.
    pub fn final_probability(&self) -> Option<(&Scalar, Scalar, Scalar)> {
        let (coupling, width) = (self.final_coupling.as_ref()?, self.width()?);
        let share = if self.final_decay.is_zero() { Scalar::one() } else { &width * &self.source_decay.inverse()? };
        Some((coupling, share, width))
    }
}

/// The lines from every initial state. Those with a remark come last.
pub fn lines(series: &Series) -> Result<Vec<Line>> {
    series.require_fixed_order("`rates`")?;
    if series.graphs.iter().any(Graph::has_ramps) {
        return Err(Error::request("a drive with a power of t has no steady rate").help("use `eval` or `evolve`"));
    }
    let mut lines = Vec::new();
    for graph in series.graphs.iter().filter(|graph| graph.len() > 0) {
        lines.extend(lines_of(series, graph)?);
    }
    lines.sort_by_key(|line| line.remark);
    Ok(lines)
}

fn lines_of(series: &Series, graph: &Graph) -> Result<Vec<Line>> {
    let mut alike = IndexMap::<(Id, Id), Vec<usize>>::new();
    for (index, vertex) in graph.dag.node_weights().enumerate() {
        alike.entry((vertex.state, vertex.total)).or_default().push(index);
    }
    let listed: FxHashMap<usize, usize> =
        graph.arrivals.iter().flat_map(|arrival| &arrival.vertices).copied().zip(0..).collect();
    let (mut sums, mut lines) = (Sums::new(series, graph, 0), Vec::new());
    series.options.progress.begin("summing couplings", alike.len());
    for vertices in alike.values().skip(1).filter(|vertices| vertices.iter().any(|index| listed.contains_key(index))) {
        let mut cancelled = Vec::new();
        for (at, &index) in vertices.iter().enumerate() {
            let line = sums.line(index)?;
            if line.vanishes() && at + 1 < vertices.len() {
                cancelled.push(line.order);
                continue;
            }
            lines.extend(listed.get(&index).map(|place| (*place, Line { cancelled, ..line })));
            break;
        }
        series.options.progress.advance(1);
    }
    lines.sort_by_key(|(place, _)| *place);
    Ok(lines.into_iter().map(|(_, line)| line).collect())
}

/// M of the vertices, each worked out when it is first needed.
struct Sums<'a> {
    series: &'a Series,
    graph: &'a Graph,
    /// The vertex whose node the denominators are measured from.
    reference: usize,
    /// M, or the resonant vertex on the way.
    couplings: FxHashMap<usize, Result<Scalar, usize>>,
    /// M_u/(w_0 − w_u), which is 1 at the start.
    passing: FxHashMap<usize, Result<Scalar, usize>>,
    limit: Limit,
    terms: usize,
}

impl<'a> Sums<'a> {
    fn new(series: &'a Series, graph: &'a Graph, reference: usize) -> Self {
        let limit = limits::TERMS.derived(series.options.max_terms / 16, "terms in the couplings");
        let passing = FxHashMap::from_iter([(0, Ok(Scalar::one()))]);
        Self { series, graph, reference, couplings: FxHashMap::default(), passing, limit, terms: 0 }
    }

    fn value(&self, id: Id) -> &'a Scalar {
        &self.series.atlas.values[id]
    }

    /// The vertices on the way to one, but for the start, in order.
    fn intermediates(&self, index: usize) -> BTreeSet<usize> {
        let (mut waiting, mut found) = (vec![index], BTreeSet::new());
        while let Some(at) = waiting.pop() {
            waiting
                .extend(self.graph.incoming(at).map(|(from, _)| from).filter(|&from| from > 0 && found.insert(from)));
        }
        found
    }

    fn coupling(&mut self, index: usize) -> Result<Coupling> {
        for index in self.intermediates(index).into_iter().chain([index]) {
            if self.couplings.contains_key(&index) {
                continue;
            }
            let parts = self
                .graph
                .incoming(index)
                .map(|(from, step)| Ok(self.passing[&from].as_ref().map_err(|at| *at)? * self.value(step.coefficient)));
            let coupling: Result<Scalar, usize> = parts.sum();
            self.terms += coupling.as_ref().map_or(0, |value| value.terms().len());
            self.limit.check(self.terms)?;
            let gap = -&self.detuning(index);
            let inverse = if is_identically_zero(&gap) { None } else { gap.inverse() };
            let passing = coupling.as_ref().map_err(|at| *at).and_then(|value| match inverse {
                Some(inverse) => Ok(value * &inverse),
                // A resonant state that nothing is coupled to is not on the way.
                None if is_identically_zero(value) => Ok(Scalar::zero()),
                None => Err(index),
            });
            self.passing.insert(index, passing);
            self.couplings.insert(index, coupling);
        }
        Ok(match &self.couplings[&index] {
            Ok(value) if is_identically_zero(value) => Coupling::Value(Scalar::zero()),
            Ok(value) => Coupling::Value(value.simplified()),
            Err(at) => self.blocked(*at),
        })
    }

    fn detuning(&self, index: usize) -> Scalar {
        self.value(self.graph.vertex(index).node) - self.value(self.graph.vertex(self.reference).node)
    }

    fn order(&self, index: usize) -> usize {
        self.graph.layers().partition_point(|layer| layer.end <= index)
    }

    fn blocked(&self, index: usize) -> Coupling {
        Coupling::Blocked(self.series.label(self.graph.vertex(index).state), self.order(index))
    }

    fn line(&mut self, index: usize) -> Result<Line> {
        let (first, last) = (self.graph.vertex(0), self.graph.vertex(index));
        let (detuning, frequency) = (self.detuning(index), self.value(last.total));
        let coupling = self.coupling(index)?;
        let on_resonance = match &coupling {
            Coupling::Value(value) => self.on_resonance(index, &detuning.real_part(), value)?,
            Coupling::Blocked(..) => None,
        };
        let source_decay = decay_rate(&(self.value(first.energy) - frequency));
        let dies_away = !frequency.is_real() && source_decay.approximate().re > 0.0;
        let final_coupling =
            match dies_away.then(|| Self::new(self.series, self.graph, index).coupling(index)).transpose()? {
                Some(Coupling::Value(value)) => Some(value),
                _ => None,
            };
        let is_reachable = can_be_tuned_to(&detuning.real_part(), &frequency.real_part());
        Ok(Line {
            from: self.series.label(first.state),
            to: self.series.label(last.state),
            order: self.order(index),
            cancelled: Vec::new(),
            frequency: frequency.clone(),
            detuning,
            source_decay,
            final_decay: decay_rate(self.value(last.energy)),
            coupling,
            on_resonance,
            final_coupling,
            remark: match first.state == last.state {
                true => Some(Remark::SameState),
                false => (!is_reachable).then_some(Remark::NonpositiveFrequency),
            },
        })
    }

    fn on_resonance(
        &self,
        index: usize,
        condition: &Scalar,
        coupling: &Scalar,
    ) -> Result<Option<(Atom, Scalar, Coupling)>> {
        let Some((symbol, value)) = solve(condition, coupling) else { return Ok(None) };
        let put_in = |scalar: &Scalar| scalar.substitute(&symbol, &value);
        let is_resonant = |at: &usize| {
            put_in(&self.detuning(*at)).is_some_and(|gap| is_identically_zero(&gap))
                && !self.couplings[at].as_ref().is_ok_and(is_identically_zero)
        };
        let crosses_cut = |radicand: &Scalar| put_in(radicand).is_some_and(|radicand| radicand.is_on_cut());
        let there = match self.intermediates(index).into_iter().find(is_resonant) {
            Some(at) => Some(self.blocked(at)),
            None if self.series.radicands().iter().any(crosses_cut) => self.walked_again(index, &symbol, &value)?,
            None => put_in(coupling).map(|there| Coupling::Value(there.simplified())),
        };
        Ok(there.map(|there| (symbol, value, there)))
    }

    /// The coupling with a value put in before the walk, where the adjoint of a root then comes out differently.
    fn walked_again(&self, index: usize, symbol: &Atom, value: &Scalar) -> Result<Option<Coupling>> {
        let (series, last) = (self.series, self.graph.vertex(index));
        let (from, to) = (vec![series.label(self.graph.vertex(0).state)], vec![series.label(last.state)]);
        let options = Options { order: Order::Only(self.order(index)), from, to, ..series.options.clone() };
        let mut bindings = Bindings::new(&series.model, &options.set, options.numeric)?;
        bindings.fixed.extend(symbol.symbol().map(|symbol| (symbol.name.clone(), value.clone())));
        // A model that divides by zero on resonance has no coupling there.
        let walk = |problem| Series::of(&series.model, &options, problem);
        let Ok(again) = Problem::with_bindings(&series.model, &options, bindings).and_then(walk) else {
            return Ok(None);
        };
        let (graph, total) = (&again.graphs[0], self.value(last.total).substitute(symbol, value));
        let mut ends = graph.arrivals.iter().flat_map(|arrival| &arrival.vertices);
        match ends.find(|&&end| Some(&again.atlas.values[graph.vertex(end).total]) == total.as_ref()) {
            Some(&end) => Sums::new(&again, graph, 0).coupling(end).map(Some),
            None => Ok(Some(Coupling::Value(Scalar::zero()))),
        }
    }
}

/// −2 Im E, the rate at which |e^{-iEt}|² decays.
fn decay_rate(energy: &Scalar) -> Scalar {
    (&(energy - &energy.real_part()) * &Scalar::i()).scaled(&Rational::from(2))
}

/// Whether scaling one tone of the drive by a positive factor meets the resonance, with all else at its default.
/// With no drive, it is one of the energies that is scaled.
fn can_be_tuned_to(condition: &Scalar, frequency: &Scalar) -> bool {
    let number = |term: &Term| Scalar::from(term.clone()).approximate().re;
    let has_sign = |sign: f64| condition.terms().iter().any(|term| sign * number(term) > 0.0);
    let has_defaults = condition.symbols().all(|atom| atom.symbol().is_some_and(|symbol| symbol.default.is_some()));
    if condition.is_zero() || !(condition.is_constant() || (has_sign(1.0) && has_sign(-1.0))) {
        return condition.is_zero();
    }
    let tones = if frequency.is_zero() { condition } else { frequency };
    let opposes_the_rest = |tone: &Term| number(tone) * (condition - &tone.clone().into()).approximate().re < 0.0;
    !has_defaults || tones.terms().iter().any(opposes_the_rest)
}

/// Solves `condition` = 0 for a symbol in which it is linear. The one with the smallest coefficient leaves the
/// plainest numbers, and one that `coupling` lacks leaves that as it is.
fn solve(condition: &Scalar, coupling: &Scalar) -> Option<(Atom, Scalar)> {
    let in_coupling = coupling.atoms();
    let solutions = condition.symbols().filter(|symbol| !symbol.is_integer_symbol()).filter_map(|symbol| {
        let rest = condition.substitute(&symbol, &Scalar::zero())?;
        let slope = (condition - &rest).ratio_to(&symbol.clone().into()).filter(|slope| !slope.is_zero())?;
        let value = rest.scaled(&-&slope.recip());
        Some(((slope.abs(), in_coupling.contains(&symbol), std::cmp::Reverse(symbol.clone())), symbol, value))
    });
    solutions.min_by(|a, b| a.0.cmp(&b.0)).map(|(_, symbol, value)| (symbol, value))
}
