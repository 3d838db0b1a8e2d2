//! Evolves at each setting of a sweep, and makes rows and warnings of it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::setting::{Concern, Run, SettingResults};
use crate::diagnostics::{Error, Result};
use crate::model::Model;
use crate::numerics::checks::count_fit_errors;
use crate::numerics::results::Results;
use crate::numerics::sampling::{Points, Sampling};
use crate::perturbation::{Options, without_advice_on};
use crate::system::Purpose;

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
    if options.steady || sampling.by_frequency {
        return Err(Error::request("`evolve` takes no Options::steady")
            .help("leave it out, and take a time long after the transients"));
    }
    let mut bindings = options.numeric_bindings(model, Purpose::Evolution)?;
    let points = Points::new(model, options, sampling, &bindings)?;
    bindings.tail.elapsed = points.elapsed_range()?;
    let mut results = points.results(model, options);
    let settings = points.settings();
    let options = &points.with_picture(options);
    // A sweep shows its own progress, and not that of each point.
    let inner = Options {
        progress: if settings > 1 { options.progress.hidden() } else { options.progress.clone() },
        ..options.clone()
    };
    options.progress.begin("evolving", settings);
    let run = |index: usize| {
        let (setting, axis) = points.setting(index)?;
        let problem = |tail: f64| {
            let mut bindings = bindings.clone();
            bindings.fixed.extend(setting.exact.iter().cloned());
            bindings.tail.allowed = tail;
            options.problem(model, bindings)
        };
        let run = Run { options: &inner, points: &points, index, setting: &setting, axis: &axis };
        let part = run.within(&problem, tolerance);
        options.progress.advance(1)?;
        part.map_err(|error| {
            let error = without_advice_on("Options::order", error);
            setting.blame(options.advised(error))
        })
    };
    let parts: Vec<_> =
        if settings == 1 { vec![run(0)] } else { (0..settings).into_par_iter().map(run).collect() };
    // A sweep reports only the worst of each kind.
    let mut worst = BTreeMap::<Concern, (f64, String)>::new();
    let mut error = 0.0;
    let mut t = 0.0;
    let mut all_fits = Vec::new();
    for part in parts {
        let SettingResults { mut rows, worst: own, warnings, concerns, propagator, fits } = part?;
        if own.0 > error {
            (error, t) = own;
        }
        all_fits.push(fits);
        for (concern, size, warning) in concerns {
            if worst.get(&concern).is_none_or(|(most, _)| size > *most) {
                worst.insert(concern, (size, warning));
            }
        }
        if results.rows.is_empty() {
            results.rows = rows
        } else {
            results.rows.append(&mut rows)
        }
        results.propagator = propagator;
        let fresh: Vec<String> =
            warnings.into_iter().filter(|warning| !results.warnings.contains(warning)).collect();
        results.warnings.extend(fresh);
    }
    results.add_fits(all_fits);
    results.warnings.extend(worst.into_values().map(|(_, warning)| warning));
    if error > tolerance {
        results.warnings.push(format!(
            "can't meet the tolerance {tolerance:e}: at t = {t} the error is about {error:.1e}, from rounding in double precision, which grows with the time and with the amplitudes"
        ));
    }
    if !results.fits.is_empty() {
        let unfitted = evolve(model, &Options { fit: None, ..options.clone() }, sampling);
        count_fit_errors(&mut results, unfitted)?;
    }
    Ok(results)
}
