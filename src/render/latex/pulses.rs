//! Formulas of a drive with breakpoints, when they hold, and the fits of envelopes.

use std::collections::BTreeSet;
use std::io::Write;

use askama::Template;

use super::formulas::{sum_sign, tones_prose, write_sum};
use super::typesetting::{Style, Typesetter};
use crate::algebra::{Layout, Math};
use crate::diagnostics::Result;
use crate::graph::Picture;
use crate::perturbation::{DysonSeries, Products, Stretch, Summed};
use crate::render::common::{FactoredSum, SummedListing, SummedNotation, Wording};

/// The operator whose elements the amplitudes are, in their picture and from their start.
pub fn evolution_operator(series: &DysonSeries, typesetter: Typesetter) -> String {
    let euler = typesetter.euler();
    let is_interaction = series.task.options.picture == Picture::Interaction;
    let from = |time: &str, factor: &str| match is_interaction {
        true => format!("{euler}^{{iH_0t}} U(t, {time}) {euler}^{{-iH_0 {factor}}}"),
        false => format!("U(t, {time})"),
    };
    match series.problem.hamiltonian.start.finite() {
        None => format!("\\lim_{{t' \\to -\\infty}} {}", from("t'", "t'")),
        Some(start) if start.is_zero() && is_interaction => format!("{euler}^{{iH_0t}} U(t)"),
        Some(start) if start.is_zero() => "U(t)".into(),
        Some(start) => {
            let time = typesetter.in_style(Style::Inline).set(&Layout::typed(start)).code;
            let is_one_letter = time.chars().all(char::is_alphabetic);
            from(&time, &if is_one_letter { time.clone() } else { format!("({time})") })
        }
    }
}

pub fn write_validity(
    series: &DysonSeries,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let inline = typesetter.in_style(Style::Inline);
    let wording = Wording {
        formula: &|math| inline.set(math).code,
        quoted: &|code| format!("${code}$"),
        at_most: " \\le ",
        infinity: "\\infty",
    };
    let sentences = [wording.validity(series), wording.approximations(series.posed())].concat();
    if !sentences.is_empty() {
        writeln!(out, "\\dysontext{{{}}}", sentences.join("\n"))?;
    }
    for (fit, number) in series.problem.hamiltonian.fits.iter().zip(1..) {
        let typed = |value| inline.set(&Layout::typed(value)).code;
        let error = format!("{:.1e}", fit.error);
        let peak = format!("{:.1e}", fit.peak);
        let [error, peak] = [error, peak].map(|size| size.replace('e', "\\times 10^{") + "}");
        writeln!(
            out,
            "\\dysontext{{The envelope ${}$ is replaced by the sum below for ${} \\le t < {}$, and by zero elsewhere.\nThe largest error is ${error}$, beside a peak of ${peak}$.}}",
            inline.set(&Layout::default().factored(&fit.envelope).into()).code,
            typed(&fit.from),
            typed(&fit.to)
        )?;
        write_sum(
            format!("\\mathrm{{fit}}_{{{number}}}(t)"),
            fit.sum(),
            &BTreeSet::new(),
            None,
            series.layout(),
            typesetter,
            out,
        )?;
    }
    Ok(())
}

/// f_τ[nodes], with the sums over its tones.
pub fn stretch_math(
    stretch: &Stretch,
    summed: Option<&(&Summed, SummedNotation)>,
    layout: Layout,
    typesetter: Typesetter,
) -> Math {
    let listing = SummedListing::of_stretch(stretch, summed, layout);
    let nodes: Vec<String> = listing
        .nodes
        .iter()
        .map(|node| typesetter.in_style(Style::Inline).set(node).code)
        .collect();
    let code = format!(
        "{}{}_{{{}}}[{}]",
        summed.map_or(String::new(), |(_, notation)| sum_sign(&listing, notation)),
        typesetter.letters.exponential,
        typesetter.in_style(Style::Script).set(&layout.duration(&stretch.duration)).code,
        nodes.join(",\\penalty200\\ ")
    );
    Math::Verbatim(code, listing.precedence())
}

pub fn write_products(
    series: &DysonSeries,
    products: &Products,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let layout = series.layout();
    let summed =
        products.summed.as_ref().map(|summed| (summed, SummedNotation::new(series, summed)));
    if let Some((summed, notation)) = &summed {
        tones_prose(notation, summed, typesetter.in_style(Style::Inline)).write_into(out)?;
    }
    for (key, terms) in &products.amplitudes {
        let sum = FactoredSum::products(terms, layout, &|stretch| {
            stretch_math(stretch, summed.as_ref(), layout, typesetter)
        });
        let name = typesetter.letters.result(key.order, &key.from, &key.to);
        write_sum(name, sum, &BTreeSet::new(), None, layout, typesetter, out)?;
    }
    Ok(())
}
