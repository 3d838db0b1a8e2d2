//! Level shifts and effective Hamiltonians as every format shows them.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::words::LARGEST_SHOWN_MATRIX;
use crate::algebra::{Math, Scalar, Signed};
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

/// One order of an effective Hamiltonian, with a row for each final state.
pub struct OrderMatrix {
    pub order: usize,
    /// What multiplies all the rows.
    pub front: Signed,
    pub rows: Vec<Vec<Math>>,
}

fn is_above_diagonal(role: EntryKind) -> bool {
    matches!(role, EntryKind::Element { from, to } if to < from)
}

impl ShiftRow<'_> {
    pub fn is_element(&self) -> bool {
        matches!(self.entry.role, EntryKind::Element { .. })
    }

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

    /// The rows of a list, which leaves out each element of a Hermitian matrix whose conjugate it has.
    pub fn listed_rows(&self) -> impl Iterator<Item = ShiftRow<'a>> + use<'a> {
        let is_hermitian = self.effective.is_hermitian;
        self.asked_rows().filter(move |row| !(is_hermitian && is_above_diagonal(row.entry.role)))
    }

    pub fn omits_conjugates(&self) -> bool {
        self.listed_rows().count() < self.asked_rows().count()
    }

    /// Each order as a matrix, if there is one Hamiltonian on a few states.
    pub fn matrices(&self) -> Option<Vec<OrderMatrix>> {
        let size = self.matrix_size()?;
        let mut orders = BTreeMap::<usize, Vec<Vec<Scalar>>>::new();
        for entry in &self.effective.entries {
            let EntryKind::Element { from, to } = entry.role else { continue };
            for (order, value) in &entry.orders {
                let blank = || vec![vec![Scalar::zero(); size]; size];
                orders.entry(*order).or_insert_with(blank)[to][from] = value.clone();
            }
        }
        Some(orders.into_iter().map(|(order, rows)| self.laid_out(order, rows)).collect())
    }

    fn matrix_size(&self) -> Option<usize> {
        let size = self.effective.states.len();
        (self.effective.is_joint() && (2..=LARGEST_SHOWN_MATRIX).contains(&size)).then_some(size)
    }

    fn laid_out(&self, order: usize, rows: Vec<Vec<Scalar>>) -> OrderMatrix {
        let layout = self.effective.layout;
        let values = Vec::from_iter(rows.iter().flatten().filter(|value| !value.is_zero()));
        let first = values.first().copied().filter(|_| values.len() > 1 && order > 0);
        let common = first.filter(|first| values.iter().all(|x| x.ratio_to(first).is_some()));
        let cell = |value: &Scalar| match common.and_then(|common| value.ratio_to(common)) {
            Some(ratio) => layout.expanded(&ratio.into()),
            None if order == 0 => layout.expanded(value),
            None => layout.factored(value).into(),
        };
        OrderMatrix {
            order,
            front: common.map_or(Math::whole(1).into(), |common| layout.factored(common)),
            rows: rows.iter().map(|row| row.iter().map(cell).collect()).collect(),
        }
    }

    /// The sum of the orders at the defaults, as a matrix, if every element has a number.
    pub fn matrix_of_numbers(&self) -> Option<Vec<Vec<Complex64>>> {
        let size = self.matrix_size()?;
        let mut rows = vec![vec![Complex64::ZERO; size]; size];
        for row in self.rows() {
            if let EntryKind::Element { from, to } = row.entry.role {
                rows[to][from] = row.sum(0)?;
            }
        }
        Some(rows)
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
