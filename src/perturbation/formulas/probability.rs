//! |A|² order by order, as a real formula:
//!
//! ```text
//! P_n = Σ_{p+q=n} A_p·A_q*.
//! ```
//!
//! Where that is the square of one amplitude, the amplitude is factored first.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use indexmap::IndexMap;

use crate::algebra::{Atom, Fuel, Scalar, exact_product};
use crate::diagnostics::{Error, Result, limits};
use crate::perturbation::explicit::{Explicit, poles_among};
use crate::perturbation::laurent::Expansions;
use crate::perturbation::series::DysonSeries;
use crate::precision::is_identically_zero;

pub struct Probability {
    pub from: String,
    pub to: String,
    pub order: usize,
    /// It holds the time itself, and not that since the last breakpoint.
    pub value: Scalar,
    /// It has a pole where one of these is zero.
    pub resonances: BTreeSet<Scalar>,
}

/// The products of one transition's orders that add up to one order. Its value has i in it.
pub struct Interference {
    pub whole: Probability,
    /// The amplitude whose squared modulus it is, if there is one.
    amplitude: Option<Scalar>,
}

/// The series must hold all orders from 0. Those of the result are `orders`.
pub fn interferences(
    series: &DysonSeries,
    orders: RangeInclusive<usize>,
) -> Result<Vec<Interference>> {
    let expansions = Expansions::of(series.posed())?;
    let elapsed = &Scalar::from(Atom::time()) - &series.last_breakpoint();
    // An expansion must see into the time since the last breakpoint.
    let growth = if expansions.is_some() { elapsed.clone() } else { elapsed.bracketed() };
    let mut transitions = IndexMap::<_, BTreeMap<usize, (Scalar, Explicit)>>::new();
    for (key, form) in series.unexpanded_forms()? {
        let amplitude = form.value_after(&elapsed, &growth);
        transitions.entry((key.from, key.to)).or_default().insert(key.order, (amplitude, form));
    }
    let has_order = |from: &String, to: &String, order: usize| {
        let key = (from.clone(), to.clone());
        transitions.get(&key).is_some_and(|forms| forms.contains_key(&order))
            || series.beyond.contains(&(key.0, key.1, order))
    };
    series.require_orders(|(from, to, own)| {
        let mut orders = orders.clone().filter(|order| !is_by_unitarity(series, from, to, *order));
        orders.any(|order| order >= *own && has_order(from, to, order - own))
    })?;
    let limit = limits::TERMS.derived(series.task.options.max_terms / 16, "terms in a probability");
    let mut found = Vec::new();
    let mut spent = 0usize;
    for (order, ((from, to), forms)) in
        orders.flat_map(|order| transitions.iter().map(move |entry| (order, entry)))
    {
        let lower = forms.range(..=order);
        let mut pairs: Vec<_> =
            lower.filter_map(|(p, left)| Some((left, forms.get(&(order - p))?))).collect();
        let is_lost = is_by_unitarity(series, from, to, order);
        if is_lost {
            let others =
                transitions.iter().filter(|((first, last), _)| first == from && last != to);
            pairs = others.filter_map(|(_, forms)| forms.get(&1)).map(|own| (own, own)).collect();
        }
        let mut parts = Vec::new();
        let mut resonances = BTreeSet::new();
        for ((left, form), (right, _)) in &pairs {
            spent =
                spent.saturating_add(left.summands().len().saturating_mul(right.summands().len()));
            limit.check(spent).and(series.task.options.progress.check())?;
            resonances.extend(form.resonances.iter().filter(|gap| gap.is_real()).cloned());
            parts.push(left * &right.conj_in_brackets());
        }
        let mut value: Scalar = parts.into_iter().sum();
        let mut amplitude = (pairs.len() == 1).then(|| pairs[0].0.0.clone());
        if is_lost {
            value = -&value;
            amplitude = None;
        }
        if let Some(expansions) = &expansions {
            value = expansions.apply(&value)?;
            resonances = expansions.resonances(&resonances);
            amplitude = None;
        }
        let whole = Probability { from: from.clone(), to: to.clone(), order, value, resonances };
        found.extend((!whole.value.is_zero()).then_some(Interference { whole, amplitude }));
    }
    Ok(found)
}

/// Whether this is the second order of staying in the initial state, whose amplitude has no closed form.
/// It is then what the other states gain, taken away.
fn is_by_unitarity(series: &DysonSeries, from: &str, to: &str, order: usize) -> bool {
    let is_missing = series.beyond.iter().any(|key| (&*key.0, &*key.1, key.2) == (from, to, 2));
    order == 2
        && from == to
        && is_missing
        && series.problem.gives_all_states()
        && series.is_hermitian()
}

impl Interference {
    /// There is none if all of it cancels. It stays a series in `symbols`.
    pub fn into_real(self, symbols: &[Atom], fuel: &Fuel) -> Result<Option<Probability>> {
        let Self { whole, amplitude } = self;
        let product = amplitude.and_then(|x| fuel.with_half(|fuel| x.squared_modulus(fuel)));
        // A product of sines and cosines alone is what a textbook prints, whatever else there is.
        let value = match product {
            Some(product) if product.is_product_of_waves() => product,
            product => {
                let real = |part: &Scalar| {
                    fuel.with_half(|fuel| part.in_real_form(&is_identically_zero, fuel))
                };
                let sum = whole.value.as_series(symbols, real).map_err(no_real_part)?;
                product.filter(|product| product.clutter() <= sum.clutter()).unwrap_or(sum)
            }
        };
        let resonances = poles_among(whole.resonances, [&value]);
        Ok((!value.is_zero()).then_some(Probability { value, resonances, ..whole }))
    }
}

fn no_real_part(atom: Atom) -> Error {
    let culprit = exact_product(&atom.into());
    Error::request(format!("`{culprit}` has no plain real part, so there is no real formula"))
}
