//! Expressions that need no model: a cell of a matrix file, or a time.

use super::declared::Names;
use crate::algebra::{Atom, Budget, Function, Harmonics, Mapping, Scalar};
use crate::diagnostics::{Error, Result, Text, stack};
use crate::language::{Expression, ExpressionKind, parse_expression};

/// The value of an expression that names nothing but `i` and `pi`.
pub fn constant(text: &Text) -> Result<Scalar> {
    let value = value_of(&parse_expression(text, &Names::default())?, &mut Budget::default())?;
    value.to_constant().ok_or_else(|| text.span.error("this must be a constant"))
}

fn value_of(expression: &Expression, budget: &mut Budget) -> Result<Harmonics> {
    stack::with_room(|| value_of_kind(&expression.kind, budget))
        .map_err(|error| error.at(&expression.span))
}

fn value_of_kind(kind: &ExpressionKind, budget: &mut Budget) -> Result<Harmonics> {
    let mut map = |mapping: Mapping, arguments: &[&Expression]| {
        let values = arguments.iter().map(|argument| value_of(argument, budget));
        mapping.apply(&values.collect::<Result<Vec<_>>>()?, budget)
    };
    let minus_one = || Harmonics::from(Scalar::from(-1));
    match kind {
        ExpressionKind::Number(value) => Ok(Scalar::from(value.clone()).into()),
        ExpressionKind::Imaginary(value) => Ok(Scalar::i().scaled(value).into()),
        ExpressionKind::Name(name) => match name.as_str() {
            "i" => Ok(Scalar::i().into()),
            "pi" => Ok(Scalar::from(Atom::pi()).into()),
            "t" => Ok(Harmonics::time()),
            _ => Err(Error::model(format!("unknown name `{name}`"))),
        },
        ExpressionKind::Call(name, arguments) => match (Function::named(name), &arguments[..]) {
            (Some(function), [argument]) => map(Mapping::Function(function), &[argument]),
            (None, [argument]) if name == "dag" => Ok(value_of(argument, budget)?.conj()),
            _ => Err(Error::model(format!("`{name}` is no function of one number"))),
        },
        ExpressionKind::Power(base, exponent) => match &base.kind {
            ExpressionKind::Name(name) if name == "e" => {
                map(Mapping::Function(Function::Exp), &[exponent])
            }
            _ => map(Mapping::Power, &[base, exponent]),
        },
        ExpressionKind::Inverse(divisor) => map(Mapping::Inverse, &[divisor]),
        ExpressionKind::Negative(inner) => value_of(inner, budget)?.times(&minus_one(), budget),
        ExpressionKind::Adjoint(inner) => Ok(value_of(inner, budget)?.conj()),
        ExpressionKind::Product(factors) => {
            factors.iter().try_fold(Scalar::one().into(), |product: Harmonics, factor| {
                product.times(&value_of(factor, budget)?, budget)
            })
        }
        ExpressionKind::Sum(terms) => terms.iter().try_fold(Harmonics::default(), |sum, term| {
            let next = match term.kind {
                ExpressionKind::Conjugate { negative: false } => sum.conj(),
                ExpressionKind::Conjugate { negative: true } => {
                    sum.conj().times(&minus_one(), budget)?
                }
                _ => value_of(term, budget)?,
            };
            budget.spend(sum.0.iter().map(|harmonic| harmonic.coefficient.size()).sum())?;
            Ok(sum.0.into_iter().chain(next.0).collect())
        }),
        ExpressionKind::Remainder(left, right) => {
            let mut whole =
                |side| Ok(value_of(side, budget)?.to_constant().and_then(|x| x.to_integer()));
            let sides: Result<_> = whole(left).and_then(|left| Ok(left.zip(whole(right)?)));
            let rest = sides?.and_then(|(left, right)| left.checked_rem_euclid(right));
            Ok(Scalar::from(rest.ok_or_else(|| {
                Error::model("`%` takes whole numbers, and no zero on its right")
            })?)
            .into())
        }
        _ => Err(Error::model("this must be a constant")),
    }
}
