//! Keeps users' text as text in each output language.

use std::fmt::{self, Write};

use askama::filters::Escaper;
use unicode_normalization::UnicodeNormalization;

use crate::language::{GREEK, VARIANTS};

/// For text mode in pdfLaTeX, with no font or input packages.
#[derive(Clone, Copy)]
pub struct TexEscaper;

impl Escaper for TexEscaper {
    fn write_escaped_str<W: Write>(&self, mut out: W, text: &str) -> fmt::Result {
        const LONGEST_WORD: usize = 12;
        let mut since_space = 0;
        for character in text.nfc().flat_map(normalised) {
            since_space = if character.is_whitespace() { 0 } else { since_space + 1 };
            if since_space > LONGEST_WORD {
                out.write_str("\\penalty900{}")?;
            }
            out.write_str(&tex_character(character))?;
        }
        Ok(())
    }
}

/// The character in Unicode's normal form, unless that would make it another letter.
pub fn normalised(character: char) -> Vec<char> {
    if VARIANTS.iter().any(|(own, _)| *own == character) {
        vec![character]
    } else {
        character.nfkc().collect()
    }
}

/// The command for a character in math mode, if LaTeX itself has one.
pub fn math_command(character: char) -> Option<&'static str> {
    #[rustfmt::skip]
    const SIGNS: [(char, &str); 17] = [
        ('→', "to"), ('×', "times"), ('†', "dagger"), ('⟨', "langle"), ('⟩', "rangle"), ('↑', "uparrow"),
        ('↓', "downarrow"), ('±', "pm"), ('∓', "mp"), ('·', "cdot"), ('⊥', "perp"), ('∥', "parallel"),
        ('∞', "infty"), ('∂', "partial"), ('∇', "nabla"), ('∆', "Delta"), ('∗', "ast"),
    ];
    GREEK
        .iter()
        .chain(&VARIANTS)
        .chain(&SIGNS)
        .find(|(own, _)| *own == character)
        .map(|(_, word)| *word)
}

fn tex_character(character: char) -> String {
    let math = |code: &str| format!("\\ensuremath{{{code}}}");
    let has_plain_accent = || {
        let mut parts = std::iter::once(character).nfd();
        parts.next().is_some_and(|base| base.is_ascii_alphabetic())
            && parts.all(|mark| {
                "\u{300}\u{301}\u{302}\u{303}\u{308}\u{30a}\u{30c}\u{327}".contains(mark)
            })
    };
    match character {
        '%' | '&' | '#' | '_' => format!("\\{character}"),
        '{' | '}' | '$' => math(&format!("\\{character}")),
        '^' | '~' => format!("\\{character}{{}}"),
        '<' | '>' | '|' => math(&character.to_string()),
        '\\' => math("\\backslash"),
        '"' => "\\texttt{\"}".into(),
        // Braces keep these from forming ligatures, or optional arguments.
        '-' | '`' | '[' | ']' => format!("{{{character}}}"),
        '−' => math("-"),
        '…' => "\\ldots{}".into(),
        _ if character.is_whitespace() || character.is_control() => " ".into(),
        _ if character.is_ascii()
            || "ßøØæÆłŁ–—‘’“”".contains(character)
            || (character < '\u{180}' && has_plain_accent()) =>
        {
            character.into()
        }
        _ => match math_command(character) {
            Some(word) => math(&format!("\\{word}")),
            None => format!("{{[U+{:04X}]}}", u32::from(character)),
        },
    }
}

pub fn tex(text: &str) -> String {
    let mut escaped = String::new();
    TexEscaper.write_escaped_str(&mut escaped, text).expect("a string takes any text");
    escaped
}

/// For the inside of a quoted string in Graphviz.
#[derive(Clone, Copy)]
pub struct DotEscaper;

impl Escaper for DotEscaper {
    fn write_escaped_str<W: Write>(&self, mut out: W, text: &str) -> fmt::Result {
        out.write_str(
            &one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"),
        )
    }
}

/// Without the characters that end a line, reorder it, or are forbidden in XML.
pub fn one_line(text: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_unsafe, " ")
}

/// A string literal that JSON and Python both read.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, such as `=A1` or
/// `-Z(q)`. A state of signed numbers or bare signs, such as `-3/2,1` or `+`, is left as it is.
pub fn as_spreadsheet_text(text: &str) -> String {
    // East Asian spreadsheets take the full-width signs too.
    const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let starts_formula =
        text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(FORMULA_STARTS);
    if starts_formula && !text.split(',').all(is_number_or_sign) {
        format!("'{text}")
    } else {
        text.into()
    }
}

fn is_number_or_sign(label: &str) -> bool {
    let is_decimal = |part: &str| {
        part.starts_with(|c: char| c.is_ascii_digit() || c == '.') && part.parse::<f64>().is_ok()
    };
    let unsigned = label.trim_start_matches(['+', '-']);
    unsigned.is_empty() || unsigned.splitn(2, '/').all(is_decimal)
}

/// Text as it stands between the commas of a CSV row, for the programs that join their own rows.
pub fn csv_cell(text: &str) -> String {
    let cell = as_spreadsheet_text(text);
    if cell.contains([',', '"', '\r', '\n']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell
    }
}
