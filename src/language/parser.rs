//! Recursive descent over
//!
//! ```text
//! sum     = product (("+" | "-") (product | "h.c."))*
//! product = signed (("*" | "/" | "%") signed | power)*
//! signed  = ("+" | "-")* power
//! power   = primary ("†" | superscript)* ("^" signed)?
//! ```

use super::lexer::{Token, tokenize};
use super::tree::{Expression, ExpressionKind};
use crate::algebra::Rational;
use crate::diagnostics::{Error, Result, Span, Text, limits, stack};

/// What the parser must know of a model to tell the call `n(x)` from the product `g(1 + x)`.
pub trait Vocabulary {
    /// Whether the name has a value of its own, as a parameter or a named operator does.
    fn is_value(&self, name: &str) -> bool;
    fn is_site(&self, name: &str) -> bool;
    /// Whether `name(argument…` is a call even though `name` has a value.
    fn is_call(&self, name: &str, argument: Option<&str>) -> bool;
}

pub fn parse_expression(text: &Text, vocabulary: &dyn Vocabulary) -> Result<Expression> {
    parse(tokenize(text, false)?, vocabulary)
}

/// A superposition, such as `(|0> - i*|1>)/sqrt(2)`.
pub fn parse_state(text: &Text, vocabulary: &dyn Vocabulary) -> Result<Expression> {
    parse(tokenize(text, true)?, vocabulary)
}

fn parse(tokens: Vec<(Token, Span)>, vocabulary: &dyn Vocabulary) -> Result<Expression> {
    let mut parser = Parser { tokens, at: 0, depth: 0, indices: Vec::new(), vocabulary };
    let expression = parser.sum()?;
    match parser.peek() {
        Token::End => Ok(expression),
        Token::Sign(',') => {
            Err(parser.span().error("unexpected `,`").help("a decimal number has a point: `0.5`"))
        }
        Token::Sign('<' | '>') => Err(parser
            .span()
            .error("a comparison needs brackets of its own")
            .help("write `(t > t0)`")),
        Token::Sign(')' | ']') => Err(parser.span().error("this bracket closes nothing")),
        _ => Err(parser.unexpected("an operator such as `+` or `*`")),
    }
}

struct Parser<'a> {
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
    /// The indices of the enclosing sums.
    indices: Vec<String>,
    vocabulary: &'a dyn Vocabulary,
}

impl Parser<'_> {
    fn ahead(&self, distance: usize) -> &Token {
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    fn peek(&self) -> &Token {
        self.ahead(0)
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1.clone()
    }

    fn eat(&mut self, sign: char) -> bool {
        let found = *self.peek() == Token::Sign(sign);
        self.at += usize::from(found);
        found
    }

    /// An expression that runs from `start` to the last token read.
    fn since(&self, start: &Span, kind: ExpressionKind) -> Expression {
        Expression { kind, span: start.to(&self.tokens[self.at - 1].1) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let span = self.span();
        match self.peek() {
            Token::End => span.error(format!("the expression ends where {wanted} should follow")),
            Token::Conjugate => {
                span.error("`h.c.` must be a term of its own").help("write `g*(… + h.c.)`")
            }
            _ => span.error(format!("expected {wanted}, found `{}`", span.text())),
        }
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        limits::NESTING.check(self.depth).map_err(|error| error.at(&self.span()))
    }

    fn close(&mut self, bracket: char, opening: &Span) -> Result<()> {
        match self.eat(bracket) {
            true => Ok(()),
            false if *self.peek() == Token::End => {
                Err(opening.error("this bracket is never closed"))
            }
            false => Err(self.unexpected(&format!("`{bracket}`"))),
        }
    }

    fn sum(&mut self) -> Result<Expression> {
        let start = self.span();
        let mut terms = vec![self.product()?];
        while let Token::Sign(sign @ ('+' | '-')) = *self.peek() {
            self.at += 1;
            let place = self.span();
            if *self.peek() == Token::Conjugate {
                self.at += 1;
                terms.push(self.since(&place, ExpressionKind::Conjugate { negative: sign == '-' }));
            } else {
                let term = self.product()?;
                terms.push(if sign == '-' {
                    self.since(&place, ExpressionKind::Negative(term.into()))
                } else {
                    term
                });
            }
        }
        Ok(if terms.len() == 1 {
            terms.remove(0)
        } else {
            self.since(&start, ExpressionKind::Sum(terms))
        })
    }

    fn product(&mut self) -> Result<Expression> {
        let start = self.span();
        let depth = self.depth;
        let mut factors = vec![self.signed()?];
        loop {
            if self.eat('*') {
                factors.push(self.signed()?);
            } else if self.eat('/') {
                let divisor = self.signed()?;
                factors.push(Expression {
                    span: divisor.span.clone(),
                    kind: ExpressionKind::Inverse(divisor.into()),
                });
            } else if self.eat('%') {
                self.deepen()?;
                let left = self.since(&start, ExpressionKind::Product(factors));
                let right = self.signed()?;
                factors =
                    vec![self.since(&start, ExpressionKind::Remainder(left.into(), right.into()))];
            } else if matches!(
                self.peek(),
                Token::Name(_)
                    | Token::KetBra(..)
                    | Token::Ket(_)
                    | Token::Sign('(')
                    | Token::Imaginary(..)
            ) {
                let factor = self.power()?;
                if let Some(Expression { kind: ExpressionKind::Inverse(_), span }) = factors.last()
                    && !matches!(factor.kind, ExpressionKind::Ket(_))
                {
                    let below = span.text();
                    let beside = factor.span.text();
                    let help = format!(
                        "write `/{below}*{beside}` to multiply, or `/({below}*{beside})` to divide"
                    );
                    let place = span.to(&factor.span);
                    return Err(place
                        .error(format!("it is ambiguous whether `{beside}` is in the denominator"))
                        .help(help));
                }
                factors.push(factor);
            } else {
                self.depth = depth;
                return Ok(if factors.len() == 1 {
                    factors.remove(0)
                } else {
                    self.since(&start, ExpressionKind::Product(factors))
                });
            }
        }
    }

    fn signed(&mut self) -> Result<Expression> {
        let start = self.span();
        let mut negative = false;
        while let Token::Sign(sign @ ('+' | '-')) = *self.peek() {
            negative ^= sign == '-';
            self.at += 1;
        }
        let value = self.power()?;
        Ok(if negative {
            self.since(&start, ExpressionKind::Negative(value.into()))
        } else {
            value
        })
    }

    fn power(&mut self) -> Result<Expression> {
        let start = self.span();
        let depth = self.depth;
        self.deepen()?;
        let mut value = stack::with_room(|| self.primary())?;
        loop {
            let place = self.span();
            let kind = if self.eat('†') {
                ExpressionKind::Adjoint(value.into())
            } else if let Token::Superscript(power) = *self.peek() {
                self.at += 1;
                ExpressionKind::Power(
                    value.into(),
                    self.since(&place, ExpressionKind::Number(power.into())).into(),
                )
            } else if self.eat('^') {
                let exponent = stack::with_room(|| self.signed())?;
                // Julia reads `2^3im` as 2^(3im), and a product would be 8i.
                if matches!(self.peek(), Token::Name(name) if self.is_julias_unit(name)) {
                    let message = "it is ambiguous whether `im` is in the exponent";
                    return Err(self
                        .span()
                        .error(message)
                        .help("write `*im`, or bracket the exponent"));
                }
                ExpressionKind::Power(value.into(), exponent.into())
            } else {
                self.depth = depth;
                return Ok(value);
            };
            value = self.since(&start, kind);
            self.deepen()?;
        }
    }

    fn bracketed(&mut self, closing: char) -> Result<Expression> {
        let opening = self.span();
        self.at += 1;
        let mut sides = vec![self.sum()?];
        let sign = if *self.peek() == Token::Sign('>') { '>' } else { '<' };
        while self.eat(sign) {
            sides.insert(if sign == '<' { sides.len() } else { 0 }, self.sum()?);
        }
        self.close(closing, &opening)?;
        let kind =
            if sides.len() > 1 { ExpressionKind::Ascending(sides) } else { sides.remove(0).kind };
        Ok(self.since(&opening, kind))
    }

    fn primary(&mut self) -> Result<Expression> {
        let start = self.span();
        let token = self.peek().clone();
        match token {
            Token::Sign('(') => return self.bracketed(')'),
            Token::Sign('[') => return self.bracketed(']'),
            Token::Sign(_) | Token::Superscript(_) | Token::Conjugate | Token::End => {
                return Err(self.unexpected("a number, a name or `(`"));
            }
            _ => self.at += 1,
        }
        let kind = match token {
            Token::Imaginary(value, 'j') if !value.is_one() && self.is_value("j") => {
                let help = format!(
                    "write `{value}*j` for the product, or `{value}*i` for the imaginary number"
                );
                return Err(start
                    .error(format!("`{}` is ambiguous, since `j` has a value here", start.text()))
                    .help(help));
            }
            Token::Imaginary(value, _) => ExpressionKind::Imaginary(value),
            Token::Number(value) => ExpressionKind::Number(value),
            Token::Ket(label) => ExpressionKind::Ket(label),
            Token::KetBra(ket, bra) => {
                let named = matches!(self.ahead(1), Token::Name(site) if self.vocabulary.is_site(site) || !self.is_value(site));
                let sited =
                    *self.peek() == Token::Sign('(') && named && *self.ahead(2) != Token::Sign('(');
                ExpressionKind::KetBra {
                    ket,
                    bra,
                    site: if sited { Some(self.bracketed(')')?.into()) } else { None },
                }
            }
            Token::Name(name) if self.is_julias_unit(&name) && *self.peek() != Token::Sign('(') => {
                ExpressionKind::Name("i".into())
            }
            Token::Name(name) => self.named(name, &start)?,
            _ => unreachable!("the other tokens returned above"),
        };
        Ok(self.since(&start, kind))
    }

    fn is_value(&self, name: &str) -> bool {
        self.indices.iter().any(|index| index == name) || self.vocabulary.is_value(name)
    }

    /// `im` is the imaginary unit, unless the model gives it a meaning.
    fn is_julias_unit(&self, name: &str) -> bool {
        name == "im" && !self.is_value(name) && !self.vocabulary.is_site(name)
    }

    /// The exponent in `sin^2(x)`, and the tokens that it takes. A negative one might mean the
    /// inverse function.
    fn power_of_function(&self, name: &str) -> Option<(Rational, usize)> {
        let (power, length) = match (self.ahead(0), self.ahead(1)) {
            (Token::Superscript(power @ 1..), _) => (Rational::from(*power), 1),
            (Token::Sign('^'), Token::Number(power)) => (power.clone(), 2),
            _ => return None,
        };
        (matches!(name, "cos" | "sin" | "sech" | "cosh" | "sinh" | "tanh")
            && *self.ahead(length) == Token::Sign('('))
        .then_some((power, length))
    }

    fn named(&mut self, name: String, start: &Span) -> Result<ExpressionKind> {
        if *self.peek() == Token::Sign('[')
            && (!self.is_value(&name) || self.vocabulary.is_site(&name))
        {
            return Ok(ExpressionKind::Indexed(name, self.bracketed(']')?.into()));
        }
        if let Some((power, length)) = self.power_of_function(&name) {
            self.at += length;
            let exponent = self.since(start, ExpressionKind::Number(power));
            let call = self.named(name, start)?;
            return Ok(ExpressionKind::Power(self.since(start, call).into(), exponent.into()));
        }
        // `a†(x)` is the adjoint of the call `a(x)`.
        let dagger = usize::from(*self.peek() == Token::Sign('†'));
        if *self.ahead(dagger) != Token::Sign('(') {
            return Ok(ExpressionKind::Name(name));
        }
        let argument = match self.ahead(dagger + 1) {
            Token::Name(argument) => Some(argument.clone()),
            _ => None,
        };
        if self.is_value(&name) && !self.vocabulary.is_call(&name, argument.as_deref()) {
            if argument.as_deref() == Some("t") && *self.ahead(dagger + 2) == Token::Sign(')') {
                let help = format!(
                    "write its time dependence out, as in `{name}*cos(omega*t)`, or give its samples under [signals.{name}]"
                );
                return Err(start
                    .error(format!("`{name}` is a constant, not a function of t"))
                    .help(help));
            }
            return Ok(ExpressionKind::Name(name));
        }
        self.at += dagger;
        let opening = self.span();
        let indices = self.indices.len();
        self.at += 1;
        self.indices.extend(argument.filter(|_| name == "sum"));
        let mut arguments = Vec::new();
        while *self.peek() != Token::Sign(')') && (arguments.is_empty() || self.eat(',')) {
            arguments.push(self.sum()?);
        }
        self.close(')', &opening)?;
        self.indices.truncate(indices);
        let call = ExpressionKind::Call(name, arguments);
        Ok(if dagger == 1 { ExpressionKind::Adjoint(self.since(start, call).into()) } else { call })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values g and w, and the site x.
    struct TestNames;

    impl Vocabulary for TestNames {
        fn is_value(&self, name: &str) -> bool {
            ["g", "w", "t"].contains(&name)
        }

        fn is_site(&self, name: &str) -> bool {
            name == "x"
        }

        fn is_call(&self, _: &str, argument: Option<&str>) -> bool {
            argument == Some("x")
        }
    }

    fn prefix_form(expression: &Expression) -> String {
        let head = match &expression.kind {
            ExpressionKind::Number(value) => return value.to_string(),
            ExpressionKind::Name(name) => return name.clone(),
            ExpressionKind::Conjugate { .. } => return "h.c.".into(),
            ExpressionKind::Call(name, _) => name,
            ExpressionKind::Sum(_) => "+",
            ExpressionKind::Product(_) => "*",
            ExpressionKind::Negative(_) => "-",
            ExpressionKind::Inverse(_) => "/",
            ExpressionKind::Power(..) => "^",
            ExpressionKind::Adjoint(_) => "dag",
            other => panic!("{other:?}"),
        };
        let children: Vec<String> = expression.children().into_iter().map(prefix_form).collect();
        format!("({head} {})", children.join(" "))
    }

    fn parsed(text: &str) -> Result<String> {
        parse_expression(&Text::standalone("test", text), &TestNames).map(|tree| prefix_form(&tree))
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        for (text, tree) in [
            ("-g^2", "(- (^ g 2))"),
            ("2^3^w", "(^ 2 (^ 3 w))"),
            ("g/2*w - 0.25", "(+ (* g (/ 2) w) (- 1/4))"),
            ("2g(1 + w)", "(* 2 g (+ 1 w))"),
            ("a†(x)² + h.c.", "(+ (^ (dag (a x)) 2) h.c.)"),
            ("sin^2(w t)", "(^ (sin (* w t)) 2)"),
        ] {
            assert_eq!(parsed(text).unwrap(), tree, "{text}");
        }
    }

    #[test]
    fn a_mistake_is_named() {
        for (text, cause) in [
            ("g/2 w", "ambiguous"),
            ("(g + w", "never closed"),
            ("g +", "the expression ends"),
            ("g(t)", "not a function of t"),
            (&"(".repeat(200), "levels of nesting"),
        ] {
            assert!(parsed(text).unwrap_err().message().contains(cause), "{text}");
        }
    }
}
