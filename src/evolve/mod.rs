//! Amplitudes to all orders, by restarting the series on slices of time.

mod basis;
mod refine;
mod schedule;
mod slicer;

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use self::refine::{Evolution, Refiner};
use crate::error::{Error, Result};
use crate::graph::Atlas;
use crate::hamiltonian::{Bindings, State};
use crate::limits;
use crate::model::Model;
use crate::numbers::{Accuracy, ROW_OVERHEAD, Reading, Results, Row, Sampling, Setting, Valuation};
use crate::options::{Options, Picture};
use crate::problem::Problem;
use crate::progress::Progress;

/// In a basis that was grown, a state that stays below this part of the tolerance is left out of the results.
const UNPOPULATED: f64 = 1e-3;

/// The amplitudes to all orders, each within `sampling.tolerance`. The order in `options` plays no part.
///
/// Where rounding alone keeps it from the tolerance, the results carry a warning and the larger error.
pub fn evolve(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    let tolerance = sampling.tolerance;
    if !(tolerance > 0.0 && tolerance < 1.0) {
        return Err(Error::request(format!("the tolerance must lie between 0 and 1, and is {tolerance}")));
    }
    let bindings = Bindings::new(model, &options.set, true)?;
    let swept = sampling.swept_names(model, &bindings)?;
    let (times, settings) = (sampling.times.floats(), sampling.settings());
    // A sweep shows its own progress, and not that of each point.
    let inner = Options {
        progress: if settings > 1 { Progress::default() } else { options.progress.clone() },
        ..options.clone()
    };
    options.progress.begin("evolving", settings);
    let run = |index: usize| {
        let setting = sampling.setting(&swept, index);
        let mut bindings = bindings.clone();
        bindings.fixed.extend(setting.exact.iter().cloned());
        let part = Problem::with_bindings(model, options, bindings).and_then(|problem| {
            let mut refiner = Refiner {
                problem: &problem,
                options: &inner,
                times: &times,
                atlas: Atlas::default(),
                work: 0.0,
                exposure: 0.0,
                left_out: 0.0,
            };
            let evolution = refiner.evolve(tolerance)?;
            tabulate(refiner, &evolution, (index, settings, &setting), tolerance)
        });
        options.progress.advance(1);
        part.map_err(|error| setting.blame(error))
    };
    let parts: Vec<_> = if settings == 1 { vec![run(0)] } else { (0..settings).into_par_iter().map(run).collect() };
    let shape = std::iter::once(times.len()).chain(sampling.sweeps.iter().map(|(_, grid)| grid.len())).collect();
    let mut results = Results {
        rows: Vec::new(),
        model_name: model.name.clone(),
        picture: options.picture,
        swept: swept.clone(),
        shape,
        propagator: None,
        warnings: Vec::new(),
    };
    for part in parts {
        let Part { mut rows, warnings, propagator } = part?;
        if results.rows.is_empty() {
            results.rows = rows
        } else {
            results.rows.append(&mut rows)
        }
        results.propagator = propagator;
        let fresh: Vec<String> = warnings.into_iter().filter(|warning| !results.warnings.contains(warning)).collect();
        results.warnings.extend(fresh);
    }
    let worst =
        results.rows.iter().filter_map(|row| Some((row.error()?, row.t))).reduce(|a, b| if b.0 > a.0 { b } else { a });
    if let Some((error, t)) = worst.filter(|(error, _)| *error > tolerance) {
        results.warnings.push(format!(
            "can't meet the tolerance {tolerance:e}: at t = {t} the error is about {error:.1e}, from rounding in double precision, which grows with the time and with the amplitudes"
        ));
    }
    Ok(results)
}

/// The results at one setting of the swept parameters.
struct Part {
    rows: Vec<Row>,
    warnings: Vec<String>,
    propagator: Option<usize>,
}

fn tabulate(
    mut refiner: Refiner,
    evolution: &Evolution,
    (index, settings, setting): (usize, usize, &Setting),
    tolerance: f64,
) -> Result<Part> {
    let Refiner { problem, options, times, .. } = refiner;
    let (atlas, basis) = (&mut refiner.atlas, &evolution.basis.states);
    let mut warnings = problem.edge_warnings(&atlas.edges);
    let place = |state: &State| basis.get_index_of(&atlas.states.find(state)?);
    let mut finals: Vec<(State, Option<usize>)> =
        problem.targets.iter().map(|target| (target.clone(), place(target))).collect();
    for (target, _) in finals.iter().filter(|(_, place)| place.is_none() && evolution.basis.is_closed()) {
        warnings.push(format!("|{}> can't be reached at any order, so its amplitude is zero", problem.label(target)));
    }
    if finals.is_empty() {
        let is_populated = |at: usize| {
            evolution
                .amplitudes
                .iter()
                .skip(at)
                .step_by(basis.len())
                .any(|value| value.norm() > UNPOPULATED * tolerance)
        };
        let kept = basis.iter().enumerate().filter(|(at, _)| evolution.basis.is_closed() || is_populated(*at));
        finals = kept.map(|(at, &state)| (atlas.states[state].clone(), Some(at))).collect();
        finals.sort();
    }
    let mut energies = vec![Complex64::ZERO; basis.len()];
    for (energy, &state) in energies.iter_mut().zip(basis).filter(|_| options.picture == Picture::Interaction) {
        let id = atlas.energy(&problem.hamiltonian, state)?;
        let value = Valuation::<f64>::at_defaults().of(&atlas.values[id])?.z;
        *energy = Complex64::new(value.re, value.im);
    }
    let count = times.len() * problem.sources.len() * finals.len();
    limits::VALUES.check(count.saturating_mul(settings).saturating_mul(ROW_OVERHEAD))?;
    let label = |source: &State| {
        finals.iter().map(|(state, _)| Arc::new((problem.label(source), problem.label(state)))).collect::<Vec<_>>()
    };
    let labels: Vec<_> = problem.sources.iter().map(label).collect();
    let mut rows = Vec::with_capacity(count);
    for (at, &t) in times.iter().enumerate() {
        for (source, labels) in labels.iter().enumerate() {
            let point = source * times.len() + at;
            for ((_, place), transition) in finals.iter().zip(labels) {
                let (mut amplitude, mut error) = (
                    place.map_or(Complex64::ZERO, |place| evolution.amplitudes[point * basis.len() + place]),
                    evolution.errors[point],
                );
                if let Some(place) = place.filter(|_| options.picture == Picture::Interaction) {
                    let phase = (Complex64::I * energies[place] * t).exp();
                    (amplitude, error) = (amplitude * phase, error * phase.norm());
                }
                if !(amplitude.norm_sqr() + error).is_finite() {
                    return Err(Error::request(format!("at t = {t} the amplitudes overflow double precision")));
                }
                rows.push(Row {
                    t,
                    point: index * times.len() + at,
                    parameters: setting.floats.clone(),
                    transition: transition.clone(),
                    reading: Reading { amplitude, orders: Vec::new(), rounding: Vec::new(), digits: None },
                    accuracy: Accuracy::AllOrders(error),
                });
            }
        }
    }
    Ok(Part { rows, warnings, propagator: problem.is_propagator.then_some(problem.sources.len()) })
}
