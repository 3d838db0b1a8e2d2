//! An expansion summed over its orders and gathered by frequency, which is the cheapest form to evaluate.

use std::ops::Range;

use super::expansion::{Expansion, horner};
use super::number::Complex;
use super::system::{Inputs, Tables};

/// All that oscillates as exp(−iys), where s is the time since the origin.
#[derive(Clone, Debug)]
pub struct Tone {
    /// −Re y / 2π
    pub turns: f64,
    /// Im y
    pub growth: f64,
    /// Its polynomials are in τ = s × `per_unit`.
    pub per_unit: f64,
    pub voices: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Wave {
    pub origin: f64,
    pub tones: Vec<Tone>,
    /// (transition, its polynomial in `coefficients`)
    pub voices: Vec<(usize, Range<usize>)>,
    pub coefficients: Vec<Complex>,
}

struct Part<'a> {
    frequency: Complex,
    unit: f64,
    transition: usize,
    shift: usize,
    polynomial: &'a [Complex],
}

impl Wave {
    /// Each arrival is multiplied by exp(iL·`start`), where `start` is the true time of the expansion's origin.
    pub fn new(tables: &Tables, inputs: &Inputs, expansion: &Expansion, start: f64) -> Self {
        let mut wave = Wave { origin: start, tones: Vec::new(), voices: Vec::new(), coefficients: Vec::new() };
        if expansion.is_abandoned {
            // No check passes on this, and no caller takes it for zero.
            wave.coefficients.push(Complex::real(f64::NAN));
            wave.voices.extend((0..tables.transitions).map(|transition| (transition, 0..1)));
            wave.tones.push(Tone { turns: 0.0, growth: 0.0, per_unit: 1.0, voices: 0..tables.transitions });
            return wave;
        }
        let phases: Vec<Complex> = if start == 0.0 {
            Vec::new()
        } else {
            inputs.shifts.iter().map(|shift| shift.z.times_i().scaled(&start).exp()).collect()
        };
        let mut parts = Vec::with_capacity(8 * tables.arrivals.len());
        // For each transition, the size of the terms that neither grow nor decay.
        let mut steady = vec![0.0; tables.transitions];
        for &(vertex, shift, transition, _) in tables.arrivals.iter() {
            let (shift, transition) = (shift as usize, transition as usize);
            for (centre, polynomial) in expansion.pieces(vertex as usize) {
                let frequency = expansion.centres[centre] - inputs.shifts[shift].z;
                if frequency.im == 0.0 && inputs.shifts[shift].z.im == 0.0 {
                    steady[transition] += polynomial[0].size();
                }
                parts.push(Part { frequency, unit: expansion.units[centre], transition, shift, polynomial });
            }
        }
        let mut sorted: Vec<(i64, u32)> =
            parts.iter().zip(0..).map(|(part, at)| (sort_key(part.frequency.re), at)).collect();
        sorted.sort_unstable_by_key(|entry| entry.0);
        let resolution = 2.0 * f64::EPSILON * inputs.scale();
        let mut sums: Vec<Vec<Complex>> = vec![Vec::new(); tables.transitions];
        let (mut next, mut heard) = (0, Vec::new());
        while next < sorted.len() {
            let first = &parts[sorted[next].1 as usize];
            // Parts of this tone move to the front. Those with another growth stay for a later round.
            let start = next;
            for at in start..sorted.len() {
                let part = &parts[sorted[at].1 as usize];
                let gap = part.frequency - first.frequency;
                if gap.re > resolution {
                    break;
                }
                if at == start || (gap.re >= -resolution && gap.im == 0.0 && part.unit == first.unit) {
                    if sums[part.transition].is_empty() {
                        heard.push(part.transition);
                    }
                    add_part(&mut sums[part.transition], part.polynomial, phases.get(part.shift));
                    sorted.swap(at, next);
                    next += 1;
                }
            }
            wave.push_tone(first, &mut heard, &mut sums, &steady);
        }
        wave
    }

    fn push_tone(&mut self, first: &Part, heard: &mut Vec<usize>, sums: &mut [Vec<Complex>], steady: &[f64]) {
        let start = self.voices.len();
        for transition in heard.drain(..) {
            // What is far below the rounding of the constant terms, at every time, is not worth a sine.
            let negligible = if first.frequency.im == 0.0 { steady[transition] * f64::EPSILON / 64.0 } else { 0.0 };
            let sum = &mut sums[transition];
            while sum.last().is_some_and(|top| top.size() < negligible) {
                sum.pop();
            }
            if !sum.is_empty() {
                self.voices.push((transition, self.coefficients.len()..self.coefficients.len() + sum.len()));
                self.coefficients.append(sum);
            }
        }
        if self.voices.len() == start {
            return;
        }
        let turns = -first.frequency.re / ::std::f64::consts::TAU;
        self.tones.push(Tone {
            turns,
            growth: first.frequency.im,
            per_unit: 1.0 / first.unit,
            voices: start..self.voices.len(),
        });
    }

    /// The sizes of a transition's tones at `t`, added up.
    pub fn size_of_tones(&self, transition: usize, t: f64) -> f64 {
        let elapsed = t - self.origin;
        let size = |tone: &Tone| {
            let voice = self.voices[tone.voices.clone()].iter().find(|voice| voice.0 == transition)?;
            let magnitude = Some((tone.growth * elapsed).exp()).filter(|magnitude| *magnitude > 0.0)?;
            Some(magnitude * horner(&self.coefficients[voice.1.clone()], &(elapsed * tone.per_unit)).size())
        };
        self.tones.iter().filter_map(size).sum()
    }
}

fn add_part(sum: &mut Vec<Complex>, polynomial: &[Complex], phase: Option<&Complex>) {
    if sum.len() < polynomial.len() {
        sum.resize(polynomial.len(), Complex::zero());
    }
    for (sum, &p) in sum.iter_mut().zip(polynomial) {
        *sum = *sum + phase.map_or(p, |&phase| p * phase);
    }
}

/// An integer that sorts as the float does.
pub fn sort_key(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
