//! Polynomials in t, which keep their digits wherever they are looked at.

use num_complex::Complex64;
use smallvec::{SmallVec, smallvec};

use super::exponent::Exponent;
use super::time::Time;
use crate::kernel::number::{Complex, Real};
use crate::precision::{BigFloat, DoubleDouble};

/// The precision in which envelopes are set up. (t − 1)²/1e-24 cancels 24 digits once it is
/// multiplied out, and a coefficient such as 1/cosh(1500) is beyond the range of doubles.
pub type Long = BigFloat<4>;

/// A factor within exp(±`ORDINARY`) stays in the numbers, and any other is kept as its logarithm.
pub const ORDINARY: f64 = 200.0;

type Coefficients = SmallVec<[Complex<DoubleDouble>; 3]>;

/// The times `origin` + x · `radius`, for x from −1 to 1.
#[derive(Clone, Copy)]
pub struct Vicinity {
    pub origin: Time,
    pub radius: f64,
}

/// It is expanded about t = 0, and also about the mean of its roots.
#[derive(Clone, Debug)]
pub struct TimePolynomial(SmallVec<[CentredPolynomial; 1]>);

/// exp(`log_scale`) · Σ c_k · ((t − `centre`)/`unit`)^k
#[derive(Clone, Debug)]
struct CentredPolynomial {
    centre: Time,
    /// A power of two.
    unit: f64,
    log_scale: f64,
    coefficients: Coefficients,
}

/// exp(`log_scale`) · Σ c_k · x^k, in the x of a vicinity.
pub struct LocalPolynomial {
    pub log_scale: f64,
    coefficients: Coefficients,
}

/// Turns the coefficients of p(u) into those of p(u + `shift`).
fn shift_by<R: Real>(coefficients: &mut [Complex<R>], shift: R) {
    for lowest in 0..coefficients.len() {
        for at in (lowest + 1..coefficients.len()).rev() {
            coefficients[at - 1] += coefficients[at] * shift;
        }
    }
}

fn power_of_two_near(log_size: f64) -> f64 {
    /// Within this, the power and its inverse are both normal doubles.
    const LARGEST: f64 = 1000.0;
    (log_size / std::f64::consts::LN_2).round().clamp(-LARGEST, LARGEST).exp2()
}

impl CentredPolynomial {
    fn new(mut coefficients: Vec<Complex<Long>>, centre: Time) -> Self {
        shift_by(&mut coefficients, centre.0.lengthened());
        let degree = coefficients.len() - 1;
        let log_sizes: Vec<f64> = coefficients.iter().map(|c| c.size().log_size()).collect();
        // The unit is the size of the largest root. A single power is 1 at one unit.
        let root = |k: usize| (log_sizes[k] - log_sizes[degree]) / (degree - k) as f64;
        let unit = match (0..degree).map(root).fold(f64::NEG_INFINITY, f64::max) {
            _ if degree == 0 => 1.0,
            f64::NEG_INFINITY => power_of_two_near(-log_sizes[degree] / degree as f64),
            largest => power_of_two_near(largest),
        };
        let log_size = log_sizes[degree] + degree as f64 * unit.ln();
        let is_extreme = log_size.is_finite() && log_size.abs() > ORDINARY;
        let log_scale = if is_extreme { log_size.round() } else { 0.0 };
        let mut factor = if is_extreme { Long::of(-log_scale).exp() } else { Long::one() };
        let mut scaled = Coefficients::new();
        for coefficient in coefficients {
            let Complex { re, im } = coefficient * factor;
            scaled.push(Complex { re: DoubleDouble::nearest(re), im: DoubleDouble::nearest(im) });
            factor = factor * unit;
        }
        Self { centre, unit, log_scale, coefficients: scaled }
    }

    fn near(&self, vicinity: Vicinity) -> LocalPolynomial {
        let mut coefficients = Coefficients::from_slice(&self.coefficients);
        let mut log_scale = self.log_scale;
        let degree = coefficients.len() - 1;
        if degree == 0 {
            return LocalPolynomial { log_scale, coefficients };
        }
        let mut shift = vicinity.origin.since(self.centre).0.times_power_of_two(self.unit.recip());
        let mut radius = vicinity.radius / self.unit;
        // Very far from the centre or very near it, the leading power is taken out as a logarithm.
        let log_distance = shift.to_f64().abs().max(radius).ln();
        if log_distance.is_finite() && log_distance.abs() * degree as f64 > ORDINARY {
            let distance = power_of_two_near(log_distance);
            let lowest = coefficients.iter().position(|c| !c.is_zero()).unwrap_or(0);
            let leading = if distance > 1.0 { degree } else { lowest };
            for (k, coefficient) in coefficients.iter_mut().enumerate().skip(lowest) {
                let factor = distance.powi(k as i32 - leading as i32);
                *coefficient = *coefficient * DoubleDouble::of(factor);
            }
            log_scale += leading as f64 * distance.ln();
            shift = shift * distance.recip();
            radius /= distance;
        }
        shift_by(&mut coefficients, shift);
        let mut power = DoubleDouble::one();
        for coefficient in &mut coefficients[1..] {
            power = power * radius;
            *coefficient = *coefficient * power;
        }
        LocalPolynomial { log_scale, coefficients }
    }
}

impl TimePolynomial {
    /// From the coefficients of 1, t, t², …
    pub fn new(mut coefficients: Vec<Complex<Long>>) -> Self {
        while coefficients.len() > 1 && coefficients.pop_if(|c| c.is_zero()).is_some() {}
        let mut expansions = smallvec![CentredPolynomial::new(coefficients.clone(), 0.0.into())];
        if let [.., next, leading] = coefficients[..] {
            let degree = Long::of((coefficients.len() - 1) as f64);
            let centre = Time(DoubleDouble::nearest(-(next * leading.inverse()).re / degree));
            if centre.is_finite() && centre.to_f64() != 0.0 {
                SmallVec::push(&mut expansions, CentredPolynomial::new(coefficients, centre));
            }
        }
        Self(expansions)
    }

    pub fn constant(value: Complex64) -> Self {
        Self::new(vec![Complex { re: Long::of(value.re), im: Long::of(value.im) }])
    }

    /// `rate` · (t − `zero`)
    pub fn linear(rate: f64, zero: Time) -> Self {
        let rate = Long::of(rate);
        Self::new(vec![Complex::real(-rate * zero.0.lengthened()), Complex::real(rate)])
    }

    pub fn is_zero(&self) -> bool {
        self.0[0].coefficients.iter().all(Complex::is_zero)
    }

    /// The time at which it is zero, if it is real and linear.
    pub fn simple_root(&self) -> Option<Time> {
        let about_root = self.0.last()?;
        let is_real = about_root.coefficients.iter().all(|c| c.im.is_zero());
        (is_real && about_root.coefficients.len() == 2).then_some(about_root.centre)
    }

    pub fn near(&self, vicinity: Vicinity) -> LocalPolynomial {
        let distance = |expansion: &CentredPolynomial| (vicinity.origin - expansion.centre).abs();
        match &self.0[..] {
            [about_zero, about_roots] if distance(about_roots) < distance(about_zero) => {
                about_roots.near(vicinity)
            }
            expansions => expansions[0].near(vicinity),
        }
    }
}

impl LocalPolynomial {
    /// The c_k, as doubles.
    pub fn rounded(&self) -> SmallVec<[Complex64; 4]> {
        self.coefficients.iter().map(|z| Complex64::new(z.re.to_f64(), z.im.to_f64())).collect()
    }

    /// The real and the imaginary part, unless they are too large for doubles.
    pub fn parts(&self) -> Option<[Exponent; 2]> {
        /// This leaves room for the coefficients, which are ordinary numbers.
        const LARGEST_LOG_SCALE: f64 = 480.0;
        if self.log_scale > LARGEST_LOG_SCALE {
            return None;
        }
        let scaled = |part: DoubleDouble| {
            if self.log_scale == 0.0 { part } else { part * self.log_scale.exp() }
        };
        let re = self.coefficients.iter().map(|z| scaled(z.re)).collect();
        let im = self.coefficients.iter().map(|z| scaled(z.im)).collect();
        Some([re, im])
    }
}
