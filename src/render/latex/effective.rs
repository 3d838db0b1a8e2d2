//! Level shifts and effective Hamiltonians.

use std::collections::BTreeSet;
use std::io::Write;

use askama::Template;
use num_complex::Complex64;

use super::formulas::write_sum;
use super::levels::failing_levels;
use super::typesetting::{Prose, Style, Typeset, Typesetter, ket, name_code, width_of, write_note};
use crate::algebra::{Atom, Layout, Math, Precedence, Scalar, Signed};
use crate::diagnostics::{Result, Warning};
use crate::perturbation::EntryKind;
use crate::render::common::{FactoredSum, OrderMatrix, ShiftReport, ShiftRow, rounded, tex};

/// An order of no more words than this is one term of a series.
const SHORT_ORDER: usize = 14;
/// A fraction with no more bits than this is as easy to read as its decimal.
const PLAIN_BITS: usize = 16;

fn number(z: Complex64) -> String {
    rounded(z, 6, |part| match part.split_once('e') {
        Some((digits, power)) => format!("{digits}{{\\times}}10^{{{power}}}"),
        None => part,
    })
}

pub fn write_effective(
    report: &ShiftReport,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let effective = report.effective;
    let writer = LevelWriter { report, typesetter, layout: effective.layout };
    preface(report, typesetter).write_into(out)?;
    for part in &effective.parts {
        let name = typesetter.set(&Math::Letter(part.symbol.clone())).code;
        writer.write_value(name, &part.value, false, None, out)?;
    }
    let matrices = writer.matrices();
    match &matrices {
        Some(prose) => prose.write_into(out)?,
        None if report.omits_conjugates() => writeln!(
            out,
            "\\dysontext{{It is Hermitian, so of two conjugate elements only one is listed.}}"
        )?,
        None => {}
    }
    for row in report.listed_rows().filter(|row| !(matrices.is_some() && row.is_element())) {
        writer.write_row(&row, out)?;
    }
    let of_formulas = effective.warnings.iter().map(Warning::to_string);
    let of_numbers = report.numbers.warnings.iter().map(Warning::cause);
    let mut notes = effective.notes.iter().cloned().chain(of_formulas).chain(of_numbers);
    notes.try_for_each(|note| write_note(&note, out))
}

struct LevelWriter<'a> {
    report: &'a ShiftReport<'a>,
    typesetter: Typesetter<'a>,
    layout: Layout,
}

/// The number beside a value, unless it says nothing new, as 0.5 beside 1/2 would not.
fn beside(value: &Scalar, z: Option<Complex64>) -> Option<String> {
    let is_plain =
        value.to_rational().is_some_and(|ratio| ratio.is_integer() || ratio.bits() <= PLAIN_BITS);
    z.filter(|_| !is_plain).map(number)
}

impl LevelWriter<'_> {
    /// What an entry is called, with a superscript.
    fn name(&self, role: EntryKind, raised: &str) -> String {
        match (role, self.report.ends(role)) {
            (_, Some([from, to])) if self.report.effective.is_joint() => {
                let bra = ket(to).replacen("\\lvert", "\\langle", 1);
                let bra = bra.strip_suffix("\\rangle").unwrap_or(&bra);
                format!("{bra}\\rvert H_{{\\mathrm{{eff}}}}{raised}{}", ket(from))
            }
            (_, Some([state, _])) => format!("E{raised}({})", ket(state)),
            (EntryKind::Pauli("identity"), _) => format!("h_0{raised}"),
            (EntryKind::Pauli(axis), _) => format!("h_{axis}{raised}"),
            _ => format!("{}{raised}", combination_letter(self.report)),
        }
    }

    /// One series if each order is short, and else an equation for each order.
    fn write_row(&self, row: &ShiftRow, out: &mut dyn Write) -> Result<()> {
        let orders = Vec::from_iter(row.orders());
        let is_short = |(_, value, _): &(usize, &Scalar, _)| value.words() <= SHORT_ORDER;
        if orders.len() < 2 || !orders.iter().all(is_short) {
            return orders.into_iter().try_for_each(|(q, value, z)| {
                let name = self.name(row.entry.role, &format!("^{{({q})}}"));
                self.write_value(name, value, q == 0, beside(value, z), out)
            });
        }
        let mut terms = Vec::new();
        for (q, value, _) in &orders {
            match if *q == 0 {
                self.layout.expanded(value).into()
            } else {
                self.layout.factored(value)
            } {
                Signed { negative: false, math: Math::Sum(parts) } => terms.extend(parts),
                term => terms.push(term),
            }
        }
        terms.push(Math::Verbatim("\\cdots".into(), Precedence::Atom).into());
        let sum = FactoredSum { front: Math::whole(1), terms };
        let name = self.name(row.entry.role, "");
        write_sum(
            name,
            sum,
            &BTreeSet::new(),
            row.sum(0).map(number),
            self.layout,
            self.typesetter,
            out,
        )
    }

    fn write_value(
        &self,
        name: String,
        value: &Scalar,
        is_sum: bool,
        number: Option<String>,
        out: &mut dyn Write,
    ) -> Result<()> {
        let Self { layout, typesetter, .. } = *self;
        let whole = if is_sum { layout.expanded(value).into() } else { layout.factored(value) };
        let is_long = matches!(whole.math, Math::Sum(_))
            || value.group_by(Atom::is_sum).len() > 1
            || typesetter.set(&whole.math).width > typesetter.room / 2.0;
        let sum = match whole.clone().split_sum().filter(|_| is_long) {
            Some((front, terms)) => FactoredSum { front: front.into(), terms },
            None => FactoredSum { front: Math::whole(1), terms: vec![whole] },
        };
        write_sum(name, sum, &BTreeSet::new(), number, layout, typesetter, out)
    }

    /// Each order as a matrix, and their sum at the defaults, if all the orders fit on a line.
    fn matrices(&self) -> Option<Prose> {
        let typesetter = self.typesetter;
        let states =
            self.report.effective.states.iter().map(|state| format!("${}$", ket(&state.label)));
        let mut prose = Prose::default();
        prose.say(format!("In the basis {},", Vec::from_iter(states).join(", ")));
        for OrderMatrix { order, front, rows } in self.report.matrices()? {
            let sign = if front.negative { "-" } else { "" };
            let factor = if front.math.is_one() {
                Typeset::default()
            } else {
                typesetter.factor(&front.math)
            };
            let cells =
                rows.iter().map(|row| row.iter().map(|cell| typesetter.set(cell)).collect());
            let matrix = matrix_code(&Vec::from_iter(cells), typesetter.room - factor.width)?;
            prose.show(format!(
                "H_{{\\mathrm{{eff}}}}^{{({order})}} = {sign}{}{matrix}",
                factor.code
            ));
        }
        let cell = |z: &Complex64| Typeset::new(number(*z), width_of(&number(*z)));
        let numbers = self.report.matrix_of_numbers().unwrap_or_default();
        let cells = Vec::from_iter(numbers.iter().map(|row| row.iter().map(cell).collect()));
        if let Some(matrix) = matrix_code(&cells, typesetter.room).filter(|_| !cells.is_empty()) {
            prose.show(format!("H_{{\\mathrm{{eff}}}} \\approx {matrix}"));
        }
        Some(prose)
    }
}

/// A matrix whose fractions are of full size, if it fits.
fn matrix_code(rows: &[Vec<Typeset>], room: f32) -> Option<String> {
    /// The space between two columns, and that which the brackets take.
    const GAP: f32 = 10.0;
    const BRACKETS: f32 = 20.0;
    let column = |at: usize| GAP + rows.iter().map(|row| row[at].width).fold(0.0, f32::max);
    let width = BRACKETS + (0..rows.len()).map(column).sum::<f32>();
    let has_fractions = rows.iter().flatten().any(|cell| cell.code.contains("\\frac"));
    let (style, next_row) =
        if has_fractions { ("\\displaystyle ", " \\\\[2.5ex]\n  ") } else { ("", " \\\\\n  ") };
    let row = |row: &Vec<Typeset>| {
        Vec::from_iter(row.iter().map(|cell| format!("{style}{}", cell.code))).join(" & ")
    };
    let body = Vec::from_iter(rows.iter().map(row)).join(next_row);
    (width <= room).then(|| format!("\\begin{{pmatrix}}\n  {body}\n\\end{{pmatrix}}"))
}

fn combination_letter(report: &ShiftReport) -> String {
    name_code(&report.posed.free_letter(&["zeta", "chi", "C"]))
}

/// The frames, and the letters that the formulas use.
fn preface(report: &ShiftReport, typesetter: Typesetter) -> Prose {
    let effective = report.effective;
    let inline = typesetter.in_style(Style::Inline);
    let mut prose = Prose::default();
    let list = |items: Vec<String>| items.join(",\\quad\\penalty0\n  ") + ".";
    if let Some(sentence) = failing_levels(&effective.failing_levels, typesetter) {
        prose.say(sentence);
    }
    if report.is_rotating() {
        prose.say(format!(
            "The amplitude of each state is ${}^{{iLt}}$ times that under $H_{{\\mathrm{{eff}}}}$, with the frames",
            typesetter.euler()
        ));
        let frames = effective.states.iter().map(|state| {
            format!(
                "L({}) = {}",
                ket(&state.label),
                inline.set(&effective.layout.expanded(&state.frame)).code
            )
        });
        prose.show(list(frames.collect()));
    }
    if report.has_pauli() {
        prose.say(format!(
            "In Pauli matrices, $H_{{\\mathrm{{eff}}}} = h_0 + h_x\\sigma_x + h_y\\sigma_y + h_z\\sigma_z$, with $\\sigma_z = +1$ on ${}$.",
            ket(&effective.states[0].label)
        ));
    }
    if effective.entries.iter().any(|entry| entry.role == EntryKind::Combination) {
        let letter = combination_letter(report);
        let sum = report.combination();
        let is_plain = sum.chars().all(|c| c.is_ascii_alphanumeric() || " (),.+-*/".contains(c));
        prose.say(match is_plain {
            true => format!("The combination is ${letter} = {}$.", sum.replace('*', "\\cdot ")),
            false => format!("The combination is ${letter} =$ \\texttt{{{}}}.", tex(sum)),
        });
    }
    if !effective.names.is_empty() {
        prose.say("In this section,");
        let names = effective.names.iter().map(|name| {
            name.sides(effective.layout).map(|side| inline.set(&side).code).join(" = ")
        });
        prose.show(list(names.collect()));
    }
    prose
}
