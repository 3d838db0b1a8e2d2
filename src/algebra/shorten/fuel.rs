//! The bound on the work of shortening.

use std::cell::Cell;

use crate::algebra::scalar::Scalar;

/// A result of at most this many summands is read as a whole, and is worth a search.
const READABLE_SUMMANDS: usize = 240;
/// The fuel of such a result lasts for some tenths of a second.
const FOR_READABLE: usize = 600_000;
/// That of a longer one lasts for about a millisecond, which serves its lowest orders.
const FOR_LONG: usize = 1_500;

/// The products of summands that a search may still take. Where it runs out, the search keeps the
/// best form that it has.
pub struct Fuel(Cell<usize>);

impl Fuel {
    /// For a result with so many summands in all.
    pub fn for_result(summands: usize) -> Self {
        Self(Cell::new(if summands <= READABLE_SUMMANDS { FOR_READABLE } else { FOR_LONG }))
    }

    pub fn for_value(value: &Scalar) -> Self {
        Self::for_result(value.summands().len())
    }

    /// `None`, and nothing is spent, unless there is that much.
    pub(super) fn spend(&self, products: usize) -> Option<()> {
        self.0.get().checked_sub(products).map(|left| self.0.set(left))
    }

    /// Takes what some work has already cost. `None` if that was more than there is.
    pub(super) fn charge(&self, products: usize) -> Option<()> {
        self.spend(products).or_else(|| {
            self.0.set(0);
            None
        })
    }

    pub(super) fn product(&self, left: &Scalar, right: &Scalar) -> Option<Scalar> {
        self.spend(left.summands().len() * right.summands().len()).map(|()| left * right)
    }

    /// Runs one part of a search on half of what is left, so that it can't starve the others.
    pub fn with_half<T>(&self, part: impl FnOnce(&Self) -> T) -> T {
        let lent = self.0.get() / 2;
        let own = Self(Cell::new(lent));
        let found = part(&own);
        self.0.set(self.0.get() - lent + own.0.get());
        found
    }
}
