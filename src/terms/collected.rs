//! The terms of one amplitude.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::packing::Packing;
use super::strand::Strand;
use crate::algebra::{Monomial, Rational, Scalar, Term};

/// Amplitudes with more terms than this are not searched for a common factor that is a sum.
const FEW_TERMS: usize = 256;

pub struct Collected {
    /// The nodes y that the terms refer to, in ascending order.
    pub nodes: Vec<Scalar>,
    /// If there is only one path: its nodes, from the first.
    pub(super) only_path: Option<Vec<usize>>,
    pub(super) packing: Packing,
    pub(super) strands: Vec<Strand>,
}

/// A term's coefficient, in a form that is cheap to compare: a whole number for each strand that it is in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coefficient(SmallVec<[(u32, Whole); 1]>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Whole {
    Small(i128),
    Big(BigInt),
}

pub struct Row<'a> {
    packing: Packing,
    key: &'a [u64],
    pub coefficient: Coefficient,
}

impl<'a> Row<'a> {
    /// Places in `Collected::nodes`, largest first, with repeats.
    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        self.packing.nodes(self.key).map(|node| node as usize - 1)
    }
}

impl Collected {
    pub fn len(&self) -> usize {
        match self.strands.as_slice() {
            [only] => only.table.len(),
            _ => self.rows().count(),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let head = |strand: usize, row: usize| {
            let table = &self.strands[strand].table;
            (row < table.len()).then(|| Reverse((table.key(row), strand, row)))
        };
        let mut heads: BinaryHeap<_> = (0..self.strands.len()).filter_map(|strand| head(strand, 0)).collect();
        std::iter::from_fn(move || {
            let key = heads.peek()?.0.0;
            let mut parts = SmallVec::new();
            while let Some(&Reverse((_, strand, row))) = heads.peek().filter(|head| head.0.0 == key) {
                let table = &self.strands[strand].table;
                let whole = table.small_weight(row).map_or_else(|| Whole::Big(table.weight(row)), Whole::Small);
                parts.push((strand as u32, whole));
                heads.pop();
                heads.extend(head(strand, row + 1));
            }
            Some(Row { packing: self.packing, key, coefficient: Coefficient(parts) })
        })
    }

    /// The nodes of a row as y_0, …, y_q, if there is one path and no node is repeated, and else largest first.
    pub fn in_path_order(&self, row: &Row) -> Vec<usize> {
        let sorted: Vec<usize> = row.nodes().collect();
        self.only_path.clone().filter(|_| sorted.windows(2).all(|pair| pair[0] != pair[1])).unwrap_or(sorted)
    }

    pub fn value(&self, coefficient: &Coefficient) -> Scalar {
        Scalar::from_terms(coefficient.0.iter().map(|(strand, whole)| {
            let whole = match whole {
                Whole::Small(whole) => BigInt::from(*whole),
                Whole::Big(whole) => whole.clone(),
            };
            let unit = &self.strands[*strand as usize].unit;
            Term { monomial: unit.monomial.clone(), coefficient: &unit.coefficient * &whole.into() }
        }))
    }

    /// What can stand in front of the whole sum. It leaves the first term positive.
    /// A number stands there only if `is_worthwhile` says so, given the first few coefficients and that number.
    pub fn common_factor(&self, is_worthwhile: impl Fn(&[Scalar], &Rational) -> bool) -> CommonFactor {
        let content = |strand: &Strand| &strand.unit.coefficient * &strand.table.content().into();
        let first = self.rows().next().map_or_else(Scalar::one, |row| self.value(&row.coefficient));
        if self.rows().nth(1).is_none() {
            return CommonFactor::Sum(first);
        }
        if self.strands.len() > 1 && self.rows().nth(FEW_TERMS).is_none() {
            let ratios = self.rows().map(|row| self.value(&row.coefficient).ratio_to(&first));
            if let Some(ratios) = ratios.collect::<Option<Vec<_>>>() {
                return CommonFactor::Sum(
                    first.scaled(&ratios.iter().fold(Rational::ZERO, |all, ratio| all.gcd(ratio))),
                );
            }
        }
        let monomial = Monomial::common(self.strands.iter().map(|strand| &strand.unit.monomial));
        let size = self.strands.iter().fold(Rational::ZERO, |all, strand| all.gcd(&content(strand)));
        let some = self.rows().take(FEW_TERMS).map(|row| self.value(&row.coefficient));
        let size = if is_worthwhile(&some.collect::<Vec<_>>(), &size) { size } else { Rational::ONE };
        let coefficient = if first.without(&monomial).leads_negative() && !(monomial.is_one() && size.is_one()) {
            -&size
        } else {
            size
        };
        CommonFactor::Term(Term { monomial, coefficient })
    }
}

pub enum CommonFactor {
    Term(Term),
    /// Every coefficient is a whole multiple of this.
    Sum(Scalar),
}

impl CommonFactor {
    pub fn value(&self) -> Scalar {
        match self {
            Self::Term(term) => Scalar::from_terms([term.clone()]),
            Self::Sum(sum) => sum.clone(),
        }
    }

    /// What is left of a coefficient without this factor.
    pub fn remove_from(&self, coefficient: &Scalar) -> Scalar {
        match self {
            Self::Term(term) => coefficient.without(&term.monomial).scaled(&term.coefficient.recip()),
            Self::Sum(sum) => coefficient.ratio_to(sum).expect("the factor was found by this same test").into(),
        }
    }
}
