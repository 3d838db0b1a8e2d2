//! The docs are true: their models load, and their commands run and print what is shown.
//!
//! A block marked `file=NAME` is saved first. In a `console` block, a line `...` stands for any
//! lines.

#![cfg(unix)]

use std::path::Path;

use crate::support::{BINARY, Folder, finish, root, run_on};

/// Each fenced block's info string and body.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    text.split("\n```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
        .map(|(info, body)| (info.into(), format!("{body}\n")))
        .collect()
}

/// Runs a page, and gives the number of its commands.
fn follow(page: &str) -> usize {
    let (folder, mut count) = (Folder::new(), 0);
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    for (info, body) in blocks(page) {
        if let Some((_, name)) = info.split_once("file=") {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            folder.write(name, &body);
        } else if info == "toml" {
            run_on(&body, "show -").success();
        }
        for exchange in format!("\n{body}").split("\n$ ").skip(1).filter(|_| info == "console") {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let finished = finish(
                folder
                    .command("sh", "-c")
                    .arg(format!("{command} 2>&1"))
                    .env("PATH", &path)
                    .env_remove("CARGO_TARGET_DIR"),
                b"",
            );
            assert_eq!(
                finished.code,
                Some(i32::from(shown.starts_with("error"))),
                "{command}\n{}",
                finished.out
            );
            let mut rest = finished.out.as_str();
            for part in shown
                .split("...\n")
                .map(|part| part.trim_end().trim_end_matches("\n..."))
                .filter(|part| *part != "...")
            {
                rest = rest
                    .split_once(part)
                    .unwrap_or_else(|| panic!("{page}: `{command}` printed\n{}", finished.out))
                    .1;
            }
            count += 1;
        }
    }
    count
}

#[test]
fn the_manual_is_true() {
    for page in [
        "README.md",
        "docs/models.md",
        "docs/commands.md",
        "docs/combinations.md",
        "docs/method.md",
        "docs/shifts.md",
        "docs/approximations.md",
        "docs/pulses.md",
        "docs/observables.md",
    ] {
        assert!(follow(page) > 0, "{page}");
    }
}

#[test]
#[ignore = "needs Python and pdflatex"]
fn the_tutorial_works() {
    assert!(follow("docs/tutorial.md") > 5);
}
