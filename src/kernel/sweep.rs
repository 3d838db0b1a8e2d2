//! The amplitudes summed over the orders, for many times at once.
//!
//! Times are taken in octaves, from the largest down. One exponential polynomial serves octave
//! after octave, until it cancels too much. Where its majorant can't vouch for it, the solver
//! checks it at both ends of the octave, and gives the values itself if none passes.

use super::block::Workspace;
use super::cache::Cache;
use super::expansion::ExpansionKind;
use super::majorant::Majorant;
use super::method::{Method, Run, octave};
use super::number::Complex;
use super::polynomial::{ExponentialPolynomial, sort_key};
use super::solution::ROUNDINGS;
use super::solver::{GOOD, Solver, is_within};
use super::tables::{Inputs, Tables};

/// Past this phase, the range reduction of the vector sine no longer holds.
const LARGEST_PHASE: f64 = 1e14;
/// Phases are rounded one by one, so the exponentials may be only this much larger than their sum.
const MOST_CANCELLATION: f64 = 16.0;
/// A check at the ends must hold by this factor, since the error between them may be larger.
const CHECK_MARGIN: f64 = 16.0;

/// A time, and its place in the caller's list.
#[derive(Clone, Copy, Debug)]
struct Queued {
    t: f64,
    place: usize,
}

/// The solver's value of one transition, and how far another may be from it.
#[derive(Clone, Copy, Debug)]
struct Check {
    value: Complex,
    allowed: f64,
}

#[derive(Clone, Debug)]
pub struct Sweeper<'a> {
    pub solver: Solver<'a>,
    pub workspace: Workspace,
    majorants: Cache<Majorant>,
    polynomials: Cache<ExponentialPolynomial>,
    queue: Vec<Queued>,
    /// The times of the current octave, from the smallest, and their rows of values.
    times: Vec<f64>,
    values: Vec<Complex>,
    /// For each transition, whether the current octave has its values.
    settled: Vec<bool>,
    /// For each transition at the octave's first time, and then at its last.
    checks: Vec<Check>,
}

impl<'a> Sweeper<'a> {
    pub fn new(tables: Tables<'a>, inputs: Inputs) -> Self {
        Sweeper {
            workspace: Workspace::new(tables.transitions),
            settled: vec![false; tables.transitions],
            solver: Solver::new(tables, inputs),
            majorants: Cache::empty(),
            polynomials: Cache::empty(),
            queue: Vec::new(),
            times: Vec::new(),
            values: Vec::new(),
            checks: Vec::new(),
        }
    }

    /// Writes one row of `results` for each time, with a value for each transition. The times must
    /// be finite.
    pub fn sweep(&mut self, times: &[f64], results: &mut [Complex]) {
        let mut queue = ::std::mem::take(&mut self.queue);
        queue.clear();
        queue.extend(times.iter().enumerate().map(|(place, &t)| Queued { t, place }));
        // By sign, and then by size.
        queue.sort_unstable_by_key(|next| {
            sort_key(next.t.abs()) | if next.t < 0.0 { i64::MIN } else { 0 }
        });
        let octave_of = |next: &Queued| if next.t == 0.0 { 0.0 } else { octave(next.t) };
        let mut waiting = &queue[..];
        let mut last = None;
        while let Some(span) = waiting.last().map(octave_of) {
            let (rest, current) =
                waiting.split_at(waiting.partition_point(|next| octave_of(next) != span));
            self.times.clear();
            self.times.extend(current.iter().map(|next| next.t));
            last = self.fill_octave(current, last, results);
            waiting = rest;
        }
        self.queue = queue;
    }

    /// Returns a method that may serve the next octave too.
    fn fill_octave(
        &mut self,
        queue: &[Queued],
        last: Option<Method>,
        results: &mut [Complex],
    ) -> Option<Method> {
        let top = self.times[self.times.len() - 1];
        self.settled.fill(false);
        self.checks.clear();
        let has_small_phases = top.abs() * self.solver.scale < LARGEST_PHASE;
        if top != 0.0 && has_small_phases && !self.solver.needs_units(top) {
            let inherited = last.filter(|method| (method.span() < 0.0) == (top < 0.0));
            // A later slice inherits errors that its own size does not show.
            let from_zero = |method: &Method| !matches!(method, Method::Slice { index: 1.., .. });
            for method in
                inherited.into_iter().chain(self.solver.methods(top).take(2).filter(from_zero))
            {
                self.evaluate(method);
                self.settle_by_majorant(method, queue, results);
                if !self.settled.contains(&false) {
                    return Some(method);
                }
            }
            // The checks cost as much as two times.
            for method in self.solver.methods(top).filter(|_| queue.len() > 2) {
                self.evaluate(method);
                self.settle_by_checks(queue, results);
                if !self.settled.contains(&false) {
                    return Some(method).filter(from_zero);
                }
            }
        }
        let width = self.settled.len();
        let orders = self.solver.tables.orders;
        for &Queued { t, place } in queue {
            for (transition, estimates) in self.solver.orders(t).chunks(orders).enumerate() {
                if !self.settled[transition] {
                    results[place * width + transition] =
                        estimates.iter().fold(Complex::zero(), |sum, order| sum + order.value);
                }
            }
        }
        None
    }

    /// Fills `values` by one method. A slice stands for all the slices up to it.
    fn evaluate(&mut self, method: Method) {
        let width = self.settled.len();
        self.values.resize(self.times.len() * width, Complex::zero());
        let mut done = 0;
        while done < self.times.len() {
            let waiting = &self.times[done..];
            let (method, count) = match method {
                Method::Slice { span, .. } => {
                    let slice_of = |t: &f64| ((t / span).ceil() as usize).max(1) - 1;
                    let index = slice_of(&waiting[0]);
                    (
                        Method::Slice { index, span },
                        waiting.partition_point(|t| slice_of(t) == index),
                    )
                }
                Method::Clusters { .. } => (method, waiting.len()),
            };
            let rows = &mut self.values[done * width..(done + count) * width];
            let polynomial = prepared(&mut self.polynomials, &mut self.solver, method);
            polynomial.evaluate(&waiting[..count], &mut self.workspace, rows);
            done += count;
        }
    }

    fn settle_by_majorant(&mut self, method: Method, queue: &[Queued], results: &mut [Complex]) {
        let width = self.settled.len();
        let count = self.times.len();
        let polynomial = prepared(&mut self.polynomials, &mut self.solver, method);
        let solver = &self.solver;
        let times = &self.times;
        let values = &self.values;
        let majorant = self.majorants.get(method, || {
            let tables = &solver.tables;
            let inputs = solver.inputs();
            let expansion = Run::new(inputs.clone(), ExpansionKind::Majorant).expand(
                tables,
                method,
                solver.centre,
            );
            (width * tables.orders, Majorant::new(tables, inputs, &expansion))
        });
        // A few values near each end tell the size there, even if one of them is at a zero.
        let first = [0, count / 16, count / 8];
        let ends = [first, first.map(|row| count - 1 - row)];
        for (transition, settled) in self.settled.iter_mut().enumerate().filter(|(_, done)| !**done)
        {
            *settled = ends.iter().all(|rows| {
                let size = rows
                    .iter()
                    .map(|row| values[row * width + transition].size())
                    .fold(0.0, f64::max);
                let t = times[rows[0]];
                let phase = solver.scale * t.abs();
                let rounding = majorant.rounding(transition, t);
                let allowed =
                    f64::EPSILON * size * (GOOD + MOST_CANCELLATION * phase) + solver.absolute_goal;
                let is_good =
                    |sizes: f64| is_within(f64::EPSILON * (rounding + sizes * phase), allowed);
                // The majorant bounds the sum of the sizes too, and is quicker to evaluate.
                is_good(rounding / ROUNDINGS) || is_good(polynomial.sum_of_sizes(transition, t))
            });
            if *settled {
                copy_column(values, transition, queue, results);
            }
        }
    }

    fn settle_by_checks(&mut self, queue: &[Queued], results: &mut [Complex]) {
        let width = self.settled.len();
        let orders = self.solver.tables.orders;
        let ends = [0, self.times.len() - 1];
        if self.checks.is_empty() {
            for &row in &ends {
                let tolerance = self.solver.tolerance(self.times[row]);
                let floor = self.solver.absolute_goal;
                for estimates in self.solver.orders(self.times[row]).chunks(orders) {
                    let allowed =
                        estimates.iter().map(|order| order.rounding.max(tolerance * order.size));
                    self.checks.push(Check {
                        value: estimates
                            .iter()
                            .fold(Complex::zero(), |sum, order| sum + order.value),
                        allowed: (allowed.sum::<f64>() + floor) / CHECK_MARGIN,
                    });
                }
            }
        }
        let values = &self.values;
        let checks = &self.checks;
        for (transition, settled) in self.settled.iter_mut().enumerate().filter(|(_, done)| !**done)
        {
            *settled = ends.iter().zip(checks.chunks(width)).all(|(row, checks)| {
                let Check { value, allowed } = checks[transition];
                (values[row * width + transition] - value).size() <= allowed
            });
            if *settled {
                copy_column(values, transition, queue, results);
            }
        }
    }
}

fn prepared<'c>(
    cache: &'c mut Cache<ExponentialPolynomial>,
    solver: &mut Solver,
    method: Method,
) -> &'c ExponentialPolynomial {
    cache.get(method, || {
        let expansion = solver.runs[0].expand(&solver.tables, method, solver.centre);
        let polynomial = ExponentialPolynomial::new(&solver.tables, solver.inputs(), &expansion);
        (polynomial.coefficients.len(), polynomial)
    })
}

fn copy_column(values: &[Complex], transition: usize, queue: &[Queued], results: &mut [Complex]) {
    let width = values.len() / queue.len();
    for (row, queued) in values.chunks_exact(width).zip(queue) {
        results[queued.place * width + transition] = row[transition];
    }
}
