//! Paths, one on each line.

use std::io::Write;

use super::terms::{write_heading, write_title};
use crate::diagnostics::Result;
use crate::graph::{Graph, StepKind};
use crate::perturbation::DysonSeries;
use crate::render::common::{
    BREAKPOINT_NOTE, KICK_NOTE, PAIR_NOTE, PathNotation, as_ket, each_path, step_name, with_time,
};

pub fn write_paths_text(
    series: &DysonSeries,
    limit: Option<usize>,
    out: &mut dyn Write,
) -> Result<()> {
    let layout = series.layout();
    let notation = PathNotation {
        state: &|state| as_ket(&series.system.label(state)),
        permutation: &|kind, states| step_name(series, kind, states),
        coefficient: &|d, power| layout.shortest(&with_time(d, power)).to_string(),
        frequency: &|value| layout.expanded(value).to_string(),
        node: &|value| layout.expanded(value).to_string(),
        separators: (" -> ", ", "),
    };
    write_title(series, out)?;
    if series
        .graphs
        .iter()
        .flat_map(Graph::steps)
        .any(|step| matches!(step.kind, StepKind::Breakpoint(_)))
    {
        writeln!(out, "{BREAKPOINT_NOTE}")?;
    }
    if series.problem.hamiltonian.has_kicks() {
        writeln!(out, "{KICK_NOTE}")?;
    }
    if !series.problem.gives_amplitudes() {
        writeln!(out, "{PAIR_NOTE}")?;
    }
    let mut line = Vec::new();
    let is_cut = each_path(series, &notation, limit, |key, number, path| {
        if number == 1 {
            write_heading(key, None, out)?;
        }
        line.clear();
        path.states.append_to(&mut line, "  ");
        if !path.permutations.bytes().is_empty() {
            path.permutations.append_to(&mut line, "   P: ");
            path.coefficients.append_to(&mut line, "   d: ");
            path.frequencies.append_to(&mut line, "   lambda: ");
        }
        path.nodes.append_to(&mut line, "   nodes: ");
        line.extend(
            path.weight.iter().flat_map(|weight| "   weight: ".bytes().chain(weight.bytes())),
        );
        line.push(b'\n');
        Ok(out.write_all(&line)?)
    })?;
    if is_cut {
        writeln!(out, "\nThe list stops at --limit {}.", limit.unwrap_or_default())?;
    }
    Ok(())
}
