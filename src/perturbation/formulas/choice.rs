//! Works out the formulas of a series in one form, and names what recurs in them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use num_bigint::BigUint;

use super::detunings::{
    Abbreviation, Detunings, gaps_of, length, whole_length, with_plus, written_sums,
};
use super::probability::{Probability, interferences};
use super::products::Products;
use super::responses::{is_real_response, name_resonances};
use super::summed::{Summed, is_one_sided, summed_term_counts};
use crate::algebra::{Fuel, Scalar, shorten_all};
use crate::diagnostics::Result;
use crate::graph::{Graph, VertexId};
use crate::model::Definition;
use crate::perturbation::explicit::{Explicit, poles_among};
use crate::perturbation::levels::{FailingLevels, LevelSearch};
use crate::perturbation::series::{AmplitudeKey, DysonSeries};
use crate::perturbation::terms::Collected;
use crate::request::Form;
use crate::system::{Bindings, NamedEntries};

/// With more paths than this a listing takes some pages.
const MANY_PATHS: usize = 250;
/// Names for nodes are chosen on this many of them.
const SAMPLED_NODES: usize = 2000;

pub enum Content<'a> {
    /// They are collected as they are written: see `Formulas::each_collected`.
    Divided,
    Explicit(Vec<(AmplitudeKey<'a>, Explicit)>),
    Summed(Summed<'a>),
    /// The divided or the summed form, with a factor for each interval.
    Products(Products<'a>),
    Probabilities(Vec<Probability>),
}

impl Content<'_> {
    /// What holds the lists of tones, if it has any.
    pub fn summed(&self) -> Option<&Summed<'_>> {
        match self {
            Self::Summed(summed) => Some(summed),
            Self::Products(products) => products.summed.as_ref(),
            _ => None,
        }
    }
}

pub struct Formulas<'a> {
    pub series: &'a DysonSeries,
    pub content: Content<'a>,
    pub failing_levels: FailingLevels,
    detunings: Detunings,
    /// Whether the nodes of divided differences are measured from the final energy.
    takes_out_phase: bool,
    /// Whether a steady response leaves out the negative of each frequency, whose factor is the conjugate.
    pub omits_conjugates: bool,
}

/// How far formulas may be rewritten to shorten them.
#[derive(Clone, Copy)]
pub struct Shortening {
    pub names: bool,
    /// Whether they are for a reader. A program has no place for a common phase in front of an
    /// amplitude, or for a frequency that is left out since its conjugate is there.
    pub is_for_reader: bool,
}

impl<'a> Formulas<'a> {
    pub fn new(series: &'a DysonSeries, form: Form, shortening: Shortening) -> Result<Self> {
        let content = match (form, &series.intervals) {
            (Form::Divided | Form::Summed, Some(intervals)) => {
                Content::Products(Products::new(series, intervals, form == Form::Summed)?)
            }
            (Form::Divided, _) => series.check_term_limit().map(|()| Content::Divided)?,
            (Form::Explicit, _) => Content::Explicit(series.explicit_forms()?),
            (Form::Summed, _) => Content::Summed(Summed::new(series)?),
        };
        let failing_levels = match &content {
            Content::Explicit(forms) => series.failing_levels_of(coefficients(forms))?,
            _ => series.failing_levels()?,
        };
        let mut formulas = Self::plain(series, content, failing_levels);
        if series.steady.is_some() && shortening.is_for_reader {
            formulas.leave_conjugates_out();
        }
        formulas.shorten();
        if shortening.names {
            formulas.name(shortening.is_for_reader);
        }
        Ok(formulas)
    }

    fn plain(series: &'a DysonSeries, content: Content<'a>, failing_levels: FailingLevels) -> Self {
        let detunings = Detunings::default();
        Self {
            series,
            content,
            failing_levels,
            detunings,
            takes_out_phase: false,
            omits_conjugates: false,
        }
    }

    /// The series must hold all orders from 0.
    pub fn probabilities(
        series: &'a DysonSeries,
        orders: RangeInclusive<usize>,
        shortening: Shortening,
    ) -> Result<Self> {
        let found = interferences(series, orders)?;
        let values = || found.iter().map(|next| &next.whole.value);
        let failing_levels = series.failing_levels_of(values())?;
        // A square has many more summands than its factors, which are what is read.
        let fuel = Fuel::for_result(values().map(|value| value.summands().len().isqrt()));
        let mut real = Vec::new();
        for next in found {
            series.task.options.progress.check()?;
            real.extend(next.into_real(&series.posed().expanded_symbols(), &fuel)?);
        }
        let mut formulas = Self::plain(series, Content::Probabilities(real), failing_levels);
        if shortening.names {
            formulas.name(shortening.is_for_reader);
        }
        Ok(formulas)
    }

    fn leave_conjugates_out(&mut self) {
        let Content::Explicit(forms) = &mut self.content else { return };
        if forms.iter().all(|(_, form)| is_real_response(form)) {
            for (_, form) in forms {
                let count = form.terms.len();
                form.terms.retain(|term| !term.frequency.leads_negative());
                self.omits_conjugates |= form.terms.len() < count;
            }
        }
    }

    fn shorten(&mut self) {
        let symbols = &self.series.posed().expanded_symbols();
        match &mut self.content {
            Content::Explicit(forms) => {
                let terms = forms.iter_mut().flat_map(|(_, form)| &mut form.terms);
                shorten_all(terms.map(|term| &mut term.coefficient), symbols);
                for (_, Explicit { terms, resonances, .. }) in forms {
                    let coefficients = terms.iter().map(|term| &term.coefficient);
                    *resonances = poles_among(std::mem::take(resonances), coefficients);
                }
            }
            Content::Products(products) => {
                let terms = products.amplitudes.iter_mut().flat_map(|(_, terms)| terms);
                shorten_all(terms.map(|term| &mut term.coefficient), symbols);
            }
            _ => {}
        }
    }

    fn name(&mut self, is_for_reader: bool) {
        let series = self.series;
        let is_expanded = !series.task.options.expand.is_empty();
        let may_take_phase = is_for_reader
            && series.intervals.is_none()
            && series.steady.is_none()
            && series.problem.gives_amplitudes()
            && !is_expanded;
        match &mut self.content {
            Content::Divided => {
                (self.detunings, self.takes_out_phase) = name_nodes(series, may_take_phase)
            }
            Content::Explicit(forms)
                if series.steady.is_some() && is_for_reader && !is_expanded =>
            {
                let terms = forms.iter_mut().flat_map(|(_, form)| &mut form.terms);
                self.detunings = name_resonances(series, terms);
                // The model's own names may serve where no resonance is worth one.
                if self.detunings.list.is_empty() {
                    self.detunings = name_gaps(series, forms, false);
                }
            }
            Content::Explicit(forms) => self.detunings = name_gaps(series, forms, may_take_phase),
            Content::Products(products) if products.summed.is_none() => {
                let uses: Vec<Scalar> =
                    products.nodes_mut().take(SAMPLED_NODES).map(|node| node.clone()).collect();
                if uses.iter().any(|node| node.summands().len() > 2) {
                    self.detunings = Detunings::choose(series, &gaps_of(series), uses);
                    products.nodes_mut().for_each(|node| *node = self.detunings.sum(node));
                }
            }
            Content::Probabilities(all) => self.detunings = name_real_gaps(series, all),
            _ => {}
        }
    }

    /// The names of gaps, without those that are only the conjugates of others.
    pub fn detunings(&self) -> Vec<Abbreviation> {
        self.detunings.list.iter().filter(|name| !name.is_conjugate()).cloned().collect()
    }

    /// All names, each before those that use it.
    pub fn definitions(&self) -> Vec<Abbreviation> {
        [self.series.entries(), self.detunings()].concat()
    }

    /// Hands over the terms of each amplitude, with names in their nodes.
    pub fn each_collected(
        &self,
        mut deliver: impl FnMut(&AmplitudeKey, &Collected) -> Result<()>,
    ) -> Result<()> {
        self.series.each_collected(|key, terms| {
            if self.takes_out_phase && key.order > 0 {
                terms.phase = final_node(self.series, key.graph, key.endpoint.vertices[0]);
            }
            if self.takes_out_phase || !self.detunings.list.is_empty() {
                terms
                    .nodes
                    .iter_mut()
                    .for_each(|node| *node = self.detunings.sum(&(&*node - &terms.phase)));
            }
            deliver(key, terms)
        })
    }

    /// The order that holds the square of the lowest amplitude whose final state has no probability yet.
    pub fn order_for_squares(&self) -> Option<usize> {
        let Content::Probabilities(shown) = &self.content else { return None };
        let last = self.series.task.options.order.last()?;
        let is_missing = |key: &AmplitudeKey| {
            2 * key.order > last
                && shown.iter().all(|next| (&next.from, &next.to) != (&key.from, &key.to))
        };
        self.series.keys().filter(is_missing).map(|key| 2 * key.order).min()
    }

    /// The number of terms of the summed form, if that is much shorter than this long one.
    pub fn shorter_when_summed(&self) -> Option<usize> {
        let graphs = &self.series.graphs;
        let paths: BigUint = graphs.iter().flat_map(Graph::path_counts).sum();
        let is_long = matches!(self.content, Content::Divided | Content::Explicit(_))
            && paths > MANY_PATHS.into();
        let has_summed_form = self.series.graphs.iter().all(is_one_sided);
        let counts =
            (is_long && has_summed_form).then(|| summed_term_counts(self.series).ok()).flatten()?;
        Some(counts.into_iter().fold(0, usize::saturating_add))
            .filter(|count| BigUint::from(*count) * 3u8 < paths)
    }
}

/// y_q, which is the same for all paths of an amplitude.
fn final_node(series: &DysonSeries, graph: &Graph, last: VertexId) -> Scalar {
    &series.arena.values[graph[last].node]
        - &series.arena.values[graph[last].offset(series.task.options.picture)]
}

/// Also says whether the nodes are shorter when measured from the last. Short ones stay as they
/// are.
fn name_nodes(series: &DysonSeries, may_take_phase: bool) -> (Detunings, bool) {
    let ends = series.graphs.iter().flat_map(|graph| {
        graph.endpoints.iter().flat_map(|end| &end.vertices).map(move |&last| (graph, last))
    });
    let of_end = |(graph, last): (&Graph, VertexId)| {
        let values = &series.arena.values;
        let phase = final_node(series, graph, last);
        let gap = |id: VertexId| &values[graph[id].node] - &values[graph[last].node];
        graph
            .ancestors(last, |_| true)
            .into_iter()
            .map(gap)
            .map(|gap| [&gap + &phase, gap])
            .collect::<Vec<_>>()
    };
    let nodes: Vec<[Scalar; 2]> = ends.flat_map(of_end).take(SAMPLED_NODES).collect();
    if nodes.iter().all(|[node, _]| node.summands().len() < 3) {
        return Default::default();
    }
    let gaps = gaps_of(series);
    let named = |takes_out_phase: bool| {
        let uses = || nodes.iter().map(|both| both[usize::from(takes_out_phase)].clone());
        let detunings = Detunings::choose(series, &gaps, uses());
        (
            uses().map(|node| length(&detunings.sum(&node))).sum::<usize>(),
            detunings,
            takes_out_phase,
        )
    };
    let best = [false, true]
        .into_iter()
        .filter(|takes| may_take_phase || !takes)
        .map(named)
        .min_by_key(|named| named.0);
    best.map(|(_, detunings, takes_out_phase)| (detunings, takes_out_phase)).unwrap_or_default()
}

fn name_gaps(
    series: &DysonSeries,
    forms: &mut [(AmplitudeKey, Explicit)],
    may_take_phase: bool,
) -> Detunings {
    let mut uses = Vec::new();
    for (key, form) in forms.iter_mut() {
        let last = final_node(series, key.graph, key.endpoint.vertices[0]);
        for term in &form.terms {
            // Gaps that are written in pairs would hide what a name for each saves.
            uses.extend(BTreeSet::from_iter(written_sums(&term.partial_fractions)));
            uses.push(if may_take_phase {
                &term.frequency - &last
            } else {
                term.frequency.clone()
            });
        }
        form.phase = if may_take_phase && form.terms.len() > 1 { last } else { Scalar::zero() };
    }
    let names = Detunings::choose(series, &gaps_of(series), uses);
    names.name_terms(
        forms.iter_mut().flat_map(|(_, form)| &mut form.terms),
        &series.posed().expanded_symbols(),
    );
    for (key, form) in forms {
        let cost = |phase: &Scalar| {
            length(phase)
                + form
                    .terms
                    .iter()
                    .map(|term| length(&names.sum(&(&term.frequency - phase))))
                    .sum::<usize>()
        };
        if cost(&form.phase) > cost(&Scalar::zero()) {
            form.phase = Scalar::zero();
        }
        if may_take_phase && key.order > 0 {
            drop_longest_constant(form);
        }
        for term in &mut form.terms {
            term.frequency = names.sum(&(&term.frequency - &form.phase));
        }
        form.phase = names.sum(&form.phase);
        form.resonances = form.resonances.iter().map(|gap| with_plus(names.factor(gap))).collect();
    }
    names
}

fn name_real_gaps(series: &DysonSeries, probabilities: &mut [Probability]) -> Detunings {
    let gaps: Vec<Scalar> = gaps_of(series).iter().map(|gap| with_plus(gap.real_part())).collect();
    let poles = probabilities.iter().flat_map(|next| next.resonances.iter().cloned());
    let uses = probabilities.iter().flat_map(|next| written_sums(&next.value)).chain(poles);
    let mut names = Detunings::choose(series, &gaps, uses);
    names.list.retain(|name| name.value.is_real());
    for Probability { value, resonances, .. } in probabilities {
        *value = names.coefficient(value);
        *resonances = resonances.iter().map(|gap| with_plus(names.factor(gap))).collect();
    }
    names
}

fn coefficients<'f>(forms: &'f [(AmplitudeKey, Explicit)]) -> impl Iterator<Item = &'f Scalar> {
    forms.iter().flat_map(|(_, form)| &form.terms).map(|term| &term.coefficient)
}

/// Past order 0 an amplitude starts from zero, so the coefficients without a power of t add up to
/// zero. A long one can go, and leaves c·(e^{iΔt} − 1) of each other.
fn drop_longest_constant(form: &mut Explicit) {
    let plain = form.terms.iter().enumerate().filter(|(_, term)| term.power == 0);
    let lengths: Vec<_> = plain.map(|(at, term)| (whole_length(&term.coefficient), at)).collect();
    if let Some(&(longest, at)) = lengths.iter().max()
        && longest > lengths.len() + 2
    {
        form.phase = form.terms.remove(at).frequency;
        form.subtracts_one = true;
    }
}

impl DysonSeries {
    /// For divided differences, which divide by no gap.
    fn failing_levels(&self) -> Result<FailingLevels> {
        let Some(mut search) =
            LevelSearch::new(&*self.system, &self.problem, &self.task.options.progress)
        else {
            return Ok(FailingLevels::default());
        };
        search.walk(&self.arena)?;
        Ok(search.take())
    }

    /// For an explicit form with these coefficients. An amplitude is continuous in its nodes, so a gap
    /// whose zero has cancelled does no harm.
    fn failing_levels_of<'c>(
        &self,
        mut coefficients: impl Iterator<Item = &'c Scalar>,
    ) -> Result<FailingLevels> {
        let Some(mut search) =
            LevelSearch::new(&*self.system, &self.problem, &self.task.options.progress)
        else {
            return Ok(FailingLevels::default());
        };
        search.walk_with_gaps(&self.arena)?;
        coefficients.try_for_each(|coefficient| search.poles(coefficient))?;
        if self.task.options.steady {
            search.decay(&self.graphs, &self.arena)?;
        }
        Ok(search.take())
    }

    /// The entries of matrices that the walk has met, with their values.
    pub fn entries(&self) -> Vec<Abbreviation> {
        let mut met = BTreeSet::new();
        let entries = &self.problem.hamiltonian.entries;
        self.values()
            .take_while(|_| !entries.is_empty())
            .for_each(|value| value.gather_atoms(&mut met));
        entries
            .iter()
            .filter(|atom| met.contains(atom))
            .filter_map(Abbreviation::of_default)
            .collect()
    }

    /// The same series with symbols for the long entries of its matrices, if it has any. Where
    /// numbers make two nodes equal, symbols would hide that resonance, so those numbers stay.
    pub fn with_named_entries(&self) -> Option<Self> {
        let has_matrix = self
            .task
            .model
            .definitions
            .values()
            .any(|definition| matches!(definition, Definition::Matrix(_)));
        let distinct_nodes = |series: &Self| -> Vec<_> {
            let nodes = |graph: &Graph| {
                graph.vertices().map(|vertex| vertex.node).collect::<BTreeSet<_>>().len()
            };
            series.graphs.iter().map(|graph| (graph.len(), nodes(graph))).collect()
        };
        let walk = |named_entries| {
            let bindings = Bindings { named_entries, ..self.task.bindings().ok()? };
            Self::for_formulas(&self.task, bindings).ok()
        };
        let choices = [NamedEntries::All, NamedEntries::Couplings].into_iter();
        let choices =
            choices.filter(|_| has_matrix && !self.task.options.numeric && !self.graphs.is_empty());
        choices.filter_map(walk).find(|named| distinct_nodes(named) == distinct_nodes(self))
    }
}
