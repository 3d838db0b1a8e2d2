//! Terms for the terminal.

use std::io::Write;

use super::escape::one_line;
use super::listing::{Entry, Listing, explicit_sum, multiplicities};
use super::math::{Layout, Math, Signed};
use super::plain::Plain;
use super::{counted, picture_name, write_aligned};
use crate::error::Result;
use crate::formulas::Explicit;
use crate::series::{Heading, Series};
use crate::terms::Collected;

pub fn write_title(series: &Series, out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(out, "{} ({} picture)", one_line(&series.model.name), picture_name(series.options.picture))?)
}

pub fn write_heading(heading: &Heading, terms: Option<usize>, out: &mut dyn Write) -> Result<()> {
    let Heading { from, to, order, paths, .. } = heading;
    let terms = terms.map_or(String::new(), |terms| format!(", {}", counted(terms, "term")));
    Ok(writeln!(out, "\norder {order}, |{from}> -> |{to}>: {}{terms}", counted(paths, "path"))?)
}

/// A table of counts, with their totals.
pub fn write_counts(counts: &[(Heading, Option<usize>)], with_terms: bool, out: &mut dyn Write) -> Result<()> {
    let mut rows = vec![["order", "from", "to", "paths", "terms"].map(String::from).to_vec()];
    for (Heading { from, to, order, paths, .. }, terms) in counts {
        rows.push(vec![order.to_string(), from.clone(), to.clone(), paths.to_string(), terms.unwrap_or(0).to_string()]);
    }
    let paths: num_bigint::BigUint = counts.iter().map(|(heading, _)| &heading.paths).sum();
    let terms: usize = counts.iter().filter_map(|(_, terms)| *terms).sum();
    rows.push(vec!["total".into(), String::new(), String::new(), paths.to_string(), terms.to_string()]);
    rows.iter_mut().for_each(|row| row.truncate(if with_terms { 5 } else { 4 }));
    write_aligned(&rows, out)
}

pub fn write_divided(series: &Series, out: &mut dyn Write) -> Result<()> {
    write_title(series, out)?;
    let (mut is_empty, mut has_repeats) = (true, false);
    series.each_collected(|heading, terms| {
        is_empty = false;
        write_heading(heading, Some(terms.len()), out)?;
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
    let nodes: Vec<String> = terms.nodes.iter().map(|node| Plain::Model.write(&layout.expanded(node))).collect();
    let mut has_repeats = false;
    let mut push_difference = |line: &mut String, listed: &mut dyn Iterator<Item = usize>| {
        for (at, (node, count)) in multiplicities(listed).enumerate() {
            *line += if at == 0 { "e^{-it[" } else { ", " };
            has_repeats |= count > 1;
            if count > 1 { *line += &format!("{{{}}}_{count}", nodes[node]) } else { *line += &nodes[node] }
        }
        *line += "]}";
    };
    let mut line = format!("  A = {}", multiplier(&listing.front()));
    if let Some((row, elementary)) = listing.single() {
        let elementary = elementary.map(|whole| Plain::Model.write(&whole.into()));
        match elementary {
            Some(whole) if row.nodes().count() == 1 => writeln!(out, "  A = {whole}")?,
            _ => {
                push_difference(&mut line, &mut terms.in_path_order(&row).into_iter());
                writeln!(out, "{line}{}", elementary.map_or(String::new(), |whole| format!("\n    = {whole}")))?;
            }
        }
        return Ok(has_repeats);
    }
    writeln!(out, "{line}(")?;
    for (at, entry) in listing.entries(|math| multiplier(&math.clone().into())).enumerate() {
        line.clear();
        match entry {
            Entry::Collapsed(Signed { negative, math }) => {
                line.extend([sign(negative, at), &Plain::Model.factor(&math)])
            }
            Entry::Difference(coefficient, row) => {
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
    if math.is_one() { sign.into() } else { format!("{sign}{} * ", Plain::Model.factor(math)) }
}

pub fn write_explicit(series: &Series, forms: &[(Heading, Explicit)], out: &mut dyn Write) -> Result<()> {
    write_title(series, out)?;
    let layout = series.layout();
    for (heading, explicit) in forms {
        write_heading(heading, Some(explicit.terms.len()), out)?;
        let (front, terms) = explicit_sum(explicit, layout);
        if terms.len() == 1 {
            writeln!(out, "  A = {}", Plain::Model.write(&Math::sum(terms)))?;
        } else {
            writeln!(out, "  A = {}(", multiplier(&front.into()))?;
            for (at, term) in terms.iter().enumerate() {
                writeln!(out, "{}{}", sign(term.negative, at), Plain::Model.factor(&term.math))?;
            }
            writeln!(out, "  )")?;
        }
        let poles: Vec<String> = explicit
            .resonances
            .iter()
            .map(|gap| super::condition(gap, layout, |side| Plain::Model.write(side)))
            .collect();
        if !poles.is_empty() {
            writeln!(out, "  poles, where --set gives the limit: {}", poles.join(", "))?;
        }
    }
    write_footer(series, forms.is_empty(), out)
}

fn write_footer(series: &Series, is_empty: bool, out: &mut dyn Write) -> Result<()> {
    if is_empty {
        writeln!(out, "\nA = 0")?;
    }
    if let Some(matrix) = super::propagator_entries(series) {
        writeln!(out, "\nU(t), with a row for each final state, and each A summed over its orders:")?;
        let entry = |entry: &Option<(String, String)>| {
            entry.as_ref().map_or("0".into(), |(from, to)| format!("A(|{from}> -> |{to}>)"))
        };
        write_aligned(&matrix.iter().map(|row| row.iter().map(entry).collect()).collect::<Vec<_>>(), out)?;
    }
    Ok(())
}
