//! Names and labels as a physicist would typeset them.

use std::collections::BTreeSet;
use std::fmt::Display;

use rustc_hash::{FxHashMap, FxHashSet};

use super::custom::Custom;
use crate::algebra::{Atom, Math, Precedence};
use crate::language::{ExpressionKind, GREEK, VARIANTS, is_name, spelled_out, split_subscript};
use crate::perturbation::DysonSeries;
use crate::render::common::tex;
use crate::system::Quantity;

/// The LaTeX of each name of a model. No two names get the same, and none gets that of t, i or π.
#[derive(Default)]
pub struct Letters {
    codes: FxHashMap<String, Math>,
    /// Whether `e` is a parameter, so that Euler's number must look different.
    pub has_e: bool,
    /// The function x ↦ exp(−itx), for a long divided difference.
    pub exponential: String,
    /// The commands in `[latex]` that may need a package.
    pub foreign: BTreeSet<String>,
    quantity: Quantity,
    /// The letters of superpositions and of observables, by their texts.
    states: FxHashMap<String, String>,
    observables: FxHashMap<String, String>,
}

impl Letters {
    pub fn new(series: &DysonSeries) -> Self {
        let model = &series.task.model;
        let entries = series.problem.hamiltonian.entries.iter().filter_map(Atom::symbol);
        let looks = |code: &str| code.replace(['{', '}', ' '], "");
        let mut taken: FxHashSet<String> =
            ["t", "i", "\\pi"].map(String::from).into_iter().collect();
        // Only the whole of `h0` may look like H_0.
        let is_one_name = matches!(&model.h0[..], [only] if matches!(only.kind, ExpressionKind::Name(_) | ExpressionKind::Call(..)));
        taken.extend((!is_one_name).then(|| "H_0".into()));
        let mut letters = Self::default();
        let others = model.names.values().filter(|name| !model.latex.contains_key(*name));
        let others = others.chain(entries.map(|symbol| symbol.name.as_str()));
        for name in model.latex.keys().map(String::as_str).chain(others) {
            let custom = model.latex.get(name).map(|code| Custom::new(code));
            letters.foreign.extend(custom.iter().flat_map(|custom| custom.foreign.iter().cloned()));
            let typed = (0..).map(|primes| {
                format!("\\texttt{{{}}}", tex(&(spelled_out(name) + &"'".repeat(primes))))
            });
            let usual =
                std::iter::once(name_code(name)).chain(typed).map(|code| (code, Precedence::Atom));
            let mut choices =
                custom.map(|custom| (custom.code, custom.precedence)).into_iter().chain(usual);
            let (code, precedence) = choices
                .find(|(code, _)| taken.insert(looks(code)))
                .expect("there is no end of primes");
            letters.codes.insert(name.into(), Math::Verbatim(code, precedence));
        }
        Self {
            has_e: taken.contains("e"),
            quantity: series.problem.quantity,
            states: numbered(
                &series.posed().free_letter(&["psi", "chi", "xi"]),
                series
                    .problem
                    .initial
                    .iter()
                    .filter(|state| state.basis_state().is_none())
                    .map(|state| &state.label),
            ),
            observables: numbered(
                &series.posed().free_letter(&["O", "Q", "B"]),
                series.problem.hamiltonian.observables.iter().map(|next| &next.text),
            ),
            exponential: name_code(&series.posed().free_letter(&["f", "F", "Phi"])),
            ..letters
        }
    }

    /// An initial state. One that is no basis state has a letter.
    pub fn initial(&self, label: &str) -> String {
        self.states
            .get(label)
            .map_or_else(|| ket(label), |letter| format!("\\lvert {letter}\\rangle"))
    }

    pub fn observable(&self, text: &str) -> &str {
        self.observables.get(text).map_or("", String::as_str)
    }

    /// |from⟩ → |to⟩, or ⟨O⟩ from |from⟩.
    pub fn transition(&self, from: &str, to: &str) -> String {
        match self.quantity {
            Quantity::Expectation => format!(
                "\\langle {}\\rangle \\text{{ from }} {}",
                self.observable(to),
                self.initial(from)
            ),
            _ => format!("{} \\to {}", self.initial(from), ket(to)),
        }
    }

    /// A^{(q)}(|from⟩ → |to⟩), or the like.
    pub fn result(&self, order: impl Display, from: &str, to: &str) -> String {
        match self.quantity {
            Quantity::Expectation => format!(
                "\\langle {}\\rangle^{{({order})}}_{{{}}}",
                self.observable(to),
                self.initial(from)
            ),
            quantity => {
                format!("{}^{{({order})}}({})", quantity.letter(), self.transition(from, to))
            }
        }
    }

    pub fn math(&self, name: &str) -> Math {
        if let Some(plain) = name.strip_prefix("dag(").and_then(|rest| rest.strip_suffix(')'))
            && is_name(plain)
        {
            return Math::Verbatim(format!("{}^{{*}}", name_code(plain)), Precedence::Power);
        }
        self.codes
            .get(name)
            .cloned()
            .unwrap_or_else(|| Math::Verbatim(name_code(name), Precedence::Atom))
    }

    /// A symbol, or π.
    pub fn of_atom(&self, atom: &Atom) -> Math {
        let Some(symbol) = atom.symbol() else {
            return Math::Verbatim("\\pi".into(), Precedence::Atom);
        };
        match symbol
            .latex
            .as_deref()
            .filter(|_| !self.codes.contains_key(&symbol.name))
            .map(Custom::new)
        {
            Some(custom) => Math::Verbatim(custom.code, custom.precedence),
            None => self.math(&symbol.name),
        }
    }
}

/// One letter for each text, with a number if there are several.
fn numbered<'a>(
    letter: &str,
    texts: impl Iterator<Item = &'a String> + Clone,
) -> FxHashMap<String, String> {
    let letter = name_code(letter);
    let is_alone = texts.clone().count() == 1;
    texts
        .zip(1..)
        .map(|(text, at)| {
            (text.clone(), if is_alone { letter.clone() } else { format!("{{{letter}}}_{{{at}}}") })
        })
        .collect()
}

/// `omega0` gives `\omega_{0}`, and `E_in` gives `E_{\mathrm{in}}`.
pub fn name_code(name: &str) -> String {
    match split_subscript(name) {
        (base, subscript) if subscript.is_empty() => word(&base),
        (base, subscript) => {
            format!(
                "{}_{{{}}}",
                word(&base),
                subscript.split('_').map(word).collect::<Vec<_>>().join(",")
            )
        }
    }
}

/// A Greek letter, an italic one, a number, or an upright word.
pub fn word(text: &str) -> String {
    let is_greek = GREEK.iter().any(|(_, word)| *word == text)
        || VARIANTS.iter().any(|(_, word)| *word == text)
        || ["varphi", "varepsilon"].contains(&text);
    let is_number = text.chars().all(|c| c.is_ascii_digit() || "+-/.".contains(c));
    match text {
        _ if is_greek => format!("\\{text}"),
        "hbar" => "\\hbar".into(),
        "eps" => "\\varepsilon".into(),
        "+" | "-" => format!("{{{text}}}"),
        _ if is_number => text.strip_prefix('-').map_or(text.into(), |rest| format!("{{-}}{rest}")),
        _ if text.chars().all(|c| c.is_ascii_alphanumeric()) => {
            if text.len() == 1 {
                text.into()
            } else {
                format!("\\mathrm{{{text}}}")
            }
        }
        _ => format!("\\text{{{}}}", tex(text)),
    }
}

/// A state's label as a ket. A long one may break across lines.
pub fn ket(label: &str) -> String {
    const RUN: usize = 8;
    let labels: Vec<&str> = label.split(',').collect();
    // Many one-digit labels read better with no commas.
    let is_compact = labels.len() > 3
        && labels.iter().all(|label| label.len() == 1 && label.as_bytes()[0].is_ascii_digit());
    let mut code = String::from("\\lvert ");
    for (at, label) in labels.iter().enumerate() {
        code += if at == 0 || is_compact { "" } else { "," };
        code +=
            if at > 0 && at % if is_compact { RUN } else { 2 } == 0 { "\\penalty900 " } else { "" };
        // Only a general level, `n + 2`, has spaces in its label.
        code += &match label.split_once(' ') {
            Some((symbol, offset)) => format!("{} {offset}", name_code(symbol)),
            None => word(label),
        };
    }
    code + "\\rangle"
}

pub fn pair([left, right]: [String; 2]) -> String {
    let bra = ket(&right).replacen("\\lvert", "\\langle", 1);
    format!("{}{}\\rvert", ket(&left), bra.trim_end_matches("\\rangle"))
}

/// A generous guess at the width of some code in 10-point text style, in points.
pub fn width_of(code: &str) -> f32 {
    let mut width = 0.0;
    let mut characters = code.chars().peekable();
    let mut scripts = Vec::new();
    let mut is_script = false;
    while let Some(character) = characters.next() {
        let size = match character {
            '\\' => {
                let command: String =
                    std::iter::from_fn(|| characters.next_if(char::is_ascii_alphabetic)).collect();
                match command.as_str() {
                    "penalty" => -4.0 * 3.0,
                    "hat" | "ensuremath" | "allowbreak" => 0.0,
                    "sum" => 16.0,
                    _ if command.starts_with("math") || command.starts_with("text") => 0.0,
                    _ => 7.0,
                }
            }
            '{' => {
                scripts.push(std::mem::take(&mut is_script));
                0.0
            }
            '}' => scripts.pop().map_or(0.0, |_| 0.0),
            '_' | '^' => {
                is_script = true;
                0.0
            }
            ' ' => 0.0,
            '0'..='9' | 'i' | 'j' | 'l' | 't' | 'f' | 'r' | ',' | '.' => 5.0,
            'm' | 'w' | 'M' | 'W' | '+' | '-' => 10.0,
            _ if character.is_ascii_lowercase() => 5.8,
            _ => 8.4,
        };
        width += if scripts.contains(&true) { 0.8 * size } else { size };
    }
    width
}
