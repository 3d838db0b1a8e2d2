//! Emitted Rust evaluators against DOP853 on the hierarchy of orders, on one thread.
//!
//! Each evaluator is emitted and compiled here with plain `rustc -O`, as a user would.

mod support;

use std::process::Command;

use dysongen::Complex64;
use support::{
    DYSONGEN, best_time, duration, evenly_spaced, largest_difference, ode, output_of,
    read_timed_amplitudes, rounded,
};

const POINTS: usize = 1000;
const TOLERANCE: f64 = 1e-10;

/// Times `job`, an expression that makes evaluators and gives a `Vec<Amplitudes>`. It may use
/// `points`.
fn time_emitted(request: &str, job: &str, points: &[f64]) -> (f64, Vec<Complex64>) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let evaluator =
        output_of(Command::new(DYSONGEN).args(["emit", "rust"]).args(request.split(' ')))
            .expect("an evaluator");
    let driver = format!(
        "fn main() {{
            let points: &[f64] = &{points:?};
            let (seconds, rows) = best_time(|| {{ let points = std::hint::black_box(points); {job} }});
            println!(\"{{seconds}}\");
            rows.iter().flatten().for_each(|z: &Complex| println!(\"{{}} {{}}\", z.re, z.im));
        }}"
    );
    std::fs::write(
        folder.path().join("bench.rs"),
        [&evaluator, include_str!("support/timing.rs"), &driver].join("\n"),
    )
    .expect("a file");
    output_of(
        Command::new("rustc").args(["--edition=2021", "-O", "bench.rs"]).current_dir(&folder),
    )
    .expect("it compiles");
    read_timed_amplitudes(
        &output_of(&mut Command::new(folder.path().join("bench"))).expect("it runs"),
    )
}

/// Prints a row, and gives our time.
fn compare(
    name: &str,
    (seconds, ours): (f64, Vec<Complex64>),
    baseline: impl FnMut() -> Vec<Vec<Complex64>>,
) -> f64 {
    let (baseline_seconds, theirs) = best_time(baseline);
    let difference = largest_difference(&ours, &theirs.concat())
        / ours.iter().map(|z| z.norm()).fold(1.0, f64::max);
    assert!(difference < 1e-6, "{name}: the two differ by {difference:e}");
    println!(
        "| {name} | {} | {} | {} | {difference:.0e} |",
        duration(seconds),
        duration(baseline_seconds),
        rounded(baseline_seconds / seconds)
    );
    seconds
}

fn qubit_sweep(name: &str, omega: f64, g: f64, end: f64, variant: &str) -> f64 {
    let times = evenly_spaced(0.0, end, POINTS);
    let job = format!(
        "Evaluator::new(&std::hint::black_box(Params {{ omega0: 200.0, omega: {omega:?}, g: {g:?} }})){variant}.sweep(points)"
    );
    let system = ode::qubit(200.0, |t: f64| g * (omega * t).cos());
    compare(name, time_emitted("qubit --order 8", &job, &times), || {
        system.states(0, Some(9), &times, TOLERANCE)
    })
}

const QUBITS: &str =
    "points.iter().map(|&omega| Params { omega, ..Params::default() }).collect::<Vec<_>>()";

/// Straight-line code against the general kernel, which `sweep` always uses.
fn scans() {
    support::table(
        "The qubit at t = 1, for 1,000 drive frequencies",
        &[
            "order",
            "frequencies",
            "kernel",
            "`scan`",
            "ratio",
            "`amplitudes`",
            "`gradient`",
            "evaluations",
        ],
    );
    let each = |call: &str| {
        format!("{QUBITS}.iter().map(|point| Evaluator::new(point).{call}).collect::<Vec<_>>()")
    };
    let jobs = [
        each("sweep(&[1.0])[0]"),
        format!("scan(&{QUBITS}, 1.0)"),
        each("amplitudes(1.0)"),
        each("gradient(1.0)[0]"),
    ];
    for (order, start) in [(8, 150.0), (8, 300.0), (12, 300.0)] {
        let frequencies = evenly_spaced(start, start + 200.0, POINTS);
        let timed = jobs
            .each_ref()
            .map(|job| time_emitted(&format!("qubit --order {order}"), job, &frequencies));
        assert!(largest_difference(&timed[0].1, &timed[1].1) < 1e-9);
        let [kernel, scan, single, gradient] = timed.map(|(seconds, _)| seconds);
        let times = [kernel, scan, single, gradient].map(duration);
        println!(
            "| {order} | [{start}, {}] | {} | {} | {} | {} | {} | {} |",
            start + 200.0,
            times[0],
            times[1],
            rounded(kernel / scan),
            times[2],
            times[3],
            rounded(gradient / single)
        );
    }
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    support::table(
        "Evaluators, with Evaluator::new, for 1,000 points",
        &["job", "dysongen", "DOP853", "ratio", "difference"],
    );
    let far = qubit_sweep("qubit, order 8, times in [0, 1]", 100.0, 10.0, 1.0, "");
    qubit_sweep("the same with g = 1, in [0, 100]", 100.0, 1.0, 100.0, "");
    let near = qubit_sweep("the first, 1e-6 off resonance", 400.000001, 10.0, 1.0, "");
    qubit_sweep("the first, with no AVX2", 100.0, 10.0, 1.0, ".portable()");

    let frequencies = evenly_spaced(300.0, 500.0, POINTS);
    let job = &format!("scan(&{QUBITS}, 1.0)");
    compare(
        "qubit, order 8, t = 1, drive frequencies in [300, 500]",
        time_emitted("qubit --order 8", job, &frequencies),
        || {
            frequencies
                .iter()
                .flat_map(|omega| {
                    ode::qubit(200.0, |t: f64| 10.0 * (omega * t).cos()).states(
                        0,
                        Some(9),
                        &[1.0],
                        TOLERANCE,
                    )
                })
                .collect()
        },
    );

    for (order, gamma, end, tolerance) in [
        (5, 0.02, 0.04, 0.0),
        (10, 0.02, 0.04, 0.0),
        (5, 1e-5, 100.0, 0.0),
        (10, 1e-5, 100.0, 0.0),
        (10, 1e-5, 100.0, 1e-12),
    ] {
        let (times, system) = (
            evenly_spaced(0.0, end, POINTS),
            ode::oscillator(3 + 2 * order, |t: f64| 2.0 * gamma * (2.0 * t).cos()),
        );
        let job = format!(
            "Evaluator::new(&Params {{ gamma: {gamma:?}, ..Params::default() }}).with_tolerance({tolerance:?}).sweep(points)"
        );
        let error = if tolerance > 0.0 {
            format!(", `with_tolerance({tolerance:e})`")
        } else {
            String::new()
        };
        let ours = time_emitted(&format!("anharmonic --order {order}"), &job, &times);
        compare(
            &format!("oscillator, order {order}, γ = {gamma:?}, times in [0, {end}]{error}"),
            ours,
            || system.states(2, Some(order + 1), &times, TOLERANCE),
        );
    }
    println!(
        "\nNear resonance the qubit takes {} times as long as far from it.",
        rounded(near / far)
    );
    scans();
}
