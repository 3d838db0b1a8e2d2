//! Spellings of names: Greek letters, subscripts, and the nearest match to a typo.

use unicode_normalization::UnicodeNormalization;

/// The Greek letters that have a LaTeX command of the same name.
#[rustfmt::skip]
pub const GREEK: [(char, &str); 34] = [
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "epsilon"), ('ζ', "zeta"), ('η', "eta"),
    ('θ', "theta"), ('ι', "iota"), ('κ', "kappa"), ('λ', "lambda"), ('μ', "mu"), ('ν', "nu"), ('ξ', "xi"),
    ('π', "pi"), ('ρ', "rho"), ('σ', "sigma"), ('τ', "tau"), ('υ', "upsilon"), ('φ', "phi"), ('χ', "chi"),
    ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"),
    ('Π', "Pi"), ('Σ', "Sigma"), ('Υ', "Upsilon"), ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"),
];

/// Letters with a shape and a LaTeX command of their own, which Unicode's normal form would turn
/// into others.
pub const VARIANTS: [(char, &str); 7] = [
    ('ϖ', "varpi"),
    ('ϑ', "vartheta"),
    ('ϱ', "varrho"),
    ('ς', "varsigma"),
    ('ℓ', "ell"),
    ('ℏ', "hbar"),
    ('ħ', "hbar"),
];

pub fn is_superscript(character: char) -> bool {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".contains(character)
}

pub fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

pub fn continues_name(character: char) -> bool {
    starts_name(character)
        || character.is_ascii_digit()
        || ('₀'..='₉').contains(&character)
        || unicode_normalization::char::is_combining_mark(character)
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The name with its Greek letters spelled out and its subscripts on the line: `ω₀` gives `omega0`.
pub fn spelled_out(name: &str) -> String {
    let mut spelling = String::new();
    for character in name.nfkc() {
        match GREEK.iter().find(|(letter, _)| *letter == character) {
            Some((_, word)) => spelling += word,
            None if character == 'ħ' => spelling += "hbar",
            None => spelling.push(character),
        }
    }
    spelling
}

/// A name's letter or word and its subscript, both spelled out: `omega0`, `ω₀` and `omega_0` give
/// `omega` and `0`.
pub fn split_subscript(name: &str) -> (String, String) {
    let as_shaped = |letter: char| {
        VARIANTS
            .iter()
            .find(|(own, _)| *own == letter)
            .map_or(letter.into(), |(_, word)| word.to_string())
    };
    let spelling = spelled_out(&name.chars().map(as_shaped).collect::<String>());
    let greek = GREEK
        .iter()
        .chain(&VARIANTS)
        .map(|(_, word)| *word)
        .find(|word| spelling.starts_with(word));
    // `omegad` and `ωd` have a subscript, and `pin` has none.
    let is_subscripted =
        |word: &&str| (word.len() > 3 || !name.is_ascii()) && spelling.len() <= word.len() + 2;
    let (base, subscript) = match (spelling.split_once('_'), greek.filter(is_subscripted)) {
        (Some((base, subscript)), _) if !base.is_empty() && !subscript.is_empty() => {
            (base, subscript)
        }
        (None, Some(word)) => spelling.split_at(word.len()),
        _ => spelling.split_at(spelling.trim_end_matches(|c: char| c.is_ascii_digit()).len()),
    };
    (base.into(), subscript.into())
}

/// The candidate that `name` most likely is a slip for.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let spelling: String = spelled_out(name).chars().take(64).collect();
    let distance = |candidate: &str| {
        let other: String = spelled_out(candidate).chars().take(64).collect();
        let loose = strsim::damerau_levenshtein(&spelling.to_lowercase(), &other.to_lowercase());
        (loose, strsim::damerau_levenshtein(&spelling, &other))
    };
    let best = candidates
        .into_iter()
        .map(|candidate| (distance(candidate), candidate))
        .min_by_key(|(far, _)| *far)?;
    (best.0.0
        <= spelling.chars().count().div_ceil(3).min(spelling.chars().count().saturating_sub(1)))
    .then_some(best.1)
}

/// "did you mean …?", or else a list of the first candidates.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LISTED: usize = 12;
    let candidates: Vec<&str> = candidates.into_iter().collect();
    if let Some(near) = nearest(name, candidates.iter().copied()) {
        return Some(format!("did you mean `{near}`?"));
    }
    let more = if candidates.len() > LISTED { ", …" } else { "" };
    (!candidates.is_empty()).then(|| {
        format!("there are: {}{more}", candidates[..candidates.len().min(LISTED)].join(", "))
    })
}

/// `wanted`, with underscores added until it is not taken.
pub fn unused(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    while taken(&name) {
        name.push('_');
    }
    name
}
