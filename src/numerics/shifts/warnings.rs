//! Chooses the few warnings that say where numbers are missing, or where the series may fail.

use indexmap::IndexMap;

use super::point::{LargeAdmixture, PointFault, ShiftPoint};
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::{Keeping, SmallGap, Warning};
use crate::perturbation::{Degeneracy, Effective};
use crate::request::Posed;

/// More warnings of one kind than this would not be read.
const MOST_WARNINGS: usize = 3;

pub struct ShiftWarnings<'a> {
    pub effective: &'a Effective,
    pub posed: Posed<'a>,
    pub swept: &'a [String],
    pub points: &'a [ShiftPoint],
}

impl ShiftWarnings<'_> {
    pub fn all(&self) -> Vec<Warning> {
        let mut warnings = self.of_faults();
        warnings.extend(self.of_admixtures());
        warnings.extend(self.of_divergence());
        warnings
    }

    fn of_faults(&self) -> Vec<Warning> {
        let mut by_cause = IndexMap::<String, Vec<(&PointFault, &ShiftPoint)>>::new();
        for point in self.points {
            for fault in &point.faults {
                by_cause.entry(fault.cause()).or_default().push((fault, point));
            }
        }
        let mut warnings = Vec::new();
        for (cause, places) in by_cause.iter().take(MOST_WARNINGS) {
            let (fault, point) = places[0];
            let others = match places.len() - 1 {
                0 => String::new(),
                1 => " and at 1 other point".into(),
                count => format!(" and at {count} other points"),
            };
            let place = self.place(point) + &others;
            warnings.push(self.of_fault(fault, place, cause.clone()));
        }
        if let Some(rest @ 1..) = by_cause.len().checked_sub(MOST_WARNINGS) {
            warnings.push(Warning::FurtherCauses(rest));
        }
        warnings
    }

    fn of_fault(&self, fault: &PointFault, at: String, cause: String) -> Warning {
        let is_swept = !self.swept.is_empty();
        match fault {
            PointFault::Degenerate(Degeneracy { kept, other, frame, .. }) => Warning::Degenerate {
                at,
                is_swept,
                cause,
                keeping: self.keeping(kept, other, frame),
            },
            PointFault::Refused(_) => Warning::Refused { at, is_swept, cause },
            PointFault::SpecialCase => Warning::SpecialCase { at },
        }
    }

    /// For each pair of states, the largest of all points.
    fn of_admixtures(&self) -> Vec<Warning> {
        let mut worst = IndexMap::<(&str, &str), (&LargeAdmixture, &ShiftPoint)>::new();
        for point in self.points {
            for next in &point.large_admixtures {
                let known = worst.entry((&next.kept, &next.other)).or_insert((next, point));
                if next.size > known.0.size {
                    *known = (next, point);
                }
            }
        }
        worst
            .sort_by(|a, (left, _), b, (right, _)| right.size.total_cmp(&left.size).then(a.cmp(b)));
        let worst = worst.into_values().take(MOST_WARNINGS);
        worst.map(|(admixture, point)| self.of_admixture(admixture, point)).collect()
    }

    fn of_admixture(&self, admixture: &LargeAdmixture, point: &ShiftPoint) -> Warning {
        let LargeAdmixture { kept, other, frame, size } = admixture;
        let at = self.place(point);
        if kept == other {
            let against = self.effective.states[0].label.clone();
            return Warning::Modulated { at, state: kept.clone(), against, index: 2.0 * size };
        }
        let is_twin = |next: &LargeAdmixture| next.other == *other && next.frame != *frame;
        // An effective Hamiltonian keeps each state in one frame.
        let has_twin =
            point.large_admixtures.iter().any(|next| next.kept == *kept && is_twin(next));
        Warning::SmallGap(Box::new(SmallGap {
            at,
            kept: kept.clone(),
            other: other.clone(),
            frame: exact_sum(frame),
            admixture: *size,
            keeping: self.keeping(kept, other, frame).filter(|_| !has_twin),
        }))
    }

    /// How to keep another state in a frame, unless it is kept in another already.
    fn keeping(&self, kept: &str, other: &str, frame: &Scalar) -> Option<Keeping> {
        let effective = self.effective;
        let is_joint = effective.is_joint();
        if kept == other || (is_joint && effective.states.iter().any(|state| state.label == other))
        {
            return None;
        }
        let options = &self.posed.task.options;
        let mut states = Vec::new();
        if !is_joint {
            states.push(kept.to_owned());
        } else if options.from.is_empty() {
            // The option takes the place of the model's own states.
            states.extend(self.posed.problem.initial.iter().map(|state| state.label.clone()));
        }
        states.push(other.to_owned());
        Some(Keeping {
            states,
            frame: (!frame.is_zero()).then(|| exact_sum(frame)),
            replaces_combination: options.combine.is_some(),
        })
    }

    fn of_divergence(&self) -> Option<Warning> {
        let mut unexplained = self.points.iter().filter(|point| point.large_admixtures.is_empty());
        let (point, order) = unexplained.find_map(|point| Some((point, point.diverges_after?)))?;
        Some(Warning::GrowingOrders { at: self.place(point), order })
    }

    fn place(&self, point: &ShiftPoint) -> String {
        let values = self.swept.iter().zip(point.parameters.iter());
        let values: Vec<String> =
            values.map(|(name, value)| format!("{name} = {}", plain(*value))).collect();
        if values.is_empty() { "the defaults".into() } else { values.join(", ") }
    }
}

fn plain(value: f64) -> String {
    let is_short = value == 0.0 || (1e-5..1e7).contains(&value.abs());
    if is_short { value.to_string() } else { format!("{value:e}") }
}
