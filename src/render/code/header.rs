//! What an evaluator says of its series, in either language.

use super::inputs::{InputCode, Language};
use crate::diagnostics::Result;
use crate::numerics::Plan;
use crate::perturbation::{DysonSeries, Order};
use crate::render::common::{Output, as_spreadsheet_text, one_line, picture_name};

/// What the two languages' files say in the same way.
pub struct Common {
    pub stamp: Vec<String>,
    pub title: String,
    pub picture: &'static str,
    pub notes: Vec<String>,
    pub inputs: InputCode,
    pub transitions: Vec<(String, String)>,
    /// The number of states, if the transitions form the matrix U(t).
    pub propagator: Option<usize>,
    pub first_order: usize,
    pub is_main: bool,
}

impl Common {
    pub fn new(
        series: &DysonSeries,
        output: &Output,
        inputs: InputCode,
        transitions: Vec<(String, String)>,
    ) -> Self {
        let problem = &series.problem;
        Self {
            stamp: output.stamp(),
            title: one_line(&series.model.name),
            picture: picture_name(series.options.picture),
            notes: series.warnings().iter().map(|warning| one_line(warning)).collect(),
            inputs,
            transitions,
            propagator: problem.is_propagator.then_some(problem.sources.len()),
            first_order: if let Order::Only(order) = series.options.order { order } else { 0 },
            is_main: output.main,
        }
    }

    pub fn of_plan(
        series: &DysonSeries,
        output: &Output,
        language: Language,
    ) -> Result<(Self, Plan)> {
        let (plan, transitions) = Plan::of_series(series);
        let inputs = InputCode::new(language, series, plan.values())?;
        Ok((
            Self::new(
                series,
                output,
                inputs,
                transitions
                    .into_iter()
                    .map(|transition| (transition.from, transition.to))
                    .collect(),
            ),
            plan,
        ))
    }

    /// The `from,to` cells of each transition's CSV rows.
    pub fn csv_cells(&self) -> impl Iterator<Item = String> {
        let cell = |label: &str| match as_spreadsheet_text(label) {
            text if text.contains([',', '"']) => format!("\"{}\"", text.replace('"', "\"\"")),
            text => text,
        };
        self.transitions.iter().map(move |(from, to)| format!("{},{}", cell(from), cell(to)))
    }
}

/// Tuples of numbers, several to a line.
pub fn packed<T: std::fmt::Debug>(rows: &[T]) -> Vec<String> {
    rows.chunks(7)
        .map(|line| line.iter().map(|row| format!("{row:?},")).collect::<Vec<_>>().join(" "))
        .collect()
}

/// The tables as emitted files list them.
impl Plan {
    pub fn vertex_tuples(&self) -> Vec<(u32, u32)> {
        self.tables.vertices.iter().map(|row| (row.node.0, row.steps_end)).collect()
    }

    pub fn step_tuples(&self) -> Vec<(u32, u32, u32)> {
        self.tables.steps.iter().map(|row| (row.from.0, row.coefficient.0, row.power)).collect()
    }

    pub fn endpoint_tuples(&self) -> Vec<(u32, u32, u32, u32)> {
        let rows = self.tables.endpoints.iter();
        rows.map(|row| (row.vertex.0, row.offset.0, row.transition.0, row.order)).collect()
    }
}
