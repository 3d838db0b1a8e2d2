//! Fits evenly spaced samples by exponentials, by the matrix pencil method of Hua and Sarkar.

use std::f64::consts::TAU;

use nalgebra::{ComplexField, DMatrix};
use num_complex::Complex64;

/// Singular values below this part of the largest are only rounding.
const RANK_TOLERANCE: f64 = 1e-13;
const MOST_SWEEPS: usize = 100_000;

/// A value at some time since the span began. Its error counts by its weight.
pub struct Sample {
    pub elapsed: f64,
    pub value: Complex64,
    pub weight: f64,
}

/// At most `count` frequencies λ, with which the samples are near Σ c · exp(iλ · k · `spacing`). The
/// pencil compares runs of `rows` samples. Real samples give exact pairs λ and −λ*.
pub fn frequencies(
    samples: &[Complex64],
    spacing: f64,
    rows: usize,
    count: usize,
) -> Option<Vec<Complex64>> {
    let ratios = if samples.iter().all(|sample| sample.im == 0.0) {
        let samples: Vec<f64> = samples.iter().map(|sample| sample.re).collect();
        let shift = shift_matrix(&samples, rows, count)?;
        shift.try_schur(f64::EPSILON, MOST_SWEEPS)?.complex_eigenvalues()
    } else {
        let shift = shift_matrix(samples, rows, count)?;
        shift.try_schur(f64::EPSILON, MOST_SWEEPS)?.unpack().1.diagonal()
    };
    let logarithms = ratios.iter().map(|ratio| -Complex64::I * ratio.ln() / spacing);
    Some(logarithms.filter(|frequency| frequency.is_finite()).collect())
}

/// The signal's space goes into itself when the samples are moved on by one. This is that map.
fn shift_matrix<T>(samples: &[T], rows: usize, count: usize) -> Option<DMatrix<T>>
where
    T: ComplexField<RealField = f64> + Copy,
{
    let hankel =
        DMatrix::from_fn(rows + 1, samples.len() - rows, |row, column| samples[row + column]);
    let svd = hankel.try_svd(true, false, f64::EPSILON, MOST_SWEEPS)?;
    let sizes = &svd.singular_values;
    let rank = sizes.iter().take(count).filter(|size| **size > RANK_TOLERANCE * sizes[0]).count();
    let basis = svd.u.filter(|_| rank > 0)?.columns(0, rank).into_owned();
    least_squares(basis.rows(0, rows).into_owned(), &basis.rows(1, rows).into_owned())
}

/// A power of t shows as a frequency that is found several times, and equal exponentials can't make
/// it. So each such group is spread over a small circle. There is no result if there is no group.
pub fn spread(frequencies: &[Complex64], span: f64) -> Option<Vec<Complex64>> {
    /// Frequencies whose phases differ by less than this over the span are one group.
    const NEAR: f64 = 0.02;
    /// The relative error that the spreading may make. A smaller one needs larger amplitudes.
    const ERROR: f64 = 1e-7;
    let mut rest = frequencies.to_vec();
    let mut spread = Vec::new();
    let mut has_group = false;
    while let Some(&first) = rest.first() {
        let group: Vec<_> =
            rest.extract_if(.., |other| (*other - first).norm() * span < NEAR).collect();
        let count = group.len() as f64;
        let centre = group.iter().sum::<Complex64>() / count;
        let radius = if group.len() > 1 { ERROR.powf(count.recip()) / span } else { 0.0 };
        // The circle begins on the imaginary axis, and so is its own mirror image.
        let point = |k: usize| Complex64::I * Complex64::from_polar(radius, TAU * k as f64 / count);
        spread.extend((0..group.len()).map(|k| centre + point(k)));
        has_group |= group.len() > 1;
    }
    has_group.then_some(spread)
}

/// The c for those frequencies, from samples within the span.
pub fn amplitudes(
    samples: &[Sample],
    span: f64,
    frequencies: &[Complex64],
) -> Option<Vec<Complex64>> {
    // Each column is scaled to its largest entry, which is at one end.
    let peak = |frequency: Complex64| (-frequency.im * span).max(0.0);
    let columns = DMatrix::from_fn(samples.len(), frequencies.len(), |row, column| {
        let sample = &samples[row];
        let frequency = frequencies[column];
        (Complex64::I * frequency * sample.elapsed - peak(frequency)).exp() * sample.weight
    });
    let right =
        DMatrix::from_fn(samples.len(), 1, |row, _| samples[row].value * samples[row].weight);
    let scaled = least_squares(columns, &right)?;
    let unscaled = scaled.iter().zip(frequencies);
    Some(unscaled.map(|(c, frequency)| c * (-peak(*frequency)).exp()).collect())
}

/// By QR, since nalgebra's SVD can go wrong where singular values are nearly equal. A little damping
/// keeps columns that are nearly dependent from taking huge factors.
fn least_squares<T>(matrix: DMatrix<T>, right: &DMatrix<T>) -> Option<DMatrix<T>>
where
    T: ComplexField<RealField = f64> + Copy,
{
    let (rows, columns) = matrix.shape();
    let damping = f64::EPSILON * matrix.norm();
    let mut damped = matrix.resize_vertically(rows + columns, T::zero());
    damped.rows_mut(rows, columns).fill_diagonal(T::from_real(damping));
    let (q, r) = (columns > 0).then(|| damped.qr().unpack())?;
    r.solve_upper_triangular(&q.rows(0, rows).ad_mul(right))
}
