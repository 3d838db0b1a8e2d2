//! Builds the operations of a series, by the residue fold.

use std::collections::BTreeMap;
use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::operation::{ComplexOperand, Operation, OperationId, Operations};
use super::values::{Annotation, Translator};
use crate::algebra::{Atom, Scalar};
use crate::diagnostics::{Result, limits};
use crate::graph::{Arena, Endpoint, Graph, Picture};
use crate::perturbation::{Arithmetic, DysonSeries, Poles, Residue, Transition};
use crate::system::Problem;

/// These make a table of about a megabyte. They grow with the graph times its nodes, so past this
/// the kernel, which shares work among close nodes, is not far behind.
const MOST_OPERATIONS: usize = 40_000;
/// The fold makes some operations that no amplitude uses, and is given up past this many in all.
const MOST_BUILT: usize = 2 * MOST_OPERATIONS;

/// One order of one transition.
pub struct OrderOutput {
    pub transition: usize,
    pub order: usize,
    pub value: ComplexOperand,
    /// See `Operation::roundings`. It allows for adding up the orders.
    pub roundings: f64,
}

pub struct Program {
    pub operations: Operations,
    pub meanings: FxHashMap<OperationId, Annotation>,
    /// By order.
    pub outputs: Vec<OrderOutput>,
    /// See `Translator::largest_phase`.
    pub largest_phase: OperationId,
    /// The operations that those need, in order.
    pub needed: Vec<OperationId>,
    pub symbols: Vec<Atom>,
}

/// Why a series has no straight-line code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoProgram {
    TooLong,
    /// A root, a sine or a cosine of a complex value.
    ComplexFunction,
    Intervals,
}

impl fmt::Display for NoProgram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLong => write!(f, "its formulas are past the limit of {MOST_OPERATIONS} operations"),
            Self::ComplexFunction => f.write_str("it has a root, a sine or a cosine of a complex value, a rarer function, or a constant that is not finite"),
 Self::Intervals => f.write_str("its drive has breakpoints or a start"),
        }
    }
}

struct ProgramBuilder<'a> {
    values: Translator<'a>,
    has_failed: bool,
}

impl ProgramBuilder<'_> {
    fn or_fail(&mut self, operand: Option<ComplexOperand>) -> ComplexOperand {
        self.has_failed |= operand.is_none();
        operand.unwrap_or_default()
    }

    /// Σ coefficient · (−it)^p/p! · exp(−iyt), with one exponential for each y.
    fn amplitude(&mut self, residues: &[Residue<ComplexOperand>]) -> Option<ComplexOperand> {
        let mut polynomials = BTreeMap::<&Scalar, BTreeMap<usize, (Scalar, ComplexOperand)>>::new();
        for residue in residues {
            let polynomial = polynomials.entry(&residue.frequency).or_default();
            let (_, sum) = polynomial
                .entry(residue.power)
                .or_insert_with(|| (residue.factor(), ComplexOperand::default()));
            *sum = self.values.operations.sum(*sum, residue.coefficient);
        }
        let mut amplitude = ComplexOperand::default();
        for (frequency, polynomial) in polynomials {
            let mut sum = ComplexOperand::default();
            for (power, (factor, coefficient)) in polynomial {
                let factor = self.values.of(&factor)?;
                let operations = &mut self.values.operations;
                let one = operations.push(Operation::One);
                let time = operations.push(Operation::Time);
                let growth = (0..power)
                    .fold(one.into(), |product, _| operations.product(product, time.into()));
                let growth = operations.product(growth, factor);
                let term = operations.product(coefficient, growth);
                sum = operations.sum(sum, term);
            }
            let exponential = self.values.exponential(frequency)?;
            let term = self.values.operations.product(sum, exponential);
            amplitude = self.values.operations.sum(amplitude, term);
        }
        Some(amplitude)
    }
}

impl Arithmetic for ProgramBuilder<'_> {
    type Number = ComplexOperand;
    /// The gap itself, since most are never divided by.
    type Inverse = Scalar;

    fn is_zero(number: &ComplexOperand) -> bool {
        *number == ComplexOperand::default()
    }

    fn exact(&mut self, value: &Scalar) -> ComplexOperand {
        let operand = self.values.coupling(value);
        self.or_fail(operand)
    }

    /// What has the same factor is added up first.
    fn combination(&mut self, parts: Vec<(Scalar, &ComplexOperand)>) -> ComplexOperand {
        let mut sums = IndexMap::<Scalar, ComplexOperand>::new();
        for (factor, &number) in parts {
            let (factor, number) =
                if factor.leads_negative() { (-&factor, -number) } else { (factor, number) };
            let sum = sums.entry(factor).or_default();
            *sum = self.values.operations.sum(*sum, number);
        }
        sums.into_iter().fold(ComplexOperand::default(), |total, (factor, sum)| {
            let factor = self.exact(&factor);
            let term = self.values.operations.product(factor, sum);
            self.values.operations.sum(total, term)
        })
    }

    fn inverse(&mut self, gap: Scalar) -> Scalar {
        gap
    }

    fn quotient(
        &mut self,
        left: &ComplexOperand,
        right: &ComplexOperand,
        gap: &Scalar,
    ) -> ComplexOperand {
        let inverse = self.values.inverse_gap(gap);
        let inverse = self.or_fail(inverse);
        let operations = &mut self.values.operations;
        let difference = operations.sum(*left, -*right);
        operations.product(difference, inverse)
    }

    fn account(&mut self, _: &[ComplexOperand], _: usize) -> Result<()> {
        limits::OPERATIONS.raised_to(MOST_BUILT).check(self.values.operations.list.len())
    }
}

impl Program {
    /// `transition` numbers the endpoints of each graph, as it does for a plan.
    pub fn new(
        problem: &Problem,
        arena: &Arena,
        graphs: &[Graph],
        picture: Picture,
        transition: impl Fn(usize, &Endpoint) -> usize,
    ) -> Result<Self, NoProgram> {
        let symbols = &problem.hamiltonian.symbols;
        let mut builder = ProgramBuilder { values: Translator::new(symbols), has_failed: false };
        let mut residues = BTreeMap::<(usize, usize), Vec<_>>::new();
        if graphs.iter().map(Graph::len).sum::<usize>() > MOST_OPERATIONS {
            return Err(NoProgram::TooLong);
        }
        for (source, graph) in graphs.iter().enumerate() {
            let poles = Poles::new(graph, arena, picture);
            for &pole in &poles.nodes {
                let found = poles.residues(pole, &mut builder).map_err(|_| NoProgram::TooLong)?;
                for (endpoint, found) in graph.endpoints.iter().zip(found) {
                    residues
                        .entry((endpoint.order, transition(source, endpoint)))
                        .or_default()
                        .extend(found);
                }
            }
        }
        builder.values.choose_units(residues.values().flatten().map(|residue| &residue.frequency));
        let orders = graphs.iter().map(Graph::orders).max().unwrap_or(0);
        let mut outputs = Vec::new();
        for (&(order, transition), residues) in &residues {
            let value = builder.amplitude(residues).ok_or(NoProgram::ComplexFunction)?;
            builder.account(&[], order).map_err(|_| NoProgram::TooLong)?;
            let counts = value
                .re
                .iter()
                .chain(&value.im)
                .map(|part| builder.values.operations.roundings(part.id));
            let roundings = (counts.fold(0.0, f64::max) + 0.5 * (orders - order) as f64).ceil();
            outputs.push(OrderOutput { transition, order, value, roundings });
        }
        let mut radicands = problem.hamiltonian.radicands(&arena.caveats);
        radicands.extend(arena.caveats.decay_conditions());
        let largest_phase =
            builder.values.largest_phase(&radicands).filter(|_| !builder.has_failed);
        let largest_phase = largest_phase.ok_or(NoProgram::ComplexFunction)?;
        let Translator { operations, meanings, .. } = builder.values;
        let roots = outputs.iter().flat_map(OrderOutput::roots).chain([largest_phase]);
        let needed = operations.needed_by(roots, |_| false);
        if needed.len() > MOST_OPERATIONS {
            return Err(NoProgram::TooLong);
        }
        Ok(Self { operations, meanings, outputs, largest_phase, needed, symbols: symbols.clone() })
    }

    /// The operations that are results.
    pub fn roots(&self) -> impl Iterator<Item = OperationId> {
        self.outputs.iter().flat_map(OrderOutput::roots).chain([self.largest_phase])
    }

    pub fn of_series(series: &DysonSeries) -> Result<Self, NoProgram> {
        if series.intervals.is_some() {
            return Err(NoProgram::Intervals);
        }
        let numbers = Transition::numbering(&series.transitions());
        Self::new(
            &series.problem,
            &series.arena,
            series.solved_graphs(),
            series.task.options.picture,
            numbers,
        )
    }
}

impl OrderOutput {
    pub fn roots(&self) -> impl Iterator<Item = OperationId> {
        self.value.re.iter().chain(&self.value.im).map(|part| part.id)
    }
}
