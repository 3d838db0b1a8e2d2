//! Evolves at one setting, with the engine that suits it, and makes rows and warnings of that.

use crate::graph::StateId;
use std::sync::Arc;

use num_complex::Complex64;

use super::density::evolve_density;
use super::measure::{Table, measured};
use super::pure::pure_states;
use super::refine::{Evolution, Refiner};
use crate::algebra::Scalar;
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::graph::{Arena, Picture};
use crate::numerics::gain::{Elements, Growth};
use crate::numerics::precision::Reading;
use crate::numerics::results::{Accuracy, Labels, ROW_OVERHEAD, Row};
use crate::numerics::sampling::{Points, TimeAxis};
use crate::numerics::setting::Setting;
use crate::perturbation::Options;
use crate::system::{Caveats, Fit, Initial, Problem, Quantity, State, Valuation};

/// In a basis that was grown, a state that stays below this part of the tolerance is left out of
/// the results.
const UNPOPULATED: f64 = 1e-3;
/// The total probability has grown if it passes 1 by this, and by more than its error.
const SMALL_GROWTH: f64 = 1e-8;
/// An observable magnifies the error of the state. It is first taken to do so by this much.
const MAGNIFICATION: f64 = 8.0;
/// That of a density matrix counts on all its elements.
const DENSITY_MAGNIFICATION: f64 = 32.0;

pub struct Run<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub points: &'a Points,
    /// The place of the setting among those of the points.
    pub index: usize,
    pub setting: &'a Setting,
    pub axis: &'a TimeAxis<'a>,
}

#[derive(Default)]
pub struct SettingResults {
    pub rows: Vec<Row>,
    /// The largest error among the rows, and its time.
    pub worst: (f64, f64),
    pub warnings: Vec<String>,
    /// Warnings that have a size.
    pub concerns: Vec<(Concern, f64, String)>,
    pub propagator: Option<usize>,
    /// With the words that name the setting.
    pub fits: (Vec<Fit>, String),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    Gain,
    Cutoff(usize),
}

impl Run<'_> {
    pub fn within(&self, tolerance: f64) -> Result<SettingResults> {
        let problem = self.problem;
        if problem.hamiltonian.has_moved_terms && self.options.picture == Picture::Interaction {
            return Err(Error::request("the interaction picture of Options::picture, which an infinite time implies too, needs an `h0` that is diagonal and static")
                .help("move the other terms to `v`"));
        }
        let (norm, is_measured) = (
            problem.initial.iter().map(Initial::norm).fold(1.0, f64::max),
            problem.quantity != Quantity::Amplitude,
        );
        let is_mixed =
            !problem.hamiltonian.jumps.is_empty() && problem.quantity == Quantity::Expectation;
        let magnification = if is_mixed { DENSITY_MAGNIFICATION } else { MAGNIFICATION };
        let first = tolerance / if is_measured { norm * magnification } else { norm.sqrt() };
        let (mut table, mut results) = self.attempt(first)?;
        let error = table.values.iter().map(|(_, error)| *error).fold(0.0, f64::max);
        if is_measured && error > tolerance && first > 16.0 * f64::EPSILON {
            (table, results) = self.attempt((first * tolerance / error / 4.0).max(f64::EPSILON))?;
        }
        results.warnings.extend(problem.norm_warnings());
        let (rows, worst) = self.rows(table)?;
        Ok(SettingResults {
            rows,
            worst,
            fits: (problem.hamiltonian.fits.clone(), self.setting.place()),
            propagator: problem.is_propagator.then_some(problem.initial.len()),
            ..results
        })
    }

    /// With this tolerance for the state. The results have only their warnings.
    fn attempt(&self, tolerance: f64) -> Result<(Table, SettingResults)> {
        let (&Self { problem, options, axis, .. }, mut arena) = (self, Arena::default());
        let starts = &pure_states(problem, &mut arena)?;
        if !problem.hamiltonian.jumps.is_empty() {
            let (table, at_cutoffs) =
                evolve_density(problem, starts, &mut arena, axis, options, tolerance)?;
            let concerns = at_cutoffs.into_iter().filter(|(_, weight)| *weight > tolerance);
            let concerns = concerns.map(|(site, weight)| {
                (Concern::Cutoff(site), weight, problem.cutoff_warning(site, weight))
            });
            return Ok((
                table,
                SettingResults { concerns: concerns.collect(), ..SettingResults::default() },
            ));
        }
        let (times, system) = (
            &Vec::from_iter((0..self.points.times()).map(|at| axis.elapsed_float(at))),
            &problem.within(None),
        );
        let mut refiner = Refiner {
            problem,
            system,
            starts,
            options,
            times,
            arena,
            work: 0.0,
            drive_area: 0.0,
            left_out: 0.0,
        };
        // Slices are in the Schrödinger picture, and only an amplitude from one state can be turned after.
        let is_sliceable = !self.points.has_limit()
            && !problem.hamiltonian.has_edges()
            && (options.picture == Picture::Schrodinger || problem.basis_states("").is_ok());
        let evolution = match is_sliceable.then(|| refiner.evolve(tolerance)) {
            Some(Err(error)) if error.kind() != ErrorKind::Limit && !error.is_envelope() => {
                return Err(error);
            }
            Some(Ok(evolution)) => evolution,
            _ => {
                if axis.start() != 0.0 {
                    refiner.arena.forget_steps();
                }
                refiner.step(axis, tolerance)?
            }
        };
        let mut results = SettingResults {
            concerns: cutoffs(&refiner, &evolution, tolerance),
            ..SettingResults::default()
        };
        results.concerns.extend(gain(&mut refiner, &evolution, self.setting, axis));
        if evolution.basis.is_closed() && !problem.finals.is_empty() {
            let reached =
                evolution.basis.states.iter().map(|&state| refiner.arena.states[state].clone());
            results.warnings = problem.unreached_warnings(&Vec::from_iter(reached), "at any order");
        }
        let finals = final_states(&refiner, &evolution, tolerance).into_iter();
        let finals: Vec<_> = finals.map(|(state, place)| (problem.label(&state), place)).collect();
        let table = match problem.quantity {
            Quantity::Amplitude => self.amplitudes(&mut refiner, &evolution, &finals)?,
            _ => measured(&refiner, &evolution, &finals)?,
        };
        Ok((table, results))
    }

    fn amplitudes(
        &self,
        refiner: &mut Refiner,
        evolution: &Evolution,
        finals: &[(String, Option<usize>)],
    ) -> Result<Table> {
        let (basis, times, start) = (&evolution.basis.states, refiner.times, refiner.start());
        let (mut energies, is_interaction) =
            (Vec::new(), self.options.picture == Picture::Interaction);
        for &state in basis.iter().filter(|_| is_interaction) {
            let energy = refiner.arena.energy(refiner.system, state)?;
            energies.push(Valuation::<f64>::at_defaults().number(&refiner.arena.values[energy])?);
        }
        let mut values = Vec::with_capacity(evolution.errors.len() * finals.len());
        for (point, (vector, &error)) in
            evolution.amplitudes.chunks(basis.len()).zip(&evolution.errors).enumerate()
        {
            let (source, at) = (point / times.len(), point % times.len());
            let (t, norm) = (self.axis.time(at), refiner.starts[source].weight.sqrt());
            values.extend(finals.iter().map(|&(_, place)| {
                let (amplitude, error) =
                    (place.map_or(Complex64::ZERO, |place| vector[place] * norm), error * norm);
                match place.filter(|_| is_interaction) {
                    None => (amplitude, error),
                    Some(place) if evolution.is_stepped => {
                        let growth = -energies[place].im * t;
                        (
                            amplitude,
                            error * if growth.is_finite() { growth.exp().max(1.0) } else { 1.0 },
                        )
                    }
                    Some(place) => {
                        let turn = (energies[place] - energies[source]) * start;
                        let phase = (Complex64::I * (energies[place] * times[at] + turn)).exp();
                        (
                            amplitude * phase,
                            (error + 2.0 * f64::EPSILON * turn.norm() * amplitude.norm())
                                * phase.norm(),
                        )
                    }
                }
            }));
        }
        Ok(Table { outputs: finals.iter().map(|(label, _)| label.clone()).collect(), values })
    }

    fn rows(&self, Table { outputs, values }: Table) -> Result<(Vec<Row>, (f64, f64))> {
        let (problem, times, mut worst) = (self.problem, self.points.times(), (0.0, 0.0));
        limits::VALUES.check(
            values.len().saturating_mul(self.points.settings()).saturating_mul(ROW_OVERHEAD),
        )?;
        let labels = |initial: &Initial| {
            let labels = |to: &String| Labels {
                from: initial.label.clone(),
                to: to.clone(),
                quantity: problem.quantity,
                frequency: None,
            };
            outputs.iter().map(labels).map(Arc::new).collect::<Vec<_>>()
        };
        let (labels, mut rows) =
            (Vec::from_iter(problem.initial.iter().map(labels)), Vec::with_capacity(values.len()));
        for at in 0..times {
            let t = self.axis.time(at);
            for (source, labels) in labels.iter().enumerate() {
                let cut = problem.initial[source]
                    .cut
                    .map_or(0.0, |cut| cut.rounding + 2.0 * cut.size * cut.height.max(1.0));
                for (transition, &(amplitude, error)) in
                    labels.iter().zip(&values[(source * times + at) * outputs.len()..])
                {
                    if !(amplitude.norm_sqr() + error).is_finite() {
                        return Err(Error::request(format!(
                            "at t = {t} the amplitudes overflow double precision"
                        )));
                    }
                    let error = error + cut * (1.0 + amplitude.l1_norm());
                    if error > worst.0 {
                        worst = (error, t);
                    }
                    rows.push(Row {
                        t,
                        point: self.index * times + at,
                        parameters: self.setting.floats.clone(),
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
        Ok((rows, worst))
    }
}

/// The cutoffs at which the weight could move a result by the tolerance.
fn cutoffs(
    refiner: &Refiner,
    evolution: &Evolution,
    tolerance: f64,
) -> Vec<(Concern, f64, String)> {
    let problem = refiner.problem;
    let matters = |&&(site, weight): &&(usize, f64)| {
        let level = |state: &State| problem.hamiltonian.space.get(state, site);
        let initial =
            problem.initial.iter().flat_map(Initial::parts).map(|(state, _)| level(state)).max();
        // What is to change a level no higher than the initial one must come all the way back,
        // which squares it. So does a mean or a population.
        let must_return = problem.quantity != Quantity::Amplitude
            || (!problem.targets.is_empty() && problem.targets.iter().map(level).max() <= initial);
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
    let is_real = |&state: &StateId| {
        let energy = refiner
            .problem
            .hamiltonian
            .energy(&refiner.arena.states[state], &mut Caveats::default());
        energy.is_ok_and(|energy| energy.is_real())
    };
    let has_no_elements = !(axis.time(at) - axis.start()).is_finite()
        || refiner.arena.values.iter().any(Scalar::is_timed);
    // The interaction picture undoes a decay, and so shows a gain where there is none.
    if (has_no_elements
        || (evolution.is_stepped && refiner.options.picture == Picture::Interaction))
        && !basis.iter().all(is_real)
    {
        return None;
    } else if has_no_elements {
        let warning = format!(
            "V is not Hermitian, and the total probability grows to {norm:.6} at t = {}{}",
            axis.time(at),
            setting.place()
        );
        return Some((Concern::Gain, norm, warning));
    } else if evolution.is_stepped {
        refiner.arena.forget_steps();
    }
    let growth = Growth { norm, t: axis.time(at), elapsed: refiner.times[at], is_certain: true };
    let elements =
        Elements::among(refiner.system, &mut refiner.arena, basis.iter().copied(), usize::MAX);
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
        let kept = basis.iter().enumerate().filter(|(at, state)| {
            problem.is_final(&arena.states[**state])
                && (evolution.basis.is_closed() || is_populated(*at))
        });
        finals = kept.map(|(at, &state)| (arena.states[state].clone(), Some(at))).collect();
        finals.sort();
    }
    finals
}
