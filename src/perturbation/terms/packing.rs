//! Multisets of nodes, packed into a few words.
//!
//! A key is its nodes' numbers, largest first, in the lanes of its words. Comparing the words
//! compares the multisets, and adding one node to two multisets keeps their order.

/// How nodes lie in words. Nodes are numbered from 1, an empty lane is 0, and the top bit of a lane
/// is always clear.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    bits: u32,
    lanes: u32,
    /// The lowest bit of every lane.
    ones: u64,
}

impl Packing {
    pub fn for_nodes(count: usize) -> Self {
        let bits = count.max(1).ilog2() + 2;
        let lanes = 64 / bits;
        Self { bits, lanes, ones: (1..=lanes).map(|lane| 1 << (64 - lane * bits)).sum() }
    }

    pub fn words(self, nodes: usize) -> usize {
        nodes.div_ceil(self.lanes as usize)
    }

    /// The nodes of a key, largest first.
    pub fn nodes(self, key: &[u64]) -> impl Iterator<Item = u32> + Clone + '_ {
        let mut words = key.iter();
        let mut rest = 0u64;
        std::iter::from_fn(move || {
            if rest == 0 {
                rest = *words.next().filter(|word| **word != 0)?;
            }
            let node = rest >> (64 - self.bits);
            rest <<= self.bits;
            Some(node as u32)
        })
    }

    /// Adds a node to a key that has room for it, with no branch.
    #[inline(always)]
    pub fn insert(self, key: &mut [u64], node: u32) {
        let bits = self.bits;
        let lowest = 64 - self.lanes * self.bits;
        let guards = self.ones << (bits - 1);
        let mut carried = u64::from(node);
        for word in key {
            // A lane's top bit survives the subtraction unless the lane is smaller than the carried
            // node.
            let place = (!((*word | guards) - carried * self.ones) & guards).leading_zeros();
            let smaller = *word & u64::MAX.unbounded_shr(place);
            let last = *word >> lowest & ((1 << bits) - 1);
            *word = (*word ^ smaller)
                | (carried << (64 - bits)).unbounded_shr(place)
                | smaller >> bits & u64::MAX << lowest;
            carried = carried.min(last);
        }
    }

    /// Packs the nodes of `source`, which `old` packed, into `key` under new numbers that keep
    /// their order.
    #[inline(always)]
    pub fn renumber(self, key: &mut [u64], old: Self, source: &[u64], numbers: &[u32]) {
        let mut nodes = old.nodes(source);
        for word in key {
            let mut packed = 0;
            let mut shift = 64;
            for node in nodes.by_ref().take(self.lanes as usize) {
                shift -= self.bits;
                packed |= u64::from(numbers[node as usize]) << shift;
            }
            *word = packed;
        }
    }
}
