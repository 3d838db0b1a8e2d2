//! The tables under `[signals]`.

use num_complex::Complex64;

use super::constant::constant;
use super::matrix_file::{Samples, Wanted, read_samples};
use super::operators::MatrixFiles;
use super::signal::{Interpolation, Signal};
use super::syntax::{DocumentValue, Item, Keys};
use crate::diagnostics::{Result, Text};

const SIGNAL_KEYS: [&str; 4] = ["times", "values", "file", "interpolate"];

pub fn read_signal(table: &Item, files: &mut MatrixFiles) -> Result<Signal> {
    let keys = Keys::read(table, "a signal", &SIGNAL_KEYS)?;
    let interpolation = match keys.get("interpolate").map(|item| item.text("`interpolate`")) {
        None => Interpolation::Linear,
        Some(text) => read_interpolation(&text?)?,
    };
    let is_hold = interpolation == Interpolation::Hold;
    let given = keys.get("times").map(|times| numbers(times, "`times`")).transpose()?;
    let (samples, place) = match (keys.get("values"), keys.get("file")) {
        (Some(values), None) => {
            let values = numbers(values, "`values`")?;
            (
                Samples { times: None, values, lines: Vec::new() },
                &keys.require("times", "[0, 0.5, 1]")?.span,
            )
        }
        (None, Some(file)) => {
            let path = files.folder.join(file.text("`file`")?.value);
            let wanted = Wanted { times_in_model: given.as_ref().map(Vec::len), is_hold };
            let samples = read_samples(&path, wanted, &mut files.warnings);
            files.paths.push(path);
            (samples.map_err(|error| error.at(&file.span))?, &file.span)
        }
        _ => {
            return Err(table
                .span
                .error("a signal needs either `times` and `values`, or a `file`"));
        }
    };
    let times = given.or(samples.times).unwrap_or_default();
    let values = samples.values;
    if times.len() < 2 {
        return Err(place.error("a signal needs at least two times"));
    }
    if values.len() != times.len() && !(is_hold && values.len() + 1 == times.len()) {
        let message = format!("this signal has {} times and {} values", times.len(), values.len());
        return Err(place
            .error(message)
            .help("give a value for each time; `hold` needs none for the last"));
    }
    if let Some(at) = times.iter().position(|t| t.im != 0.0) {
        return Err(place.error(format!("time {} of this signal is not real", at + 1)));
    }
    if let Some(at) = times.windows(2).position(|pair| pair[0].re >= pair[1].re) {
        let before = times[at].re;
        let after = times[at + 1].re;
        let message = format!(
            "the times of a signal must rise, and sample {} has {after} after {before}",
            at + 2
        );
        let line = samples.lines.get(at + 1).map(|line| format!(", on line {line} of its file"));
        return Err(place
            .error(message + &line.unwrap_or_default())
            .help("sort the samples by time, and give each time once, with all its digits"));
    }
    if let [.., before, last] = values[..]
        && is_hold
        && values.len() == times.len()
        && ![before, Complex64::ZERO].contains(&last)
    {
        files.warnings.push(format!(
            "{}:{}: the last value of this signal is never held, since the signal ends at its last time; add a time after it",
            place.file_name(),
            place.first_line().0
        ));
    }
    Ok(Signal::new(times.iter().map(|t| t.re).collect(), &values, interpolation))
}

fn read_interpolation(text: &Text) -> Result<Interpolation> {
    match text.value.to_lowercase().as_str() {
        "hold" => Ok(Interpolation::Hold),
        "linear" => Ok(Interpolation::Linear),
        "cubic" => Ok(Interpolation::Cubic),
        other => Err(text
            .span
            .error(format!("there is no interpolation `{other}`"))
            .help("write hold, linear or cubic")),
    }
}

fn numbers(list: &Item, what: &str) -> Result<Vec<Complex64>> {
    let number = |item: &Item| {
        let text = item.text(&format!("each entry of {what}"))?;
        match text.value.parse::<f64>() {
            Ok(plain) => Ok(plain.into()),
            Err(_) => constant(&text).map(|value| value.approximate()).map_err(|error| {
                error.help("a sample is a plain number; multiply the signal by a parameter in `v`")
            }),
        }
    };
    let numbers: Vec<Complex64> = match &list.value {
        DocumentValue::Numbers(rows) => rows.concat(),
        _ => list.list(what)?.iter().map(number).collect::<Result<_>>()?,
    };
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(at) => Err(list.span.error(format!("entry {} of {what} is not finite", at + 1))),
        None => Ok(numbers),
    }
}
