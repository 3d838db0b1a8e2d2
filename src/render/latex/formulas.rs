//! Amplitudes as formulas.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::Write;

use askama::Template;

use super::typesetting::{Prose, SCRIPT, Style, Typeset, Typesetter, name_code};
use crate::algebra::{Layout, Math, Scalar, Signed};
use crate::diagnostics::Result;
use crate::perturbation::{AmplitudeKey, Collected, DysonSeries, Explicit, Summed};
use crate::render::common::{
    FactoredSum, ListedTerm, Listing, SummedListing, SummedNotation, equation, multiplicities,
};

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
    /// Its value at the defaults.
    number: Option<String>,
    poles: Vec<String>,
}

impl<'a> Formula<'a> {
    fn new(
        name: String,
        front: String,
        brackets: (&'static str, &'static str),
        terms: &'a mut dyn Iterator<Item = String>,
    ) -> Self {
        Self {
            name,
            front,
            brackets,
            terms: RefCell::new(terms),
            also: None,
            number: None,
            poles: Vec::new(),
        }
    }

    /// The terms are streamed, so they can be read only once.
    fn terms(&self) -> impl Iterator<Item = String> {
        std::iter::from_fn(|| self.terms.borrow_mut().next())
    }
}

/// The nodes of one amplitude, typeset once.
pub struct TypesetNodes {
    codes: Vec<Typeset>,
    opening: String,
    separator: &'static str,
    closing: &'static str,
    scale: f32,
}

impl TypesetNodes {
    /// For a table, where a list of nodes may break after any comma.
    pub fn listed(codes: Vec<Typeset>) -> Self {
        Self {
            codes,
            opening: String::new(),
            separator: ",\\ \\allowbreak ",
            closing: "",
            scale: 1.0,
        }
    }

    /// For a formula: the paper's e^{-it[…]} if every term is short, and else f[…] at full size.
    fn of_formula<T: Iterator<Item = usize>>(
        nodes: &[Math],
        mut terms: impl Iterator<Item = T>,
        typesetter: Typesetter,
    ) -> Self {
        /// Past this many points a superscript is hard to read.
        const WIDEST_RAISED: f32 = 130.0;
        let set = |style| {
            Self::listed(nodes.iter().map(|node| typesetter.in_style(style).set(node)).collect())
        };
        let opening = format!("{}^{{-it[", typesetter.euler());
        let raised =
            Self { opening, separator: ",\\,", closing: "]}", scale: SCRIPT, ..set(Style::Script) };
        if terms.all(|term| raised.width(term) <= WIDEST_RAISED.min(typesetter.room)) {
            return raised;
        }
        let opening = format!("{}[", typesetter.letters.exponential);
        Self { opening, separator: ",\\penalty200\\ ", closing: "]", ..set(Style::Inline) }
    }

    fn width(&self, nodes: impl Iterator<Item = usize>) -> f32 {
        let node = |(node, count): (usize, usize)| {
            self.codes[node].width + if count > 1 { 22.0 } else { 5.0 }
        };
        12.0 + self.scale * (22.0 + multiplicities(nodes).map(node).sum::<f32>())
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
    let nodes: Vec<Math> = terms.nodes.iter().map(|node| layout.expanded(node)).collect();
    let nodes = TypesetNodes::of_formula(&nodes, terms.iter().map(|term| term.nodes()), typesetter);
    let listing = Listing::new(terms, layout);
    let name = typesetter.letters.result(key.order, &key.from, &key.to);
    let mut front = front(&listing.front(), typesetter);
    if let Some((row, elementary)) = listing.single() {
        let mut also = elementary.map(|whole| typesetter.set(&whole.into()).code);
        let mut term = String::from(if front.len() > 1 { "\\*\\," } else { "" });
        nodes.push(&mut term, terms.in_path_order(&row).into_iter());
        if row.nodes().count() == 1 {
            front = String::new();
            term = also.take().unwrap_or(term);
        }
        let mut only = std::iter::once(term);
        return Ok(
            Formula { also, ..Formula::new(name, front, ("", ""), &mut only) }.write_into(out)?
        );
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
                        width
                            if width + nodes.width(row.nodes()) > typesetter.room
                                && width > 12.0 =>
                        {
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
    Ok(Formula::new(name, front, brackets, &mut lines).write_into(out)?)
}

pub fn write_sum(
    name: String,
    sum: FactoredSum,
    poles: &BTreeSet<Scalar>,
    number: Option<String>,
    layout: Layout,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let front = front(&sum.signed_front(), typesetter);
    let line = |(at, term): (usize, &Signed)| {
        format!("{}{}", sign(term.negative, at), typesetter.summand(&term.math).code)
    };
    let mut lines = sum.terms.iter().enumerate().map(line);
    let pole =
        |gap| equation(gap, layout, |side| typesetter.in_style(Style::Inline).set(side).code);
    let brackets = brackets(&front, true);
    let poles = poles.iter().map(pole).collect();
    Ok(Formula { number, poles, ..Formula::new(name, front, brackets, &mut lines) }
        .write_into(out)?)
}

/// One equation for each frequency.
pub fn write_steady(
    key: &AmplitudeKey,
    form: &Explicit,
    layout: Layout,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let mut groups = form.terms.chunk_by(|a, b| a.frequency == b.frequency).peekable();
    let none = BTreeSet::new();
    while let Some(terms) = groups.next() {
        let frequency =
            typesetter.in_style(Style::Inline).set(&layout.expanded(&terms[0].frequency)).code;
        let name =
            format!("{}[{frequency}]", typesetter.letters.result(key.order, &key.from, &key.to));
        let poles = if groups.peek().is_none() { &form.resonances } else { &none };
        write_sum(name, FactoredSum::steady(terms, layout), poles, None, layout, typesetter, out)?;
    }
    Ok(())
}

pub fn write_summed(
    series: &DysonSeries,
    summed: &Summed,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let notation = SummedNotation::new(series, summed);
    tones_prose(&notation, summed, typesetter.in_style(Style::Inline)).write_into(out)?;
    for (key, sequences) in &summed.amplitudes {
        let (factor, terms) = notation.listing(summed, sequences);
        let line = |(at, term): (usize, &SummedListing)| {
            let mut line = format!(
                "{}{}\\*\\,",
                sign(term.coefficient.negative, at),
                multiplier(&term.coefficient.math, typesetter).code
            );
            if term.coefficient.math.is_one() {
                line.truncate(line.len() - 4);
            }
            line += &sum_sign(term, &notation);
            if let [only] = sequences[at].energies.as_slice() {
                return line + &typesetter.set(&series.layout().phase(only)).code;
            }
            let nodes = TypesetNodes::of_formula(
                &term.nodes,
                std::iter::once(0..term.nodes.len()),
                typesetter,
            );
            nodes.push(&mut line, 0..term.nodes.len());
            line
        };
        let front = front(&factor, typesetter);
        let name = typesetter.letters.result(key.order, &key.from, &key.to);
        let brackets = if terms.len() > 1 {
            brackets(&front, false)
        } else {
            (if front.len() > 1 { "\\," } else { "" }, "")
        };
        let mut lines = terms.iter().enumerate().map(line);
        Formula::new(name, front, brackets, &mut lines).write_into(out)?;
    }
    Ok(())
}

/// What the sums mean, and their lists of tones.
pub fn tones_prose(notation: &SummedNotation, summed: &Summed, inline: Typesetter) -> Prose {
    let later = name_code(&notation.later);
    let weight = name_code(&notation.weight);
    let mut prose = Prose::default();
    for (at, (name, tones)) in notation.tones(summed).enumerate() {
        if at == 0 {
            let (taken, product) = match notation.is_weighted {
                true => (
                    "a weight and a frequency $(w_j, \\lambda_j)$",
                    format!("${weight} = w_1 \\cdots w_q$ and "),
                ),
                false => ("a frequency $\\lambda_j$", String::new()),
            };
            let list = if summed.tones.len() > 1 {
                "the $j$th list under the sum, or from the only one there"
            } else {
                "the list under the sum"
            };
            prose.say(format!("Each term is one sequence of states, summed over the drive's tones: step $j$ takes {taken} from {list}. Then {product}${later}_j = \\lambda_{{j+1}} + \\cdots + \\lambda_q$."));
        }
        let tone = |parts: &Vec<Math>| match parts.as_slice() {
            [weight, frequency] => {
                format!("({},\\ {})", inline.set(weight).code, inline.set(frequency).code)
            }
            _ => inline.set(&parts[0]).code,
        };
        prose.show(format!(
            "{} = \\{{{}\\}}",
            name_code(name),
            tones.iter().map(tone).collect::<Vec<_>>().join(",\\ \\allowbreak ")
        ));
    }
    prose
}

/// The sum over a term's tones, and their weight.
pub fn sum_sign(term: &SummedListing, notation: &SummedNotation) -> String {
    let mut line = String::new();
    let weight = name_code(&notation.weight);
    if let Some(lists) = &term.lists {
        let lists = if lists.iter().all(|list| *list == lists[0]) { &lists[..1] } else { lists };
        // A long subscript can't break, and stands on the line in brackets.
        let (opening, comma, closing) =
            if lists.len() > 6 { ("(", ",\\penalty300 ", ")\\,") } else { ("_{", ",", "}") };
        let lists: Vec<String> = lists.iter().map(|list| name_code(list)).collect();
        line += &format!("{{\\textstyle\\sum}}{opening}{}{closing} ", lists.join(comma));
    }
    line += &if term.is_weighted { format!("{weight}\\,") } else { String::new() };
    line
}
