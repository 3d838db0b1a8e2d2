//! The amplitudes order by order, each by the method that rounds least, with an error estimate.
//!
//! The estimate has two parts. One is epsilon times the size of all that was added up. The other
//! comes from perturbed runs, which repeat the whole calculation with inputs moved by their own
//! rounding error: whatever they do not reproduce is not known. Unlike a worst-case bound, that
//! does not double with every order.

use super::cache::Cache;
use super::expansion::{Expansion, Role, horner};
use super::method::{Method, Methods, Run, methods};
use super::number::{Complex, Real};
use super::tables::{Inputs, Tables};

/// A result is good if its relative error is within epsilon times this, which is 2e-12 in doubles,
pub const GOOD: f64 = 8192.0;
/// and this much more for each radian of its largest phase, which the inputs' rounding moves.
const GOOD_PER_RADIAN: f64 = 64.0;
/// Marching past either of these, a few milliseconds' work, is done only for an order whose
/// largest amplitudes need it.
const FEW_SLICES: usize = 32;
const LITTLE_WORK: usize = 1 << 20;
/// The roundings in evaluating a piece. Each order before it adds one.
pub const ROUNDINGS: f64 = 4.0;

/// The relative error of a good result, in units of epsilon.
pub fn good(largest_phase: f64) -> f64 {
    (GOOD + GOOD_PER_RADIAN * largest_phase).min(f64::MAX)
}

/// One order of one transition.
#[derive(Clone, Copy, Debug)]
pub struct Estimate<R = f64> {
    pub value: Complex<R>,
    pub rounding: R,
    /// The magnitude before the harmonics cancel.
    pub size: R,
}

impl<R: Real> Estimate<R> {
    pub fn zero() -> Self {
        Estimate { value: Complex::zero(), rounding: R::zero(), size: R::zero() }
    }

    fn unknown() -> Self {
        Estimate {
            value: Complex::real(R::of(f64::NAN)),
            rounding: R::of(f64::INFINITY),
            size: R::zero(),
        }
    }

    fn is_better_than(&self, other: &Self) -> bool {
        let is_known = |estimate: &Self| estimate.rounding >= R::zero();
        self.rounding < other.rounding || (is_known(self) && !is_known(other))
    }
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
    // Room to work in, so that a time allocates nothing.
    best: Vec<Estimate<R>>,
    trial: Vec<Estimate<R>>,
    perturbed: Vec<Estimate<R>>,
    deviations: Vec<R>,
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
            runs: vec![Run::new(inputs, Role::Value)],
            expansions: Cache::empty(),
            best: Vec::new(),
            trial: Vec::new(),
            perturbed: Vec::new(),
            deviations: Vec::new(),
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
        (self.effort, self.was_too_large) = (0, false);
        self.best.clear();
        self.best.resize(self.tables.transitions * self.tables.orders, Estimate::zero());
        if t.is_zero() {
            self.start();
        } else {
            self.search(t);
        }
        &self.best
    }

    fn start(&mut self) {
        let initial = self.tables.initial(self.inputs());
        let mut errors = vec![R::zero(); initial.len()];
        for row in self.tables.weights.iter() {
            errors[row.vertex.index()] = self.inputs().coefficient(row.weight).error();
        }
        for endpoint in self.tables.endpoints.iter() {
            let (value, best) =
                (initial[endpoint.vertex.index()], &mut self.best[self.tables.place(endpoint)]);
            (best.value, best.size) = (best.value + value, best.size + value.size());
            best.rounding = best.rounding + errors[endpoint.vertex.index()];
        }
    }

    /// Tries methods until every estimate is good.
    fn search(&mut self, t: R) {
        while self.runs.len() <= R::PERTURBED_RUNS {
            let seed = self.runs.len() as u64;
            self.runs.push(Run::new(self.inputs().perturbed(seed), Role::Perturbed(seed)));
        }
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
            for (best, trial) in self.best.iter_mut().zip(&self.trial) {
                if attempt == 0 || trial.is_better_than(best) {
                    *best = *trial;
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
        let (tables, runs, centre) = (&self.tables, &mut self.runs, self.centre);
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
        if expansions.iter().any(|expansion| expansion.is_abandoned) {
            self.trial = vec![Estimate::unknown(); self.best.len()];
            self.was_too_large = true;
            return f64::INFINITY;
        }
        let mut solutions = runs.iter().zip(expansions).map(|(run, expansion)| Solution {
            tables,
            inputs: &run.inputs,
            expansion,
        });
        if let Some(solution) = solutions.next() {
            solution.evaluate::<true>(t, &mut self.phases, &mut self.trial);
        }
        self.deviations.clear();
        self.deviations.resize(self.trial.len(), R::zero());
        for solution in solutions {
            solution.evaluate::<false>(t, &mut self.phases, &mut self.perturbed);
            let pairs = self.trial.iter().zip(&self.perturbed);
            for (deviation, (trial, perturbed)) in self.deviations.iter_mut().zip(pairs) {
                *deviation = (trial.value - perturbed.value).size().larger(*deviation);
            }
        }
        for (trial, &deviation) in self.trial.iter_mut().zip(&self.deviations) {
            trial.rounding = trial.rounding + deviation * R::SAFETY;
        }
        expansions[0].closest
    }
}

/// An expansion, with the system that it solves.
struct Solution<'a, R: 'a> {
    tables: &'a Tables<'a>,
    inputs: &'a Inputs<R>,
    expansion: &'a Expansion<R>,
}

impl<R: Real> Solution<'_, R> {
    /// Adds up the endpoints at `t`. With `WEIGH`, it also gives each sum's size and own rounding.
    fn evaluate<const WEIGH: bool>(
        &self,
        t: R,
        phases: &mut Vec<Complex<R>>,
        estimates: &mut Vec<Estimate<R>>,
    ) {
        // Below the normal floats an error is no longer relative, but some of their spacings.
        const UNDERFLOW: f64 = 64.0 * f64::MIN_POSITIVE * f64::EPSILON;
        // exp(x) is off by |x|/2 roundings, against the `ROUNDINGS` of the rest.
        const PER_GROWTH: f64 = 0.5 / ROUNDINGS;
        let Solution { tables, inputs, expansion } = *self;
        let elapsed = t - expansion.origin;
        phases.clear();
        phases.extend(expansion.centres.iter().map(|centre| (-centre.re).phase(elapsed)));
        phases.extend(inputs.offsets.iter().map(|offset| offset.z.re.phase(t)));
        let (centre_phases, offset_phases) = phases.split_at(expansion.centres.len());
        estimates.clear();
        estimates.resize(tables.transitions * tables.orders, Estimate::zero());
        let underflow = R::of(if R::LIFETIME.is_finite() { UNDERFLOW } else { 0.0 });
        let smallest = underflow / R::epsilon();
        for endpoint in tables.endpoints.iter() {
            let offset = inputs.offset(endpoint.offset);
            let (mut amplitude, mut bulk) = (Complex::zero(), R::zero());
            for (centre, polynomial) in expansion.pieces(endpoint.vertex) {
                // Growth in a centre and decay in an offset are joined first, and never meet as
                // ∞·0.
                let growth = expansion.centres[centre].im * elapsed - offset.z.im * t;
                let magnitude = if growth.is_zero() { R::one() } else { growth.exp() };
                if magnitude.is_zero() {
                    continue;
                }
                let tau = elapsed / expansion.units[centre];
                amplitude += horner(polynomial, tau) * magnitude * centre_phases[centre];
                if WEIGH {
                    let sizes =
                        polynomial.iter().rev().fold(R::zero(), |sum, p| sum * tau + p.size());
                    bulk = bulk
                        + sizes * (magnitude + smallest) * (growth.abs() * PER_GROWTH + R::one());
                }
            }
            let estimate = &mut estimates[tables.place(endpoint)];
            estimate.value += amplitude * offset_phases[endpoint.offset.index()];
            if WEIGH {
                let node = inputs.node(tables.vertices[endpoint.vertex.index()].node);
                let drift = amplitude.size() * (node.error_scale + offset.error_scale) * t.abs();
                let added = bulk * (ROUNDINGS + f64::from(endpoint.order)) + drift * 2.0;
                estimate.rounding = estimate.rounding + added * R::epsilon() + underflow;
                estimate.size = estimate.size + amplitude.size();
            }
        }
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
            coefficients: values(&[3.0]),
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
