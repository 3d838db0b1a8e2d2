//! The bound on the work of shortening.

use std::cell::Cell;

use crate::algebra::scalar::Scalar;

/// A result of at most this many summands is read as a whole, and is worth a search. Each value counts as
/// some more, since it takes a line of its own.
const READABLE_SUMMANDS: usize = 300;
const SUMMANDS_PER_VALUE: usize = 4;
/// The fuel of such a result lasts for some tenths of a second.
const FOR_READABLE: usize = 600_000;
/// That of a longer one lasts for about a millisecond, which serves its lowest orders.
const FOR_LONG: usize = 1_500;

/// In a result of any length, so much for each summand combines its sines and cosines.
const PER_SUMMAND: usize = 100;

/// The products of summands that a search may still take. Where it runs out, the search keeps the
/// best form that it has.
pub struct Fuel(Cell<usize>);

impl Fuel {
    /// For a result whose values have these numbers of summands.
    pub fn for_result(sizes: impl IntoIterator<Item = usize>) -> Self {
        let sizes = sizes.into_iter().map(|size| size.saturating_add(SUMMANDS_PER_VALUE));
        let is_readable = sizes.fold(0, usize::saturating_add) <= READABLE_SUMMANDS;
        Self(Cell::new(if is_readable { FOR_READABLE } else { FOR_LONG }))
    }

    pub fn for_value(value: &Scalar) -> Self {
        Self::for_result([value.summands().len()])
    }

    /// For a step whose work should grow only as the value does.
    pub(super) fn in_proportion_to(value: &Scalar) -> Self {
        Self(Cell::new(PER_SUMMAND * value.summands().len()))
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
