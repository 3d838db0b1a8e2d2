//! Calls of the Python package against the same work in Rust, on one thread. The package must be
//! installed from a release build.

mod support;

use std::process::Command;

use dysongen::{Form, Format, Grid, Model, Options, Output, Result, Sampling, Series, Subject};
use support::process::chain;
use support::{best_time, duration, evenly_spaced, output_of, peer_file};

/// The two sides take turns this often, so that both meet the machine in the same moods.
const TURNS: usize = 3;

fn compare<T>(job: &str, text: &str, call: &str, work: impl Fn(&Model) -> Result<T>) -> Option<()> {
    let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..TURNS {
        for _ in 0..3 {
            ours = ours.min(
                best_time(|| work(&Model::parse(text).expect("a model")).expect("a result")).0,
            );
        }
        let printed =
            output_of(Command::new("python3").arg(peer_file("calls.py")).args([text, call]))?;
        theirs = theirs.min(printed.trim().parse().ok()?);
    }
    println!(
        "| {job} | {} | {} | {:+.0}% |",
        duration(ours),
        duration(theirs),
        100.0 * (theirs / ours - 1.0)
    );
    Some(())
}

fn written(
    model: &Model,
    options: &Options,
    subject: Subject,
    set: impl Fn(&mut Output),
) -> Result<Vec<u8>> {
    let (mut output, mut text) = (Output::new(subject), Vec::new());
    set(&mut output);
    Series::new(model, options)?.write(&output, &mut text).map(|()| text)
}

fn numbers() -> Option<()> {
    let example = |name| Model::example_text(name).expect("an example");
    let strong = example("qubit").replace("g = 10", "g = 300");
    for (job, text, end, from) in [
        ("`evolve`, qubit, g = 300", strong.as_str(), 100.0, "0"),
        ("`evolve ising`", example("ising"), 10.0, "000000"),
        (
            "`evolve`, U(t) of ten levels",
            include_str!("../tests/data/models/tall.toml"),
            50.0,
            "all",
        ),
        (
            "`evolve`, a pushed oscillator",
            include_str!("../tests/data/models/pushed.toml"),
            100.0,
            "0",
        ),
        ("`evolve`, two ions", include_str!("../tests/data/models/ions.toml"), 100.0, "0,0,0,0"),
    ] {
        let call = format!("model.evolve(times({end}), from_='{from}', threads=1).amplitudes");
        compare(job, text, &call, |model| {
            dysongen::evolve(
                model,
                &Options::default().from(from),
                &Sampling::at(evenly_spaced(0.0, end, 1000)),
            )
        })?;
    }
    let call = "model.evolve(times(10), observe=['Z(q)', 'n(cav)'], threads=1).values";
    compare(
        "`evolve`, a warm bath",
        include_str!("../tests/data/models/warm.toml"),
        call,
        |model| {
            dysongen::evolve(
                model,
                &Options::default().observe("Z(q)").observe("n(cav)"),
                &Sampling::at(evenly_spaced(0.0, 10.0, 1000)),
            )
        },
    )?;
    for (name, order, times) in
        [("qubit", 40, "1"), ("anharmonic", 20, "0.04"), ("fermi", 61, "0.5,10,100")]
    {
        let call = format!("model.eval('{times}', {order}, threads=1).orders");
        compare(&format!("`eval {name} --order {order}`"), example(name), &call, |model| {
            dysongen::evaluate(
                model,
                &Options::order(order),
                &Sampling::new(Grid::with_parameters(times)),
            )
        })?;
    }
    let (zeros, call) =
        ("0".repeat(40), "model.eval(1, 4, from_='0'*40, to='0'*40, threads=1).orders");
    compare("`eval`, 40 qubits", &chain(40), call, |model| {
        dysongen::evaluate(model, &Options::order(4).from(&zeros).to(&zeros), &Sampling::at([1.0]))
    })
}

fn formulas() -> Option<()> {
    let example = |name| Model::example_text(name).expect("an example");
    let counted = |output: &mut Output| (output.format, output.count) = (Format::Json, true);
    for (command, subject, name, order) in [
        ("terms", Subject::Terms, "qubit", 24),
        ("terms", Subject::Terms, "anharmonic", 6),
        ("paths", Subject::Paths, "anharmonic", 50),
    ] {
        let call = format!("model.{command}({order}, only=True, threads=1).count()");
        compare(
            &format!("`{command} {name} --order {order} --count`"),
            example(name),
            &call,
            |model| written(model, &Options::order(order).only(), subject, counted),
        )?;
    }
    let call = "model.terms(30, form='explicit', numeric=True, threads=1).write()";
    compare("`terms qubit --order 30 --form explicit`", example("qubit"), call, |model| {
        let mut options = Options::order(30);
        options.numeric = true;
        written(model, &options, Subject::Terms, |output| output.form = Form::Explicit)
    })?;
    compare(
        "`emit latex anharmonic --order 6`",
        example("anharmonic"),
        "model.emit('latex', 6, threads=1)",
        |model| written(model, &Options::order(6), Subject::Latex, |_| ()),
    )?;
    for (name, order) in [("quartic", 50), ("qubit", 24)] {
        compare(
            &format!("`shifts {name} --order {order}`"),
            example(name),
            &format!("model.shifts({order}, threads=1).numbers"),
            |model| {
                let (mut output, mut text) = (Output::new(Subject::Terms), Vec::new());
                output.format = Format::Json;
                dysongen::shifts(model, &Options::order(order), &[])?
                    .write(&output, &mut text)
                    .map(|()| text)
            },
        )?;
    }
    Some(())
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("a pool");
    support::table(
        "Python against Rust, with the model's parsing",
        &["job", "Rust", "Python", "more"],
    );
    if numbers().and_then(|()| formulas()).is_none() {
        println!("The Python package is not installed.");
    }
}
