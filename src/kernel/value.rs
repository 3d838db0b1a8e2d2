//! Numbers that know how much rounding went into them.

use std::ops::{Add, Mul};

use super::number::{Complex, Real};

/// A number whose error is about `error_scale` × epsilon. The error scale of ω₀ − ω is |ω₀| + |ω|,
/// however small the result.
#[derive(Clone, Copy, Debug)]
pub struct Value<R = f64> {
    pub z: Complex<R>,
    pub error_scale: R,
}

impl<R: Real> Add for Value<R> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Value { z: self.z + other.z, error_scale: self.error_scale + other.error_scale }
    }
}

impl<R: Real> Mul for Value<R> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let error_scale = self.error_scale * other.z.size() + other.error_scale * self.z.size();
        Value { z: self.z * other.z, error_scale }
    }
}

impl<R: Real> Value<R> {
    /// A number that was rounded once.
    pub fn new(value: R) -> Self {
        Value { z: Complex::real(value), error_scale: value.abs() }
    }

    pub fn exact(re: f64, im: f64) -> Self {
        Value { z: Complex { re: R::of(re), im: R::of(im) }, error_scale: R::zero() }
    }

    pub fn error(&self) -> R {
        self.error_scale * R::epsilon()
    }

    pub fn is_finite(&self) -> bool {
        self.z.size().to_f64().is_finite()
    }

    /// The result of a function, whose derivative has the size `slope`.
    fn through(self, z: Complex<R>, slope: R) -> Self {
        Value { z, error_scale: self.error_scale * slope + z.size() }
    }

    /// The exponent must not be zero.
    pub fn power(self, exponent: i32) -> Self {
        let base = if exponent < 0 {
            let z = self.z.inverse();
            Value { z, error_scale: self.error_scale * z.size() * z.size() }
        } else {
            self
        };
        (1..exponent.abs()).fold(base, |power, _| power * base)
    }

    /// Whether it is a negative real number, where a root jumps.
    pub fn is_on_cut(&self) -> bool {
        self.z.re < R::zero() && self.z.im.is_zero()
    }

    /// Whether its real part is negative by more than its error.
    pub fn is_negative(&self) -> bool {
        self.z.re < -self.error()
    }

    /// The principal root.
    pub fn sqrt(self) -> Self {
        let Complex { re, im } = self.z;
        let size = self.z.size();
        if size.is_zero() {
            return Value {
                z: Complex::zero(),
                error_scale: (self.error_scale / R::epsilon()).sqrt(),
            };
        }
        let modulus = if im.is_zero() {
            re.abs()
        } else {
            (self.z * (R::one() / size)).norm_sqr().sqrt() * size
        };
        let long = ((modulus + re.abs()) * 0.5).sqrt();
        let short = im.abs() / long * 0.5;
        let (re, height) = if re < R::zero() { (short, long) } else { (long, short) };
        self.through(
            Complex { re, im: if im < R::zero() { -height } else { height } },
            R::of(0.5) / long,
        )
    }

    pub fn exp(self) -> Self {
        let z = self.z.exp();
        self.through(z, z.size())
    }

    /// The principal logarithm, by Newton's method from its value in doubles.
    pub fn log(self) -> Self {
        let rough = self.z.to_f64();
        let mut z =
            Complex { re: R::of(rough.norm().ln()), im: R::of((rough.im + 0.0).atan2(rough.re)) };
        let mut error = f64::EPSILON;
        while error > R::epsilon().to_f64() {
            z += self.z * (Complex::zero() - z).exp() - Complex::real(R::one());
            error *= error;
        }
        self.through(z, R::one() / self.z.size())
            + Value { z: Complex::zero(), error_scale: R::one() }
    }

    /// Of a real number.
    pub fn atan(self) -> Self {
        let angle = Value { z: Complex { re: R::one(), im: self.z.re }, ..self }.log().z.im;
        self.through(Complex::real(angle), R::one() / self.z.size().larger(R::one()))
    }

    /// Of a real number, as 2/√π · exp(−x²) · Σ (2x²)^k · x/(2k + 1)!!, in which nothing cancels.
    pub fn erf(self) -> Self {
        let x = self.z.re;
        let square = self.z.re * self.z.re;
        let slope = (-square).exp() / Self::exact(1.0, 0.0).atan().z.re.sqrt();
        let mut sum = x;
        let mut term = x;
        let mut odd = 1.0;
        if slope <= R::epsilon() * 0.25 {
            return self.through(Complex::real(x / x.abs()), slope);
        }
        while term.abs() > R::epsilon() * sum.abs() {
            odd += 2.0;
            term = term * square * 2.0 / R::of(odd);
            sum = sum + term;
        }
        self.through(Complex::real(sum * slope), slope + square)
    }

    pub fn cos(self) -> Self {
        self.cos_sin().0
    }

    pub fn sin(self) -> Self {
        self.cos_sin().1
    }

    fn cos_sin(self) -> (Self, Self) {
        let Complex { re: cos, im: sin } = self.z.re.phase(R::one());
        let up = self.z.im.exp();
        let down = (-self.z.im).exp();
        let cosh = (up + down) * 0.5;
        let sinh = (up - down) * 0.5;
        let cosine = Complex { re: cos * cosh, im: -(sin * sinh) };
        let sine = Complex { re: sin * cosh, im: cos * sinh };
        // Off the real axis, sinh is a difference of numbers of the size of cosh.
        let error_scale = if self.z.im.is_zero() { R::zero() } else { cosh };
        let spread = Value { z: Complex::zero(), error_scale };
        (self.through(cosine, sine.size()) + spread, self.through(sine, cosine.size()) + spread)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_remembers_the_size_of_its_parts() {
        let gap = Value::new(1e6 + 0.5) + Value::new(-1e6);
        assert_eq!((gap.z.re, gap.error_scale), (0.5, 2e6 + 0.5));
        assert_eq!(gap.power(-1).error_scale, 4.0 * gap.error_scale);
    }

    #[test]
    fn the_functions_of_a_real_number_have_their_tabled_values() {
        let half = Value::<f64>::new(0.5);
        assert!((half.erf().z.re - 0.520_499_877_813_046_5).abs() < 1e-15);
        assert!((half.atan().z.re - 0.463_647_609_000_806_1).abs() < 1e-15);
        assert!((half.log().z.re + std::f64::consts::LN_2).abs() < 1e-15);
        assert_eq!(Value::<f64>::new(-9.0).erf().z.re, -1.0);
    }

    #[test]
    fn the_root_is_the_principal_one() {
        let root = |re, im| Value::<f64>::exact(re, im).sqrt().z;
        assert_eq!(root(-4.0, 0.0), Complex { re: 0.0, im: 2.0 });
        assert!((root(-3.0, -4.0) - Complex { re: 1.0, im: -2.0 }).norm() < 1e-15);
    }
}
