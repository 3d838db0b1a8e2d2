//! Evolves at one setting, with the engine that suits it, and makes rows and warnings of that.

use std::sync::Arc;

use num_complex::Complex64;

use super::density::evolve_density;
use super::measure::measured;
use super::pure::pure_states;
use super::refine::{Evolution, Refiner};
use super::table::{Table, top_of};
use crate::diagnostics::{Error, ErrorKind, Result, limits};
use crate::graph::{Arena, Picture};
use crate::numerics::checks::{DriveElements, Excess};
use crate::numerics::reading::Reading;
use crate::numerics::results::{Accuracy, Labels, ROW_OVERHEAD, Row};
use crate::numerics::sampling::{Points, Setting, TimeAxis};
use crate::numerics::stepping::Goal;
use crate::perturbation::Options;
use crate::precision::Valuation;
use crate::system::{Fit, Initial, Problem, Quantity, State};

/// In a basis that was grown, a state that stays below this part of the tolerance is left out of
/// the results.
const UNPOPULATED: f64 = 1e-3;
/// The total probability has grown if it passes 1 by this, and by more than its error.
const SMALL_GROWTH: f64 = 1e-8;
/// Where the norm is not known, V is searched for gain among states with this many steps.
const MOST_STEPS: usize = 10_000;

pub struct Run<'a> {
    pub options: &'a Options,
    pub points: &'a Points,
    /// The place of the setting among those of the points.
    pub index: usize,
    pub setting: &'a Setting,
    pub axis: &'a TimeAxis<'a>,
}

/// The results of one run.
pub struct Attempt {
    pub table: Table,
    /// Whether a norm has grown, from a V that is not Hermitian.
    pub has_grown: bool,
    /// Whether the picture has magnified the errors of the state.
    pub undoes_decay: bool,
    warnings: Vec<String>,
    concerns: Vec<(Concern, f64, String)>,
}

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
    pub fn results(&self, problem: &Problem, attempt: Attempt) -> Result<SettingResults> {
        let (rows, worst) = self.rows(problem, attempt.table)?;
        Ok(SettingResults {
            rows,
            worst,
            warnings: [attempt.warnings, problem.norm_warnings()].concat(),
            concerns: attempt.concerns,
            propagator: problem.is_propagator.then_some(problem.initial.len()),
            fits: (problem.hamiltonian.fits.clone(), self.setting.place()),
        })
    }

    /// With this goal for the state. `asked` is the tolerance of the results.
    pub fn attempt(&self, problem: &Problem, goal: Goal, asked: f64) -> Result<Attempt> {
        let tolerance = if let Goal::Absolute(tolerance) = goal { tolerance } else { asked };
        let Self { options, axis, .. } = *self;
        let mut arena = Arena::default();
        let starts = &pure_states(problem, &mut arena)?;
        if !problem.hamiltonian.jumps.is_empty() {
            let (table, at_cutoffs) =
                evolve_density(problem, starts, &mut arena, axis, options, goal, tolerance)?;
            let touched = at_cutoffs.into_iter().filter(|(_, weight)| *weight > tolerance);
            let concern = |(site, weight)| {
                (Concern::Cutoff(site), weight, problem.cutoff_warning(site, weight))
            };
            let mut concerns: Vec<_> = touched.map(concern).collect();
            let gain = self.gain(problem, arena.states.iter().cloned(), None);
            let has_grown = gain.is_some();
            concerns.extend(gain);
            return Ok(Attempt {
                table,
                has_grown,
                undoes_decay: false,
                warnings: Vec::new(),
                concerns,
            });
        }
        let times = &Vec::from_iter((0..self.points.times()).map(|at| axis.elapsed_float(at)));
        let system = &problem.within(None);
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
        let is_sliceable = matches!(goal, Goal::Absolute(_))
            && !self.points.has_limit()
            && !problem.hamiltonian.has_breakpoints()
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
                refiner.step(axis, goal)?
            }
        };
        let mut concerns = cutoffs(&refiner, &evolution, tolerance);
        let gain = self.gain_of_states(&refiner, &evolution);
        let has_grown = gain.is_some();
        concerns.extend(gain);
        let mut warnings = Vec::new();
        if evolution.basis.is_closed() && !problem.finals.is_empty() {
            let reached =
                evolution.basis.states.iter().map(|&state| refiner.arena.states[state].clone());
            warnings = problem.unreached_warnings(&Vec::from_iter(reached), "at any order");
        }
        let finals = final_states(&refiner, &evolution, tolerance).into_iter();
        let finals: Vec<_> = finals.map(|(state, place)| (problem.label(&state), place)).collect();
        let table = match problem.quantity {
            Quantity::Amplitude => self.amplitudes(&mut refiner, &evolution, &finals)?,
            _ => measured(&refiner, &evolution, &finals)?,
        };
        Ok(Attempt { table, has_grown, undoes_decay: evolution.undoes_decay(), warnings, concerns })
    }

    /// The warning that V is not Hermitian, from the norms of the states if they show it.
    fn gain_of_states(
        &self,
        refiner: &Refiner,
        evolution: &Evolution,
    ) -> Option<(Concern, f64, String)> {
        let states =
            evolution.basis.states.iter().map(|&state| refiner.arena.states[state].clone());
        // The interaction picture undoes a decay, and so shows a gain where there is none.
        if evolution.undoes_decay() {
            return self.gain(refiner.problem, states, None);
        }
        let norms = evolution.norms().enumerate();
        let grown = norms
            .filter(|&(point, norm)| norm > 1.0 + SMALL_GROWTH + 10.0 * evolution.errors[point]);
        let (point, norm) = grown.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let excess = Excess { norm, at: point % refiner.times.len(), is_certain: true };
        self.gain(refiner.problem, states, Some(excess))
    }

    fn gain(
        &self,
        problem: &Problem,
        states: impl Iterator<Item = State>,
        excess: Option<Excess>,
    ) -> Option<(Concern, f64, String)> {
        let elements = DriveElements::among(
            problem,
            states,
            if excess.is_some() { usize::MAX } else { MOST_STEPS },
        );
        let warning = elements.warning(self.setting, self.axis, excess, self.options.effort())?;
        Some((Concern::Gain, excess.map_or(1.0, |excess| excess.norm), warning))
    }

    fn amplitudes(
        &self,
        refiner: &mut Refiner,
        evolution: &Evolution,
        finals: &[(String, Option<usize>)],
    ) -> Result<Table> {
        let basis = &evolution.basis.states;
        let times = refiner.times;
        let start = refiner.start();
        let mut energies = Vec::new();
        let is_interaction = self.options.picture == Picture::Interaction;
        for &state in basis.iter().filter(|_| is_interaction) {
            let energy = refiner.arena.energy(refiner.system, state)?;
            energies.push(Valuation::<f64>::at_defaults().number(&refiner.arena.values[energy])?);
        }
        let mut values = Vec::with_capacity(evolution.errors.len() * finals.len());
        for (point, (vector, &error)) in
            evolution.amplitudes.chunks(basis.len()).zip(&evolution.errors).enumerate()
        {
            let source = point / times.len();
            let at = point % times.len();
            let norm = refiner.starts[source].weight.sqrt();
            values.extend(finals.iter().map(|&(_, place)| {
                let amplitude = place.map_or(Complex64::ZERO, |place| vector[place] * norm);
                let error = error * norm;
                match place.filter(|_| is_interaction) {
                    None => (amplitude, error),
                    Some(place) if evolution.is_stepped => {
                        (amplitude, error * evolution.magnification(point, place))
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
        let outputs = finals.iter().map(|(label, _)| label.clone()).collect();
        let top = top_of(&refiner.problem.hamiltonian.space, std::iter::empty());
        // No observable magnifies the errors here, whatever the picture makes of them.
        let state_error = values.iter().map(|(_, error)| *error).fold(0.0, f64::max);
        Ok(Table::new(refiner.problem, outputs, values, &top, state_error.max(f64::EPSILON)))
    }

    fn rows(&self, problem: &Problem, table: Table) -> Result<(Vec<Row>, (f64, f64))> {
        let Table { outputs, values, .. } = table;
        let times = self.points.times();
        let mut worst = (0.0, 0.0);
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
        let labels = Vec::from_iter(problem.initial.iter().map(labels));
        let mut rows = Vec::with_capacity(values.len());
        for at in 0..times {
            let t = self.axis.time(at);
            for (source, labels) in labels.iter().enumerate() {
                for (transition, &(amplitude, error)) in
                    labels.iter().zip(&values[(source * times + at) * outputs.len()..])
                {
                    if !(amplitude.norm_sqr() + error).is_finite() {
                        return Err(Error::request(format!(
                            "at t = {t} the amplitudes overflow double precision"
                        )));
                    }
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

/// The states to report, each with its place in the basis if it has one.
fn final_states(
    refiner: &Refiner,
    evolution: &Evolution,
    tolerance: f64,
) -> Vec<(State, Option<usize>)> {
    let problem = refiner.problem;
    let arena = &refiner.arena;
    let basis = &evolution.basis.states;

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
