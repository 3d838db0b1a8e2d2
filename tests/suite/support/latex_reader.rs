//! Evaluates typeset formulas as a reader of the page would, with no code from the library.

use std::collections::HashMap;

use dysongen::Complex64;

use super::calculator::{divided_difference, tone_choices};

/// What only spaces or breaks a formula.
const SPACING: [&str; 15] = [
    "\\,",
    "\\ ",
    "\\*",
    "\\allowbreak",
    "\\dysoncontinue",
    "\\quad",
    "\\bigl",
    "\\bigr",
    "\\Bigl",
    "\\Bigr",
    "\\biggl",
    "\\biggr",
    "\\times",
    "\\penalty",
    "\\textstyle",
];

/// The value of each letter, as in `\omega_0`, without braces.
pub type Letters = HashMap<String, Complex64>;

/// The body of each displayed formula.
pub fn equations(document: &str) -> Vec<&str> {
    document
        .split("\n\\dysonbegin ")
        .skip(1)
        .map(|rest| rest.split_once("\\dysonend").unwrap().0)
        .collect()
}

/// What the formulas of a document may use.
#[derive(Clone)]
pub struct Page {
    letters: Letters,
    /// The weights and frequencies of each list of tones.
    tones: HashMap<String, Vec<(Complex64, Complex64)>>,
}

impl Page {
    /// Reads the definitions of matrix entries, detunings and lists of tones.
    pub fn new(document: &str, letters: Letters) -> Self {
        let mut page = Self { letters, tones: HashMap::new() };
        for entry in document.split("pt][l]{$").skip(1) {
            page.define(entry.split_once('$').unwrap().0);
        }
        let after = |words: &str| document.split_once(words).map(|(_, rest)| equations(rest));
        if let Some(shown) = after("The formulas use") {
            page.define_all(shown[0]);
        }
        let is_weighted = document.contains("a weight and a frequency");
        for list in after("the drive's tones").unwrap_or_default() {
            let Some((name, list)) = list.split_once(" = \\{") else { break };
            let mut reader = Reader::new(list, &page);
            let mut tones = Vec::new();
            while tones.is_empty() || reader.eat(&[","]) {
                tones.push(match is_weighted && reader.eat(&["("]) {
                    true => (reader.closed_by(","), reader.closed_by(")")),
                    false => (Complex64::ONE, reader.sum()),
                });
            }
            page.tones.insert(Reader::new(name, &page).name(), tones);
        }
        page
    }

    pub fn define_all(&mut self, list: &str) {
        list.trim().trim_end_matches('.').split(",\\quad").for_each(|name| self.define(name));
    }

    fn define(&mut self, equation: &str) {
        let (name, value) = equation.split_once('=').unwrap();
        self.letters.insert(Reader::new(name, self).name(), self.value(value));
    }

    pub fn value(&self, code: &str) -> Complex64 {
        let mut reader = Reader::new(code, self);
        let value = reader.sum();
        assert_eq!(reader.peek(), "", "in {code}");
        value
    }
}

fn tokens(code: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), code.trim_start());
    while let Some(first) = rest.chars().next() {
        let run = |from: usize, test: fn(char) -> bool| {
            rest[from..].find(|c| !test(c)).map_or(rest.len(), |at| from + at)
        };
        let is_script = matches!(tokens.last(), Some(&("_" | "^")));
        let length = match first {
            '\\' => run(1, |c| c.is_ascii_alphabetic()).max(2),
            '0'..='9' if !is_script => run(0, |c| c.is_ascii_digit() || c == '.'),
            _ => first.len_utf8(),
        };
        let token = &rest[..length];
        rest = &rest[length..];
        if token == "\\penalty" {
            rest = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        // A rounded number counts as it stands.
        rest = rest.trim_start_matches("{\\ldots}").trim_start_matches("{\\times}").trim_start();
        tokens.extend((!SPACING.contains(&token)).then_some(token));
    }
    tokens
}

struct Reader<'a> {
    tokens: Vec<&'a str>,
    at: usize,
    page: &'a Page,
}

impl<'a> Reader<'a> {
    fn new(code: &'a str, page: &'a Page) -> Self {
        Self { tokens: tokens(code), at: 0, page }
    }

    fn peek(&self) -> &'a str {
        self.tokens.get(self.at).copied().unwrap_or_default()
    }

    fn eat(&mut self, tokens: &[&str]) -> bool {
        let found = self.tokens[self.at..].starts_with(tokens);
        self.at += if found { tokens.len() } else { 0 };
        found
    }

    #[track_caller]
    fn expect(&mut self, tokens: &[&str]) {
        assert!(self.eat(tokens), "{tokens:?} should follow {}", self.tokens[..self.at].concat());
    }

    fn has_factor(&self) -> bool {
        !["", "+", "-", ",", ")", "]", "}", "\\}", "/", "\\rvert"].contains(&self.peek())
    }

    fn sum(&mut self) -> Complex64 {
        let mut sum = if self.peek() == "-" { Complex64::ZERO } else { self.product() };
        loop {
            if self.eat(&["+"]) {
                sum += self.product();
            } else if self.eat(&["-"]) {
                sum -= self.product();
            } else {
                return sum;
            }
        }
    }

    fn product(&mut self) -> Complex64 {
        let mut product = self.power();
        while self.has_factor() {
            product *= self.power();
        }
        if self.eat(&["/"]) {
            product = product.fdiv(self.power());
            assert!(
                !self.has_factor() && self.peek() != "/",
                "`a/b c` is ambiguous: {}",
                self.tokens.concat()
            );
        }
        product
    }

    fn power(&mut self) -> Complex64 {
        let base = self.primary();
        if !self.eat(&["^"]) {
            return base;
        }
        let exponent = self.primary().re;
        assert_ne!(self.peek(), "^", "a double superscript");
        if exponent == 0.5 { (base + Complex64::ZERO).sqrt() } else { base.powi(exponent as i32) }
    }

    fn closed_by(&mut self, closing: &str) -> Complex64 {
        let value = self.sum();
        self.expect(&[closing]);
        value
    }

    /// The text of a subscript or of a font's argument.
    fn word(&mut self) -> String {
        if !self.eat(&["{"]) {
            self.at += 1;
            return self.tokens[self.at - 1].into();
        }
        let mut word = String::new();
        while !self.eat(&["}"]) {
            word += &self.word();
        }
        word
    }

    /// The product that follows, for each choice of the steps' tones.
    fn over_tones(&mut self) -> Complex64 {
        let mut lists = Vec::new();
        while lists.is_empty() || self.eat(&[","]) {
            lists.push(self.page.tones[&self.name()].clone());
        }
        self.expect(&["}"]);
        let (body, mut sum) = (self.at, Complex64::ZERO);
        let nodes = self.tokens[body..].iter().take_while(|token| **token != "]");
        for (weight, later) in tone_choices(&lists, nodes.filter(|token| **token == ",").count()) {
            let mut page = self.page.clone();
            page.letters.insert("W".into(), weight);
            page.letters.extend((0..).map(|j| format!("\\Lambda_{j}")).zip(later));
            let mut inner = Reader { tokens: self.tokens.clone(), at: body, page: &page };
            sum += inner.product();
            self.at = inner.at;
        }
        sum
    }

    fn difference(&mut self, closing: &[&str]) -> Complex64 {
        self.difference_over(self.page.letters["t"].re, closing)
    }

    fn difference_over(&mut self, time: f64, closing: &[&str]) -> Complex64 {
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.eat(&[","]) {
            if self.eat(&["\\{"]) {
                let node = self.closed_by("\\}");
                self.expect(&["_"]);
                nodes.extend(std::iter::repeat_n(node, self.word().parse().unwrap()));
            } else {
                nodes.push(self.sum());
            }
        }
        self.expect(closing);
        divided_difference(&nodes, time)
    }

    fn primary(&mut self) -> Complex64 {
        if self.eat(&["\\exp", "(", "-", "i", "t", "["]) {
            return self.difference(&["]", ")"]);
        }
        if self.eat(&["f", "_"]) {
            let time = self.primary().re;
            self.expect(&["["]);
            return self.difference_over(time, &["]"]);
        }
        if self.eat(&["f", "["]) {
            return self.difference(&["]"]);
        }
        if self.eat(&["{", "\\sum", "}", "_", "{"]) {
            return self.over_tones();
        }
        if self.eat(&["\\mathrm", "{", "e", "}", "^"])
            || (!self.page.letters.contains_key("e") && self.eat(&["e", "^"]))
        {
            return if self.eat(&["{", "-", "i", "t", "["]) {
                self.difference(&["]", "}"])
            } else {
                self.primary().exp()
            };
        }
        let token = self.peek();
        self.at += 1;
        match token {
            "(" => self.closed_by(")"),
            "[" => self.closed_by("]"),
            "{" => self.closed_by("}"),
            "\\frac" => self.primary().fdiv(self.primary()),
            "\\sqrt" => (self.primary() + Complex64::ZERO).sqrt(),
            "\\exp" => self.primary().exp(),
            "\\sin" | "\\cos" | "\\sinh" | "\\cosh" | "\\operatorname" => {
                let function: fn(Complex64) -> Complex64 = match token {
                    "\\sin" => Complex64::sin,
                    "\\cos" => Complex64::cos,
                    "\\sinh" => Complex64::sinh,
                    "\\cosh" => Complex64::cosh,
                    _ if self.word() == "sech" => |x| x.cosh().inv(),
                    _ => panic!("an unknown function in {}", self.tokens.concat()),
                };
                let exponent = if self.eat(&["^"]) { self.primary().re as i32 } else { 1 };
                function(self.primary()).powi(exponent)
            }
            "\\cdots" => Complex64::ZERO,
            _ => token.parse::<f64>().map_or_else(|_| self.letter(), Complex64::from),
        }
    }

    fn name(&mut self) -> String {
        let mut name = self.peek().to_owned();
        self.at += 1;
        if name.starts_with("\\math") || name.starts_with("\\text") {
            name += &self.word();
        }
        if self.eat(&["_"]) { format!("{name}_{}", self.word()) } else { name }
    }

    /// The letter that begins with the token just taken.
    fn letter(&mut self) -> Complex64 {
        self.at -= 1;
        let name = self.name();
        match name.as_str() {
            "i" => Complex64::I,
            "\\pi" => std::f64::consts::PI.into(),
            _ if self.eat(&["^", "{", "*", "}"]) => self.page.letters[&name].conj(),
            _ => *self
                .page
                .letters
                .get(&name)
                .unwrap_or_else(|| panic!("`{name}` is undefined in {}", self.tokens.concat())),
        }
    }
}
