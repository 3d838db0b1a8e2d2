//! A drive with breakpoints, as one system for each interval. Each order of each state at the end of an
//! interval is a weight of the next. The perturbed runs go on from their own values there, so the
//! error estimate grows along a train of pulses only as the error itself does.

use super::gradient::differentiated;
use super::number::{Complex, Real};
use super::solution::Estimate;
use super::solver::{Solver, spread};
use super::sweep::Sweeper;
use super::tables::{Inputs, Tables, WeightRow};
use super::value::Value;

/// An interval is at least this long, so that its stretch is finite.
const SHORTEST: f64 = 1e-140;
/// A length of time whose error passes this many roundings has cancelled, as t − t₀ does just after
/// t₀. What that error does to the amplitudes is then measured, since a bound would be far too large.
const CANCELLED: f64 = 1024.0;

#[derive(Clone, Debug)]
pub struct Link<'a, R = f64> {
    pub tables: Tables<'a>,
    pub inputs: Inputs<R>,
    /// The time at which it begins.
    pub since: Value<R>,
    /// The time until the next link begins. It is worked out from the exact breakpoints, so that a short
    /// pulse at a late time keeps its digits.
    pub duration: Value<R>,
    /// (vertex, transition of the link before, order) for each weight that is carried over.
    pub carried: Vec<(u32, u32, u32)>,
    /// For each transition of the whole chain, this link's own, unless it has not been reached.
    pub outputs: Vec<Option<u32>>,
}

#[derive(Clone, Debug)]
pub struct Chain<'a, R = f64> {
    links: Vec<Link<'a, R>>,
    /// The orders below this one are only carried.
    first_order: usize,
    /// For each link so far: its solver, and the largest size that each order has had before it.
    solvers: Vec<(Solver<'a, R>, Vec<R>)>,
    /// See `Solver`.
    pub goal: R,
    pub absolute_goal: f64,
    pub effort: usize,
    pub was_too_large: bool,
}

fn as_value<R: Real>(estimate: &Estimate<R>) -> Value<R> {
    Value { z: estimate.value, error_scale: estimate.rounding / R::epsilon() }
}

/// Adds to each rounding the difference from another estimate, which may as well be the right one.
fn cover<R: Real>(estimates: &mut [Estimate<R>], others: &[Estimate<R>]) {
    for (estimate, other) in estimates.iter_mut().zip(others) {
        estimate.rounding = estimate.rounding + (estimate.value - other.value).size();
    }
}

impl<'a, R: Real> Link<'a, R> {
    /// Its system with the weights that `weight` gives for each transition and order before.
    fn system(&self, weight: impl Fn(usize, usize) -> Value<R>) -> (Tables<'a>, Inputs<R>) {
        let mut tables = self.tables.clone();
        let mut inputs = self.inputs.clone();
        for &(vertex, transition, order) in &self.carried {
            let row = WeightRow {
                vertex: (vertex as usize).into(),
                weight: inputs.coefficients.len().into(),
            };
            tables.weights.to_mut().push(row);
            inputs.coefficients.push(weight(transition as usize, order as usize).into());
        }
        (tables, inputs)
    }

    /// The time since it began.
    fn elapsed(&self, t: Value<R>) -> Value<R> {
        t + self.since * Value::exact(-1.0, 0.0)
    }

    /// The solver, which starts from the estimates that `before` has just given.
    fn solver_after(&self, before: &Solver<R>, estimates: &[Estimate<R>]) -> Solver<'a, R> {
        let place = |transition: usize, order: usize| transition * self.tables.orders + order;
        // The deviations of the perturbed runs are carried over as they are, and not as an error.
        let (tables, inputs) = self.system(|transition, order| {
            let place = place(transition, order);
            let own = estimates[place].rounding - spread(before.deviations(place));
            as_value(&Estimate { rounding: own.larger(R::zero()), ..estimates[place] })
        });
        let mut solver = Solver::new(tables, inputs);
        for (number, run) in solver.perturbed_runs().iter_mut().enumerate() {
            let weights = &mut run.inputs.coefficients[self.inputs.coefficients.len()..];
            for (weight, &(_, transition, order)) in weights.iter_mut().zip(&self.carried) {
                let deviation =
                    before.deviations(place(transition as usize, order as usize))[number];
                *weight = *weight + Value { z: deviation, error_scale: R::zero() }.into();
            }
        }
        solver
    }
}

impl<'a, R: Real> Chain<'a, R> {
    pub fn new(links: Vec<Link<'a, R>>, first_order: usize) -> Self {
        Chain {
            links,
            first_order,
            solvers: Vec::new(),
            goal: R::zero(),
            absolute_goal: 0.0,
            effort: 0,
            was_too_large: false,
        }
    }

    /// The link that holds a time.
    fn link_at(&self, t: R) -> usize {
        self.links[1..].iter().take_while(|link| link.since.z.re <= t).count()
    }

    /// The size of the largest frequency times that of the times, as far as rounding goes.
    pub fn largest_phase(&self, t: f64) -> f64 {
        let phase =
            |link: &Link<R>| link.inputs.scale() * (t.abs() + link.since.error_scale.to_f64());
        self.links.iter().map(phase).fold(0.0, f64::max)
    }

    /// Makes the solvers through that of link `last`.
    fn prepare(&mut self, last: usize) {
        let orders = self.links[0].tables.orders;
        if self.solvers.is_empty() {
            let Link { tables, inputs, .. } = self.links[0].clone();
            self.solvers.push((Solver::new(tables, inputs), vec![R::zero(); orders]));
        }
        for before in self.solvers.len() - 1..last {
            let estimates = self.within(before, self.links[before].duration);
            let (solver, sizes) = &self.solvers[before];
            let mut sizes = sizes.clone();
            for (place, estimate) in estimates.iter().enumerate() {
                sizes[place % orders] = sizes[place % orders].larger(estimate.size);
            }
            let solver = self.links[before + 1].solver_after(solver, &estimates);
            self.solvers.push((solver, sizes));
        }
    }

    /// The estimates of one link's own transitions, as if the time since it began were exact.
    fn solved(&mut self, at: usize, elapsed: R) -> Vec<Estimate<R>> {
        let is_too_short = elapsed.abs() < R::of(SHORTEST) && !self.links[at].carried.is_empty();
        let (solver, _) = &mut self.solvers[at];
        solver.goal = self.goal;
        solver.absolute_goal = self.absolute_goal;
        let estimates =
            solver.orders(if is_too_short { R::of(SHORTEST) } else { elapsed }).to_vec();
        self.effort += solver.effort;
        self.was_too_large |= solver.was_too_large;
        estimates
    }

    /// The same, with what the rounding of that time does to the phases and to the drive's area.
    fn within(&mut self, at: usize, elapsed: Value<R>) -> Vec<Estimate<R>> {
        let length = elapsed.z.re;
        let blur = elapsed.error();
        if elapsed.error_scale > length.abs() * CANCELLED {
            let later = self.solved(at, length + blur);
            let mut estimates = self.solved(at, length);
            cover(&mut estimates, &later);
            return estimates;
        }
        let mut estimates = self.solved(at, length);
        let tables = &self.links[at].tables;
        let power = tables.steps.iter().map(|step| step.power).max().unwrap_or(0);
        let per_order = blur * f64::from(power + 1) / length.abs().larger(R::of(SHORTEST));
        for (place, estimate) in estimates.iter_mut().enumerate() {
            let order = (place % tables.orders) as f64;
            let relative = blur * self.solvers[at].0.scale + per_order * order;
            estimate.rounding = estimate.rounding + estimate.size * relative;
        }
        estimates
    }

    /// As `Solver::orders`.
    pub fn orders(&mut self, t: Value<R>) -> Vec<Estimate<R>> {
        self.effort = 0;
        self.was_too_large = false;
        let at = self.link_at(t.z.re);
        let mut estimates = self.outputs(at, t);
        // Within rounding of a breakpoint, the true time may lie on its other side.
        for (breakpoint, sign) in [(at, -1.0), (at + 1, 1.0)] {
            let Some(link) = self.links.get(breakpoint) else { continue };
            let moved = t.z.re + link.elapsed(t).error() * sign;
            let other = self.link_at(moved);
            if other != at {
                cover(&mut estimates, &self.outputs(other, Value::new(moved)));
            }
        }
        estimates
    }

    /// The estimates of the chain's transitions, at a time within one link.
    fn outputs(&mut self, at: usize, t: Value<R>) -> Vec<Estimate<R>> {
        let orders = self.links[0].tables.orders;
        self.prepare(at);
        let own = self.within(at, self.links[at].elapsed(t));
        let sizes = &self.solvers[at].1;
        let estimate = |output: Option<u32>, order: usize| match output
            .filter(|_| order >= self.first_order)
        {
            // What has cancelled between intervals is no smaller for that, as far as precision goes.
            Some(output) => {
                let estimate = own[output as usize * orders + order];
                let is_cancelled =
                    !estimate.rounding.is_zero() && estimate.size <= estimate.rounding * 64.0;
                Estimate {
                    size: if is_cancelled {
                        estimate.size.larger(sizes[order])
                    } else {
                        estimate.size
                    },
                    ..estimate
                }
            }
            None => Estimate::zero(),
        };
        let outputs = self.links[at].outputs.iter();
        outputs
            .flat_map(|&output| (0..orders).map(move |order| (output, order)))
            .map(|(output, order)| estimate(output, order))
            .collect()
    }
}

impl<'a> Chain<'a> {
    /// As `Sweeper::sweep`. `sweeper` makes one for a link.
    pub fn sweep(
        &mut self,
        times: &[f64],
        results: &mut [Complex],
        sweeper: impl Fn((Tables<'a>, Inputs)) -> Sweeper<'a>,
    ) {
        /// Fewer times than this do not repay a sweeper.
        const MANY: usize = 8;
        let width = self.links[0].outputs.len();
        let orders = self.links[0].tables.orders;
        for at in (0..self.links.len()).filter(|_| width > 0) {
            let places: Vec<usize> =
                (0..times.len()).filter(|&place| self.link_at(times[place]) == at).collect();
            if places.len() < MANY || self.first_order > 0 {
                for place in places {
                    let estimates = self.outputs(at, Value::exact(times[place], 0.0));
                    let sums = results[place * width..].iter_mut();
                    for (sum, orders) in sums.zip(estimates.chunks(orders)) {
                        *sum = orders
                            .iter()
                            .rev()
                            .fold(Complex::zero(), |sum, order| sum + order.value);
                    }
                }
                continue;
            }
            self.prepare(at);
            let link = &self.links[at];
            let (solver, _) = &self.solvers[at];
            let elapsed: Vec<f64> =
                places.iter().map(|&place| times[place] - link.since.z.re).collect();
            let mut rows = vec![Complex::zero(); places.len() * link.tables.transitions];
            sweeper((solver.tables.clone(), solver.inputs().clone())).sweep(&elapsed, &mut rows);
            for (row, place) in places.into_iter().enumerate() {
                for (sum, output) in results[place * width..].iter_mut().zip(&link.outputs) {
                    *sum = output.map_or(Complex::zero(), |output| {
                        rows[row * link.tables.transitions + output as usize]
                    });
                }
            }
        }
    }

    /// The derivatives of the first transition by each parameter, then of the second, and so on.
    /// `slopes` has, for each parameter, links that hold the derivatives of these links' numbers.
    pub fn gradient(&mut self, slopes: &[Vec<Link<'a>>], t: f64) -> Vec<Complex> {
        let last = self.link_at(t);
        let orders = self.links[0].tables.orders;
        let count = slopes.len();
        self.prepare(last);
        let mut found: Vec<Estimate> = Vec::new();
        for (at, (link, (solver, _))) in
            self.links.iter().zip(&self.solvers).enumerate().take(last + 1)
        {
            let elapsed = if at < last { link.duration.z.re } else { t - link.since.z.re };
            let elapsed = if elapsed.abs() < SHORTEST { SHORTEST } else { elapsed };
            let stretch = |links: &Vec<Link>| {
                let slope = if at < last { links[at].duration.z.re } else { -links[at].since.z.re };
                Value::new(slope / elapsed)
            };
            let own = |(parameter, links): (usize, &Vec<Link>)| {
                links[at]
                    .system(|transition, order| {
                        as_value(&found[(transition * count + parameter) * orders + order])
                    })
                    .1
            };
            let (own, stretches): (Vec<_>, Vec<_>) = (
                slopes.iter().enumerate().map(own).collect(),
                slopes.iter().map(stretch).collect(),
            );
            let (tables, inputs) =
                differentiated(&solver.tables, solver.inputs(), &own, &stretches);
            let mut larger = Solver::new(tables, inputs);
            larger.absolute_goal = self.absolute_goal;
            found = larger.orders(elapsed).to_vec();
        }
        let sum = |output: Option<u32>, parameter: usize| {
            let own = output.map_or(&[][..], |output| {
                &found[(output as usize * count + parameter) * orders..][self.first_order..orders]
            });
            own.iter().rev().fold(Complex::zero(), |sum, order| sum + order.value)
        };
        self.links[last]
            .outputs
            .iter()
            .flat_map(|&output| (0..count).map(move |parameter| (output, parameter)))
            .map(|(output, parameter)| sum(output, parameter))
            .collect()
    }
}
