//! What the benchmarks share.

#![allow(dead_code, unused_imports, reason = "each benchmark uses a part")]

#[path = "../../examples/support/ode.rs"]
pub mod ode;
pub mod process;
mod timing;

use std::path::PathBuf;
use std::process::Command;

use dysongen::Complex64;
pub use timing::best_time;

pub const DYSONGEN: &str = env!("CARGO_BIN_EXE_dysongen");

/// `cargo test --all-targets` runs benchmarks too, unoptimised, and does not pass this flag.
pub fn is_benchmarking() -> bool {
    std::env::args().any(|argument| argument == "--bench")
}

pub fn peer_file(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "benches", "peers", name].iter().collect()
}

/// The standard output, or `None` if the program is missing or fails.
pub fn output_of(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    String::from_utf8(output.stdout).ok()
}

pub fn evenly_spaced(start: f64, end: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| start + (end - start) * k as f64 / (count - 1) as f64).collect()
}

/// Reads a time in seconds, and then the real and imaginary parts of amplitudes.
pub fn read_timed_amplitudes(text: &str) -> (f64, Vec<Complex64>) {
    let numbers: Vec<f64> =
        text.split_whitespace().map(|word| word.parse().expect("a number")).collect();
    (numbers[0], numbers[1..].chunks(2).map(|pair| Complex64::new(pair[0], pair[1])).collect())
}

pub fn largest_difference(a: &[Complex64], b: &[Complex64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn duration(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    format!("{} {unit}", rounded(value))
}

/// To about three digits.
pub fn rounded(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 3.0) as usize)
}

/// The head of a Markdown table.
pub fn table(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
