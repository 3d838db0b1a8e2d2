//! Lists and ranges of values.

use super::setting::Setting;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Error, Result, Text, limits};
use crate::model::constant;
use crate::precision::no_value;

/// A list of real values, kept exact where they were given exactly.
#[derive(Clone, Debug)]
pub struct Grid(GridValues);

#[derive(Clone, Debug)]
enum GridValues {
    Floats(Vec<f64>),
    List(Vec<Scalar>),
    Range {
        start: Scalar,
        step: Scalar,
        count: usize,
    },
    /// Text that waits for a model. It has no values until it is resolved.
    Unread(String),
}

impl Grid {
    /// Reads `0.5`, `0.1,0.2,-3` or `START:STOP:COUNT`, with both ends included. A value may be
    /// such as `2*pi/5`.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text, &|part| real(part, "value", &constant))
    }

    /// The same forms, with values that may use the model's parameters, as `2*pi/omega` does. The
    /// text is read, and any mistake in it reported, by [`evaluate`](crate::evaluate) or
    /// [`evolve`](crate::evolve).
    pub fn with_parameters(text: &str) -> Self {
        Self(GridValues::Unread(text.into()))
    }

    pub(crate) fn single(value: Scalar) -> Self {
        Self(GridValues::List(vec![value]))
    }

    /// The same list with 0 for each infinite value, and the places and values of those.
    pub(crate) fn without_infinite(
        &self,
        infinite: &dyn Fn(&str) -> Option<f64>,
    ) -> (Self, Vec<(usize, f64)>) {
        match &self.0 {
            GridValues::Unread(text) if !text.contains(':') => {
                let found = text
                    .split(',')
                    .enumerate()
                    .filter_map(|(at, part)| Some((at, infinite(part)?)));
                let parts =
                    text.split(',').map(|part| if infinite(part).is_some() { "0" } else { part });
                (Self::with_parameters(&parts.collect::<Vec<_>>().join(",")), found.collect())
            }
            GridValues::Floats(values) => (
                values.iter().map(|&value| if value.is_infinite() { 0.0 } else { value }).collect(),
                values
                    .iter()
                    .copied()
                    .enumerate()
                    .filter(|(_, value)| value.is_infinite())
                    .collect(),
            ),
            _ => (self.clone(), Vec::new()),
        }
    }

    pub(crate) fn resolved(&self, real: &dyn Fn(&str) -> Result<Scalar>) -> Result<Self> {
        match &self.0 {
            GridValues::Unread(text) => Self::read(text, real),
            GridValues::Floats(values) if !values.iter().all(|value| value.is_finite()) => {
                Err(Error::request("a value is not finite"))
            }
            _ => Ok(self.clone()),
        }
    }

    fn read(text: &str, real: &dyn Fn(&str) -> Result<Scalar>) -> Result<Self> {
        match *text.split(':').collect::<Vec<_>>() {
            [list] => Ok(Self(GridValues::List(list.split(',').map(real).collect::<Result<_>>()?))),
            [start, stop, count] => {
                let whole = real(count)?
                    .to_rational()
                    .filter(|count| count.is_integer() && *count > Rational::ZERO);
                let whole = whole.ok_or_else(|| {
                    Error::request(format!(
                        "the COUNT of START:STOP:COUNT is a positive whole number, not `{count}`"
                    ))
                })?;
                let count = whole.to_integer().map_or(usize::MAX, |count| count as usize);
                limits::POINTS.check(count)?;
                let start = real(start)?;
                let step =
                    (&real(stop)? - &start).scaled(&Rational::new(1, (count as i64 - 1).max(1)));
                Ok(Self(GridValues::Range { start, step, count }))
            }
            _ => Err(Error::request(format!("can't read `{text}`"))
                .help("write `0.5`, `0.1,0.2,0.3` or START:STOP:COUNT")),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            GridValues::Floats(values) => values.len(),
            GridValues::List(values) => values.len(),
            GridValues::Range { count, .. } => *count,
            GridValues::Unread(_) => 0,
        }
    }

    pub(crate) fn exact(&self, at: usize) -> Scalar {
        match &self.0 {
            GridValues::Floats(values) => {
                Rational::from_float(values[at]).map_or_else(Scalar::zero, Scalar::from)
            }
            GridValues::List(values) => values[at].clone(),
            GridValues::Range { start, step, .. } => {
                start + &step.scaled(&Rational::from(at as i64))
            }
            GridValues::Unread(_) => Scalar::zero(),
        }
    }

    pub(crate) fn float(&self, at: usize) -> f64 {
        match &self.0 {
            GridValues::Floats(values) => values[at],
            _ => self.exact(at).approximate().re,
        }
    }

    pub(crate) fn is_of_floats(&self) -> bool {
        matches!(self.0, GridValues::Floats(_))
    }

    /// The places among which its least and its greatest value are.
    pub(crate) fn outermost(&self) -> impl Iterator<Item = usize> {
        let is_range = matches!(self.0, GridValues::Range { .. });
        (0..self.len()).step_by(if is_range { self.len().max(2) - 1 } else { 1 })
    }

    pub(crate) fn is_constant(&self) -> bool {
        match &self.0 {
            GridValues::List(values) => values.iter().all(Scalar::is_constant),
            GridValues::Range { start, step, .. } => start.is_constant() && step.is_constant(),
            _ => true,
        }
    }

    /// The grid with the swept parameters put in.
    pub(crate) fn at(&self, setting: &Setting) -> Result<Self> {
        Ok(Self(match &self.0 {
            GridValues::List(values) => GridValues::List(
                values.iter().map(|value| settled(value, setting)).collect::<Result<_>>()?,
            ),
            GridValues::Range { start, step, count } => GridValues::Range {
                start: settled(start, setting)?,
                step: settled(step, setting)?,
                count: *count,
            },
            other => other.clone(),
        }))
    }

    /// Whether it is a range, or a rising list, that begins before 0.
    pub(crate) fn begins_before_zero(&self) -> bool {
        self.len() > 1
            && self.float(0) < 0.0
            && (matches!(self.0, GridValues::Range { .. }) || self.float(0) < self.float(1))
    }
}

impl FromIterator<f64> for Grid {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Self(GridValues::Floats(values.into_iter().collect()))
    }
}

/// Reads one real value. Where it holds symbols, it is checked once they have values.
pub fn real(part: &str, name: &str, value_of: &dyn Fn(&Text) -> Result<Scalar>) -> Result<Scalar> {
    let part = part.trim();
    let is_special = part.parse::<f64>().is_ok() && !part.contains(|c: char| c.is_ascii_digit());
    let value = match value_of(&Text::standalone(name, part)) {
        Err(_) if is_special => None,
        value => Some(value?).filter(|value| !value.is_constant() || is_finite_real(value)),
    };
    value.ok_or_else(|| Error::request(format!("`{part}` is not a finite real number")))
}

fn is_finite_real(value: &Scalar) -> bool {
    value.is_real() && value.approximate().re.is_finite()
}

/// `value` with the swept parameters put in.
pub fn settled(value: &Scalar, setting: &Setting) -> Result<Scalar> {
    let mut result = value.clone();
    for atom in value.symbols() {
        let Some(symbol) = atom.symbol() else { continue };
        let number = setting.value_of(symbol).ok_or_else(|| no_value(symbol))?;
        result =
            result.substitute(&atom, &number).ok_or_else(|| Error::request("division by zero"))?;
    }
    if value.is_constant() || is_finite_real(&result) {
        Ok(result)
    } else {
        Err(Error::request("the value is not a finite real number"))
    }
}
