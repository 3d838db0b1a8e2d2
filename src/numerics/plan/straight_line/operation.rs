//! The operations, and a builder in which each exists once.

use std::collections::BTreeSet;
use std::ops::Neg;

use smallvec::SmallVec;

use crate::algebra::Interner;
use crate::kernel::bounded::ARGUMENT_SHARE;
use crate::kernel::id_types;
use crate::kernel::number::Real;
use crate::precision::DoubleDouble;

id_types! {
    /// A place in a list of operations.
    OperationId
}

/// A double-double that can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant([u64; 2]);

impl Constant {
    pub fn new(value: f64) -> Self {
        Self::precise(DoubleDouble::of(value))
    }

    pub fn precise(value: DoubleDouble) -> Self {
        Self(
            [value.to_f64(), (value - DoubleDouble::of(value.to_f64())).to_f64() + 0.0]
                .map(f64::to_bits),
        )
    }

    /// The nearest double.
    pub fn value(self) -> f64 {
        f64::from_bits(self.0[0])
    }

    /// What that lacks.
    pub fn low(self) -> f64 {
        f64::from_bits(self.0[1])
    }
}

/// Σ k·x
pub type LinearForm = Vec<(Constant, OperationId)>;

/// Each is a method or an operator of `kernel::bounded`, and gives a real number or a phase.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    One,
    Time,
    /// A place in the symbols.
    Parameter(usize),
    /// Without its derivative.
    Fixed(OperationId),
    Scale(OperationId, Constant),
    Add(OperationId, OperationId),
    Subtract(OperationId, OperationId),
    Multiply(OperationId, OperationId),
    Inverse(OperationId),
    Sqrt(OperationId),
    Exp(OperationId),
    Gap(LinearForm),
    /// exp(i·t·Σ k·x)
    Phase(LinearForm),
    /// The phase of any angle, with a majorant for each part.
    CosSin(OperationId),
    PhaseProduct(OperationId, OperationId),
    PhaseQuotient(OperationId, OperationId),
    Cos(OperationId),
    Sin(OperationId),
}

impl Operation {
    pub fn operands(&self) -> SmallVec<[OperationId; 2]> {
        use Operation::*;
        match self {
            One | Time | Parameter(_) => SmallVec::new(),
            Fixed(x)
            | Scale(x, _)
            | Inverse(x)
            | Sqrt(x)
            | Exp(x)
            | CosSin(x)
            | Cos(x)
            | Sin(x) => [*x].into_iter().collect(),
            Add(x, y)
            | Subtract(x, y)
            | Multiply(x, y)
            | PhaseProduct(x, y)
            | PhaseQuotient(x, y) => [*x, *y].into(),
            Gap(form) | Phase(form) => form.iter().map(|(_, x)| *x).collect(),
        }
    }

    /// The count n for which its error is within n · epsilon · majorant, given its operands'
    /// counts. What enters a gap or a phase counts as exact: its rounding moves all nodes in step,
    /// so no cancellation amplifies it.
    fn roundings(&self, of: impl Fn(&OperationId) -> f64) -> f64 {
        use Operation::*;
        match self {
            One => 0.0,
            Time | Parameter(_) => 0.5,
            Fixed(x) | Cos(x) | Sin(x) => of(x),
            Scale(x, k) if k.value().abs().log2().fract() == 0.0 && k.low() == 0.0 => of(x),
            Scale(x, _) => of(x) + 1.0,
            Add(x, y) | Subtract(x, y) => of(x).max(of(y)) + 0.5,
            Multiply(x, y) => of(x) + of(y) + 0.5,
            Inverse(x) | Sqrt(x) => of(x) + 0.5,
            Exp(x) | CosSin(x) => (of(x) / ARGUMENT_SHARE).max(1.0),
            Gap(form) => 0.5 * form.len().max(2).pow(2) as f64 / 4.0,
            // A test of `bounded` holds this.
            Phase(_) => 4.0,
            PhaseProduct(x, y) | PhaseQuotient(x, y) => of(x) + of(y) + 1.25,
        }
    }
}

/// An operation or its negative. Signs cost nothing, since sums take them up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operand {
    pub id: OperationId,
    pub is_negative: bool,
}

impl Neg for Operand {
    type Output = Self;

    fn neg(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }
}

/// A part that is `None` is zero, so real values stay real.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ComplexOperand {
    pub re: Option<Operand>,
    pub im: Option<Operand>,
}

impl From<Operand> for ComplexOperand {
    fn from(re: Operand) -> Self {
        Self { re: Some(re), im: None }
    }
}

impl Neg for ComplexOperand {
    type Output = Self;

    fn neg(self) -> Self {
        Self { re: self.re.map(Neg::neg), im: self.im.map(Neg::neg) }
    }
}

/// Each operation comes after its operands.
#[derive(Default)]
pub struct Operations {
    pub list: Interner<OperationId, Operation>,
    roundings: Vec<f64>,
}

impl Operations {
    pub fn push(&mut self, operation: Operation) -> Operand {
        let roundings = operation.roundings(|id| self.roundings(*id));
        let id = self.list.intern(operation);
        self.roundings.resize(self.list.len(), roundings);
        Operand { id, is_negative: false }
    }

    pub fn roundings(&self, id: OperationId) -> f64 {
        self.roundings[id.index()]
    }

    /// An operation that has the operand's sign too.
    pub fn signed(&mut self, x: Operand) -> OperationId {
        if x.is_negative { self.push(Operation::Scale(x.id, Constant::new(-1.0))).id } else { x.id }
    }

    pub fn constant(&mut self, value: DoubleDouble) -> Option<Operand> {
        let one = self.push(Operation::One);
        (!value.is_zero()).then(|| self.scale(one, value))
    }

    pub fn scale(&mut self, x: Operand, k: DoubleDouble) -> Operand {
        let id = if k.abs() == DoubleDouble::one() {
            x.id
        } else {
            self.push(Operation::Scale(x.id, Constant::precise(k.abs()))).id
        };
        Operand { id, is_negative: x.is_negative != (k < DoubleDouble::zero()) }
    }

    fn as_constant(&self, id: OperationId) -> Option<DoubleDouble> {
        match self.list[id] {
            Operation::One => Some(DoubleDouble::one()),
            Operation::Scale(x, k) if self.list[x] == Operation::One => {
                Some(DoubleDouble::of(k.value()) + DoubleDouble::of(k.low()))
            }
            _ => None,
        }
    }

    pub fn multiply(&mut self, x: Option<Operand>, y: Option<Operand>) -> Option<Operand> {
        let (x, y) = (x?, y?);
        let [a, b] = [x.id.min(y.id), x.id.max(y.id)].map(|id| Operand { id, is_negative: false });
        let size = match (self.as_constant(a.id), self.as_constant(b.id)) {
            (Some(k), _) => self.scale(b, k),
            (_, Some(k)) => self.scale(a, k),
            _ => self.push(Operation::Multiply(a.id, b.id)),
        };
        Some(if x.is_negative == y.is_negative { size } else { -size })
    }

    pub fn add(&mut self, x: Option<Operand>, y: Option<Operand>) -> Option<Operand> {
        let (Some(x), Some(y)) = (x, y) else { return x.or(y) };
        let (first, second) = if x.id <= y.id { (x, y) } else { (y, x) };
        let operation = match first.is_negative == second.is_negative {
            true => Operation::Add(first.id, second.id),
            // Even x − x keeps its majorant, since two constants may have rounded alike.
            false => Operation::Subtract(first.id, second.id),
        };
        Some(Operand { is_negative: first.is_negative, ..self.push(operation) })
    }

    pub fn sum(&mut self, x: ComplexOperand, y: ComplexOperand) -> ComplexOperand {
        ComplexOperand { re: self.add(x.re, y.re), im: self.add(x.im, y.im) }
    }

    pub fn product(&mut self, x: ComplexOperand, y: ComplexOperand) -> ComplexOperand {
        let pairs = [(x.re, y.re), (x.im, y.im), (x.re, y.im), (x.im, y.re)];
        let [both_real, both_imaginary, first, second] = pairs.map(|(a, b)| self.multiply(a, b));
        ComplexOperand {
            re: self.add(both_real, both_imaginary.map(Neg::neg)),
            im: self.add(first, second),
        }
    }

    /// `None` for zero.
    pub fn inverse(&mut self, x: ComplexOperand) -> Option<ComplexOperand> {
        let mut of_real = |x: Operand| Operand {
            is_negative: x.is_negative,
            ..self.push(Operation::Inverse(x.id))
        };
        Some(match (x.re, x.im) {
            (Some(re), None) => of_real(re).into(),
            (None, im) => ComplexOperand { re: None, im: Some(-of_real(im?)) },
            (re, im) => {
                let mirrored = ComplexOperand { re, im: im.map(Neg::neg) };
                let square = ComplexOperand { im: None, ..self.product(x, mirrored) };
                let inverse = self.inverse(square)?;
                self.product(mirrored, inverse)
            }
        })
    }

    /// Those that the roots need, in order, but for what `is_known` and all behind it.
    pub fn needed_by(
        &self,
        roots: impl IntoIterator<Item = OperationId>,
        is_known: impl Fn(OperationId) -> bool,
    ) -> Vec<OperationId> {
        let (mut waiting, mut found): (Vec<_>, _) = (roots.into_iter().collect(), BTreeSet::new());
        while let Some(id) = waiting.pop() {
            if !is_known(id) && found.insert(id) {
                waiting.extend(self.list[id].operands());
            }
        }
        found.into_iter().collect()
    }
}
