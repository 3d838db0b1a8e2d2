//! Evolves each initial state on one basis.

use num_complex::Complex64;

use super::monitor::Monitor;
use super::planner::{Planner, ROUNDING_PER_SLICE, SlicePlan};
use super::schedule::{Outputs, Schedule};
use super::slicer::{Slicer, Vector};
use crate::diagnostics::{Error, Result, limits};
use crate::kernel::number::Complex;
use crate::numerics::evolve::basis::Basis;
use crate::numerics::evolve::evolution::Evolution;
use crate::numerics::evolve::pure::PureState;
use crate::numerics::evolve::task::{BasisSurvey, EvolutionTask, Pass};
use crate::precision::Valuation;

/// A high power of t can make the parts of a slice cancel. Past this factor the slices are narrowed by
/// `NARROWING`, so often at most.
const MOST_CANCELLATION: f64 = 100.0;
const NARROWING: f64 = 3.0;
const MOST_NARROWINGS: usize = 8;

/// What the runs on all the bases share.
#[derive(Default)]
pub struct Runner {
    /// The multiplications so far, and the most that are allowed.
    pub work: f64,
    pub most_work: f64,
    pub slices: usize,
    /// The plan that was made to find the cost, which the first pass need not make again.
    pub first_plan: Option<SlicePlan>,
}

/// An evolution on one basis, in the Schrödinger picture.
pub struct BasisRun {
    pub evolution: Evolution,
    /// The largest amplitude over the whole span among the states whose neighbours may be missing.
    pub at_rim: f64,
    /// The bound on all the orders that were left out.
    pub left_out: f64,
}

/// Each initial state, at the times of one pass.
struct PassColumns {
    schedule: Schedule,
    /// See `Slicer::cancellation`.
    cancellation: f64,
    columns: Vec<Vector>,
}

impl Runner {
    /// There is no result if it would take too much work or memory.
    pub fn run(
        &mut self,
        task: &mut EvolutionTask,
        survey: &BasisSurvey,
        truncation: f64,
    ) -> Result<Option<BasisRun>> {
        let basis = &survey.basis;
        if task.values_per_state().saturating_mul(basis.states.len()) > limits::VALUES.most {
            return Ok(None);
        }
        let cutoffs = task.cutoffs();
        let sites = cutoffs.sites();
        let places = 0..basis.states.len();
        let at_cutoff = |&site: &usize| {
            places.clone().filter(|&at| cutoffs.holds(site, basis.states[at])).collect()
        };
        let rim = (basis.frontier..basis.states.len()).collect();
        let monitor =
            Monitor::new(places.len(), std::iter::once(rim).chain(sites.iter().map(at_cutoff)));

        let mut evolution = at_the_start(task, survey);
        let mut left_out: f64 = 0.0;
        for pass in &survey.passes {
            let Some(found) = self.pass(task, basis, pass, truncation, &monitor)? else {
                return Ok(None);
            };
            let last = pass.times[pass.times.len() - 1];
            evolution.drive_area = evolution.drive_area.max(pass.drive.strength * last.abs());
            left_out = left_out.max(found.schedule.truncation * last / found.schedule.width);
            found.write_into(&mut evolution, task, pass, &monitor)?;
        }
        let mut peaks = monitor.peaks();
        let at_rim = peaks.next().unwrap_or_default().amplitude;
        evolution.at_cutoffs = sites.into_iter().zip(peaks.map(|peak| peak.weight)).collect();
        Ok(Some(BasisRun { evolution, at_rim, left_out }))
    }

    /// It takes narrower slices for as long as they cancel within.
    fn pass(
        &mut self,
        task: &mut EvolutionTask,
        basis: &Basis,
        pass: &Pass,
        truncation: f64,
        monitor: &Monitor,
    ) -> Result<Option<PassColumns>> {
        let mut outputs = Outputs::new(&pass.times);
        let mut narrowings = 0;
        loop {
            let most_work = self.most_work - self.work;
            let planner =
                Planner { basis, drive: &pass.drive, outputs: &outputs, truncation, most_work };
            let planned =
                self.first_plan.take().map_or_else(|| planner.plan(task), |plan| Ok(Some(plan)))?;
            let Some(SlicePlan { plan, schedule, work }) = planned else { return Ok(None) };
            self.work += work;
            let inputs = plan.inputs(&mut Valuation::at_defaults())?;
            let mut slicer = Slicer::new(
                plan,
                inputs,
                schedule,
                outputs.last,
                &task.options().progress,
                monitor,
            )?;
            let column = |start: &PureState| slicer.evolve(vector_of(start, basis), &pass.times);
            let columns = task.starts.iter().map(column).collect::<Result<_>>()?;
            self.slices += slicer.slices.get();
            let cancellation = slicer.cancellation.get();
            if cancellation <= MOST_CANCELLATION || narrowings == MOST_NARROWINGS {
                return Ok(Some(PassColumns { schedule, cancellation, columns }));
            }
            outputs.widest = schedule.width.abs() / NARROWING;
            narrowings += 1;
        }
    }
}

fn vector_of(start: &PureState, basis: &Basis) -> Vector {
    let mut vector = vec![Complex::zero(); basis.states.len()];
    for (place, weight) in basis.places(start) {
        vector[place] = Complex { re: weight.re, im: weight.im };
    }
    vector
}

/// An evolution that has only the times which are the start itself.
fn at_the_start(task: &EvolutionTask, survey: &BasisSurvey) -> Evolution {
    let basis = &survey.basis;
    let times = task.times;
    let states = basis.states.len();
    let mut amplitudes = vec![Complex64::ZERO; task.starts.len() * times * states];
    for (source, start) in task.starts.iter().enumerate() {
        for at in (0..times).filter(|&at| survey.elapsed[at] == 0.0) {
            for (place, weight) in basis.places(start) {
                amplitudes[(source * times + at) * states + place] = weight;
            }
        }
    }
    Evolution {
        basis: basis.clone(),
        amplitudes,
        errors: vec![0.0; task.starts.len() * times],
        at_cutoffs: Vec::new(),
        drive_area: 0.0,
        energies: Vec::new(),
        magnifications: Vec::new(),
        floor: None,
    }
}

impl PassColumns {
    fn write_into(
        &self,
        evolution: &mut Evolution,
        task: &EvolutionTask,
        pass: &Pass,
        monitor: &Monitor,
    ) -> Result<()> {
        let states = evolution.basis.states.len();
        let Schedule { width, truncation, .. } = self.schedule;
        let per_slice = truncation + ROUNDING_PER_SLICE.max(self.cancellation) * f64::EPSILON;
        for (source, column) in self.columns.iter().enumerate() {
            let mut peak: f64 = 1.0;
            for ((row, &at), t) in column.chunks(states).zip(&pass.places).zip(&pass.times) {
                let norm = row.iter().map(|value| value.norm_sqr()).sum::<f64>().sqrt();
                if !norm.is_finite() {
                    return Err(Error::request(format!(
                        "at t = {} the amplitudes overflow double precision, or a slice is past the limit of memory",
                        task.portion.axis.time(at)
                    )));
                }
                monitor.see(row);
                peak = peak.max(norm);
                let point = source * task.times + at;
                let of_phases = f64::EPSILON * pass.drive.scale * t.abs();
                evolution.errors[point] = peak * ((t / width).ceil() * per_slice + of_phases);
                for (kept, value) in evolution.amplitudes[point * states..].iter_mut().zip(row) {
                    *kept = Complex64::new(value.re, value.im);
                }
            }
        }
        Ok(())
    }
}
