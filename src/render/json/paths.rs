//! Paths, one object each.

use std::io::Write;

use super::document::Document;
use crate::algebra::{exact_product, exact_sum};
use crate::diagnostics::Result;
use crate::perturbation::DysonSeries;
use crate::render::common::{PathNotation, each_path, quoted};

pub fn write_paths_json(
    series: &DysonSeries,
    limit: Option<usize>,
    out: &mut dyn Write,
) -> Result<()> {
    let space = &series.problem.hamiltonian.space;
    let notation = PathNotation {
        state: &|state| quoted(&space.label(state)),
        permutation: &|from, to| quoted(&space.permutation_name(from, to)),
        edge: &|time| quoted(&format!("edge({})", exact_sum(time))),
        coefficient: &|d, _| quoted(&exact_product(d)),
        frequency: &|value| quoted(&exact_sum(value)),
        node: &|value| quoted(&exact_sum(value)),
        separators: (", ", ", "),
    };
    let has_ramps = series.graphs.iter().any(|graph| graph.has_ramps());
    let (mut document, mut line, mut closing) =
        (Document::of_series(series, "amplitudes", out)?, Vec::new(), "");
    each_path(series, &notation, limit, |key, number, path| {
        if number == 1 {
            document.out.write_all(std::mem::replace(&mut closing, "]}").as_bytes())?;
            document.begin_amplitude(key, None)?;
        }
        line.clear();
        line.extend_from_slice(if number == 1 { b", \"list\": [\n" } else { b",\n" });
        path.states.append_to(&mut line, "    {\"states\": [");
        path.permutations.append_to(&mut line, "], \"permutations\": [");
        path.coefficients.append_to(&mut line, "], \"d\": [");
        path.frequencies.append_to(&mut line, "], \"lambda\": [");
        if has_ramps {
            path.powers.append_to(&mut line, "], \"powers\": [");
        }
        path.nodes.append_to(&mut line, "], \"nodes\": [");
        line.extend_from_slice(b"]}");
        Ok(document.out.write_all(&line)?)
    })?;
    document.out.write_all(closing.as_bytes())?;
    document.close()
}
