//! |A|² order by order, as a real formula:
//!
//! ```text
//! P_n = Σ_{p+q=n} A_p·A_q*,        c·e^{-iνt} + c*·e^{iνt} = 2 Re c · cos νt + 2 Im c · sin νt.
//! ```
//!
//! Where the cosines and the constant add up to zero at t = 0, they are written as sin²(νt/2).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::detunings::{Abbreviation, Detunings, with_plus};
use crate::algebra::{Atom, AtomKind, Function, Monomial, Scalar, Summand, exact_product};
use crate::diagnostics::{Error, Result, limits, stack};
use crate::perturbation::explicit::{Explicit, divisors};
use crate::perturbation::series::DysonSeries;
use crate::precision::is_identically_zero;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeDependence {
    Constant,
    Cos,
    Sin,
    /// sin²(νt/2)
    SinSquared,
}

/// `coefficient` · t^`power` · exp(−`decay` · t), times a function of `frequency` · t.
#[derive(Clone, Debug)]
pub struct RealTerm {
    pub coefficient: Scalar,
    pub power: usize,
    pub decay: Scalar,
    pub course: TimeDependence,
    pub frequency: Scalar,
}

pub struct Probability {
    pub from: String,
    pub to: String,
    pub order: usize,
    pub terms: Vec<RealTerm>,
    /// A coefficient has a pole where one of these is zero.
    pub resonances: BTreeSet<Scalar>,
}

/// The complex coefficient of each power, decay and frequency. No frequency leads with a minus.
type Spectrum = BTreeMap<(usize, Scalar, Scalar), Scalar>;

/// The products of one transition's orders that add up to one order.
pub struct Interference {
    from: String,
    to: String,
    order: usize,
    spectrum: Spectrum,
    resonances: BTreeSet<Scalar>,
}

/// The series must hold all orders from 0. Those of the result are `orders`.
pub fn interferences(
    series: &DysonSeries,
    orders: RangeInclusive<usize>,
) -> Result<Vec<Interference>> {
    let mut transitions = IndexMap::<_, BTreeMap<usize, Explicit>>::new();
    for (key, form) in series.explicit_forms()? {
        transitions.entry((key.from, key.to)).or_default().insert(key.order, form);
    }
    let limit = limits::TERMS.derived(series.task.options.max_terms / 16, "terms in a probability");
    let mut found = Vec::new();
    let mut spent = 0usize;
    for (order, ((from, to), forms)) in
        orders.flat_map(|order| transitions.iter().map(move |entry| (order, entry)))
    {
        let mut parts = BTreeMap::<_, Vec<Scalar>>::new();
        let mut resonances = BTreeSet::new();
        for (left, right) in
            forms.range(..=order).filter_map(|(p, left)| Some((left, forms.get(&(order - p))?)))
        {
            let size = |form: &Explicit| {
                form.terms.iter().map(|term| term.coefficient.summands().len()).sum::<usize>()
            };
            spent = spent.saturating_add(size(left).saturating_mul(size(right)));
            limit.check(spent).and(series.task.options.progress.check())?;
            resonances.extend(left.resonances.iter().filter(|gap| gap.is_real()).cloned());
            for b in &right.terms {
                let coefficient = b.coefficient.conj();
                let frequency = b.frequency.conj();
                for a in &left.terms {
                    let (real, imaginary) =
                        real_parts(&(&a.frequency - &frequency), &mut Brackets::default())?;
                    if !real.leads_negative() {
                        parts
                            .entry((a.power + b.power, -&imaginary, real))
                            .or_default()
                            .push(&a.coefficient * &coefficient);
                    }
                }
            }
        }
        let sums = parts
            .into_par_iter()
            .map(|(key, parts)| (key, parts.into_iter().sum::<Scalar>().simplified()));
        let spectrum: Spectrum = sums.filter(|(_, sum)| !is_identically_zero(sum)).collect();
        if !spectrum.is_empty() {
            found.push(Interference {
                from: from.clone(),
                to: to.clone(),
                order,
                spectrum,
                resonances,
            });
        }
    }
    Ok(found)
}

/// Sums that stand in brackets where they are squared, so that (ω − ω₀)² + Γ²/4 is not multiplied
/// out. Each is a symbol until it is written.
#[derive(Default)]
pub struct Brackets {
    pub list: Vec<Abbreviation>,
    is_open: bool,
}

impl Brackets {
    pub fn open() -> Self {
        Self { list: Vec::new(), is_open: true }
    }

    fn around(&mut self, value: Scalar) -> Scalar {
        if !self.is_open || value.summands().len() < 2 {
            return value;
        }
        let sign = if value.leads_negative() { -1 } else { 1 };
        let value = with_plus(value);
        let place =
            self.list.iter().position(|known| known.value == value).unwrap_or(self.list.len());
        if place == self.list.len() {
            self.list.push(Abbreviation::new(format!("({place})"), value));
        }
        Scalar::from(self.list[place].symbol.clone()).scaled(&sign.into())
    }
}

/// The real and the imaginary part, with no i left in any denominator or function.
fn real_parts(value: &Scalar, brackets: &mut Brackets) -> Result<(Scalar, Scalar)> {
    let i = Scalar::i();
    let mut sums = Vec::new();
    for Summand { monomial, coefficient } in value.summands() {
        let plain = Monomial { factors: Default::default(), ..monomial.clone() };
        let mut product =
            Scalar::from(Summand { monomial: plain, coefficient: coefficient.clone() });
        for (atom, power) in &monomial.factors {
            let as_it_is = || Scalar::from(Monomial::from_factors([(atom.clone(), *power)]));
            let (x, y) = match atom.inner() {
                Some(inner) => stack::with_room(|| real_parts(inner, brackets))?,
                None => Default::default(),
            };
            let factor = match atom.kind() {
                AtomKind::Function(Function::Sqrt, radicand) if radicand.is_on_cut() => {
                    (&i * &(-radicand).sqrt()).checked_pow(*power)
                }
                AtomKind::Pi | AtomKind::Symbol(_) => Some(as_it_is()),
                AtomKind::Function(function, _) if y.is_zero() => {
                    function.of(&x).checked_pow(*power)
                }
                AtomKind::Sum(_) if y.is_zero() => x.checked_pow(*power),
                AtomKind::Sum(_) => {
                    let (x, y) = (brackets.around(x), brackets.around(y));
                    let inverse =
                        (&x.pow(2) + &y.pow(2)).inverse().map(|below| &(&x - &(&i * &y)) * &below);
                    inverse.map(|inverse| inverse.pow(power.unsigned_abs()))
                }
                AtomKind::Function(Function::Exp, _) => {
                    Some(&x.exp() * &(&Function::Cos.of(&y) + &(&i * &Function::Sin.of(&y))))
                }
                AtomKind::Function(..) => None,
            };
            let refusal = || {
                Error::request(format!(
                    "`{}` has no plain real part, so there is no real formula",
                    exact_product(&as_it_is())
                ))
            };
            product = &product * &factor.ok_or_else(refusal)?;
        }
        sums.push(product);
    }
    let whole: Scalar = sums.into_iter().sum();
    let (imaginary, real): (Vec<_>, Vec<_>) =
        whole.summands().iter().cloned().partition(|part| part.monomial.imaginary);
    Ok((Scalar::from_summands(real), &Scalar::from_summands(imaginary) * &-&i))
}

impl Interference {
    pub fn coefficients(&self) -> impl Iterator<Item = &Scalar> {
        self.spectrum.values()
    }

    /// The real gaps that it would show.
    pub fn gaps(&self) -> impl Iterator<Item = Scalar> {
        self.spectrum.iter().flat_map(|((_, _, frequency), sum)| {
            let below = divisors(sum).filter(|atom| atom.is_sum()).filter_map(Atom::inner);
            below.map(Scalar::real_part).chain([frequency.clone()])
        })
    }

    /// The names must be real.
    pub fn into_real(self, names: &Detunings, brackets: &mut Brackets) -> Result<Probability> {
        // For each power and decay, the sum of the terms at t = 0.
        let mut at_zero = BTreeMap::<_, Scalar>::new();
        for ((power, decay, frequency), sum) in &self.spectrum {
            let total = at_zero.entry((power, decay)).or_default();
            *total = &*total + &if frequency.is_zero() { sum.clone() } else { sum + &sum.conj() };
        }
        let starts_at_zero: BTreeSet<_> = at_zero
            .into_iter()
            .filter(|(_, total)| is_identically_zero(total))
            .map(|(key, _)| key)
            .collect();
        let mut terms = Vec::new();
        for ((power, decay, frequency), sum) in &self.spectrum {
            let (real, imaginary) = real_parts(&names.coefficient(sum), brackets)?;
            let parts = match (frequency.is_zero(), starts_at_zero.contains(&(power, decay))) {
                (true, true) => vec![],
                (true, false) => vec![(TimeDependence::Constant, real, 1)],
                (false, true) => vec![
                    (TimeDependence::SinSquared, real, -4),
                    (TimeDependence::Sin, imaginary, 2),
                ],
                (false, false) => {
                    vec![(TimeDependence::Cos, real, 2), (TimeDependence::Sin, imaginary, 2)]
                }
            };
            for (course, part, factor) in
                parts.into_iter().filter(|(_, part, _)| !is_identically_zero(part))
            {
                let frequency = names.sum(frequency);
                let coefficient = part.scaled(&factor.into()).simplified();
                // The sine is odd, and the names may have changed the sign in front.
                let is_flipped = course == TimeDependence::Sin && frequency.leads_negative();
                let coefficient = if is_flipped { -&coefficient } else { coefficient };
                terms.push(RealTerm {
                    coefficient,
                    power: *power,
                    decay: decay.clone(),
                    course,
                    frequency: with_plus(frequency),
                });
            }
        }
        let resonances = self.resonances.iter().map(|gap| names.factor(gap)).collect();
        Ok(Probability { from: self.from, to: self.to, order: self.order, terms, resonances })
    }
}
