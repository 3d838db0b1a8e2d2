//! A Python file that defines the symbols and the amplitudes in SymPy.

use std::io::Write;

use askama::Template;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::notation::Sympy;
use crate::algebra::{Atom, Harmonic, Layout, Math, Notation, Precedence, Scalar, Signed, Symbol};
use crate::diagnostics::{Result, with_flags};
use crate::perturbation::{
    Abbreviation, Condition, Content, EntryKind, FailingLevels, Formulas, Oscillation, Relation,
    Stretch, SummedTerm, notes_of,
};
use crate::render::code::{looks_like_a_digit, sympy_identifiers};
use crate::render::common::{
    FactoredSum, Memo, ShiftReport, Wording, one_line, picture_name, quoted,
};
use crate::request::{Output, Posed};

/// A Python module that defines the SymPy function `DividedDifference`, as SymPy output uses it.
pub const SYMPY_DIVIDED_DIFFERENCE: &str =
    include_str!("../../../templates/python/divided_difference.py");

#[derive(Template)]
#[template(path = "python/sympy.py.txt")]
struct SympyOpening<'a> {
    stamp: Vec<String>,
    title: String,
    picture: &'static str,
    notes: Vec<String>,
    /// Each symbol with its variable, and its default as code.
    symbols: Vec<(&'a Symbol, &'a str, Option<String>)>,
    /// Each name's variable, and its value as code.
    definitions: Vec<(String, String)>,
    /// The dictionary that holds the results.
    results: &'static str,
    is_divided: bool,
    is_summed: bool,
    has_ambiguous_name: bool,
    /// The values that must not be negative, as code, and whether each is the rate of a jump.
    conditions: Vec<(String, bool)>,
}

impl SympyOpening<'_> {
    /// The module without its docstring. It stands alone so that it can be linted.
    fn divided_difference(&self) -> &'static str {
        let module = SYMPY_DIVIDED_DIFFERENCE;
        module.split_once("\n\n").map_or(module, |(_, body)| body).trim_end()
    }

    /// The symbol's own name, unless `lambdify` would take that for another: Python reads `𝑡` as
    /// `t`.
    fn sympy_name<'n>(&self, symbol: &'n Symbol, variable: &'n str) -> &'n str {
        let names = self.symbols.iter().map(|(other, ..)| other.name.as_str()).chain(["t"]);
        let clashes = names.filter(|other| other.nfkc().eq(symbol.name.nfkc())).count() > 1;
        if clashes { variable } else { &symbol.name }
    }
}

#[derive(Template)]
#[template(path = "python/sympy_matrix.py.txt")]
struct SympyMatrix {
    states: Vec<String>,
}

/// Writes values as code.
struct Coder {
    variables: FxHashMap<String, String>,
}

impl Coder {
    fn math(&self, math: impl Into<Math>) -> String {
        let code = Sympy { variables: &self.variables }.write(&math.into());
        // A lone whole number would stay Python's own.
        let is_whole = code.trim_start_matches('-').bytes().all(|digit| digit.is_ascii_digit());
        if is_whole { format!("sp.Integer({code})") } else { code }
    }

    fn sum(&self, value: &Scalar) -> String {
        self.math(Layout::default().expanded(value))
    }

    fn times_call(&self, coefficient: Signed, function: &str, arguments: &str) -> String {
        let call = Math::Verbatim(format!("{function}({arguments})"), Precedence::Atom);
        self.math(coefficient.map(|coefficient| coefficient.beside([call])))
    }
}

/// The dictionary that holds the results.
fn results(posed: Posed, content: Option<&Content>) -> &'static str {
    match content {
        None => "elements",
        Some(Content::Probabilities(..)) => "probabilities",
        Some(_) => posed.problem.quantity.plural(),
    }
}

/// Writes the symbols, their defaults and an empty dictionary. Level shifts have no `formulas`.
fn open(
    posed: Posed,
    formulas: Option<&Formulas>,
    definitions: &[Abbreviation],
    radicands: &[Scalar],
    failing: &FailingLevels,
    output: &Output,
    out: &mut dyn Write,
) -> Result<Coder> {
    let content = formulas.map(|formulas| &formulas.content);
    let validity = formulas.map(|formulas| Wording::PLAIN.validity(formulas.series));
    let symbols: Vec<&Symbol> =
        posed.problem.hamiltonian.symbols.iter().filter_map(Atom::symbol).collect();
    let defined = definitions.iter().filter_map(|name| name.symbol.symbol());
    let names: Vec<&str> =
        symbols.iter().copied().chain(defined).map(|symbol| symbol.name.as_str()).collect();
    let coder = Coder {
        variables: names.iter().map(|&name| name.into()).zip(sympy_identifiers(&names)).collect(),
    };
    let sum = |value: &Scalar| coder.sum(value);
    let rates = &posed.problem.hamiltonian.jumps.rates;
    let opening = SympyOpening {
        stamp: output.stamp(),
        title: one_line(&posed.task.model.name),
        picture: picture_name(posed.task.options.picture),
        symbols: symbols
            .iter()
            .map(|&symbol| {
                (symbol, coder.variables[&symbol.name].as_str(), symbol.default.as_ref().map(sum))
            })
            .collect(),
        definitions: definitions
            .iter()
            .map(|name| (sum(&name.symbol.clone().into()), sum(&name.value)))
            .collect(),
        results: results(posed, content),
        is_divided: matches!(
            content,
            Some(Content::Divided | Content::Summed(_) | Content::Products(_))
        ),
        is_summed: content.and_then(Content::summed).is_some(),
        notes: validity
            .unwrap_or_default()
            .into_iter()
            .chain(Wording::PLAIN.approximations(posed))
            .chain(notes_of(posed).iter().map(|note| with_flags(note)))
            .chain(failing.sentence())
            .chain(
                posed
                    .task
                    .options
                    .steady
                    .then(|| "The formulas are only what lasts after the transients.".into()),
            )
            .map(|note| one_line(&note))
            .collect(),
        has_ambiguous_name: names.iter().any(|name| looks_like_a_digit(name)),
        conditions: radicands.iter().map(|value| (sum(value), rates.contains(value))).collect(),
    };
    opening.write_into(out)?;
    write_failing_levels(failing, &coder, out)?;
    Ok(coder)
}

fn write_failing_levels(levels: &FailingLevels, coder: &Coder, out: &mut dyn Write) -> Result<()> {
    if levels.is_empty() {
        return Ok(());
    }
    let condition = |Condition { relation, left, right }: &Condition| {
        let function = if *relation == Relation::Equal { "Eq" } else { "Lt" };
        format!("sp.{function}({}, {})", coder.sum(left), coder.sum(right))
    };
    writeln!(out, "# The formulas may fail at the levels for which this is true.")?;
    writeln!(out, "fails_at = sp.Or(")?;
    for case in levels.cases() {
        writeln!(out, "    {},", case.iter().map(condition).collect::<Vec<_>>().join(" & "))?;
    }
    Ok(writeln!(out, ")")?)
}

pub fn write_effective_sympy(
    report: &ShiftReport,
    output: &Output,
    out: &mut dyn Write,
) -> Result<()> {
    let effective = report.effective;
    let coder = open(
        report.posed,
        None,
        &effective.definitions(),
        &effective.radicands,
        &effective.failing_levels,
        output,
        out,
    )?;
    let guard = if effective.radicands.is_empty() { "" } else { "_valid * " };
    writeln!(out, "frames: dict[str, sp.Expr] = {{}}\ncombination: dict[int, sp.Expr] = {{}}")?;
    writeln!(out, "pauli: dict[tuple[str, int], sp.Expr] = {{}}")?;
    for state in &effective.states {
        writeln!(out, "frames[{}] = {}", quoted(&state.label), coder.sum(&state.frame))?;
    }
    for entry in &effective.entries {
        let place = match (entry.role, report.ends(entry.role)) {
            (_, Some([from, to])) => format!("elements[{}, {}, ", quoted(from), quoted(to)),
            (EntryKind::Pauli(axis), _) => format!("pauli[{}, ", quoted(axis)),
            _ => "combination[".into(),
        };
        for (order, value) in &entry.orders {
            writeln!(out, "{place}{order}] = {guard}sp.Add(")?;
            // Python's parser nests a long sum too deeply.
            for (below, above) in value.group_by(Atom::is_sum) {
                writeln!(
                    out,
                    "    {},",
                    coder.math(Layout::default().factored(&(&above * &below.into())))
                )?;
            }
            writeln!(out, ")")?;
        }
    }
    Ok(())
}

pub fn write_sympy(formulas: &Formulas, output: &Output, out: &mut dyn Write) -> Result<()> {
    let series = formulas.series;
    let mut radicands = series.radicands();
    radicands.extend(series.arena.caveats.positive.iter().cloned());
    let coder = open(
        series.posed(),
        Some(formulas),
        &formulas.definitions(),
        &radicands,
        &formulas.failing_levels,
        output,
        out,
    )?;
    let sum = |value: &Scalar| coder.sum(value);
    if let Some(summed) = formulas.content.summed() {
        let tone =
            |tone: &Harmonic| format!("({}, {})", sum(&tone.coefficient), sum(&tone.frequency));
        let lists = summed.tones.iter().map(|tones| {
            format!("    [{}],\n", tones.iter().map(tone).collect::<Vec<_>>().join(", "))
        });
        writeln!(
            out,
            "_tones: list[list[tuple[sp.Expr, sp.Expr]]] = [\n{}]",
            lists.collect::<String>()
        )?;
    }
    let guard = if radicands.is_empty() { "" } else { "_valid * " };
    each_result(formulas, &coder, |(from, to, order), terms| {
        writeln!(
            out,
            "{}[{}, {}, {order}] = {guard}sp.Add(",
            results(series.posed(), Some(&formulas.content)),
            quoted(from),
            quoted(to)
        )?;
        for term in terms {
            writeln!(out, "    {term},")?;
        }
        Ok(writeln!(out, ")")?)
    })?;
    if let Some(labels) = series.problem.propagator_labels()
        && !matches!(formulas.content, Content::Probabilities(..))
    {
        let states = labels.into_iter().map(quoted);
        SympyMatrix { states: states.collect() }.write_into(out)?;
    }
    Ok(())
}

/// Hands over the code of the terms of each transition and order.
fn each_result(
    formulas: &Formulas,
    coder: &Coder,
    mut write: impl FnMut((&str, &str, usize), &mut dyn Iterator<Item = String>) -> Result<()>,
) -> Result<()> {
    let layout = Layout::default();
    let series = formulas.series;
    let lines = |FactoredSum { front, terms }| {
        terms
            .into_iter()
            .map(move |term: Signed| coder.math(term.map(|term| front.clone().beside([term]))))
    };
    match &formulas.content {
        Content::Divided => formulas.each_collected(|key, terms| {
            let (nodes, mut memo): (Vec<String>, _) =
                (terms.nodes.iter().map(|node| coder.sum(node)).collect(), Memo::default());
            let mut lines = terms.iter().map(|term| {
                let coefficient = memo.get(&term.coefficient, || {
                    layout.factored(&terms.shortened(terms.value(&term.coefficient)))
                });
                let listed: Vec<&str> = term.nodes().map(|node| nodes[node].as_str()).collect();
                coder.times_call((*coefficient).clone(), "divided_difference", &listed.join(", "))
            });
            write((&key.from, &key.to, key.order), &mut lines)
        }),
        Content::Explicit(forms) => forms.iter().try_for_each(|(key, form)| {
            let line = |term: &Oscillation| {
                let terms = vec![layout.explicit(&term.coefficient, term.power, &term.frequency)];
                coder.math(
                    FactoredSum { front: Math::whole(1), terms }
                        .counted_from(series.since(), layout)
                        .whole(),
                )
            };
            write((&key.from, &key.to, key.order), &mut form.terms.iter().map(line))
        }),
        Content::Summed(summed) => summed.amplitudes.iter().try_for_each(|(key, terms)| {
            let line = |term: &SummedTerm| {
                let energies: Vec<String> =
                    term.energies.iter().map(|energy| coder.sum(energy)).collect();
                coder.times_call(
                    layout.shortest(&term.coefficient),
                    "summed",
                    &format!("[{}], {:?}", energies.join(", "), term.tones),
                )
            };
            write((&key.from, &key.to, key.order), &mut terms.iter().map(line))
        }),
        Content::Products(products) => products.amplitudes.iter().try_for_each(|(key, terms)| {
            let difference = |Stretch { duration, term }: &Stretch| {
                let nodes =
                    term.energies.iter().map(|node| coder.sum(node)).collect::<Vec<_>>().join(", ");
                let call = match products.summed {
                    Some(_) => {
                        format!("summed([{nodes}], {:?}, {})", term.tones, coder.sum(duration))
                    }
                    None => format!("DividedDifference({}, {nodes})", coder.sum(duration)),
                };
                Math::Verbatim(call, Precedence::Atom)
            };
            write(
                (&key.from, &key.to, key.order),
                &mut lines(FactoredSum::products(terms, layout, &difference)),
            )
        }),
        Content::Probabilities(probabilities) => probabilities.iter().try_for_each(|next| {
            write(
                (&next.from, &next.to, next.order),
                &mut lines(FactoredSum::of(&next.value, layout)),
            )
        }),
    }
}
