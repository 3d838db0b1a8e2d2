//! The keys of one table of a model file.

use indexmap::IndexMap;

use super::document::Item;
use crate::diagnostics::{Error, Result, Span, Text};
use crate::language::suggestion;

/// A table whose keys are all known, in any case.
pub struct Keys<'a> {
    pub items: IndexMap<&'static str, &'a Item>,
    span: &'a Span,
}

impl<'a> Keys<'a> {
    pub fn read(table: &'a Item, what: &str, known: &[&'static str]) -> Result<Self> {
        let mut items = IndexMap::new();
        for (key, item) in table.table(what)? {
            let spelling = key.value.to_lowercase().replace('_', "").replace('₀', "0");
            let Some(name) = known.iter().find(|name| **name == spelling) else {
                let help = match spelling.as_str() {
                    "h" | "hamiltonian" => {
                        Some("give the diagonal, static part as `h0`, and the rest as `v`".into())
                    }
                    _ => suggestion(&key.value, known.iter().copied()),
                };
                return Err(key
                    .span
                    .error(format!("unknown key `{}` in {what}", key.value))
                    .maybe_help(help));
            };
            if items.insert(*name, item).is_some() {
                return Err(key.span.error(format!("`{name}` is given twice")));
            }
        }
        Ok(Self { items, span: &table.span })
    }

    pub fn get(&self, key: &str) -> Option<&'a Item> {
        self.items.get(key).copied()
    }

    pub fn require(&self, key: &str, example: &str) -> Result<&'a Item> {
        self.get(key).ok_or_else(|| {
            // In TOML, a key that stands below a [header] belongs to that table.
            let mut nested = self.items.values().filter_map(|item| item.table("").ok()).flatten();
            match nested.find(|(name, _)| name.value.eq_ignore_ascii_case(key)) {
                Some((name, _)) => misplaced(name),
                None => self
                    .span
                    .error(format!("the key `{key}` is missing"))
                    .help(format!("for example, {key} = {example}")),
            }
        })
    }
}

pub fn misplaced(key: &Text) -> Error {
    key.span
        .error(format!("`{}` stands below a [header], so it is part of that table", key.value))
        .help("move it above the first [header]")
}
