//! What both ways to take a slice are given, and what they find.

use num_complex::Complex64;

use crate::numerics::stepping::generator::Generator;
use crate::numerics::stepping::goal::Goal;
use crate::system::{Envelope, Time};

/// One slice, in which amplitudes are c(τ) = exp(iEτ)·ψ(`begin` + τ).
pub struct Slice<'a> {
    pub generator: &'a Generator,
    /// Each of the generator's envelopes as it is on the slice, unless it is negligible there.
    pub envelopes: &'a [Option<Envelope>],
    /// Whether one of them has a pole there. The slice then holds only if the poles cancel.
    pub has_pole: bool,
    pub begin: Time,
    pub width: f64,
    /// ψ at the beginning.
    pub start: &'a [Complex64],
    pub goal: Goal<'a>,
    /// The group of each row, and the size that errors in each group are measured by.
    pub groups: &'a [usize],
    pub sizes: &'a [f64],
    /// The largest norm of ψ so far.
    pub norm: f64,
    /// What the sum over the orders may leave out, beside those sizes.
    pub truncation: f64,
}

impl Slice<'_> {
    /// Whether steps lead only to later rows, so that the series is finite.
    pub fn is_triangular(&self) -> bool {
        matches!(self.goal, Goal::ByOrder(_))
    }
}

/// What a slice does to one row.
#[derive(Clone, Copy, Default)]
pub struct RowChange {
    /// c at the end, less c at the beginning.
    pub change: Complex64,
    /// The typical size of ψ, and that of the integral of its slope if nothing cancelled.
    pub size: f64,
    pub bulk: f64,
    /// The largest size of ψ.
    pub peak: f64,
    /// The error inside the slice, and that at its end.
    pub inner_error: f64,
    pub end_error: f64,
    /// What the sweeps left out. A narrower slice would not lessen it, so it must not set the width.
    pub left_out: f64,
}

/// The same for a group of rows, as norms.
#[derive(Clone, Copy, Default)]
pub struct GroupChange {
    pub change: f64,
    pub size: f64,
    pub bulk: f64,
    pub inner_error: f64,
    pub end_error: f64,
    pub left_out: f64,
}

impl RowChange {
    /// Of a row that V does not move.
    pub fn at_rest(value: Complex64) -> Self {
        Self { size: value.l1_norm(), peak: value.norm(), ..Self::default() }
    }
}

impl GroupChange {
    /// Adds the squares of a row's numbers, each first multiplied by `unit`.
    pub fn add_squares(&mut self, row: &RowChange, unit: f64) {
        self.change += (row.change * unit).norm_sqr();
        self.size += (row.size * unit).powi(2);
        self.bulk += (row.bulk * unit).powi(2);
        self.inner_error += (row.inner_error * unit).powi(2);
        self.end_error += (row.end_error * unit).powi(2);
        self.left_out += (row.left_out * unit).powi(2);
    }

    /// Turns those sums into norms. `size` is the inverse of the unit.
    pub fn take_roots(&mut self, size: f64) {
        let Self { change, size: own, bulk, inner_error, end_error, left_out } = self;
        for sum in [change, own, bulk, inner_error, end_error, left_out] {
            *sum = sum.sqrt() * size;
        }
    }
}

pub trait SliceMethod {
    /// Fills `rows`, and gives the number of orders that it took, unless they did not converge within
    /// `most_work`. It adds its multiplications to `work`.
    fn take(
        &mut self,
        slice: &Slice,
        rows: &mut Vec<RowChange>,
        work: &mut f64,
        most_work: f64,
    ) -> Option<usize>;

    /// For the slice that was taken last: the change of c in these rows, at each of these offsets.
    fn changes(&mut self, width: f64, rows: &[usize], offsets: &[f64], changes: &mut [Complex64]);
}
