//! One module that needs only NumPy.

use crate::diagnostics::Error;

use crate::render::code::packed;
use crate::render::common::quoted;

use std::io::Write;

use askama::Template;

use crate::diagnostics::Result;
use crate::numerics::Plan;
use crate::perturbation::DysonSeries;
use crate::render::code::{EvaluatorCode, Language};
use crate::render::common::Output;

#[derive(Template)]
#[template(path = "python/evaluator.py.txt")]
struct Python {
    common: EvaluatorCode,
    plan: Plan,
}

impl Python {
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

pub fn write_python(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    series.require_fixed_order("a Python evaluator")?;
    if output.lean {
        return Err(Error::request("Output::lean works only with Subject::Rust"));
    }
    let (common, plan) = EvaluatorCode::of_plan(series, output, Language::Python)?;
    Ok(Python { common, plan }.write_into(out)?)
}
