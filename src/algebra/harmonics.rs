//! Functions of time of the form Σ d · t^p · e^{iλt}. Whatever else depends on t, a window or an
//! envelope, stays in d.

use super::atom::{Atom, Role, Symbol};
use super::functions::Function;
use super::layout::Layout;
use super::monomial::Monomial;
use super::notation::exact_sum;
use super::rational::Rational;
use super::scalar::{Scalar, Summand};
use crate::diagnostics::{Error, Result, limits};

/// `coefficient` · t^`power` · exp(i · `frequency` · t)
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Harmonic {
    pub frequency: Scalar,
    pub power: u32,
    pub coefficient: Scalar,
}

/// A sum of harmonics that differ in frequency or power, and none of which is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Harmonics(pub Vec<Harmonic>);

/// The multiplications that one job may still do, so that a short expression can't ask for endless
/// work.
pub struct Budget(usize);

impl Default for Budget {
    fn default() -> Self {
        Self(limits::EXPANSION.most)
    }
}

impl Budget {
    pub fn spend(&mut self, products: usize) -> Result<()> {
        self.0 = self.0.checked_sub(products).ok_or_else(|| limits::EXPANSION.exceeded())?;
        Ok(())
    }
}

/// What can be done to a function of time, and so to a diagonal operator, but to no other operator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mapping {
    Function(Function),
    Inverse,
    /// Takes a base and an exponent.
    Power,
}

impl Harmonic {
    pub fn constant(coefficient: Scalar) -> Self {
        Self { frequency: Scalar::zero(), power: 0, coefficient }
    }

    pub fn is_static(&self) -> bool {
        self.power == 0 && self.frequency.is_zero() && !self.coefficient.is_timed()
    }

    pub fn times(&self, other: &Self, budget: &mut Budget) -> Result<Self> {
        let frequencies = self.frequency.summands().len() + other.frequency.summands().len();
        budget.spend(
            self.coefficient.size().saturating_mul(other.coefficient.size()) + frequencies / 8,
        )?;
        let power = self.power + other.power;
        limits::TIME_POWER.check(power as usize)?;
        Ok(Self {
            frequency: &self.frequency + &other.frequency,
            power,
            coefficient: &self.coefficient * &other.coefficient,
        })
    }

    /// The whole of it as one value that holds the time.
    pub fn to_scalar(&self) -> Scalar {
        let t = Scalar::from(Atom::time());
        &(&self.coefficient * &t.pow(self.power)) * &(&(&self.frequency * &t) * &Scalar::i()).exp()
    }

    pub fn conj(&self) -> Self {
        Self {
            frequency: -&self.frequency.conj(),
            power: self.power,
            coefficient: self.coefficient.conj(),
        }
    }
}

/// Sorts harmonics by their key, frequency and power, and adds up those that agree in all three.
pub fn combine_harmonics<K: Ord>(mut parts: Vec<(K, Harmonic)>) -> Vec<(K, Harmonic)> {
    if parts.len() < 2 {
        parts.retain(|(_, harmonic)| !harmonic.coefficient.is_zero());
        return parts;
    }
    parts.sort_by(|(a, x), (b, y)| (a, &x.frequency, x.power).cmp(&(b, &y.frequency, y.power)));
    let mut combined = Vec::with_capacity(parts.len());
    let mut parts = parts.into_iter().peekable();
    while let Some((key, mut first)) = parts.next() {
        let alike = |(other, next): &(K, Harmonic)| {
            *other == key && next.power == first.power && next.frequency == first.frequency
        };
        if parts.peek().is_some_and(alike) {
            let rest: Scalar =
                std::iter::from_fn(|| parts.next_if(alike)).map(|(_, next)| next.coefficient).sum();
            first.coefficient = &first.coefficient + &rest;
        }
        if !first.coefficient.is_zero() {
            combined.push((key, first));
        }
    }
    combined
}

impl FromIterator<Harmonic> for Harmonics {
    fn from_iter<I: IntoIterator<Item = Harmonic>>(harmonics: I) -> Self {
        let keyed = harmonics.into_iter().map(|harmonic| ((), harmonic)).collect();
        Self(combine_harmonics(keyed).into_iter().map(|((), harmonic)| harmonic).collect())
    }
}

impl From<Scalar> for Harmonics {
    fn from(value: Scalar) -> Self {
        Self::from_iter([Harmonic::constant(value)])
    }
}

impl Harmonics {
    pub fn time() -> Self {
        Self(vec![Harmonic { power: 1, ..Harmonic::constant(Scalar::one()) }])
    }

    pub fn to_constant(&self) -> Option<Scalar> {
        match self.0.as_slice() {
            [] => Some(Scalar::zero()),
            [only] if only.is_static() => Some(only.coefficient.clone()),
            _ => None,
        }
    }

    pub fn conj(&self) -> Self {
        self.0.iter().map(Harmonic::conj).collect()
    }

    /// See `Scalar::conj_conditions`.
    pub fn conj_conditions(&self) -> impl Iterator<Item = Scalar> {
        self.0
            .iter()
            .flat_map(|harmonic| [&harmonic.coefficient, &harmonic.frequency])
            .flat_map(Scalar::conj_conditions)
    }

    pub fn times(&self, other: &Self, budget: &mut Budget) -> Result<Self> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| a.times(b, budget)).collect()
    }

    pub fn to_scalar(&self) -> Scalar {
        self.0.iter().map(Harmonic::to_scalar).sum()
    }

    /// The inverse of `to_scalar`. An exponential that is an envelope gives up only its carrier.
    pub fn from_scalar(value: &Scalar) -> Self {
        let time = Atom::time();
        let split = |summand: &Summand| {
            let mut rest = summand.clone();
            let mut harmonic = Harmonic::constant(Scalar::one());
            rest.monomial.factors.retain(|(atom, power)| match atom.argument_of(Function::Exp) {
                Some(exponent) if exponent.is_timed() => {
                    let rate = linear_part(exponent);
                    let is_linear = !(exponent - &(&rate * &time.clone().into())).is_timed();
                    let rate = if is_linear { rate } else { &rate - &rate.real_part() };
                    harmonic.coefficient = (exponent - &(&rate * &time.clone().into())).exp();
                    harmonic.frequency = &rate * &-&Scalar::i();
                    false
                }
                _ if *atom == time && *power > 0 => {
                    harmonic.power = power.unsigned_abs();
                    false
                }
                _ => true,
            });
            Harmonic { coefficient: &harmonic.coefficient * &rest.into(), ..harmonic }
        };
        value.summands().iter().map(split).collect()
    }

    /// The a and b of a + b·t.
    pub fn to_linear(&self) -> Option<(Scalar, Scalar)> {
        let part =
            |power| self.0.iter().filter(|h| h.power == power).map(|h| h.coefficient.clone()).sum();
        let is_linear =
            |h: &Harmonic| h.frequency.is_zero() && h.power <= 1 && !h.coefficient.is_timed();
        self.0.iter().all(is_linear).then(|| (part(0), part(1)))
    }

    fn function(&self, function: Function, budget: &mut Budget) -> Result<Self> {
        use Function::{Abs, Atan, Cos, Erf, Heaviside, Log, Sech, Sin, Sqrt, Tanh};
        let value = self.to_scalar();
        let name = function.name();
        if matches!(function, Atan | Erf | Tanh | Sech | Heaviside) && !value.is_real() {
            return Err(Error::model(format!("the argument of `{name}` must be real")));
        }
        if !value.is_timed() {
            // A root searches its number for square factors.
            let is_root = matches!(function, Sqrt | Abs);
            let search = if is_root { 1 << (value.content().bits() / 3).min(14) } else { 1 };
            budget.spend(value.size().saturating_mul(search))?;
            return match function {
                Log if value.is_zero() => Err(Error::model("zero has no logarithm")),
                Heaviside => Err(Error::model("a step or a comparison must depend on t")),
                _ => Ok(function.of(&value).into()),
            };
        }
        let i = Scalar::i();
        let half = Rational::new(1, 2);
        let up = || (&value * &i).exp();
        let down = || (&value * &-&i).exp();
        // Where the argument is linear, it changes sign at a breakpoint.
        let positive = |sign: i64| {
            let (offset, rate) = self.to_linear().filter(|_| value.is_real())?;
            Scalar::positive_part(&offset.scaled(&sign.into()), &rate.scaled(&sign.into()))
        };
        Ok(Self::from_scalar(&match function {
            Cos => (&up() + &down()).scaled(&half),
            Sin => &(&down() - &up()).scaled(&half) * &i,
            Heaviside => positive(1).unwrap_or_else(|| function.of(&value)),
            Abs => match positive(1).zip(positive(-1)) {
                Some((above, below)) => &value * &(&above - &below),
                None => function.of(&value),
            },
            _ => function.of(&value),
        }))
    }

    fn inverse(&self) -> Result<Self> {
        let inverse = self.to_scalar().inverse().ok_or_else(|| Error::model("division by zero"))?;
        Ok(Self::from_scalar(&inverse))
    }

    fn power(&self, exponent: &Self, budget: &mut Budget) -> Result<Self> {
        let rational = exponent.to_constant().and_then(|exponent| exponent.to_rational());
        let is_roots = rational.as_ref().is_some_and(|x| (x * &Rational::from(16)).is_integer());
        if !is_roots && (self.to_constant().is_none() || exponent.to_constant().is_none()) {
            let logarithm = self.function(Function::Log, budget)?;
            return logarithm.times(exponent, budget)?.function(Function::Exp, budget);
        }
        let exponent = rational.ok_or_else(|| {
            Error::model("an exponent must be a number")
                .help("it can't hold a symbol with no default, or a general level; an exponential is written exp(…)")
        })?;
        let mut base = self.clone();
        let mut whole = exponent.clone();
        for _ in 0..4 {
            if !whole.is_integer() {
                base = base.function(Function::Sqrt, budget)?;
                whole = &whole * &Rational::from(2);
            }
        }
        if !whole.is_integer() {
            return Err(Error::model(format!("can't raise to the power {exponent}"))
                .help("powers are whole, or made of square roots, as 3/2 is"));
        }
        let count = whole.to_integer().map_or(usize::MAX, |whole| whole.unsigned_abs() as usize);
        let is_sign = base
            .to_constant()
            .and_then(|base| base.to_integer())
            .is_some_and(|base| base.abs() == 1);
        let count = if is_sign && count != usize::MAX { count % 2 } else { count };
        limits::EXPONENT.check(count)?;
        let base = if whole.is_negative() { base.inverse()? } else { base };
        (0..count).try_fold(Self::from(Scalar::one()), |power, _| power.times(&base, budget))
    }
}

/// The b of the summands b·t that hold the time in no other way.
fn linear_part(value: &Scalar) -> Scalar {
    let time = Monomial::from_factors([(Atom::time(), 1)]);
    let mut groups = value.group_by(Atom::is_timed).into_iter();
    groups.find(|(key, _)| *key == time).map(|(_, rate)| rate).unwrap_or_default()
}

impl Scalar {
    /// 1 from one time until another.
    pub fn window(from: Option<Self>, to: Option<Self>, slope: Self) -> Self {
        let name = match (&from, &to) {
            (Some(from), Some(to)) => format!("window({}, {})", exact_sum(from), exact_sum(to)),
            (Some(from), None) => format!("step({})", exact_sum(from)),
            (None, to) => format!("(t < {})", to.as_ref().map(exact_sum).unwrap_or_default()),
        };
        let role = Role::Window { from, to, slope, is_kick: false };
        Atom::from(Symbol { role, ..Symbol::new(usize::MAX - 2, name) }).into()
    }

    /// δ(t − `time`)
    pub fn kick(time: Self) -> Self {
        let argument = Layout::default().duration(&(&Self::from(Atom::time()) - &time));
        let from = Some(time);
        let role = Role::Window { to: from.clone(), from, slope: Self::one(), is_kick: true };
        Atom::from(Symbol { role, ..Symbol::new(usize::MAX - 2, format!("delta({argument})")) })
            .into()
    }

    /// 1 where `offset` + `rate` · t is positive.
    fn positive_part(offset: &Self, rate: &Self) -> Option<Self> {
        let breakpoint = Some(-&(offset * &rate.inverse()?));
        let is_rising = rate.approximate().re > 0.0;
        let slope = match rate.is_constant() {
            true => Self::one(),
            false if is_rising => rate.clone(),
            false => -rate,
        };
        Some(if is_rising {
            Self::window(breakpoint, None, slope)
        } else {
            Self::window(None, breakpoint, slope)
        })
    }
}

impl Mapping {
    pub fn apply(self, arguments: &[Harmonics], budget: &mut Budget) -> Result<Harmonics> {
        for harmonic in &arguments[0].0 {
            limits::NESTING.check(harmonic.coefficient.depth())?;
            budget.spend(harmonic.coefficient.size())?;
        }
        match self {
            Self::Function(function) => arguments[0].function(function, budget),
            Self::Inverse => arguments[0].inverse(),
            Self::Power => arguments[0].power(&arguments[1], budget),
        }
    }
}
