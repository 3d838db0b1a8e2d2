//! Gives windows, steps, kicks, comparisons and signals their meaning.

use super::compile::Compiler;
use super::tree::Operator;
use crate::algebra::{Atom, Function, Harmonics, Role, Scalar, Symbol, exact_sum};
use crate::diagnostics::{Error, Result, Span};
use crate::language::{Expression, ExpressionKind, KICKS};

impl Compiler<'_> {
    /// The call, if it is one of these.
    pub fn pulse(
        &mut self,
        name: &str,
        arguments: &[Expression],
        span: &Span,
    ) -> Option<Result<Operator>> {
        let is_heaviside = Function::named(name) == Some(Function::Heaviside);
        let is_kick = KICKS.contains(&name);
        let refuse = |help: &str| {
            Err(Error::model(format!("`{name}` has the wrong number of arguments")).help(help))
        };
        Some(match (name, arguments, self.model.signals.get_index_of(name)) {
            (_, [argument], Some(number)) => self.signal(number, argument),
            (_, _, Some(_)) => refuse(&format!("write `{name}(t)`")),
            ("window", [from, to], _) => self.window(from, Some(to)),
            ("window", ..) => refuse("write `window(t0, t1)`, which is 1 for t0 <= t < t1"),
            // People write `step(t - t0)` too.
            ("step", [argument], _) => {
                self.compile(argument).and_then(|value| match value.traits().timed {
                    true => self.function(Function::Heaviside, value, span),
                    false => self.window(argument, None),
                })
            }
            ("step", ..) => refuse("write `step(t0)`, which is 1 for t >= t0"),
            (_, [argument], _) if is_kick => self.kick(argument),
            _ if is_kick => refuse(&format!("write `{name}(t - t0)`, which is a kick at t0")),
            // NumPy's second argument is the value at the breakpoint itself, which no integral sees.
            (_, [argument, _], _) if is_heaviside => self
                .compile(argument)
                .and_then(|value| self.function(Function::Heaviside, value, span)),
            _ => return None,
        })
    }

    fn window(&mut self, from: &Expression, to: Option<&Expression>) -> Result<Operator> {
        let mut breakpoint = |breakpoint: &Expression| {
            let value = self.compile(breakpoint)?.harmonics().and_then(Harmonics::to_constant);
            let message = "a breakpoint must be a real time, with no t and no operator in it";
            value.filter(Scalar::is_real).ok_or_else(|| breakpoint.span.error(message))
        };
        Ok(Scalar::window(Some(breakpoint(from)?), to.map(breakpoint).transpose()?, Scalar::one())
            .into())
    }

    /// δ(a + b·t) = δ(t + a/b)/|b|
    fn kick(&mut self, argument: &Expression) -> Result<Operator> {
        let linear = self.compile(argument)?.harmonics().and_then(Harmonics::to_linear);
        let real = linear.filter(|(offset, rate)| offset.is_real() && rate.is_real());
        let Some((offset, inverse)) =
            real.and_then(|(offset, rate)| Some((offset, rate.inverse()?)))
        else {
            let error = argument.span.error("the argument of a kick must be real and linear in t");
            return Err(error.help("write `delta(t - t0)`"));
        };
        Ok((&Scalar::kick(-&(&offset * &inverse)) * &Function::Abs.of(&inverse)).into())
    }

    pub fn comparison(&mut self, sides: &[Expression], span: &Span) -> Result<Operator> {
        let mut steps = Vec::new();
        for pair in sides.windows(2) {
            let smaller = self.compile(&pair[0]).and_then(|side| self.negative(side))?;
            let difference = Operator::sum(vec![self.compile(&pair[1])?, smaller])?;
            steps.push(self.function(Function::Heaviside, difference, span)?);
        }
        Operator::product(steps, &mut self.budget)
    }

    fn signal(&mut self, number: usize, argument: &Expression) -> Result<Operator> {
        let linear = self.compile(argument)?.harmonics().and_then(Harmonics::to_linear);
        let (offset, rate) = linear
            .filter(|(offset, rate)| offset.is_real() && rate.is_real() && !rate.is_zero())
            .ok_or_else(|| {
                argument.span.error("the argument of a signal must be real and linear in t")
            })?;
        let (name, signal) =
            self.model.signals.get_index(number).expect("its number was just found");
        let name = format!("{name}({})", exact_sum(&(&offset + &(&rate * &Atom::time().into()))));
        let role =
            Role::Signal { number, offset, rate, conjugated: (!signal.is_real).then_some(false) };
        Ok(Scalar::from(Atom::from(Symbol { role, ..Symbol::new(usize::MAX - 1, name) })).into())
    }

    /// Turns the factors x/abs(x) and abs(x)/x of a product into the sign of x, where x is a real
    /// function of t. As a quotient, a square wave would be 0/0 wherever it switches.
    pub fn join_signs(&mut self, factors: &[Expression], compiled: &mut [Operator]) -> Result<()> {
        let mut is_joined = vec![false; factors.len()];
        for (at, factor) in factors.iter().enumerate() {
            let (call, divides) = factor.without_inverse();
            let ExpressionKind::Call(name, arguments) = &call.kind else { continue };
            let is_abs = name == "abs" && self.model.names.resolve(name).is_none();
            let ([argument], true, false) = (&arguments[..], is_abs, is_joined[at]) else {
                continue;
            };
            let value = self.compile(argument)?;
            let is_real = |function: &Harmonics| function.to_scalar().is_real();
            if !(value.traits().timed && value.harmonics().is_some_and(is_real)) {
                continue;
            }
            for (place, other) in factors.iter().enumerate() {
                let (other, also_divides) = other.without_inverse();
                let is_free = !is_joined[place] && also_divides != divides;
                if is_free && self.compile(other)?.harmonics() == value.harmonics() {
                    let step = self.function(Function::Heaviside, value, &factor.span)?;
                    let twice = Operator::sum(vec![step.clone(), step])?;
                    compiled[at] = Operator::sum(vec![twice, Scalar::from(-1).into()])?;
                    compiled[place] = Scalar::one().into();
                    is_joined[at] = true;
                    is_joined[place] = true;
                    break;
                }
            }
        }
        Ok(())
    }

    /// The inverse of cosh(x) or of a power of it, where x holds t.
    pub fn as_sech(&self, divisor: &Expression) -> Option<Expression> {
        let kind = match &divisor.kind {
            ExpressionKind::Call(name, arguments) if name == "cosh" && divisor.holds_time() => {
                let is_free = |name| {
                    self.model.names.resolve(name).is_none()
                        && !self.model.signals.contains_key(name)
                };
                (is_free("cosh") && is_free("sech"))
                    .then(|| ExpressionKind::Call("sech".into(), arguments.clone()))?
            }
            ExpressionKind::Power(base, exponent) => {
                ExpressionKind::Power(self.as_sech(base)?.into(), exponent.clone())
            }
            _ => return None,
        };
        Some(Expression { kind, span: divisor.span.clone() })
    }
}
