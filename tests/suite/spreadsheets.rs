//! Text in CSV stays text, for a CSV reader and for a spreadsheet.

use std::collections::BTreeSet;

use crate::support::{Finished, Folder, finish};

/// Each level, and the cell that stands for it.
const LEVELS: [(&str, &str); 9] = [
    ("g", "g"),
    ("=A1", "'=A1"),
    ("@x", "'@x"),
    ("-x", "'-x"),
    ("+1+x", "'+1+x"),
    ("a\"b", "a\"b"),
    ("-1", "-1"),
    ("-1/2", "-1/2"),
    ("+", "+"),
];

/// Each observable, and the cell that stands for it.
const OBSERVABLES: [(&str, &str); 5] = [
    ("-Z(q)", "'-Z(q)"),
    ("+X(q)", "'+X(q)"),
    ("Z(q) +\nX(q)", "Z(q) +\nX(q)"),
    ("Z(q) +\rY(q)", "Z(q) +\rY(q)"),
    ("-sum(j, 1, 2,\r\n\tZ(q))", "'-sum(j, 1, 2,\r\n\tZ(q))"),
];

/// The cells of one column. The reader refuses rows that differ in length.
fn column(finished: Finished, title: &str) -> BTreeSet<String> {
    let csv = finished.success();
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let at = reader.headers().unwrap().iter().position(|cell| cell == title).unwrap();
    reader.records().map(|row| row.unwrap()[at].to_owned()).collect()
}

fn cells(pairs: &[(&str, &str)]) -> BTreeSet<String> {
    pairs.iter().map(|(_, cell)| (*cell).into()).collect()
}

/// A folder with a model in which the first order leads from `g` to each of `LEVELS`.
fn with_levels() -> Folder {
    let names = LEVELS.map(|(name, _)| name).join(", ");
    let steps = "sum(k, 1, 8, shift(s, k))/100 + h.c.";
    let folder = Folder::new();
    let model = format!("sites = 's: levels({names})'\nh0 = 'n(s)'\nv = '{steps}'\nfrom = 'g'");
    folder.write("m.toml", model);
    folder
}

fn observing(folder: &Folder, command: &str) -> Finished {
    folder.write("m.toml", "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'X(q)/10'\nfrom = 0");
    let observables = OBSERVABLES.map(|(text, _)| format!("--observe={text}"));
    finish(folder.command(crate::support::BINARY, command).args(observables), b"")
}

#[test]
fn the_command_keeps_text_as_text() {
    let folder = with_levels();
    for command in ["eval m.toml --order 1 --time 1", "evolve m.toml --time 1"] {
        let command = format!("{command} --format csv");
        assert_eq!(column(folder.run(&command), "to"), cells(&LEVELS));
        assert_eq!(column(observing(&Folder::new(), &command), "observable"), cells(&OBSERVABLES));
    }
    assert_eq!(column(folder.run("shifts m.toml --from all --format csv"), "from"), cells(&LEVELS));
    let combined = folder.run("shifts m.toml --combine=-E(g)+E(-x) --format csv");
    assert!(column(combined, "from").contains("'-E(g)+E(-x)"));
    let steady =
        folder.run("eval bloch --steady --observe |e><g| --sweep omega=19:20:2 --format csv");
    assert!(column(steady, "frequency").contains("'-omega"));
}

#[test]
fn a_state_of_numbers_has_no_apostrophe() {
    let folder = Folder::new();
    folder
        .write("m.toml", "sites = 's: spin(1/2)[2]'\nh0 = '0'\nv = 'Sx(s[1])'\nfrom = '-1/2,1/2'");
    let states = column(folder.run("eval m.toml --order 1 --time 1 --format csv"), "to");
    assert_eq!(Vec::from_iter(states), ["-1/2,-1/2", "-1/2,1/2"]);
}

/// `run` runs the program that was emitted to `file`.
fn check_program(language: &str, file: &str, run: impl Fn(&Folder) -> Finished) {
    let emit = format!("emit {language} m.toml --order 1 --main -o {file}");
    let folder = with_levels();
    folder.run(&emit).success();
    assert_eq!(column(run(&folder), "to"), cells(&LEVELS));
    let folder = Folder::new();
    observing(&folder, &emit).success();
    assert_eq!(column(run(&folder), "observable"), cells(&OBSERVABLES));
}

#[test]
fn emitted_rust_keeps_text_as_text() {
    check_program("rust", "m.rs", |folder| {
        folder.tool(folder.compile("m.rs", "--edition=2021"), "1")
    });
}

#[test]
#[ignore = "needs Python"]
fn emitted_python_keeps_text_as_text() {
    check_program("python", "m.py", |folder| folder.tool("python3", "m.py 1"));
}
