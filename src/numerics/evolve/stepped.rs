//! Evolves by stepping the state, on a basis that grows wherever the state arrives.

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::FxBuildHasher;

use super::basis::Basis;
use super::refine::{Evolution, Refiner};
use crate::diagnostics::{Limit, Result, limits};
use crate::graph::{Arena, StateId};
use crate::numerics::results::ROW_OVERHEAD;
use crate::numerics::sampling::TimeAxis;
use crate::numerics::stepping::{Generator, Goal, Horizons, March, Rim, Tail, Track};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{Neighbourhood, System, Time};

/// The part of the tolerance for what the drive does after the time that stands for an infinite one.
const TAIL_SHARE: f64 = 0.01;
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

impl GrowingBasis<'_> {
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

impl Refiner<'_> {
    /// The arena must hold no steps but the problem's own.
    pub fn step(&mut self, axis: &TimeAxis, goal: Goal) -> Result<Evolution> {
        let mut evolution = self.step_once(axis, goal)?;
        // Errors are magnified only where the norm grows.
        if let Goal::Absolute(tolerance) = goal
            && evolution.norms().any(|norm| norm > 1.0 + 100.0 * tolerance)
        {
            // The run may have done far better than it was asked to, and the next must differ from it.
            let relative =
                evolution.errors.iter().zip(evolution.norms()).map(|(x, norm)| x / norm.sqrt());
            let tighter = relative.fold(0.0, f64::max).min(tolerance) / TIGHTENING;
            let fine = self.step_once(axis, Goal::Absolute(tighter.max(f64::EPSILON)))?;
            let coarse = std::mem::replace(&mut evolution, fine);
            if evolution.basis.states.iter().zip(&coarse.basis.states).all(|(a, b)| a == b) {
                evolution.widen_errors(&coarse);
            }
        }
        Ok(evolution)
    }

    fn step_once(&mut self, axis: &TimeAxis, goal: Goal) -> Result<Evolution> {
        let problem = self.problem;
        let options = self.options;
        let first = axis.precise_start()?;
        let times = axis.precise_times()?;
        let tail = TAIL_SHARE * goal.tolerance();
        let system = &problem.system();
        let mut basis = self.first_basis(system)?;
        let limit = self.basis_limit();
        let valuation = Valuation::at_defaults();
        let (states, is_open) = Default::default();
        let mut rim =
            GrowingBasis { system, arena: &mut self.arena, valuation, states, is_open, limit };
        let mut generator = Generator::new(&problem.hamiltonian.signals);
        basis.states.iter().try_for_each(|&state| rim.row(state, &mut generator).map(drop))?;
        rim.close(&Vec::from_iter(0..basis.frontier), &mut generator)?;

        let mut tracks = Vec::new();
        let mut span = None;
        let mut work = 0.0;
        loop {
            // States that are reached on the way may have envelopes that last longer.
            let horizons = Horizons {
                generator: &generator,
                problem,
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
            let kept = if problem.gives_all_states() { ROW_OVERHEAD } else { 1 };
            let values = (self.starts.len() * times.len()).saturating_mul(kept);
            limits::VALUES.check(values.saturating_mul(generator.len()))?;
            if limits::VALUES.most / values.max(1) < limit.most {
                rim.limit = limits::VALUES
                    .derived(limits::VALUES.most / values, "basis states for so many times");
            }
            let mut march = March {
                generator: &mut generator,
                rim: &mut rim,
                goal,
                picture: options.picture,
                start,
                options,
                work,
            };
            tracks = self
                .starts
                .iter()
                .map(|start| march.run(&Vec::from_iter(basis.places(start)), &finite))
                .collect::<Result<_>>()?;
            work = march.work;
            if generator.element_count == known_elements {
                break;
            }
        }
        basis.frontier = if rim.is_open.contains(&true) { 0 } else { rim.states.len() };
        basis.states = rim.states;
        self.drive_area = tracks.iter().map(|track| track.area).fold(0.0, f64::max);
        let are_finite = first.is_finite() && times.iter().all(|t| t.is_finite());
        let tails = if are_finite { 0.0 } else { 2.0 * tail };
        Ok(self.gather(basis, generator.energies, &tracks, tails, goal))
    }

    fn gather(
        &self,
        basis: Basis,
        energies: Vec<Complex64>,
        tracks: &[Track],
        tail: f64,
        goal: Goal,
    ) -> Evolution {
        let count = basis.states.len();
        let mut amplitudes = Vec::with_capacity(
            count * tracks.iter().map(|track| track.errors.len()).sum::<usize>(),
        );
        for row in tracks.iter().flat_map(|track| &track.amplitudes) {
            amplitudes.extend(row);
            amplitudes.resize(amplitudes.len() + count - row.len(), Complex64::ZERO);
        }
        let weight = |site: usize, track: &Track| {
            let peaks = track
                .peaks
                .iter()
                .zip(&basis.states)
                .filter(|(_, state)| self.arena.at_cutoff.contains(&(site, **state)));
            peaks.map(|(peak, _)| peak * peak).sum::<f64>().min(1.0)
        };
        let at_cutoff = |&site: &usize| {
            (site, tracks.iter().map(|track| weight(site, track)).fold(0.0, f64::max))
        };
        Evolution {
            amplitudes,
            errors: tracks
                .iter()
                .flat_map(|track| &track.errors)
                .map(|errors| errors[0] + tail)
                .collect(),
            at_rim: 0.0,
            at_cutoffs: self.arena.caveats.cutoffs.iter().map(at_cutoff).collect(),
            basis,
            is_stepped: true,
            energies,
            magnifications: tracks
                .iter()
                .flat_map(|track| &track.magnifications)
                .copied()
                .collect(),
            floor: matches!(goal, Goal::EachRow(_)).then(|| goal.negligible_amplitude()),
        }
    }
}
