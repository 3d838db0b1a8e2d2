//! Counts, terms and explicit forms.

use std::io::Write;

use serde::Serialize;

use super::document::Document;
use super::general::JsonChoice;
use crate::algebra::{Layout, exact_product, exact_sum, shortest_product};
use crate::diagnostics::Result;
use crate::perturbation::{
    AmplitudeKey, Content, DysonSeries, Explicit, Formulas, Probability, Product, Products,
    Stretch, Summed, SummedTerm,
};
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

pub fn write_formulas_json(formulas: &Formulas, out: &mut dyn Write) -> Result<()> {
    let key = if matches!(formulas.content, Content::Probabilities(..)) {
        "probabilities"
    } else {
        "amplitudes"
    };
    let failing = Some(&formulas.failing_levels);
    let mut document =
        Document::with_definitions(formulas.series, &formulas.definitions(), failing, key, out)?;
    match &formulas.content {
        Content::Divided => write_divided(formulas, &mut document)?,
        Content::Explicit(forms) => write_explicit(forms, &mut document)?,
        Content::Summed(summed) => write_summed(summed, &mut document)?,
        Content::Products(products) => write_products(products, &mut document)?,
        Content::Probabilities(probabilities) => {
            for Probability { from, to, order, value, resonances } in probabilities {
                let value = exact_product(value);
                let resonances = resonances.iter().map(exact_sum).collect();
                document.item(&JsonProbability { from, to, order: *order, value, resonances })?;
            }
        }
    }
    document.close()
}

#[derive(Serialize)]
struct JsonProbability<'a> {
    from: &'a str,
    to: &'a str,
    order: usize,
    value: String,
    resonances: Vec<String>,
}

#[derive(Serialize)]
struct JsonTerm<'a> {
    coefficient: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<JsonStretch<'a>>,
    #[serde(flatten)]
    factor: JsonFactor<'a>,
}

#[derive(Serialize)]
struct JsonStretch<'a> {
    duration: String,
    #[serde(flatten)]
    factor: JsonFactor<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum JsonFactor<'a> {
    Divided { nodes: Vec<String> },
    Summed { states: &'a [String], energies: Vec<String>, choices: Vec<&'a Vec<JsonChoice>> },
}

impl<'a> JsonFactor<'a> {
    fn new(term: &'a SummedTerm, lists: Option<&'a [Vec<JsonChoice>]>) -> Self {
        let energies = term.energies.iter().map(exact_sum).collect();
        match lists {
            Some(lists) => Self::Summed {
                states: &term.states,
                energies,
                choices: term.tones.iter().map(|&list| &lists[list]).collect(),
            },
            None => Self::Divided { nodes: energies },
        }
    }
}

fn tone_lists(summed: &Summed) -> Vec<Vec<JsonChoice>> {
    summed.tones.iter().map(|tones| tones.iter().map(JsonChoice::new).collect()).collect()
}

fn write_terms<'a>(
    key: &AmplitudeKey,
    terms: impl ExactSizeIterator<Item = JsonTerm<'a>>,
    document: &mut Document,
) -> Result<()> {
    document.begin_amplitude(key, Some(terms.len()))?;
    for (at, term) in terms.enumerate() {
        document.out.write_all(if at == 0 { b", \"terms\": [\n    " } else { b",\n    " })?;
        serde_json::to_writer(&mut *document.out, &term).map_err(std::io::Error::from)?;
    }
    Ok(document.out.write_all(b"]}")?)
}

fn write_summed(summed: &Summed, document: &mut Document) -> Result<()> {
    let lists = tone_lists(summed);
    summed.amplitudes.iter().try_for_each(|(key, terms)| {
        let terms = terms.iter().map(|term| JsonTerm {
            coefficient: shortest_product(&term.coefficient),
            earlier: Vec::new(),
            factor: JsonFactor::new(term, Some(&lists)),
        });
        write_terms(key, terms, document)
    })
}

fn write_products(products: &Products, document: &mut Document) -> Result<()> {
    let lists = products.summed.as_ref().map(tone_lists);
    products.amplitudes.iter().try_for_each(|(key, terms)| {
        let terms = terms.iter().map(|Product { coefficient, earlier, last }| {
            let earlier = earlier.iter().map(|Stretch { duration, term }| JsonStretch {
                duration: exact_sum(duration),
                factor: JsonFactor::new(term, lists.as_deref()),
            });
            JsonTerm {
                coefficient: exact_product(coefficient),
                earlier: earlier.collect(),
                factor: JsonFactor::new(&last.term, lists.as_deref()),
            }
        });
        write_terms(key, terms, document)
    })
}

fn write_divided(formulas: &Formulas, document: &mut Document) -> Result<()> {
    formulas.each_collected(|key, terms| {
        document.begin_amplitude(key, Some(terms.len()))?;
        if let Some((_, Some(whole))) = Listing::new(terms, Layout::default()).single() {
            write!(document.out, ", \"elementary\": {}", quoted(&whole.to_string()))?;
        }
        let nodes: Vec<String> = terms.nodes.iter().map(|node| quoted(&exact_sum(node))).collect();
        let mut memo = Memo::default();
        let mut line = String::new();
        for (at, row) in terms.iter().enumerate() {
            line.clear();
            line += if at == 0 {
                ", \"terms\": [\n    {\"coefficient\": "
            } else {
                ",\n    {\"coefficient\": "
            };
            line += &*memo.get(&row.coefficient, || {
                quoted(&exact_product(&terms.shortened(terms.value(&row.coefficient))))
            });
            for (at, node) in row.nodes().enumerate() {
                line += if at == 0 { ", \"nodes\": [" } else { ", " };
                line += &nodes[node];
            }
            line += "]}";
            document.out.write_all(line.as_bytes())?;
        }
        Ok(document.out.write_all(b"]}")?)
    })
}

fn write_explicit(forms: &[(AmplitudeKey, Explicit)], document: &mut Document) -> Result<()> {
    for (key, explicit) in forms {
        document.begin_amplitude(key, Some(explicit.terms.len()))?;
        let resonances: Vec<String> = explicit.resonances.iter().map(exact_sum).collect();
        write!(
            document.out,
            ", \"resonances\": {}, \"terms\": [",
            serde_json::Value::from(resonances)
        )?;
        for (at, term) in explicit.terms.iter().enumerate() {
            let coefficient = quoted(&exact_product(&term.coefficient));
            let frequency = quoted(&exact_sum(&term.frequency));
            let comma = if at == 0 { "" } else { "," };
            write!(
                document.out,
                "{comma}\n    {{\"coefficient\": {coefficient}, \"power\": {}, \"frequency\": {frequency}}}",
                term.power
            )?;
        }
        document.out.write_all(b"]}")?;
    }
    Ok(())
}
