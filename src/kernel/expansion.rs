//! Solves the linear system over one interval of time, as polynomials times exponentials.
//!
//! Each amplitude is a sum of pieces P(τ)·exp(−ics), where c is the centre of a cluster,
//! s = t − origin and τ = s/unit. With δ = (w_v − c)·unit and F the incoming steps' share of that
//! centre, a piece obeys P′ = −i(δP + F).
//!
//! - If |δ| is small, P is the Taylor series p_{k+1} = −i(δp_k + f_k)/(k + 1). Nothing divides by
//!   δ, so this holds on and near resonance.
//! - Otherwise P is the polynomial solution p_k = (i(k + 1)p_{k+1} − f_k)/δ, and the piece about
//!   the vertex's own centre makes up for its value at τ = 0. This costs the same however many
//!   cycles the interval holds.

use std::cmp::Ordering;

use super::cluster::Clusters;
use super::number::{Complex, Real};
use super::tables::{GOLDEN_RATIO, Inputs, RowId, StepRow, Tables};

/// A polynomial's highest terms are dropped if they are below its largest by this times epsilon.
/// The terms after them then add up to less than one rounding.
const NEGLIGIBLE: f64 = 1.0 / 16.0;
/// It does not pay to look for them in one this short.
const SHORT: usize = 8;

/// What an expansion is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExpansionKind {
    Value,
    /// To show the rounding error. A sum that cancels may round alike in every run, so this seed
    /// perturbs it.
    Perturbed(u64),
    /// To bound the rounding error: every sum is taken as if nothing in it cancelled.
    Majorant,
}

/// The times from `origin` to `origin` + `span`. A span may be negative.
#[derive(Clone, Copy, Debug)]
pub struct TimeSpan {
    pub origin: f64,
    pub span: f64,
}

/// The equations to solve.
#[derive(Clone, Copy)]
pub struct LinearSystem<'a, R: 'a = f64> {
    pub tables: &'a Tables<'a>,
    pub inputs: &'a Inputs<R>,
    pub role: ExpansionKind,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    centre: u32,
    /// Its coefficients, from τ⁰ up.
    start: u32,
    end: u32,
}

/// The amplitudes of all vertices over one interval.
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
    role: ExpansionKind,
    /// Where each vertex's pieces end.
    ends: Vec<u32>,
    pieces: Vec<Piece>,
    coefficients: Vec<Complex<R>>,
    /// −1/(k + 1), as far as it has been needed.
    reciprocals: Vec<R>,
}

/// The polynomials F of one vertex, by centre.
struct Forcing<R> {
    slot_of: Vec<Option<u32>>,
    centres: Vec<usize>,
    polynomials: Vec<Vec<Complex<R>>>,
}

impl<R: Real> Forcing<R> {
    fn new(centres: usize) -> Self {
        Forcing { slot_of: vec![None; centres], centres: Vec::new(), polynomials: Vec::new() }
    }

    fn at(&mut self, centre: usize) -> &mut Vec<Complex<R>> {
        let Forcing { slot_of, centres, polynomials } = self;
        let slot = *slot_of[centre].get_or_insert_with(|| {
            centres.push(centre);
            if polynomials.len() < centres.len() {
                polynomials.push(Vec::new());
            }
            centres.len() as u32 - 1
        });
        &mut polynomials[slot as usize]
    }

    /// Adds `weight` · τ^`degree` · `polynomial`.
    #[inline]
    fn add(&mut self, centre: usize, weight: Complex<R>, degree: usize, polynomial: &[Complex<R>]) {
        let sum = self.at(centre);
        if sum.len() < degree + polynomial.len() {
            sum.resize(degree + polynomial.len(), Complex::zero());
        }
        for (sum, &p) in sum[degree..].iter_mut().zip(polynomial) {
            *sum += weight * p;
        }
    }

    fn clear(&mut self) {
        for (centre, polynomial) in self.centres.drain(..).zip(&mut self.polynomials) {
            self.slot_of[centre] = None;
            polynomial.clear();
        }
    }
}

impl<R: Real> LinearSystem<'_, R> {
    /// Starts from the amplitudes `initial` at the origin. Vertices past its end start at 0.
    pub fn expand(
        self,
        clusters: &Clusters<R>,
        interval: TimeSpan,
        initial: &[Complex<R>],
    ) -> Expansion<R> {
        let mut expansion = self.empty_expansion(clusters, interval);
        let mut forcing = Forcing::new(clusters.centres.len());
        for (at, vertex) in self.tables.vertices.iter().enumerate() {
            for step in self.tables.steps_into(at.into()) {
                expansion.push_through(
                    step,
                    self.inputs.coefficient(step.coefficient).z,
                    &mut forcing,
                );
            }
            let node = self.inputs.node(vertex.node).z;
            let own = clusters.of(vertex.node);
            let mut start = initial.get(at).copied().unwrap_or_else(Complex::zero);
            let mut added = R::zero();
            for (&centre, polynomial) in forcing.centres.iter().zip(&forcing.polynomials) {
                if centre == own {
                    continue;
                }
                let delta = expansion.delta(node, centre);
                let distance = delta.size().to_f64();
                if distance <= clusters.reach {
                    expansion.push_series(centre, delta, Complex::zero(), polynomial);
                } else {
                    expansion.closest = expansion.closest.min(distance);
                    let at_zero = expansion.push_polynomial(centre, delta, polynomial);
                    start = start - at_zero;
                    added = added + at_zero.size();
                }
            }
            match self.role {
                ExpansionKind::Value => {}
                ExpansionKind::Perturbed(seed) => {
                    start += random_direction(seed, at) * (added * R::epsilon())
                }
                ExpansionKind::Majorant => start = Complex::real(start.size()),
            }
            expansion.push_series(own, expansion.delta(node, own), start, forcing.at(own));
            expansion.ends.push(expansion.pieces.len() as u32);
            forcing.clear();
            if expansion.coefficients.len() > R::MOST_COEFFICIENTS {
                return expansion.abandoned(self.tables.vertices.len());
            }
        }
        expansion
    }

    fn empty_expansion(
        self,
        clusters: &Clusters<R>,
        TimeSpan { origin, span }: TimeSpan,
    ) -> Expansion<R> {
        // About what a vertex of a driven qubit has at order 8.
        const USUAL_PIECES: usize = 8;
        const USUAL_COEFFICIENTS: usize = 24;
        let rates = self.inputs.offsets.iter().map(|offset| offset.z.im.to_f64() * span.signum());
        let slowest = rates.fold(0.0, f64::min);
        let unit = |centre: &Complex<R>| {
            let decay = slowest - centre.im.to_f64() * span.signum();
            R::of(if decay * span.abs() > R::LIFETIME {
                R::LIFETIME / decay * span.signum()
            } else {
                span
            })
        };
        let reserved = self.tables.vertices.len().min(1 << 16);
        Expansion {
            origin: R::of(origin),
            centres: clusters.centres.clone(),
            units: clusters.centres.iter().map(unit).collect(),
            closest: f64::INFINITY,
            is_abandoned: false,
            role: self.role,
            ends: Vec::with_capacity(self.tables.vertices.len()),
            pieces: Vec::with_capacity(USUAL_PIECES * reserved),
            coefficients: Vec::with_capacity(USUAL_COEFFICIENTS * reserved),
            reciprocals: Vec::new(),
        }
    }
}

impl<R: Real> Expansion<R> {
    /// Each piece of a vertex: its centre, and its coefficients from τ⁰ up.
    #[inline]
    pub fn pieces<'a>(
        &'a self,
        vertex: RowId,
    ) -> impl ExactSizeIterator<Item = (usize, &'a [Complex<R>])> + 'a {
        let first = self.ends[..vertex.index()].last().map_or(0, |&end| end as usize);
        self.pieces[first..self.ends[vertex.index()] as usize].iter().map(move |piece| {
            (piece.centre as usize, &self.coefficients[piece.start as usize..piece.end as usize])
        })
    }

    pub fn coefficient_count(&self) -> usize {
        self.coefficients.len()
    }

    fn abandoned(self, vertices: usize) -> Self {
        let pieces = Vec::new();
        let coefficients = Vec::new();
        Expansion { is_abandoned: true, ends: vec![0; vertices], pieces, coefficients, ..self }
    }

    /// In a majorant, each number stands for its size.
    #[inline]
    fn in_role(&self, z: Complex<R>) -> Complex<R> {
        if self.role == ExpansionKind::Majorant { Complex::real(z.size()) } else { z }
    }

    #[inline]
    fn delta(&self, node: Complex<R>, centre: usize) -> Complex<R> {
        self.in_role((node - self.centres[centre]) * self.units[centre])
    }

    /// Adds d · (origin + unit·τ)^power · unit times the pieces before a step to the forcing.
    #[inline]
    fn push_through(&self, step: &StepRow, d: Complex<R>, forcing: &mut Forcing<R>) {
        for (centre, polynomial) in self.pieces(step.from) {
            let unit = self.units[centre];
            let power = step.power;
            let mut weight = self.in_role((0..power).fold(d * unit, |weight, _| weight * unit));
            forcing.add(centre, weight, power as usize, polynomial);
            for degree in (0..power).rev().filter(|_| !self.origin.is_zero()) {
                let binomial = R::of(f64::from(degree + 1)) / R::of(f64::from(power - degree));
                weight = weight * (binomial * self.origin / unit);
                forcing.add(centre, weight, degree as usize, polynomial);
            }
        }
    }

    /// Appends the Taylor series that starts at `value`, as far as its terms count.
    #[inline]
    fn push_series(
        &mut self,
        centre: usize,
        delta: Complex<R>,
        mut value: Complex<R>,
        forcing: &[Complex<R>],
    ) {
        let start = self.coefficients.len();
        let negligible = R::epsilon() * NEGLIGIBLE;
        let mut floor = R::zero();
        let mut end = start;
        for k in 0.. {
            let size = value.size();
            floor = floor.larger(size * negligible);
            // A NaN is kept, so that an overflow shows in the result.
            let is_nan = size.partial_cmp(&floor).is_none() || size.to_f64() == f64::INFINITY;
            let counts = size > floor;
            let slope = if k < forcing.len() { delta * value + forcing[k] } else { delta * value };
            self.coefficients.push(value);
            if counts || is_nan {
                end = self.coefficients.len();
            }
            if is_nan || (k >= forcing.len() && !counts) {
                break;
            }
            if self.reciprocals.len() <= k {
                self.reciprocals.push(-R::one() / R::of(k as f64 + 1.0));
            }
            let factor = self.reciprocals[k];
            value = if self.role == ExpansionKind::Majorant {
                slope * -factor
            } else {
                slope.times_i() * factor
            };
        }
        self.coefficients.truncate(end);
        if end > start {
            self.push_piece(centre, start);
        }
    }

    /// Appends the polynomial solution, and returns its value at τ = 0.
    #[inline]
    fn push_polynomial(
        &mut self,
        centre: usize,
        delta: Complex<R>,
        forcing: &[Complex<R>],
    ) -> Complex<R> {
        let start = self.coefficients.len();
        self.coefficients.extend_from_slice(forcing);
        let inverse = delta.inverse();
        let is_majorant = self.role == ExpansionKind::Majorant;
        let mut above = Complex::zero();
        for (k, p) in self.coefficients[start..].iter_mut().enumerate().rev() {
            let slope = above * R::of(k as f64 + 1.0);
            above = if is_majorant { slope + *p } else { slope.times_i() - *p } * inverse;
            *p = above;
        }
        if forcing.len() > SHORT {
            let sizes = || self.coefficients[start..].iter().map(Complex::size);
            let floor = sizes().fold(R::zero(), R::larger) * R::epsilon() * NEGLIGIBLE;
            let kept = sizes().rposition(|size| size.partial_cmp(&floor) != Some(Ordering::Less));
            self.coefficients.truncate(start + 1 + kept.unwrap_or(0));
        }
        self.push_piece(centre, start);
        above
    }

    #[inline]
    fn push_piece(&mut self, centre: usize, start: usize) {
        let end = self.coefficients.len() as u32;
        self.pieces.push(Piece { centre: centre as u32, start: start as u32, end });
    }
}

/// A number of about unit size that depends on the run and the vertex, by a round of SplitMix64.
fn random_direction<R: Real>(seed: u64, vertex: usize) -> Complex<R> {
    const MIXER: u64 = 0xbf58_476d_1ce4_e5b9;
    let bits = (vertex as u64 * 4 + seed).wrapping_mul(GOLDEN_RATIO);
    let bits = (bits ^ bits >> 31).wrapping_mul(MIXER);
    let part = |bits: u64| {
        R::of((0.5 + (bits & 0xff) as f64 / 256.0) * if bits & 0x100 == 0 { 1.0 } else { -1.0 })
    };
    Complex { re: part(bits >> 55), im: part(bits >> 40) }
}

/// The value of a polynomial.
#[inline]
pub fn horner<R: Real>(polynomial: &[Complex<R>], tau: R) -> Complex<R> {
    polynomial.iter().rev().fold(Complex::zero(), |sum, &p| sum * tau + p)
}
