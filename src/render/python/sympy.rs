//! A Python file that defines the symbols and the amplitudes in SymPy.

use crate::algebra::Notation;

use std::io::Write;

use askama::Template;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::notation::Sympy;
use crate::algebra::{Atom, Layout, Math, Precedence, Scalar, Symbol};
use crate::diagnostics::Result;
use crate::perturbation::{AmplitudeKey, DysonSeries};
use crate::render::code::{looks_like_a_digit, sympy_identifiers};
use crate::render::common::{Form, Memo, Output, one_line, picture_name, quoted};

#[derive(Template)]
#[template(path = "python/sympy.py.txt")]
struct Opening<'a> {
    stamp: Vec<String>,
    title: String,
    picture: &'static str,
    /// Each symbol with its variable, and its default as code.
    symbols: Vec<(&'a Symbol, &'a str, Option<String>)>,
    is_divided: bool,
    has_ambiguous_name: bool,
    /// The values that must not be negative, as code.
    conditions: Vec<String>,
}

impl Opening<'_> {
    /// The module without its docstring. It stands alone so that it can be linted.
    fn divided_difference(&self) -> &'static str {
        const MODULE: &str = include_str!("../../../templates/python/divided_difference.py");
        MODULE.split_once("\n\n").map_or(MODULE, |(_, body)| body).trim_end()
    }

    /// The symbol's own name, unless `lambdify` would take that for another: Python reads `𝑡` as
    /// `t`.
    fn sympy_name<'n>(&self, symbol: &'n Symbol, variable: &'n str) -> &'n str {
        let names = self.symbols.iter().map(|(other, ..)| other.name.as_str()).chain(["t"]);
        let clashes = names.filter(|other| other.nfkc().eq(symbol.name.nfkc())).count() > 1;
        if clashes { variable } else { &symbol.name }
    }
}

#[derive(Template)]
#[template(path = "python/sympy_matrix.py.txt")]
struct Matrix {
    states: Vec<String>,
}

pub fn write_sympy(series: &DysonSeries, output: &Output, out: &mut dyn Write) -> Result<()> {
    let is_divided = output.form == Form::Divided;
    let forms = if is_divided {
        series.check_term_limit().map(|()| Vec::new())?
    } else {
        series.explicit_forms()?
    };
    let symbols: Vec<&Symbol> =
        series.problem.hamiltonian.symbols.iter().filter_map(Atom::symbol).collect();
    let names: Vec<&str> = symbols.iter().map(|symbol| symbol.name.as_str()).collect();
    let variables: FxHashMap<String, String> =
        names.iter().map(|&name| name.into()).zip(sympy_identifiers(&names)).collect();
    let layout = Layout::default();
    // A lone whole number would stay Python's own.
    let code = |math: Math| match (Sympy { variables: &variables }).write(&math) {
        whole if whole.trim_start_matches('-').bytes().all(|digit| digit.is_ascii_digit()) => {
            format!("sp.Integer({whole})")
        }
        code => code,
    };
    let sum = |value: &Scalar| code(layout.expanded(value));
    let opening = Opening {
        stamp: output.stamp(),
        title: one_line(&series.model.name),
        picture: picture_name(series.options.picture),
        symbols: symbols
            .iter()
            .map(|&symbol| {
                (symbol, variables[&symbol.name].as_str(), symbol.default.as_ref().map(sum))
            })
            .collect(),
        is_divided,
        has_ambiguous_name: names.iter().any(|name| looks_like_a_digit(name)),
        conditions: series.radicands().iter().map(sum).collect(),
    };
    opening.write_into(out)?;
    let guard = if opening.conditions.is_empty() { "" } else { "_valid * " };
    let mut write_amplitude =
        |key: &AmplitudeKey, terms: &mut dyn Iterator<Item = String>| -> Result<()> {
            writeln!(
                out,
                "amplitudes[{}, {}, {}] = {guard}sp.Add(",
                quoted(&key.from),
                quoted(&key.to),
                key.order
            )?;
            for term in terms {
                writeln!(out, "    {term},")?;
            }
            Ok(writeln!(out, ")")?)
        };
    for (key, form) in &forms {
        write_amplitude(
            key,
            &mut form.terms.iter().map(|term| {
                code(layout.explicit(&term.coefficient, term.power, &term.frequency).into())
            }),
        )?;
    }
    if is_divided {
        series.each_collected(|key, terms| {
            let (nodes, mut memo): (Vec<String>, _) =
                (terms.nodes.iter().map(sum).collect(), Memo::default());
            let mut lines = terms.iter().map(|row| {
                let coefficient =
                    memo.get(&row.coefficient, || layout.factored(&terms.value(&row.coefficient)));
                let listed: Vec<&str> = row.nodes().map(|node| nodes[node].as_str()).collect();
                let difference = Math::Verbatim(
                    format!("divided_difference({})", listed.join(", ")),
                    Precedence::Atom,
                );
                code(
                    (*coefficient)
                        .clone()
                        .map(|coefficient| coefficient.beside([difference]))
                        .into(),
                )
            });
            write_amplitude(key, &mut lines)
        })?;
    }
    if series.problem.is_propagator {
        Matrix {
            states: series
                .problem
                .sources
                .iter()
                .map(|state| quoted(&series.problem.label(state)))
                .collect(),
        }
        .write_into(out)?;
    }
    Ok(())
}
