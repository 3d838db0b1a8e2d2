//! Exact values as operations: couplings, gaps and phases.

use std::collections::BTreeMap;
use std::ops::Neg;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::operation::{
    ComplexOperand, Constant, LinearForm, Operand, Operation, OperationId, Operations,
};
use crate::algebra::{Atom, AtomKind, Function, Monomial, Rational, Scalar};
use crate::diagnostics::stack;
use crate::kernel::number::{Complex, Real};
use crate::kernel::value::Value;
use crate::precision::{DoubleDouble, Valuation};

/// A phase is a product of powers of a few others, up to this one. Each power adds roundings.
const HIGHEST_POWER: i64 = 32;

/// What an operation stands for, if a reader would want to know.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub quantity: PhysicalRole,
    pub value: Scalar,
    /// `Re` or `Im`, for a part of a complex value.
    pub part: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PhysicalRole {
    /// The value is the gap.
    InverseGap,
    Coupling,
    /// The value is y, in exp(iyt).
    Phase,
}

/// A phase or its conjugate.
#[derive(Clone, Copy)]
struct PhaseOperand {
    id: OperationId,
    is_conjugate: bool,
}

/// Each method gives `None` for what these operations can't do, such as the root of a complex
/// value.
pub struct Translator<'a> {
    pub operations: Operations,
    pub meanings: FxHashMap<OperationId, Annotation>,
    symbols: &'a [Atom],
    values: FxHashMap<Scalar, ComplexOperand>,
    inverse_gaps: FxHashMap<Scalar, ComplexOperand>,
    phases: FxHashMap<Scalar, PhaseOperand>,
    /// For a monomial, the coefficient of which all its coefficients in a phase are small
    /// multiples.
    units: FxHashMap<Monomial, Rational>,
    /// The largest factor that each operation has in a gap or a phase.
    largest_factors: BTreeMap<OperationId, f64>,
}

fn has_symbols(atom: &Atom) -> bool {
    atom.symbol().is_some() || atom.inner().is_some_and(|inner| !inner.is_constant())
}

fn number(constant: &Scalar) -> Option<Complex<DoubleDouble>> {
    Valuation::at_defaults().of(constant).ok().filter(Value::is_finite).map(|value| value.z)
}

impl<'a> Translator<'a> {
    pub fn new(symbols: &'a [Atom]) -> Self {
        let (operations, meanings, values, inverse_gaps, phases, units, largest_factors) =
            Default::default();
        Self { operations, meanings, symbols, values, inverse_gaps, phases, units, largest_factors }
    }

    pub fn of(&mut self, value: &Scalar) -> Option<ComplexOperand> {
        if let Some(known) = self.values.get(value) {
            return Some(*known);
        }
        let mut sum = ComplexOperand::default();
        for (monomial, constant) in value.group_by(has_symbols) {
            let Complex { re, im } = number(&constant)?;
            let product = self.monomial(&monomial)?;
            let constant = ComplexOperand {
                re: self.operations.constant(re),
                im: self.operations.constant(im),
            };
            let term = self.operations.product(product, constant);
            sum = self.operations.sum(sum, term);
        }
        self.values.insert(value.clone(), sum);
        Some(sum)
    }

    pub fn coupling(&mut self, value: &Scalar) -> Option<ComplexOperand> {
        self.of(value).inspect(|&operand| self.label(operand, PhysicalRole::Coupling, value))
    }

    fn label(&mut self, operand: ComplexOperand, quantity: PhysicalRole, value: &Scalar) {
        let real = operand.im.map(|_| "Re");
        for (part, name) in [(operand.re, real), (operand.im, Some("Im"))] {
            let Some(Operand { id, is_negative }) = part else { continue };
            let value = if is_negative { -value } else { value.clone() };
            if quantity != PhysicalRole::Coupling || !value.is_constant() {
                self.meanings.entry(id).or_insert(Annotation { quantity, value, part: name });
            }
        }
    }

    fn monomial(&mut self, monomial: &Monomial) -> Option<ComplexOperand> {
        let mut product = self.operations.push(Operation::One).into();
        for (atom, power) in &monomial.factors {
            let base = stack::with_room(|| self.atom(atom))?;
            let base = if *power < 0 { self.operations.inverse(base)? } else { base };
            (0..power.abs()).for_each(|_| product = self.operations.product(product, base));
        }
        Some(product)
    }

    fn atom(&mut self, atom: &Atom) -> Option<ComplexOperand> {
        let (function, argument) = match atom.kind() {
            AtomKind::Pi => return self.of(&atom.clone().into()),
            AtomKind::Sum(sum) => return self.of(sum),
            AtomKind::Symbol(symbol) if symbol.is_abbreviation => {
                return self.of(symbol.default.as_ref()?);
            }
            AtomKind::Symbol(symbol) => {
                let place = self.symbols.iter().position(|other| other == atom)?;
                let parameter = self.operations.push(Operation::Parameter(place));
                let fixed =
                    symbol.integer.then(|| self.operations.push(Operation::Fixed(parameter.id)));
                return Some(fixed.unwrap_or(parameter).into());
            }
            AtomKind::Function(function, argument) => (*function, argument),
        };
        let ComplexOperand { re, im } = self.of(argument)?;
        let operations = &mut self.operations;
        let mut apply = |operation: fn(OperationId) -> Operation, x: Operand| {
            let argument = operations.signed(x);
            operations.push(operation(argument))
        };
        Some(match (function, re, im) {
            (Function::Sqrt, Some(x), None) if argument.is_on_cut() => {
                ComplexOperand { re: None, im: Some(apply(Operation::Sqrt, -x)) }
            }
            (Function::Sqrt, Some(x), None) => apply(Operation::Sqrt, x).into(),
            (Function::Cos | Function::Sin, Some(x), None) => {
                let both = apply(Operation::CosSin, x);
                apply(if function == Function::Cos { Operation::Cos } else { Operation::Sin }, both)
                    .into()
            }
            (Function::Exp, Some(x), None) => apply(Operation::Exp, x).into(),
            (Function::Exp, re, Some(angle)) => {
                let both = apply(Operation::CosSin, angle);
                let phase = ComplexOperand {
                    re: Some(apply(Operation::Cos, both)),
                    im: Some(apply(Operation::Sin, both)),
                };
                re.map(|x| apply(Operation::Exp, x))
                    .map_or(phase, |size| operations.product(phase, size.into()))
            }
            _ => return None,
        })
    }

    /// The real and the imaginary part of a frequency. Each constant is a double-double.
    fn linear_forms(&mut self, frequency: &Scalar) -> Option<[LinearForm; 2]> {
        let mut forms = [LinearForm::new(), LinearForm::new()];
        for (monomial, constant) in frequency.group_by(has_symbols) {
            let k = number(&constant)?;
            let x = self.monomial(&monomial)?;
            for (part, k, x) in
                [(0, k.re, x.re), (0, -k.im, x.im), (1, k.re, x.im), (1, k.im, x.re)]
            {
                let Some(Operand { id, is_negative }) = x else { continue };
                let k = if is_negative { -k } else { k };
                let halves = [Constant::precise(k).value(), Constant::precise(k).low()];
                forms[part].extend(
                    halves.into_iter().filter(|k| *k != 0.0).map(|k| (Constant::new(k), id)),
                );
                let largest = self.largest_factors.entry(id).or_default();
                *largest = largest.max(halves[0].abs());
            }
        }
        Some(forms)
    }

    fn sum(&mut self, form: LinearForm) -> Option<Operand> {
        (!form.is_empty()).then(|| self.operations.push(Operation::Gap(form)))
    }

    pub fn inverse_gap(&mut self, gap: &Scalar) -> Option<ComplexOperand> {
        if gap.leads_negative() {
            return self.inverse_gap(&-gap).map(Neg::neg);
        }
        if let Some(known) = self.inverse_gaps.get(gap) {
            return Some(*known);
        }
        let [re, im] = self.linear_forms(gap)?.map(|form| self.sum(form));
        let inverse = self.operations.inverse(ComplexOperand { re, im })?;
        self.label(inverse, PhysicalRole::InverseGap, gap);
        self.inverse_gaps.insert(gap.clone(), inverse);
        Some(inverse)
    }

    /// Chooses the few phases of which those of all `frequencies` are products.
    pub fn choose_units<'f>(&mut self, frequencies: impl Iterator<Item = &'f Scalar>) {
        let mut coefficients = IndexMap::<&Monomial, Vec<&Rational>>::new();
        for summand in frequencies.flat_map(Scalar::summands) {
            coefficients.entry(&summand.monomial).or_default().push(&summand.coefficient);
        }
        for (monomial, coefficients) in coefficients {
            let unit = coefficients.iter().fold(Rational::ZERO, |unit, next| unit.gcd(next));
            let are_small =
                coefficients.iter().all(|&next| (next / &unit).abs() <= HIGHEST_POWER.into());
            if are_small
                && self.of(&monomial.clone().into()).is_some_and(|value| value.im.is_none())
            {
                self.units.insert(monomial.clone(), unit);
            }
        }
    }

    /// exp(−i · `frequency` · t)
    pub fn exponential(&mut self, frequency: &Scalar) -> Option<ComplexOperand> {
        let [angle, growth] = self.linear_forms(frequency)?;
        let mut result = self.operations.push(Operation::One).into();
        if !angle.is_empty() {
            let PhaseOperand { id, is_conjugate } = self.phase(frequency)?;
            let [cos, sin] =
                [Operation::Cos(id), Operation::Sin(id)].map(|part| self.operations.push(part));
            result =
                ComplexOperand { re: Some(cos), im: Some(if is_conjugate { sin } else { -sin }) };
        }
        // All growth and decay is in one exponential, so that none underflows before another.
        let rate = self.sum(growth);
        let time = self.operations.push(Operation::Time);
        if let Some(exponent) = self.operations.multiply(rate, Some(time)) {
            let size = self.operations.push(Operation::Exp(exponent.id));
            result = self.operations.product(result, size.into());
        }
        Some(result)
    }

    /// exp(i · Re `frequency` · t)
    fn phase(&mut self, frequency: &Scalar) -> Option<PhaseOperand> {
        if frequency.leads_negative() {
            let phase = self.phase(&-frequency)?;
            return Some(PhaseOperand { is_conjugate: !phase.is_conjugate, ..phase });
        }
        if let Some(known) = self.phases.get(frequency) {
            return Some(*known);
        }
        let (operation, is_conjugate) = match self.split(frequency)? {
            None => (Operation::Phase(self.linear_forms(frequency)?[0].clone()), false),
            Some(part) => match (self.phase(&(frequency - &part))?, self.phase(&part)?) {
                (a, b) if a.is_conjugate == b.is_conjugate => {
                    (Operation::PhaseProduct(a.id, b.id), a.is_conjugate)
                }
                (a, b) => (Operation::PhaseQuotient(a.id, b.id), a.is_conjugate),
            },
        };
        let operand = Operand { is_negative: is_conjugate, ..self.operations.push(operation) };
        self.label(operand.into(), PhysicalRole::Phase, frequency);
        Some(
            *self
                .phases
                .entry(frequency.clone())
                .or_insert(PhaseOperand { id: operand.id, is_conjugate }),
        )
    }

    /// A part of a frequency whose phase is to be a factor of the whole's, if there is one.
    fn split(&mut self, frequency: &Scalar) -> Option<Option<Scalar>> {
        let mut summands = frequency.summands().iter();
        let Some(last) = summands.rfind(|summand| self.units.contains_key(&summand.monomial))
        else {
            return Some(None);
        };
        let whole = Scalar::from(last.clone());
        if !self.linear_forms(&(frequency - &whole))?[0].is_empty() {
            return Some(Some(whole));
        }
        let power = (&last.coefficient / &self.units[&last.monomial]).to_integer()?;
        Some((power.abs() > 1).then(|| whole.scaled(&Rational::new(power / 2, power))))
    }

    /// A number whose majorant bounds how far the rounding of the parameters moves any phase, in
    /// units of epsilon. It is NaN if one of `radicands` is negative.
    pub fn largest_phase(&mut self, radicands: &[Scalar]) -> Option<OperationId> {
        let time = self.operations.push(Operation::Time);
        let mut sum = None;
        for (id, factor) in self.largest_factors.clone() {
            let roundings = 1.0 + 2.0 * self.operations.roundings(id);
            let term = (factor > 0.0).then(|| {
                self.operations
                    .scale(Operand { id, is_negative: false }, DoubleDouble::of(factor * roundings))
            });
            sum = self.operations.add(sum, term);
        }
        let zero = self.operations.push(Operation::Scale(time.id, Constant::new(0.0)));
        let mut phase = self.operations.multiply(sum, Some(time)).unwrap_or(zero);
        for radicand in radicands {
            let ComplexOperand { re: Some(radicand), im: None } = self.of(radicand)? else {
                return None;
            };
            let radicand = self.operations.signed(radicand);
            let root = self.operations.push(Operation::Sqrt(radicand));
            let check = self.operations.push(Operation::Multiply(zero.id, root.id));
            phase = self.operations.push(Operation::Add(phase.id, check.id));
        }
        Some(phase.id)
    }
}
