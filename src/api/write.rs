//! Joins each subject with the language that it is asked for in.

use std::io::Write;

use super::effective::refuse_unused;
use crate::diagnostics::{Error, Result};
use crate::numerics::{Results, ShiftNumbers};
use crate::perturbation::{
    DysonSeries, Effective, Form, Formulas, Options, Order, Products, Scope, Shortening,
    resonances, summed_term_counts,
};
use crate::render::{
    Format, Output, Section, ShiftReport, Subject, has_diagrams, write_counts_json,
    write_counts_text, write_diagrams_svg, write_dot, write_formulas_json, write_formulas_text,
    write_general_json, write_general_text, write_graph_svg, write_latex, write_numbers_csv,
    write_numbers_json, write_numbers_text, write_paths_json, write_paths_text, write_plot,
    write_python, write_rates_json, write_rates_text, write_rust, write_sympy,
};

pub fn write_series(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    if output.subject != Subject::Latex {
        series.options.refuse_level_options()?;
    }
    if output.probability && series.problem.pairs.is_some() {
        return Err(Error::request(
            "Output::probability squares amplitudes, and with Options::observe, jumps or a thermal start there are none",
        ));
    }
    if series.options.steady && (output.probability || output.form == Form::Summed) {
        return Err(Error::request(
            "Options::steady is an explicit formula, and takes no Output::probability and no summed form",
        ));
    }
    let output = &Output {
        form: if series.options.steady { Form::Explicit } else { output.form },
        ..output.clone()
    };
    match (output.subject, output.format) {
        (Subject::Paths, _) => write_paths(series, output, out),
        (Subject::Terms, _) if series.options.order == Order::Any => {
            write_general_terms(series, output, out)
        }
        (Subject::Terms, _) => write_terms(series, output, out),
        (Subject::Rates, Format::Text) => write_rates_text(series, &resonances(series)?, out),
        (Subject::Rates, Format::Json) => write_rates_json(series, &resonances(series)?, out),
        (Subject::Rates, format) => Err(no_such_format("rates", format)),
        (Subject::Latex, _) => write_document(series, output, out),
        (Subject::Rust | Subject::Python, _) if series.options.at.is_some() => Err(Error::request(
            "an evaluator holds in every interval, and takes no Options::at and no infinite time",
        )),
        (Subject::Rust, _) => write_rust(series, output, out),
        (Subject::Python, _) => write_python(series, output, out),
    }
}

fn write_paths(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    series.require_fixed_order("a list of paths")?;
    refuse_endless_paths(series)?;
    let counts = || series.keys().map(|key| (key, None)).collect::<Vec<_>>();
    match (output.format, output.count) {
        (Format::Text, true) => write_counts_text(&counts(), false, out),
        (Format::Json, true) => write_counts_json(series, &counts(), out),
        (Format::Text, false) => write_paths_text(series, output.limit, out),
        (Format::Json, false) => write_paths_json(series, output.limit, out),
        (Format::Dot, false) => write_dot(series, out),
        (Format::Svg, false) if has_diagrams(series) => {
            write_diagrams_svg(series, output.limit, out)
        }
        (Format::Svg, false) => write_graph_svg(series, out),
        (format, count) => Err(no_such_format(if count { "counts" } else { "paths" }, format)),
    }
}

fn refuse_endless_paths(series: &DysonSeries) -> Result<()> {
    if series.options.steady {
        return Err(Error::request(
            "Options::steady is a part of the sum over paths, and has no paths of its own",
        )
        .help("leave it out"));
    }
    match series.intervals.as_ref().is_some_and(|intervals| intervals.is_rising) {
        true => Err(Error::request(
            "a path from Options::start(\"-inf\") has no divided difference to list",
        )
        .help("give a finite start, or ask for the terms")),
        false => Ok(()),
    }
}

/// Works out the formulas that `output` asks for, and hands them to `write`.
fn with_formulas(
    series: &DysonSeries,
    output: &Output,
    write: impl FnOnce(&Formulas) -> Result<()>,
) -> Result<()> {
    if output.probability && output.form == Form::Summed {
        return Err(Error::request(
            "Output::probability is an explicit formula, and has no summed form",
        ));
    }
    // JSON, SymPy and a table have no place for a factor in front of a sum.
    let has_table = output.subject == Subject::Latex && output.sections.contains(&Section::Terms);
    let shortening = match output.format {
        _ if !output.names => Shortening::None,
        Format::Json | Format::Sympy if output.subject == Subject::Terms => Shortening::Names,
        _ if has_table && output.form == Form::Explicit => Shortening::Names,
        _ => Shortening::NamesAndPhases,
    };
    let (Order::Through(last) | Order::Only(last)) = series.options.order else {
        return series.require_fixed_order("this form");
    };
    // One order of a probability takes all lower ones of the amplitude.
    let first = if series.options.order == Order::Only(last) { last } else { 0 };
    let all_orders = || {
        DysonSeries::new(
            &series.model,
            &Options { order: Order::Through(last), ..series.options.clone() },
        )
    };
    let complete = (output.probability && first > 0).then(all_orders).transpose()?;
    let series = complete.as_ref().unwrap_or(series);
    let named = output.names.then(|| series.with_named_entries()).flatten();
    let series = named.as_ref().unwrap_or(series);
    write(&match output.probability {
        true => Formulas::probabilities(series, first..=last, shortening)?,
        false => Formulas::new(series, output.form, shortening)?,
    })
}

fn write_terms(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    match output.format {
        _ if output.count => write_term_counts(series, output, out),
        Format::Text => {
            with_formulas(series, output, |formulas| write_formulas_text(formulas, out))
        }
        Format::Json => {
            with_formulas(series, output, |formulas| write_formulas_json(formulas, out))
        }
        Format::Sympy => {
            with_formulas(series, output, |formulas| write_sympy(formulas, output, out))
        }
        format => Err(no_such_format("terms", format)),
    }
}

fn write_term_counts(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let counts: Vec<_> = match output.form {
        _ if output.probability => {
            return Err(Error::request(
                "Output::count counts the terms of amplitudes, and not of Output::probability",
            ));
        }
        Form::Divided | Form::Summed if let Some(intervals) = &series.intervals => {
            let products = Products::new(series, intervals, output.form == Form::Summed)?;
            products.amplitudes.into_iter().map(|(key, terms)| (key, terms.len())).collect()
        }
        Form::Divided => series.term_counts()?,
        Form::Explicit => series
            .explicit_forms()?
            .into_iter()
            .map(|(key, form)| (key, form.terms.len()))
            .collect(),
        Form::Summed => series.keys().zip(summed_term_counts(series)?).collect(),
    };
    let counts: Vec<_> = counts.into_iter().map(|(key, count)| (key, Some(count))).collect();
    match output.format {
        Format::Text => write_counts_text(&counts, true, out),
        Format::Json => write_counts_json(series, &counts, out),
        format => Err(no_such_format("counts", format)),
    }
}

/// Works out the rates and the level shifts that the sections need, and typesets it all.
fn typeset_all(
    series: &DysonSeries,
    formulas: Option<&Formulas>,
    output: &Output,
    out: &mut dyn Write,
) -> Result<()> {
    let rates =
        if output.sections.contains(&Section::Rates) { resonances(series)? } else { Vec::new() };
    let options = &series.options;
    let mut shifts = Vec::new();
    for scope in scopes(output) {
        series.require_steady_drive("level shifts")?;
        let effective = Effective::new(series, scope, options.order, &[])?;
        let numbers = ShiftNumbers::at_defaults(&effective, series)?;
        shifts.push((
            if output.names { effective.with_names(series, formulas.is_some()) } else { effective },
            numbers,
        ));
    }
    let reports =
        shifts.iter().map(|(effective, numbers)| ShiftReport { series, effective, numbers });
    write_latex(series, formulas, &rates, &reports.collect::<Vec<_>>(), output, out)
}

fn scopes(output: &Output) -> Vec<Scope> {
    let scope = |section: &Section| match section {
        Section::Shifts => Some(Scope::EachState),
        Section::Effective => Some(Scope::AllStates),
        _ => None,
    };
    output.sections.iter().filter_map(scope).collect()
}

/// All that can be refused comes before the first byte.
fn write_document(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let shows = |section| output.sections.contains(&section);
    let scopes = scopes(output);
    refuse_unused(
        &series.options,
        &scopes,
        scopes.is_empty() || scopes.len() < output.sections.len(),
    )?;
    if shows(Section::Terms) || shows(Section::Paths) {
        series.require_fixed_order("a table of terms or paths")?;
    }
    if output.form == Form::Explicit || output.probability {
        series.require_fixed_order(if output.probability {
            "Output::probability"
        } else {
            "the explicit form"
        })?;
    }
    if shows(Section::Terms) && (output.probability || output.form == Form::Summed) {
        return Err(Error::request("the table of terms in Output::sections is for amplitudes in the divided or the explicit form")
            .help("leave it out: Output::probability and the summed form are set as formulas"));
    }
    if output.probability && !shows(Section::Formulas) {
        return Err(Error::request("Output::probability needs the formulas in Output::sections"));
    }
    if shows(Section::Paths) {
        refuse_endless_paths(series)?;
    }
    if shows(Section::Paths) && output.limit.is_none() {
        series.check_path_limit()?;
    }
    if series.options.order == Order::Any || !(shows(Section::Formulas) || shows(Section::Terms)) {
        let named = output.names.then(|| series.with_named_entries()).flatten();
        let series = named.as_ref().unwrap_or(series);
        return typeset_all(series, None, output, out);
    }
    with_formulas(series, output, |formulas| {
        typeset_all(formulas.series, Some(formulas), output, out)
    })
}

fn write_general_terms(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    match output.format {
        _ if output.count => series.require_fixed_order("Output::count"),
        _ if output.probability => series.require_fixed_order("Output::probability"),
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
