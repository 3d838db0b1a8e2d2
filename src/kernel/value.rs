//! Numbers that know how much rounding went into them.

use super::number::{Complex, Real};

/// A number whose error is about `slack` × epsilon. The slack of ω₀ − ω is |ω₀| + |ω|, however small the result.
#[derive(Clone, Debug)]
pub struct Value<R = f64> {
    pub z: Complex<R>,
    pub slack: R,
}

impl<R: Real> Value<R> {
    /// A number that was rounded once.
    pub fn new(value: R) -> Self {
        Value { slack: value.abs(), z: Complex::real(value) }
    }

    pub fn exact(re: f64, im: f64) -> Self {
        Value { z: Complex { re: R::of(re), im: R::of(im) }, slack: R::zero() }
    }

    pub fn is_finite(&self) -> bool {
        self.z.size().to_f64().is_finite()
    }

    pub fn plus(&self, other: &Self) -> Self {
        Value { z: self.z.plus(&other.z), slack: self.slack.plus(&other.slack) }
    }

    pub fn total(terms: &[Self]) -> Self {
        terms.iter().fold(Self::exact(0.0, 0.0), |sum, term| sum.plus(term))
    }

    pub fn times(&self, other: &Self) -> Self {
        let slack = self.slack.times(&other.z.size()).plus(&other.slack.times(&self.z.size()));
        Value { z: self.z.times(&other.z), slack }
    }

    /// The result of a function, whose derivative has the size `slope`.
    fn through(&self, z: Complex<R>, slope: &R) -> Self {
        Value { slack: self.slack.times(slope).plus(&z.size()), z }
    }

    pub fn power(&self, exponent: i32) -> Self {
        let base = if exponent < 0 {
            let inverse = self.z.inverse();
            Value { slack: self.slack.times(&inverse.size()).times(&inverse.size()), z: inverse }
        } else {
            self.clone()
        };
        (1..exponent.abs()).fold(base.clone(), |power, _| power.times(&base))
    }

    /// Whether it is a negative real number, where a root jumps.
    pub fn is_on_cut(&self) -> bool {
        self.z.re < R::zero() && self.z.im.is_zero()
    }

    /// The principal root.
    pub fn sqrt(&self) -> Self {
        let (re, im, size) = (&self.z.re, &self.z.im, self.z.size());
        if size.is_zero() {
            return Value { z: Complex::zero(), slack: self.slack.over(&R::epsilon()).sqrt() };
        }
        let modulus =
            if im.is_zero() { re.abs() } else { self.z.scaled(&R::of(1.0).over(&size)).norm_sqr().sqrt().times(&size) };
        let long = modulus.plus(&re.abs()).scaled(0.5).sqrt();
        let short = im.abs().over(&long).scaled(0.5);
        let slope = R::of(0.5).over(&long);
        let (re, height) = if *re < R::zero() { (short, long) } else { (long, short) };
        self.through(Complex { re, im: if *im < R::zero() { height.negated() } else { height } }, &slope)
    }

    pub fn exp(&self) -> Self {
        let z = self.z.exp();
        let slope = z.size();
        self.through(z, &slope)
    }

    pub fn cos(&self) -> Self {
        self.cos_sin().0
    }

    pub fn sin(&self) -> Self {
        self.cos_sin().1
    }

    fn cos_sin(&self) -> (Self, Self) {
        let Complex { re: cos, im: sin } = self.z.re.turn(&R::of(1.0));
        let (up, down) = (self.z.im.exp(), self.z.im.negated().exp());
        let (cosh, sinh) = (up.plus(&down).scaled(0.5), up.minus(&down).scaled(0.5));
        let cosine = Complex { re: cos.times(&cosh), im: sin.times(&sinh).negated() };
        let sine = Complex { re: sin.times(&cosh), im: cos.times(&sinh) };
        // Off the real axis, sinh is a difference of numbers of the size of cosh.
        let spread = Value { z: Complex::zero(), slack: if self.z.im.is_zero() { R::zero() } else { cosh } };
        let slopes = (sine.size(), cosine.size());
        (self.through(cosine, &slopes.0).plus(&spread), self.through(sine, &slopes.1).plus(&spread))
    }
}

/// Builds `count` values from rows of (value, monomial, factor), each of which adds factor × monomial to its value.
pub fn combine<R: Real>(count: usize, parts: &[(u32, u32, R)], monomials: &[Value<R>]) -> Vec<Value<R>> {
    let mut values = vec![Value::exact(0.0, 0.0); count];
    for part in parts {
        let addend = monomials[part.1 as usize].times(&Value::new(part.2.clone()));
        values[part.0 as usize] = values[part.0 as usize].plus(&addend);
    }
    values
}
