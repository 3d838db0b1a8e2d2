//! A LaTeX document, or a fragment of one, written a formula and a row at a time.

use std::io::Write;

use askama::Template;

use super::diagrams::write_diagrams;
use super::effective::write_effective;
use super::formulas::{write_divided, write_steady, write_sum, write_summed};
use super::general::general_prose;
use super::levels::failing_levels;
use super::model::ModelSection;
use super::pulses::{evolution_operator, write_products, write_validity};
use super::rates::rates_prose;
use super::tables::TableWriter;
use super::typesetting::{
    Letters, Prose, ROUNDED_CODE, Style, Typesetter, fallback, ket, width_of, write_note,
};
use crate::algebra::{Layout, Scalar};
use crate::diagnostics::Result;
use crate::graph::Picture;
use crate::perturbation::{Abbreviation, Content, DysonSeries, Formulas, Resonance};
use crate::render::common::{
    FactoredSum, ROUNDED_NOTE, RoundingWatch, ShiftReport, counted, has_diagrams,
    propagator_entries,
};
use crate::request::{Form, Order, Output, Section};
use crate::system::Quantity;

/// The widest unbreakable part, in points: on this document's page, and in one of two columns at up
/// to 12 points.
const PAGE_ROOM: f32 = 410.0;
const COLUMN_ROOM: f32 = 160.0;

#[derive(Template)]
#[template(path = "latex/opening.tex")]
struct LatexOpening<'a> {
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
    quantity: Quantity,
    is_steady: bool,
    omits_conjugates: bool,
    is_expanded: bool,
    is_explicit: bool,
    is_probability: bool,
    exponential: &'a str,
    is_general: bool,
    has_intervals: bool,
    is_interaction: bool,
    euler: &'a str,
    evolution: String,
    propagator: Option<String>,
}

/// One value, for math mode.
pub fn typeset(value: &Scalar, is_coefficient: bool) -> String {
    let math = if is_coefficient {
        Layout::default().shortest(value).into()
    } else {
        Layout::default().expanded(value)
    };
    Typesetter { letters: &Letters::default(), style: Style::Display, room: f32::INFINITY }
        .set(&math)
        .code
}

/// The series is that of the formulas, if there are any.
pub fn write_latex(
    series: &DysonSeries,
    formulas: Option<&Formulas>,
    rates: &[Resonance],
    shifts: &[ShiftReport],
    output: &Output,
    out: &mut dyn Write,
) -> Result<()> {
    let out = &mut RoundingWatch::new(series.layout(), ROUNDED_CODE, out);
    let letters = Letters::new(series);
    let is_fragment = output.fragment;
    let room = if is_fragment { COLUMN_ROOM } else { PAGE_ROOM };
    let typesetter = Typesetter { letters: &letters, style: Style::Display, room };
    let fallbacks = letters.foreign.iter().map(|command| fallback(command)).collect();
    LatexOpening { stamp: output.stamp(), title: &series.task.model.name, is_fragment, fallbacks }
        .write_into(out)?;
    ModelSection::new(series, typesetter).write_into(out)?;
    write_validity(series, typesetter, out)?;
    definitions(series, formulas, typesetter).write_into(out)?;
    let tables = TableWriter::new(series, typesetter, output);
    for &section in &output.sections {
        let introduction = Introduction {
            section,
            is_fragment,
            quantity: series.problem.quantity,
            is_steady: series.task.options.steady,
            omits_conjugates: formulas.is_some_and(|formulas| formulas.omits_conjugates),
            is_expanded: !series.task.options.expand.is_empty(),
            is_explicit: output.form == Form::Explicit,
            is_probability: output.probability,
            exponential: &letters.exponential,
            is_general: series.task.options.order == Order::Any,
            has_intervals: series.intervals.is_some(),
            is_interaction: series.task.options.picture == Picture::Interaction,
            euler: typesetter.euler(),
            evolution: evolution_operator(series, typesetter),
            propagator: propagator(series, typesetter.room).filter(|_| !output.probability),
        };
        introduction.write_into(out)?;
        match (section, formulas) {
            (Section::Formulas, Some(formulas)) => write_formulas(formulas, typesetter, out)?,
            (Section::Formulas, None) => general_prose(series, typesetter).write_into(out)?,
            (Section::Terms, formulas) => {
                tables.write_terms(formulas.map(|formulas| &formulas.content), out)?
            }
            (Section::Paths, _) if has_diagrams(series) => {
                write_diagrams(series, output, typesetter, out)?
            }
            (Section::Paths, _) => tables.write_paths(out)?,
            (Section::Shifts | Section::Effective, _) => {
                let is_asked = |report: &&ShiftReport| {
                    report.effective.is_joint() == (section == Section::Effective)
                };
                shifts
                    .iter()
                    .find(is_asked)
                    .map(|report| write_effective(report, typesetter, out))
                    .transpose()?;
            }
            (Section::Rates, _) => {
                rates_prose(rates, series.layout(), typesetter).write_into(out)?
            }
        }
    }
    for warning in series.formula_warnings()?.texts() {
        write_note(&warning, out)?;
    }
    if out.has_seen_mark {
        writeln!(out, "\\dysontext{{A number with $\\ldots$ {ROUNDED_NOTE}}}")?;
    }
    Ok(if is_fragment { Ok(()) } else { writeln!(out, "\\end{{document}}") }?)
}

/// The levels at which the formulas may fail, the table of the matrices' entries, and the detunings.
fn definitions(series: &DysonSeries, formulas: Option<&Formulas>, typesetter: Typesetter) -> Prose {
    let mut prose = Prose::default();
    let layout = series.layout();
    let equation = |name: &Abbreviation| {
        name.sides(layout).map(|side| typesetter.in_style(Style::Inline).set(&side).code)
    };
    if let Some(sentence) = formulas.and_then(|all| failing_levels(&all.failing_levels, typesetter))
    {
        prose.say(sentence);
    }
    let entries: Vec<[String; 2]> = series.entries().iter().map(equation).collect();
    if !entries.is_empty() {
        let widest = entries
            .iter()
            .map(|[name, value]| width_of(name) + width_of(value) + 36.0)
            .fold(0.0, f32::max);
        prose.say("Up to their signs and factors of $i$, the entries of the matrices are");
        // Each row is a formula of its own, so that the table can break across pages.
        for row in entries.chunks(((typesetter.room / widest) as usize).max(1)) {
            let cells = row
                .iter()
                .map(|[name, value]| format!("\\makebox[{widest:.0}pt][l]{{${name} = {value}$}}"));
            prose.show(cells.collect::<Vec<_>>().join("\n  "));
        }
    }
    let detunings: Vec<String> = formulas
        .iter()
        .flat_map(|formulas| formulas.detunings())
        .map(|name| equation(&name).join(" = "))
        .collect();
    if !detunings.is_empty() {
        prose.say("The formulas use");
        prose.show(detunings.join(",\\quad\\penalty0\n  ") + ".");
    }
    prose
}

fn write_formulas(formulas: &Formulas, typesetter: Typesetter, out: &mut dyn Write) -> Result<()> {
    let layout = formulas.series.layout();
    let mut count = 0;
    if let Some(count) = formulas.shorter_when_summed() {
        writeln!(
            out,
            "\\dysontext{{\\small This listing is long. \\texttt{{-{{}}-form summed}} gives it in {}.}}",
            counted(count, "term")
        )?;
    }
    match &formulas.content {
        Content::Divided => formulas.each_collected(|key, terms| {
            count += 1;
            write_divided(key, terms, layout, typesetter, out)
        })?,
        Content::Explicit(forms) if formulas.series.task.options.steady => {
            forms
                .iter()
                .try_for_each(|(key, form)| write_steady(key, form, layout, typesetter, out))?;
            count = forms.len();
        }
        Content::Explicit(forms) => {
            for (key, form) in forms {
                let name = typesetter.letters.result(key.order, &key.from, &key.to);
                write_sum(
                    name,
                    FactoredSum::explicit(form, formulas.series, layout),
                    &form.resonances,
                    None,
                    layout,
                    typesetter,
                    out,
                )?;
            }
            count = forms.len();
        }
        Content::Products(products) => {
            write_products(formulas.series, products, typesetter, out)?;
            count = products.amplitudes.len();
        }
        Content::Summed(summed) => {
            write_summed(formulas.series, summed, typesetter, out)?;
            count = summed.amplitudes.len();
        }
        Content::Probabilities(probabilities) => {
            for next in probabilities {
                let name = format!(
                    "P^{{({})}}({})",
                    next.order,
                    typesetter.letters.transition(&next.from, &next.to)
                );
                write_sum(
                    name,
                    FactoredSum::of(&next.value, layout),
                    &next.resonances,
                    None,
                    layout,
                    typesetter,
                    out,
                )?;
            }
            count = probabilities.len();
            if let Some(order) = formulas.order_for_squares() {
                count += 1;
                let half = order / 2;
                writeln!(
                    out,
                    "\\dysontext{{The probabilities of the amplitudes of order {half} are of order {order}, which is not asked for here.}}"
                )?;
            }
        }
    }
    Ok(if count == 0 {
        writeln!(out, "\\dysontext{{All that was asked for is zero.}}")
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
