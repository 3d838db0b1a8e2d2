//! Runs the kernel at the lowest precision that gives every order.

use num_complex::Complex64;

use super::plan::Plan;
use super::precise::{Long, Pair, Precise};
use super::valuation::Valuation;
use crate::algebra::{Scalar, Symbol};
use crate::error::{Error, Result};
use crate::kernel::number::Complex;
use crate::kernel::solver::{Outcome, Solver, is_within, orders_are_within};

const BITS: [usize; 6] = [53, 103, 256, 512, 1280, 4096];
/// What a run costs at each precision, in runs with `f64`. More digits take longer series too.
const COSTS: [f64; BITS.len()] = [1.0, 8.0, 600.0, 1500.0, 12_000.0, 200_000.0];
/// The precision rises by itself only while the cost of one time stays below this.
const MOST_COST: f64 = 1e10;
/// Digits that were asked for may cost this many times more.
const PATIENCE_FOR_DIGITS: f64 = 20.0;
/// An amplitude that is small within its order is still given to this relative error, if two doubles can.
const SMALL_AMPLITUDE_TOLERANCE: f64 = 1e-8;

/// The error allowed, relative to the size of an order.
#[derive(Clone, Copy, Debug)]
pub enum Demand {
    /// What `f64` gives where nothing cancels. That allows for the rounding of large phases.
    Double,
    /// This, however large the phases are.
    Relative(f64),
    Digits(usize),
}

/// One transition at one time.
#[derive(Clone, Debug)]
pub struct Reading {
    pub amplitude: Complex64,
    pub orders: Vec<Complex64>,
    pub rounding: Vec<f64>,
    pub digits: Option<Box<Digits>>,
}

/// The same numbers, with the digits that were asked for.
#[derive(Clone, Debug)]
pub struct Digits {
    pub amplitude: [String; 2],
    pub probability: String,
    pub orders: Vec<[String; 2]>,
}

type Symbols<'a> = &'a dyn Fn(&Symbol) -> Option<Scalar>;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Verdict {
    Poor,
    /// Each order is given, but not each of its small amplitudes.
    Fair,
    Good,
}

struct Attempt {
    readings: Vec<Reading>,
    verdict: Verdict,
    /// See `Solver`.
    effort: usize,
    was_too_large: bool,
}

trait Rung {
    fn read(&mut self, t: &Scalar, demand: Demand) -> Result<Attempt>;
}

pub struct Ladder<'a> {
    plan: &'a Plan,
    symbols: Symbols<'a>,
    demand: Demand,
    rungs: [Option<Box<dyn Rung + 'a>>; BITS.len()],
}

impl<'a> Ladder<'a> {
    pub fn new(plan: &'a Plan, symbols: Symbols<'a>, demand: Demand) -> Self {
        Self { plan, symbols, demand, rungs: Default::default() }
    }

    /// The transitions at `t`, and whether they meet the demand.
    pub fn read(&mut self, t: &Scalar) -> Result<(Vec<Reading>, bool)> {
        let (demand, tables) = (self.demand, &self.plan.tables);
        let fan_in = 1.0 + tables.steps.len() as f64 / tables.vertices.len().max(1) as f64;
        let (needed, most_cost) = match demand {
            Demand::Digits(digits) => (digits * 10 / 3 + 35, PATIENCE_FOR_DIGITS * MOST_COST),
            _ => (0, MOST_COST),
        };
        let too_large = || {
            Error::limit("past the limit of memory and work for one time")
                .help("lower --order or --digits, or choose final states with --to")
        };
        // A run in double precision also measures what the others would cost.
        let mut best = self.rung(0)?.read(t, if needed > 0 { Demand::Double } else { demand })?;
        let mut has_digits = needed == 0;
        for level in (1..BITS.len()).filter(|&level| BITS[level] >= needed) {
            let is_enough =
                has_digits && (best.verdict == Verdict::Good || (best.verdict == Verdict::Fair && level > 1));
            if is_enough || best.was_too_large || best.effort as f64 * fan_in * COSTS[level] > most_cost {
                break;
            }
            let attempt = self.rung(level)?.read(t, demand)?;
            if attempt.was_too_large && attempt.verdict == Verdict::Poor {
                break;
            }
            (best, has_digits) = (attempt, true);
        }
        if !has_digits || (best.was_too_large && best.verdict == Verdict::Poor) {
            return Err(too_large());
        }
        Ok((best.readings, best.verdict > Verdict::Poor))
    }

    fn rung(&mut self, level: usize) -> Result<&mut (dyn Rung + 'a)> {
        fn build<'a, R: Precise>(plan: &'a Plan, symbols: Symbols) -> Result<Box<dyn Rung + 'a>> {
            let inputs = plan.inputs(&mut Valuation::<R>::new(symbols))?;
            if !inputs.are_finite() {
                return Err(Error::request("an energy, a frequency or a coupling is not finite in double precision"));
            }
            Ok(Box::new(Solver::new(plan.tables(), inputs)))
        }
        let builders = [
            build::<f64>,
            build::<Pair>,
            build::<Long<256>>,
            build::<Long<512>>,
            build::<Long<1280>>,
            build::<Long<4096>>,
        ];
        let rung = match self.rungs[level].take() {
            Some(rung) => rung,
            None => builders[level](self.plan, self.symbols)?,
        };
        Ok(&mut **self.rungs[level].insert(rung))
    }
}

impl<R: Precise> Rung for Solver<'_, R> {
    fn read(&mut self, t: &Scalar, demand: Demand) -> Result<Attempt> {
        let t = Valuation::<R>::at_defaults().of(t)?.z.re;
        let is_double = R::epsilon().to_f64() == f64::EPSILON;
        let tolerance = match demand {
            Demand::Double if is_double => R::of((1e-11 + 4e-14 * self.scale * t.to_f64().abs()).min(1e-6)),
            Demand::Double => R::of(1e-13),
            Demand::Relative(tolerance) => R::of(tolerance),
            Demand::Digits(digits) => (0..digits).fold(R::of(0.1), |power, _| power.scaled(0.1)),
        };
        self.goal = if is_double { R::zero() } else { tolerance.clone() };
        let count = self.tables.orders;
        let outcomes = self.orders(&t);
        let own = tolerance.clone().larger(R::of(SMALL_AMPLITUDE_TOLERANCE));
        // Past the range of a double nothing more can be shown, and an order that cancels exactly ends there.
        let is_lost = |outcome: &Outcome<R>| outcome.rounding.to_f64() == 0.0 && outcome.size <= outcome.rounding;
        let settled: Vec<Outcome<R>> = outcomes
            .iter()
            .map(|outcome| Outcome {
                rounding: if is_lost(outcome) { R::zero() } else { outcome.rounding.clone() },
                ..outcome.clone()
            })
            .collect();
        let verdict = match orders_are_within(&settled, count, &tolerance) {
            false => Verdict::Poor,
            true if settled.iter().all(|outcome| is_within(&outcome.rounding, &outcome.size.times(&own))) => {
                Verdict::Good
            }
            true => Verdict::Fair,
        };
        let readings = outcomes.chunks(count).map(|orders| reading(orders, demand)).collect();
        Ok(Attempt { readings, verdict, effort: self.effort, was_too_large: self.was_too_large })
    }
}

fn reading<R: Precise>(orders: &[Outcome<R>], demand: Demand) -> Reading {
    let double = |z: &Complex<R>| Complex64::new(z.re.to_f64() + 0.0, z.im.to_f64() + 0.0);
    let sum = orders.iter().fold(Complex::zero(), |sum, outcome| sum.plus(&outcome.value));
    // Writing a number down rounds it once more.
    let (digits, last_place) = match demand {
        Demand::Digits(digits) => (Some(digits), 5.0 * 10f64.powi(-(digits as i32))),
        _ if R::epsilon().to_f64() == f64::EPSILON => (None, 0.0),
        _ => (None, f64::EPSILON),
    };
    let digits = digits.map(|digits| {
        let written = |z: &Complex<R>| [z.re.decimal(digits), z.im.decimal(digits)];
        let orders = orders.iter().map(|outcome| written(&outcome.value)).collect();
        Box::new(Digits { amplitude: written(&sum), probability: sum.norm_sqr().decimal(digits), orders })
    });
    let rounding = |outcome: &Outcome<R>| match outcome.rounding.to_f64() + last_place * outcome.value.size().to_f64() {
        _ if outcome.rounding.is_zero() => 0.0,
        0.0 => f64::from_bits(1),
        rounding => rounding,
    };
    Reading {
        amplitude: double(&sum),
        orders: orders.iter().map(|outcome| double(&outcome.value)).collect(),
        rounding: orders.iter().map(rounding).collect(),
        digits,
    }
}
