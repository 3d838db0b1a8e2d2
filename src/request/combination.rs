//! Finds the states that a combination of energies names.

use std::ops::Range;

use crate::diagnostics::{Error, Result};
use crate::language::continues_name;

/// The place of each `E(…)`, and the state in it.
pub fn named_energies(text: &str) -> Result<Vec<(Range<usize>, &str)>> {
    let mut found: Vec<(Range<usize>, &str)> = Vec::new();
    for (at, _) in text.match_indices("E(") {
        let is_inside = found.last().is_some_and(|(last, _)| at < last.end);
        if !is_inside
            && !text[..at].trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(continues_name)
        {
            let (state, _) = text[at + 2..]
                .split_once(')')
                .ok_or_else(|| unreadable_combination("has an `E(` that is not closed"))?;
            found.push((at..at + state.len() + 3, state.trim()));
        }
    }
    if found.is_empty() { Err(unreadable_combination("names no energy")) } else { Ok(found) }
}

pub fn unreadable_combination(fault: &str) -> Error {
    Error::request(format!("Options::combine {fault}"))
        .help("write a sum such as `E(1,1) - E(1,0) - E(0,1) + E(0,0)`")
}

pub fn combined_states(text: &str) -> Result<Vec<String>> {
    Ok(named_energies(text)?.into_iter().map(|(_, state)| state.into()).collect())
}
