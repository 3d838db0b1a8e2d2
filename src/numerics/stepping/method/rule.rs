//! Gauss's rule on [−1, 1], and the matrices between values at its nodes and Legendre series.

use std::sync::LazyLock;

pub struct Rule<const N: usize> {
    pub nodes: [f64; N],
    pub weights: [f64; N],
    /// Each matrix is given by its columns. Of this one, the first N/2 act on f(x) + f(−x) in their
    /// upper half, and on f(x) − f(−x) in their lower one. The halves add up to the integral from −1
    /// to each node below 0.
    pub folded_integral: [[f64; N]; N],
    pub to_series: [[f64; N]; N],
    pub to_values: [[f64; N]; N],
    /// The rows of `to_series` for the highest terms, whose size shows the error.
    pub tail: [[f64; N]; 3],
}

pub static COARSE: LazyLock<Rule<8>> = LazyLock::new(Rule::new);
pub static MEDIUM: LazyLock<Rule<16>> = LazyLock::new(Rule::new);
pub static FINE: LazyLock<Rule<32>> = LazyLock::new(Rule::new);

/// P_0(x) to P_{N−1}(x), and P_N(x).
#[inline(always)]
pub fn legendre<const N: usize>(x: f64) -> ([f64; N], f64) {
    let mut values = [0.0; N];
    let mut before = 0.0;
    let mut current = 1.0;
    for (k, value) in values.iter_mut().enumerate() {
        let ratio = k as f64 / (k + 1) as f64;
        (*value, before, current) =
            (current, current, (1.0 + ratio) * x * current - ratio * before);
    }
    (values, current)
}

/// The integrals of those polynomials from −1 to x.
#[inline(always)]
pub fn integrals<const N: usize>(x: f64) -> [f64; N] {
    let (values, next) = legendre::<N>(x);
    let above = |k: usize| if k + 1 < N { values[k + 1] } else { next };
    std::array::from_fn(|k| {
        if k == 0 { x + 1.0 } else { (above(k) - values[k - 1]) / (2 * k + 1) as f64 }
    })
}

impl<const N: usize> Rule<N> {
    fn new() -> Self {
        let slope = |x: f64| {
            let (values, last) = legendre::<N>(x);
            (last, N as f64 * (values[N - 1] - x * last) / ((1.0 - x) * (1.0 + x)))
        };
        let nodes: [f64; N] = std::array::from_fn(|at| {
            let guess = -(std::f64::consts::PI * (at as f64 + 0.75) / (N as f64 + 0.5)).cos();
            (0..5).fold(guess, |x, _| x - slope(x).0 / slope(x).1)
        });
        let weights = nodes.map(|x| 2.0 / ((1.0 - x) * (1.0 + x) * slope(x).1.powi(2)));
        let values = nodes.map(|x| legendre::<N>(x).0);
        let areas = nodes.map(integrals::<N>);
        let to_series: [[f64; N]; N] = std::array::from_fn(|at| {
            std::array::from_fn(|k| (k as f64 + 0.5) * weights[at] * values[at][k])
        });
        let integral: [[f64; N]; N] = to_series
            .map(|series| areas.map(|areas| areas.iter().zip(series).map(|(a, b)| a * b).sum()));
        let folded = |column: usize, at: usize| {
            let (row, sign) = if at < N / 2 { (at, 1.0) } else { (at - N / 2, -1.0) };
            (integral[column][row] + sign * integral[N - 1 - column][row]) / 2.0
        };
        Self {
            nodes,
            weights,
            folded_integral: std::array::from_fn(|k| std::array::from_fn(|at| folded(k, at))),
            to_values: std::array::from_fn(|k| values.map(|values| values[k])),
            tail: [1, 2, 3].map(|back| to_series.map(|series| series[N - back])),
            to_series,
        }
    }

    /// The times since the beginning of a slice of this width.
    pub fn offsets(&self, width: f64) -> [f64; N] {
        self.nodes.map(|x| (1.0 + x) * width / 2.0)
    }
}
