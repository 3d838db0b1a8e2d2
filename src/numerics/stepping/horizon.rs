//! Finds the finite time that stands for an infinite one.

use crate::system::Side;
use indexmap::IndexMap;

use super::generator::Generator;
use crate::algebra::{Harmonic, Scalar};
use crate::diagnostics::Result;
use crate::graph::Arena;
use crate::system::{Envelope, Problem, State, Valuation, lasting_term};

/// The time past which, in the direction of `sign`, V does less than `allowed` in the interaction
/// picture.
pub fn horizon(
    generator: &Generator,
    problem: &Problem,
    arena: &Arena,
    sign: f64,
    allowed: f64,
) -> Result<f64> {
    // For each envelope and rate of growth: the sum of its weights in a row, and one of its steps.
    let mut uses = IndexMap::<(Option<usize>, u64), (f64, [usize; 2], f64)>::new();
    for (to, elements) in generator.rows.iter().enumerate() {
        for element in elements {
            let growth = sign * (generator.energies[element.from] - generator.energies[to]).im;
            for tone in &generator.functions[element.function] {
                let entry = uses.entry((tone.envelope, growth.to_bits())).or_insert((
                    0.0,
                    [element.from, to],
                    tone.frequency,
                ));
                entry.0 =
                    entry.0.max((element.weight * tone.weight).norm() * elements.len() as f64);
            }
        }
    }
    let (steady, mut farthest) =
        (Envelope::new(&Scalar::one(), &mut Valuation::at_defaults(), &[])?, 0.0);
    for (&(envelope, growth), &(weight, rows, frequency)) in &uses {
        let envelope = envelope.map_or(&steady, |at| &generator.envelopes[at]);
        let Some(time) =
            envelope.horizon(sign, f64::from_bits(growth), allowed / (weight * uses.len() as f64))
        else {
            let [from, to] =
                rows.map(|row| problem.side(&arena.states[generator.states[row]], Side::Ket));
            let is_it = |(state, step): &(State, Harmonic)| {
                let is_constant = step.frequency.is_constant();
                let lasts = || {
                    let own = Envelope::new(
                        &step.to_scalar(),
                        &mut Valuation::at_defaults(),
                        &problem.hamiltonian.signals,
                    );
                    own.ok().is_none_or(|own| {
                        own.horizon(sign, f64::from_bits(growth), allowed).is_none()
                    })
                };
                (problem.pairs.is_some() || *state == to)
                    && (!is_constant
                        || (step.frequency.approximate().re - frequency).abs()
                            <= 1e-9 * frequency.abs())
                    && lasts()
            };
            return Err(problem
                .hamiltonian
                .blame(lasting_term(sign), &from, &|steps| steps.iter().any(is_it)));
        };
        farthest = time.abs().max(farthest);
    }
    Ok(sign * farthest)
}

/// The start and the times, with finite ones in the place of the infinite.
pub fn finite_times(
    start: f64,
    times: &[f64],
    mut horizon: impl FnMut(f64) -> Result<f64>,
) -> Result<(f64, Vec<f64>)> {
    let all = || times.iter().copied().chain([start]);
    let mut end = |sign: f64| match all().any(|t| t == sign * f64::INFINITY) {
        true => horizon(sign).map(|far| {
            sign * all().filter(|t| t.is_finite()).fold(sign * far, |far, t| far.max(sign * t))
        }),
        false => Ok(sign * f64::INFINITY),
    };
    let (earliest, latest) = (end(-1.0)?, end(1.0)?);
    Ok((start.max(earliest), times.iter().map(|t| t.max(earliest).min(latest)).collect()))
}
