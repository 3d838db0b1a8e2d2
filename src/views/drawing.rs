//! The graph of paths as a picture: Graphviz's DOT, or an SVG that needs no outside program.

use std::collections::BTreeMap;
use std::io::Write;

use askama::Template;

use super::escape::one_line;
use super::paths::with_time;
use super::plain::Plain;
use crate::algebra::{Id, Scalar};
use crate::error::{Error, Result};
use crate::graph::{Graph, Step};
use crate::series::Series;

const MOST_VERTICES: usize = 64;
const MOST_STEPS: usize = 160;
/// With more steps than this, each is labelled by its frequency alone.
const FEW_STEPS: usize = 24;
/// Sizes in pixels.
const LETTER: f64 = 7.4;
const SLOT: f64 = 38.0;
const TOP: f64 = 74.0;

#[derive(Template)]
#[template(path = "graph.dot")]
struct Dot<'a> {
    title: &'a str,
    series: &'a Series,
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
        let (series, layout) = (self.series, self.series.layout());
        let sum = move |value: Id| Plain::Model.write(&layout.expanded(&series.atlas.values[value]));
        let places = series
            .graphs
            .iter()
            .enumerate()
            .flat_map(|(source, graph)| (0..graph.len()).map(move |index| (source, graph, index)));
        places.map(move |(source, graph, index)| {
            let step = |(from, step): (usize, Step)| {
                let coefficient = layout.factored(&with_time(&series.atlas.values[step.coefficient], step.power));
                (format!("v{source}_{from}"), Plain::Model.write(&coefficient.into()), sum(step.frequency))
            };
            let vertex = graph.vertex(index);
            DotVertex {
                name: format!("v{source}_{index}"),
                state: series.label(vertex.state),
                node: sum(vertex.node),
                steps: graph.incoming(index).map(step).collect(),
            }
        })
    }
}

pub fn write_dot(series: &Series, out: &mut dyn Write) -> Result<()> {
    Ok(Dot { title: &series.model.name, series }.write_into(out)?)
}

#[derive(Template)]
#[template(path = "graph.svg")]
struct Svg {
    title: String,
    width: f64,
    height: f64,
    left: f64,
    columns: Vec<(f64, usize)>,
    rows: Vec<(f64, String)>,
    arrows: Vec<Arrow>,
    boxes: Vec<Ket>,
    shows_coefficients: bool,
}

struct Ket {
    x: f64,
    y: f64,
    width: f64,
    label: String,
    /// Whether the steps so far, taken together, are resonant.
    is_resonant: bool,
}

struct Arrow {
    from: (f64, f64),
    to: (f64, f64),
    label_at: (f64, f64),
    label_width: f64,
    label: String,
    description: String,
    is_resonant: bool,
}

/// Where a node stands on the energy axis: its real part at the defaults, to ten digits.
fn level(node: &Scalar) -> i128 {
    let value: f64 = format!("{:.9e}", node.approximate().re).parse().unwrap_or(0.0);
    let parts: f64 = node.terms().iter().map(|term| Scalar::from(term.clone()).approximate().re.abs()).sum();
    if value.abs() <= 1e-12 * parts { 0 } else { crate::kernel::wave::sort_key(value).into() }
}

/// A formula in runs, each with whether it is a subscript: `ω_p/2` gives `ω`, `p` and `/2`.
fn runs(formula: &str) -> Vec<(bool, &str)> {
    let mut parts = formula.split('_');
    let mut runs = vec![(false, parts.next().unwrap_or_default())];
    for part in parts {
        let (subscript, rest) = part.split_at(part.find(|c: char| !c.is_alphanumeric()).unwrap_or(part.len()));
        runs.extend([(true, subscript), (false, rest)]);
    }
    runs
}

fn text_width(text: &str) -> f64 {
    LETTER * text.chars().filter(|&c| c != '_').count() as f64
}

pub fn write_svg(series: &Series, out: &mut dyn Write) -> Result<()> {
    let vertices: usize = series.graphs.iter().map(Graph::len).sum();
    let steps: usize = series.graphs.iter().map(|graph| graph.dag.edge_count()).sum();
    if vertices > MOST_VERTICES || steps > MOST_STEPS {
        let message = format!(
            "{vertices} vertices and {steps} steps are too many to read: the limit of a picture is {MOST_VERTICES} and {MOST_STEPS}"
        );
        return Err(
            Error::limit(message).help("lower --order, choose a final state with --to and --only, or use --format dot")
        );
    }
    Ok(lay_out(series, steps <= FEW_STEPS).write_into(out)?)
}

fn lay_out(series: &Series, shows_coefficients: bool) -> Svg {
    let (values, layout) = (&series.atlas.values, series.layout());
    let sum = |value: Id| Plain::Unicode.write(&layout.expanded(&values[value]));
    let coefficient =
        |step: &Step| Plain::Unicode.write(&layout.factored(&with_time(&values[step.coefficient], step.power)).into());
    let step_label = |step: &Step| {
        if shows_coefficients { format!("{}; {}", sum(step.frequency), coefficient(step)) } else { sum(step.frequency) }
    };
    let ket = |state: Id| one_line(&format!("|{}⟩", series.label(state)));

    // Each level's vertices, by order: (graph, vertex).
    let mut levels = BTreeMap::<i128, BTreeMap<usize, Vec<(usize, usize)>>>::new();
    for (source, graph) in series.graphs.iter().enumerate() {
        for (order, index) in
            graph.layers().iter().enumerate().flat_map(|(order, layer)| layer.clone().map(move |index| (order, index)))
        {
            levels
                .entry(level(&values[graph.vertex(index).node]))
                .or_default()
                .entry(order)
                .or_default()
                .push((source, index));
        }
    }
    let vertex = |&(source, index): &(usize, usize)| series.graphs[source].vertex(index);
    let level_label = |orders: &BTreeMap<usize, Vec<(usize, usize)>>| {
        let mut nodes: Vec<Id> = orders.values().flatten().map(|place| vertex(place).node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let names: Vec<String> = nodes.iter().take(2).map(|&node| sum(node)).collect();
        let is_exact = nodes.iter().all(|&node| values[node].approximate().im == values[nodes[0]].approximate().im);
        names.join(if is_exact { " = " } else { ", " }) + if nodes.len() > 2 { " …" } else { "" }
    };
    let widest = |texts: &mut dyn Iterator<Item = String>| texts.map(|text| text_width(&text)).fold(0.0, f64::max);
    let left = 56.0 + widest(&mut levels.values().map(level_label));
    let ket_width = 14.0
        + widest(&mut series.graphs.iter().flat_map(|graph| graph.dag.node_weights()).map(|vertex| ket(vertex.state)));
    let steps_into = |graph: &Graph, layer: &std::ops::Range<usize>| {
        layer.clone().map(|index| graph.incoming(index).count()).sum::<usize>()
    };
    let busiest = series
        .graphs
        .iter()
        .flat_map(|graph| graph.layers().iter().map(move |layer| steps_into(graph, layer)))
        .max()
        .unwrap_or(0);
    let pitch = ket_width
        + (3.0 * widest(&mut series.graphs.iter().flat_map(Graph::steps).map(step_label)))
            .clamp(130.0, 460.0)
            .max(4.0 * busiest as f64);
    let x_of = |order: usize| left + 16.0 + ket_width / 2.0 + pitch * order as f64;

    let (mut rows, mut boxes, mut places, mut y) = (Vec::new(), Vec::new(), BTreeMap::new(), TOP);
    for orders in levels.values().rev() {
        let height = SLOT * orders.values().map(Vec::len).max().unwrap_or(1) as f64 + SLOT / 2.0;
        rows.push((y + height / 2.0, level_label(orders)));
        for (order, members) in orders {
            for (slot, place) in members.iter().enumerate() {
                let centre = (x_of(*order), y + height / 2.0 + SLOT * (slot as f64 - (members.len() - 1) as f64 / 2.0));
                places.insert(*place, centre);
                boxes.push(Ket {
                    x: centre.0,
                    y: centre.1,
                    width: ket_width,
                    label: ket(vertex(place).state),
                    is_resonant: *order > 0
                        && level(&values[vertex(&(place.0, 0)).node]) == level(&values[vertex(place).node]),
                });
            }
        }
        y += height;
    }

    let mut arrows: Vec<Arrow> = Vec::new();
    for (&(source, index), &end) in &places {
        let graph = &series.graphs[source];
        for (before, step) in graph.incoming(index) {
            let start = places[&(source, before)];
            let (from, to) = ((start.0 + ket_width / 2.0, start.1), (end.0 - ket_width / 2.0 - 2.0, end.1));
            let label = step_label(&step);
            let label_width = text_width(&label) + 4.0;
            arrows.push(Arrow {
                label_at: clearest_spot(from, to, label_width, &arrows),
                description: format!(
                    "{} → {}: λ = {}, d = {}",
                    ket(graph.vertex(before).state),
                    ket(graph.vertex(index).state),
                    sum(step.frequency),
                    coefficient(&step)
                ),
                is_resonant: level(&values[graph.vertex(before).node]) == level(&values[graph.vertex(index).node]),
                from,
                to,
                label_width,
                label,
            });
        }
    }
    let orders = series.graphs.iter().map(|graph| graph.layers().len()).max().unwrap_or(1);
    let last_used = levels.values().flat_map(BTreeMap::keys).max().map_or(0, |last| (*last).min(orders - 1));
    let title = one_line(&series.model.name);
    Svg {
        width: (x_of(last_used) + ket_width / 2.0 + 24.0).max(700.0).max(1.2 * text_width(&title) + 32.0).ceil(),
        height: (y + 56.0).max(330.0),
        columns: (0..=last_used).map(|order| (x_of(order), order)).collect(),
        title,
        left,
        rows,
        arrows,
        boxes,
        shows_coefficients,
    }
}

/// The point on an arrow, as near its middle as may be, where a label covers no earlier one.
fn clearest_spot(from: (f64, f64), to: (f64, f64), width: f64, earlier: &[Arrow]) -> (f64, f64) {
    let spot = |part: f64| (from.0 + part * (to.0 - from.0), from.1 + part * (to.1 - from.1));
    let overlap = |(x, y): (f64, f64)| -> f64 {
        let area = |other: &Arrow| {
            ((width + other.label_width) / 2.0 + 2.0 - (x - other.label_at.0).abs()).max(0.0)
                * (16.0 - (y - other.label_at.1).abs()).max(0.0)
        };
        earlier.iter().map(area).sum()
    };
    let spots = [0.36, 0.64, 0.26, 0.74, 0.5, 0.18, 0.82, 0.43, 0.57].map(spot);
    spots.into_iter().min_by(|a, b| overlap(*a).total_cmp(&overlap(*b))).unwrap_or(from)
}
