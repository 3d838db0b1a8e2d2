//! Sparse matrices of formulas. A long entry gets a name, since multiplying it out would make the
//! formulas grow exponentially with the order.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::algebra::{Atom, Scalar, Summand, Symbol};
use crate::diagnostics::{Limit, Result};
use crate::perturbation::formulas::Abbreviation;
use crate::perturbation::work::Work;
use crate::precision::{BigFloat, ZeroTest, is_identically_zero};

/// A value with more fractions than this gets a name. Fourth orders seldom have so many.
const MOST_FRACTIONS: usize = 24;
/// Joining this few fractions is cheap, and cancels the paths of parts that do not interact.
const JOINED_ON_THE_WAY: usize = 4;
/// A result with more fractions is hardly ever shorter when they are joined.
const JOINED_IN_THE_END: usize = 64;
/// A sum of simple fractions shows its resonances, and reads better than a longer polynomial.
const LONGEST_NUMERATOR: usize = 6;
/// A factor of a summand costs as much as this many products to evaluate to 300 digits.
const PRODUCTS_PER_TEST: usize = 3;

/// The entries that are not zero, by column.
pub type SparseRow = Vec<(usize, Scalar)>;
pub type SparseRows = Vec<SparseRow>;

pub struct MatrixArithmetic<'a> {
    pub work: Work<'a>,
    /// The limit on the order of a value that gets a name.
    named_order: Limit,
    /// The letter of the names, if there are to be any.
    letter: Option<String>,
    names: IndexMap<Scalar, Atom>,
}

impl<'a> MatrixArithmetic<'a> {
    pub fn new(work: Work<'a>, named_order: Limit, letter: Option<String>) -> Self {
        Self { work, named_order, letter, names: IndexMap::new() }
    }

    /// Arithmetic with the same limits, and with its own count and names.
    pub fn another(&self, letter: Option<String>) -> Self {
        Self::new(self.work.another(), self.named_order, letter)
    }

    /// Σ factor · row
    pub fn combination<'r>(
        &self,
        parts: impl IntoIterator<Item = (&'r Scalar, &'r SparseRow)>,
    ) -> Result<SparseRow> {
        let mut columns = BTreeMap::<usize, Vec<Scalar>>::new();
        for (factor, row) in parts {
            for (column, value) in row {
                columns.entry(*column).or_default().push(self.work.product(factor, value)?);
            }
        }
        self.work.progress.check()?;
        let sum =
            |(column, parts): (usize, Vec<Scalar>)| (column, parts.into_iter().sum::<Scalar>());
        Ok(columns.into_iter().map(sum).filter(|(_, sum)| !sum.is_zero()).collect())
    }

    /// Σ left · right
    pub fn products<'m>(
        &self,
        size: usize,
        pairs: impl Iterator<Item = (&'m SparseRows, &'m SparseRows)> + Clone,
    ) -> Result<SparseRows> {
        let row = |at: usize| {
            self.combination(pairs.clone().flat_map(|(left, right)| times(&left[at], right)))
        };
        (0..size).map(row).collect()
    }

    /// The matrix with names for its long entries.
    pub fn shortened(&mut self, mut matrix: SparseRows, order: usize) -> Result<SparseRows> {
        let Some(letter) = &self.letter else { return Ok(matrix) };
        for (_, value) in matrix.iter_mut().flatten().filter(|(_, x)| fractions(x) > MOST_FRACTIONS)
        {
            self.named_order.check(order)?;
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
        let mut needed = BTreeSet::new();
        let mut list = Vec::new();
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
pub fn times<'r>(
    row: &'r SparseRow,
    matrix: &'r SparseRows,
) -> impl Iterator<Item = (&'r Scalar, &'r SparseRow)> {
    row.iter().map(|(at, factor)| (factor, &matrix[*at]))
}

pub fn scaled(matrix: &SparseRows, factor: &Scalar) -> SparseRows {
    matrix.iter().map(|row| row.iter().map(|(at, x)| (*at, x * factor)).collect()).collect()
}

pub fn diagonal(entries: impl Iterator<Item = Scalar>) -> SparseRows {
    entries.enumerate().map(|(at, x)| Vec::from_iter((!x.is_zero()).then_some((at, x)))).collect()
}

fn fractions(value: &Scalar) -> usize {
    if value.summands().len() < 2 {
        return 1;
    }
    let mut denominators = FxHashSet::default();
    for summand in value.summands() {
        let sums = summand.monomial.factors.iter().filter(|(atom, _)| atom.is_sum());
        denominators.insert(sums.collect::<Vec<_>>());
    }
    denominators.len()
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

/// Tests results for zero. Their names stand on those of all lower orders, so it keeps the values of those.
#[derive(Default)]
pub struct Zeros {
    rough: ZeroTest<f64>,
    best: ZeroTest<BigFloat<16>>,
    /// The names whose values `best` has.
    known: FxHashSet<Atom>,
}

impl Zeros {
    fn is_zero(&mut self, value: &Scalar, arithmetic: &MatrixArithmetic) -> Result<bool> {
        if !has_names(value) {
            return Ok(is_identically_zero(value));
        }
        if !self.rough.vanishes(value) {
            return Ok(false);
        }
        let mut names = arithmetic.definitions([value].into_iter());
        names.retain(|name| self.known.insert(name.symbol.clone()));
        let summands = names.iter().flat_map(|name| name.value.summands());
        let factors: usize = summands.map(|summand| summand.monomial.factors.len()).sum();
        arithmetic.work.spend(factors * PRODUCTS_PER_TEST)?;
        for name in names {
            arithmetic.work.progress.check()?;
            self.best.vanishes(&name.symbol.into());
        }
        Ok(self.best.vanishes(value))
    }
}

pub fn has_names(value: &Scalar) -> bool {
    value.symbols().any(|atom| atom.symbol().is_some_and(|symbol| symbol.is_abbreviation))
}

/// A result as it is shown: with its fractions joined, if that leaves it short.
pub fn finished(value: Scalar, zeros: &mut Zeros, arithmetic: &MatrixArithmetic) -> Result<Scalar> {
    arithmetic.work.progress.check()?;
    if zeros.is_zero(&value, arithmetic)? {
        return Ok(Scalar::zero());
    }
    if fractions(&value) > JOINED_IN_THE_END {
        return Ok(value);
    }
    let joined = arithmetic.work.simplified(&value)?;
    let most = if fractions(&joined) < fractions(&value) { LONGEST_NUMERATOR } else { usize::MAX };
    let is_short = joined.summands().len() <= value.summands().len().min(most);
    Ok(if is_short { joined } else { value })
}
