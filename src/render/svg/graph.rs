//! The graph of paths as a picture that needs no outside program.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use askama::Template;

use super::unicode::Unicode;
use crate::algebra::{Layout, Notation, Scalar};
use crate::diagnostics::{Error, Result};
use crate::graph::{Graph, GraphStep, StepKind, ValueId, Vertex, VertexId};
use crate::kernel::polynomial::sort_key;
use crate::perturbation::DysonSeries;
use crate::render::common::{as_unicode_ket, one_line, with_time};

/// Past these, labels cover each other.
const MOST_VERTICES: usize = 64;
const MOST_STEPS: usize = 160;
/// With more steps than this, each is labelled by its frequency alone.
const FEW_STEPS: usize = 24;
/// Sizes in pixels.
const LETTER: f64 = 7.4;
const SLOT: f64 = 38.0;
const TOP: f64 = 74.0;

#[derive(Template)]
#[template(path = "graph.svg")]
struct GraphPicture {
    title: String,
    width: f64,
    height: f64,
    left: f64,
    columns: Vec<(f64, usize)>,
    rows: Vec<(f64, String)>,
    arrows: Vec<Arrow>,
    boxes: Vec<StateBox>,
    shows_coefficients: bool,
}

struct StateBox {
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
    let parts: f64 =
        node.summands().iter().map(|term| Scalar::from(term.clone()).approximate().re.abs()).sum();
    if value.abs() <= 1e-12 * parts { 0 } else { sort_key(value).into() }
}

/// A formula in runs, each with whether it is a subscript: `ω_p/2` gives `ω`, `p` and `/2`.
pub fn runs(formula: &str) -> Vec<(bool, &str)> {
    let mut parts = formula.split('_');
    let mut runs = vec![(false, parts.next().unwrap_or_default())];
    for part in parts {
        let (subscript, rest) =
            part.split_at(part.find(|c: char| !c.is_alphanumeric()).unwrap_or(part.len()));
        runs.extend([(true, subscript), (false, rest)]);
    }
    runs
}

pub fn text_width(text: &str) -> f64 {
    LETTER * text.chars().filter(|&c| c != '_').count() as f64
}

pub fn write_graph_svg(series: &DysonSeries, out: &mut dyn Write) -> Result<()> {
    let vertices: usize = series.graphs.iter().map(Graph::len).sum();
    let steps: usize = series.graphs.iter().map(|graph| graph.step_count()).sum();
    if vertices > MOST_VERTICES || steps > MOST_STEPS {
        let message = format!(
            "{vertices} vertices and {steps} steps are too many to read: the limit of a picture is {MOST_VERTICES} and {MOST_STEPS}"
        );
        return Err(Error::limit(message).remedies(&[
            "lower Options::order",
            "choose a final state with Options::to and Order::Only",
            "use Format::Dot",
        ]));
    }
    Ok(Drawing::new(series, steps <= FEW_STEPS).lay_out().write_into(out)?)
}

/// A vertex, with the initial state of its graph.
type DrawnVertex = (usize, VertexId);
/// The vertices at one height, by column.
type Level = BTreeMap<usize, Vec<DrawnVertex>>;

struct Drawing<'a> {
    series: &'a DysonSeries,
    layout: Layout,
    shows_coefficients: bool,
    levels: BTreeMap<i128, Level>,
    /// The order of each column. Steps within an order give it several.
    orders: Vec<usize>,
}

fn widest(texts: impl Iterator<Item = String>) -> f64 {
    texts.map(|text| text_width(&text)).fold(0.0, f64::max)
}

impl<'a> Drawing<'a> {
    fn new(series: &'a DysonSeries, shows_coefficients: bool) -> Self {
        let mut drawing = Self {
            series,
            layout: series.layout(),
            shows_coefficients,
            levels: BTreeMap::new(),
            orders: Vec::new(),
        };
        let mut columns = BTreeMap::<DrawnVertex, usize>::new();
        for order in 0..series.graphs.iter().map(Graph::orders).max().unwrap_or(0) {
            let first = drawing.orders.len();
            for (source, graph) in series.graphs.iter().enumerate() {
                for id in graph.layer(order) {
                    let column = graph
                        .incoming(id)
                        .map(|(from, _)| columns[&(source, from)] + 1)
                        .fold(first, usize::max);
                    columns.insert((source, id), column);
                    drawing.orders.resize(drawing.orders.len().max(column + 1), order);
                    let level = drawing.levels.entry(drawing.height((source, id))).or_default();
                    level.entry(column).or_default().push((source, id));
                }
            }
        }
        drawing
    }

    fn vertex(&self, (source, id): DrawnVertex) -> &Vertex {
        &self.series.graphs[source][id]
    }

    fn height(&self, place: DrawnVertex) -> i128 {
        level(&self.series.arena.values[self.vertex(place).node])
    }

    fn sum(&self, value: ValueId) -> String {
        Unicode.write(&self.layout.expanded(&self.series.arena.values[value]))
    }

    fn coefficient(&self, step: &GraphStep) -> String {
        let d = with_time(&self.series.arena.values[step.coefficient], step.power);
        Unicode.write(&self.layout.shortest(&d).into())
    }

    fn step_label(&self, step: &GraphStep) -> String {
        let frequency = self.sum(step.frequency);
        if let StepKind::Breakpoint(time) = step.kind {
            format!("t = {}", self.sum(time))
        } else if step.kind == StepKind::Jump {
            "jump".into()
        } else if self.shows_coefficients {
            format!("{frequency}; {}", self.coefficient(step))
        } else {
            frequency
        }
    }

    fn ket(&self, vertex: &Vertex) -> String {
        as_unicode_ket(&self.series.label(vertex.state))
    }

    fn level_label(&self, level: &Level) -> String {
        let nodes: BTreeSet<ValueId> =
            level.values().flatten().map(|&place| self.vertex(place).node).collect();
        let names: Vec<String> = nodes.iter().take(2).map(|&node| self.sum(node)).collect();
        let decays: Vec<f64> =
            nodes.iter().map(|&node| self.series.arena.values[node].approximate().im).collect();
        let is_exact = decays.iter().all(|decay| *decay == decays[0]);
        names.join(if is_exact { " = " } else { ", " }) + if nodes.len() > 2 { " …" } else { "" }
    }

    /// The room between two columns of states, for the labels and for the busiest layer of steps.
    fn gap(&self) -> f64 {
        let graphs = &self.series.graphs;
        let steps_into =
            |graph: &Graph, order| graph.layer(order).flat_map(|id| graph.incoming(id)).count();
        let layers =
            graphs.iter().flat_map(|graph| (0..graph.orders()).map(move |q| steps_into(graph, q)));
        let labels = graphs.iter().flat_map(Graph::steps).map(|step| self.step_label(step));
        (3.0 * widest(labels)).clamp(130.0, 460.0).max(4.0 * layers.max().unwrap_or(0) as f64)
    }

    fn lay_out(&self) -> GraphPicture {
        let left = 56.0 + widest(self.levels.values().map(|level| self.level_label(level)));
        let vertices = self.series.graphs.iter().flat_map(Graph::vertices);
        let width = 14.0 + widest(vertices.map(|vertex| self.ket(vertex)));
        let pitch = width + self.gap();
        let x_of = |column: usize| left + 16.0 + width / 2.0 + pitch * column as f64;
        let mut rows = Vec::new();
        let mut boxes = Vec::new();
        let mut centres = BTreeMap::new();
        let mut top = TOP;
        for level in self.levels.values().rev() {
            let height = SLOT * level.values().map(Vec::len).max().unwrap_or(1) as f64 + SLOT / 2.0;
            rows.push((top + height / 2.0, self.level_label(level)));
            for (&column, members) in level {
                for (slot, &place @ (source, _)) in members.iter().enumerate() {
                    let y = top
                        + height / 2.0
                        + SLOT * (slot as f64 - (members.len() - 1) as f64 / 2.0);
                    let is_resonant = self.orders[column] > 0
                        && self.height((source, VertexId::new(0))) == self.height(place);
                    centres.insert(place, (x_of(column), y));
                    boxes.push(StateBox {
                        x: x_of(column),
                        y,
                        width,
                        label: self.ket(self.vertex(place)),
                        is_resonant,
                    });
                }
            }
            top += height;
        }
        let last = self.levels.values().flat_map(BTreeMap::keys).copied().max().unwrap_or(0);
        let title = one_line(&self.series.task.model.name);
        GraphPicture {
            width: (x_of(last) + width / 2.0 + 24.0)
                .max(700.0)
                .max(1.2 * text_width(&title) + 32.0)
                .ceil(),
            height: (top + 56.0).max(330.0),
            columns: self
                .orders
                .iter()
                .enumerate()
                .map(|(column, &order)| (x_of(column), order))
                .collect(),
            arrows: self.arrows(&centres, width),
            shows_coefficients: self.shows_coefficients,
            title,
            left,
            rows,
            boxes,
        }
    }

    fn arrows(&self, centres: &BTreeMap<DrawnVertex, (f64, f64)>, box_width: f64) -> Vec<Arrow> {
        let mut arrows = Vec::new();
        for (&after @ (source, id), &end) in centres {
            for (before, step) in self.series.graphs[source].incoming(id) {
                let before = (source, before);
                let label = self.step_label(&step);
                let start = centres[&before];
                let label_width = text_width(&label) + 4.0;
                let from = (start.0 + box_width / 2.0, start.1);
                let to = (end.0 - box_width / 2.0 - 2.0, end.1);
                let states = [before, after].map(|place| self.ket(self.vertex(place))).join(" → ");
                arrows.push(Arrow {
                    label_at: clearest_spot(from, to, label_width, &arrows),
                    description: format!(
                        "{states}: λ = {}, d = {}",
                        self.sum(step.frequency),
                        self.coefficient(&step)
                    ),
                    is_resonant: step.kind.adds_order()
                        && self.height(before) == self.height(after),
                    from,
                    to,
                    label_width,
                    label,
                });
            }
        }
        arrows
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
