//! The grammar of expressions: text in, a tree out.

mod digits;
mod lexer;
mod parser;

pub use digits::{MINUS_SIGNS, leading_number, shortest_decimal};
pub use parser::{Vocabulary, parse};

use crate::algebra::Rational;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(Rational),
    Imaginary(Rational),
    Name(String),
    /// `s[j]`
    Indexed(String, Box<Expression>),
    Call(String, Vec<Expression>),
    /// `|ket><bra|(site)`
    KetBra {
        ket: String,
        bra: String,
        site: Option<Box<Expression>>,
    },
    Sum(Vec<Expression>),
    Product(Vec<Expression>),
    Negative(Box<Expression>),
    /// A divisor, as a factor of a product.
    Inverse(Box<Expression>),
    Remainder(Box<Expression>, Box<Expression>),
    Power(Box<Expression>, Box<Expression>),
    Adjoint(Box<Expression>),
    /// `h.c.`, as a term of a sum.
    Conjugate {
        negative: bool,
    },
}

impl Expression {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Expression> {
        match &self.form {
            Form::Number(_) | Form::Imaginary(_) | Form::Name(_) | Form::Conjugate { .. } => Vec::new(),
            Form::KetBra { site, .. } => site.as_deref().into_iter().collect(),
            Form::Call(_, parts) | Form::Sum(parts) | Form::Product(parts) => parts.iter().collect(),
            Form::Indexed(_, inner) | Form::Negative(inner) | Form::Inverse(inner) | Form::Adjoint(inner) => {
                vec![inner]
            }
            Form::Remainder(left, right) | Form::Power(left, right) => vec![left, right],
        }
    }

    /// Whether `test` holds for this expression or for one at any depth inside it.
    pub fn any(&self, test: &impl Fn(&Form) -> bool) -> bool {
        test(&self.form) || self.children().into_iter().any(|child| child.any(test))
    }
}
