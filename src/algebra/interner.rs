//! Small integers that stand for values. Each table has an id type of its own.

use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Numbers distinct values in the order in which they first come.
#[derive(Clone, Debug)]
pub struct Interner<I, T> {
    values: IndexSet<T, FxBuildHasher>,
    id: PhantomData<I>,
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        Self { values: IndexSet::default(), id: PhantomData }
    }
}

impl<I: From<usize>, T: Hash + Eq> Interner<I, T> {
    pub fn intern(&mut self, value: T) -> I {
        self.values.insert_full(value).0.into()
    }

    pub fn find(&self, value: &T) -> Option<I> {
        self.values.get_index_of(value).map(I::from)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        self.values.iter()
    }
}

impl<I: Into<usize>, T> Index<I> for Interner<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.values[id.into()]
    }
}
