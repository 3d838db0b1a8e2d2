//! What to write, and in which language.

/// What [`Series::write`](crate::Series::write) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// Each path, as text, JSON, DOT or SVG.
    Paths,
    /// The collected formulas, as text, JSON or SymPy.
    Terms,
    /// Resonance conditions, effective couplings and golden-rule rates, as text or JSON.
    Rates,
    /// A LaTeX document.
    Latex,
    /// A standalone evaluator in Rust.
    Rust,
    /// A standalone evaluator in Python, which needs NumPy.
    Python,
}

/// A format of output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For a terminal.
    #[default]
    Text,
    /// For programs.
    Json,
    /// One row for each amplitude.
    Csv,
    /// For Graphviz.
    Dot,
    /// A picture.
    Svg,
    /// A Python file that defines the symbols and the amplitudes.
    Sympy,
}

/// The form of a formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A sum of divided differences, which holds for all values of the parameters.
    #[default]
    Divided,
    /// A sum of coefficient · t^p · exp(−iwt), which has poles at the resonances.
    Explicit,
    /// One term for each sequence of states, with the sums over the drive's tones left as sums.
    Summed,
}

/// A part of a LaTeX document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Section {
    /// The amplitudes as formulas.
    Formulas,
    /// A table of terms.
    Terms,
    /// A table of paths.
    Paths,
    /// Golden-rule rates.
    Rates,
    /// The level shift of each initial state, taken alone.
    Shifts,
    /// The effective Hamiltonian on all the initial states.
    Effective,
}

/// One output of a [`Series`](crate::Series). Start from [`Output::new`]. Fields that a subject
/// does not use are ignored.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// What to write.
    pub subject: Subject,
    /// For paths, terms and rates.
    pub format: Format,
    /// For terms and LaTeX.
    pub form: Form,
    /// For terms and LaTeX: |A|² order by order as a real formula, in place of the amplitudes.
    pub probability: bool,
    /// For terms and LaTeX: whether recurring gaps and the long entries of matrices get names.
    pub names: bool,
    /// For paths and terms: only how many there are.
    pub count: bool,
    /// For lists of paths: the most to write.
    pub limit: Option<usize>,
    /// For LaTeX: the parts, in order.
    pub sections: Vec<Section>,
    /// For LaTeX: no preamble, for `\input`.
    pub fragment: bool,
    /// For evaluators: a program rather than a module.
    pub main: bool,
    /// For Rust: straight-line code alone, without the general kernel. A point that fails its guard
    /// is then an error.
    pub lean: bool,
    /// The command that the header of an emitted file names.
    pub command: Option<String>,
}

impl Output {
    /// The subject as text, in divided differences, with formulas alone in LaTeX. Only LaTeX has
    /// names.
    pub fn new(subject: Subject) -> Self {
        Self {
            subject,
            format: Format::default(),
            form: Form::default(),
            probability: false,
            names: subject == Subject::Latex,
            count: false,
            limit: None,
            sections: vec![Section::Formulas],
            fragment: false,
            main: false,
            lean: false,
            command: None,
        }
    }
}
