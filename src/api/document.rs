//! Works out the parts of a LaTeX document. All that can be refused comes before its first byte.

use std::io::Write;

use super::formulas::with_formulas;
use crate::diagnostics::Result;
use crate::numerics::ShiftNumbers;
use crate::perturbation::{DysonSeries, Effective, Formulas, Scope, resonances};
use crate::render::{ShiftReport, write_latex};
use crate::request::{Order, Output, Section};

pub fn write_document(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let shows = |section| output.sections.contains(&section);
    if shows(Section::Paths) && output.limit.is_none() {
        series.check_path_limit()?;
    }
    if series.task.options.order == Order::Any
        || !(shows(Section::Formulas) || shows(Section::Terms))
    {
        let named = output.names.then(|| series.with_named_entries()).flatten();
        return typeset_all(named.as_ref().unwrap_or(series), None, output, out);
    }
    with_formulas(series, output, |formulas| {
        typeset_all(formulas.series, Some(formulas), output, out)
    })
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
    let posed = series.posed();
    let mut shifts = Vec::new();
    for scope in output.sections.iter().filter_map(scope_of) {
        let mut effective = Effective::new(posed, scope, &[])?;
        let numbers = ShiftNumbers::at_defaults(&effective, posed)?;
        effective = effective.shortened(posed);
        if output.names {
            effective = effective.with_names(posed, Some(series), formulas.is_some());
        }
        shifts.push((effective, numbers));
    }
    let reports =
        shifts.iter().map(|(effective, numbers)| ShiftReport { posed, effective, numbers });
    write_latex(series, formulas, &rates, &reports.collect::<Vec<_>>(), output, out)
}

fn scope_of(section: &Section) -> Option<Scope> {
    match section {
        Section::Shifts => Some(Scope::EachState),
        Section::Effective => Some(Scope::AllStates),
        _ => None,
    }
}
