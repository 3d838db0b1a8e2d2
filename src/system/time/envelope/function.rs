//! A value that holds the time, as a tree that is quick to evaluate.

use std::sync::Arc;

use indexmap::IndexMap;
use num_complex::Complex64;

use super::polynomial::{Long, TimePolynomial};
use super::time::Time;
use crate::algebra::{Atom, AtomKind, Function, Monomial, Role, Scalar};
use crate::diagnostics::{Error, Result, stack};
use crate::kernel::number::{Complex, Real};
use crate::model::Signal;
use crate::precision::{DoubleDouble, Precise, Valuation};

/// A sum with no more terms than this is quick enough as it is.
const FEW_TERMS: usize = 3;

/// A function of time, at fixed values of the parameters. Its clones share their terms.
#[derive(Clone, Debug)]
pub struct Envelope {
    pub(super) terms: Arc<[Arc<EnvelopeTerm>]>,
    pub(super) is_real: bool,
    /// Whether a sum in it is long, or has terms that may be flat and cancel beside a smaller one.
    pub(super) may_be_shortened: bool,
    size: usize,
}

/// A polynomial in t, times powers of other functions.
#[derive(Debug)]
pub(super) struct EnvelopeTerm {
    pub polynomial: TimePolynomial,
    pub factors: Vec<(EnvelopeFactor, i32)>,
}

#[derive(Clone, Debug)]
pub(super) enum EnvelopeFactor {
    Sum(Envelope),
    Function(Function, Envelope),
    Window(Time, Time),
    Signal(Sampled),
}

/// A signal at the times `offset` + `rate` · t.
#[derive(Clone, Debug)]
pub(super) struct Sampled {
    pub signal: Arc<Signal>,
    offset: DoubleDouble,
    pub rate: DoubleDouble,
    pub is_conjugated: bool,
}

impl Sampled {
    /// The signal's own time.
    pub fn argument(&self, t: Time) -> Time {
        Time(self.offset + self.rate * t.0)
    }

    fn breakpoints(&self) -> impl Iterator<Item = Time> {
        self.signal.times.iter().map(|t| Time((DoubleDouble::of(*t) - self.offset) / self.rate))
    }
}

impl Envelope {
    /// With the values that `valuation` gives to the symbols.
    pub fn new<R: Precise>(
        value: &Scalar,
        valuation: &Valuation<R>,
        signals: &[Arc<Signal>],
    ) -> Result<Self> {
        let mut builder = EnvelopeBuilder {
            valuation: valuation.with_precision(),
            signals,
            breakpoints: Vec::new(),
        };
        let envelope = builder.envelope(value)?;
        builder.require_distinct_breakpoints()?;
        Ok(envelope)
    }

    pub(super) fn of_terms(terms: Vec<Arc<EnvelopeTerm>>, is_real: bool) -> Self {
        let factors = terms.iter().flat_map(|term| &term.factors);
        let inner = factors.filter_map(|(factor, _)| factor.inner());
        let may_be_flat = terms.iter().filter(|term| term.may_be_flat()).count();
        let may_be_shortened = terms.len() > FEW_TERMS
            || (terms.len() == FEW_TERMS && may_be_flat > 1)
            || inner.clone().any(|inner| inner.may_be_shortened);
        let size = terms.len() + inner.map(|inner| inner.size).sum::<usize>();
        Self { terms: terms.into(), is_real, may_be_shortened, size }
    }

    fn of_polynomial(polynomial: TimePolynomial, is_real: bool) -> Self {
        Self::of_terms(vec![EnvelopeTerm { polynomial, factors: Vec::new() }.into()], is_real)
    }

    pub fn one() -> Self {
        Self::of_polynomial(TimePolynomial::constant(Complex64::ONE), true)
    }

    /// This times exp(`rate` · (t − `reference`)).
    pub fn growing(&self, rate: f64, reference: Time) -> Self {
        if rate == 0.0 {
            return self.clone();
        }
        let exponent = Self::of_polynomial(TimePolynomial::linear(rate, reference), true);
        let factors = vec![
            (EnvelopeFactor::Sum(self.clone()), 1),
            (EnvelopeFactor::Function(Function::Exp, exponent), 1),
        ];
        let product =
            EnvelopeTerm { polynomial: TimePolynomial::constant(Complex64::ONE), factors };
        Self::of_terms(vec![product.into()], self.is_real)
    }

    /// The number of its terms, at any depth.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The polynomial that it is, if it is one.
    pub(super) fn polynomial(&self) -> Option<&TimePolynomial> {
        match &self.terms[..] {
            [only] if only.factors.is_empty() => Some(&only.polynomial),
            _ => None,
        }
    }

    /// The times at which it, or one of its derivatives, is known to jump. They are in order.
    pub fn breakpoints(&self) -> Vec<Time> {
        let mut breakpoints = Vec::new();
        self.gather_breakpoints(&mut breakpoints);
        breakpoints.retain(|breakpoint| breakpoint.is_finite());
        breakpoints.sort();
        breakpoints.dedup();
        breakpoints
    }

    fn gather_breakpoints(&self, breakpoints: &mut Vec<Time>) {
        for (factor, _) in self.terms.iter().flat_map(|term| &term.factors) {
            match factor {
                EnvelopeFactor::Sum(inner) | EnvelopeFactor::Function(_, inner) => {
                    stack::with_room(|| inner.gather_breakpoints(breakpoints))
                }
                EnvelopeFactor::Window(from, to) => breakpoints.extend([from, to]),
                EnvelopeFactor::Signal(sampled) => breakpoints.extend(sampled.breakpoints()),
            }
        }
    }
}

impl EnvelopeTerm {
    /// A term with an exponential or a sech as a factor is never constant for long.
    fn may_be_flat(&self) -> bool {
        let changes =
            |factor| matches!(factor, &EnvelopeFactor::Function(Function::Exp | Function::Sech, _));
        !self.factors.iter().any(|(factor, _)| changes(factor))
    }

    /// Whether one of its windows is shut at all times between `from` and `to`.
    pub fn is_shut(&self, from: Time, to: Time) -> bool {
        self.factors.iter().any(|(factor, power)| match *factor {
            EnvelopeFactor::Window(opens, closes) if *power > 0 => {
                from >= closes || (to <= opens && from < opens) || opens >= closes
            }
            _ => false,
        })
    }
}

impl EnvelopeFactor {
    pub fn inner(&self) -> Option<&Envelope> {
        match self {
            Self::Sum(inner) | Self::Function(_, inner) => Some(inner),
            Self::Window(..) | Self::Signal(_) => None,
        }
    }
}

struct EnvelopeBuilder<'a> {
    valuation: Valuation<'a, Long>,
    signals: &'a [Arc<Signal>],
    /// The breakpoints of the windows, before they are rounded to times.
    breakpoints: Vec<Long>,
}

impl EnvelopeBuilder<'_> {
    fn envelope(&mut self, value: &Scalar) -> Result<Envelope> {
        let time = Atom::time();
        let mut polynomials = IndexMap::<Monomial, Vec<Complex<Long>>>::new();
        for (mut timed, number) in value.group_by(Atom::is_timed) {
            let degree = timed.power_of(&time).max(0) as usize;
            timed.factors.retain(|(atom, power)| *atom != time || *power < 0);
            let polynomial = polynomials.entry(timed).or_default();
            polynomial.resize(polynomial.len().max(degree + 1), Complex::zero());
            polynomial[degree] = self.valuation.of(&number)?.z;
        }
        let mut terms = Vec::new();
        for (timed, mut coefficients) in polynomials {
            let mut factors = Vec::new();
            for (atom, power) in &timed.factors {
                // A sine is held as an imaginary sum. As a real one it has a sign, and far better bounds.
                if let AtomKind::Sum(sum) = atom.kind()
                    && let real = sum * &-&Scalar::i()
                    && real.is_real()
                {
                    factors.push((
                        EnvelopeFactor::Sum(stack::with_room(|| self.envelope(&real))?),
                        *power,
                    ));
                    for _ in 0..power.rem_euclid(4) {
                        coefficients.iter_mut().for_each(|own| *own = own.times_i());
                    }
                    continue;
                }
                let own = stack::with_room(|| self.factors(atom))?;
                factors.extend(own.into_iter().map(|factor| (factor, *power)));
            }
            let polynomial = TimePolynomial::new(coefficients);
            if !polynomial.is_zero() {
                terms.push(EnvelopeTerm { polynomial, factors }.into());
            }
        }
        Ok(Envelope::of_terms(terms, value.is_real()))
    }

    /// The factors whose product is an atom.
    fn factors(&mut self, atom: &Atom) -> Result<Vec<EnvelopeFactor>> {
        let factor = match (atom.kind(), atom.role()) {
            // The polynomial in an exponent stands alone, since it can cancel against others exactly.
            (AtomKind::Function(Function::Exp, argument), _) => {
                let argument = self.envelope(argument)?;
                let terms = argument.terms.iter().cloned();
                let (polynomial, rest): (Vec<_>, _) =
                    terms.partition(|term| term.factors.is_empty());
                let parts = [polynomial, rest].into_iter().filter(|terms| !terms.is_empty());
                let parts = parts.map(|terms| Envelope::of_terms(terms, argument.is_real));
                return Ok(parts
                    .map(|part| EnvelopeFactor::Function(Function::Exp, part))
                    .collect());
            }
            (AtomKind::Function(function, argument), _) => {
                EnvelopeFactor::Function(*function, self.envelope(argument)?)
            }
            (AtomKind::Sum(sum), _) => EnvelopeFactor::Sum(self.envelope(sum)?),
            (_, Role::Window { from, to, slope, .. }) => {
                let from = self.breakpoint(from, f64::NEG_INFINITY)?;
                let to = self.breakpoint(to, f64::INFINITY)?;
                match self.valuation.number(slope)?.re > 0.0 {
                    true => EnvelopeFactor::Window(from, to),
                    // A sweep has turned the comparison round.
                    false if to.is_finite() => EnvelopeFactor::Window(to, f64::INFINITY.into()),
                    false => EnvelopeFactor::Window(f64::NEG_INFINITY.into(), from),
                }
            }
            (_, Role::Signal { number, offset, rate, conjugated }) => {
                EnvelopeFactor::Signal(Sampled {
                    signal: self.signals[*number].clone(),
                    offset: DoubleDouble::nearest(self.valuation.of(offset)?.z.re),
                    rate: DoubleDouble::nearest(self.valuation.of(rate)?.z.re),
                    is_conjugated: *conjugated == Some(true),
                })
            }
            _ => EnvelopeFactor::Sum(self.envelope(&atom.clone().into())?),
        };
        Ok(vec![factor])
    }

    fn breakpoint(&mut self, exact: &Option<Scalar>, otherwise: f64) -> Result<Time> {
        let Some(exact) = exact else { return Ok(otherwise.into()) };
        let breakpoint = self.valuation.of(exact)?.z.re;
        self.breakpoints.push(breakpoint);
        Ok(Time(DoubleDouble::nearest(breakpoint)))
    }

    /// A pulse whose breakpoints round to one time would be lost without a trace.
    fn require_distinct_breakpoints(&mut self) -> Result<()> {
        /// Closer breakpoints than this are one breakpoint, which was written in two ways.
        const SAME: f64 = 1e-70;
        /// The distance between farther breakpoints than this keeps at least six digits.
        const DISTINCT: f64 = 1e6 * Time::EPSILON;
        self.breakpoints.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        for pair in self.breakpoints.windows(2).filter(|pair| !pair[1].is_zero()) {
            let distance = pair[1] - pair[0];
            if (SAME..DISTINCT).contains(&(distance / pair[1].abs()).to_f64()) {
                return Err(Error::request(format!(
                    "two breakpoints of the drive near t = {:?} are only {:.1e} apart, which is too close to tell apart at that time",
                    pair[1].to_f64(),
                    distance.to_f64()
                ))
                .help("count the time from a moment near the pulse"));
            }
        }
        Ok(())
    }
}
