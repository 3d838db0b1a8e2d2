//! The LaTeX that a model gives for a name, made fit to stand anywhere in a formula.

use std::iter::Peekable;
use std::vec::IntoIter;

use unicode_normalization::UnicodeNormalization;

use crate::algebra::Precedence;
use crate::language::{GREEK, VARIANTS};
use crate::render::common::{math_command, normalised, tex};

/// These commands take one argument, and with it they are one symbol.
const DECORATIONS: &str = "hat widehat tilde widetilde bar overline underline vec dot ddot check breve acute grave sqrt \
    mathrm mathit mathbf mathsf mathtt mathcal boldsymbol ensuremath";
/// These take text as their argument.
const TEXTS: &str = "text textrm textit textbf textsf texttt mbox";
/// These change the font of all that follows them.
const SWITCHES: &str = "rm it bf sf tt cal displaystyle textstyle scriptstyle";
/// After one of these, a further factor would be taken into the sum or the argument.
const LOOSE: &str = "pm mp sum prod int sin cos tan log ln exp Re Im operatorname to over";
const FRACTIONS: &str = "frac tfrac dfrac";
const OTHERS: &str = "varphi varepsilon left right langle rangle lvert rvert cdot times prime dagger ast perp parallel \
    uparrow downarrow infty partial nabla quad";
/// Fonts from other packages, each with what stands in for it where that package is not loaded.
const FONTS: [(&str, &str); 5] = [
    ("mathbb", "mathbf"),
    ("mathds", "mathbf"),
    ("mathfrak", "mathrm"),
    ("mathscr", "mathcal"),
    ("bm", "boldsymbol"),
];
const ACCENTS: [(char, &str); 6] = [
    ('\u{302}', "hat"),
    ('\u{303}', "tilde"),
    ('\u{304}', "bar"),
    ('\u{307}', "dot"),
    ('\u{308}', "ddot"),
    ('\u{20d7}', "vec"),
];
/// Braces past this depth are copied as they are.
const DEEPEST: usize = 32;

pub struct Custom {
    /// In ASCII, but for accented letters in text.
    pub code: String,
    pub precedence: Precedence,
    /// Its commands that LaTeX and amsmath may not have.
    pub foreign: Vec<String>,
}

fn is_listed(list: &str, command: &str) -> bool {
    list.split_whitespace().any(|word| word == command)
}

/// What defines a command wherever no package has.
pub fn fallback(command: &str) -> String {
    match FONTS.iter().find(|(font, _)| *font == command) {
        Some((_, plain)) => format!("\\providecommand{{\\{command}}}{{\\{plain}}}"),
        None => format!("\\providecommand{{\\{command}}}{{\\mathrm{{{command}}}}}"),
    }
}

impl Custom {
    /// The braces of `code` must match.
    pub fn new(code: &str) -> Self {
        let mut reader =
            CustomNameReader { tokens: tokens(code).into_iter().peekable(), foreign: Vec::new() };
        let (code, precedence) = reader.list(0);
        Self { code: code.trim().into(), precedence, foreign: reader.foreign }
    }
}

/// Commands and single characters. Raised and lowered characters become scripts, and accents become
/// commands.
fn tokens(code: &str) -> Vec<String> {
    let mut tokens = Vec::<String>::new();
    let mut characters = code.nfd().peekable();
    let script = |character: char| match character {
        '₀'..='ₜ' | 'ᵢ'..='ᵪ' => Some("_"),
        '²' | '³' | '¹' | '⁰'..='ⁿ' => Some("^"),
        _ => None,
    };
    while let Some(character) = characters.next() {
        if character == '\\' {
            let word: String =
                std::iter::from_fn(|| characters.next_if(char::is_ascii_alphabetic)).collect();
            let name = if word.is_empty() { characters.next().into_iter().collect() } else { word };
            tokens.push(format!("\\{name}"));
        } else if let Some(mark) = script(character) {
            let rest =
                std::iter::from_fn(|| characters.next_if(|next| script(*next) == Some(mark)));
            let run: Vec<char> = std::iter::once(character).chain(rest).collect();
            tokens.extend([mark.into(), "{".into()]);
            tokens.extend(run.into_iter().nfkc().map(String::from).chain(["}".into()]));
        } else if let (true, Some(last)) =
            (unicode_normalization::char::is_combining_mark(character), tokens.last_mut())
        {
            last.push(character);
        } else {
            tokens.extend(normalised(character).into_iter().map(String::from));
        }
    }
    tokens
}

struct CustomNameReader {
    tokens: Peekable<IntoIter<String>>,
    foreign: Vec<String>,
}

impl CustomNameReader {
    /// All up to the brace that closes this group.
    fn list(&mut self, depth: usize) -> (String, Precedence) {
        let mut code = String::new();
        let mut precedence = Precedence::Atom;
        let mut symbols = 0;
        let mut scripts = String::new();
        let mut brackets = 0;
        let mut has_switch = false;
        while let Some(token) = self.tokens.next().filter(|token| token != "}") {
            let command = token.strip_prefix('\\').unwrap_or_default();
            has_switch |= is_listed(SWITCHES, command) || command == "over";
            let (piece, own) = match token.as_str() {
                "_" | "^" => {
                    // TeX refuses a second script of one kind.
                    let empty = if scripts.contains(&token) { "{}" } else { "" };
                    scripts = if empty.is_empty() { scripts + &token } else { token.clone() };
                    let own = if token == "^" { Precedence::Power } else { Precedence::Atom };
                    (format!("{empty}{token}{}", self.argument(depth)), own)
                }
                "'" | "′" | "’" => ("'".into(), Precedence::Power),
                " " | "\\," | "\\!" | "\\;" | "\\ " | "\\left" | "\\right" => {
                    (token, Precedence::Atom)
                }
                _ if is_listed(SWITCHES, command) => (token, Precedence::Atom),
                ")" | "]" | "\\rangle" | "\\rvert" | "⟩" => {
                    brackets -= 1;
                    scripts = String::new();
                    (self.symbol(&token, depth).0, Precedence::Atom)
                }
                _ => {
                    symbols += usize::from(brackets == 0);
                    brackets +=
                        i32::from(["(", "[", "\\langle", "\\lvert", "⟨"].contains(&token.as_str()));
                    scripts.clear();
                    self.symbol(&token, depth)
                }
            };
            precedence = if brackets > 0 { precedence } else { precedence.min(own) };
            push(&mut code, &piece);
        }
        let precedence = if symbols > 1 { precedence.min(Precedence::Product) } else { precedence };
        let precedence = if brackets == 0 { precedence } else { Precedence::Sum };
        (if has_switch && depth == 0 { format!("{{{code}}}") } else { code }, precedence)
    }

    /// What a script or a command takes, in braces unless it is one token.
    fn argument(&mut self, depth: usize) -> String {
        while self.tokens.next_if_eq(" ").is_some() {}
        let Some(token) = self.tokens.next_if(|token| token != "}") else { return "{}".into() };
        match self.symbol(&token, depth).0 {
            code if token == "{" || (code == token && !"_^".contains(&token)) => code,
            _ if "_^".contains(&token) => "{}".into(),
            code => format!("{{{code}}}"),
        }
    }

    fn symbol(&mut self, token: &str, depth: usize) -> (String, Precedence) {
        let Some(command) = token.strip_prefix('\\').filter(|_| depth < DEEPEST) else {
            return match token {
                "{" if depth < DEEPEST => {
                    let (inner, precedence) = self.list(depth + 1);
                    (format!("{{{inner}}}"), precedence)
                }
                "{" => (format!("{{{}}}", self.group().concat()), Precedence::Sum),
                "+" | "-" | "/" | "=" | "," | "<" | ">" | "±" | "∓" | "−" | "–" => {
                    (character(token), Precedence::Sum)
                }
                _ => (character(token), Precedence::Atom),
            };
        };
        let is_font = FONTS.iter().any(|(font, _)| *font == command);
        let is_known = [DECORATIONS, TEXTS, SWITCHES, LOOSE, FRACTIONS, OTHERS]
            .iter()
            .any(|list| is_listed(list, command))
            || GREEK.iter().chain(&VARIANTS).any(|(_, word)| *word == command);
        // LaTeX lets no command be defined whose name starts with `end`.
        if !is_known
            && command.starts_with(|c: char| c.is_ascii_alphabetic())
            && !command.starts_with("end")
        {
            self.foreign.push(command.into());
        }
        let mut code = token.to_owned();
        if is_listed(TEXTS, command) && self.tokens.next_if_eq("{").is_some() {
            let as_text = |token: String| if token.is_ascii() { token } else { tex(&token) };
            code =
                format!("{token}{{{}}}", self.group().into_iter().map(as_text).collect::<String>());
        } else if is_listed(FRACTIONS, command) {
            (0..2).for_each(|_| push(&mut code, &self.argument(depth + 1)));
            // Without brackets, 2½ would be read as a mixed number.
            return (code, Precedence::Sum);
        } else if is_font || is_listed(DECORATIONS, command) {
            let before = code.clone();
            let has_group = self.tokens.next_if_eq("{").is_some();
            if has_group {
                let (inner, precedence) = self.list(depth + 1);
                // A font does not hold a sum together, though it does the letters of a word.
                let is_loose =
                    precedence < Precedence::Product && !["overline", "sqrt"].contains(&command);
                return (
                    format!("{before}{{{inner}}}"),
                    if is_loose { precedence } else { Precedence::Atom },
                );
            }
            push(&mut code, &self.argument(depth + 1));
        }
        (code, if is_listed(LOOSE, command) { Precedence::Sum } else { Precedence::Atom })
    }

    /// The tokens up to the brace that closes this group, unread.
    fn group(&mut self) -> Vec<String> {
        let mut depth = 1;
        let is_inside = |token: &String| {
            depth += i32::from(token == "{") - i32::from(token == "}");
            depth > 0
        };
        self.tokens.by_ref().take_while(is_inside).collect()
    }
}

/// A letter must not run into the name of a command.
fn push(code: &mut String, piece: &str) {
    let before_word = code.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    if before_word.len() < code.len()
        && before_word.ends_with('\\')
        && piece.starts_with(char::is_alphabetic)
    {
        code.push(' ');
    }
    *code += piece;
}

/// One character with its accents, for math mode.
fn character(token: &str) -> String {
    let mut parts = token.chars();
    let base = match parts.next() {
        Some('−' | '–') => "-".into(),
        Some(base) if base.is_ascii() => base.into(),
        base => match base.and_then(math_command) {
            Some(command) => format!("\\{command}"),
            None => return format!("\\text{{{}}}", tex(token)),
        },
    };
    let accent = |code: String, mark: char| {
        ACCENTS
            .iter()
            .find(|(own, _)| *own == mark)
            .map(|(_, accent)| format!("\\{accent}{{{code}}}"))
    };
    parts.try_fold(base, accent).unwrap_or_else(|| format!("\\text{{{}}}", tex(token)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_knows_how_tightly_it_holds() {
        for (code, precedence) in [
            (r"\omega_{a-b}", Precedence::Atom),
            (r"\tilde\omega_\mathrm{eff}", Precedence::Atom),
            (r"\langle n + 1\rangle", Precedence::Atom),
            (r"g^*", Precedence::Power),
            (r"\hbar\omega", Precedence::Product),
            (r"(a + b)(a - b)", Precedence::Product),
            (r"\Omega/2", Precedence::Sum),
            (r"{\omega_0-\delta}", Precedence::Sum),
            (r"\mathbf{a + b}", Precedence::Sum),
            (r"\sin\theta", Precedence::Sum),
        ] {
            assert_eq!(Custom::new(code).precedence, precedence, "{code}");
        }
    }

    #[test]
    fn what_would_not_compile_is_mended() {
        for (typed, code) in [
            ("Ω_q", r"\Omega_q"),
            ("x_ϖ", r"x_{\varpi}"),
            ("Δt", r"\Delta t"),
            ("ω̃₁₂", r"\tilde{\omega}_{12}"),
            ("a_b_c", "a_b{}_c"),
            (r"\bf B", r"{\bf B}"),
            (r"E_\text{été}", r"E_{\text{été}}"),
        ] {
            assert_eq!(Custom::new(typed).code, code);
        }
        assert_eq!(Custom::new(r"\mathbb{E}_\alpha\mine").foreign, ["mathbb", "mine"]);
    }
}
