//! Reads the values of flags.

use std::path::PathBuf;

use dysongen::{Format, Order};

pub fn format(
    names: &'static [&'static str],
) -> impl clap::builder::TypedValueParser<Value = Format> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(names).map(|name| match name.as_str() {
        "json" => Format::Json,
        "csv" => Format::Csv,
        "dot" => Format::Dot,
        "svg" => Format::Svg,
        "sympy" => Format::Sympy,
        _ => Format::Text,
    })
}

pub fn order(text: &str) -> Result<Order, &'static str> {
    if text == "any" {
        Ok(Order::Any)
    } else {
        count(text).map(Order::Through).map_err(|_| "give a whole number, or `any`")
    }
}

/// A whole number, which may be written `5e7`.
pub fn count(text: &str) -> Result<usize, &'static str> {
    let number = text
        .replace('_', "")
        .parse::<f64>()
        .ok()
        .filter(|number| *number >= 0.0 && number.fract() == 0.0);
    number.map(|number| number as usize).ok_or("give a whole number")
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("write a name, `=`, and the value")
}

pub fn expansion(text: &str) -> Result<(String, i32), &'static str> {
    let parts = text.split_once(':');
    let parsed =
        parts.and_then(|(name, power)| Some((name.trim().into(), power.trim().parse().ok()?)));
    parsed.ok_or("write a name, `:`, and the highest power, as in omega:2")
}

pub fn infinity(text: &str) -> Result<String, &'static str> {
    match text.trim_start_matches('+').to_lowercase().as_str() {
        "inf" | "infinity" | "∞" => Ok("∞".into()),
        _ => Err(
            "a formula holds for a range of times: choose it with --at, or give `inf` for the limit",
        ),
    }
}

pub fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    if path.extension().is_none_or(|ending| ending.eq_ignore_ascii_case("svg")) {
        Ok(path)
    } else {
        Err("plots are SVG, so name the file FILE.svg")
    }
}
