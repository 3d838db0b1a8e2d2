//! The command as a citizen of a shell.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{AWKWARD_MODEL, BINARY, Folder, assert_contains, finish, run, run_on};

#[test]
fn bad_usage_exits_with_2() {
    for arguments in [
        "",
        "terms",
        "terms qubit --order -1",
        "terms qubit --format csv",
        "eval qubit",
        "terms qubit --set g",
        "terms qubit --threads 0",
    ] {
        let finished = run(arguments);
        assert_eq!((finished.code, finished.out.as_str()), (Some(2), ""), "{arguments}");
    }
}

#[test]
fn every_commands_help_has_an_example_that_runs() {
    for command in [
        "example",
        "show",
        "paths",
        "terms",
        "rates",
        "emit",
        "emit latex",
        "emit rust",
        "emit python",
        "eval",
        "evolve",
        "completions",
    ] {
        let help = run(&format!("{command} --help")).success();
        let example =
            help.split_once("Example:\n  dysongen ").unwrap().1.split('>').next().unwrap();
        assert!(example.starts_with(command));
        Folder::new().run(example).success();
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_list_quietly() {
    for arguments in [
        "paths anharmonic --order 30 --only",
        "terms anharmonic --order 5 --format json",
        "emit latex anharmonic --order 5",
        "eval qubit --time 0:0.01:20000 --format csv",
    ] {
        let folder = Folder::new();
        let mut child = folder
            .command(BINARY, arguments)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), output.stderr.as_slice()),
            (Some(0), &b""[..]),
            "{arguments}"
        );
    }
}

#[test]
fn a_failure_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder.write("out.txt", "old");
    folder.run("terms qubit --order 40 --max-terms 100 -o out.txt").refusal();
    assert_eq!((folder.read("out.txt").as_str(), folder.names().len()), ("old", 1));
    folder.run("terms qubit -o out.txt").success();
    assert_eq!((folder.read("out.txt"), folder.names().len()), (run("terms qubit").success(), 1));
    assert_contains(
        &folder.run("terms qubit -o missing/out.txt").refusal(),
        &["can't write missing/out.txt"],
    );
    folder.run("example qubit -o model.toml").success();
    assert_contains(&folder.run("terms model.toml -o ./model.toml").refusal(), &["the model too"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder.write("out.txt", "old");
    let mut child = folder
        .command(BINARY, "paths anharmonic --order 30 --limit 3000000 -o out.txt")
        .spawn()
        .unwrap();
    while folder.names().len() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    finish(folder.command("sh", "-c").arg(format!("kill -INT {}", child.id())), b"").success();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!((folder.read("out.txt").as_str(), folder.names().len()), ("old", 1));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    assert_contains(&run("terms qubit -o /dev/full").refusal(), &["No space left"]);
    let folder = Folder::new();
    folder.write("out.txt", "old");
    let limited = finish(
        folder
            .command("sh", "-c")
            .arg(format!("ulimit -f 8; exec '{BINARY}' terms anharmonic --order 4 -o out.txt")),
        b"",
    );
    assert_contains(&limited.refusal(), &["can't write"]);
    assert_eq!((folder.read("out.txt").as_str(), folder.names().len()), ("old", 1));
}

#[test]
fn pictures_are_well_formed_and_keep_text_as_text() {
    let folder = Folder::new();
    folder.write("model.toml", AWKWARD_MODEL);
    let mut pictures = vec![folder.run("paths model.toml --order 1 --format svg").success()];
    for request in [
        "eval model.toml --time 0.1",
        "eval model.toml --time 0:1:9",
        "eval model.toml --time 1 --sweep in=0:1:5",
        "evolve model.toml --time 0:0.2:9 --tolerance 1e-3",
    ] {
        folder.run(&format!("{request} --plot plot.svg")).success();
        pictures.push(folder.read("plot.svg"));
    }
    for picture in pictures {
        let document = roxmltree::Document::parse(&picture).unwrap();
        let words: String = document
            .descendants()
            .filter(|node| node.is_text())
            .filter_map(|node| node.text())
            .collect();
        assert_contains(&words, &["\"quoted\" 'too' <b> & {x}", "|\"x\",0⟩"]);
    }
    assert_contains(
        &run_on(AWKWARD_MODEL, "paths - --order 1 --format dot").success(),
        &[r#"label="50% of a_b \\ */ \"quoted\""#, r#"|\"x\",0>"#],
    );
}

#[test]
fn resonant_steps_are_marked() {
    let marked = |flags: &str| {
        run(&format!("paths qubit --order 2 --format svg {flags}"))
            .success()
            .matches("class=\"resonant\"")
            .count()
    };
    assert_eq!((marked(""), marked("--set omega=2*omega0")), (0, 3));
}

/// Runs a line of shell in which `dysongen` is the command.
#[cfg(unix)]
fn shell(folder: &Folder, line: &str) -> crate::support::Finished {
    finish(folder.command("sh", "-c").arg(line.replace("dysongen", &format!("'{BINARY}'"))), b"")
}

#[cfg(unix)]
#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::new();
    let model = "sites = 'q: qubit'\nh0 = 'E'\nv = 'X(q)'\nfrom = 0\noperators.E = { site = 'q', file = 'E.csv' }";
    folder.write("m.toml", model);
    folder.write("E.csv", "0,0\n0,1");
    shell(
        &folder,
        "mkdir sub; ln -s E.csv soft; ln E.csv hard; ln m.toml twin; ln -s new dangling",
    )
    .success();
    for line in [
        "dysongen terms m.toml -o E.csv",
        "dysongen show m.toml -o sub/../soft",
        "dysongen eval m.toml --time 1 --plot hard",
        "dysongen terms m.toml -o twin",
        "dysongen terms - -o m.toml < m.toml",
        "cat m.toml | dysongen evolve - --time 1 -o m.toml",
        "dysongen terms m.toml -o /dev/stdout >> E.csv",
        "dysongen eval m.toml --time 1 --plot dangling -o sub/../new",
    ] {
        assert_contains(&shell(&folder, line).refusal(), &["too; write to another file"]);
    }
    assert_eq!([folder.read("m.toml"), folder.read("E.csv")], [model, "0,0\n0,1"]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_open_stream_is_written_where_it_stands() {
    let (folder, terms) = (Folder::new(), run("terms qubit").success());
    for end in [
        "/dev/stdout >> log",
        "/dev/stderr 2>> log",
        "/dev/fd/5 5>> log",
        "/proc/self/fd/1 >> log",
        "log >> log",
    ] {
        folder.write("log", "old\n");
        shell(&folder, &format!("dysongen terms qubit -o {end}")).success();
        assert_eq!(folder.read("log"), format!("old\n{terms}"), "{end}");
    }
    shell(&folder, "{ echo a; dysongen terms qubit -o /dev/stdout; echo b; } > log").success();
    assert_eq!(folder.read("log"), format!("a\n{terms}b\n"));
    assert_contains(
        &shell(&folder, "dysongen terms qubit -o /dev/stdin < log").refusal(),
        &["not open for writing"],
    );
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::PermissionsExt;
    let (folder, terms) = (Folder::new(), run("terms qubit").success());
    for old in ["old".into(), "old".repeat(1000)] {
        folder.write("file", &old);
        shell(&folder, "ln -f file hard").success();
        folder.run("terms qubit --order 40 --max-terms 100 -o hard").refusal();
        assert_eq!(folder.read("file"), old);
        folder.run("terms qubit -o hard").success();
        assert_eq!(folder.read("file"), terms);
    }
    shell(&folder, "ln -s new soft; dysongen example qubit -o soft; chmod 640 new; dysongen terms qubit -o soft")
        .success();
    let mode = folder.path("new").metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((folder.path("soft").is_symlink(), mode), (true, 0o640));
    assert_contains(
        &shell(&folder, "chmod 444 new; dysongen show qubit -o new").refusal(),
        &["can't write new"],
    );
    assert_eq!((folder.read("new"), folder.names().len()), (terms, 4));
}
