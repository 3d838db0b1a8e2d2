//! The model as it was understood.

use std::io::Write;

use super::columns::write_aligned;
use super::terms::write_fits;
use crate::algebra::{Harmonic, Layout, Math, Scalar, Signed};
use crate::diagnostics::{Result, with_flags};
use crate::model::{Declaration, Model, SiteKind};
use crate::perturbation::{FirstSteps, Permutations, Summary};
use crate::render::common::{counted, one_line, with_time};
use crate::system::Hamiltonian;

/// The values of one permutation, and the permutations, that fit on a screen or two.
const MOST_LINES: usize = 12;
const MOST_PERMUTATIONS: usize = 48;

pub fn write_summary(summary: &Summary, out: &mut dyn Write) -> Result<()> {
    let model = &summary.series.task.model;
    let layout = summary.series.layout();
    writeln!(out, "{}\n\nConventions", one_line(&model.name))?;
    conventions(model).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    writeln!(out, "\nSites, in the order of a state's labels")?;
    let site = |Declaration { name, kind, sites, is_array }: &Declaration| {
        let name = if *is_array {
            format!("{name}[0] … {name}[{}]", sites.len() - 1)
        } else {
            name.clone()
        };
        vec![format!("  {name}"), kind.to_string(), kind.labels()]
    };
    write_aligned(&model.names.declarations.values().map(site).collect::<Vec<_>>(), out)?;
    write_parameters(&summary.series.problem.hamiltonian, out)?;
    write_fits(&summary.series.problem.hamiltonian.fits, out)?;
    let mut notes = summary.series.task.rotating_waves.iter().map(|rwa| with_flags(&rwa.summary()));
    notes.try_for_each(|note| writeln!(out, "\n{note}."))?;
    write_permutations(&summary.permutations, layout, out)?;
    for FirstSteps { state, energy, steps } in &summary.sources {
        writeln!(out, "\nSteps out of |{state}>, whose energy is {}", layout.expanded(energy))?;
        let row = |(state, step): &(String, Harmonic)| {
            let (d, frequency) = laid_out(step, layout);
            vec![format!("  -> |{state}>"), format!("d = {d}"), format!("λ = {frequency}")]
        };
        let rows: Vec<_> = steps.iter().map(row).collect();
        write_aligned(&if rows.is_empty() { vec![vec!["  none".into()]] } else { rows }, out)?;
    }
    if !model.jumps.is_empty() {
        writeln!(out, "\nJumps C, each of which adds C ρ C† - (C†C ρ + ρ C†C)/2 to dρ/dt")?;
        model
            .jumps
            .iter()
            .try_for_each(|jump| writeln!(out, "  {}", one_line(jump.span.text())))?;
    }
    let checked = counted(summary.checked_states, "state");
    let order = summary.order;
    Ok(match &summary.non_hermitian {
        None => writeln!(out, "\nH is Hermitian on the {checked} reached by order {order}."),
        Some(state) => writeln!(
            out,
            "\nH is not Hermitian: it and its adjoint differ on |{state}>, so the norm is not kept."
        ),
    }?)
}

fn laid_out(step: &Harmonic, layout: Layout) -> (Signed, Math) {
    (layout.shortest(&with_time(&step.coefficient, step.power)), layout.expanded(&step.frequency))
}

fn conventions(model: &Model) -> Vec<&'static str> {
    let has = |test: fn(&SiteKind) -> bool| model.sites.iter().any(|site| test(&site.kind));
    let lines = [
        (
            !model.has_hbar(),
            "ħ = 1, and every frequency is angular: a drive at 5 GHz is 2*pi*5, with t in ns.",
        ),
        (
            model.has_hbar(),
            "i dψ/dt = H ψ, so H is an angular frequency, and ħ a parameter like any other.",
        ),
        (
            true,
            "H(t) = H0 + V(t), and V is a sum of exp(iΛt) D P, so a step with λ < 0 absorbs energy from the drive.",
        ),
        (
            has(|kind| *kind == SiteKind::Qubit),
            "A qubit's |0> is spin up: Z|0> = +|0>, and Sp = |0><1|.",
        ),
        (
            has(|kind| matches!(kind, SiteKind::Spin(_))),
            "A spin's label is its Sz. Spin up, the largest, has the index 0, so shift(s, 1) lowers Sz.",
        ),
        (
            has(|kind| *kind == SiteKind::Fermion),
            "Fermions take their Jordan-Wigner signs in the order of `sites`.",
        ),
    ];
    lines.into_iter().filter(|(applies, _)| *applies).map(|(_, line)| line).collect()
}

fn write_parameters(hamiltonian: &Hamiltonian, out: &mut dyn Write) -> Result<()> {
    let written = |value: &Scalar| Layout::typed(value).to_string();
    let mut rows = Vec::new();
    for symbol in hamiltonian.symbols.iter().filter_map(|atom| atom.symbol()) {
        rows.push(vec![
            format!("  {}", symbol.name),
            symbol
                .default
                .as_ref()
                .map_or("no default".into(), |value| format!("default {}", written(value))),
        ]);
    }
    rows.extend(hamiltonian.values.iter().map(|(name, value)| {
        vec![format!("  {name}"), format!("= {}, substituted", written(value))]
    }));
    if !rows.is_empty() {
        writeln!(out, "\nParameters")?;
    }
    write_aligned(&rows, out)
}

fn write_permutations(
    permutations: &Permutations,
    layout: Layout,
    out: &mut dyn Write,
) -> Result<()> {
    let scope = if permutations.is_complete { "" } else { ", on the first states reached" };
    writeln!(out, "\nPermutations{scope}, with Λ and D for the state that P acts on")?;
    for (name, values) in permutations.table.iter().take(MOST_PERMUTATIONS) {
        writeln!(out, "  P = {name}")?;
        let row = |(step, states): (&Harmonic, &Vec<String>)| {
            let (d, frequency) = laid_out(step, layout);
            vec![
                format!("    Λ = {frequency}"),
                format!("D = {d}"),
                states_in_brief(states, permutations.states),
            ]
        };
        write_aligned(&values.iter().take(MOST_LINES).map(row).collect::<Vec<_>>(), out)?;
        if values.len() > MOST_LINES {
            writeln!(out, "    and {} more", values.len() - MOST_LINES)?;
        }
    }
    if permutations.table.len() > MOST_PERMUTATIONS {
        writeln!(out, "  and {} more", permutations.table.len() - MOST_PERMUTATIONS)?;
    }
    Ok(())
}

fn states_in_brief(states: &[String], sampled: usize) -> String {
    const NAMED: usize = 2;
    if states.len() == sampled && sampled > 1 {
        return "on all".into();
    }
    let named: Vec<String> = states.iter().take(NAMED).map(|state| format!("|{state}>")).collect();
    let more = if states.len() > NAMED {
        format!(" and {} more", states.len() - NAMED)
    } else {
        String::new()
    };
    format!("on {}{more}", named.join(", "))
}
