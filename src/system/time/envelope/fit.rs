//! One envelope, within its window, as a sum of exponentials.

use std::sync::Arc;

use indexmap::IndexSet;
use num_complex::Complex64;

use super::function::Envelope;
use super::outline::{Effort, Outline};
use super::pencil::{Sample, amplitudes, frequencies, spread};
use super::polynomial::ORDINARY;
use super::time::Time;
use crate::algebra::{Atom, Layout, Rational, Role, Scalar};
use crate::diagnostics::{Error, Progress, Result, Warning, limits};
use crate::model::Signal;
use crate::precision::{DoubleDouble, Valuation};

/// An envelope with no window is cut where it falls below one of these parts of its peak. A wider
/// span loses less and is harder to fit, so each is tried.
const CUTS: [f64; 7] = [1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-11, 1e-14];
/// Beyond this part of its area, the tail of an envelope is not looked at.
const TAIL: f64 = 1e-15;
/// The error is measured at this many even times, and at some within each smooth piece.
const CHECKS: usize = 2000;
const SAMPLES_PER_PIECE: usize = 16;
const MOST_SAMPLES: usize = 200_000;
/// An error above this part of the peak or of the area gets a warning.
pub const POOR_FIT: f64 = 0.01;

/// An envelope that is to be fitted.
#[derive(Clone, Debug)]
pub struct FitTarget {
    exact: Scalar,
    envelope: Envelope,
    /// Where its windows open and close, if they do.
    ends: [Option<(Scalar, Time)>; 2],
    signals: Vec<Arc<Signal>>,
}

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
    /// That difference as a part of the peak, and its integral as a part of the area. Both count the
    /// powers of t that multiply the envelope.
    of_peak: f64,
    of_area: f64,
    /// The factor that was taken out of the envelope, to bring it within the range of doubles.
    factor: Scalar,
    shape: FitTarget,
}

/// An envelope at the times that show all of it.
struct FitSamples<'a> {
    envelope: &'a Envelope,
    times: Vec<Time>,
    values: Vec<Complex64>,
    peak: f64,
    /// Where the peak is, and the area over the peak.
    centre: Time,
    width: f64,
    /// The highest power of t that multiplies it.
    power: u32,
}

fn with_effort<T>(work: impl FnOnce(Effort) -> T) -> T {
    work(Effort { limit: limits::FIT_TURNS, progress: &Progress::default() })
}

impl FitTarget {
    pub fn new(exact: &Scalar, windows: &[Atom], signals: &[Arc<Signal>]) -> Result<Self> {
        let envelope = Envelope::new(exact, &Valuation::<DoubleDouble>::at_defaults(), signals)?;
        let mut opens = Vec::new();
        let mut closes = Vec::new();
        for window in windows {
            if let Role::Window { from, to, .. } = window.role() {
                for (breakpoint, list) in [(from, &mut opens), (to, &mut closes)] {
                    if let Some(breakpoint) = breakpoint {
                        list.push((breakpoint.clone(), Time::of(breakpoint)?));
                    }
                }
            }
        }
        let ends = [
            opens.into_iter().max_by_key(|breakpoint| breakpoint.1),
            closes.into_iter().min_by_key(|breakpoint| breakpoint.1),
        ];
        Ok(Self { exact: exact.clone(), envelope, ends, signals: signals.to_vec() })
    }

    /// The span in which it lives if it grows at this rate too, unless it then lasts.
    fn span(&self, rate: f64, effort: Effort) -> Result<Option<[Time; 2]>> {
        let envelope = self.envelope.growing(rate, 0.0.into());
        let [opens, closes] =
            [&self.ends[0], &self.ends[1]].map(|end| end.as_ref().map(|end| end.1));
        let horizon = |sign: f64, anchor: Time| -> Result<Option<Time>> {
            Ok(envelope.horizon(sign, anchor, &|_| TAIL, effort)?.map(|horizon| horizon.time))
        };
        let to = match closes {
            Some(closes) => Some(closes),
            None => horizon(1.0, opens.unwrap_or(0.0.into()))?,
        };
        let Some(to) = to else { return Ok(None) };
        let from = match opens {
            Some(opens) => Some(opens),
            None => horizon(-1.0, to)?,
        };
        Ok(from.map(|from| [from, to.max(from)]))
    }
}

/// To this many digits of `scale`.
fn rounded(value: &Rational, scale: f64, digits: i32) -> Scalar {
    let exponent = scale.max(f64::MIN_POSITIVE).log10().floor() as i32 + 1 - digits;
    let unit = Rational::decimal(1.into(), exponent);
    (&(&(value / &unit) + &Rational::new(1, 2)).floor() * &unit).into()
}

fn exact(value: f64) -> Rational {
    Rational::from_float(value).unwrap_or(Rational::ZERO)
}

fn rounded_complex(z: Complex64, scale: f64, digits: i32) -> Scalar {
    let [re, im] = [z.re, z.im].map(|part| rounded(&exact(part), scale, digits));
    &re + &(&im * &Scalar::i())
}

impl<'a> FitSamples<'a> {
    fn new(envelope: &'a Envelope, outline: &Outline, power: u32) -> Option<Self> {
        let count = (MOST_SAMPLES / outline.pieces.len().max(1)).clamp(2, SAMPLES_PER_PIECE);
        let mut times: Vec<Time> = outline.times(count as u32).collect();
        times.extend(outline.pieces.iter().map(|piece| piece.to));
        times.sort();
        times.dedup();
        let values: Vec<Complex64> = times.iter().map(|&t| envelope.at(t)).collect();
        let sizes = values.iter().map(|value| value.norm()).zip(&times);
        let (peak, &centre) = sizes.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        let width = outline.log_area.exp() / peak;
        (peak != 0.0).then_some(Self { envelope, times, values, peak, centre, width, power })
    }

    /// How much more an error counts at a time than at the peak, through the powers of t.
    fn weight(&self, t: Time) -> f64 {
        (1.0 + (t - self.centre).abs() / self.width).powi(self.power as i32)
    }

    /// The ends of the span outside which it stays below this part of its peak.
    fn ends(&self, cut: f64, shape: &FitTarget, jumps: &[Time]) -> (Scalar, Scalar) {
        /// A cut is a short decimal, but an end at which the envelope jumps must be met closely.
        const CUT_DIGITS: i32 = 3;
        const JUMP_DIGITS: i32 = 12;
        let size = |at: usize| self.values[at].norm() * self.weight(self.times[at]);
        let count = self.times.len();
        let least = cut * (0..count).map(size).fold(0.0, f64::max);
        let is_jump = |at: usize| jumps.binary_search(&self.times[at]).is_ok();
        let first = (0..count).find(|&at| size(at) > least).unwrap_or(0);
        // A jump from zero, as a signal may begin with, is itself the beginning.
        let begins_at_once = is_jump(first) && (first == 0 || size(first - 1) == 0.0);
        let first = if begins_at_once { first } else { first.saturating_sub(1) };
        let last = (0..count).rfind(|&at| size(at) > least).map_or(0, |last| last + 1);
        let last = last.max(first + 1).min(count - 1);
        let end = |at: usize, window: &Option<(Scalar, Time)>| match window {
            Some((breakpoint, time)) if *time == self.times[at] => breakpoint.clone(),
            _ => {
                let (high, low) = self.times[at].0.parts();
                let digits = if is_jump(at) { JUMP_DIGITS } else { CUT_DIGITS };
                rounded(&(&exact(high) + &exact(low)), self.times[last] - self.times[first], digits)
            }
        };
        (end(first, &shape.ends[0]), end(last, &shape.ends[1]))
    }

    /// The number of even samples that resolve its steepest part on a span.
    fn even_count(&self, span: f64, least: usize) -> usize {
        /// Between two samples it should move by no more than this part of its peak.
        const STEP: f64 = 0.15;
        const MOST: usize = 1200;
        let pairs = self.times.windows(2).zip(self.values.windows(2));
        let slopes =
            pairs.map(|(times, values)| (values[1] - values[0]).norm() / (times[1] - times[0]));
        let wanted = span * slopes.fold(0.0, f64::max) / self.peak / STEP;
        // What needs far more, as a jump does, is not helped by them.
        if wanted > 4.0 * MOST as f64 { least } else { (wanted as usize).min(MOST).max(least) }
    }

    /// The candidates for each c and λ, on the span that begins at `from`.
    fn exponentials(&self, from: Time, span: f64, count: usize) -> Vec<Vec<(Scalar, Scalar)>> {
        let rows = 30 + 3 * count;
        let length = self.even_count(span, 2 * rows);
        let spacing = span / length as f64;
        // The linear algebra has thresholds of its own, so it sees numbers of the size of 1.
        let sample = |k: f64| {
            // A signal has its last value just before its end.
            let elapsed = spacing * k.clamp(1e-9, length as f64 - 1e-9);
            let t = from + elapsed;
            Sample { elapsed, value: self.envelope.at(t) / self.peak, weight: self.weight(t) }
        };
        // The amplitudes are fitted between the pencil's samples too, where it can't see an error.
        let samples: Vec<Sample> = (0..=2 * length).map(|k| sample(k as f64 / 2.0)).collect();
        let even: Vec<Complex64> = samples.iter().step_by(2).map(|sample| sample.value).collect();
        let is_sound = span > 0.0 && samples.iter().all(|sample| sample.value.is_finite());
        let Some(found) = is_sound.then(|| frequencies(&even, spacing, rows, count)).flatten()
        else {
            return Vec::new();
        };
        let candidates = spread(&found, span).into_iter().chain([found]);
        candidates.filter_map(|found| self.terms(&found, &samples, span, spacing)).collect()
    }

    /// The exact terms that have nearly these frequencies.
    fn terms(
        &self,
        found: &[Complex64],
        samples: &[Sample],
        span: f64,
        spacing: f64,
    ) -> Option<Vec<(Scalar, Scalar)>> {
        const FREQUENCY_DIGITS: i32 = 8;
        const AMPLITUDE_DIGITS: i32 = 11;
        let mut exact: IndexSet<Scalar> =
            found.iter().map(|z| rounded_complex(*z, span.recip(), FREQUENCY_DIGITS)).collect();
        if self.envelope.is_real {
            // A pair must stay one when it is rounded. A sign that changes at each sample has no partner.
            let fastest = 0.999 * std::f64::consts::PI / spacing;
            exact.retain(|z| (0.0..fastest).contains(&z.approximate().re));
            exact = exact.iter().flat_map(|z| [z.clone(), -&z.conj()]).collect();
        }
        let numbers: Vec<Complex64> = exact.iter().map(Scalar::approximate).collect();
        let found = amplitudes(samples, span, &numbers)?;
        let amplitude = |(at, frequency): (usize, &Scalar)| {
            let mirror = exact.get_index_of(&-&frequency.conj()).filter(|_| self.envelope.is_real);
            let value = mirror.map_or(found[at], |mirror| (found[at] + found[mirror].conj()) / 2.0);
            let scale = (numbers[at].im * span).min(0.0).exp().max(1e-4 * value.norm());
            let value = rounded_complex(value * self.peak, scale * self.peak, AMPLITUDE_DIGITS);
            (value, frequency.clone())
        };
        Some(exact.iter().enumerate().map(amplitude).collect())
    }

    /// Sets the errors of a fit whose ends are these.
    fn measure(&self, fit: &mut Fit, from: Time, to: Time) {
        /// The ends have been rounded by this part of the span, and the envelope may jump there.
        const AT_END: f64 = 1e-11;
        /// Just outside, all of the envelope is error.
        const OUTSIDE: f64 = 1e-8;
        let span = to - from;
        let inside =
            |k: usize| (k as f64 / CHECKS as f64).clamp(10.0 * AT_END, 1.0 - 10.0 * AT_END);
        let more = (0..=CHECKS).map(inside).chain([-OUTSIDE, 1.0 + OUTSIDE]);
        let more = more.map(|part| from + part * span);
        let within = self.times[0]..self.times[self.times.len() - 1];
        let more = more.filter(|t| within.contains(t) || (from..to).contains(t));
        let mut checks: Vec<_> = more.map(|t| (t, self.envelope.at(t))).collect();
        checks.extend(self.times.iter().copied().zip(self.values.iter().copied()));
        checks.retain(|(t, _)| (*t - from).abs().min((*t - to).abs()) >= AT_END * span);
        checks.sort_by_key(|(t, _)| *t);

        let numbers =
            |(c, frequency): &(Scalar, Scalar)| (c.approximate(), frequency.approximate());
        let terms: Vec<_> = fit.terms.iter().map(numbers).collect();
        let fitted = |t: Time| -> Complex64 {
            let terms = terms.iter().filter(|_| (from..to).contains(&t));
            terms.map(|(c, frequency)| c * (Complex64::I * frequency * (t - from)).exp()).sum()
        };
        let mut worst = 0.0;
        let mut peak = 0.0;
        let mut missed = 0.0;
        let mut area = 0.0;
        for (at, &(t, value)) in checks.iter().enumerate() {
            let error = (fitted(t) - value).norm();
            let weight = self.weight(t);
            let length = checks[(at + 1).min(checks.len() - 1)].0 - checks[at.saturating_sub(1)].0;
            fit.error = error.max(fit.error);
            worst = f64::max(worst, weight * error);
            peak = f64::max(peak, weight * value.norm());
            missed += weight * error * length;
            area += weight * value.norm() * length;
        }
        fit.of_peak = worst / peak;
        fit.of_area = missed / area;
    }
}

impl Fit {
    /// `power` is the highest power of t that multiplies the envelope. There is no fit of an envelope
    /// that is zero in its window.
    pub fn new(mut shape: FitTarget, count: usize, power: u32) -> Result<Option<Self>> {
        let [from, to] = with_effort(|effort| shape.span(0.0, effort))?.ok_or_else(|| {
            Error::request("this envelope does not die away, so there is no span to fit it on")
                .help("multiply it by a `window(t0, t1)`")
        })?;
        let mut outline = with_effort(|effort| shape.envelope.outline(from, to, effort))?;
        let log_peak = outline.highest().map_or(0.0, |piece| piece.log_peak);
        let mut factor = Scalar::one();
        if log_peak.is_finite() && log_peak.abs() > ORDINARY {
            let exponent = Scalar::from(log_peak as i64);
            let scaled = &shape.exact * &(-&exponent).exp();
            shape = FitTarget {
                ends: shape.ends.clone(),
                ..FitTarget::new(&scaled, &[], &shape.signals)?
            };
            outline = with_effort(|effort| shape.envelope.outline(from, to, effort))?;
            factor = exponent.exp();
        }
        let Some(samples) = FitSamples::new(&shape.envelope, &outline, power) else {
            return Ok(None);
        };
        if !samples.peak.is_finite() || outline.pole.is_some() {
            return Err(Error::request(format!(
                "can't fit the envelope {}, which has a pole or is not a number",
                Layout::default().factored(&shape.exact)
            ))
            .help(
                "give the pulse as a signal, or use `evaluate` or `evolve` with no Options::fit",
            ));
        }
        let jumps = shape.envelope.breakpoints();
        let whole_window = shape.ends.iter().all(Option::is_some).then_some(0.0);
        let cuts = CUTS.into_iter().chain(whole_window).rev();
        let spans: IndexSet<_> = cuts.map(|cut| samples.ends(cut, &shape, &jumps)).collect();
        let mut fits = Vec::new();
        for (from, to) in spans {
            let first = Time::of(&from)?;
            let last = Time::of(&to)?;
            for terms in samples.exponentials(first, last - first, count) {
                let mut fit = Self {
                    envelope: shape.exact.clone(),
                    from: from.clone(),
                    to: to.clone(),
                    terms,
                    error: 0.0,
                    peak: samples.peak,
                    of_peak: 0.0,
                    of_area: 0.0,
                    factor: factor.clone(),
                    shape: shape.clone(),
                };
                samples.measure(&mut fit, first, last);
                fits.extend(fit.of_area.is_finite().then_some(fit));
            }
        }
        let best =
            fits.into_iter().min_by(|a, b| a.relative_error().total_cmp(&b.relative_error()));
        best.map(Some).ok_or_else(|| {
            Error::request("can't fit this envelope by so few exponentials")
                .help("raise Options::fit")
        })
    }

    /// The sum within its window.
    pub(super) fn to_scalar(&self) -> Scalar {
        let angle = &(&Scalar::from(Atom::time()) - &self.from) * &Scalar::i();
        let sum: Scalar =
            self.terms.iter().map(|(c, frequency)| c * &(frequency * &angle).exp()).sum();
        let window = Scalar::window(Some(self.from.clone()), Some(self.to.clone()), Scalar::one());
        &(&sum * &self.factor) * &window
    }

    pub fn relative_error(&self) -> f64 {
        self.of_peak.max(self.of_area)
    }

    /// `place` has the words that name a point of a sweep.
    pub fn warning(&self, place: &str) -> Option<Warning> {
        let measure = if self.of_peak >= self.of_area { "peak" } else { "area" };
        let part = self.relative_error();
        (part > POOR_FIT).then(|| Warning::PoorFit { part, measure, place: place.into() })
    }

    /// The part of the area that lies outside the fit, once the envelope is multiplied by exp(`rate`·t).
    pub fn part_cut_off(&self, rate: f64) -> f64 {
        let part = |effort: Effort| {
            let [first, last] = self.shape.span(rate, effort).ok()??;
            let envelope = self.shape.envelope.growing(rate, 0.0.into());
            let log_area = |a: Time, b: Time| Some(envelope.outline(a, b, effort).ok()?.log_area);
            let (from, to) = (Time::of(&self.from).ok()?, Time::of(&self.to).ok()?);
            let whole = log_area(first, last)?;
            let tails = [log_area(first.min(from), from)?, log_area(to, last.max(to))?];
            Some(tails.iter().map(|tail| (tail - whole).exp()).sum::<f64>().min(1.0))
        };
        with_effort(part).unwrap_or(1.0)
    }

    /// What the user should know of it, in a sentence.
    pub fn summary(&self) -> String {
        let typed = |value: &Scalar| Layout::typed(value).to_string();
        format!(
            "{} is replaced by {} exponential(s) for {} <= t < {}, and by zero elsewhere; the largest error is {:.1e}, beside a peak of {:.1e}, and the area is off by at most {:.1e} of itself",
            Layout::default().factored(&self.envelope),
            self.terms.len(),
            typed(&self.from),
            typed(&self.to),
            self.error,
            self.peak,
            self.of_area
        )
    }
}
