//! A complex number at each node of a slice, laid out for vector instructions.

use num_complex::Complex64;

use super::rule::Rule;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct NodeValues<const N: usize> {
    pub re: [f64; N],
    pub im: [f64; N],
}

/// a·b + c. Without the instruction, a fused operation would be a slow call.
#[inline(always)]
fn add_product<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// Work that is compiled once for any processor, and once for those with AVX2 and FMA.
pub trait Vectorised: Sized {
    type Output;

    /// It must be inlined, with all that it calls.
    fn run<const FUSED: bool>(self) -> Self::Output;

    fn run_best(self) -> Self::Output {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            #[target_feature(enable = "avx2,fma")]
            fn fused<W: Vectorised>(work: W) -> W::Output {
                work.run::<true>()
            }
            // SAFETY: the processor has both features.
            return unsafe { fused(self) };
        }
        self.run::<false>()
    }
}

impl<const N: usize> NodeValues<N> {
    pub const ZERO: Self = Self { re: [0.0; N], im: [0.0; N] };

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> Complex64) -> Self {
        let mut lanes = Self::ZERO;
        for at in 0..N {
            Complex64 { re: lanes.re[at], im: lanes.im[at] } = value(at);
        }
        lanes
    }

    #[inline(always)]
    pub fn splat(value: Complex64) -> Self {
        Self { re: [value.re; N], im: [value.im; N] }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Complex64 {
        Complex64::new(self.re[at], self.im[at])
    }

    #[inline(always)]
    pub fn add_scaled<const FUSED: bool>(&mut self, other: &Self, factor: Complex64) {
        if factor.re != 0.0 {
            for at in 0..N {
                self.re[at] = add_product::<FUSED>(factor.re, other.re[at], self.re[at]);
                self.im[at] = add_product::<FUSED>(factor.re, other.im[at], self.im[at]);
            }
        }
        if factor.im != 0.0 {
            for at in 0..N {
                self.re[at] = add_product::<FUSED>(-factor.im, other.im[at], self.re[at]);
                self.im[at] = add_product::<FUSED>(factor.im, other.re[at], self.im[at]);
            }
        }
    }

    #[inline(always)]
    pub fn add_product<const FUSED: bool>(&mut self, a: &Self, b: &Self) {
        for at in 0..N {
            let re = add_product::<FUSED>(a.re[at], b.re[at], self.re[at]);
            let im = add_product::<FUSED>(a.re[at], b.im[at], self.im[at]);
            self.re[at] = add_product::<FUSED>(-a.im[at], b.im[at], re);
            self.im[at] = add_product::<FUSED>(a.im[at], b.re[at], im);
        }
    }

    #[inline(always)]
    pub fn times<const FUSED: bool>(&self, other: &Self) -> Self {
        let mut product = Self::ZERO;
        for at in 0..N {
            product.re[at] =
                add_product::<FUSED>(self.re[at], other.re[at], -self.im[at] * other.im[at]);
            product.im[at] =
                add_product::<FUSED>(self.re[at], other.im[at], self.im[at] * other.re[at]);
        }
        product
    }

    /// `start` plus a real matrix, given by its columns, times these.
    #[inline(always)]
    pub fn through<const FUSED: bool>(&self, columns: &[[f64; N]; N], start: Complex64) -> Self {
        #[inline(always)]
        fn part<const FUSED: bool, const N: usize>(
            values: &[f64; N],
            columns: &[[f64; N]; N],
            start: f64,
        ) -> [f64; N] {
            let mut sums = [start; N];
            for column in 0..N {
                for at in 0..N {
                    sums[at] = add_product::<FUSED>(values[column], columns[column][at], sums[at]);
                }
            }
            sums
        }
        Self {
            re: part::<FUSED, N>(&self.re, columns, start.re),
            im: part::<FUSED, N>(&self.im, columns, start.im),
        }
    }

    /// `start` plus the integral to each node. The nodes' symmetry halves the work.
    #[inline(always)]
    pub fn integrated<const FUSED: bool>(&self, rule: &Rule<N>, start: Complex64) -> Self {
        #[inline(always)]
        fn part<const FUSED: bool, const N: usize>(
            values: &[f64; N],
            rule: &Rule<N>,
            start: f64,
        ) -> [f64; N] {
            let mut sums = [0.0; N];
            let mut integrals = [0.0; N];
            for (k, column) in rule.folded_integral[..N / 2].iter().enumerate() {
                let even = values[k] + values[N - 1 - k];
                let odd = values[k] - values[N - 1 - k];
                for at in 0..N {
                    let factor = if at < N / 2 { even } else { odd };
                    sums[at] = add_product::<FUSED>(factor, column[at], sums[at]);
                }
            }
            let end = start + sum::<N>(|at| values[at] * rule.weights[at]);
            for at in 0..N / 2 {
                integrals[at] = start + (sums[at] + sums[N / 2 + at]);
                integrals[N - 1 - at] = end - (sums[at] - sums[N / 2 + at]);
            }
            integrals
        }
        Self {
            re: part::<FUSED, N>(&self.re, rule, start.re),
            im: part::<FUSED, N>(&self.im, rule, start.im),
        }
    }

    #[inline(always)]
    pub fn dot(&self, weights: &[f64; N]) -> Complex64 {
        Complex64::new(
            sum::<N>(|at| self.re[at] * weights[at]),
            sum::<N>(|at| self.im[at] * weights[at]),
        )
    }

    /// The mean of |re| + |im|, which does not underflow as a square would.
    #[inline(always)]
    pub fn size(&self) -> f64 {
        sum::<N>(|at| self.re[at].abs() + self.im[at].abs()) / N as f64
    }

    #[inline(always)]
    pub fn peak(&self) -> f64 {
        (0..N)
            .map(|at| self.get(at).norm_sqr())
            .fold(0.0, |most, next| if next > most { next } else { most })
            .sqrt()
    }

    #[inline(always)]
    pub fn distance(&self, other: &Self) -> f64 {
        sum::<N>(|at| (self.re[at] - other.re[at]).abs() + (self.im[at] - other.im[at]).abs())
            / N as f64
    }
}

/// In four partial sums, which the compiler may not make on its own.
#[inline(always)]
fn sum<const N: usize>(term: impl Fn(usize) -> f64) -> f64 {
    let mut sums = [0.0; 4];
    for first in 0..N / 4 {
        for (at, sum) in sums.iter_mut().enumerate() {
            *sum += term(4 * first + at);
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[cfg(test)]
mod tests {
    use super::super::rule::FINE;
    use super::*;

    #[test]
    fn an_exponential_is_integrated_to_each_node() {
        let wave = |x: f64| Complex64::cis(7.0 * x);
        let slope = NodeValues::from_fn(|at| Complex64::I * 7.0 * wave(FINE.nodes[at]));
        let found = slope.integrated::<false>(&FINE, wave(-1.0));
        for (at, &x) in FINE.nodes.iter().enumerate() {
            assert!((found.get(at) - wave(x)).norm() < 7e-14);
        }
    }
}
