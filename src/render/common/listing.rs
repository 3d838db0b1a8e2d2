//! The terms of an amplitude as a sum to be read, in any language.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::time::with_time;
use crate::algebra::{
    Atom, Layout, Math, Monomial, Rational, Scalar, Signed, Summand, has_small_numbers,
};
use crate::perturbation::{
    Collected, CommonFactor, DysonSeries, Elementary, Explicit, Oscillation, TermRef,
};

/// Remembers what was rendered, up to a bound, since many terms share a coefficient.
pub struct Memo<K, V>(FxHashMap<K, Rc<V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Hash + Eq + Clone, V> Memo<K, V> {
    const MOST: usize = 1 << 16;

    pub fn get(&mut self, key: &K, make: impl FnOnce() -> V) -> Rc<V> {
        if let Some(known) = self.0.get(key) {
            return known.clone();
        }
        if self.0.len() >= Self::MOST {
            self.0.clear();
        }
        self.0.entry(key.clone()).or_insert(Rc::new(make())).clone()
    }
}

/// Each distinct node of a term, with the number of times that it occurs.
pub fn multiplicities(nodes: impl Iterator<Item = usize>) -> impl Iterator<Item = (usize, usize)> {
    let mut nodes = nodes.peekable();
    std::iter::from_fn(move || {
        let node = nodes.next()?;
        Some((node, 1 + std::iter::from_fn(|| nodes.next_if_eq(&node)).count()))
    })
}

/// A sum of divided differences, with its common factor taken out.
pub struct Listing<'a> {
    pub terms: &'a Collected,
    layout: Layout,
    common: CommonFactor,
    approximate: Vec<f64>,
}

pub enum ListedTerm<'a, C> {
    /// A coefficient, as the language has rendered it, and a term.
    Difference(Rc<(bool, C)>, TermRef<'a>),
    /// A term whose nodes are equal or evenly spaced.
    Collapsed(Signed),
}

impl<'a> Listing<'a> {
    pub fn new(terms: &'a Collected, layout: Layout) -> Self {
        let approximate =
            terms.nodes.iter().map(|node| node.approximate()).map(|z| z.re + z.im).collect();
        let is_worthwhile = |some: &[Scalar], content: &Rational| {
            !layout.decimals || has_small_numbers(some.iter().flat_map(Scalar::summands), content)
        };
        Self { terms, layout, common: terms.common_factor(is_worthwhile), approximate }
    }

    pub fn front(&self) -> Signed {
        self.layout
            .shortest(&self.common.value())
            .map(|front| front.beside([self.layout.phase(&self.terms.phase)]))
    }

    pub fn elementary(&self, row: &TermRef) -> Option<(Elementary, usize)> {
        // Most terms fail this test in floating point, which spares the exact one.
        let mut values = row.nodes().map(|node| self.approximate[node]);
        if let (Some(first), Some(second)) = (values.next(), values.next()) {
            let is_off = |(value, steps): (f64, u32)| {
                (first + (second - first) * f64::from(steps) - value).abs()
                    > 1e-6 * (1.0 + first.abs() + value.abs())
            };
            if values.zip(2..).any(is_off) {
                return None;
            }
        }
        let nodes: Vec<&Scalar> = row.nodes().map(|node| &self.terms.nodes[node]).collect();
        Some((Elementary::find(&nodes)?, nodes.len() - 1))
    }

    /// For an amplitude of one term: that term, and the whole amplitude in elementary form if it
    /// has one.
    pub fn single(&self) -> Option<(TermRef<'a>, Option<Signed>)> {
        let mut rows = self.terms.iter();
        let row = rows.next().filter(|_| rows.next().is_none())?;
        let whole = |(nodes, steps): (Elementary, _)| {
            let nodes = Elementary { lowest: &nodes.lowest + &self.terms.phase, ..nodes };
            self.layout.elementary(&self.terms.value(&row.coefficient), &nodes, steps)
        };
        let elementary = self.elementary(&row).map(whole);
        Some((row, elementary))
    }

    /// The terms without the common factor. `render` is given each distinct coefficient once,
    /// without its sign.
    pub fn entries<C>(
        &self,
        render: impl Fn(&Math) -> C,
    ) -> impl Iterator<Item = ListedTerm<'a, C>> {
        let mut memo = Memo::default();
        self.terms.iter().map(move |row| {
            let coefficient = || self.common.remove_from(&self.terms.value(&row.coefficient));
            // A sum that holds on resonance must not gain a pole there.
            if let Some((nodes, steps)) =
                self.elementary(&row).filter(|(nodes, _)| !may_be_resonant(&nodes.gap))
            {
                return ListedTerm::Collapsed(self.layout.elementary(
                    &coefficient(),
                    &nodes,
                    steps,
                ));
            }
            let rendered = memo.get(&row.coefficient, || {
                let Signed { negative, math } =
                    self.layout.factored(&self.terms.shortened(coefficient()));
                (negative, render(&math))
            });
            ListedTerm::Difference(rendered, row)
        })
    }
}

fn may_be_resonant(gap: &Scalar) -> bool {
    let is_a_name = |atom: Atom| atom.symbol().is_some_and(|symbol| symbol.is_abbreviation);
    !gap.is_constant() && (gap.summands().len() > 1 || gap.symbols().any(is_a_name))
}

/// What several coefficients share, with a number only if that leaves them easy to read.
pub fn common_factor<'a>(
    coefficients: impl ExactSizeIterator<Item = &'a Scalar> + Clone,
) -> CommonFactor {
    let parts = || coefficients.clone().flat_map(Scalar::summands);
    let mut common = Summand { monomial: Monomial::one(), coefficient: Rational::ONE };
    if coefficients.len() > 1 {
        common.monomial = Monomial::common(parts().map(|term| &term.monomial));
        let content = parts().fold(Rational::ZERO, |content, term| content.gcd(&term.coefficient));
        common.coefficient =
            if has_small_numbers(parts(), &content) { content } else { Rational::ONE };
    }
    CommonFactor::Summand(common)
}

/// A common factor, and the terms that it multiplies.
pub struct FactoredSum {
    pub front: Math,
    pub terms: Vec<Signed>,
}

impl FactoredSum {
    pub fn explicit(explicit: &Explicit, series: &DysonSeries, layout: Layout) -> Self {
        let common = common_factor(explicit.terms.iter().map(|term| &term.coefficient));
        let term = |term: &Oscillation| {
            let coefficient = common.remove_from(&term.coefficient);
            if explicit.subtracts_one && term.power == 0 {
                return layout
                    .factored(&coefficient)
                    .map(|x| x.carrying([layout.beat(&term.frequency)]));
            }
            layout.explicit(&coefficient, term.power, &term.frequency)
        };
        let front =
            Math::from(layout.factored(&common.value())).carrying([layout.phase(&explicit.phase)]);
        Self { front, terms: explicit.terms.iter().map(term).collect() }
            .counted_from(series.since(), layout)
    }

    /// The factor of one frequency of a steady response.
    pub fn steady(terms: &[Oscillation], layout: Layout) -> Self {
        let parts = terms.iter().map(|term| with_time(&term.coefficient, term.power as u32));
        Self::of(&parts.sum(), layout)
    }

    /// One value, with a term for each summand of the sum that ends it, if that is long.
    pub fn of(value: &Scalar, layout: Layout) -> Self {
        /// A value of no more words than this stands in one piece.
        const SHORT: usize = 24;
        let whole = layout.factored(value);
        let is_long = value.words() > SHORT || matches!(whole.math, Math::Sum(_));
        match whole.clone().split_sum().filter(|_| is_long) {
            Some((front, terms)) => Self { front: front.into(), terms },
            None => Self { front: Math::whole(1), terms: vec![whole] },
        }
    }

    /// With the time counted from `since`.
    pub fn counted_from(self, since: Option<&Scalar>, layout: Layout) -> Self {
        let Some(since) = since else { return self };
        let elapsed = layout.duration(&(&Scalar::from(Atom::time()) - since));
        let image = |atom: &Atom| (*atom == Atom::time()).then(|| elapsed.clone());
        let terms = self.terms.into_iter().map(|term| term.map(|math| math.substituted(&image)));
        Self { front: self.front.substituted(&image), terms: terms.collect() }
    }

    /// The factor in front, with its sign apart.
    pub fn signed_front(&self) -> Signed {
        match &self.front {
            Math::Sum(signed) if signed.len() == 1 => signed[0].clone(),
            other => other.clone().into(),
        }
    }

    pub fn whole(self) -> Math {
        self.front.beside([Math::sum(self.terms)])
    }
}
