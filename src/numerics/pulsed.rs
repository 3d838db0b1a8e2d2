//! The orders of a series whose steps have envelopes. The graph, with its frequencies forgotten, is
//! stepped through time:
//!
//! ```text
//! i·c′(q, z) = E(z)·c(q, z) + Σ_steps d(t)·c(q − 1, y)
//! ```

use indexmap::{IndexMap, IndexSet};
use num_complex::Complex64;

use super::precision::Reading;
use super::sampling::TimeAxis;
use super::setting::Setting;
use super::stepping::{Generator, Goal, March, finite_times, horizon};
use crate::algebra::Symbol;
use crate::diagnostics::Result;
use crate::graph::{Graph, GraphStep, Picture};
use crate::perturbation::{DysonSeries, Options, Transition};
use crate::system::Valuation;

/// What the drive may do after the time that stands for an infinite one, beside its whole area.
const TAIL: f64 = 1e-14;
const MOST_TRIES: usize = 6;

/// For each time, the reading of each transition.
pub fn stepped_orders(
    series: &DysonSeries,
    transitions: &[Transition],
    setting: &Setting,
    axis: &TimeAxis,
    is_swept: bool,
) -> Result<Vec<Vec<Reading>>> {
    let (arena, symbols) = (&series.arena, |symbol: &Symbol| setting.value_of(symbol));
    let (valuation, times) = (&mut Valuation::new(&symbols), axis.times());
    let orders = series.graphs.iter().map(Graph::orders).max().unwrap_or(1);
    let blank = Reading {
        amplitude: Complex64::ZERO,
        orders: vec![Complex64::ZERO; orders],
        rounding: vec![0.0; orders],
        digits: None,
    };
    let (mut readings, number) =
        (vec![vec![blank; transitions.len()]; times.len()], Transition::numbering(transitions));
    // A sweep shows its own progress, and not that of each point.
    let progress =
        if is_swept { series.options.progress.hidden() } else { series.options.progress.clone() };
    let options = Options { progress, ..series.options.clone() };
    for (source, graph) in series.graphs.iter().enumerate().filter(|(_, graph)| graph.len() > 0) {
        let mut generator = Generator::new(&series.problem.hamiltonian.signals);
        let (mut rows, mut steps) =
            (IndexMap::new(), IndexMap::<[usize; 2], IndexSet<GraphStep>>::new());
        let (mut row_of, mut initial) = (Vec::new(), Vec::new());
        for id in graph.ids() {
            let key = (graph.order_of(id), graph[id].state);
            if !rows.contains_key(&key) {
                rows.insert(
                    key,
                    generator.add_row(key.1, &arena.values[graph[id].energy], valuation)?,
                );
            }
            row_of.push(rows[&key]);
            for (from, step) in graph.incoming(id) {
                steps.entry([row_of[from.index()], rows[&key]]).or_default().insert(step);
            }
            if let Some(weight) = graph.weight(id) {
                initial.push((rows[&key], valuation.number(&arena.values[weight])?));
            }
        }
        for (ends, mut steps) in steps {
            steps.sort_by_key(|step| (step.frequency, step.power));
            generator.add_steps(ends, steps.into_iter(), arena, valuation)?;
        }
        let mut left_out = 0.0;
        let (start, finite) = finite_times(axis.start(), &times, |sign| {
            // The area shows only once the horizon holds the pulse, however weak that is.
            let (mut allowed, mut tries) = (TAIL, 0);
            loop {
                let far = horizon(&generator, &series.problem, arena, sign, allowed)?;
                generator.forget_span();
                let (_, area) = generator.strength(0.0, far, &options.progress)?;
                tries += 1;
                if allowed <= 2.0 * TAIL * area || tries == MOST_TRIES {
                    left_out += allowed;
                    return Ok(far);
                }
                allowed = TAIL * if area > 0.0 { area } else { allowed };
            }
        })?;
        let row_orders: Vec<usize> = rows.keys().map(|(order, _)| *order).collect();
        let goal = Goal::ByOrder(&row_orders);
        let mut march = March {
            generator: &mut generator,
            rim: &mut (),
            goal,
            picture: options.picture,
            start,
            options: &options,
            work: 0.0,
        };
        let track = march.run(&initial, &finite)?;
        // What the tails would have added to each order, from the one below it.
        let mut missing = vec![0.0; orders + 1];
        for (order, peak) in row_orders.iter().zip(&track.peaks) {
            missing[order + 1] += left_out * peak;
        }
        for endpoint in &graph.endpoints {
            let (rows, order): (IndexSet<_>, _) =
                (endpoint.vertices.iter().map(|id| row_of[id.index()]).collect(), endpoint.order);
            for (at, readings) in readings.iter_mut().enumerate() {
                for &row in &rows {
                    let (reading, value) =
                        (&mut readings[number(source, endpoint)], track.amplitudes[at][row]);
                    // The interaction picture magnifies the error of a state that decays.
                    let growth = if options.picture == Picture::Interaction {
                        -generator.energies[row].im * finite[at]
                    } else {
                        0.0
                    };
                    reading.orders[order] += value;
                    reading.amplitude += value;
                    let error = (track.errors[at][order] + missing[order])
                        * growth.exp().max(1.0)
                        * (rows.len() as f64).sqrt();
                    reading.rounding[order] = reading.rounding[order].max(error);
                }
            }
        }
    }
    Ok(readings)
}
