//! Formulas in LaTeX that never run over the margin.
//!
//! TeX itself breaks the lines: a formula is one ragged paragraph of math, with no `\left` or
//! `\right`. What TeX can't break is a fraction, a root or a superscript. So this estimates their
//! widths, and writes one that would not fit in a form that can break.

use super::letters::{Letters, width_of};
use crate::algebra::{Function, Math, Precedence, ROUNDED_MARK, Signed};
use crate::diagnostics::stack;

/// Widths in points, at 10-point text.
const DIGIT: f32 = 5.0;
const SIGN: f32 = 12.5;
const BRACKETS: f32 = 12.0;
/// Shorter sums are left to break where TeX would break them anyway.
const LONG_SUM: f32 = 160.0;
pub const SCRIPT: f32 = 0.8;
/// It ends the digits of a number that is rounded.
pub const ROUNDED_CODE: &str = "{\\ldots}";

#[derive(Clone, Debug, Default)]
pub struct Typeset {
    pub code: String,
    pub width: f32,
    /// Whether it holds a built-up fraction.
    is_tall: bool,
    has_brackets: bool,
}

impl Typeset {
    pub fn new(code: impl Into<String>, width: f32) -> Self {
        Self { code: code.into(), width, ..Self::default() }
    }

    fn push(&mut self, glue: &str, other: &Self) {
        // A letter must not run into the name of a command.
        let is_open = glue.is_empty()
            && self.code.ends_with(|c: char| c.is_ascii_alphabetic())
            && other.code.starts_with(|c: char| c.is_ascii_alphanumeric());
        self.code.extend([if is_open { " " } else { glue }, &other.code]);
        self.width += other.width;
        self.is_tall |= other.is_tall;
        self.has_brackets |= other.has_brackets;
    }

    fn bracketed(self) -> Self {
        let (open, close) = match (self.is_tall, self.has_brackets) {
            (true, _) => ("\\biggl(", "\\biggr)"),
            (false, true) => ("\\bigl(", "\\bigr)"),
            (false, false) => ("(", ")"),
        };
        Self {
            code: format!("{open}{}{close}", self.code),
            width: self.width + if self.is_tall { 16.0 } else { BRACKETS - 3.0 },
            has_brackets: true,
            ..self
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Fractions are built up.
    Display,
    /// Fractions have a slash.
    Inline,
    /// In a superscript, where signs have no space around them.
    Script,
}

#[derive(Clone, Copy)]
pub struct Typesetter<'a> {
    pub letters: &'a Letters,
    pub style: Style,
    /// The widest that an unbreakable part may be.
    pub room: f32,
}

impl Typesetter<'_> {
    pub fn in_style(self, style: Style) -> Self {
        // Nothing in a script can break, and only its whole width counts.
        Self { style, room: if style == Style::Script { f32::INFINITY } else { self.room }, ..self }
    }

    fn inline(self) -> Self {
        if self.style == Style::Display { self.in_style(Style::Inline) } else { self }
    }

    pub fn euler(self) -> &'static str {
        if self.letters.has_e { "\\mathrm{e}" } else { "e" }
    }

    pub fn set(self, math: &Math) -> Typeset {
        stack::with_room(|| self.set_node(math))
    }

    fn set_node(self, math: &Math) -> Typeset {
        match math {
            Math::Number(digits) => self.number(digits),
            Math::Letter(atom) => self.set(&self.letters.of_atom(atom)),
            Math::I => Typeset::new("i", 4.0),
            Math::Verbatim(code, _) => Typeset {
                is_tall: self.style == Style::Display && code.starts_with("\\sum"),
                ..Typeset::new(code, width_of(code))
            },
            Math::Sum(terms) => self.sum(terms),
            Math::Product(above, below) if below.is_empty() => self.row(above),
            Math::Product(above, below) if self.style == Style::Display => {
                self.fraction(above, below)
            }
            Math::Product(above, below) => {
                let mut quotient = self.row(above);
                let bottom = if let [only] = below.as_slice() {
                    self.operand(only, Precedence::Power)
                } else {
                    self.row(below).bracketed()
                };
                quotient.push(
                    if quotient.width + bottom.width > self.room { "/\\penalty600 " } else { "/" },
                    &bottom,
                );
                Typeset { width: quotient.width + DIGIT, ..quotient }
            }
            Math::Power(base, exponent) => self.power(base, exponent),
            Math::Call(function, argument) => self.call(*function, argument, ""),
            Math::Factorial(inner) => {
                let inner = self.operand(inner, Precedence::Atom);
                Typeset { code: format!("{}!", inner.code), width: inner.width + 4.0, ..inner }
            }
        }
    }

    /// How tightly a formula holds together on the page.
    fn precedence(self, math: &Math) -> Precedence {
        match (math, math.precedence()) {
            (Math::Letter(atom), _) => self.letters.of_atom(atom).precedence(),
            (Math::Number(digits), _)
                if digits.contains(['.', 'e']) || DIGIT * digits.len() as f32 > self.room =>
            {
                Precedence::Power
            }
            (Math::Call(..), _) => Precedence::Power,
            (Math::Product(above, below), _) if below.is_empty() => {
                match above.last().map(|last| self.precedence(last)) {
                    Some(Precedence::Quotient) => Precedence::Quotient,
                    _ => Precedence::Product,
                }
            }
            // A built-up fraction leaves no doubt where its denominator ends.
            (Math::Product(..), _) if self.style == Style::Display => Precedence::Product,
            (_, precedence) => precedence,
        }
    }

    /// With brackets, unless it holds together at least as tightly as its place asks.
    pub fn operand(self, math: &Math, place: Precedence) -> Typeset {
        if self.precedence(math) < place { self.set(math).bracketed() } else { self.set(math) }
    }

    /// As a factor with others after it.
    pub fn factor(self, math: &Math) -> Typeset {
        self.operand(math, Precedence::Product)
    }

    /// After a sign.
    pub fn summand(self, math: &Math) -> Typeset {
        self.operand(math, Precedence::Quotient)
    }

    fn number(self, digits: &str) -> Typeset {
        if digits.contains(['e', ROUNDED_MARK]) {
            let (mantissa, exponent) = digits.split_once('e').unzip();
            let mantissa = mantissa.unwrap_or(digits).replace(ROUNDED_MARK, ROUNDED_CODE);
            let code = match exponent {
                Some(exponent) if mantissa == "1" => format!("{{10}}^{{{exponent}}}"),
                Some(exponent) => format!("{mantissa}{{\\times}}10^{{{exponent}}}"),
                None => mantissa,
            };
            return Typeset::new(code, DIGIT * (digits.len() as f32 + 2.0));
        }
        let width = DIGIT * digits.len() as f32;
        let runs: Vec<_> = digits.as_bytes().chunks(6).map(String::from_utf8_lossy).collect();
        Typeset::new(
            if width > self.room { runs.join("\\penalty900 ") } else { digits.into() },
            width,
        )
    }

    fn sum(self, terms: &[Signed]) -> Typeset {
        let parts: Vec<Typeset> = terms.iter().map(|term| self.summand(&term.math)).collect();
        let sign_width = if self.style == Style::Script { 8.0 } else { SIGN };
        let must_break =
            parts.iter().map(|part| part.width + sign_width).sum::<f32>() > self.room.max(LONG_SUM);
        let mut sum = Typeset::default();
        for (at, (term, part)) in terms.iter().zip(&parts).enumerate() {
            let glue = match (at, term.negative, must_break) {
                (0, false, _) => "",
                (0, true, _) => "-",
                (_, false, false) => " + ",
                (_, true, false) => " - ",
                (_, false, true) => "\n  \\penalty50 + ",
                (_, true, true) => "\n  \\penalty50 - ",
            };
            sum.push(glue, part);
            sum.width += if glue.is_empty() { 0.0 } else { sign_width };
        }
        sum
    }

    /// Factors side by side.
    fn row(self, factors: &[Math]) -> Typeset {
        let last = factors.len().saturating_sub(1);
        let set = |(at, factor): (usize, &Math)| {
            if at < last { self.factor(factor) } else { self.summand(factor) }
        };
        let parts: Vec<Typeset> = factors.iter().enumerate().map(set).collect();
        if parts.is_empty() { Typeset::new("1", DIGIT) } else { self.juxtapose(&parts) }
    }

    pub fn juxtapose(self, parts: &[Typeset]) -> Typeset {
        let must_break = parts.iter().map(|part| part.width + 2.0).sum::<f32>() > self.room;
        let mut row = Typeset::default();
        for (at, part) in parts.iter().enumerate() {
            let is_word =
                |tex: &Typeset| tex.code.starts_with("\\mathrm") || tex.code.starts_with("\\text");
            let glue = match at.checked_sub(1).map(|before| &parts[before]) {
                None => "",
                Some(_)
                    if part
                        .code
                        .trim_start_matches('{')
                        .starts_with(|c: char| c.is_ascii_digit()) =>
                {
                    if must_break {
                        "\\penalty300 \\times "
                    } else {
                        " \\times "
                    }
                }
                Some(before) if must_break && before.width + part.width > self.room / 4.0 => {
                    "\\*\\,"
                }
                Some(before)
                    if is_word(before)
                        || is_word(part)
                        || before.code.starts_with("\\sqrt")
                        || before.code.ends_with(ROUNDED_CODE)
                        || before.code.ends_with('!') =>
                {
                    "\\,"
                }
                Some(before) if before.is_tall && self.style == Style::Display => "\\,",
                Some(_) => "",
            };
            row.push(glue, part);
            row.width += if glue.contains("times") { SIGN } else { 1.0 };
        }
        row
    }

    fn fraction(self, above: &[Math], below: &[Math]) -> Typeset {
        let inner = self.inline();
        let room = self.room - 8.0;
        let side = |factors: &[Math]| {
            if let [only] = factors { inner.set(only) } else { inner.row(factors) }
        };
        let build = |above: &[Math], below: &[Math]| {
            let top = side(above);
            let bottom = side(below);
            Typeset {
                is_tall: true,
                ..Typeset::new(
                    format!("\\frac{{{}}}{{{}}}", top.code, bottom.code),
                    top.width.max(bottom.width) + 3.0,
                )
            }
        };
        // Sums of fractions, and all that does not fit, stand beside the fraction.
        let is_tall = |factor: &Math| matches!(factor, Math::Sum(terms) if terms.iter().any(|term| has_long_denominator(&term.math)));
        let mut kept = above.iter().position(is_tall).unwrap_or(above.len());
        while kept > 0 && side(&above[..kept]).width > room {
            kept -= 1;
        }
        let mut parts = Vec::new();
        let mut top = &above[..kept];
        let mut rest = below;
        while !rest.is_empty() {
            let fitting =
                (1..=rest.len()).take_while(|&count| side(&rest[..count]).width <= room).count();
            if fitting > 0 {
                parts.push(build(top, &rest[..fitting]));
            } else {
                parts.extend((!top.is_empty()).then(|| self.row(top)));
                let (base, exponent) = match &rest[0] {
                    Math::Power(base, exponent) => (&**base, (**exponent).clone()),
                    other => (other, Math::whole(1)),
                };
                parts.push(self.power(base, &Signed { negative: true, math: exponent }.into()));
            }
            top = &[];
            rest = &rest[fitting.max(1)..];
        }
        parts.extend(above[kept..].iter().map(|factor| self.factor(factor)));
        self.juxtapose(&parts)
    }

    fn power(self, base: &Math, exponent: &Math) -> Typeset {
        let exponent = self.in_style(Style::Script).set(exponent);
        let raised = format!("^{{{}}}", exponent.code);
        if let Math::Call(function, argument) = base
            && (matches!(function, Function::Cos | Function::Sin) || function.is_hyperbolic())
            && !exponent.code.starts_with('-')
        {
            let call = self.call(*function, argument, &raised);
            return Typeset { width: call.width + SCRIPT * exponent.width, ..call };
        }
        let base = self.operand(base, Precedence::Atom);
        Typeset { code: base.code + &raised, width: base.width + SCRIPT * exponent.width, ..base }
    }

    fn call(self, function: Function, argument: &Math, raised: &str) -> Typeset {
        match function {
            Function::Sqrt => {
                let radicand = self.inline().set(argument);
                if radicand.width + SIGN <= self.room {
                    return Typeset::new(
                        format!("\\sqrt{{{}}}", radicand.code),
                        radicand.width + SIGN,
                    );
                }
                let radicand = radicand.bracketed();
                return Typeset {
                    code: radicand.code + "^{1/2}",
                    width: radicand.width + SIGN,
                    ..radicand
                };
            }
            Function::Exp => {
                let exponent = self.in_style(Style::Script).set(argument);
                if SCRIPT * exponent.width + SIGN <= self.room {
                    return Typeset::new(
                        format!("{}^{{{}}}", self.euler(), exponent.code),
                        6.0 + SCRIPT * exponent.width,
                    );
                }
            }
            Function::Abs => {
                let inside = self.inline().set(argument);
                return Typeset {
                    code: format!("\\lvert {}\\rvert", inside.code),
                    width: inside.width + 6.0,
                    ..inside
                };
            }
            _ => {}
        }
        let inside = self.inline().set(argument).bracketed();
        Typeset {
            code: match function {
                Function::Heaviside => format!("\\Theta{}", inside.code),
                Function::Atan => format!("\\arctan{}", inside.code),
                Function::Erf | Function::Sech => {
                    format!("\\operatorname{{{}}}{raised}{}", function.name(), inside.code)
                }
                _ => format!("\\{}{raised}{}", function.name(), inside.code),
            },
            width: inside.width + 18.0,
            ..inside
        }
    }
}

fn has_long_denominator(math: &Math) -> bool {
    match math {
        Math::Product(above, below) => {
            below.iter().any(|factor| !matches!(factor, Math::Number(_)))
                || above.iter().any(has_long_denominator)
        }
        _ => false,
    }
}
