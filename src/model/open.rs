//! Reads a model from text, a file or the built-in examples.

use std::io::Read;
use std::path::Path;

use super::checked::Model;
use super::decode::{Decoded, decode, read_file, read_limited};
use super::document::parse_document;
use super::examples::EXAMPLES;
use super::schema::read_model;
use crate::diagnostics::{Error, Result, limits};
use crate::language::suggestion;

impl Model {
    /// Reads a model from TOML or JSON text. Matrix files are sought from the current folder.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), "<model>")
    }

    /// Reads a model from a stream, which messages call `origin`. Matrix files are sought from the
    /// current folder.
    pub fn read(reader: impl Read, origin: &str) -> Result<Self> {
        Self::from_bytes(&read_limited(reader, origin, limits::FILE_BYTES)?, origin, Path::new(""))
    }

    /// Reads a model file. Matrix files are sought from its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = read_file(path, limits::FILE_BYTES)?;
        Self::from_bytes(&bytes, &path.display().to_string(), path.parent().unwrap_or(path))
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

    fn from_bytes(bytes: &[u8], origin: &str, folder: &Path) -> Result<Self> {
        let Decoded { text, warning } = decode(bytes, origin)?;
        let model = parse_document(origin, &text)
            .and_then(|document| read_model(&document, origin, folder));
        let mut model = model.map_err(|error| error.maybe_help(warning.clone()))?;
        model.warnings.extend(warning);
        Ok(model)
    }
}
