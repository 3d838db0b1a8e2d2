//! Evolves at each setting of a sweep.

use super::depth::SettingRun;
use crate::diagnostics::{Error, Result};
use crate::model::Model;
use crate::numerics::numbers::numbers;
use crate::numerics::results::Results;
use crate::numerics::sampling::Sampling;
use crate::request::{Features, Options, Task, TaskKind};

/// The amplitudes to all orders, each within `sampling.tolerance`. The order in `options` plays no
/// part.
///
/// Where rounding alone keeps it from the tolerance, the results carry a warning and the larger
/// error.
pub fn evolve(model: &Model, options: &Options, sampling: &Sampling) -> Result<Results> {
    let tolerance = sampling.tolerance;
    if !(tolerance > 0.0 && tolerance < 1.0) {
        return Err(Error::request(format!(
            "the tolerance must lie between 0 and 1, and is {tolerance}"
        )));
    }
    let task = Task::new(TaskKind::Evolution, model, options, Features::default())?;
    numbers(task, sampling, |task, points, bindings| {
        let parts = points.each_setting(task, "evolving", |task, portion| {
            let mut bindings = bindings.clone();
            bindings.fixed.extend(portion.setting.exact.iter().cloned());
            SettingRun { task, portion, bindings, sampling, runs: Vec::new() }
                .results(points.settings())
        })?;
        Ok(parts.into_iter().collect())
    })
}
