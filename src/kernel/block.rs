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

/// The real and the imaginary parts of one number at each time of a block.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Lanes([[f64; LANES]; 2]);

/// Room to work in, which is kept so that a time point allocates nothing.
#[derive(Clone, Debug)]
pub struct Workspace {
    pub instructions: Instructions,
    /// For each transition.
    sums: Vec<Lanes>,
    /// For evenly spaced times only: each tone's turn from a block's first time to the others.
    strides: Vec<Lanes>,
    /// Likewise: each tone's turn at the block's first time, `LANES` tones together.
    starts: Vec<Lanes>,
    turns: Vec<[f64; LANES]>,
}

impl Workspace {
    pub fn new(transitions: usize) -> Self {
        let sums = vec![Lanes::default(); transitions];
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
        let on_grid =
            |(t, lane): (&f64, u8)| (t - block[0] - f64::from(lane) * spacing).abs() <= 3.0 * f64::EPSILON * t.abs();
        block.iter().zip(0..).fold(true, |is_even, time| is_even & on_grid(time))
    };
    Some(spacing).filter(|_| times.chunks(LANES).all(is_even))
}

impl Wave {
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
    unsafe fn evaluate_avx2(&self, times: &[f64], workspace: &mut Workspace, values: &mut [Complex]) {
        self.evaluate_blocks::<true>(times, workspace, values);
    }

    #[inline(always)]
    fn evaluate_blocks<const FMA: bool>(&self, times: &[f64], workspace: &mut Workspace, values: &mut [Complex]) {
        let width = workspace.sums.len();
        workspace.strides.clear();
        workspace.turns.clear();
        if let Some(spacing) = spacing(times) {
            let offsets: [f64; LANES] = ::std::array::from_fn(|lane| lane as f64 * spacing);
            workspace.turns.resize(self.tones.len().div_ceil(LANES), [0.0; LANES]);
            for (at, tone) in self.tones.iter().enumerate() {
                workspace.strides.push(turn_all::<FMA>(&offsets, tone.turns));
                workspace.turns[at / LANES][at % LANES] = tone.turns;
            }
        }
        for (times, rows) in times.chunks(LANES).zip(values.chunks_mut((LANES * width).max(1))) {
            workspace.starts.clear();
            for turns in &workspace.turns {
                workspace.starts.push(turn_all::<FMA>(turns, times[0] - self.origin));
            }
            if times.len() > FEW_LANES {
                self.add_up::<FMA, LANES>(times, workspace);
            } else {
                self.add_up::<FMA, FEW_LANES>(times, workspace);
            }
            for (transition, sum) in workspace.sums.iter().enumerate() {
                for lane in 0..times.len() {
                    rows[lane * width + transition] = Complex { re: sum.0[0][lane], im: sum.0[1][lane] };
                }
            }
        }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // Lanes of several arrays are indexed together.
    fn add_up<const FMA: bool, const N: usize>(&self, times: &[f64], workspace: &mut Workspace) {
        let Workspace { sums, strides, starts, .. } = workspace;
        let mut elapsed = [0.0; N];
        for (lane, t) in elapsed.iter_mut().zip(times) {
            *lane = t - self.origin;
        }
        sums.fill(Lanes::default());
        for (at, tone) in self.tones.iter().enumerate() {
            let (mut cos, mut sin, mut tau) = ([1.0; N], [0.0; N], [0.0; N]);
            if let Some(Lanes(stride)) = strides.get(at) {
                // One multiplication takes the place of a sine and a cosine.
                let (re, im) = (starts[at / LANES].0[0][at % LANES], starts[at / LANES].0[1][at % LANES]);
                for lane in 0..N {
                    cos[lane] = fused::<FMA>(re, stride[0][lane], -im * stride[1][lane]);
                    sin[lane] = fused::<FMA>(re, stride[1][lane], im * stride[0][lane]);
                }
            } else {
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

/// exp(2πi · `factor` · x) for each x.
#[inline(always)]
fn turn_all<const FMA: bool>(values: &[f64; LANES], factor: f64) -> Lanes {
    let mut turned = Lanes::default();
    for (lane, value) in values.iter().enumerate() {
        (turned.0[0][lane], turned.0[1][lane]) = cos_sin::<FMA>(value * factor);
    }
    turned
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
