//! What each name of a model stands for, once the request has had its say.

use std::sync::Arc;

use super::compile::{Compiler, Meaning};
use super::entries::name_entries;
use super::local::{Local, MatrixColumns};
use super::tree::Operator;
use crate::algebra::{Harmonic, Harmonics, Scalar, Symbol};
use crate::diagnostics::{Error, Result, Span};
use crate::language::{Expression, ExpressionKind};
use crate::model::{Cell, Definition, Matrix};

impl Compiler<'_> {
    /// The meaning of a name that `Names::resolve` gave, used at `span`.
    pub fn meaning(&mut self, name: &str, span: &Span) -> Result<Meaning> {
        if let Some(meaning) = self.meanings.get(name) {
            return Ok(meaning.clone());
        }
        if let Some(start) = self.defining.iter().position(|open| open == name) {
            let cycle = self.defining[start..].join(" -> ");
            return Err(span.error(format!("these definitions form a cycle: {cycle} -> {name}")));
        }
        self.defining.push(name.to_owned());
        // The indices of the sums around a use are no part of the definition.
        let indices = std::mem::take(&mut self.indices);
        let meaning = self.define(name)?;
        self.indices = indices;
        self.defining.pop();
        self.meanings.insert(name.to_owned(), meaning.clone());
        Ok(meaning)
    }

    fn define(&mut self, name: &str) -> Result<Meaning> {
        let model = self.model;
        let bindings = self.bindings;
        let (rank, _, entry) = model
            .definitions
            .get_full(name)
            .ok_or_else(|| Error::model(format!("unknown name `{name}`")))?;
        let symbol = |default: Option<Scalar>| {
            let default = bindings.stand_ins.get(name).cloned().or(default);
            let latex = model.latex.get(name).cloned();
            Meaning::Symbol(
                Symbol { latex, default, ..Symbol::new(rank + model.sites.len(), name) }.into(),
            )
        };
        if let Some(value) = bindings.fixed.get(name) {
            return Ok(Meaning::Value(value.clone()));
        }
        if let Some(expression) = bindings.replaced.get(name) {
            return Ok(Meaning::Value(self.parameter_value(name, expression)?));
        }
        match entry {
            Definition::Symbol => Ok(symbol(None)),
            Definition::Operator(expression) => Ok(Meaning::Operator(self.compile(expression)?)),
            Definition::Matrix(matrix) => {
                Ok(Meaning::Matrix(Arc::new(self.columns(name, matrix)?)))
            }
            Definition::Parameter(expression) => {
                let value = self.parameter_value(name, expression)?;
                let names_another =
                    expression.any(&|kind| matches!(kind, ExpressionKind::Name(other) if model.names.resolve(other).is_some()));
                let is_definition = names_another || !value.is_real();
                let is_numeric = bindings.numeric && !bindings.expanded.contains(name);
                Ok(if bindings.kept.contains(name) {
                    symbol((!is_definition).then_some(value))
                } else if is_definition || is_numeric || bindings.pinned.contains(name) {
                    Meaning::Value(value)
                } else {
                    symbol(Some(value))
                })
            }
        }
    }

    fn parameter_value(&mut self, name: &str, expression: &Expression) -> Result<Scalar> {
        let value = self.compile(expression)?.harmonics().and_then(Harmonics::to_constant);
        value.ok_or_else(|| {
            let message = format!(
                "the parameter `{name}` must be a constant, with no t and no operator in it"
            );
            expression.span.error(message).help("define it under [operators]")
        })
    }

    fn columns(&mut self, name: &str, matrix: &Matrix) -> Result<MatrixColumns> {
        let chop =
            matrix.chop.as_ref().map(|chop| self.parameter_value("chop", chop)).transpose()?;
        let smallest = chop.map_or(0.0, |chop| chop.approximate().norm());
        let chopped = |harmonic: &Harmonic| {
            let terms = harmonic.coefficient.summands().iter();
            let kept = terms.filter(|term| {
                !term.monomial.factors.is_empty()
                    || Scalar::from((*term).clone()).approximate().norm() >= smallest
            });
            Harmonic { coefficient: Scalar::from_summands(kept.cloned()), ..harmonic.clone() }
        };
        let mut columns = vec![Vec::new(); matrix.dimension];
        for (at, cell) in matrix.cells.iter().enumerate() {
            let value = match cell {
                Cell::Number(value) => value.clone().into(),
                Cell::Expression(expression) => {
                    self.compile(expression)?.harmonics().cloned().ok_or_else(|| {
                        expression.span.error("an entry of a matrix can't hold an operator")
                    })?
                }
            };
            let value: Harmonics = value.0.iter().map(chopped).collect();
            if !value.0.is_empty() {
                columns[at % matrix.dimension].push(((at / matrix.dimension) as i64, value));
            }
        }
        let mut matrix = MatrixColumns { name: name.to_owned(), columns };
        name_entries(&mut matrix, self.model, self.bindings.named_entries, &mut self.entries);
        Ok(matrix)
    }

    /// A declared name as an operator. A matrix acts on `site` if one is given, and else on its
    /// own.
    pub fn declared(&mut self, name: &str, site: Option<usize>, span: &Span) -> Result<Operator> {
        let model = self.model;
        match (self.meaning(name, span)?, &model.definitions[name], site) {
            (Meaning::Matrix(columns), Definition::Matrix(matrix), _) => {
                let array = &matrix.declaration.name;
                let site = site.or(matrix.site).ok_or_else(|| {
                    span.error(format!("`{name}` can act on any site of the array `{array}`"))
                        .help(format!("write `{name}({array}[0])`"))
                })?;
                let target = &model.sites[site];
                if target.kind.dimension() != Some(matrix.dimension as i64) {
                    let size = matrix.dimension;
                    return Err(span.error(format!(
                        "`{name}` is {size} × {size}, and `{}` is a {} site",
                        target.name, target.kind
                    )));
                }
                Ok(Operator::local(site, Local::Matrix(columns)))
            }
            (Meaning::Symbol(atom), _, None) => Ok(Scalar::from(atom).into()),
            (Meaning::Value(value), _, None) => Ok(value.into()),
            (Meaning::Operator(operator), _, None) => Ok(operator),
            _ => Err(span
                .error(format!("`{name}` takes no site"))
                .help(format!("write `{name}` alone"))),
        }
    }
}
