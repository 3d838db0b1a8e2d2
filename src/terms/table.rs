//! Sorted tables from multisets of nodes to whole numbers. This is the collector's inner loop.
//!
//! A multiset is its nodes' numbers, largest first, packed into the lanes of a few words. Comparing the words
//! compares the multisets, and adding one node to two multisets keeps their order. So tables are only ever merged:
//! nothing is hashed, and nothing is sorted again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

/// How nodes lie in words. Nodes are numbered from 1, and an empty lane is 0.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    bits: u32,
    lanes: u32,
}

impl Packing {
    pub fn for_nodes(count: usize) -> Self {
        let bits = count.max(1).ilog2() + 1;
        Self { bits, lanes: 64 / bits }
    }

    pub fn words(self, nodes: usize) -> usize {
        nodes.div_ceil(self.lanes as usize)
    }

    /// The nodes of a key, largest first.
    pub fn nodes(self, key: &[u64]) -> impl Iterator<Item = u32> + Clone + '_ {
        let lanes =
            move |&word: &u64| (0..self.lanes).map(move |lane| (word << (lane * self.bits) >> (64 - self.bits)) as u32);
        key.iter().flat_map(lanes).take_while(|&node| node != 0)
    }

    /// Adds a node to a key that has room for it.
    #[inline(always)]
    fn insert(self, key: &mut [u64], node: u32) {
        let (bits, lowest) = (self.bits, 64 - self.lanes * self.bits);
        let mask = (1u64 << bits) - 1;
        let mut carried = u64::from(node);
        for word in key {
            let last = *word >> lowest & mask;
            if last >= carried {
                continue;
            }
            let mut shift = 64 - bits;
            while *word >> shift & mask >= carried {
                shift -= bits;
            }
            let below = u64::MAX >> (64 - bits - shift);
            *word = *word & !below | carried << shift | ((*word & below) >> bits) >> lowest << lowest;
            carried = last;
        }
    }

    /// Packs the nodes of `source`, which `old` packed, into `key` under new numbers that keep their order.
    #[inline(always)]
    fn renumber(self, key: &mut [u64], old: Self, source: &[u64], numbers: &[u32]) {
        key.fill(0);
        let (mut at, mut shift, mut word) = (0, 64, 0);
        for mut rest in source.iter().copied() {
            while rest != 0 {
                if shift < self.bits {
                    key[at] = word;
                    (at, shift, word) = (at + 1, 64, 0);
                }
                shift -= self.bits;
                word |= u64::from(numbers[(rest >> (64 - old.bits)) as usize]) << shift;
                rest <<= old.bits;
            }
        }
        key[at] = word;
    }
}

/// Machine integers as long as they are sure to fit, and big ones after that.
#[derive(Clone, Debug)]
pub enum Weights {
    /// No weight is larger in size than the bound.
    Small(Vec<i128>, u128),
    Big(Vec<BigInt>),
}

/// Distinct keys in ascending order, each with a weight that is not zero.
#[derive(Clone, Debug)]
pub struct Table {
    width: usize,
    keys: Vec<u64>,
    weights: Weights,
}

/// What happens to each key of a table on its way into a merge.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    None,
    /// From this packing, with the new number of each node.
    Renumber(Packing, &'a [u32]),
}

pub struct Input<'a> {
    pub table: &'a Table,
    pub factor: BigInt,
    pub change: Change<'a>,
}

trait Weight: Clone + Zero {
    fn add_product(&mut self, factor: &Self, table: &Table, row: usize);
}

impl Weight for i128 {
    #[inline(always)]
    fn add_product(&mut self, factor: &Self, table: &Table, row: usize) {
        if let Weights::Small(weights, _) = &table.weights {
            *self += factor * weights[row];
        }
    }
}

impl Weight for BigInt {
    fn add_product(&mut self, factor: &Self, table: &Table, row: usize) {
        *self += match &table.weights {
            Weights::Small(weights, _) => factor * weights[row],
            Weights::Big(weights) => factor * &weights[row],
        };
    }
}

/// A key as the merge holds it: an array for the usual widths, so that it stays in registers.
trait Key: Ord + Clone + AsRef<[u64]> + AsMut<[u64]> {
    fn blank(width: usize) -> Self;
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

impl Table {
    /// The one multiset that holds one node.
    pub fn single(packing: Packing, node: u32) -> Self {
        let mut keys = vec![0];
        packing.insert(&mut keys, node);
        Self { width: 1, keys, weights: Weights::Small(vec![1], 1) }
    }

    pub fn len(&self) -> usize {
        self.keys.len() / self.width
    }

    pub fn key(&self, row: usize) -> &[u64] {
        &self.keys[row * self.width..][..self.width]
    }

    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    pub fn weight(&self, row: usize) -> BigInt {
        match &self.weights {
            Weights::Small(weights, _) => weights[row].into(),
            Weights::Big(weights) => weights[row].clone(),
        }
    }

    /// The sum of the inputs, with `added` then put into every key. Keys get `width` words.
    pub fn merge(packing: Packing, width: usize, inputs: &[Input], added: Option<u32>) -> Self {
        let small_factor = |input: &Input| input.factor.to_i128();
        let bound = inputs.iter().try_fold(0u128, |bound, input| match input.table.weights {
            Weights::Small(_, largest) => bound.checked_add(largest.checked_mul(small_factor(input)?.unsigned_abs())?),
            Weights::Big(_) => None,
        });
        if bound.is_some_and(|bound| bound <= i128::MAX as u128) {
            let factors: Vec<i128> = inputs.iter().filter_map(small_factor).collect();
            let (keys, weights) = merge_at_width(packing, width, inputs, &factors, added);
            let largest = weights.iter().fold(0, |bits, weight| bits | weight.unsigned_abs());
            Self { width, keys, weights: Weights::Small(weights, largest) }
        } else {
            let factors: Vec<BigInt> = inputs.iter().map(|input| input.factor.clone()).collect();
            let (keys, weights) = merge_keys::<Vec<u64>, _>(packing, width, inputs, &factors, added);
            Self { width, keys, weights: Weights::Big(weights) }
        }
    }

    /// Σ_j [x, x_j] for each multiset x: every node repeated once more, in turn. `None` if that passes `most` rows.
    pub fn with_each_node_repeated(&self, packing: Packing, width: usize, most: usize) -> Option<Self> {
        let mut sums = std::collections::BTreeMap::<Vec<u64>, BigInt>::new();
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
        let weights = match sums.values().map(BigInt::to_i128).collect::<Option<Vec<i128>>>() {
            Some(weights) => {
                let largest = weights.iter().map(|weight| weight.unsigned_abs()).max().unwrap_or(0);
                Weights::Small(weights, largest)
            }
            None => Weights::Big(sums.into_values().collect()),
        };
        Some(Self { width, keys, weights })
    }
}

type Columns<W> = (Vec<u64>, Vec<W>);

fn merge_at_width<W: Weight>(
    packing: Packing,
    width: usize,
    inputs: &[Input],
    factors: &[W],
    added: Option<u32>,
) -> Columns<W> {
    match width {
        1 => merge_keys::<[u64; 1], W>(packing, width, inputs, factors, added),
        2 => merge_keys::<[u64; 2], W>(packing, width, inputs, factors, added),
        3 => merge_keys::<[u64; 3], W>(packing, width, inputs, factors, added),
        4 => merge_keys::<[u64; 4], W>(packing, width, inputs, factors, added),
        _ => merge_keys::<Vec<u64>, W>(packing, width, inputs, factors, added),
    }
}

fn merge_keys<K: Key, W: Weight>(
    packing: Packing,
    width: usize,
    inputs: &[Input],
    factors: &[W],
    added: Option<u32>,
) -> Columns<W> {
    let load = |key: &mut K, input: &Input, row: usize| {
        let source = input.table.key(row);
        match input.change {
            Change::Renumber(old, numbers) => packing.renumber(key.as_mut(), old, source, numbers),
            Change::None => {
                key.as_mut().iter_mut().enumerate().for_each(|(at, word)| *word = source.get(at).copied().unwrap_or(0))
            }
        }
    };
    let mut heads = BinaryHeap::with_capacity(inputs.len());
    for (source, input) in inputs.iter().enumerate().filter(|(_, input)| input.table.len() > 0) {
        let mut key = K::blank(width);
        load(&mut key, input, 0);
        heads.push(Reverse((key, source as u32)));
    }
    let lengths: Vec<usize> = inputs.iter().map(|input| input.table.len()).collect();
    let most: usize = lengths.iter().sum();
    let (mut keys, mut weights) = (Vec::with_capacity(most * width), Vec::with_capacity(most));
    let (mut rows, mut current) = (vec![0; inputs.len()], K::blank(width));
    while let Some(Reverse((least, _))) = heads.peek() {
        current.clone_from(least);
        let mut weight = W::zero();
        while let Some(mut head) = heads.peek_mut().filter(|head| head.0.0 == current) {
            let source = head.0.1 as usize;
            weight.add_product(&factors[source], inputs[source].table, rows[source]);
            rows[source] += 1;
            if rows[source] < lengths[source] {
                load(&mut head.0.0, &inputs[source], rows[source]);
            } else {
                PeekMut::pop(head);
            }
        }
        if !weight.is_zero() {
            if let Some(node) = added {
                packing.insert(current.as_mut(), node);
            }
            keys.extend_from_slice(current.as_ref());
            weights.push(weight);
        }
    }
    keys.shrink_to_fit();
    weights.shrink_to_fit();
    (keys, weights)
}
