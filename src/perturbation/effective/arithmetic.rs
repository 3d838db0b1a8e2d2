//! Sparse matrices of formulas. A long entry gets a name, since multiplying it out would make the
//! formulas grow exponentially with the order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use indexmap::IndexMap;

use crate::algebra::{Atom, Scalar, Summand, Symbol};
use crate::diagnostics::{Limit, Progress, Result, limits};
use crate::perturbation::formulas::Abbreviation;
use crate::system::is_identically_zero;

/// A value with more fractions than this gets a name. Fourth orders seldom have so many.
const MOST_FRACTIONS: usize = 24;
/// Joining this few fractions is cheap, and cancels the paths of parts that do not interact.
const JOINED_ON_THE_WAY: usize = 4;
/// A result with more fractions is hardly ever shorter when they are joined.
const JOINED_IN_THE_END: usize = 64;
/// A sum of simple fractions shows its resonances, and reads better than a longer polynomial.
const LONGEST_NUMERATOR: usize = 6;
/// So many words of long numbers cost as much as a product of summands.
const WORDS_PER_PRODUCT: usize = 16;

/// The entries that are not zero, by column.
pub type Row = Vec<(usize, Scalar)>;
pub type Matrix = Vec<Row>;

pub struct Arithmetic<'a> {
    limit: Limit,
    products: AtomicUsize,
    pub progress: &'a Progress,
    /// The letter of the names, if there are to be any.
    letter: Option<String>,
    names: IndexMap<Scalar, Atom>,
}

impl<'a> Arithmetic<'a> {
    pub fn new(most_products: usize, progress: &'a Progress, letter: Option<String>) -> Self {
        let limit = limits::SHIFT_PRODUCTS.raised_to(most_products);
        Self { limit, products: AtomicUsize::new(0), progress, letter, names: IndexMap::new() }
    }

    /// Refuses at once what would pass the limit.
    pub fn foresee(&self, products: usize) -> Result<()> {
        self.limit.check(products)
    }

    /// Σ factor · row
    pub fn combination<'r>(
        &self,
        parts: impl IntoIterator<Item = (&'r Scalar, &'r Row)>,
    ) -> Result<Row> {
        let mut columns = BTreeMap::<usize, Vec<Scalar>>::new();
        for (factor, row) in parts {
            for (column, value) in row {
                let cost = factor.summands().len() * value.summands().len()
                    + (factor.size() + value.size()) / WORDS_PER_PRODUCT;
                self.limit.check(self.products.fetch_add(cost, Relaxed) + cost)?;
                columns.entry(*column).or_default().push(factor * value);
            }
        }
        self.progress.check()?;
        let sum =
            |(column, parts): (usize, Vec<Scalar>)| (column, parts.into_iter().sum::<Scalar>());
        Ok(columns.into_iter().map(sum).filter(|(_, sum)| !sum.is_zero()).collect())
    }

    /// Σ left · right
    pub fn products<'m>(
        &self,
        size: usize,
        pairs: impl Iterator<Item = (&'m Matrix, &'m Matrix)> + Clone,
    ) -> Result<Matrix> {
        let row = |at: usize| {
            self.combination(pairs.clone().flat_map(|(left, right)| times(&left[at], right)))
        };
        (0..size).map(row).collect()
    }

    /// The matrix with names for its long entries.
    pub fn shortened(&mut self, mut matrix: Matrix, order: usize) -> Result<Matrix> {
        let Some(letter) = &self.letter else { return Ok(matrix) };
        for (_, value) in matrix.iter_mut().flatten().filter(|(_, x)| fractions(x) > MOST_FRACTIONS)
        {
            limits::NAMED_ORDER.check(order)?;
            let name = format!("{letter}_{}", self.names.len() + 1);
            let symbol = |value: &Scalar| {
                let default = Some(value.clone());
                Symbol { default, is_abbreviation: true, ..Symbol::new(usize::MAX / 2, name) }
                    .into()
            };
            *value = self.names.entry(value.clone()).or_insert_with_key(symbol).clone().into();
        }
        Ok(matrix)
    }

    /// The names that `values` need, each before those that use it.
    pub fn definitions<'v>(&self, values: impl Iterator<Item = &'v Scalar>) -> Vec<Abbreviation> {
        let (mut needed, mut list) = (BTreeSet::new(), Vec::new());
        values.for_each(|value| value.gather_atoms(&mut needed));
        for (value, symbol) in self.names.iter().rev() {
            if needed.contains(symbol) {
                value.gather_atoms(&mut needed);
                list.push(Abbreviation { symbol: symbol.clone(), value: value.clone() });
            }
        }
        list.reverse();
        list
    }
}

/// The parts of row · matrix.
pub fn times<'r>(row: &'r Row, matrix: &'r Matrix) -> impl Iterator<Item = (&'r Scalar, &'r Row)> {
    row.iter().map(|(at, factor)| (factor, &matrix[*at]))
}

pub fn scaled(matrix: &Matrix, factor: &Scalar) -> Matrix {
    matrix.iter().map(|row| row.iter().map(|(at, x)| (*at, x * factor)).collect()).collect()
}

pub fn diagonal(entries: impl Iterator<Item = Scalar>) -> Matrix {
    entries.enumerate().map(|(at, x)| Vec::from_iter((!x.is_zero()).then_some((at, x)))).collect()
}

fn fractions(value: &Scalar) -> usize {
    if value.summands().len() < 2 { 1 } else { value.group_by(Atom::is_sum).len() }
}

/// The value with its fractions joined, if they cancel as 1/(a(a + b)) + 1/(b(a + b)) = 1/(ab)
/// does. Any other joining would hide what cancels later.
pub fn cancelled(value: Scalar) -> Scalar {
    let degree = |value: &Scalar| {
        let below = |part: &Summand| {
            part.monomial.factors.iter().map(|(_, power)| (-power).max(0)).sum::<i32>()
        };
        value.summands().iter().map(below).max()
    };
    let joined = (2..=JOINED_ON_THE_WAY).contains(&fractions(&value)).then(|| value.simplified());
    joined
        .filter(|joined| degree(joined) <= degree(&value) && joined.size() < value.size())
        .unwrap_or(value)
}

/// A result as it is shown: with its fractions joined, if that leaves it short.
pub fn finished(value: Scalar) -> Scalar {
    if is_identically_zero(&value) {
        return Scalar::zero();
    }
    let joined = (fractions(&value) <= JOINED_IN_THE_END).then(|| value.simplified());
    let is_short = |joined: &Scalar| {
        let most =
            if fractions(joined) < fractions(&value) { LONGEST_NUMERATOR } else { usize::MAX };
        joined.summands().len() <= value.summands().len().min(most)
    };
    joined.filter(is_short).unwrap_or(value)
}
