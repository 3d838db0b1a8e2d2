//! Resonances and golden-rule rates.

use std::io::Write;

use crate::algebra::{Layout, Math, Scalar};
use crate::diagnostics::Result;
use crate::perturbation::{Coupling, DysonSeries, OnResonance, Resonance};
use crate::render::common::{equation, one_line};

/// A sum with a longer term gets a line for each.
const LONG_TERM: usize = 60;

pub fn write_rates_text(
    series: &DysonSeries,
    lines: &[Resonance],
    out: &mut dyn Write,
) -> Result<()> {
    writeln!(out, "{}", one_line(&series.task.model.name))?;
    let layout = series.layout();
    let sum = |value: &Scalar| layout.expanded(value).to_string();
    let coupling = |coupling: &Coupling| match coupling {
        Coupling::Value(value) => format!("M = {}", layout.shortest(value)),
        Coupling::Blocked(state, order) => {
            format!(
                "none: a path goes through |{state}>, which is itself resonant at order {order}"
            )
        }
    };
    for line in lines {
        series.task.options.progress.check()?;
        writeln!(
            out,
            "\norder {}, |{}> -> |{}>, net drive frequency {}",
            line.order,
            line.from,
            line.to,
            sum(&line.frequency)
        )?;
        let condition = line.condition();
        let resonance = match (condition.is_zero(), condition.is_constant()) {
            (true, _) => "exact".into(),
            (_, true) => format!("missed by {}", sum(&condition)),
            _ => equation(&condition, layout, |side| side.to_string()),
        };
        writeln!(out, "  resonance     {resonance}")?;
        write_shift(line, layout, out)?;
        writeln!(out, "  coupling      {}", coupling(&line.coupling))?;
        if let Some(OnResonance { symbol, value, coupling: there }) = line.change_on_resonance() {
            writeln!(
                out,
                "  on resonance  {}, with {} = {}",
                coupling(there),
                sum(&symbol.clone().into()),
                sum(value)
            )?;
        }
        if let Some(rate) =
            line.rate().map(|rate| layout.square(&rate)).filter(|_| !line.vanishes())
        {
            let rate = if line.has_short_rate() { rate.to_factor() } else { "2*pi*|M|^2".into() };
            writeln!(out, "  rate          {rate} * delta({})", sum(&condition))?;
        }
        if let Some(width) = line.width() {
            let shape = if line.is_steady() { "delta" } else { "the line" };
            writeln!(
                out,
                "  width         {}: {shape} is a Lorentzian of this full width",
                sum(&width)
            )?;
        }
        if let Some(chance) =
            line.probability().map(|chance| layout.first_order_probability(&chance))
        {
            writeln!(out, "  probability   {chance}")?;
        }
        if let Some(chance) = line.final_probability().map(|chance| layout.lorentzian(&chance)) {
            writeln!(out, "  probability   {chance}, in the end")?;
        }
        line.all_notes().iter().try_for_each(|note| writeln!(out, "  note          {note}"))?;
    }
    if lines.is_empty() {
        writeln!(out, "\nNo transition is reached at these orders.")?;
    }
    Ok(())
}

fn write_shift(line: &Resonance, layout: Layout, out: &mut dyn Write) -> Result<()> {
    match line.shifted_condition(layout) {
        Some([left, _]) if line.condition().is_constant() => {
            writeln!(out, "  shifted       the detuning is {left}")?
        }
        Some([left, Math::Sum(terms)])
            if terms.iter().any(|term| term.to_string().len() > LONG_TERM) =>
        {
            writeln!(out, "  shifted       {left} =")?;
            for term in terms {
                writeln!(
                    out,
                    "{:18}{} {}",
                    "",
                    if term.negative { '-' } else { '+' },
                    term.math.to_factor()
                )?;
            }
        }
        Some([left, right]) => writeln!(out, "  shifted       {left} = {right}")?,
        None => {}
    }
    Ok(())
}
