//! Enlarges the basis and tightens the slices until the result holds.

use num_complex::Complex64;

use super::pass::{BasisRun, Runner};
use super::planner::Planner;
use super::schedule::Outputs;
use crate::diagnostics::{Result, limits};
use crate::graph::Picture;
use crate::numerics::engine::{Engine, EngineName};
use crate::numerics::evolve::basis::Basis;
use crate::numerics::evolve::evolution::Evolution;
use crate::numerics::evolve::measure::measure;
use crate::numerics::evolve::table::Table;
use crate::numerics::evolve::task::{BasisSurvey, EvolutionTask};
use crate::numerics::stepping::{Goal, Magnification};
use crate::precision::Valuation;
use crate::system::StepForm;

/// The part of the tolerance that the orders left out may take.
const TRUNCATION_SHARE: f64 = 0.1;
/// Enough that the change from one run to the next shows the error of the first.
const TIGHTENING: f64 = 30.0;
/// A non-Hermitian evolution is repeated with tighter slices at most this often.
const MOST_TIGHTENINGS: usize = 3;
/// A basis that must grow takes two runs at least, and the later ones are larger.
const RUNS_OF_OPEN_BASIS: f64 = 3.0;
/// It grows by this part of its shells each time, and by no fewer than so many.
const SHELLS_PER_NEW_SHELL: usize = 3;
const FEWEST_NEW_SHELLS: usize = 2;

#[derive(Default)]
pub struct SliceEngine {
    runner: Runner,
}

impl Engine<EvolutionTask<'_>> for SliceEngine {
    type Product = Table;

    fn name(&self) -> EngineName {
        EngineName::Slices
    }

    fn cost(&mut self, task: &mut EvolutionTask, rival: f64) -> Result<Option<f64>> {
        let problem = task.problem();
        // Slices are in the Schrödinger picture, and only an amplitude from one state can be turned after.
        let can_be_turned =
            problem.gives_amplitudes() && problem.basis_states().len() == problem.initial.len();
        let can_serve = matches!(task.goal, Goal::Absolute(_))
            && problem.hamiltonian.jumps.is_empty()
            && (task.options().picture == Picture::Schrodinger || can_be_turned);
        let Some(survey) = (if can_serve { task.first_survey()? } else { None }) else {
            return Ok(None);
        };
        let Some(pass) = survey.passes.first() else { return Ok(Some(0.0)) };
        let planner = Planner {
            basis: &survey.basis,
            drive: &pass.drive,
            outputs: &Outputs::new(&pass.times),
            truncation: TRUNCATION_SHARE * task.tolerance,
            most_work: most_work(task, &survey.basis, rival),
        };
        self.runner.first_plan = planner.plan(task)?;
        Ok(self.runner.first_plan.as_ref().map(|plan| plan.work * expected_runs(&survey.basis)))
    }

    fn run(&mut self, task: &mut EvolutionTask, rival: f64) -> Result<Option<Table>> {
        let Some(mut evolution) = self.refined(task, rival)? else { return Ok(None) };
        if task.options().picture == Picture::Interaction {
            turn_to_interaction_picture(&mut evolution, task)?;
        }
        measure(task, &evolution).map(Some)
    }

    fn steps(&self) -> usize {
        self.runner.slices
    }
}

fn expected_runs(basis: &Basis) -> f64 {
    if basis.is_closed() { 1.0 } else { RUNS_OF_OPEN_BASIS }
}

fn most_work(task: &EvolutionTask, basis: &Basis, rival: f64) -> f64 {
    let limit = task.options().max_vertices.saturating_mul(limits::WORK_PER_VERTEX);
    (limit as f64).min(rival / expected_runs(basis))
}

impl SliceEngine {
    fn refined(&mut self, task: &mut EvolutionTask, rival: f64) -> Result<Option<Evolution>> {
        let Some(mut survey) = task.first_survey()? else { return Ok(None) };
        // A larger basis makes the rival dearer too.
        let rival_per_work = rival / survey.stepping_work;
        let mut truncation = TRUNCATION_SHARE * task.tolerance;
        let mut tightenings = 0;
        let mut previous: Option<Evolution> = None;
        loop {
            let basis = &survey.basis;
            self.runner.most_work = most_work(task, basis, rival_per_work * survey.stepping_work);
            let Some(mut run) = self.runner.run(task, &survey, truncation)? else {
                return Ok(None);
            };
            // Unitary steps do not amplify errors, so the bounds are then the whole story.
            let states = basis.states.iter().map(|&state| &task.arena.states[state]);
            let is_unitary = task.problem().hamiltonian.first_non_hermitian(states).is_none();
            if is_unitary {
                run.evolution.cover_norm_defects();
            }
            let is_last_try = basis.is_closed() && tightenings >= MOST_TIGHTENINGS;
            if (basis.is_closed() && is_unitary)
                || previous
                    .is_some_and(|previous| run.settles(&previous, task.tolerance, is_last_try))
            {
                return Ok(Some(run.evolution));
            }
            if !is_unitary && tightenings < MOST_TIGHTENINGS {
                // The last run may have done far better than it was asked to, and the next must differ.
                truncation = truncation.min(run.left_out) / TIGHTENING;
                tightenings += 1;
            }
            let Some(larger) = grown(task, basis.clone())? else { return Ok(None) };
            survey = larger.into();
            previous = Some(run.evolution);
        }
    }
}

impl BasisRun {
    /// Counts the change from the run before as error, and says whether this run may stand.
    fn settles(&mut self, previous: &Evolution, tolerance: f64, is_last_try: bool) -> bool {
        let evolution = &mut self.evolution;
        let rounding = evolution.errors.iter().copied().fold(0.0, f64::max);
        let change = evolution.widen_errors(previous);
        let allowed = (tolerance / 2.0).max(2.0 * rounding);
        // Two bases agree if both miss a far resonant state. What reaches the rim bounds what that
        // could take.
        let is_contained = self.at_rim <= (allowed / evolution.drive_area).max(f64::EPSILON);
        let may_stand = (change <= allowed && is_contained) || is_last_try;
        if may_stand {
            let escaped = (self.at_rim * evolution.drive_area).min(allowed);
            evolution.errors.iter_mut().for_each(|error| *error = error.max(escaped));
        }
        may_stand
    }
}

/// There is none if the larger basis is past its limit, or meets an envelope.
fn grown(task: &mut EvolutionTask, mut basis: Basis) -> Result<Option<BasisSurvey>> {
    let system = task.states(StepForm::Harmonic);
    let most = task.basis_limit().most;
    for _ in 0..(basis.shells / SHELLS_PER_NEW_SHELL).max(FEWEST_NEW_SHELLS) {
        if !(task.is_harmonic_on(&basis) && basis.grow(&system, &mut task.arena, most)?) {
            return Ok(None);
        }
    }
    task.survey(basis)
}

/// Multiplies by exp(iH0·t) on the left, and by exp(−iH0·T) on the right for the start T.
fn turn_to_interaction_picture(evolution: &mut Evolution, task: &mut EvolutionTask) -> Result<()> {
    let system = task.states(StepForm::Harmonic);
    let mut valuation = Valuation::<f64>::at_defaults();
    for &state in &evolution.basis.states {
        let energy = task.arena.energy(&system, state)?;
        evolution.energies.push(valuation.number(&task.arena.values[energy])?);
    }
    let Evolution { basis, amplitudes, errors, energies, magnifications, .. } = evolution;
    let start = task.portion.axis.start();
    let times = task.times;
    for (point, (vector, error)) in amplitudes.chunks_mut(energies.len()).zip(errors).enumerate() {
        let elapsed = task.portion.axis.elapsed_float(point % times);
        let initial = basis
            .places(&task.starts[point / times])
            .map(|(place, _)| energies[place])
            .sum::<Complex64>();
        let mut rounding: f64 = 0.0;
        for (amplitude, energy) in vector.iter_mut().zip(&*energies) {
            let turn = (energy - initial) * start;
            rounding = rounding.max(2.0 * f64::EPSILON * turn.norm() * amplitude.norm());
            *amplitude *= (Complex64::I * (energy * elapsed + turn)).exp();
        }
        *error += rounding;
        magnifications.push(Magnification { time: start + elapsed, log_norm: initial.im * start });
    }
    Ok(())
}
