//! Runs the operations at one point.

use super::program::Program;
use super::registers::Assembly;
use crate::algebra::{Atom, Scalar, Symbol};
use crate::kernel::bounded::Bounded;
use crate::kernel::number::Complex;
use crate::kernel::solution::Estimate;
use crate::kernel::tables::Tables;
use crate::precision::{DoubleDouble, Valuation};

/// Past this phase, the range reduction of the sine no longer holds.
const LARGEST_PHASE: f64 = 1e14;

/// The amplitudes by transition and then by order, each with a bound on its error.
pub struct Guarded {
    pub estimates: Vec<Estimate>,
    pub largest_phase: f64,
}

/// A program that is ready to run.
pub struct Interpreter {
    program: Program,
    assembly: Assembly,
}

impl Interpreter {
    pub fn new(program: Program) -> Self {
        Self { assembly: Assembly::new(&program), program }
    }

    /// The parameters' values. One that has none is NaN, and fails any guard that it reaches.
    pub fn point(&self, value_of: &dyn Fn(&Symbol) -> Option<Scalar>) -> Vec<f64> {
        let value = |atom: &Atom| {
            Some(
                Valuation::<DoubleDouble>::new(value_of)
                    .of(&atom.clone().into())
                    .ok()?
                    .z
                    .to_f64()
                    .re,
            )
        };
        self.program.symbols.iter().map(|atom| value(atom).unwrap_or(f64::NAN)).collect()
    }

    /// Nothing is given where a bound is not finite, as on a resonance.
    pub fn run(&self, point: &[f64], t: f64, tables: &Tables) -> Option<Guarded> {
        let point: Vec<_> = point.iter().map(|&x| Bounded::new(x)).collect();
        let registers = self.assembly.bytecode().run(&point, Bounded::new(t));
        let phase = registers[self.assembly.largest_phase as usize].size;
        let zero = Estimate { value: Complex::zero(), rounding: 0.0, size: 0.0 };
        let mut estimates = vec![zero; tables.transitions * tables.orders];
        for (output, parts) in self.program.outputs.iter().zip(&self.assembly.outputs) {
            let [re, im] = parts.map(|(at, factor)| registers[at as usize] * factor);
            let value = Complex { re: re.value, im: im.value };
            let size = re.size + im.size;
            let rounding = f64::EPSILON * (output.roundings + phase) * size + f64::MIN_POSITIVE;
            estimates[output.transition * tables.orders + output.order] =
                Estimate { value, rounding, size: value.size() };
        }
        let is_finite = estimates.iter().all(|estimate| estimate.rounding.is_finite());
        (is_finite && phase < LARGEST_PHASE).then_some(Guarded { estimates, largest_phase: phase })
    }
}
