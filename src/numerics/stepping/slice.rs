//! What both ways to take a slice are given, and what they find.

use num_complex::Complex64;

use super::generator::Generator;

/// One slice, in which amplitudes are c(τ) = exp(iEτ)·ψ(`begin` + τ).
pub struct Slice<'a> {
    pub generator: &'a Generator,
    pub begin: f64,
    pub width: f64,
    /// ψ at the beginning.
    pub start: &'a [Complex64],
    /// The group of each row, and the size that errors in each group are measured by.
    pub groups: &'a [usize],
    pub sizes: &'a [f64],
    /// What the sum over the orders may leave out, beside those sizes.
    pub truncation: f64,
    /// Whether steps lead only to later rows, so that the series is finite.
    pub is_triangular: bool,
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

pub trait Method {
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
