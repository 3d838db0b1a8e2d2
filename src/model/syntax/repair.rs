//! Mends a line that the TOML or JSON parser has refused, where it can mean only one thing.

use crate::language::is_name;

/// Undoes what a word processor does to quotes, spaces and minus signs, and drops the within of a
/// pasted block.
pub fn mend_typography(line: &str) -> Option<String> {
    if line.starts_with("```") {
        return Some(String::new());
    }
    let plain = |character| match character {
        '“' | '”' | '„' | '‟' | '«' | '»' | '″' => Some('"'),
        '‘' | '’' | '‚' => Some('\''),
        '−' | '–' => Some('-'),
        '\u{200b}' | '\u{feff}' => None,
        _ if character.is_whitespace() && !character.is_ascii() => Some(' '),
        _ => Some(character),
    };
    let mended: String = line.chars().filter_map(plain).collect();
    (mended != line).then_some(mended)
}

/// Adds the quotes that TOML wants around `ω₀` as a key, `2*pi*5` as a value, or `\omega` as a
/// string.
pub fn mend_toml_line(line: &str) -> Option<String> {
    let needs_quotes = |name: &str| !name.is_ascii() && is_name(name);
    let header =
        line.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.split_once('.'));
    if let Some((table, name)) = header.filter(|(_, name)| needs_quotes(name)) {
        return Some(format!("[{table}.\"{name}\"]"));
    }
    let (key, value) = line.split_once('=')?;
    let key = key.trim();
    let value = value.trim();
    if needs_quotes(key) {
        return Some(format!("\"{key}\" = {value}"));
    }
    if !is_name(key.trim_matches(['"', '\''])) {
        return None;
    }
    if let Some((inner, rest)) = value.strip_prefix('"').and_then(|rest| rest.split_once('"')) {
        let is_latex = inner.contains('\\') && !inner.contains('\'');
        return is_latex.then(|| format!("{key} = '{inner}'{rest}"));
    }
    let bare = value.split('#').next()?.trim();
    let is_expression =
        !bare.is_empty() && !bare.starts_with(['[', '{']) && !bare.contains(['"', '\'', '=', '\\']);
    (is_expression && bare.parse::<i64>().map_or(true, |number| number.to_string() != bare))
        .then(|| format!("{key} = \"{bare}\""))
}
