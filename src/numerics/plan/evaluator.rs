//! All that an emitted evaluator is made of, whatever its language.

use super::chain::ChainPlan;
use super::cycle::CyclePlan;
use super::straight_line::{NoProgram, Program};
use super::tables::Plan;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::perturbation::DysonSeries;
use crate::request::Order;

pub enum Shape {
    Fixed(Box<Plan>),
    /// For a drive with breakpoints, or a start.
    Chain(ChainPlan),
    General(CyclePlan),
}

pub struct EvaluatorPlan {
    pub shape: Shape,
    /// The exact values that the shape refers to by their places.
    pub values: Vec<Scalar>,
    /// The label of the initial state and of the output, for each transition.
    pub transitions: Vec<(String, String)>,
    /// The straight-line code of a fixed order, or why it has none.
    pub program: Option<Result<Program, NoProgram>>,
}

impl EvaluatorPlan {
    /// A lean evaluator has only its straight-line code, and is refused without it.
    pub fn new(series: &DysonSeries, is_lean: bool) -> Result<Self> {
        let plan = Self::of(series)?;
        series.task.options.progress.check()?;
        let Some(Err(reason)) = plan.program.as_ref().filter(|_| is_lean) else { return Ok(plan) };
        let remedies: &[&str] = match plan.shape {
            Shape::Chain(_) => &["leave Output::lean out"],
            _ => &[
                "lower Options::order",
                "choose final states with Options::to",
                "leave Output::lean out",
            ],
        };
        let message =
            format!("Output::lean needs straight-line code, and this series has none: {reason}");
        Err(Error::limit(message).remedies(remedies))
    }

    fn of(series: &DysonSeries) -> Result<Self> {
        if series.task.options.order == Order::Any {
            let (plan, values, transitions) = CyclePlan::new(series)?;
            return Ok(Self { shape: Shape::General(plan), values, transitions, program: None });
        }
        let (shape, values, transitions) = match &series.intervals {
            Some(intervals) => {
                let transitions = series.transitions();
                let chain = ChainPlan::new(series, intervals, &transitions);
                let values = chain.values().cloned().collect();
                (Shape::Chain(chain), values, transitions)
            }
            None => {
                let (plan, transitions) = Plan::of_series(series);
                let values = plan.values().cloned().collect();
                (Shape::Fixed(plan.into()), values, transitions)
            }
        };
        let labels = transitions.into_iter().map(|transition| (transition.from, transition.to));
        Ok(Self {
            shape,
            values,
            transitions: labels.collect(),
            program: Some(Program::of_series(series)),
        })
    }
}

impl Shape {
    /// The plans of a fixed order.
    pub fn plans(&self) -> Vec<&Plan> {
        match self {
            Self::Fixed(plan) => vec![plan],
            Self::Chain(chain) => chain.links.iter().map(|link| &link.plan).collect(),
            Self::General(_) => Vec::new(),
        }
    }

    pub fn chain(&self) -> Option<&ChainPlan> {
        if let Self::Chain(chain) = self { Some(chain) } else { None }
    }
}
