//! Moves the origin of time.

use crate::algebra::{Harmonic, Rational, Scalar, combine_harmonics};
use crate::system::ket::Ket;

/// `ket` with t + `start` in the place of t.
pub fn advanced(ket: Ket, start: &Scalar) -> Ket {
    if start.is_zero() {
        return ket;
    }
    let mut parts = Vec::new();
    for (state, Harmonic { frequency, power, coefficient }) in ket {
        let mut coefficient = &coefficient * &(&(&frequency * start) * &Scalar::i()).exp();
        for k in (0..=power).rev() {
            let next =
                (&coefficient * start).scaled(&Rational::new(k.into(), (power - k + 1).into()));
            parts.push((
                state.clone(),
                Harmonic { frequency: frequency.clone(), power: k, coefficient },
            ));
            coefficient = next;
        }
    }
    combine_harmonics(parts)
}
