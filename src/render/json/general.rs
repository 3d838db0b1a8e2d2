//! Formulas in a general order.

use std::io::Write;

use serde::Serialize;

use super::document::Document;
use crate::algebra::{Harmonic, Layout, exact_sum, shortest_product};
use crate::diagnostics::Result;
use crate::perturbation::{DysonSeries, Indices, general_formulas};

#[derive(Serialize)]
struct JsonAmplitude {
    from: String,
    to: String,
    order: String,
    index: String,
    period: usize,
    residue: usize,
    coefficient: String,
    nodes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    choices: Vec<Vec<JsonChoice>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    elementary: Option<String>,
}

#[derive(Serialize)]
pub struct JsonChoice {
    d: String,
    lambda: String,
}

pub fn write_general_json(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    let indices = Indices::new(&series.task.model, &series.problem);
    let layout = Layout::default();
    let mut document = Document::of_series(series, "amplitudes", out)?;
    for formula in general_formulas(series, &indices) {
        let choices = formula.cycle.choices().into_iter().filter(|_| formula.cycle.has_choices());
        document.item(&JsonAmplitude {
            order: exact_sum(&indices.order.clone().into()),
            index: exact_sum(&indices.node.clone().into()),
            period: formula.cycle.period(),
            residue: formula.amplitude.residue,
            coefficient: formula.front(layout).to_string(),
            nodes: formula.amplitude.nodes.iter().map(exact_sum).collect(),
            choices: choices.map(|list| list.iter().map(JsonChoice::new).collect()).collect(),
            elementary: formula.elementary(layout, &indices).map(|whole| whole.to_string()),
            from: formula.from,
            to: formula.to,
        })?;
    }
    document.close()
}

impl JsonChoice {
    pub fn new(choice: &Harmonic) -> Self {
        Self { d: shortest_product(&choice.coefficient), lambda: exact_sum(&choice.frequency) }
    }
}
