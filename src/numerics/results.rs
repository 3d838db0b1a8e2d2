//! The numbers that `evaluate` and `evolve` give.

use std::sync::Arc;

use num_complex::Complex64;

use super::engine::EngineRun;
use super::reading::Reading;
use crate::diagnostics::{Progress, Warnings};
use crate::graph::Picture;
use crate::request::Features;
use crate::system::{Fit, Problem, Quantity, RotatingWaves};

/// What a row costs in memory besides its orders, in units of one order.
pub const ROW_OVERHEAD: usize = 6;

/// Amplitudes by swept value, then by time, then by transition.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) rows: Vec<Row>,
    /// Those of the request, which say what formats it can be written in.
    pub(crate) features: Features,
    pub(crate) model_name: String,
    pub(crate) picture: Picture,
    pub(crate) swept: Vec<String>,
    /// The number of times, and then of the values of each swept parameter.
    pub(crate) shape: Vec<usize>,
    /// The states, if the rows of each time form the matrix U(t).
    pub(crate) propagator: Option<usize>,
    pub(crate) is_steady: bool,
    /// The start, as it was given.
    pub(crate) start: Option<String>,
    pub(crate) rotating_waves: Option<Arc<RotatingWaves>>,
    /// Whether the times depend on a swept parameter.
    pub(crate) times_vary: bool,
    pub(crate) progress: Progress,
    pub(crate) fits: Vec<Fit>,
    pub(crate) warnings: Vec<String>,
    pub(crate) notes: Vec<String>,
    #[cfg_attr(not(test), expect(dead_code, reason = "only tests ask which engines ran"))]
    pub(crate) runs: Vec<EngineRun>,
}

/// The results of some of the points.
#[derive(Default)]
pub struct Part {
    pub rows: Vec<Row>,
    pub warnings: Warnings,
    /// The fits of each setting, with the words that name it.
    pub fits: Vec<(Vec<Fit>, String)>,
    pub propagator: Option<usize>,
    pub runs: Vec<EngineRun>,
}

impl FromIterator<Part> for Part {
    /// Joins parts that come in the order of their points.
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        let mut parts = parts.into_iter();
        let mut whole = parts.next().unwrap_or_default();
        for part in parts {
            whole.rows.extend(part.rows);
            whole.warnings.extend(part.warnings);
            whole.fits.extend(part.fits);
            whole.runs.extend(part.runs);
        }
        whole
    }
}

impl Part {
    /// Adds what the results take from their problem. `place` names the setting that it is for.
    pub fn of_problem(mut self, problem: &Problem, place: String) -> Self {
        let is_by_frequency = self.rows.first().is_some_and(|row| row.frequency().is_some());
        self.propagator =
            (problem.is_propagator && !is_by_frequency).then_some(problem.initial.len());
        if !problem.hamiltonian.fits.is_empty() {
            self.fits.push((problem.hamiltonian.fits.clone(), place));
        }
        self
    }
}

/// What a row is the value of.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Labels {
    pub from: String,
    pub to: String,
    pub quantity: Quantity,
    pub frequency: Option<String>,
}

/// One amplitude, population or expectation value at one time.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) t: f64,
    /// Which combination of swept values and time it belongs to.
    pub(crate) point: usize,
    pub(crate) parameters: Arc<[f64]>,
    pub(crate) transition: Arc<Labels>,
    pub(crate) reading: Reading,
    pub(crate) accuracy: Accuracy,
}

#[derive(Clone, Copy, Debug)]
pub enum Accuracy {
    /// A single order says nothing of convergence.
    OneOrder,
    Truncated(Trust),
    /// The estimated error of an amplitude to all orders.
    AllOrders(f64),
}

/// How far a truncated sum can be trusted, over all the amplitudes from one state at one time.
#[derive(Clone, Copy, Debug)]
pub struct Trust {
    /// The norm of the highest order that contributes.
    pub last_order: f64,
    /// Σ|A|² − 1, where H is Hermitian and all states are there.
    pub norm_defect: Option<f64>,
    /// The norm of the orders that come next, where it is they that show the sum not to have
    /// converged.
    pub next_order: Option<f64>,
    pub converged: bool,
}

impl Results {
    /// The amplitudes, by swept value, then by time, then by initial and final state.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The number of values of each swept parameter, and then that of the times.
    pub fn shape(&self) -> Vec<usize> {
        self.shape[1..].iter().chain(&self.shape[..1]).copied().collect()
    }

    /// What the user should know before trusting the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Where the request may not mean what was intended, though the numbers are right.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn quantity(&self) -> Quantity {
        self.rows.first().map_or(Quantity::Amplitude, |row| row.transition.quantity)
    }

    pub(crate) fn is_by_frequency(&self) -> bool {
        self.rows.first().is_some_and(|row| row.frequency().is_some())
    }

    /// The rows of each point, for writing, which shows as progress.
    pub(crate) fn points_to_write(&self) -> impl Iterator<Item = &[Row]> {
        self.progress.begin("writing", self.rows.len());
        // Results that are there can be written even after a cancellation.
        self.points().inspect(|rows| _ = self.progress.advance(rows.len()))
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|a, b| a.point == b.point)
    }
}

impl Row {
    pub(crate) fn trust(&self) -> Option<Trust> {
        if let Accuracy::Truncated(trust) = self.accuracy { Some(trust) } else { None }
    }

    /// Its place in an array of [`Results::shape`], whose last index changes fastest.
    pub fn point(&self) -> usize {
        self.point
    }

    /// For `evaluate`, whether the sum over the orders seems to have converged.
    pub fn converged(&self) -> Option<bool> {
        self.trust().map(|trust| trust.converged)
    }

    /// The time.
    pub fn t(&self) -> f64 {
        self.t
    }

    /// The values of the swept parameters, in the order of
    /// [`Sampling::sweeps`](crate::Sampling::sweeps).
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The initial state.
    pub fn from(&self) -> &str {
        &self.transition.from
    }

    /// The final state, or the observable as it was given.
    pub fn to(&self) -> &str {
        &self.transition.to
    }

    /// The observable, if this is an expectation value.
    pub fn observable(&self) -> Option<&str> {
        (self.transition.quantity == Quantity::Expectation).then(|| self.to())
    }

    /// With [`Sampling::by_frequency`](crate::Sampling::by_frequency): the w of exp(−iwt), whose
    /// factor this is.
    pub fn frequency(&self) -> Option<&str> {
        self.transition.frequency.as_deref()
    }

    /// Whether this is a population, as it is with jumps or a thermal start and no observable.
    pub fn is_population(&self) -> bool {
        self.transition.quantity == Quantity::Population
    }

    /// The size of an order, less what may be rounding.
    pub(crate) fn size_of(&self, order: usize) -> f64 {
        (self.orders()[order].norm() - self.rounding()[order]).max(0.0)
    }

    /// The amplitude, the population or the expectation value, summed over the orders.
    pub fn amplitude(&self) -> Complex64 {
        self.reading.amplitude
    }

    /// The amplitude's squared magnitude, or the population.
    pub fn probability(&self) -> f64 {
        if self.is_population() { self.amplitude().re } else { self.amplitude().norm_sqr() }
    }

    /// The amplitude order by order. It is empty for `evolve`.
    pub fn orders(&self) -> &[Complex64] {
        &self.reading.orders
    }

    /// An estimate of each order's absolute rounding error. It is empty for `evolve`.
    pub fn rounding(&self) -> &[f64] {
        &self.reading.rounding
    }

    /// For `evolve`, an estimate of the amplitude's absolute error.
    pub fn error(&self) -> Option<f64> {
        match self.accuracy {
            Accuracy::AllOrders(error) => Some(error),
            _ => None,
        }
    }
}
