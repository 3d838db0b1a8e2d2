//! Formulas on one line with Greek letters, for a picture.

use crate::algebra::{Atom, Function, Math, Notation, Precedence};
use crate::language::{GREEK, split_subscript};

pub struct Unicode;

impl Notation for Unicode {
    const MINUS: &'static str = "−";
    const HAS_TIMES_SIGN: bool = false;

    fn letter(&self, atom: &Atom) -> String {
        atom.symbol().map_or("π".into(), |symbol| greek_name(&symbol.name))
    }

    fn special(&self, math: &Math) -> Option<String> {
        let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize);
        match math {
            Math::Call(Function::Sqrt, radicand) => {
                Some(format!("√{}", self.operand(radicand, Precedence::Atom)))
            }
            Math::Power(base, exponent) => {
                let digits: String =
                    self.write(exponent).chars().map(raised).collect::<Option<_>>()?;
                Some(self.operand(base, Precedence::Atom) + &digits)
            }
            _ => None,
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
    let letter =
        GREEK.iter().find(|(_, word)| *word == base).map_or(base, |(letter, _)| letter.to_string());
    let lowered: Option<String> =
        subscript.chars().map(|digit| char::from_u32(0x2080 + digit.to_digit(10)?)).collect();
    lowered.map_or_else(|| format!("{letter}_{subscript}"), |digits| format!("{letter}{digits}"))
}
