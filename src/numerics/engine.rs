//! The one interface of the ways to work out numbers, and the one choice among them.

use crate::diagnostics::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EngineName {
    /// The exact series, by divided differences.
    Kernel,
    /// The exact series, restarted on slice after slice.
    Slices,
    /// The orders or the state, stepped through time.
    Stepping,
    /// The density matrix, stepped through time.
    Density,
}

/// An error from an engine is final. One that can't do a task, or not cheaply, says so with `None`.
pub trait Engine<Task> {
    type Product;

    fn name(&self) -> EngineName;

    /// What the task would cost it, roughly, in complex multiplications. It need not count on past
    /// `rival`, which is the cost of the best engine so far.
    fn cost(&mut self, task: &mut Task, rival: f64) -> Result<Option<f64>>;

    /// Does the task. It may give up if that turns out to cost more than `rival`, as it can where a
    /// basis has to grow.
    fn run(&mut self, task: &mut Task, rival: f64) -> Result<Option<Self::Product>>;

    /// The steps that it has taken, in a unit of its own.
    fn steps(&self) -> usize;
}

/// One run of an engine.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    not(test),
    expect(dead_code, reason = "tests pin it, so that a slowdown shows with no clock")
)]
pub struct EngineRun {
    pub engine: EngineName,
    pub steps: usize,
}

/// Runs the cheapest of the engines, which come from the most general to the most special. Only tests
/// force one.
pub fn run_cheapest<Task, Product>(
    task: &mut Task,
    engines: &mut [&mut dyn Engine<Task, Product = Product>],
    forced: Option<EngineName>,
) -> Result<(Product, EngineRun)> {
    // Each offer is cheaper than the one before it.
    let mut offers: Vec<(usize, f64)> = Vec::new();
    let best = |offers: &[(usize, f64)]| offers.last().map_or(f64::INFINITY, |(_, cost)| *cost);
    for (place, engine) in engines.iter_mut().enumerate() {
        let rival = best(&offers);
        if forced.is_none_or(|name| name == engine.name())
            && let Some(cost) = engine.cost(task, rival)?.filter(|cost| *cost <= rival)
        {
            offers.push((place, cost));
        }
    }
    while let Some((place, _)) = offers.pop() {
        let engine = &mut engines[place];
        if let Some(product) = engine.run(task, best(&offers))? {
            return Ok((product, EngineRun { engine: engine.name(), steps: engine.steps() }));
        }
    }
    Err(Error::request("no engine can take this task"))
}
