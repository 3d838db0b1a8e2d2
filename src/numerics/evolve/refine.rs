//! Evolves at one setting of the parameters, enlarging the basis and tightening the slices until
//! the result holds.

use num_complex::Complex64;

use super::basis::Basis;
use super::monitor::Monitor;
use super::pure::PureState;
use super::schedule::{Outputs, Schedule, Sizes, cheapest};
use super::slicer::{Slicer, Vector};
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Limit, Result, limits};
use crate::graph::{Arena, Endpoint, Picture, Walk};
use crate::kernel::number::Complex;
use crate::numerics::plan::Plan;
use crate::numerics::results::ROW_OVERHEAD;
use crate::numerics::stepping::Magnification;
use crate::perturbation::Options;
use crate::precision::Valuation;
use crate::system::{Neighbourhood, Problem, System};

/// With x ≤ 1.5, the orders past this one are below epsilon.
const HIGHEST_ORDER: usize = 24;
/// The order stops rising when it saves less than this part of the cost.
const WORTHWHILE: f64 = 0.85;
/// While the cost is below this, the order also rises to make the slices fewer.
const TRIFLING_COST: f64 = 2e7;
/// The part of the tolerance that the orders left out may take.
const TRUNCATION_SHARE: f64 = 0.1;
/// A finite space is taken whole if no more than this many of its states can be reached.
const WHOLE_SPACE: usize = 4096;
/// Enough for a weak drive at the usual tolerance.
const FIRST_SHELLS: usize = 4;
/// What it costs to walk a step of the graph and to plan it, in complex multiplications.
const WORK_PER_STEP: f64 = 150.0;
/// The rounding error of one slice, in units of epsilon.
const ROUNDING_PER_SLICE: f64 = 4.0;
/// A high power of t can make the parts of a slice cancel. Past this factor the slices are
/// narrowed, so often at most.
const MOST_CANCELLATION: f64 = 100.0;
const MOST_NARROWINGS: usize = 8;
/// A growing envelope, raised to the order, must stay below e to this power.
const LARGEST_EXPONENT: f64 = 600.0;
/// Enough that the change from one run to the next shows the error of the first.
const TIGHTENING: f64 = 30.0;
/// A non-Hermitian evolution is repeated with tighter slices at most this often.
const MOST_TIGHTENINGS: usize = 3;

pub struct Evolution {
    pub basis: Basis,
    /// By pure initial state, then by time, then by state of the basis.
    pub amplitudes: Vec<Complex64>,
    /// By initial state, then by time.
    pub errors: Vec<f64>,
    /// The largest amplitude over the whole span among the states whose neighbours may be missing.
    pub at_rim: f64,
    /// Each site whose cutoff is in the basis, and the largest weight there over the whole span.
    pub at_cutoffs: Vec<(usize, f64)>,
    /// Whether it was stepped, and so is in the picture that was asked for.
    pub is_stepped: bool,
    /// If it was: the energy of each state, and for each error what the picture has made of it.
    pub energies: Vec<Complex64>,
    pub magnifications: Vec<Magnification>,
    /// If each amplitude has digits of its own: the size below which they may be lost.
    pub floor: Option<f64>,
}

/// Each initial state, evolved to the times of one sign.
struct March {
    schedule: Schedule,
    /// See `Drive::scale` and `Slicer::cancellation`.
    scale: f64,
    cancellation: f64,
    columns: Vec<Vector>,
}

pub struct Refiner<'a> {
    pub problem: &'a Problem,
    /// The problem with the time counted from its start.
    pub system: &'a dyn System,
    pub starts: &'a [PureState],
    pub options: &'a Options,
    /// The times since the start.
    pub times: &'a [f64],
    pub arena: Arena,
    pub work: f64,
    /// Of the last run: ‖V‖ times the span, and the bound on all the orders left out.
    pub drive_area: f64,
    pub left_out: f64,
}

impl Refiner<'_> {
    /// The whole space if it is small, and else the states near the initial ones.
    pub fn first_basis(&mut self, system: &dyn System) -> Result<Basis> {
        let hamiltonian = &self.problem.hamiltonian;
        let limit = self.basis_limit();
        let mut basis =
            Basis::new(self.starts.iter().flat_map(|start| &start.vector).map(|(state, _)| *state));
        let is_finite = hamiltonian.space.dimension().is_some();
        let mut whole = basis.clone();
        while is_finite && !whole.is_closed() && whole.states.len() <= WHOLE_SPACE {
            whole.grow(system, &mut self.arena, limit)?;
        }
        if whole.is_closed() {
            return Ok(whole);
        }
        (0..FIRST_SHELLS)
            .try_for_each(|_| basis.grow(system, &mut self.arena, limit))
            .map(|()| basis)
    }

    pub fn basis_limit(&self) -> Limit {
        limits::BASIS.raised_to(self.options.max_vertices / 16)
    }

    /// It fails with a limit as soon as stepping the state would cost less.
    pub fn evolve(&mut self, tolerance: f64) -> Result<Evolution> {
        let hamiltonian = &self.problem.hamiltonian;
        let mut basis = self.first_basis(self.system)?;
        let mut truncation = TRUNCATION_SHARE * tolerance;
        let mut tightenings = 0;
        let mut previous = None::<Evolution>;
        loop {
            let mut evolution = self.evolve_in(&basis, truncation)?;
            // Unitary steps do not amplify errors, so the bounds are then the whole story.
            let is_unitary = hamiltonian
                .first_non_hermitian(basis.states.iter().map(|&state| &self.arena.states[state]))
                .is_none();
            if is_unitary {
                evolution.cover_norm_defects();
            }
            if basis.is_closed() && is_unitary {
                return Ok(evolution);
            }
            if let Some(previous) = &previous {
                let rounding = evolution.errors.iter().copied().fold(0.0, f64::max);
                let change = evolution.widen_errors(previous);
                // Two bases agree if both miss a far resonant state. What reaches the rim bounds
                // what that could take.
                let allowed = (tolerance / 2.0).max(2.0 * rounding);
                let is_contained =
                    evolution.at_rim <= (allowed / self.drive_area).max(f64::EPSILON);
                if (change <= allowed && is_contained)
                    || (basis.is_closed() && tightenings >= MOST_TIGHTENINGS)
                {
                    let escaped = (evolution.at_rim * self.drive_area).min(allowed);
                    evolution.errors.iter_mut().for_each(|error| *error = error.max(escaped));
                    return Ok(evolution);
                }
            }
            if !is_unitary && tightenings < MOST_TIGHTENINGS {
                // The last run may have done far better than it was asked to, and the next must
                // differ from it.
                truncation = truncation.min(self.left_out) / TIGHTENING;
                tightenings += 1;
            }
            let shells = (basis.shells / 3).max(2);
            self.grow(&mut basis, shells)?;
            previous = Some(evolution);
        }
    }

    fn grow(&mut self, basis: &mut Basis, shells: usize) -> Result<()> {
        let limit = self.basis_limit();
        (0..shells).try_for_each(|_| basis.grow(self.system, &mut self.arena, limit))
    }

    fn evolve_in(&mut self, basis: &Basis, truncation: f64) -> Result<Evolution> {
        self.drive_area = 0.0;
        self.left_out = 0.0;
        let times = self.times;
        let sources = self.starts.len();
        let states = basis.states.len();
        let kept = if self.problem.gives_all_states() { states * ROW_OVERHEAD } else { states };
        limits::VALUES.check((sources * times.len()).saturating_mul(kept))?;
        let mut amplitudes = vec![Complex64::ZERO; sources * times.len() * states];
        let mut errors = vec![0.0; sources * times.len()];
        for (source, at) in (0..sources)
            .flat_map(|source| (0..times.len()).map(move |at| (source, at)))
            .filter(|(_, at)| times[*at] == 0.0)
        {
            for (place, weight) in basis.places(&self.starts[source]) {
                amplitudes[(source * times.len() + at) * states + place] = weight;
            }
        }
        for &state in &basis.states {
            self.arena.energy(self.system, state)?;
            self.arena.steps(self.system, state, Neighbourhood::ALL)?;
        }
        let sites = self.arena.caveats.cutoffs.clone();
        let at_cutoff = |&site: &usize| {
            (0..states)
                .filter(|&at| self.arena.at_cutoff.contains(&(site, basis.states[at])))
                .collect()
        };
        let monitor = Monitor::new(
            states,
            std::iter::once((basis.frontier..states).collect()).chain(sites.iter().map(at_cutoff)),
        );
        for sign in [1.0, -1.0] {
            let mut places: Vec<usize> =
                (0..times.len()).filter(|&at| times[at] * sign > 0.0).collect();
            places.sort_by_key(|&at| times[at].abs().to_bits());
            let sorted: Vec<f64> = places.iter().map(|&at| times[at]).collect();
            if sorted.is_empty() {
                continue;
            }
            let March {
                schedule: Schedule { width, truncation, .. },
                scale,
                cancellation,
                columns,
            } = self.march(basis, &sorted, truncation, &monitor)?;
            let per_slice = truncation + ROUNDING_PER_SLICE.max(cancellation) * f64::EPSILON;
            for (source, column) in columns.iter().enumerate() {
                let mut peak: f64 = 1.0;
                for (row, &at) in column.chunks(states).zip(&places) {
                    let t = times[at];
                    let point = source * times.len() + at;
                    let norm = row.iter().map(|value| value.norm_sqr()).sum::<f64>().sqrt();
                    if !norm.is_finite() {
                        let t = t + self.start();
                        return Err(Error::request(format!(
                            "at t = {t} the amplitudes overflow double precision, or a slice is past the limit of memory"
                        )));
                    }
                    monitor.see(row);
                    peak = peak.max(norm);
                    errors[point] =
                        peak * ((t / width).ceil() * per_slice + f64::EPSILON * scale * t.abs());
                    amplitudes[point * states..]
                        .iter_mut()
                        .zip(row)
                        .for_each(|(kept, value)| *kept = Complex64::new(value.re, value.im));
                }
            }
        }
        let at_rim = monitor.peaks().next().unwrap_or_default().amplitude;
        let at_cutoffs =
            sites.into_iter().zip(monitor.peaks().skip(1).map(|peak| peak.weight)).collect();
        Ok(Evolution {
            basis: basis.clone(),
            amplitudes,
            errors,
            at_rim,
            at_cutoffs,
            is_stepped: false,
            energies: Vec::new(),
            magnifications: Vec::new(),
            floor: None,
        })
    }

    pub fn start(&self) -> f64 {
        self.problem.hamiltonian.start.finite().map_or(0.0, |start| start.approximate().re)
    }

    /// Evolves each initial state to times of one sign, with narrower slices for as long as they
    /// cancel within.
    fn march(
        &mut self,
        basis: &Basis,
        times: &[f64],
        truncation: f64,
        monitor: &Monitor,
    ) -> Result<March> {
        let mut outputs = Outputs::new(times);
        let starts = self.starts;
        let vector = |start: &PureState| {
            let mut vector = vec![Complex::zero(); basis.states.len()];
            basis
                .places(start)
                .for_each(|(at, weight)| vector[at] = Complex { re: weight.re, im: weight.im });
            vector
        };
        let mut narrowings = 0;
        loop {
            let (mut slicer, scale) = self.slicer(basis, &outputs, truncation, monitor)?;
            let columns = starts
                .iter()
                .map(|start| slicer.evolve(vector(start), times))
                .collect::<Result<_>>()?;
            let cancellation = slicer.cancellation.get();
            if cancellation <= MOST_CANCELLATION || narrowings == MOST_NARROWINGS {
                return Ok(March { schedule: slicer.schedule, scale, cancellation, columns });
            }
            outputs.widest = slicer.schedule.width.abs() / 3.0;
            narrowings += 1;
        }
    }

    /// Raises the order while that lowers the cost. Also gives the scale of the frequencies.
    fn slicer<'s>(
        &'s mut self,
        basis: &Basis,
        outputs: &Outputs,
        truncation: f64,
        monitor: &'s Monitor,
    ) -> Result<(Slicer<'s>, f64)> {
        let problem = self.system;
        let options = self.options;
        let drive = basis.drive(problem, &mut self.arena, outputs.last)?;
        if !(drive.strength * outputs.last).is_finite()
            || drive.scale * outputs.last.abs() * f64::EPSILON > 0.1
        {
            return Err(Error::request(format!(
                "can't meet the tolerance: by t = {:e} the drive or its phases are beyond double precision",
                outputs.last + self.start()
            )));
        }
        let states = &basis.states;
        // A basis that must grow takes two runs at least.
        let stepping = drive.stepping_work(states.len(), outputs) * self.starts.len() as f64;
        let most = (options.max_vertices.saturating_mul(limits::WORK_PER_VERTEX) as f64)
            .min(stepping / if basis.is_closed() { 1.0 } else { 3.0 });
        let give_up = || Err(limits::EVOLUTION.exceeded());
        let all =
            states.iter().map(|&state| (self.arena.states[state].clone(), Scalar::one())).collect();
        let mut walk = Walk::new(problem, &mut self.arena, options.max_vertices, &options.progress);
        let mut graph = walk.start(all)?;
        let mut last_cost = f64::INFINITY;
        let mut last_width = 0.0;
        let schedule = loop {
            let before = graph.len();
            walk.extend(&mut graph, Neighbourhood::ALL, |state| basis.states.contains(&state))?;
            let sizes = Sizes {
                order: graph.orders() - 1,
                states: states.len(),
                vertices: graph.len(),
                steps: graph.step_count(),
            };
            // No order below the fourth is of use, and the steps grow with the order.
            let walking = WORK_PER_STEP * sizes.steps as f64;
            if self.work + walking * (8.0 / sizes.order as f64).max(1.0).powi(2) > most {
                return give_up();
            }
            let schedule = cheapest(&drive, &sizes, outputs, truncation);
            let growth = (graph.len() as f64 / before as f64).powi(2);
            let is_full =
                growth * sizes.vertices.max(sizes.steps / 10) as f64 > options.max_vertices as f64;
            // Squaring makes narrow slices cheap, but each of them still rounds.
            let rounds_too_much = outputs.last / schedule.width * ROUNDING_PER_SLICE * f64::EPSILON
                > truncation / 4.0;
            let is_improving = schedule.cost < WORTHWHILE * last_cost
                || (rounds_too_much
                    && schedule.cost < TRIFLING_COST
                    && last_width < WORTHWHILE * schedule.width.abs());
            if !is_improving
                || sizes.order == HIGHEST_ORDER
                || is_full
                || drive.growth * (sizes.order + 1) as f64 > LARGEST_EXPONENT
            {
                break schedule;
            }
            last_cost = schedule.cost;
            last_width = schedule.width.abs();
        };
        self.work +=
            schedule.cost * self.starts.len() as f64 + WORK_PER_STEP * graph.step_count() as f64;
        if self.work > most {
            return give_up();
        }
        self.drive_area = self.drive_area.max(drive.strength * outputs.last.abs());
        self.left_out = self.left_out.max(schedule.truncation * outputs.last / schedule.width);
        walk.finish(&mut graph, |_, vertex| [Some(vertex.state), None])?;
        let place =
            |_, endpoint: &Endpoint| basis.states.get_index_of(&endpoint.state).unwrap_or_default();
        let plan = Plan::new(
            &self.arena,
            &[(&graph, Arena::ZERO)],
            Picture::Schrodinger,
            states.len(),
            place,
        );
        let inputs = plan.inputs(&mut Valuation::at_defaults())?;
        Ok((
            Slicer::new(plan, inputs, schedule, outputs.last, &options.progress, monitor)?,
            drive.scale,
        ))
    }
}

impl Evolution {
    /// The factor by which the error of a point counts for the state at some place.
    pub fn magnification(&self, point: usize, place: usize) -> f64 {
        self.magnifications.get(point).map_or(1.0, |own| own.of(self.energies[place]))
    }

    pub fn largest_magnification(&self, point: usize) -> f64 {
        let each = (0..self.energies.len()).map(|place| self.magnification(point, place));
        each.reduce(f64::max).unwrap_or(1.0)
    }

    pub fn largest_error(&self) -> f64 {
        let each = self.errors.iter().enumerate();
        each.map(|(point, error)| error * self.largest_magnification(point))
            .fold(f64::EPSILON, f64::max)
    }

    /// Whether it is in the interaction picture of states that decay or grow.
    pub fn undoes_decay(&self) -> bool {
        self.magnifications.iter().any(|own| own.time != 0.0)
            && self.energies.iter().any(|energy| energy.im != 0.0)
    }

    /// An amplitude as it was stepped, which is what the errors refer to.
    fn unmagnified(&self, amplitude: Complex64, point: usize, place: usize) -> Complex64 {
        if amplitude == Complex64::ZERO {
            amplitude
        } else {
            amplitude / self.magnification(point, place)
        }
    }

    /// The squared norm at each point, as it was stepped.
    pub fn norms(&self) -> impl Iterator<Item = f64> {
        self.amplitudes.chunks(self.basis.states.len()).enumerate().map(|(point, row)| {
            let each = row.iter().enumerate();
            each.map(|(place, value)| self.unmagnified(*value, point, place).norm_sqr()).sum()
        })
    }

    /// A unitary evolution is off by at least its change of norm, whatever the bounds say.
    pub fn cover_norm_defects(&mut self) {
        for (row, error) in self.amplitudes.chunks(self.basis.states.len()).zip(&mut self.errors) {
            *error =
                error.max((row.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt() - 1.0).abs());
        }
    }

    /// Adds to each error the change from a coarser evolution, and returns the largest change.
    pub fn widen_errors(&mut self, coarse: &Self) -> f64 {
        let rows = self
            .amplitudes
            .chunks(self.basis.states.len())
            .zip(coarse.amplitudes.chunks(coarse.basis.states.len()));
        let mut changes = Vec::new();
        for (point, (fine, coarse)) in rows.enumerate() {
            let padded = coarse.iter().chain(std::iter::repeat(&Complex64::ZERO));
            let differences = fine.iter().zip(padded).map(|(a, b)| a - b).enumerate();
            let sizes =
                differences.map(|(place, change)| self.unmagnified(change, point, place).norm());
            changes.push(sizes.fold(0.0, f64::max));
        }
        self.errors.iter_mut().zip(&changes).for_each(|(error, change)| *error += change);
        changes.into_iter().fold(0.0, f64::max)
    }
}
