//! Sets of whole levels, as conditions on their symbols.

use std::collections::BTreeSet;
use std::fmt;

use crate::algebra::{Scalar, Summand, exact_sum};
use crate::diagnostics::{MAY_FAIL_AT_LEVELS, Warning};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    Less,
    Equal,
}

/// Such as n = 1, m = n + 1 or n < 2.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Condition {
    pub relation: Relation,
    pub left: Scalar,
    pub right: Scalar,
}

/// The levels that meet all the conditions of any one case.
#[derive(Clone, Debug, Default)]
pub struct FailingLevels(BTreeSet<Vec<Condition>>);

impl Relation {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::Equal => "=",
        }
    }
}

impl Condition {
    /// `value` = 0 or `value` < 0, with the symbols that are added on the left.
    pub(super) fn new(value: &Scalar, relation: Relation) -> Self {
        let added = value.summands().iter().filter(|summand| !summand.coefficient.is_negative());
        let has_symbols = |summand: &&Summand| !summand.monomial.factors.is_empty();
        let mut left = Scalar::from_summands(added.clone().filter(has_symbols).cloned());
        if left.is_zero() {
            let numbers = value.summands().iter().filter(|summand| !has_symbols(summand));
            left = Scalar::from_summands(numbers.cloned());
        }
        Self { relation, right: &left - value, left }
    }

    fn implies(&self, other: &Self) -> bool {
        let margin = (&other.right - &self.right).to_rational();
        let is_within = margin.is_some_and(|margin| !margin.is_negative() && !margin.is_zero());
        self == other || (other.relation == Relation::Less && self.left == other.left && is_within)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", exact_sum(&self.left), self.relation.sign(), exact_sum(&self.right))
    }
}

impl FailingLevels {
    /// Adds a case, and keeps none that lies within another.
    pub(super) fn add(&mut self, mut case: Vec<Condition>) {
        let lies_within = |inner: &[Condition], outer: &[Condition]| {
            outer.iter().all(|wide| inner.iter().any(|narrow| narrow.implies(wide)))
        };
        // The symbols of earlier sites are the greater, and come first.
        case.sort_by(|a, b| b.left.cmp(&a.left).then_with(|| a.cmp(b)));
        case.dedup();
        if !self.0.iter().any(|known| lies_within(&case, known)) {
            self.0.retain(|known| !lies_within(known, &case));
            self.0.insert(case);
        }
    }

    pub fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|case| self.add(case.clone()));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn cases(&self) -> impl Iterator<Item = &[Condition]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// What is to be said, from its second word on, with the conditions as `write` gives them.
    pub fn predicate(&self, write: impl Fn(&Condition) -> String) -> Option<String> {
        (!self.is_empty())
            .then(|| format!("{MAY_FAIL_AT_LEVELS}: {}", self.written(write).join("; ")))
    }

    fn written(&self, write: impl Fn(&Condition) -> String) -> Vec<String> {
        let case = |case: &[Condition]| case.iter().map(&write).collect::<Vec<_>>().join(" and ");
        self.cases().map(case).collect()
    }

    pub fn warning(&self) -> Option<Warning> {
        (!self.is_empty()).then(|| Warning::FailingLevels(self.written(Condition::to_string)))
    }

    pub fn sentence(&self) -> Option<String> {
        self.predicate(Condition::to_string).map(|predicate| format!("The {predicate}."))
    }
}
