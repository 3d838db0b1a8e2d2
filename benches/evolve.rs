//! `evolve` against DOP853 and QuTiP, for 1,000 times, on one thread.

mod support;

use std::collections::HashMap;
use std::f64::consts::{PI, SQRT_2, TAU};
use std::process::Command;

use dysongen::{Complex64, Model, Options, Sampling};
use indexmap::IndexSet;
use support::ode::Driven;
use support::{
    best_time, duration, evenly_spaced, output_of, peer_file, read_timed_amplitudes, rounded,
};

const POINTS: usize = 1000;
const TOLERANCES: [f64; 6] = [1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13];

/// The model that `evolve` reads, and the same for the integrators.
struct Job {
    name: &'static str,
    model: String,
    /// The drive as Python, for QuTiP.
    formula: &'static str,
    /// The system on a basis of some size, and the labels of its states.
    system: Box<dyn Fn(usize) -> (System, Vec<String>)>,
    /// The sizes to try, of which the last gives the right values.
    sizes: Vec<usize>,
    is_propagator: bool,
    end: f64,
}

type System = Driven<Box<dyn Fn(f64) -> f64>>;

/// The states that steps reach from the first, each a list of levels.
fn reached(
    first: Vec<usize>,
    energy: impl Fn(&[usize]) -> f64,
    steps: impl Fn(&[usize]) -> Vec<(Vec<usize>, f64)>,
    drive: impl Fn(f64) -> f64 + 'static,
) -> (System, Vec<String>) {
    let (mut states, mut entries, mut at) = (IndexSet::from([first]), Vec::new(), 0);
    while let Some(state) = states.get_index(at) {
        for (next, value) in steps(state) {
            entries.push((states.insert_full(next).0, at, value));
        }
        at += 1;
    }
    let label =
        |state: &Vec<usize>| state.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
    let energies = states.iter().map(|state| energy(state)).collect();
    (Driven { energies, entries, drive: Box::new(drive) }, states.iter().map(label).collect())
}

fn with(state: &[usize], site: usize, level: usize) -> Vec<usize> {
    [&state[..site], &[level], &state[site + 1..]].concat()
}

/// a + a† on a site with this many levels.
fn displaced(state: &[usize], site: usize, levels: usize) -> Vec<(Vec<usize>, f64)> {
    let n = state[site];
    let others = [n.wrapping_sub(1), n + 1].into_iter().filter(|other| *other < levels);
    others.map(|other| (with(state, site, other), (n.max(other) as f64).sqrt())).collect()
}

impl Job {
    fn new(
        name: &'static str,
        model: &str,
        end: f64,
        formula: &'static str,
        system: impl Fn(usize) -> (System, Vec<String>) + 'static,
    ) -> Self {
        Self {
            name,
            model: model.into(),
            formula,
            system: Box::new(system),
            sizes: vec![0],
            is_propagator: false,
            end,
        }
    }

    fn qubit(name: &'static str, formula: &'static str, end: f64, drive: fn(f64) -> f64) -> Self {
        let model =
            format!("sites = 'q: qubit'\nh0 = '200*Z(q)'\nv = '({formula})*X(q)'\nfrom = 0\n");
        let system = move |_| {
            reached(
                vec![0],
                |z| 200.0 - 400.0 * z[0] as f64,
                |z| vec![(vec![1 - z[0]], 1.0)],
                drive,
            )
        };
        Self::new(name, &model, end, formula, system)
    }

    /// ωn + αn(n − 1)/2 + f(t)(a + a†)
    fn ladder(
        name: &'static str,
        model: &str,
        end: f64,
        formula: &'static str,
        [omega, alpha]: [f64; 2],
        drive: fn(f64) -> f64,
        sizes: Vec<usize>,
    ) -> Self {
        let energy = move |z: &[usize]| z[0] as f64 * (omega + alpha / 2.0 * (z[0] as f64 - 1.0));
        let system = move |levels| reached(vec![0], energy, |z| displaced(z, 0, levels), drive);
        Self { sizes, ..Self::new(name, model, end, formula, system) }
    }

    /// The amplitudes by time, initial state and final state, with the labels of the states.
    fn integrated(&self, size: usize, times: &[f64], tolerance: f64) -> (f64, Amplitudes) {
        let (system, labels) = (self.system)(size);
        let sources = 0..if self.is_propagator { labels.len() } else { 1 };
        let run = || {
            sources
                .clone()
                .map(|source| system.states(source, None, times, tolerance))
                .collect::<Vec<_>>()
        };
        let (seconds, states) = if tolerance > 1e-14 { best_time(run) } else { (0.0, run()) };
        (seconds, by_label(&labels, states.into_iter().flatten().flatten()))
    }
}

/// By the place of the time, the initial state and the final state.
type Amplitudes = HashMap<(usize, String, String), Complex64>;

/// `values` runs by initial state, then by time, then by final state.
fn by_label(labels: &[String], values: impl Iterator<Item = Complex64>) -> Amplitudes {
    let key = |at: usize| {
        (
            at / labels.len() % POINTS,
            labels[at / labels.len() / POINTS].clone(),
            labels[at % labels.len()].clone(),
        )
    };
    values.enumerate().map(|(at, value)| (key(at), value)).collect()
}

fn error_of(found: &Amplitudes, right: &Amplitudes) -> f64 {
    let errors = right
        .iter()
        .map(|(key, value)| (found.get(key).copied().unwrap_or_default() - value).norm());
    errors.fold(0.0, f64::max)
}

fn compare(job: &Job) -> Option<String> {
    let times = evenly_spaced(0.0, job.end, POINTS);
    let (_, right) = job.integrated(job.sizes[job.sizes.len() - 1], &times, 1e-14);
    let options =
        if job.is_propagator { Options::default().from("all") } else { Options::default() };
    let (seconds, results) = best_time(|| {
        let model = Model::parse(&job.model).expect("a model");
        dysongen::evolve(&model, &options, &Sampling::at(times.iter().copied())).expect("results")
    });
    let place = |row: &dysongen::Row| {
        (times.partition_point(|t| *t < row.t()), row.from().into(), row.to().into())
    };
    let error =
        error_of(&results.rows().iter().map(|row| (place(row), row.amplitude())).collect(), &right);
    assert!(error < 1e-9, "{}: off by {error:e}", job.name);
    // The integrator gets the smallest basis and the loosest tolerance with which it meets what
    // evolve is asked for.
    let is_enough = |size: &usize| {
        job.sizes.len() == 1 || error_of(&job.integrated(*size, &times, 1e-14).1, &right) < 5e-10
    };
    let size = job.sizes.iter().copied().find(is_enough)?;
    let runs = TOLERANCES.into_iter().map(|tolerance| job.integrated(size, &times, tolerance));
    let mut runs = runs.map(|(seconds, found)| (seconds, error_of(&found, &right))).enumerate();
    let (_, (baseline, own)) =
        runs.find(|(at, (_, error))| *error <= 1e-9 || *at == TOLERANCES.len() - 1)?;
    println!(
        "| {} | {} | {error:.0e} | {} | {own:.0e} | {} |",
        job.name,
        duration(seconds),
        duration(baseline),
        rounded(baseline / seconds)
    );

    let ((system, labels), folder) = ((job.system)(size), tempfile::tempdir().ok()?);
    let problem = serde_json::json!({
        "energies": system.energies, "entries": system.entries, "drive": job.formula, "end": job.end, "all": job.is_propagator,
    });
    std::fs::write(folder.path().join("problem.json"), problem.to_string()).ok()?;
    let script = output_of(
        Command::new("python3")
            .arg(peer_file("sesolve.py"))
            .arg("problem.json")
            .current_dir(&folder),
    );
    let (peer, amplitudes) = read_timed_amplitudes(&script?);
    let error = error_of(&by_label(&labels, amplitudes.into_iter()), &right);
    Some(format!(
        "| {} | {} | {} | {error:.0e} | {} |",
        job.name,
        duration(seconds),
        duration(peer),
        rounded(peer / seconds)
    ))
}

fn jobs() -> Vec<Job> {
    let example = |name| Model::example_text(name).expect("an example");
    let ising = |_| {
        let spin =
            |z: &[usize], site: usize| z.get(site).map_or(0.0, |level| 1.0 - 2.0 * *level as f64);
        let energy =
            |z: &[usize]| (0..6).map(|site| -spin(z, site) * (0.5 + spin(z, site + 1))).sum();
        let flips = |z: &[usize]| (0..6).map(|site| (with(z, site, 1 - z[site]), 1.0)).collect();
        reached(vec![0; 6], energy, flips, |t| 0.2 * (5.0 * t).sin())
    };
    let ions = |levels: usize| {
        let steps = |z: &[usize]| {
            let pairs = [
                (0, 2, 0.07, levels),
                (1, 2, 0.07, levels),
                (0, 3, 0.072, levels / 2),
                (1, 3, -0.072, levels / 2),
            ];
            let of_pair = |(ion, mode, eta, levels): (usize, usize, f64, usize)| {
                displaced(&with(z, ion, 1 - z[ion]), mode, levels)
                    .into_iter()
                    .map(move |(state, root)| (state, eta * root))
            };
            pairs.into_iter().flat_map(of_pair).collect()
        };
        reached(
            vec![0; 4],
            |z| TAU * (3.0 * z[2] as f64 + 2.9 * z[3] as f64),
            steps,
            |t| TAU * 0.1 * (TAU * 3.01 * t).sin(),
        )
    };
    vec![
        Job::qubit("qubit, g = 1, in [0, 100]", "cos(100*t)", 100.0, |t| (100.0 * t).cos()),
        Job::qubit("qubit, g = 300, in [0, 1]", "300*cos(100*t)", 1.0, |t| {
            300.0 * (100.0 * t).cos()
        }),
        Job::qubit("qubit, g = 300, in [0, 100]", "300*cos(100*t)", 100.0, |t| {
            300.0 * (100.0 * t).cos()
        }),
        Job::qubit(
            "two unrelated tones, in [0, 100]",
            "cos(100*t) + cos(100*sqrt(2)*t)",
            100.0,
            |t| (100.0 * t).cos() + (100.0 * SQRT_2 * t).cos(),
        ),
        Job::new("`ising`, in [0, 10]", example("ising"), 10.0, "0.2*sin(5*t)", ising),
        Job {
            is_propagator: true,
            ..Job::ladder(
                "U(t) of ten transmon levels, in [0, 50]",
                include_str!("../tests/data/models/tall.toml"),
                50.0,
                "0.6*sin(pi*t/50)**2*cos(31.7*t) + 0.2*cos(sqrt(907)*t)",
                [31.7, -1.57],
                |t| {
                    0.6 * (PI * t / 50.0).sin().powi(2) * (31.7 * t).cos()
                        + 0.2 * (907f64.sqrt() * t).cos()
                },
                vec![10],
            )
        },
        Job::ladder(
            "a pushed oscillator, in [0, 100]",
            include_str!("../tests/data/models/pushed.toml"),
            100.0,
            "8*cos(7.1*t)",
            [5.0, 0.0],
            |t| 8.0 * (7.1 * t).cos(),
            vec![60, 65, 70, 75, 80, 110],
        ),
        Job {
            sizes: vec![16, 18, 20, 22, 24, 26, 32],
            ..Job::new(
                "two ions and two modes, in [0, 100]",
                include_str!("../tests/data/models/ions.toml"),
                100.0,
                "0.2*pi*sin(6.02*pi*t)",
                ions,
            )
        },
        Job::ladder(
            "`drag`, in [0, 40]",
            example("drag"),
            40.0,
            "0.126*exp(-(t - 20)**2/200)*(cos(10*pi*t) + 0.0027*(t - 20)*sin(10*pi*t))",
            [10.0 * PI, -0.6 * PI],
            |t| {
                0.126
                    * (-(t - 20.0).powi(2) / 200.0).exp()
                    * ((10.0 * PI * t).cos() + 0.0027 * (t - 20.0) * (10.0 * PI * t).sin())
            },
            vec![5],
        ),
    ]
}

fn seconds_of(model: &Model, options: &Options, end: f64) -> f64 {
    best_time(|| dysongen::evolve(model, options, &Sampling::at([end])).expect("results")).0
}

/// How the time grows with the carrier of a pulse, and with the samples of a signal.
fn scaling() {
    support::table(
        "`drag` at one time, with a faster carrier",
        &["carrier cycles", "evolve", "eval, order 4"],
    );
    for factor in [1.0, 10.0, 100.0, 1e4, 1e6] {
        let (model, omega) =
            (Model::example("drag").expect("an example"), format!("10*pi*{factor}"));
        let options = Options::order(4).set("omega", &omega).set("omega_d", &omega);
        let (orders, _) = best_time(|| {
            dysongen::evaluate(&model, &options, &Sampling::at([45.0])).expect("results")
        });
        println!(
            "| {:e} | {} | {} |",
            200.0 * factor,
            duration(seconds_of(&model, &options, 45.0)),
            duration(orders)
        );
    }
    support::table("A qubit under a sampled signal", &["samples", "evolve"]);
    for count in [1000, 10_000, 100_000] {
        let times = evenly_spaced(0.0, 10.0, count);
        let values: Vec<Complex64> =
            times.iter().map(|t| Complex64::cis(t * t / 7.0) * (PI * t / 10.0).sin()).collect();
        let model = Model::builder("signal")
            .site("q: qubit")
            .h0("5*Z(q)")
            .v("f(t)*exp(-10*i*t)*Sp(q) + h.c.")
            .from("1");
        let model = model.signal("f", &times, &values, "cubic").build().expect("a model");
        println!("| {count} | {} |", duration(seconds_of(&model, &Options::default(), 10.0)));
    }
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("a pool");
    support::table(
        "evolve, with the model's parsing",
        &["job", "dysongen", "error", "DOP853", "error", "ratio"],
    );
    let peers: Vec<_> = jobs().iter().map(compare).collect();
    support::table(
        "The same against the call of sesolve alone",
        &["job", "dysongen", "QuTiP", "QuTiP's error", "ratio"],
    );
    peers
        .into_iter()
        .for_each(|row| println!("{}", row.unwrap_or("QuTiP is not installed.".into())));
    scaling();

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
