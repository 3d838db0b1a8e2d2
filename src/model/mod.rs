//! A model file, read and parsed, with its expressions not yet given a meaning.

mod decode;
mod document;
mod examples;
mod matrix_file;
mod repair;
mod schema;
mod site;

use std::io::Read;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

pub use site::{Declaration, Kind, Site};

use crate::algebra::Scalar;
use crate::error::{Error, Result};
use crate::limits::FILE_BYTES;
use crate::names::{spelled_out, suggestion};
use crate::source::Text;
use crate::syntax::{Expression, Vocabulary};

/// A Hamiltonian H(t) = H0 + V(t), with its sites and parameters, as a model file gives it.
///
/// Reading a model finds mistakes of syntax. Mistakes of meaning can depend on [`Options::set`](crate::Options::set),
/// so they are found when the model is used.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) names: Names,
    pub(crate) sites: Vec<Site>,
    pub(crate) h0: Vec<Expression>,
    pub(crate) v: Vec<Expression>,
    pub(crate) from: Vec<Text>,
    /// In the order of the file.
    pub(crate) entries: IndexMap<String, Entry>,
    pub(crate) latex: IndexMap<String, String>,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
}

/// What a name in `symbols`, `[parameters]` or `[operators]` stands for.
#[derive(Clone, Debug)]
pub enum Entry {
    Symbol,
    Parameter(Expression),
    Operator(Expression),
    Matrix(Matrix),
}

#[derive(Clone, Debug)]
pub struct Matrix {
    pub declaration: Declaration,
    /// Where no site of an array is singled out, each use names one.
    pub site: Option<usize>,
    pub dimension: usize,
    /// Row by row.
    pub cells: Vec<Cell>,
    /// Real and imaginary parts smaller than this are dropped.
    pub chop: Option<Expression>,
}

#[derive(Clone, Debug)]
pub enum Cell {
    Number(Scalar),
    Expression(Expression),
}

/// The declared names. `ω₀` and `omega0` find each other, unless both are declared.
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub declarations: IndexMap<String, Declaration>,
    /// Each name, and whether it is a matrix.
    values: IndexMap<String, bool>,
    spellings: IndexMap<String, Option<String>>,
}

impl Names {
    fn declare_value(&mut self, name: &str, is_matrix: bool) -> bool {
        self.spellings.entry(spelled_out(name)).and_modify(|clash| *clash = None).or_insert(Some(name.into()));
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
        schema::RESERVED.contains(&name) || self.resolve(name).is_some()
    }

    fn is_site(&self, name: &str) -> bool {
        self.declarations.contains_key(name)
    }

    fn is_call(&self, name: &str, argument: Option<&str>) -> bool {
        let is_matrix = self.resolve(name).is_some_and(|name| self.values[name]);
        let takes_site = is_matrix || crate::hamiltonian::is_site_operator(name);
        let on_site = argument.is_some_and(|site| self.is_site(site) && (takes_site || !self.is_value(site)));
        on_site || crate::hamiltonian::FUNCTIONS.contains(&name)
    }
}

impl Model {
    /// Reads a model from TOML or JSON text. Matrix files are sought from the current folder.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), "<model>")
    }

    /// Reads a model from a stream, which messages call `origin`. Matrix files are sought from the current folder.
    pub fn read(reader: impl Read, origin: &str) -> Result<Self> {
        Self::from_bytes(&decode::read_limited(reader, origin, FILE_BYTES)?, origin, Path::new(""))
    }

    /// Reads a model file. Matrix files are sought from its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = decode::read_file(path, FILE_BYTES)?;
        Self::from_bytes(&bytes, &path.display().to_string(), path.parent().unwrap_or(path))
    }

    /// A built-in example, such as `qubit`.
    pub fn example(name: &str) -> Result<Self> {
        Self::read(Self::example_text(name)?.as_bytes(), name)
    }

    /// The model file of a built-in example.
    pub fn example_text(name: &str) -> Result<&'static str> {
        let found = examples::EXAMPLES.iter().find(|(known, _)| *known == name);
        found.map(|(_, text)| *text).ok_or_else(|| {
            Error::request(format!("`{name}` is no file and no built-in example"))
                .maybe_help(suggestion(name, Self::examples()))
        })
    }

    /// The names of the built-in examples.
    pub fn examples() -> impl Iterator<Item = &'static str> {
        examples::EXAMPLES.iter().map(|(name, _)| *name)
    }

    /// The model's `name`, or else that of its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The matrix files that were read with the model.
    pub fn matrix_files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What was doubtful in the file, though it could be read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn from_bytes(bytes: &[u8], origin: &str, folder: &Path) -> Result<Self> {
        let decode::Decoded { text, warning } = decode::decode(bytes, origin)?;
        let model = document::parse(origin, &text).and_then(|document| schema::read(&document, origin, folder));
        let mut model = model.map_err(|error| error.maybe_help(warning.clone()))?;
        model.warnings.extend(warning);
        Ok(model)
    }
}
