//! Runs the kernel at the lowest precision that gives every order.

use num_complex::Complex64;

use super::plan::Plan;
use super::precise::{Long, Pair, Precise};
use super::valuation::Valuation;
use crate::algebra::{Scalar, Symbol};
use crate::error::Result;
use crate::kernel::number::Complex;
use crate::kernel::solver::{Outcome, Solver, is_within, orders_are_within};

const BITS: [usize; 6] = [53, 103, 256, 512, 1280, 4096];
/// Unless digits were asked for, the precision rises only while steps × orders × bits stays below this.
const MOST_WORK: usize = 3_000_000_000;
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

trait Rung {
    fn read(&mut self, t: &Scalar, demand: Demand) -> Result<(Vec<Reading>, Verdict)>;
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
        let (needed, work) = match self.demand {
            Demand::Digits(digits) => (digits * 10 / 3 + 35, 0),
            _ => (0, self.plan.tables.steps.len() * (self.plan.tables.orders + 30)),
        };
        let mut level = BITS.iter().position(|&bits| bits >= needed).unwrap_or(BITS.len() - 1);
        loop {
            let demand = self.demand;
            let (readings, verdict) = self.rung(level)?.read(t, demand)?;
            let is_enough = verdict == Verdict::Good || (verdict == Verdict::Fair && level > 0);
            level += 1;
            if is_enough || BITS.get(level).is_none_or(|bits| level > 1 && work.saturating_mul(*bits) > MOST_WORK) {
                return Ok((readings, is_enough));
            }
        }
    }

    fn rung(&mut self, level: usize) -> Result<&mut (dyn Rung + 'a)> {
        fn build<'a, R: Precise>(plan: &'a Plan, symbols: Symbols) -> Result<Box<dyn Rung + 'a>> {
            let inputs = plan.inputs(&mut Valuation::<R>::new(symbols))?;
            if !inputs.are_finite() {
                return Err(crate::Error::request(
                    "an energy, a frequency or a coupling is not finite in double precision",
                ));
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
    fn read(&mut self, t: &Scalar, demand: Demand) -> Result<(Vec<Reading>, Verdict)> {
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
        Ok((outcomes.chunks(count).map(|orders| reading(orders, demand)).collect(), verdict))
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
