//! H(t) as numbers: an energy for each row, and elements that each have one of a few functions of
//! time.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::algebra::{Atom, Harmonic, Harmonics, Scalar, Summand};
use crate::diagnostics::{Error, Result};
use crate::graph::{Arena, GraphStep, StateId, ValueId};
use crate::kernel::number::Real;
use crate::model::Signal;
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{Envelope, Hamiltonian, Time, by_kick};

/// `weight` · envelope(t) · exp(i · `frequency` · t)
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    pub frequency: f64,
    pub envelope: Option<usize>,
    pub weight: Complex64,
}

#[derive(Clone, Copy, Debug)]
pub struct MatrixElement {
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
    pub rows: Vec<Vec<MatrixElement>>,
    /// Each a sum of tones, of which the first has the weight 1.
    pub functions: Vec<Vec<Tone>>,
    pub envelopes: Vec<Envelope>,
    /// The times at which an envelope is known not to be smooth, in order.
    pub breakpoints: Vec<Time>,
    /// The time of each envelope that stands for a kick. Such an envelope is zero at all times, and the
    /// weight of its tone is the kick's area.
    kicks: FxHashMap<usize, Time>,
    /// Those times.
    pub kick_times: BTreeSet<Time>,
    pub element_count: usize,
    /// The largest frequency in the interaction picture, and the largest energy or frequency as far
    /// as rounding goes.
    pub fastest: f64,
    pub scale: f64,
    /// The fastest growth or decay of a row.
    pub damping: f64,
    signals: Vec<Arc<Signal>>,
    shapes: FxHashMap<Scalar, usize>,
    /// The real parts of the frequencies, and the place of each frequency's among them.
    carriers: IndexSet<Scalar>,
    carrier_places: FxHashMap<ValueId, usize>,
    tones: FxHashMap<CarrierSteps, SmallVec<[Tone; 1]>>,
    by_tones: FxHashMap<Vec<(u64, Option<usize>)>, Vec<usize>>,
}

/// The steps of one element that share a carrier.
type CarrierSteps = SmallVec<[GraphStep; 1]>;

/// Takes a constant factor out of a function of time, so that elements can share its envelope.
fn shape_and_factor(whole: &Scalar) -> (Scalar, Scalar) {
    let parts = whole.group_by(Atom::is_timed);
    let Some((_, first)) = parts.first() else { return (whole.clone(), Scalar::one()) };
    let ratios = parts
        .iter()
        .map(|(timed, factor)| Some(Scalar::from(timed.clone()).scaled(&factor.ratio_to(first)?)));
    if let Some(shape) = ratios.sum() {
        return (shape, first.clone());
    }
    // A symbol may be swept through zero, so only a number is divided out.
    let Summand { monomial, coefficient } = first.summands()[0].clone();
    let number = Summand { monomial: monomial.partition(|_| true).1, coefficient };
    (whole * &number.inverse(), number.into())
}

impl Generator {
    /// It knows of every kick from the beginning, since a state that is reached later may have one.
    pub fn new(hamiltonian: &Hamiltonian, valuation: &Valuation<DoubleDouble>) -> Result<Self> {
        let mut generator = Self { signals: hamiltonian.signals.clone(), ..Self::default() };
        for kick in hamiltonian.kicks() {
            let envelope = generator.envelope(kick.clone().into(), valuation)?;
            let Some(&time) = generator.envelopes[envelope].breakpoints().first() else {
                return Err(Error::request("the time of a kick is not finite in double precision"));
            };
            generator.kicks.insert(envelope, time);
            generator.kick_times.insert(time);
        }
        Ok(generator)
    }

    /// The time of the kick that a time stands for, or else the time itself.
    pub fn snapped(&self, t: Time) -> Time {
        let nearest = [self.kick_times.range(..t).next_back(), self.kick_times.range(t..).next()];
        nearest.into_iter().rev().flatten().copied().find(|kick| t.stands_for(*kick)).unwrap_or(t)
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
            self.add_element(to, MatrixElement { from, function, weight });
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
        // The steps with one carrier make one tone, since their envelopes may cancel, as t and t₀ do.
        let mut by_carrier: SmallVec<[(usize, CarrierSteps); 4]> = SmallVec::new();
        for step in steps {
            let carriers = &mut self.carriers;
            let place = || carriers.insert_full(arena.values[step.frequency].real_part()).0;
            let carrier = *self.carrier_places.entry(step.frequency).or_insert_with(place);
            match by_carrier.iter_mut().find(|(known, _)| *known == carrier) {
                Some((_, alike)) => alike.push(step),
                None => by_carrier.push((carrier, smallvec![step])),
            }
        }
        let mut tones: SmallVec<[Tone; 4]> = SmallVec::new();
        for (carrier, steps) in by_carrier {
            if !self.tones.contains_key(&steps) {
                let found = self.tones_of(carrier, &steps, arena, valuation)?;
                self.tones.insert(steps.clone(), found);
            }
            tones.extend(
                self.tones[&steps].iter().filter(|tone| tone.weight != Complex64::ZERO).copied(),
            );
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

    pub fn add_element(&mut self, to: usize, element: MatrixElement) {
        let gap = self.energies[to].re - self.energies[element.from].re;
        let tones = self.functions[element.function].iter();
        self.fastest =
            tones.fold(self.fastest, |most, tone| most.max((tone.frequency + gap).abs()));
        let place = self.rows[to].partition_point(|other| other.function <= element.function);
        self.rows[to].insert(place, element);
        self.element_count += 1;
    }

    /// One tone for the steps with one carrier, and one for each kick among them. A power of t and any
    /// growth go into the envelope, where they meet its own exponent.
    fn tones_of(
        &mut self,
        carrier: usize,
        steps: &CarrierSteps,
        arena: &Arena,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<SmallVec<[Tone; 1]>> {
        let carrier = &self.carriers[carrier];
        let slow = |step: &GraphStep| Harmonic {
            frequency: &arena.values[step.frequency] - carrier,
            power: step.power,
            coefficient: arena.values[step.coefficient].clone(),
        };
        let slow = Harmonics(steps.iter().map(slow).collect());
        let frequency = valuation.number(carrier)?.re;
        let mut tones = SmallVec::<[Tone; 1]>::new();
        let mut add = |(envelope, weight)| tones.push(Tone { frequency, envelope, weight });
        match slow.to_constant() {
            Some(constant) => add((None, valuation.number(&constant)?)),
            None => {
                for (kick, factor) in by_kick(&slow.to_scalar()) {
                    add(match kick {
                        Some(kick) => self.kick(kick, &factor, valuation)?,
                        None => self.shaped(factor, valuation)?,
                    });
                }
            }
        }
        if !(frequency.is_finite() && tones.iter().all(|tone| tone.weight.is_finite())) {
            return Err(Error::request(
                "a frequency or a coupling is not finite in double precision",
            ));
        }
        self.scale = self.scale.max(frequency.abs());
        Ok(tones)
    }

    /// A function of time as an envelope and its weight.
    fn shaped(
        &mut self,
        whole: Scalar,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<(Option<usize>, Complex64)> {
        if !whole.is_timed() {
            return Ok((None, valuation.number(&whole)?));
        }
        let (mut shape, mut factor) = shape_and_factor(&whole);
        // A factor beyond the range of doubles is made up for by the envelope, and stays in it.
        if valuation.wide(&factor)?.exponent != 0.0 {
            shape = whole;
            factor = Scalar::one();
        }
        Ok((Some(self.envelope(shape, valuation)?), valuation.number(&factor)?))
    }

    /// The same for a kick times a function of time, of which only the value at the kick counts.
    fn kick(
        &mut self,
        kick: Atom,
        factor: &Scalar,
        valuation: &mut Valuation<DoubleDouble>,
    ) -> Result<(Option<usize>, Complex64)> {
        let envelope = self.envelope(kick.into(), valuation)?;
        let time = self.kicks[&envelope];
        let area = Envelope::new(factor, valuation, &self.signals)?.at(time);
        if !area.is_finite() {
            return Err(Error::request(format!(
                "the kick at t = {:?} has no finite area",
                time.to_f64()
            )));
        }
        Ok((Some(envelope), area))
    }

    /// The place of an envelope, which is added if it is new.
    fn envelope(&mut self, shape: Scalar, valuation: &Valuation<DoubleDouble>) -> Result<usize> {
        if let Some(&known) = self.shapes.get(&shape) {
            return Ok(known);
        }
        let envelope = Envelope::new(&shape, valuation, &self.signals)?;
        self.breakpoints.extend(envelope.breakpoints());
        self.breakpoints.sort();
        self.breakpoints.dedup();
        self.shapes.insert(shape, self.envelopes.len());
        self.envelopes.push(envelope);
        Ok(self.envelopes.len() - 1)
    }

    pub fn kick_time(&self, tone: &Tone) -> Option<Time> {
        self.kicks.get(&tone.envelope?).copied()
    }

    /// Roughly the norms of all the kicks, added up.
    pub fn kick_area(&self) -> f64 {
        if self.kicks.is_empty() {
            return 0.0;
        }
        let of_function = |tones: &Vec<Tone>| -> f64 {
            let kicks = tones.iter().filter(|tone| self.kick_time(tone).is_some());
            kicks.map(|tone| tone.weight.norm()).sum()
        };
        let areas = Vec::from_iter(self.functions.iter().map(of_function));
        let of_row = |row: &Vec<MatrixElement>| {
            row.iter().map(|element| element.weight.norm() * areas[element.function]).sum()
        };
        self.rows.iter().map(of_row).fold(0.0, f64::max)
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

    pub fn breakpoint_after(&self, t: Time) -> Option<Time> {
        self.breakpoints
            .get(self.breakpoints.partition_point(|breakpoint| *breakpoint <= t))
            .copied()
    }

    pub fn breakpoint_before(&self, t: Time) -> Option<Time> {
        self.breakpoints[..self.breakpoints.partition_point(|breakpoint| *breakpoint < t)]
            .last()
            .copied()
    }
}
