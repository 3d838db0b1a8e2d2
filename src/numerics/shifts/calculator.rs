//! The values of formulas at one point, each in the least precision that gives all its digits.

use num_complex::Complex64;

use crate::algebra::{Atom, Rational, Scalar, Summand, Symbol};
use crate::kernel::value::Value;
use crate::numerics::sampling::Setting;
use crate::perturbation::{Assumptions, Effective};
use crate::precision::{BigFloat, DoubleDouble, Precise, Symbols, Valuation};

/// So many decades from 1, a double-double loses its second half.
const DECADES: f64 = 280.0;
/// A double within this many of its roundings from zero may be zero.
const NEAR_ZERO: f64 = 1e3;
/// An admixture needs no more digits than this shows.
const ROUGH: f64 = 1e-12;

/// How far from 1 the products in some formulas may stray on the way to their values. In SI units a
/// high power of a coupling is no double, though its ratio to that of a gap is one.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// At the defaults.
    decades: f64,
    degree: f64,
}

fn decades(size: f64) -> f64 {
    if size.is_nan() { f64::INFINITY } else { size.log10().abs() }
}

impl Extent {
    pub fn of(effective: &Effective) -> Self {
        let admixtures = effective.admixtures.iter().map(|admixture| &admixture.value);
        let parts = effective.parts.iter().map(|part| &part.value);
        let values = effective.values().chain(parts).chain(admixtures);
        values.flat_map(Scalar::summands).fold(Self::default(), Self::with)
    }

    fn with(self, Summand { monomial, coefficient }: &Summand) -> Self {
        let mut own = Self { decades: decades(coefficient.to_f64().abs()), degree: 0.0 };
        for (atom, power) in &monomial.factors {
            let size = atom.approximate().norm();
            let power = f64::from(power.abs());
            own.decades += if size == 0.0 { 0.0 } else { power * decades(size) };
            own.degree += power;
        }
        Self { decades: self.decades.max(own.decades), degree: self.degree.max(own.degree) }
    }

    fn fits_doubles(self, setting: &Setting) -> bool {
        let swept = setting.floats.iter().filter(|value| **value != 0.0);
        let farthest = swept.map(|value| decades(value.abs())).fold(0.0, f64::max);
        self.decades + self.degree * farthest < DECADES
    }
}

pub struct Calculator<'a> {
    symbols: Symbols<'a>,
    fits_doubles: bool,
    rough: Valuation<'a, f64>,
    good: Valuation<'a, DoubleDouble>,
    best: Valuation<'a, BigFloat<16>>,
}

impl<'a> Calculator<'a> {
    pub fn new(symbols: Symbols<'a>, extent: Extent, setting: &Setting) -> Self {
        Self {
            symbols,
            fits_doubles: extent.fits_doubles(setting),
            rough: Valuation::new(symbols),
            good: Valuation::new(symbols),
            best: Valuation::new(symbols),
        }
    }

    /// There is none at a pole, or where a symbol has no value.
    pub fn number(&mut self, value: &Scalar) -> Option<Complex64> {
        let is_in_range = |z: &Complex64| decades(z.norm()) < DECADES;
        let good = self.fits_doubles.then(|| self.good.of(value).ok()).flatten();
        let z = match good.and_then(settled).filter(is_in_range) {
            Some(z) => z,
            // At the last precision, what is lost in rounding is zero.
            None => settled(self.best.of(value).ok()?).unwrap_or_default(),
        };
        z.is_finite().then_some(z)
    }

    /// It is infinite at a pole, and zero where a symbol has no value.
    pub fn size(&mut self, value: &Scalar) -> f64 {
        let rough = self.fits_doubles.then(|| self.rough.of(value).ok()).flatten();
        if let Some(rough) = rough.filter(|x| x.is_finite() && x.error() <= ROUGH * x.z.size()) {
            return rough.z.norm();
        }
        let has_value = |atom: Atom| {
            atom.symbol().is_some_and(|x| !x.is_abbreviation && (self.symbols)(x).is_some())
        };
        let is_known = value.symbols().all(has_value);
        self.number(value).map_or(if is_known { f64::INFINITY } else { 0.0 }, Complex64::norm)
    }
}

/// The value, if it has all the digits of a double.
fn settled<R: Precise>(value: Value<R>) -> Option<Complex64> {
    let error = value.error();
    // A part that is no larger than the error is rounding, as the imaginary part of a real sum is.
    let part = |x: R| if x.abs() <= error { 0.0 } else { x.to_f64() + 0.0 };
    let is_good = error <= value.z.size() * f64::EPSILON;
    is_good.then(|| Complex64::new(part(value.z.re), part(value.z.im)))
}

/// Whether the formulas surely hold at a point. A doubt costs only the time to work that point out anew.
pub fn assumptions_hold(assumptions: &Assumptions, symbols: Symbols) -> bool {
    // What vanishes at an arbitrary value of a symbol that has none vanishes at all.
    let symbols = |symbol: &Symbol| {
        symbols(symbol).or_else(|| Rational::from_float(symbol.generic()).map(Scalar::from))
    };
    let mut valuation = Valuation::<f64>::new(&symbols);
    let mut value = |value: &Scalar| valuation.of(value).ok().filter(Value::is_finite);
    let is_clear = |value: Value| value.z.size() > NEAR_ZERO * value.error();
    let is_off_cut = |value: Value| {
        let margin = NEAR_ZERO * value.error();
        value.z.re > margin || value.z.im.abs() > margin
    };
    let Some(nodes) = assumptions.nodes.iter().map(&mut value).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let differ = |kept: usize, other: usize| {
        let are_fixed = || [kept, other].iter().all(|&at| assumptions.nodes[at].is_constant());
        is_clear(nodes[kept] + nodes[other] * Value::exact(-1.0, 0.0)) || are_fixed()
    };
    let are_distinct = |[kept, others]: &[Vec<usize>; 2]| {
        kept.iter().all(|&kept| others.iter().all(|&other| differ(kept, other)))
    };
    !assumptions.has_kinks
        && assumptions.distinct.iter().all(are_distinct)
        && assumptions.divisors.iter().all(|divisor| value(divisor).is_some_and(is_clear))
        && assumptions.radicands.iter().all(|radicand| value(radicand).is_some_and(is_off_cut))
}
