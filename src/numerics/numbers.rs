//! The one way from a request to its numbers, which `evaluate` and `evolve` both take.

use super::checks::count_fit_errors;
use super::results::{Part, Results};
use super::sampling::{Points, Sampling};
use crate::diagnostics::Result;
use crate::request::{Feature, Features, Task};
use crate::system::{Bindings, Fit};

/// `run` works out all the points. Its errors are those of the model with any fit taken as exact.
pub fn numbers(
    task: Task,
    sampling: &Sampling,
    run: impl Fn(&Task, &Points, Bindings) -> Result<Part>,
) -> Result<Results> {
    let points = Points::new(&task, sampling, &task.bindings()?)?;
    let task = task.swept(&points.swept)?.with(Features::among([
        (Feature::InfiniteTime, points.has_infinite_time()),
        (Feature::ByFrequency, sampling.by_frequency),
    ]))?;
    let run = |task: &Task| {
        let mut bindings = task.bindings()?;
        bindings.tail.elapsed = points.elapsed_range()?;
        run(task, &points, bindings).map_err(|error| task.advised(error))
    };
    let mut whole = run(&task)?;
    if !whole.fits.is_empty() {
        count_fit_errors(&mut whole, run(&task.unfitted()))?;
    }
    Ok(results(&task, &points, whole))
}

fn results(task: &Task, points: &Points, whole: Part) -> Results {
    let Part { rows, mut warnings, fits, propagator, runs } = whole;
    let options = &task.options;
    let mut notes = Vec::new();
    if options.start.is_none() && points.begin_before_zero() {
        notes.push("the state is the initial one at t = 0, and is run backwards to the times before that; to begin at the first time, give it as Options::start".into());
    }
    notes.extend(task.notes.iter().cloned());
    let (fits, place) = worst_fits(fits, points.settings());
    notes.extend(fits.iter().map(|fit| fit.summary() + &place));
    warnings.extend(fits.iter().filter_map(|fit| fit.warning(&place)));
    Results {
        rows,
        features: task.features,
        model_name: task.model.name.clone(),
        picture: options.picture,
        swept: points.swept.clone(),
        shape: points.shape(),
        propagator,
        is_steady: options.steady,
        start: options.start.clone(),
        rotating_waves: task.rotating_waves.clone(),
        times_vary: points.times_vary,
        progress: options.progress.clone(),
        fits,
        warnings: warnings.texts(),
        notes,
        runs,
    }
}

/// The fits of the worst of so many settings, and words that say so if the settings differ.
fn worst_fits(all: Vec<(Vec<Fit>, String)>, settings: usize) -> (Vec<Fit>, String) {
    let error = |fits: &[Fit]| fits.iter().map(Fit::relative_error).fold(0.0, f64::max);
    let differ =
        all.len() < settings || all.windows(2).any(|pair| error(&pair[0].0) != error(&pair[1].0));
    let worst = all.into_iter().max_by(|a, b| error(&a.0).total_cmp(&error(&b.0)));
    let (fits, place) = worst.unwrap_or_default();
    (fits, if differ { format!("; it is the sweep's worst{place}") } else { String::new() })
}
