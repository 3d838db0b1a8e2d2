//! Terms for the terminal.

use std::collections::BTreeSet;
use std::io::Write;

use super::columns::write_aligned;
use crate::algebra::{Atom, Layout, Math, Scalar, Signed};
use crate::diagnostics::Result;
use crate::perturbation::{
    AmplitudeKey, Collected, Content, DysonSeries, Explicit, Formulas, Probability, Product,
    Products, Summed, has_level,
};
use crate::render::common::{
    FactoredSum, ListedTerm, Listing, SummedListing, SummedNotation, Wording, counted, equation,
    multiplicities, one_line, picture_name, propagator_entries,
};
use crate::system::Fit;

pub fn write_title(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    writeln!(
        out,
        "{} ({} picture)",
        one_line(&series.task.model.name),
        picture_name(series.task.options.picture)
    )?;
    let sentences =
        [Wording::PLAIN.validity(series), Wording::PLAIN.approximations(series.posed())];
    sentences.iter().flatten().try_for_each(|line| writeln!(out, "{line}"))?;
    write_fits(&series.problem.hamiltonian.fits, out)
}

pub fn write_fits(fits: &[Fit], out: &mut dyn Write) -> Result<()> {
    for fit in fits {
        writeln!(out, "\nFit: {}.", fit.summary())?;
        write_sum("fit", fit.sum(), &BTreeSet::new(), Layout::default(), out)?;
    }
    Ok(())
}

pub fn write_heading(key: &AmplitudeKey, terms: Option<usize>, out: &mut dyn Write) -> Result<()> {
    let AmplitudeKey { from, to, order, paths, quantity, .. } = key;
    let terms = terms.map_or(String::new(), |terms| format!(", {}", counted(terms, "term")));
    Ok(writeln!(
        out,
        "\norder {order}, {}: {}{terms}",
        quantity.transition(from, to),
        counted(paths, "path")
    )?)
}

/// A table of counts, with their totals.
pub fn write_counts_text(
    counts: &[(AmplitudeKey, Option<usize>)],
    with_terms: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let to = counts.first().map_or("to", |(key, _)| key.quantity.key());
    let mut rows = vec![["order", "from", to, "paths", "terms"].map(String::from).to_vec()];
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

pub fn write_formulas_text(formulas: &Formulas, out: &mut dyn Write) -> Result<()> {
    let series = formulas.series;
    let layout = formulas.series.layout();
    write_title(series, out)?;
    formulas.failing_levels.sentence().iter().try_for_each(|line| writeln!(out, "{line}"))?;
    for (at, [name, value]) in
        formulas.definitions().iter().map(|name| name.sides(layout)).enumerate()
    {
        writeln!(out, "{} {name} = {value}", if at == 0 { "\nwith" } else { "    " })?;
    }
    match &formulas.content {
        Content::Divided => write_divided(formulas, out)?,
        Content::Summed(summed) => write_summed_text(series, summed, out)?,
        Content::Products(products) => write_products(series, products, out)?,
        Content::Explicit(forms) if series.task.options.steady => {
            write_steady(formulas, forms, out)?
        }
        Content::Explicit(forms) => {
            for (key, explicit) in forms {
                write_heading(key, Some(explicit.terms.len()), out)?;
                write_sum(
                    key.quantity.letter(),
                    FactoredSum::explicit(explicit, series, layout),
                    &explicit.resonances,
                    layout,
                    out,
                )?;
            }
            write_footer(series, forms.is_empty(), out)?;
        }
        Content::Probabilities(probabilities) => {
            for Probability { from, to, order, value, resonances } in probabilities {
                writeln!(
                    out,
                    "\norder {order}, {}: probability",
                    series.problem.quantity.transition(from, to)
                )?;
                write_sum("P", FactoredSum::of(value, layout), resonances, layout, out)?;
            }
            writeln!(
                out,
                "\nOther probabilities are zero at these orders. An amplitude of order q gives one of order 2q."
            )?;
            if let Some(order) = formulas.order_for_squares() {
                writeln!(
                    out,
                    "The probabilities of the amplitudes of order {} need --order {order}.",
                    order / 2
                )?;
            }
        }
    }
    if let Some(count) = formulas.shorter_when_summed() {
        writeln!(out, "\n--form summed gives the same in {}.", counted(count, "term"))?;
    }
    Ok(())
}

fn write_steady(
    formulas: &Formulas,
    forms: &[(AmplitudeKey, Explicit)],
    out: &mut dyn Write,
) -> Result<()> {
    let series = formulas.series;
    let layout = series.layout();
    let letter = series.problem.quantity.letter();
    writeln!(out, "\nWhat lasts is the sum over w of {letter}[w]*exp(-i*w*t).")?;
    if formulas.omits_conjugates {
        writeln!(out, "{letter}[-w] is the complex conjugate of {letter}[w], and is left out.")?;
    }
    for (key, Explicit { terms, resonances, .. }) in forms {
        write_heading(key, Some(terms.len()), out)?;
        for terms in terms.chunk_by(|a, b| a.frequency == b.frequency) {
            let name = format!("{letter}[{}]", layout.expanded(&terms[0].frequency));
            write_sum(&name, FactoredSum::steady(terms, layout), &BTreeSet::new(), layout, out)?;
        }
        write_poles(resonances, layout, out)?;
    }
    write_footer(series, forms.is_empty(), out)
}

fn write_divided(formulas: &Formulas, out: &mut dyn Write) -> Result<()> {
    let mut is_empty = true;
    let mut has_repeats = false;
    let layout = formulas.series.layout();
    formulas.each_collected(|key, terms| {
        is_empty = false;
        write_heading(key, Some(terms.len()), out)?;
        has_repeats |= write_formula(key.quantity.letter(), terms, layout, out)?;
        Ok(())
    })?;
    if has_repeats {
        writeln!(out, "\n{{x}}_m stands for the node x, m times over.")?;
    }
    write_footer(formulas.series, is_empty, out)
}

/// Writes `A = …`, and says whether a node in it is repeated.
pub fn write_formula(
    name: &str,
    terms: &Collected,
    layout: Layout,
    out: &mut dyn Write,
) -> Result<bool> {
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
    let mut line = format!("  {name} = {}", multiplier(&listing.front()));
    if let Some((row, elementary)) = listing.single() {
        let elementary = elementary.map(|whole| whole.to_string());
        match elementary {
            Some(whole) if row.nodes().count() == 1 => writeln!(out, "  {name} = {whole}")?,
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

fn write_sum(
    name: &str,
    sum: FactoredSum,
    poles: &BTreeSet<Scalar>,
    layout: Layout,
    out: &mut dyn Write,
) -> Result<()> {
    if sum.terms.len() < 2 {
        writeln!(out, "  {name} = {}", sum.whole())?;
    } else {
        writeln!(out, "  {name} = {}(", multiplier(&sum.signed_front()))?;
        for (at, term) in sum.terms.iter().enumerate() {
            writeln!(out, "{}{}", sign(term.negative, at), term.math.to_factor())?;
        }
        writeln!(out, "  )")?;
    }
    write_poles(poles, layout, out)
}

fn write_poles(poles: &BTreeSet<Scalar>, layout: Layout, out: &mut dyn Write) -> Result<()> {
    // No option sets a general level.
    let (of_levels, others): (Vec<_>, Vec<_>) = poles.iter().partition(|gap| has_level(gap));
    let kinds = [
        ("poles, where --set gives the limit", others),
        ("poles that depend on the level", of_levels),
    ];
    for (kind, gaps) in kinds.iter().filter(|(_, gaps)| !gaps.is_empty()) {
        let poles: Vec<String> =
            gaps.iter().map(|gap| equation(gap, layout, Math::to_string)).collect();
        writeln!(out, "  {kind}: {}", poles.join(", "))?;
    }
    Ok(())
}

fn write_products(series: &DysonSeries, products: &Products, out: &mut dyn Write) -> Result<()> {
    let summed =
        products.summed.as_ref().map(|summed| (summed, SummedNotation::new(series, summed)));
    summed.iter().try_for_each(|(summed, notation)| write_tones(notation, summed, out))?;
    for (key, terms) in &products.amplitudes {
        write_heading(key, Some(terms.len()), out)?;
        let sum = product_sum(terms, summed.as_ref(), series.layout());
        write_sum(key.quantity.letter(), sum, &BTreeSet::new(), series.layout(), out)?;
    }
    write_footer(series, products.amplitudes.is_empty(), out)
}

pub fn product_sum(
    terms: &[Product],
    summed: Option<&(&Summed, SummedNotation)>,
    layout: Layout,
) -> FactoredSum {
    FactoredSum::products(terms, layout, &|stretch| {
        let listing = SummedListing::of_stretch(stretch, summed, layout);
        let time = match layout.duration(&stretch.duration) {
            Math::Letter(time) if time == Atom::time() => "t".into(),
            time @ (Math::Letter(_) | Math::Number(_)) => format!(" {time}"),
            time => format!("({time})"),
        };
        let weight = summed.map_or("", |(_, notation)| &notation.weight);
        Math::Verbatim(summed_factor(&listing, weight, &time), listing.precedence())
    })
}

/// A divided difference over this time, with the sums over its tones.
fn summed_factor(term: &SummedListing, weight: &str, time: &str) -> String {
    let sum = term.lists.as_ref().map(|lists| match lists.iter().all(|list| *list == lists[0]) {
        true => format!("sum_{{{}}} ", lists[0]),
        false => format!("sum_{{{}}} ", lists.join(",")),
    });
    let weight = if term.is_weighted { format!("{weight} * ") } else { String::new() };
    let nodes: Vec<String> = term.nodes.iter().map(Math::to_string).collect();
    format!("{}{weight}e^{{-i{time}[{}]}}", sum.unwrap_or_default(), nodes.join(", "))
}

fn write_tones(notation: &SummedNotation, summed: &Summed, out: &mut dyn Write) -> Result<()> {
    let later = &notation.later;
    let weight = &notation.weight;
    for (at, (name, tones)) in notation.tones(summed).enumerate() {
        if at == 0 {
            let (taken, product) = match notation.is_weighted {
                true => ("a pair (w_j, lambda_j)", format!("{weight} = w_1*...*w_q, and ")),
                false => ("a frequency lambda_j", String::new()),
            };
            writeln!(
                out,
                "\nIn a sum, step j takes {taken} from the j-th list, or from the only one."
            )?;
            writeln!(out, "{product}{later}_j = lambda_{{j+1}} + ... + lambda_q.")?;
        }
        writeln!(
            out,
            "  {name} = {{{}}}",
            tones.iter().map(|tone| tuple(tone)).collect::<Vec<_>>().join(", ")
        )?;
    }
    Ok(())
}

fn write_summed_text(series: &DysonSeries, summed: &Summed, out: &mut dyn Write) -> Result<()> {
    let notation = SummedNotation::new(series, summed);
    write_tones(&notation, summed, out)?;
    for (key, terms) in &summed.amplitudes {
        write_heading(key, Some(terms.len()), out)?;
        let (front, terms) = notation.listing(summed, terms);
        let written = |term: &SummedListing| {
            multiplier(&term.coefficient.math.clone().into())
                + &summed_factor(term, &notation.weight, "t")
        };
        if let [only] = terms.as_slice() {
            writeln!(out, "  A = {}{}", multiplier(&front), written(only))?;
            continue;
        }
        writeln!(out, "  A = {}(", multiplier(&front))?;
        for (at, term) in terms.iter().enumerate() {
            writeln!(out, "{}{}", sign(term.coefficient.negative, at), written(term))?;
        }
        writeln!(out, "  )")?;
    }
    write_footer(series, summed.amplitudes.is_empty(), out)
}

/// One value, or a pair in brackets.
pub fn tuple(parts: &[Math]) -> String {
    match parts {
        [weight, frequency] => format!("({weight}, {frequency})"),
        _ => parts[0].to_string(),
    }
}

fn write_footer(series: &DysonSeries, is_empty: bool, out: &mut dyn Write) -> Result<()> {
    if is_empty {
        writeln!(out, "\n{} = 0", series.problem.quantity.letter())?;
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
    write_formula("A", terms, Layout::default(), &mut text)?;
    Ok(String::from_utf8_lossy(&text).trim().trim_start_matches("A = ").to_owned())
}
