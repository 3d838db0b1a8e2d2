//! Everything that knows an output language. Views work out names and layout, and templates only arrange them.

mod code;
mod describe;
mod drawing;
pub mod escape;
mod general;
mod json;
mod latex;
mod listing;
mod math;
mod paths;
mod plain;
mod plot;
mod rates;
mod table;
mod terms_text;

use std::fmt::Display;
use std::io::Write;

pub use describe::describe;
pub use latex::typeset;
pub use paths::permutation_name;
pub use plain::{exact_product, exact_sum};

use self::math::{Layout, Math};
use crate::algebra::Scalar;
use crate::error::{Error, Result};
use crate::formulas::lines;
use crate::numbers::Results;
use crate::options::{Order, Picture};
use crate::output::{Form, Format, Output, Subject};
use crate::series::Series;
use crate::terms::Collected;

/// U(t) is set out as a matrix for up to this many states.
const LARGEST_SHOWN_MATRIX: usize = 8;

impl Series {
    /// Writes one output. Long ones are streamed, so `out` should be buffered.
    pub fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match (output.subject, output.format) {
            (Subject::Paths, _) => self.write_paths(output, out),
            (Subject::Terms, _) if self.options.order == Order::Any => self.write_general_terms(output, out),
            (Subject::Terms, _) => self.write_terms(output, out),
            (Subject::Rates, Format::Text) => rates::write_text(self, &lines(self)?, out),
            (Subject::Rates, Format::Json) => rates::write_json(self, &lines(self)?, out),
            (Subject::Rates, format) => Err(no_such_format("rates", format)),
            (Subject::Latex, _) => latex::write(self, output, out),
            (Subject::Rust, _) => code::write_rust(self, output, out),
            (Subject::Python, _) => code::write_python(self, output, out),
        }
    }

    fn write_paths(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        self.require_fixed_order("a list of paths")?;
        let counts = || self.headings().map(|heading| (heading, None)).collect::<Vec<_>>();
        match (output.format, output.count) {
            (Format::Text, true) => terms_text::write_counts(&counts(), false, out),
            (Format::Json, true) => json::write_counts(self, &counts(), out),
            (Format::Text, false) => paths::write_text(self, output.limit, out),
            (Format::Json, false) => paths::write_json(self, output.limit, out),
            (Format::Dot, false) => drawing::write_dot(self, out),
            (Format::Svg, false) => drawing::write_svg(self, out),
            (format, count) => Err(no_such_format(if count { "counts" } else { "paths" }, format)),
        }
    }

    fn write_terms(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        if output.count {
            let counts: Vec<_> = match output.form {
                Form::Divided => {
                    self.term_counts()?.into_iter().map(|(heading, count)| (heading, Some(count))).collect()
                }
                Form::Explicit => self
                    .explicit_forms()?
                    .into_iter()
                    .map(|(heading, form)| (heading, Some(form.terms.len())))
                    .collect(),
            };
            return match output.format {
                Format::Text => terms_text::write_counts(&counts, true, out),
                Format::Json => json::write_counts(self, &counts, out),
                format => Err(no_such_format("counts", format)),
            };
        }
        match (output.form, output.format) {
            (Form::Divided, Format::Text) => {
                self.check_term_limit().and_then(|()| terms_text::write_divided(self, out))
            }
            (Form::Divided, Format::Json) => self.check_term_limit().and_then(|()| json::write_divided(self, out)),
            (Form::Explicit, Format::Text) => terms_text::write_explicit(self, &self.explicit_forms()?, out),
            (Form::Explicit, Format::Json) => json::write_explicit(self, &self.explicit_forms()?, out),
            (_, Format::Sympy) => code::write_sympy(self, output, out),
            (_, format) => Err(no_such_format("terms", format)),
        }
    }

    fn write_general_terms(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            _ if output.count => self.require_fixed_order("--count"),
            _ if output.form == Form::Explicit => self.require_fixed_order("the explicit form"),
            Format::Text => general::write_text(self, out),
            Format::Json => general::write_json(self, out),
            Format::Sympy => self.require_fixed_order("SymPy output"),
            format => Err(no_such_format("terms", format)),
        }
    }

    fn layout(&self) -> Layout {
        Layout::suited_to(self.values().take(4096))
    }
}

impl Results {
    /// Writes the numbers as text, JSON or CSV, or plots them as SVG.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        match format {
            Format::Text => table::write_text(self, out),
            Format::Json => table::write_json(self, out),
            Format::Csv => table::write_csv(self, out),
            Format::Svg => plot::write_svg(self, out),
            format => Err(no_such_format("numbers", format)),
        }
    }
}

/// An amplitude as the terminal shows it.
pub fn formula_text(terms: &Collected) -> Result<String> {
    let mut text = Vec::new();
    terms_text::write_formula(terms, Layout::default(), &mut text)?;
    Ok(String::from_utf8_lossy(&text).trim().trim_start_matches("A = ").to_owned())
}

fn no_such_format(what: &str, format: Format) -> Error {
    Error::request(format!("{what} can't be written as {}", format!("{format:?}").to_lowercase()))
}

fn picture_name(picture: Picture) -> &'static str {
    match picture {
        Picture::Schrodinger => "Schrödinger",
        Picture::Interaction => "interaction",
    }
}

/// `1 path`, `2 paths`.
fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `gap` = 0, with its negative terms moved to the right.
fn condition(gap: &Scalar, layout: Layout, write: impl Fn(&Math) -> String) -> String {
    let gap = if gap.is_zero() { gap.clone() } else { gap.scaled(&gap.split_unit().0.coefficient.recip()) };
    let (right, left): (Vec<_>, Vec<_>) = gap.terms().iter().cloned().partition(|term| term.coefficient.is_negative());
    format!(
        "{} = {}",
        write(&layout.expanded(&Scalar::from_terms(left))),
        write(&layout.expanded(&-&Scalar::from_terms(right)))
    )
}

/// (from, to), or `None` where no path leads.
type MatrixEntry = Option<(String, String)>;

/// The entries of a small U(t), row by row.
fn propagator_entries(series: &Series) -> Option<Vec<Vec<MatrixEntry>>> {
    let problem = &series.problem;
    let row = |to: &crate::hamiltonian::State| {
        let entry = |(from, graph): (_, &crate::graph::Graph)| {
            let is_reached = graph.arrivals.iter().any(|arrival| series.atlas.states[arrival.state] == *to);
            is_reached.then(|| (problem.label(from), problem.label(to)))
        };
        problem.sources.iter().zip(&series.graphs).map(entry).collect()
    };
    let is_shown = problem.is_propagator && problem.sources.len() <= LARGEST_SHOWN_MATRIX && !series.graphs.is_empty();
    is_shown.then(|| problem.sources.iter().map(row).collect())
}

/// Rows of cells, in left-aligned columns.
fn write_aligned(rows: &[Vec<String>], out: &mut dyn Write) -> Result<()> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    for row in rows {
        let line: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 3 - cell.chars().count())))
            .collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
