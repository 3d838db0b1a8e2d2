//! The times and the parameter values of a request, as they apply to its model.

use std::borrow::Cow;

use super::grid::{Grid, real, settled};
use super::options::Sampling;
use super::setting::Setting;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result, limits};
use crate::request::{Feature, Task};
use crate::system::{Bindings, Moment, Space, Time, moment_in, parameter_named, value_in};

/// A sampling as it applies to one model. Points are numbered by setting, and then by time.
#[derive(Clone)]
pub struct Points {
    /// The declared names of the swept parameters.
    pub swept: Vec<String>,
    sweeps: Vec<Grid>,
    /// This and the start may hold swept parameters.
    times: Grid,
    pub times_vary: bool,
    start: Scalar,
    /// The places of the times that are infinite, and their values.
    infinite: Vec<(usize, f64)>,
    starts_in_the_past: bool,
    /// The number of points in the whole request, of which these may be one setting.
    pub in_request: usize,
}

/// The times at one setting.
pub struct TimeAxis<'a> {
    times: Cow<'a, Grid>,
    start: Scalar,
    points: &'a Points,
}

impl Points {
    pub fn new(task: &Task, sampling: &Sampling, bindings: &Bindings) -> Result<Self> {
        let Task { model, options, .. } = task;
        let mut swept: Vec<String> = Vec::new();
        for (name, _) in &sampling.sweeps {
            let name = parameter_named(model, name, "Sampling::sweeps")?;
            if bindings.is_replaced(name) || swept.iter().any(|earlier| earlier == name) {
                return Err(Error::request(format!(
                    "`{name}` is swept, so it can't be in Options::set, or in Sampling::sweeps again"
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
        let starts_in_the_past = task.has(Feature::InfiniteStart);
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
            in_request: 0,
        };
        limits::POINTS.check(points.len())?;
        Ok(Self { in_request: points.len(), ..points })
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

    pub fn has_infinite_time(&self) -> bool {
        !self.infinite.is_empty()
    }

    /// Whether the times are a range that begins before 0.
    pub fn begin_before_zero(&self) -> bool {
        self.len() > 0 && self.setting(0).is_ok_and(|(_, axis)| axis.times.begins_before_zero())
    }

    /// The number of times, and then of the values of each swept parameter.
    pub fn shape(&self) -> Vec<usize> {
        std::iter::once(self.times()).chain(self.sweeps.iter().map(Grid::len)).collect()
    }

    /// The setting in the middle of the sweep. It stands for all where one is needed.
    pub fn middle(&self) -> Result<Setting> {
        if self.len() == 0 {
            Ok(Setting::default())
        } else {
            Ok(self.setting(self.settings() / 2)?.0)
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
            index /= count;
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

/// About one in `stride` of so many points, with the last among them.
pub fn spaced(points: usize, stride: usize) -> Vec<usize> {
    (0..points).filter(|point| (points - 1 - point).is_multiple_of(stride)).collect()
}
