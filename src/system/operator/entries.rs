//! Symbols such as E_1 and n_01 for the long numbers in a matrix.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::local::MatrixColumns;
use crate::algebra::{Atom, Monomial, Rational, Scalar, Summand, Symbol};
use crate::language::{GREEK, spelled_out, split_subscript};
use crate::model::Model;
use crate::system::bindings::NamedEntries;

/// A matrix with more distinct numbers than this would need pages to list them.
const MOST_ENTRIES: usize = 400;

/// Whether a number is longer to write than a name is.
fn is_long(summand: &Summand) -> bool {
    summand.monomial.factors.is_empty()
        && (summand.coefficient.denominator() > 4.into() || summand.coefficient.bits() > 12)
}

/// The matrix's own letter, or else E for energies, or else the first letter of its name.
fn letter(model: &Model, name: &str, is_diagonal: bool) -> String {
    let is_letter = |text: &str| {
        (text.len() == 1 && text.starts_with(|c: char| c.is_ascii_alphabetic()))
            || GREEK.iter().any(|(_, word)| *word == text)
    };
    let typeset = model
        .latex
        .get(name)
        .map(|code| code.replace("\\hat", "").replace(['\\', '{', '}', ' '], ""));
    let first = spelled_out(name).chars().find(char::is_ascii_alphabetic).unwrap_or('m');
    let choices = typeset.into_iter().chain([split_subscript(name).0]);
    choices
        .into_iter()
        .find(|text| is_letter(text))
        .unwrap_or(if is_diagonal { 'E' } else { first }.into())
}

/// Puts symbols into `matrix`, and adds them to `symbols`. Entries of one size share one, so a
/// Hermitian matrix stays so.
pub fn name_entries(
    matrix: &mut MatrixColumns,
    model: &Model,
    which: NamedEntries,
    symbols: &mut Vec<Atom>,
) {
    let is_diagonal = matrix.entries().all(|(row, column, _)| row == column);
    let constants = matrix.entries().filter_map(|(_, _, value)| value.to_constant());
    let sizes: BTreeSet<Rational> = constants
        .flat_map(|value| value.summands().to_vec())
        .filter(is_long)
        .map(|part| part.coefficient.abs())
        .collect();
    if which == NamedEntries::None
        || (which == NamedEntries::Couplings && is_diagonal)
        || sizes.len() > MOST_ENTRIES
    {
        return;
    }
    let letter = letter(model, &matrix.name, is_diagonal);
    let gap = if matrix.columns.len() > 10 { "_" } else { "" };
    let mut known = FxHashMap::<Scalar, Atom>::default();
    for (rows, column) in matrix.columns.iter_mut().zip(0..) {
        for (row, entry) in rows {
            let Some(value) = entry.to_constant() else { continue };
            let mut named = |part: &Summand| {
                let monomial = Monomial { imaginary: false, ..part.monomial.clone() };
                let size = Scalar::from(Summand { monomial, coefficient: part.coefficient.abs() });
                let unit = &Scalar::from(part.clone()) * &size.inverse().unwrap_or_default();
                let symbol = known.entry(size.clone()).or_insert_with(|| {
                    let index = if is_diagonal {
                        row.to_string()
                    } else {
                        format!("{}{gap}{}", column.min(*row), column.max(*row))
                    };
                    let is_taken = |name: &String| {
                        let own = symbols
                            .iter()
                            .filter_map(Atom::symbol)
                            .map(|symbol| symbol.name.as_str());
                        model
                            .names
                            .values()
                            .chain(own)
                            .any(|other| split_subscript(other) == split_subscript(name))
                    };
                    let further = (1..).map(|count| format!("{letter}_{index}_{count}"));
                    let name = std::iter::once(format!("{letter}_{index}"))
                        .chain(further)
                        .find(|name| !is_taken(name));
                    // They sort after the parameters, as numbers do.
                    let rank = model.sites.len() + model.definitions.len() + symbols.len();
                    symbols.push(
                        Symbol {
                            default: Some(size),
                            ..Symbol::new(rank, name.unwrap_or_default())
                        }
                        .into(),
                    );
                    symbols[symbols.len() - 1].clone()
                });
                &unit * &symbol.clone().into()
            };
            let parts = value
                .summands()
                .iter()
                .map(|part| if is_long(part) { named(part) } else { part.clone().into() });
            *entry = parts.sum::<Scalar>().into();
        }
    }
}
