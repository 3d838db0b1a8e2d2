//! Evolves at each setting of a sweep, and makes rows and warnings of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::refine::{Evolution, Refiner};
use crate::algebra::Scalar;
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::graph::{Arena, Picture};
use crate::model::Model;
use crate::numerics::gain::{Elements, Growth};
use crate::numerics::precision::Reading;
use crate::numerics::results::{Accuracy, ROW_OVERHEAD, Results, Row};
use crate::numerics::sampling::{Points, Sampling, TimeAxis};
use crate::numerics::setting::Setting;
use crate::perturbation::Options;
use crate::system::{Caveats, Fit, Purpose, State, Valuation, Within};

/// In a basis that was grown, a state that stays below this part of the tolerance is left out of
/// the results.
const UNPOPULATED: f64 = 1e-3;

/// The total probability has grown if it passes 1 by this, and by more than its error.
const SMALL_GROWTH: f64 = 1e-8;

/// The amplitudes to all orders, each within `sampling.tolerance`. The order in `options` plays no
/// part.
///
/// Where rounding alone keeps it from the tolerance, the results carry a warning and the larger
/// error.
pub fn evolve(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    let tolerance = sampling.tolerance;
    if !(tolerance > 0.0 && tolerance < 1.0) {
        return Err(Error::request(format!(
            "the tolerance must lie between 0 and 1, and is {tolerance}"
        )));
    }
    let bindings = options.numeric_bindings(model, Purpose::Evolution)?;
    let points = Points::new(model, options, sampling, &bindings)?;
    let (settings, options) = (points.settings(), &points.with_picture(options));
    // A sweep shows its own progress, and not that of each point.
    let inner = Options {
        progress: if settings > 1 { options.progress.hidden() } else { options.progress.clone() },
        ..options.clone()
    };
    options.progress.begin("evolving", settings);
    let run = |index: usize| {
        let (setting, axis) = points.setting(index)?;
        let times: Vec<f64> = (0..points.times()).map(|at| axis.elapsed_float(at)).collect();
        let mut bindings = bindings.clone();
        bindings.fixed.extend(setting.exact.iter().cloned());
        let part = options.problem(model, bindings).and_then(|problem| {
            if problem.hamiltonian.has_moved_terms && options.picture == Picture::Interaction {
 return Err(Error::request("the interaction picture of Options::picture, which an infinite time implies too, needs an `h0` that is diagonal and static")
 .help("move the other terms to `v`"));
 }
 let mut refiner = Refiner { problem: &problem, system: &Within { problem: &problem, interval: None },
                options: &inner,
                times: &times,
                arena: Arena::default(),
                work: 0.0,
                drive_area: 0.0,
                left_out: 0.0,
            };
            let is_plain = !points.has_limit() && !problem.hamiltonian.has_edges();
 let evolution = match is_plain.then(|| refiner.evolve(tolerance)) {
 Some(Err(error)) if error.kind() != ErrorKind::Limit && !error.is_envelope() => return Err(error),
 Some(Ok(evolution)) => evolution,
 _ => {
 if axis.start() != 0.0 {
 refiner.arena.forget_steps();
 }
 refiner.step(&axis, tolerance)?
 }
 };
            tabulate(refiner, &evolution, (index, settings, &setting), &axis, tolerance)
        });
        options.progress.advance(1)?;
        part.map_err(|error| setting.blame(error))
    };
    let parts: Vec<_> =
        if settings == 1 { vec![run(0)] } else { (0..settings).into_par_iter().map(run).collect() };
    let mut results = points.results(model, options);
    // A sweep reports only the worst of each kind.
    let mut worst = BTreeMap::<Concern, (f64, String)>::new();
    for part in parts {
        let SettingResults { mut rows, warnings, concerns, propagator, fits } = part?;
        if results.fits.is_empty() {
            results.add_fits(&fits);
        }
        for (concern, size, warning) in concerns {
            if worst.get(&concern).is_none_or(|(most, _)| size > *most) {
                worst.insert(concern, (size, warning));
            }
        }
        if results.rows.is_empty() {
            results.rows = rows
        } else {
            results.rows.append(&mut rows)
        }
        results.propagator = propagator;
        let fresh: Vec<String> =
            warnings.into_iter().filter(|warning| !results.warnings.contains(warning)).collect();
        results.warnings.extend(fresh);
    }
    results.warnings.extend(worst.into_values().map(|(_, warning)| warning));
    let worst = results
        .rows
        .iter()
        .filter_map(|row| Some((row.error()?, row.t)))
        .reduce(|a, b| if b.0 > a.0 { b } else { a });
    if let Some((error, t)) = worst.filter(|(error, _)| *error > tolerance) {
        results.warnings.push(format!(
            "can't meet the tolerance {tolerance:e}: at t = {t} the error is about {error:.1e}, from rounding in double precision, which grows with the time and with the amplitudes"
        ));
    }
    Ok(results)
}

/// The results at one setting of the swept parameters.
struct SettingResults {
    rows: Vec<Row>,
    warnings: Vec<String>,
    /// Warnings that have a size.
    concerns: Vec<(Concern, f64, String)>,
    propagator: Option<usize>,
    fits: Vec<Fit>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Concern {
    Gain,
    Cutoff(usize),
}

/// The cutoffs at which the weight could move a result by the tolerance.
fn cutoffs(
    refiner: &Refiner,
    evolution: &Evolution,
    tolerance: f64,
) -> Vec<(Concern, f64, String)> {
    let problem = refiner.problem;
    let matters = |&&(site, weight): &&(usize, f64)| {
        let highest = |states: &[State]| {
            states.iter().map(|state| problem.hamiltonian.space.get(state, site)).max()
        };
        // What is to change a level no higher than the initial one must come all the way back,
        // which squares it.
        let must_return =
            !problem.targets.is_empty() && highest(&problem.targets) <= highest(&problem.sources);
        let effect = if must_return {
            weight.sqrt().min(weight * refiner.drive_area.max(1.0))
        } else {
            weight.sqrt()
        };
        effect > tolerance
    };
    let concern = |&(site, weight): &(usize, f64)| {
        (Concern::Cutoff(site), weight, problem.cutoff_warning(site, weight))
    };
    evolution.at_cutoffs.iter().filter(matters).map(concern).collect()
}

fn gain(
    refiner: &mut Refiner,
    evolution: &Evolution,
    setting: &Setting,
    axis: &TimeAxis,
) -> Option<(Concern, f64, String)> {
    let basis = &evolution.basis.states;
    let norms = evolution
        .amplitudes
        .chunks(basis.len())
        .map(|row| row.iter().map(Complex64::norm_sqr).sum::<f64>());
    let grown = norms
        .enumerate()
        .filter(|&(point, norm)| norm > 1.0 + SMALL_GROWTH + 10.0 * evolution.errors[point]);
    let (point, norm) = grown.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let at = point % refiner.times.len();
    if evolution.is_stepped
        && (axis.start() != 0.0
            || !axis.time(at).is_finite()
            || refiner.arena.values.iter().any(Scalar::is_timed)
            || refiner.options.picture == Picture::Interaction)
    {
        let states = || basis.iter().map(|&state| &refiner.arena.states[state]);
        let is_real = |state| {
            refiner
                .problem
                .hamiltonian
                .energy(state, &mut Caveats::default())
                .is_ok_and(|energy| energy.is_real())
        };
        let warning = format!(
            "V is not Hermitian, and the total probability grows to {norm:.6} at t = {}{}",
            axis.time(at),
            setting.place()
        );
        return states().all(is_real).then_some((Concern::Gain, norm, warning));
    }
    let growth = Growth { norm, t: axis.time(at), elapsed: refiner.times[at], is_certain: true };
    let elements =
        Elements::among(refiner.problem, &mut refiner.arena, basis.iter().copied(), usize::MAX);
    Some((Concern::Gain, norm, elements.blame(refiner.problem, &refiner.arena, setting, growth)?))
}

/// The states to report, each with its place in the basis if it has one.
fn final_states(
    refiner: &Refiner,
    evolution: &Evolution,
    tolerance: f64,
) -> Vec<(State, Option<usize>)> {
    let (problem, arena, basis) = (refiner.problem, &refiner.arena, &evolution.basis.states);

    let place = |state: &State| basis.get_index_of(&arena.states.find(state)?);
    let mut finals: Vec<(State, Option<usize>)> =
        problem.targets.iter().map(|target| (target.clone(), place(target))).collect();
    if finals.is_empty() {
        let is_populated = |at: usize| {
            evolution
                .amplitudes
                .iter()
                .skip(at)
                .step_by(basis.len())
                .any(|value| value.norm() > UNPOPULATED * tolerance)
        };
        let kept = basis
            .iter()
            .enumerate()
            .filter(|(at, _)| evolution.basis.is_closed() || is_populated(*at));
        finals = kept.map(|(at, &state)| (arena.states[state].clone(), Some(at))).collect();
        finals.sort();
    }
    finals
}

fn tabulate(
    mut refiner: Refiner,
    evolution: &Evolution,
    (index, settings, setting): (usize, usize, &Setting),
    axis: &TimeAxis,
    tolerance: f64,
) -> Result<SettingResults> {
    let mut concerns = cutoffs(&refiner, evolution, tolerance);
    concerns.extend(gain(&mut refiner, evolution, setting, axis));
    let (start, finals) = (refiner.start(), final_states(&refiner, evolution, tolerance));
    let Refiner { problem, options, times, .. } = refiner;
    let (arena, basis) = (&mut refiner.arena, &evolution.basis.states);
    let unreached =
        finals.iter().filter(|(_, place)| place.is_none() && evolution.basis.is_closed());
    let warnings = unreached
        .map(|(target, _)| {
            format!(
                "|{}> can't be reached at any order, so its amplitude is zero",
                problem.label(target)
            )
        })
        .collect();
    let mut energies = vec![Complex64::ZERO; basis.len()];
    for (energy, &state) in
        energies.iter_mut().zip(basis).filter(|_| options.picture == Picture::Interaction)
    {
        let id = arena.energy(problem, state)?;
        let value = Valuation::<f64>::at_defaults().of(&arena.values[id])?.z;
        *energy = Complex64::new(value.re, value.im);
    }
    let count = times.len() * problem.sources.len() * finals.len();
    limits::VALUES.check(count.saturating_mul(settings).saturating_mul(ROW_OVERHEAD))?;
    let label = |source: &State| {
        finals
            .iter()
            .map(|(state, _)| Arc::new((problem.label(source), problem.label(state))))
            .collect::<Vec<_>>()
    };
    let labels: Vec<_> = problem.sources.iter().map(label).collect();
    let mut rows = Vec::with_capacity(count);
    for (at, &elapsed) in times.iter().enumerate() {
        let t = axis.time(at);
        for (source, labels) in labels.iter().enumerate() {
            let point = source * times.len() + at;
            for ((_, place), transition) in finals.iter().zip(labels) {
                let (mut amplitude, mut error) = (
                    place.map_or(Complex64::ZERO, |place| {
                        evolution.amplitudes[point * basis.len() + place]
                    }),
                    evolution.errors[point],
                );
                if let Some(place) = place.filter(|_| options.picture == Picture::Interaction) {
                    if evolution.is_stepped {
                        let growth = -energies[place].im * t;
                        error *= if growth.is_finite() { growth.exp().max(1.0) } else { 1.0 };
                    } else {
                        let turn = (energies[place] - energies[source]) * start;
                        let phase = (Complex64::I * (energies[place] * elapsed + turn)).exp();
                        error = (error + 2.0 * f64::EPSILON * turn.norm() * amplitude.norm())
                            * phase.norm();
                        amplitude *= phase;
                    }
                }
                if !(amplitude.norm_sqr() + error).is_finite() {
                    return Err(Error::request(format!(
                        "at t = {t} the amplitudes overflow double precision"
                    )));
                }
                rows.push(Row {
                    t,
                    point: index * times.len() + at,
                    parameters: setting.floats.clone(),
                    transition: transition.clone(),
                    reading: Reading {
                        amplitude,
                        orders: Vec::new(),
                        rounding: Vec::new(),
                        digits: None,
                    },
                    accuracy: Accuracy::AllOrders(error),
                });
            }
        }
    }
    Ok(SettingResults {
        rows,
        warnings,
        concerns,
        fits: problem.hamiltonian.fits.clone(),
        propagator: problem.is_propagator.then_some(problem.sources.len()),
    })
}
