//! Names and labels as a physicist would typeset them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Model;
use crate::names::{GREEK, split_subscript};
use crate::views::escape;

/// The LaTeX of each name of a model. No two names get the same.
#[derive(Default)]
pub struct Letters {
    codes: FxHashMap<String, String>,
    /// Whether `e` is a parameter, so that Euler's number must look different.
    pub has_e: bool,
}

impl Letters {
    pub fn new(model: &Model) -> Self {
        let mut codes: FxHashMap<String, String> =
            model.latex.iter().map(|(name, code)| (name.clone(), code.clone())).collect();
        let mut taken: FxHashSet<String> = codes.values().cloned().collect();
        for name in model.names.values().filter(|name| !model.latex.contains_key(*name)) {
            let code = name_code(name);
            codes.insert(
                name.into(),
                if taken.insert(code.clone()) { code } else { format!("\\texttt{{{}}}", escape::tex(name)) },
            );
        }
        Self { codes, has_e: taken.contains("e") }
    }

    pub fn code(&self, name: &str) -> String {
        self.codes.get(name).cloned().unwrap_or_else(|| name_code(name))
    }
}

/// `omega0` gives `\omega_{0}`, and `E_in` gives `E_{\mathrm{in}}`.
pub fn name_code(name: &str) -> String {
    match split_subscript(name) {
        (base, subscript) if subscript.is_empty() => word(&base),
        (base, subscript) => {
            format!("{}_{{{}}}", word(&base), subscript.split('_').map(word).collect::<Vec<_>>().join(","))
        }
    }
}

/// A Greek letter, an italic one, a number, or an upright word.
pub fn word(text: &str) -> String {
    let is_greek = GREEK.iter().any(|(_, word)| *word == text)
        || ["varphi", "varepsilon", "vartheta", "hbar", "ell"].contains(&text);
    let is_number = text.chars().all(|c| c.is_ascii_digit() || "+-/.".contains(c));
    match text {
        _ if is_greek => format!("\\{text}"),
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
        _ => format!("\\text{{{}}}", escape::tex(text)),
    }
}

/// A state's label as a ket. A long one may break across lines.
pub fn ket(label: &str) -> String {
    const RUN: usize = 8;
    let labels: Vec<&str> = label.split(',').collect();
    // Many one-digit labels read better with no commas.
    let is_compact =
        labels.len() > 3 && labels.iter().all(|label| label.len() == 1 && label.as_bytes()[0].is_ascii_digit());
    let mut code = String::from("\\lvert ");
    for (at, label) in labels.iter().enumerate() {
        code += if at == 0 || is_compact { "" } else { "," };
        code += if at > 0 && at % if is_compact { RUN } else { 2 } == 0 { "\\penalty900 " } else { "" };
        // Only a general level, `n + 2`, has spaces in its label.
        code += &match label.split_once(' ') {
            Some((symbol, offset)) => format!("{} {offset}", name_code(symbol)),
            None => word(label),
        };
    }
    code + "\\rangle"
}

/// A generous guess at the width of some code in 10-point text style, in points.
pub fn width_of(code: &str) -> f32 {
    let (mut width, mut characters, mut scripts) = (0.0, code.chars().peekable(), Vec::new());
    let mut is_script = false;
    while let Some(character) = characters.next() {
        let size = match character {
            '\\' => {
                let command: String = std::iter::from_fn(|| characters.next_if(char::is_ascii_alphabetic)).collect();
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
