//! One file that needs only `std`.

use crate::render::code::packed;
use crate::render::common::one_line;

use std::io::Write;

use askama::Template;

use crate::diagnostics::Result;
use crate::kernel::{CYCLE_SOURCES, SOURCES};
use crate::numerics::{CyclePlan, Plan};
use crate::perturbation::{DysonSeries, Order};
use crate::render::code::{Common, InputCode, Language};
use crate::render::common::Output;

enum Shape {
    Fixed(Box<Plan>),
    General(CyclePlan),
}

#[derive(Template)]
#[template(path = "rust/evaluator.rs")]
struct Rust {
    common: Common,
    shape: Shape,
}

impl Rust {
    fn is_general(&self) -> bool {
        matches!(self.shape, Shape::General(_))
    }

    /// Each module of the kernel: its name, and its lines without the tests.
    fn modules(&self) -> impl Iterator<Item = (&'static str, std::str::Lines<'static>)> {
        SOURCES
            .into_iter()
            .chain(CYCLE_SOURCES.into_iter().filter(|_| self.is_general()))
            .map(|(name, text)| (name, text.split("\n#[cfg(test)]").next().unwrap_or(text).lines()))
    }
}

pub fn write_rust(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let file = if series.options.order == Order::Any {
        let (unrolled, values, transitions) = CyclePlan::new(series)?;
        let inputs = InputCode::new(Language::Rust, series, values.iter())?;
        Rust {
            common: Common::new(series, output, inputs, transitions),
            shape: Shape::General(unrolled),
        }
    } else {
        let (common, plan) = Common::of_plan(series, output, Language::Rust)?;
        Rust { common, shape: Shape::Fixed(plan.into()) }
    };
    Ok(file.write_into(out)?)
}
