//! H(t) as numbers: an energy for each row, and elements that each have one of a few functions of
//! time.

use std::sync::Arc;

use num_complex::Complex64;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::algebra::{Atom, Harmonic, Scalar};
use crate::diagnostics::{Error, Progress, Result, limits};
use crate::graph::{Arena, GraphStep, StateId};
use crate::kernel::number::Real;
use crate::model::Signal;
use crate::system::{DoubleDouble, Envelope, Valuation};

/// A survey of one envelope looks at this many spans at most.
const MOST_SPANS: usize = 1 << 24;

/// `weight` · envelope(t) · exp(i · `frequency` · t)
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    pub frequency: f64,
    pub envelope: Option<usize>,
    pub weight: Complex64,
}

#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub from: usize,
    /// A place in `Generator::functions`.
    pub function: usize,
    pub weight: Complex64,
}

#[derive(Default)]
pub struct Generator {
    pub states: Vec<StateId>,
    pub energies: Vec<Complex64>,
    /// The elements of each row, by function.
    pub rows: Vec<Vec<Element>>,
    /// Each a sum of tones, of which the first has the weight 1.
    pub functions: Vec<Vec<Tone>>,
    pub envelopes: Vec<Envelope>,
    /// The times at which an envelope is known not to be smooth, in order.
    pub edges: Vec<f64>,
    pub element_count: usize,
    /// The largest frequency in the interaction picture, and the largest energy or frequency as far
    /// as rounding goes.
    pub fastest: f64,
    pub scale: f64,
    /// The fastest growth or decay of a row.
    pub damping: f64,
    signals: Vec<Arc<Signal>>,
    shapes: FxHashMap<Scalar, usize>,
    tones: FxHashMap<GraphStep, Tone>,
    by_tones: FxHashMap<Vec<(u64, Option<usize>)>, Vec<usize>>,
    /// The largest size of each envelope over the span of a march, and the integral of its size.
    measures: Vec<(f64, f64)>,
}

/// exp(i · `frequency` · `t`), with what their product loses to rounding put back.
pub fn phase(frequency: f64, t: f64) -> Complex64 {
    let z = frequency.phase(t);
    Complex64::new(z.re, z.im)
}

impl Generator {
    pub fn new(signals: &[Arc<Signal>]) -> Self {
        Self { signals: signals.to_vec(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn add_row(
        &mut self,
        state: StateId,
        energy: &Scalar,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<usize> {
        let value = valuation.of(energy)?;
        Ok(self.push_row(state, Complex64::new(value.z.re.to_f64(), value.z.im.to_f64())))
    }

    pub fn push_row(&mut self, state: StateId, energy: Complex64) -> usize {
        self.scale = self.scale.max(energy.norm());
        self.damping = self.damping.max(energy.im.abs());
        self.states.push(state);
        self.energies.push(energy);
        self.rows.push(Vec::new());
        self.len() - 1
    }

    /// Adds the steps from one row to another.
    pub fn add_steps(
        &mut self,
        [from, to]: [usize; 2],
        steps: impl Iterator<Item = GraphStep>,
        arena: &Arena,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<()> {
        if let Some((function, weight)) = self.function_of(steps, arena, valuation)? {
            self.add_element(to, Element { from, function, weight });
        }
        Ok(())
    }

    /// The sum of some steps as a function and its weight, unless it is zero.
    pub fn function_of(
        &mut self,
        steps: impl Iterator<Item = GraphStep>,
        arena: &Arena,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<Option<(usize, Complex64)>> {
        let mut tones: SmallVec<[Tone; 4]> = SmallVec::new();
        for step in steps {
            let tone = match self.tones.get(&step) {
                Some(tone) => *tone,
                None => self.tone(step, arena, valuation)?,
            };
            tones.extend((tone.weight != Complex64::ZERO).then_some(tone));
        }
        let Some(weight) = tones.first().map(|tone| tone.weight) else { return Ok(None) };
        tones.iter_mut().for_each(|tone| tone.weight = tone.weight.fdiv(weight));
        let is_same = |known: &[Tone]| {
            known.iter().zip(&tones).all(|(a, b)| {
                (a.weight - b.weight).l1_norm() <= 4.0 * f64::EPSILON * a.weight.l1_norm()
            })
        };
        let alike = self
            .by_tones
            .entry(tones.iter().map(|tone| (tone.frequency.to_bits(), tone.envelope)).collect())
            .or_default();
        // Where each element has a function of its own, the search must not grow with them.
        let function = alike
            .iter()
            .rev()
            .take(16)
            .copied()
            .find(|&known| is_same(&self.functions[known]))
            .unwrap_or_else(|| {
                alike.push(self.functions.len());
                self.functions.push(tones.to_vec());
                self.functions.len() - 1
            });
        Ok(Some((function, weight)))
    }

    pub fn add_element(&mut self, to: usize, element: Element) {
        let gap = self.energies[to].re - self.energies[element.from].re;
        let tones = self.functions[element.function].iter();
        self.fastest =
            tones.fold(self.fastest, |most, tone| most.max((tone.frequency + gap).abs()));
        let place = self.rows[to].partition_point(|other| other.function <= element.function);
        self.rows[to].insert(place, element);
        self.element_count += 1;
    }

    /// A power of t and any growth go into the envelope, where they meet its own exponent.
    fn tone(
        &mut self,
        step: GraphStep,
        arena: &Arena,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<Tone> {
        let (frequency, coefficient) =
            (&arena.values[step.frequency], &arena.values[step.coefficient]);
        let carrier = frequency.real_part();
        let slow = Harmonic {
            frequency: frequency - &carrier,
            power: step.power,
            coefficient: coefficient.clone(),
        };
        let mut tone = Tone {
            frequency: valuation.number(&carrier)?.re,
            envelope: None,
            weight: Complex64::ONE,
        };
        if slow.is_static() {
            tone.weight = valuation.number(coefficient)?;
        } else {
            let whole = slow.to_scalar();
            // A swept factor may be zero, and so is left in the envelope unless it is one of all.
            let parts = whole.group_by(Atom::is_timed);
            let ratios = parts.iter().map(|(timed, factor)| {
                Some(Scalar::from(timed.clone()).scaled(&factor.ratio_to(&parts[0].1)?))
            });
            let (shape, factor) = ratios
                .sum::<Option<Scalar>>()
                .map_or((whole, Scalar::one()), |shape| (shape, parts[0].1.clone()));
            if !self.shapes.contains_key(&shape) {
                let envelope = Envelope::new(&shape, valuation, &self.signals)?;
                envelope.gather_edges(&mut self.edges);
                self.edges.sort_by(f64::total_cmp);
                self.edges.dedup();
                self.shapes.insert(shape.clone(), self.envelopes.len());
                self.envelopes.push(envelope);
            }
            (tone.envelope, tone.weight) = (Some(self.shapes[&shape]), valuation.number(&factor)?);
        }
        if !(tone.weight.is_finite() && tone.frequency.is_finite()) {
            return Err(Error::request(
                "a frequency or a coupling is not finite in double precision",
            ));
        }
        self.scale = self.scale.max(tone.frequency.abs());
        self.tones.insert(step, tone);
        Ok(tone)
    }

    pub fn value(&self, tone: &Tone, t: f64) -> Complex64 {
        let envelope =
            tone.envelope.map_or(Complex64::ONE, |envelope| self.envelopes[envelope].at(t));
        tone.weight * envelope * phase(tone.frequency, t)
    }

    pub fn forget_span(&mut self) {
        self.measures.clear();
    }

    /// Roughly the largest norm of V between two times, and the integral of its norm. The times must
    /// stay the same until `forget_span`.
    pub fn strength(&mut self, a: f64, b: f64, progress: &Progress) -> Result<(f64, f64)> {
        for envelope in &self.envelopes[self.measures.len()..] {
            let (mut peak, mut area) = (0.0, 0.0);
            for (count, (from, to, _)) in envelope.smooth_spans(a.min(b), a.max(b)).enumerate() {
                limits::EVOLUTION
                    .derived(MOST_SPANS, "turns of an envelope")
                    .check(count)
                    .and(progress.check())?;
                let offsets = [0.03, 0.21, 0.4, 0.57, 0.78, 0.96].map(|part| part * (to - from));
                for size in envelope
                    .values(from, &offsets)
                    .iter()
                    .map(|value| value.norm())
                    .filter(|size| size.is_finite())
                {
                    (peak, area) =
                        (size.max(peak), area + size * (to - from) / offsets.len() as f64);
                }
            }
            self.measures.push((peak, area));
        }
        let add = |sum: (f64, f64), (peak, area): (f64, f64), factor: f64| {
            (sum.0 + factor * peak, sum.1 + factor * area)
        };
        let of_tone = |sum, tone: &Tone| {
            add(
                sum,
                tone.envelope.map_or((1.0, (b - a).abs()), |at| self.measures[at]),
                tone.weight.norm(),
            )
        };
        let functions: Vec<(f64, f64)> =
            self.functions.iter().map(|tones| tones.iter().fold((0.0, 0.0), of_tone)).collect();
        let of_row = |row: &Vec<Element>| {
            row.iter().fold((0.0, 0.0), |sum, next| {
                add(sum, functions[next.function], next.weight.l1_norm())
            })
        };
        Ok(self
            .rows
            .iter()
            .map(of_row)
            .fold((0.0, 0.0), |most, row| (row.0.max(most.0), row.1.max(most.1))))
    }
}
