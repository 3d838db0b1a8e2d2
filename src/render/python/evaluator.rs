//! One module that needs only NumPy.

use std::io::Write;

use askama::Template;

use crate::diagnostics::Result;
use crate::numerics::{ChainPlan, EvaluatorPlan, LinkPlan, Plan};
use crate::perturbation::DysonSeries;
use crate::render::code::{EvaluatorCode, Language, packed};
use crate::render::common::quoted;
use crate::request::Output;

#[derive(Template)]
#[template(path = "python/evaluator.py.txt")]
struct Python<'a> {
    common: EvaluatorCode,
    plans: Vec<&'a Plan>,
    chain: Option<&'a ChainPlan>,
}

/// Python has -1 for a transition that a link does not have.
fn outputs(link: &LinkPlan) -> Vec<i64> {
    link.outputs.iter().map(|output| output.map_or(-1, i64::from)).collect()
}

impl Python<'_> {
    fn chain_module(&self) -> &'static str {
        const CHAIN: &str = include_str!("../../../templates/python/chain.py");
        CHAIN.split_once("\n# The chain").map_or(CHAIN, |(_, body)| body).trim_end()
    }

    fn kernel_type(&self) -> &'static str {
        if self.chain.is_some() { "_Chain" } else { "_Solver" }
    }

    const KERNEL: &'static str = include_str!("../../../templates/python/kernel.py");

    const BOUNDED: &'static str = include_str!("../../../templates/python/bounded.py");

    fn bounded(&self) -> &'static str {
        Self::BOUNDED
            .split_once("\n# The numbers")
            .map_or(Self::BOUNDED, |(_, body)| body)
            .trim_end()
    }

    /// The kernel is a module that can be linted on its own. The evaluator has its imports already.
    fn kernel(&self) -> &'static str {
        Self::KERNEL.split_once("\n# The kernel").map_or(Self::KERNEL, |(_, body)| body).trim_end()
    }
}

pub fn write_python(
    series: &DysonSeries,
    plan: EvaluatorPlan,
    output: &Output,
    out: &mut dyn Write,
) -> Result<()> {
    let common = EvaluatorCode::new(series, &plan, output, Language::Python)?;
    Ok(Python { common, plans: plan.shape.plans(), chain: plan.shape.chain() }.write_into(out)?)
}
