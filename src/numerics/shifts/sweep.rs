//! The points of a sweep. They take one set of formulas in the swept parameters, but for those at which
//! the formulas may fail. Those are worked out anew, as `Options::set` would.

use std::collections::BTreeSet;

use num_complex::Complex64;

use super::calculator::Extent;
use super::point::{Numbers, Recalculated, ShiftPoint, formulas_hold};
use crate::algebra::Scalar;
use crate::diagnostics::{Result, Text, limits};
use crate::model::Definition;
use crate::numerics::sampling::{Grid, Points, Portion, Sampling};
use crate::perturbation::{Effective, EffectiveEntry, EntryKind};
use crate::request::{Posed, Task};
use crate::system::{Bindings, Space, parameter_named, value_in};

pub struct Sweep {
    grid: Points,
    /// The value of each swept parameter without the sweep, or else at the middle point.
    pub defaults: Vec<(String, Scalar)>,
}

/// With a sweep, only the swept parameters stay symbols.
pub fn sweep_bindings(task: &Task, sweeps: &[(String, Grid)]) -> Result<Bindings> {
    let mut bindings = task.bindings()?;
    for (name, _) in sweeps {
        bindings.numeric = true;
        bindings.kept.insert(parameter_named(&task.model, name, "Sampling::sweeps")?.into());
    }
    Ok(bindings)
}

impl Sweep {
    pub fn new(task: &Task, sweeps: &[(String, Grid)]) -> Result<Self> {
        let model = &task.model;
        let sampling = Sampling { sweeps: sweeps.to_vec(), ..Sampling::at([0.0]) };
        let bindings = sweep_bindings(task, sweeps)?;
        let grid = Points::new(task, &sampling, &bindings)?;
        let mut defaults = grid.middle()?.exact;
        let mut unswept = Bindings { kept: BTreeSet::new(), ..bindings };
        let is_symbol = |name: &String| matches!(model.definitions[name], Definition::Symbol);
        unswept.fixed.extend(defaults.iter().filter(|(name, _)| is_symbol(name)).cloned());
        let space = Space::new(&model.sites);
        for (name, value) in &mut defaults {
            let own =
                value_in(model, &unswept, &space, &Text::standalone("Sampling::sweeps", name));
            if let Some(own) = own.ok().filter(Scalar::is_constant) {
                *value = own;
            }
        }
        Ok(Self { grid, defaults })
    }

    pub fn names(&self) -> &[String] {
        &self.grid.swept
    }

    /// Also says whether any point was worked out anew. The orders that only such a point has are added
    /// to `effective`, with formulas of zero.
    pub(super) fn points(
        &self,
        effective: &mut Effective,
        posed: Posed,
    ) -> Result<(Vec<ShiftPoint>, bool)> {
        let count = self.grid.len();
        let limit = limits::VALUES.with_remedies(&["ask for fewer points, states or orders"]);
        limit.check(count.saturating_mul(effective.values().count()))?;
        let progress = &posed.task.options.progress;
        let extent = Extent::of(effective);
        let at = |_: &Task,
                  Portion { setting, .. }: &Portion|
         -> Result<(ShiftPoint, Option<Numbers>)> {
            if formulas_hold(effective, setting) {
                let point = ShiftPoint::of_formulas(effective, extent, setting, progress)?;
                if point.values.iter().flatten().all(Option::is_some) {
                    return Ok((point, None));
                }
            }
            let Recalculated { point, numbers } = Recalculated::new(effective, posed, setting)?;
            Ok((point, Some(numbers)))
        };
        let mut points = self.grid.each_setting(posed.task, "evaluating", at)?;

        let anew = points.iter().filter_map(|(_, numbers)| numbers.as_ref());
        let has_exceptions = anew.clone().next().is_some();
        let mut added: BTreeSet<(EntryKind, usize)> =
            anew.flat_map(Numbers::keys).copied().collect();
        for entry in &effective.entries {
            entry.orders.iter().for_each(|(q, _)| _ = added.remove(&(entry.role, *q)));
        }
        limit.check(count.saturating_mul(effective.values().count() + added.len()))?;
        let entries = with_orders(effective.entries.clone(), &added);
        for (point, numbers) in &mut points {
            let moved = || (!added.is_empty()).then(|| point.numbers(effective));
            if let Some(numbers) = numbers.take().or_else(moved) {
                point.values = arranged(&numbers, &entries);
            }
        }
        effective.entries = entries;
        Ok((points.into_iter().map(|(point, _)| point).collect(), has_exceptions))
    }
}

fn with_orders(
    mut entries: Vec<EffectiveEntry>,
    added: &BTreeSet<(EntryKind, usize)>,
) -> Vec<EffectiveEntry> {
    for &(role, order) in added {
        let at = entries.partition_point(|entry| entry.role < role);
        if entries.get(at).is_none_or(|entry| entry.role != role) {
            entries.insert(at, EffectiveEntry { role, orders: Vec::new() });
        }
        let orders = &mut entries[at].orders;
        orders.insert(orders.partition_point(|(q, _)| *q < order), (order, Scalar::zero()));
    }
    entries
}

fn arranged(numbers: &Numbers, entries: &[EffectiveEntry]) -> Vec<Vec<Option<Complex64>>> {
    let of_entry = |entry: &EffectiveEntry| {
        let number = |q: usize| numbers.get(&(entry.role, q)).copied();
        entry.orders.iter().map(|(q, _)| number(*q).unwrap_or(Some(Complex64::ZERO))).collect()
    };
    entries.iter().map(of_entry).collect()
}
