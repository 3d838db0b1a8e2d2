//! Splits an expression into tokens, and folds the many ways to type a sign into one.

use unicode_normalization::UnicodeNormalization;

use super::digits::{MINUS_SIGNS, leading_number};
use super::names::{continues_name, is_superscript, starts_name};
use crate::algebra::Rational;
use crate::diagnostics::{Error, Result, Span, Text, limits};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(Rational),
    /// A number with `i` or `j` directly behind it.
    Imaginary(Rational, char),
    Name(String),
    KetBra(String, String),
    Ket(String),
    /// One of `+ - * / % ^ ( ) [ ] , † < >`.
    Sign(char),
    Superscript(i64),
    Conjugate,
    End,
}

const MODULES: [&str; 8] = ["np.", "numpy.", "math.", "cmath.", "sp.", "sympy.", "qt.", "qutip."];

const BARS: [char; 2] = ['|', '∣'];
const KET_ENDS: [char; 4] = ['>', '⟩', '〉', '\u{232a}'];

/// The tokens of `text`, ending in `Token::End`. In a state, a bar starts a ket.
pub fn tokenize(text: &Text, is_state: bool) -> Result<Vec<(Token, Span)>> {
    let locate = text.locator();
    let mut tokens = Vec::new();
    let mut at = 0;
    loop {
        let rest = text.value[at..]
            .trim_start_matches(|c: char| c.is_whitespace() || "\u{200b}\u{feff}".contains(c));
        at = text.value.len() - rest.len();
        let Some(first) = rest.chars().next() else { break };
        let (token, length) = next_token(rest, first, is_state)
            .map_err(|error| error.at(&locate(at..at + first.len_utf8())))?;
        tokens.push((token, locate(at..at + length)));
        limits::OPERATIONS.check(tokens.len()).map_err(|error| error.at(&text.span))?;
        at += length;
    }
    let end = text.value.trim_end().len();
    tokens.push((Token::End, locate(end..end)));
    Ok(tokens)
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

fn next_token(rest: &str, first: char, is_state: bool) -> Result<(Token, usize)> {
    let sign = |sign| Ok((Token::Sign(sign), first.len_utf8()));
    for (spelling, token) in [
        ("**", Token::Sign('^')),
        ("<=", Token::Sign('<')),
        (">=", Token::Sign('>')),
        (".dag()", Token::Sign('†')),
        ("^†", Token::Sign('†')),
    ] {
        if rest.starts_with(spelling) {
            return Ok((token, spelling.len()));
        }
    }
    for spelling in ["h.c.", "h. c.", "h.c"] {
        if rest.get(..spelling.len()).is_some_and(|start| start.eq_ignore_ascii_case(spelling)) {
            return Ok((Token::Conjugate, spelling.len()));
        }
    }
    if rest.starts_with("c.c") {
        return Err(Error::model("`c.c.` would conjugate the numbers and not the operators")
            .help("write `h.c.` for the adjoint"));
    }
    match first {
        '+' | '*' | '/' | '%' | '^' | '(' | ')' | '[' | ']' | ',' | '†' => sign(first),
        '<' | '≤' => sign('<'),
        '>' | '≥' => sign('>'),
        '·' | '×' | '⋅' | '∗' | '⊗' | '@' => sign('*'),
        _ if MINUS_SIGNS.contains(first) => sign('-'),
        '√' => Ok((Token::Name("sqrt".into()), first.len_utf8())),
        '|' | '∣' if is_state => match rest.split_once(KET_ENDS) {
            Some((label, after)) => {
                Ok((Token::Ket(ket_label(label).into()), rest.len() - after.len()))
            }
            None => Err(Error::model("this ket is never closed").help("write `|0>`")),
        },
        '|' | '∣' => ket_bra(rest),
        '0'..='9' => number(rest),
        '.' if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => number(rest),
        _ if is_superscript(first) => {
            let raised = prefix(rest, is_superscript);
            let power = raised.nfkc().collect::<String>().replace('−', "-").parse();
            Ok((
                Token::Superscript(power.map_err(|_| Error::model("can't read this exponent"))?),
                raised.len(),
            ))
        }
        _ if starts_name(first) => {
            let qualifies = |module: &&str| {
                rest.strip_prefix(module)
                    .is_some_and(|name| name.starts_with(starts_name) && !name.starts_with("dag()"))
            };
            let skipped = MODULES.into_iter().find(qualifies).map_or(0, str::len);
            let name = prefix(&rest[skipped..], continues_name);
            Ok((Token::Name(if name == "π" { "pi" } else { name }.into()), skipped + name.len()))
        }
        '\'' | '’' | '′' => Err(Error::model("a prime can mean an adjoint or another name")
            .help(
                "write `dag(a(x))` or `adag(x)` for the adjoint, or use a name such as `a_prime`",
            )),
        '\\' | '{' | '}' | '$' => {
            Err(Error::model(format!("`{first}` is LaTeX, and expressions are plain text"))
                .help("write `omega_0` for `\\omega_{0}`, and use round brackets"))
        }
        '=' => Err(Error::model("an expression has no `=`").help("write only the right-hand side")),
        _ => Err(Error::model(format!("unexpected character `{}`", first.escape_debug()))),
    }
}

fn number(rest: &str) -> Result<(Token, usize)> {
    let (value, length) = leading_number(rest)?;
    Ok(match prefix(&rest[length..], continues_name) {
        "i" => (Token::Imaginary(value, 'i'), length + 1),
        "j" => (Token::Imaginary(value, 'j'), length + 1),
        _ => (Token::Number(value), length),
    })
}

fn ket_bra(rest: &str) -> Result<(Token, usize)> {
    let parts = || {
        let (ket, after) = rest.strip_prefix(BARS)?.split_once(KET_ENDS)?;
        let (bra, after) =
            after.trim_start().strip_prefix(['<', '⟨', '〈', '\u{2329}'])?.split_once(BARS)?;
        Some((Token::KetBra(ket.trim().into(), bra.trim().into()), rest.len() - after.len()))
    };
    parts().ok_or_else(|| {
        Error::model("`|` starts a transition operator, and this is none")
            .help("write `|e><g|(site)`")
    })
}

/// The label in `|label>`, or all of a text that has no such marks around it.
pub fn ket_label(text: &str) -> &str {
    text.trim().trim_start_matches(BARS).trim_end_matches(KET_ENDS).trim()
}

/// Whether a state is written with kets that stand in an expression.
pub fn has_kets(text: &str) -> bool {
    ket_label(text).contains(|c| BARS.contains(&c) || KET_ENDS.contains(&c))
}
