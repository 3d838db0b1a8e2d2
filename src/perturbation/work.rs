//! Exact arithmetic that counts toward a limit, and stops when it is cancelled.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::algebra::{Atom, Scalar};
use crate::diagnostics::{Limit, Progress, Result};

/// So many words of long numbers cost as much as a product of summands.
const WORDS_PER_PRODUCT: usize = 16;
/// The products in joining fractions are those of plain polynomials. So many of them cost as much as
/// one of summands that have denominators.
const JOINING_PER_PRODUCT: usize = 3;
/// The work to come is estimated once this share of the limit has been spent.
const SAMPLE_SHARE: usize = 32;

/// The work so far, in products of two summands. Threads may share it.
pub struct Work<'a> {
    limit: Limit,
    products: AtomicUsize,
    pub progress: &'a Progress,
}

impl<'a> Work<'a> {
    pub fn new(limit: Limit, progress: &'a Progress) -> Self {
        Self { limit, products: AtomicUsize::new(0), progress }
    }

    /// A count from zero, toward the same limit.
    pub fn another(&self) -> Self {
        Self::new(self.limit, self.progress)
    }

    pub fn spent(&self) -> usize {
        self.products.load(Relaxed)
    }

    pub fn spend(&self, products: usize) -> Result<()> {
        let earlier = self.products.fetch_add(products, Relaxed);
        self.limit.check(earlier.saturating_add(products))?;
        self.progress.check()
    }

    /// Refuses at once what would pass the limit.
    pub fn foresee(&self, products: usize) -> Result<()> {
        self.limit.check(self.spent().saturating_add(products))
    }

    /// The same for an estimate, which counts once enough has been done to base it on.
    pub fn extrapolate(&self, products: usize) -> Result<()> {
        if self.spent() < self.limit.most / SAMPLE_SHARE { Ok(()) } else { self.foresee(products) }
    }

    pub fn product(&self, left: &Scalar, right: &Scalar) -> Result<Scalar> {
        let pairs = left.summands().len().saturating_mul(right.summands().len());
        self.spend(pairs + (left.size() + right.size()) / WORDS_PER_PRODUCT)?;
        Ok(left * right)
    }

    /// See `Scalar::simplified`.
    pub fn simplified(&self, value: &Scalar) -> Result<Scalar> {
        value.simplified_with(&|products| self.spend(products.div_ceil(JOINING_PER_PRODUCT)))
    }

    pub fn derivative(&self, value: &Scalar, symbol: &Atom) -> Result<Scalar> {
        self.spend(value.summands().iter().map(|summand| summand.monomial.factors.len()).sum())?;
        Ok(value.derivative(symbol))
    }

    /// See `Scalar::substitute`.
    pub fn substitute(
        &self,
        value: &Scalar,
        symbol: &Atom,
        image: &Scalar,
    ) -> Result<Option<Scalar>> {
        self.spend(value.summands().len())?;
        let result = value.substitute(symbol, image);
        // A power of a sum is multiplied out, which only the result shows.
        self.spend(result.as_ref().map_or(0, |result| result.summands().len()))?;
        Ok(result)
    }
}
