//! Where an envelope lives: the smooth pieces that hold its area, and the times past which none is left.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::function::Envelope;
use super::time::Time;
use crate::diagnostics::{Limit, Progress, Result};

/// A span is left out if it can hold no more than exp(−`NEGLIGIBLE`), or 1e-16, of the area so far.
const NEGLIGIBLE: f64 = 37.0;
/// The parts of a piece at which it is sampled. They keep step with no period.
const SAMPLES: [f64; 6] = [0.03, 0.21, 0.4, 0.57, 0.78, 0.96];

/// From this many splits on, the search looks ahead each time that their number has doubled.
const FIRST_CHECKPOINT: usize = 4096;

/// A tail is followed from this time inwards, and no unit of time comes near it or its inverse.
const FARTHEST: f64 = 1e100;
/// What is small only past this part of that time may not be small beyond it.
const TRUSTED: f64 = 1e-20;
/// The ends of a span in a tail have a ratio between these two.
const LEAST_RATIO: f64 = 1.03;
const MOST_RATIO: f64 = 1e6;

/// What the search of an envelope may cost, and the way to stop it.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// On the spans that have to be split.
    pub limit: Limit,
    pub progress: &'a Progress,
}

/// A smooth span with no breakpoint in it.
#[derive(Clone, Copy)]
pub struct SmoothSpan {
    pub from: Time,
    pub to: Time,
    /// The logarithm of the largest size that was seen on it, and the time of that.
    pub log_peak: f64,
    pub peak_time: Time,
}

/// The pieces of an envelope that hold all but a negligible part of its area.
pub struct Outline {
    /// In the order of time. The envelope is negligible in the gaps between them.
    pub pieces: Vec<SmoothSpan>,
    /// The logarithm of the integral of its size, roughly.
    pub log_area: f64,
    /// A time near which it has no bound.
    pub pole: Option<Time>,
}

/// A finite time that stands for an infinite one.
#[derive(Clone, Copy)]
pub struct Horizon {
    pub time: Time,
    /// The logarithm of the envelope's area up to it.
    pub log_area: f64,
}

/// A span that is not smooth, with the envelope as it is there.
struct Rough {
    from: Time,
    to: Time,
    envelope: Envelope,
    /// The logarithm of the most area that it can hold.
    log_area: f64,
}

impl Envelope {
    /// The span that may hold the most is always split next, so the pulse is found before its tails
    /// are looked at, and they can be judged against it.
    pub fn outline(&self, a: Time, b: Time, effort: Effort) -> Result<Outline> {
        let (from, to) = (a.min(b), a.max(b));
        let mut search = OutlineSearch {
            outline: Outline { pieces: Vec::new(), log_area: f64::NEG_INFINITY, pole: None },
            waiting: BinaryHeap::new(),
            span: to - from,
            progress: effort.progress,
        };
        let mut breakpoints = self.breakpoints();
        breakpoints.retain(|breakpoint| from < *breakpoint && *breakpoint < to);
        if from < to {
            search.split_at_breakpoints(self, from, to, &breakpoints)?;
        }
        let mut splits = 0usize;
        while let Some(Rough { from, to, envelope, log_area }) = search.waiting.pop() {
            if log_area < search.outline.log_area - NEGLIGIBLE {
                break;
            }
            splits += 1;
            let is_checkpoint = splits >= FIRST_CHECKPOINT && splits.is_power_of_two();
            let foreseen = if is_checkpoint { search.foreseen_splits() } else { 0 };
            effort.limit.check(splits.max(foreseen)).map_err(|error| {
                error.adding(format!(": it changes too quickly near t = {:.3e}", from.to_f64()))
            })?;
            let middle = from + (to - from) / 2.0;
            search.look_at(&envelope, from, middle)?;
            search.look_at(&envelope, middle, to)?;
        }
        search.outline.pieces.sort_by_key(|piece| piece.from);
        Ok(search.outline)
    }

    /// The time past which, in the direction of `sign`, the integral of its size is below
    /// exp(`log_allowed`). It is not on the other side of 0. There is none for an envelope that lasts.
    fn tail_begins(&self, sign: f64, log_allowed: f64) -> Option<f64> {
        /// A wide span has loose bounds, so it is split if it takes more than this part of the allowance.
        const SMALL_SHARE: f64 = 1e-3;
        let mut horizon = FARTHEST;
        let mut ratio = MOST_RATIO;
        let mut used = 0.0;
        while horizon > FARTHEST.recip() {
            let nearer = horizon / ratio;
            let survey = self.survey((sign * nearer).into(), (sign * horizon).into());
            let share = (survey.log_size + (horizon - nearer).ln() - log_allowed).exp();
            let is_narrowest = ratio <= LEAST_RATIO;
            if survey.log_size == f64::NEG_INFINITY || share <= SMALL_SHARE {
                ratio = (ratio * ratio).min(MOST_RATIO);
            } else if !is_narrowest {
                ratio = ratio.sqrt();
                continue;
            }
            used += if survey.log_size == f64::NEG_INFINITY { 0.0 } else { share };
            if used > 1.0 || used.is_nan() {
                break;
            }
            horizon = nearer;
        }
        (horizon < TRUSTED * FARTHEST).then_some(sign * horizon)
    }

    /// The time past which, in the direction of `sign`, there is no more than `part` of the area that
    /// it has from `anchor` on. The part may depend on the logarithm of that area. An envelope that
    /// lasts has no such time.
    pub fn horizon(
        &self,
        sign: f64,
        anchor: Time,
        part: &dyn Fn(f64) -> f64,
        effort: Effort,
    ) -> Result<Option<Horizon>> {
        /// The area shows only once the horizon holds the pulse. Until then the logarithm of the
        /// allowance falls by this much at each try.
        const BLIND_STEP: f64 = 100.0;
        const MOST_TRIES: usize = 12;
        /// The logarithm of the allowance may be this much lower than it need be.
        const SLACK: f64 = 2.0;
        let mut log_allowed = part(0.0).ln() - SLACK / 2.0;
        let mut found = None;
        for _ in 0..MOST_TRIES {
            let Some(end) = self.tail_begins(sign, log_allowed) else { return Ok(None) };
            let time = if sign > 0.0 { anchor.max(end.into()) } else { anchor.min(end.into()) };
            let log_area = self.outline(anchor, time, effort)?.log_area;
            found = Some(Horizon { time, log_area });
            let wanted = log_area + part(log_area).ln();
            if (wanted - SLACK..=wanted).contains(&log_allowed) {
                break;
            }
            log_allowed = (wanted - SLACK / 2.0).max(log_allowed - BLIND_STEP);
        }
        Ok(found)
    }
}

struct OutlineSearch<'a> {
    outline: Outline,
    waiting: BinaryHeap<Rough>,
    span: f64,
    progress: &'a Progress,
}

impl OutlineSearch<'_> {
    fn split_at_breakpoints(
        &mut self,
        envelope: &Envelope,
        from: Time,
        to: Time,
        breakpoints: &[Time],
    ) -> Result<()> {
        if breakpoints.is_empty() {
            return self.look_at(envelope, from, to);
        }
        let envelope = envelope.between(from, to);
        let middle = breakpoints.len() / 2;
        self.split_at_breakpoints(&envelope, from, breakpoints[middle], &breakpoints[..middle])?;
        self.split_at_breakpoints(&envelope, breakpoints[middle], to, &breakpoints[middle + 1..])
    }

    /// Roughly the splits that the waiting spans will need, so that an envelope which turns without end
    /// is refused long before the limit. A span is judged by the easier of two places in it, since one
    /// of them may be a kink.
    fn foreseen_splits(&self) -> usize {
        const PLACES: [f64; 2] = [0.236, 0.618];
        let negligible = self.outline.log_area - NEGLIGIBLE;
        let of_span = |rough: &Rough| {
            let whole = rough.to - rough.from;
            let is_done = |width: f64, place: f64| {
                let from = rough.from + place * whole;
                let survey = rough.envelope.survey(from, from + width);
                survey.is_smooth
                    || survey.log_size + width.ln() <= negligible
                    || width <= from.finest(self.span)
            };
            let mut widths = std::iter::successors(Some(whole / 4.0), |width| Some(width / 4.0));
            let width = widths.find(|&width| PLACES.iter().any(|&place| is_done(width, place)));
            width.map_or(0.0, |width| whole / width / 4.0)
        };
        self.waiting.iter().filter(|rough| rough.log_area > negligible).map(of_span).sum::<f64>()
            as usize
    }

    fn look_at(&mut self, envelope: &Envelope, from: Time, to: Time) -> Result<()> {
        self.progress.check()?;
        let envelope = envelope.between(from, to);
        let survey = envelope.survey(from, to);
        let width = to - from;
        let log_area = survey.log_size + width.ln();
        if log_area <= self.outline.log_area - NEGLIGIBLE {
            return Ok(());
        }
        if !survey.is_smooth && width > from.finest(self.span) {
            self.waiting.push(Rough { from, to, envelope, log_area });
            return Ok(());
        }
        let (log_scale, values) = envelope.scaled_values(from, &SAMPLES.map(|part| part * width));
        let sizes = values.iter().map(|value| value.z.norm()).zip(SAMPLES);
        let sizes = sizes.filter(|(size, _)| size.is_finite());
        let mean = sizes.clone().map(|(size, _)| size).sum::<f64>() / SAMPLES.len() as f64;
        let (peak, part) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let peak_time = from + part * width;
        // exp(−1/t) has no bound at 0 either, but its values there are nothing.
        if log_area == f64::INFINITY && (log_scale + peak.ln()).exp() != 0.0 {
            self.outline.pole.get_or_insert(from);
        }
        self.outline.pieces.push(SmoothSpan {
            from,
            to,
            log_peak: log_scale + peak.ln(),
            peak_time,
        });
        self.outline.log_area = log_sum(self.outline.log_area, log_scale + mean.ln() + width.ln());
        Ok(())
    }
}

/// log(exp(a) + exp(b))
fn log_sum(a: f64, b: f64) -> f64 {
    let (small, large) = (a.min(b), a.max(b));
    if small == f64::NEG_INFINITY { large } else { large + (small - large).exp().ln_1p() }
}

impl Outline {
    /// The piece on which the envelope is largest.
    pub fn highest(&self) -> Option<&SmoothSpan> {
        self.pieces.iter().max_by(|a, b| a.log_peak.total_cmp(&b.log_peak))
    }

    /// Roughly its largest size.
    pub fn peak(&self) -> f64 {
        self.highest().map_or(0.0, |piece| piece.log_peak.exp())
    }

    /// This many evenly spaced times in each piece, from its beginning on.
    pub fn times(&self, count: u32) -> impl Iterator<Item = Time> {
        self.pieces.iter().flat_map(move |piece| {
            let spacing = (piece.to - piece.from) / f64::from(count);
            (0..count).map(move |k| piece.from + spacing * f64::from(k))
        })
    }
}

/// By the area that it may hold, and then the earliest first.
impl Ord for Rough {
    fn cmp(&self, other: &Self) -> Ordering {
        self.log_area.total_cmp(&other.log_area).then(other.from.cmp(&self.from))
    }
}

impl PartialOrd for Rough {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rough {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rough {}
