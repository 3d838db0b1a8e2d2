//! A march at one time, and the errors that it has gathered.

use num_complex::Complex64;

use super::goal::Goal;
use super::method::{GroupChange, RowChange};
use crate::system::Time;

/// The rounding of one slice, in units of epsilon times its bulk.
const ROUNDINGS: f64 = 2.0;
/// A slice's error that is within this many such roundings is taken for rounding.
const ROUNDING_MARGIN: f64 = 32.0;

/// A march at one time.
pub struct Position<'a> {
    goal: Goal<'a>,
    pub t: Time,
    /// exp(i·Re E·(t − `origin`))·ψ, which changes only as V acts or a state decays.
    pub vector: Vec<Complex64>,
    pub origin: Time,
    /// The norm at the start.
    norm: f64,
    /// The group of each row.
    pub groups: Vec<usize>,
    /// For each group, its largest size and its error so far.
    pub sizes: Vec<f64>,
    errors: Vec<f64>,
    /// A frequency that has rounded shifts the phase of what V does at a time t by a part of t. So this
    /// adds up each change of the vector, as a part of its size, times the time of that change.
    exposure: f64,
    /// What has passed the rim.
    lost: f64,
}

/// It is never zero, so that it can be divided by.
fn norm_of(vector: &[Complex64]) -> f64 {
    vector.iter().fold(0.0, |norm: f64, value| norm.hypot(value.norm())).max(f64::MIN_POSITIVE)
}

impl<'a> Position<'a> {
    /// See `Goal::least_sizes` for `ratio`.
    pub fn new(goal: Goal<'a>, t: Time, origin: Time, vector: Vec<Complex64>, ratio: f64) -> Self {
        let norm = norm_of(&vector);
        let sizes = goal.least_sizes(vector.len(), norm, ratio);
        Self {
            goal,
            t,
            groups: (0..vector.len()).map(|row| goal.group_of(row)).collect(),
            vector,
            origin,
            norm,
            errors: vec![0.0; sizes.len()],
            sizes,
            exposure: 0.0,
            lost: 0.0,
        }
    }

    /// Makes room for the rows that a growing basis has added.
    pub fn extend_to(&mut self, rows: usize) {
        self.groups.extend((self.vector.len()..rows).map(|row| self.goal.group_of(row)));
        self.vector.resize(rows, Complex64::ZERO);
        if let Goal::EachRow(floor) = self.goal {
            self.sizes.resize(rows, floor * self.norm);
            self.errors.resize(rows, 0.0);
        }
    }

    pub fn present_norm(&self) -> f64 {
        norm_of(&self.vector)
    }

    /// Where the state grows, so do its errors. Those of orders are handed on in `errors`.
    pub fn magnify_errors(&mut self, growth: f64) {
        if growth > 1.0 && !matches!(self.goal, Goal::ByOrder(_)) {
            self.errors.iter_mut().for_each(|error| *error *= growth);
        }
    }

    /// The largest norm so far, roughly.
    pub fn size(&self) -> f64 {
        self.sizes.iter().copied().fold(self.norm, f64::max)
    }

    /// The amplitude that may be lost at the rim over the whole march.
    pub fn negligible_amplitude(&self) -> f64 {
        let size = if let Goal::EachRow(_) = self.goal { self.norm } else { self.sizes[0] };
        self.goal.negligible_amplitude() * size
    }

    /// What may pass the rim in one slice, given its own `part` of the tolerance and the `share` of the
    /// rim in all. It may also use some of what earlier slices left unused.
    pub fn may_lose(&self, part: f64, share: f64) -> f64 {
        const OF_UNUSED: f64 = 1.0 / 64.0;
        /// The errors so far arrive at the rim too, and a basis that followed them would never stop.
        const OF_ERRORS: f64 = 1.0 / 128.0;
        let whole = self.negligible_amplitude();
        let errors =
            if let Goal::EachRow(_) = self.goal { 0.0 } else { self.errors[0] - self.lost };
        (part * whole).max(OF_UNUSED * (share * whole - self.lost)).max(OF_ERRORS * errors)
    }

    /// What a slice does to each group.
    pub fn gathered(&self, rows: &[RowChange]) -> Vec<GroupChange> {
        let mut groups = vec![GroupChange::default(); self.sizes.len()];
        for (row, &group) in rows.iter().zip(&self.groups) {
            // Squares are taken in units of the group's size, so that they do not underflow.
            groups[group].add_squares(row, self.sizes[group].recip());
        }
        for (group, &size) in groups.iter_mut().zip(&self.sizes) {
            group.take_roots(size);
        }
        groups
    }

    /// The largest error of a slice, as a part of what is allowed inside it and at its end.
    pub fn judge(&self, groups: &[GroupChange], inside: f64, at_end: f64) -> f64 {
        let mut worst: f64 = 0.0;
        for (group, &known) in groups.iter().zip(&self.sizes) {
            if !(group.size + group.end_error).is_finite() {
                return f64::NAN;
            }
            let size = known.max(group.size);
            let rounding = ROUNDING_MARGIN * ROUNDINGS * f64::EPSILON * group.bulk;
            worst = worst.max(group.inner_error / (inside * size).max(rounding));
            worst = worst.max(group.end_error / (at_end.max(f64::EPSILON) * size).max(rounding));
        }
        worst
    }

    pub fn lose(&mut self, size: f64) {
        self.lost += size;
        self.errors[0] += size;
    }

    /// Counts a part of the integral of V's norm that the march has passed over.
    pub fn skip(&mut self, area: f64) {
        if let Goal::ByOrder(groups) = self.goal {
            for (group, order) in groups.orders().enumerate().filter(|(_, order)| *order > 0) {
                self.errors[group] += area * self.sizes[order - 1];
            }
        } else {
            self.errors[0] += area * self.size();
        }
    }

    /// Adds the errors of a slice that ends at `next`. Its width is off by the part `blur`.
    pub fn account(&mut self, groups: &[GroupChange], next: Time, blur: f64) {
        let mut moved: f64 = 0.0;
        for ((error, size), group) in self.errors.iter_mut().zip(&mut self.sizes).zip(groups) {
            // The mean of |re| + |im| overstates a size by up to √2.
            *size = size.max(group.size / std::f64::consts::SQRT_2);
            *error += group.end_error + group.left_out;
            *error += (ROUNDINGS * f64::EPSILON + blur) * group.bulk;
            moved = moved.max(group.change / *size);
        }
        self.exposure += moved * self.t.to_f64().abs().max(next.to_f64().abs());
    }

    /// The time over which the rounding of the frequencies has acted, at a time of this size.
    pub fn exposure(&self, t: f64) -> f64 {
        self.exposure.min(2.0 * t)
    }

    /// The error of each order and observable, or else the one of the state, at a time inside the slice
    /// that was accounted last. `rounding` is the relative error of the phases.
    pub fn errors(&self, groups: &[GroupChange], rounding: f64) -> Vec<f64> {
        let inside = |group: usize| groups[group].inner_error + groups[group].left_out;
        let Goal::ByOrder(by_order) = self.goal else {
            let errors = self.errors.iter().enumerate().map(|(group, error)| error + inside(group));
            return vec![errors.sum::<f64>() + rounding * self.size()];
        };
        // An order inherits the relative errors of those below it, and an observable that of its order.
        let mut relative = Vec::<f64>::with_capacity(groups.len());
        for (group, order) in by_order.orders().enumerate() {
            let source = if group < by_order.orders { order.checked_sub(1) } else { Some(order) };
            let inherited = source.map_or(rounding, |source| relative[source]);
            relative.push(inherited + self.errors[group] / self.sizes[group]);
        }
        (0..groups.len()).map(|group| relative[group] * self.sizes[group] + inside(group)).collect()
    }
}
