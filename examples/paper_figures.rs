//! Remakes the figures of Kalev and Hen's paper, each beside an independent integration.
//!
//! `cargo run --release --example paper_figures [FOLDER]` writes three SVG files, by default into
//! `target/figures`.

#[path = "support/ode.rs"]
mod ode;

use std::error::Error;
use std::ops::Range;
use std::path::Path;

use dysongen::{Complex64, Model, Options, Row, Sampling};
use plotters::prelude::*;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;
type Points = Vec<(f64, f64)>;

/// Okabe and Ito's colours, which are safe for the colour-blind.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];
const TOLERANCE: f64 = 1e-13;
/// The integrator keeps the oscillator's even levels below twice this.
const EVEN_LEVELS: usize = 60;

struct Figure {
    file: &'static str,
    title: &'static str,
    x: (&'static str, Range<f64>),
    y: (&'static str, Range<f64>),
    is_log: bool,
    /// A label, the points from the series, and those from the integration.
    curves: Vec<(String, Points, Points)>,
}

fn main() -> Outcome {
    let folder = std::env::args().nth(1).unwrap_or("target/figures".into());
    std::fs::create_dir_all(&folder)?;
    for figure in [survival()?, populations()?, infidelity()?] {
        let pairs =
            figure.curves.iter().flat_map(|(_, series, integrated)| series.iter().zip(integrated));
        let difference = pairs.map(|(a, b)| (a.1 - b.1).abs()).fold(0.0, f64::max);
        let path = Path::new(&folder).join(figure.file);
        draw(&figure, &path)?;
        println!(
            "{}: the series and the integration differ by at most {difference:.0e}",
            path.display()
        );
    }
    Ok(())
}

/// Figure 1: the qubit's chance to stay in 0, to all orders.
fn survival() -> Outcome<Figure> {
    let couplings: Vec<f64> = (0..=100).map(|k| 3.0 * f64::from(k)).collect();
    let mut curves = Vec::new();
    for t in [0.01, 0.05, 0.1] {
        let mut sampling = Sampling::at([t]);
        sampling.sweeps.push(("g".into(), couplings.iter().copied().collect()));
        let results =
            dysongen::evolve(&Model::example("qubit")?, &Options::default().to("0"), &sampling)?;
        let integrated = |&g: &f64| {
            (
                g,
                ode::qubit(200.0, |t: f64| g * (100.0 * t).cos()).states(0, None, &[t], TOLERANCE)
                    [0][0]
                    .norm_sqr(),
            )
        };
        let series =
            results.rows().iter().map(|row| (row.parameters()[0], row.probability())).collect();
        curves.push((format!("t = {t}"), series, couplings.iter().map(integrated).collect()));
    }
    let title = "1. Driven qubit, ω₀ = 2ω = 200";
    Ok(Figure {
        file: "figure_1.svg",
        title,
        x: ("coupling g", 0.0..300.0),
        y: ("chance to stay in |0⟩", 0.0..1.02),
        is_log: false,
        curves,
    })
}

fn oscillator() -> ode::Driven<impl Fn(f64) -> f64> {
    ode::oscillator(EVEN_LEVELS, |t: f64| 0.04 * (2.0 * t).cos())
}

fn level(row: &Row) -> usize {
    row.to().parse().expect("a boson's label is a number")
}

/// Figure 2a: the oscillator's populations at order 5, beside those to all orders.
fn populations() -> Outcome<Figure> {
    let results = dysongen::evaluate(
        &Model::example("anharmonic")?,
        &Options::order(5),
        &Sampling::at([0.04]),
    )?;
    let series = results.rows().iter().map(|row| (level(row) as f64, row.probability())).collect();
    let state = oscillator().states(2, None, &[0.04], TOLERANCE).remove(0);
    let integrated = results
        .rows()
        .iter()
        .map(|row| (level(row) as f64, state[level(row) / 2].norm_sqr()))
        .collect();
    Ok(Figure {
        file: "figure_2a.svg",
        title: "2a. Oscillator from n = 4, at t = 0.04",
        x: ("level n", -0.5..24.5),
        y: ("population", -8.0..0.2),
        is_log: true,
        curves: vec![("order 5".into(), series, integrated)],
    })
}

/// Figure 2b: 1 − |⟨ψ|ψ_Q⟩|², where ψ is the integrated state and ψ_Q the series through order Q,
/// normalised.
fn infidelity() -> Outcome<Figure> {
    let times: Vec<f64> = (1..=40).map(|k| 0.001 * f64::from(k)).collect();
    let exact = oscillator().states(2, None, &times, TOLERANCE);
    let against_exact = |states: Vec<Vec<Complex64>>| -> Points {
        let infidelity = |state: &[Complex64], exact: &[Complex64]| {
            // The part of ψ_Q across ψ keeps the digits that 1 − |overlap|² would lose.
            let overlap: Complex64 = exact.iter().zip(state).map(|(a, b)| a.conj() * b).sum();
            let across: f64 =
                exact.iter().zip(state).map(|(a, b)| (b - overlap * a).norm_sqr()).sum();
            across / state.iter().map(Complex64::norm_sqr).sum::<f64>()
        };
        times
            .iter()
            .zip(states)
            .zip(&exact)
            .map(|((t, state), exact)| (*t, infidelity(&state, exact)))
            .collect()
    };
    let mut curves = Vec::new();
    for order in 0..=3 {
        let results = dysongen::evaluate(
            &Model::example("anharmonic")?,
            &Options::order(order),
            &Sampling::at(times.iter().copied()),
        )?;
        let state = |rows: &[Row]| {
            let mut state = vec![Complex64::ZERO; EVEN_LEVELS];
            rows.iter().for_each(|row| state[level(row) / 2] = row.amplitude());
            state
        };
        let series = results.rows().chunk_by(|a, b| a.t() == b.t()).map(state).collect();
        curves.push((
            format!("order {order}"),
            against_exact(series),
            against_exact(oscillator().states(2, Some(order + 1), &times, TOLERANCE)),
        ));
    }
    Ok(Figure {
        file: "figure_2b.svg",
        title: "2b. Oscillator from n = 4",
        x: ("time t", 0.0..0.0405),
        y: ("infidelity", -16.0..0.0),
        is_log: true,
        curves,
    })
}

fn draw(figure: &Figure, path: &Path) -> Outcome {
    const FONT: &str = "sans-serif";
    let root = SVGBackend::new(path, (720, 460)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&root);
    builder
        .caption(figure.title, (FONT, 22))
        .margin(16)
        .x_label_area_size(48)
        .y_label_area_size(68);
    let mut chart = builder.build_cartesian_2d(figure.x.1.clone(), figure.y.1.clone())?;
    let tick = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    let y_tick =
        |value: &f64| if figure.is_log { format!("1e{}", tick(value)) } else { tick(value) };
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(figure.x.0)
        .y_desc(figure.y.0)
        .x_label_formatter(&tick)
        .y_label_formatter(&y_tick)
        .x_labels(13)
        .y_labels(9);
    mesh.max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .draw()?;
    let placed = |points: &Points| -> Points {
        points
            .iter()
            .map(|&(x, y)| (x, if figure.is_log { y.log10() } else { y }))
            .filter(|point| point.1 >= figure.y.1.start)
            .collect()
    };
    for ((label, series, integrated), colour) in figure.curves.iter().zip(COLOURS) {
        chart.draw_series(LineSeries::new(placed(integrated), BLACK))?;
        let dots = placed(series).into_iter().map(|point| Circle::new(point, 3, colour.filled()));
        chart
            .draw_series(dots)?
            .label(label)
            .legend(move |(x, y)| Circle::new((x + 10, y), 4, colour.filled()));
    }
    chart
        .draw_series(LineSeries::new([], BLACK))?
        .label("integration")
        .legend(|(x, y)| PathElement::new([(x, y), (x + 20, y)], BLACK));
    let corner = if figure.curves.len() == 4 {
        SeriesLabelPosition::LowerRight
    } else {
        SeriesLabelPosition::LowerLeft
    };
    chart
        .configure_series_labels()
        .position(corner)
        .background_style(WHITE)
        .border_style(BLACK)
        .label_font((FONT, 16))
        .draw()?;
    Ok(root.present()?)
}
