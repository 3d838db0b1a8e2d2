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
use crate::numerics::stepping::{Generator, Goal, March, Rim, Track, finite_times, horizon};
use crate::system::{DoubleDouble, Neighbourhood, System, Valuation};

/// The part of the tolerance for what the drive does after the time that stands for an infinite one.
const TAIL_SHARE: f64 = 0.01;
/// A run that gains norm is held against one with this much smaller a tolerance.
const TIGHTENING: f64 = 300.0;

/// The rows of a generator, each of which gets its steps once the state has reached it.
struct Growing<'a> {
    system: &'a dyn System,
    arena: &'a mut Arena,
    valuation: Valuation<'a, DoubleDouble>,
    states: IndexSet<StateId, FxBuildHasher>,
    is_open: Vec<bool>,
    limit: Limit,
}

impl Growing<'_> {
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

impl Rim for Growing<'_> {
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
    pub fn step(&mut self, axis: &TimeAxis, tolerance: f64) -> Result<Evolution> {
        let mut evolution = self.step_once(axis, tolerance)?;
        let norms = || {
            evolution
                .amplitudes
                .chunks(evolution.basis.states.len())
                .map(|row| row.iter().map(Complex64::norm_sqr).sum::<f64>())
        };
        // Errors are magnified only where the norm grows.
        if norms().any(|norm| norm > 1.0 + 100.0 * tolerance) {
            // The run may have done far better than it was asked to, and the next must differ from it.
            let relative = evolution.errors.iter().zip(norms()).map(|(x, norm)| x / norm.sqrt());
            let tighter = relative.fold(0.0, f64::max).min(tolerance) / TIGHTENING;
            let fine = self.step_once(axis, tighter.max(f64::EPSILON))?;
            let coarse = std::mem::replace(&mut evolution, fine);
            if evolution.basis.states.iter().zip(&coarse.basis.states).all(|(a, b)| a == b) {
                evolution.widen_errors(&coarse);
            }
        }
        Ok(evolution)
    }

    fn step_once(&mut self, axis: &TimeAxis, tolerance: f64) -> Result<Evolution> {
        let (problem, options, times) = (self.problem, self.options, axis.times());
        let system = &problem.system();
        let (mut basis, limit) = (self.first_basis(system)?, self.basis_limit());
        let (valuation, (states, is_open)) = (Valuation::at_defaults(), Default::default());
        let mut rim = Growing { system, arena: &mut self.arena, valuation, states, is_open, limit };
        let mut generator = Generator::new(&problem.hamiltonian.signals);
        basis.states.iter().try_for_each(|&state| rim.row(state, &mut generator).map(drop))?;
        rim.close(&Vec::from_iter(0..basis.frontier), &mut generator)?;

        let (mut tracks, mut span, mut work) = (Vec::new(), None, 0.0);
        loop {
            // States that are reached on the way may have envelopes that last longer.
            let far = |sign| horizon(&generator, problem, rim.arena, sign, TAIL_SHARE * tolerance);
            let (start, finite) = finite_times(axis.start(), &times, far)?;
            let reach = finite.iter().fold(start.abs(), |most, t| most.max(t.abs()));
            if span.replace(reach).is_some_and(|before| reach <= 1.3 * before) {
                break;
            }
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
                goal: Goal::Absolute(tolerance),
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
        }
        basis.frontier = if rim.is_open.contains(&true) { 0 } else { rim.states.len() };
        basis.states = rim.states;
        self.drive_area = tracks.iter().map(|track| track.area).fold(0.0, f64::max);
        Ok(self.gather(
            basis,
            &tracks,
            if axis.start().is_finite() && times.iter().all(|t| t.is_finite()) {
                0.0
            } else {
                2.0 * TAIL_SHARE * tolerance
            },
        ))
    }

    fn gather(&self, basis: Basis, tracks: &[Track], tail: f64) -> Evolution {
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
            at_edge: 0.0,
            at_cutoffs: self.arena.caveats.cutoffs.iter().map(at_cutoff).collect(),
            basis,
            is_stepped: true,
        }
    }
}
