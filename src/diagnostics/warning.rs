//! What may be wrong with a result, as values, and how the warnings of a sweep are merged.

use std::mem::{Discriminant, discriminant};

use num_complex::Complex64;

/// A reason not to take a result at its word. `wording.rs` has the text of each.
///
/// A `place` holds words to add to a message, such as ", at g = 2". An `at` names a point of a sweep,
/// or the defaults.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// A final state that was asked for has no path to it.
    Unreached {
        state: String,
        is_population: bool,
        orders: Searched,
    },
    Unnormalised {
        state: String,
        probability: String,
    },
    /// The walk of a formula has met the last level of a site.
    CutoffTouched {
        site: String,
    },
    /// Numbers have a weight on the last level of a site that could change them.
    CutoffWeight {
        site: String,
        weight: f64,
    },
    /// A formula in a general level is wrong below the level `least`.
    BelowLevelZero {
        site: String,
        level: String,
        least: i64,
    },
    /// The values that the adjoint or the series of a root takes not to be negative.
    AssumedSigns(Vec<String>),
    /// The cases in which a formula in a general level may fail.
    FailingLevels(Vec<String>),
    /// A steady formula takes this rate to be positive, and its default is zero.
    VanishingRate(String),
    /// A fit misses its envelope by this part of its peak or of its area.
    PoorFit {
        part: f64,
        measure: &'static str,
        place: String,
    },
    /// The interaction picture makes the tails that a fit has cut off this part of the envelope's area.
    MagnifiedFit {
        part: f64,
    },
    FitMovesResult {
        part: f64,
    },
    /// The request without its fit is past a limit, so the error of the fit is not known.
    FitNotCounted {
        limit: String,
    },
    LostDigits {
        t: f64,
    },
    MissedTolerance {
        tolerance: f64,
        t: f64,
        error: f64,
    },
    NotHermitian(Box<Gain>),
    NotConverged(Box<Divergence>),
    /// No path leads to a state in the frame that was given for it.
    Uncoupled {
        state: String,
    },
    /// The formulas of level shifts give no number at some points.
    Degenerate {
        at: String,
        is_swept: bool,
        cause: String,
        keeping: Option<Keeping>,
    },
    Refused {
        at: String,
        is_swept: bool,
        cause: String,
    },
    /// The defaults are a case that the formulas of level shifts miss.
    SpecialCase {
        at: String,
    },
    /// So many further causes of missing numbers are not listed.
    FurtherCauses(usize),
    /// The drive modulates one kept state against another with a large index.
    Modulated {
        at: String,
        state: String,
        against: String,
        index: f64,
    },
    SmallGap(Box<SmallGap>),
    /// The orders of a level shift grow after this one.
    GrowingOrders {
        at: String,
        order: usize,
    },
    UnusedSweep {
        name: String,
    },
}

/// The orders in which a state was looked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Searched {
    Through(usize),
    Only(usize),
    All,
}

/// Two elements of V that should be conjugates.
#[derive(Clone, Debug, PartialEq)]
pub struct Gain {
    pub from: String,
    pub to: String,
    pub forth: Complex64,
    pub back: Complex64,
    /// The time at which they have those values.
    pub t: f64,
    /// The total probability and its time, if it is known.
    pub total: Option<(f64, f64)>,
    pub place: String,
}

/// The first point at which a truncated series has not converged.
#[derive(Clone, Debug, PartialEq)]
pub struct Divergence {
    pub observable: Option<String>,
    /// A steady response may have a frequency in place of a time.
    pub frequency: Option<String>,
    pub t: f64,
    pub last_order: f64,
    /// The size of the orders that come next, if it is they that show it.
    pub next_order: Option<f64>,
    pub is_steady: bool,
    pub grows_with_time: bool,
    /// The number of points that fail, and that of all points.
    pub failing: usize,
    pub points: usize,
}

/// A gap of a level shift that is not large beside its coupling.
#[derive(Clone, Debug, PartialEq)]
pub struct SmallGap {
    pub at: String,
    pub kept: String,
    pub other: String,
    pub frame: String,
    /// The coupling divided by the gap.
    pub admixture: f64,
    pub keeping: Option<Keeping>,
}

/// The request to `effective` that keeps one more state.
#[derive(Clone, Debug, PartialEq)]
pub struct Keeping {
    /// The states to name. The last is the new one.
    pub states: Vec<String>,
    /// Its frame, unless that is zero.
    pub frame: Option<String>,
    pub replaces_combination: bool,
}

/// The warnings of one result, with one for each subject.
#[derive(Clone, Debug, Default)]
pub struct Warnings(Vec<Warning>);

impl Warning {
    /// Warnings with the same subject say the same thing of different points. There is none for a
    /// warning that only its equal repeats.
    fn subject(&self) -> Option<(Discriminant<Self>, &str)> {
        let name = match self {
            Self::CutoffWeight { site, .. } => site,
            Self::Unnormalised { state, .. } => state,
            Self::LostDigits { .. }
            | Self::MissedTolerance { .. }
            | Self::NotHermitian(_)
            | Self::NotConverged(_) => "",
            _ => return None,
        };
        Some((discriminant(self), name))
    }

    /// Of the warnings with one subject, the first of those with the largest severity is kept.
    fn severity(&self) -> f64 {
        match self {
            Self::CutoffWeight { weight, .. } => *weight,
            Self::MissedTolerance { error, .. } => *error,
            Self::NotHermitian(gain) => gain.total.map_or(1.0, |(total, _)| total),
            _ => 0.0,
        }
    }
}

impl Warnings {
    pub fn add(&mut self, warning: Warning) {
        let subject = warning.subject();
        let is_alike = |known: &Warning| {
            if subject.is_some() { known.subject() == subject } else { *known == warning }
        };
        let Some(place) = self.0.iter().position(is_alike) else { return self.0.push(warning) };
        match (&mut self.0[place], warning) {
            (Warning::NotConverged(first), Warning::NotConverged(later)) => {
                first.failing += later.failing
            }
            (known, warning) if warning.severity() > known.severity() => *known = warning,
            _ => {}
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Warning> {
        self.0.iter()
    }
}

impl Extend<Warning> for Warnings {
    fn extend<I: IntoIterator<Item = Warning>>(&mut self, warnings: I) {
        warnings.into_iter().for_each(|warning| self.add(warning));
    }
}

impl FromIterator<Warning> for Warnings {
    fn from_iter<I: IntoIterator<Item = Warning>>(warnings: I) -> Self {
        let mut all = Self::default();
        all.extend(warnings);
        all
    }
}

impl IntoIterator for Warnings {
    type Item = Warning;
    type IntoIter = std::vec::IntoIter<Warning>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
