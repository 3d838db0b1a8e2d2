//! The Lindblad equation, on one pair |z⟩⟨y| of basis states:
//!
//! ```text
//! i·ρ′ = Hρ − ρH† + i Σ CρC† − (i/2) Σ (C†Cρ + ρC†C)
//! ```
//!
//! It serves exact values and numbers alike, so formulas and `evolve` can't differ in it.

use num_complex::Complex64;

use crate::algebra::{Harmonic, Scalar};

/// An element of an operator.
pub trait LindbladValue: Clone {
    fn conjugate(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    /// It times i·`halves`/2.
    fn times_half_i(&self, halves: i32) -> Self;
}

/// What the jumps make of one basis state. `S` names a state.
pub struct JumpColumns<S, C> {
    /// The column of each jump C.
    pub jumps: Vec<Vec<(S, C)>>,
    /// The column of Σ C†C.
    pub loss: Vec<(S, C)>,
}

/// The energy that H0 gives to a pair, from those of its ket and its bra.
pub fn pair_energy<C: LindbladValue>(ket: &C, bra: &C) -> C {
    ket.minus(&bra.conjugate())
}

/// −d*·exp(−iλ*t), which a step of V does to a bra.
pub fn mirrored(step: &Harmonic) -> Harmonic {
    let mirrored = step.conj();
    Harmonic { coefficient: -&mirrored.coefficient, ..mirrored }
}

/// Hands `add` each pair that the jumps make of one, with its factor. A pair may come several times,
/// and what stays in the same pair belongs to its energy.
pub fn dissipate<S, C: LindbladValue>(
    [ket, bra]: [&S; 2],
    [on_ket, on_bra]: [&JumpColumns<S, C>; 2],
    mut add: impl FnMut([&S; 2], C),
) {
    for (kets, bras) in on_ket.jumps.iter().zip(&on_bra.jumps) {
        for (next_ket, left) in kets {
            for (next_bra, right) in bras {
                add([next_ket, next_bra], left.times(&right.conjugate()).times_half_i(2));
            }
        }
    }
    for (next_ket, loss) in &on_ket.loss {
        add([next_ket, bra], loss.times_half_i(-1));
    }
    for (next_bra, loss) in &on_bra.loss {
        add([ket, next_bra], loss.conjugate().times_half_i(-1));
    }
}

impl LindbladValue for Scalar {
    fn conjugate(&self) -> Self {
        self.conj()
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn times_half_i(&self, halves: i32) -> Self {
        &(self * &Self::i()) * &Self::ratio(halves.into(), 2)
    }
}

impl LindbladValue for Complex64 {
    fn conjugate(&self) -> Self {
        self.conj()
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn times_half_i(&self, halves: i32) -> Self {
        Self::new(-self.im, self.re) * (f64::from(halves) / 2.0)
    }
}
