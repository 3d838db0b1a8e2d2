//! Fits evenly spaced samples by exponentials, by the matrix pencil method of Hua and Sarkar.

use nalgebra::DMatrix;
use num_complex::Complex64;

/// Singular values below this part of the largest are only rounding.
const RANK_TOLERANCE: f64 = 1e-13;
const MOST_SWEEPS: usize = 100_000;

/// At most `count` frequencies λ, with which the samples are near Σ c · exp(iλ · k · `spacing`).
pub fn frequencies(samples: &[Complex64], spacing: f64, count: usize) -> Option<Vec<Complex64>> {
    let rows = samples.len() / 2;
    let hankel =
        DMatrix::from_fn(rows + 1, samples.len() - rows, |row, column| samples[row + column]);
    let svd = hankel.try_svd(true, false, f64::EPSILON, MOST_SWEEPS)?;
    let sizes = &svd.singular_values;
    let rank = sizes.iter().take(count).filter(|size| **size > RANK_TOLERANCE * sizes[0]).count();
    let basis = svd.u.filter(|_| rank > 0)?.columns(0, rank).into_owned();
    // The signal's space goes into itself when the samples are moved on by one.
    let shift = least_squares(basis.rows(0, rows).into_owned(), &basis.rows(1, rows).into_owned())?;
    let (_, triangle) = shift.try_schur(f64::EPSILON, MOST_SWEEPS)?.unpack();
    let logarithms = triangle.diagonal().map(|ratio| -Complex64::I * ratio.ln() / spacing);
    Some(logarithms.iter().copied().filter(|frequency| frequency.is_finite()).collect())
}

/// The c for those frequencies.
pub fn amplitudes(
    samples: &[Complex64],
    spacing: f64,
    frequencies: &[Complex64],
) -> Option<Vec<Complex64>> {
    // Each column is scaled to its largest entry, which is at one end.
    let span = spacing * (samples.len() - 1) as f64;
    let peak = |frequency: Complex64| (-frequency.im * span).max(0.0);
    let columns = DMatrix::from_fn(samples.len(), frequencies.len(), |row, column| {
        (Complex64::I * frequencies[column] * (spacing * row as f64) - peak(frequencies[column]))
            .exp()
    });
    let scaled = least_squares(columns, &DMatrix::from_column_slice(samples.len(), 1, samples))?;
    Some(
        scaled
            .iter()
            .zip(frequencies)
            .map(|(c, frequency)| c * (-peak(*frequency)).exp())
            .collect(),
    )
}

/// By QR, since nalgebra's SVD can go wrong where singular values are nearly equal. A little damping
/// keeps columns that are nearly dependent from taking huge factors.
fn least_squares(
    matrix: DMatrix<Complex64>,
    right: &DMatrix<Complex64>,
) -> Option<DMatrix<Complex64>> {
    let ((rows, columns), damping) = (matrix.shape(), f64::EPSILON * matrix.norm());
    let mut damped = matrix.resize_vertically(rows + columns, Complex64::ZERO);
    damped.rows_mut(rows, columns).fill_diagonal(damping.into());
    let (q, r) = (columns > 0).then(|| damped.qr().unpack())?;
    r.solve_upper_triangular(&q.rows(0, rows).ad_mul(right))
}
