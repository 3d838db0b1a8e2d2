//! TOML or JSON as one tree that keeps its places, and its numbers as they were typed.

use std::fmt;

use num_complex::Complex64;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::de::{DeTable, DeValue};

use super::repair::{mend_toml_line, mend_typography};
use crate::diagnostics::{Result, Span, Text};

/// A model needs five levels; anything deeper is not read.
const DEEPEST: usize = 8;
/// Each repair parses the file again, so the repairs get this many bytes of parsing in all.
const REPAIR_BYTES: usize = 64 << 20;

#[derive(Debug)]
pub struct Item {
    pub value: DocumentValue,
    pub span: Span,
}

#[derive(Debug)]
pub enum DocumentValue {
    Text(String),
    Number(String),
    List(Vec<Item>),
    Table(Vec<(Text, Item)>),
    /// The rows of a matrix from memory.
    Numbers(Vec<Vec<Complex64>>),
    Other,
}

impl Item {
    /// A string, or a number as it was typed.
    pub fn text(&self, what: &str) -> Result<Text> {
        match &self.value {
            DocumentValue::Text(value) | DocumentValue::Number(value) => {
                Ok(Text { value: value.clone(), span: self.span.clone() })
            }
            _ => Err(self.span.error(format!("{what} must be a string or a number"))),
        }
    }

    /// One text, or a list of them.
    pub fn texts(&self, what: &str) -> Result<Vec<Text>> {
        match &self.value {
            DocumentValue::List(items) => {
                items.iter().map(|item| item.text(&format!("each entry of {what}"))).collect()
            }
            DocumentValue::Table(_) | DocumentValue::Numbers(_) | DocumentValue::Other => {
                Err(self.span.error(format!("{what} must be a string, or a list of strings")))
            }
            _ => Ok(vec![self.text(what)?]),
        }
    }

    pub fn list(&self, what: &str) -> Result<&[Item]> {
        match &self.value {
            DocumentValue::List(items) => Ok(items),
            _ => Err(self.span.error(format!("{what} must be a list"))),
        }
    }

    pub fn table(&self, what: &str) -> Result<&[(Text, Item)]> {
        match &self.value {
            DocumentValue::Table(entries) => Ok(entries),
            _ => Err(self.span.error(format!("{what} must be a table of names and values"))),
        }
    }
}

/// Parses a file, mending on the way the slips that have one meaning.
pub fn parse_document(name: &str, text: &str) -> Result<Item> {
    let is_json = text.trim_start().starts_with('{') || text.trim_start().starts_with("```json");
    let mut file = Span::file(name, text);
    let mut repairs_left = (REPAIR_BYTES / (text.len() + 1)).min(2000);
    loop {
        let (message, place) = match if is_json { parse_json(&file) } else { parse_toml(&file) } {
            Ok(item) => return Ok(item),
            Err(fault) => fault,
        };
        let (number, line, _) = place.first_line();
        let mended = mend_typography(line).or_else(|| mend_toml_line(line).filter(|_| !is_json));
        match mended.filter(|_| repairs_left > 0) {
            Some(mended) => {
                let mut lines: Vec<&str> = file.text().split('\n').collect();
                lines[number - 1] = &mended;
                file = Span::file(name, lines.join("\n"));
                repairs_left -= 1;
            }
            None => {
                return Err(place.error(format!(
                    "this is not valid {}: {message}",
                    if is_json { "JSON" } else { "TOML" }
                )));
            }
        }
    }
}

type SyntaxFault = (String, Span);

fn parse_toml(file: &Span) -> Result<Item, SyntaxFault> {
    // The first error in the file is the one to mend; later ones may only follow from it.
    let (table, errors) = DeTable::parse_recoverable(file.text());
    match errors.iter().min_by_key(|error| error.span().map_or(usize::MAX, |span| span.start)) {
        Some(error) => {
            Err((error.message().to_owned(), file.with_range(error.span().unwrap_or(0..0))))
        }
        None => {
            Ok(Item { value: toml_table(file, table.get_ref(), 0), span: file.with_range(0..0) })
        }
    }
}

fn toml_table(file: &Span, table: &DeTable, depth: usize) -> DocumentValue {
    let entry = |(key, value): (&toml::Spanned<toml::de::DeString>, _)| {
        (
            Text { value: key.get_ref().to_string(), span: file.with_range(key.span()) },
            toml_item(file, value, depth + 1),
        )
    };
    DocumentValue::Table(table.iter().map(entry).collect())
}

fn toml_item(file: &Span, item: &toml::Spanned<DeValue>, depth: usize) -> Item {
    let value = match item.get_ref() {
        _ if depth > DEEPEST => DocumentValue::Other,
        DeValue::String(text) => DocumentValue::Text(text.to_string()),
        DeValue::Integer(number) if number.radix() == 10 => {
            DocumentValue::Number(number.as_str().to_owned())
        }
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map_or(DocumentValue::Other, |n| DocumentValue::Number(n.to_string())),
        DeValue::Float(number) => DocumentValue::Number(number.as_str().to_owned()),
        DeValue::Array(items) => {
            DocumentValue::List(items.iter().map(|item| toml_item(file, item, depth + 1)).collect())
        }
        DeValue::Table(table) => toml_table(file, table, depth),
        DeValue::Boolean(_) | DeValue::Datetime(_) => DocumentValue::Other,
    };
    Item { value, span: file.with_range(item.span()) }
}

fn parse_json(file: &Span) -> Result<Item, SyntaxFault> {
    let text = file.text();
    let root = serde_json::from_str(text).map_err(|error| {
        let line_start: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = line_start + error.column().saturating_sub(1);
        (json_message(&error), file.with_range(at..at + 1))
    })?;
    json_item(file, root, 0)
}

fn json_message(error: &serde_json::Error) -> String {
    error.to_string().split(" at line ").next().unwrap_or_default().to_owned()
}

fn json_item(file: &Span, raw: &RawValue, depth: usize) -> Result<Item, SyntaxFault> {
    let text = raw.get();
    // A raw value borrows from the file, so its address gives its place.
    let start = text.as_ptr().addr() - file.text().as_ptr().addr();
    let span = file.with_range(start..start + text.len());
    let fault = |error| (json_message(&error), span.clone());
    let value = match text.as_bytes().first() {
        _ if depth > DEEPEST => DocumentValue::Other,
        Some(b'"') => DocumentValue::Text(serde_json::from_str(text).map_err(fault)?),
        Some(b'-' | b'0'..=b'9') => DocumentValue::Number(text.to_owned()),
        Some(b'[') => {
            let items: Vec<&RawValue> = serde_json::from_str(text).map_err(fault)?;
            DocumentValue::List(
                items
                    .into_iter()
                    .map(|item| json_item(file, item, depth + 1))
                    .collect::<Result<_, _>>()?,
            )
        }
        Some(b'{') => {
            let mut entries = Vec::new();
            for (key, value) in serde_json::from_str::<Members>(text).map_err(fault)?.0 {
                let Item { value: DocumentValue::Text(name), span } = json_item(file, key, depth)?
                else {
                    continue;
                };
                entries.push((Text { value: name, span }, json_item(file, value, depth + 1)?));
            }
            DocumentValue::Table(entries)
        }
        _ => DocumentValue::Other,
    };
    Ok(Item { value, span })
}

/// A JSON object's members, in order and with any repeats.
#[derive(Default)]
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
