//! The orders of a series whose steps have envelopes. The graph, with its frequencies forgotten, is
//! stepped through time:
//!
//! ```text
//! i·c′(q, z) = E(z)·c(q, z) + Σ_steps d(t)·c(q − 1, y)
//! ```

use indexmap::{IndexMap, IndexSet};
use num_complex::Complex64;

use crate::algebra::Symbol;
use crate::diagnostics::Result;
use crate::graph::{Graph, GraphStep, StateId};
use crate::numerics::reading::Reading;
use crate::numerics::sampling::{Portion, Setting, TimeAxis};
use crate::numerics::stepping::{
    Generator, Goal, Horizons, March, MatrixElement, OrderGroups, Tail, Track,
};
use crate::perturbation::{DysonSeries, Transition};
use crate::precision::{DoubleDouble, Valuation};
use crate::request::Options;
use crate::system::Growth;

/// The part of its area that the drive may have after the time that stands for an infinite one.
const TAIL: f64 = 1e-14;

/// One graph, with a row for each of its states in each order.
struct Hierarchy {
    generator: Generator,
    keys: IndexSet<(usize, StateId)>,
    /// The row of each vertex.
    of_vertices: Vec<usize>,
    groups: OrderGroups,
    /// What each row is measured in. That of an observable is its own unit.
    units: Vec<f64>,
    initial: Vec<(usize, Complex64)>,
}

impl Hierarchy {
    fn new(series: &DysonSeries, graph: &Graph, setting: &Setting) -> Result<Self> {
        let DysonSeries { arena, problem, .. } = series;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let valuation = &mut Valuation::<DoubleDouble>::new(&symbols);
        let mut growth = Growth::new(&problem.hamiltonian, &symbols);
        let observables = 0..problem.hamiltonian.observables.len();
        let scales: Vec<f64> = observables.map(|number| growth.scale_of(number).exp()).collect();
        let mut rows = Self {
            generator: Generator::new(&problem.hamiltonian, valuation)?,
            keys: IndexSet::new(),
            of_vertices: Vec::new(),
            groups: OrderGroups {
                orders: graph.orders(),
                of_observables: Vec::new(),
                of_rows: Vec::new(),
            },
            units: Vec::new(),
            initial: Vec::new(),
        };
        let mut twins = IndexSet::new();
        let mut steps = IndexMap::<[usize; 2], IndexSet<GraphStep>>::new();
        for id in graph.ids() {
            let order = graph.order_of(id);
            let state = graph[id].state;
            let (row, is_new) = rows.keys.insert_full((order, state));
            if is_new {
                rows.generator.add_row(state, &arena.values[graph[id].energy], valuation)?;
                let observable = series.system.observable_of(&arena.states[state]);
                let twin = observable.map(|number| twins.insert_full((order, number)).0);
                rows.groups.of_rows.push(twin.map_or(order, |twin| graph.orders() + twin));
                rows.units.push(observable.map_or(1.0, |number| scales[number]));
            }
            rows.of_vertices.push(row);
            for (from, step) in graph.incoming(id) {
                steps.entry([rows.of_vertices[from.index()], row]).or_default().insert(step);
            }
            if let Some(weight) = graph.weight(id) {
                rows.initial
                    .push((row, valuation.number(&arena.values[weight])? / rows.units[row]));
            }
        }
        rows.groups.of_observables = twins.into_iter().map(|(order, _)| order).collect();
        for ([from, to], mut steps) in steps {
            steps.sort_by_key(|step| (step.frequency, step.power));
            if let Some((function, weight)) =
                rows.generator.function_of(steps.into_iter(), arena, valuation)?
            {
                rows.generator.add_element(
                    to,
                    MatrixElement { from, function, weight: weight / rows.units[to] },
                );
            }
        }
        Ok(rows)
    }

    fn march(&mut self, series: &DysonSeries, axis: &TimeAxis, options: &Options) -> Result<Track> {
        let horizons = Horizons {
            generator: &self.generator,
            problem: &series.problem,
            system: &*series.system,
            arena: &series.arena,
            tail: Tail::Relative(TAIL),
            effort: options.effort(),
        };
        let (start, times) =
            horizons.finite_times(axis.precise_start()?, &axis.precise_times()?)?;
        let mut march = March {
            generator: &mut self.generator,
            rim: &mut (),
            goal: Goal::ByOrder(&self.groups),
            picture: options.picture,
            start,
            options,
            work: 0.0,
        };
        march.run(&self.initial, &times)
    }

    /// For each group, what the drive beyond the horizons would have added to it from the order below.
    fn missing(&self, track: &Track) -> Vec<f64> {
        let mut sizes = vec![0.0; self.groups.orders];
        for (&group, peak) in self.groups.of_rows.iter().zip(&track.peaks) {
            sizes.get_mut(group).into_iter().for_each(|size| *size += peak);
        }
        let below = |order: usize| order.checked_sub(1).map_or(0.0, |below| sizes[below]);
        self.groups.orders().map(|order| 2.0 * TAIL * track.area * below(order)).collect()
    }
}

/// What stepping has found at one setting.
pub struct SteppedOrders {
    /// For each time, the reading of each transition.
    pub readings: Vec<Vec<Reading>>,
    pub peaks: Peaks,
    pub slices: usize,
}

/// For each initial state, the most that each state has held at any time, with its orders added up. They
/// are kept only if a cutoff needs them.
pub type Peaks = Vec<IndexMap<StateId, f64>>;

pub fn stepped_orders(
    series: &DysonSeries,
    transitions: &[Transition],
    Portion { setting, axis, .. }: &Portion,
    options: &Options,
) -> Result<SteppedOrders> {
    let orders = series.graphs.iter().map(Graph::orders).max().unwrap_or(1);
    let blank = Reading {
        amplitude: Complex64::ZERO,
        orders: vec![Complex64::ZERO; orders],
        rounding: vec![0.0; orders],
        digits: None,
    };
    let mut readings = vec![vec![blank; transitions.len()]; axis.len()];
    let mut peaks = Peaks::new();
    let number = Transition::numbering(transitions);
    let mut slices = 0;
    for (source, graph) in series.graphs.iter().enumerate().filter(|(_, graph)| graph.len() > 0) {
        let mut rows = Hierarchy::new(series, graph, setting)?;
        let track = rows.march(series, axis, options)?;
        slices += track.slices;
        let missing = rows.missing(&track);
        if !series.arena.caveats.cutoffs.is_empty() {
            let mut sizes = IndexMap::new();
            for ((_, state), peak) in rows.keys.iter().zip(&track.peaks) {
                *sizes.entry(*state).or_default() += peak;
            }
            peaks.push(sizes);
        }
        for endpoint in &graph.endpoints {
            let own: IndexSet<usize> =
                endpoint.vertices.iter().map(|id| rows.of_vertices[id.index()]).collect();
            for (at, readings) in readings.iter_mut().enumerate() {
                let reading = &mut readings[number(source, endpoint)];
                let has_tails = !(axis.time(at) - axis.start()).is_finite();
                for &row in &own {
                    let value = track.amplitudes[at][row] * rows.units[row];
                    reading.orders[endpoint.order] += value;
                    reading.amplitude += value;
                    let group = rows.groups.of_rows[row];
                    let error =
                        track.errors[at][group] + if has_tails { missing[group] } else { 0.0 };
                    let magnification = track.magnifications[at].of(rows.generator.energies[row]);
                    let error = error * magnification * rows.units[row] * (own.len() as f64).sqrt();
                    reading.rounding[endpoint.order] = reading.rounding[endpoint.order].max(error);
                }
            }
        }
    }
    Ok(SteppedOrders { readings, peaks, slices })
}
