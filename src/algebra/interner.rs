//! Small integers that stand for values.

use std::hash::Hash;
use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub type Id = u32;

/// Numbers distinct values in the order in which they first come.
#[derive(Clone, Debug)]
pub struct Interner<T>(IndexSet<T, FxBuildHasher>);

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self(IndexSet::default())
    }
}

impl<T: Hash + Eq> Interner<T> {
    pub fn intern(&mut self, value: T) -> Id {
        self.0.insert_full(value).0 as Id
    }

    pub fn find(&self, value: &T) -> Option<Id> {
        self.0.get_index_of(value).map(|id| id as Id)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        self.0.iter()
    }
}

impl<T> Index<Id> for Interner<T> {
    type Output = T;
    fn index(&self, id: Id) -> &T {
        &self.0[id as usize]
    }
}
