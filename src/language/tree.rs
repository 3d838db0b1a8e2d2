//! The syntax tree of an expression.

use crate::algebra::Rational;
use crate::diagnostics::Span;

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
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
    /// `|label>`, in a state.
    Ket(String),
    Sum(Vec<Expression>),
    Product(Vec<Expression>),
    Negative(Box<Expression>),
    /// A divisor, as a factor of a product.
    Inverse(Box<Expression>),
    Remainder(Box<Expression>, Box<Expression>),
    Power(Box<Expression>, Box<Expression>),
    Adjoint(Box<Expression>),
    /// `(a < b < c)`, with its sides from the smallest.
    Ascending(Vec<Expression>),
    /// `h.c.`, as a term of a sum.
    Conjugate {
        negative: bool,
    },
}

impl Expression {
    pub fn holds_time(&self) -> bool {
        self.any(&|kind| matches!(kind, ExpressionKind::Name(name) if name == "t"))
    }

    /// A factor of a product as it was written, and whether it divides.
    pub fn without_inverse(&self) -> (&Self, bool) {
        match &self.kind {
            ExpressionKind::Inverse(divisor) => (divisor, true),
            _ => (self, false),
        }
    }

    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Expression> {
        match &self.kind {
            ExpressionKind::Number(_)
            | ExpressionKind::Imaginary(_)
            | ExpressionKind::Name(_)
            | ExpressionKind::Ket(_)
            | ExpressionKind::Conjugate { .. } => Vec::new(),
            ExpressionKind::KetBra { site, .. } => site.as_deref().into_iter().collect(),
            ExpressionKind::Call(_, parts)
            | ExpressionKind::Sum(parts)
            | ExpressionKind::Product(parts)
            | ExpressionKind::Ascending(parts) => parts.iter().collect(),
            ExpressionKind::Indexed(_, inner)
            | ExpressionKind::Negative(inner)
            | ExpressionKind::Inverse(inner)
            | ExpressionKind::Adjoint(inner) => {
                vec![inner]
            }
            ExpressionKind::Remainder(left, right) | ExpressionKind::Power(left, right) => {
                vec![left, right]
            }
        }
    }

    /// Whether `test` holds for this expression or for one at any depth inside it.
    pub fn any(&self, test: &impl Fn(&ExpressionKind) -> bool) -> bool {
        test(&self.kind) || self.children().into_iter().any(|child| child.any(test))
    }
}
