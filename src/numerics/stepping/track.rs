//! What a march has found.

use num_complex::Complex64;

/// One initial state through time.
#[derive(Default)]
pub struct Track {
    /// For each time, the wanted rows that there were then.
    pub amplitudes: Vec<Vec<Complex64>>,
    /// For each time, the error of each group of `Goal::ByOrder`, or else the one of the state. A row's
    /// error is that times its magnification.
    pub errors: Vec<Vec<f64>>,
    pub magnifications: Vec<Magnification>,
    /// The largest size that each row has had.
    pub peaks: Vec<f64>,
    /// The integral of the norm of V.
    pub area: f64,
    /// The slices that were tried, with those that failed.
    pub slices: usize,
}

/// What turns the rows that were stepped into those of the interaction picture, where states decay.
#[derive(Clone, Copy, Default)]
pub struct Magnification {
    /// The time up to which the decay is in the rows, and so has to be undone.
    pub time: f64,
    /// The logarithm of the factor by which the initial state was divided.
    pub log_norm: f64,
}

impl Magnification {
    /// The factor for a row with this energy.
    pub fn of(self, energy: Complex64) -> f64 {
        let exponent = self.log_norm - energy.im * self.time;
        if exponent == 0.0 { 1.0 } else { exponent.exp() }
    }
}
