//! Works out the formulas that an output asks for.

use crate::diagnostics::Result;
use crate::perturbation::{
    AmplitudeKey, DysonSeries, Formulas, Products, Shortening, summed_term_counts,
};
use crate::request::{Form, Format, Order, Output, Section, Subject};

/// Hands the formulas to `write`, since they may borrow a series that is made for them.
pub fn with_formulas(
    series: &DysonSeries,
    output: &Output,
    write: impl FnOnce(&Formulas) -> Result<()>,
) -> Result<()> {
    let orders =
        series.task.options.order.range()?.expect("a general order has formulas of its own");
    // One order of a probability takes all lower ones of the amplitude.
    let all_orders = || {
        series.walked_again(
            &series.task.varied(|options| options.order = Order::Through(*orders.end())),
        )
    };
    let complete = (output.probability && *orders.start() > 0).then(all_orders).transpose()?;
    let series = complete.as_ref().unwrap_or(series);
    let named = output.names.then(|| series.with_named_entries()).flatten();
    let series = named.as_ref().unwrap_or(series);
    write(&match output.probability {
        true => Formulas::probabilities(series, orders, shortening(output))?,
        false => Formulas::new(series, output.form, shortening(output))?,
    })
}

/// JSON, SymPy and a table have no place for a factor in front of a sum.
fn shortening(output: &Output) -> Shortening {
    let has_table = output.subject == Subject::Latex && output.sections.contains(&Section::Terms);
    let is_for_program = output.subject == Subject::Terms && output.format != Format::Text;
    let is_for_table = has_table && output.form == Form::Explicit;
    Shortening { names: output.names, is_for_reader: !(is_for_program || is_for_table) }
}

/// The number of terms of each amplitude, in one form.
pub fn term_counts(series: &DysonSeries, form: Form) -> Result<Vec<(AmplitudeKey<'_>, usize)>> {
    Ok(match (form, &series.intervals) {
        (Form::Explicit, _) => {
            let forms = series.explicit_forms()?.into_iter();
            forms.map(|(key, form)| (key, form.terms.len())).collect()
        }
        (_, Some(intervals)) => {
            let products = Products::new(series, intervals, form == Form::Summed)?;
            products.amplitudes.into_iter().map(|(key, terms)| (key, terms.len())).collect()
        }
        (Form::Divided, None) => series.term_counts()?,
        (Form::Summed, None) => series.keys().zip(summed_term_counts(series)?).collect(),
    })
}
