//! What the title of one column says.

use unicode_normalization::UnicodeNormalization;

use super::unit::{Dimension, Unit};

#[rustfmt::skip]
const TIMES: [&str; 16] = [
    "t", "ts", "time", "times", "tlist", "timestamp", "zeit", "temps", "tiempo", "tempo", "tijd",
    "tid", "czas", "время", "时间", "時間",
];
/// What may stand beside one of `TIMES` in the title of the times. `time step` is no such title.
#[rustfmt::skip]
const BESIDE_TIME: [&str; 12] = [
    "in", "axis", "tags", "stamp", "points", "list", "values", "grid", "elapsed", "relative",
    "real", "sample",
];
/// These title the times only where nothing else does.
const LIKE_TIME: [&str; 4] = ["x", "tau", "τ", "delay"];

#[rustfmt::skip]
const MAGNITUDES: [&str; 17] = [
    "amp", "amps", "ampl", "amplitude", "amplitudes", "amplitud", "mag", "magnitude", "abs", "mod",
    "modulus", "betrag", "env", "envelope", "voltage", "rabi", "strength",
];
const VALUES: [&str; 6] = ["value", "values", "val", "signal", "field", "current"];
const CHANNELS: [&str; 3] = ["ch", "chan", "channel"];
/// These are a magnitude only beside a phase.
const LIKE_MAGNITUDE: [&str; 8] = ["a", "r", "e", "v", "g", "omega", "ω", "rho"];
#[rustfmt::skip]
const PHASES: [&str; 12] =
    ["phase", "phases", "fase", "ph", "phi", "φ", "ϕ", "theta", "θ", "arg", "angle", "argument"];

/// The words for each part, from the surest on: `Im x` is an imaginary part.
const REAL_PARTS: [&[&str]; 2] = [&["re", "real", "inphase"], &["i", "x"]];
const IMAGINARY_PARTS: [&[&str]; 2] = [&["im", "imag", "imaginary", "quadrature"], &["q", "y"]];
/// Brackets after these hold an argument, and no unit.
const FUNCTIONS: [&str; 7] = ["re", "im", "real", "imag", "abs", "arg", "angle"];

/// These title an index only if their column counts.
#[rustfmt::skip]
const COUNTERS: [&str; 16] = [
    "n", "i", "j", "k", "no", "nr", "num", "number", "id", "row", "sample", "samples", "point",
    "step", "sequence", "level",
];
/// Programs number their columns after these, as in `V1` and `Unnamed: 1`.
const PLACEHOLDERS: [&str; 5] = ["unnamed", "v", "var", "col", "column"];

#[derive(Clone, Copy, PartialEq)]
pub enum ValuePart {
    Real,
    Imaginary,
}

#[derive(Clone, Default)]
pub struct Title {
    pub text: String,
    pub unit: Option<Unit>,
    /// In lower case, and without what stands in brackets.
    words: Vec<String>,
    /// The words in brackets, unless they are the unit.
    asides: Vec<String>,
}

impl Title {
    pub fn new(text: &str) -> Self {
        // The normal form has plain brackets for the full-width ones.
        let text: String = text.nfkc().collect();
        let text = text.trim();
        let (name, aside, unit) = match text.find(['(', '[']) {
            Some(at) => {
                let (name, aside) = text.split_at(at);
                (name, aside, bracketed_unit(name, aside))
            }
            None => {
                let (name, unit) = trailing_unit(text);
                (name, "", unit)
            }
        };
        Self { text: text.into(), unit, words: words(name), asides: words(aside) }
    }

    fn has_any(&self, list: &[&str]) -> bool {
        self.words.iter().chain(&self.asides).any(|word| list.contains(&word.as_str()))
    }

    fn is_one_of(&self, list: &[&str]) -> bool {
        !self.words.is_empty() && self.words.iter().all(|word| list.contains(&word.as_str()))
    }

    fn dimension(&self) -> Option<Dimension> {
        self.unit.as_ref().map(|unit| unit.dimension)
    }

    pub fn is_time(&self) -> bool {
        let is_time = |word: &String| TIMES.contains(&word.as_str());
        let is_beside = |word: &String| BESIDE_TIME.contains(&word.as_str());
        // `T` and `t1` are as often a transmission or a lifetime.
        let is_numbered = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
        let is_symbol =
            self.text == "T" || self.text.strip_prefix(['t', 'T']).is_some_and(is_numbered);
        let names_time = self.words.iter().any(is_time)
            && self.words.iter().all(|word| is_time(word) || is_beside(word));
        names_time && !is_symbol || self.words == ["x", "axis"]
    }

    /// Whether this has a word for time among others, as `Time since start` has.
    pub fn mentions_time(&self) -> bool {
        self.words.len() > 1
            && self.words.iter().any(|word| word.len() > 1 && TIMES.contains(&word.as_str()))
    }

    /// Whether this titles the times where nothing else does.
    pub fn may_be_time(&self) -> bool {
        let has_time_word = self.words.iter().any(|word| TIMES.contains(&word.as_str()));
        let is_hinted = has_time_word
            || self.is_one_of(&LIKE_TIME)
            || self.dimension() == Some(Dimension::Time);
        self.is_time() || is_hinted && !self.is_value()
    }

    /// Whether this titles a value, or a part of one, and so cannot title the times.
    pub fn is_value(&self) -> bool {
        let has_word = [&MAGNITUDES[..], &VALUES, &CHANNELS, REAL_PARTS[0], IMAGINARY_PARTS[0]]
            .iter()
            .any(|list| self.has_any(list));
        let has_unit = matches!(self.dimension(), Some(Dimension::Size | Dimension::Frequency))
            && self.text != "A";
        let is_value = has_word || has_unit || self.is_phase() || self.is_one_of(&["y", "q"]);
        is_value && !self.is_time()
    }

    pub fn is_channel(&self) -> bool {
        self.has_any(&CHANNELS)
    }

    pub fn part(&self) -> Option<ValuePart> {
        let mut ranks = REAL_PARTS.iter().zip(IMAGINARY_PARTS);
        ranks.find_map(|(real, imaginary)| match (self.has_any(real), self.has_any(imaginary)) {
            (true, false) => Some(ValuePart::Real),
            (false, true) => Some(ValuePart::Imaginary),
            _ => None,
        })
    }

    /// Whether this says in so many words that it is an imaginary part.
    pub fn is_imaginary(&self) -> bool {
        self.has_any(IMAGINARY_PARTS[0])
    }

    pub fn is_phase(&self) -> bool {
        let is_bare_angle =
            self.words.is_empty() && matches!(self.dimension(), Some(Dimension::Angle(_)));
        let is_part = self.has_any(REAL_PARTS[0]) || self.has_any(IMAGINARY_PARTS[0]);
        is_bare_angle || self.has_any(&PHASES) && !is_part
    }

    /// Whether this says in so many words that it is a magnitude.
    pub fn names_magnitude(&self) -> bool {
        self.has_any(&MAGNITUDES)
    }

    /// Whether this is a magnitude, given that it stands beside a phase.
    pub fn is_magnitude(&self) -> bool {
        let is_named =
            self.names_magnitude() || self.is_one_of(&LIKE_MAGNITUDE) || self.text.starts_with('|');
        let is_whole_value = self.part().is_none()
            && (self.has_any(&VALUES) || self.words.is_empty() && self.is_value());
        (is_named || is_whole_value) && !self.is_phase()
    }

    /// Whether this is how pandas or R titles an index.
    pub fn is_index(&self) -> bool {
        let text = self.text.to_lowercase();
        ["", "#", "index", "idx"].contains(&text.as_str()) || text.starts_with("unnamed: 0")
    }

    pub fn may_be_index(&self) -> bool {
        self.is_index() || self.is_one_of(&COUNTERS) || self.has_any(&["index"])
    }

    /// Whether this only numbers its column, or is blank.
    pub fn is_nameless(&self) -> bool {
        let name = self.text.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_numbered = name.len() < self.text.len();
        let name = name.trim_end_matches([' ', ':', '_']).to_lowercase();
        name.is_empty() || is_numbered && PLACEHOLDERS.contains(&name.as_str())
    }

    pub fn is_known(&self) -> bool {
        self.may_be_time() || self.is_value() || self.is_index()
    }
}

/// The unit of `t (ns)` or `f(t) [mV]`.
fn bracketed_unit(name: &str, aside: &str) -> Option<Unit> {
    let start = aside.rfind(['(', '['])?;
    let is_first = start == 0;
    if is_first && FUNCTIONS.contains(&name.to_lowercase().as_str()) {
        return None;
    }
    let Some(inside) = aside[start..].strip_suffix([')', ']']) else {
        return trailing_unit(aside).1;
    };
    let unit = Unit::new(inside);
    let before = if is_first { name } else { &aside[..start] };
    let is_set_off = before.is_empty() || before.ends_with(' ') || inside.starts_with('[');
    let remark = Title { words: words(inside), ..Title::default() };
    let is_remark = remark.may_be_time() || remark.is_value() || remark.part().is_some();
    (unit.dimension != Dimension::Unknown || is_set_off && !is_remark).then_some(unit)
}

/// The name and the unit of `t_ns`, `t/ns`, `time in ns`, `phase°` or a bare `ns`.
fn trailing_unit(text: &str) -> (&str, Option<Unit>) {
    if let Some(name) = text.strip_suffix('°') {
        return (name, Unit::known("°"));
    }
    let (name, last) = text.rsplit_once(['_', '/', ' ', '-', '.']).unwrap_or(("", text));
    match Unit::known(last) {
        // A bare `A` or `V` may be a name as well.
        Some(unit) if name.is_empty() && last.len() == 1 => (text, Some(unit)),
        Some(unit) => (name, Some(unit)),
        None => (text, None),
    }
}

/// The words of a text in lower case. `realPart` is two, and `in-phase` is one.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for character in text.chars() {
        if previous.is_lowercase() && character.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if character.is_alphabetic() { character } else { ' ' });
        previous = character;
    }
    let joined = format!(" {}", spaced.to_lowercase()).replace(" in phase", " inphase");
    joined.split_whitespace().map(String::from).collect()
}

/// How two columns make one value.
#[derive(Clone, Copy, PartialEq)]
pub enum ValueForm {
    /// The real and the imaginary part.
    Cartesian,
    /// The magnitude and the phase.
    Polar,
}

/// The two of some titles that make one value, in the order that their form names them.
pub fn find_pair(titles: &[&Title]) -> Option<(ValueForm, [usize; 2])> {
    let only = |test: &dyn Fn(&Title) -> bool| {
        let mut found = (0..titles.len()).filter(|&at| test(titles[at]));
        found.next().filter(|_| found.next().is_none())
    };
    let real = only(&|title| title.part() == Some(ValuePart::Real));
    let imaginary = only(&|title| title.part() == Some(ValuePart::Imaginary));
    let cartesian = real.zip(imaginary).map(|pair| (ValueForm::Cartesian, pair.into()));
    let magnitude = only(&Title::is_magnitude);
    let polar = magnitude.zip(only(&Title::is_phase)).map(|pair| (ValueForm::Polar, pair.into()));
    // Of just two titles, `x: amplitude` and `y: phase` are polar. Among more, the parts are exact.
    if titles.len() == 2 { polar.or(cartesian) } else { cartesian.or(polar) }
}
