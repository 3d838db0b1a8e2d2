//! Exact values, for programs that use the library.

use std::fmt;

use num_complex::Complex64;

use crate::algebra::{Scalar, exact_sum, shortest_product};
use crate::diagnostics::Result;
use crate::precision::{DoubleDouble, Valuation};
use crate::render::typeset;

/// An exact value. It displays in the model language, which reads it back.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exact {
    value: Scalar,
    is_coefficient: bool,
}

impl Exact {
    pub(super) fn coefficient(value: Scalar) -> Self {
        Self { value, is_coefficient: true }
    }

    pub(super) fn frequency(value: Scalar) -> Self {
        Self { value, is_coefficient: false }
    }

    /// The number at the parameters' defaults. It is an error if a symbol in it has none.
    pub fn value(&self) -> Result<Complex64> {
        let number = Valuation::<DoubleDouble>::at_defaults().of(&self.value)?.z.to_f64();
        Ok(Complex64::new(number.re, number.im))
    }

    /// The value for LaTeX's math mode.
    pub fn latex(&self) -> String {
        typeset(&self.value, self.is_coefficient)
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&if self.is_coefficient {
            shortest_product(&self.value)
        } else {
            exact_sum(&self.value)
        })
    }
}
