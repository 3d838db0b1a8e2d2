//! Keeps what was prepared last. What it holds changes the cost of a result, never its value.

use super::method::Method;

/// Enough for the slices of one octave, and few enough to search one by one.
const MOST_ITEMS: usize = 96;
/// 64 MiB of complex doubles.
const MOST_WEIGHT: usize = 1 << 22;

#[derive(Clone, Debug)]
struct Entry<T> {
    method: Method,
    weight: usize,
    item: T,
}

/// The oldest entry comes first, and goes first.
#[derive(Clone, Debug)]
pub struct Cache<T>(Vec<Entry<T>>);

impl<T> Cache<T> {
    pub fn empty() -> Self {
        Cache(Vec::new())
    }

    /// The item for a method. `make` gives a new one with its weight.
    pub fn get(&mut self, method: Method, make: impl FnOnce() -> (usize, T)) -> &T {
        if let Some(at) = self.0.iter().rposition(|entry| entry.method == method) {
            return &self.0[at].item;
        }
        while self.is_full() {
            self.0.remove(0);
        }
        let (weight, item) = make();
        self.0.push(Entry { method, weight, item });
        &self.0[self.0.len() - 1].item
    }

    fn is_full(&self) -> bool {
        // The few that one time needs together are kept, unless they are very large.
        let most_weight = if self.0.len() > 2 { MOST_WEIGHT } else { 4 * MOST_WEIGHT };
        self.0.len() > MOST_ITEMS
            || self.0.iter().map(|entry| entry.weight).sum::<usize>() > most_weight
    }
}
