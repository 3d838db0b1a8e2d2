//! A value that holds the time, as a function that is quick to evaluate.

use std::sync::Arc;

use crate::algebra::{Atom, AtomKind, Function, Monomial, Role, Scalar};
use crate::diagnostics::{Result, stack};
use crate::kernel::number::{Complex, Real};
use crate::model::Signal;
use crate::system::valuation::{DoubleDouble, Valuation};
use indexmap::IndexMap;
use num_complex::Complex64;
use smallvec::SmallVec;

/// A function of time, at fixed values of the parameters.
#[derive(Debug)]
pub struct Envelope {
    pub(super) terms: Vec<Term>,
    pub(super) is_real: bool,
}

/// A polynomial in t, times powers of other functions.
#[derive(Debug)]
pub(super) struct Term {
    /// In double-double, since (t − 600)² cancels once it is multiplied out.
    polynomial: Vec<Complex<DoubleDouble>>,
    pub factors: Vec<(Factor, i32)>,
}

#[derive(Debug)]
pub(super) enum Factor {
    Sum(Envelope),
    Function(Function, Envelope),
    Window(f64, f64),
    Signal { signal: Arc<Signal>, offset: f64, rate: f64, is_conjugated: bool },
}

/// Zero wins over what is not finite, as it does outside a window.
pub(super) fn times(a: Complex64, b: Complex64) -> Complex64 {
    match (a, b) {
        (Complex64::ZERO, _) | (_, Complex64::ZERO) => Complex64::ZERO,
        _ if a.im == 0.0 && b.im == 0.0 => (a.re * b.re).into(),
        _ => a * b,
    }
}

impl Envelope {
    pub fn new(
        value: &Scalar,
        valuation: &mut Valuation<DoubleDouble>,
        signals: &[Arc<Signal>],
    ) -> Result<Self> {
        let (time, mut terms) = (Atom::time(), IndexMap::<Monomial, Vec<_>>::new());
        for (mut timed, number) in value.group_by(Atom::is_timed) {
            let degree = timed.power_of(&time).max(0) as usize;
            timed.factors.retain(|(atom, power)| *atom != time || *power < 0);
            let polynomial = terms.entry(timed).or_default();
            polynomial.resize(polynomial.len().max(degree + 1), Complex::zero());
            polynomial[degree] = valuation.of(&number)?.z;
        }
        let mut term = |(timed, polynomial): (Monomial, _)| {
            let factors = timed.factors.iter().map(|(atom, power)| {
                Ok((stack::with_room(|| Factor::new(atom, valuation, signals))?, *power))
            });
            let mut factors = factors.collect::<Result<Vec<_>>>()?;
            // Where a window is shut, the rest need not be looked at.
            factors.sort_by_key(|(factor, _)| !matches!(factor, Factor::Window(..)));
            Ok(Term { polynomial, factors })
        };
        Ok(Self {
            terms: terms.into_iter().map(&mut term).collect::<Result<_>>()?,
            is_real: value.is_real(),
        })
    }

    /// The values at `origin` plus each of `offsets`, which must pass no edge between them.
    pub fn values(&self, origin: f64, offsets: &[f64]) -> Vec<Complex64> {
        let (mut sums, middle) =
            (vec![Complex64::ZERO; offsets.len()], origin + offsets[offsets.len() / 2]);
        for term in self.terms.iter().filter(|term| !term.is_shut(middle, middle)) {
            let polynomial = term.about(origin);
            let horner =
                |x: &f64| polynomial.iter().rfold(Complex64::ZERO, |sum, next| sum * x + next);
            let mut product: Vec<Complex64> = offsets.iter().map(horner).collect();
            for (factor, power) in &term.factors {
                let raised = |value: Complex64| match *power {
                    1 => value,
                    _ if value.im == 0.0 => value.re.powi(*power).into(),
                    _ if *power < 0 => value.finv().powi(-power),
                    _ => value.powi(*power),
                };
                let values = stack::with_room(|| factor.values(origin, offsets));
                product
                    .iter_mut()
                    .zip(values)
                    .for_each(|(product, next)| *product = times(*product, raised(next)));
            }
            sums.iter_mut().zip(product).for_each(|(sum, next)| *sum += next);
        }
        if self.is_real {
            sums.iter_mut().for_each(|sum| sum.im = 0.0);
        }
        sums
    }

    pub fn at(&self, t: f64) -> Complex64 {
        self.values(t, &[0.0])[0]
    }

    /// Adds the times at which it, or one of its derivatives, is known to jump.
    pub fn gather_edges(&self, edges: &mut Vec<f64>) {
        for (factor, _) in self.terms.iter().flat_map(|term| &term.factors) {
            match factor {
                Factor::Sum(inner) | Factor::Function(_, inner) => inner.gather_edges(edges),
                Factor::Window(from, to) => {
                    edges.extend([from, to].into_iter().filter(|edge| edge.is_finite()))
                }
                Factor::Signal { signal, offset, rate, .. } => {
                    edges.extend(signal.times.iter().map(|t| (t - offset) / rate))
                }
            }
        }
    }
}

impl Term {
    /// Whether one of its windows is shut at all times from `from` to `to`.
    pub fn is_shut(&self, from: f64, to: f64) -> bool {
        self.factors.iter().any(|(factor, power)| {
            matches!(*factor, Factor::Window(opens, closes) if *power > 0 && (to < opens || from >= closes))
        })
    }

    /// The polynomial in the time since `origin`.
    pub fn about(&self, origin: f64) -> SmallVec<[Complex64; 4]> {
        let mut shifted: SmallVec<[_; 4]> = self.polynomial.iter().copied().collect();
        for lowest in 0..shifted.len() {
            for at in (lowest + 1..shifted.len()).rev() {
                shifted[at - 1] = shifted[at - 1] + shifted[at] * DoubleDouble::of(origin);
            }
        }
        shifted.iter().map(|z| Complex64::new(z.re.to_f64(), z.im.to_f64())).collect()
    }
}

impl Factor {
    fn new(
        atom: &Atom,
        valuation: &mut Valuation<DoubleDouble>,
        signals: &[Arc<Signal>],
    ) -> Result<Self> {
        let mut real = |value: &Option<Scalar>, otherwise: f64| {
            value.as_ref().map_or(Ok(otherwise), |value| valuation.number(value).map(|z| z.re))
        };
        Ok(match (atom.kind(), atom.role()) {
            (AtomKind::Function(function, argument), _) => {
                Self::Function(*function, Envelope::new(argument, valuation, signals)?)
            }
            (AtomKind::Sum(sum), _) => Self::Sum(Envelope::new(sum, valuation, signals)?),
            (_, Role::Window { from, to, slope }) => {
                let (from, to) = (real(from, f64::NEG_INFINITY)?, real(to, f64::INFINITY)?);
                match valuation.number(slope)?.re > 0.0 {
                    true => Self::Window(from, to),
                    // A sweep has turned the comparison round.
                    false if to.is_finite() => Self::Window(to, f64::INFINITY),
                    false => Self::Window(f64::NEG_INFINITY, from),
                }
            }
            (_, Role::Signal { number, offset, rate, conjugated }) => Self::Signal {
                signal: signals[*number].clone(),
                offset: valuation.number(offset)?.re,
                rate: valuation.number(rate)?.re,
                is_conjugated: *conjugated == Some(true),
            },
            _ => Self::Sum(Envelope::new(&atom.clone().into(), valuation, signals)?),
        })
    }

    fn values(&self, origin: f64, offsets: &[f64]) -> Vec<Complex64> {
        /// A root of less than zero by this much is one of zero, which has rounded.
        const ROUNDED_ZERO: f64 = -1e-13;
        match self {
            Self::Sum(sum) => sum.values(origin, offsets),
            Self::Function(function, argument) => {
                let has_cut =
                    argument.is_real && matches!(function, Function::Sqrt | Function::Log);
                let mut values = argument.values(origin, offsets);
                for value in &mut values {
                    *value = match value.re {
                        // The adjoint was taken as if it were real.
                        ..ROUNDED_ZERO if has_cut => f64::NAN.into(),
                        ..0.0 if has_cut => function.approximate(Complex64::ZERO),
                        _ => function.approximate(*value),
                    };
                }
                values
            }
            Self::Window(from, to) => {
                let is_open = (*from..*to).contains(&(origin + offsets[offsets.len() / 2]));
                vec![f64::from(is_open).into(); offsets.len()]
            }
            Self::Signal { signal, offset, rate, is_conjugated } => {
                let values = offsets.iter().map(|x| signal.at(offset + rate * (origin + x)));
                values.map(|value| if *is_conjugated { value.conj() } else { value }).collect()
            }
        }
    }
}
