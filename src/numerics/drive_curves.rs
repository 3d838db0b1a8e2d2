//! Elements of V against time, one for each function of time that the drive has.

use indexmap::{IndexMap, IndexSet};
use num_complex::Complex64;

use super::sampling::{Grid, Points, Sampling};
use super::stepping::Generator;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::graph::{GraphStep, StateId};
use crate::model::Model;
use crate::perturbation::Summary;
use crate::precision::Valuation;
use crate::request::{Features, Options, Task, TaskKind};
use crate::system::{Effort, Time};

/// More than this would not fit on a page.
const MOST_CURVES: usize = 4;
const SAMPLES: usize = 2400;
/// A carrier with more cycles than this can't be drawn, and only its envelope is.
const MOST_CYCLES: f64 = 300.0;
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
    let arena = &series.arena;
    let valuation = &mut Valuation::at_defaults();
    let mut generator = Generator::new(&series.problem.hamiltonian.signals);
    let mut elements = IndexMap::<_, IndexSet<GraphStep>>::new();
    for (graph, id) in series.graphs.iter().flat_map(|graph| graph.ids().map(move |id| (graph, id)))
    {
        graph.incoming(id).for_each(|(from, step)| {
            _ = elements.entry([graph[from].state, graph[id].state]).or_default().insert(step)
        });
    }
    let mut shown = IndexMap::new();
    for (states, mut steps) in elements {
        let is_mirror =
            shown.values().any(|&(other, _): &([StateId; 2], _)| other == [states[1], states[0]]);
        let row = generator.add_row(states[0], &Scalar::zero(), valuation)?;
        steps.sort_by_key(|step| (step.frequency, step.power));
        generator.add_steps([row, row], steps.into_iter(), arena, valuation)?;
        if let Some(element) =
            generator.rows[row].first().filter(|_| !is_mirror && shown.len() < MOST_CURVES)
        {
            shown.entry(element.function).or_insert((states, element.weight));
        }
    }
    let (from, to) = match times {
        Some(times) => {
            let points = Points::new(&task, &Sampling::new(times.clone()), &task.bindings()?)?;
            let times = points.setting(0)?.1.times();
            let ends = times.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), t| {
                (low.min(*t), high.max(*t))
            });
            Some(ends).filter(|(low, high)| low < high && (high - low).is_finite()).ok_or_else(|| Error::request("a plot of the drive needs a finite range in Sampling::times, such as 0:10:2"))?
        }
        None => natural_span(
            &generator,
            series
                .problem
                .hamiltonian
                .start
                .finite()
                .map(|start| start.approximate().re)
                .filter(|_| options.start.is_some()),
            options.effort(),
        )?,
    };
    let mut times: Vec<f64> =
        (0..=SAMPLES).map(|k| from + (to - from) * k as f64 / SAMPLES as f64).collect();
    for envelope in &generator.envelopes {
        for piece in
            envelope.outline(from.into(), to.into(), options.effort())?.pieces.iter().take(SAMPLES)
        {
            let parts = [1e-9, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0 - 1e-9];
            times.extend(parts.map(|part| (piece.from + part * (piece.to - piece.from)).to_f64()));
        }
    }
    times.sort_by(f64::total_cmp);
    let curve = |(function, ([source, target], weight)): (usize, ([StateId; 2], Complex64))| {
        let tones = &generator.functions[function];
        let cycles = tones.iter().map(|tone| tone.frequency.abs()).fold(0.0, f64::max)
            * (to - from)
            / std::f64::consts::TAU;
        let carriers = || tones.chunk_by(|a, b| a.frequency == b.frequency);
        let parts = |t: f64| {
            Vec::from_iter(carriers().map(|own| {
                own.iter().map(|tone| weight * generator.value(tone, t.into())).sum::<Complex64>()
            }))
        };
        DriveCurve {
            from: series.label(source),
            to: series.label(target),
            values: times
                .iter()
                .filter(|_| cycles <= MOST_CYCLES)
                .map(|&t| (t, parts(t).iter().sum()))
                .collect(),
            envelope: times
                .iter()
                .filter(|_| cycles > 10.0)
                .map(|&t| (t, parts(t).iter().map(|part| part.norm()).sum()))
                .collect(),
        }
    };
    match shown.is_empty() {
        true => Err(Error::request(
            "V has no step out of the states that are reached, so there is no drive to plot",
        )),
        false => Ok(shown.into_iter().map(curve).collect()),
    }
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
