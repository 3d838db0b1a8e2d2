//! Finds the order and the slices that cost least, on one basis.

use super::schedule::{Outputs, Schedule, Sizes, cheapest};
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::graph::{Arena, Endpoint, Graph, Picture, Walk};
use crate::numerics::evolve::basis::Basis;
use crate::numerics::evolve::bounds::DriveBounds;
use crate::numerics::evolve::task::EvolutionTask;
use crate::numerics::plan::Plan;
use crate::system::{Neighbourhood, StepForm};

/// With x ≤ 1.5, the orders past this one are below epsilon.
const HIGHEST_ORDER: usize = 24;
/// The order stops rising when it saves less than this part of the cost.
const WORTHWHILE: f64 = 0.85;
/// While the cost is below this, the order also rises to make the slices fewer.
const TRIFLING_COST: f64 = 2e7;
/// What it costs to walk a step of the graph and to plan it, in complex multiplications.
const WORK_PER_STEP: f64 = 150.0;
/// The order that is chosen is seldom below this, and the steps grow as the square of the order.
const LIKELY_ORDER: f64 = 8.0;
/// The rounding error of one slice, in units of epsilon.
pub const ROUNDING_PER_SLICE: f64 = 4.0;
/// The rounding of all slices may take this part of what their truncation may.
const ROUNDING_SHARE: f64 = 0.25;
/// A growing envelope, raised to the order, must stay below e to this power.
const LARGEST_EXPONENT: f64 = 600.0;
/// A phase with a larger error than this, in radians, has no digits.
const MOST_PHASE_ERROR: f64 = 0.1;

pub struct SlicePlan {
    pub plan: Plan,
    pub schedule: Schedule,
    /// What it cost to make, and will cost to run.
    pub work: f64,
}

pub struct Planner<'a> {
    pub basis: &'a Basis,
    pub drive: &'a DriveBounds,
    pub outputs: &'a Outputs,
    /// What the orders that are left out may add up to.
    pub truncation: f64,
    pub most_work: f64,
}

impl Planner<'_> {
    /// There is none within the work or the vertices that are allowed, or for a drive whose parts overflow.
    pub fn plan(&self, task: &mut EvolutionTask) -> Result<Option<SlicePlan>> {
        let last = self.outputs.last;
        if self.drive.scale * last.abs() * f64::EPSILON > MOST_PHASE_ERROR {
            return Err(Error::request(format!(
                "can't meet the tolerance: by t = {:e} the drive or its phases are beyond double precision",
                last + task.portion.axis.start()
            )));
        }
        if !(self.drive.strength * last).is_finite() {
            return Ok(None);
        }
        let options = task.options();
        let system = task.states(StepForm::Harmonic);
        let states = &self.basis.states;
        let all =
            states.iter().map(|&state| (task.arena.states[state].clone(), Scalar::one())).collect();
        let mut walk = Walk::new(&system, &mut task.arena, options.max_vertices, &options.progress);
        let mut graph = walk.start(all)?;
        let Some(schedule) = self.raise_order(&mut walk, &mut graph, options.max_vertices)? else {
            return Ok(None);
        };
        let work =
            schedule.cost * task.starts.len() as f64 + WORK_PER_STEP * graph.step_count() as f64;
        if work > self.most_work {
            return Ok(None);
        }
        walk.finish(&mut graph, |_, vertex| [Some(vertex.state), None])?;
        let place =
            |_, endpoint: &Endpoint| states.get_index_of(&endpoint.state).unwrap_or_default();
        let plan = Plan::new(
            &task.arena,
            &[(&graph, Arena::ZERO)],
            Picture::Schrodinger,
            states.len(),
            place,
        );
        Ok(Some(SlicePlan { plan, schedule, work }))
    }

    /// Adds orders to the graph while that lowers the cost, and gives the schedule of the last.
    fn raise_order(
        &self,
        walk: &mut Walk,
        graph: &mut Graph,
        most_vertices: usize,
    ) -> Result<Option<Schedule>> {
        let states = &self.basis.states;
        let mut best: Option<Schedule> = None;
        for order in 1..=HIGHEST_ORDER {
            let may_be_added = graph.layer(order - 1).count() * self.drive.most_steps;
            let overflows = order > 1 && self.drive.growth * order as f64 > LARGEST_EXPONENT;
            if graph.len() + may_be_added > most_vertices || overflows {
                break;
            }
            walk.extend(graph, Neighbourhood::ALL, |state| states.contains(&state))?;
            let steps = graph.step_count();
            let yet_to_grow = (LIKELY_ORDER / order as f64).max(1.0).powi(2);
            if WORK_PER_STEP * steps as f64 * yet_to_grow > self.most_work {
                return Ok(None);
            }
            let sizes = Sizes { order, states: states.len(), vertices: graph.len(), steps };
            let schedule = cheapest(self.drive, &sizes, self.outputs, self.truncation);
            if best.replace(schedule).is_some_and(|before| !self.improves(before, schedule)) {
                break;
            }
        }
        Ok(best)
    }

    fn improves(&self, before: Schedule, now: Schedule) -> bool {
        // Squaring makes narrow slices cheap, but each of them still rounds.
        let rounding = self.outputs.last / now.width * ROUNDING_PER_SLICE * f64::EPSILON;
        let wants_fewer_slices =
            rounding > ROUNDING_SHARE * self.truncation && now.cost < TRIFLING_COST;
        now.cost < WORTHWHILE * before.cost
            || (wants_fewer_slices && before.width.abs() < WORTHWHILE * now.width.abs())
    }
}
