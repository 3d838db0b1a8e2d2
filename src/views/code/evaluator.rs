//! Standalone evaluators in Rust and in Python.

use std::io::Write;

use askama::Template;

use super::recipe::{Language, Recipe};
use super::unrolled::Unrolled;
use crate::error::Result;
use crate::kernel::{CYCLE_SOURCES, SOURCES};
use crate::numbers::Plan;
use crate::options::Order;
use crate::output::Output;
use crate::series::Series;
use crate::views::escape::{one_line, quoted};
use crate::views::picture_name;
use crate::views::table::as_spreadsheet_text;

/// What the two languages' files say in the same way.
struct Common {
    stamp: Vec<String>,
    title: String,
    picture: &'static str,
    notes: Vec<String>,
    recipe: Recipe,
    transitions: Vec<(String, String)>,
    /// The number of states, if the transitions form the matrix U(t).
    propagator: Option<usize>,
    first_order: usize,
    is_main: bool,
}

impl Common {
    fn new(series: &Series, output: &Output, recipe: Recipe, transitions: Vec<(String, String)>) -> Self {
        let problem = &series.problem;
        Self {
            stamp: output.stamp(),
            title: one_line(&series.model.name),
            picture: picture_name(series.options.picture),
            notes: series.warnings().iter().map(|warning| one_line(warning)).collect(),
            recipe,
            transitions,
            propagator: problem.is_propagator.then_some(problem.sources.len()),
            first_order: if let Order::Only(order) = series.options.order { order } else { 0 },
            is_main: output.main,
        }
    }

    fn of_plan(series: &Series, output: &Output, language: Language) -> Result<(Self, Plan)> {
        let (plan, transitions) = series.plan();
        let recipe = Recipe::new(language, series, plan.values())?;
        Ok((
            Self::new(
                series,
                output,
                recipe,
                transitions.into_iter().map(|transition| (transition.from, transition.to)).collect(),
            ),
            plan,
        ))
    }

    /// The `from,to` cells of each transition's CSV rows.
    fn csv_cells(&self) -> impl Iterator<Item = String> {
        let cell = |label: &str| match as_spreadsheet_text(label) {
            text if text.contains([',', '"']) => format!("\"{}\"", text.replace('"', "\"\"")),
            text => text,
        };
        self.transitions.iter().map(move |(from, to)| format!("{},{}", cell(from), cell(to)))
    }
}

/// Tuples of numbers, several to a line.
fn packed<T: std::fmt::Debug>(rows: &[T]) -> impl Iterator<Item = String> {
    rows.chunks(7).map(|line| line.iter().map(|row| format!("{row:?},")).collect::<Vec<_>>().join(" "))
}

enum Shape {
    Fixed(Box<Plan>),
    General(Unrolled),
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

    /// Each module of the kernel: its name and its lines.
    fn modules(&self) -> impl Iterator<Item = (&'static str, std::str::Lines<'static>)> {
        SOURCES
            .into_iter()
            .chain(CYCLE_SOURCES.into_iter().filter(|_| self.is_general()))
            .map(|(name, text)| (name, text.lines()))
    }
}

#[derive(Template)]
#[template(path = "python/evaluator.py.txt")]
struct Python {
    common: Common,
    plan: Plan,
}

impl Python {
    const KERNEL: &'static str = include_str!("../../../templates/python/kernel.py");

    /// The kernel is a module that can be linted on its own. The evaluator has its imports already.
    fn kernel(&self) -> &'static str {
        Self::KERNEL.split_once("\n# The kernel").map_or(Self::KERNEL, |(_, body)| body).trim_end()
    }
}

pub fn write_rust(series: &Series, output: &Output, out: &mut dyn Write) -> Result<()> {
    let file = if series.options.order == Order::Any {
        let (unrolled, values, transitions) = Unrolled::new(series)?;
        let recipe = Recipe::new(Language::Rust, series, values.iter())?;
        Rust { common: Common::new(series, output, recipe, transitions), shape: Shape::General(unrolled) }
    } else {
        let (common, plan) = Common::of_plan(series, output, Language::Rust)?;
        Rust { common, shape: Shape::Fixed(plan.into()) }
    };
    Ok(file.write_into(out)?)
}

pub fn write_python(series: &Series, output: &Output, out: &mut dyn Write) -> Result<()> {
    series.require_fixed_order("a Python evaluator")?;
    let (common, plan) = Common::of_plan(series, output, Language::Python)?;
    Ok(Python { common, plan }.write_into(out)?)
}
