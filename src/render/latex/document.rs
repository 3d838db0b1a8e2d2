//! A LaTeX document, or a fragment of one, written a formula and a row at a time.

use std::io::Write;

use askama::Template;

use super::custom::fallback;
use super::formulas::{write_divided, write_explicit};
use super::general::general_prose;
use super::letters::{Letters, ket, width_of};
use super::model::ModelSection;
use super::rates::rates_prose;
use super::tables::{write_explicit_table, write_paths_table, write_terms_table};
use super::typesetter::{Style, Typesetter};
use crate::algebra::{Layout, Scalar};
use crate::diagnostics::Result;
use crate::graph::Picture;
use crate::perturbation::{AmplitudeKey, DysonSeries, Explicit, Order, resonances};
use crate::render::common::{Form, Output, Section, propagator_entries, tex};

/// The widest unbreakable part, in points: on this document's page, and in one of two columns at up
/// to 12 points.
const PAGE_ROOM: f32 = 410.0;
const COLUMN_ROOM: f32 = 160.0;

#[derive(Template)]
#[template(path = "latex/opening.tex")]
struct Opening<'a> {
    stamp: Vec<String>,
    title: &'a str,
    is_fragment: bool,
    fallbacks: Vec<String>,
}

#[derive(Template)]
#[template(path = "latex/section.tex")]
struct Introduction<'a> {
    section: Section,
    is_fragment: bool,
    is_explicit: bool,
    is_general: bool,
    is_interaction: bool,
    has_ramps: bool,
    euler: &'a str,
    propagator: Option<String>,
}

/// One value, for math mode.
pub fn typeset(value: &Scalar, is_coefficient: bool) -> String {
    let math = if is_coefficient {
        Layout::default().factored(value).into()
    } else {
        Layout::default().expanded(value)
    };
    Typesetter { letters: &Letters::default(), style: Style::Display, room: f32::INFINITY }
        .set(&math)
        .code
}

pub fn write_latex(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let shows = |section| output.sections.contains(&section);
    let (is_general, is_explicit, is_fragment) =
        (series.options.order == Order::Any, output.form == Form::Explicit, output.fragment);
    // All that can be refused comes before the first byte.
    if is_explicit || shows(Section::Terms) || shows(Section::Paths) {
        series.require_fixed_order(if is_explicit {
            "the explicit form"
        } else {
            "a table of terms or paths"
        })?;
    }
    let rates = if shows(Section::Rates) { resonances(series)? } else { Vec::new() };
    let forms = match (shows(Section::Formulas) || shows(Section::Terms), is_explicit) {
        (true, true) => series.explicit_forms()?,
        (true, false) => series.check_term_limit().map(|()| Vec::new())?,
        (false, _) => Vec::new(),
    };
    if shows(Section::Paths) && output.limit.is_none() {
        series.check_path_limit()?;
    }

    let letters = Letters::new(&series.model);
    let typesetter = Typesetter {
        letters: &letters,
        style: Style::Display,
        room: if is_fragment { COLUMN_ROOM } else { PAGE_ROOM },
    };
    let fallbacks = letters.foreign.iter().map(|command| fallback(command)).collect();
    Opening { stamp: output.stamp(), title: &series.model.name, is_fragment, fallbacks }
        .write_into(out)?;
    ModelSection::new(series, typesetter).write_into(out)?;
    for &section in &output.sections {
        let introduction = Introduction {
            section,
            is_fragment,
            is_explicit,
            is_general,
            is_interaction: series.options.picture == Picture::Interaction,
            has_ramps: series.graphs.iter().any(|graph| graph.has_ramps()),
            euler: typesetter.euler(),
            propagator: propagator(series, typesetter.room),
        };
        introduction.write_into(out)?;
        match section {
            Section::Formulas if is_general => general_prose(series, typesetter).write_into(out)?,
            Section::Formulas => {
                write_formulas(series, is_explicit.then_some(&forms), typesetter, out)?
            }
            Section::Terms if is_explicit => {
                write_explicit_table(series, &forms, typesetter, is_fragment, out)?
            }
            Section::Terms => write_terms_table(series, typesetter, is_fragment, out)?,
            Section::Paths => {
                write_paths_table(series, output.limit, typesetter, is_fragment, out)?
            }
            Section::Rates => rates_prose(&rates, series.layout(), typesetter).write_into(out)?,
        }
    }
    for warning in series.warnings() {
        writeln!(out, "\\dysontext{{Note: {}.}}", tex(&warning.replace('`', "")))?;
    }
    Ok(if is_fragment { Ok(()) } else { writeln!(out, "\\end{{document}}") }?)
}

fn write_formulas(
    series: &DysonSeries,
    forms: Option<&Vec<(AmplitudeKey, Explicit)>>,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let (layout, mut is_empty) = (series.layout(), forms.is_none_or(Vec::is_empty));
    match forms {
        Some(forms) => forms
            .iter()
            .try_for_each(|(key, form)| write_explicit(key, form, layout, typesetter, out))?,
        None => series.each_collected(|key, terms| {
            is_empty = false;
            write_divided(key, terms, layout, typesetter, out)
        })?,
    }
    Ok(if is_empty {
        writeln!(out, "\\dysontext{{Every amplitude that was asked for is zero.}}")
    } else {
        Ok(())
    }?)
}

/// The rows of U(t), if they fit on a line.
fn propagator(series: &DysonSeries, room: f32) -> Option<String> {
    let entry = |entry: &Option<(String, String)>| {
        entry
            .as_ref()
            .map_or("0".into(), |(from, to)| format!("A_{{{} \\to {}}}", ket(from), ket(to)))
    };
    let rows: Vec<Vec<String>> =
        propagator_entries(series)?.iter().map(|row| row.iter().map(entry).collect()).collect();
    let widest = rows.iter().flatten().map(|code| width_of(code)).fold(0.0, f32::max);
    (40.0 + (widest + 10.0) * rows.len() as f32 <= room)
        .then(|| rows.iter().map(|row| row.join(" & ")).collect::<Vec<_>>().join(" \\\\\n  "))
}
