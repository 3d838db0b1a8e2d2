//! Phrases and small arrangements that several languages use.

use std::fmt::Display;

use super::escape::one_line;
use crate::algebra::{Layout, Math, Scalar};
use crate::graph::{Graph, Picture};
use crate::perturbation::{Abbreviation, DysonSeries};
use crate::system::{Quantity, State};

/// U(t) is set out as a matrix for up to this many states.
pub const LARGEST_SHOWN_MATRIX: usize = 8;

pub fn picture_name(picture: Picture) -> &'static str {
    match picture {
        Picture::Schrodinger => "Schrödinger",
        Picture::Interaction => "interaction",
    }
}

/// `1 path`, `2 paths`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `gap` = 0, with its negative terms moved to the right.
pub fn equation(gap: &Scalar, layout: Layout, write: impl Fn(&Math) -> String) -> String {
    let gap = if gap.is_zero() {
        gap.clone()
    } else {
        gap.scaled(&gap.split_unit().0.coefficient.recip())
    };
    let (right, left): (Vec<_>, Vec<_>) =
        gap.summands().iter().cloned().partition(|term| term.coefficient.is_negative());
    format!(
        "{} = {}",
        write(&layout.expanded(&Scalar::from_summands(left))),
        write(&layout.expanded(&-&Scalar::from_summands(right)))
    )
}

/// (from, to), or `None` where no path leads.
pub type MatrixEntry = Option<(String, String)>;

/// The entries of a small U(t), row by row.
pub fn propagator_entries(series: &DysonSeries) -> Option<Vec<Vec<MatrixEntry>>> {
    let problem = &series.problem;
    let states = if problem.is_propagator { problem.named_outputs() } else { return None };
    let row = |to: &State| {
        let entry = |(from, graph): (_, &Graph)| {
            let is_reached =
                graph.endpoints.iter().any(|endpoint| series.arena.states[endpoint.state] == *to);
            is_reached.then(|| (problem.label(from), problem.label(to)))
        };
        states.iter().zip(&series.graphs).map(entry).collect()
    };
    let is_shown = states.len() <= LARGEST_SHOWN_MATRIX && !series.graphs.is_empty();
    is_shown.then(|| states.iter().map(row).collect())
}

impl Abbreviation {
    /// Its name and its value. A number stands as it was typed.
    pub fn sides(&self, layout: Layout) -> [Math; 2] {
        let value = if self.value.is_constant() {
            Layout::typed(&self.value)
        } else {
            layout.expanded(&self.value)
        };
        [Math::Letter(self.symbol.clone()), value]
    }
}

impl DysonSeries {
    pub fn layout(&self) -> Layout {
        /// The first values show whether the model has decimals.
        const SAMPLE: usize = 4096;
        Layout::suited_to(self.values().take(SAMPLE))
    }
}

/// `|label>`, unless the label has bars of its own, as a superposition or a pair has.
pub fn as_ket(label: &str) -> String {
    if label.contains(['|', '∣']) { one_line(label) } else { format!("|{label}>") }
}

/// The same with the brackets of a picture.
pub fn as_unicode_ket(label: &str) -> String {
    one_line(&as_ket(label)).replace('>', "⟩").replace('<', "⟨")
}

impl Quantity {
    /// `|0> -> |1>`, or `<n(x)> from |0>`.
    pub fn transition(self, from: &str, to: &str) -> String {
        match self {
            Self::Expectation => format!("<{}> from {}", one_line(to.trim()), as_ket(from)),
            _ => format!("{} -> |{to}>", as_ket(from)),
        }
    }

    /// What a formula calls it.
    pub fn letter(self) -> &'static str {
        match self {
            Self::Amplitude => "A",
            Self::Population => "P",
            Self::Expectation => "<O>",
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Amplitude => "amplitudes",
            Self::Population => "populations",
            Self::Expectation => "expectations",
        }
    }

    /// The field or the column that says what it is of.
    pub fn key(self) -> &'static str {
        if self == Self::Expectation { "observable" } else { "to" }
    }
}
