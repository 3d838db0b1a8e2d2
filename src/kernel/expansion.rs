//! Solves the linear system over one span of time, as polynomials times exponentials.
//!
//! Each amplitude is a sum of pieces P(τ)·exp(−ics), where c is a centre, s = t − origin and τ = s/unit. With
//! δ = (w_v − c)·unit and F the incoming steps' share of that centre, a piece obeys P′ = −i(δP + F).
//!
//! - If |δ| is small, P is the Taylor series p_{k+1} = −i(δp_k + f_k)/(k + 1). Nothing divides by δ, so this holds
//!   on and near resonance.
//! - Otherwise P is the polynomial solution p_k = (i(k + 1)p_{k+1} − f_k)/δ, and the piece about the vertex's own
//!   centre makes up for its value at τ = 0. This costs the same however many cycles the span holds.

use std::cmp::Ordering;

use super::number::{Complex, Real};
use super::system::{Inputs, Tables};

const UNUSED: u32 = u32::MAX;
/// A polynomial's highest terms are dropped if they are below its largest by this times epsilon.
const NEGLIGIBLE: f64 = 1.0 / 16.0;
/// It does not pay to look for them in one this short.
const SHORT: usize = 8;

/// What an expansion is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Value,
    /// To show the rounding error. A sum that cancels may round alike in every run, so this seed disturbs it.
    Shadow(u64),
    /// To bound the rounding error: every sum is taken as if nothing in it cancelled.
    Majorant,
}

/// The points about which the nodes are expanded.
#[derive(Clone, Debug)]
pub struct Centres<R = f64> {
    pub points: Vec<Complex<R>>,
    of_node: Vec<u32>,
    /// A piece is a Taylor series where |δ| is at most this.
    reach: f64,
}

impl<R: Real> Centres<R> {
    /// One centre for all the nodes.
    pub fn single(inputs: &Inputs<R>, centre: Complex) -> Self {
        let point = Complex { re: R::of(centre.re), im: R::of(centre.im) };
        Centres { points: vec![point], of_node: vec![0; inputs.nodes.len()], reach: f64::INFINITY }
    }

    /// Each node that is still free becomes a centre, and takes the free ones within `reach`/`span` of it.
    pub fn clustered(inputs: &Inputs<R>, reach: f64, span: f64) -> Self {
        let nodes = &inputs.nodes;
        let mut sorted: Vec<usize> = (0..nodes.len()).collect();
        sorted.sort_by(|&a, &b| nodes[a].z.re.partial_cmp(&nodes[b].z.re).unwrap_or(Ordering::Equal));
        let radius = R::of(reach / span.abs());
        let mut centres = Centres { points: Vec::new(), of_node: vec![UNUSED; nodes.len()], reach };
        for (leader, node) in nodes.iter().enumerate() {
            if centres.of_node[leader] != UNUSED {
                continue;
            }
            let first = sorted.partition_point(|&other| node.z.re.minus(&nodes[other].z.re) > radius);
            for &other in sorted[first..].iter().take_while(|&&other| nodes[other].z.re.minus(&node.z.re) <= radius) {
                if centres.of_node[other] == UNUSED && nodes[other].z.minus(&node.z).size() <= radius {
                    centres.of_node[other] = centres.points.len() as u32;
                }
            }
            centres.of_node[leader] = centres.points.len() as u32;
            centres.points.push(node.z.clone());
        }
        centres
    }
}

/// The amplitudes of all vertices, for times from `origin` to `origin` + span.
#[derive(Clone, Debug)]
pub struct Expansion<R = f64> {
    pub origin: R,
    pub centres: Vec<Complex<R>>,
    /// For each centre: the span, or less if its pieces have decayed to nothing by then.
    pub units: Vec<R>,
    /// The smallest |δ| that was divided by. Any reach below it gives this same expansion.
    pub closest: f64,
    /// Whether it was given up, because it would not fit in memory. It then has no pieces.
    pub is_abandoned: bool,
    role: Role,
    /// Where each vertex's pieces end.
    ends: Vec<u32>,
    /// (centre, start and end of its coefficients)
    pieces: Vec<(u32, u32, u32)>,
    coefficients: Vec<Complex<R>>,
}

/// The polynomials F of one vertex, by centre.
struct Forcing<R> {
    slot_of: Vec<u32>,
    centres: Vec<u32>,
    polynomials: Vec<Vec<Complex<R>>>,
}

impl<R: Real> Forcing<R> {
    fn at(&mut self, centre: u32) -> &mut Vec<Complex<R>> {
        let slot = &mut self.slot_of[centre as usize];
        if *slot == UNUSED {
            *slot = self.centres.len() as u32;
            self.centres.push(centre);
            if self.polynomials.len() < self.centres.len() {
                self.polynomials.push(Vec::new());
            }
        }
        &mut self.polynomials[*slot as usize]
    }

    /// Adds `weight` · τ^`degree` · `polynomial`.
    #[inline]
    fn add(&mut self, centre: u32, weight: &Complex<R>, degree: usize, polynomial: &[Complex<R>]) {
        let sum = self.at(centre);
        if sum.len() < degree + polynomial.len() {
            sum.resize(degree + polynomial.len(), Complex::zero());
        }
        for (sum, p) in sum[degree..].iter_mut().zip(polynomial) {
            *sum = sum.plus(&weight.times(p));
        }
    }

    fn clear(&mut self) {
        for (centre, polynomial) in self.centres.drain(..).zip(&mut self.polynomials) {
            self.slot_of[centre as usize] = UNUSED;
            polynomial.clear();
        }
    }
}

impl<R: Real> Expansion<R> {
    /// Starts from the amplitudes `initial` at `origin`; vertices past its end start at 0. A span may be negative.
    pub fn new(
        tables: &Tables,
        inputs: &Inputs<R>,
        centres: Centres<R>,
        origin: f64,
        span: f64,
        initial: &[Complex<R>],
        role: Role,
    ) -> Self {
        let slowest = inputs.shifts.iter().map(|shift| shift.z.im.to_f64() * span.signum()).fold(0.0, f64::min);
        let unit = |centre: &Complex<R>| {
            let decay = slowest - centre.im.to_f64() * span.signum();
            R::of(if decay * span.abs() > R::LIFETIME { R::LIFETIME / decay * span.signum() } else { span })
        };
        let mut forcing =
            Forcing { slot_of: vec![UNUSED; centres.points.len()], centres: Vec::new(), polynomials: Vec::new() };
        let mut expansion = Expansion {
            origin: R::of(origin),
            units: centres.points.iter().map(unit).collect(),
            centres: centres.points,
            closest: f64::INFINITY,
            is_abandoned: false,
            role,
            ends: Vec::with_capacity(tables.vertices.len()),
            pieces: Vec::with_capacity(8 * tables.vertices.len().min(1 << 16)),
            coefficients: Vec::with_capacity(24 * tables.vertices.len().min(1 << 16)),
        };
        let mut reciprocals = Vec::new();
        for (vertex, &(node, _)) in tables.vertices.iter().enumerate() {
            for &(from, coefficient, power) in tables.steps_into(vertex) {
                expansion.push_through(
                    from as usize,
                    &inputs.coefficients[coefficient as usize].z,
                    power,
                    &mut forcing,
                );
            }
            let (node, own) = (&inputs.nodes[node as usize].z, centres.of_node[node as usize]);
            let (mut start, mut added) = (initial.get(vertex).cloned().unwrap_or_else(Complex::zero), R::zero());
            for (&centre, polynomial) in forcing.centres.iter().zip(&forcing.polynomials).filter(|part| *part.0 != own)
            {
                let delta = expansion.delta(node, centre);
                let distance = delta.size().to_f64();
                if distance <= centres.reach {
                    expansion.push_series(centre, &delta, Complex::zero(), polynomial, &mut reciprocals);
                } else {
                    expansion.closest = expansion.closest.min(distance);
                    let at_zero = expansion.push_polynomial(centre, &delta, polynomial);
                    (start, added) = (start.minus(&at_zero), added.plus(&at_zero.size()));
                }
            }
            match role {
                Role::Value => {}
                Role::Shadow(seed) => {
                    start = start.plus(&disturbance(seed, vertex).scaled(&added.times(&R::epsilon())))
                }
                Role::Majorant => start = Complex::real(start.size()),
            }
            let delta = expansion.delta(node, own);
            expansion.push_series(own, &delta, start, forcing.at(own), &mut reciprocals);
            expansion.ends.push(expansion.pieces.len() as u32);
            forcing.clear();
            if expansion.coefficients.len() > R::MOST_COEFFICIENTS {
                let ends = vec![0; tables.vertices.len()];
                return Expansion {
                    is_abandoned: true,
                    ends,
                    pieces: Vec::new(),
                    coefficients: Vec::new(),
                    ..expansion
                };
            }
        }
        expansion
    }

    /// Each piece of a vertex: its centre, and its coefficients from τ⁰ up.
    #[inline]
    pub fn pieces<'a>(&'a self, vertex: usize) -> impl ExactSizeIterator<Item = (usize, &'a [Complex<R>])> + 'a {
        let first = if vertex == 0 { 0 } else { self.ends[vertex - 1] };
        let pieces = self.pieces[first as usize..self.ends[vertex] as usize].iter();
        pieces.map(move |&(centre, start, end)| (centre as usize, &self.coefficients[start as usize..end as usize]))
    }

    pub fn coefficient_count(&self) -> usize {
        self.coefficients.len()
    }

    #[inline]
    fn delta(&self, node: &Complex<R>, centre: u32) -> Complex<R> {
        let delta = node.minus(&self.centres[centre as usize]).scaled(&self.units[centre as usize]);
        if self.role == Role::Majorant { Complex::real(delta.size()) } else { delta }
    }

    /// Adds d · (origin + unit·τ)^power · unit times the pieces of `from` to the forcing.
    #[inline]
    fn push_through(&self, from: usize, d: &Complex<R>, power: u32, forcing: &mut Forcing<R>) {
        for (centre, polynomial) in self.pieces(from) {
            let unit = &self.units[centre];
            let mut weight = (0..power).fold(d.scaled(unit), |weight, _| weight.scaled(unit));
            if self.role == Role::Majorant {
                weight = Complex::real(weight.size());
            }
            forcing.add(centre as u32, &weight, power as usize, polynomial);
            for degree in (0..power).rev().filter(|_| !self.origin.is_zero()) {
                let binomial = R::of(f64::from(degree + 1)).over(&R::of(f64::from(power - degree)));
                weight = weight.scaled(&binomial.times(&self.origin).over(unit));
                forcing.add(centre as u32, &weight, degree as usize, polynomial);
            }
        }
    }

    /// Appends the Taylor series that starts at `value`, as far as its terms count.
    #[inline]
    fn push_series(
        &mut self,
        centre: u32,
        delta: &Complex<R>,
        mut value: Complex<R>,
        forcing: &[Complex<R>],
        reciprocals: &mut Vec<R>,
    ) {
        let start = self.coefficients.len();
        let negligible = R::epsilon().scaled(NEGLIGIBLE);
        let (mut floor, mut end) = (R::zero(), start);
        for k in 0.. {
            let size = value.size();
            floor = floor.larger(size.times(&negligible));
            // A NaN is kept, so that an overflow shows in the result.
            let is_nan = size.partial_cmp(&floor).is_none() || size.to_f64() == f64::INFINITY;
            let counts = size > floor;
            let slope = if k < forcing.len() { delta.times(&value).plus(&forcing[k]) } else { delta.times(&value) };
            self.coefficients.push(value);
            if counts || is_nan {
                end = self.coefficients.len();
            }
            if is_nan || (k >= forcing.len() && !counts) {
                break;
            }
            if reciprocals.len() <= k {
                reciprocals.push(R::of(-1.0).over(&R::of(k as f64 + 1.0)));
            }
            value = if self.role == Role::Majorant {
                slope.scaled(&reciprocals[k].negated())
            } else {
                slope.times_i().scaled(&reciprocals[k])
            };
        }
        self.coefficients.truncate(end);
        if end > start {
            self.pieces.push((centre, start as u32, end as u32));
        }
    }

    /// Appends the polynomial solution, and returns its value at τ = 0.
    #[inline]
    fn push_polynomial(&mut self, centre: u32, delta: &Complex<R>, forcing: &[Complex<R>]) -> Complex<R> {
        let start = self.coefficients.len();
        self.coefficients.extend_from_slice(forcing);
        let (inverse, mut above, is_majorant) = (delta.inverse(), Complex::zero(), self.role == Role::Majorant);
        for (k, p) in self.coefficients[start..].iter_mut().enumerate().rev() {
            let slope = above.scaled(&R::of(k as f64 + 1.0));
            above = if is_majorant { slope.plus(p) } else { slope.times_i().minus(p) }.times(&inverse);
            *p = above.clone();
        }
        if forcing.len() > SHORT {
            let peak = self.coefficients[start..].iter().fold(R::zero(), |peak, p| peak.larger(p.size()));
            let floor = peak.times(&R::epsilon()).scaled(NEGLIGIBLE);
            let kept =
                self.coefficients[start..].iter().rposition(|p| p.size().partial_cmp(&floor) != Some(Ordering::Less));
            self.coefficients.truncate(start + 1 + kept.unwrap_or(0));
        }
        self.pieces.push((centre, start as u32, self.coefficients.len() as u32));
        above
    }
}

/// A number of about unit size, in a direction that depends on the run and the vertex.
fn disturbance<R: Real>(seed: u64, vertex: usize) -> Complex<R> {
    let bits = (vertex as u64 * 4 + seed).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let part = |bits: u64| R::of((0.5 + (bits & 0xff) as f64 / 256.0) * if bits & 0x100 == 0 { 1.0 } else { -1.0 });
    Complex { re: part(bits >> 55), im: part(bits >> 40) }
}

/// The value of a polynomial.
#[inline]
pub fn horner<R: Real>(polynomial: &[Complex<R>], tau: &R) -> Complex<R> {
    polynomial.iter().rev().fold(Complex::zero(), |sum, p| sum.scaled(tau).plus(p))
}
