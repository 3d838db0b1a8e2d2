//! The graph of paths for Graphviz.

use std::io::Write;

use askama::Template;

use super::common::{as_ket, with_time};
use crate::diagnostics::Result;
use crate::graph::{GraphStep, StepKind, ValueId, VertexId};
use crate::perturbation::DysonSeries;

#[derive(Template)]
#[template(path = "graph.dot")]
struct Dot<'a> {
    title: &'a str,
    series: &'a DysonSeries,
}

struct DotVertex {
    name: String,
    state: String,
    node: String,
    /// (the name of the vertex before, d, λ)
    steps: Vec<(String, String, String)>,
}

impl Dot<'_> {
    fn vertices(&self) -> impl Iterator<Item = DotVertex> {
        let series = self.series;
        let layout = self.series.layout();
        let sum = move |value: ValueId| layout.expanded(&series.arena.values[value]).to_string();
        let places = series
            .graphs
            .iter()
            .enumerate()
            .flat_map(|(source, graph)| graph.ids().map(move |id| (source, graph, id)));
        places.map(move |(source, graph, id)| {
            let step = |(from, step): (VertexId, GraphStep)| {
                let coefficient =
                    layout.shortest(&with_time(&series.arena.values[step.coefficient], step.power));
                (
                    format!("v{source}_{}", from.index()),
                    coefficient.to_string(),
                    match step.kind {
                        StepKind::Breakpoint(time) => format!("0, at the breakpoint {}", sum(time)),
                        StepKind::Jump => "0, a jump".into(),
                        StepKind::Bra => format!("{}, on the bra", sum(step.frequency)),
                        _ => sum(step.frequency),
                    },
                )
            };
            let vertex = graph[id];
            DotVertex {
                name: format!("v{source}_{}", id.index()),
                state: as_ket(&series.label(vertex.state)),
                node: sum(vertex.node),
                steps: graph.incoming(id).map(step).collect(),
            }
        })
    }
}

pub fn write_dot(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    Ok(Dot { title: &series.task.model.name, series }.write_into(out)?)
}
