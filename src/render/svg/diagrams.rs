//! Double-sided diagrams, each beside its term.

use std::io::Write;

use askama::Template;

use super::graph::{runs, text_width};
use super::unicode::Unicode;
use crate::algebra::{Layout, Notation};
use crate::diagnostics::Result;
use crate::perturbation::DysonSeries;
use crate::render::common::{Diagram, Interaction, as_unicode_ket, diagrams, one_line};
use crate::system::Quantity;

/// More would make a picture that no screen can show.
const MOST_DIAGRAMS: usize = 128;
/// Sizes in pixels.
const RUNG: f64 = 34.0;
const ARROW: (f64, f64) = (30.0, 15.0);
const HEADING: f64 = 46.0;
const TOP: f64 = 76.0;
const PAGE: f64 = 1200.0;

#[derive(Template)]
#[template(path = "diagrams.svg")]
struct DiagramSheet {
    title: String,
    size: (f64, f64),
    columns: CellColumns,
    cells: Vec<DiagramCell>,
    is_cut: bool,
}

/// Within a cell: where the two lines and the term stand.
struct CellColumns {
    ket: f64,
    bra: f64,
    term: f64,
}

impl CellColumns {
    fn middle(&self) -> f64 {
        (self.ket + self.bra) / 2.0
    }
}

type Point = (f64, f64);

struct DiagramCell {
    corner: (f64, f64),
    height: f64,
    heading: String,
    coefficient: String,
    /// The height of each pair, its label and its node.
    pairs: Vec<(f64, String, String)>,
    jumps: Vec<f64>,
    fields: Vec<FieldArrow>,
}

struct FieldArrow {
    y: f64,
    is_on_bra: bool,
    absorbs: Option<bool>,
    label: String,
}

impl FieldArrow {
    /// The tail and the head of its arrow, and the place of its label.
    fn places(&self, columns: &CellColumns) -> (Point, Point, Point) {
        let (x, outward) = if self.is_on_bra { (columns.bra, 1.0) } else { (columns.ket, -1.0) };
        let rise = self.absorbs.map_or(0.0, |absorbs| if absorbs { ARROW.1 } else { -ARROW.1 });
        let near = (x, self.y);
        let far = (x + outward * ARROW.0, self.y + rise);
        let label = (far.0 + outward * 4.0, far.1 + 4.0 - rise / 3.0);
        if self.absorbs == Some(true) { (far, near, label) } else { (near, far, label) }
    }
}

impl DiagramCell {
    fn new(diagram: &Diagram, quantity: Quantity, layout: Layout) -> Self {
        let height = HEADING + RUNG * diagram.pairs.len() as f64;
        let pair = |(at, ([ket, bra], node)): (usize, (&[String; 2], _))| {
            (
                height - RUNG * (at as f64 + 0.5),
                one_line(&format!("|{ket}⟩⟨{bra}|")),
                Unicode.write(&layout.expanded(node)),
            )
        };
        let mut jumps = Vec::new();
        let mut fields = Vec::new();
        for (step, at) in diagram.steps.iter().zip(1..) {
            let y = height - RUNG * f64::from(at);
            match step {
                Interaction::Jump => jumps.push(y),
                &Interaction::Field { is_on_bra, absorbs, ref frequency } => {
                    fields.push(FieldArrow {
                        y,
                        is_on_bra,
                        absorbs,
                        label: Unicode.write(&layout.expanded(frequency)),
                    })
                }
            }
        }
        let subject = match quantity {
            Quantity::Expectation => format!("⟨ {} ⟩", one_line(&diagram.to)),
            _ => format!("population of {}", as_unicode_ket(&diagram.to)),
        };
        let coefficient = Unicode.write(&layout.shortest(&diagram.coefficient).into());
        Self {
            corner: (0.0, 0.0),
            height,
            heading: format!("{subject}, order {}, no. {}", diagram.order, diagram.number),
            coefficient: format!("({coefficient}) exp(−it[y])"),
            pairs: diagram.pairs.iter().zip(&diagram.nodes).enumerate().map(pair).collect(),
            jumps,
            fields,
        }
    }
}

fn widest<'a>(texts: impl Iterator<Item = &'a String>) -> f64 {
    texts.map(|text| text_width(text)).fold(0.0, f64::max)
}

pub fn write_diagrams_svg(
    series: &DysonSeries,
    limit: Option<usize>,
    out: &mut dyn Write,
) -> Result<()> {
    let (diagrams, is_cut) = diagrams(series, limit, MOST_DIAGRAMS)?;
    let mut cells = Vec::from_iter(
        diagrams
            .iter()
            .map(|next| DiagramCell::new(next, series.problem.quantity, series.layout())),
    );
    for (cell, diagram) in cells.iter_mut().zip(&diagrams).filter(|_| series.graphs.len() > 1) {
        cell.heading += &format!(", from {}", as_unicode_ket(&diagram.from));
    }
    let pairs = || cells.iter().flat_map(|cell| &cell.pairs);
    let side = 12.0
        + ARROW.0
        + widest(cells.iter().flat_map(|cell| &cell.fields).map(|field| &field.label));
    let bra = side + 20.0 + widest(pairs().map(|pair| &pair.1));
    let term = (32.0 + widest(pairs().map(|pair| &pair.2)))
        .max(widest(cells.iter().map(|cell| &cell.coefficient)));
    let pitch = 40.0 + (bra + side + term).max(widest(cells.iter().map(|cell| &cell.heading)));
    let across = ((PAGE / pitch) as usize).clamp(1, cells.len().max(1));
    let mut top = TOP;
    for row in cells.chunks_mut(across) {
        row.iter_mut()
            .enumerate()
            .for_each(|(at, cell)| cell.corner = (16.0 + pitch * at as f64, top));
        top += 30.0 + row.iter().map(|cell| cell.height).fold(0.0, f64::max);
    }
    let title = one_line(&series.task.model.name);
    let width = (16.0 + pitch * across as f64).max(700.0).max(1.2 * text_width(&title) + 32.0);
    Ok(DiagramSheet {
        size: (width.ceil(), top),
        columns: CellColumns { ket: side, bra, term: bra + side + 12.0 },
        title,
        cells,
        is_cut,
    }
    .write_into(out)?)
}
