//! Formulas as SymPy code.

use rustc_hash::FxHashMap;

use crate::algebra::{Atom, Math, Notation, Symbol};

/// Python's parser recurses once for each `+`, so a longer sum is written as a call.
const LONGEST_SUM: usize = 64;

pub struct Sympy<'a> {
    /// The Python variable of each symbol.
    pub variables: &'a FxHashMap<String, String>,
}

impl Notation for Sympy<'_> {
    const POWER: &'static str = "**";

    fn letter(&self, atom: &Atom) -> String {
        let variable =
            |symbol: &Symbol| self.variables.get(&symbol.name).unwrap_or(&symbol.name).clone();
        atom.symbol().map_or("sp.pi".into(), variable)
    }

    fn special(&self, math: &Math) -> Option<String> {
        Some(match math {
            Math::I => "sp.I".into(),
            Math::Sum(terms) if terms.len() > LONGEST_SUM => {
                let terms: Vec<String> = terms.iter().map(|term| self.signed(term, true)).collect();
                format!("sp.Add({})", terms.join(", "))
            }
            Math::Call(function, argument) => {
                format!("sp.{}({})", function.name(), self.write(argument))
            }
            // Python would divide two integers in floating point.
            Math::Product(above, below) => match (above.as_slice(), below.as_slice()) {
                ([], [Math::Number(bottom)]) => format!("sp.Rational(1, {bottom})"),
                ([Math::Number(top)], [Math::Number(bottom)]) => {
                    format!("sp.Rational({top}, {bottom})")
                }
                _ => return None,
            },
            _ => return None,
        })
    }
}
