//! An expansion summed over its orders and gathered by frequency: the cheapest form to evaluate.

use std::ops::Range;

use super::expansion::{Expansion, horner};
use super::number::Complex;
use super::tables::{Inputs, OffsetId, Tables};

/// A coefficient below this part of the rounding of the constant terms is not worth a sine.
const NEGLIGIBLE: f64 = 1.0 / 64.0;

/// All that goes as exp(−iys), where s is the time since the origin.
#[derive(Clone, Debug)]
pub struct Exponential {
    /// −Re y / 2π
    pub turns: f64,
    /// Im y
    pub growth: f64,
    /// Its polynomials are in τ = s × `per_unit`.
    pub per_unit: f64,
    pub polynomials: Range<usize>,
}

/// What multiplies one exponential in one transition.
#[derive(Clone, Debug)]
pub struct Polynomial {
    pub transition: usize,
    pub coefficients: Range<usize>,
}

/// Σ P(τ)·exp(−iys), for each transition.
#[derive(Clone, Debug, Default)]
pub struct ExponentialPolynomial {
    pub origin: f64,
    pub exponentials: Vec<Exponential>,
    pub polynomials: Vec<Polynomial>,
    pub coefficients: Vec<Complex>,
}

/// A piece of the expansion, as one endpoint adds it.
struct Contribution<'a> {
    frequency: Complex,
    unit: f64,
    transition: usize,
    offset: OffsetId,
    polynomial: &'a [Complex],
}

/// The polynomials of one exponential, while they are added up.
struct PolynomialSums {
    by_transition: Vec<Vec<Complex>>,
    /// The transitions that have one.
    filled: Vec<usize>,
}

impl PolynomialSums {
    fn add(&mut self, part: &Contribution, phase: Option<&Complex>) {
        let sum = &mut self.by_transition[part.transition];
        if sum.is_empty() {
            self.filled.push(part.transition);
        }
        if sum.len() < part.polynomial.len() {
            sum.resize(part.polynomial.len(), Complex::zero());
        }
        for (sum, &p) in sum.iter_mut().zip(part.polynomial) {
            *sum += phase.map_or(p, |&phase| p * phase);
        }
    }
}

impl ExponentialPolynomial {
    /// Each endpoint is multiplied by exp(iL·origin), so that all is a function of s.
    pub fn new(tables: &Tables, inputs: &Inputs, expansion: &Expansion) -> Self {
        let origin = expansion.origin;
        if expansion.is_abandoned {
            return Self::unknown(tables.transitions);
        }
        let offsets = inputs.offsets.iter().filter(|_| origin != 0.0);
        let phases: Vec<Complex> =
            offsets.map(|offset| (offset.z.times_i() * origin).exp()).collect();
        let (parts, steady) = contributions(tables, inputs, expansion);
        let mut sorted: Vec<(i64, u32)> =
            parts.iter().zip(0..).map(|(part, at)| (sort_key(part.frequency.re), at)).collect();
        sorted.sort_unstable_by_key(|&(key, _)| key);
        let part = |(_, at): (i64, u32)| &parts[at as usize];
        // Frequencies that differ only by the rounding of a node and an offset are one.
        let resolution = 2.0 * f64::EPSILON * inputs.scale();
        let mut sums = PolynomialSums {
            by_transition: vec![Vec::new(); tables.transitions],
            filled: Vec::new(),
        };
        let mut whole = ExponentialPolynomial { origin, ..Self::default() };
        let mut next = 0;
        while next < sorted.len() {
            let first = part(sorted[next]);
            let start = next;
            // Those of this exponential move to the front. Those with another growth wait.
            for at in start..sorted.len() {
                let part = part(sorted[at]);
                let gap = part.frequency - first.frequency;
                if gap.re > resolution {
                    break;
                }
                if at == start
                    || (gap.re >= -resolution && gap.im == 0.0 && part.unit == first.unit)
                {
                    sums.add(part, phases.get(part.offset.index()));
                    sorted.swap(at, next);
                    next += 1;
                }
            }
            whole.push_exponential(first, &mut sums, &steady);
        }
        whole
    }

    /// NaN everywhere: no check passes on it, and no caller takes it for zero.
    fn unknown(transitions: usize) -> Self {
        let polynomial = |transition| Polynomial { transition, coefficients: 0..1 };
        ExponentialPolynomial {
            origin: 0.0,
            exponentials: vec![Exponential {
                turns: 0.0,
                growth: 0.0,
                per_unit: 1.0,
                polynomials: 0..transitions,
            }],
            polynomials: (0..transitions).map(polynomial).collect(),
            coefficients: vec![Complex::real(f64::NAN)],
        }
    }

    fn push_exponential(
        &mut self,
        first: &Contribution,
        sums: &mut PolynomialSums,
        steady: &[f64],
    ) {
        let start = self.polynomials.len();
        let growth = first.frequency.im;
        for transition in sums.filled.drain(..) {
            let floor =
                if growth == 0.0 { steady[transition] * f64::EPSILON * NEGLIGIBLE } else { 0.0 };
            let sum = &mut sums.by_transition[transition];
            while sum.last().is_some_and(|top| top.size() < floor) {
                sum.pop();
            }
            if !sum.is_empty() {
                let coefficients = self.coefficients.len()..self.coefficients.len() + sum.len();
                self.polynomials.push(Polynomial { transition, coefficients });
                self.coefficients.append(sum);
            }
        }
        if self.polynomials.len() > start {
            self.exponentials.push(Exponential {
                turns: -first.frequency.re / ::std::f64::consts::TAU,
                growth,
                per_unit: 1.0 / first.unit,
                polynomials: start..self.polynomials.len(),
            });
        }
    }

    /// The sum of the sizes of a transition's exponentials at `t`.
    pub fn sum_of_sizes(&self, transition: usize, t: f64) -> f64 {
        let elapsed = t - self.origin;
        let size = |exponential: &Exponential| {
            let mut polynomials = self.polynomials[exponential.polynomials.clone()].iter();
            let own = polynomials.find(|polynomial| polynomial.transition == transition)?;
            let magnitude =
                Some((exponential.growth * elapsed).exp()).filter(|size| *size > 0.0)?;
            let value = horner(
                &self.coefficients[own.coefficients.clone()],
                elapsed * exponential.per_unit,
            );
            Some(magnitude * value.size())
        };
        self.exponentials.iter().filter_map(size).sum()
    }
}

/// Also gives, for each transition, the size of the terms that neither grow nor decay.
fn contributions<'a>(
    tables: &Tables,
    inputs: &Inputs,
    expansion: &'a Expansion,
) -> (Vec<Contribution<'a>>, Vec<f64>) {
    let pieces = tables.endpoints.iter().map(|endpoint| expansion.pieces(endpoint.vertex).len());
    let mut parts = Vec::with_capacity(pieces.sum());
    let mut steady = vec![0.0; tables.transitions];
    for endpoint in tables.endpoints.iter() {
        let offset = endpoint.offset;
        let transition = endpoint.transition.index();
        for (centre, polynomial) in expansion.pieces(endpoint.vertex) {
            let frequency = expansion.centres[centre] - inputs.offset(offset).z;
            if frequency.im == 0.0 && inputs.offset(offset).z.im == 0.0 {
                steady[transition] += polynomial[0].size();
            }
            parts.push(Contribution {
                frequency,
                unit: expansion.units[centre],
                transition,
                offset,
                polynomial,
            });
        }
    }
    (parts, steady)
}

/// An integer that sorts as the float does.
pub fn sort_key(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
