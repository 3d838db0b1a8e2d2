//! What every engine of `evolve` is given: one problem at one setting, and how precise it must be.

use std::rc::Rc;

use super::basis::Basis;
use super::bounds::DriveBounds;
use super::pure::{PureState, pure_states};
use crate::diagnostics::{Limit, Result, Warning, limits};
use crate::graph::Arena;
use crate::numerics::checks::{Cutoffs, DriveElements, Excess};
use crate::numerics::results::ROW_OVERHEAD;
use crate::numerics::sampling::Portion;
use crate::numerics::stepping::Goal;
use crate::request::{Options, Posed};
use crate::system::{Problem, State, States, StepForm};

/// A finite space is taken whole if no more than this many of its states can be reached.
const WHOLE_SPACE: usize = 4096;
/// Enough for a weak drive at the usual tolerance.
const FIRST_SHELLS: usize = 4;

pub struct EvolutionTask<'a> {
    pub posed: Posed<'a>,
    pub portion: &'a Portion<'a>,
    /// The goal for the state.
    pub goal: Goal<'a>,
    /// The error of the state that warnings and omissions are measured by.
    pub tolerance: f64,
    pub arena: Arena,
    pub starts: Rc<[PureState]>,
    /// The number of times.
    pub times: usize,
    /// Whether the steps in the arena count the time from the start.
    has_harmonic_steps: bool,
    first_basis: Option<Basis>,
    first_survey: Option<Rc<BasisSurvey>>,
}

/// A drive that is a sum of harmonics, on one basis.
pub struct BasisSurvey {
    pub basis: Basis,
    /// The times since the start.
    pub elapsed: Vec<f64>,
    pub passes: Vec<Pass>,
    /// What stepping would cost on this basis.
    pub stepping_work: f64,
}

/// The way from the start to the times on one side of it.
pub struct Pass {
    /// The times since the start, which grow in size, and their places among all.
    pub times: Vec<f64>,
    pub places: Vec<usize>,
    pub drive: DriveBounds,
}

impl<'a> EvolutionTask<'a> {
    /// `asked` is the tolerance of the results.
    pub fn new(posed: Posed<'a>, portion: &'a Portion, goal: Goal<'a>, asked: f64) -> Result<Self> {
        let mut arena = Arena::default();
        let starts = pure_states(posed.problem, &mut arena)?.into();
        Ok(Self {
            posed,
            portion,
            goal,
            tolerance: if let Goal::Absolute(tolerance) = goal { tolerance } else { asked },
            arena,
            starts,
            times: portion.axis.len(),
            has_harmonic_steps: false,
            first_basis: None,
            first_survey: None,
        })
    }

    pub fn problem(&self) -> &'a Problem {
        self.posed.problem
    }

    pub fn options(&self) -> &'a Options {
        &self.posed.task.options
    }

    pub fn cutoffs(&self) -> Cutoffs<'_> {
        Cutoffs { problem: self.posed.problem, arena: &self.arena }
    }

    pub fn basis_limit(&self) -> Limit {
        limits::BASIS.raised_to(self.options().max_vertices / limits::VERTICES_PER_BASIS_STATE)
    }

    /// The system to use with the arena from now on.
    pub fn states(&mut self, form: StepForm) -> States {
        let is_harmonic = matches!(form, StepForm::Harmonic);
        // From t = 0 the two forms have the same steps.
        if is_harmonic != self.has_harmonic_steps && self.portion.axis.start() != 0.0 {
            self.arena.forget_steps();
        }
        self.has_harmonic_steps = is_harmonic;
        States::new(self.posed.problem, form)
    }

    /// The whole space if it is small, and else the states near the initial ones.
    pub fn first_basis(&mut self) -> Result<Basis> {
        if let Some(basis) = &self.first_basis {
            return Ok(basis.clone());
        }
        let system = self.states(StepForm::Whole);
        let limit = self.basis_limit();
        let is_finite = self.problem().hamiltonian.space.dimension().is_some();
        let mut basis =
            Basis::new(self.starts.iter().flat_map(|start| &start.vector).map(|(state, _)| *state));
        let mut grow = |basis: &mut Basis| match basis.grow(&system, &mut self.arena, limit.most)? {
            true => Ok(()),
            false => Err(limit.exceeded()),
        };
        let mut whole = basis.clone();
        while is_finite && !whole.is_closed() && whole.states.len() <= WHOLE_SPACE {
            grow(&mut whole)?;
        }
        if whole.is_closed() {
            basis = whole;
        } else {
            (0..FIRST_SHELLS).try_for_each(|_| grow(&mut basis))?;
        }
        Ok(self.first_basis.insert(basis).clone())
    }

    /// That of the first basis. There is none for a pulse or an infinite time.
    pub fn first_survey(&mut self) -> Result<Option<Rc<BasisSurvey>>> {
        let may_have_one = !self.posed.task.has_limit() && !self.problem().hamiltonian.is_pulsed();
        if self.first_survey.is_none() && may_have_one {
            let basis = self.first_basis()?;
            self.first_survey = self.survey(basis)?.map(Rc::new);
        }
        Ok(self.first_survey.clone())
    }

    pub fn is_harmonic_on(&self, basis: &Basis) -> bool {
        let states = basis.states.iter().map(|&state| &self.arena.states[state]);
        self.problem().hamiltonian.is_harmonic_on(states)
    }

    /// There is none unless the drive is a sum of harmonics on the basis.
    pub fn survey(&mut self, basis: Basis) -> Result<Option<BasisSurvey>> {
        if !self.is_harmonic_on(&basis) {
            return Ok(None);
        }
        let system = self.states(StepForm::Harmonic);
        let axis = &self.portion.axis;
        let elapsed: Vec<f64> = (0..self.times).map(|at| axis.elapsed_float(at)).collect();
        let mut passes = Vec::new();
        let mut stepping_work = 0.0;
        for sign in [1.0, -1.0] {
            let mut places: Vec<usize> =
                (0..elapsed.len()).filter(|&at| elapsed[at] * sign > 0.0).collect();
            places.sort_by_key(|&at| elapsed[at].abs().to_bits());
            let times: Vec<f64> = places.iter().map(|&at| elapsed[at]).collect();
            let Some(&last) = times.last() else { continue };
            let drive = DriveBounds::new(&basis, &system, &mut self.arena, last)?;
            let of_one_start = drive.stepping_work(basis.states.len(), last.abs(), times.len());
            stepping_work += of_one_start * self.starts.len() as f64;
            passes.push(Pass { times, places, drive });
        }
        Ok(Some(BasisSurvey { basis, elapsed, passes, stepping_work }))
    }

    /// The number of values that the results hold for each state of a basis.
    pub fn values_per_state(&self) -> usize {
        let per_point = if self.problem().gives_all_states() { ROW_OVERHEAD } else { 1 };
        (self.starts.len() * self.times).saturating_mul(per_point)
    }

    /// The warning that V is not Hermitian among some states. Without an `excess`, the norm is not known.
    pub fn gain_warning(
        &self,
        states: impl Iterator<Item = State>,
        excess: Option<Excess>,
    ) -> Option<Warning> {
        let Portion { setting, axis, .. } = self.portion;
        let elements = DriveElements::among(self.problem(), states, excess.is_some());
        elements.warning(setting, axis, excess, self.options().effort())
    }
}
