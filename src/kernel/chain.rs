//! A drive with edges, as one system for each interval. Each order of each state at the end of an
//! interval is a weight of the next, with its rounding error, which the perturbed runs carry on.

use super::gradient::differentiated;
use super::number::{Complex, Real};
use super::solver::{Estimate, Solver};
use super::sweep::Sweeper;
use super::tables::{Inputs, Tables, WeightRow};
use super::value::Value;

/// An interval is at least this long, so that its stretch is finite.
const SHORTEST: f64 = 1e-140;

#[derive(Clone, Debug)]
pub struct Link<'a, R = f64> {
    pub tables: Tables<'a>,
    pub inputs: Inputs<R>,
    /// The time at which it begins.
    pub since: Value<R>,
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

impl<'a, R: Real> Link<'a, R> {
    /// Its system with the weights that `weight` gives for each transition and order before.
    fn system(&self, weight: impl Fn(usize, usize) -> Value<R>) -> (Tables<'a>, Inputs<R>) {
        let (mut tables, mut inputs) = (self.tables.clone(), self.inputs.clone());
        for &(vertex, transition, order) in &self.carried {
            let row = WeightRow {
                vertex: (vertex as usize).into(),
                weight: inputs.coefficients.len().into(),
            };
            tables.weights.to_mut().push(row);
            inputs.coefficients.push(weight(transition as usize, order as usize));
        }
        (tables, inputs)
    }

    fn elapsed(&self, t: R) -> R {
        let elapsed = t - self.since.z.re;
        if elapsed.abs() < R::of(SHORTEST) && !self.carried.is_empty() {
            R::of(SHORTEST)
        } else {
            elapsed
        }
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
        while self.solvers.len() <= last {
            let at = self.solvers.len();
            let before =
                if at == 0 { Vec::new() } else { self.within(at - 1, self.links[at].since) };
            let mut sizes =
                self.solvers.last().map_or(vec![R::zero(); orders], |last| last.1.clone());
            for (place, estimate) in before.iter().enumerate() {
                sizes[place % orders] = sizes[place % orders].larger(estimate.size);
            }
            let (tables, inputs) = self.links[at]
                .system(|transition, order| as_value(&before[transition * orders + order]));
            self.solvers.push((Solver::new(tables, inputs), sizes));
        }
    }

    /// The estimates of one link's own transitions.
    fn within(&mut self, at: usize, t: Value<R>) -> Vec<Estimate<R>> {
        let (link, (solver, _)) = (&self.links[at], &mut self.solvers[at]);
        (solver.goal, solver.absolute_goal) = (self.goal, self.absolute_goal);
        let elapsed = link.elapsed(t.z.re);
        let mut estimates = solver.orders(elapsed).to_vec();
        self.effort += solver.effort;
        self.was_too_large |= solver.was_too_large;
        // The length of the interval has rounded too, which moves phases and the area of the drive.
        let coupling =
            link.inputs.coefficients.iter().fold(R::zero(), |most, d| most.larger(d.z.size()));
        let (blur, orders) = (link.since.error() + t.error(), link.tables.orders);
        let largest = |order: usize| {
            estimates
                .iter()
                .skip(order)
                .step_by(orders)
                .fold(R::zero(), |most, next| most.larger(next.size))
        };
        let lower: Vec<R> =
            (0..orders).map(|order| order.checked_sub(1).map_or(R::zero(), largest)).collect();
        for (place, estimate) in
            estimates.iter_mut().enumerate().filter(|(_, next)| !next.size.is_zero())
        {
            let area = lower[place % orders] * coupling;
            let relative =
                estimate.size * ((place % orders) as f64) / elapsed.abs().larger(R::of(SHORTEST));
            let area = if relative < area { relative } else { area };
            estimate.rounding = estimate.rounding + (estimate.size * solver.scale + area) * blur;
        }
        estimates
    }

    /// As `Solver::orders`.
    pub fn orders(&mut self, t: R) -> Vec<Estimate<R>> {
        let (at, orders) = (self.link_at(t), self.links[0].tables.orders);
        (self.effort, self.was_too_large) = (0, false);
        self.prepare(at);
        let own = self.within(at, Value { z: Complex::real(t), error_scale: R::zero() });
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
        let (width, orders) = (self.links[0].outputs.len(), self.links[0].tables.orders);
        for at in (0..self.links.len()).filter(|_| width > 0) {
            let places: Vec<usize> =
                (0..times.len()).filter(|&place| self.link_at(times[place]) == at).collect();
            if places.len() < MANY || self.first_order > 0 {
                for place in places {
                    for (sum, orders) in results[place * width..]
                        .iter_mut()
                        .zip(self.orders(times[place]).chunks(orders))
                    {
                        *sum = orders
                            .iter()
                            .rev()
                            .fold(Complex::zero(), |sum, order| sum + order.value);
                    }
                }
                continue;
            }
            self.prepare(at);
            let (link, (solver, _)) = (&self.links[at], &self.solvers[at]);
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
        let (last, orders, count) = (self.link_at(t), self.links[0].tables.orders, slopes.len());
        self.prepare(last);
        let mut found: Vec<Estimate> = Vec::new();
        for (at, (link, (solver, _))) in
            self.links.iter().zip(&self.solvers).enumerate().take(last + 1)
        {
            let elapsed =
                if at < last { self.links[at + 1].since.z.re } else { t } - link.since.z.re;
            let elapsed = if elapsed.abs() < SHORTEST { SHORTEST } else { elapsed };
            let stretch = |links: &Vec<Link>| {
                Value::new(
                    (if at < last { links[at + 1].since.z.re } else { 0.0 } - links[at].since.z.re)
                        / elapsed,
                )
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
