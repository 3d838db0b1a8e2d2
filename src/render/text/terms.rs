//! Terms for the terminal.

use std::io::Write;

use super::columns::write_aligned;
use crate::algebra::{Layout, Math, Signed};
use crate::diagnostics::Result;
use crate::perturbation::{AmplitudeKey, Collected, DysonSeries, Explicit};
use crate::render::common::{
    ListedTerm, Listing, counted, equation, explicit_sum, multiplicities, one_line, picture_name,
    propagator_entries,
};

pub fn write_title(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(
        out,
        "{} ({} picture)",
        one_line(&series.model.name),
        picture_name(series.options.picture)
    )?)
}

pub fn write_heading(key: &AmplitudeKey, terms: Option<usize>, out: &mut dyn Write) -> Result<()> {
    let AmplitudeKey { from, to, order, paths, .. } = key;
    let terms = terms.map_or(String::new(), |terms| format!(", {}", counted(terms, "term")));
    Ok(writeln!(out, "\norder {order}, |{from}> -> |{to}>: {}{terms}", counted(paths, "path"))?)
}

/// A table of counts, with their totals.
pub fn write_counts_text(
    counts: &[(AmplitudeKey, Option<usize>)],
    with_terms: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let mut rows = vec![["order", "from", "to", "paths", "terms"].map(String::from).to_vec()];
    for (AmplitudeKey { from, to, order, paths, .. }, terms) in counts {
        rows.push(vec![
            order.to_string(),
            from.clone(),
            to.clone(),
            paths.to_string(),
            terms.unwrap_or(0).to_string(),
        ]);
    }
    let paths: num_bigint::BigUint = counts.iter().map(|(key, _)| &key.paths).sum();
    let terms: usize = counts.iter().filter_map(|(_, terms)| *terms).sum();
    rows.push(vec![
        "total".into(),
        String::new(),
        String::new(),
        paths.to_string(),
        terms.to_string(),
    ]);
    rows.iter_mut().for_each(|row| row.truncate(if with_terms { 5 } else { 4 }));
    write_aligned(&rows, out)
}

pub fn write_divided_text(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    write_title(series, out)?;
    let (mut is_empty, mut has_repeats) = (true, false);
    series.each_collected(|key, terms| {
        is_empty = false;
        write_heading(key, Some(terms.len()), out)?;
        has_repeats |= write_formula(terms, series.layout(), out)?;
        Ok(())
    })?;
    if has_repeats {
        writeln!(out, "\n{{x}}_m stands for the node x, m times over.")?;
    }
    write_footer(series, is_empty, out)
}

/// Writes `A = …`, and says whether a node in it is repeated.
pub fn write_formula(terms: &Collected, layout: Layout, out: &mut dyn Write) -> Result<bool> {
    let listing = Listing::new(terms, layout);
    let nodes: Vec<String> =
        terms.nodes.iter().map(|node| layout.expanded(node).to_string()).collect();
    let mut has_repeats = false;
    let mut push_difference = |line: &mut String, listed: &mut dyn Iterator<Item = usize>| {
        for (at, (node, count)) in multiplicities(listed).enumerate() {
            *line += if at == 0 { "e^{-it[" } else { ", " };
            has_repeats |= count > 1;
            if count > 1 {
                *line += &format!("{{{}}}_{count}", nodes[node])
            } else {
                *line += &nodes[node]
            }
        }
        *line += "]}";
    };
    let mut line = format!("  A = {}", multiplier(&listing.front()));
    if let Some((row, elementary)) = listing.single() {
        let elementary = elementary.map(|whole| whole.to_string());
        match elementary {
            Some(whole) if row.nodes().count() == 1 => writeln!(out, "  A = {whole}")?,
            _ => {
                push_difference(&mut line, &mut terms.in_path_order(&row).into_iter());
                writeln!(
                    out,
                    "{line}{}",
                    elementary.map_or(String::new(), |whole| format!("\n    = {whole}"))
                )?;
            }
        }
        return Ok(has_repeats);
    }
    writeln!(out, "{line}(")?;
    for (at, entry) in listing.entries(|math| multiplier(&math.clone().into())).enumerate() {
        line.clear();
        match entry {
            ListedTerm::Collapsed(Signed { negative, math }) => {
                line.extend([sign(negative, at), &math.to_factor()])
            }
            ListedTerm::Difference(coefficient, row) => {
                line.extend([sign(coefficient.0, at), &coefficient.1]);
                push_difference(&mut line, &mut row.nodes());
            }
        }
        line.push('\n');
        out.write_all(line.as_bytes())?;
    }
    writeln!(out, "  )")?;
    Ok(has_repeats)
}

fn sign(negative: bool, at: usize) -> &'static str {
    match (negative, at) {
        (true, _) => "    - ",
        (false, 0) => "      ",
        (false, _) => "    + ",
    }
}

/// A factor as it stands before another: nothing for 1.
pub fn multiplier(Signed { negative, math }: &Signed) -> String {
    let sign = if *negative { "-" } else { "" };
    if math.is_one() { sign.into() } else { format!("{sign}{} * ", math.to_factor()) }
}

pub fn write_explicit_text(
    series: &DysonSeries,
    forms: &[(AmplitudeKey, Explicit)],
    out: &mut dyn Write,
) -> Result<()> {
    write_title(series, out)?;
    let layout = series.layout();
    for (key, explicit) in forms {
        write_heading(key, Some(explicit.terms.len()), out)?;
        let (front, terms) = explicit_sum(explicit, layout);
        if terms.len() == 1 {
            writeln!(out, "  A = {}", Math::sum(terms))?;
        } else {
            writeln!(out, "  A = {}(", multiplier(&front.into()))?;
            for (at, term) in terms.iter().enumerate() {
                writeln!(out, "{}{}", sign(term.negative, at), term.math.to_factor())?;
            }
            writeln!(out, "  )")?;
        }
        let poles: Vec<String> = explicit
            .resonances
            .iter()
            .map(|gap| equation(gap, layout, |side| side.to_string()))
            .collect();
        if !poles.is_empty() {
            writeln!(out, "  poles, where --set gives the limit: {}", poles.join(", "))?;
        }
    }
    write_footer(series, forms.is_empty(), out)
}

fn write_footer(series: &DysonSeries, is_empty: bool, out: &mut dyn Write) -> Result<()> {
    if is_empty {
        writeln!(out, "\nA = 0")?;
    }
    if let Some(matrix) = propagator_entries(series) {
        writeln!(
            out,
            "\nU(t), with a row for each final state, and each A summed over its orders:"
        )?;
        let entry = |entry: &Option<(String, String)>| {
            entry.as_ref().map_or("0".into(), |(from, to)| format!("A(|{from}> -> |{to}>)"))
        };
        write_aligned(
            &matrix.iter().map(|row| row.iter().map(entry).collect()).collect::<Vec<_>>(),
            out,
        )?;
    }
    Ok(())
}

/// An amplitude as the terminal shows it.
pub fn formula_text(terms: &Collected) -> Result<String> {
    let mut text = Vec::new();
    write_formula(terms, Layout::default(), &mut text)?;
    Ok(String::from_utf8_lossy(&text).trim().trim_start_matches("A = ").to_owned())
}
