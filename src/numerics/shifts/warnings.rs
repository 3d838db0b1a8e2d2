//! Says where numbers are missing or the series may fail, and what to do about it.

use std::fmt;

use indexmap::IndexMap;

use super::point::{LargeAdmixture, PointFault, ShiftPoint};
use crate::algebra::{Scalar, exact_sum};
use crate::perturbation::{DysonSeries, Effective};

/// More warnings of one kind than this would not be read.
const MOST_WARNINGS: usize = 3;

/// A document shows the cause alone, since its reader runs no command.
pub struct ShiftWarning {
    pub cause: String,
    pub remedy: Option<String>,
}

impl fmt::Display for ShiftWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, "; {remedy}"))
    }
}

pub struct ShiftWarnings<'a> {
    pub effective: &'a Effective,
    pub series: &'a DysonSeries,
    pub swept: &'a [String],
    pub points: &'a [ShiftPoint],
}

impl ShiftWarnings<'_> {
    pub fn all(&self) -> Vec<ShiftWarning> {
        let mut warnings = self.of_faults();
        warnings.extend(self.of_admixtures());
        warnings.extend(self.of_divergence());
        warnings
    }

    fn of_faults(&self) -> Vec<ShiftWarning> {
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
            let place = format!("at {}{others}", self.place(point));
            warnings.push(self.of_fault(fault, &place, cause));
        }
        if let Some(rest @ 1..) = by_cause.len().checked_sub(MOST_WARNINGS) {
            let cause = format!("further causes of this kind are left out here: {rest}");
            warnings.push(ShiftWarning { cause, remedy: None });
        }
        warnings
    }

    fn of_fault(&self, fault: &PointFault, place: &str, cause: &str) -> ShiftWarning {
        let outcome =
            if self.swept.is_empty() { "the formulas fail" } else { "there is no number" };
        match fault {
            PointFault::Degenerate(degeneracy) => ShiftWarning {
                cause: format!("{place} {cause}, so {outcome}"),
                remedy: self.keeping(&degeneracy.kept, &degeneracy.other, &degeneracy.frame),
            },
            PointFault::Refused(_) => {
                ShiftWarning { cause: format!("{place} {outcome}: {cause}"), remedy: None }
            }
            PointFault::SpecialCase => ShiftWarning {
                cause: format!("{place} {cause}"),
                remedy: Some("Options::numeric gives that case".into()),
            },
        }
    }

    /// For each pair of states, the largest of all points.
    fn of_admixtures(&self) -> Vec<ShiftWarning> {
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

    fn of_admixture(&self, admixture: &LargeAdmixture, point: &ShiftPoint) -> ShiftWarning {
        let LargeAdmixture { kept, other, frame, size } = admixture;
        let place = self.place(point);
        let to_all_orders = Some("`evolve` takes the drive to all orders".to_owned());
        if kept == other {
            let first = &self.effective.states[0].label;
            let index = ratio(2.0 * size);
            let cause = format!(
                "at {place} the drive modulates |{kept}> against |{first}> with an index of {index}, so the series may fail"
            );
            return ShiftWarning { cause, remedy: to_all_orders };
        }
        let gap = match size.is_finite() {
            true => format!("only {} times their coupling", ratio(1.0 / size)),
            false => "zero".into(),
        };
        let is_twin = |next: &LargeAdmixture| next.other == *other && next.frame != *frame;
        // An effective Hamiltonian keeps each state in one frame.
        let has_twin =
            point.large_admixtures.iter().any(|next| next.kept == *kept && is_twin(next));
        let remedy = self.keeping(kept, other, frame).filter(|_| !has_twin);
        let frame = match remedy {
            Some(_) => String::new(),
            None => format!(" in the frame {}", exact_sum(frame)),
        };
        ShiftWarning {
            cause: format!(
                "at {place} the gap from |{kept}> to |{other}>{frame} is {gap}, so the series may fail"
            ),
            remedy: remedy.or(to_all_orders),
        }
    }

    /// How to keep another state in a frame, unless it is kept in another already.
    fn keeping(&self, kept: &str, other: &str, frame: &Scalar) -> Option<String> {
        let effective = self.effective;
        let is_joint = effective.is_joint();
        if kept == other || (is_joint && effective.states.iter().any(|state| state.label == other))
        {
            return None;
        }
        let word = |text: &str| text.replace(' ', "");
        let from = |state: &str| format!("Options::from(\"{}\")", word(state));
        let mut options = Vec::new();
        if !is_joint {
            options.push(from(kept));
        } else if self.series.options.from.is_empty() {
            // The option takes the place of the model's own states.
            options.extend(self.series.problem.initial.iter().map(|state| from(&state.label)));
        }
        options.push(from(other));
        if !frame.is_zero() {
            let frame = word(&exact_sum(frame));
            options.push(format!("Options::frames(\"{}\", \"{frame}\")", word(other)));
        }
        let instead = match self.series.options.combine {
            Some(_) => " in place of Options::combine",
            None => "",
        };
        Some(format!("keep it too, with `effective` and {}{instead}", options.join(" ")))
    }

    fn of_divergence(&self) -> Option<ShiftWarning> {
        let mut unexplained = self.points.iter().filter(|point| point.large_admixtures.is_empty());
        let (point, order) = unexplained.find_map(|point| Some((point, point.diverges_after?)))?;
        let cause = format!(
            "at {} the orders grow after order {order}, so the series diverges; its best sum stops there",
            self.place(point)
        );
        Some(ShiftWarning { cause, remedy: None })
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

fn ratio(value: f64) -> String {
    if (0.01..1e4).contains(&value) { format!("{value:.2}") } else { format!("{value:.1e}") }
}
