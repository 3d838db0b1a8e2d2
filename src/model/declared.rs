//! The names that a model declares.

use indexmap::IndexMap;

use super::site::Declaration;
use crate::diagnostics::{Error, Result};
use crate::language::{FUNCTIONS, RESERVED, Vocabulary, spelled_out, suggestion, usual_name};

/// The declared names. `ω₀` and `omega0` find each other, unless both are declared.
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub declarations: IndexMap<String, Declaration>,
    /// Each name, and whether it is a matrix.
    values: IndexMap<String, bool>,
    spellings: IndexMap<String, Option<String>>,
}

impl Names {
    pub fn declare_value(&mut self, name: &str, is_matrix: bool) -> bool {
        self.spellings
            .entry(spelled_out(name))
            .and_modify(|clash| *clash = None)
            .or_insert(Some(name.into()));
        self.values.insert(name.into(), is_matrix).is_none()
    }

    /// The declared spelling of a parameter's or an operator's name.
    pub fn resolve(&self, name: &str) -> Option<&str> {
        let exact = self.values.get_key_value(name).map(|(declared, _)| declared.as_str());
        exact.or_else(|| self.spellings.get(&spelled_out(name))?.as_deref())
    }

    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    pub fn declaration(&self, name: &str) -> Result<&Declaration> {
        self.declarations.get(name).ok_or_else(|| {
            Error::model(format!("unknown site `{name}`"))
                .maybe_help(suggestion(name, self.declarations.keys().map(String::as_str)))
        })
    }
}

impl Vocabulary for Names {
    fn is_value(&self, name: &str) -> bool {
        RESERVED.contains(&name) || self.resolve(name).is_some()
    }

    fn is_site(&self, name: &str) -> bool {
        self.declarations.contains_key(name)
    }

    fn is_call(&self, name: &str, argument: Option<&str>) -> bool {
        let is_matrix = self.resolve(name).is_some_and(|name| self.values[name]);
        let takes_site = is_matrix || usual_name(name).is_some();
        let on_site =
            argument.is_some_and(|site| self.is_site(site) && (takes_site || !self.is_value(site)));
        on_site || FUNCTIONS.contains(&name)
    }
}
