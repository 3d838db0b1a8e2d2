//! Formulas on one line: in the model language, in SymPy's, or with Greek letters for a picture.

use rustc_hash::FxHashMap;

use super::math::{Layout, Math, Precedence, Signed};
use crate::algebra::{Atom, Function, Scalar};
use crate::names::{GREEK, split_subscript};

/// Python's parser recurses once for each `+`, so a long sum is written as a call.
const LONGEST_PYTHON_SUM: usize = 64;

#[derive(Clone, Copy, Default)]
pub enum Plain<'a> {
    /// Reads back as the same value.
    #[default]
    Model,
    /// With the Python variable of each symbol.
    Sympy(&'a FxHashMap<String, String>),
    Unicode,
}

/// A node or a frequency in the model language, with fractions and no decimals.
pub fn exact_sum(value: &Scalar) -> String {
    Plain::Model.write(&Layout::default().expanded(value))
}

/// A coefficient in the model language, with fractions and no decimals.
pub fn exact_product(value: &Scalar) -> String {
    Plain::Model.write(&Layout::default().factored(value).into())
}

impl Plain<'_> {
    pub fn write(self, math: &Math) -> String {
        let is_sympy = matches!(self, Self::Sympy(_));
        match math {
            Math::Number(digits) | Math::Verbatim(digits, _) => digits.clone(),
            Math::Letter(atom) => self.letter(atom),
            Math::I => if is_sympy { "sp.I" } else { "i" }.into(),
            Math::Sum(terms) if is_sympy && terms.len() > LONGEST_PYTHON_SUM => {
                format!("sp.Add({})", terms.iter().map(|term| self.signed(term, true)).collect::<Vec<_>>().join(", "))
            }
            Math::Sum(terms) => terms.iter().enumerate().map(|(at, term)| self.signed(term, at == 0)).collect(),
            Math::Product(above, below) => self.product(above, below),
            Math::Power(base, exponent) => {
                format!("{}{}{}", self.tight(base), if is_sympy { "**" } else { "^" }, self.tight(exponent))
            }
            Math::Call(Function::Sqrt, radicand) if matches!(self, Self::Unicode) => {
                format!("√{}", self.tight(radicand))
            }
            Math::Call(function, argument) => {
                format!("{}{}({})", if is_sympy { "sp." } else { "" }, function.name(), self.write(argument))
            }
            Math::Factorial(inner) => format!("{}!", self.tight(inner)),
        }
    }

    fn signed(self, term: &Signed, is_first: bool) -> String {
        let sign = match (is_first, term.negative, self) {
            (true, false, _) => "",
            (true, true, Self::Unicode) => "−",
            (true, true, _) => "-",
            (false, false, _) => " + ",
            (false, true, Self::Unicode) => " − ",
            (false, true, _) => " - ",
        };
        format!("{sign}{}", self.factor(&term.math))
    }

    /// With brackets, unless it holds together at least as tightly as its place asks.
    fn operand(self, math: &Math, place: Precedence) -> String {
        if math.precedence() < place { format!("({})", self.write(math)) } else { self.write(math) }
    }

    /// As a factor, or after a sign.
    pub fn factor(self, math: &Math) -> String {
        self.operand(math, Precedence::Quotient)
    }

    /// As a base or an exponent.
    fn tight(self, math: &Math) -> String {
        self.operand(math, Precedence::Atom)
    }

    fn product(self, above: &[Math], below: &[Math]) -> String {
        let join = |factors: &[Math]| {
            let mut text = String::new();
            for (at, factor) in factors.iter().enumerate() {
                text += match (at, self) {
                    (0, _) => "",
                    (_, Self::Unicode) if matches!(factors[at - 1], Math::Number(_) | Math::I) => "",
                    (_, Self::Unicode) => " ",
                    _ => "*",
                };
                // With no sign between the factors, `a/b c` would be ambiguous.
                let is_open = matches!(self, Self::Unicode) && at + 1 < factors.len();
                text += &self.operand(factor, if is_open { Precedence::Product } else { Precedence::Quotient });
            }
            text
        };
        let top = if above.is_empty() { "1".into() } else { join(above) };
        match (self, above, below) {
            (_, _, []) => top,
            // Python would divide two integers in floating point.
            (Self::Sympy(_), [] | [Math::Number(_)], [Math::Number(bottom)]) => format!("sp.Rational({top}, {bottom})"),
            (_, _, [only]) => format!("{top}/{}", self.operand(only, Precedence::Power)),
            _ => format!("{top}/({})", join(below)),
        }
    }

    fn letter(self, atom: &Atom) -> String {
        match (self, atom.symbol()) {
            (Self::Model, None) => "pi".into(),
            (Self::Sympy(_), None) => "sp.pi".into(),
            (Self::Unicode, None) => "π".into(),
            (Self::Model, Some(symbol)) => symbol.name.clone(),
            (Self::Sympy(variables), Some(symbol)) => variables.get(&symbol.name).unwrap_or(&symbol.name).clone(),
            (Self::Unicode, Some(symbol)) => greek_name(&symbol.name),
        }
    }
}

/// `omega0` as `ω₀`, and `Omega_p` as `Ω_p`.
pub fn greek_name(name: &str) -> String {
    // Spelling it out would turn `ϖ` into π, and `𝑡` into the time.
    if !name.is_ascii() {
        return name.into();
    }
    let (base, subscript) = split_subscript(name);
    let letter = GREEK.iter().find(|(_, word)| *word == base).map_or(base, |(letter, _)| letter.to_string());
    let lowered: Option<String> = subscript.chars().map(|digit| char::from_u32(0x2080 + digit.to_digit(10)?)).collect();
    lowered.map_or_else(|| format!("{letter}_{subscript}"), |digits| format!("{letter}{digits}"))
}
