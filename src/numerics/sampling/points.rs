//! The times and the parameter values at which numbers are wanted.

use std::borrow::Cow;

use super::grid::{Grid, real, settled};
use super::setting::Setting;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result, limits};
use crate::graph::Picture;
use crate::model::Model;
use crate::numerics::results::Results;
use crate::perturbation::Options;
use crate::system::{Bindings, Moment, Space, Time, moment_in, parameter_named, value_in};

/// Where, and how precisely, [`evaluate`](crate::evaluate) and [`evolve`](crate::evolve) give
/// numbers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampling {
    /// The times. In a list, `inf` is the limit where the drive has died away, and implies the
    /// interaction picture.
    pub times: Grid,
    /// Parameters and their values. Every combination is taken, and the last parameter changes
    /// fastest.
    pub sweeps: Vec<(String, Grid)>,
    /// For `evaluate`: the significant digits to write, if more than a double holds.
    pub digits: Option<usize>,
    /// For `evolve`: the absolute error allowed in an amplitude or an expectation value.
    pub tolerance: f64,
    pub(crate) by_frequency: bool,
}

impl Sampling {
    /// These times, at the parameters' defaults, with a tolerance of 1e-9.
    pub fn new(times: Grid) -> Self {
        Self { times, sweeps: Vec::new(), digits: None, tolerance: 1e-9, by_frequency: false }
    }

    /// For [`Options::steady`]: in place of values at some times, the factor of each exp(−iwt).
    pub fn by_frequency() -> Self {
        Self { by_frequency: true, ..Self::at([0.0]) }
    }

    /// The same, from plain numbers.
    pub fn at(times: impl IntoIterator<Item = f64>) -> Self {
        Self::new(times.into_iter().collect())
    }
}

/// A sampling as it applies to one model. Points are numbered by setting, and then by time.
#[derive(Clone)]
pub struct Points {
    /// The declared names of the swept parameters.
    pub swept: Vec<String>,
    sweeps: Vec<Grid>,
    /// This and the start may hold swept parameters.
    times: Grid,
    times_vary: bool,
    start: Scalar,
    /// The places of the times that are infinite, and their values.
    infinite: Vec<(usize, f64)>,
    starts_in_the_past: bool,
}

/// The times at one setting.
pub struct TimeAxis<'a> {
    times: Cow<'a, Grid>,
    start: Scalar,
    points: &'a Points,
}

impl Points {
    pub fn new(
        model: &Model,
        options: &Options,
        sampling: &Sampling,
        bindings: &Bindings,
    ) -> Result<Self> {
        let mut swept: Vec<String> = Vec::new();
        for (name, _) in &sampling.sweeps {
            let name = parameter_named(model, name, "Sampling::sweeps")?;
            if bindings.is_replaced(name) || swept.iter().any(|earlier| earlier == name) {
                return Err(Error::request(format!(
                    "`{name}` is swept, so it can't be set or swept again"
                )));
            }
            swept.push(name.into());
        }
        let mut bindings = bindings.clone();
        let space = Space::new(&model.sites);
        bindings.kept.extend(swept.iter().cloned());
        let value = |option: &str, part: &str| {
            real(part, option, &|text| value_in(model, &bindings, &space, text))
        };
        let within =
            |option: &'static str| move |error: Error| error.adding(format!(", in {option}"));
        let infinity = |part: &str| match moment_in(model, &bindings, "", part) {
            Ok(Moment::Past) => Some(f64::NEG_INFINITY),
            Ok(Moment::Future) => Some(f64::INFINITY),
            _ => None,
        };
        let is_word = |part: &str| !part.contains(|c: char| c.is_ascii_digit());
        let (times, infinite) = sampling
            .times
            .without_infinite(&|part| is_word(part).then(|| infinity(part)).flatten());
        let starts_in_the_past =
            options.start.as_deref().and_then(infinity) == Some(f64::NEG_INFINITY);
        let times = times
            .resolved(&|part| value("Sampling::times", part))
            .map_err(within("Sampling::times"))?;
        let start = options
            .start
            .as_ref()
            .filter(|_| !starts_in_the_past)
            .map(|start| value("Options::start", start))
            .transpose()
            .map_err(within("Options::start"))?;
        let end = |part: &str| match value("Sampling::sweeps", part)? {
            value if value.is_constant() => Ok(value),
            _ => Err(Error::request(format!(
                "`{}` uses a parameter that is swept or has no value",
                part.trim()
            ))),
        };
        let sweeps = sampling
            .sweeps
            .iter()
            .map(|(_, grid)| grid.resolved(&end).map_err(within("Sampling::sweeps")));
        let sweeps = sweeps.collect::<Result<_>>()?;
        let points = Self {
            swept,
            sweeps,
            times_vary: !times.is_constant(),
            times,
            start: start.unwrap_or_default(),
            infinite,
            starts_in_the_past,
        };
        limits::POINTS.check(points.len())?;
        Ok(points)
    }

    pub fn len(&self) -> usize {
        self.settings().saturating_mul(self.times())
    }

    /// The least and the greatest finite time since the start, at any setting.
    pub fn elapsed_range(&self) -> Result<[f64; 2]> {
        let vary = self.times_vary || !self.start.is_constant();
        let mut range = [0.0, 0.0];
        for index in (0..if vary { self.settings() } else { 1 }).take(self.len()) {
            let (_, axis) = self.setting(index)?;
            let elapsed = axis.times.outermost().map(|at| axis.time(at) - axis.start());
            for t in elapsed.filter(|t| t.is_finite()) {
                range = [t.min(range[0]), t.max(range[1])];
            }
        }
        Ok(range)
    }

    /// Whether the start or a time is infinite.
    pub fn has_limit(&self) -> bool {
        self.starts_in_the_past || !self.infinite.is_empty()
    }

    /// The options, in the interaction picture if a limit implies it.
    pub fn with_picture(&self, options: &Options) -> Options {
        Options {
            picture: if self.has_limit() { Picture::Interaction } else { options.picture },
            ..options.clone()
        }
    }

    pub fn times(&self) -> usize {
        self.times.len()
    }

    pub fn settings(&self) -> usize {
        self.sweeps.iter().fold(1, |count, grid| count.saturating_mul(grid.len()))
    }

    /// Whether there are enough settings to repay building straight-line code, which takes as long
    /// as the kernel does for some dozens.
    pub fn is_scan(&self) -> bool {
        const FEWEST_SETTINGS: usize = 32;
        self.settings() >= FEWEST_SETTINGS
    }

    /// The points of one setting.
    pub fn only(&self, mut index: usize) -> Self {
        let mut sweeps = self.sweeps.clone();
        for grid in sweeps.iter_mut().rev() {
            let count = grid.len();
            *grid = Grid::single(grid.exact(index % count));
            index = index / count;
        }
        Self { sweeps, ..self.clone() }
    }

    pub fn setting(&self, mut index: usize) -> Result<(Setting, TimeAxis<'_>)> {
        let mut exact = Vec::new();
        for (name, grid) in self.swept.iter().zip(&self.sweeps).rev() {
            exact.insert(0, (name.clone(), grid.exact(index % grid.len())));
            index /= grid.len();
        }
        let setting = Setting {
            floats: exact.iter().map(|(_, value)| value.approximate().re).collect(),
            exact,
        };
        let within =
            |option: &str, error: Error| setting.blame(error.adding(format!(", in {option}")));
        let times = match self.times_vary {
            true => Cow::Owned(
                self.times.at(&setting).map_err(|error| within("Sampling::times", error))?,
            ),
            false => Cow::Borrowed(&self.times),
        };
        let start =
            settled(&self.start, &setting).map_err(|error| within("Options::start", error))?;
        Ok((setting, TimeAxis { times, start, points: self }))
    }

    /// Results of this shape, with no rows yet. The options are those that the user gave.
    pub fn results(&self, model: &Model, options: &Options) -> Results {
        let is_early = options.start.is_none()
            && self.len() > 0
            && self.setting(0).is_ok_and(|(_, axis)| axis.times.begins_before_zero());
        let note = "the state is the initial one at t = 0, and is run backwards to the times before that; to begin at the first time, give it as Options::start";
        let overridden = self.has_limit().then(|| options.picture_note()).flatten();
        Results {
            rows: Vec::new(),
            model_name: model.name.clone(),
            picture: self.with_picture(options).picture,
            swept: self.swept.clone(),
            shape: std::iter::once(self.times()).chain(self.sweeps.iter().map(Grid::len)).collect(),
            propagator: None,
            is_steady: options.steady,
            start: options.start.clone(),
            times_vary: self.times_vary,
            fits: Vec::new(),
            progress: options.progress.clone(),
            warnings: Vec::new(),
            notes: is_early.then(|| note.into()).into_iter().chain(overridden).collect(),
        }
    }
}

impl TimeAxis<'_> {
    pub fn time(&self, at: usize) -> f64 {
        let infinite = self.points.infinite.binary_search_by_key(&at, |(place, _)| *place);
        infinite.map_or_else(|_| self.times.float(at), |found| self.points.infinite[found].1)
    }

    pub fn times(&self) -> Vec<f64> {
        (0..self.times.len()).map(|at| self.time(at)).collect()
    }

    /// The same with more digits, which a short pulse at a late time needs.
    pub fn precise_time(&self, at: usize) -> Result<Time> {
        let rounded = self.time(at);
        match rounded.is_finite() && !self.times.is_of_floats() {
            true => Time::of(&self.times.exact(at)),
            false => Ok(rounded.into()),
        }
    }

    pub fn precise_times(&self) -> Result<Vec<Time>> {
        (0..self.len()).map(|at| self.precise_time(at)).collect()
    }

    pub fn precise_start(&self) -> Result<Time> {
        if self.points.starts_in_the_past { Ok(self.start().into()) } else { Time::of(&self.start) }
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn exact_time(&self, at: usize) -> Scalar {
        self.times.exact(at)
    }

    pub fn start(&self) -> f64 {
        if self.points.starts_in_the_past { f64::NEG_INFINITY } else { self.start.approximate().re }
    }

    /// The time since the start.
    pub fn elapsed(&self, at: usize) -> Scalar {
        if self.start.is_zero() {
            self.times.exact(at)
        } else {
            &self.times.exact(at) - &self.start
        }
    }

    pub fn elapsed_float(&self, at: usize) -> f64 {
        if self.start.is_zero() { self.time(at) } else { self.elapsed(at).approximate().re }
    }
}
