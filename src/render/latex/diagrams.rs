//! Double-sided diagrams in LaTeX's own `picture`, each beside its term.

use std::io::Write;

use askama::Template;

use super::typesetting::{Style, Typesetter, pair, width_of};
use crate::algebra::Layout;
use crate::diagnostics::Result;
use crate::perturbation::DysonSeries;
use crate::render::common::{Diagram, Interaction, diagrams};
use crate::request::Output;

/// Some hundreds of pages.
const MOST_DIAGRAMS: usize = 4096;
/// Sizes in points.
const RUNG: f32 = 16.0;
const ARROW: (f32, f32) = (16.0, 8.0);
/// A term stands below its diagram where less than this is left beside it.
const NARROWEST_TERM: f32 = 200.0;

#[derive(Template)]
#[template(path = "latex/diagram.tex")]
struct DiagramPicture {
    heading: Option<String>,
    width: f32,
    height: f32,
    is_beside: bool,
    /// What `\put` puts, and where.
    parts: Vec<(f32, f32, String)>,
    term: String,
}

/// The room for an arrow with its label, and that between the two lines.
#[derive(Clone, Copy)]
struct DiagramWidths {
    side: f32,
    middle: f32,
}

fn parts(
    diagram: &Diagram,
    DiagramWidths { side, middle }: DiagramWidths,
    label: impl Fn(&Interaction) -> String,
) -> Vec<(f32, f32, String)> {
    let height = RUNG * diagram.pairs.len() as f32;
    let mut parts =
        Vec::from_iter([side, side + middle].map(|x| (x, 0.0, format!("\\line(0,1){{{height}}}"))));
    for (labels, at) in diagram.pairs.iter().zip(0u16..) {
        parts.push((
            side + middle / 2.0,
            RUNG * (f32::from(at) + 0.5),
            format!("\\makebox(0,0){{${}$}}", pair(labels.clone())),
        ));
    }
    for (step, at) in diagram.steps.iter().zip(1u16..) {
        let y = RUNG * f32::from(at);
        let &Interaction::Field { is_on_bra, absorbs, .. } = step else {
            parts.push((
                side,
                y,
                format!("\\multiput(1,0)(4,0){{{}}}{{\\line(1,0){{2}}}}", (middle / 4.0) as usize),
            ));
            continue;
        };
        let (x, outward, anchor) =
            if is_on_bra { (side + middle, 1i8, 'l') } else { (side, -1, 'r') };
        let far = x + f32::from(outward) * ARROW.0;
        let (arrow, rise) = match absorbs {
            Some(true) => (
                (far, y - ARROW.1, format!("\\vector({},1){{{}}}", -2 * outward, ARROW.0)),
                -ARROW.1,
            ),
            Some(false) => ((x, y, format!("\\vector({},1){{{}}}", 2 * outward, ARROW.0)), ARROW.1),
            None => ((x, y, format!("\\line({outward},0){{{}}}", ARROW.0)), 0.0),
        };
        parts.extend([
            arrow,
            (
                far + 2.0 * f32::from(outward),
                y + rise / 2.0,
                format!("\\makebox(0,0)[{anchor}]{{$\\scriptstyle {}$}}", label(step)),
            ),
        ]);
    }
    parts
}

fn term(diagram: &Diagram, layout: Layout, typesetter: Typesetter) -> String {
    let nodes = diagram
        .nodes
        .iter()
        .map(|node| typesetter.in_style(Style::Inline).set(&layout.expanded(node)).code);
    let coefficient = layout.shortest(&diagram.coefficient);
    let nodes = nodes.collect::<Vec<_>>().join(",\\penalty200\\ ");
    let factor = if coefficient.math.is_one() {
        String::new()
    } else {
        typesetter.factor(&coefficient.math).code + "\\*\\,"
    };
    format!(
        "{}{factor}{}[{nodes}]",
        if coefficient.negative { "-" } else { "" },
        typesetter.letters.exponential
    )
}

pub fn write_diagrams(
    series: &DysonSeries,
    output: &Output,
    typesetter: Typesetter,
    out: &mut dyn Write,
) -> Result<()> {
    let (diagrams, is_cut) = diagrams(series, output.limit, MOST_DIAGRAMS)?;
    let layout = series.layout();
    let label = |step: &Interaction| match step {
        Interaction::Field { frequency, .. } => {
            typesetter.in_style(Style::Script).set(&layout.expanded(frequency)).code
        }
        Interaction::Jump => String::new(),
    };
    let widest = |widths: &mut dyn Iterator<Item = f32>| widths.fold(0.0, f32::max).ceil();
    let widths = DiagramWidths {
        side: ARROW.0
            + 3.0
            + widest(
                &mut diagrams
                    .iter()
                    .flat_map(|next| &next.steps)
                    .map(|step| 0.8 * width_of(&label(step))),
            ),
        middle: widest(
            &mut diagrams
                .iter()
                .flat_map(|next| &next.pairs)
                .map(|labels| 24.0 + width_of(&labels.concat())),
        ),
    };
    let width = 2.0 * widths.side + widths.middle;
    let is_beside = typesetter.room - width >= NARROWEST_TERM;
    let cell =
        Typesetter { room: typesetter.room - if is_beside { width } else { 0.0 }, ..typesetter };
    writeln!(
        out,
        "\\dysontext{{Each path is a double-sided diagram, in which time runs upwards. An arrow inwards absorbs, one outwards emits, and a dashed rung is a jump.\nIn its term, ${}[y_0, y_1, \\ldots]$ is the divided difference of ${}^{{-itx}}$, with one node for each pair of states.}}",
        typesetter.letters.exponential,
        typesetter.euler()
    )?;
    for diagram in &diagrams {
        let heading = format!(
            "Order {}, ${}$",
            diagram.order,
            typesetter.letters.transition(&diagram.from, &diagram.to)
        );
        let height = RUNG * diagram.pairs.len() as f32;
        let parts = parts(diagram, widths, label);
        DiagramPicture {
            heading: (diagram.number == 1).then_some(heading),
            width,
            height,
            is_beside,
            parts,
            term: term(diagram, layout, cell),
        }
        .write_into(out)?;
    }
    Ok(if is_cut { writeln!(out, "\\dysontext{{The list stops here.}}") } else { Ok(()) }?)
}
