//! Golden-rule rates for the terminal and for JSON, and their formulas for LaTeX too.

use std::io::Write;

use serde::Serialize;

use super::escape::one_line;
use super::json::Document;
use super::math::{Layout, Math, time};
use super::plain::{Plain, exact_product, exact_sum};
use crate::algebra::{Atom, Function, Rational, Scalar};
use crate::error::Result;
use crate::formulas::{Coupling, Line, Remark};
use crate::series::Series;

/// |M|² is multiplied out only for a coupling of up to this many terms.
const SHORT: usize = 2;

impl Line {
    /// 2π|M|², which multiplies the δ function.
    pub fn rate(&self, layout: Layout) -> Option<Math> {
        let Coupling::Value(coupling) = self.resonant_coupling() else { return None };
        self.is_steady().then(|| squared(coupling, &Scalar::from(Atom::pi()).scaled(&2.into()), layout))
    }

    pub fn has_short_rate(&self) -> bool {
        matches!(self.resonant_coupling(), Coupling::Value(coupling) if coupling.terms().len() <= SHORT)
    }

    /// See `Line::final_probability`.
    pub fn lorentzian(&self, layout: Layout) -> Option<Math> {
        let (coupling, share, width) = self.final_probability()?;
        let square = |value: &Scalar| match value.terms() {
            [] => None,
            [_] => Some(layout.factored(&(value * value))),
            _ => Some(layout.factored(value).math.raised(Math::whole(2)).into()),
        };
        let below = [self.condition(), width.scaled(&Rational::new(1, 2))].iter().filter_map(square).collect();
        let (above, mut below_line) = squared(coupling, &share, layout).into_factors();
        below_line.push(Math::sum(below));
        Some(Math::product(above, below_line))
    }

    /// What is to be said of the line besides its formulas, in sentences.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.remark.map(|remark| match remark {
            Remark::SameState => "it returns to the same state".to_owned(),
            Remark::NonpositiveFrequency => "at the defaults it needs a frequency that is zero or negative".into(),
        }));
        let orders: Vec<String> =
            self.cancelled.iter().chain(self.vanishes().then_some(&self.order)).map(usize::to_string).collect();
        if !orders.is_empty() {
            let further = if self.vanishes() { "; try a higher order" } else { "" };
            notes.push(format!("the coupling vanishes at order {}{further}", orders.join(", ")));
        }
        if !self.is_steady() {
            let course = if self.source_decay.approximate().re > 0.0 { "dies away" } else { "grows" };
            notes.push(format!("the drive {course}, so there is no steady rate"));
        }
        if self.final_coupling.is_some() && !self.final_decay.is_zero() {
            notes.push("the final probability counts what has since decayed from the final state".into());
        }
        notes
    }

    /// 4|M|² sin²(Δt/2)/Δ², at first order between levels that do not decay.
    pub fn probability(&self, layout: Layout) -> Option<Math> {
        let Coupling::Value(coupling) = &self.coupling else { return None };
        if self.order != 1 || self.width().is_some() || !self.is_steady() {
            return None;
        }
        let (gap, t) = (self.condition(), Math::Letter(time()));
        let Some(inverse_square) = gap.checked_pow(-2) else {
            return Some(squared(coupling, &Scalar::one(), layout).beside([t.raised(Math::whole(2))]));
        };
        let (above, below) = layout.factored(&gap.scaled(&Rational::new(1, 2))).math.into_factors();
        let sine = Math::Call(Function::Sin, Math::product([above, vec![t]].concat(), below).into());
        Some(squared(coupling, &inverse_square.scaled(&4.into()), layout).beside([sine.raised(Math::whole(2))]))
    }
}

/// `factor` × |`value`|²
fn squared(value: &Scalar, factor: &Scalar, layout: Layout) -> Math {
    let mirrored = value.conj();
    if value.terms().len() <= SHORT && (value.terms().len() < 2 || mirrored != *value) {
        return layout.factored(&(&(value * &mirrored) * factor).simplified()).into();
    }
    let (common, rest) = value.split_common();
    let (common, mirrored) = (Scalar::from(common), rest.conj());
    let [rest_math, mirrored_math] = [&rest, &mirrored].map(|part| Math::from(layout.factored(part)));
    let factors =
        if mirrored == rest { vec![rest_math.raised(Math::whole(2))] } else { vec![rest_math, mirrored_math] };
    layout.factored(&(&(&common * &common.conj()) * factor)).map(|front| front.beside(factors)).into()
}

pub fn write_text(series: &Series, lines: &[Line], out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{}", one_line(&series.model.name))?;
    let layout = series.layout();
    let sum = |value: &Scalar| Plain::Model.write(&layout.expanded(value));
    let coupling = |coupling: &Coupling| match coupling {
        Coupling::Value(value) => format!("M = {}", Plain::Model.write(&layout.factored(value).into())),
        Coupling::Blocked(state, order) => {
            format!("none: a path goes through |{state}>, which is itself resonant at order {order}")
        }
    };
    for line in lines {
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
            _ => super::condition(&condition, layout, |side| Plain::Model.write(side)),
        };
        writeln!(out, "  resonance     {resonance}\n  coupling      {}", coupling(&line.coupling))?;
        if let Some((symbol, value, there)) = line.on_resonance.as_ref().filter(|(_, _, there)| *there != line.coupling)
        {
            writeln!(
                out,
                "  on resonance  {}, with {} = {}",
                coupling(there),
                sum(&symbol.clone().into()),
                sum(value)
            )?;
        }
        if let Some(rate) = line.rate(layout).filter(|_| !line.vanishes()) {
            let rate = if line.has_short_rate() { Plain::Model.factor(&rate) } else { "2*pi*|M|^2".into() };
            writeln!(out, "  rate          {rate} * delta({})", sum(&condition))?;
        }
        if let Some(width) = line.width() {
            let shape = if line.is_steady() { "delta" } else { "the line" };
            writeln!(out, "  width         {}: {shape} is a Lorentzian of this full width", sum(&width))?;
        }
        if let Some(chance) = line.probability(layout) {
            writeln!(out, "  probability   {}", Plain::Model.write(&chance))?;
        }
        if let Some(chance) = line.lorentzian(layout) {
            writeln!(out, "  probability   {}, in the end", Plain::Model.write(&chance))?;
        }
        line.notes().iter().try_for_each(|note| writeln!(out, "  note          {note}"))?;
    }
    if lines.is_empty() {
        writeln!(out, "\nNo transition is reached at these orders.")?;
    }
    Ok(())
}

#[derive(Serialize)]
struct JsonLine<'a> {
    from: &'a str,
    to: &'a str,
    order: usize,
    frequency: String,
    detuning: String,
    condition: String,
    #[serde(flatten)]
    coupling: JsonCoupling<'a>,
    on_resonance: Option<JsonResonance<'a>>,
    rate: Option<String>,
    width: Option<String>,
    probability: Option<String>,
    final_probability: Option<String>,
    cancelled_orders: &'a [usize],
    remark: Option<&'static str>,
}

#[derive(Serialize)]
struct JsonCoupling<'a> {
    coupling: Option<String>,
    resonant_intermediate: Option<JsonIntermediate<'a>>,
}

#[derive(Serialize)]
struct JsonIntermediate<'a> {
    state: &'a str,
    order: usize,
}

#[derive(Serialize)]
struct JsonResonance<'a> {
    symbol: String,
    value: String,
    #[serde(flatten)]
    coupling: JsonCoupling<'a>,
}

fn json_coupling(coupling: &Coupling) -> JsonCoupling<'_> {
    match coupling {
        Coupling::Value(value) => JsonCoupling { coupling: Some(exact_product(value)), resonant_intermediate: None },
        Coupling::Blocked(state, order) => {
            JsonCoupling { coupling: None, resonant_intermediate: Some(JsonIntermediate { state, order: *order }) }
        }
    }
}

pub fn write_json(series: &Series, lines: &[Line], out: &mut dyn Write) -> Result<()> {
    let mut document = Document::of_series(series, "rates", out)?;
    for line in lines {
        document.item(&JsonLine {
            from: &line.from,
            to: &line.to,
            order: line.order,
            frequency: exact_sum(&line.frequency),
            detuning: exact_sum(&line.detuning),
            condition: exact_sum(&line.condition()),
            coupling: json_coupling(&line.coupling),
            on_resonance: line.on_resonance.as_ref().map(|(symbol, value, coupling)| JsonResonance {
                symbol: exact_sum(&symbol.clone().into()),
                value: exact_sum(value),
                coupling: json_coupling(coupling),
            }),
            rate: line.rate(Layout::default()).map(|rate| Plain::Model.write(&rate)),
            width: line.width().map(|width| exact_sum(&width)),
            probability: line.probability(Layout::default()).map(|chance| Plain::Model.write(&chance)),
            final_probability: line.lorentzian(Layout::default()).map(|chance| Plain::Model.write(&chance)),
            cancelled_orders: &line.cancelled,
            remark: line.remark.map(|remark| match remark {
                Remark::SameState => "same_state",
                Remark::NonpositiveFrequency => "nonpositive_frequency",
            }),
        })?;
    }
    document.close()
}
