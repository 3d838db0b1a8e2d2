//! The amplitudes order by order, each by the method that rounds least, with an estimate of its error.
//!
//! The estimate has two parts. One is epsilon times the size of all that was added up. The other comes from shadow
//! runs, which repeat the whole calculation with inputs moved by their own rounding error: whatever a shadow does
//! not reproduce is not known. Unlike a worst-case bound, that does not double with every order.

use super::expansion::{Expansion, Role, horner};
use super::march::{Method, Methods, Run, Shelf, methods};
use super::number::{Complex, Real};
use super::system::{Inputs, Tables};

/// A result is good if its error is within epsilon × (`GOOD` + `GOOD_PER_RADIAN` × the largest phase) of its size.
pub const GOOD: f64 = 8192.0;
const GOOD_PER_RADIAN: f64 = 64.0;
/// Marching past either of these is done only for an order whose largest amplitudes need it.
const FEW_SLICES: usize = 32;
const LITTLE_WORK: usize = 1 << 20;

/// One order of one transition.
#[derive(Clone, Debug)]
pub struct Outcome<R = f64> {
    pub value: Complex<R>,
    pub rounding: R,
    /// The magnitude before the harmonics cancel.
    pub size: R,
}

impl<R: Real> Outcome<R> {
    fn zero() -> Self {
        Outcome { value: Complex::zero(), rounding: R::zero(), size: R::zero() }
    }
}

/// Whether each order's errors are within `tolerance` of the size of its largest amplitude.
pub fn orders_are_within<R: Real>(outcomes: &[Outcome<R>], orders: usize, tolerance: &R) -> bool {
    (0..orders).all(|order| {
        let of_order = || outcomes.iter().skip(order).step_by(orders);
        let size = of_order().fold(R::zero(), |size, outcome| size.larger(outcome.size.clone()));
        of_order().all(|outcome| is_within(&outcome.rounding, &size.times(tolerance)))
    })
}

/// An error that underflows is within any bound.
pub fn is_within<R: Real>(error: &R, bound: &R) -> bool {
    (*error <= *bound && bound.minus(bound).is_zero())
        || (R::LIFETIME.is_finite() && error.to_f64() < f64::MIN_POSITIVE)
}

#[derive(Clone, Debug)]
pub struct Solver<'a, R = f64> {
    pub tables: Tables<'a>,
    /// The run with the true inputs, and then the shadows, once they are needed.
    pub runs: Vec<Run<R>>,
    pub centre: Complex,
    radius: f64,
    /// The fastest growth or decay of a node or a shift.
    damping: f64,
    pub scale: f64,
    /// A relative error that is good enough, if the precision could do better.
    pub goal: R,
    /// The coefficients that the last time needed, whether or not they were at hand.
    pub effort: usize,
    /// Whether a method for the last time was given up.
    pub was_too_large: bool,
    shelf: Shelf<Vec<Expansion<R>>>,
    best: Vec<Outcome<R>>,
    trial: Vec<Outcome<R>>,
    shadow: Vec<Outcome<R>>,
    deviations: Vec<R>,
    phases: Vec<Complex<R>>,
}

impl<'a, R: Real> Solver<'a, R> {
    pub fn new(tables: Tables<'a>, inputs: Inputs<R>) -> Self {
        let (centre, radius) = inputs.extent();
        let damping =
            inputs.nodes.iter().chain(&inputs.shifts).map(|value| value.z.im.to_f64().abs()).fold(0.0, f64::max);
        Solver {
            damping,
            tables,
            centre,
            radius,
            scale: inputs.scale(),
            goal: R::zero(),
            effort: 0,
            was_too_large: false,
            runs: vec![Run::new(inputs, Role::Value)],
            shelf: Shelf::empty(),
            best: Vec::new(),
            trial: Vec::new(),
            shadow: Vec::new(),
            deviations: Vec::new(),
            phases: Vec::new(),
        }
    }

    /// The methods that can serve at `t`, most promising first.
    pub fn methods(&self, t: f64) -> Methods {
        // Slices carry a vertex's growth apart from the decay of its shift, so each must stay within the range.
        let can_march = self.damping * t.abs() <= R::LIFETIME / 5.0;
        methods(t, self.radius, if can_march { self.tables.work() } else { usize::MAX })
    }

    /// The relative error that is as good as this precision can give at `t`.
    pub fn tolerance(&self, t: f64) -> R {
        R::epsilon()
            .scaled(GOOD + GOOD_PER_RADIAN * (self.scale * t.abs()).min(f64::MAX / 1024.0))
            .larger(self.goal.clone())
    }

    /// Every order of the first transition, then of the second, and so on. `t` must be finite.
    pub fn orders(&mut self, t: &R) -> &[Outcome<R>] {
        let orders = self.tables.orders;
        (self.effort, self.was_too_large) = (0, false);
        self.best.clear();
        self.best.resize(self.tables.transitions * orders, Outcome::zero());
        if t.is_zero() {
            for arrival in self.tables.arrivals.iter().filter(|arrival| arrival.3 == 0) {
                self.best[arrival.2 as usize * orders] =
                    Outcome { value: Complex::real(R::of(1.0)), rounding: R::zero(), size: R::of(1.0) };
            }
            return &self.best;
        }
        while self.runs.len() <= R::SHADOWS.0 {
            let seed = self.runs.len() as u64;
            let jittered = self.runs[0].inputs.jittered(seed);
            self.runs.push(Run::new(jittered, Role::Shadow(seed)));
        }
        let tolerance = self.tolerance(t.to_f64());
        let mut tried: Option<(f64, f64)> = None;
        for (attempt, method) in self.methods(t.to_f64()).enumerate() {
            let is_futile = match method {
                Method::Clusters { reach, .. } => tried.is_some_and(|(last, closest)| last < reach && reach < closest),
                Method::Slice { index, .. } => {
                    (index >= FEW_SLICES || index * self.tables.work() > LITTLE_WORK)
                        && attempt > 0
                        && orders_are_within(&self.best, orders, &tolerance)
                }
            };
            let is_last_resort = attempt > 2 && orders_are_within(&self.best, orders, &tolerance);
            if is_futile || is_last_resort {
                continue;
            }
            let closest = self.try_method(method, t);
            if let Method::Clusters { reach, .. } = method {
                tried = Some((reach, closest));
            }
            for (best, trial) in self.best.iter_mut().zip(&self.trial) {
                let is_known = |outcome: &Outcome<R>| outcome.rounding >= R::zero();
                if attempt == 0 || trial.rounding < best.rounding || (is_known(trial) && !is_known(best)) {
                    *best = trial.clone();
                }
            }
            if self.best.iter().all(|outcome| is_within(&outcome.rounding, &outcome.size.times(&tolerance))) {
                break;
            }
        }
        &self.best
    }

    /// Fills `trial`, and returns the smallest |δ| that the method divided by.
    fn try_method(&mut self, method: Method, t: &R) -> f64 {
        let (tables, runs, centre) = (&self.tables, &mut self.runs, self.centre);
        let expansions = self.shelf.get(method, || {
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
        if expansions.iter().any(|expansion| expansion.is_abandoned) {
            let unknown =
                Outcome { value: Complex::real(R::of(f64::NAN)), rounding: R::of(f64::INFINITY), size: R::zero() };
            self.trial = vec![unknown; self.best.len()];
            self.was_too_large = true;
            return f64::INFINITY;
        }
        evaluate(tables, &runs[0].inputs, &expansions[0], t, true, &mut self.phases, &mut self.trial);
        self.deviations.clear();
        self.deviations.resize(self.trial.len(), R::zero());
        for (run, expansion) in runs.iter().zip(expansions).skip(1) {
            evaluate(tables, &run.inputs, expansion, t, false, &mut self.phases, &mut self.shadow);
            for ((deviation, trial), shadow) in self.deviations.iter_mut().zip(&self.trial).zip(&self.shadow) {
                // Written so that a shadow's NaN wins.
                *deviation = trial.value.minus(&shadow.value).size().larger(deviation.clone());
            }
        }
        for (trial, deviation) in self.trial.iter_mut().zip(&self.deviations) {
            trial.rounding = trial.rounding.plus(&deviation.scaled(R::SHADOWS.1));
        }
        expansions[0].closest
    }
}

/// Adds up the arrivals at `t`. With `weigh`, it also gives each sum's size and the rounding of the sum itself.
fn evaluate<R: Real>(
    tables: &Tables,
    inputs: &Inputs<R>,
    expansion: &Expansion<R>,
    t: &R,
    weigh: bool,
    phases: &mut Vec<Complex<R>>,
    outcomes: &mut Vec<Outcome<R>>,
) {
    let elapsed = t.minus(&expansion.origin);
    phases.clear();
    phases.extend(expansion.centres.iter().map(|centre| centre.re.negated().turn(&elapsed)));
    phases.extend(inputs.shifts.iter().map(|shift| shift.z.re.turn(t)));
    let (centre_phases, shift_phases) = phases.split_at(expansion.centres.len());
    outcomes.clear();
    outcomes.resize(tables.transitions * tables.orders, Outcome::zero());
    // Below the normal floats, an error is no longer relative.
    let underflow = R::of(if R::LIFETIME.is_finite() { 64.0 * f64::MIN_POSITIVE * f64::EPSILON } else { 0.0 });
    let smallest = underflow.over(&R::epsilon());
    for &(vertex, shift_index, transition, order) in tables.arrivals.iter() {
        let shift = &inputs.shifts[shift_index as usize];
        let (mut amplitude, mut bulk) = (Complex::zero(), R::zero());
        for (centre, polynomial) in expansion.pieces(vertex as usize) {
            // Growth in a centre and decay in a shift are joined first, so that they never meet as ∞ · 0.
            let growth = expansion.centres[centre].im.times(&elapsed).minus(&shift.z.im.times(t));
            let magnitude = if growth.is_zero() { R::of(1.0) } else { growth.exp() };
            if magnitude.is_zero() {
                continue;
            }
            let tau = elapsed.over(&expansion.units[centre]);
            amplitude = amplitude.plus(&horner(polynomial, &tau).scaled(&magnitude).times(&centre_phases[centre]));
            if weigh {
                let sizes = polynomial.iter().rev().fold(R::zero(), |sum, p| sum.times(&tau).plus(&p.size()));
                let magnitude = magnitude.plus(&smallest);
                bulk = bulk.plus(&sizes.times(&magnitude).times(&growth.abs().scaled(0.125).plus(&R::of(1.0))));
            }
        }
        let outcome = &mut outcomes[transition as usize * tables.orders + order as usize];
        outcome.value = outcome.value.plus(&amplitude.times(&shift_phases[shift_index as usize]));
        if weigh {
            let frequency = inputs.nodes[tables.vertices[vertex as usize].0 as usize].slack.plus(&shift.slack);
            let drift = amplitude.size().times(&frequency).times(&t.abs());
            let added = bulk.scaled(4.0 + f64::from(order)).plus(&drift.scaled(2.0));
            outcome.rounding = outcome.rounding.plus(&added.times(&R::epsilon())).plus(&underflow);
            outcome.size = outcome.size.plus(&amplitude.size());
        }
    }
}
