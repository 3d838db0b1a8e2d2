//! Joins each subject with the language that it is asked for in. `request/table.rs` has refused the
//! formats that a subject lacks, so the last case of each choice is text.

use std::io::Write;

use super::document::write_document;
use super::formulas::{term_counts, with_formulas};
use crate::diagnostics::Result;
use crate::numerics::{EvaluatorPlan, Results};
use crate::perturbation::{DysonSeries, is_one_sided, resonances};
use crate::render::{
    has_diagrams, with_rounding_note, write_counts_json, write_counts_text, write_diagrams_svg,
    write_dot, write_formulas_json, write_formulas_text, write_general_json, write_general_text,
    write_graph_svg, write_numbers_csv, write_numbers_json, write_numbers_text, write_paths_json,
    write_paths_text, write_plot, write_python, write_rates_json, write_rates_text, write_rust,
    write_sympy,
};
use crate::request::{Feature, Features, Form, Format, Order, Output, Subject};

pub fn write_series(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let is_rising = series.intervals.as_ref().is_some_and(|intervals| intervals.is_rising);
    let has_transforms = series.intervals.as_ref().is_some_and(|own| own.timeline.has_transforms);
    let of_series = Features::among([
        (Feature::Transform, has_transforms),
        (Feature::EndlessPast, is_rising),
        (Feature::OneSided, output.form == Form::Summed && series.graphs.iter().all(is_one_sided)),
    ]);
    series.posed().check(of_series.and(output))?;
    series.require_orders(|_| !output.probability)?;
    // What lasts has no other form, and nor has a series in a parameter.
    let is_explicit = series.steady.is_some() || series.task.has(Feature::Expand);
    let form = if is_explicit { Form::Explicit } else { output.form };
    let output = &Output { form, ..output.clone() };
    let is_listing = matches!(output.subject, Subject::Paths | Subject::Terms | Subject::Rates);
    match is_listing && output.format == Format::Text {
        true => with_rounding_note(series.layout(), out, |out| write_subject(series, output, out)),
        false => write_subject(series, output, out),
    }
}

fn write_subject(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let is_general = series.task.options.order == Order::Any;
    match (output.subject, output.format) {
        (Subject::Paths, _) => write_paths(series, output, out),
        (Subject::Terms, Format::Json) if is_general => write_general_json(series, out),
        (Subject::Terms, _) if is_general => write_general_text(series, out),
        (Subject::Terms, _) if output.count => write_term_counts(series, output, out),
        (Subject::Terms, _) => write_terms(series, output, out),
        (Subject::Rates, Format::Json) => write_rates_json(series, &resonances(series)?, out),
        (Subject::Rates, _) => write_rates_text(series, &resonances(series)?, out),
        (Subject::Latex, _) => write_document(series, output, out),
        (Subject::Rust, _) => {
            write_rust(series, EvaluatorPlan::new(series, output.lean)?, output, out)
        }
        (Subject::Python, _) => {
            write_python(series, EvaluatorPlan::new(series, false)?, output, out)
        }
    }
}

fn write_paths(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let counts = || series.keys().map(|key| (key, None)).collect::<Vec<_>>();
    match output.format {
        Format::Json if output.count => write_counts_json(series, &counts(), out),
        _ if output.count => write_counts_text(&counts(), false, out),
        Format::Json => write_paths_json(series, output.limit, out),
        Format::Dot => write_dot(series, out),
        Format::Svg if has_diagrams(series) => write_diagrams_svg(series, output.limit, out),
        Format::Svg => write_graph_svg(series, out),
        _ => write_paths_text(series, output.limit, out),
    }
}

fn write_terms(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    with_formulas(series, output, |formulas| match output.format {
        Format::Json => write_formulas_json(formulas, out),
        Format::Sympy => write_sympy(formulas, output, out),
        _ => write_formulas_text(formulas, out),
    })
}

fn write_term_counts(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let counts = term_counts(series, output.form)?.into_iter();
    let counts: Vec<_> = counts.map(|(key, count)| (key, Some(count))).collect();
    match output.format {
        Format::Json => write_counts_json(series, &counts, out),
        _ => write_counts_text(&counts, true, out),
    }
}

impl Results {
    /// Writes the numbers as text, JSON or CSV, or plots them as SVG.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        self.features.and(format).check()?;
        match format {
            Format::Json => write_numbers_json(self, out),
            Format::Csv => write_numbers_csv(self, out),
            Format::Svg => write_plot(self, out),
            _ => write_numbers_text(self, out),
        }
    }
}
