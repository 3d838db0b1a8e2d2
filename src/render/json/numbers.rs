//! Amplitudes as numbers.

use std::io::Write;

use serde::Serialize;

use super::document::{Document, fit_fields, kind_fields, rwa_field};
use crate::diagnostics::Result;
use crate::numerics::{Results, Row};
use crate::render::common::Full;

#[derive(Serialize)]
struct JsonRow<'a> {
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_map")]
    parameters: Option<(&'a [String], &'a [f64])>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_time")]
    t: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<&'a str>,
    from: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    observable: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    amplitude: Option<[Full; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<[Full; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<Full>,

    #[serde(skip_serializing_if = "Vec::is_empty")]
    orders: Vec<[Full; 2]>,
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    rounding: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_order: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    norm_defect: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    converged: Option<bool>,
}

/// JSON has no infinite number.
fn as_time<S: serde::Serializer>(t: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    let t = t.unwrap_or_default();
    if t.is_finite() { serializer.serialize_f64(t) } else { serializer.collect_str(&t) }
}

fn as_map<S: serde::Serializer>(
    parameters: &Option<(&[String], &[f64])>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(parameters.iter().flat_map(|(names, values)| names.iter().zip(*values)))
}

impl<'a> JsonRow<'a> {
    fn new(row: &'a Row, swept: &'a [String]) -> Self {
        let trust = row.trust();
        let observable = row.observable();
        let is_amplitude = observable.is_none() && !row.is_population();
        Self {
            parameters: (!swept.is_empty()).then_some((swept, row.parameters())),
            t: row.frequency().is_none().then_some(row.t),
            frequency: row.frequency(),
            from: row.from(),
            to: observable.is_none().then(|| row.to()),
            observable,
            amplitude: is_amplitude.then(|| row.full_amplitude()),
            value: (!is_amplitude).then(|| row.full_amplitude()),
            probability: observable.is_none().then(|| row.full_probability()),
            orders: row.full_orders().collect(),
            rounding: row.rounding(),
            error: row.error(),
            last_order: trust.map(|trust| trust.last_order),
            norm_defect: trust.and_then(|trust| trust.norm_defect),
            converged: trust.map(|trust| trust.converged),
        }
    }
}

pub fn write_numbers_json(results: &Results, out: &mut dyn Write) -> Result<()> {
    let states =
        results.propagator.map(|count| results.rows.iter().take(count).map(Row::to).collect());
    let mut fields = fit_fields(&results.fits);
    fields.extend(kind_fields(results.quantity(), results.is_steady));
    fields.extend(results.rotating_waves.as_deref().map(rwa_field));
    let mut document = Document::open(results.picture, states, &fields, &[], "results", out)?;
    results
        .points_to_write()
        .flatten()
        .try_for_each(|row| document.item(&JsonRow::new(row, &results.swept)))?;
    document.close()
}
