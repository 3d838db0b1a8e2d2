//! Paths, one object each.

use std::io::Write;

use super::document::Document;
use crate::algebra::{exact_sum, shortest_product};
use crate::diagnostics::Result;
use crate::perturbation::DysonSeries;
use crate::render::common::{PathNotation, each_path, quoted, step_identifier};

pub fn write_paths_json(
    series: &DysonSeries,
    limit: Option<usize>,
    out: &mut dyn Write,
) -> Result<()> {
    let notation = PathNotation {
        state: &|state| quoted(&series.system.label(state)),
        permutation: &|kind, states| quoted(&step_identifier(series, kind, states)),
        coefficient: &|d, _| quoted(&shortest_product(d)),
        frequency: &|value| quoted(&exact_sum(value)),
        node: &|value| quoted(&exact_sum(value)),
        separators: (", ", ", "),
    };
    let has_ramps = series.graphs.iter().any(|graph| graph.has_ramps());
    let mut document = Document::of_series(series, "amplitudes", out)?;
    let mut line = Vec::new();
    let mut closing = "";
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
        line.push(b']');
        line.extend(
            path.weight.iter().flat_map(|weight| ", \"weight\": ".bytes().chain(weight.bytes())),
        );
        line.push(b'}');
        Ok(document.out.write_all(&line)?)
    })?;
    document.out.write_all(closing.as_bytes())?;
    document.close()
}
