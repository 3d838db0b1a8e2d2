//! Linear combinations of energies, such as `E(1,1) - E(1,0) - E(0,1) + E(0,0)`.

use std::ops::Range;

use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result, Text};
use crate::language::continues_name;
use crate::system::is_identically_zero;

const OPTION: &str = "Options::combine";

/// The place of each `E(…)`, and the state in it.
fn energies(text: &str) -> Result<Vec<(Range<usize>, &str)>> {
    let mut found: Vec<(Range<usize>, &str)> = Vec::new();
    for (at, _) in text.match_indices("E(") {
        let is_inside = found.last().is_some_and(|(last, _)| at < last.end);
        if !is_inside
            && !text[..at].trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(continues_name)
        {
            let (state, _) = text[at + 2..]
                .split_once(')')
                .ok_or_else(|| unreadable("has an `E(` that is not closed"))?;
            found.push((at..at + state.len() + 3, state.trim()));
        }
    }
    if found.is_empty() { Err(unreadable("names no energy")) } else { Ok(found) }
}

fn unreadable(fault: &str) -> Error {
    Error::request(format!("{OPTION} {fault}"))
        .help("write a sum such as `E(1,1) - E(1,0) - E(0,1) + E(0,0)`")
}

pub fn combined_states(text: &str) -> Result<Vec<String>> {
    Ok(energies(text)?.into_iter().map(|(_, state)| state.into()).collect())
}

/// The constant part, and the factor of each of `combined_states`.
pub fn factors(
    text: &str,
    value_of: impl Fn(&Text) -> Result<Scalar>,
) -> Result<(Scalar, Vec<Scalar>)> {
    let places = energies(text)?;
    let with = |energies: &[i64]| {
        let mut code = text.to_owned();
        for ((place, _), energy) in places.iter().zip(energies).rev() {
            code.replace_range(place.clone(), &format!("({energy})"));
        }
        value_of(&Text::standalone(OPTION, &code))
    };
    // The model language does the reading. What is linear is known from a point and its neighbours.
    let base: Vec<i64> = (2..).take(places.len()).map(|k| k * k * k).collect();
    let origin = with(&base)?;
    let slope = |at: usize| {
        let mut moved = base.clone();
        moved[at] += 1;
        Ok(&with(&moved)? - &origin)
    };
    let slopes: Vec<Scalar> = (0..places.len()).map(slope).collect::<Result<_>>()?;
    let linear = |point: &[i64]| -> Scalar {
        slopes.iter().zip(point).map(|(slope, &x)| slope * &x.into()).sum()
    };
    let (constant, far) =
        (&origin - &linear(&base), Vec::from_iter(base.iter().map(|x| 7 * x + 5)));
    if !is_identically_zero(&(&(&with(&far)? - &constant) - &linear(&far))) {
        return Err(unreadable("is not linear in the energies"));
    }
    Ok((constant, slopes))
}
