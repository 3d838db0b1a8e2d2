//! Formulas on one line. The model language is the plainest notation, and others vary it.

use std::fmt;

use super::atom::Atom;
use super::layout::Layout;
use super::math::{Math, Precedence, Signed};
use super::scalar::Scalar;
use crate::diagnostics::stack;

/// A language that writes formulas on one line, with brackets wherever precedence asks for them.
pub trait Notation: Sized {
    const MINUS: &'static str = "-";
    const POWER: &'static str = "^";
    /// Without one, factors stand side by side.
    const HAS_TIMES_SIGN: bool = true;

    /// A symbol, or π.
    fn letter(&self, atom: &Atom) -> String;

    /// The text of a formula that this language writes in a way of its own.
    fn special(&self, _: &Math) -> Option<String> {
        None
    }

    fn write(&self, math: &Math) -> String {
        let tight = |math| self.operand(math, Precedence::Atom);
        let usual = || match math {
            Math::Number(digits) | Math::Verbatim(digits, _) => digits.clone(),
            Math::Letter(atom) => self.letter(atom),
            Math::I => "i".into(),
            Math::Sum(terms) => {
                terms.iter().enumerate().map(|(at, term)| self.signed(term, at == 0)).collect()
            }
            Math::Product(above, below) => quotient(self, above, below),
            Math::Power(base, exponent) => {
                format!("{}{}{}", tight(base), Self::POWER, tight(exponent))
            }
            Math::Call(function, argument) => {
                format!("{}({})", function.name(), self.write(argument))
            }
            Math::Factorial(inner) => format!("{}!", tight(inner)),
        };
        stack::with_room(|| self.special(math).unwrap_or_else(usual))
    }

    fn signed(&self, term: &Signed, is_first: bool) -> String {
        let size = self.operand(&term.math, Precedence::Quotient);
        match (is_first, term.negative) {
            (true, false) => size,
            (true, true) => format!("{}{size}", Self::MINUS),
            (false, false) => format!(" + {size}"),
            (false, true) => format!(" {} {size}", Self::MINUS),
        }
    }

    /// With brackets, unless it holds together at least as tightly as its place asks.
    fn operand(&self, math: &Math, place: Precedence) -> String {
        if math.precedence() < place { format!("({})", self.write(math)) } else { self.write(math) }
    }
}

fn quotient(notation: &impl Notation, above: &[Math], below: &[Math]) -> String {
    let top = if above.is_empty() { "1".into() } else { product(notation, above) };
    match below {
        [] => top,
        [only] => format!("{top}/{}", notation.operand(only, Precedence::Power)),
        _ => format!("{top}/({})", product(notation, below)),
    }
}

fn product<N: Notation>(notation: &N, factors: &[Math]) -> String {
    let mut text = String::new();
    for (at, factor) in factors.iter().enumerate() {
        text += match factors[..at].last() {
            None => "",
            Some(_) if N::HAS_TIMES_SIGN => "*",
            Some(Math::Number(_) | Math::I) => "",
            Some(_) => " ",
        };
        // With no sign between the factors, `a/b c` would be ambiguous.
        let is_open = !N::HAS_TIMES_SIGN && at + 1 < factors.len();
        text += &notation
            .operand(factor, if is_open { Precedence::Product } else { Precedence::Quotient });
    }
    text
}

/// What it writes reads back as the same value.
struct ModelLanguage;

impl Notation for ModelLanguage {
    fn letter(&self, atom: &Atom) -> String {
        atom.symbol().map_or("pi".into(), |symbol| symbol.name.clone())
    }
}

/// In the model language.
impl fmt::Display for Math {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&ModelLanguage.write(self))
    }
}

impl fmt::Display for Signed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.negative {
            f.write_str(&ModelLanguage.signed(self, true))
        } else {
            self.math.fmt(f)
        }
    }
}

impl Math {
    /// In the model language, as a factor or after a sign.
    pub fn to_factor(&self) -> String {
        ModelLanguage.operand(self, Precedence::Quotient)
    }
}

/// A node or a frequency in the model language, with fractions and no decimals.
pub fn exact_sum(value: &Scalar) -> String {
    Layout::default().expanded(value).to_string()
}

/// The same as `exact_product`, after a search for the shortest form.
pub fn shortest_product(value: &Scalar) -> String {
    Layout::default().shortest(value).to_string()
}

/// A coefficient in the model language, with fractions and no decimals.
pub fn exact_product(value: &Scalar) -> String {
    Layout::default().factored(value).to_string()
}
