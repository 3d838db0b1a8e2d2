//! Evaluates an exponential polynomial at a block of times at once, in loops that the compiler
//! turns into vector instructions.

use super::number::Complex;
use super::polynomial::ExponentialPolynomial;

/// Four vectors of four doubles: enough independent chains to hide the latency of an FMA.
const LANES: usize = 16;
/// For the last few times, and for a single one.
const FEW_LANES: usize = 4;

/// The instructions to use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instructions {
    avx2_fma: bool,
}

impl Instructions {
    /// Those that every processor has.
    pub fn portable() -> Self {
        Instructions { avx2_fma: false }
    }

    /// The best that this processor has.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
                return Instructions { avx2_fma: true };
            }
        }
        Self::portable()
    }
}

/// The real and the imaginary parts of one number at each time of a block.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct BlockValues {
    re: [f64; LANES],
    im: [f64; LANES],
}

/// Room to work in, which is kept so that a time point allocates nothing.
#[derive(Clone, Debug)]
pub struct Workspace {
    pub instructions: Instructions,
    /// For each transition.
    sums: Vec<BlockValues>,
    /// For evenly spaced times only: each exponential's phase from a block's first time to the
    /// others.
    strides: Vec<BlockValues>,
    /// Likewise: each exponential's phase at the block's first time, `LANES` exponentials together.
    starts: Vec<BlockValues>,
    turns: Vec<[f64; LANES]>,
}

impl Workspace {
    pub fn new(transitions: usize) -> Self {
        let sums = vec![BlockValues::default(); transitions];
        Workspace {
            instructions: Instructions::detect(),
            sums,
            strides: Vec::new(),
            starts: Vec::new(),
            turns: Vec::new(),
        }
    }
}

/// The spacing of the times, if there are many and they are evenly spaced to within their rounding.
#[inline(always)]
fn spacing(times: &[f64]) -> Option<f64> {
    if times.len() <= LANES {
        return None;
    }
    let spacing = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    let is_even = |block: &[f64]| {
        let on_grid = |(t, lane): (&f64, u8)| {
            (t - block[0] - f64::from(lane) * spacing).abs() <= 3.0 * f64::EPSILON * t.abs()
        };
        block.iter().zip(0..).fold(true, |is_even, time| is_even & on_grid(time))
    };
    Some(spacing).filter(|_| times.chunks(LANES).all(is_even))
}

impl ExponentialPolynomial {
    /// Writes one row of `values` for each time, with a value for each transition.
    pub fn evaluate(&self, times: &[f64], workspace: &mut Workspace, values: &mut [Complex]) {
        if workspace.instructions.avx2_fma {
            // SAFETY: only `detect` sets this flag, and only after it has found both features.
            #[cfg(target_arch = "x86_64")]
            return unsafe { self.evaluate_avx2(times, workspace, values) };
        }
        self.evaluate_blocks::<{ cfg!(target_arch = "aarch64") }>(times, workspace, values);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn evaluate_avx2(
        &self,
        times: &[f64],
        workspace: &mut Workspace,
        values: &mut [Complex],
    ) {
        self.evaluate_blocks::<true>(times, workspace, values);
    }

    #[inline(always)]
    fn evaluate_blocks<const FMA: bool>(
        &self,
        times: &[f64],
        workspace: &mut Workspace,
        values: &mut [Complex],
    ) {
        let width = workspace.sums.len();
        workspace.strides.clear();
        workspace.turns.clear();
        if let Some(spacing) = spacing(times) {
            let offsets: [f64; LANES] = ::std::array::from_fn(|lane| lane as f64 * spacing);
            workspace.turns.resize(self.exponentials.len().div_ceil(LANES), [0.0; LANES]);
            for (at, exponential) in self.exponentials.iter().enumerate() {
                workspace.strides.push(phases::<FMA>(&offsets, exponential.turns));
                workspace.turns[at / LANES][at % LANES] = exponential.turns;
            }
        }
        for (times, rows) in times.chunks(LANES).zip(values.chunks_mut((LANES * width).max(1))) {
            workspace.starts.clear();
            for turns in &workspace.turns {
                workspace.starts.push(phases::<FMA>(turns, times[0] - self.origin));
            }
            if times.len() > FEW_LANES {
                self.add_up::<FMA, LANES>(times, workspace);
            } else {
                self.add_up::<FMA, FEW_LANES>(times, workspace);
            }
            for (transition, sum) in workspace.sums.iter().enumerate() {
                for lane in 0..times.len() {
                    rows[lane * width + transition] =
                        Complex { re: sum.re[lane], im: sum.im[lane] };
                }
            }
        }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // BlockValues of several arrays are indexed together.
    fn add_up<const FMA: bool, const N: usize>(&self, times: &[f64], workspace: &mut Workspace) {
        let Workspace { sums, strides, starts, .. } = workspace;
        let mut elapsed = [0.0; N];
        for (lane, t) in elapsed.iter_mut().zip(times) {
            *lane = t - self.origin;
        }
        sums.fill(BlockValues::default());
        for (at, exponential) in self.exponentials.iter().enumerate() {
            let mut cos = [1.0; N];
            let mut sin = [0.0; N];
            let mut tau = [0.0; N];
            if let Some(stride) = strides.get(at) {
                // One multiplication takes the place of a sine and a cosine.
                let re = starts[at / LANES].re[at % LANES];
                let im = starts[at / LANES].im[at % LANES];
                for lane in 0..N {
                    cos[lane] = fused::<FMA>(re, stride.re[lane], -im * stride.im[lane]);
                    sin[lane] = fused::<FMA>(re, stride.im[lane], im * stride.re[lane]);
                }
            } else {
                for lane in 0..N {
                    (cos[lane], sin[lane]) = cos_sin::<FMA>(exponential.turns * elapsed[lane]);
                }
            }
            for lane in 0..N {
                tau[lane] = elapsed[lane] * exponential.per_unit;
            }
            if exponential.growth != 0.0 {
                for lane in 0..N {
                    let magnitude = (exponential.growth * elapsed[lane]).exp();
                    // A polynomial that has decayed away is not evaluated far outside its span.
                    tau[lane] = if magnitude == 0.0 { 0.0 } else { tau[lane] };
                    cos[lane] *= magnitude;
                    sin[lane] *= magnitude;
                }
            }
            for polynomial in &self.polynomials[exponential.polynomials.clone()] {
                let Some((top, lower)) =
                    self.coefficients[polynomial.coefficients.clone()].split_last()
                else {
                    continue;
                };
                let (mut re, mut im) = ([top.re; N], [top.im; N]);
                for p in lower.iter().rev() {
                    for lane in 0..N {
                        re[lane] = fused::<FMA>(re[lane], tau[lane], p.re);
                        im[lane] = fused::<FMA>(im[lane], tau[lane], p.im);
                    }
                }
                let sum = &mut sums[polynomial.transition];
                for lane in 0..N {
                    sum.re[lane] = fused::<FMA>(
                        re[lane],
                        cos[lane],
                        fused::<FMA>(-im[lane], sin[lane], sum.re[lane]),
                    );
                    sum.im[lane] = fused::<FMA>(
                        re[lane],
                        sin[lane],
                        fused::<FMA>(im[lane], cos[lane], sum.im[lane]),
                    );
                }
            }
        }
    }
}

/// exp(2πi · `factor` · x) for each x.
#[inline(always)]
fn phases<const FMA: bool>(values: &[f64; LANES], factor: f64) -> BlockValues {
    let mut phases = BlockValues::default();
    for (lane, value) in values.iter().enumerate() {
        (phases.re[lane], phases.im[lane]) = cos_sin::<FMA>(value * factor);
    }
    phases
}

#[inline(always)]
fn fused<const FMA: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FMA { a.mul_add(b, c) } else { a * b + c }
}

/// The Taylor coefficients of cos(πx), for `first` = 0, or of sin(πx)/x, for `first` = 1, as series
/// in x². Eleven terms reach epsilon for |x| ≤ 1/2.
const fn taylor(first: usize) -> [f64; 11] {
    const PI: f64 = ::std::f64::consts::PI;
    let mut series = [if first == 0 { 1.0 } else { PI }; 11];
    let mut k = 1;
    while k < series.len() {
        series[k] = -series[k - 1] * PI * PI / ((2 * k + first) * (2 * k + first - 1)) as f64;
        k += 1;
    }
    series
}

/// The cosine and sine of 2π·`turns`, for |turns| < 2⁵¹, with no branch: those of half the angle,
/// doubled.
#[inline(always)]
fn cos_sin<const FMA: bool>(turns: f64) -> (f64, f64) {
    // Adding this pushes the fraction out of a double, which rounds to a whole number.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const COS: [f64; 11] = taylor(0);
    const SIN: [f64; 11] = taylor(1);
    let x = turns - ((turns + ROUNDER) - ROUNDER);
    let square = x * x;
    let (mut cos, mut sin) = (COS[10], SIN[10]);
    for k in (0..10).rev() {
        cos = fused::<FMA>(cos, square, COS[k]);
        sin = fused::<FMA>(sin, square, SIN[k]);
    }
    let (sin, twice) = (sin * x, sin * (x + x));
    (fused::<FMA>(-twice, sin, 1.0), twice * cos)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sine_without_branches_is_the_sine() {
        for turns in (-400..400).map(|k| f64::from(k) / 801.0) {
            let (sin, cos) = (turns * ::std::f64::consts::TAU).sin_cos();
            let (own_cos, own_sin) = cos_sin::<false>(turns);
            assert!((own_cos - cos).hypot(own_sin - sin) < 2e-15, "{turns}");
        }
        assert_eq!(cos_sin::<false>(1e9 + 0.125), cos_sin::<false>(0.125));
    }

    #[test]
    fn only_even_times_have_a_spacing() {
        let mut times: Vec<f64> = (0..40).map(|k| 1.0 + 0.25 * f64::from(k)).collect();
        assert_eq!(spacing(&times), Some(0.25));
        times[20] += 1e-12;
        assert_eq!(spacing(&times), None);
    }
}
