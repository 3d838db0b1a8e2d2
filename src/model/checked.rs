//! A model file, read and parsed, with its expressions not yet given a meaning.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use super::declared::Names;
use super::signal::Signal;
use super::site::{Declaration, Site};
use crate::algebra::Scalar;
use crate::diagnostics::Text;
use crate::language::Expression;
use crate::language::spelled_out;

/// A Hamiltonian H(t) = H0 + V(t), with its sites and parameters, from a file or from
/// [`Model::builder`].
///
/// Reading a model finds mistakes of syntax. Mistakes of meaning can depend on
/// [`Options::set`](crate::Options::set), so they are found when the model is used.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) names: Names,
    pub(crate) sites: Vec<Site>,
    pub(crate) h0: Vec<Expression>,
    pub(crate) v: Vec<Expression>,
    /// Lindblad operators.
    pub(crate) jumps: Vec<Expression>,
    pub(crate) from: Vec<Text>,
    /// In the order of the file.
    pub(crate) definitions: IndexMap<String, Definition>,
    pub(crate) signals: IndexMap<String, Arc<Signal>>,
    pub(crate) latex: IndexMap<String, String>,
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

/// What a name in `symbols`, `[parameters]` or `[operators]` stands for.
#[derive(Clone, Debug)]
pub enum Definition {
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

impl Model {
    /// Whether one of its names is written as ħ, so that it would mislead to say that ħ is 1.
    pub(crate) fn has_hbar(&self) -> bool {
        self.names.values().any(|name| spelled_out(name) == "hbar")
            || self.latex.values().any(|code| code.contains("\\hbar") || code.contains("\\hslash"))
    }

    /// The model's `name`, or else that of its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The files of matrices and signals that were read with the model.
    pub fn matrix_files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What was doubtful in the file, though it could be read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
