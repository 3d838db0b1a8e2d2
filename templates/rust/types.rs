/// The amplitudes at one time, indexed like `TRANSITIONS`.
pub type Amplitudes = [Complex; TRANSITIONS.len()];
/// One transition's amplitude, indexed by order.
pub type Orders = <% if self.is_general() %>Vec<Estimate><% else %>[Estimate; ORDER + 1]<% endif %>;
/// The derivatives of one transition's amplitude, indexed like `PARAMETERS`.
pub type Derivatives = [Complex; PARAMETERS.len()];

<% if is_lean -%>
/// A complex number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complex { /** The real part. */ pub re: f64, /** The imaginary part. */ pub im: f64 }
#[allow(dead_code)]
impl Complex {
    /** Zero. */ pub fn zero() -> Self { Self::real(0.0) }
    /** A number with no imaginary part. */ pub fn real(re: f64) -> Self { Complex { re, im: 0.0 } }
    /** |z|. */ pub fn norm(&self) -> f64 { self.re.hypot(self.im) }
    /** |z|², the probability of an amplitude. */ pub fn norm_sqr(&self) -> f64 { self.re * self.re + self.im * self.im }
}
impl ::std::ops::Add for Complex { type Output = Self; fn add(self, z: Self) -> Self { Complex { re: self.re + z.re, im: self.im + z.im } } }
impl ::std::ops::Sub for Complex { type Output = Self; fn sub(self, z: Self) -> Self { Complex { re: self.re - z.re, im: self.im - z.im } } }
impl ::std::ops::Mul for Complex { type Output = Self; fn mul(self, z: Self) -> Self { Complex { re: self.re * z.re - self.im * z.im, im: self.re * z.im + self.im * z.re } } }
<% else -%>
pub use self::kernel::number::Complex;
<% endif %>
/// One order of one amplitude.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(dead_code)]
pub struct Estimate {
    /** The amplitude. */ pub value: Complex,
    /** An estimate of its absolute rounding error. It is large where double precision can't give this order. */ pub rounding: f64,
}

/// Why there are no numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(String);
impl ::std::error::Error for Error {}
impl ::std::fmt::Display for Error { fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result { f.write_str(&self.0) } }
