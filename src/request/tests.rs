//! The manual's table of what goes together is this folder's table.

use super::feature::Feature;
use super::table::{CONFLICTS, REQUIREMENTS};
use crate::diagnostics::with_flags;

/// The page's last section begins with this.
const HEADING: &str = "## What does not go together\n";

fn names(features: &[Feature]) -> String {
    let in_code =
        |word: &str| if word.starts_with("--") { format!("`{word}`") } else { word.into() };
    let name = |feature: &Feature| {
        with_flags(feature.name()).split(' ').map(in_code).collect::<Vec<_>>().join(" ")
    };
    features.iter().map(name).collect::<Vec<_>>().join("; ")
}

fn section() -> String {
    let mut text = format!(
        "{HEADING}\nNothing in the first column of a row goes with anything in its second column.\n\n"
    );
    text += "| this | does not go with | because |\n|---|---|---|\n";
    for conflict in CONFLICTS {
        let unless = conflict.unless.map(|excuse| format!(", unless {}", excuse.name()));
        let [these, those] = [conflict.these, conflict.those].map(names);
        let reason = with_flags(conflict.reason).replace("--time", "`--time`");
        text += &format!("| {these} | {those}{} | {reason} |\n", unless.unwrap_or_default());
    }
    text += "\nSome options are of use only with something else. In `emit latex`, `--show` chooses that part.\n\n";
    text += "| this | works only with |\n|---|---|\n";
    for requirement in REQUIREMENTS {
        text +=
            &format!("| {} | {} |\n", names(&[requirement.feature]), names(&[requirement.needed]));
    }
    text
}

#[test]
fn the_manual_has_the_generated_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/combinations.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (before, _) = page.split_once(HEADING).unwrap();
    let right = format!("{before}{}", section());
    if std::env::var_os("DYSONGEN_REWRITE").is_some() {
        std::fs::write(path, right).unwrap();
    } else {
        assert!(
            page == right,
            "docs/combinations.md is stale: run `DYSONGEN_REWRITE=1 cargo test generated`"
        );
    }
}
