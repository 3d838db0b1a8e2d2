//! Evaluates scalars, and tells which are zero in disguise.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::big_float::BigFloat;
use super::precise::{LARGEST_ARGUMENT, Precise};
use crate::algebra::{Atom, AtomKind, Function, Rational, Scalar, Symbol};
use crate::diagnostics::{Error, Result, stack};
use crate::kernel::value::Value;
use crate::kernel::wide::Wide;

/// An imaginary part within this many roundings may be nothing else.
const NOISE: f64 = 64.0;
/// A value within this many roundings is taken for zero. At 300 digits no other comes near.
const ZERO_MARGIN: f64 = 1e4;

/// Gives the value of a symbol as a constant, if it has one.
pub type Symbols<'a> = &'a dyn Fn(&Symbol) -> Option<Scalar>;

/// Evaluates scalars, and each atom only once.
pub struct Valuation<'a, R> {
    symbols: Symbols<'a>,
    atoms: FxHashMap<Atom, Wide<R>>,
    /// Whether an exponential was too large or too small for a long float, and so is wrong.
    pub has_left_range: bool,
}

impl<'a, R: Precise> Valuation<'a, R> {
    pub fn new(symbols: Symbols<'a>) -> Self {
        Self { symbols, atoms: FxHashMap::default(), has_left_range: false }
    }

    pub fn at_defaults() -> Self {
        Self::new(&|symbol| symbol.default.clone())
    }

    /// The same symbols at another precision.
    pub fn with_precision<S: Precise>(&self) -> Valuation<'a, S> {
        Valuation::new(self.symbols)
    }

    pub fn of(&mut self, scalar: &Scalar) -> Result<Value<R>> {
        Ok(self.wide(scalar)?.narrow())
    }

    /// The value, even if it lies beyond the range of doubles.
    pub fn wide(&mut self, scalar: &Scalar) -> Result<Wide<R>> {
        let mut sum = Wide::exact(0.0, 0.0);
        for term in scalar.summands() {
            let mut product = wide_rational::<R>(&term.coefficient);
            if !term.monomial.root.is_one() {
                product = product * wide_root(&term.monomial.root);
            }
            if term.monomial.imaginary {
                product.mantissa.z = product.mantissa.z.times_i();
            }
            for (atom, power) in &term.monomial.factors {
                let value = stack::with_room(|| self.of_atom(atom))?;
                if *power < 0 && value.mantissa.z.size() <= value.mantissa.error() {
                    return Err(Error::request("division by zero"));
                }
                product = product * value.power(*power);
            }
            sum = sum + product;
        }
        Ok(sum)
    }

    /// The nearest complex double.
    pub fn number(&mut self, scalar: &Scalar) -> Result<Complex64> {
        let z = self.of(scalar)?.z.to_f64();
        Ok(Complex64::new(z.re, z.im))
    }

    /// Whether the value is a negative real number.
    pub fn is_on_cut(&mut self, scalar: &Scalar) -> Result<bool> {
        Ok(self.radicand(scalar)?.is_on_cut())
    }

    /// Rounding must not choose the side of the branch cut, so near the cut the imaginary part is
    /// found exactly.
    fn radicand(&mut self, scalar: &Scalar) -> Result<Wide<R>> {
        let mut whole = self.wide(scalar)?;
        let value = whole.mantissa;
        let noise = value.error() * NOISE;
        if value.z.re < R::zero() && !value.z.im.is_zero() && value.z.im.abs() <= noise {
            let put_in = |exact: Scalar, atom: Atom| {
                exact.substitute(&atom, &(self.symbols)(atom.symbol()?)?)
            };
            if let Some(exact) = scalar.symbols().try_fold(scalar.clone(), put_in) {
                let imaginary = &exact - &exact.real_part();
                whole.mantissa.z.im = R::zero();
                if !is_identically_zero(&imaginary) {
                    let mut part = self.wide(&imaginary)?;
                    part.mantissa.z.re = R::zero();
                    whole = whole + part;
                }
            }
        }
        Ok(whole)
    }

    fn of_atom(&mut self, atom: &Atom) -> Result<Wide<R>> {
        if let Some(value) = self.atoms.get(atom) {
            return Ok(*value);
        }
        let value = match atom.kind() {
            AtomKind::Pi => Wide::new(R::pi()),
            AtomKind::Symbol(symbol) => {
                let abbreviated = || symbol.default.clone().filter(|_| symbol.is_abbreviation);
                self.wide(
                    &(self.symbols)(symbol).or_else(abbreviated).ok_or_else(|| no_value(symbol))?,
                )?
            }
            AtomKind::Sum(sum) => self.wide(sum)?,
            AtomKind::Function(Function::Sqrt, argument) => self.radicand(argument)?.sqrt(),
            AtomKind::Function(Function::Cos, argument) => self.wide(argument)?.cos(),
            AtomKind::Function(Function::Sin, argument) => self.wide(argument)?.sin(),
            AtomKind::Function(Function::Exp, argument) => {
                let argument = self.wide(argument)?;
                let is_huge = argument.narrow().z.re.to_f64().abs() > LARGEST_ARGUMENT;
                self.has_left_range |= is_huge && !R::LIFETIME.is_finite();
                argument.exp()
            }
            AtomKind::Function(Function::Log, argument) => self.radicand(argument)?.log(),
            AtomKind::Function(Function::Atan, argument) => self.wide(argument)?.atan(),
            AtomKind::Function(Function::Erf, argument) => self.wide(argument)?.erf(),
            AtomKind::Function(Function::Bracket, sum) => self.wide(sum)?,
            AtomKind::Function(function, argument)
                if function.is_hyperbolic() && !argument.is_timed() =>
            {
                self.wide(&function.of(argument))?
            }
            AtomKind::Function(..) => {
                return Err(Error::request("a function of t has no one value"));
            }
        };
        self.atoms.insert(atom.clone(), value);
        Ok(value)
    }
}

/// A rational whose size may lie beyond the range of doubles.
fn wide_rational<R: Precise>(value: &Rational) -> Wide<R> {
    /// A rational with fewer bits than this is a normal double, with room for a second one below it.
    const ORDINARY_BITS: usize = 900;
    if value.bits() < ORDINARY_BITS || !R::LIFETIME.is_finite() {
        return Wide::new(R::from_rational(value));
    }
    let exponent = value.numerator().bits() as i32 - value.denominator().bits() as i32;
    let mantissa = value * &Rational::from(2).pow(-exponent);
    Wide::scaled(Value::new(R::from_rational(&mantissa)), exponent.into())
}

/// A root counts as rounded only once.
fn wide_root<R: Precise>(square: &Rational) -> Wide<R> {
    let mut square = wide_rational::<R>(square);
    square.mantissa.error_scale = R::zero();
    square.sqrt()
}

pub fn no_value(symbol: &Symbol) -> Error {
    let name = &symbol.name;
    let help = if symbol.integer {
        "numbers need a fixed level in Options::from".into()
    } else {
        format!("give it one with Options::set(\"{name}\", \"…\")")
    };
    Error::request(format!("`{name}` has no value")).help(help)
}

/// Tries values at two arbitrary points, and remembers their atoms. One point lies near the defaults,
/// since a value such as |x − 5| + x − 5 vanishes for some x and not for others.
pub struct ZeroTest<R = BigFloat<8>>([Valuation<'static, R>; 2]);

/// A value of the size of 1, with the sign of the default.
fn far_from_default(symbol: &Symbol) -> Option<Scalar> {
    if symbol.is_abbreviation && symbol.default.is_some() {
        return symbol.default.clone();
    }
    let is_negative = symbol.default.as_ref().is_some_and(|default| default.approximate().re < 0.0);
    Rational::from_float(if is_negative { -symbol.generic() } else { symbol.generic() })
        .map(Scalar::from)
}

fn near_default(symbol: &Symbol) -> Option<Scalar> {
    /// The part by which the default is moved.
    const NUDGE: f64 = 1e-6;
    match symbol.default.as_ref().filter(|default| !default.is_zero() && !symbol.is_abbreviation) {
        Some(default) => {
            Some(default.scaled(&Rational::from_float(1.0 + NUDGE * symbol.generic())?))
        }
        None => far_from_default(symbol),
    }
}

impl<R: Precise> Default for ZeroTest<R> {
    fn default() -> Self {
        Self([Valuation::new(&far_from_default), Valuation::new(&near_default)])
    }
}

impl<R: Precise> ZeroTest<R> {
    pub fn vanishes(&mut self, value: &Scalar) -> bool {
        let is_zero =
            |found: Wide<R>| found.mantissa.z.size() <= found.mantissa.error() * ZERO_MARGIN;
        let [far, near] = &mut self.0;
        // Near the defaults a denominator may round to zero, which says nothing against a zero.
        far.wide(value).is_ok_and(is_zero) && near.wide(value).ok().is_none_or(is_zero)
    }
}

/// Whether a value is zero for all values of its symbols, as cos² + sin² − 1 is.
///
/// Exact arithmetic settles every polynomial. A value with functions or denominators in it may hide
/// a zero that a formula must not divide by, so that is tried at arbitrary points, to 300 digits.
pub fn is_identically_zero(value: &Scalar) -> bool {
    let is_name = |atom: &Atom| atom.symbol().is_some_and(|symbol| symbol.is_abbreviation);
    let may_hide = || {
        value
            .summands()
            .iter()
            .flat_map(|term| &term.monomial.factors)
            .any(|(atom, _)| atom.inner().is_some() || is_name(atom))
    };
    value.is_zero()
        || ((value.summands().len() > 1 || value.symbols().any(|atom| is_name(&atom)))
            && may_hide()
            && ZeroTest::<f64>::default().vanishes(value)
            && ZeroTest::<BigFloat<16>>::default().vanishes(value))
}
