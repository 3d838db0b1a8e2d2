//! Counts, terms and explicit forms.

use std::io::Write;

use super::document::Document;
use crate::algebra::{Layout, exact_product, exact_sum};
use crate::diagnostics::Result;
use crate::perturbation::{AmplitudeKey, DysonSeries, Explicit};
use crate::render::common::{Listing, Memo, quoted};

pub fn write_counts_json(
    series: &DysonSeries,
    counts: &[(AmplitudeKey, Option<usize>)],
    out: &mut dyn Write,
) -> Result<()> {
    let mut document = Document::of_series(series, "amplitudes", out)?;
    for (key, terms) in counts {
        document.begin_amplitude(key, *terms)?;
        document.out.write_all(b"}")?;
    }
    document.close()
}

pub fn write_divided_json(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    let mut document = Document::of_series(series, "amplitudes", out)?;
    series.each_collected(|key, terms| {
        document.begin_amplitude(key, Some(terms.len()))?;
        if let Some((_, Some(whole))) = Listing::new(terms, Layout::default()).single() {
            write!(document.out, ", \"elementary\": {}", quoted(&whole.to_string()))?;
        }
        let nodes: Vec<String> = terms.nodes.iter().map(|node| quoted(&exact_sum(node))).collect();
        let (mut memo, mut line) = (Memo::default(), String::new());
        for (at, row) in terms.iter().enumerate() {
            line.clear();
            line += if at == 0 {
                ", \"terms\": [\n    {\"coefficient\": "
            } else {
                ",\n    {\"coefficient\": "
            };
            line += &*memo
                .get(&row.coefficient, || quoted(&exact_product(&terms.value(&row.coefficient))));
            for (at, node) in row.nodes().enumerate() {
                line += if at == 0 { ", \"nodes\": [" } else { ", " };
                line += &nodes[node];
            }
            line += "]}";
            document.out.write_all(line.as_bytes())?;
        }
        Ok(document.out.write_all(b"]}")?)
    })?;
    document.close()
}

pub fn write_explicit_json(
    series: &DysonSeries,
    forms: &[(AmplitudeKey, Explicit)],
    out: &mut dyn Write,
) -> Result<()> {
    let mut document = Document::of_series(series, "amplitudes", out)?;
    for (key, explicit) in forms {
        document.begin_amplitude(key, Some(explicit.terms.len()))?;
        let resonances: Vec<String> = explicit.resonances.iter().map(exact_sum).collect();
        write!(
            document.out,
            ", \"resonances\": {}, \"terms\": [",
            serde_json::Value::from(resonances)
        )?;
        for (at, term) in explicit.terms.iter().enumerate() {
            let (coefficient, frequency) =
                (quoted(&exact_product(&term.coefficient)), quoted(&exact_sum(&term.frequency)));
            let comma = if at == 0 { "" } else { "," };
            write!(
                document.out,
                "{comma}\n    {{\"coefficient\": {coefficient}, \"power\": {}, \"frequency\": {frequency}}}",
                term.power
            )?;
        }
        document.out.write_all(b"]}")?;
    }
    document.close()
}
