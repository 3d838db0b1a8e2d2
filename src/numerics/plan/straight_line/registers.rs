//! The operations as instructions on few registers, which stay in the processor's cache.

use rustc_hash::FxHashMap;

use super::operation::{LinearForm, Operand, Operation, OperationId};
use super::program::Program;
use crate::kernel::bytecode::{Bytecode, Instruction};

pub struct Assembly {
    pub instructions: Vec<Instruction>,
    pub terms: Vec<(f64, u32)>,
    pub registers: usize,
    pub phase_registers: usize,
    /// For each part of each output, its register and the factor on that.
    pub outputs: Vec<[(u32, f64); 2]>,
    pub largest_phase: u32,
}

fn is_phase(operation: &Operation) -> bool {
    use Operation::*;
    matches!(operation, Phase(_) | CosSin(_) | PhaseProduct(..) | PhaseQuotient(..))
}

impl Assembly {
    pub fn new(program: &Program) -> Self {
        let list = &program.operations.list;
        let mut last_users = FxHashMap::default();
        for &id in &program.needed {
            last_users.extend(list[id].operands().into_iter().map(|operand| (operand, id)));
        }
        program.roots().for_each(|root| _ = last_users.remove(&root));
        // Register 0 is never written, and so holds 1.
        let mut counts = [1, 0];
        let mut free = [Vec::new(), Vec::new()];
        let mut registers = FxHashMap::default();
        let mut instructions = Vec::new();
        let mut terms = Vec::new();
        for &id in &program.needed {
            for operand in list[id].operands() {
                if last_users.get(&operand) == Some(&id) {
                    last_users.remove(&operand);
                    free[usize::from(is_phase(&list[operand]))].push(registers[&operand]);
                }
            }
            let kind = usize::from(is_phase(&list[id]));
            let to = free[kind].pop().unwrap_or(counts[kind]);
            counts[kind] = counts[kind].max(to + 1);
            instructions.push(instruction(&list[id], to, |operand| registers[operand], &mut terms));
            registers.insert(id, to);
        }
        let part = |part: Option<Operand>| {
            part.map_or((0, 0.0), |part| {
                (registers[&part.id], if part.is_negative { -1.0 } else { 1.0 })
            })
        };
        Self {
            instructions,
            terms,
            registers: counts[0] as usize,
            phase_registers: counts[1] as usize,
            outputs: program
                .outputs
                .iter()
                .map(|output| [output.value.re, output.value.im].map(part))
                .collect(),
            largest_phase: registers[&program.largest_phase],
        }
    }

    pub fn bytecode(&self) -> Bytecode<'_> {
        let Self { instructions, terms, registers, phase_registers, .. } = self;
        Bytecode { instructions, terms, registers: *registers, phase_registers: *phase_registers }
    }
}

fn instruction(
    operation: &Operation,
    to: u32,
    register: impl Fn(&OperationId) -> u32,
    terms: &mut Vec<(f64, u32)>,
) -> Instruction {
    let mut with_terms = |kind: fn(u32, u32, u32) -> Instruction, form: &LinearForm| {
        let start = terms.len() as u32;
        terms.extend(form.iter().map(|(k, x)| (k.value(), register(x))));
        kind(to, start, terms.len() as u32)
    };
    match operation {
        Operation::One => Instruction::One(to),
        Operation::Time => Instruction::Time(to),
        Operation::Parameter(place) => Instruction::Parameter(to, *place as u32),
        Operation::Fixed(x) => Instruction::Fixed(to, register(x)),
        Operation::Scale(x, k) => Instruction::Scale(to, register(x), k.value(), k.low()),
        Operation::Add(x, y) => Instruction::Add(to, register(x), register(y)),
        Operation::Subtract(x, y) => Instruction::Sub(to, register(x), register(y)),
        Operation::Multiply(x, y) => Instruction::Mul(to, register(x), register(y)),
        Operation::Inverse(x) => Instruction::Inverse(to, register(x)),
        Operation::Sqrt(x) => Instruction::Sqrt(to, register(x)),
        Operation::Exp(x) => Instruction::Exp(to, register(x)),
        Operation::Gap(form) => with_terms(Instruction::Gap, form),
        Operation::Phase(form) => with_terms(Instruction::PhaseOf, form),
        Operation::CosSin(x) => Instruction::CosSin(to, register(x)),
        Operation::PhaseProduct(x, y) => Instruction::PhaseProduct(to, register(x), register(y)),
        Operation::PhaseQuotient(x, y) => Instruction::PhaseQuotient(to, register(x), register(y)),
        Operation::Cos(x) => Instruction::Cos(to, register(x)),
        Operation::Sin(x) => Instruction::Sin(to, register(x)),
    }
}
