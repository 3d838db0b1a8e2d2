//! Evaluates a wave at a block of times at once, in loops that the compiler turns into vector instructions.

use super::number::Complex;
use super::wave::Wave;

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

/// The real and the imaginary parts of one transition's sums.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Sums([[f64; LANES]; 2]);

impl Wave {
    /// Writes one row of `values` for each time. There are as many `sums` as transitions.
    pub fn evaluate(&self, instructions: Instructions, times: &[f64], sums: &mut [Sums], values: &mut [Complex]) {
        if instructions.avx2_fma {
            // SAFETY: only `detect` sets this flag, and only after it has found both features.
            #[cfg(target_arch = "x86_64")]
            return unsafe { self.evaluate_avx2(times, sums, values) };
        }
        self.evaluate_blocks::<{ cfg!(target_arch = "aarch64") }>(times, sums, values);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn evaluate_avx2(&self, times: &[f64], sums: &mut [Sums], values: &mut [Complex]) {
        self.evaluate_blocks::<true>(times, sums, values);
    }

    #[inline(always)]
    fn evaluate_blocks<const FMA: bool>(&self, times: &[f64], sums: &mut [Sums], values: &mut [Complex]) {
        for (times, rows) in times.chunks(LANES).zip(values.chunks_mut((LANES * sums.len()).max(1))) {
            if times.len() > FEW_LANES {
                self.add_up::<FMA, LANES>(times, sums);
            } else {
                self.add_up::<FMA, FEW_LANES>(times, sums);
            }
            for (lane, row) in rows.chunks_mut(sums.len()).take(times.len()).enumerate() {
                for (value, sum) in row.iter_mut().zip(sums.iter()) {
                    *value = Complex { re: sum.0[0][lane], im: sum.0[1][lane] };
                }
            }
        }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // Lanes of several arrays are indexed together.
    fn add_up<const FMA: bool, const N: usize>(&self, times: &[f64], sums: &mut [Sums]) {
        let mut elapsed = [0.0; N];
        for (lane, t) in elapsed.iter_mut().zip(times) {
            *lane = t - self.origin;
        }
        sums.fill(Sums::default());
        for tone in &self.tones {
            let (mut cos, mut sin, mut tau) = ([1.0; N], [0.0; N], [0.0; N]);
            if tone.turns != 0.0 {
                for lane in 0..N {
                    (cos[lane], sin[lane]) = cos_sin::<FMA>(tone.turns * elapsed[lane]);
                }
            }
            for lane in 0..N {
                tau[lane] = elapsed[lane] * tone.per_unit;
            }
            if tone.growth != 0.0 {
                for lane in 0..N {
                    let magnitude = (tone.growth * elapsed[lane]).exp();
                    // A polynomial that has decayed away is not evaluated far outside its span.
                    tau[lane] = if magnitude == 0.0 { 0.0 } else { tau[lane] };
                    (cos[lane], sin[lane]) = (cos[lane] * magnitude, sin[lane] * magnitude);
                }
            }
            for voice in &self.voices[tone.voices.clone()] {
                let Some((top, lower)) = self.coefficients[voice.1.clone()].split_last() else { continue };
                let (mut re, mut im) = ([top.re; N], [top.im; N]);
                for p in lower.iter().rev() {
                    for lane in 0..N {
                        re[lane] = fused::<FMA>(re[lane], tau[lane], p.re);
                        im[lane] = fused::<FMA>(im[lane], tau[lane], p.im);
                    }
                }
                let sum = &mut sums[voice.0].0;
                for lane in 0..N {
                    sum[0][lane] = fused::<FMA>(re[lane], cos[lane], fused::<FMA>(-im[lane], sin[lane], sum[0][lane]));
                    sum[1][lane] = fused::<FMA>(re[lane], sin[lane], fused::<FMA>(im[lane], cos[lane], sum[1][lane]));
                }
            }
        }
    }
}

#[inline(always)]
fn fused<const FMA: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FMA { a.mul_add(b, c) } else { a * b + c }
}

/// The Taylor coefficients of cos(πx), for `first` = 0, or of sin(πx)/x, for `first` = 1, as series in x².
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

/// The cosine and sine of 2π·`turns`, for |turns| < 2⁵¹, with no branch: those of half the angle, doubled.
#[inline(always)]
fn cos_sin<const FMA: bool>(turns: f64) -> (f64, f64) {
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
