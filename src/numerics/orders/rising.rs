//! Runs the kernel at the lowest precision that gives every order.

use num_complex::Complex64;

use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::kernel::chain::Chain;
use crate::kernel::number::Complex;
use crate::kernel::solution::Estimate;
use crate::kernel::solver::{Solver, is_within, orders_are_within};
use crate::kernel::tables::Tables;
use crate::numerics::plan::{ChainPlan, Guarded, Interpreter, Plan};
use crate::numerics::reading::{Digits, Reading};
use crate::precision::{BigFloat, DoubleDouble, Precise, Symbols, Valuation};

/// Each step up about doubles the digits, or more.
const BITS: [usize; 6] = [53, 103, 256, 512, 1280, 4096];
/// What a run costs at each precision, in runs with `f64`. More digits take longer series too.
const COSTS: [f64; BITS.len()] = [1.0, 8.0, 600.0, 1500.0, 12_000.0, 200_000.0];
/// The precision rises by itself only while the cost of one time stays below this: some seconds.
const MOST_COST: f64 = 1e10;
/// Digits that were asked for may cost this many times more.
const PATIENCE_FOR_DIGITS: f64 = 20.0;
/// An amplitude that is small within its order is still given to this relative error, if two
/// doubles can.
const SMALL_AMPLITUDE_TOLERANCE: f64 = 1e-8;

/// A few times what the kernel calls good, so that only a real loss of digits raises the precision.
const DOUBLE_TOLERANCE: f64 = 1e-11;
const TOLERANCE_PER_RADIAN: f64 = 4e-14;
/// Six digits are given however large the phases are.
const LOOSEST_TOLERANCE: f64 = 1e-6;
/// Once the precision has risen, nearly all the digits of a double come at no further cost.
const RAISED_TOLERANCE: f64 = 1e-13;
/// For the safety factor on the estimate, and for some cancellation.
const GUARD_BITS: usize = 35;

/// The error allowed, relative to the size of an order.
#[derive(Clone, Copy, Debug)]
pub enum Demand {
    /// What `f64` gives where nothing cancels. That allows for the rounding of large phases.
    Double,
    /// This, however large the phases are.
    Relative(f64),
    Digits(usize),
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Verdict {
    Poor,
    /// Each order is given, but not each of its small amplitudes.
    Fair,
    Good,
}

struct PrecisionTrial {
    readings: Vec<Reading>,
    verdict: Verdict,
    /// See `Solver`.
    effort: usize,
    was_too_large: bool,
}

trait Precision {
    /// With `accepts_zero`, a value that lies within its rounding of zero is taken as given.
    fn read(&mut self, t: &Scalar, demand: Demand, accepts_zero: bool) -> Result<PrecisionTrial>;
}

/// What the kernel is to run.
#[derive(Clone, Copy)]
pub enum Planned<'a> {
    Whole(&'a Plan),
    Chain(&'a ChainPlan),
}

impl<'a> Planned<'a> {
    /// The tables, or those of the largest link.
    pub fn tables(self) -> &'a Tables<'static> {
        match self {
            Self::Whole(plan) => &plan.tables,
            Self::Chain(chain) => {
                let tables = chain.links.iter().map(|link| &link.plan.tables);
                tables.max_by_key(|tables| tables.work()).expect("a chain has a link")
            }
        }
    }
}

pub struct RisingPrecision<'a> {
    plan: Planned<'a>,
    symbols: Symbols<'a>,
    demand: Demand,
    /// The level of precision from which a value may stay a zero with its rounding.
    zeros_from: usize,
    /// The first level to try.
    lowest: usize,
    solvers: [Option<Box<dyn Precision + 'a>>; BITS.len()],
    /// Straight-line code to try first, and the parameters' values for it.
    program: Option<(&'a Interpreter, Vec<f64>)>,
    /// The kernel's effort so far, in runs with doubles.
    pub effort: usize,
}

impl<'a> RisingPrecision<'a> {
    pub fn new(plan: Planned<'a>, symbols: Symbols<'a>, demand: Demand) -> Self {
        Self {
            plan,
            symbols,
            demand,
            zeros_from: BITS.len(),
            lowest: 0,
            solvers: Default::default(),
            program: None,
            effort: 0,
        }
    }

    /// For values in which whole orders cancel exactly, as those of a trace do. No precision would
    /// give their digits.
    pub fn with_zeros(self, are_expected: bool) -> Self {
        let level = if matches!(self.demand, Demand::Relative(_)) { 0 } else { 1 };
        Self { zeros_from: if are_expected { level } else { self.zeros_from }, ..self }
    }

    /// For parameters that two doubles could not tell from a pole.
    pub fn beside_a_pole(self) -> Self {
        Self { lowest: 3, ..self }
    }

    pub fn after_trying(self, program: Option<&'a Interpreter>) -> Self {
        Self { program: program.map(|program| (program, program.point(self.symbols))), ..self }
    }

    /// The transitions by straight-line code, if its bounds show every order to be good.
    fn by_program(&self, t: &Scalar) -> Option<Vec<Reading>> {
        let (program, point) = self.program.as_ref()?;
        let Guarded { estimates, largest_phase } =
            program.run(point, t.approximate().re, self.plan.tables())?;
        let tolerance = double_tolerance(largest_phase).min(SMALL_AMPLITUDE_TOLERANCE);
        let is_good = estimates.iter().all(|order| order.rounding <= tolerance * order.size);
        let transitions = estimates.chunks(self.plan.tables().orders);
        is_good.then(|| transitions.map(|orders| reading(orders, self.demand)).collect())
    }

    /// The transitions at `t`, and whether they meet the demand.
    pub fn read(&mut self, t: &Scalar) -> Result<(Vec<Reading>, bool)> {
        if let Some(readings) = self.by_program(t) {
            return Ok((readings, true));
        }
        let &Self { demand, zeros_from, lowest, .. } = &*self;
        let tables = self.plan.tables();
        let fan_in = 1.0 + tables.steps.len() as f64 / tables.vertices.len().max(1) as f64;
        let (needed, most_cost) = match demand {
            Demand::Digits(digits) => {
                (digits * 10 / 3 + GUARD_BITS, PATIENCE_FOR_DIGITS * MOST_COST)
            }
            _ => (0, MOST_COST),
        };
        let too_large = || {
            let lower = match demand {
                Demand::Digits(_) => "lower Options::order or Sampling::digits",
                _ => "lower Options::order",
            };
            Error::limit("past the limit of memory and work for one time")
                .remedies(&[lower, "choose final states with Options::to"])
        };
        // A run in double precision also measures what the others would cost.
        let mut best = self.at_level(lowest)?.ok_or_else(too_large)?.read(
            t,
            if needed > 0 { Demand::Double } else { demand },
            zeros_from <= lowest,
        )?;
        self.effort += best.effort;
        let mut has_digits = needed == 0;
        for level in (lowest + 1..BITS.len()).filter(|&level| BITS[level] >= needed) {
            let is_enough = has_digits
                && (best.verdict == Verdict::Good || (best.verdict == Verdict::Fair && level > 1));
            if is_enough
                || best.was_too_large
                || best.effort as f64 * fan_in * COSTS[level] > most_cost
            {
                break;
            }
            let Some(solver) = self.at_level(level)? else { break };
            let attempt = solver.read(t, demand, level >= zeros_from)?;
            self.effort += attempt.effort * COSTS[level] as usize;
            if attempt.was_too_large && attempt.verdict == Verdict::Poor {
                break;
            }
            best = attempt;
            has_digits = true;
        }
        if !has_digits || (best.was_too_large && best.verdict == Verdict::Poor) {
            return Err(too_large());
        }
        Ok((best.readings, best.verdict > Verdict::Poor))
    }

    /// There is none if a coefficient lies outside the range of that precision. It would be taken for
    /// zero, though a drive that grows may make it count.
    fn at_level(&mut self, level: usize) -> Result<Option<&mut (dyn Precision + 'a)>> {
        fn build<'a, R: Precise>(
            plan: Planned<'a>,
            symbols: Symbols,
        ) -> Result<Option<Box<dyn Precision + 'a>>> {
            let valuation = &mut Valuation::<R>::new(symbols);
            let solver: Box<dyn Precision> = match plan {
                Planned::Whole(plan) => {
                    Box::new(Solver::new(plan.tables(), plan.finite_inputs(valuation)?))
                }
                Planned::Chain(chain) => Box::new((chain.chain(valuation)?, plan.tables().orders)),
            };
            Ok((!valuation.has_left_range).then_some(solver))
        }
        let builders = [
            build::<f64>,
            build::<DoubleDouble>,
            build::<BigFloat<4>>,
            build::<BigFloat<8>>,
            build::<BigFloat<20>>,
            build::<BigFloat<64>>,
        ];
        if self.solvers[level].is_none() {
            self.solvers[level] = builders[level](self.plan, self.symbols)?;
        }
        Ok(self.solvers[level].as_deref_mut())
    }
}

impl<R: Precise> Precision for Solver<'_, R> {
    fn read(&mut self, t: &Scalar, demand: Demand, accepts_zero: bool) -> Result<PrecisionTrial> {
        let t = Valuation::<R>::at_defaults().of(t)?.z.re;
        let tolerance;
        (tolerance, self.goal) = tolerance_and_goal(demand, self.scale * t.to_f64().abs());
        let count = self.tables.orders;
        let (readings, verdict) = judged(self.orders(t), count, tolerance, demand, accepts_zero);
        Ok(PrecisionTrial {
            readings,
            verdict,
            effort: self.effort,
            was_too_large: self.was_too_large,
        })
    }
}

/// A chain, with the number of its orders.
impl<R: Precise> Precision for (Chain<'_, R>, usize) {
    fn read(&mut self, t: &Scalar, demand: Demand, accepts_zero: bool) -> Result<PrecisionTrial> {
        let (chain, count) = self;
        let t = Valuation::<R>::at_defaults().of(t)?;
        let tolerance;
        (tolerance, chain.goal) = tolerance_and_goal(demand, chain.largest_phase(t.z.re.to_f64()));
        let (readings, verdict) = judged(&chain.orders(t), *count, tolerance, demand, accepts_zero);
        Ok(PrecisionTrial {
            readings,
            verdict,
            effort: chain.effort,
            was_too_large: chain.was_too_large,
        })
    }
}

/// The relative error that is allowed, and that at which the kernel may stop.
fn tolerance_and_goal<R: Precise>(demand: Demand, largest_phase: f64) -> (R, R) {
    let is_double = R::epsilon().to_f64() == f64::EPSILON;
    let tolerance = match demand {
        Demand::Double if is_double => R::of(double_tolerance(largest_phase)),
        Demand::Double => R::of(RAISED_TOLERANCE),
        Demand::Relative(tolerance) => R::of(tolerance),
        Demand::Digits(digits) => (0..digits).fold(R::of(0.1), |power, _| power * 0.1),
    };
    (tolerance, if is_double { R::zero() } else { tolerance })
}

fn judged<R: Precise>(
    estimates: &[Estimate<R>],
    count: usize,
    tolerance: R,
    demand: Demand,
    accepts_zero: bool,
) -> (Vec<Reading>, Verdict) {
    let own = tolerance.larger(R::of(SMALL_AMPLITUDE_TOLERANCE));
    // Past the range of a double nothing more can be shown, and an order that cancels exactly
    // ends there.
    let is_lost = |estimate: &Estimate<R>| {
        (accepts_zero || estimate.rounding.to_f64() == 0.0) && estimate.size <= estimate.rounding
    };
    let settled: Vec<Estimate<R>> = estimates
        .iter()
        .map(|estimate| Estimate {
            rounding: if is_lost(estimate) { R::zero() } else { estimate.rounding },
            ..*estimate
        })
        .collect();
    let verdict = match orders_are_within(&settled, count, tolerance) {
        false => Verdict::Poor,
        true if settled
            .iter()
            .all(|estimate| is_within(estimate.rounding, estimate.size * own)) =>
        {
            Verdict::Good
        }
        true => Verdict::Fair,
    };
    (estimates.chunks(count).map(|orders| reading(orders, demand)).collect(), verdict)
}

fn double_tolerance(largest_phase: f64) -> f64 {
    (DOUBLE_TOLERANCE + TOLERANCE_PER_RADIAN * largest_phase).min(LOOSEST_TOLERANCE)
}

fn reading<R: Precise>(orders: &[Estimate<R>], demand: Demand) -> Reading {
    let double = |z: &Complex<R>| Complex64::new(z.re.to_f64() + 0.0, z.im.to_f64() + 0.0);
    let sum = orders.iter().fold(Complex::zero(), |sum, estimate| sum + estimate.value);
    // Writing a number down rounds it once more.
    let (digits, last_place) = match demand {
        Demand::Digits(digits) => (Some(digits), 5.0 * 10f64.powi(-(digits as i32))),
        _ if R::epsilon().to_f64() == f64::EPSILON => (None, 0.0),
        _ => (None, f64::EPSILON),
    };
    let digits = digits.map(|digits| {
        let written = |z: &Complex<R>| [z.re.decimal(digits), z.im.decimal(digits)];
        let orders = orders.iter().map(|estimate| written(&estimate.value)).collect();
        Box::new(Digits {
            amplitude: written(&sum),
            probability: sum.norm_sqr().decimal(digits),
            orders,
        })
    });
    let rounding = |estimate: &Estimate<R>| match estimate.rounding.to_f64()
        + last_place * estimate.value.size().to_f64()
    {
        _ if estimate.rounding.is_zero() => 0.0,
        0.0 => f64::from_bits(1),
        rounding => rounding,
    };
    Reading {
        amplitude: double(&sum),
        orders: orders.iter().map(|estimate| double(&estimate.value)).collect(),
        rounding: orders.iter().map(rounding).collect(),
        digits,
    }
}
