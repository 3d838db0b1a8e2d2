//! Chooses the method and the width of each slice from how the last ones went.
//!
//! Collocation has two bounds on its width: the nodes must resolve the fastest frequency, and the sweeps
//! must converge. Carriers have only the second. They may fail, so they draw on a credit of work.

use super::generator::Generator;
use super::method::slice_work;

/// A rule of collocation, with roughly the phase that a slice of it holds at full accuracy.
struct RuleSize {
    nodes: usize,
    phase: f64,
}

const RULES: [RuleSize; 3] = [
    RuleSize { nodes: 8, phase: 0.5 },
    RuleSize { nodes: 16, phase: 6.5 },
    RuleSize { nodes: 32, phase: 26.0 },
];
const FINEST_RULE: &RuleSize = &RULES[2];

// The first guesses.
/// The orders of a slice add frequencies, so it must resolve a little more than the fastest one.
const FREQUENCY_MARGIN: f64 = 1.2;
/// The area of V in a slice of collocation, and in one of carriers, which keep every order apart.
const FIRST_AREA: f64 = 4.0;
const FIRST_AREA_OF_CARRIERS: f64 = 2.0;
/// The sweeps that the rules are compared at.
const TYPICAL_SWEEPS: usize = 6;
/// A new width costs new tables, so it must be larger by this much.
const WORTH_A_CHANGE: f64 = 1.15;
/// A slice that has failed to converge is followed by one this much narrower.
const AFTER_FAILURE: f64 = 0.5;

// How the sweeps set the width.
/// Below this many sweeps V is weak, and the width grows by `WEAK_GROWTH`.
const FEW_SWEEPS: usize = 4;
const WEAK_GROWTH: f64 = 3.0;
/// Below this many it grows by `GROWTH`.
const SAFE_SWEEPS: usize = 14;
const GROWTH: f64 = 1.2;
/// Past this many the orders of a slice begin to cancel, and the width falls by `SHRINKING`.
const MANY_SWEEPS: usize = 16;
const SHRINKING: f64 = 0.8;

// How the error, as a part of what is allowed, sets the width.
/// The error that is aimed at, and that from which the width may only fall.
const AIMED_ERROR: f64 = 0.3;
const LARGE_ERROR: f64 = 0.5;
/// One slice changes the width by no less and no more than these factors.
const LEAST_FACTOR: f64 = 0.4;
const MOST_FACTOR: f64 = 3.0;
/// A slice with too large an error is repeated at no more than this part of its width.
const AFTER_REJECTION: f64 = 0.85;
/// A slice that holds this part of its rule's phase was limited by the frequency, and so measures it.
const FULL_SLICE: f64 = 0.8;
/// After any other, the frequency is only let fall by this factor.
const RELAXATION: f64 = 1.05;

// Carriers.
/// They are tried where they may cost as much as this many slices of collocation.
const FEWEST_SAVED: f64 = 12.0;
/// Tries that fail may waste this part of what collocation would cost in all.
const RISK: f64 = 0.04;
/// A try is given up at this part of what collocation would cost, and a success earns this part of its
/// own work as credit.
const PATIENCE: f64 = 0.5;
const EARNED: f64 = 0.5;
/// With fewer orders than this their width grows: quickly below the small error, and else slowly.
const MANY_ORDERS: usize = 22;
const SMALL_ERROR: f64 = 0.2;
const QUICK_GROWTH: f64 = 1.4;
const SLOW_GROWTH: f64 = 1.05;
/// While collocation runs, their width recovers by this factor, up to so many of its slices.
const RECOVERY: f64 = 1.1;
const MOST_RECOVERED: f64 = 64.0 * FEWEST_SAVED;

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// With the rule at this place.
    Collocation(usize),
    Carriers,
}

pub struct StepController {
    /// The frequency that the nodes must resolve.
    rate: f64,
    /// The widest slice on which the sweeps converge quickly, and the widest for carriers.
    converging: f64,
    carried: f64,
    /// The work that may yet be lost on tries of carriers that fail.
    credit: f64,
    last: (Choice, f64),
}

/// How a slice went, if it converged: its orders or sweeps, and its error as a part of what was allowed.
pub type SliceOutcome = Option<(usize, f64)>;

fn work_of(rule: &RuleSize, generator: &Generator, sweeps: usize) -> f64 {
    slice_work(generator.len(), generator.element_count, rule.nodes, sweeps)
}

/// What collocation would cost over a width, if it had to follow the carriers.
fn work_without_carriers(generator: &Generator, width: f64) -> f64 {
    width * generator.fastest / FINEST_RULE.phase * work_of(FINEST_RULE, generator, FEW_SWEEPS)
}

impl StepController {
    pub fn new(generator: &Generator, strength: f64, span: f64) -> Self {
        Self {
            rate: FREQUENCY_MARGIN * generator.fastest + strength,
            converging: FIRST_AREA / strength,
            carried: FIRST_AREA_OF_CARRIERS / strength,
            credit: RISK * work_without_carriers(generator, span),
            last: (Choice::Carriers, 0.0),
        }
    }

    /// The work after which carriers are given up on a slice.
    pub fn patience(&self, generator: &Generator, width: f64) -> f64 {
        (PATIENCE * work_without_carriers(generator, width)).min(self.credit)
    }

    /// The widest slice that either method would take.
    pub fn widest(&self) -> f64 {
        self.carried.max(self.converging.min(FINEST_RULE.phase / self.rate))
    }

    /// For a slice that can be no wider than `room`.
    pub fn choose(&self, generator: &Generator, room: f64) -> (Choice, f64) {
        let width_of =
            |place: usize| (RULES[place].phase / self.rate).min(self.converging).min(room);
        let cost =
            |place: &usize| work_of(&RULES[*place], generator, TYPICAL_SWEEPS) / width_of(*place);
        let place = (0..RULES.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        let width = width_of(place);
        let carried = self.carried.min(room);
        let least_patience = FEWEST_SAVED * work_of(FINEST_RULE, generator, FEW_SWEEPS);
        if self.patience(generator, carried) >= least_patience && carried > 2.0 * width {
            return (Choice::Carriers, carried);
        }
        let choice = Choice::Collocation(place);
        let (last_choice, last_width) = self.last;
        let is_near = (last_width..WORTH_A_CHANGE * last_width).contains(&width) && width < room;
        if last_choice == choice && is_near { self.last } else { (choice, width) }
    }

    /// `work` is what the slice took.
    pub fn learn(&mut self, choice: Choice, width: f64, outcome: SliceOutcome, work: f64) {
        self.last = (choice, width);
        let Choice::Collocation(place) = choice else {
            return self.learn_of_carriers(width, outcome, work);
        };
        self.carried = (RECOVERY * self.carried).min(self.carried.max(MOST_RECOVERED * width));
        let Some((sweeps, error)) = outcome else {
            self.converging = AFTER_FAILURE * width;
            return;
        };
        self.converging = match sweeps {
            ..FEW_SWEEPS => self.converging.max(WEAK_GROWTH * width),
            FEW_SWEEPS..SAFE_SWEEPS => self.converging.max(GROWTH * width),
            SAFE_SWEEPS..=MANY_SWEEPS => self.converging,
            _ => SHRINKING * width,
        };
        self.learn_rate(&RULES[place], width, error);
    }

    fn learn_of_carriers(&mut self, width: f64, outcome: SliceOutcome, work: f64) {
        let Some((orders, error)) = outcome.filter(|(_, error)| *error <= 1.0) else {
            self.carried = AFTER_FAILURE * width;
            self.credit -= work;
            return;
        };
        self.credit += EARNED * work;
        if orders < MANY_ORDERS {
            let growth = if error < SMALL_ERROR { QUICK_GROWTH } else { SLOW_GROWTH };
            self.carried = self.carried.max(growth * width);
        }
    }

    /// The error grows as the width to the power of the nodes. One that is far below what is allowed may
    /// be only rounding, and then says little.
    fn learn_rate(&mut self, rule: &RuleSize, width: f64, error: f64) {
        let factor =
            (AIMED_ERROR / error).powf(1.0 / rule.nodes as f64).clamp(LEAST_FACTOR, MOST_FACTOR);
        let rate = rule.phase / (width * factor);
        self.rate = match error {
            1.0.. => rate.max(rule.phase / (AFTER_REJECTION * width)),
            LARGE_ERROR.. => self.rate.max(rate),
            _ if width * self.rate > FULL_SLICE * rule.phase => self.rate.min(rate),
            _ => (self.rate / RELAXATION).min(rate),
        };
    }
}
