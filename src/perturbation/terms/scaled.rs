//! Exact coefficients as a few shared factors times whole numbers.

use std::collections::BTreeMap;

use super::packing::Packing;
use super::table::{Change, Input, TermTable};
use crate::algebra::{Monomial, Rational, Scalar, Summand};

/// Terms whose coefficients are whole multiples of one `unit`. Most vertices need only one.
#[derive(Clone, Debug)]
pub struct ScaledTable {
    pub unit: Summand,
    pub table: TermTable,
}

/// Gathers scaled tables, and merges those whose factors share a monomial.
#[derive(Default)]
pub struct TableSum<'a>(BTreeMap<Monomial, Vec<(Rational, &'a TermTable, Change<'a>)>>);

impl<'a> TableSum<'a> {
    pub fn add(&mut self, factor: &Scalar, part: &'a ScaledTable, change: Change<'a>) {
        for term in (factor * &part.unit.clone().into()).summands() {
            self.0.entry(term.monomial.clone()).or_default().push((
                term.coefficient.clone(),
                &part.table,
                change,
            ));
        }
    }

    pub fn finish(self, packing: Packing, width: usize, added: Option<u32>) -> Vec<ScaledTable> {
        let merge = |(monomial, parts): (Monomial, Vec<(Rational, &TermTable, Change)>)| {
            let coefficient =
                parts.iter().fold(Rational::ZERO, |common, (factor, ..)| common.gcd(factor));
            let input = |(factor, table, change)| Input {
                table,
                factor: (&factor / &coefficient).numerator(),
                change,
            };
            let table = TermTable::merge(
                packing,
                width,
                &parts.into_iter().map(input).collect::<Vec<_>>(),
                added,
            );
            ScaledTable { unit: Summand { monomial, coefficient }, table }
        };
        self.0.into_iter().map(merge).filter(|part| part.table.len() > 0).collect()
    }
}
