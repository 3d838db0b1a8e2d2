//! A legal and distinct identifier for any name, in Rust and in Python.

use rustc_hash::FxHashSet;

use crate::language::{spelled_out, unused};

const RUST_KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return static struct trait \
    true try type typeof unsafe unsized use virtual where while yield";
/// These can't even be raw identifiers.
const RUST_FORBIDDEN: &str = "self Self super crate _";
/// The keywords, and the names that the emitted files need for themselves.
const PYTHON_FORBIDDEN: &str = "False None True and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield _ \
    float int str dict tuple list len sp cache annotations amplitudes divided_difference defaults symbols U STATES _Parameter";
/// In SymPy the symbols are globals, beside these.
const SYMPY_FORBIDDEN: &str = "t builtins mpmath Any Counter DividedDifference _residues _number _vectorised _valid _tones summed probabilities \
    populations expectations elements frames combination pauli fails_at";

fn is_listed(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|word| word == name)
}

/// Names that are legal as they stand keep their spelling, and the others make way for them.
fn distinct(names: &[&str], forbidden: &str) -> Vec<String> {
    let is_legal =
        |name: &str| name.is_ascii() && !name.starts_with("__") && !is_listed(forbidden, name);
    let mut used: FxHashSet<String> =
        names.iter().filter(|name| is_legal(name)).map(|&name| name.into()).collect();
    let identifier = |&name: &&str| {
        if is_legal(name) {
            return name.to_owned();
        }
        let ascii = |c: char| {
            if c.is_ascii_alphanumeric() || c == '_' {
                c.to_string()
            } else {
                format!("u{:04x}", u32::from(c))
            }
        };
        let spelling: String = spelled_out(name).chars().map(ascii).collect();
        let spelling = if spelling.starts_with(|c: char| c.is_ascii_alphabetic()) {
            spelling
        } else {
            format!("p{spelling}")
        };
        let identifier =
            unused(&spelling, |candidate| !is_legal(candidate) || used.contains(candidate));
        used.insert(identifier.clone());
        identifier
    };
    names.iter().map(identifier).collect()
}

pub fn rust_identifiers(names: &[&str]) -> Vec<String> {
    let raw =
        |name: String| if is_listed(RUST_KEYWORDS, &name) { format!("r#{name}") } else { name };
    distinct(names, RUST_FORBIDDEN).into_iter().map(raw).collect()
}

/// Linters object to these, but `l` and `I` are a physicist's own names.
pub fn looks_like_a_digit(name: &str) -> bool {
    ["l", "I", "O"].contains(&name)
}

pub fn python_identifiers(names: &[&str]) -> Vec<String> {
    distinct(names, PYTHON_FORBIDDEN)
}

pub fn sympy_identifiers(names: &[&str]) -> Vec<String> {
    distinct(names, &format!("{PYTHON_FORBIDDEN} {SYMPY_FORBIDDEN}"))
}
