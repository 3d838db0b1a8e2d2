//! A function of time that is given by samples, as a cubic on each span between them.

use num_complex::Complex64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interpolation {
    Hold,
    Linear,
    /// The not-a-knot spline, which SciPy and QuTiP take too.
    Cubic,
}

#[derive(Debug)]
pub struct Signal {
    /// They rise, and there are at least two. The signal is zero outside them.
    pub times: Vec<f64>,
    /// For each span, the coefficients of the powers of the time since it began.
    pub cubics: Vec<[Complex64; 4]>,
    pub is_real: bool,
}

impl Signal {
    pub fn new(times: Vec<f64>, values: &[Complex64], interpolation: Interpolation) -> Self {
        let widths: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let slopes: Vec<_> =
            values.windows(2).zip(&widths).map(|(pair, h)| (pair[1] - pair[0]) / h).collect();
        let zero = Complex64::ZERO;
        let bends = match interpolation {
            Interpolation::Cubic if widths.len() > 1 => second_derivatives(&widths, &slopes),
            _ => vec![zero; times.len()],
        };
        let cubic = |(at, h): (usize, &f64)| match interpolation {
            Interpolation::Hold => [values[at], zero, zero, zero],
            _ => [
                values[at],
                slopes[at] - (2.0 * bends[at] + bends[at + 1]) * h / 6.0,
                bends[at] / 2.0,
                (bends[at + 1] - bends[at]) / (6.0 * h),
            ],
        };
        let cubics = widths.iter().enumerate().map(cubic).collect();
        Self { times, cubics, is_real: values.iter().all(|value| value.im == 0.0) }
    }
}

/// Thomas's algorithm, with the two outer unknowns taken out by the not-a-knot conditions.
fn second_derivatives(h: &[f64], slopes: &[Complex64]) -> Vec<Complex64> {
    let last = h.len() - 2;
    let mut right: Vec<_> = slopes.windows(2).map(|pair| 6.0 * (pair[1] - pair[0])).collect();
    if last == 0 {
        return vec![right[0] / (3.0 * (h[0] + h[1])); 3];
    }
    let mut rows: Vec<[f64; 3]> = h.windows(2).map(|h| [h[0], 2.0 * (h[0] + h[1]), h[1]]).collect();
    let first_ratio = h[0] / h[1];
    let last_ratio = h[last + 1] / h[last];
    rows[0] = [0.0, rows[0][1] + h[0] * (1.0 + first_ratio), h[1] - h[0] * first_ratio];
    let outer = h[last + 1];
    rows[last] = [h[last] - outer * last_ratio, rows[last][1] + outer * (1.0 + last_ratio), 0.0];
    for at in 1..=last {
        let factor = rows[at][0] / rows[at - 1][1];
        rows[at][1] -= factor * rows[at - 1][2];
        right[at] = right[at] - factor * right[at - 1];
    }
    for at in (0..=last).rev() {
        let later = right.get(at + 1).copied().unwrap_or_default();
        right[at] = (right[at] - rows[at][2] * later) / rows[at][1];
    }
    let first = right[0] + first_ratio * (right[0] - right[1]);
    let end = right[last] + last_ratio * (right[last] - right[last - 1]);
    [vec![first], right, vec![end]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spline_gives_a_cubic_back() {
        let cubic = |t: f64| Complex64::new(t * t * t - 2.0 * t, t * t);
        for times in [vec![0.0, 0.3, 1.0, 2.5], vec![-1.0, 0.0, 0.1, 1.0, 2.0, 2.2, 4.0]] {
            let values: Vec<_> = times.iter().map(|&t| cubic(t)).collect();
            let signal = Signal::new(times, &values, Interpolation::Cubic);
            for t in [0.05, 0.7, 2.1, 2.4] {
                let span = signal.times.partition_point(|time| *time <= t) - 1;
                let x = t - signal.times[span];
                let found = signal.cubics[span].iter().rfold(Complex64::ZERO, |sum, c| sum * x + c);
                assert!((found - cubic(t)).norm() < 1e-13, "{t}");
            }
        }
    }
}
