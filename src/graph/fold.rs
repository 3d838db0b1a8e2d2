//! The one way to sum over paths without listing them:
//!
//! ```text
//! value(v) = f(v, [(step, value(u)) for each step u → v])
//! ```
//!
//! A vertex needs only its own layer and the one before, so a fold holds two layers at most.

use std::collections::BTreeSet;
use std::ops::Index;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arena::GraphStep;
use super::layered::{Endpoint, Graph, VertexId};
use crate::diagnostics::Result;

/// The values of the vertices of one order.
pub struct Layer<'g, T> {
    graph: &'g Graph,
    /// The order that comes next.
    next: usize,
    first: usize,
    values: Vec<T>,
}

impl<T> Index<VertexId> for Layer<'_, T> {
    type Output = T;

    fn index(&self, id: VertexId) -> &T {
        &self.values[id.index() - self.first]
    }
}

impl<'g, T> Layer<'g, T> {
    /// The empty layer before order 0.
    pub fn before(graph: &'g Graph) -> Self {
        Self { graph, next: 0, first: 0, values: Vec::new() }
    }

    /// The steps into a vertex of the next order, each with the value that it comes from.
    pub fn incoming(&self, id: VertexId) -> impl Iterator<Item = (GraphStep, &T)> + Clone {
        self.graph.incoming(id).map(|(from, step)| (step, &self[from]))
    }

    /// Goes on to the next order. `value_of` is given each vertex, and the values so far.
    pub fn advance<E>(
        &mut self,
        mut value_of: impl FnMut(VertexId, &Self) -> Result<T, E>,
    ) -> Result<(), E> {
        let old = self.values.len();
        for id in self.graph.layer(self.next) {
            let value = value_of(id, self)?;
            self.values.push(value);
        }
        self.forget(old);
        Ok(())
    }

    /// The same on all threads, for a graph with no step within a layer. The result is the same on
    /// any number of them.
    pub fn par_advance(
        &mut self,
        value_of: impl Fn(VertexId, &Self) -> Result<T> + Sync,
    ) -> Result<()>
    where
        T: Send + Sync,
    {
        let indices = self.graph.layers[self.next].clone().into_par_iter();
        let values: Vec<T> =
            indices.map(|index| value_of(VertexId::new(index), self)).collect::<Result<_>>()?;
        self.forget(self.values.len());
        self.values = values;
        Ok(())
    }

    fn forget(&mut self, count: usize) {
        self.values.drain(..count);
        self.first += count;
        self.next += 1;
    }
}

impl Graph {
    /// Folds layer after layer, and gives what `result_of` makes of each endpoint.
    pub fn fold<T, U, E>(
        &self,
        mut value_of: impl FnMut(VertexId, &Layer<T>) -> Result<T, E>,
        mut result_of: impl FnMut(&Endpoint, &Layer<T>) -> U,
    ) -> Result<Vec<U>, E> {
        let mut layer = Layer::before(self);
        let mut results = Vec::with_capacity(self.endpoints.len());
        for order in 0..self.orders() {
            layer.advance(&mut value_of)?;
            let endpoints = &self.endpoints[self.endpoints_at(order)];
            results.extend(endpoints.iter().map(|endpoint| result_of(endpoint, &layer)));
        }
        Ok(results)
    }

    /// The same fold for one vertex, over only those that lead to it and are not `known` yet.
    pub fn fold_into<T>(
        &self,
        last: VertexId,
        known: &mut FxHashMap<VertexId, T>,
        mut value_of: impl FnMut(VertexId, &mut dyn Iterator<Item = (GraphStep, &T)>) -> Result<T>,
    ) -> Result<()> {
        for id in self.ancestors(last, |id| !known.contains_key(&id)) {
            let value =
                value_of(id, &mut self.incoming(id).map(|(from, step)| (step, &known[&from])))?;
            known.insert(id, value);
        }
        Ok(())
    }

    /// A vertex and all that lead to it, in order. The search stops at any that is not wanted.
    pub fn ancestors(
        &self,
        last: VertexId,
        is_wanted: impl Fn(VertexId) -> bool,
    ) -> BTreeSet<VertexId> {
        let mut waiting = vec![last];
        let mut found = BTreeSet::new();
        while let Some(id) = waiting.pop() {
            if is_wanted(id) && found.insert(id) {
                waiting.extend(self.incoming(id).map(|(from, _)| from));
            }
        }
        found
    }
}
