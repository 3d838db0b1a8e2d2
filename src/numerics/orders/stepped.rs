//! The engine for any drive and any time: the orders are stepped through time together.

use super::hierarchy::{SteppedOrders, stepped_orders};
use super::tabulate::Tabulator;
use super::task::{OrderProduct, OrderTask};
use super::weights::CutoffWeights;
use crate::diagnostics::Result;
use crate::numerics::engine::{Engine, EngineName};
use crate::numerics::reading::Reading;
use crate::numerics::results::{Part, Row};
use crate::numerics::sampling::Points;
use crate::perturbation::DysonSeries;
use crate::request::Feature;

/// Stepping has no higher precision to rise to, and warns above this error.
const LARGE_ROUNDING: f64 = 1e-6;

#[derive(Default)]
pub struct SteppedOrderEngine {
    slices: usize,
}

impl Engine<OrderTask<'_>> for SteppedOrderEngine {
    type Product = OrderProduct;

    fn name(&self) -> EngineName {
        EngineName::Stepping
    }

    /// Its cost shows only as it goes.
    fn cost(&mut self, task: &mut OrderTask, _rival: f64) -> Result<Option<f64>> {
        let needs_exact_series = task.digits.is_some() || task.posed.task.has(Feature::Steady);
        Ok((!needs_exact_series).then_some(f64::INFINITY))
    }

    fn run(&mut self, task: &mut OrderTask, _rival: f64) -> Result<Option<OrderProduct>> {
        let series = &*task.whole_series()?;
        if !task.holds_throughout(series)? {
            return Ok(Some(None));
        }
        let tabulator = Tabulator::new(series, task.points, 1)?;
        let mut parts = Vec::new();
        let mut peaks = Vec::new();
        for (part, stepped) in each_setting(&tabulator, task.points)? {
            parts.push(part);
            peaks.push(stepped.peaks);
            self.slices += stepped.slices;
        }
        let part = Part::from_iter(parts);
        let weights = CutoffWeights { series, points: task.points, rows: &part.rows, digits: None };
        let of_cutoffs = weights.by_peaks(series, &peaks);
        Ok(Some(Some(task.checked(&tabulator, part, of_cutoffs, None, rough_rows)?)))
    }

    fn steps(&self) -> usize {
        self.slices
    }
}

/// The rows of each setting, and what else was found there.
fn each_setting(tabulator: &Tabulator, points: &Points) -> Result<Vec<(Part, SteppedOrders)>> {
    let series = tabulator.series;
    points.each_setting(&series.task, "evaluating", |task, portion| {
        let mut stepped = stepped_orders(series, &tabulator.transitions, portion, &task.options)?;
        let units = tabulator.units(&portion.setting);
        let is_precise = |(place, reading): (usize, &Reading)| {
            let unit = if units.is_empty() { 1.0 } else { units[place % units.len()] };
            let mut orders = reading.orders.iter().zip(&reading.rounding);
            orders.all(|(order, error)| *error <= LARGE_ROUNDING * order.norm().max(unit))
        };
        let part = tabulator.rows(portion, &units, |at| {
            let readings = std::mem::take(&mut stepped.readings[at]);
            let are_precise = readings.iter().enumerate().all(is_precise);
            Ok((readings, are_precise))
        })?;
        Ok((part, stepped))
    })
}

fn rough_rows(series: &DysonSeries, points: &Points, stride: usize) -> Result<Vec<Row>> {
    let settings = each_setting(&Tabulator::new(series, points, stride)?, points)?;
    Ok(settings.into_iter().flat_map(|(part, _)| part.rows).collect())
}
