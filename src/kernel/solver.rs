//! The amplitudes order by order, each by the method that rounds least, with an error estimate.
//!
//! The estimate has two parts. One is epsilon times the size of all that was added up. The other
//! comes from perturbed runs, which repeat the whole calculation with inputs moved by their own
//! rounding error: whatever they do not reproduce is not known. Unlike a worst-case bound, that
//! does not double with every order.

use super::balance::Units;
use super::cache::Cache;
use super::expansion::{Expansion, ExpansionKind};
use super::method::{Method, Methods, Run, methods, octave};
use super::number::{Complex, Real};
use super::solution::{Estimate, Solution};
use super::tables::{Inputs, Tables};

/// A result is good if its relative error is within epsilon times this, which is 2e-12 in doubles,
pub const GOOD: f64 = 8192.0;
/// and this much more for each radian of its largest phase, which the inputs' rounding moves.
const GOOD_PER_RADIAN: f64 = 64.0;
/// Marching past either of these, a few milliseconds' work, is done only for an order whose
/// largest amplitudes need it.
const FEW_SLICES: usize = 32;
const LITTLE_WORK: usize = 1 << 20;

/// The relative error of a good result, in units of epsilon.
pub fn good(largest_phase: f64) -> f64 {
    (GOOD + GOOD_PER_RADIAN * largest_phase).min(f64::MAX)
}

/// The part of an estimate's rounding that comes from the deviations of the perturbed runs.
pub fn spread<R: Real>(deviations: &[Complex<R>]) -> R {
    deviations.iter().fold(R::zero(), |most, next| next.size().larger(most)) * R::SAFETY
}

/// Whether each order's errors are within `tolerance` of the size of its largest amplitude.
pub fn orders_are_within<R: Real>(estimates: &[Estimate<R>], orders: usize, tolerance: R) -> bool {
    (0..orders).all(|order| {
        let of_order = || estimates.iter().skip(order).step_by(orders);
        let size = of_order().fold(R::zero(), |size, estimate| size.larger(estimate.size));
        of_order().all(|estimate| is_within(estimate.rounding, size * tolerance))
    })
}

/// An error that underflows is within any bound, and no other is within one that is not finite.
pub fn is_within<R: Real>(error: R, bound: R) -> bool {
    (error <= bound && (bound * 0.0).is_zero())
        || (R::LIFETIME.is_finite() && error.to_f64() < f64::MIN_POSITIVE)
}

#[derive(Clone, Debug)]
pub struct Solver<'a, R = f64> {
    pub tables: Tables<'a>,
    /// The run with the true inputs, and then the perturbed ones, once they are needed.
    pub runs: Vec<Run<R>>,
    /// See `Inputs::extent`, `damping` and `scale`.
    pub centre: Complex,
    radius: f64,
    damping: f64,
    pub scale: f64,
    /// A relative error that is good enough, if the precision could do better.
    pub goal: R,
    /// An absolute error that is good enough in a sum over the orders.
    pub absolute_goal: f64,
    /// The coefficients that the last time needed, whether or not they were at hand.
    pub effort: usize,
    /// Whether a method for the last time was given up.
    pub was_too_large: bool,
    expansions: Cache<Vec<Expansion<R>>>,
    units: Units,
    /// The last octave of times that was looked at, and the same system in its units if it needs any.
    balanced: Option<(f64, Option<Box<Solver<'a, R>>>)>,
    // Room to work in, so that a time allocates nothing.
    best: Vec<Estimate<R>>,
    trial: Vec<Estimate<R>>,
    perturbed: Vec<Estimate<R>>,
    /// For each estimate of `best` and of `trial`, how far each perturbed run is from it.
    deviations: Vec<Complex<R>>,
    trial_deviations: Vec<Complex<R>>,
    phases: Vec<Complex<R>>,
}

impl<'a, R: Real> Solver<'a, R> {
    pub fn new(tables: Tables<'a>, inputs: Inputs<R>) -> Self {
        let (centre, radius) = inputs.extent();
        Solver {
            tables,
            centre,
            radius,
            damping: inputs.damping(),
            scale: inputs.scale(),
            goal: R::zero(),
            absolute_goal: 0.0,
            effort: 0,
            was_too_large: false,
            runs: vec![Run::new(inputs, ExpansionKind::Value)],
            expansions: Cache::empty(),
            units: Units::default(),
            balanced: None,
            best: Vec::new(),
            trial: Vec::new(),
            perturbed: Vec::new(),
            deviations: Vec::new(),
            trial_deviations: Vec::new(),
            phases: Vec::new(),
        }
    }

    pub fn inputs(&self) -> &Inputs<R> {
        &self.runs[0].inputs
    }

    /// The methods that can serve at `t`, most promising first.
    pub fn methods(&self, t: f64) -> Methods {
        // Slices carry a vertex's growth apart from the decay of its offset, so each must stay well
        // within the range of the numbers.
        let can_march = self.damping * t.abs() <= R::LIFETIME / 5.0;
        methods(t, self.radius, if can_march { self.tables.work() } else { usize::MAX })
    }

    /// The relative error that is as good as this precision can give at `t`.
    pub fn tolerance(&self, t: f64) -> R {
        (R::epsilon() * good(self.scale * t.abs())).larger(self.goal)
    }

    /// Every order of the first transition, then of the second, and so on. `t` must be finite.
    pub fn orders(&mut self, t: R) -> &[Estimate<R>] {
        self.effort = 0;
        self.was_too_large = false;
        self.best.clear();
        self.best.resize(self.tables.transitions * self.tables.orders, Estimate::zero());
        self.deviations.clear();
        self.deviations.resize(self.best.len() * R::PERTURBED_RUNS, Complex::zero());
        if t.is_zero() {
            self.start();
        } else if self.needs_units(t.to_f64()) {
            self.search_in_units(t);
        } else {
            self.search(t);
        }
        &self.best
    }

    /// For one of the estimates that `orders` gave last, how far each perturbed run is from it.
    pub fn deviations(&self, place: usize) -> &[Complex<R>] {
        &self.deviations[place * R::PERTURBED_RUNS..][..R::PERTURBED_RUNS]
    }

    /// The runs whose inputs are moved by their rounding errors.
    pub fn perturbed_runs(&mut self) -> &mut [Run<R>] {
        while self.runs.len() <= R::PERTURBED_RUNS {
            let seed = self.runs.len() as u64;
            self.runs.push(Run::new(self.inputs().perturbed(seed), ExpansionKind::Perturbed(seed)));
        }
        &mut self.runs[1..]
    }

    /// Whether the amplitudes at `t` are in range only in the units of `balance`.
    pub fn needs_units(&mut self, t: f64) -> bool {
        if !self.units.0.is_empty() || !R::LIFETIME.is_finite() {
            return false;
        }
        let span = octave(t);
        if !Units::may_be_needed(self.damping, span) {
            return false;
        }
        if !matches!(self.balanced, Some((known, _)) if known == span) {
            let units = Units::new(&self.tables, self.inputs(), span);
            self.balanced = Some((span, units.map(|units| Box::new(self.in_units(units)))));
        }
        matches!(self.balanced, Some((_, Some(_))))
    }

    fn in_units(&mut self, units: Units) -> Self {
        self.perturbed_runs();
        let inputs = |run: &Run<R>| units.inputs(&self.tables, &run.inputs);
        let mut solver = Solver::new(Units::tables(&self.tables), inputs(&self.runs[0]));
        for (run, seed) in self.runs[1..].iter().zip(1..) {
            solver.runs.push(Run::new(inputs(run), ExpansionKind::Perturbed(seed)));
        }
        Solver { units, ..solver }
    }

    fn search_in_units(&mut self, t: R) {
        if let Some((_, Some(solver))) = &mut self.balanced {
            solver.goal = self.goal;
            solver.absolute_goal = self.absolute_goal;
            self.best.copy_from_slice(solver.orders(t));
            self.deviations.copy_from_slice(&solver.deviations);
            self.effort = solver.effort;
            self.was_too_large = solver.was_too_large;
        }
    }

    fn start(&mut self) {
        let initial = self.tables.initial(self.inputs());
        let mut errors = vec![R::zero(); initial.len()];
        for row in self.tables.weights.iter() {
            errors[row.vertex.index()] = self.inputs().coefficient(row.weight).error();
        }
        for endpoint in self.tables.endpoints.iter() {
            let value = initial[endpoint.vertex.index()];
            let best = &mut self.best[self.tables.place(endpoint)];
            best.value += value;
            best.size = best.size + value.size();
            best.rounding = best.rounding + errors[endpoint.vertex.index()];
        }
    }

    /// Tries methods until every estimate is good.
    fn search(&mut self, t: R) {
        self.perturbed_runs();
        let tolerance = self.tolerance(t.to_f64());
        // The reaches that would give the same clusters again.
        let mut tried = 0.0..0.0;
        for (attempt, method) in self.methods(t.to_f64()).enumerate() {
            let is_fair =
                || attempt > 0 && orders_are_within(&self.best, self.tables.orders, tolerance);
            let is_futile = match method {
                Method::Clusters { reach, .. } => tried.contains(&reach),
                Method::Slice { index, .. } => {
                    (index >= FEW_SLICES || index * self.tables.work() > LITTLE_WORK) && is_fair()
                }
            };
            let is_last_resort = attempt > 2;
            if is_futile || (is_last_resort && is_fair()) {
                continue;
            }
            let closest = self.try_method(method, t);
            if let Method::Clusters { reach, .. } = method {
                tried = reach..closest;
            }
            for (place, (best, trial)) in self.best.iter_mut().zip(&self.trial).enumerate() {
                if attempt == 0 || trial.is_better_than(best) {
                    *best = *trial;
                    let runs = place * R::PERTURBED_RUNS..(place + 1) * R::PERTURBED_RUNS;
                    self.deviations[runs.clone()].copy_from_slice(&self.trial_deviations[runs]);
                }
            }
            let floor = R::of(self.absolute_goal / self.tables.orders as f64);
            if self
                .best
                .iter()
                .all(|best| is_within(best.rounding, (best.size * tolerance).larger(floor)))
            {
                break;
            }
        }
    }

    /// Fills `trial`, and returns the smallest |δ| that the method divided by.
    fn try_method(&mut self, method: Method, t: R) -> f64 {
        let tables = &self.tables;
        let runs = &mut self.runs;
        let centre = self.centre;
        let expansions = self.expansions.get(method, || {
            let mut expansions: Vec<Expansion<R>> = Vec::new();
            for run in runs.iter_mut() {
                if expansions.iter().all(|expansion| !expansion.is_abandoned) {
                    expansions.push(run.expand(tables, method, centre));
                }
            }
            (expansions.iter().map(Expansion::coefficient_count).sum(), expansions)
        });
        let slices = if let Method::Slice { index, .. } = method { index + 1 } else { 1 };
        self.effort += slices * expansions[0].coefficient_count();
        self.trial_deviations.resize(self.deviations.len(), Complex::zero());
        if expansions.iter().any(|expansion| expansion.is_abandoned) {
            self.trial = vec![Estimate::unknown(); self.best.len()];
            self.was_too_large = true;
            return f64::INFINITY;
        }
        let units = &self.units;
        let mut solutions = runs.iter().zip(expansions).map(|(run, expansion)| Solution {
            tables,
            inputs: &run.inputs,
            expansion,
            units,
        });
        if let Some(solution) = solutions.next() {
            solution.evaluate::<true>(t, &mut self.phases, &mut self.trial);
        }
        for (run, solution) in solutions.enumerate() {
            solution.evaluate::<false>(t, &mut self.phases, &mut self.perturbed);
            for (place, perturbed) in self.perturbed.iter().enumerate() {
                self.trial_deviations[place * R::PERTURBED_RUNS + run] =
                    perturbed.value - self.trial[place].value;
            }
        }
        let by_estimate = self.trial_deviations.chunks(R::PERTURBED_RUNS);
        for (trial, deviations) in self.trial.iter_mut().zip(by_estimate) {
            trial.rounding = trial.rounding + spread(deviations);
        }
        expansions[0].closest
    }
}

#[cfg(test)]
mod tests {
    use super::super::tables::{EndpointRow, StepRow, VertexRow};
    use super::super::value::Value;
    use super::*;

    /// One step of strength 3·t^`power`, from the node 0 to the node `gap`.
    fn first_order(gap: f64, power: u32, t: f64) -> Estimate {
        let tables = Tables {
            vertices: VertexRow::table([(0, 0), (1, 1)]).to_vec().into(),
            steps: StepRow::table([(0, 0, power)]).to_vec().into(),
            endpoints: EndpointRow::table([(1, 0, 0, 1)]).to_vec().into(),
            transitions: 1,
            orders: 2,
            ..Tables::default()
        };
        let values = |values: &[f64]| values.iter().map(|&value| Value::new(value)).collect();
        let inputs = Inputs {
            nodes: values(&[0.0, gap]),
            offsets: values(&[0.0]),
            coefficients: vec![Value::new(3.0).into()],
        };
        Solver::new(tables, inputs).orders(t)[1]
    }

    #[test]
    fn one_step_gives_the_sinc_on_and_off_resonance() {
        for gap in [1e-300, 1e-9, 0.5, 1.9, 40.0, 1e4] {
            for t in [-7.0, 0.0, 1e-3, 2.0] {
                let half: f64 = gap * t / 2.0;
                let right = (-half).phase(1.0).times_i() * (-6.0 * half.sin() / gap);
                let Estimate { value, rounding, .. } = first_order(gap, 0, t);
                assert!((value - right).norm() <= rounding, "{gap}, {t}");
                assert!(rounding <= 1e-12 * t.abs(), "{gap}, {t}");
            }
        }
    }

    #[test]
    fn a_power_of_t_is_integrated() {
        assert!((first_order(0.0, 2, 2.0).value - Complex { re: 0.0, im: -8.0 }).norm() < 1e-14);
    }
}
