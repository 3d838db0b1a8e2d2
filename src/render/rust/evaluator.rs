//! One file that needs only `std`.

use std::io::Write;

use askama::Template;

use crate::algebra::exact_sum;
use crate::diagnostics::Result;
use crate::kernel::{CHAIN_SOURCES, CYCLE_SOURCES, FORMULA_SOURCES, SOURCES};
use crate::numerics::{ElementaryCycle, EvaluatorPlan, Plan, Shape};
use crate::perturbation::DysonSeries;
use crate::render::code::{EvaluatorCode, Language, packed};
use crate::render::common::one_line;
use crate::request::Output;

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

    fn plans(&self) -> Vec<&Plan> {
        self.shape.plans()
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

pub fn write_rust(
    series: &DysonSeries,
    plan: EvaluatorPlan,
    output: &Output,
    out: &mut dyn Write,
) -> Result<()> {
    let common = EvaluatorCode::new(series, &plan, output, Language::Rust)?;
    Ok(Rust { common, shape: plan.shape, is_lean: output.lean }.write_into(out)?)
}
