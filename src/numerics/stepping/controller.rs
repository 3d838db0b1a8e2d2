//! Chooses the method and the width of each slice from how the last ones went.

use super::generator::Generator;
use super::method::slice_work;

/// For collocation on 8, 16 and 32 nodes, roughly the phase that a slice can hold at full accuracy.
const RULES: [(usize, f64); 3] = [(8, 0.5), (16, 6.5), (32, 26.0)];
/// Past this many sweeps the orders of a slice begin to cancel.
const MANY_SWEEPS: usize = 16;
const MANY_ORDERS: usize = 22;
/// Carriers are tried where they may cost as much as this many slices of collocation.
const FEWEST_SAVED: f64 = 12.0;
/// Such tries may waste this part of what collocation would cost in all.
const RISK: f64 = 0.04;
/// A new width costs new tables, so it must be larger by this much.
const WORTH_A_CHANGE: f64 = 1.15;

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

/// How a slice went: its orders, and its error as a part of what was allowed.
pub type SliceOutcome = Option<(usize, f64)>;

impl StepController {
    pub fn new(generator: &Generator, strength: f64, span: f64) -> Self {
        let rate = 1.2 * generator.fastest + strength;
        let converging = 4.0 / strength;
        Self {
            rate,
            converging,
            carried: converging / 2.0,
            credit: RISK * Self::work_without_carriers(generator, span),
            last: (Choice::Carriers, 0.0),
        }
    }

    /// What collocation would cost over a width, if it had to follow the carriers.
    fn work_without_carriers(generator: &Generator, width: f64) -> f64 {
        width * generator.fastest / RULES[2].1
            * slice_work(generator.len(), generator.element_count, RULES[2].0, 4)
    }

    /// The work after which carriers are given up on a slice.
    pub fn patience(&self, generator: &Generator, width: f64) -> f64 {
        (Self::work_without_carriers(generator, width) / 2.0).min(self.credit)
    }

    /// The widest slice that either method would take.
    pub fn widest(&self) -> f64 {
        self.carried.max(self.converging.min(RULES[2].1 / self.rate))
    }

    /// For a slice that can be no wider than `room`.
    pub fn choose(&self, generator: &Generator, room: f64) -> (Choice, f64) {
        let width = |place: usize| (RULES[place].1 / self.rate).min(self.converging).min(room);
        let cost = |place: &usize| {
            slice_work(generator.len(), generator.element_count, RULES[*place].0, 6) / width(*place)
        };
        let place = (0..RULES.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        let carried = self.carried.min(room);
        let is_worth_a_try = self.patience(generator, carried)
            >= FEWEST_SAVED * slice_work(generator.len(), generator.element_count, RULES[2].0, 4);
        if is_worth_a_try && carried > 2.0 * width(place) {
            return (Choice::Carriers, carried);
        }
        let choice = Choice::Collocation(place);
        let width = width(place);
        let is_near = self.last.0 == choice
            && self.last.1 <= width
            && width < WORTH_A_CHANGE * self.last.1
            && width < room;
        if is_near { self.last } else { (choice, width) }
    }

    /// `work` is what the slice took.
    pub fn learn(&mut self, choice: Choice, width: f64, outcome: SliceOutcome, work: f64) {
        self.last = (choice, width);
        let Choice::Collocation(place) = choice else {
            match outcome {
                Some((orders, error)) if error <= 1.0 => {
                    self.credit += work / 2.0;
                    if orders < MANY_ORDERS {
                        self.carried =
                            self.carried.max(width * if error < 0.2 { 1.4 } else { 1.05 });
                    }
                }
                _ => (self.carried, self.credit) = (width / 2.0, self.credit - work),
            }
            return;
        };
        self.carried = (1.1 * self.carried).min(self.carried.max(64.0 * FEWEST_SAVED * width));
        let Some((sweeps, error)) = outcome else {
            self.converging = width / 2.0;
            return;
        };
        self.converging = match sweeps {
            _ if sweeps > MANY_SWEEPS => 0.8 * width,
            ..4 => self.converging.max(3.0 * width),
            _ if sweeps + 2 < MANY_SWEEPS => self.converging.max(1.2 * width),
            _ => self.converging,
        };
        let (nodes, phase) = RULES[place];
        // An error far below what is allowed may be only rounding, and then says little.
        let factor = (0.3 / error).powf(1.0 / nodes as f64).clamp(0.4, 3.0);
        let rate = phase / (width * factor);
        self.rate = match error {
            1.0.. => rate.max(phase / (0.85 * width)),
            0.5.. => self.rate.max(rate),
            _ if width * self.rate > 0.8 * phase => self.rate.min(rate),
            _ => (self.rate / 1.05).min(rate),
        };
    }
}
