//! Level shifts and effective Hamiltonians as every format shows them.

use num_complex::Complex64;

use crate::algebra::Scalar;
use crate::numerics::{ShiftNumbers, ShiftPoint};
use crate::perturbation::{Effective, EffectiveEntry, EntryKind};
use crate::request::Posed;

pub struct ShiftReport<'a> {
    pub posed: Posed<'a>,
    pub effective: &'a Effective,
    pub numbers: &'a ShiftNumbers,
}

/// One entry, at one point.
pub struct ShiftRow<'a> {
    pub point: &'a ShiftPoint,
    pub entry: &'a EffectiveEntry,
    pub numbers: &'a [Option<Complex64>],
}

impl ShiftRow<'_> {
    pub fn orders(&self) -> impl Iterator<Item = (usize, &Scalar, Option<Complex64>)> {
        self.entry.orders.iter().zip(self.numbers).map(|((q, value), number)| (*q, value, *number))
    }

    /// The sum of the orders from `first` on.
    pub fn sum(&self, first: usize) -> Option<Complex64> {
        self.orders().filter(|(q, ..)| *q >= first).map(|(.., number)| number).sum()
    }

    /// Every order from 0, with those that are zero.
    pub fn all_orders(&self, last: usize) -> Vec<Option<Complex64>> {
        let mut all = vec![Some(Complex64::ZERO); last + 1];
        self.orders().for_each(|(q, _, number)| all[q] = number);
        all
    }
}

impl<'a> ShiftReport<'a> {
    pub fn rows(&self) -> impl Iterator<Item = ShiftRow<'a>> + use<'a> {
        let entries = &self.effective.entries;
        self.numbers.points.iter().flat_map(move |point| {
            entries.iter().zip(&point.values).map(move |(entry, numbers)| ShiftRow {
                point,
                entry,
                numbers,
            })
        })
    }

    /// The rows for a person: states that only a combination names are left out.
    pub fn asked_rows(&self) -> impl Iterator<Item = ShiftRow<'a>> + use<'a> {
        let options = &self.posed.task.options;
        let is_alone =
            options.combine.is_some() && options.from.is_empty() && !self.effective.is_joint();
        self.rows().filter(move |row| !is_alone || row.entry.role == EntryKind::Combination)
    }

    /// The initial and the final state of an element.
    pub fn ends(&self, role: EntryKind) -> Option<[&'a str; 2]> {
        let EntryKind::Element { from, to } = role else { return None };
        Some([from, to].map(|at| self.effective.states[at].label.as_str()))
    }

    pub fn combination(&self) -> &'a str {
        self.posed.task.options.combine.as_deref().unwrap_or_default().trim()
    }

    /// What an entry is called in plain text.
    pub fn name(&self, role: EntryKind) -> String {
        match (role, self.ends(role)) {
            (_, Some([from, to])) if self.effective.is_joint() => format!("<{to}|H|{from}>"),
            (_, Some([state, _])) => format!("E({state})"),
            (EntryKind::Pauli(axis), _) => {
                format!("h_{}", if axis == "identity" { "0" } else { axis })
            }
            _ => super::escape::one_line(self.combination()),
        }
    }

    pub fn has_pauli(&self) -> bool {
        self.effective.entries.iter().any(|entry| matches!(entry.role, EntryKind::Pauli(_)))
    }

    pub fn is_rotating(&self) -> bool {
        self.effective.states.iter().any(|state| !state.frame.is_zero())
    }
}

/// A number for a person, without trailing zeros. `real` writes each part.
pub fn rounded(z: Complex64, digits: usize, real: impl Fn(String) -> String) -> String {
    let part = |x: f64| {
        let x: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
        real(if x == 0.0 || (1e-3..1e7).contains(&x.abs()) {
            (x + 0.0).to_string()
        } else {
            format!("{x:e}")
        })
    };
    match (z.re, z.im) {
        (re, 0.0) => part(re),
        (0.0, im) => format!("{}i", part(im)),
        (re, im) => {
            format!("{} {} {}i", part(re), if im < 0.0 { '-' } else { '+' }, part(im.abs()))
        }
    }
}
