//! All the numbers of a request, with their warnings.

use num_complex::Complex64;

use super::calculator::Extent;
use super::point::{Numbers, PointFault, Recalculated, ShiftPoint, formulas_hold};
use super::sweep::Sweep;
use super::warnings::ShiftWarnings;
use crate::algebra::{Scalar, Symbol};
use crate::diagnostics::{ErrorKind, Result, Warning};
use crate::numerics::sampling::Setting;
use crate::perturbation::Effective;
use crate::precision::no_value;
use crate::request::Posed;

/// Two ways to one number agree this well, since each gives all the digits of a double.
const AGREEMENT: f64 = 1e-12;

pub struct ShiftNumbers {
    pub swept: Vec<String>,
    pub points: Vec<ShiftPoint>,
    pub warnings: Vec<Warning>,
}

impl ShiftNumbers {
    /// The numbers are those of the formulas, even where the defaults are a special case.
    pub fn at_defaults(effective: &Effective, posed: Posed) -> Result<Self> {
        let setting = Setting::default();
        let progress = &posed.task.options.progress;
        let mut point =
            ShiftPoint::of_formulas(effective, Extent::of(effective), &setting, progress)?;
        if !posed.problem.hamiltonian.bindings.numeric && !formulas_hold(effective, &setting) {
            match Recalculated::new(effective, posed, &setting) {
                Ok(Recalculated { point: there, numbers }) => {
                    let is_special =
                        there.faults.is_empty() && differ(&point.numbers(effective), &numbers);
                    point = ShiftPoint { values: point.values, ..there };
                    point.faults.extend(is_special.then_some(PointFault::SpecialCase));
                }
                // The formulas were within the limits, and stand without this check.
                Err(error) if error.kind() == ErrorKind::Limit => {}
                Err(error) => return Err(error),
            }
        }
        let points = vec![point];
        let warnings = ShiftWarnings { effective, posed, swept: &[], points: &points }.all();
        Ok(Self { swept: Vec::new(), points, warnings })
    }

    /// It adds to `effective` the orders that only some points have.
    pub fn swept(effective: &mut Effective, posed: Posed, sweep: &Sweep) -> Result<Self> {
        let swept = sweep.names();
        require_values(effective, swept)?;
        let (points, has_exceptions) = sweep.points(effective, posed)?;
        let mut warnings = ShiftWarnings { effective, posed, swept, points: &points }.all();
        let used: Vec<String> = symbols(effective).map(|symbol| symbol.name).collect();
        for name in swept.iter().filter(|name| !has_exceptions && !used.contains(name)) {
            warnings.push(Warning::UnusedSweep { name: name.clone() });
        }
        Ok(Self { swept: swept.to_vec(), points, warnings })
    }
}

fn differ(left: &Numbers, right: &Numbers) -> bool {
    left.keys().chain(right.keys()).any(|place| {
        match [left, right].map(|all| all.get(place).copied().unwrap_or(Some(Complex64::ZERO))) {
            [Some(a), Some(b)] => (a - b).norm() > AGREEMENT * a.norm(),
            [a, b] => a != b,
        }
    })
}

/// Refuses a symbol that has no default and is not swept.
pub fn require_values(effective: &Effective, swept: &[String]) -> Result<()> {
    let lacks_value = |symbol: &Symbol| symbol.default.is_none() && !swept.contains(&symbol.name);
    symbols(effective).find(lacks_value).map_or(Ok(()), |symbol| Err(no_value(&symbol)))
}

fn symbols(effective: &Effective) -> impl Iterator<Item = Symbol> {
    let values = effective.values().chain(effective.parts.iter().map(|part| &part.value));
    values.flat_map(Scalar::symbols).filter_map(|atom| atom.symbol().cloned())
}
