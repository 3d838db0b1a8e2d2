//! Where the probability of a truncated series goes: to a cutoff, or past 1.

use super::gain::{Elements, Growth};
use super::probe::{Probe, spaced};
use super::results::Row;
use super::sampling::Points;
use crate::graph::{Endpoint, Graph};
use crate::perturbation::{DysonSeries, Order};
use crate::system::Initial;

/// A weight at a cutoff matters above this part of the probabilities that are given, unless more
/// digits are asked for.
const SMALL_WEIGHT: f64 = 1e-10;
/// The weight is also taken at this part of the time, since a pulse may have returned it by the
/// end.
const MIDWAY: f64 = 0.618;
/// A truncated series passes 1 by less than this where it has converged well.
const SMALL_GROWTH: f64 = 1e-6;
/// V is searched for gain among this many of the states nearest the start, with this many steps.
const MOST_STATES: usize = 256;
const MOST_STEPS: usize = 10_000;

/// The sum of the probabilities from each initial state at one point.
fn totals(rows: &[Row]) -> impl Iterator<Item = f64> {
    rows.chunk_by(|a, b| a.from() == b.from()).map(|rows| rows.iter().map(Row::probability).sum())
}

/// `work` is what one point took.
pub fn cutoff_warnings(
    series: &DysonSeries,
    points: &Points,
    rows: &[Row],
    digits: Option<usize>,
    work: usize,
) -> Vec<String> {
    let (problem, arena, width) =
        (&series.problem, &series.arena, rows.len() / points.len().max(1));
    let small =
        digits.map_or(SMALL_WEIGHT, |digits| SMALL_WEIGHT.min(10f64.powi(-2 * digits as i32)));
    let of_site = |&site: &usize| {
        let to_cutoff = |graph: &Graph| {
            let mut marked = graph.clone();
            let at_cutoff =
                graph.ids().filter(|&id| arena.at_cutoff.contains(&(site, graph[id].state)));
            let endpoint = |id| Endpoint {
                order: graph.order_of(id),
                state: graph[id].state,
                vertices: vec![id],
                frequency: None,
            };
            marked.endpoints = at_cutoff.map(endpoint).collect();
            marked
        };
        let probe = Probe::new(
            arena,
            &series.graphs.iter().map(to_cutoff).collect::<Vec<_>>(),
            &series.options,
        );
        probe.transitions.first()?;
        let chosen = spaced(points.len(), probe.stride(points.len(), work));
        let weights = probe.survey(points, &chosen, |solver, point, t| {
            let least = totals(&rows[point * width..][..width]).reduce(f64::min).unwrap_or(0.0);
            let mut weight_at = |t: f64| largest_total(&probe, &solver.sizes(t, usize::MAX));
            [t, MIDWAY * t].into_iter().map(&mut weight_at).find(|weight| *weight > small * least)
        });
        Some(problem.cutoff_warning(site, weights.into_iter().reduce(f64::max)?))
    };
    arena.caveats.cutoffs.iter().filter_map(of_site).collect()
}

/// The largest sum of the probabilities from one initial state.
fn largest_total(probe: &Probe, sizes: &[(f64, f64)]) -> f64 {
    let mut totals = vec![0.0; probe.transitions.last().map_or(0, |(source, _)| source + 1)];
    probe
        .transitions
        .iter()
        .zip(sizes)
        .for_each(|((source, _), (sum, _))| totals[*source] += sum * sum);
    totals.into_iter().fold(0.0, f64::max)
}

pub fn gain_warning(
    series: &mut DysonSeries,
    points: &Points,
    rows: &[Row],
    work: usize,
) -> Option<String> {
    let (Order::Through(order) | Order::Only(order)) = series.options.order else { return None };
    if !series.problem.initial.iter().all(Initial::is_normalised) {
        return None;
    }
    let states = series.arena.states.ids().take(MOST_STATES);
    let elements = Elements::among(&series.problem.system(), &mut series.arena, states, MOST_STEPS);
    if elements.are_hermitian(&series.arena) {
        return None;
    }
    let is_whole =
        series.problem.gives_all_states() && series.options.order == Order::Through(order);
    let norms: Vec<(usize, f64)> =
        match (!is_whole).then(|| Probe::walk(series, &[], order, points)).flatten() {
            Some(probe) => {
                let chosen = spaced(points.len(), probe.stride(points.len(), work));
                probe.survey(points, &chosen, |solver, point, t| {
                    Some((point, largest_total(&probe, &solver.sizes(t, order))))
                })
            }
            None => {
                let by_point = rows.chunk_by(|a, b| a.point == b.point);
                by_point.map(|rows| (rows[0].point, totals(rows).fold(0.0, f64::max))).collect()
            }
        };
    let (point, norm) = norms
        .into_iter()
        .filter(|(_, norm)| *norm > 1.0 + SMALL_GROWTH)
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let ((setting, axis), at) =
        (points.setting(point / points.times()).ok()?, point % points.times());
    let growth =
        Growth { norm, t: axis.time(at), elapsed: axis.elapsed_float(at), is_certain: false };
    elements.blame(&series.problem, &series.arena, &setting, growth)
}
