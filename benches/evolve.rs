//! `evolve` against DOP853 and QuTiP, for 1,000 times, on one thread.

mod support;

use std::process::Command;

use dysongen::{Complex64, Model, Options, Sampling};
use support::ode::{self, Driven};
use support::{
    DYSONGEN, best_time, duration, evenly_spaced, largest_difference, output_of, peer_file,
    read_timed_amplitudes, rounded,
};

const POINTS: usize = 1000;

/// The model that `evolve` reads, and the same for the integrator.
struct Job<F> {
    name: &'static str,
    model: String,
    system: Driven<F>,
    end: f64,
    /// The arguments of the QuTiP script: the drive's amplitudes and frequencies.
    qutip: &'static str,
}

fn qubit(drive: &str) -> String {
    format!("sites = 'q: qubit'\nh0 = '200*Z(q)'\nv = '({drive})*X(q)'\nfrom = 0\n")
}

/// The built-in `ising`, whose first spin is the highest bit.
fn ising() -> Driven<impl Fn(f64) -> f64> {
    let spin = |state: usize, site: usize| 1.0 - 2.0 * (state >> site & 1) as f64;
    let energy = |state| {
        (0..6)
            .map(|site| {
                -0.5 * spin(state, site)
                    - if site < 5 { spin(state, site) * spin(state, site + 1) } else { 0.0 }
            })
            .sum()
    };
    let entries =
        (0..64).flat_map(|state| (0..6).map(move |site| (state ^ 1 << site, state, 1.0))).collect();
    Driven {
        energies: (0..64).map(energy).collect(),
        entries,
        drive: |t: f64| 0.2 * (5.0 * t).sin(),
    }
}

fn compare(job: Job<impl Fn(f64) -> f64>) -> Option<String> {
    let times = evenly_spaced(0.0, job.end, POINTS);
    let right = job.system.states(0, None, &times, 1e-14).concat();
    let (seconds, results) = best_time(|| {
        dysongen::evolve(
            &Model::parse(&job.model).expect("a model"),
            &Options::default(),
            &Sampling::at(times.iter().copied()),
        )
        .expect("results")
    });
    let error = largest_difference(
        &results.rows().iter().map(dysongen::Row::amplitude).collect::<Vec<Complex64>>(),
        &right,
    );
    assert!(error < 1e-9, "{}: off by {error:e}", job.name);
    // The integrator gets the loosest tolerance with which it meets what evolve is asked for.
    let error_at = |tolerance| {
        largest_difference(&job.system.states(0, None, &times, tolerance).concat(), &right)
    };
    let tolerance = [1e-8, 1e-9, 1e-10, 1e-11, 1e-12]
        .into_iter()
        .find(|&tolerance| error_at(tolerance) <= 1e-9)
        .unwrap_or(1e-13);
    let (baseline, _) = best_time(|| job.system.states(0, None, &times, tolerance));
    println!(
        "| {} | {} | {error:.0e} | {} | {:.0e} | {} |",
        job.name,
        duration(seconds),
        duration(baseline),
        error_at(tolerance),
        rounded(baseline / seconds)
    );

    let folder = tempfile::tempdir().ok()?;
    std::fs::write(folder.path().join("model.toml"), &job.model).ok()?;
    let arguments =
        format!("evolve model.toml --time 0:{}:{POINTS} --format csv --threads 1", job.end);
    let (whole, _) = best_time(|| {
        output_of(Command::new(DYSONGEN).args(arguments.split(' ')).current_dir(&folder))
            .expect("it runs")
    });
    let script = output_of(
        Command::new("python3")
            .arg(peer_file("sesolve.py"))
            .arg(job.end.to_string())
            .args(job.qutip.split(' ')),
    );
    let (peer, amplitudes) = read_timed_amplitudes(&script?);
    Some(format!(
        "| {} | {} | {} | {:.0e} | {} |",
        job.name,
        duration(whole),
        duration(peer),
        largest_difference(&amplitudes, &right),
        rounded(peer / whole)
    ))
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("a pool");
    support::table(
        "evolve through the library, with the model's parsing",
        &["job", "dysongen", "error", "DOP853", "error", "ratio"],
    );
    let cosine = |g: f64| ode::qubit(200.0, move |t: f64| g * (100.0 * t).cos());
    let commands = [
        compare(Job {
            name: "qubit, g = 1, in [0, 100]",
            model: qubit("cos(100*t)"),
            system: cosine(1.0),
            end: 100.0,
            qutip: "1 100",
        }),
        compare(Job {
            name: "qubit, g = 300, in [0, 1]",
            model: qubit("300*cos(100*t)"),
            system: cosine(300.0),
            end: 1.0,
            qutip: "300 100",
        }),
        compare(Job {
            name: "qubit, g = 300, in [0, 100]",
            model: qubit("300*cos(100*t)"),
            system: cosine(300.0),
            end: 100.0,
            qutip: "300 100",
        }),
        compare(Job {
            name: "two unrelated tones, in [0, 100]",
            model: qubit("cos(100*t) + cos(100*sqrt(2)*t)"),
            system: ode::qubit(200.0, |t: f64| {
                (100.0 * t).cos() + (100.0 * std::f64::consts::SQRT_2 * t).cos()
            }),
            end: 100.0,
            qutip: "1 100 1 141.42135623730951",
        }),
        compare(Job {
            name: "`ising`, in [0, 10]",
            model: Model::example_text("ising").expect("an example").into(),
            system: ising(),
            end: 10.0,
            qutip: "ising",
        }),
    ];
    support::table(
        "The whole command, against the call of sesolve alone",
        &["job", "dysongen", "QuTiP", "QuTiP's error", "ratio"],
    );
    commands
        .into_iter()
        .for_each(|row| println!("{}", row.unwrap_or("QuTiP is not installed.".into())));

    let (model, options) =
        (Model::example("qubit").expect("an example"), Options::default().set("omega", "400"));
    let (seconds, results) = best_time(|| {
        dysongen::evolve(&model, &options, &Sampling::at([1e5 * std::f64::consts::TAU / 400.0]))
            .expect("results")
    });
    let defect = results.rows().iter().map(dysongen::Row::probability).sum::<f64>() - 1.0;
    println!(
        "\nA resonant spin over 100,000 carrier cycles takes {}, and its norm is off by {defect:.0e}.",
        duration(seconds)
    );
}
