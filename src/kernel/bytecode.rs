//! Straight-line code as a table, for formulas that would take too long to compile.

use super::bounded::{Lanes, Number, Phase};

/// One point alone.
impl Lanes for f64 {
    const COUNT: usize = 1;
    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        lane(0)
    }
    #[inline(always)]
    fn get(&self, _: usize) -> f64 {
        *self
    }
}

/// The first field is the register to write. Real numbers and phases have registers of their own.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    One(u32),
    Time(u32),
    Parameter(u32, u32),
    Fixed(u32, u32),
    /// By a double-double.
    Scale(u32, u32, f64, f64),
    Add(u32, u32, u32),
    Sub(u32, u32, u32),
    Mul(u32, u32, u32),
    Inverse(u32, u32),
    Sqrt(u32, u32),
    Exp(u32, u32),
    /// These two take the start and the end of their rows in `Bytecode::terms`.
    Gap(u32, u32, u32),
    PhaseOf(u32, u32, u32),
    CosSin(u32, u32),
    PhaseProduct(u32, u32, u32),
    PhaseQuotient(u32, u32, u32),
    Cos(u32, u32),
    Sin(u32, u32),
}

pub struct Bytecode<'a> {
    pub instructions: &'a [Instruction],
    /// (factor, register)
    pub terms: &'a [(f64, u32)],
    pub registers: usize,
    pub phase_registers: usize,
}

impl Bytecode<'_> {
    /// Gives the real registers as they are at the end.
    #[inline(always)]
    pub fn run<N: Number>(&self, params: &[N], t: N) -> Vec<N> {
        let mut reals = vec![t; self.registers];
        let mut phases = vec![Phase { cos: t, sin: t }; self.phase_registers];
        self.run_in(params, t, &mut reals, &mut phases);
        reals
    }

    /// The same in the caller's registers, whatever they hold.
    #[inline(always)]
    pub fn run_in<N: Number>(&self, params: &[N], t: N, reals: &mut [N], phases: &mut [Phase<N>]) {
        use self::Instruction::*;
        let one = N::one();
        reals.fill(one);
        for &instruction in self.instructions {
            let (real, phase) = (|at: u32| reals[at as usize], |at: u32| phases[at as usize]);
            let terms = |start: u32, end: u32| {
                self.terms[start as usize..end as usize].iter().map(|&(k, at)| (k, real(at)))
            };
            match instruction {
                One(to) => reals[to as usize] = one,
                Time(to) => reals[to as usize] = t,
                Parameter(to, at) => reals[to as usize] = params[at as usize],
                Fixed(to, x) => reals[to as usize] = real(x).fixed(),
                Scale(to, x, high, 0.0) => reals[to as usize] = real(x) * high,
                Scale(to, x, high, low) => reals[to as usize] = real(x) * high + real(x) * low,
                Add(to, x, y) => reals[to as usize] = real(x) + real(y),
                Sub(to, x, y) => reals[to as usize] = real(x) - real(y),
                Mul(to, x, y) => reals[to as usize] = real(x) * real(y),
                Inverse(to, x) => reals[to as usize] = real(x).inverse(),
                Sqrt(to, x) => reals[to as usize] = real(x).sqrt(),
                Exp(to, x) => reals[to as usize] = real(x).exp(),
                Gap(to, start, end) => reals[to as usize] = N::gap(terms(start, end)),
                Cos(to, x) => reals[to as usize] = phase(x).cos,
                Sin(to, x) => reals[to as usize] = phase(x).sin,
                PhaseOf(to, start, end) => phases[to as usize] = N::phase(terms(start, end), t),
                CosSin(to, x) => phases[to as usize] = real(x).cos_sin(),
                PhaseProduct(to, x, y) => phases[to as usize] = phase(x) * phase(y),
                PhaseQuotient(to, x, y) => phases[to as usize] = phase(x) / phase(y),
            }
        }
    }
}
