//! Reads a model from text, a file or the built-in examples.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::checked::Model;
use super::examples::EXAMPLES;
use super::schema::read_model;
use super::syntax::{
    Decoded, DocumentValue, Item, decode, parse_document, read_file, read_limited,
};
use crate::diagnostics::{Error, Result, Text, limits};
use crate::language::suggestion;

type Locate<'a> = &'a dyn Fn(&str) -> PathBuf;

impl Model {
    /// Reads a model from TOML or JSON text. Matrix files are sought from the current folder.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), "<model>")
    }

    /// Reads a model from a stream, which messages call `origin`. Matrix files are sought from the
    /// current folder.
    pub fn read(reader: impl Read, origin: &str) -> Result<Self> {
        Self::read_relocated(reader, origin, |file| file.into())
    }

    /// Reads a model whose matrix and signal files have moved. `locate` gets each path as the model
    /// has it, and says where that file is now.
    pub fn read_relocated(
        reader: impl Read,
        origin: &str,
        locate: impl Fn(&str) -> PathBuf,
    ) -> Result<Self> {
        let bytes = read_limited(reader, origin, limits::FILE_BYTES)?;
        Self::from_bytes(&bytes, origin, Path::new(""), &locate)
    }

    /// Reads a model file. Matrix files are sought from its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = read_file(path, limits::FILE_BYTES)?;
        let folder = path.parent().unwrap_or(path);
        Self::from_bytes(&bytes, &path.display().to_string(), folder, &|file| file.into())
    }

    /// A built-in example, such as `qubit`.
    pub fn example(name: &str) -> Result<Self> {
        Self::read(Self::example_text(name)?.as_bytes(), name)
    }

    /// The model file of a built-in example.
    pub fn example_text(name: &str) -> Result<&'static str> {
        let found = EXAMPLES.iter().find(|(known, _)| *known == name);
        found.map(|(_, text)| *text).ok_or_else(|| {
            Error::request(format!("`{name}` is no file and no built-in example"))
                .maybe_help(suggestion(name, Self::examples()))
        })
    }

    /// The names of the built-in examples.
    pub fn examples() -> impl Iterator<Item = &'static str> {
        EXAMPLES.iter().map(|(name, _)| *name)
    }

    fn from_bytes(bytes: &[u8], origin: &str, folder: &Path, locate: Locate) -> Result<Self> {
        let Decoded { text, warning } = decode(bytes, origin)?;
        let model = parse_document(origin, &text).and_then(|mut document| {
            relocate_files(&mut document, locate);
            read_model(&document, origin, folder)
        });
        let mut model = model.map_err(|error| error.maybe_help(warning.clone()))?;
        model.warnings.extend(warning);
        Ok(model)
    }
}

/// Replaces the `file` of each operator and signal. No other table lies as deep as theirs, so a
/// parameter that is named `file` is left alone.
fn relocate_files(document: &mut Item, locate: Locate) {
    let definitions = entries(document).iter_mut().flat_map(|(_, section)| entries(section));
    for (key, item) in definitions.flat_map(|(_, definition)| entries(definition)) {
        if let DocumentValue::Text(path) | DocumentValue::Number(path) = &mut item.value
            && key.value.replace('_', "").eq_ignore_ascii_case("file")
        {
            *path = locate(path).to_string_lossy().into_owned();
        }
    }
}

/// The keys and values of a table. Any other item has none.
fn entries(item: &mut Item) -> &mut [(Text, Item)] {
    match &mut item.value {
        DocumentValue::Table(entries) => entries,
        _ => &mut [],
    }
}
