//! Numbers for programs to read.

use num_complex::Complex64;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::numerics::Row;

/// A number with all its digits: the shortest that read back as the same double, or those that were
/// asked for.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Full {
    Double(f64),
    Digits(Box<RawValue>),
}

impl Full {
    pub fn new(double: f64, digits: Option<&String>) -> Self {
        digits
            .and_then(|digits| RawValue::from_string(digits.clone()).ok())
            .map_or(Self::Double(double), Self::Digits)
    }

    pub fn pair(z: Complex64, digits: Option<&[String; 2]>) -> [Self; 2] {
        [
            Self::new(z.re, digits.map(|parts| &parts[0])),
            Self::new(z.im, digits.map(|parts| &parts[1])),
        ]
    }

    pub fn text(&self) -> String {
        match self {
            Self::Double(value) => format!("{value:?}"),
            Self::Digits(digits) => digits.get().into(),
        }
    }
}

impl Row {
    pub(crate) fn full_amplitude(&self) -> [Full; 2] {
        Full::pair(self.amplitude(), self.reading.digits.as_ref().map(|digits| &digits.amplitude))
    }

    pub(crate) fn full_probability(&self) -> Full {
        let digits = self.reading.digits.as_deref();
        Full::new(
            self.probability(),
            digits.map(|digits| {
                if self.is_population() { &digits.amplitude[0] } else { &digits.probability }
            }),
        )
    }

    pub(crate) fn uncertainty(&self) -> f64 {
        self.error().unwrap_or_else(|| self.rounding().iter().sum())
    }

    /// Whether the imaginary part may be only error.
    pub(crate) fn is_real(&self) -> bool {
        self.amplitude().im.abs() <= 4.0 * self.uncertainty() + 1e-14 * self.amplitude().re.abs()
    }

    pub(crate) fn full_orders(&self) -> impl Iterator<Item = [Full; 2]> {
        let digits = |q: usize| self.reading.digits.as_ref().map(|digits| &digits.orders[q]);
        self.orders().iter().enumerate().map(move |(q, z)| Full::pair(*z, digits(q)))
    }
}
