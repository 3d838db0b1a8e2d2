//! Resonances and golden-rule rates.

use std::io::Write;

use serde::Serialize;
use serde_json::Value;

use super::document::{Document, failing_levels};
use crate::algebra::{Layout, exact_sum, shortest_product};
use crate::diagnostics::Result;
use crate::perturbation::{Coupling, DysonSeries, OnResonance, Remark, Resonance, Shift};

#[derive(Serialize)]
struct JsonLine<'a> {
    from: &'a str,
    to: &'a str,
    order: usize,
    frequency: String,
    detuning: String,
    condition: String,
    #[serde(flatten)]
    coupling: JsonCoupling<'a>,
    on_resonance: Option<JsonResonance<'a>>,
    rate: Option<String>,
    width: Option<String>,
    probability: Option<String>,
    final_probability: Option<String>,
    cancelled_orders: &'a [usize],
    remark: Option<&'static str>,
    shift: Option<String>,
    shifted_resonance: Option<JsonPosition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fails_at: Option<Value>,
}

#[derive(Serialize)]
struct JsonPosition {
    symbol: String,
    value: String,
}

#[derive(Serialize)]
struct JsonCoupling<'a> {
    coupling: Option<String>,
    resonant_intermediate: Option<JsonIntermediate<'a>>,
}

#[derive(Serialize)]
struct JsonIntermediate<'a> {
    state: &'a str,
    order: usize,
}

#[derive(Serialize)]
struct JsonResonance<'a> {
    symbol: String,
    value: String,
    #[serde(flatten)]
    coupling: JsonCoupling<'a>,
}

fn json_coupling(coupling: &Coupling) -> JsonCoupling<'_> {
    match coupling {
        Coupling::Value(value) => {
            JsonCoupling { coupling: Some(shortest_product(value)), resonant_intermediate: None }
        }
        Coupling::Blocked(state, order) => JsonCoupling {
            coupling: None,
            resonant_intermediate: Some(JsonIntermediate { state, order: *order }),
        },
    }
}

pub fn write_rates_json(
    series: &DysonSeries,
    lines: &[Resonance],
    out: &mut dyn Write,
) -> Result<()> {
    let layout = Layout::default();
    let mut document = Document::of_series(series, "rates", out)?;
    for line in lines {
        series.task.options.progress.check()?;
        let (shift, position) = match &line.shift {
            Shift::Value { detuning, position } => (Some(detuning), position.as_ref()),
            _ => (None, None),
        };
        document.item(&JsonLine {
            shift: shift.map(|orders| layout.series(orders).to_string()),
            shifted_resonance: position.map(|(symbol, orders)| JsonPosition {
                symbol: exact_sum(&symbol.clone().into()),
                value: layout.series(orders).to_string(),
            }),
            fails_at: failing_levels(&series.problem, &line.failing_levels),
            from: &line.from,
            to: &line.to,
            order: line.order,
            frequency: exact_sum(&line.frequency),
            detuning: exact_sum(&line.detuning),
            condition: exact_sum(&line.condition()),
            coupling: json_coupling(&line.coupling),
            on_resonance: line.on_resonance.as_ref().map(
                |OnResonance { symbol, value, coupling }| JsonResonance {
                    symbol: exact_sum(&symbol.clone().into()),
                    value: exact_sum(value),
                    coupling: json_coupling(coupling),
                },
            ),
            rate: line.rate().map(|rate| layout.square(&rate)).map(|rate| rate.to_string()),
            width: line.width().map(|width| exact_sum(&width)),
            probability: line
                .probability()
                .map(|chance| layout.first_order_probability(&chance))
                .map(|chance| chance.to_string()),
            final_probability: line
                .final_probability()
                .map(|chance| layout.lorentzian(&chance))
                .map(|chance| chance.to_string()),
            cancelled_orders: &line.cancelled,
            remark: line.remark.map(|remark| match remark {
                Remark::SameState => "same_state",
                Remark::NonpositiveFrequency => "nonpositive_frequency",
            }),
        })?;
    }
    document.close()
}
