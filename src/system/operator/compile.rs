//! Gives an expression its meaning as an operator.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::local::{Local, MatrixColumns};
use super::shape::has_envelope;
use super::site_operators::site_operator;
use super::tree::Operator;
use crate::algebra::{Atom, Budget, Function, Harmonics, Mapping, Scalar};
use crate::diagnostics::{Error, Result, Span, Text, limits, stack};
use crate::language::{
    Expression, ExpressionKind, FUNCTIONS, PULSE_FUNCTIONS, SITE_OPERATORS, nearest, spelled_out,
    suggestion, usual_name,
};
use crate::model::{Definition, Model};
use crate::system::bindings::Bindings;
use crate::system::space::Space;

/// The meaning of a declared name.
#[derive(Clone)]
pub enum Meaning {
    Symbol(Atom),
    /// A parameter that is substituted.
    Value(Scalar),
    Operator(Operator),
    Matrix(Arc<MatrixColumns>),
}

pub struct Compiler<'a> {
    pub model: &'a Model,
    pub bindings: &'a Bindings,
    pub space: &'a Space,
    pub meanings: IndexMap<String, Meaning>,
    /// The definitions that are being worked out, outermost first.
    pub defining: Vec<String>,
    /// The indices of the enclosing sums.
    pub indices: Vec<(String, i64)>,
    /// Symbols that stood where a number is needed, and that have a default to give.
    pub wanted: BTreeSet<String>,
    /// The values that adjoints of roots have taken not to be negative.
    pub radicands: BTreeSet<Scalar>,
    /// The symbols that stand for entries of matrices.
    pub entries: Vec<Atom>,
    /// The kets of a state, which stand in its value as the symbols `Role::Ket`.
    pub kets: Vec<Text>,
    /// Whether some part has had an envelope. It is looked for only if envelopes are to be fitted.
    pub has_met_envelope: bool,
    pub budget: Budget,
    operations: usize,
    depth: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(model: &'a Model, bindings: &'a Bindings, space: &'a Space) -> Self {
        Self {
            model,
            bindings,
            space,
            meanings: IndexMap::new(),
            defining: Vec::new(),
            indices: Vec::new(),
            wanted: BTreeSet::new(),
            radicands: BTreeSet::new(),
            entries: Vec::new(),
            kets: Vec::new(),
            has_met_envelope: false,
            budget: Budget::default(),
            operations: 0,
            depth: 0,
        }
    }

    pub fn compile(&mut self, expression: &Expression) -> Result<Operator> {
        self.depth += 1;
        self.operations += 1;
        let operator = limits::DEFINITION_NESTING
            .check(self.depth)
            .and_then(|()| limits::OPERATIONS.check(self.operations))
            .and_then(|()| stack::with_room(|| self.compile_kind(expression)));
        self.depth -= 1;
        if self.bindings.fit.is_some() && !self.has_met_envelope {
            let parts =
                operator.iter().filter_map(Operator::harmonics).flat_map(|function| &function.0);
            self.has_met_envelope = parts.into_iter().any(|part| has_envelope(&part.coefficient));
        }
        operator.map_err(|error| error.at(&expression.span))
    }

    fn compile_kind(&mut self, expression: &Expression) -> Result<Operator> {
        let span = &expression.span;
        match &expression.kind {
            ExpressionKind::Number(value) => Ok(Scalar::from(value.clone()).into()),
            ExpressionKind::Imaginary(value) => Ok(Scalar::i().scaled(value).into()),
            ExpressionKind::Name(name) => self.name(name, span),
            ExpressionKind::Indexed(name, _) => Err(self.unknown_name(name)),
            ExpressionKind::Call(name, arguments) => self.call(name, arguments, span),
            ExpressionKind::KetBra { ket, bra, site } => self.ket_bra(ket, bra, site.as_deref()),
            ExpressionKind::Ket(label) => {
                self.kets.push(Text { value: label.clone(), span: span.clone() });
                Ok(Scalar::from(Atom::ket(self.kets.len() - 1)).into())
            }
            ExpressionKind::Sum(_) => {
                Operator::sum(self.terms(expression)?.into_iter().map(|(term, _)| term).collect())
            }
            ExpressionKind::Product(factors) => {
                let mut compiled: Vec<Operator> =
                    factors.iter().map(|factor| self.compile(factor)).collect::<Result<_>>()?;
                self.join_signs(factors, &mut compiled)?;
                Operator::product(compiled, &mut self.budget)
            }
            ExpressionKind::Negative(inner) => {
                self.compile(inner).and_then(|inner| self.negative(inner))
            }
            ExpressionKind::Inverse(divisor) => self.inverse(divisor),
            ExpressionKind::Remainder(left, right) => {
                let left = self.integer(left, "each side of `%`")?;
                let right = self.integer(right, "each side of `%`")?;
                Ok(Scalar::from(
                    left.checked_rem_euclid(right)
                        .ok_or_else(|| Error::model("division by zero"))?,
                )
                .into())
            }
            ExpressionKind::Power(base, exponent) => self.power(base, exponent, span),
            ExpressionKind::Adjoint(inner) => {
                self.compile(inner).and_then(|inner| self.adjoint(&inner))
            }
            ExpressionKind::Ascending(sides) => self.comparison(sides, span),
            ExpressionKind::Conjugate { .. } => Err(Error::model("`h.c.` must follow other terms")),
        }
    }

    /// The terms of a sum, each with its place.
    pub fn terms(&mut self, expression: &Expression) -> Result<Vec<(Operator, Span)>> {
        let ExpressionKind::Sum(parts) = &expression.kind else {
            return Ok(vec![(self.compile(expression)?, expression.span.clone())]);
        };
        let mut terms: Vec<(Operator, Span)> = Vec::new();
        for part in parts {
            let term = match part.kind {
                ExpressionKind::Conjugate { negative } => {
                    Operator::sum(terms.iter().map(|(term, _)| term.clone()).collect())
                        .and_then(|before| self.adjoint(&before))
                        .and_then(
                            |adjoint| if negative { self.negative(adjoint) } else { Ok(adjoint) },
                        )
                }
                _ => self.compile(part),
            };
            terms.push((term.map_err(|error| error.at(&part.span))?, part.span.clone()));
        }
        Ok(terms)
    }

    pub fn negative(&mut self, operator: Operator) -> Result<Operator> {
        Operator::product(vec![Scalar::from(-1).into(), operator], &mut self.budget)
    }

    fn adjoint(&mut self, operator: &Operator) -> Result<Operator> {
        self.budget.spend(operator.size())?;
        operator.gather_radicands(&mut self.radicands);
        operator.adjoint()
    }

    /// Divides by each factor of a product on its own, so that a denominator stays factored.
    fn inverse(&mut self, divisor: &Expression) -> Result<Operator> {
        // 1/cosh would be a quotient of exponentials, which overflow where sech is only small.
        if let Some(sech) = self.as_sech(divisor) {
            return self.compile(&sech);
        }
        let factors = match &divisor.kind {
            ExpressionKind::Product(factors) => {
                let whole = self.compile(divisor)?;
                if whole.harmonics().is_none() {
                    return Operator::map(
                        Mapping::Inverse,
                        vec![whole],
                        &divisor.span,
                        &mut self.budget,
                    );
                }
                factors.iter().map(|factor| self.inverse(factor)).collect::<Result<_>>()?
            }
            ExpressionKind::Power(base, exponent)
                if matches!(&exponent.kind, ExpressionKind::Number(n) if n.is_integer() && !n.is_zero())
                    && !self.is_euler(base) =>
            {
                let arguments = vec![
                    self.compile(base)?,
                    self.compile(exponent).and_then(|power| self.negative(power))?,
                ];
                vec![Operator::map(Mapping::Power, arguments, &divisor.span, &mut self.budget)?]
            }
            _ => vec![Operator::map(
                Mapping::Inverse,
                vec![self.compile(divisor)?],
                &divisor.span,
                &mut self.budget,
            )?],
        };
        Operator::product(factors, &mut self.budget)
    }

    fn is_euler(&self, base: &Expression) -> bool {
        let is_free =
            |name: &str| self.model.names.resolve(name).is_none() && self.index(name).is_none();
        matches!(&base.kind, ExpressionKind::Name(name) if name == "e" && is_free(name))
    }

    fn power(&mut self, base: &Expression, exponent: &Expression, span: &Span) -> Result<Operator> {
        let exponent = self.compile(exponent)?;
        if self.is_euler(base) {
            return self.function(Function::Exp, exponent, span);
        }
        let base = self.compile(base)?;
        let value = exponent.harmonics().and_then(Harmonics::to_constant);
        if let Some(value) = &value {
            self.want(value);
        }
        match value.and_then(|value| value.to_integer()) {
            Some(count @ 0..) if base.harmonics().is_none() => {
                limits::EXPONENT.check(count as usize)?;
                Operator::product(vec![base; count as usize], &mut self.budget)
            }
            _ => Operator::map(Mapping::Power, vec![base, exponent], span, &mut self.budget),
        }
    }

    fn want(&mut self, value: &Scalar) {
        let symbols = value
            .symbols()
            .filter_map(|atom| atom.symbol().filter(|symbol| symbol.default.is_some()).cloned());
        self.wanted.extend(symbols.map(|symbol| symbol.name));
    }

    fn integer(&mut self, expression: &Expression, what: &str) -> Result<i64> {
        let value = self.compile(expression)?.harmonics().and_then(Harmonics::to_constant);
        if let Some(value) = &value {
            self.want(value);
        }
        let whole = value.and_then(|value| value.to_rational()).filter(|value| value.is_integer());
        let whole = whole
            .ok_or_else(|| expression.span.error(format!("{what} must be a fixed whole number")))?;
        let size = whole.to_integer().map_or(usize::MAX, |whole| whole.unsigned_abs() as usize);
        limits::LEVEL
            .derived(limits::LEVEL.most, "for an index or a bound")
            .check(size)
            .map_err(|error| error.at(&expression.span))?;
        Ok(whole.to_integer().unwrap_or_default())
    }

    fn index(&self, name: &str) -> Option<i64> {
        self.indices.iter().rfind(|(index, _)| index == name).map(|(_, value)| *value)
    }

    fn name(&mut self, name: &str, span: &Span) -> Result<Operator> {
        match (name, self.index(name), self.model.names.resolve(name)) {
            (_, Some(value), _) => Ok(Scalar::from(value).into()),
            ("t", ..) => Ok(Harmonics::time().into()),
            ("i", ..) => Ok(Scalar::i().into()),
            ("pi", ..) => Ok(Scalar::from(Atom::pi()).into()),
            (_, _, Some(declared)) => self.declared(declared, None, span),
            _ => Err(self.unknown_name(name)),
        }
    }

    fn unknown_name(&self, name: &str) -> Error {
        let names = &self.model.names;
        let declare = "declare it under [parameters], or list it in `symbols`";
        let sites = &self.model.sites;
        let site = usual_name(name)
            .and_then(|usual| sites.iter().find(|site| site_operator(usual, 0, site).is_ok()));
        let help = match (spelled_out(name).as_str(), site) {
            _ if names.declarations.contains_key(name) => {
                format!("`{name}` is a site; it stands inside an operator, as in `n({name})`")
            }
            (_, Some(site)) => {
                format!(
                    "an operator names its site: write `{name}({})`; for a parameter, {declare}",
                    site.name
                )
            }
            ("hbar", _) => "ħ is 1, so leave it out".into(),
            ("I" | "j", _) => "write `i` for the imaginary unit, and `1` for the identity".into(),
            _ if self.model.signals.contains_key(name) => {
                format!("it is a signal: write `{name}(t)`")
            }
            (function, _)
                if FUNCTIONS.contains(&function) || PULSE_FUNCTIONS.contains(&function) =>
            {
                format!("write `{name}(…)`")
            }
            _ => nearest(name, names.values().chain(["pi"]))
                .map_or(declare.into(), |near| format!("did you mean `{near}`?")),
        };
        Error::model(format!("unknown name `{name}`")).help(help)
    }

    fn site(&mut self, expression: &Expression) -> Result<usize> {
        let (name, index) = match &expression.kind {
            ExpressionKind::Name(name) => (name, None),
            ExpressionKind::Indexed(name, index) => (name, Some(self.integer(index, "an index")?)),
            _ => return Err(expression.span.error("expected a site, such as `q` or `s[0]`")),
        };
        let declaration =
            self.model.names.declaration(name).map_err(|error| error.at(&expression.span))?;
        let last = declaration.sites.len() as i64 - 1;
        let refuse = |message: String| Err(expression.span.error(message));
        match (index, declaration.is_array) {
            (None, false) => Ok(declaration.sites.start),
            (Some(index), true) if (0..=last).contains(&index) => {
                Ok(declaration.sites.start + index as usize)
            }
            (Some(index), true) => refuse(format!(
                "there is no `{name}[{index}]`: the array runs from {name}[0] to {name}[{last}]"
            )),
            (None, true) => {
                refuse(format!("`{name}` is an array, so it needs an index, as in `{name}[0]`"))
            }
            (Some(_), false) => refuse(format!("`{name}` is one site, not an array")),
        }
    }

    fn ket_bra(&mut self, ket: &str, bra: &str, site: Option<&Expression>) -> Result<Operator> {
        let sites = &self.model.sites;
        let mut fitting = (0..sites.len()).filter(|&site| {
            sites.len() == 1 || (sites[site].has_label(ket) && sites[site].has_label(bra))
        });
        let site = match (site, fitting.next(), fitting.next()) {
            (Some(site), ..) => self.site(site)?,
            (None, Some(only), None) => only,
            (None, first, _) => {
                let help = format!("write `|{ket}><{bra}|({})`", sites[first.unwrap_or(0)].name);
                return Err(Error::model("this operator must name its site").help(help));
            }
        };
        if self.space.general[site].is_some() {
            let message = format!(
                "this operator singles out a level of `{}`, so there is no formula in a general level",
                sites[site].name
            );
            return Err(Error::request(message).help("start from a fixed level"));
        }
        Ok(Operator::local(
            site,
            Local::KetBra(sites[site].index_of(ket)?, sites[site].index_of(bra)?),
        ))
    }

    fn call(&mut self, name: &str, arguments: &[Expression], span: &Span) -> Result<Operator> {
        let model = self.model;
        let declared = model.names.resolve(name);
        if let Some(pulse) = declared.is_none().then(|| self.pulse(name, arguments, span)).flatten()
        {
            return pulse;
        }
        let function =
            Function::named(name).filter(|_| declared.is_none() || FUNCTIONS.contains(&name));
        let is_matrix = declared
            .is_some_and(|declared| matches!(model.definitions[declared], Definition::Matrix(_)));
        let usual = usual_name(name).filter(|_| !is_matrix);
        match (name, arguments) {
            ("sum", [index, first, last, body]) => self.sum_over(index, first, last, body),
            ("sum", _) => {
                Err(Error::model("`sum` takes four arguments")
                    .help("write `sum(j, first, last, …)`"))
            }
            ("shift", [site, change]) => Ok(Operator::local(
                self.site(site)?,
                Local::Shift(self.integer(change, "a shift")?),
            )),
            ("shift", _) => {
                Err(Error::model("`shift` takes two arguments").help("write `shift(site, k)`"))
            }
            ("dag", [inner]) => self.compile(inner).and_then(|inner| self.adjoint(&inner)),
            (_, [argument]) if function.is_some() || usual.is_some() || declared.is_some() => {
                match (function, usual) {
                    (Some(function), _) => self
                        .compile(argument)
                        .and_then(|argument| self.function(function, argument, span)),
                    (_, Some(usual)) => self
                        .site(argument)
                        .and_then(|site| site_operator(usual, site, &model.sites[site])),
                    _ => self
                        .site(argument)
                        .and_then(|site| self.declared(declared.unwrap_or(name), Some(site), span)),
                }
            }
            _ if usual.is_some() || declared.is_some() => {
                Err(Error::model(format!("`{name}` takes one site"))
                    .help(format!("write `{name}({})`", model.sites[0].name)))
            }
            _ if FUNCTIONS.contains(&name) || function.is_some() => {
                Err(Error::model(format!("`{name}` takes one argument")))
            }
            _ => {
                let known = FUNCTIONS
                    .into_iter()
                    .chain(SITE_OPERATORS)
                    .chain(PULSE_FUNCTIONS)
                    .chain(model.signals.keys().map(String::as_str))
                    .chain(["sigmax", "sigmay", "sigmaz"]);
                let help = suggestion(name, known.chain(model.names.values()));
                Err(Error::model(format!("unknown function or operator `{name}`")).maybe_help(help))
            }
        }
    }

    fn sum_over(
        &mut self,
        index: &Expression,
        first: &Expression,
        last: &Expression,
        body: &Expression,
    ) -> Result<Operator> {
        let name = match &index.kind {
            ExpressionKind::Name(name) if !["t", "i", "pi"].contains(&name.as_str()) => name,
            _ => {
                return Err(index
                    .span
                    .error("the index of a sum must be a name other than t, i and pi")
                    .help("write `sum(j, first, last, …)`"));
            }
        };
        let first = self.integer(first, "the bound of a sum")?;
        let last = self.integer(last, "the bound of a sum")?;
        limits::SUM_RANGE.check((last - first + 1).max(0) as usize)?;
        let mut terms = Vec::new();
        for value in first..=last {
            self.indices.push((name.clone(), value));
            terms.push(self.compile(body)?);
            self.indices.pop();
        }
        Operator::sum(terms)
    }
}
