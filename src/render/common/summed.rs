//! The summed form as text and LaTeX both show it.

use super::listing::common_factor;
use crate::algebra::{Atom, Harmonic, Layout, Math, Precedence, Scalar, Signed, Symbol};
use crate::perturbation::{CommonFactor, DysonSeries, Stretch, Summed, SummedTerm, Tones};

/// The letters of the summed form, which must not be a model's own.
pub struct SummedNotation {
    /// Λ, the sum of the later steps' frequencies.
    pub later: String,
    /// W, the product of the weights.
    pub weight: String,
    /// For each list of tones, unless none has more than one, which then goes into the nodes.
    pub lists: Vec<Option<String>>,
    pub is_weighted: bool,
    layout: Layout,
}

pub struct SummedListing {
    pub coefficient: Signed,
    /// The list of each step, or `None` if no step has a choice.
    pub lists: Option<Vec<String>>,
    pub is_weighted: bool,
    pub nodes: Vec<Math>,
}

impl SummedListing {
    /// The factor of one interval, in the summed form if there is one and else in the divided.
    pub fn of_stretch(
        stretch: &Stretch,
        summed: Option<&(&Summed, SummedNotation)>,
        layout: Layout,
    ) -> Self {
        let listed = summed.and_then(|(summed, notation)| {
            notation.listing(summed, std::slice::from_ref(&stretch.term)).1.pop()
        });
        listed.unwrap_or_else(|| Self {
            coefficient: Math::whole(1).into(),
            lists: None,
            is_weighted: false,
            nodes: stretch.term.energies.iter().map(|node| layout.expanded(node)).collect(),
        })
    }

    /// A sum would take in the factors after it.
    pub fn precedence(&self) -> Precedence {
        if self.lists.is_some() { Precedence::Sum } else { Precedence::Power }
    }
}

/// A list of one tone has the weight 1, since its coefficient is taken out.
fn has_weights(tones: &Tones) -> bool {
    tones.iter().any(|tone| !tone.coefficient.is_one())
}

impl SummedNotation {
    pub fn new(series: &DysonSeries, summed: &Summed) -> Self {
        let letter = series.posed().free_letter(&["K", "L", "S"]);
        let has_choice = summed.tones.iter().any(|tones| tones.len() > 1);
        let name = |number| {
            if summed.tones.len() == 1 { letter.clone() } else { format!("{letter}_{number}") }
        };
        Self {
            later: series.posed().free_letter(&["Lambda", "Sigma"]),
            weight: series.posed().free_letter(&["W", "C"]),
            lists: (1..=summed.tones.len())
                .map(|number| has_choice.then(|| name(number)))
                .collect(),
            is_weighted: summed.tones.iter().any(has_weights),
            layout: series.layout(),
        }
    }

    /// The factor in front of an amplitude, and its terms.
    pub fn listing(&self, summed: &Summed, terms: &[SummedTerm]) -> (Signed, Vec<SummedListing>) {
        let common = match terms {
            [only] => CommonFactor::Sum(only.coefficient.clone()),
            _ => common_factor(terms.iter().map(|term| &term.coefficient)),
        };
        let listed = |term: &SummedTerm| {
            let tones = || term.tones.iter().map(|&list| &summed.tones[list]);
            let has_choice = tones().any(|tones| tones.len() > 1);
            let node = |(j, energy): (usize, &Scalar)| {
                // The rank puts Λ last.
                let symbol = || {
                    Atom::from(Symbol::new(usize::MAX - 1, format!("{}_{j}", self.later))).into()
                };
                let later = if has_choice && j < term.tones.len() {
                    symbol()
                } else {
                    tones().skip(j).map(|only| only[0].frequency.clone()).sum()
                };
                self.layout.expanded(&(energy - &later))
            };
            SummedListing {
                coefficient: self.layout.shortest(&common.remove_from(&term.coefficient)),
                lists: has_choice.then(|| {
                    term.tones.iter().filter_map(|&list| self.lists[list].clone()).collect()
                }),
                is_weighted: tones().any(has_weights),
                nodes: term.energies.iter().enumerate().map(node).collect(),
            }
        };
        (self.layout.shortest(&common.value()), terms.iter().map(listed).collect())
    }

    /// Each list's name, and its tones: a frequency, or a weight and a frequency.
    pub fn tones<'a>(
        &'a self,
        summed: &'a Summed,
    ) -> impl Iterator<Item = (&'a str, Vec<Vec<Math>>)> {
        let tone = |tone: &Harmonic| {
            let weight = self.is_weighted.then(|| self.layout.shortest(&tone.coefficient).into());
            weight.into_iter().chain([self.layout.expanded(&tone.frequency)]).collect()
        };
        let lists = self.lists.iter().zip(&summed.tones);
        lists.filter_map(move |(name, tones)| {
            Some((name.as_deref()?, tones.iter().map(tone).collect()))
        })
    }
}
