//! Draws panels of curves or bars.

use std::io::Write;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::diagnostics::{Error, Result};
use crate::render::common::one_line;

/// Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
/// After the colours run out, they come again in dashes.
pub const MOST_CURVES: usize = 2 * COLOURS.len();
const PANEL: (u32, u32) = (700, 400);
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

pub struct Curve {
    pub label: String,
    /// A value that is not a number breaks the line.
    pub points: Vec<(f64, f64)>,
}

#[derive(Default)]
pub struct Panel {
    pub x_label: String,
    pub y_label: &'static str,
    /// On a logarithmic axis, the points hold the logarithms.
    pub is_log: bool,
    pub curves: Vec<Curve>,
    /// The labels of the bars, if the first curve is drawn as bars.
    pub bars: Vec<String>,
    pub note: Option<String>,
}

pub fn write_panels(title: &str, panels: &[Panel], out: &mut dyn Write) -> Result<()> {
    let longest = panels
        .iter()
        .flat_map(|panel| &panel.curves)
        .map(|curve| curve.label.chars().count())
        .max()
        .unwrap_or(0);
    let legend = if longest > 0 { (56 + 8 * longest as u32).max(150) } else { 10 };
    let mut svg = String::new();
    let draw_all = |svg: &mut String| -> Drawn {
        let root =
            SVGBackend::with_string(svg, (PANEL.0 + legend, 40 + PANEL.1 * panels.len() as u32))
                .into_drawing_area();
        root.fill(&WHITE)?;
        root.draw_text(&one_line(title), &(FONT, 22).into_text_style(&root), (80, 14))?;
        let areas = root.margin(40, 0, 0, 0).split_evenly((panels.len(), 1));
        panels.iter().zip(&areas).try_for_each(|(panel, area)| draw(panel, area))?;
        Ok(root.present()?)
    };
    draw_all(&mut svg).map_err(|cause| Error::request(format!("can't draw the plot: {cause}")))?;
    Ok(out.write_all(svg.as_bytes())?)
}

/// Keeps the `most` items with the largest sizes, in their order, and says so if that left some
/// out.
pub fn keep_largest<T>(
    items: &mut Vec<T>,
    most: usize,
    size: impl Fn(&T) -> f64,
) -> Option<String> {
    let count = items.len();
    let mut ranked: Vec<(usize, T)> = std::mem::take(items).into_iter().enumerate().collect();
    ranked.sort_by_cached_key(|(_, item)| std::cmp::Reverse(size(item).to_bits()));
    ranked.truncate(most);
    ranked.sort_by_key(|(at, _)| *at);
    items.extend(ranked.into_iter().map(|(_, item)| item));
    (count > most).then(|| format!("largest {most} of {count}"))
}

/// A number in at most six digits.
pub fn tick(value: f64) -> String {
    let rounded: f64 = format!("{value:.7e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The range of the finite values, never empty, and within what the tick search can take.
fn range_of(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((1e300, -1e300), |(low, high): (f64, f64), value| (low.min(value), high.max(value)));
    match high - low {
        ..0.0 => 0.0..1.0,
        width if width > 1e-12 * high.abs().max(1e-280) => low.max(-1e300)..high.min(1e300),
        _ => low - 0.5 * low.abs().max(1.0)..high + 0.5 * high.abs().max(1.0),
    }
}

fn draw(panel: &Panel, area: &Area) -> Drawn {
    let (plot, legend) = area.split_horizontally(PANEL.0);
    let points = || panel.curves.iter().flat_map(|curve| &curve.points);
    let x = if panel.bars.is_empty() {
        range_of(points().map(|point| point.0))
    } else {
        -0.6..panel.bars.len() as f64 - 0.4
    };
    let y = range_of(points().map(|point| point.1).chain((!panel.is_log).then_some(0.0)));
    let y = if panel.is_log {
        y.start.floor().max(y.end.ceil() - 60.0)..y.end.floor() + 1.0
    } else {
        // Values that are never negative stand on the axis.
        let is_signed = points().any(|point| point.1 < 0.0);
        if is_signed {
            y.start - 0.04 * (y.end - y.start)..y.end + 0.04 * (y.end - y.start)
        } else {
            y.start.max(0.0)..1.04 * y.end
        }
    };
    let mut chart = ChartBuilder::on(&plot)
        .margin(14)
        .x_label_area_size(48)
        .y_label_area_size(76)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let is_whole = |value: &f64| (value - value.round()).abs() < 1e-9;
    let x_tick = |value: &f64| match panel.bars.get(value.round() as usize) {
        _ if (!panel.bars.is_empty() || panel.x_label == "order") && !is_whole(value) => {
            String::new()
        }
        Some(label) => label.clone(),
        None => tick(if value.abs() < 1e-9 * (x.end - x.start) { 0.0 } else { *value }),
    };
    let y_tick = |value: &f64| match panel.is_log {
        true if is_whole(value) => format!("1e{}", value.round() + 0.0),
        true => String::new(),
        false => tick(if value.abs() < 1e-9 * (y.end - y.start) { 0.0 } else { *value }),
    };
    chart
        .configure_mesh()
        .x_labels(if panel.bars.is_empty() { 9 } else { panel.bars.len() + 1 })
        .y_labels(8)
        .x_label_formatter(&x_tick)
        .y_label_formatter(&y_tick)
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .x_desc(&panel.x_label)
        .y_desc(panel.y_label)
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .draw()?;
    for (at, curve) in panel.curves.iter().enumerate() {
        let mut shown: Vec<(f64, f64)> = curve
            .points
            .iter()
            .copied()
            .filter(|point| point.1 >= y.start || point.1.is_nan())
            .collect();
        shown.sort_by(|a, b| a.0.total_cmp(&b.0));
        let colour = COLOURS[at % COLOURS.len()];
        let is_dashed = at >= COLOURS.len();
        if !panel.bars.is_empty() {
            chart.draw_series(shown.iter().map(|&(x, y)| {
                Rectangle::new([(x - 0.35, 0.0), (x + 0.35, y)], colour.filled())
            }))?;
            continue;
        }
        for piece in shown.split(|point| point.1.is_nan()).map(<[_]>::to_vec) {
            if shown.len() <= 40 || piece.len() == 1 {
                chart.draw_series(
                    piece.iter().map(|&point| Circle::new(point, 3, colour.filled())),
                )?;
            }
            if is_dashed {
                chart.draw_series(DashedLineSeries::new(piece, 7, 5, colour.stroke_width(2)))?;
            } else {
                chart.draw_series(LineSeries::new(piece, colour.stroke_width(2)))?;
            }
        }
        if !curve.label.is_empty() {
            let y = 28 + 23 * at as i32;
            let dashes: &[(i32, i32)] =
                if is_dashed { &[(0, 8), (12, 20), (24, 30)] } else { &[(0, 30)] };
            dashes.iter().try_for_each(|&(from, to)| {
                legend.draw(&PathElement::new([(from, y), (to, y)], colour.stroke_width(3)))
            })?;
            legend.draw_text(&curve.label, &(FONT, 16).into_text_style(&legend), (38, y - 7))?;
        }
    }
    if let Some(note) = &panel.note {
        legend.draw_text(
            note,
            &(FONT, 15).into_text_style(&legend),
            (0, 24 + 23 * panel.curves.len() as i32),
        )?;
    }
    Ok(())
}
