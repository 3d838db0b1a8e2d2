//! Divided differences that collapse to elementary functions.
//!
//! ```text
//! e^{-it[x, …, x]}            = (−it)^q/q! · e^{-itx}
//! e^{-it[x, x + E, …, x + qE]} = (e^{-itE} − 1)^q/(q! E^q) · e^{-itx}
//! ```

use crate::algebra::Scalar;

/// The nodes `lowest` + k·`gap`, for k from 0 to q. The gap may be zero.
#[derive(Clone, Debug)]
pub struct Elementary {
    pub lowest: Scalar,
    pub gap: Scalar,
}

impl Elementary {
    /// The nodes must be in descending order. Any two are evenly spaced, so two count only if they
    /// are equal.
    pub fn find(nodes: &[&Scalar]) -> Option<Self> {
        let (lowest, above) = nodes.split_last()?;
        let gap = above.last().map_or_else(Scalar::zero, |next| *next - lowest);
        let is_even = (gap.is_zero() || nodes.len() > 2)
            && nodes.windows(2).all(|pair| pair[0] - pair[1] == gap);
        is_even.then(|| Self { lowest: (*lowest).clone(), gap })
    }
}
