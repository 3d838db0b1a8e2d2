//! Sines, cosines and exponentials as one sum Σ c·e^x. There cos² + sin² = 1 needs no rule, and a
//! fringe is a product of factors 1 + e^{iθ} = 2·e^{iθ/2}·cos(θ/2).

use std::collections::BTreeMap;

use super::fuel::Fuel;
use super::poles::vanishes;
use crate::algebra::atom::Atom;
use crate::algebra::functions::Function;
use crate::algebra::rational::Rational;
use crate::algebra::scalar::{Scalar, Summand};

/// A sum of more exponentials is not searched for factors.
const MOST_WAVES: usize = 100;

/// The coefficient c of each exponent x. None is zero.
#[derive(Clone, Default)]
pub struct Waves(BTreeMap<Scalar, Scalar>);

/// 1 + e^{`exponent` + iπ·`quarters`/2}. The exponent is real or imaginary, and leads with a plus.
pub struct Binomial {
    exponent: Scalar,
    quarters: u32,
}

/// Tells whether a coefficient is zero.
pub type ZeroCheck<'a> = &'a dyn Fn(&Scalar) -> bool;

pub fn is_wave(atom: &Atom) -> bool {
    [Function::Cos, Function::Sin, Function::Exp]
        .iter()
        .any(|wave| atom.argument_of(*wave).is_some())
}

fn half(value: &Scalar) -> Scalar {
    value.scaled(&Rational::new(1, 2))
}

impl Waves {
    /// Sines and cosines stay in the coefficients.
    pub fn of_exponentials(value: &Scalar) -> Self {
        let groups = value.group_by(|atom| atom.argument_of(Function::Exp).is_some()).into_iter();
        let waves = groups.map(|(wave, coefficient)| {
            let exponent = wave.factors.first().and_then(|(atom, _)| atom.inner());
            (exponent.cloned().unwrap_or_default(), coefficient)
        });
        Self(waves.collect())
    }

    /// A sine or a cosine that stands below the line anywhere stays in the coefficients.
    pub fn new(value: &Scalar, fuel: &Fuel) -> Option<Self> {
        let cost = |summand: &Summand| {
            let waves = summand.monomial.factors.iter().filter(|(atom, _)| is_wave(atom));
            waves.fold(2, |all: usize, (_, power)| {
                all.saturating_mul(1 + power.unsigned_abs() as usize)
            })
        };
        fuel.spend(value.summands().iter().map(cost).fold(0, usize::saturating_add))?;
        let in_exponentials = |atom: &Atom| {
            let cosine = atom.argument_of(Function::Cos);
            let angle = cosine.or(atom.argument_of(Function::Sin));
            let turn = angle.filter(|_| value.lowest_power_of(atom) >= 0)? * &Scalar::i();
            let up = half(&turn.exp());
            let down = half(&(-&turn).exp());
            Some(if cosine.is_some() { &up + &down } else { &(&down - &up) * &Scalar::i() })
        };
        let mut waves =
            Self::of_exponentials(&value.map_atoms(|atom| Some(in_exponentials(atom)))?);
        waves.0.retain(|_, coefficient| !vanishes(coefficient, fuel));
        Some(waves)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has_waves_in_coefficients(&self) -> bool {
        self.0.values().any(|coefficient| coefficient.variables().iter().any(is_wave))
    }

    pub fn to_scalar(&self) -> Scalar {
        self.0.iter().map(|(exponent, coefficient)| coefficient * &exponent.exp()).sum()
    }

    /// Takes binomials out, for as long as that leaves fewer exponentials.
    pub fn factored(&self, fuel: &Fuel) -> (Vec<Binomial>, Self) {
        let mut binomials = Vec::new();
        let mut rest = self.clone();
        while let Some((binomial, quotient)) = rest.best_division(fuel) {
            binomials.push(binomial);
            rest = quotient;
        }
        (binomials, rest)
    }

    fn best_division(&self, fuel: &Fuel) -> Option<(Binomial, Self)> {
        let lowest = self.0.keys().next().filter(|_| self.len() <= MOST_WAVES)?;
        let mut divisions = Vec::new();
        for exponent in self.0.keys().skip(1).map(|other| other - lowest) {
            let phases = match exponent.split_i() {
                [_, imaginary] if imaginary.is_zero() => &[0, 2][..],
                [real, _] if real.is_zero() => &[0, 2, 1, 3],
                _ => &[],
            };
            for &quarters in phases {
                let binomial = Binomial { exponent: exponent.clone(), quarters };
                divisions
                    .extend(self.divided(&binomial, fuel).map(|quotient| (binomial, quotient)));
            }
        }
        divisions.into_iter().min_by_key(|(_, quotient)| quotient.len())
    }

    /// Long division from the lowest exponent. Adding one value to two keeps their order.
    fn divided(&self, binomial: &Binomial, fuel: &Fuel) -> Option<Self> {
        let phase = Scalar::i().pow(binomial.quarters);
        let highest = self.0.keys().next_back()?;
        fuel.spend(self.len())?;
        let mut remainder = self.0.clone();
        let mut quotient = Self::default();
        while let Some((exponent, coefficient)) = remainder.pop_first() {
            let next = &exponent + &binomial.exponent;
            if next > *highest || quotient.len() + 1 == self.len() {
                return None;
            }
            let there = remainder.remove(&next).unwrap_or_default();
            let left = &there - &fuel.product(&coefficient, &phase)?;
            if !vanishes(&left, fuel) {
                remainder.insert(next, left);
            }
            quotient.0.insert(exponent, coefficient);
        }
        Some(quotient)
    }

    /// An exponent, and the sum without it, whose phases then lie on both sides of zero alike.
    pub fn centred(&self) -> (Scalar, Self) {
        let phases: Vec<Scalar> = self.0.keys().map(|x| x.split_i()[1].clone()).collect();
        let ends = [phases.iter().min(), phases.iter().max()];
        let centre = &half(&ends.into_iter().flatten().cloned().sum()) * &Scalar::i();
        let shifted = self.0.iter().map(|(exponent, factor)| (exponent - &centre, factor.clone()));
        let rest = Self(shifted.collect());
        (centre, rest)
    }

    /// Each real wave with its coefficient:
    ///
    /// ```text
    /// a·e^{iθ} + b·e^{−iθ} = (a + b)·cos θ + i(a − b)·sin θ.
    /// ```
    ///
    /// Where the cosines and the constant add up to zero at θ = 0, they are written with sin²(θ/2).
    pub fn in_cosines(&self, is_zero: ZeroCheck) -> Vec<(Scalar, Scalar)> {
        // For each decay and power of t, the coefficients of the cosine and the sine of each angle.
        let mut families = BTreeMap::<Scalar, BTreeMap<Scalar, [Scalar; 2]>>::new();
        for (exponent, whole) in &self.0 {
            let [decay, angle] = exponent.split_i();
            let sign = Scalar::from(if angle.leads_negative() { -1 } else { 1 });
            for (growth, coefficient) in whole.group_by(Atom::is_timed) {
                let family = families.entry(&decay.exp() * &growth.into()).or_default();
                let [even, odd] = family.entry(&angle * &sign).or_default();
                *even = &*even + &coefficient;
                *odd = &*odd + &(&coefficient * &(&sign * &Scalar::i()));
            }
        }
        let mut terms = Vec::new();
        for (envelope, family) in families {
            let starts_at_zero = family.len() > 1
                && family.contains_key(&Scalar::zero())
                && is_zero(&family.values().map(|[even, _]| even.clone()).sum());
            for (angle, [even, odd]) in family {
                let cosine = match starts_at_zero {
                    true => Function::Sin.of(&half(&angle)).pow(2).scaled(&(-2).into()),
                    false => Function::Cos.of(&angle),
                };
                terms.push((&envelope * &cosine, even));
                terms.push((&envelope * &Function::Sin.of(&angle), odd));
            }
        }
        terms.retain(|(wave, coefficient)| !wave.is_zero() && !is_zero(coefficient));
        terms
    }
}

impl Binomial {
    pub fn is_real(&self) -> bool {
        self.exponent.split_i()[1].is_zero()
    }

    /// The binomial as e^x times a factor with no i, given as x and that factor. A real one becomes a
    /// cosh or a sinh if `hyperbolic` says so, and else has the exponential that decays.
    pub fn split(&self, hyperbolic: bool) -> (Scalar, Scalar) {
        let turn = Scalar::from(Atom::pi()).scaled(&Rational::new(self.quarters.into(), 2));
        let [growth, angle] = self.exponent.split_i();
        if growth.is_zero() {
            let angle = half(&(&angle + &turn));
            return (&angle * &Scalar::i(), Function::Cos.of(&angle).scaled(&2.into()));
        }
        let sign = Scalar::i().pow(self.quarters);
        if hyperbolic {
            let function = if sign.is_one() { Function::Cosh } else { Function::Sinh };
            return (half(&growth), &function.atom(half(&growth)) * &sign.scaled(&2.into()));
        }
        let with = |exponent: &Scalar| (&Scalar::one() + &(&sign * &exponent.exp())).enclosed();
        match growth.approximate().re > 0.0 {
            true => (growth.clone(), &sign * &with(&-&growth)),
            false => (Scalar::zero(), with(&growth)),
        }
    }
}
