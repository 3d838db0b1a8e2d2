//! The forms of a value with sines, cosines and exponentials in it, and the choice among them.

use std::convert::Infallible;

use super::fuel::Fuel;
use super::nesting::{collected, shortest, with_front};
use super::poles::{vanishes, without_false_poles};
use super::real::{RealResult, real_parts, shortest_form, shortest_real_part};
use super::sums::shortest_sum;
use super::waves::{Binomial, Waves, ZeroCheck, is_wave};
use crate::algebra::atom::{Atom, AtomKind};
use crate::algebra::functions::Function;
use crate::algebra::monomial::Monomial;
use crate::algebra::scalar::Scalar;
use crate::diagnostics::stack;

impl Scalar {
    /// The same value in the shortest form that is found. That is for writing, and has brackets in it.
    pub fn shortened(&self, fuel: &Fuel) -> Self {
        if self.summands().len() < 2 && self.depth() == 0 {
            return self.clone();
        }
        let value = with_simple_denominators(self, fuel);
        let mut forms = Vec::new();
        // This much is done however long the result is.
        let plain = match has_several_waves(&value) && value.variables().iter().any(is_turning) {
            true => with_simple_waves(&value, &Fuel::in_proportion_to(&value)),
            false => value.clone(),
        };
        if has_several_waves(&value)
            && let Some(waves) = Waves::new(&value, fuel)
        {
            forms.extend(fuel.with_half(|fuel| products(&waves, fuel)));
            forms.extend(
                fuel.with_half(|fuel| shortest_form(&with_simple_waves(&plain, fuel), fuel)),
            );
            forms.extend(fuel.with_half(|fuel| in_cosines(&waves, fuel)));
        } else {
            forms.extend(shortest_form(&value, fuel));
        }
        shortest(forms.iter().map(|form| with_short_arguments(form, fuel))).unwrap_or(plain)
    }

    /// A value that is known to be real, with no i in it. It is a product if it factors, and else a sum
    /// of cosines and sines, however long that is. The error is an atom with no plain real part.
    pub fn in_real_form(&self, is_zero: ZeroCheck, fuel: &Fuel) -> RealResult<Self> {
        let value = with_simple_denominators(self, fuel).map_insides(|atom, inside| {
            let parts = atom.argument_of(Function::Exp).and_then(|x| real_parts(x).ok());
            parts.map_or_else(|| inside.clone(), |[x, y]| &x + &(&y * &Self::i()))
        });
        let waves = Waves::of_exponentials(&value);
        let term = |(wave, coefficient): (Self, Self)| {
            let real = fuel.with_half(|fuel| shortest_real_part(&coefficient, fuel))?;
            Ok(&wave * &with_front(&real, Self::clone))
        };
        let sum = waves.in_cosines(is_zero).into_iter().map(term).sum::<RealResult<Self>>()?;
        let whole = Waves::new(&value, fuel).filter(|waves| waves.len() > 1);
        let mut forms =
            whole.map_or(Vec::new(), |waves| fuel.with_half(|fuel| products(&waves, fuel)));
        forms.retain(|form| form.is_product_of_waves() && !form.shows_i());
        if forms.is_empty() {
            // The waves of a coupling's angles are in the coefficients, and may cancel there.
            let has_angles = waves.has_waves_in_coefficients();
            forms.extend(has_angles.then(|| fuel.with_half(|fuel| value.shortened(fuel))));
            forms.push(collected(&sum, fuel));
        }
        Ok(shortest(forms.iter().map(|form| with_short_arguments(form, fuel))).unwrap_or(sum))
    }

    /// The shortest form that keeps its complex gaps, though it may be real.
    pub fn shortened_as_complex(&self, fuel: &Fuel) -> Self {
        shortest_sum(&with_simple_waves(self, fuel), fuel).unwrap_or_else(|| self.clone())
    }

    /// A series in some symbols, with `shorten` applied to the factor of each power. The powers stay apart.
    pub fn as_series<E>(
        &self,
        symbols: &[Atom],
        mut shorten: impl FnMut(&Self) -> Result<Self, E>,
    ) -> Result<Self, E> {
        if symbols.is_empty() {
            return shorten(self);
        }
        let term = |(powers, factor): (Monomial, Self)| Ok(&shorten(&factor)? * &powers.into());
        let terms = self.group_by(|atom| symbols.contains(atom)).into_iter().map(term);
        let sum = terms.sum::<Result<Self, E>>()?;
        let shared = Monomial::common(sum.summands().iter().map(|term| &term.monomial));
        let (front, _) =
            shared.partition_factors(|atom, power| power > 0 && !symbols.contains(atom));
        Ok(&sum.without(&front).enclosed() * &front.into())
    }

    /// The same value without what cancels among its fractions. It is as plain a sum as before.
    pub fn without_false_poles(&self, fuel: &Fuel) -> Self {
        without_false_poles(self, fuel)
    }

    /// Whether no sum of sines and cosines is a factor of it.
    pub fn is_product_of_waves(&self) -> bool {
        let sums = self.variables().into_iter().filter(Atom::is_bracket);
        !sums.flat_map(|sum| Self::from(sum).atoms()).any(|atom| is_turning(&atom))
    }

    /// Whether a sine, a cosine or an exponential is a factor of one of its summands.
    pub fn has_waves(&self) -> bool {
        self.variables().iter().any(is_wave)
    }

    /// |value|² with no i in it, as a product of the squares of its factors.
    pub fn squared_modulus(&self, fuel: &Fuel) -> Option<Self> {
        let waves = Waves::new(&with_simple_denominators(self, fuel), fuel)?;
        let (binomials, rest) = waves.factored(fuel);
        let (_, rest) = rest.centred();
        let square = of_rest(&rest, fuel)?;
        let form = |hyperbolic: bool| {
            let (exponent, factor) = product_of(&binomials, hyperbolic);
            let decay = exponent.split_i()[0].exp();
            with_short_arguments(&(&(&factor * &decay).pow(2) * &square), fuel)
        };
        shortest([false, true].map(form))
    }
}

/// Shortens the values of one result, which share the bound on the work. The shortest come first. Each
/// stays a series in `symbols`.
pub fn shorten_all<'a>(values: impl IntoIterator<Item = &'a mut Scalar>, symbols: &[Atom]) {
    let mut values = Vec::from_iter(values);
    values.sort_by_key(|value| value.summands().len());
    let fuel = Fuel::for_result(values.iter().map(|value| value.summands().len()));
    for value in values {
        let shorten =
            |part: &Scalar| Ok::<_, Infallible>(fuel.with_half(|fuel| part.shortened(fuel)));
        let Ok(short) = value.as_series(symbols, shorten);
        *value = short;
    }
}

/// The squared modulus of a sum that has no binomial as a factor.
fn of_rest(rest: &Waves, fuel: &Fuel) -> Option<Scalar> {
    let value = rest.to_scalar();
    let mirrored = value.conj_in_brackets();
    let is_zero = |value: &Scalar| vanishes(value, fuel);
    let along_axis = [Scalar::one(), Scalar::i()].into_iter().find(|unit| {
        let difference = Waves::of_exponentials(&(&value - &(&mirrored * &unit.pow(2))));
        difference.in_cosines(&is_zero).is_empty()
    });
    match along_axis {
        Some(unit) => Some((&value * &unit).in_real_form(&is_zero, fuel).ok()?.enclosed().pow(2)),
        None => fuel.product(&value, &mirrored)?.in_real_form(&is_zero, fuel).ok(),
    }
}

/// Whether it is a sine or a cosine.
fn is_turning(atom: &Atom) -> bool {
    is_wave(atom) && atom.argument_of(Function::Exp).is_none()
}

fn has_several_waves(value: &Scalar) -> bool {
    value.summands().len() > 1 && value.has_waves()
}

/// The product as e^x times a factor with no i, given as x and that factor.
fn product_of(binomials: &[Binomial], hyperbolic: bool) -> (Scalar, Scalar) {
    let parts = binomials.iter().map(|binomial| binomial.split(hyperbolic));
    parts.fold((Scalar::zero(), Scalar::one()), |(sum, product), (exponent, factor)| {
        (&sum + &exponent, &product * &factor)
    })
}

/// The forms in which binomials stand as factors, if there are any.
fn products(waves: &Waves, fuel: &Fuel) -> Vec<Scalar> {
    let (binomials, rest) = waves.factored(fuel);
    let (centre, rest) = rest.centred();
    let has_real_one = binomials.iter().any(Binomial::is_real);
    let form = |hyperbolic: bool| {
        let (exponent, factor) = product_of(&binomials, hyperbolic);
        let front = (&exponent + &centre).exp();
        // The number in a phase may be what makes the rest real.
        let wave = Scalar::from(front.summands().first()?.monomial.partition(is_wave).0);
        let rest = &(&rest.to_scalar() * &front) * &wave.inverse()?;
        Some(&(&factor * &wave) * &in_cosines(&Waves::of_exponentials(&rest), fuel)?.enclosed())
    };
    let choices = [(false, !binomials.is_empty()), (true, has_real_one)].into_iter();
    choices.filter(|(_, exists)| *exists).filter_map(|(hyperbolic, _)| form(hyperbolic)).collect()
}

fn in_cosines(waves: &Waves, fuel: &Fuel) -> Option<Scalar> {
    let terms = waves.in_cosines(&|coefficient| vanishes(coefficient, fuel)).into_iter();
    let term = |(wave, coefficient): (Scalar, Scalar)| {
        Some(&wave * &fuel.with_half(|fuel| shortest_form(&coefficient, fuel))?)
    };
    Some(collected(&terms.map(term).sum::<Option<Scalar>>()?, fuel))
}

/// Shortens the polynomial in sines and cosines that multiplies each other monomial. It keeps the
/// angles as they were typed, unless a sum of multiple angles is shorter.
fn with_simple_waves(value: &Scalar, fuel: &Fuel) -> Scalar {
    let simple = |polynomial: &Scalar| {
        let waves = has_several_waves(polynomial).then(|| Waves::new(polynomial, fuel))??;
        let terms = waves.in_cosines(&Scalar::is_zero).into_iter();
        let multiple_angles = terms.map(|(wave, coefficient)| &wave * &coefficient).sum();
        let products = products(&waves, fuel).into_iter().filter(|form| form.depth() == 1);
        shortest([polynomial.clone(), multiple_angles].into_iter().chain(products))
    };
    let groups = value.group_by(|atom| !is_wave(atom)).into_iter();
    groups.map(|(rest, waves)| &simple(&waves).unwrap_or(waves) * &rest.into()).sum()
}

/// The same in each denominator and under each root. 1/cosh becomes sech.
fn with_simple_denominators(value: &Scalar, fuel: &Fuel) -> Scalar {
    let holds_waves = |atom: &Atom| {
        let is_root = atom.argument_of(Function::Sqrt).is_some();
        (atom.is_sum() || is_root) && atom.inner().is_some_and(has_several_waves)
    };
    if !value.variables().iter().any(holds_waves) {
        return value.clone();
    }
    let simple = value.map_insides(|atom, inside| match holds_waves(atom) {
        true => with_simple_waves(inside, fuel),
        false => inside.clone(),
    });
    let as_secant = |atom: &Atom| {
        let is_below = simple.summands().iter().all(|part| part.monomial.power_of(atom) <= 0);
        let argument = atom.argument_of(Function::Cosh).filter(|_| is_below)?;
        Function::Sech.atom(argument.clone()).inverse()
    };
    simple.map_atoms(|atom| Some(as_secant(atom))).unwrap_or(simple)
}

/// sinh·sech is tanh.
fn with_tangents(value: &Scalar) -> Scalar {
    let [only] = value.summands() else { return value.clone() };
    only.monomial.factors.iter().fold(value.clone(), |value, (atom, power)| {
        let Some(argument) = atom.argument_of(Function::Sinh) else { return value };
        let [sinh, sech, tanh] =
            [Function::Sinh, Function::Sech, Function::Tanh].map(|f| f.atom(argument.clone()));
        let shared = value.lowest_power_of(&sech.variables()[0]).min(*power).max(0);
        let ratio = (&sinh * &sech).checked_pow(-shared).unwrap_or_default();
        &(&value * &ratio) * &tanh.pow(shared as u32)
    })
}

/// With the argument of each function as a product, as a frequency times a time is written.
fn with_short_arguments(value: &Scalar, fuel: &Fuel) -> Scalar {
    let is_plain = |atom: &Atom| atom.depth() <= usize::from(atom.is_sum() || atom.is_bracket());
    if value.variables().iter().all(is_plain) {
        return value.clone();
    }
    with_tangents(value).map_insides(|atom, inside| match atom.kind() {
        AtomKind::Sum(_) | AtomKind::Function(Function::Bracket | Function::Sqrt, _) => {
            stack::with_room(|| with_short_arguments(inside, fuel))
        }
        _ => shortest_sum(inside, fuel).unwrap_or_else(|| inside.clone()),
    })
}
