//! The units that a header may name. Only those of a phase are ever converted.

use std::f64::consts::TAU;

/// Each unit of angle, and how many of it make a full turn.
#[rustfmt::skip]
const ANGLES: [(&str, f64); 18] = [
    ("rad", TAU), ("rads", TAU), ("radian", TAU), ("radians", TAU), ("mrad", 1000.0 * TAU),
    ("deg", 360.0), ("degs", 360.0), ("degree", 360.0), ("degrees", 360.0), ("°", 360.0),
    ("pi", 2.0), ("π", 2.0), ("2pi", 1.0), ("2π", 1.0),
    ("turn", 1.0), ("turns", 1.0), ("cycle", 1.0), ("cycles", 1.0),
];

const SECONDS: [&str; 5] = ["s", "sec", "secs", "second", "seconds"];
const SIZES: [&str; 8] = ["v", "volt", "volts", "a", "ampere", "amperes", "w", "watt"];
const HERTZ: [&str; 2] = ["hz", "hertz"];
const DECIBELS: [&str; 5] = ["db", "dbm", "dbv", "dbc", "dbfs"];
const NO_UNITS: [&str; 10] =
    ["a.u.", "a.u", "au", "arb", "arb.", "arb. units", "1", "-", "rad/s", "sequence"];

/// Case is ignored, since no prefix is applied. So `m` is mega too.
#[rustfmt::skip]
const SMALL_PREFIXES: [&str; 12] =
    ["f", "p", "n", "u", "µ", "μ", "m", "femto", "pico", "nano", "micro", "milli"];
const LARGE_PREFIXES: [&str; 6] = ["k", "g", "t", "kilo", "mega", "giga"];

#[derive(Clone, Copy, PartialEq)]
pub enum Dimension {
    Time,
    /// With the size of a full turn.
    Angle(f64),
    /// A voltage, a current or a power.
    Size,
    /// Cycles in a time, which the model's angular frequencies are not.
    Frequency,
    Decibels,
    None,
    Unknown,
}

#[derive(Clone)]
pub struct Unit {
    pub text: String,
    pub dimension: Dimension,
    prefix: &'static str,
}

impl Unit {
    /// The unit in a place where nothing else may stand. It may have brackets around it.
    pub fn new(text: &str) -> Self {
        let text = text.trim_matches(['(', ')', '[', ']', ' ']);
        let (prefix, dimension) = parse(&text.to_lowercase()).unwrap_or(("", Dimension::Unknown));
        Self { text: text.into(), dimension, prefix }
    }

    /// The unit that a word is, if it is one.
    pub fn known(text: &str) -> Option<Self> {
        // These are far more often a name or a number.
        let is_name = ["a", "w", "1", "-"].contains(&text);
        Some(Self::new(text)).filter(|unit| unit.dimension != Dimension::Unknown && !is_name)
    }

    /// Whether numbers in this unit are the same as in SI, so that nobody expects a conversion.
    pub fn is_plain(&self) -> bool {
        match self.dimension {
            Dimension::Time | Dimension::Size | Dimension::None => self.prefix.is_empty(),
            Dimension::Angle(turn) => turn == TAU,
            Dimension::Frequency | Dimension::Decibels | Dimension::Unknown => false,
        }
    }

    /// Whether both are known, and are not the same.
    pub fn differs_from(&self, other: &Self) -> bool {
        let are_known = ![self.dimension, other.dimension].contains(&Dimension::Unknown);
        are_known && (self.dimension != other.dimension || self.prefix != other.prefix)
    }

    /// The warning that the times or the values keep this unit, unless it is plain.
    pub fn warning(&self, is_of_times: bool) -> Option<String> {
        let unit = &self.text;
        let warning = if is_of_times {
            format!(
                "the times are in `{unit}` and were not converted; if the model's t has another unit, scale the signal's argument in `v`"
            )
        } else if self.dimension == Dimension::Frequency {
            format!(
                "the values are in `{unit}` and were not converted; the model's frequencies are angular, so multiply the signal in `v` by 2*pi and any power of ten"
            )
        } else {
            format!(
                "the values are in `{unit}` and were not converted; if the model needs another unit, convert the signal in `v`"
            )
        };
        (!self.is_plain()).then_some(warning)
    }
}

fn parse(text: &str) -> Option<(&'static str, Dimension)> {
    if let Some((_, turn)) = ANGLES.iter().find(|(name, _)| *name == text) {
        return Some(("", Dimension::Angle(*turn)));
    }
    if DECIBELS.contains(&text) {
        return Some(("", Dimension::Decibels));
    }
    if NO_UNITS.contains(&text) {
        return Some(("", Dimension::None));
    }
    [""].into_iter().chain(SMALL_PREFIXES).chain(LARGE_PREFIXES).find_map(|prefix| {
        let base = text.strip_prefix(prefix)?;
        // `ts` is a list of times, and no unit.
        let dimension = if SECONDS.contains(&base) && !LARGE_PREFIXES.contains(&prefix) {
            Dimension::Time
        } else if SIZES.contains(&base) {
            Dimension::Size
        } else if HERTZ.contains(&base) {
            Dimension::Frequency
        } else {
            return None;
        };
        Some((prefix, dimension))
    })
}
