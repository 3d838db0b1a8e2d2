//! Replaces each envelope of V, within its window, by a sum of exponentials.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use num_complex::Complex64;

use super::function::Envelope;
use super::pencil::{amplitudes, frequencies};
use crate::algebra::{
    Atom, Budget, Function, Harmonic, Harmonics, Layout, Rational, Role, Scalar, Summand, Symbol,
};
use crate::diagnostics::{Error, Result, Span, limits};
use crate::model::Signal;
use crate::system::operator::Operator;
use crate::system::valuation::Valuation;

/// An envelope with no window is cut where it falls below one of these parts of its peak. A wider
/// span loses less and is harder to fit, so each is tried.
const CUTS: [f64; 7] = [1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-11, 1e-14];
/// The error is measured at this many times, and within each smooth span.
const CHECKS: usize = 2000;
const MOST_SPANS: usize = 1 << 21;
/// A peak within this many of the least widths that can be told apart is a pole.
const POLE_WIDTH: f64 = 1e3;
/// An error above this part of the peak gets a warning.
const POOR_FIT: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct Fit {
    pub envelope: Scalar,
    /// The envelope is taken for zero outside these.
    pub from: Scalar,
    pub to: Scalar,
    /// Each c and λ of Σ c · exp(iλ(t − `from`)).
    pub terms: Vec<(Scalar, Scalar)>,
    /// The largest difference from the envelope, and the envelope's own largest size.
    pub error: f64,
    pub peak: f64,
}

/// One summand of a coefficient, as its envelope, its windows and the rest.
fn split(summand: &Summand) -> Option<(Scalar, Vec<Atom>, Scalar)> {
    let (timed, _) = summand.monomial.partition(|atom| atom.is_timed() && !atom.is_window());
    let stand_in = |atom: &Atom| {
        let Role::Window { .. } = atom.role() else { return None };
        Some(Atom::from(Symbol::new(0, &atom.symbol()?.name)).into())
    };
    let between_edges =
        Harmonics::from_scalar(&Scalar::from(timed.clone()).substituted(&stand_in)?);
    between_edges.0.iter().find(|part| part.coefficient.is_timed())?;
    // A constant phase is no part of the shape, and so stays a symbol.
    let exponent = timed.factors.iter().find_map(|(atom, _)| atom.argument_of(Function::Exp));
    let constant = exponent
        .iter()
        .flat_map(|exponent| exponent.group_by(Atom::is_timed))
        .find(|(key, _)| key.is_one());
    let phase = constant.map(|(_, constant)| &constant - &constant.real_part()).unwrap_or_default();
    let rest =
        Scalar::from(Summand { monomial: summand.monomial.without(&timed), ..summand.clone() });
    let windows =
        summand.monomial.factors.iter().map(|(atom, _)| atom.clone()).filter(Atom::is_window);
    Some((&Scalar::from(timed) * &(-&phase).exp(), windows.collect(), &rest * &phase.exp()))
}

/// The parameters that shape the envelopes of an operator, or their windows.
pub fn envelope_parameters(operator: &Operator) -> BTreeSet<String> {
    let mut atoms = BTreeSet::new();
    for harmonic in operator.functions().iter().flat_map(|function| &function.0) {
        for (envelope, windows, _) in harmonic.coefficient.summands().iter().filter_map(split) {
            atoms.extend(envelope.atoms().into_iter().chain(windows));
        }
    }
    for atom in atoms.clone() {
        match atom.role() {
            Role::Window { from, to, slope } => from
                .iter()
                .chain(to)
                .chain([slope])
                .for_each(|value| value.gather_atoms(&mut atoms)),
            Role::Signal { offset, rate, .. } => {
                [offset, rate].into_iter().for_each(|value| value.gather_atoms(&mut atoms))
            }
            _ => {}
        }
    }
    let symbols = atoms.iter().filter_map(Atom::symbol).filter(|symbol| symbol.default.is_some());
    symbols.map(|symbol| symbol.name.clone()).collect()
}

pub fn fit_envelopes(
    terms: &mut [(Operator, Span)],
    count: usize,
    signals: &[Arc<Signal>],
) -> Result<Vec<Fit>> {
    limits::FIT_TERMS.check(count)?;
    if count == 0 {
        return Err(Error::request("Options::fit needs at least one exponential"));
    }
    let mut fitter = Fitter { fits: IndexMap::new(), count, signals };
    for (term, span) in terms {
        let replaced = term.with_functions(&mut |function| {
            let mut parts = Vec::new();
            for harmonic in &function.0 {
                parts.extend(fitter.replaced(harmonic)?.0);
            }
            Ok(parts.into_iter().collect())
        });
        *term = replaced.map_err(|error| error.at(span))?;
    }
    match fitter.fits.is_empty() {
        true => Err(Error::request("Options::fit finds no envelope that multiplies a term of `v`")),
        false => Ok(fitter.fits.into_values().collect()),
    }
}

struct Fitter<'a> {
    /// By the envelope and its windows.
    fits: IndexMap<(Scalar, Vec<Atom>), Fit>,
    count: usize,
    signals: &'a [Arc<Signal>],
}

impl Fitter<'_> {
    fn fitted(&mut self, envelope: Scalar, windows: Vec<Atom>) -> Result<Scalar> {
        // Conjugate envelopes get conjugate fits, so that V stays Hermitian.
        let (key, mirrored) = ((envelope.clone(), windows.clone()), (envelope.conj(), windows));
        if let Some(fit) = self.fits.get(&mirrored) {
            return Ok(fit.to_scalar().conj());
        }
        if !self.fits.contains_key(&key) {
            self.fits.insert(key.clone(), Fit::new(&key.0, &key.1, self.count, self.signals)?);
        }
        Ok(self.fits[&key].to_scalar())
    }

    /// Each summand is fitted alone if it can be, since two pulses far apart would fit badly as one.
    fn replaced(&mut self, harmonic: &Harmonic) -> Result<Harmonics> {
        let (known, mut carrier) =
            (self.fits.len(), Harmonic { coefficient: Scalar::one(), ..harmonic.clone() });
        let alone = |summand: &Summand| match split(summand) {
            Some((envelope, windows, rest)) => Ok(&rest * &self.fitted(envelope, windows)?),
            None => Ok(summand.clone().into()),
        };
        let alone = harmonic.coefficient.summands().iter().map(alone).sum::<Result<Scalar>>();
        let coefficient = alone.or_else(|error| {
            self.fits.truncate(known);
            self.together(&harmonic.coefficient, &mut carrier).map_err(|_| error)
        })?;
        Harmonics::from_scalar(&coefficient)
            .times(&Harmonics(vec![carrier]), &mut Budget::default())
    }

    /// For a pulse such as tanh(t + 3) − tanh(t − 3), whose parts last. It takes over the carrier's
    /// growth too.
    fn together(&mut self, coefficient: &Scalar, carrier: &mut Harmonic) -> Result<Scalar> {
        let growth = &carrier.frequency - &carrier.frequency.real_part();
        let growth = if growth.is_constant() { growth } else { Scalar::zero() };
        carrier.frequency = &carrier.frequency - &growth;
        let growth = (&(&growth * &Scalar::i()) * &Atom::time().into()).exp();
        let mut sum = Scalar::zero();
        for (factor, shape) in coefficient.group_by(|atom| !atom.is_timed()) {
            let (is_envelope, shape) =
                (shape.summands().iter().any(|part| split(part).is_some()), &shape * &growth);
            let fitted = if is_envelope { self.fitted(shape, Vec::new())? } else { shape };
            sum = &sum + &(&fitted * &factor.into());
        }
        Ok(sum)
    }
}

/// To this many digits of `scale`.
fn rounded(value: f64, scale: f64, digits: i32) -> Scalar {
    let exponent = scale.max(1e-200).log10().floor() as i32 + 1 - digits;
    Rational::decimal(((value / 10f64.powi(exponent)).round() as i64).into(), exponent).into()
}

fn rounded_complex(z: Complex64, scale: f64, digits: i32) -> Scalar {
    &rounded(z.re, scale, digits) + &(&rounded(z.im, scale, digits) * &Scalar::i())
}

impl Fit {
    fn new(
        shape: &Scalar,
        windows: &[Atom],
        count: usize,
        signals: &[Arc<Signal>],
    ) -> Result<Self> {
        let envelope = Envelope::new(shape, &mut Valuation::at_defaults(), signals)?;
        let (mut opens, mut closes) = (Vec::new(), Vec::new());
        for window in windows {
            if let Role::Window { from, to, .. } = window.role() {
                opens.extend(from.clone());
                closes.extend(to.clone());
            }
        }
        let by_time = |a: &Scalar, b: &Scalar| a.approximate().re.total_cmp(&b.approximate().re);
        let edges = [opens.into_iter().max_by(by_time), closes.into_iter().min_by(by_time)];
        let end = |side: usize, sign: f64| {
            let end = edges[side]
                .as_ref()
                .map(|edge| edge.approximate().re)
                .or_else(|| envelope.horizon(sign, 0.0, 1e-15));
            end.ok_or_else(|| {
                Error::request("this envelope does not die away, so there is no span to fit it on")
                    .help("multiply it by a `window(t0, t1)`")
            })
        };
        let (from, to) = (end(0, -1.0)?, end(1, 1.0)?);
        let spans = envelope.smooth_spans(from, to).take(MOST_SPANS);
        let inside =
            spans.flat_map(|(a, b, _)| (0..16).map(move |k| a + (b - a) * f64::from(k) / 16.0));
        let sizes: Vec<(f64, f64)> =
            inside.chain([to]).map(|t| (t, envelope.at(t).norm())).collect();
        let peak = sizes.iter().map(|(_, size)| *size).fold(0.0, f64::max);
        let area: f64 = sizes.windows(2).map(|pair| (pair[1].0 - pair[0].0) * pair[0].1).sum();
        let at_peak = sizes.iter().find(|(_, size)| *size == peak).map_or(from, |(t, _)| *t);
        if !peak.is_finite() || area < POLE_WIDTH * peak * Envelope::finest(at_peak, to - from) {
            return Err(Error::request(format!(
                "can't fit the envelope {}, which has a pole",
                Layout::default().factored(shape)
            ))
            .help(
                "give the pulse as a signal, or use `evaluate` or `evolve` with no Options::fit",
            ));
        }
        let (mut tried, mut jumps) = (IndexSet::new(), Vec::new());
        envelope.gather_edges(&mut jumps);
        for cut in CUTS.into_iter().chain(edges.iter().all(Option::is_some).then_some(0.0)).rev() {
            let first = sizes.iter().position(|(_, size)| *size > cut * peak).unwrap_or(0);
            // A jump from zero, as a signal may begin with, is itself the beginning.
            let is_jump = first > 0 && sizes[first - 1].1 == 0.0 && jumps.contains(&sizes[first].0);
            let first = if is_jump { first } else { first.saturating_sub(1) };
            let last = sizes
                .iter()
                .rposition(|(_, size)| *size > cut * peak)
                .map_or(0, |last| last + 1)
                .min(sizes.len() - 1);
            let width = sizes[last].0 - sizes[first].0;
            let edge = |side: usize, at: usize, end: usize| {
                let digits = if sizes[at].1 == 0.0
                    || (is_jump && side == 0)
                    || sizes.get(at + 1 - 2 * side).is_none()
                {
                    12
                } else {
                    3
                };
                edges[side].clone().filter(|_| at == end).unwrap_or_else(|| {
                    rounded(sizes[at].0, width.max(1e-4 * sizes[at].0.abs()), digits)
                })
            };
            tried.insert((edge(0, first, 0), edge(1, last.max(1), sizes.len() - 1)));
        }
        let fits = tried.into_iter().filter_map(|(from, to)| {
            let mut fit =
                Self { envelope: shape.clone(), from, to, terms: Vec::new(), error: 0.0, peak };
            fit.terms = fit.exponentials(&envelope, count)?;
            // Just outside, all of the envelope is error.
            let [first, last] = [&fit.from, &fit.to].map(|end| end.approximate().re);
            let outside = [first - 1e-8 * (last - first), last + 1e-8 * (last - first)];
            let outside =
                outside.into_iter().filter(|t| (sizes[0].0..sizes[sizes.len() - 1].0).contains(t));
            fit.error = fit.largest_error(&envelope, sizes.iter().map(|(t, _)| *t).chain(outside));
            Some(fit).filter(|fit| fit.error.is_finite())
        });
        fits.min_by(|a, b| a.error.total_cmp(&b.error)).ok_or_else(|| {
            Error::request("can't fit this envelope: it is zero or not finite in its window")
        })
    }

    fn exponentials(&self, envelope: &Envelope, count: usize) -> Option<Vec<(Scalar, Scalar)>> {
        let (from, span) = (self.from.approximate().re, (&self.to - &self.from).approximate().re);
        let length = 60 + 6 * count;
        let spacing = span / length as f64;
        // A signal has its last value just before its end.
        let sample =
            |k: usize| envelope.at(from + spacing * (k as f64).clamp(1e-9, length as f64 - 1e-9));
        let samples: Vec<Complex64> = (0..=length).map(sample).collect();
        samples.iter().all(|sample| sample.is_finite() && span > 0.0).then_some(())?;
        let found = frequencies(&samples, spacing, count)?;
        let mut exact: IndexSet<Scalar> =
            found.iter().map(|z| rounded_complex(*z, span.recip(), 6)).collect();
        if envelope.is_real {
            // Real samples give mirrored pairs, but only to within rounding.
            exact.retain(|z| {
                z.approximate().re >= 0.0
                    && z.approximate().re * spacing < 0.999 * std::f64::consts::PI
            });
            exact = exact.iter().flat_map(|z| [z.clone(), -&z.conj()]).collect();
            exact.truncate(count);
            exact = exact.iter().filter(|z| exact.contains(&-&z.conj())).cloned().collect();
        }
        let numbers: Vec<Complex64> = exact.iter().map(Scalar::approximate).collect();
        let found = amplitudes(&samples, spacing, &numbers)?;
        let amplitude = |(at, frequency): (usize, &Scalar)| {
            let mirror = exact.get_index_of(&-&frequency.conj()).filter(|_| envelope.is_real);
            let value = mirror.map_or(found[at], |mirror| (found[at] + found[mirror].conj()) / 2.0);
            let scale = self.peak * (numbers[at].im * span).min(0.0).exp();
            (rounded_complex(value, scale.max(1e-4 * value.norm()), 11), frequency.clone())
        };
        Some(exact.iter().enumerate().map(amplitude).collect())
    }

    fn largest_error(&self, envelope: &Envelope, times: impl Iterator<Item = f64>) -> f64 {
        let (from, to) = (self.from.approximate().re, self.to.approximate().re);
        let terms: Vec<_> = self
            .terms
            .iter()
            .map(|(c, frequency)| (c.approximate(), frequency.approximate()))
            .collect();
        let error = |t: f64| {
            let terms = terms.iter().filter(|_| (from..to).contains(&t));
            let sum: Complex64 =
                terms.map(|(c, frequency)| c * (Complex64::I * frequency * (t - from)).exp()).sum();
            // The ends have been rounded, and the envelope may jump there.
            let is_at_end = (t - from).abs().min((t - to).abs()) < 1e-11 * (to - from);
            if is_at_end { 0.0 } else { (sum - envelope.at(t)).norm() }
        };
        let even = (0..=CHECKS)
            .map(|k| from + (to - from) * (k as f64 / CHECKS as f64).clamp(1e-10, 1.0 - 1e-10));
        times.chain(even).map(error).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// The sum within its window.
    fn to_scalar(&self) -> Scalar {
        let angle = &(&Scalar::from(Atom::time()) - &self.from) * &Scalar::i();
        let sum: Scalar =
            self.terms.iter().map(|(c, frequency)| c * &(frequency * &angle).exp()).sum();
        &sum * &Scalar::window(Some(self.from.clone()), Some(self.to.clone()), Scalar::one())
    }

    pub fn relative_error(&self) -> f64 {
        self.error / self.peak
    }

    pub fn warning(&self) -> Option<String> {
        (self.relative_error() > POOR_FIT).then(|| {
            format!(
                "a fit is off by {:.0}% of its envelope's peak, and needs a larger Options::fit",
                100.0 * self.relative_error()
            )
        })
    }

    /// What the user should know of it, in a sentence.
    pub fn summary(&self) -> String {
        let typed = |value: &Scalar| Layout::typed(value).to_string();
        format!(
            "{} is replaced by {} exponential(s) for {} <= t < {}, and by zero elsewhere; the largest error is {:.1e}, beside a peak of {:.1e}",
            Layout::default().factored(&self.envelope),
            self.terms.len(),
            typed(&self.from),
            typed(&self.to),
            self.error,
            self.peak
        )
    }
}
