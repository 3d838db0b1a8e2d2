//! Where the probability of a truncated series goes: to a cutoff, or past 1.

use std::collections::BTreeSet;

use super::job::Job;
use super::probe::{Probe, spaced};
use super::rising::Demand;
use super::stepped::Peaks;
use crate::algebra::Symbol;
use crate::graph::{Endpoint, Graph, StateId};
use crate::numerics::checks::{DriveElements, Excess};
use crate::numerics::results::Row;
use crate::numerics::sampling::Points;
use crate::perturbation::{DysonSeries, Options, Order};
use crate::precision::Valuation;
use crate::system::{Bindings, Initial, Purpose, Quantity, Side};

/// A weight at a cutoff matters above this part of the probabilities that are given, unless more
/// digits are asked for.
const SMALL_WEIGHT: f64 = 1e-10;
/// The weight is also taken at this part of the time, since a pulse may have returned it by the
/// end.
const MIDWAY: f64 = 0.618;
/// A steady response has been reached after this many of the longest lifetimes.
const LIFETIMES: f64 = 30.0;
/// A truncated series passes 1 by less than this where it has converged well.
const SMALL_GROWTH: f64 = 1e-6;
/// V is searched for gain among this many of the states nearest the start, with this many steps.
const MOST_STATES: usize = 256;
const MOST_STEPS: usize = 10_000;
/// Where the norm is not known, V is searched at this many settings of a sweep.
const MOST_SETTINGS: usize = 64;

/// The sum of the probabilities from each initial state at one point.
fn totals(rows: &[Row]) -> impl Iterator<Item = f64> {
    rows.chunk_by(|a, b| a.from() == b.from()).map(|rows| rows.iter().map(Row::probability).sum())
}

/// Finds the weight at each cutoff that the walk has touched. Formulas warn of any such cutoff, and
/// numbers only of one that matters.
pub struct Cutoffs<'a> {
    pub series: &'a DysonSeries,
    pub points: &'a Points,
    pub rows: &'a [Row],
    pub digits: Option<usize>,
}

impl Cutoffs<'_> {
    /// For a series that the kernel takes whole. `work` is what one point took.
    pub fn by_kernel(&self, work: usize) -> Vec<String> {
        let series = self.series;
        let of_site = |site: usize| {
            let graphs: Vec<_> =
                series.graphs.iter().map(|graph| to_cutoff(series, graph, site)).collect();
            let probe = Probe::new(&series.arena, &graphs, &series.options);
            probe.transitions.first()?;
            let chosen = spaced(self.points.len(), probe.stride(self.points.len(), work));
            let weights = probe.survey(self.points, &chosen, |solver, point, t| {
                let t = if series.options.steady { self.settling_time(point)? } else { t };
                let mut weight_at = |t: f64| {
                    let mut weights = vec![0.0; series.graphs.len()];
                    for (&(source, state), (size, _)) in
                        probe.transitions.iter().zip(solver.sizes(t, usize::MAX))
                    {
                        weights[source] += probability(series, state, size);
                    }
                    weights.into_iter().fold(0.0, f64::max)
                };
                [t, MIDWAY * t]
                    .into_iter()
                    .map(&mut weight_at)
                    .find(|weight| *weight > self.small(point))
            });
            Some(series.problem.cutoff_warning(site, weights.into_iter().reduce(f64::max)?))
        };
        self.sites().into_iter().filter_map(of_site).collect()
    }

    /// For a drive with breakpoints, which is stepped to find its peaks. There is no answer if that fails.
    pub fn by_stepping(&self) -> Option<Vec<String>> {
        if self.sites().is_empty() {
            return Some(Vec::new());
        }
        let options = Options {
            progress: self.series.options.progress.hidden(),
            ..self.series.options.clone()
        };
        let bindings = Bindings { purpose: Purpose::AnyDrive, ..self.series.bindings.clone() };
        let series = DysonSeries::with_bindings(&self.series.model, &options, bindings).ok()?;
        let outcome = Job::new(&series, self.points, Demand::Double).ok()?.run(self.points).ok()?;
        Some(self.by_peaks(&series, &outcome.peaks))
    }

    /// By the most that the states of a stepped series have held at each setting.
    pub fn by_peaks(&self, series: &DysonSeries, peaks: &[Peaks]) -> Vec<String> {
        let times = self.points.times();
        let of_site = |site: usize| {
            let mut weights = Vec::new();
            for (index, peaks) in peaks.iter().enumerate() {
                let own_points = index * times..(index + 1) * times;
                let small = own_points.map(|point| self.small(point)).fold(0.0, f64::max);
                for sizes in peaks {
                    let there =
                        sizes.iter().filter(|(state, _)| is_at_cutoff(series, site, **state));
                    let weight: f64 =
                        there.map(|(state, size)| probability(series, *state, *size)).sum();
                    weights.extend((weight > small).then_some(weight));
                }
            }
            Some(series.problem.cutoff_warning(site, weights.into_iter().reduce(f64::max)?))
        };
        self.sites().into_iter().filter_map(of_site).collect()
    }

    /// The sites of a bra come after those of its ket, and count as the same.
    fn sites(&self) -> BTreeSet<usize> {
        let count = self.series.problem.hamiltonian.space.sites.len();
        self.series.arena.caveats.cutoffs.iter().map(|site| site % count).collect()
    }

    /// The weight that matters at a point.
    fn small(&self, point: usize) -> f64 {
        let by_digits = self.digits.map_or(SMALL_WEIGHT, |digits| 10f64.powi(-2 * digits as i32));
        let width = self.rows.len() / self.points.len().max(1);
        let least = match self.series.problem.quantity {
            Quantity::Expectation => 1.0,
            _ => totals(&self.rows[point * width..][..width]).reduce(f64::min).unwrap_or(0.0),
        };
        SMALL_WEIGHT.min(by_digits) * least.abs()
    }

    fn settling_time(&self, point: usize) -> Option<f64> {
        let (setting, _) = self.points.setting(point / self.points.times()).ok()?;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let mut valuation = Valuation::<f64>::new(&symbols);
        let nodes: BTreeSet<_> =
            self.series.graphs.iter().flat_map(Graph::vertices).map(|v| v.node).collect();
        let nodes = nodes
            .into_iter()
            .filter_map(|node| valuation.number(&self.series.arena.values[node]).ok());
        let slowest =
            nodes.map(|node| node.im.abs()).filter(|rate| *rate > 0.0).reduce(f64::min)?;
        Some(LIFETIMES / slowest)
    }
}

fn is_at_cutoff(series: &DysonSeries, site: usize, state: StateId) -> bool {
    let of_bra = site + series.problem.hamiltonian.space.sites.len();
    [site, of_bra].iter().any(|&site| series.arena.at_cutoff.contains(&(site, state)))
        && series.problem.observable_of(&series.arena.states[state]).is_none()
}

/// The graph whose endpoints are its vertices at the cutoff of a site.
fn to_cutoff(series: &DysonSeries, graph: &Graph, site: usize) -> Graph {
    let mut marked = graph.clone();
    let at_cutoff = graph.ids().filter(|&id| is_at_cutoff(series, site, graph[id].state));
    let endpoint = |id| Endpoint {
        order: graph.order_of(id),
        state: graph[id].state,
        vertices: vec![id],
        frequency: None,
    };
    marked.endpoints = at_cutoff.map(endpoint).collect();
    marked
}

/// The probability that an amplitude of this size shows. A population is one already, and a coherence
/// is as large as an amplitude.
fn probability(series: &DysonSeries, state: StateId, size: f64) -> f64 {
    let problem = &series.problem;
    let [ket, bra] =
        [Side::Ket, Side::Bra].map(|side| problem.side(&series.arena.states[state], side));
    if problem.pairs.is_some() && ket == bra { size } else { size * size }
}

/// The warning that V is not Hermitian. `work` is what one point took, if the series is one of
/// amplitudes that the kernel takes whole. Only then is its norm at hand.
pub fn gain_warning(
    series: &DysonSeries,
    points: &Points,
    rows: &[Row],
    work: Option<usize>,
) -> Option<String> {
    let DysonSeries { problem, arena, options, .. } = series;
    let walked = arena
        .states
        .iter()
        .flat_map(|state| [Side::Ket, Side::Bra].map(|side| problem.side(state, side)));
    let mut seen = BTreeSet::new();
    let nearest = walked.filter(|state| seen.insert(state.clone())).take(MOST_STATES);
    let elements = DriveElements::among(problem, nearest, MOST_STEPS);
    if elements.are_hermitian() || options.order == Order::Through(0) {
        return None;
    }
    let Some(work) = work.filter(|_| problem.initial.iter().all(Initial::is_normalised)) else {
        let settings = spaced(points.settings(), points.settings().div_ceil(MOST_SETTINGS).max(1));
        return settings.into_iter().find_map(|index| {
            let (setting, axis) = points.setting(index).ok()?;
            elements.warning(&setting, &axis, None, options.effort())
        });
    };
    let (point, norm) = largest_norm(series, points, rows, work)?;
    let (setting, axis) = points.setting(point / points.times()).ok()?;
    let excess = Excess { norm, at: point % points.times(), is_certain: false };
    elements.warning(&setting, &axis, Some(excess), options.effort())
}

/// The point with the largest squared norm, if that has grown.
fn largest_norm(
    series: &DysonSeries,
    points: &Points,
    rows: &[Row],
    work: usize,
) -> Option<(usize, f64)> {
    let (Order::Through(order) | Order::Only(order)) = series.options.order else { return None };
    let is_whole =
        series.problem.gives_all_states() && series.options.order == Order::Through(order);
    let norms: Vec<(usize, f64)> =
        match (!is_whole).then(|| Probe::walk(series, &[], order, points)).flatten() {
            Some(probe) => {
                let chosen = spaced(points.len(), probe.stride(points.len(), work));
                probe.survey(points, &chosen, |solver, point, t| {
                    let mut totals = vec![0.0; series.graphs.len()];
                    for ((source, _), (sum, _)) in
                        probe.transitions.iter().zip(solver.sizes(t, order))
                    {
                        totals[*source] += sum * sum;
                    }
                    Some((point, totals.into_iter().fold(0.0, f64::max)))
                })
            }
            None => {
                let by_point = rows.chunk_by(|a, b| a.point == b.point);
                by_point.map(|rows| (rows[0].point, totals(rows).fold(0.0, f64::max))).collect()
            }
        };
    let grown = norms.into_iter().filter(|(_, norm)| *norm > 1.0 + SMALL_GROWTH);
    grown.max_by(|a, b| a.1.total_cmp(&b.1))
}
