//! The engine that steps a pure state, on a basis that grows wherever the state arrives.

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::FxBuildHasher;

use super::basis::Basis;
use super::evolution::Evolution;
use super::measure::measure;
use super::pure::PureState;
use super::table::Table;
use super::task::EvolutionTask;
use crate::diagnostics::{Limit, Result, limits};
use crate::graph::{Arena, StateId};
use crate::numerics::checks::Cutoffs;
use crate::numerics::engine::{Engine, EngineName};
use crate::numerics::stepping::{Generator, Goal, Horizons, March, Rim, Tail, Track};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{Neighbourhood, StepForm, System, Time};

/// The part of the tolerance for what the drive does after the time that stands for an infinite one.
const TAIL_SHARE: f64 = 0.01;
/// A norm has clearly grown if it passes 1 by this many tolerances.
const CLEAR_GROWTH: f64 = 100.0;
/// A run that gains norm is held against one with this much smaller a tolerance.
const TIGHTENING: f64 = 300.0;

/// A larger basis moves the horizons a little. A span that has grown by no more than this is kept.
const SAME_SPAN: f64 = 1.05;

/// The rows of a generator, each of which gets its steps once the state has reached it.
struct GrowingBasis<'a> {
    system: &'a dyn System,
    arena: &'a mut Arena,
    valuation: Valuation<'a, DoubleDouble>,
    states: IndexSet<StateId, FxBuildHasher>,
    is_open: Vec<bool>,
    limit: Limit,
}

impl<'a> GrowingBasis<'a> {
    fn new(system: &'a dyn System, arena: &'a mut Arena, limit: Limit) -> Self {
        let valuation = Valuation::at_defaults();
        Self { system, arena, valuation, states: IndexSet::default(), is_open: Vec::new(), limit }
    }

    fn row(&mut self, state: StateId, generator: &mut Generator) -> Result<usize> {
        let (row, is_new) = self.states.insert_full(state);
        if is_new {
            self.limit
                .check(self.states.len())
                .map_err(|error| error.adding(": the state keeps spreading"))?;
            let energy = self.arena.energy(self.system, state)?;
            generator.add_row(state, &self.arena.values[energy], &mut self.valuation)?;
            self.is_open.push(true);
        }
        Ok(row)
    }
}

impl Rim for GrowingBasis<'_> {
    fn is_open(&self, row: usize) -> bool {
        self.is_open[row]
    }

    fn close(&mut self, rows: &[usize], generator: &mut Generator) -> Result<()> {
        for &from in rows {
            self.is_open[from] = false;
            let steps = self.arena.steps(self.system, self.states[from], Neighbourhood::ALL)?;
            for element in steps.chunk_by(|a, b| a.0 == b.0) {
                let to = self.row(element[0].0, generator)?;
                generator.add_steps(
                    [from, to],
                    element.iter().map(|(_, step)| *step),
                    self.arena,
                    &mut self.valuation,
                )?;
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct SteppedStateEngine {
    slices: usize,
}

impl Engine<EvolutionTask<'_>> for SteppedStateEngine {
    type Product = Table;

    fn name(&self) -> EngineName {
        EngineName::Stepping
    }

    /// The cost of a pulse shows only on the way, but no other engine takes one.
    fn cost(&mut self, task: &mut EvolutionTask, _rival: f64) -> Result<Option<f64>> {
        if !task.problem().hamiltonian.jumps.is_empty() {
            return Ok(None);
        }
        let work = task.first_survey()?.map(|survey| survey.stepping_work);
        Ok(Some(work.filter(|work| !work.is_nan()).unwrap_or(f64::INFINITY)))
    }

    fn run(&mut self, task: &mut EvolutionTask, _rival: f64) -> Result<Option<Table>> {
        let mut evolution = self.step(task, task.goal)?;
        // Errors are magnified only where the norm grows.
        if let Goal::Absolute(tolerance) = task.goal
            && evolution.norms().any(|norm| norm > 1.0 + CLEAR_GROWTH * tolerance)
        {
            // The run may have done far better than it was asked to, and the next must differ from it.
            let relative =
                evolution.errors.iter().zip(evolution.norms()).map(|(x, norm)| x / norm.sqrt());
            let tighter = relative.fold(0.0, f64::max).min(tolerance) / TIGHTENING;
            let fine = self.step(task, Goal::Absolute(tighter.max(f64::EPSILON)))?;
            let coarse = std::mem::replace(&mut evolution, fine);
            if evolution.basis.states.iter().zip(&coarse.basis.states).all(|(a, b)| a == b) {
                evolution.widen_errors(&coarse);
            }
        }
        measure(task, &evolution).map(Some)
    }

    fn steps(&self) -> usize {
        self.slices
    }
}

impl SteppedStateEngine {
    fn step(&mut self, task: &mut EvolutionTask, goal: Goal) -> Result<Evolution> {
        let problem = task.problem();
        let options = task.options();
        let first = task.portion.axis.precise_start()?;
        let times = task.portion.axis.precise_times()?;
        let tail = TAIL_SHARE * goal.tolerance();
        let mut basis = task.first_basis()?;
        let system = &task.states(StepForm::Whole);
        let values_per_state = task.values_per_state();
        let limit = basis_limit(task);
        let mut generator = Generator::new(&problem.hamiltonian, &Valuation::at_defaults())?;
        limits::VALUES.check(values_per_state.saturating_mul(basis.states.len()))?;
        let mut rim = GrowingBasis::new(system, &mut task.arena, limit);
        basis.states.iter().try_for_each(|&state| rim.row(state, &mut generator).map(drop))?;
        rim.close(&Vec::from_iter(0..basis.frontier), &mut generator)?;

        let mut tracks: Vec<Track> = Vec::new();
        let mut span = None;
        let mut work = 0.0;
        // States that are reached on the way may have envelopes that last longer, and need another march.
        loop {
            let horizons = Horizons {
                generator: &generator,
                problem,
                system,
                arena: rim.arena,
                tail: Tail::Absolute(tail),
                effort: options.effort(),
            };
            let (start, finite) = horizons.finite_times(first, &times)?;
            let latest = finite.iter().copied().fold(start, Time::max);
            let earliest = finite.iter().copied().fold(start, Time::min);
            let length = latest - earliest;
            if span.replace(length).is_some_and(|before| length <= SAME_SPAN * before) {
                break;
            }
            let known_elements = generator.element_count;
            let picture = options.picture;
            let mut march = March {
                generator: &mut generator,
                rim: &mut rim,
                goal,
                picture,
                start,
                options,
                work,
            };
            let track =
                |start: &PureState| march.run(&Vec::from_iter(basis.places(start)), &finite);
            tracks = task.starts.iter().map(track).collect::<Result<_>>()?;
            work = march.work;
            self.slices += tracks.iter().map(|track| track.slices).sum::<usize>();
            if generator.element_count == known_elements {
                break;
            }
        }
        basis.frontier = if rim.is_open.contains(&true) { 0 } else { rim.states.len() };
        basis.states = rim.states;
        let tails = if task.posed.task.has_limit() { 2.0 * tail } else { 0.0 };
        Ok(Evolution {
            energies: generator.energies,
            floor: matches!(goal, Goal::EachRow(_)).then(|| goal.negligible_amplitude()),
            ..gathered(task.cutoffs(), basis, &tracks, tails)
        })
    }
}

/// With many times, the memory of the results limits the basis before its own limit does.
fn basis_limit(task: &EvolutionTask) -> Limit {
    let most = limits::VALUES.most / task.values_per_state().max(1);
    match most < task.basis_limit().most {
        true => limits::VALUES.derived(most, "basis states for so many times"),
        false => task.basis_limit(),
    }
}

/// `tails` is what the drive may do beyond the times that stand for infinite ones.
fn gathered(cutoffs: Cutoffs, basis: Basis, tracks: &[Track], tails: f64) -> Evolution {
    let count = basis.states.len();
    let points: usize = tracks.iter().map(|track| track.errors.len()).sum();
    let mut amplitudes = Vec::with_capacity(count * points);
    for row in tracks.iter().flat_map(|track| &track.amplitudes) {
        amplitudes.extend(row);
        amplitudes.resize(amplitudes.len() + count - row.len(), Complex64::ZERO);
    }
    let weight = |site: usize, track: &Track| {
        let probabilities = track.peaks.iter().map(|peak| peak * peak);
        cutoffs.weight(site, basis.states.iter().copied().zip(probabilities))
    };
    let at_cutoff =
        |site: usize| (site, tracks.iter().map(|track| weight(site, track)).fold(0.0, f64::max));
    Evolution {
        amplitudes,
        errors: tracks
            .iter()
            .flat_map(|track| &track.errors)
            .map(|errors| errors[0] + tails)
            .collect(),
        at_cutoffs: cutoffs.sites().into_iter().map(at_cutoff).collect(),
        drive_area: tracks.iter().map(|track| track.area).fold(0.0, f64::max),
        magnifications: tracks.iter().flat_map(|track| &track.magnifications).copied().collect(),
        basis,
        energies: Vec::new(),
        floor: None,
    }
}
