//! What the tests share.

pub mod calculator;
pub mod latex_reader;
#[path = "../../../examples/support/ode.rs"]
pub mod ode;
pub mod random_model;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use dysongen::{Complex64, Model, Options, Sampling};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_dysongen");

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Finished {
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(
            self.code,
            Some(0),
            "{}{}",
            self.out.chars().take(4000).collect::<String>(),
            self.err
        );
        self.out
    }

    /// The message of a refusal, which must have written no result.
    #[track_caller]
    pub fn refusal(self) -> String {
        assert_eq!((self.code, self.out.as_str()), (Some(1), ""), "{}", self.err);
        self.err
    }

    #[track_caller]
    pub fn json(self) -> Value {
        let document: Value = serde_json::from_str(&self.success()).unwrap();
        assert_eq!(document["format"], 1);
        document
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Finished {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
    // A command may rightly stop before it reads its input.
    _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Finished { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
}

/// Runs dysongen with arguments that are split at spaces.
pub fn run(arguments: &str) -> Finished {
    run_on("", arguments)
}

/// The same, with a model on standard input.
pub fn run_on(model: impl AsRef<[u8]>, arguments: &str) -> Finished {
    finish(
        Command::new(BINARY)
            .args(arguments.split_whitespace())
            .current_dir(root().join("tests/data")),
        model.as_ref(),
    )
}

/// A folder that is removed when the test ends.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn tool(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Finished {
        finish(&mut self.command(program, arguments), b"")
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.tool(BINARY, arguments)
    }

    /// Compiles a Rust file with warnings denied, and gives the program's path.
    pub fn compile(&self, file: &str, flags: &str) -> PathBuf {
        let program =
            format!("{}-program{}", file.trim_end_matches(".rs"), std::env::consts::EXE_SUFFIX);
        self.tool("rustc", &format!("-Dwarnings {flags} {file} -o {program}")).success();
        self.path(&program)
    }
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2021), failure_persistence: None, ..Config::default() }
}

pub fn complex(pair: &Value) -> Complex64 {
    Complex64::new(pair[0].as_f64().unwrap(), pair[1].as_f64().unwrap())
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string"))
}

#[track_caller]
pub fn assert_close(got: Complex64, want: Complex64, tolerance: f64) {
    assert!((got - want).norm() <= tolerance, "got {got}, want {want} within {tolerance:e}");
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

/// One order of one amplitude, from the graph.
pub fn order_value(model: &Model, options: &Options, to: &str, order: usize, t: f64) -> Complex64 {
    let results = dysongen::evaluate(model, options, &Sampling::at([t])).unwrap();
    results
        .rows()
        .iter()
        .find(|row| row.to() == to)
        .map_or(Complex64::ZERO, |row| row.orders()[order])
}

/// One row of what an emitted program prints.
#[derive(Debug, serde::Deserialize)]
pub struct CsvRow {
    pub t: f64,
    pub from: String,
    pub to: String,
    pub order: usize,
    pub re: f64,
    pub im: f64,
    pub rounding: f64,
}

pub fn csv_rows(text: &str) -> Vec<CsvRow> {
    let text = text.replacen("t,from,observable,", "t,from,to,", 1);
    assert!(text.starts_with("t,from,to,order,re,im,rounding\n"));
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// Holds an emitted program's rows against `eval`'s JSON for the same request.
pub fn assert_rows_match(rows: &[CsvRow], eval: &Value) {
    let results = list(&eval["results"]);
    assert_eq!(
        rows.len(),
        results.iter().map(|result| list(&result["orders"]).len()).sum::<usize>()
    );
    for row in rows {
        let result = results
            .iter()
            .find(|result| {
                result["t"] == row.t && result["from"] == row.from && result["to"] == row.to
            })
            .unwrap();
        assert_close(Complex64::new(row.re, row.im), complex(&result["orders"][row.order]), 1e-11);
    }
}

/// Names that are keywords, clash, or need escaping, and every kind of constant.
pub const AWKWARD_MODEL: &str = r#"
name = "50% of a_b \\ */ \"quoted\" 'too' <b> & {x} $y# ~^ é ω 中\nsecond line"
sites = ["q: levels(a_b, \"x\", 50%)", "my_cav: boson"]
h0 = "lambda*n(q) + (in + fn)*n(my_cav) - i*ω₀/2*|50%><50%|(q)"
v = "(self*cos(Gamma*t + gamma) + sqrt(float/(Self + 1))*exp(-i*e*t)/(omega_0 + omega0))*(shift(q, 1) + a(my_cav)) + h.c."
from = "a_b,0"

[parameters]
lambda = 1
in = 2
fn = 0.5
self = 0.3
Self = 3
Gamma = 1.7
gamma = 0.2
ω₀ = 0.1
omega0 = 4
omega_0 = 5
float = 6
e = 0.9
_ = 1
__x = 1
I = 1
"#;

/// The value for one final state or observable at each time, from a command that gives numbers.
#[track_caller]
pub fn amplitudes(model: &str, arguments: &str, to: &str) -> Vec<Complex64> {
    let document = run_on(model, &format!("{arguments} --format json")).json();
    let rows = list(&document["results"]).iter().filter(|row| subject(row) == to);
    rows.map(value_of).collect()
}

/// The final state or the observable of a row of JSON.
pub fn subject(row: &Value) -> &str {
    text(row.get("observable").unwrap_or(&row["to"]))
}

pub fn value_of(row: &Value) -> Complex64 {
    complex(row.get("value").unwrap_or(&row["amplitude"]))
}

/// The value of each row that `eval` or `evolve` gives, with the error that it reports.
#[track_caller]
pub fn estimates(model: &str, arguments: &str) -> Vec<(Complex64, f64)> {
    let document = run_on(model, &format!("{arguments} --format json")).json();
    let error = |row: &Value| {
        let by_order = list(&row["rounding"]).iter().map(|rounding| rounding.as_f64().unwrap());
        row["error"].as_f64().unwrap_or_else(|| by_order.sum())
    };
    list(&document["results"]).iter().map(|row| (value_of(row), error(row))).collect()
}

/// The same, where there is one row.
#[track_caller]
pub fn estimate(model: &str, arguments: &str) -> (Complex64, f64) {
    let found = estimates(model, arguments);
    assert_eq!(found.len(), 1, "{arguments}");
    found[0]
}
