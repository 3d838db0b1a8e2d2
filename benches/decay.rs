//! `evolve` with jumps against QuTiP's `mesolve`, and a steady line shape against `steadystate`.

mod support;

use std::process::Command;

use dysongen::{Complex64, Grid, Model, Options, Results, Row, Sampling};
use support::{
    best_time, duration, evenly_spaced, largest_difference, output_of, peer_file,
    read_timed_amplitudes, rounded,
};

const POINTS: usize = 1000;
const TOLERANCE: f64 = 1e-9;
/// The drive of the line shape, and the order at which its series is within the tolerance.
const LINE: (&str, usize) = ("0.2", 14);

fn peer(arguments: &[&str]) -> Option<(f64, Vec<Complex64>)> {
    output_of(
        Command::new("python3")
            .env("OPENBLAS_NUM_THREADS", "1")
            .arg(peer_file("mesolve.py"))
            .args(arguments),
    )
    .map(|text| read_timed_amplitudes(&text))
}

fn report(
    job: &str,
    (seconds, results): (f64, Results),
    right: &[Complex64],
    (baseline, found): (f64, Vec<Complex64>),
) {
    let ours = Vec::from_iter(results.rows().iter().map(Row::amplitude));
    let [error, own] = [ours, found].map(|values| largest_difference(&values, right));
    assert!(error < TOLERANCE, "{job}: off by {error:e}");
    println!(
        "| {job} | {} | {error:.0e} | {} | {own:.0e} | {} |",
        duration(seconds),
        duration(baseline),
        rounded(baseline / seconds)
    );
}

/// QuTiP gets the smallest basis and the loosest tolerance with which it is as good as is asked of
/// `evolve`. The last size gives the right values.
fn compare(name: &str, text: &str, observables: [&str; 2], sizes: &[usize]) -> Option<()> {
    let run = |size: usize, tolerance: &str| peer(&[name, &size.to_string(), tolerance]);
    let (_, right) = run(*sizes.last()?, "1e-14")?;
    let is_within = |found: &[Complex64], error: f64| largest_difference(found, &right) <= error;
    let size = sizes.iter().copied().find(|&size| {
        run(size, "1e-14").is_some_and(|(_, found)| is_within(&found, TOLERANCE / 2.0))
    })?;
    let mut runs = ["1e-8", "1e-9", "1e-10", "1e-11", "1e-12", "1e-13"]
        .into_iter()
        .filter_map(|tolerance| run(size, tolerance));
    let baseline = runs.find(|(_, found)| is_within(found, TOLERANCE))?;
    let options = observables.into_iter().fold(Options::default(), Options::observe);
    let sampling = Sampling::at(evenly_spaced(0.0, 10.0, POINTS));
    let ours = best_time(|| {
        dysongen::evolve(&Model::parse(text).expect("a model"), &options, &sampling)
            .expect("results")
    });
    report(&format!("`{name}`, in [0, 10]"), ours, &right, baseline);
    Some(())
}

fn line_shape() -> Option<()> {
    let (baseline, mut sampling) = (peer(&["line", LINE.0])?, Sampling::by_frequency());
    sampling.sweeps.push(("omega".into(), Grid::parse(&format!("17:23:{POINTS}")).ok()?));
    let options = Options::order(LINE.1).steady().observe("|e><e|").set("Omega", LINE.0);
    let ours = best_time(|| {
        dysongen::evaluate(&Model::example("bloch").expect("an example"), &options, &sampling)
            .expect("results")
    });
    report(
        &format!("the line of `bloch`, Ω = {}, order {}", LINE.0, LINE.1),
        ours,
        &baseline.1.clone(),
        baseline,
    );
    Some(())
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("a pool");
    support::table(
        "With jumps, and the model's parsing",
        &["job", "dysongen", "error", "QuTiP", "error", "ratio"],
    );
    let done = compare(
        "bloch",
        Model::example_text("bloch").expect("an example"),
        ["|e><e|", "|g><e|"],
        &[2],
    )
    .and(compare(
        "kerr",
        include_str!("../tests/data/models/kerr.toml"),
        ["a(x)", "n(x)"],
        &[8, 9, 10, 11, 12, 20],
    ))
    .and(compare(
        "warm",
        include_str!("../tests/data/models/warm.toml"),
        ["Z(q)", "n(cav)"],
        &[12, 14, 16, 18, 20, 24],
    ))
    .and(line_shape());
    if done.is_none() {
        println!("QuTiP is not installed, or did not reach the tolerance.");
    }
}
