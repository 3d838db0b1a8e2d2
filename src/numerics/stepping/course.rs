//! The drive over one leg of a march: how strong it is, and how far ahead it is smooth or negligible.

use super::generator::Generator;
use crate::diagnostics::{Error, Result};
use crate::system::{Effort, Envelope, Nearby, Time};

/// An envelope is passed over where it can hold no more than exp(−`NEGLIGIBLE`), or 1e-19, of its area.
const NEGLIGIBLE: f64 = 44.0;
/// Gain magnifies what is passed over, so the bound falls by its exponent, up to this much.
const MOST_GAIN: f64 = 200.0;
/// No weight that is a double brings an envelope of exp(`LARGEST_LOG_PEAK`) back into their range.
const LARGEST_LOG_PEAK: f64 = 1500.0;
/// A slice spans at most this many lifetimes.
const MOST_LIFETIMES: f64 = 16.0;
/// What it costs to survey or to evaluate one term of an envelope, in complex multiplications.
const WORK_PER_TERM: f64 = 400.0;

pub struct Course<'a> {
    pub from: Time,
    pub to: Time,
    effort: Effort<'a>,
    envelopes: Vec<Followed>,
    /// The number of the generator's elements that the weights are for.
    element_count: usize,
    /// Roughly the largest norm of V, and the integral of its norm.
    pub strength: f64,
    pub area: f64,
    /// Whether each tone has an envelope, so that all of V can be negligible.
    is_pulsed: bool,
    /// The logarithm of the most that gain can magnify an amplitude.
    gain: f64,
    /// The width that was smooth last time.
    last_room: f64,
}

/// One of the generator's envelopes, as the march follows it.
struct Followed {
    nearby: Nearby,
    peak: f64,
    log_area: f64,
    /// The most that it is multiplied by in the norm of V.
    weight: f64,
    /// It is negligible until this time.
    quiet_until: Time,
}

/// What lies just ahead.
pub struct Room {
    /// The drive is smooth for this long, and has no breakpoint.
    pub width: f64,
    /// Whether V is negligible for all that time.
    pub is_free: bool,
    /// Each envelope as it is there, unless it is negligible.
    pub envelopes: Vec<Option<Envelope>>,
    /// A bound on the integral of the norm of what has now been found negligible.
    pub skipped: f64,
    /// Whether an envelope has a pole in it, which other terms may cancel.
    pub has_pole: bool,
    pub work: f64,
}

impl<'a> Course<'a> {
    pub fn new(generator: &Generator, from: Time, to: Time, effort: Effort<'a>) -> Result<Self> {
        let mut course = Self {
            from,
            to,
            effort,
            envelopes: Vec::new(),
            element_count: 0,
            strength: 0.0,
            area: 0.0,
            is_pulsed: true,
            gain: 0.0,
            last_room: f64::INFINITY,
        };
        course.measure(generator)?;
        Ok(course)
    }

    /// The length of the leg, with the sign of its direction.
    pub fn span(&self) -> f64 {
        self.to - self.from
    }

    /// Takes in what a growing basis has added to the generator.
    pub fn update(&mut self, generator: &Generator) -> Result<()> {
        if self.element_count == generator.element_count { Ok(()) } else { self.measure(generator) }
    }

    fn measure(&mut self, generator: &Generator) -> Result<()> {
        self.element_count = generator.element_count;
        for envelope in &generator.envelopes[self.envelopes.len()..] {
            let outline = envelope.outline(self.from, self.to, self.effort)?;
            if let Some(piece) = outline.highest().filter(|piece| piece.log_peak > LARGEST_LOG_PEAK)
            {
                let t = piece.peak_time.to_f64();
                return Err(Error::request(format!(
                    "at t = {t:?} the drive is singular, or overflows double precision"
                )));
            }
            self.envelopes.push(Followed {
                nearby: Nearby::new(envelope, self.from, self.to),
                peak: outline.peak(),
                log_area: outline.log_area,
                weight: 0.0,
                quiet_until: self.from,
            });
        }
        let span = self.span();
        let mut peaks = vec![0.0; generator.functions.len()];
        let mut areas = vec![0.0; generator.functions.len()];
        for (function, tones) in generator.functions.iter().enumerate() {
            for tone in tones {
                let own = tone.envelope.map(|at| &self.envelopes[at]);
                peaks[function] += tone.weight.norm() * own.map_or(1.0, |own| own.peak);
                areas[function] +=
                    tone.weight.norm() * own.map_or(span.abs(), |own| own.log_area.exp());
            }
        }
        let mut weights = vec![0.0; generator.functions.len()];
        for row in &generator.rows {
            let mut strength = 0.0;
            let mut area = 0.0;
            for alike in row.chunk_by(|a, b| a.function == b.function) {
                let function = alike[0].function;
                let weight: f64 = alike.iter().map(|element| element.weight.l1_norm()).sum();
                strength += weight * peaks[function];
                area += weight * areas[function];
                weights[function] = weight.max(weights[function]);
            }
            self.strength = self.strength.max(strength);
            self.area = self.area.max(area);
        }
        self.envelopes.iter_mut().for_each(|own| own.weight = 0.0);
        for (tones, weight) in generator.functions.iter().zip(weights) {
            for tone in tones.iter().filter(|_| weight > 0.0) {
                match tone.envelope {
                    Some(at) => self.envelopes[at].weight += weight * tone.weight.norm(),
                    None => self.is_pulsed = false,
                }
            }
        }
        let gains = generator.energies.iter().map(|energy| energy.im * span);
        self.gain = gains.fold(0.0, f64::max).min(MOST_GAIN);
        Ok(())
    }

    /// The first breakpoint after a time, or else the end of the leg.
    pub fn next_breakpoint(&self, generator: &Generator, t: Time) -> Time {
        match self.to >= self.from {
            true => {
                generator.breakpoint_after(t).map_or(self.to, |breakpoint| breakpoint.min(self.to))
            }
            false => {
                generator.breakpoint_before(t).map_or(self.to, |breakpoint| breakpoint.max(self.to))
            }
        }
    }

    /// How far from `t`, up to `wanted`, each envelope is smooth or negligible. Where all are
    /// negligible, it gives all the time for which they are.
    pub fn room(&mut self, generator: &Generator, t: Time, wanted: f64) -> Room {
        let to_breakpoint = (self.next_breakpoint(generator, t) - t).abs();
        let mut room = Room {
            width: to_breakpoint.min(wanted).min(MOST_LIFETIMES / generator.damping),
            is_free: to_breakpoint == 0.0,
            envelopes: Vec::with_capacity(self.envelopes.len()),
            skipped: 0.0,
            has_pole: false,
            work: 0.0,
        };
        if room.is_free {
            return room;
        }
        let span = self.span();
        let finest = t.finest(span);
        // Near a kink the room shrinks and grows by halves, so the search begins near the last one.
        room.width = room.width.min(4.0 * self.last_room).max(finest.min(to_breakpoint));
        let widest = room.width;
        let threshold = -NEGLIGIBLE - self.area.max(1.0).ln() - self.gain;
        let mut quiet_for = to_breakpoint;
        for own in &mut self.envelopes {
            let is_quiet = (own.quiet_until - t) * span.signum() >= room.width
                || own.is_quiet_ahead(t, self.to, threshold, finest, &mut room);
            if is_quiet {
                quiet_for = quiet_for.min((own.quiet_until - t).abs());
                room.envelopes.push(None);
            } else {
                let end = t + room.width.copysign(span);
                // Terms may be flat on the slice itself, though not on the longer span around it.
                room.envelopes.push(Some(own.nearby.between(t, end).between(t, end)));
            }
        }
        let is_narrowed = room.width < widest;
        self.last_room = if is_narrowed { room.width } else { 4.0 * self.last_room };
        if self.is_pulsed && room.envelopes.iter().all(Option::is_none) {
            room.width = quiet_for;
            room.is_free = true;
        }
        room
    }
}

impl Followed {
    /// Narrows the room until the envelope is smooth or negligible in it, and says whether it is
    /// negligible. `threshold` is the logarithm of the part of its area that is.
    fn is_quiet_ahead(
        &mut self,
        t: Time,
        end: Time,
        threshold: f64,
        finest: f64,
        room: &mut Room,
    ) -> bool {
        let rest = end - t;
        let most = self.log_area + threshold;
        // The logarithm of the most area that it can have within some width, and whether it is smooth.
        let mut survey = |width: f64| {
            let next = if width < rest.abs() { t + width.copysign(rest) } else { end };
            let envelope = self.nearby.between(t, next);
            room.work += WORK_PER_TERM * envelope.size() as f64;
            let survey = envelope.survey(t, next);
            (survey.log_size + width.ln(), survey.is_smooth)
        };
        let mut width = room.width;
        let (mut log_area, mut is_smooth) = survey(width);
        while log_area > most && !is_smooth && width > finest {
            width /= 2.0;
            (log_area, is_smooth) = survey(width);
        }
        room.width = width;
        if log_area > most {
            // What is too narrow to be resolved may be missed. A pole has no bound, and is judged by
            // its values.
            if !is_smooth && log_area.is_finite() {
                room.skipped += self.weight * log_area.exp();
            }
            room.has_pole |= is_smooth && log_area == f64::INFINITY;
            return false;
        }
        while width < rest.abs() {
            let wider = (2.0 * width).min(rest.abs());
            let (log_wider, is_smooth) = survey(wider);
            if log_wider > most {
                // A faint but long tail is stepped through, and not passed over in countless slivers.
                if is_smooth {
                    return false;
                }
                break;
            }
            width = wider;
            log_area = log_wider;
        }
        self.quiet_until = if width < rest.abs() { t + width.copysign(rest) } else { end };
        room.skipped += self.weight * log_area.exp();
        true
    }
}
