//! Level shifts and effective Hamiltonians.

use std::io::Write;

use num_complex::Complex64;

use super::columns::write_aligned;
use crate::algebra::{Layout, Math, Scalar, Signed};
use crate::diagnostics::{Result, with_flags};
use crate::perturbation::EntryKind;
use crate::render::common::{OrderMatrix, ShiftReport, ShiftRow, Wording, one_line, rounded};

/// A longer formula gets a line for each term, and its number a line of its own.
const LONGEST_LINE: usize = 96;
/// A wider matrix is listed element by element.
const WIDEST_MATRIX: usize = 160;

fn number(z: Complex64) -> String {
    rounded(z, 10, |part| part)
}

pub fn write_effective_text(report: &ShiftReport, out: &mut dyn Write) -> Result<()> {
    let effective = report.effective;
    let layout = report.effective.layout;
    writeln!(out, "{}", one_line(&report.posed.task.model.name))?;
    Wording::PLAIN
        .approximations(report.posed)
        .iter()
        .try_for_each(|line| writeln!(out, "{line}"))?;
    effective.failing_levels.sentence().iter().try_for_each(|line| writeln!(out, "{line}"))?;
    if effective.is_joint() {
        writeln!(
            out,
            "\nH acts on these states. The amplitude of each is exp(i*L*t) times that under H."
        )?;
        let rows = effective.states.iter().map(|state| {
            vec![format!("  |{}>", state.label), format!("L = {}", layout.expanded(&state.frame))]
        });
        write_aligned(&rows.collect::<Vec<_>>(), out)?;
    }
    if !report.numbers.swept.is_empty() {
        return write_table(report, out);
    }
    for (at, name) in effective.definitions().iter().enumerate() {
        report.posed.task.options.progress.check()?;
        let lead = if at == 0 { "\nwith" } else { "    " };
        let letter = Math::Letter(name.symbol.clone());
        match at < effective.names.len() {
            true => writeln!(out, "{lead} {letter} = {}", name.sides(layout)[1])?,
            false => writeln!(out, "{lead} {letter} = {}", layout.factored(&name.value))?,
        }
    }
    let has_matrices = write_matrices(report, out)?;
    if !has_matrices && report.omits_conjugates() {
        writeln!(out, "\nH is Hermitian, so of two conjugate elements only one is listed.")?;
    }
    let mut has_pauli = false;
    for row in report.listed_rows().filter(|row| !(has_matrices && row.is_element())) {
        report.posed.task.options.progress.check()?;
        if matches!(row.entry.role, EntryKind::Pauli(_)) && !std::mem::replace(&mut has_pauli, true)
        {
            let first = &effective.states[0].label;
            writeln!(
                out,
                "\nH = h_0 + h_x*sigma_x + h_y*sigma_y + h_z*sigma_z, with sigma_z = +1 on |{first}>"
            )?;
        }
        writeln!(out, "\n{}", report.name(row.entry.role))?;
        write_orders(&row, layout, out)?;
    }
    Ok(writeln!(out, "\nNumbers are at the defaults. What is not listed is zero at these orders.")?)
}

/// Writes each order as a matrix, if all of them fit, and says whether they do.
fn write_matrices(report: &ShiftReport, out: &mut dyn Write) -> Result<bool> {
    let mut text = Vec::new();
    let Some(matrices) = report.matrices() else { return Ok(false) };
    writeln!(text, "\nH has a row and a column for each of those states, in their order.")?;
    for OrderMatrix { order, front, rows } in matrices {
        let sign = if front.negative { ": -1 times" } else { "" };
        let factor = if front.math.is_one() { sign.into() } else { format!(": {front} times") };
        writeln!(text, "\norder {order}{factor}")?;
        write_matrix(&rows, Math::to_string, &mut text)?;
    }
    let fits = String::from_utf8_lossy(&text).lines().all(|line| line.len() <= WIDEST_MATRIX);
    if fits {
        out.write_all(&text)?;
        if let Some(rows) = report.matrix_of_numbers() {
            writeln!(out, "\nsum")?;
            write_matrix(&rows, |z| number(*z), out)?;
        }
    }
    Ok(fits)
}

fn write_matrix<T>(
    rows: &[Vec<T>],
    cell: impl Fn(&T) -> String,
    out: &mut dyn Write,
) -> Result<()> {
    let cells = |row: &Vec<T>| {
        ["  [".into()].into_iter().chain(row.iter().map(&cell)).chain(["]".into()]).collect()
    };
    write_aligned(&Vec::from_iter(rows.iter().map(cells)), out)
}

fn write_orders(row: &ShiftRow, layout: Layout, out: &mut dyn Write) -> Result<()> {
    for (q, value, z) in row.orders() {
        let formula = formula(q, value, layout);
        let z = z.map(number);
        let lead = format!("  order {q:<3}");
        match z.filter(|z| *z != formula) {
            Some(z) if formula.len() <= LONGEST_LINE => writeln!(out, "{lead} {formula} = {z}")?,
            Some(z) => writeln!(out, "{lead} {formula}\n{:12}= {z}", "")?,
            None => writeln!(out, "{lead} {formula}")?,
        }
    }
    match (row.orders().count(), row.sum(0)) {
        (0, _) => writeln!(out, "  0")?,
        (2.., Some(sum)) => writeln!(out, "  sum       {}", number(sum))?,
        _ => {}
    }
    Ok(())
}

fn formula(order: usize, value: &Scalar, layout: Layout) -> String {
    let whole: Math =
        if order == 0 { layout.expanded(value) } else { layout.factored(value).into() };
    let line = whole.to_string();
    if line.len() <= LONGEST_LINE || order == 0 {
        return line;
    }
    let Some((front, terms)) = layout.factored(value).split_sum() else { return line };
    let term = |(at, term): (usize, &Signed)| {
        let sign = if term.negative {
            "- "
        } else if at == 0 {
            "  "
        } else {
            "+ "
        };
        let needs_brackets = term.negative && matches!(term.math, Math::Sum(_));
        format!(
            "\n{:14}{sign}{}",
            "",
            if needs_brackets { term.math.to_factor() } else { term.math.to_string() }
        )
    };
    let front =
        if front.math.is_one() { "-".repeat(front.negative.into()) } else { format!("{front} * ") };
    format!("{front}({}\n{:12})", terms.iter().enumerate().map(term).collect::<String>(), "")
}

fn write_table(report: &ShiftReport, out: &mut dyn Write) -> Result<()> {
    let rows = Vec::from_iter(report.asked_rows());
    let swept = &report.numbers.swept;
    let points = rows.chunk_by(|a, b| std::ptr::eq(a.point, b.point));
    let names = points.clone().take(1).flatten().map(|row| report.name(row.entry.role));
    let mut table = vec![swept.iter().cloned().chain(names).collect::<Vec<_>>()];
    for rows in points {
        let parameters = rows[0].point.parameters.iter().map(|value| number((*value).into()));
        let sums = rows.iter().map(|row| row.sum(0).map_or("none".into(), number));
        let point = rows[0].point;
        let doubt = (!point.is_perturbative()).then(|| "the series may fail".into());
        let remark = point.fault().map(|fault| one_line(&with_flags(&fault))).or(doubt);
        table.push(parameters.chain(sums).chain(remark).collect());
    }
    writeln!(out)?;
    write_aligned(&table, out)
}
