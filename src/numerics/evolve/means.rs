//! Populations and expectation values of pure states, summed over a mixture.

use indexmap::IndexSet;
use num_complex::Complex64;

use super::evolution::Evolution;
use super::table::{Table, top_of};
use super::task::EvolutionTask;
use crate::diagnostics::Result;
use crate::precision::Valuation;
use crate::system::{Growth, Ket, Neighbourhood, Quantity, State, typical_value};

/// An operator's columns on the states of a basis, as (row, column, element). The rows from the length
/// of the basis on are states outside it.
#[derive(Default)]
struct SparseOperator {
    elements: Vec<(usize, usize, Complex64)>,
    rows: usize,
}

/// An observable O, or the projector on a state.
struct Measured {
    own: SparseOperator,
    adjoint: SparseOperator,
}

impl SparseOperator {
    fn new(
        task: &EvolutionTask,
        evolution: &Evolution,
        column_of: impl Fn(&State) -> Result<Ket>,
    ) -> Result<Self> {
        let states = &task.arena.states;
        let basis = &evolution.basis.states;
        let valuation = &mut Valuation::<f64>::at_defaults();
        let mut outside = IndexSet::new();
        let mut elements = Vec::new();
        for (column, &state) in basis.iter().enumerate() {
            for (next, element) in column_of(&states[state])? {
                let row = match states.find(&next).and_then(|next| basis.get_index_of(&next)) {
                    Some(row) => row,
                    // No amplitude ever leaves a closed basis.
                    None if evolution.basis.is_closed() => continue,
                    None => basis.len() + outside.insert_full(next).0,
                };
                elements.push((row, column, valuation.number(&element.coefficient)?));
            }
        }
        Ok(Self { elements, rows: basis.len() + outside.len() })
    }

    /// Those of the adjoint, if all rows are in the basis.
    fn transposed(&self) -> Self {
        let turned =
            self.elements.iter().map(|&(row, column, element)| (column, row, element.conj()));
        Self { elements: turned.collect(), rows: self.rows }
    }

    /// The norm of the operator times a vector. `image` is room to work in.
    fn norm_on(&self, vector: &[Complex64], image: &mut Vec<Complex64>) -> f64 {
        image.clear();
        image.resize(self.rows, Complex64::ZERO);
        for &(row, column, element) in &self.elements {
            image[row] += element * vector[column];
        }
        let largest = image.iter().map(Complex64::l1_norm).fold(f64::MIN_POSITIVE, f64::max);
        largest * image.iter().map(|value| (value / largest).norm_sqr()).sum::<f64>().sqrt()
    }
}

impl Measured {
    fn observable(task: &EvolutionTask, evolution: &Evolution, number: usize) -> Result<Self> {
        let hamiltonian = &task.problem().hamiltonian;
        let own = SparseOperator::new(task, evolution, |state| {
            hamiltonian.observed(number, state, Neighbourhood::ALL)
        })?;
        let adjoint = match evolution.basis.is_closed() {
            true => own.transposed(),
            false => SparseOperator::new(task, evolution, |state| {
                Ok(hamiltonian.observed_adjoint(number, state))
            })?,
        };
        Ok(Self { own, adjoint })
    }

    fn projector(place: Option<usize>) -> Self {
        // Only the one row counts for the norms, so it may as well be the first.
        let columns = |row: usize| SparseOperator {
            elements: place.iter().map(|&at| (row, at, Complex64::ONE)).collect(),
            rows: row + 1,
        };
        Self { own: columns(place.unwrap_or(0)), adjoint: columns(0) }
    }

    /// ⟨ψ|O|ψ⟩, and the same sum with nothing cancelling.
    fn mean(&self, vector: &[Complex64]) -> (Complex64, f64) {
        let mut mean = Complex64::ZERO;
        let mut bulk = 0.0;
        for &(row, column, element) in
            self.own.elements.iter().filter(|(row, ..)| *row < vector.len())
        {
            let term = vector[row].conj() * vector[column] * element;
            mean += term;
            bulk += term.l1_norm();
        }
        (mean, bulk)
    }
}

/// `finals` has the label of each final state, and its place in the basis.
pub fn means(
    task: &EvolutionTask,
    evolution: &Evolution,
    finals: &[(String, Option<usize>)],
) -> Result<Table> {
    let problem = task.problem();
    let basis = &evolution.basis.states;
    let times = task.times;
    let is_expectation = problem.quantity == Quantity::Expectation;
    let mut outputs = Vec::new();
    let mut operators = Vec::new();
    for (number, observable) in problem.hamiltonian.observables.iter().enumerate() {
        outputs.push(observable.text.clone());
        operators.push(Measured::observable(task, evolution, number)?);
    }
    for (label, place) in finals.iter().filter(|_| !is_expectation) {
        outputs.push(label.clone());
        operators.push(Measured::projector(*place));
    }
    let mut growth = Growth::new(&problem.hamiltonian, &typical_value);
    let mut values = vec![(Complex64::ZERO, 0.0); problem.initial.len() * times * outputs.len()];
    let mut tops = Vec::new();
    let mut image = Vec::new();
    for (number, start) in task.starts.iter().enumerate() {
        let vectors =
            evolution.amplitudes[number * times * basis.len()..].chunks(basis.len()).take(times);
        let is_reached = |at: &usize| vectors.clone().any(|vector| vector[*at] != Complex64::ZERO);
        let reached = (0..basis.len()).filter(is_reached).map(|at| &task.arena.states[basis[at]]);
        let top = top_of(&problem.hamiltonian.space, reached);
        let log_bound = |output: usize| match is_expectation {
            true => growth.scale_of(output) + growth.of_observable(output, &top),
            false => 0.0,
        };
        let log_bounds: Vec<f64> = (0..outputs.len()).map(log_bound).collect();
        for (at, vector) in vectors.clone().enumerate() {
            let point = number * times + at;
            let error = evolution.errors[point] * evolution.largest_magnification(point);
            // Where each amplitude has digits of its own, only those below the floor are off by more.
            let (relative, absolute) = evolution.floor.map_or((0.0, error), |floor| (error, floor));
            let sums = values[(start.source * times + at) * outputs.len()..].iter_mut();
            for ((sum, operator), log_bound) in sums.zip(&operators).zip(&log_bounds) {
                // An error δ in ψ makes one of at most δ·(‖Oψ‖ + ‖O†ψ‖) + δ²·‖O‖.
                let (mean, bulk) = operator.mean(vector);
                let norms = match is_expectation {
                    true => {
                        operator.own.norm_on(vector, &mut image)
                            + operator.adjoint.norm_on(vector, &mut image)
                    }
                    false => 2.0 * operator.adjoint.norm_on(vector, &mut image),
                };
                let second_order = (2.0 * absolute.ln() + log_bound + start.weight.ln()).exp();
                let rounding = (2.0 * relative + 4.0 * f64::EPSILON) * bulk;
                sum.0 += mean * start.weight;
                sum.1 += (absolute * norms + rounding) * start.weight + second_order;
            }
            task.options().progress.check()?;
        }
        tops.push(top);
    }
    let top = top_of(&problem.hamiltonian.space, tops.iter());
    Ok(Table::new(problem, outputs, values, &top, evolution.largest_error()))
}
