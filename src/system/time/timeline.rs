//! The breakpoints of a drive in their order, and the intervals between them, in each of which V is a sum
//! of harmonics.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::kick::by_kick;
use crate::algebra::{Atom, Harmonics, Role, Scalar, Symbol, combine_harmonics, exact_sum};
use crate::diagnostics::{Error, Result, limits};
use crate::kernel::number::Real;
use crate::precision::{BigFloat, Valuation};
use crate::system::ket::Ket;

/// An exact time, or a limit.
#[derive(Clone, Debug, PartialEq)]
pub enum Moment {
    Past,
    At(Scalar),
    Future,
}

impl Moment {
    /// Reads the spellings of infinity, and leaves any other text to `value`.
    pub fn read(text: &str, value: impl FnOnce() -> Result<Scalar>) -> Result<Self> {
        let text = text.trim();
        let size = text.trim_start_matches(['+', '-', '−']);
        let is_infinite = ["inf", "infinity", "∞", "oo"].contains(&size.to_lowercase().as_str());
        match value() {
            // A parameter may have such a name.
            Err(_) if is_infinite => {
                Ok(if text.starts_with(['-', '−']) { Self::Past } else { Self::Future })
            }
            value => value.map(Self::At),
        }
    }

    pub fn finite(&self) -> Option<&Scalar> {
        if let Self::At(time) = self { Some(time) } else { None }
    }
}

/// The start and the breakpoints, in their order at the defaults.
#[derive(Debug)]
pub struct Timeline {
    times: IndexSet<Scalar>,
    numbers: Vec<ComparedTime>,
    /// The place of the start in `times`. For a start in the infinite past, the first.
    start: usize,
    slopes: Vec<Scalar>,
    /// Whether the start is at no breakpoint.
    is_start_inside: bool,
    /// The names in the start, and those that are expanded in.
    zeros: BTreeSet<String>,
    /// The times at which there are kicks.
    kicks: BTreeSet<Scalar>,
    /// Whether each envelope stands as a kick at t = 0, whose area is its Fourier transform.
    pub has_transforms: bool,
}

/// The time from one breakpoint to the next. With no `until`, it has no end.
#[derive(Clone, Debug)]
pub struct Interval {
    pub since: Scalar,
    pub until: Option<Scalar>,
    /// How many times of the timeline lie before it.
    rank: usize,
    /// For the kick at `since`: its length, which is −1 if it is undone.
    kick: Option<i64>,
}

/// Breakpoints are compared with many digits, since a pulse may be far shorter than the time at which it comes.
type ComparedTime = BigFloat<4>;

/// Two spellings of one time may differ in their last digits, and must still compare as equal.
fn compared(a: ComparedTime, b: ComparedTime) -> Ordering {
    const ROUNDING: f64 = 1e-70;
    let is_same = (a - b).abs() <= a.abs() * ROUNDING;
    a.partial_cmp(&b).filter(|_| !is_same).unwrap_or(Ordering::Equal)
}

/// A symbol that has no default counts as zero if it is among `zeros`. The formulas say which order they
/// then take.
fn number(time: &Scalar, zeros: &BTreeSet<String>) -> Result<ComparedTime> {
    let value_of = |symbol: &Symbol| symbol.default_or_zero(zeros);
    let value = Valuation::<ComparedTime>::new(&value_of).of(time);
    let value =
        value.map_err(|error| error.adding(", and times are put in order at the defaults"))?;
    match time.is_real() && value.is_finite() {
        true => Ok(value.z.re),
        false => Err(Error::request(format!("`{}` is no finite real time", exact_sum(time)))),
    }
}

/// The times at which these windows open or close.
pub fn breakpoints_of(windows: &BTreeSet<Atom>) -> BTreeSet<Scalar> {
    let mut breakpoints = BTreeSet::new();
    for window in windows {
        if let Role::Window { from, to, .. } = window.role() {
            breakpoints.extend(from.iter().chain(to).cloned());
        }
    }
    breakpoints
}

impl Timeline {
    pub fn new(
        windows: &BTreeSet<Atom>,
        start: &Moment,
        expanded: &BTreeSet<String>,
        has_transforms: bool,
    ) -> Result<Self> {
        let of_start = start.finite().into_iter().flat_map(Scalar::symbols);
        let mut zeros = expanded.clone();
        zeros.extend(of_start.filter_map(|atom| Some(atom.symbol()?.name.clone())));
        let mut kicks: BTreeSet<Scalar> =
            windows.iter().filter_map(Atom::kick_time).cloned().collect();
        kicks.extend(has_transforms.then(Scalar::zero));
        let mut breakpoints = breakpoints_of(windows);
        breakpoints.extend(kicks.iter().cloned());
        limits::BREAKPOINTS
            .check(breakpoints.len())
            .map_err(|error| Error::request(error.message()).help("use `evaluate` or `evolve`"))?;
        let slope = |window: &Atom| match window.role() {
            Role::Window { slope, .. } => Some(slope.clone()),
            _ => None,
        };
        let slopes: BTreeSet<Scalar> = windows.iter().filter_map(slope).collect();
        let is_start_inside =
            start.finite().map_or(breakpoints.is_empty(), |start| !breakpoints.contains(start));
        breakpoints.extend(start.finite().cloned().or(breakpoints.is_empty().then(Scalar::zero)));
        let mut times = breakpoints
            .into_iter()
            .map(|time| Ok((number(&time, &zeros)?, time)))
            .collect::<Result<Vec<_>>>()?;
        // The sort is stable, so τ stays before τ + T where T is 0. Among equal times, a start that only
        // counts as zero comes first and a kick comes last.
        let lacks_value = |atom: Atom| atom.symbol().is_some_and(|symbol| symbol.default.is_none());
        let place = |time: &Scalar| match (Some(time) == start.finite(), kicks.contains(time)) {
            (true, false) if time.symbols().any(lacks_value) => 0,
            (_, false) => 1,
            (true, true) => 2,
            (false, true) => 3,
        };
        times.sort_by(|a, b| compared(a.0, b.0).then_with(|| place(&a.1).cmp(&place(&b.1))));
        let (numbers, times): (_, IndexSet<Scalar>) = times.into_iter().unzip();
        let start = start.finite().and_then(|start| times.get_index_of(start)).unwrap_or(0);
        let slopes = slopes.into_iter().collect();
        Ok(Self { times, numbers, start, slopes, is_start_inside, zeros, kicks, has_transforms })
    }

    /// The interval from the infinite past, with the time counted from its end.
    pub fn first(&self) -> Interval {
        let end = &self.times[0];
        Interval { since: end.clone(), until: Some(end.clone()), rank: 0, kick: None }
    }

    /// The intervals from the start to the one that holds `at`, backwards if that is earlier.
    pub fn intervals(&self, at: &Moment) -> Result<Vec<Interval>> {
        let last = match at {
            Moment::Past => 0,
            Moment::At(time) => {
                let time = number(time, &self.zeros)?;
                self.numbers.partition_point(|breakpoint| compared(*breakpoint, time).is_le())
            }
            Moment::Future => self.times.len(),
        };
        let time = |place: Option<usize>| self.times.get_index(place?).cloned();
        let forwards = |rank: usize| Interval {
            since: self.times[rank - 1].clone(),
            until: time(Some(rank)),
            rank,
            kick: None,
        };
        let backwards = |rank: usize| Interval {
            since: self.times[rank].clone(),
            until: time(rank.checked_sub(1)),
            rank,
            kick: None,
        };
        let mut intervals = Vec::new();
        for rank in self.start + 1..=last {
            intervals.extend(self.kick_at(rank - 1, 1));
            intervals.push(forwards(rank));
        }
        for rank in (last..=self.start).rev() {
            // The initial state is that before a kick at the start.
            intervals.extend(self.kick_at(rank, -1).filter(|_| rank < self.start));
            intervals.push(backwards(rank));
        }
        Ok(intervals)
    }

    /// The kick at one of its times, if there is one. It sees the windows as they are just after it.
    fn kick_at(&self, place: usize, length: i64) -> Option<Interval> {
        let time = Some(&self.times[place]).filter(|time| self.kicks.contains(time))?;
        let since = time.clone();
        Some(Interval { until: Some(since.clone()), since, rank: place + 1, kick: Some(length) })
    }

    pub fn kicks(&self) -> impl Iterator<Item = &Scalar> {
        self.times.iter().filter(|time| self.kicks.contains(time))
    }

    pub fn is_kick(&self, time: &Scalar) -> bool {
        self.kicks.contains(time)
    }

    /// The breakpoints before and after an interval. A start that is no breakpoint does not end it.
    pub fn ends(&self, interval: &Interval) -> (Option<&Scalar>, Option<&Scalar>) {
        let breakpoints = || {
            self.times
                .iter()
                .enumerate()
                .filter(|(at, _)| !self.is_start_inside || *at != self.start)
        };
        let before = breakpoints().rfind(|(at, _)| *at < interval.rank);
        let after = breakpoints().find(|(at, _)| *at >= interval.rank);
        (before.map(|(_, time)| time), after.map(|(_, time)| time))
    }

    /// The last breakpoint before the start. Formulas run forwards, and so do not hold before it.
    pub fn earliest(&self) -> Option<&Scalar> {
        let first =
            Interval { since: Scalar::zero(), until: None, rank: self.start + 1, kick: None };
        self.ends(&first).0
    }

    /// The values that must not be negative, for the breakpoints to stay in this order.
    pub fn conditions(&self) -> Vec<Scalar> {
        let gaps = self.times.iter().zip(self.times.iter().skip(1)).map(|(a, b)| b - a);
        let all = gaps.chain(self.slopes.iter().cloned()).filter(|value| !value.is_constant());
        all.collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Those of the conditions that must not be zero either. A kick that meets the next breakpoint would
    /// act together with that.
    pub fn strict_conditions(&self) -> Vec<Scalar> {
        let pairs = self.times.iter().zip(self.times.iter().skip(1));
        let gaps = pairs.filter(|(earlier, _)| self.is_kick(earlier)).map(|(a, b)| b - a);
        gaps.filter(|gap| !gap.is_constant()).collect()
    }

    /// Refuses two kicks whose times are equal only at the defaults. There they act as one, and a formula
    /// would take one after the other.
    pub fn require_distinct_kicks(&self) -> Result<()> {
        let is_tied = |next: &usize| {
            compared(self.numbers[next - 1], self.numbers[*next]).is_eq()
                && self.is_kick(&self.times[next - 1])
                && self.is_kick(&self.times[*next])
        };
        // First orders add, whichever comes first.
        let tied = (1..self.times.len()).find(is_tied).filter(|_| !self.has_transforms);
        let Some(next) = tied else { return Ok(()) };
        let [first, second] = [next - 1, next].map(|place| exact_sum(&self.times[place]));
        Err(Error::request(format!(
            "the kicks at `{first}` and at `{second}` meet at the defaults, so they have no order"
        ))
        .help("make them one time with Options::set, or give them different defaults"))
    }

    /// The steps as they are within an interval. Each keeps its envelope, if it has one.
    pub fn within(&self, interval: &Interval, steps: Ket) -> Result<Ket> {
        let has_passed =
            |breakpoint: &Scalar| Some(self.times.get_index_of(breakpoint)? < interval.rank);
        let value = |atom: &Atom| {
            let Role::Window { from, to, .. } = atom.role() else {
                return (interval.is_kick() && *atom == Atom::time())
                    .then(|| interval.since.clone());
            };
            let has_opened = from.as_ref().map_or(Some(true), has_passed)?;
            let has_closed = to.as_ref().map_or(Some(false), has_passed)?;
            Some(i64::from(has_opened && !has_closed).into())
        };
        let mut parts = Vec::new();
        for (state, harmonic) in steps {
            if !harmonic.coefficient.is_timed() {
                parts.extend((!interval.is_kick()).then_some((state, harmonic)));
                continue;
            }
            let is_own = |kick: &Option<Atom>| {
                kick.as_ref().and_then(Atom::kick_time) == interval.kick.map(|_| &interval.since)
            };
            let Some((_, acting)) = by_kick(&harmonic.to_scalar()).find(|(kick, _)| is_own(kick))
            else {
                continue;
            };
            let settled = acting.substituted(&value);
            let settled = settled.ok_or_else(|| {
                Error::model("`v` divides by zero at a kick, or between two of its breakpoints")
            })?;
            parts.extend(
                Harmonics::from_scalar(&settled).0.into_iter().map(|part| (state.clone(), part)),
            );
        }
        Ok(combine_harmonics(parts))
    }
}

impl Interval {
    pub fn duration(&self) -> Option<Scalar> {
        self.kick.map(Scalar::from).or_else(|| Some(self.until.as_ref()? - &self.since))
    }

    /// Whether it is a kick, in which no time passes, H0 is zero and nothing jumps.
    pub fn is_kick(&self) -> bool {
        self.kick.is_some()
    }
}

/// The refusal of an infinite time in the direction of `sign`. `dies_away` says that the term does so
/// by itself, and lasts only beside a state that decays.
pub fn lasting_term(sign: f64, dies_away: bool) -> Error {
    let (when, option) = if sign > 0.0 { ("late", "time") } else { ("early", "Options::start") };
    let cause = match dies_away {
        true => "dies away no faster than a state decays, so in the interaction picture it lasts",
        false => "lasts",
    };
    Error::request(format!(
        "this term {cause} to {when} times, so the amplitudes have no limit there"
    ))
    .help(format!("give a finite {option}, or multiply the term by a window"))
}
