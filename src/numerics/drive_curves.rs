//! Elements of V against time, one for each function of time that the drive has.

use indexmap::{IndexMap, IndexSet};
use num_complex::Complex64;

use super::sampling::{Grid, Points, Sampling};
use super::stepping::Generator;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::graph::{GraphStep, StateId};
use crate::model::Model;
use crate::perturbation::{DysonSeries, Summary};
use crate::precision::Valuation;
use crate::request::{Features, Options, Task, TaskKind};
use crate::system::{Effort, Time};

/// More than this would not fit on a page.
const MOST_CURVES: usize = 4;
const SAMPLES: usize = 2400;
/// A carrier with more cycles than this can't be drawn, and only its envelope is.
const MOST_CYCLES: f64 = 300.0;
/// With more cycles than this, the envelope is drawn too.
const QUICK_CYCLES: f64 = 10.0;
/// A drive that lasts is drawn over this many cycles of its slowest tone or beat.
const CYCLES: f64 = 3.0;

pub struct DriveCurve {
    pub from: String,
    pub to: String,
    /// The values, unless they oscillate too quickly.
    pub values: Vec<(f64, Complex64)>,
    /// Where the carrier is quick, the sum of the sizes of its tones.
    pub envelope: Vec<(f64, f64)>,
}

/// Without `times`, over the span in which the drive lives.
pub fn drive_curves(
    model: &Model,
    options: &Options,
    times: Option<&Grid>,
) -> Result<Vec<DriveCurve>> {
    let options = Options { steady: false, ..Summary::options(model, options) };
    let task = Task::new(TaskKind::DrivePlot, model, &options, Features::default())?;
    let series = Summary::series(&task)?;
    let mut generator = Generator::new(&series.problem.hamiltonian, &Valuation::at_defaults())?;
    let shown = shown_elements(&series, &mut generator)?;
    if shown.is_empty() {
        return Err(Error::request(
            "V has no step out of the states that are reached, so there is no drive to plot",
        ));
    }
    let start = series.problem.hamiltonian.start.finite().filter(|_| options.start.is_some());
    let (from, to) = match times {
        Some(times) => span_of(&task, times)?,
        None => {
            natural_span(&generator, start.map(|start| start.approximate().re), options.effort())?
        }
    };
    let times = sample_times(&generator, from, to, options.effort())?;
    let generator = &generator;
    let curve = |(function, ShownElement { states, weight }): (usize, ShownElement)| {
        let tones = &generator.functions[function];
        let fastest = tones.iter().map(|tone| tone.frequency.abs()).fold(0.0, f64::max);
        let cycles = fastest * (to - from) / std::f64::consts::TAU;
        let parts = |t: f64| {
            let carriers = tones.chunk_by(|a, b| a.frequency == b.frequency);
            let value = move |tone| weight * generator.value(tone, t.into());
            carriers.map(move |own| own.iter().map(value).sum::<Complex64>())
        };
        let sampled = |is_shown: bool| times.iter().copied().filter(move |_| is_shown);
        DriveCurve {
            from: series.label(states[0]),
            to: series.label(states[1]),
            values: sampled(cycles <= MOST_CYCLES).map(|t| (t, parts(t).sum())).collect(),
            envelope: sampled(cycles > QUICK_CYCLES)
                .map(|t| (t, parts(t).map(Complex64::norm).sum()))
                .collect(),
        }
    };
    Ok(shown.into_iter().map(curve).collect())
}

/// An element of V that stands for all those with its function of time.
struct ShownElement {
    /// The states before and after it.
    states: [StateId; 2],
    weight: Complex64,
}

/// Adds each function of time to the generator, and gives an element for each of the first few. The
/// adjoint of an element that is shown is left out.
fn shown_elements(
    series: &DysonSeries,
    generator: &mut Generator,
) -> Result<IndexMap<usize, ShownElement>> {
    let mut elements = IndexMap::<_, IndexSet<GraphStep>>::new();
    for graph in &series.graphs {
        for id in graph.ids() {
            for (from, step) in graph.incoming(id) {
                elements.entry([graph[from].state, graph[id].state]).or_default().insert(step);
            }
        }
    }
    let valuation = &mut Valuation::at_defaults();
    let mut shown = IndexMap::<usize, ShownElement>::new();
    for (states, mut steps) in elements {
        let is_adjoint = shown.values().any(|other| other.states == [states[1], states[0]]);
        let row = generator.add_row(states[0], &Scalar::zero(), valuation)?;
        steps.sort_by_key(|step| (step.frequency, step.power));
        generator.add_steps([row, row], steps.into_iter(), &series.arena, valuation)?;
        if let Some(element) =
            generator.rows[row].first().filter(|_| !is_adjoint && shown.len() < MOST_CURVES)
        {
            shown
                .entry(element.function)
                .or_insert(ShownElement { states, weight: element.weight });
        }
    }
    Ok(shown)
}

/// The first and the last of the times that were asked for.
fn span_of(task: &Task, times: &Grid) -> Result<(f64, f64)> {
    let points = Points::new(task, &Sampling::new(times.clone()), &task.bindings()?)?;
    let times = points.setting(0)?.1.times();
    let first = times.iter().copied().fold(f64::INFINITY, f64::min);
    let last = times.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    match first < last && (last - first).is_finite() {
        true => Ok((first, last)),
        false => Err(Error::request(
            "a plot of the drive needs a finite range in Sampling::times, such as 0:10:2",
        )),
    }
}

/// Evenly spaced times, and more in each smooth piece of an envelope, so that no short pulse is missed.
fn sample_times(generator: &Generator, from: f64, to: f64, effort: Effort) -> Result<Vec<f64>> {
    /// The ends lie just inside a piece, so that a jump is drawn upright.
    const PARTS: [f64; 9] = [1e-9, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0 - 1e-9];
    let even = |k: usize| from + (to - from) * k as f64 / SAMPLES as f64;
    let mut times: Vec<f64> = (0..=SAMPLES).map(even).collect();
    for envelope in &generator.envelopes {
        for piece in envelope.outline(from.into(), to.into(), effort)?.pieces.iter().take(SAMPLES) {
            times.extend(PARTS.map(|part| (piece.from + part * (piece.to - piece.from)).to_f64()));
        }
    }
    times.sort_by(f64::total_cmp);
    Ok(times)
}

fn natural_span(generator: &Generator, start: Option<f64>, effort: Effort) -> Result<(f64, f64)> {
    /// The parts of an envelope's area and of its peak below which it is not drawn.
    const TAIL: f64 = 1e-6;
    const FAINT: f64 = 1e-3;
    let mut marks: Vec<f64> =
        generator.breakpoints.iter().map(|breakpoint| breakpoint.to_f64()).collect();
    for envelope in &generator.envelopes {
        let Some(to) = envelope.horizon(1.0, 0.0.into(), &|_| TAIL, effort)? else { continue };
        let from = envelope
            .horizon(-1.0, to.time, &|_| TAIL, effort)?
            .map_or(0.0.into(), |from| from.time);
        let outline = envelope.outline(from, to.time, effort)?;
        let least = FAINT * outline.peak();
        marks.extend(outline.times(8).filter(|&t| envelope.at(t).norm() > least).map(Time::to_f64));
    }
    marks.extend(start);
    let (from, to) = marks
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), t| (low.min(*t), high.max(*t)));
    if from < to {
        return Ok((from - 0.05 * (to - from), to + 0.05 * (to - from)));
    }
    let beats = generator.functions.iter().flat_map(|tones| {
        tones.iter().flat_map(|a| {
            tones
                .iter()
                .map(|b| (a.frequency.abs() - b.frequency.abs()).abs())
                .chain([a.frequency.abs()])
        })
    });
    let slowest = beats.filter(|beat| *beat > 0.0).reduce(f64::min);
    let middle = marks.first().copied();
    let span = slowest.map_or(10.0, |slowest| CYCLES * std::f64::consts::TAU / slowest);
    Ok(middle.map_or((0.0, span), |breakpoint| (breakpoint - span / 10.0, breakpoint + span)))
}
