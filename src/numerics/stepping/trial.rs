//! Tries one slice of a march, by the method and with the width that promise most.

use num_complex::Complex64;

use super::controller::{Choice, StepController};
use super::course::Course;
use super::generator::Generator;
use super::goal::Goal;
use super::method::{
    COARSE, Carriers, Collocation, FINE, GroupChange, MEDIUM, RowChange, Slice, SliceMethod,
};
use super::position::Position;
use crate::diagnostics::{Error, Result};
use crate::system::Time;

/// The part of the tolerance for the errors of the slices, and likewise for what passes the rim.
pub const SLICE_SHARE: f64 = 0.25;
/// A slice of the least width is taken as it is if it moves no group by more than this part of its size.
const HARMLESS: f64 = 1e-7;
/// A slice whose terms cancel so much that their rounding is this part of a group's size has no digits.
const MOST_ROUNDING: f64 = 1e-4;
/// A kink is passed within this many slices of the least width, and a pole is not.
const MOST_FINEST_SLICES: usize = 2000;
/// The place of `Carriers` among the methods. The rules of collocation come before it.
const CARRIERS: usize = 3;

/// The slice that was tried last.
pub struct Trial {
    methods: [Box<dyn SliceMethod>; 4],
    controller: StepController,
    /// A place in `methods`, unless V is negligible on the slice.
    method: Option<usize>,
    pub width: f64,
    pub next: Time,
    /// The relative error of the width.
    pub blur: f64,
    /// For each row, exp(−i·Re E·(t − origin)) at its beginning.
    pub turns: Vec<Complex64>,
    pub rows: Vec<RowChange>,
    pub groups: Vec<GroupChange>,
    /// The part of the tolerance that it may lose at the rim.
    pub part: f64,
    finest_in_a_row: usize,
}

/// What a slice is a part of.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub generator: &'a Generator,
    pub goal: Goal<'a>,
    /// The length of the whole march.
    pub span: f64,
    /// Whether the basis may yet grow.
    pub is_growing: bool,
}

impl Trial {
    pub fn new(generator: &Generator, course: &Course) -> Self {
        Self {
            methods: [
                Box::new(Collocation::new(&COARSE)),
                Box::new(Collocation::new(&MEDIUM)),
                Box::new(Collocation::new(&FINE)),
                Box::new(Carriers::default()),
            ],
            controller: StepController::new(generator, course.strength, course.span().abs()),
            method: None,
            width: 0.0,
            next: course.from,
            blur: 0.0,
            turns: Vec::new(),
            rows: Vec::new(),
            groups: Vec::new(),
            part: 0.0,
            finest_in_a_row: 0,
        }
    }

    /// Tries the next slice, and says whether it is precise enough. It adds its multiplications to `work`.
    pub fn take(
        &mut self,
        context: Context,
        course: &mut Course,
        at: &mut Position,
        work: &mut f64,
    ) -> Result<bool> {
        let Context { generator, goal, span, is_growing } = context;
        let room = course.room(generator, at.t, self.controller.widest());
        at.skip(room.skipped);
        *work += room.work;
        let (choice, wanted) = match room.is_free {
            true => (Choice::Carriers, room.width),
            false => self.controller.choose(generator, room.width),
        };
        let finest = at.t.finest(course.span());
        self.set_end(
            at.t,
            wanted.max(finest),
            course.next_breakpoint(generator, at.t),
            room.is_free,
        );
        let width = self.width.abs();
        // These errors are allowed inside the slice, and at its end.
        let inside = SLICE_SHARE * goal.tolerance();
        let at_end = inside * (width / span).min(1.0);
        self.part = (at_end / 2.0).max(16.0 * f64::EPSILON) / goal.tolerance();

        let since_origin = at.t.since(at.origin);
        self.turns.clear();
        self.turns.extend(generator.energies.iter().map(|energy| since_origin.phase(-energy.re)));
        let start: Vec<Complex64> =
            at.vector.iter().zip(&self.turns).map(|(value, turn)| value * turn).collect();
        if room.is_free {
            self.method = None;
            self.rows = start.iter().map(|value| RowChange::at_rest(*value)).collect();
            self.groups = at.gathered(&self.rows);
            return Ok(true);
        }
        // What is left out drifts to the rim, where it must not pass for the state's own spreading.
        let share = if is_growing { 1.0 / 16.0 } else { 0.5 };
        let slice = Slice {
            generator,
            envelopes: &room.envelopes,
            has_pole: room.has_pole,
            begin: at.t,
            width: self.width,
            start: &start,
            goal,
            groups: &at.groups,
            sizes: &at.sizes,
            norm: at.size(),
            truncation: (share * at_end).max(f64::EPSILON / 4.0),
        };
        let method = if let Choice::Collocation(place) = choice { place } else { CARRIERS };
        self.method = Some(method);
        let before = *work;
        let most_work = before + self.controller.patience(generator, width);
        let orders = self.methods[method].take(&slice, &mut self.rows, work, most_work);
        self.groups = at.gathered(&self.rows);
        let error = at.judge(&self.groups, inside, at_end);
        let outcome = orders.filter(|_| error.is_finite()).map(|orders| (orders, error));
        let is_good = outcome.is_some() && error <= 1.0;
        let is_finest = wanted <= finest;
        if is_good || !is_finest {
            self.controller.learn(choice, width, outcome, *work - before);
        }
        self.finest_in_a_row = if is_finest { self.finest_in_a_row + 1 } else { 0 };
        // A kink can't be resolved, but on the finest slice it does no harm.
        let is_good = is_good
            || (is_finest && outcome.is_some() && self.is_within(HARMLESS, at, |x| x.end_error));
        let has_digits = self.is_within(MOST_ROUNDING, at, |group| f64::EPSILON * group.bulk);
        let is_stuck = (is_finest && !is_good) || self.finest_in_a_row > MOST_FINEST_SLICES;
        let cause = match (is_stuck, is_good && !has_digits) {
            (true, _) => "is singular or not a number, or the amplitudes overflow double precision",
            (_, true) => "has terms that cancel until no digit is left",
            _ => return Ok(is_good),
        };
        Err(Error::request(format!("at t = {:?} the drive {cause}", at.t.to_f64())))
    }

    /// Whether some measure of each group is within this part of the largest group.
    fn is_within(&self, part: f64, at: &Position, measure: impl Fn(&GroupChange) -> f64) -> bool {
        let size = self.groups.iter().map(|group| group.size).fold(at.size(), f64::max);
        self.groups.iter().all(|group| measure(group) <= part * size)
    }

    /// A slice that reaches a breakpoint ends exactly there.
    fn set_end(&mut self, t: Time, width: f64, breakpoint: Time, is_free: bool) {
        /// With so few bits a width stays the same from one slice to the next, and so do its tables.
        const DROPPED_BITS: u32 = 44;
        let to_breakpoint = breakpoint - t;
        if width >= to_breakpoint.abs() * (1.0 - 1e-12) {
            self.width = to_breakpoint;
            self.next = breakpoint;
            self.blur = (Time::EPSILON * breakpoint.to_f64() / to_breakpoint).abs().min(1.0);
        } else {
            let mask = if is_free { !0 } else { !0 << DROPPED_BITS };
            self.width = f64::from_bits(width.to_bits() & mask).copysign(to_breakpoint);
            self.next = t + self.width;
            self.blur = 0.0;
        }
    }

    /// The change of these rows, at each of these times since the slice began.
    pub fn changes(&mut self, rows: &[usize], offsets: &[f64]) -> Vec<Complex64> {
        let mut changes = vec![Complex64::ZERO; offsets.len() * rows.len()];
        if let Some(method) = self.method.filter(|_| !changes.is_empty()) {
            self.methods[method].changes(self.width, rows, offsets, &mut changes);
        }
        changes
    }
}
