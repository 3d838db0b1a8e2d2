//! The times and the parameter values at which numbers are wanted.

use std::sync::Arc;

use crate::algebra::{Rational, Scalar};
use crate::error::{Error, Result};
use crate::hamiltonian::{Bindings, constant, parameter_named};
use crate::limits;
use crate::model::Model;
use crate::source::Text;

/// A list of real values, kept exact where they were given exactly.
#[derive(Clone, Debug)]
pub struct Grid(Points);

#[derive(Clone, Debug)]
enum Points {
    Floats(Vec<f64>),
    List(Vec<Scalar>),
    Range { start: Scalar, step: Scalar, count: usize },
}

impl Grid {
    /// Reads `0.5`, `0.1,0.2,-3` or `START:STOP:COUNT`, with both ends included. A value may be such as `2*pi/5`.
    pub fn parse(text: &str) -> Result<Self> {
        let real = |part: &str| {
            let part = part.trim();
            let is_special = part.parse::<f64>().is_ok() && !part.contains(|c: char| c.is_ascii_digit());
            let value = if is_special { None } else { Some(constant(&Text::standalone("value", part))?) };
            let value = value.filter(|value| value.is_real() && value.approximate().re.is_finite());
            value.ok_or_else(|| Error::request(format!("`{part}` is not a finite real number")))
        };
        match *text.split(':').collect::<Vec<_>>() {
            [list] => Ok(Self(Points::List(list.split(',').map(real).collect::<Result<_>>()?))),
            [start, stop, count] => {
                let whole = real(count)?.to_rational().filter(|count| count.is_integer() && *count > Rational::ZERO);
                let whole = whole.ok_or_else(|| {
                    Error::request(format!("the COUNT of START:STOP:COUNT is a positive whole number, not `{count}`"))
                })?;
                let count = whole.to_integer().map_or(usize::MAX, |count| count as usize);
                limits::POINTS.check(count)?;
                let start = real(start)?;
                let step = (&real(stop)? - &start).scaled(&Rational::new(1, (count as i64 - 1).max(1)));
                Ok(Self(Points::Range { start, step, count }))
            }
            _ => {
                Err(Error::request(format!("can't read `{text}`"))
                    .help("write `0.5`, `0.1,0.2,0.3` or START:STOP:COUNT"))
            }
        }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Points::Floats(values) => values.len(),
            Points::List(values) => values.len(),
            Points::Range { count, .. } => *count,
        }
    }

    pub(crate) fn exact(&self, at: usize) -> Scalar {
        match &self.0 {
            Points::Floats(values) => Rational::from_float(values[at]).map_or_else(Scalar::zero, Scalar::from),
            Points::List(values) => values[at].clone(),
            Points::Range { start, step, .. } => start + &step.scaled(&Rational::from(at as i64)),
        }
    }

    pub(crate) fn floats(&self) -> Vec<f64> {
        match &self.0 {
            Points::Floats(values) => values.clone(),
            _ => (0..self.len()).map(|at| self.exact(at).approximate().re).collect(),
        }
    }

    fn check(&self, what: &str) -> Result<()> {
        match &self.0 {
            Points::Floats(values) if !values.iter().all(|value| value.is_finite()) => {
                Err(Error::request(format!("{what} is not finite")))
            }
            _ => Ok(()),
        }
    }
}

impl FromIterator<f64> for Grid {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Self(Points::Floats(values.into_iter().collect()))
    }
}

/// Where, and how precisely, [`evaluate`](crate::evaluate) and [`evolve`](crate::evolve) give numbers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampling {
    /// The times.
    pub times: Grid,
    /// Parameters and their values. Every combination is taken, and the last parameter changes fastest.
    pub sweeps: Vec<(String, Grid)>,
    /// For `evaluate`: the significant digits to write, if more than a double holds.
    pub digits: Option<usize>,
    /// For `evolve`: the absolute error allowed in an amplitude.
    pub tolerance: f64,
}

/// One combination of the swept parameters.
#[derive(Clone, Debug, Default)]
pub struct Setting {
    pub exact: Vec<(String, Scalar)>,
    pub floats: Arc<[f64]>,
}

impl Setting {
    /// Names the swept values in an error that arose at them.
    pub fn blame(&self, error: Error) -> Error {
        self.exact
            .iter()
            .zip(self.floats.iter())
            .fold(error, |error, ((name, _), value)| error.adding(format!(", at {name} = {value}")))
    }
}

impl Sampling {
    /// These times, at the parameters' defaults, with a tolerance of 1e-9.
    pub fn new(times: Grid) -> Self {
        Self { times, sweeps: Vec::new(), digits: None, tolerance: 1e-9 }
    }

    /// The same, from plain numbers.
    pub fn at(times: impl IntoIterator<Item = f64>) -> Self {
        Self::new(times.into_iter().collect())
    }

    /// Checks the request, and gives the swept parameters' declared names.
    pub(crate) fn swept_names(&self, model: &Model, bindings: &Bindings) -> Result<Vec<String>> {
        self.times.check("a time")?;
        limits::POINTS.check(self.settings().saturating_mul(self.times.len()))?;
        let mut names: Vec<String> = Vec::new();
        for (name, grid) in &self.sweeps {
            let name = parameter_named(model, name, "--sweep")?;
            grid.check(&format!("a value of `{name}`"))?;
            if bindings.is_replaced(name) || names.iter().any(|earlier| earlier == name) {
                return Err(Error::request(format!("`{name}` is swept, so it can't be set or swept again")));
            }
            names.push(name.into());
        }
        Ok(names)
    }

    pub(crate) fn settings(&self) -> usize {
        self.sweeps.iter().fold(1, |count, (_, grid)| count.saturating_mul(grid.len()))
    }

    pub(crate) fn setting(&self, names: &[String], mut index: usize) -> Setting {
        let mut exact = Vec::new();
        for (name, (_, grid)) in names.iter().zip(&self.sweeps).rev() {
            exact.insert(0, (name.clone(), grid.exact(index % grid.len())));
            index /= grid.len();
        }
        Setting { floats: exact.iter().map(|(_, value)| value.approximate().re).collect(), exact }
    }
}
