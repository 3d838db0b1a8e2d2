//! The amplitudes summed over the orders, for many times at once.
//!
//! Times are taken in bands of a factor of two, from the largest down. One wave serves band after band, until it
//! cancels too much. Where its envelope can't vouch for a wave, the solver checks it at both ends of
//! the band, and gives the values itself if no wave passes.

use super::block::Workspace;
use super::envelope::Envelope;
use super::expansion::Role;
use super::march::{Method, Run, Shelf, band};
use super::number::Complex;
use super::solver::{GOOD, Solver, is_within};
use super::system::{Inputs, Tables};
use super::wave::{Wave, sort_key};

/// Past this phase, the range reduction of the vector sine no longer holds.
const LARGEST_PHASE: f64 = 1e14;
/// The phases of a wave are rounded one by one, so its tones may be only this much larger than their sum.
const MOST_CANCELLATION: f64 = 16.0;

#[derive(Clone, Debug)]
pub struct Sweeper<'a> {
    pub solver: Solver<'a>,
    pub workspace: Workspace,
    envelopes: Shelf<Envelope>,
    waves: Shelf<Wave>,
    /// Each time's sorting key and its place in the caller's list.
    queue: Vec<(i64, usize)>,
    /// The times of the current band, from the smallest, and their rows of values.
    times: Vec<f64>,
    values: Vec<Complex>,
    /// For each transition, whether the current band has its values.
    settled: Vec<bool>,
    /// The solver's value of each transition and the error allowed, at the band's first time and at its last.
    checks: Vec<(Complex, f64)>,
}

impl<'a> Sweeper<'a> {
    pub fn new(tables: Tables<'a>, inputs: Inputs) -> Self {
        Sweeper {
            workspace: Workspace::new(tables.transitions),
            envelopes: Shelf::empty(),
            settled: vec![false; tables.transitions],
            solver: Solver::new(tables, inputs),

            waves: Shelf::empty(),
            queue: Vec::new(),
            times: Vec::new(),
            values: Vec::new(),
            checks: Vec::new(),
        }
    }

    /// Writes one row of `results` for each time, with a value for each transition. The times must be finite.
    pub fn sweep(&mut self, times: &[f64], results: &mut [Complex]) {
        let mut queue = ::std::mem::take(&mut self.queue);
        queue.clear();
        // The bits of a float sort first by sign, and then by size.
        queue.extend(
            times.iter().enumerate().map(|(at, t)| (sort_key(t.abs()) | if *t < 0.0 { i64::MIN } else { 0 }, at)),
        );
        queue.sort_unstable_by_key(|entry| entry.0);
        let (mut waiting, mut last) = (&queue[..], None);
        while let Some(&(_, at)) = waiting.last() {
            let band_of = |t: f64| if t == 0.0 { 0.0 } else { band(t) };
            let span = band_of(times[at]);
            let (rest, current) = waiting.split_at(waiting.partition_point(|entry| band_of(times[entry.1]) != span));
            self.times.clear();
            self.times.extend(current.iter().map(|entry| times[entry.1]));
            last = self.fill_band(current, last, results);
            waiting = rest;
        }
        self.queue = queue;
    }

    /// Returns a method that may serve the next band too.
    fn fill_band(&mut self, places: &[(i64, usize)], last: Option<Method>, results: &mut [Complex]) -> Option<Method> {
        let top = self.times[self.times.len() - 1];
        self.settled.fill(false);
        self.checks.clear();
        if top != 0.0 && top.abs() * self.solver.scale < LARGEST_PHASE {
            let inherited = last.filter(|method| (method.span() < 0.0) == (top < 0.0));
            // A later slice inherits errors that its own size does not show.
            let from_zero = |method: &Method| !matches!(method, Method::Slice { index: 1.., .. });
            for method in inherited.into_iter().chain(self.solver.methods(top).take(2).filter(from_zero)) {
                self.evaluate(method);
                self.settle_by_envelope(method, places, results);
                if !self.settled.contains(&false) {
                    return Some(method);
                }
            }
            // The checks cost as much as two times.
            for method in self.solver.methods(top).filter(|_| places.len() > 2) {
                self.evaluate(method);
                self.settle_by_checks(places, results);
                if !self.settled.contains(&false) {
                    return Some(method).filter(from_zero);
                }
            }
        }
        let (width, orders) = (self.settled.len(), self.solver.tables.orders);
        for (t, place) in self.times.iter().zip(places) {
            for (transition, outcomes) in self.solver.orders(t).chunks(orders).enumerate() {
                if !self.settled[transition] {
                    results[place.1 * width + transition] =
                        outcomes.iter().fold(Complex::zero(), |sum, outcome| sum + outcome.value);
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
            let (method, count) = match method {
                Method::Slice { span, .. } => {
                    let index = |t: &f64| ((t / span).ceil() as usize).max(1) - 1;
                    let first = index(&self.times[done]);
                    (Method::Slice { index: first, span }, self.times[done..].partition_point(|t| index(t) == first))
                }
                Method::Clusters { .. } => (method, self.times.len()),
            };
            let rows = &mut self.values[done * width..(done + count) * width];
            wave(&mut self.waves, &mut self.solver, method).evaluate(
                &self.times[done..done + count],
                &mut self.workspace,
                rows,
            );
            done += count;
        }
    }

    fn settle_by_envelope(&mut self, method: Method, places: &[(i64, usize)], results: &mut [Complex]) {
        let (width, count, scale) = (self.settled.len(), self.times.len(), self.solver.scale);
        let wave = wave(&mut self.waves, &mut self.solver, method);
        let solver = &self.solver;
        let envelope = self.envelopes.get(method, || {
            let inputs = &solver.runs[0].inputs;
            let majorant = Run::new(inputs.clone(), Role::Majorant).expand(&solver.tables, method, solver.centre);
            (width * solver.tables.orders, Envelope::new(&solver.tables, inputs, &majorant))
        });
        let (times, values) = (&self.times, &self.values);
        for (transition, settled) in self.settled.iter_mut().enumerate().filter(|entry| !*entry.1) {
            // A few values near each end tell the size there, even if one of them is at a zero.
            let near_ends = [[0, count / 16, count / 8], [count - 1, count - 1 - count / 16, count - 1 - count / 8]];
            *settled = near_ends.iter().all(|rows| {
                let size = rows.iter().map(|row| values[row * width + transition].size()).fold(0.0, f64::max);
                let t = times[rows[0]];
                let (phase, rounding) = (scale * t.abs(), envelope.rounding(transition, t));
                let allowed = f64::EPSILON * size * (GOOD + MOST_CANCELLATION * phase);
                let is_good = |tones: f64| is_within(&(f64::EPSILON * (rounding + tones * phase)), &allowed);
                // The envelope is at least four times the tones, and is quicker to evaluate.
                is_good(rounding / 4.0) || is_good(wave.size_of_tones(transition, t))
            });
            if *settled {
                copy_column(&self.values, transition, width, places, results);
            }
        }
    }

    fn settle_by_checks(&mut self, places: &[(i64, usize)], results: &mut [Complex]) {
        let (width, orders, last) = (self.settled.len(), self.solver.tables.orders, self.times.len() - 1);
        if self.checks.is_empty() {
            for &t in &[self.times[0], self.times[last]] {
                let tolerance = self.solver.tolerance(t);
                self.checks.extend(self.solver.orders(&t).chunks(orders).map(|outcomes| {
                    outcomes.iter().fold((Complex::zero(), 0.0), |(sum, allowed), outcome| {
                        (sum + outcome.value, allowed + outcome.rounding.max(tolerance * outcome.size) / 16.0)
                    })
                }));
            }
        }
        for (transition, settled) in self.settled.iter_mut().enumerate().filter(|entry| !*entry.1) {
            let (values, checks) = (&self.values, &self.checks);
            *settled = [(0, 0), (last, 1)].iter().all(|&(row, check)| {
                let (right, allowed) = checks[check * width + transition];
                (values[row * width + transition] - right).size() <= allowed
            });
            if *settled {
                copy_column(values, transition, width, places, results);
            }
        }
    }
}

fn wave<'w>(waves: &'w mut Shelf<Wave>, solver: &mut Solver, method: Method) -> &'w Wave {
    waves.get(method, || {
        let expansion = solver.runs[0].expand(&solver.tables, method, solver.centre);
        let wave = Wave::new(&solver.tables, &solver.runs[0].inputs, &expansion, expansion.origin);
        (wave.coefficients.len(), wave)
    })
}

fn copy_column(values: &[Complex], transition: usize, width: usize, places: &[(i64, usize)], results: &mut [Complex]) {
    for (row, place) in values.chunks_exact(width).zip(places) {
        results[place.1 * width + transition] = row[transition];
    }
}
