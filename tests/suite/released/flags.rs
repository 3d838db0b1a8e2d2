//! The commands and their flags.

use crate::support::{Folder, run};

#[test]
fn the_commands_keep_their_flags() {
    let model = "--from 0 --to 1 --set g=1 --numeric --picture interaction --max-vertices 1e3 --threads 1 --output -";
    let series = format!("{model} --order 1 --only --max-terms 1000");
    let numbers = "--time 0:1:2 --sweep omega=1:2:2 --plot plot.svg --format";
    let folder = Folder::new();
    for (command, shared, own) in [
        ("show", &*series, ",--picture schroedinger"),
        (
            "paths",
            &series,
            "--format text --count,--format json --limit 1,--format dot,--format svg",
        ),
        (
            "terms",
            &series,
            "--format text --form divided,--format json --count,--format sympy --form explicit",
        ),
        ("rates", &series, "--format text,--format json"),
        (
            "emit latex",
            &series,
            "--show terms --show paths --form explicit --fragment --limit 1,--show rates --show formulas",
        ),
        ("emit rust", &series, "--main"),
        ("emit python", &series, "--main"),
        ("eval", &format!("{series} --digits 20 {numbers}"), "text,json,csv"),
        ("evolve", &format!("{model} --tolerance 1e-6 {numbers}"), "text,json,csv"),
    ] {
        for own in own.split(',') {
            let shared = if own.contains("--picture") { "-o -" } else { shared };
            folder.run(&format!("{command} qubit {shared} {own}")).success();
        }
    }
    for command in
        ["example", "example qubit", "completions bash", "completions powershell", "--version"]
    {
        run(command).success();
    }
}

/// Runs each command with each of the requests, which begin with their model.
#[track_caller]
fn assert_accepted(commands: &[&str], requests: &[&str]) {
    let folder = Folder::new();
    for command in commands {
        for request in requests {
            let finished = folder.run(&format!("{command} {request}"));
            assert_eq!(finished.code, Some(0), "`{command} {request}`: {}", finished.err);
        }
    }
}

#[test]
fn the_second_releases_shared_flags_stay() {
    let emitters = ["emit latex --order 1", "emit rust --order 1", "emit python --order 1"];
    let series = [&emitters[..], &["terms --order 1", "eval --order 1 --time 1"]].concat();
    assert_accepted(&series, &["bloch --steady", "bloch --steady --observe |e><e|"]);

    let observers = [&series[..], &["paths --order 1", "evolve --time 0.1"]].concat();
    assert_accepted(&observers, &["qubit --observe -Z(q) --observe X(q)"]);

    assert_accepted(
        &[&observers[..], &["show"]].concat(),
        &[
            "qubit --start -pi/omega",
            "ramsey --start -inf",
            "drag --fit 2 --numeric --to 1",
            "qubit --from -0.6*|0>+0.8*i*|1> --to *",
        ],
    );
    assert_accepted(&["rates"], &["rabi --to 0,*"]);
    assert_accepted(
        &["eval --order 1 --time 0.01", "evolve --time 0.01"],
        &["quartic --from coherent(0.1)", "quartic --from thermal(0.01)"],
    );
}

#[test]
fn the_second_releases_flags_of_formulas_stay() {
    assert_accepted(
        &["paths", "terms", "emit latex"],
        &["ramsey --order 1 --at tau/2", "ramsey --start -2 --at -1", "ramsey --time inf"],
    );
    assert_accepted(
        &["terms", "terms --format json", "terms --format sympy", "emit latex"],
        &["qubit --form summed", "qubit --probability --names auto", "qubit --names none"],
    );
    assert_accepted(
        &["emit latex"],
        &[
            "qubit --show shifts --combine -E(1)+E(0)",
            "qubit --show effective --from 0 --from 1 --frame 1=omega",
            "qubit --show formulas,shifts,effective --fragment",
        ],
    );
    assert_accepted(&["emit rust"], &["qubit --lean", "qubit --lean --main"]);
}

#[test]
fn the_second_releases_flags_of_numbers_and_plots_stay() {
    assert_accepted(
        &["eval", "evolve"],
        &["qubit --time 0:pi/omega:2 --sweep g=omega0/200:2:2", "ramsey --time inf"],
    );
    assert_accepted(&["eval"], &["bloch --steady", "bloch --steady --sweep Omega=0.1,0.2"]);
    assert_accepted(&["show"], &["ramsey --plot plot.svg", "ramsey --plot plot.svg --time -1,T"]);
}

#[test]
fn the_second_releases_level_shifts_keep_their_flags() {
    assert_accepted(
        &["shifts --combine -E(1)+E(0)", "effective --from 0 --from 1 --frame 1=omega"],
        &[
            "qubit --order 2 --only --set g=1 --numeric --max-vertices 1e3 --max-terms 1000",
            "qubit --threads 1 --output - --format text --names auto",
            "qubit --format json --names none",
            "qubit --format sympy -o shifts.py",
            "qubit --format csv --plot plot.svg",
            "qubit --sweep g=1:2:2 --sweep omega=90,110",
            "qubit --sweep g=1:2:2 --plot plot.svg",
        ],
    );
    assert_accepted(&["shifts", "effective"], &["quartic --from n"]);
}

#[test]
fn the_second_releases_examples_stay() {
    let names = "anharmonic bloch bragg drag fermi hubbard ising mixing permutation quartic qubit \
                 rabi raman ramp ramsey spin transmon transmons";
    assert_accepted(&["example"], &Vec::from_iter(names.split_whitespace()));
}
