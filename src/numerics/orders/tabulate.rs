//! Makes rows of the readings of a series, whichever engine they come from.

use std::sync::Arc;

use crate::algebra::{Symbol, exact_sum};
use crate::diagnostics::{Error, Result, Warning, limits};
use crate::graph::Graph;
use crate::numerics::reading::Reading;
use crate::numerics::results::{Accuracy, Labels, Part, ROW_OVERHEAD, Row};
use crate::numerics::sampling::{Points, Portion, Setting};
use crate::perturbation::{DysonSeries, Transition};
use crate::request::Feature;
use crate::system::{Cut, Growth};

/// The transitions at one time, and whether they are as precise as was asked.
pub type Readings = (Vec<Reading>, bool);

pub struct Tabulator<'a> {
    pub series: &'a DysonSeries,
    pub transitions: Vec<Transition>,
    labels: Vec<Arc<Labels>>,
    /// The number of transitions of each initial state.
    pub counts: Vec<usize>,
    /// Only every so many of the times are worked out, with the last among them.
    stride: usize,
}

impl<'a> Tabulator<'a> {
    pub fn new(series: &'a DysonSeries, points: &Points, stride: usize) -> Result<Self> {
        let transitions = series.transitions();
        let orders = series.graphs.iter().map(Graph::orders).max().unwrap_or(1);
        let rows = points.in_request.saturating_mul(transitions.len()) / stride;
        limits::VALUES.check(rows.saturating_mul(orders + ROW_OVERHEAD))?;
        let labels = |Transition { from, to, frequency, .. }: &Transition| Labels {
            from: from.clone(),
            to: to.clone(),
            quantity: series.problem.quantity,
            frequency: frequency.map(|frequency| exact_sum(&series.arena.values[frequency])),
        };
        let mut counts = vec![0; series.graphs.len()];
        transitions.iter().for_each(|transition| counts[transition.source] += 1);
        let labels = transitions.iter().map(labels).map(Arc::new).collect();
        Ok(Self { series, transitions, labels, counts, stride })
    }

    /// The size of each observable's elements. There are none for amplitudes and populations, and none
    /// with a row for each frequency, where the observables have no places of their own.
    pub fn units(&self, setting: &Setting) -> Vec<f64> {
        if self.series.task.has(Feature::ByFrequency) {
            return Vec::new();
        }
        let hamiltonian = &self.series.problem.hamiltonian;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let mut growth = Growth::new(hamiltonian, &symbols);
        (0..hamiltonian.observables.len()).map(|number| growth.scale_of(number).exp()).collect()
    }

    /// `read` is given the place of a time.
    pub fn rows(
        &self,
        portion: &Portion,
        units: &[f64],
        mut read: impl FnMut(usize) -> Result<Readings>,
    ) -> Result<Part> {
        let mut part = Part::default();
        let last = portion.axis.len().saturating_sub(1);
        for at in portion.times.clone().filter(|at| (last - at).is_multiple_of(self.stride)) {
            let t = portion.axis.time(at);
            let (mut readings, is_precise) = read(at)?;
            if !readings.iter().all(is_finite) {
                return Err(Error::request(format!(
                    "at t = {t:e} the series overflows double precision"
                ))
                .remedies(&["take a smaller time or order", "use `evolve`"]));
            }
            part.warnings.extend((!is_precise).then_some(Warning::LostDigits { t }));
            let mut first = 0;
            for (initial, count) in self.series.problem.initial.iter().zip(&self.counts) {
                if let Some(cut) = initial.cut {
                    cover(cut, units, &mut readings[first..][..*count]);
                }
                first += count;
            }
            part.rows.extend(readings.into_iter().zip(&self.labels).map(|(reading, labels)| Row {
                t,
                point: portion.point(at),
                parameters: portion.setting.floats.clone(),
                transition: labels.clone(),
                reading,
                accuracy: Accuracy::OneOrder,
            }));
        }
        Ok(part)
    }
}

fn is_finite(reading: &Reading) -> bool {
    reading.amplitude.norm_sqr().is_finite() && reading.rounding.iter().all(|x| x.is_finite())
}

/// Adds to each order what the tail of the initial state may have given it. `units` has the size of
/// each observable's elements, and is empty for amplitudes and populations, which share one scale.
fn cover(cut: Cut, units: &[f64], readings: &mut [Reading]) {
    for order in 0..readings.first().map_or(0, |reading| reading.orders.len()) {
        let size = |reading: &Reading| reading.orders[order].norm() + reading.rounding[order];
        let shared = readings.iter().map(size).fold(0.0, f64::max);
        // The cut allows for how V and the observables grow. A gap may shrink with the level too.
        let tail = (cut.size * cut.height.max(1.0).powi(order as i32)).min(1.0);
        for (at, reading) in readings.iter_mut().enumerate() {
            let own = if units.is_empty() { shared } else { size(reading) };
            let unit = if order == 0 { units.get(at).copied().unwrap_or(own) } else { 0.0 };
            reading.rounding[order] += own * (cut.rounding + tail) + unit * cut.size;
        }
    }
}
