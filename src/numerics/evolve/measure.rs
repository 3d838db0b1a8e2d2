//! Populations and expectation values of pure states, summed over a mixture.

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::FxBuildHasher;

use super::refine::{Evolution, Refiner};
use crate::diagnostics::Result;
use crate::graph::{Arena, StateId};
use crate::system::{Neighbourhood, Problem, Quantity, Valuation};

/// The results at one setting.
pub struct Table {
    /// The final states or the observables.
    pub outputs: Vec<String>,
    /// Each with its error: by initial state, then by time, then by output.
    pub values: Vec<(Complex64, f64)>,
}

/// (y, z, ⟨y|O|z⟩), by places in a basis.
type Elements = Vec<(usize, usize, Complex64)>;

fn elements(
    problem: &Problem,
    number: usize,
    arena: &Arena,
    basis: &IndexSet<StateId, FxBuildHasher>,
) -> Result<Elements> {
    let (mut elements, valuation) = (Elements::new(), &mut Valuation::<f64>::at_defaults());
    for (column, &state) in basis.iter().enumerate() {
        for (next, element) in
            problem.hamiltonian.observed(number, &arena.states[state], Neighbourhood::ALL)?
        {
            if let Some(row) = arena.states.find(&next).and_then(|next| basis.get_index_of(&next)) {
                elements.push((row, column, valuation.number(&element.coefficient)?));
            }
        }
    }
    Ok(elements)
}

/// `finals` has the label of each final state, and its place in the basis.
pub fn measured(
    refiner: &Refiner,
    evolution: &Evolution,
    finals: &[(String, Option<usize>)],
) -> Result<Table> {
    let (problem, basis, times) = (refiner.problem, &evolution.basis.states, refiner.times.len());
    let (outputs, operators): (Vec<String>, Vec<Elements>) = match problem.quantity {
        Quantity::Expectation => {
            let observables = problem.hamiltonian.observables.iter().enumerate();
            observables
                .map(|(number, next)| {
                    Ok((next.text.clone(), elements(problem, number, &refiner.arena, basis)?))
                })
                .collect::<Result<_>>()?
        }
        _ => finals
            .iter()
            .map(|(label, place)| {
                (label.clone(), place.iter().map(|&at| (at, at, Complex64::ONE)).collect())
            })
            .collect(),
    };
    let mut values = vec![(Complex64::ZERO, 0.0); problem.initial.len() * times * outputs.len()];
    for (point, (vector, &error)) in
        evolution.amplitudes.chunks(basis.len()).zip(&evolution.errors).enumerate()
    {
        let start = &refiner.starts[point / times];
        let sums = values[(start.source * times + point % times) * outputs.len()..].iter_mut();
        for (sum, elements) in sums.zip(&operators) {
            // An error δ in ψ makes one of at most δ·(‖Oψ‖ + ‖O†ψ‖).
            let mut squares = 0.0;
            for &(row, column, element) in elements {
                sum.0 += vector[row].conj() * element * vector[column] * start.weight;
                squares += element.norm_sqr()
                    * (vector[row].norm_sqr() + vector[column].norm_sqr() + error * error);
            }
            let per_column = elements.len().div_ceil(basis.len()) as f64;
            sum.1 += start.weight * error * (2.0 * per_column * squares).sqrt();
        }
        refiner.options.progress.check()?;
    }
    Ok(Table { outputs, values })
}
