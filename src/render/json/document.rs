//! JSON documents that are written as they are made.

use std::io::Write;

use serde::Serialize;
use serde_json::{Value, json};

use crate::algebra::{Scalar, exact_product, exact_sum};
use crate::diagnostics::Result;
use crate::graph::Picture;
use crate::perturbation::{Abbreviation, AmplitudeKey, Condition, DysonSeries, FailingLevels};
use crate::render::common::quoted;
use crate::request::Task;
use crate::system::{Fit, Problem, Quantity, RotatingWaves};

/// `{"format": 1, "picture": …, "key": [ … ]}`, with one item of the list on each line.
pub struct Document<'a> {
    pub out: &'a mut dyn Write,
    items: usize,
}

impl<'a> Document<'a> {
    /// `states` names the rows and columns of U(t), where the list holds a whole propagator.
    pub fn open(
        picture: Picture,
        states: Option<Vec<&str>>,
        fields: &[(&str, Value)],
        definitions: &[Abbreviation],
        key: &str,
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        let picture = if picture == Picture::Interaction { "interaction" } else { "schrodinger" };
        let states = states.map_or(String::new(), |states| {
            format!("\"states\": {}, ", serde_json::Value::from(states))
        });
        write!(out, "{{\"format\": 1, \"picture\": \"{picture}\", {states}")?;
        fields.iter().try_for_each(|(name, value)| write!(out, "\"{name}\": {value}, "))?;
        for (at, Abbreviation { symbol, value }) in definitions.iter().enumerate() {
            let name = quoted(&exact_sum(&symbol.clone().into()));
            let value = quoted(&exact_sum(value));
            let opening = if at == 0 { "\"definitions\": [" } else { "," };
            write!(out, "{opening}\n  {{\"name\": {name}, \"value\": {value}}}")?;
        }
        write!(out, "{}\"{key}\": [", if definitions.is_empty() { "" } else { "],\n" })?;
        Ok(Self { out, items: 0 })
    }

    pub fn of_series(series: &DysonSeries, key: &str, out: &'a mut dyn Write) -> Result<Self> {
        Self::with_definitions(series, &[], None, key, out)
    }

    pub fn with_definitions(
        series: &DysonSeries,
        definitions: &[Abbreviation],
        failing: Option<&FailingLevels>,
        key: &str,
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        let mut fields = pulse_fields(series);
        fields.extend(approximation_fields(&series.task));
        fields.extend(kind_fields(series.problem.quantity, series.task.options.steady));
        let failing = failing.and_then(|levels| failing_levels(&series.problem, levels));
        fields.extend(failing.map(|cases| ("fails_at", cases)));
        Self::open(
            series.task.options.picture,
            series.problem.propagator_labels(),
            &fields,
            definitions,
            key,
            out,
        )
    }

    fn begin_item(&mut self) -> Result<()> {
        self.items += 1;
        Ok(self.out.write_all(if self.items == 1 { b"\n  " } else { b",\n  " })?)
    }

    pub fn item(&mut self, item: &impl Serialize) -> Result<()> {
        self.begin_item()?;
        Ok(serde_json::to_writer(&mut *self.out, item).map_err(std::io::Error::from)?)
    }

    /// Begins an amplitude, and leaves its object open.
    pub fn begin_amplitude(&mut self, key: &AmplitudeKey, terms: Option<usize>) -> Result<()> {
        let AmplitudeKey { from, to, order, paths, .. } = key;
        self.begin_item()?;
        write!(
            self.out,
            "{{\"from\": {}, \"{}\": {}, \"order\": {order}, \"paths\": \"{paths}\"",
            quoted(from),
            key.quantity.key(),
            quoted(to)
        )?;
        Ok(terms.iter().try_for_each(|count| write!(self.out, ", \"term_count\": {count}"))?)
    }

    pub fn close(self) -> Result<()> {
        Ok(self.out.write_all(b"]}\n")?)
    }
}

/// Each case as a list of conditions, if a level is general.
pub fn failing_levels(problem: &Problem, levels: &FailingLevels) -> Option<Value> {
    let is_general = problem.hamiltonian.space.general.iter().any(Option::is_some);
    let case = |case: &[Condition]| case.iter().map(Condition::to_string).collect::<Value>();
    is_general.then(|| levels.cases().map(case).collect())
}

/// What the values are, unless they are whole amplitudes.
pub fn kind_fields(quantity: Quantity, is_steady: bool) -> Vec<(&'static str, Value)> {
    let quantity =
        (quantity != Quantity::Amplitude).then(|| ("quantity", quantity.plural().into()));
    quantity.into_iter().chain(is_steady.then(|| ("steady", true.into()))).collect()
}

/// The rotating-wave approximation and the expansions, as far as they are asked for.
pub fn approximation_fields(task: &Task) -> Vec<(&'static str, Value)> {
    let expansion = |(name, power): &(String, i32)| json!({"name": name.trim(), "through": power});
    let expansions = &task.options.expand;
    let expand =
        (!expansions.is_empty()).then(|| ("expand", expansions.iter().map(expansion).collect()));
    task.rotating_waves.as_deref().map(rwa_field).into_iter().chain(expand).collect()
}

pub fn rwa_field(rwa: &RotatingWaves) -> (&'static str, Value) {
    let dropped: Value = rwa.dropped.iter().map(|(gap, _)| exact_sum(gap)).collect();
    ("rwa", json!({"cut": rwa.cut, "dropped": dropped}))
}

/// When the formulas hold, and what has taken the place of the envelopes.
fn pulse_fields(series: &DysonSeries) -> Vec<(&'static str, Value)> {
    let mut fields = fit_fields(&series.problem.hamiltonian.fits);
    if let Some(intervals) = &series.intervals {
        let timeline = &intervals.timeline;
        let signs = &series.arena.caveats.positive;
        let (from, to) = timeline.ends(intervals.last());
        let ends = [from.map_or("-inf".into(), exact_sum), to.map_or("inf".into(), exact_sum)];
        fields.extend([
            ("since", series.since().map(exact_sum).into()),
            ("interval", if intervals.is_limit { json!(["inf", "inf"]) } else { json!(ends) }),
            ("nonnegative", timeline.conditions().iter().chain(signs).map(exact_sum).collect()),
        ]);
        let positive =
            Vec::from_iter(timeline.strict_conditions().iter().chain(signs).map(exact_sum));
        if !positive.is_empty() {
            fields.push(("positive", positive.into()));
        }
        if series.problem.hamiltonian.has_kicks() {
            fields.push(("kicks", timeline.kicks().map(exact_sum).collect()));
        }
    }
    fields
}

pub fn fit_fields(fits: &[Fit]) -> Vec<(&'static str, Value)> {
    let term = |(c, frequency): &(Scalar, Scalar)| json!({"d": exact_sum(c), "lambda": exact_sum(frequency)});
    let fit = |fit: &Fit| {
        json!({
            "envelope": exact_product(&fit.envelope), "from": exact_sum(&fit.from), "to": exact_sum(&fit.to),
            "error": fit.error, "terms": fit.terms.iter().map(term).collect::<Value>(),
        })
    };
    Vec::from_iter((!fits.is_empty()).then(|| ("fits", fits.iter().map(fit).collect())))
}
