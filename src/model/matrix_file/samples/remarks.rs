//! Warnings from the lines above the samples that are no header, but speak of units or of a phase.

use super::header::HeaderLine;
use super::reading::SampleFile;
use super::title::{Title, words};
use super::unit::{Dimension, Unit};

/// A word is a unit only after one of these. `20 ns` is the size of something, and `fs` is a name.
const BEFORE_UNIT: [&str; 6] = [" in ", "(", "[", "/", "_", ": "];

/// Warns of the units in remarks such as `# times in ns`, once for each dimension.
pub fn warn_of_loose_units<'a>(
    lines: impl Iterator<Item = &'a HeaderLine<'a>>,
    reading: &mut SampleFile,
) {
    let mut warned = Vec::new();
    for line in lines {
        for unit in named_units(line.text) {
            let is_angle = matches!(unit.dimension, Dimension::Angle(_));
            if is_angle || warned.contains(&unit.dimension) {
                continue;
            }
            if let Some(warning) = unit.warning(unit.dimension == Dimension::Time) {
                reading.warn(line.number, format!("this line suggests that {warning}"));
                warned.push(unit.dimension);
            }
        }
    }
}

fn named_units(text: &str) -> impl Iterator<Item = Unit> {
    let tails = BEFORE_UNIT.iter().flat_map(|mark| text.split(mark).skip(1));
    tails.filter_map(|tail| Unit::known(tail.split(|c: char| !c.is_alphanumeric()).next()?))
}

/// Warns where two untitled columns were read as parts, and a line speaks of a phase.
pub fn warn_of_loose_phase(lines: &[HeaderLine], reading: &mut SampleFile) {
    let names_phase =
        |line: &&HeaderLine| words(line.text).iter().any(|word| Title::new(word).is_phase());
    if let Some(line) = lines.iter().rfind(names_phase) {
        let message = "this line speaks of a phase, but the last two columns were read as real and imaginary parts; title them `re` and `im`, or `amplitude` and `phase`";
        reading.warn(line.number, message);
    }
}
