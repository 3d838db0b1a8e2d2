//! Where numbers are wanted, as the user says it.

use super::grid::Grid;
use crate::numerics::engine::EngineName;

/// Where, and how precisely, [`evaluate`](crate::evaluate) and [`evolve`](crate::evolve) give
/// numbers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampling {
    /// The times. In a list, `inf` is the limit where the drive has died away, and implies the
    /// interaction picture.
    pub times: Grid,
    /// Parameters and their values. Every combination is taken, and the last parameter changes
    /// fastest.
    pub sweeps: Vec<(String, Grid)>,
    /// For `evaluate`: the significant digits to write, if more than a double holds.
    pub digits: Option<usize>,
    /// For `evolve`: the absolute error allowed in an amplitude or an expectation value.
    pub tolerance: f64,
    pub(crate) by_frequency: bool,
    /// The engine that a test wants, whatever it costs.
    pub(crate) engine: Option<EngineName>,
}

impl Sampling {
    /// These times, at the parameters' defaults, with a tolerance of 1e-9.
    pub fn new(times: Grid) -> Self {
        Self {
            times,
            sweeps: Vec::new(),
            digits: None,
            tolerance: 1e-9,
            by_frequency: false,
            engine: None,
        }
    }

    /// For [`Options::steady`](crate::Options::steady): in place of values at some times, the factor of each exp(−iwt).
    pub fn by_frequency() -> Self {
        Self { by_frequency: true, ..Self::at([0.0]) }
    }

    /// The same, from plain numbers.
    pub fn at(times: impl IntoIterator<Item = f64>) -> Self {
        Self::new(times.into_iter().collect())
    }
}
