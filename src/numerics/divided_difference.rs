//! One divided difference, as a number.

use num_complex::Complex64;

use super::orders::{Demand, Planned, RisingPrecision};
use super::plan::Plan;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Error, Result, limits};

/// The divided difference e^{-it[x_0, …, x_q]} of the function x ↦ exp(−itx).
///
/// The nodes may be repeated, close or far apart. The precision rises by itself until the relative
/// error is below 1e-13. It is an error if there is no node, or if a node, the time or the result
/// is not finite.
///
/// ```
/// use dysongen::{Complex64, divided_difference};
///
/// // Three equal nodes give (−it)²/2.
/// let value = divided_difference(&[Complex64::ZERO; 3], 2.0)?;
/// assert!((value + 2.0).norm() < 1e-14);
/// # Ok::<(), dysongen::Error>(())
/// ```
pub fn divided_difference(nodes: &[Complex64], t: f64) -> Result<Complex64> {
    let exact = |x: f64| {
        Rational::from_float(x)
            .map(Scalar::from)
            .ok_or_else(|| Error::request(format!("{x} is not finite")))
    };
    limits::ORDER.check(
        nodes
            .len()
            .checked_sub(1)
            .ok_or_else(|| Error::request("a divided difference needs a node"))?,
    )?;
    let nodes: Vec<Scalar> = nodes
        .iter()
        .map(|z| Ok(&exact(z.re)? + &(&exact(z.im)? * &Scalar::i())))
        .collect::<Result<_>>()?;
    let plan = Plan::chain(nodes);
    let (readings, is_precise) =
        RisingPrecision::new(Planned::Whole(&plan), &|_| None, Demand::Relative(1e-13))
            .read(&exact(t)?)?;
    match readings[0].amplitude {
        value if !value.is_finite() => {
            Err(Error::request("the divided difference overflows double precision"))
        }
        _ if !is_precise => Err(Error::limit(
            "past the limit of precision: the divided difference cancels too much",
        )),
        value => Ok(value),
    }
}
