//! Sorted tables from multisets of nodes to whole numbers. This is the collector's inner loop.
//!
//! Adding a node to every key keeps the keys in order. So tables are only ever merged: nothing is
//! hashed, and nothing is sorted again.

use std::borrow::Cow;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::packing::Packing;

/// The narrowest integers that are sure to fit. The machine ones come with a bound on their size.
#[derive(Clone, Debug)]
enum IntegerWeights {
    Narrow(Vec<i64>, u128),
    Wide(Vec<i128>, u128),
    Big(Vec<BigInt>),
}

/// Distinct keys in ascending order, each with a weight that is not zero.
#[derive(Clone, Debug)]
pub struct TermTable {
    width: usize,
    keys: Vec<u64>,
    weights: IntegerWeights,
}

/// What happens to each key of a table on its way into a merge.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    None,
    /// From this packing, with the new number of each node.
    Renumber(Packing, &'a [u32]),
}

pub struct Input<'a> {
    pub table: &'a TermTable,
    pub factor: BigInt,
    pub change: Change<'a>,
}

/// An integer type for one merge. `TermTable::merge` has checked that the conversions and the sums fit.
trait Weight: Clone + Zero {
    fn factor(factor: &BigInt) -> Self;
    fn column(weights: &IntegerWeights) -> Cow<'_, [Self]>;
    fn add_product(&mut self, a: &Self, b: &Self);
    fn wrap(column: Vec<Self>) -> IntegerWeights;
}

macro_rules! machine_weight {
    ($integer:ty, $own:ident, $other:ident) => {
        impl Weight for $integer {
            fn factor(factor: &BigInt) -> Self {
                factor.try_into().expect("the bound covers the factor")
            }

            fn column(weights: &IntegerWeights) -> Cow<'_, [Self]> {
                match weights {
                    IntegerWeights::$own(column, _) => column.into(),
                    IntegerWeights::$other(column, _) => {
                        column.iter().map(|&weight| weight as Self).collect()
                    }
                    IntegerWeights::Big(_) => unreachable!("a big table has no bound"),
                }
            }

            #[inline(always)]
            fn add_product(&mut self, a: &Self, b: &Self) {
                *self += a * b;
            }

            fn wrap(column: Vec<Self>) -> IntegerWeights {
                let bound = column.iter().fold(0, |bits, weight| bits | weight.unsigned_abs());
                IntegerWeights::$own(column, bound.into())
            }
        }
    };
}

machine_weight!(i64, Narrow, Wide);
machine_weight!(i128, Wide, Narrow);

impl Weight for BigInt {
    fn factor(factor: &BigInt) -> Self {
        factor.clone()
    }

    fn column(weights: &IntegerWeights) -> Cow<'_, [Self]> {
        match weights {
            IntegerWeights::Narrow(column, _) => {
                column.iter().map(|&weight| weight.into()).collect()
            }
            IntegerWeights::Wide(column, _) => column.iter().map(|&weight| weight.into()).collect(),
            IntegerWeights::Big(column) => column.into(),
        }
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }

    fn wrap(column: Vec<Self>) -> IntegerWeights {
        match column.iter().map(BigInt::to_i128).collect() {
            Some(small) => i128::wrap(small),
            None => IntegerWeights::Big(column),
        }
    }
}

/// A key as the merge holds it: an array for the usual widths, so that it stays in registers.
trait Key: Clone + AsRef<[u64]> + AsMut<[u64]> {
    fn blank(width: usize) -> Self;

    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        // The borrow of a long subtraction, which needs no branch.
        let words = self.as_ref().iter().zip(other.as_ref()).rev();
        words.fold(false, |borrow, (a, b)| (a < b) | ((a == b) & borrow))
    }

    #[inline(always)]
    fn equals(&self, other: &Self) -> bool {
        self.as_ref().iter().zip(other.as_ref()).fold(0, |differing, (a, b)| differing | (a ^ b))
            == 0
    }
}

impl<const N: usize> Key for [u64; N] {
    fn blank(_: usize) -> Self {
        [0; N]
    }
}

impl Key for Vec<u64> {
    fn blank(width: usize) -> Self {
        vec![0; width]
    }
}

impl TermTable {
    /// The one multiset that holds one node.
    pub fn single(packing: Packing, node: u32) -> Self {
        let mut keys = vec![0];
        packing.insert(&mut keys, node);
        Self { width: 1, keys, weights: IntegerWeights::Narrow(vec![1], 1) }
    }

    pub fn len(&self) -> usize {
        self.keys.len() / self.width
    }

    pub fn key(&self, row: usize) -> &[u64] {
        &self.keys[row * self.width..][..self.width]
    }

    /// A weight, if the table holds machine integers.
    pub fn small_weight(&self, row: usize) -> Option<i128> {
        match &self.weights {
            IntegerWeights::Narrow(column, _) => Some(column[row].into()),
            IntegerWeights::Wide(column, _) => Some(column[row]),
            IntegerWeights::Big(_) => None,
        }
    }

    pub fn weight(&self, row: usize) -> BigInt {
        match &self.weights {
            IntegerWeights::Big(column) => column[row].clone(),
            _ => self.small_weight(row).unwrap_or_default().into(),
        }
    }

    /// The greatest common divisor of the weights.
    pub fn content(&self) -> BigInt {
        let rows = 0..self.len();
        if let IntegerWeights::Big(column) = &self.weights {
            return column
                .iter()
                .fold(BigInt::ZERO, |divisor, weight| num_integer::Integer::gcd(&divisor, weight));
        }
        let reduce = |divisor: i128, weight: i128| match divisor {
            1 => 1,
            _ if divisor != 0 && weight % divisor == 0 => divisor,
            _ => num_integer::gcd(divisor, weight),
        };
        rows.filter_map(|row| self.small_weight(row)).fold(0, reduce).into()
    }

    /// The sum of the inputs, with `added` then put into every key. Keys get `width` words.
    pub fn merge(packing: Packing, width: usize, inputs: &[Input], added: Option<u32>) -> Self {
        let bound = inputs.iter().try_fold(0u128, |bound, input| match input.table.weights {
            IntegerWeights::Narrow(_, largest) | IntegerWeights::Wide(_, largest) => {
                bound.checked_add(largest.max(1).checked_mul(input.factor.magnitude().to_u128()?)?)
            }
            IntegerWeights::Big(_) => None,
        });
        match bound {
            Some(bound) if bound <= i64::MAX as u128 => {
                merge_at_width::<i64>(packing, width, inputs, added)
            }
            Some(bound) if bound <= i128::MAX as u128 => {
                merge_at_width::<i128>(packing, width, inputs, added)
            }
            _ => merge_keys::<Vec<u64>, BigInt>(packing, width, inputs, added),
        }
    }

    /// Σ_j [x, x_j] for each multiset x: every node repeated once more, in turn. `None` if that
    /// passes `most` rows.
    pub fn with_each_node_repeated(
        &self,
        packing: Packing,
        width: usize,
        most: usize,
    ) -> Option<Self> {
        let mut sums = BTreeMap::<Vec<u64>, BigInt>::new();
        for row in 0..self.len() {
            for node in packing.nodes(self.key(row)) {
                let mut key = self.key(row).to_vec();
                key.resize(width, 0);
                packing.insert(&mut key, node);
                *sums.entry(key).or_default() += self.weight(row);
            }
            if sums.len() > most {
                return None;
            }
        }
        sums.retain(|_, weight| !weight.is_zero());
        let keys = sums.keys().flatten().copied().collect();
        Some(Self { width, keys, weights: BigInt::wrap(sums.into_values().collect()) })
    }
}

fn merge_at_width<W: Weight>(
    packing: Packing,
    width: usize,
    inputs: &[Input],
    added: Option<u32>,
) -> TermTable {
    match width {
        1 => merge_keys::<[u64; 1], W>(packing, width, inputs, added),
        2 => merge_keys::<[u64; 2], W>(packing, width, inputs, added),
        3 => merge_keys::<[u64; 3], W>(packing, width, inputs, added),
        4 => merge_keys::<[u64; 4], W>(packing, width, inputs, added),
        5 => merge_keys::<[u64; 5], W>(packing, width, inputs, added),
        _ => merge_keys::<Vec<u64>, W>(packing, width, inputs, added),
    }
}

/// One input of a merge, at its current row. Past its end, its key is larger than any real one.
struct Cursor<'a, K, W: Clone> {
    key: K,
    row: usize,
    keys: std::slice::ChunksExact<'a, u64>,
    change: Change<'a>,
    factor: W,
    weights: Cow<'a, [W]>,
}

impl<K: Key, W: Weight> Cursor<'_, K, W> {
    #[inline(always)]
    fn load(&mut self, packing: Packing) {
        match (self.keys.next(), self.change) {
            (None, _) => self.key.as_mut().fill(u64::MAX),
            (Some(source), Change::Renumber(old, numbers)) => {
                packing.renumber(self.key.as_mut(), old, source, numbers)
            }
            (Some(source), Change::None) => {
                self.key
                    .as_mut()
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, word)| *word = source.get(at).copied().unwrap_or(0));
            }
        }
    }
}

/// Merges by a tournament: `losers` holds the loser of each match, so a new key plays one match on
/// each level.
fn merge_keys<K: Key, W: Weight>(
    packing: Packing,
    width: usize,
    inputs: &[Input],
    added: Option<u32>,
) -> TermTable {
    let mut cursors: Vec<Cursor<K, W>> = Vec::with_capacity(inputs.len());
    for Input { table, factor, change } in inputs {
        let keys = table.keys.chunks_exact(table.width);
        let weights = W::column(&table.weights);
        let mut cursor = Cursor {
            key: K::blank(width),
            row: 0,
            keys,
            change: *change,
            factor: W::factor(factor),
            weights,
        };
        cursor.load(packing);
        cursors.push(cursor);
    }
    let count = cursors.len();
    let (mut losers, mut winners): (Vec<usize>, Vec<usize>) =
        (vec![0; count], (0..count).chain(0..count).collect());
    for game in (1..count).rev() {
        let (a, b) = (winners[2 * game], winners[2 * game + 1]);
        (winners[game], losers[game]) =
            if cursors[b].key.precedes(&cursors[a].key) { (b, a) } else { (a, b) };
    }

    let total: usize = inputs.iter().map(|input| input.table.len()).sum();
    let mut keys = Vec::with_capacity(total * width);
    let mut weights = Vec::with_capacity(total);
    let mut winner = winners[1];
    let mut weight = W::zero();
    let mut current = K::blank(width);
    for _ in 0..total {
        let cursor = &mut cursors[winner];
        current.clone_from(&cursor.key);
        weight.add_product(&cursor.factor, &cursor.weights[cursor.row]);
        cursor.row += 1;
        cursor.load(packing);
        let mut game = (winner + count) / 2;
        while game > 0 {
            if cursors[losers[game]].key.precedes(&cursors[winner].key) {
                std::mem::swap(&mut losers[game], &mut winner);
            }
            game /= 2;
        }
        if !cursors[winner].key.equals(&current) && !weight.is_zero() {
            if let Some(node) = added {
                packing.insert(current.as_mut(), node);
            }
            keys.extend_from_slice(current.as_ref());
            weights.push(std::mem::replace(&mut weight, W::zero()));
        }
    }
    keys.shrink_to_fit();
    weights.shrink_to_fit();
    TermTable { width, keys, weights: W::wrap(weights) }
}
