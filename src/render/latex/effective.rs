//! Level shifts and effective Hamiltonians.

use std::collections::BTreeSet;
use std::io::Write;

use askama::Template;
use num_complex::Complex64;

use super::formulas::write_sum;
use super::levels::failing_levels;
use super::typesetting::{Prose, Style, Typesetter, ket, name_code};
use crate::algebra::{Atom, Math, Scalar};
use crate::diagnostics::{Result, Warning};
use crate::perturbation::EntryKind;
use crate::render::common::{FactoredSum, ShiftReport, rounded, tex};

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
    let layout = report.effective.layout;
    preface(report, typesetter).write_into(out)?;
    let write = |name: String,
                 value: &Scalar,
                 is_sum: bool,
                 number: Option<String>,
                 out: &mut dyn Write| {
        let whole = if is_sum { layout.expanded(value).into() } else { layout.factored(value) };
        let is_long = matches!(whole.math, Math::Sum(_))
            || value.group_by(Atom::is_sum).len() > 1
            || typesetter.set(&whole.math).width > typesetter.room / 2.0;
        let sum = match whole.clone().split_sum().filter(|_| is_long) {
            Some((front, terms)) => FactoredSum { front: front.into(), terms },
            None => FactoredSum { front: Math::whole(1), terms: vec![whole] },
        };
        write_sum(name, sum, &BTreeSet::new(), number, layout, typesetter, out)
    };
    for part in &effective.parts {
        write(
            typesetter.set(&Math::Letter(part.symbol.clone())).code,
            &part.value,
            false,
            None,
            out,
        )?;
    }
    for row in report.asked_rows() {
        for (q, value, z) in row.orders() {
            let name = match (row.entry.role, report.ends(row.entry.role)) {
                (_, Some([from, to])) if effective.is_joint() => {
                    let bra = ket(to).replacen("\\lvert", "\\langle", 1);
                    let bra = bra.strip_suffix("\\rangle").unwrap_or(&bra);
                    format!("{bra}\\rvert H_{{\\mathrm{{eff}}}}^{{({q})}}{}", ket(from))
                }
                (_, Some([state, _])) => format!("E^{{({q})}}({})", ket(state)),
                (EntryKind::Pauli("identity"), _) => format!("h_0^{{({q})}}"),
                (EntryKind::Pauli(axis), _) => format!("h_{axis}^{{({q})}}"),
                _ => format!("{}^{{({q})}}", combination_letter(report)),
            };
            write(
                name,
                value,
                q == 0,
                z.filter(|_| value.to_integer().is_none()).map(number),
                out,
            )?;
        }
    }
    let of_formulas = effective.warnings.iter().map(Warning::to_string);
    let of_numbers = report.numbers.warnings.iter().map(Warning::cause);
    for note in effective.notes.iter().cloned().chain(of_formulas).chain(of_numbers) {
        writeln!(out, "\\dysontext{{Note: {}.}}", tex(&note.replace('`', "")))?;
    }
    Ok(())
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
