//! What goes with what. Every refusal of a combination comes from here, and so does the manual's table.

use Feature::*;

use super::feature::{Feature, Features};
use crate::diagnostics::{Error, Result};

/// No feature of `these` goes with any of `those`.
pub struct Conflict {
    pub these: &'static [Feature],
    pub those: &'static [Feature],
    /// They do go together in a request that has this too.
    pub unless: Option<Feature>,
    pub reason: &'static str,
    remedies: &'static [&'static str],
}

/// Wherever one of `within` is asked for, `feature` is of use only with `needed`.
pub struct Requirement {
    pub feature: Feature,
    pub needed: Feature,
    within: &'static [Feature],
}

const fn conflict(
    these: &'static [Feature],
    those: &'static [Feature],
    reason: &'static str,
    remedies: &'static [&'static str],
) -> Conflict {
    Conflict { these, those, unless: None, reason, remedies }
}

const FIX_ORDER: &str = "give Options::order a number";
const LEAVE_STEADY: &str = "leave Options::steady out";
const LEAVE_DIGITS: &str = "leave Sampling::digits out";
const LEVELS: &[Feature] = &[Shifts, Effective];
const STATIONARY: &[Feature] = &[Rates, Shifts, Effective];
const INTERACTION: &[Feature] = &[InteractionPicture, InfiniteTime, InfiniteStart];
const DENSITY: &[Feature] = &[Observe, Jumps, Mixture];

/// The first that applies is the one that is reported.
#[rustfmt::skip]
pub const CONFLICTS: &[Conflict] = &[
    conflict(&[Summary], &[Observe, Steady],
        "the summary shows the model, and works out no results", &[]),
    conflict(&[Observe], &[To],
        "an observable takes the place of the final states",
        &["for the probability of a state, observe its projector |state><state|"]),

    conflict(&[Orders], &[GeneralOrder],
        "numbers need a fixed order", &[FIX_ORDER, "use `evolve` for all orders"]),
    conflict(&[Paths, TermList, TermTable, Rates, Shifts, Effective, Python], &[GeneralOrder],
        "this result needs a fixed order", &[FIX_ORDER]),
    conflict(&[Explicit, Probability, Count, Sympy, Lean, Steady], &[GeneralOrder],
        "this form needs a fixed order", &[FIX_ORDER]),
    conflict(&[GeneralOrder], &[Start, InfiniteTime, Fit, Breakpoints],
        "a general formula needs a drive that is the same at all times", &[FIX_ORDER]),
    conflict(&[GeneralOrder], &[Observe, Jumps, Mixture, Superposition, Wildcard],
        "a general formula is an amplitude between two basis states", &[FIX_ORDER]),

    conflict(STATIONARY, &[Jumps],
        "a rate or a level shift is found from amplitudes, and jumps leave none",
        &["write the decay as complex energies in `h0`, in the place of `jumps`"]),
    conflict(STATIONARY, &[Observe, Mixture, Superposition],
        "a rate or a level shift belongs to basis states", &[]),
    conflict(STATIONARY, &[Steady, Start, InfiniteTime],
        "a rate or a level shift is the same at all times", &[]),
    conflict(STATIONARY, &[Fit],
        "a rate or a level shift needs a drive that lasts, and a fit ends", &["leave it out, and any envelope too"]),
    conflict(STATIONARY, &[Breakpoints],
        "a rate or a level shift needs a drive that lasts", &["leave the window out"]),
    Conflict { unless: Some(Amplitudes), ..conflict(LEVELS, &[To],
        "a level has no final state", &["name each state in Options::from"]) },
    Conflict { unless: Some(Amplitudes), ..conflict(LEVELS, &[InteractionPicture, At],
        "a level shift is the same at all times, and in both pictures", &[]) },

    conflict(&[Expand], &[Summary, Paths, Rust, Python, Orders, Evolution, DrivePlot],
        "a series in a parameter is for formulas and level shifts", &[]),
    conflict(&[Expand], &[Rates],
        "a rate holds on one resonance, and its δ function has no series", &["expand the probability"]),
    conflict(&[Expand], &[GeneralOrder, Summed, TermList],
        "a series in a parameter is in the explicit form, at a fixed order", &[]),
    conflict(&[Rwa], &[Fit],
        "the exponentials of a fit have frequencies of their own, which would be cut apart", &[]),
    conflict(&[Rwa], &[FullH0],
        "the gaps of the steps are those of a diagonal `h0`", &["move the other terms to `v`"]),

    conflict(&[Evolution], &[Steady],
        "an evolution keeps its transients", &["leave it out, and take a time long after the transients"]),
    conflict(&[Jumps], INTERACTION,
        "a density matrix with jumps has no interaction picture, which an infinite time needs too",
        &["leave Options::picture out and give finite times",
          "leave both out and use `evaluate` with Options::steady for what lasts"]),
    conflict(&[FullH0], INTERACTION,
        "the interaction picture, which an infinite time needs too, is that of a diagonal `h0`",
        &["move the other terms to `v`"]),

    conflict(&[Steady], &[Start, InfiniteTime, At, InteractionPicture],
        "what lasts is given in the Schrödinger picture, long after a start at t = 0", &[]),
    conflict(&[Steady], &[Fit, Breakpoints, Envelope],
        "what lasts needs a drive that is a sum of harmonics at all times", &[LEAVE_STEADY]),
    conflict(&[Steady], &[Paths],
        "what lasts is a part of the sum over paths, and has no paths of its own", &["leave it out"]),
    conflict(&[Steady], &[TermList],
        "what lasts has no divided differences", &["use `Series::explicit_amplitudes`"]),
    conflict(&[Steady], &[Probability, Summed],
        "what lasts is given in the explicit form", &[]),

    conflict(&[Probability], DENSITY,
        "a probability is the square of an amplitude, and a density matrix has none", &[]),
    Conflict { unless: Some(OneSided), ..conflict(&[Summed], DENSITY,
        "the summed form follows one state, and a density matrix has two",
        &["use the divided or the explicit form"]) },
    conflict(&[Probability], &[Summed],
        "a probability is an explicit formula", &[]),
    conflict(&[Count], &[Probability],
        "only the terms of amplitudes are counted", &[]),
    conflict(&[TermTable], &[Probability, Summed],
        "the table is for amplitudes in the divided or the explicit form",
        &["leave the table out: those two are set as formulas"]),
    conflict(&[DrivePlot], &[Kicks],
        "a kick has no height to draw", &[]),
    conflict(&[Paths], &[EndlessPast, Transform],
        "such a path has no divided difference to list", &["give a finite start, or ask for the terms"]),

    conflict(&[Rust, Python], &[At],
        "an evaluator holds in every interval and at every finite time", &[]),
    conflict(&[Python], &[Lean],
        "only Rust has a lean evaluator", &[]),
    conflict(&[Orders, Evolution, DrivePlot], &[At],
        "that option chooses among formulas, and numbers take Sampling::times", &[]),

    conflict(&[Digits], &[Tail],
        "more digits need a finite start", &["give its boson a cutoff"]),
    conflict(&[Digits], &[Envelope],
        "more digits need an exact series, and an envelope has none",
        &[LEAVE_DIGITS, "replace the envelope with Options::fit(\"10\")"]),
    conflict(&[Digits], &[InfiniteTime, InfiniteStart, BackwardTime, TimeOfKick, LongTrain],
        "more digits need an exact series, and these times are reached by stepping", &[LEAVE_DIGITS]),

    conflict(&[Names], &[Sweep, Csv, Svg],
        "names are for formulas, and this output has only numbers", &[]),
    conflict(&[Sympy], &[Sweep],
        "a sweep gives numbers, which have no SymPy form", &[]),
    conflict(&[Csv], &[Paths, Formulas, Rates], "this result is no table of numbers", &[]),
    conflict(&[Svg], &[Formulas, Rates, Count], "this result has no picture", &[]),
    conflict(&[Dot], &[Formulas, Rates, Count, Shifts, Effective, Orders, Evolution],
        "only paths form a graph", &[]),
    conflict(&[Sympy], &[Paths, Rates, Count, Orders, Evolution], "this result has no SymPy form", &[]),
];

/// A series by itself may yet be written as a document with level shifts.
const OUTPUTS: &[Feature] = &[
    Paths, Formulas, Rates, Shifts, Effective, Rust, Python, Orders, Evolution, DrivePlot, Document,
];

pub const REQUIREMENTS: &[Requirement] = &[
    Requirement { feature: Combine, needed: Shifts, within: OUTPUTS },
    Requirement { feature: Frames, needed: Effective, within: OUTPUTS },
    Requirement { feature: Probability, needed: Formulas, within: &[Document] },
    Requirement { feature: ByFrequency, needed: Steady, within: &[Orders, Evolution] },
];

impl Features {
    /// Refuses the first two of them that do not go together.
    pub fn check(self) -> Result<()> {
        let first_of = |list: &[Feature]| list.iter().copied().find(|feature| self.has(*feature));
        for Conflict { these, those, unless, reason, remedies } in CONFLICTS {
            if let (Some(this), Some(that)) = (first_of(these), first_of(those))
                && !unless.is_some_and(|excuse| self.has(excuse))
            {
                let message = format!("{} does not go with {}: {reason}", this.name(), that.name());
                return Err(Error::request(message).remedies(remedies));
            }
        }
        for Requirement { feature, needed, within } in REQUIREMENTS {
            if self.has(*feature) && !self.has(*needed) && first_of(within).is_some() {
                let message = format!("{} works only with {}", feature.name(), needed.name());
                return Err(Error::request(message));
            }
        }
        Ok(())
    }

    /// Whether these would still go together with one more.
    pub fn admit(self, feature: Feature) -> bool {
        self.and(feature).check().is_ok()
    }
}
