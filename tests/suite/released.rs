//! What a release offered stays: the library's items, the flags, the JSON fields and the API of
//! emitted code.
//!
//! These tests only ever grow. One that must change shows a break of a released program.

#![allow(clippy::type_complexity, reason = "the types are what is pinned")]

use std::collections::BTreeSet;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::Write;
use std::panic::UnwindSafe;

use dysongen::{
    Amplitude, Complex64, Error, ErrorKind, Exact, Form, Format, Grid, Model, Options, Order,
    Output, Path, Picture, Progress, Result, Results, Row, Sampling, Section, Series, Step,
    Subject, Term,
};
use serde_json::Value;

use crate::support::{Folder, assert_contains, run};

#[test]
fn the_librarys_items_keep_their_types() -> Result<()> {
    fn shared<T: Debug + Send + Sync + Unpin + UnwindSafe + 'static>() {}
    fn value<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + 'static>() {}
    fn choice<T: Copy + Debug + Eq + Send + Sync>(_: &[T]) {}
    fn key<T: Eq + Hash + Display>() {}
    fn error<T: std::error::Error + From<std::io::Error>>() {}
    shared::<Series>();
    let _ = [
        value::<Model>,
        value::<Options>,
        value::<Output>,
        value::<Sampling>,
        value::<Grid>,
        value::<Results>,
        value::<Row>,
    ];
    let _ = [
        value::<Amplitude>,
        value::<Term>,
        value::<Path>,
        value::<Step>,
        value::<Exact>,
        value::<Error>,
        value::<Progress>,
    ];
    let _ = [key::<Exact>, error::<Error>];
    choice(&[Order::Through(1), Order::Only(1), Order::Any]);
    choice(&[Picture::default(), Picture::Schrodinger, Picture::Interaction]);
    choice(&[
        Subject::Paths,
        Subject::Terms,
        Subject::Rates,
        Subject::Latex,
        Subject::Rust,
        Subject::Python,
    ]);
    choice(&[
        Format::default(),
        Format::Text,
        Format::Json,
        Format::Csv,
        Format::Dot,
        Format::Svg,
        Format::Sympy,
    ]);
    choice(&[Form::default(), Form::Divided, Form::Explicit]);
    choice(&[Section::Formulas, Section::Terms, Section::Paths, Section::Rates]);
    choice(&[
        ErrorKind::Model,
        ErrorKind::Request,
        ErrorKind::Limit,
        ErrorKind::Io(std::io::ErrorKind::Other),
    ]);

    let _: [fn(&str) -> Result<Model>; 2] = [Model::parse, Model::example];
    let _: [fn(&Model, &Options, &Sampling) -> Result<Results>; 2] =
        [dysongen::evaluate, dysongen::evolve];
    let _: fn(&Model, &Options, &mut dyn Write) -> Result<Vec<String>> = dysongen::describe;
    let _: fn(&[Complex64], f64) -> Result<Complex64> = dysongen::divided_difference;
    let _: fn(&Series, &Output, &mut dyn Write) -> Result<()> = Series::write;
    let _: fn(&Results, Format, &mut dyn Write) -> Result<()> = Results::write;
    let _: fn(&Progress) -> (String, u64, u64) = Progress::status;
    let _: (fn(&Error) -> ErrorKind, fn(&Error) -> &str) = (Error::kind, Error::message);
    let _: Result<(), u8> = Err(0);
    assert!(
        Model::open(std::path::Path::new("none.toml")).is_err()
            && Model::open("none.toml").is_err()
    );
    let text: &'static str = Model::example_text(Model::examples().nth(1).unwrap())?;
    let model = Model::read(text.as_bytes(), "qubit")?;
    let _: (&str, &[String]) = (model.name(), model.warnings());

    let mut options = Options::order(1).only().from("0").to("1").set("g", "2");
    let Options {
        order, from, to, picture, set, numeric, max_vertices, max_terms, progress, ..
    } = Options::default();
    let _: (Order, Vec<String>, Vec<String>, Picture, Vec<(String, String)>) =
        (order, from, to, picture, set);
    let _: (bool, usize, usize) = (numeric, max_vertices, max_terms);
    options.progress = progress;
    let Output { subject, format, form, count, limit, sections, fragment, main, command, .. } =
        Output::new(Subject::Terms);
    let _: (Subject, Format, Form, bool, Option<usize>, Vec<Section>) =
        (subject, format, form, count, limit, sections);
    let _: (bool, bool, Option<String>) = (fragment, main, command);

    let series = Series::new(&model, &options)?;
    let _: &[String] = series.warnings();
    let amplitudes: Vec<Amplitude> = series.amplitudes()?;
    assert_contains(&amplitudes[0].to_string(), &["e^{-it[omega0 - omega, -omega0]}"]);
    let Amplitude { from, to, order, terms, .. } = amplitudes[0].clone();
    assert_eq!((from, to, order), (String::from("0"), String::from("1"), 1usize));
    let Term { coefficient, nodes, .. } = terms[0].clone();
    assert!(terms[0] != terms[1]);
    assert_eq!(
        (coefficient.value()?, nodes[0].latex()),
        (Complex64::ONE, String::from(r"\omega_{0} - \omega"))
    );
    let Path { states, steps, nodes, .. } = series.paths().next().unwrap();
    let Step { permutation, coefficient, frequency, power, .. } = steps[0].clone();
    let _: (Vec<String>, Vec<Exact>, String, Exact, Exact, u32) =
        (states, nodes, permutation, coefficient, frequency, power);

    let Sampling { times, sweeps, digits, tolerance, .. } = Sampling::new(Grid::parse("0:1:3")?);
    let _: ([Grid; 2], Vec<(String, Grid)>, Option<usize>, f64) =
        ([times, [1.0].into_iter().collect()], sweeps, digits, tolerance);
    let results = dysongen::evaluate(&model, &options, &Sampling::at([1.0]))?;
    let (row, _): (&Row, &[String]) = (&results.rows()[0], results.warnings());
    let _: (f64, &[f64], &str, &str, Complex64) =
        (row.t(), row.parameters(), row.from(), row.to(), row.amplitude());
    let _: (f64, &[Complex64], &[f64], Option<f64>) =
        (row.probability(), row.orders(), row.rounding(), row.error());
    Ok(())
}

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

/// The path of each field, with `[]` for a list, and its type.
fn fields(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, value)| fields(value, &format!("{path}.{key}"), found))
        }
        Value::Array(items) => {
            items.iter().for_each(|item| fields(item, &format!("{path}[]"), found))
        }
        Value::String(_) => _ = found.insert(format!("{path}:text")),
        Value::Number(_) => _ = found.insert(format!("{path}:number")),
        Value::Bool(_) => _ = found.insert(format!("{path}:bool")),
        Value::Null => _ = found.insert(format!("{path}:null")),
    }
}

#[test]
fn json_and_csv_keep_their_fields() {
    let heading = "from:text to:text order:number paths:text";
    let row =
        "t:number from:text to:text amplitude[]:number probability:number parameters.g:number";
    for (command, list, item) in [
        ("paths qubit --count", "amplitudes", heading.to_owned()),
        (
            "paths ramp",
            "amplitudes",
            format!(
                "{heading} list[].states[]:text list[].permutations[]:text list[].d[]:text list[].lambda[]:text \
                 list[].nodes[]:text list[].powers[]:number"
            ),
        ),
        ("terms qubit --count", "amplitudes", format!("{heading} term_count:number")),
        (
            "terms qubit",
            "amplitudes",
            format!("{heading} term_count:number elementary:text terms[].coefficient:text terms[].nodes[]:text"),
        ),
        (
            "terms qubit --form explicit",
            "amplitudes",
            format!("{heading} resonances[]:text terms[].coefficient:text terms[].power:number terms[].frequency:text"),
        ),
        (
            "terms qubit --order any",
            "amplitudes",
            "from:text to:text order:text index:text period:number residue:number coefficient:text nodes[]:text \
             choices[][].d:text choices[][].lambda:text"
                .into(),
        ),
        ("terms fermi --order any --set E_fin=E_in", "amplitudes", "elementary:text".into()),
        (
            "rates qubit --order 3",
            "rates",
            "from:text to:text order:number frequency:text detuning:text condition:text coupling:text rate:text \
             resonant_intermediate:null on_resonance.symbol:text on_resonance.value:text on_resonance.coupling:text \
             on_resonance.resonant_intermediate:null width:null probability:text probability:null"
                .into(),
        ),
        ("rates raman", "rates", "width:text".into()),
        (
            "rates qubit --order 2 --set omega=2*omega0",
            "rates",
            "coupling:null resonant_intermediate.state:text resonant_intermediate.order:number".into(),
        ),
        (
            "eval qubit --time 0.1 --sweep g=1:2:2",
            "results",
            format!("{row} orders[][]:number rounding[]:number last_order:number norm_defect:number converged:bool"),
        ),
        ("evolve qubit --time 0.1 --sweep g=1:2:2", "results", format!("{row} error:number")),
    ] {
        let (document, mut found) = (run(&format!("{command} --from all --format json")).json(), BTreeSet::new());
        fields(&document, "", &mut found);
        let expected = item.split_whitespace().map(|field| format!(".{list}[].{field}"));
        for field in expected.chain([".picture:text".into(), ".states[]:text".into()]) {
            assert!(found.contains(&field), "`{command}` has no {field}");
        }
        assert!(document.get("definitions").is_none(), "{command}");
    }
    for (command, header) in [
        ("eval qubit --order 1", "g,t,from,to,re,im,probability,rounding,re_0,im_0,re_1,im_1\n"),
        ("evolve qubit", "g,t,from,to,re,im,probability,error\n"),
    ] {
        assert!(
            run(&format!("{command} --time 0.1 --sweep g=1:2:2 --format csv"))
                .success()
                .starts_with(header)
        );
    }
}

#[test]
fn emitted_rust_keeps_its_api() {
    let folder = Folder::new();
    folder.run("emit rust qubit --from all -o fixed.rs").success();
    folder.run("emit rust fermi --order any -o general.rs").success();
    folder.write("user.rs", include_str!("../data/released/user.rs"));
    folder.tool(folder.compile("user.rs", "--edition=2021"), "").success();
}

#[test]
#[ignore = "needs Python"]
fn emitted_python_keeps_its_api() {
    let folder = Folder::new();
    folder.run("emit python qubit --from all --main -o evaluator.py").success();
    folder.run("terms qubit --from all --format sympy -o formulas.py").success();
    folder.write("user.py", include_str!("../data/released/user.py"));
    folder.tool("python3", "user.py").success();
}
