//! Formulas in a general order.

use std::io::Write;

use super::terms::{multiplier, tuple, write_title};
use crate::algebra::Math;
use crate::diagnostics::Result;
use crate::perturbation::{DysonSeries, Indices, general_formulas};
use crate::render::common::{ResidueClass, Summation};

fn for_class(class: &ResidueClass) -> String {
    match class.description() {
        Ok(parity) => format!(", for {parity} {}", class.letter),
        Err(first) => format!(", for {} = {first}, ...", class.letter),
    }
}

pub fn write_general_text(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    write_title(series, out)?;
    let indices = Indices::new(&series.task.model, &series.problem);
    let [q, j, l, k] = [&indices.order, &indices.node, &indices.step, &indices.choice]
        .map(|atom| Math::Letter(atom.clone()).to_string());
    let later = |summation| {
        let chosen = if summation == Summation::Multiples { &k } else { "lambda" };
        format!("({chosen}_{{{j}+1}} + ... + {chosen}_{q})")
    };
    for formula in general_formulas(series, &indices) {
        let listing = formula.listing(series.layout(), &indices, later);
        let (sum, chosen) = match listing.summation {
            None => Default::default(),
            Some(Summation::Multiples) => {
                (format!("sum_{k} "), format!("each of {k}_1, ..., {k}_{q}"))
            }
            Some(Summation::Frequencies) => ("sum_choices ".into(), format!("lambda_{l}")),
            Some(Summation::WeightedFrequencies) => {
                (format!("sum_choices d_1*...*d_{q} * "), format!("(d_{l}, lambda_{l})"))
            }
        };
        let others = if listing.is_zero_otherwise {
            format!("; zero for any other {q}")
        } else {
            String::new()
        };
        writeln!(
            out,
            "\n|{}> -> |{}>{}{others}",
            formula.from,
            formula.to,
            for_class(&listing.orders)
        )?;
        writeln!(out, "  A = {}{sum}e^{{-it[y_0, ..., y_{q}]}}", multiplier(&listing.front))?;
        listing.elementary.iter().try_for_each(|whole| writeln!(out, "    = {whole}"))?;
        let when = |class: &Option<ResidueClass>| class.as_ref().map(for_class).unwrap_or_default();
        for (node, class) in &listing.nodes {
            writeln!(out, "  y_{j} = {node}{}", when(class))?;
        }
        for (values, class) in &listing.ranges {
            let values: Vec<String> = values.iter().map(|value| tuple(value)).collect();
            writeln!(out, "  {chosen} runs over {}{}", values.join(", "), when(class))?;
        }
    }
    Ok(())
}
