//! What an evaluator says of its series, in either language.

use super::formulas::FormulaCode;
use super::inputs::{InputCode, Language};
use crate::algebra::{Layout, exact_sum};
use crate::diagnostics::{Result, with_flags};
use crate::language::Expression;
use crate::model::Definition;
use crate::numerics::{ChainPlan, EvaluatorPlan, NoProgram, Plan};
use crate::perturbation::{DysonSeries, notes_of};
use crate::render::common::{csv_cell, one_line, picture_name};
use crate::request::{Order, Output};
use crate::system::Quantity;

/// What the two languages' files say in the same way.
pub struct EvaluatorCode {
    pub stamp: Vec<String>,
    pub title: String,
    pub picture: &'static str,
    pub notes: Vec<String>,
    /// H0, V and the named operators, as the model has them.
    pub hamiltonian: Vec<String>,
    pub inputs: InputCode,
    pub formulas: Option<FormulaCode>,
    /// Why there are none, at a fixed order.
    pub no_formulas: Option<NoProgram>,
    pub transitions: Vec<(String, String)>,
    /// The number of states, if the transitions form the matrix U(t).
    pub propagator: Option<usize>,
    pub quantity: Quantity,
    pub first_order: usize,
    /// If so, the higher orders do not vanish at t = 0.
    pub is_steady: bool,
    pub is_main: bool,
}

impl EvaluatorCode {
    pub fn new(
        series: &DysonSeries,
        plan: &EvaluatorPlan,
        output: &Output,
        language: Language,
    ) -> Result<Self> {
        let inputs = InputCode::new(language, series, plan.values.iter())?;
        let program = plan.program.as_ref().and_then(|program| program.as_ref().ok());
        let formulas =
            program.map(|program| FormulaCode::new(program, language, &inputs, &plan.transitions));
        let mut notes = series.formula_warnings()?.texts();
        notes.extend(notes_of(series.posed()));
        notes.extend(meaning(series));
        notes.extend(
            plan.shape.chain().map(|chain| span_of_chain(series, chain)).unwrap_or_default(),
        );
        let problem = &series.problem;
        Ok(Self {
            stamp: output.stamp(),
            title: one_line(&series.task.model.name),
            picture: picture_name(series.task.options.picture),
            notes: notes.iter().map(|note| one_line(&with_flags(note))).collect(),
            hamiltonian: definitions(series),
            inputs,
            formulas,
            no_formulas: plan.program.as_ref().and_then(|program| program.as_ref().err().copied()),
            transitions: plan.transitions.clone(),
            propagator: problem.is_propagator.then_some(problem.initial.len()),
            quantity: problem.quantity,
            first_order: if let Order::Only(order) = series.task.options.order { order } else { 0 },
            is_steady: series.task.options.steady,
            is_main: output.main,
        })
    }

    /// The `from,to` cells of each transition's CSV rows.
    pub fn csv_cells(&self) -> impl Iterator<Item = String> {
        self.transitions.iter().map(|(from, to)| format!("{},{}", csv_cell(from), csv_cell(to)))
    }
}

/// When the state is the initial one, and how far back the evaluator reaches.
fn span_of_chain(series: &DysonSeries, chain: &ChainPlan) -> Vec<String> {
    let start = series.problem.hamiltonian.start.finite().map_or("-inf".into(), exact_sum);
    let refused = |time| format!("times before the breakpoint at {} are refused", exact_sum(time));
    let initial = format!("the state is the initial one at t = {start}");
    std::iter::once(initial).chain(chain.earliest.iter().map(refused)).collect()
}

/// What the results are, unless they are whole amplitudes.
fn meaning(series: &DysonSeries) -> Vec<String> {
    let quantity = match series.problem.quantity {
        Quantity::Amplitude => None,
        Quantity::Population => Some("each amplitude here is a population"),
        Quantity::Expectation => Some(
            "each amplitude here is an expectation value, and TRANSITIONS has its observable in place of a final state",
        ),
    };
    let lasting =
        series.task.options.steady.then_some("the values are only what lasts after the transients");
    quantity.into_iter().chain(lasting).map(Into::into).collect()
}

fn definitions(series: &DysonSeries) -> Vec<String> {
    let model = &series.task.model;
    let line = |name: &str, terms: &[Expression]| {
        let terms: Vec<&str> = terms
            .iter()
            .flat_map(|term| std::iter::once("+").chain(term.span.text().split_whitespace()))
            .skip(1)
            .collect();
        one_line(&format!(
            "{name} = {}",
            if terms.is_empty() { "0".into() } else { terms.join(" ") }
        ))
    };
    let operators = model.definitions.iter().filter_map(|(name, definition)| match definition {
        Definition::Operator(expression) => Some(line(name, std::slice::from_ref(expression))),
        _ => None,
    });
    let values = series.problem.hamiltonian.values.iter();
    let values = values.map(|(name, value)| format!("{name} = {}", Layout::typed(value)));
    [line("H0", &model.h0), line("V(t)", &model.v)]
        .into_iter()
        .chain(model.jumps.iter().map(|jump| line("jump", std::slice::from_ref(jump))))
        .chain(operators)
        .chain(values)
        .collect()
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

    pub fn weight_tuples(&self) -> Vec<(u32, u32)> {
        self.tables.weights.iter().map(|row| (row.vertex.0, row.weight.0)).collect()
    }

    pub fn endpoint_tuples(&self) -> Vec<(u32, u32, u32, u32)> {
        let rows = self.tables.endpoints.iter();
        rows.map(|row| (row.vertex.0, row.offset.0, row.transition.0, row.order)).collect()
    }
}
