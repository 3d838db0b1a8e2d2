//! One file that needs only `std`.

use std::io::Write;

use askama::Template;

use crate::algebra::exact_sum;
use crate::diagnostics::{Error, Result};
use crate::kernel::{CHAIN_SOURCES, CYCLE_SOURCES, FORMULA_SOURCES, SOURCES};
use crate::numerics::{ChainPlan, CyclePlan, ElementaryCycle, Plan};
use crate::perturbation::{DysonSeries, Order};
use crate::render::code::{EvaluatorCode, InputCode, Language, packed};
use crate::render::common::{Output, one_line};

enum Shape {
    Fixed(Box<Plan>),
    General(CyclePlan),
    Chain(ChainPlan),
}

#[derive(Template)]
#[template(path = "rust/evaluator.rs")]
struct Rust {
    common: EvaluatorCode,
    shape: Shape,
    is_lean: bool,
}

impl Rust {
    fn is_general(&self) -> bool {
        matches!(self.shape, Shape::General(_))
    }

    fn is_chain(&self) -> bool {
        matches!(self.shape, Shape::Chain(_))
    }

    /// The plans of a fixed order.
    fn plans(&self) -> Vec<&Plan> {
        match &self.shape {
            Shape::Fixed(plan) => vec![plan],
            Shape::Chain(chain) => chain.links.iter().map(|link| &link.plan).collect(),
            Shape::General(_) => Vec::new(),
        }
    }

    /// The modules that it copies: the name of each, and its lines without the tests. A lean file
    /// has only the code of the few that it needs.
    fn modules(&self) -> impl Iterator<Item = (&'static str, Vec<&'static str>)> {
        let is_needed = |name: &str| match &self.common.formulas {
            Some(formulas) if self.is_lean => {
                name == "bounded" || (name == "bytecode" && !formulas.is_compiled())
            }
            formulas => formulas.is_some(),
        };
        let formulas = FORMULA_SOURCES.into_iter().filter(move |(name, _)| is_needed(name));
        let general = SOURCES.into_iter().filter(|_| !self.is_lean);
        let sources =
            formulas.chain(general).chain(CYCLE_SOURCES.into_iter().filter(|_| self.is_general()));
        let sources = sources.chain(CHAIN_SOURCES.into_iter().filter(|_| self.is_chain()));
        let is_kept = |line: &&str| match line.trim() {
            "#[rustfmt::skip]" => false,
            code => !self.is_lean || !(code.is_empty() || code.starts_with("//")),
        };
        let code = |text: &'static str| text.split("\n#[cfg(test)]").next().unwrap_or(text).lines();
        sources.map(move |(name, text)| (name, code(text).filter(is_kept).collect()))
    }

    fn elementary(&self) -> Option<&[ElementaryCycle]> {
        let Shape::General(plan) = &self.shape else { return None };
        plan.elementary.as_deref()
    }

    /// What stands after the parameters in a call, at a general order.
    fn and_order(&self, text: &'static str) -> &'static str {
        if self.is_general() { text } else { "" }
    }
}

pub fn write_rust(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    if output.lean {
        series.require_fixed_order("Output::lean")?;
    }
    let file = if series.options.order == Order::Any {
        let (unrolled, values, transitions) = CyclePlan::new(series)?;
        let inputs = InputCode::new(Language::Rust, series, values.iter())?;
        Rust {
            common: EvaluatorCode::new(series, output, inputs, transitions),
            is_lean: false,
            shape: Shape::General(unrolled),
        }
    } else {
        let (common, shape) = match &series.intervals {
            Some(intervals) => EvaluatorCode::of_chain(series, intervals, output, Language::Rust)
                .map(|(common, chain)| (common, Shape::Chain(chain)))?,
            None => EvaluatorCode::of_plan(series, output, Language::Rust)
                .map(|(common, plan)| (common, Shape::Fixed(plan.into())))?,
        };
        if let Some(reason) = common.no_formulas.filter(|_| output.lean) {
            let remedies: &[&str] = match series.intervals {
                Some(_) => &["leave Output::lean out"],
                None => &[
                    "lower Options::order",
                    "choose final states with Options::to",
                    "leave Output::lean out",
                ],
            };
            return Err(Error::limit(format!(
                "Output::lean needs straight-line code, and this series has none: {reason}"
            ))
            .remedies(remedies));
        }
        Rust { common, is_lean: output.lean, shape }
    };
    Ok(file.write_into(out)?)
}
