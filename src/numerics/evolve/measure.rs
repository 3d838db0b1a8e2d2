//! Turns pure states at each time into the results that were asked for, with their warnings.

use num_complex::Complex64;

use super::evolution::Evolution;
use super::means::means;
use super::table::{Table, UNPOPULATED, top_of};
use super::task::EvolutionTask;
use crate::diagnostics::{Result, Searched};
use crate::numerics::checks::{CutoffLimit, Excess};
use crate::system::{Quantity, State};

/// A squared norm is off by no more than this many errors of its state.
const ERRORS_PER_NORM: f64 = 10.0;

pub fn measure(task: &EvolutionTask, evolution: &Evolution) -> Result<Table> {
    let problem = task.problem();
    let finals = final_states(task, evolution).into_iter();
    let finals: Vec<_> = finals.map(|(state, place)| (problem.label(&state), place)).collect();
    let mut table = match problem.quantity {
        Quantity::Amplitude => amplitudes(task, evolution, finals),
        _ => means(task, evolution, &finals)?,
    };
    table.undoes_decay = evolution.undoes_decay();
    let states = || evolution.basis.states.iter().map(|&state| task.arena.states[state].clone());
    if evolution.basis.is_closed() && !problem.finals.is_empty() {
        table.warnings.extend(problem.unreached_warnings(&Vec::from_iter(states()), Searched::All));
    }
    // The interaction picture undoes a decay, so its norm says nothing of a gain.
    let gain = match table.undoes_decay {
        true => task.gain_warning(states(), None),
        false => {
            excess(task, evolution).and_then(|excess| task.gain_warning(states(), Some(excess)))
        }
    };
    table.warnings.extend(gain);
    let limit = CutoffLimit { amplitude: task.tolerance, drive_area: evolution.drive_area };
    for &(site, weight) in &evolution.at_cutoffs {
        table.warnings.extend(task.cutoffs().warning(site, weight, limit));
    }
    Ok(table)
}

fn excess(task: &EvolutionTask, evolution: &Evolution) -> Option<Excess> {
    let with_error = |(point, norm)| (point, norm, ERRORS_PER_NORM * evolution.errors[point]);
    let norms = evolution.norms().enumerate().map(with_error);
    Excess::among(norms, task.times, true).map(|(_, excess)| excess)
}

/// `finals` has the label of each final state, and its place in the basis.
fn amplitudes(
    task: &EvolutionTask,
    evolution: &Evolution,
    finals: Vec<(String, Option<usize>)>,
) -> Table {
    let vectors = evolution.amplitudes.chunks(evolution.basis.states.len());
    let mut values = Vec::with_capacity(evolution.errors.len() * finals.len());
    for (point, (vector, error)) in vectors.zip(&evolution.errors).enumerate() {
        let norm = task.starts[point / task.times].weight.sqrt();
        values.extend(finals.iter().map(|&(_, place)| match place {
            Some(place) => {
                (vector[place] * norm, error * norm * evolution.magnification(point, place))
            }
            None => (Complex64::ZERO, error * norm),
        }));
    }
    let problem = task.problem();
    let outputs = finals.into_iter().map(|(label, _)| label).collect();
    let top = top_of(&problem.hamiltonian.space, std::iter::empty());
    // No observable magnifies the errors here, whatever the picture makes of them.
    let state_error = values.iter().map(|(_, error)| *error).fold(f64::EPSILON, f64::max);
    Table::new(problem, outputs, values, &top, state_error)
}

/// The states to report, each with its place in the basis if it has one.
fn final_states(task: &EvolutionTask, evolution: &Evolution) -> Vec<(State, Option<usize>)> {
    let problem = task.problem();
    let states = &task.arena.states;
    let basis = &evolution.basis.states;
    if !problem.targets.is_empty() {
        let place = |state: &State| basis.get_index_of(&states.find(state)?);
        return problem.targets.iter().map(|target| (target.clone(), place(target))).collect();
    }
    let is_populated = |at: usize| {
        let mut amplitudes = evolution.amplitudes.iter().skip(at).step_by(basis.len());
        amplitudes.any(|value| value.norm() > UNPOPULATED * task.tolerance)
    };
    let kept = basis.iter().enumerate().filter(|(at, state)| {
        problem.is_final(&states[**state]) && (evolution.basis.is_closed() || is_populated(*at))
    });
    let mut finals: Vec<_> = kept.map(|(at, &state)| (states[state].clone(), Some(at))).collect();
    finals.sort();
    finals
}
