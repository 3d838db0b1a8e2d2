//! Rough amplitudes beside those that were asked for, by which `evaluate` judges its results.

use num_complex::Complex64;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::diagnostics::Progress;
use crate::graph::{Arena, Endpoint, Graph, StateId};
use crate::kernel::solution::Estimate;
use crate::kernel::solver::{Solver, orders_are_within};
use crate::kernel::tables::Inputs;
use crate::numerics::checks::SumAndNext;
use crate::numerics::plan::{Guarded, Interpreter, Plan, Program};
use crate::numerics::sampling::{Points, Setting};
use crate::perturbation::{DysonSeries, walk};
use crate::precision::Valuation;
use crate::request::{Options, Order};
use crate::system::State;

/// A graph that is walked only to judge the results has at most this many vertices.
const MOST_VERTICES: usize = 8000;
/// A probe may take this much work, in the units of `Tables::work`, or else a third of what the
/// results took.
const FREE_WORK: f64 = 1e7;
/// The relative error that is enough to compare sizes.
pub const ROUGH: f64 = 1e-4;
/// The points that share one preparation.
const BATCH: usize = 512;

pub struct Probe {
    plan: Plan,
    program: Option<Interpreter>,
    /// The place of the initial state, and the final state in the arena of the graphs.
    pub transitions: Vec<(usize, StateId)>,
    progress: Progress,
}

/// A probe at one setting.
pub struct ProbeSolver<'a> {
    probe: &'a Probe,
    setting: &'a Setting,
    point: Vec<f64>,
    /// It is made when straight-line code first fails.
    solver: Option<Solver<'a>>,
}

impl Probe {
    pub fn new(arena: &Arena, graphs: &[Graph], options: &Options) -> Self {
        let mut numbers = FxHashMap::default();
        let mut transitions = Vec::new();
        for (source, graph) in graphs.iter().enumerate() {
            for key in graph.endpoints.iter().map(|endpoint| (source, endpoint.state)) {
                numbers.entry(key).or_insert_with(|| {
                    transitions.push(key);
                    transitions.len() - 1
                });
            }
        }
        let graphs: Vec<_> = graphs.iter().map(|graph| (graph, graph.origin(arena))).collect();
        let plan =
            Plan::new(arena, &graphs, options.picture, transitions.len(), |source, endpoint| {
                numbers[&(source, endpoint.state)]
            });
        Self { plan, program: None, transitions, progress: options.progress.hidden() }
    }

    /// The series through another order, or to other states, if its graph is small.
    pub fn walk(
        series: &DysonSeries,
        targets: &[State],
        order: usize,
        points: &Points,
    ) -> Option<Self> {
        let max_vertices = MOST_VERTICES.min(series.task.options.max_vertices);
        if series.graphs.iter().map(Graph::len).sum::<usize>() > max_vertices / 2 {
            return None;
        }
        let options = Options {
            max_vertices,
            order: Order::Through(order),
            progress: series.task.options.progress.hidden(),
            ..series.task.options.clone()
        };
        let mut arena = Arena::default();
        let graphs = walk(&series.problem, &*series.system, targets, &options, &mut arena).ok()?;
        let probe = Self::new(&arena, &graphs, &options);
        let numbers: FxHashMap<_, _> = probe.transitions.iter().copied().zip(0..).collect();
        let number = |source, endpoint: &Endpoint| numbers[&(source, endpoint.state)];
        let program = || {
            Program::new(&series.problem, &arena, &graphs, options.picture, number)
                .ok()
                .map(Interpreter::new)
        };
        Some(Self { program: points.is_scan().then(program).flatten(), ..probe })
    }

    /// Every so many of the points can be afforded, beside results that took `work` each.
    pub fn stride(&self, points: usize, work: usize) -> usize {
        let allowed = (FREE_WORK / points as f64).max(work as f64 / 3.0);
        ((self.plan.tables.work() as f64 / allowed).ceil() as usize).max(1)
    }

    fn at<'a>(&'a self, setting: &'a Setting) -> ProbeSolver<'a> {
        let point =
            self.program.as_ref().map(|program| program.point(&|symbol| setting.value_of(symbol)));
        ProbeSolver { probe: self, setting, point: point.unwrap_or_default(), solver: None }
    }

    /// What `read` finds at the chosen points, which are in order. It is given the point and the
    /// time since the start.
    pub fn survey<T: Send>(
        &self,
        points: &Points,
        chosen: &[usize],
        read: impl Fn(&mut ProbeSolver, usize, f64) -> Option<T> + Sync,
    ) -> Vec<T> {
        let by_setting = chosen.chunk_by(|a, b| a / points.times() == b / points.times());
        let batches: Vec<&[usize]> = by_setting.flat_map(|chosen| chosen.chunks(BATCH)).collect();
        let run = |batch: &&[usize]| {
            self.progress.check().ok()?;
            let (setting, axis) = points.setting(batch[0] / points.times()).ok()?;
            let mut solver = self.at(&setting);
            let elapsed = |point: usize| axis.elapsed_float(point % points.times());
            Some(
                batch
                    .iter()
                    .filter_map(|&point| read(&mut solver, point, elapsed(point)))
                    .collect::<Vec<T>>(),
            )
        };
        batches.par_iter().filter_map(run).flatten_iter().collect()
    }
}

impl ProbeSolver<'_> {
    /// For each transition, the size of the sum of its orders through `last`, and of the larger
    /// order after that. What may be rounding is not counted.
    pub fn sizes(&mut self, t: f64, last: usize) -> Vec<SumAndNext> {
        let count = self.probe.plan.tables.orders;
        let of_transition = |orders: &[Estimate]| {
            let (kept, next) = orders.split_at(count.min(last.saturating_add(1)));
            let sum: Complex64 =
                kept.iter().map(|order| Complex64::new(order.value.re, order.value.im)).sum();
            let next = next.iter().map(|order| order.value.norm() - order.rounding);
            SumAndNext { sum: sum.norm(), next: next.fold(0.0, f64::max) }
        };
        match t.is_finite().then(|| self.estimates(t)).flatten() {
            Some(estimates) => estimates.chunks(count).map(of_transition).collect(),
            None => vec![SumAndNext::default(); self.probe.transitions.len()],
        }
    }

    fn estimates(&mut self, t: f64) -> Option<Vec<Estimate>> {
        let Probe { plan, program, .. } = self.probe;
        let guarded =
            program.as_ref().and_then(|program| program.run(&self.point, t, &plan.tables));
        let is_enough =
            |found: &Guarded| orders_are_within(&found.estimates, plan.tables.orders, ROUGH);
        if let Some(found) = guarded.filter(is_enough) {
            return Some(found.estimates);
        }
        if self.solver.is_none() {
            let inputs = plan.inputs(&mut Valuation::new(&|symbol| self.setting.value_of(symbol)));
            let mut solver = Solver::new(plan.tables(), inputs.ok().filter(Inputs::are_finite)?);
            solver.goal = ROUGH;
            self.solver = Some(solver);
        }
        Some(self.solver.as_mut()?.orders(t).to_vec())
    }
}
