//! The endpoints of an expansion, added up at one time.

use super::balance::Units;
use super::expansion::{Expansion, horner};
use super::number::{Complex, Real};
use super::tables::{Inputs, Tables};

/// The roundings in evaluating a piece. Each order before it adds one.
pub const ROUNDINGS: f64 = 4.0;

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

    pub fn unknown() -> Self {
        Estimate {
            value: Complex::real(R::of(f64::NAN)),
            rounding: R::of(f64::INFINITY),
            size: R::zero(),
        }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        let is_known = |estimate: &Self| estimate.rounding >= R::zero();
        self.rounding < other.rounding || (is_known(self) && !is_known(other))
    }
}

/// An expansion, with the system that it solves.
pub struct Solution<'a, R: 'a> {
    pub tables: &'a Tables<'a>,
    pub inputs: &'a Inputs<R>,
    pub expansion: &'a Expansion<R>,
    pub units: &'a Units,
}

impl<R: Real> Solution<'_, R> {
    /// Adds up the endpoints at `t`. With `WEIGH`, it also gives each sum's size and own rounding.
    pub fn evaluate<const WEIGH: bool>(
        &self,
        t: R,
        phases: &mut Vec<Complex<R>>,
        estimates: &mut Vec<Estimate<R>>,
    ) {
        // Below the normal floats an error is no longer relative, but some of their spacings.
        const UNDERFLOW: f64 = 64.0 * f64::MIN_POSITIVE * f64::EPSILON;
        // exp(x) is off by |x|/2 roundings, against the `ROUNDINGS` of the rest.
        const PER_GROWTH: f64 = 0.5 / ROUNDINGS;
        let Solution { tables, inputs, expansion, units } = *self;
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
            let unit = R::of(units.0.get(endpoint.vertex.index()).copied().unwrap_or(0.0));
            let mut amplitude = Complex::zero();
            let mut bulk = R::zero();
            for (centre, polynomial) in expansion.pieces(endpoint.vertex) {
                // Growth in a centre and decay in an offset are joined first, and never meet as
                // ∞·0.
                let growth = expansion.centres[centre].im * elapsed - offset.z.im * t + unit;
                let magnitude = if growth.is_zero() { R::one() } else { growth.exp() };
                if magnitude.is_zero() {
                    continue;
                }
                let tau = elapsed / expansion.units[centre];
                amplitude += horner(polynomial, tau) * magnitude * centre_phases[centre];
                if WEIGH {
                    let sizes =
                        polynomial.iter().rev().fold(R::zero(), |sum, p| sum * tau + p.size());
                    let exponent = growth.abs() + unit.abs();
                    bulk =
                        bulk + sizes * (magnitude + smallest) * (exponent * PER_GROWTH + R::one());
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
