//! Functions of time of the form Σ d · t^p · e^{iλt}.

use super::functions::Function;
use super::rational::Rational;
use super::scalar::Scalar;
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
        self.power == 0 && self.frequency.is_zero()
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

    fn conj(&self) -> Self {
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
    let (mut combined, mut parts) = (Vec::with_capacity(parts.len()), parts.into_iter().peekable());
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

    /// The a and b of a + b·t.
    fn to_linear(&self) -> Option<(Scalar, Scalar)> {
        let part =
            |power| self.0.iter().filter(|h| h.power == power).map(|h| h.coefficient.clone()).sum();
        self.0.iter().all(|h| h.frequency.is_zero() && h.power <= 1).then(|| (part(0), part(1)))
    }

    fn function(&self, function: Function, budget: &mut Budget) -> Result<Self> {
        if let Some(value) = self.to_constant() {
            // A root searches its number for square factors.
            let search = if function == Function::Sqrt {
                1 << (value.content().bits() / 3).min(14)
            } else {
                1
            };
            budget.spend(value.size().saturating_mul(search))?;
            return Ok(function.of(&value).into());
        }
        let (offset, rate) = self.to_linear().filter(|_| function != Function::Sqrt).ok_or_else(|| {
            let message = match function {
                Function::Sqrt => "`sqrt` can't take a function of t".into(),
                Function::Exp => "the exponent must be linear in t".into(),
                _ => format!("the argument of `{}` must be linear in t", function.name()),
            };
            Error::model(message).help("t enters through exp, cos and sin of a + b*t, and through whole powers; write a pulse as a sum of those, such as sin(pi*t/T)^2")
        })?;
        let i = Scalar::i();
        let exponential = |scale: &Scalar, weight: Scalar| Harmonic {
            frequency: &(&rate * scale) * &-&i,
            power: 0,
            coefficient: &weight * &(&offset * scale).exp(),
        };
        let half = Scalar::ratio(1, 2);
        Ok(match function {
            Function::Cos => {
                Self::from_iter([exponential(&i, half.clone()), exponential(&-&i, half)])
            }
            Function::Sin => {
                Self::from_iter([exponential(&i, &half * &-&i), exponential(&-&i, &half * &i)])
            }
            _ => Self::from_iter([exponential(&Scalar::one(), Scalar::one())]),
        })
    }

    fn inverse(&self) -> Result<Self> {
        match self.0.as_slice() {
            [] => Err(Error::model("division by zero")),
            [Harmonic { frequency, power: 0, coefficient }] => {
                let coefficient =
                    coefficient.inverse().ok_or_else(|| Error::model("division by zero"))?;
                Ok(Self(vec![Harmonic { frequency: -frequency, power: 0, coefficient }]))
            }
            _ => Err(Error::model("can't divide by a function of t, other than one exponential")),
        }
    }

    fn power(&self, exponent: &Self, budget: &mut Budget) -> Result<Self> {
        let exponent = exponent.to_constant().and_then(|exponent| exponent.to_rational());
        let exponent = exponent.ok_or_else(|| {
            Error::model("an exponent must be a number")
                .help("it can't hold t, a symbol with no default, or a general level; an exponential is written exp(…)")
        })?;
        let (mut base, mut whole) = (self.clone(), exponent.clone());
        for _ in 0..4 {
            if !whole.is_integer() {
                (base, whole) =
                    (base.function(Function::Sqrt, budget)?, &whole * &Rational::from(2));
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
