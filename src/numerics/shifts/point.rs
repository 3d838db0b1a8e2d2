//! The numbers at one point, and the signs there that the series fails.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_complex::Complex64;

use super::calculator::{Calculator, Extent, assumptions_hold};
use crate::algebra::{Scalar, Symbol};
use crate::diagnostics::{ErrorKind, Progress, Result, SPECIAL_CASE};
use crate::numerics::sampling::Setting;
use crate::perturbation::{Admixture, Degeneracy, Effective, EntryKind, at_values};
use crate::precision::is_identically_zero;
use crate::request::{Order, Posed};

/// Between two levels the series ends at an admixture of 1/2, and is slow well before that.
const LARGE_ADMIXTURE: f64 = 0.2;

/// Orders of entries, with `None` for those that have no number.
pub type Numbers = BTreeMap<(EntryKind, usize), Option<Complex64>>;

#[derive(Default)]
pub struct ShiftPoint {
    pub parameters: Arc<[f64]>,
    /// Each order of each entry. There is none at a pole, or where a symbol has no value.
    pub values: Vec<Vec<Option<Complex64>>>,
    pub(super) large_admixtures: Vec<LargeAdmixture>,
    /// The smallest order of an entry whose last orders grow.
    pub(super) diverges_after: Option<usize>,
    pub(super) faults: Vec<PointFault>,
}

pub struct LargeAdmixture {
    pub kept: String,
    pub other: String,
    pub frame: Scalar,
    pub size: f64,
}

/// Why numbers are missing at a point, or are not those of the model there.
pub enum PointFault {
    Degenerate(Degeneracy),
    /// The message with which the request is refused there.
    Refused(String),
    /// The formulas have symbols, and their defaults are a special case.
    SpecialCase,
}

/// The numbers of a point that was worked out anew, which may have orders that the formulas lack.
pub struct Recalculated {
    pub point: ShiftPoint,
    pub numbers: Numbers,
}

impl PointFault {
    pub fn cause(&self) -> String {
        match self {
            Self::Degenerate(degeneracy) => degeneracy.cause(),
            Self::Refused(message) => message.clone(),
            Self::SpecialCase => SPECIAL_CASE.into(),
        }
    }
}

/// To ten digits, so that rounding, and with it the units, can't decide a tie.
fn rounded(size: f64) -> f64 {
    format!("{size:.9e}").parse().unwrap_or(size)
}

fn value_at(setting: &Setting) -> impl Fn(&Symbol) -> Option<Scalar> {
    |symbol| setting.value_of(symbol).or_else(|| symbol.default.clone())
}

pub fn formulas_hold(effective: &Effective, setting: &Setting) -> bool {
    assumptions_hold(&effective.assumptions, &value_at(setting))
}

impl ShiftPoint {
    pub fn is_perturbative(&self) -> bool {
        self.large_admixtures.is_empty() && self.diverges_after.is_none() && self.faults.is_empty()
    }

    /// Why some numbers are missing.
    pub fn fault(&self) -> Option<String> {
        let causes: Vec<String> = self.faults.iter().map(PointFault::cause).collect();
        (!causes.is_empty()).then(|| causes.join("; "))
    }

    pub(super) fn of_formulas(
        effective: &Effective,
        extent: Extent,
        setting: &Setting,
        progress: &Progress,
    ) -> Result<Self> {
        let symbols = value_at(setting);
        let mut calculator = Calculator::new(&symbols, extent, setting);
        let mut point = Self { parameters: setting.floats.clone(), ..Self::default() };
        for entry in &effective.entries {
            let mut numbers = Vec::new();
            for (_, value) in &entry.orders {
                progress.check()?;
                numbers.push(calculator.number(value));
            }
            let orders = entry.orders.iter().map(|(q, _)| *q).zip(numbers.iter().copied());
            point.diverges_after = point.diverges_after.or_else(|| divergence(orders));
            point.values.push(numbers);
        }
        point.large_admixtures =
            large_admixtures(&effective.admixtures, &mut calculator, progress)?;
        Ok(point)
    }

    pub(super) fn numbers(&self, effective: &Effective) -> Numbers {
        let mut numbers = Numbers::new();
        for (entry, values) in effective.entries.iter().zip(&self.values) {
            let places = entry.orders.iter().map(|(q, _)| (entry.role, *q));
            numbers.extend(places.zip(values.iter().copied()));
        }
        numbers
    }
}

/// The smallest order, if the last three grow. One order may be small by chance, so two would not
/// do.
fn divergence(orders: impl Iterator<Item = (usize, Option<Complex64>)>) -> Option<usize> {
    let sizes = orders.filter_map(|(q, number)| Some((q, number?.norm())));
    let sizes: Vec<(usize, f64)> = sizes.filter(|(q, size)| *q > 0 && *size > 0.0).collect();
    let exceeds = |later: f64, earlier: f64| later > earlier && rounded(later / earlier) > 1.0;
    let &[(_, a), (_, b), (_, c)] = sizes.last_chunk()?;
    let smaller =
        |best: (usize, f64), next: (usize, f64)| if exceeds(best.1, next.1) { next } else { best };
    let (smallest, _) = sizes.into_iter().reduce(smaller)?;
    (exceeds(b, a) && exceeds(c, b)).then_some(smallest)
}

/// For each kept state, those of the lowest order that has any. Higher orders inherit their size,
/// whatever their own gaps are.
fn large_admixtures(
    admixtures: &[Admixture],
    calculator: &mut Calculator,
    progress: &Progress,
) -> Result<Vec<LargeAdmixture>> {
    let mut large = Vec::new();
    let mut lowest = BTreeMap::<&str, usize>::new();
    for admixture in admixtures {
        progress.check()?;
        let size = calculator.size(&admixture.value);
        if size > LARGE_ADMIXTURE && rounded(size) > LARGE_ADMIXTURE {
            let order = lowest.entry(&admixture.kept).or_insert(admixture.order);
            *order = admixture.order.min(*order);
            large.push((admixture, rounded(size)));
        }
    }
    large.retain(|(admixture, _)| admixture.order == lowest[admixture.kept.as_str()]);
    let owned = |(Admixture { kept, other, frame, .. }, size): (&Admixture, f64)| LargeAdmixture {
        kept: kept.clone(),
        other: other.clone(),
        frame: frame.clone(),
        size,
    };
    Ok(large.into_iter().map(owned).collect())
}

impl Recalculated {
    pub fn new(effective: &Effective, posed: Posed, setting: &Setting) -> Result<Self> {
        let there = match effective.at_point(posed, &setting.exact) {
            Ok(there) => there,
            Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Limit) => {
                return Err(setting.blame(error));
            }
            Err(error) => return Ok(Self::refused(effective, setting, error.message())),
        };
        let progress = &posed.task.options.progress;
        let mut point = ShiftPoint::of_formulas(&there, Extent::of(&there), setting, progress)?;
        let mut numbers = point.numbers(&there);
        if numbers.values().any(Option::is_none) && there.values().all(Scalar::is_constant) {
            point.faults.push(PointFault::Refused("a value is too large for a double".into()));
        }
        for role in roles(effective) {
            let missing =
                there.first_missing_order(role).map(|first| orders_from(effective, first));
            numbers.extend(missing.into_iter().flatten().map(|q| ((role, q), None)));
        }
        let as_formula = |frame: &mut Scalar| {
            let is_it = |formula: &&Scalar| {
                at_values(formula, &setting.exact)
                    .is_some_and(|x| is_identically_zero(&(&x - frame)))
            };
            if let Some(formula) = effective.assumptions.frames.iter().find(is_it) {
                *frame = formula.clone();
            }
        };
        point.large_admixtures.iter_mut().for_each(|admixture| as_formula(&mut admixture.frame));
        for mut degeneracy in there.degeneracies {
            as_formula(&mut degeneracy.frame);
            point.faults.push(PointFault::Degenerate(degeneracy));
        }
        Ok(Self { point, numbers })
    }

    fn refused(effective: &Effective, setting: &Setting, message: &str) -> Self {
        let places = |role| orders_from(effective, 0).map(move |q| ((role, q), None));
        let point = ShiftPoint {
            parameters: setting.floats.clone(),
            faults: vec![PointFault::Refused(message.into())],
            ..ShiftPoint::default()
        };
        Self { point, numbers: roles(effective).flat_map(places).collect() }
    }
}

/// Those of the entries, and the energy of each state even if it is zero.
fn roles(effective: &Effective) -> impl Iterator<Item = EntryKind> {
    let energies = (0..effective.states.len()).map(|at| EntryKind::Element { from: at, to: at });
    effective.entries.iter().map(|entry| entry.role).chain(energies)
}

/// The orders that were asked for, from this one on.
fn orders_from(effective: &Effective, first: usize) -> std::ops::RangeInclusive<usize> {
    let is_alone = effective.asked_orders == Order::Only(effective.order);
    (if is_alone { effective.order } else { first })..=effective.order
}
