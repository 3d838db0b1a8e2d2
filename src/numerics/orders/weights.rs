//! Finds where the probability of a truncated series goes: to a cutoff, or past 1. `checks` says whether
//! that matters.

use std::collections::BTreeSet;

use super::hierarchy::{Peaks, stepped_orders};
use super::probe::Probe;
use crate::algebra::Symbol;
use crate::diagnostics::{Result, Warning, Warnings};
use crate::graph::{Endpoint, Graph, StateId};
use crate::numerics::checks::{CutoffLimit, Cutoffs, DriveElements, Excess};
use crate::numerics::results::Row;
use crate::numerics::sampling::{Points, spaced};
use crate::perturbation::DysonSeries;
use crate::precision::Valuation;
use crate::request::{Order, Posed};
use crate::system::{Initial, Quantity, Side, StepForm};

/// A weight at a cutoff matters above this part of the probabilities that are given, unless more
/// digits are asked for.
const SMALL_WEIGHT: f64 = 1e-10;
/// The weight is also taken at this part of the time, since a pulse may have returned it by the end.
const MIDWAY: f64 = 0.618;
/// A steady response has been reached after this many of the longest lifetimes.
const LIFETIMES: f64 = 30.0;
/// A truncated series passes 1 by less than this where it has converged well.
const TRUNCATED_NORM_ERROR: f64 = 1e-6;
/// V is searched for gain among this many of the states nearest the start.
const MOST_STATES: usize = 256;
/// Where the norm is not known, V is searched at this many settings of a sweep.
const MOST_SETTINGS: usize = 64;

/// The sum of the probabilities from each initial state at one point.
fn totals(rows: &[Row]) -> impl Iterator<Item = f64> {
    rows.chunk_by(|a, b| a.from() == b.from()).map(|rows| rows.iter().map(Row::probability).sum())
}

/// Finds the weight at each cutoff that the walk has touched. Formulas warn of any such cutoff, and
/// numbers only of one that matters.
pub struct CutoffWeights<'a> {
    pub series: &'a DysonSeries,
    pub points: &'a Points,
    pub rows: &'a [Row],
    pub digits: Option<usize>,
}

impl CutoffWeights<'_> {
    /// For a series that the kernel takes whole. `work` is what one point took.
    pub fn by_probe(&self, work: usize) -> Warnings {
        let series = self.series;
        let cutoffs = cutoffs_of(series);
        let of_site = |site: usize| {
            let graphs: Vec<_> =
                series.graphs.iter().map(|graph| to_cutoff(series, graph, site)).collect();
            let probe = Probe::new(&series.arena, &graphs, &series.task.options);
            let count = if probe.transitions.is_empty() { 0 } else { self.points.len() };
            let chosen = spaced(count, probe.stride(self.points.len(), work));
            probe.survey(self.points, &chosen, |solver, point, t| {
                let t = if series.steady.is_some() { self.settling_time(point)? } else { t };
                [t, MIDWAY * t].into_iter().find_map(|t| {
                    let mut weights = vec![0.0; series.graphs.len()];
                    for (&(source, state), size) in
                        probe.transitions.iter().zip(solver.sizes(t, usize::MAX))
                    {
                        weights[source] += probability(series, state, size.sum);
                    }
                    cutoffs.warning(
                        site,
                        weights.into_iter().fold(0.0, f64::max),
                        self.limit(point),
                    )
                })
            })
        };
        cutoffs.sites().into_iter().flat_map(of_site).collect()
    }

    /// For a drive with breakpoints, which is stepped to find its peaks. If that can't be done, each
    /// cutoff is named as it is for a formula.
    pub fn by_stepping(&self) -> Warnings {
        let series = self.series;
        if cutoffs_of(series).sites().is_empty() {
            return Warnings::default();
        }
        let weighed = || -> Result<Warnings> {
            let task = &series.task.quiet();
            let system = series.system.with_step_form(StepForm::Whole);
            let whole = DysonSeries::of_system(Posed { task, ..series.posed() }, system)?;
            let transitions = whole.transitions();
            let peaks = self.points.each_portion(1, |portion| {
                Ok(stepped_orders(&whole, &transitions, portion, &task.options)?.peaks)
            })?;
            Ok(self.by_peaks(&whole, &peaks))
        };
        weighed().unwrap_or_else(|_| {
            Warnings::from_iter(series.problem.caveat_warnings(&series.arena.caveats))
        })
    }

    /// By the most that the states of a stepped series have held at each setting.
    pub fn by_peaks(&self, series: &DysonSeries, peaks: &[Peaks]) -> Warnings {
        let cutoffs = cutoffs_of(series);
        let times = self.points.times();
        let mut warnings = Warnings::default();
        for site in cutoffs.sites() {
            for (setting, of_sources) in peaks.iter().enumerate() {
                let limits =
                    (setting * times..(setting + 1) * times).map(|point| self.limit(point));
                let Some(limit) = limits.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude)) else {
                    continue;
                };
                for sizes in of_sources {
                    let each = sizes
                        .iter()
                        .map(|(&state, &size)| (state, probability(series, state, size)));
                    warnings.extend(cutoffs.warning(site, cutoffs.weight(site, each), limit));
                }
            }
        }
        warnings
    }

    fn limit(&self, point: usize) -> CutoffLimit {
        let by_digits = self.digits.map_or(SMALL_WEIGHT, |digits| 10f64.powi(-2 * digits as i32));
        let width = self.rows.len() / self.points.len().max(1);
        let least = match self.series.problem.quantity {
            Quantity::Expectation => 1.0,
            _ => totals(&self.rows[point * width..][..width]).reduce(f64::min).unwrap_or(0.0),
        };
        let weight = SMALL_WEIGHT.min(by_digits) * least.abs();
        CutoffLimit { amplitude: weight.sqrt(), drive_area: f64::INFINITY }
    }

    fn settling_time(&self, point: usize) -> Option<f64> {
        let (setting, _) = self.points.setting(point / self.points.times()).ok()?;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let mut valuation = Valuation::<f64>::new(&symbols);
        let vertices = self.series.graphs.iter().flat_map(Graph::vertices);
        let nodes: BTreeSet<_> = vertices.map(|vertex| vertex.node).collect();
        let nodes = nodes
            .into_iter()
            .filter_map(|node| valuation.number(&self.series.arena.values[node]).ok());
        let slowest =
            nodes.map(|node| node.im.abs()).filter(|rate| *rate > 0.0).reduce(f64::min)?;
        Some(LIFETIMES / slowest)
    }
}

fn cutoffs_of(series: &DysonSeries) -> Cutoffs<'_> {
    Cutoffs { problem: &series.problem, arena: &series.arena }
}

/// The graph whose endpoints are its vertices at the cutoff of a site.
fn to_cutoff(series: &DysonSeries, graph: &Graph, site: usize) -> Graph {
    let is_there =
        |state: StateId| cutoffs_of(series).holds(site, state) && !is_twin(series, state);
    let endpoint = |id| Endpoint {
        order: graph.order_of(id),
        state: graph[id].state,
        vertices: vec![id],
        frequency: None,
    };
    let mut marked = graph.clone();
    marked.endpoints = graph.ids().filter(|&id| is_there(graph[id].state)).map(endpoint).collect();
    marked
}

fn is_twin(series: &DysonSeries, state: StateId) -> bool {
    series.system.observable_of(&series.arena.states[state]).is_some()
}

/// The twin of a pair holds no probability of its own.
fn probability(series: &DysonSeries, state: StateId, size: f64) -> f64 {
    if is_twin(series, state) {
        0.0
    } else {
        series.system.probability(&series.arena.states[state], size)
    }
}

/// The warning that V is not Hermitian. `work` is what one point took, if the series is one of
/// amplitudes that the kernel takes whole. Only then is its norm at hand.
pub fn gain_warning(
    series: &DysonSeries,
    points: &Points,
    rows: &[Row],
    work: Option<usize>,
) -> Option<Warning> {
    let DysonSeries { task, problem, system, arena, .. } = series;
    let sides = |state| [Side::Ket, Side::Bra].map(|side| system.side(state, side));
    let mut seen = BTreeSet::new();
    let walked = arena.states.iter().flat_map(sides).filter(|state| seen.insert(state.clone()));
    let elements = DriveElements::among(problem, walked.take(MOST_STATES), false);
    if elements.are_hermitian() || task.options.order == Order::Through(0) {
        return None;
    }
    let at_setting = |index: usize, excess: Option<Excess>| {
        let (setting, axis) = points.setting(index).ok()?;
        elements.warning(&setting, &axis, excess, task.options.effort())
    };
    let Some(work) = work.filter(|_| problem.initial.iter().all(Initial::is_normalised)) else {
        let settings = spaced(points.settings(), points.settings().div_ceil(MOST_SETTINGS).max(1));
        return settings.into_iter().find_map(|index| at_setting(index, None));
    };
    let norms = norms(series, points, rows, work)?.into_iter();
    let norms = norms.map(|(point, norm)| (point, norm, TRUNCATED_NORM_ERROR));
    let (point, excess) = Excess::among(norms, points.times(), false)?;
    at_setting(point / points.times(), Some(excess))
}

/// Points with the largest squared norm that any initial state has there.
fn norms(
    series: &DysonSeries,
    points: &Points,
    rows: &[Row],
    work: usize,
) -> Option<Vec<(usize, f64)>> {
    let asked = series.task.options.order;
    let order = asked.last()?;
    let are_rows_whole = series.problem.gives_all_states() && asked == Order::Through(order);
    let Some(probe) = (!are_rows_whole).then(|| Probe::walk(series, &[], order, points)).flatten()
    else {
        let by_point = rows.chunk_by(|a, b| a.point == b.point);
        return Some(
            by_point.map(|rows| (rows[0].point, totals(rows).fold(0.0, f64::max))).collect(),
        );
    };
    let chosen = spaced(points.len(), probe.stride(points.len(), work));
    Some(probe.survey(points, &chosen, |solver, point, t| {
        let mut totals = vec![0.0; series.graphs.len()];
        for ((source, _), size) in probe.transitions.iter().zip(solver.sizes(t, order)) {
            totals[*source] += size.sum * size.sum;
        }
        Some((point, totals.into_iter().fold(0.0, f64::max)))
    }))
}
