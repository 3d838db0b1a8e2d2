//! The few terms of a long sum that count near one time, so that a train of N pulses costs about N.

use std::sync::Arc;

use num_complex::Complex64;

use super::bounds::BoundedSpan;
use super::enclosure::{FAINT, sum_of_flat_terms};
use super::function::{Envelope, EnvelopeFactor, EnvelopeTerm};
use super::polynomial::TimePolynomial;
use super::time::Time;
use crate::diagnostics::stack;

/// Each span in `Nearby` is this many times as long as the next.
const NARROWING: f64 = 4.0;

impl Envelope {
    /// An envelope that is the same to the last digit between two times. It lacks the terms that are
    /// faint there beside another, and has one term for all that are flat.
    pub fn between(&self, a: Time, b: Time) -> Self {
        if !self.may_be_shortened {
            return self.clone();
        }
        let span = BoundedSpan::new(a, b);
        let mut flat = Vec::new();
        let mut others = Vec::new();
        for term in self.terms.iter() {
            let Some(enclosure) = term.enclosure(span) else { continue };
            match enclosure.flat_value() {
                Some(value) => flat.push(value),
                None => others.push((term, enclosure.log_sizes())),
            }
        }
        // Flat terms may cancel, so only their sum can make another term faint.
        let constant = sum_of_flat_terms(flat.into_iter());
        let least_sizes = others.iter().map(|(_, log_sizes)| log_sizes.0);
        let floor = least_sizes.fold(constant.norm().ln(), f64::max) - FAINT;
        others.retain(|(_, log_sizes)| log_sizes.1 >= floor);
        let mut terms: Vec<_> = others.into_iter().map(|(term, _)| between(term, a, b)).collect();
        if constant != Complex64::ZERO {
            terms.push(
                EnvelopeTerm {
                    polynomial: TimePolynomial::constant(constant),
                    factors: Vec::new(),
                }
                .into(),
            );
        }
        Self::of_terms(terms, self.is_real)
    }
}

/// The same for the sums inside a term.
fn between(term: &Arc<EnvelopeTerm>, a: Time, b: Time) -> Arc<EnvelopeTerm> {
    let mut inner = term.factors.iter().filter_map(|(factor, _)| factor.inner());
    if inner.all(|inner| !inner.may_be_shortened) {
        return term.clone();
    }
    let shortened = |factor: &EnvelopeFactor| match factor {
        EnvelopeFactor::Sum(inner) => EnvelopeFactor::Sum(inner.between(a, b)),
        EnvelopeFactor::Function(function, inner) => {
            EnvelopeFactor::Function(*function, inner.between(a, b))
        }
        other => other.clone(),
    };
    let factors = term.factors.iter();
    let factors = factors.map(|(factor, power)| (stack::with_room(|| shortened(factor)), *power));
    EnvelopeTerm { polynomial: term.polynomial.clone(), factors: factors.collect() }.into()
}

/// An envelope on a span, and on ever shorter ones around the times that were asked for last.
pub struct Nearby(Vec<(Time, Time, Envelope)>);

impl Nearby {
    /// For times between these two.
    pub fn new(envelope: &Envelope, a: Time, b: Time) -> Self {
        Self(vec![(a.min(b), a.max(b), envelope.clone())])
    }

    /// As `Envelope::between`, at little cost if the times are near those of the last call.
    pub fn between(&mut self, a: Time, b: Time) -> &Envelope {
        let first = a.min(b);
        let last = a.max(b);
        let misses = |(from, to, _): &mut (Time, Time, Envelope)| first < *from || *to < last;
        while self.0.len() > 1 && self.0.pop_if(misses).is_some() {}
        loop {
            let (from, to, envelope) = &self.0[self.0.len() - 1];
            let margin = (*to - *from) / NARROWING / 2.0;
            if !envelope.may_be_shortened || margin <= (last - first).max(first.finest(0.0)) {
                return &self.0[self.0.len() - 1].2;
            }
            let from = (first + -margin).max(*from);
            let to = (last + margin).min(*to);
            self.0.push((from, to, envelope.between(from, to)));
        }
    }
}
