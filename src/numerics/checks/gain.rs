//! Finds the element of V that makes the norm grow.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use num_complex::Complex64;

use crate::algebra::{Harmonic, Harmonics, Symbol};
use crate::diagnostics::{Gain, Warning};
use crate::numerics::sampling::{Setting, TimeAxis};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{Caveats, Effort, Envelope, Neighbourhood, Problem, State, Time};

/// The parts of the span at which V is looked at. They are no round numbers, so that a carrier is not
/// zero at all of them.
const FRACTIONS: [f64; 7] = [0.618, 0.236, 0.854, 0.472, 0.987, 0.09, 0.0031];
/// An element is named only if it could account for this part of the growth.
const LEAST_SHARE: f64 = 0.01;
/// Elements that differ by no more than this part of their size are conjugates that have rounded.
const ROUNDING: f64 = 1e-12;

/// The total probability has grown if it passes 1 by more than its error and this.
const SMALL_GROWTH: f64 = 1e-8;
/// V is searched for gain among states with this many steps in all, unless a gain is certain.
const MOST_STEPS: usize = 10_000;

/// A squared norm above 1.
#[derive(Clone, Copy)]
pub struct Excess {
    pub norm: f64,
    /// The place of its time.
    pub at: usize,
    /// Whether it is the true norm, and not that of a truncated series.
    pub is_certain: bool,
}

impl Excess {
    /// The largest of some squared norms that has grown, with its point. Each comes with its point and
    /// its error, and each setting has `times` points.
    pub fn among(
        norms: impl Iterator<Item = (usize, f64, f64)>,
        times: usize,
        is_certain: bool,
    ) -> Option<(usize, Self)> {
        let grown = norms.filter(|(_, norm, error)| *norm > 1.0 + SMALL_GROWTH + error);
        let (point, norm, _) = grown.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((point, Self { norm, at: point % times, is_certain }))
    }
}

/// The elements of V among some states.
pub struct DriveElements<'a> {
    problem: &'a Problem,
    states: IndexSet<State>,
    /// By the places of the states before and after.
    elements: BTreeMap<(usize, usize), Harmonics>,
}

/// Two elements that should be conjugates, at one time.
struct Culprit {
    places: (usize, usize),
    forth: Complex64,
    back: Complex64,
    t: Time,
}

impl<'a> DriveElements<'a> {
    /// It takes all the states only if a gain `is_certain`, and else the first ones.
    pub fn among(problem: &'a Problem, all: impl Iterator<Item = State>, is_certain: bool) -> Self {
        let most = if is_certain { usize::MAX } else { MOST_STEPS };
        let mut states = IndexSet::new();
        let mut columns = Vec::new();
        let mut count = 0;
        for state in all {
            if count >= most || states.contains(&state) {
                continue;
            }
            // A fault in a state counts only where the result needs that state.
            let caveats = &mut Caveats::default();
            if let Ok(column) = problem.hamiltonian.whole_steps(&state, Neighbourhood::ALL, caveats)
            {
                count += column.len();
                columns.push(column);
                states.insert(state);
            }
        }
        let mut elements = BTreeMap::<_, Harmonics>::new();
        for (from, column) in columns.into_iter().enumerate() {
            for (state, step) in column {
                if let Some(to) = states.get_index_of(&state) {
                    elements.entry((from, to)).or_default().0.push(step);
                }
            }
        }
        Self { problem, states, elements }
    }

    fn element(&self, from: usize, to: usize) -> Harmonics {
        self.elements.get(&(from, to)).cloned().unwrap_or_default()
    }

    /// The elements that are not plainly the conjugates of those back.
    fn suspects(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = self.elements.iter();
        all.filter(|((from, to), forth)| forth.conj() != self.element(*to, *from))
            .map(|(key, _)| *key)
    }

    pub fn are_hermitian(&self) -> bool {
        self.suspects().next().is_none()
    }

    /// The warning, if V is to blame for a norm that has grown. With no `excess` the norm is not known,
    /// and V is blamed if it can make it grow. It is not where decay outweighs what V adds, or where
    /// the gain is in H0.
    pub fn warning(
        &self,
        setting: &Setting,
        axis: &TimeAxis,
        excess: Option<Excess>,
        effort: Effort,
    ) -> Option<Warning> {
        let times = match excess {
            Some(excess) => vec![axis.precise_time(excess.at).ok()?],
            None => axis.precise_times().ok()?,
        };
        let start = axis.precise_start().ok()?;
        let farthest =
            times.into_iter().max_by(|a, b| (*a - start).abs().total_cmp(&(*b - start).abs()))?;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let mut search = GainSearch {
            elements: self,
            valuation: Valuation::new(&symbols),
            start,
            end: farthest,
            effort,
        };
        let Culprit { places: (from, to), forth, back, t } = search.culprit(excess)?;

        let label = |place: usize| self.problem.label(&self.states[place]);
        Some(Warning::NotHermitian(Box::new(Gain {
            from: label(from),
            to: label(to),
            forth,
            back,
            t: t.to_f64(),
            total: excess.map(|excess| (excess.norm, axis.time(excess.at))),
            place: setting.place(),
        })))
    }
}

/// The elements at one setting, from the start to some time.
struct GainSearch<'a> {
    elements: &'a DriveElements<'a>,
    valuation: Valuation<'a, DoubleDouble>,
    start: Time,
    end: Time,
    effort: Effort<'a>,
}

impl GainSearch<'_> {
    fn culprit(&mut self, excess: Option<Excess>) -> Option<Culprit> {
        let DriveElements { problem, states, .. } = self.elements;
        let mut rates = Vec::new();
        for state in states {
            let energy = problem.hamiltonian.energy(state, &mut Caveats::default());
            rates.push(
                energy.and_then(|energy| self.valuation.number(&energy)).map_or(0.0, |z| z.im),
            );
        }
        let elapsed = self.end - self.start;
        let least = excess.map_or(0.0, |excess| LEAST_SHARE * excess.norm.ln() / elapsed.abs());
        // With no other cause, a gain that no one pair of states shows is still that of V.
        let must_be_v = excess.is_some_and(|excess| excess.is_certain)
            && elapsed > 0.0
            && rates.iter().all(|rate| *rate <= 0.0);
        let search = |with_decay: bool| {
            let mut suspects = self.elements.suspects();
            suspects.find_map(|places| self.gain(places, with_decay.then_some(&rates), least))
        };
        search(true).or_else(|| must_be_v.then(|| search(false)).flatten())
    }

    /// A time at which two states gain faster than `least`, with the decay of `rates` if they are given.
    fn gain(
        &self,
        (from, to): (usize, usize),
        rates: Option<&[f64]>,
        least: f64,
    ) -> Option<Culprit> {
        let envelope = |from, to| self.envelope(&self.elements.element(from, to));
        let elements =
            [envelope(from, to)?, envelope(to, from)?, envelope(from, from)?, envelope(to, to)?];
        self.times(from, to).into_iter().find_map(|t| {
            let [forth, back, first, second] = elements.each_ref().map(|element| element.at(t));
            let loss = |place: usize, diagonal: Complex64| match rates {
                Some(rates) => -rates[place].min(0.0) - diagonal.im,
                None if from == to => -diagonal.im,
                None => 0.0,
            };
            // The larger eigenvalue of (H − H†)/2i on the two states.
            let rate = if from == to {
                -loss(from, first)
            } else {
                let first = loss(from, first).max(0.0);
                let second = loss(to, second).max(0.0);
                ((first - second).hypot((forth - back.conj()).norm()) - first - second) / 2.0
            };
            (rate > least.max(ROUNDING * forth.norm())).then_some(Culprit {
                places: (from, to),
                forth,
                back,
                t,
            })
        })
    }

    fn envelope(&self, function: &Harmonics) -> Option<Envelope> {
        let signals = &self.elements.problem.hamiltonian.signals;
        Envelope::new(&function.to_scalar(), &self.valuation, signals).ok()
    }

    /// Some times in the span, and some at the peak of each pulse that the two elements differ by.
    fn times(&self, from: usize, to: usize) -> Vec<Time> {
        let scattered = |a: Time, b: Time| FRACTIONS.map(|fraction| a + fraction * (b - a));
        let mut times = Vec::new();
        if self.end != self.start && (self.end - self.start).is_finite() {
            times.extend(scattered(self.start, self.end));
        }
        let back = self.elements.element(to, from).conj().0.into_iter();
        let back = back.map(|part| Harmonic { coefficient: -&part.coefficient, ..part });
        let difference: Harmonics =
            self.elements.element(from, to).0.into_iter().chain(back).collect();
        for part in difference.0 {
            let slow =
                Harmonic { frequency: &part.frequency - &part.frequency.real_part(), ..part };
            times.extend(self.peak(slow).into_iter().flat_map(|(a, b)| scattered(a, b)));
        }
        times
    }

    fn peak(&self, slow: Harmonic) -> Option<(Time, Time)> {
        /// Only the peak is wanted, so much of a tail may be left out.
        const TAIL: f64 = 1e-2;
        let envelope = self.envelope(&Harmonics(vec![slow]))?;
        let anchor =
            [self.start, self.end].into_iter().find(|t| t.is_finite()).unwrap_or(0.0.into());
        let finite = |t: Time| match t.is_finite() {
            true => Some(t),
            false => Some(
                envelope.horizon(t.to_f64().signum(), anchor, &|_| TAIL, self.effort).ok()??.time,
            ),
        };
        let outline = envelope.outline(finite(self.start)?, finite(self.end)?, self.effort).ok()?;
        outline.highest().map(|piece| (piece.from, piece.to))
    }
}
