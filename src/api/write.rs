//! Joins each subject with the language that it is asked for in.

use std::io::Write;

use crate::diagnostics::{Error, Result};
use crate::numerics::Results;
use crate::perturbation::{DysonSeries, Order, resonances};
use crate::render::{
    Form, Format, Output, Subject, write_counts_json, write_counts_text, write_divided_json,
    write_divided_text, write_dot, write_explicit_json, write_explicit_text, write_general_json,
    write_general_text, write_graph_svg, write_latex, write_numbers_csv, write_numbers_json,
    write_numbers_text, write_paths_json, write_paths_text, write_plot, write_python,
    write_rates_json, write_rates_text, write_rust, write_sympy,
};

pub fn write_series(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    match (output.subject, output.format) {
        (Subject::Paths, _) => write_paths(series, output, out),
        (Subject::Terms, _) if series.options.order == Order::Any => {
            write_general_terms(series, output, out)
        }
        (Subject::Terms, _) => write_terms(series, output, out),
        (Subject::Rates, Format::Text) => write_rates_text(series, &resonances(series)?, out),
        (Subject::Rates, Format::Json) => write_rates_json(series, &resonances(series)?, out),
        (Subject::Rates, format) => Err(no_such_format("rates", format)),
        (Subject::Latex, _) => write_latex(series, output, out),
        (Subject::Rust, _) => write_rust(series, output, out),
        (Subject::Python, _) => write_python(series, output, out),
    }
}

fn write_paths(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    series.require_fixed_order("a list of paths")?;
    let counts = || series.keys().map(|key| (key, None)).collect::<Vec<_>>();
    match (output.format, output.count) {
        (Format::Text, true) => write_counts_text(&counts(), false, out),
        (Format::Json, true) => write_counts_json(series, &counts(), out),
        (Format::Text, false) => write_paths_text(series, output.limit, out),
        (Format::Json, false) => write_paths_json(series, output.limit, out),
        (Format::Dot, false) => write_dot(series, out),
        (Format::Svg, false) => write_graph_svg(series, out),
        (format, count) => Err(no_such_format(if count { "counts" } else { "paths" }, format)),
    }
}

fn write_terms(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    if output.count {
        let counts: Vec<_> = match output.form {
            Form::Divided => {
                series.term_counts()?.into_iter().map(|(key, count)| (key, Some(count))).collect()
            }
            Form::Explicit => series
                .explicit_forms()?
                .into_iter()
                .map(|(key, form)| (key, Some(form.terms.len())))
                .collect(),
        };
        return match output.format {
            Format::Text => write_counts_text(&counts, true, out),
            Format::Json => write_counts_json(series, &counts, out),
            format => Err(no_such_format("counts", format)),
        };
    }
    match (output.form, output.format) {
        (Form::Divided, Format::Text) => {
            series.check_term_limit().and_then(|()| write_divided_text(series, out))
        }
        (Form::Divided, Format::Json) => {
            series.check_term_limit().and_then(|()| write_divided_json(series, out))
        }
        (Form::Explicit, Format::Text) => {
            write_explicit_text(series, &series.explicit_forms()?, out)
        }
        (Form::Explicit, Format::Json) => {
            write_explicit_json(series, &series.explicit_forms()?, out)
        }
        (_, Format::Sympy) => write_sympy(series, output, out),
        (_, format) => Err(no_such_format("terms", format)),
    }
}

fn write_general_terms(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    match output.format {
        _ if output.count => series.require_fixed_order("Output::count"),
        _ if output.form == Form::Explicit => series.require_fixed_order("the explicit form"),
        Format::Text => write_general_text(series, out),
        Format::Json => write_general_json(series, out),
        Format::Sympy => series.require_fixed_order("SymPy output"),
        format => Err(no_such_format("terms", format)),
    }
}

impl Results {
    /// Writes the numbers as text, JSON or CSV, or plots them as SVG.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        match format {
            Format::Text => write_numbers_text(self, out),
            Format::Json => write_numbers_json(self, out),
            Format::Csv => write_numbers_csv(self, out),
            Format::Svg => write_plot(self, out),
            format => Err(no_such_format("numbers", format)),
        }
    }
}

fn no_such_format(what: &str, format: Format) -> Error {
    Error::request(format!("{what} can't be written as {}", format!("{format:?}").to_lowercase()))
}
