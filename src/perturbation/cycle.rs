//! Amplitudes in a general order q, for a model in which each state has one successor and the orbit
//! closes.
//!
//! With the period p, order q ends in the state q mod p, and y_j = E_{j mod p} − (λ_{j+1} + … +
//! λ_q). If each step has one frequency, with the mean λ̄, that sum is (q − j)λ̄ plus a part that
//! depends only on j and q mod p.

use super::elementary::Elementary;
use crate::algebra::{Atom, Harmonic, Rational, Scalar, Symbol};
use crate::diagnostics::{Error, Result};
use crate::graph::Picture;
use crate::language::unused;
use crate::model::Model;
use crate::system::{Caveats, Neighbourhood, Problem, State, System};

/// A formula has a case for each state of the cycle, and more would not be read.
const LONGEST_PERIOD: usize = 64;

#[derive(Clone, Debug)]
pub struct Cycle {
    pub states: Vec<State>,
    pub energies: Vec<Scalar>,
    /// The steps from each state to the next.
    pub steps: Vec<Vec<Harmonic>>,
}

/// The letters of a general formula, which must not be a model's own.
pub struct Indices {
    pub order: Atom,
    pub node: Atom,
    pub step: Atom,
    pub choice: Atom,
}

/// The amplitude for the orders q ≡ `residue`.
pub struct GeneralAmplitude {
    pub residue: usize,
    /// Bases with their exponents, whose product stands in front.
    pub powers: Vec<(Scalar, Scalar)>,
    /// y_j for each residue of j. Where steps have a choice of frequencies, those are still to be
    /// subtracted.
    pub nodes: Vec<Scalar>,
    pub elementary: Option<Elementary>,
}

impl Indices {
    pub fn new(model: &Model, problem: &Problem) -> Self {
        let general = |name: &str| {
            problem
                .hamiltonian
                .symbols
                .iter()
                .filter_map(Atom::symbol)
                .any(|symbol| symbol.name == name)
        };
        let is_taken = |name: &str| {
            model.names.resolve(name).is_some()
                || general(name)
                || model.latex.values().any(|code| code == name)
        };
        let letter = |rank, choices: [&str; 3]| {
            let name = choices
                .into_iter()
                .find(|name| !is_taken(name))
                .map_or_else(|| unused(choices[0], is_taken), Into::into);
            Atom::from(Symbol { integer: true, ..Symbol::new(rank, name) })
        };
        Self {
            order: letter(0, ["q", "Q", "N"]),
            node: letter(1, ["j", "r", "u"]),
            step: letter(2, ["l", "s", "v"]),
            choice: letter(3, ["k", "m", "p"]),
        }
    }
}

impl Cycle {
    pub fn find(system: &dyn System, source: &State, caveats: &mut Caveats) -> Result<Self> {
        let refuse = |why: String| {
            let help = "a formula in a general order needs states that form one cycle, each with one successor; give Options::order a number";
            Err(Error::request(format!("there is no formula in a general order: {why}")).help(help))
        };
        let mut cycle = Self { states: Vec::new(), energies: Vec::new(), steps: Vec::new() };
        let mut state = source.clone();
        while cycle.states.len() < LONGEST_PERIOD {
            let steps = system.steps(&state, Neighbourhood::ALL, caveats)?;
            let label = system.label(&state);
            let Some((next, _)) = steps.first().cloned() else {
                return refuse(format!("|{label}> has no successor, so the series ends there"));
            };
            if let Some((other, _)) = steps.iter().find(|(other, _)| *other != next) {
                return refuse(format!(
                    "|{label}> has more than one successor, |{}> and |{}>",
                    system.label(&next),
                    system.label(other)
                ));
            }
            if steps.iter().any(|(_, harmonic)| harmonic.power > 0) {
                return refuse(format!("a step from |{label}> has a power of t"));
            }
            cycle.energies.push(system.energy(&state, caveats)?);
            cycle.steps.push(steps.into_iter().map(|(_, harmonic)| harmonic).collect());
            cycle.states.push(std::mem::replace(&mut state, next));
            if state == *source {
                return Ok(cycle);
            }
            if cycle.states.contains(&state) {
                return refuse(format!(
                    "the orbit comes back to |{}>, but never to |{}>",
                    system.label(&state),
                    system.label(source)
                ));
            }
        }
        refuse(format!("the orbit does not close within the limit of {LONGEST_PERIOD} steps"))
    }

    pub fn period(&self) -> usize {
        self.states.len()
    }

    /// Whether some step has several frequencies, so that the amplitude is a sum over their
    /// choices.
    pub fn has_choices(&self) -> bool {
        self.steps.iter().any(|harmonics| harmonics.len() > 1)
    }

    /// What all the choices of each step have in common, and so stands in front of the sum.
    pub fn shared_coefficients(&self) -> Vec<Scalar> {
        let shared = |harmonics: &Vec<Harmonic>| {
            let first = &harmonics[0].coefficient;
            if harmonics.iter().all(|harmonic| harmonic.coefficient == *first) {
                first.clone()
            } else {
                Scalar::one()
            }
        };
        self.steps.iter().map(shared).collect()
    }

    /// Each step's choices, without the shared coefficient.
    pub fn choices(&self) -> Vec<Vec<Harmonic>> {
        let bare = |(harmonics, shared): (&Vec<Harmonic>, Scalar)| {
            let weight = |harmonic: &Harmonic| {
                if shared.is_one() { harmonic.coefficient.clone() } else { Scalar::one() }
            };
            harmonics
                .iter()
                .map(|harmonic| Harmonic { coefficient: weight(harmonic), ..harmonic.clone() })
                .collect()
        };
        self.steps.iter().zip(self.shared_coefficients()).map(bare).collect()
    }

    pub fn amplitude(
        &self,
        residue: usize,
        picture: Picture,
        indices: &Indices,
    ) -> GeneralAmplitude {
        let q = Scalar::from(indices.order.clone());
        let j = Scalar::from(indices.node.clone());
        let per_step = Rational::new(1, self.period() as i64);
        let shared = self.shared_coefficients();
        let product = |factors: &[Scalar]| {
            factors.iter().fold(Scalar::one(), |product, factor| &product * factor)
        };
        let powers = if shared.iter().all(|d| *d == shared[0]) {
            vec![(shared[0].clone(), q.clone())]
        } else {
            let turns = (&q - &(residue as i64).into()).scaled(&per_step);
            vec![(product(&shared[..residue]), Scalar::one()), (product(&shared), turns)]
        };

        let frequencies = self.steps.iter().map(|harmonics| {
            if self.has_choices() { Scalar::zero() } else { harmonics[0].frequency.clone() }
        });
        let frequencies: Vec<Scalar> = frequencies.collect();
        let mean = frequencies.iter().cloned().sum::<Scalar>().scaled(&per_step);
        let excess = |steps: usize| {
            &frequencies[..steps].iter().cloned().sum::<Scalar>()
                - &mean.scaled(&(steps as i64).into())
        };
        let offset = &excess(residue)
            + &if picture == Picture::Interaction {
                self.energies[residue].clone()
            } else {
                Scalar::zero()
            };
        let offsets: Vec<Scalar> = self
            .energies
            .iter()
            .enumerate()
            .map(|(at, energy)| &(energy + &excess(at)) - &offset)
            .collect();
        let is_even = !self.has_choices() && offsets.iter().all(|offset| *offset == offsets[0]);
        GeneralAmplitude {
            residue,
            powers: powers.into_iter().filter(|(base, _)| !base.is_one()).collect(),
            elementary: is_even.then(|| Elementary { lowest: offsets[0].clone(), gap: -&mean }),
            nodes: offsets.iter().map(|offset| offset - &(&(&q - &j) * &mean)).collect(),
        }
    }
}
