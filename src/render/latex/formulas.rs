//! Amplitudes as formulas.

use std::cell::RefCell;
use std::io::Write;

use askama::Template;

use super::letters::ket;
use super::typesetter::{SCRIPT, Style, Typeset, Typesetter};
use crate::algebra::{Layout, Math, Signed};
use crate::diagnostics::Result;
use crate::perturbation::{AmplitudeKey, Collected, Explicit, TermRef};
use crate::render::common::{ListedTerm, Listing, equation, explicit_sum, multiplicities};

/// `name = front [ terms ]`, in lines that TeX breaks.
#[derive(Template)]
#[template(path = "latex/formula.tex")]
struct Formula<'a> {
    name: String,
    front: String,
    brackets: (&'static str, &'static str),
    terms: RefCell<&'a mut dyn Iterator<Item = String>>,
    /// Another form of the same value.
    also: Option<String>,
    poles: Vec<String>,
}

impl Formula<'_> {
    /// The terms are streamed, so they can be read only once.
    fn terms(&self) -> impl Iterator<Item = String> {
        std::iter::from_fn(|| self.terms.borrow_mut().next())
    }
}

/// A^{(q)}(|from⟩ → |to⟩)
pub fn amplitude_name(order: &str, from: &str, to: &str) -> String {
    format!("A^{{({order})}}({} \\to {})", ket(from), ket(to))
}

/// The nodes of one amplitude, typeset once.
pub struct Nodes {
    codes: Vec<Typeset>,
    opening: String,
    separator: &'static str,
    closing: &'static str,
    scale: f32,
}

impl Nodes {
    /// For a table, where a list of nodes may break after any comma.
    pub fn listed(terms: &Collected, layout: Layout, typesetter: Typesetter) -> Self {
        let codes = terms.nodes.iter().map(|node| typesetter.set(&layout.expanded(node))).collect();
        Self {
            codes,
            opening: String::new(),
            separator: ",\\ \\allowbreak ",
            closing: "",
            scale: 1.0,
        }
    }

    /// For a formula: e^{-it[…]} if every term then fits on a line, and else exp(−it[…]), which can
    /// break.
    fn raised(terms: &Collected, layout: Layout, typesetter: Typesetter) -> Self {
        let raised = Self {
            opening: format!("{}^{{-it[", typesetter.euler()),
            separator: ",\\,",
            closing: "]}",
            scale: SCRIPT,
            ..Self::listed(terms, layout, typesetter.in_style(Style::Script))
        };
        if terms.iter().all(|row| raised.width(&row) <= typesetter.room) {
            return raised;
        }
        let inline = Self::listed(terms, layout, typesetter.in_style(Style::Inline));
        Self {
            opening: "\\exp(-it[".into(),
            separator: ",\\penalty200\\ ",
            closing: "])",
            ..inline
        }
    }

    fn width(&self, row: &TermRef) -> f32 {
        let node = |(node, count): (usize, usize)| {
            self.codes[node].width + if count > 1 { 22.0 } else { 5.0 }
        };
        12.0 + self.scale * (22.0 + multiplicities(row.nodes()).map(node).sum::<f32>())
    }

    pub fn push(&self, line: &mut String, nodes: impl Iterator<Item = usize>) {
        for (at, (node, count)) in multiplicities(nodes).enumerate() {
            *line += if at == 0 { &self.opening } else { self.separator };
            let code = &self.codes[node].code;
            if count > 1 {
                line.extend(["\\{", code, "\\}_{", &count.to_string(), "}"])
            } else {
                *line += code
            }
        }
        *line += self.closing;
    }
}

fn sign(negative: bool, at: usize) -> &'static str {
    match (negative, at) {
        (true, _) => "- ",
        (false, 0) => "",
        (false, _) => "+ ",
    }
}

/// A factor as it stands before another: nothing for 1.
fn multiplier(math: &Math, typesetter: Typesetter) -> Typeset {
    if math.is_one() { Typeset::default() } else { typesetter.factor(math) }
}

fn front(front: &Signed, typesetter: Typesetter) -> String {
    format!("{}{}", if front.negative { "-" } else { "" }, multiplier(&front.math, typesetter).code)
}

fn brackets(front: &str, is_tall: bool) -> (&'static str, &'static str) {
    match (front.is_empty(), is_tall) {
        (true, _) => ("", ""),
        (false, true) => ("\\biggl[", "\\biggr]"),
        (false, false) => ("\\Bigl[", "\\Bigr]"),
    }
}

pub fn write_divided(
    key: &AmplitudeKey,
    terms: &Collected,
    layout: Layout,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let (listing, nodes) = (Listing::new(terms, layout), Nodes::raised(terms, layout, typesetter));
    let name = amplitude_name(&key.order.to_string(), &key.from, &key.to);
    let mut front = front(&listing.front(), typesetter);
    if let Some((row, elementary)) = listing.single() {
        let mut also = elementary.map(|whole| typesetter.set(&whole.into()).code);
        let mut term = String::from(if front.len() > 1 { "\\*\\," } else { "" });
        nodes.push(&mut term, terms.in_path_order(&row).into_iter());
        if row.nodes().count() == 1 {
            (front, term) = (String::new(), also.take().unwrap_or(term));
        }
        let mut only = std::iter::once(term);
        return Ok(Formula {
            name,
            front,
            brackets: ("", ""),
            terms: RefCell::new(&mut only),
            also,
            poles: Vec::new(),
        }
        .write_into(out)?);
    }
    let mut lines =
        listing.entries(|math| multiplier(math, typesetter)).enumerate().map(|(at, entry)| {
            match entry {
                ListedTerm::Collapsed(term) => {
                    format!("{}{}", sign(term.negative, at), typesetter.summand(&term.math).code)
                }
                ListedTerm::Difference(coefficient, row) => {
                    let (negative, coefficient) = &*coefficient;
                    let glue = match coefficient.width {
                        0.0 => "",
                        width if width + nodes.width(&row) > typesetter.room && width > 12.0 => {
                            "\\*\\,"
                        }
                        _ => "\\,",
                    };
                    let mut line = String::with_capacity(256);
                    line.extend([sign(*negative, at), &coefficient.code, glue]);
                    nodes.push(&mut line, row.nodes());
                    line
                }
            }
        });
    let brackets = brackets(&front, false);
    Ok(Formula {
        name,
        front,
        brackets,
        terms: RefCell::new(&mut lines),
        also: None,
        poles: Vec::new(),
    }
    .write_into(out)?)
}

pub fn write_explicit(
    key: &AmplitudeKey,
    explicit: &Explicit,
    layout: Layout,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let (common, terms) = explicit_sum(explicit, layout);
    let front = front(&common.into(), typesetter);
    let mut lines = terms.iter().enumerate().map(|(at, term)| {
        format!("{}{}", sign(term.negative, at), typesetter.summand(&term.math).code)
    });
    let pole =
        |gap| equation(gap, layout, |side| typesetter.in_style(Style::Inline).set(side).code);
    let formula = Formula {
        name: amplitude_name(&key.order.to_string(), &key.from, &key.to),
        brackets: brackets(&front, true),
        front,
        terms: RefCell::new(&mut lines),
        also: None,
        poles: explicit.resonances.iter().map(pole).collect(),
    };
    Ok(formula.write_into(out)?)
}
