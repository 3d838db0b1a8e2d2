//! The terms of one amplitude.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::packing::Packing;
use super::scaled::ScaledTable;
use crate::algebra::{Fuel, Monomial, Rational, Scalar, Summand};
use crate::precision::is_identically_zero;

/// Amplitudes with more terms than this are not searched for a common factor that is a sum.
const FEW_TERMS: usize = 256;

pub struct Collected {
    /// The nodes y that the terms refer to, in ascending order.
    pub nodes: Vec<Scalar>,
    /// The whole sum is multiplied by exp(−i · `phase` · t).
    pub phase: Scalar,
    /// If there is only one path: its nodes, from the first.
    pub(super) only_path: Option<Vec<usize>>,
    pub(super) packing: Packing,
    pub(super) parts: Vec<ScaledTable>,
    /// The coefficients of the terms that are left out.
    pub(super) zeros: FxHashSet<Coefficient>,
}

/// A term's coefficient, in a form that is cheap to compare: a whole number for each part that it
/// is in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coefficient(SmallVec<[(u32, Whole); 1]>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Whole {
    Small(i128),
    Big(BigInt),
}

pub struct TermRef<'a> {
    packing: Packing,
    key: &'a [u64],
    pub coefficient: Coefficient,
}

impl<'a> TermRef<'a> {
    /// Places in `Collected::nodes`, largest first, with repeats.
    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        self.packing.nodes(self.key).map(|node| node as usize - 1)
    }
}

impl Collected {
    pub fn len(&self) -> usize {
        match self.parts.as_slice() {
            [only] => only.table.len(),
            _ => self.iter().count(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = TermRef<'_>> {
        let head = |part: usize, row: usize| {
            let table = &self.parts[part].table;
            (row < table.len()).then(|| Reverse((table.key(row), part, row)))
        };
        let mut heads: BinaryHeap<_> =
            (0..self.parts.len()).filter_map(|part| head(part, 0)).collect();
        std::iter::from_fn(move || {
            let key = heads.peek()?.0.0;
            let mut wholes = SmallVec::new();
            while let Some(&Reverse((_, part, row))) = heads.peek().filter(|head| head.0.0 == key) {
                let table = &self.parts[part].table;
                let whole = table
                    .small_weight(row)
                    .map_or_else(|| Whole::Big(table.weight(row)), Whole::Small);
                wholes.push((part as u32, whole));
                heads.pop();
                heads.extend(head(part, row + 1));
            }
            Some(TermRef { packing: self.packing, key, coefficient: Coefficient(wholes) })
        })
        .filter(|row| !self.zeros.contains(&row.coefficient))
    }

    /// The nodes of a row as y_0, …, y_q, if there is one path and no node is repeated, and else
    /// largest first.
    pub fn in_path_order(&self, row: &TermRef) -> Vec<usize> {
        let sorted: Vec<usize> = row.nodes().collect();
        self.only_path
            .clone()
            .filter(|_| sorted.windows(2).all(|pair| pair[0] != pair[1]))
            .unwrap_or(sorted)
    }

    pub fn value(&self, coefficient: &Coefficient) -> Scalar {
        Scalar::from_summands(coefficient.0.iter().map(|(part, whole)| {
            let whole = match whole {
                Whole::Small(whole) => BigInt::from(*whole),
                Whole::Big(whole) => whole.clone(),
            };
            let unit = &self.parts[*part as usize].unit;
            Summand {
                monomial: unit.monomial.clone(),
                coefficient: &unit.coefficient * &whole.into(),
            }
        }))
    }

    /// A coefficient, or a part of one, in its shortest form, unless the terms are too many to read.
    pub fn shortened(&self, value: Scalar) -> Scalar {
        if self.has_few_rows() { value.shortened(&Fuel::for_value(&value)) } else { value }
    }

    fn has_few_rows(&self) -> bool {
        self.parts.iter().all(|part| part.table.len() <= FEW_TERMS)
    }

    /// Leaves out the terms whose coefficients are zero in disguise, as cos² + sin² − 1 is.
    pub(super) fn without_zeros(mut self) -> Self {
        let has_insides = |part: &ScaledTable| {
            part.unit.monomial.factors.iter().any(|(atom, _)| atom.inner().is_some())
        };
        if self.parts.len() > 1 && self.parts.iter().any(has_insides) && self.has_few_rows() {
            let mut zeros: FxHashSet<Coefficient> =
                self.iter().map(|row| row.coefficient).collect();
            zeros.retain(|coefficient| is_identically_zero(&self.value(coefficient)));
            self.zeros = zeros;
        }
        self
    }

    /// What can stand in front of the whole sum. It leaves the first term positive. A number stands
    /// there only if `is_worthwhile` says so, given the first few coefficients and that number.
    pub fn common_factor(
        &self,
        is_worthwhile: impl Fn(&[Scalar], &Rational) -> bool,
    ) -> CommonFactor {
        let content = |part: &ScaledTable| &part.unit.coefficient * &part.table.content().into();
        let first = self.iter().next().map_or_else(Scalar::one, |row| self.value(&row.coefficient));
        if self.iter().nth(1).is_none() {
            return CommonFactor::Sum(first);
        }
        if self.parts.len() > 1 && self.iter().nth(FEW_TERMS).is_none() {
            let ratios = self.iter().map(|row| self.value(&row.coefficient).ratio_to(&first));
            if let Some(ratios) = ratios.collect::<Option<Vec<_>>>() {
                return CommonFactor::Sum(
                    first.scaled(&ratios.iter().fold(Rational::ZERO, |all, ratio| all.gcd(ratio))),
                );
            }
        }
        let monomial = Monomial::common(self.parts.iter().map(|part| &part.unit.monomial));
        let size = self.parts.iter().fold(Rational::ZERO, |all, part| all.gcd(&content(part)));
        let some = self.iter().take(FEW_TERMS).map(|row| self.value(&row.coefficient));
        let size =
            if is_worthwhile(&some.collect::<Vec<_>>(), &size) { size } else { Rational::ONE };
        let coefficient =
            if first.without(&monomial).leads_negative() && !(monomial.is_one() && size.is_one()) {
                -&size
            } else {
                size
            };
        CommonFactor::Summand(Summand { monomial, coefficient })
    }
}

pub enum CommonFactor {
    Summand(Summand),
    /// Every coefficient is a whole multiple of this.
    Sum(Scalar),
}

impl CommonFactor {
    pub fn value(&self) -> Scalar {
        match self {
            Self::Summand(term) => Scalar::from_summands([term.clone()]),
            Self::Sum(sum) => sum.clone(),
        }
    }

    /// What is left of a coefficient without this factor.
    pub fn remove_from(&self, coefficient: &Scalar) -> Scalar {
        match self {
            Self::Summand(term) => {
                coefficient.without(&term.monomial).scaled(&term.coefficient.recip())
            }
            Self::Sum(sum) => {
                coefficient.ratio_to(sum).expect("the factor was found by this same test").into()
            }
        }
    }
}
