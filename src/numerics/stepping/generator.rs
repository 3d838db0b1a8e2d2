//! H(t) as numbers: an energy for each row, and elements that each have one of a few functions of
//! time.

use std::sync::Arc;

use num_complex::Complex64;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::algebra::{Atom, Harmonic, Scalar};
use crate::diagnostics::{Error, Result};
use crate::graph::{Arena, GraphStep, StateId};
use crate::kernel::number::Real;
use crate::model::Signal;
use crate::system::{DoubleDouble, Envelope, Time, Valuation};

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
    pub edges: Vec<Time>,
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
            // A factor beyond the range of doubles is made up for by the envelope, and stays in it.
            let is_ordinary = valuation.wide(&parts[0].1)?.exponent == 0.0;
            let (shape, factor) = match ratios.sum::<Option<Scalar>>().filter(|_| is_ordinary) {
                Some(shape) => (shape, parts[0].1.clone()),
                None => (whole, Scalar::one()),
            };
            if !self.shapes.contains_key(&shape) {
                let envelope = Envelope::new(&shape, valuation, &self.signals)?;
                self.edges.extend(envelope.edges());
                self.edges.sort();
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

    pub fn value(&self, tone: &Tone, t: Time) -> Complex64 {
        let envelope =
            tone.envelope.map_or(Complex64::ONE, |envelope| self.envelopes[envelope].at(t));
        tone.weight * envelope * t.phase(tone.frequency)
    }

    /// The envelope of a tone, which is 1 if it has none.
    pub fn envelope_of(&self, tone: &Tone) -> Envelope {
        tone.envelope.map_or_else(Envelope::one, |at| self.envelopes[at].clone())
    }

    pub fn edge_after(&self, t: Time) -> Option<Time> {
        self.edges.get(self.edges.partition_point(|edge| *edge <= t)).copied()
    }

    pub fn edge_before(&self, t: Time) -> Option<Time> {
        self.edges[..self.edges.partition_point(|edge| *edge < t)].last().copied()
    }
}
