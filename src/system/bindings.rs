//! What the request says of the parameters.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result, Text};
use crate::language::{Expression, parse_expression, suggestion};
use crate::model::{Definition, Model};

/// How the parameters of a model are to be read.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    /// Expressions that replace the model's own.
    pub replaced: IndexMap<String, Expression>,
    /// Whether defaults are substituted.
    pub numeric: bool,
    /// Parameters that stay symbols in any case, because they are swept.
    pub kept: BTreeSet<String>,
    /// The defaults that those symbols have in place of the model's own.
    pub stand_ins: IndexMap<String, Scalar>,
    /// Parameters whose defaults are not substituted, because results are expanded in them.
    pub expanded: BTreeSet<String>,
    /// Values that a sweep gives to parameters.
    pub fixed: IndexMap<String, Scalar>,
    /// Parameters that take their default in any case, because they are a bound, an index or an
    /// exponent.
    pub pinned: BTreeSet<String>,
    pub named_entries: NamedEntries,
    pub allowances: Allowances,
    /// The exponentials that each envelope is to become.
    pub fit: Option<usize>,
    pub tail: TailDemand,
}

/// What decides where a coherent or thermal state is cut.
#[derive(Clone, Copy, Debug)]
pub struct TailDemand {
    /// What it may leave out.
    pub allowed: f64,
    /// The least and the greatest time since the start, over which gain magnifies what is left out.
    pub elapsed: [f64; 2],
    /// The order of a series, which says how often V magnifies it.
    pub order: usize,
}

impl Default for TailDemand {
    /// No more than a double would show.
    fn default() -> Self {
        Self { allowed: f64::EPSILON / 2.0, elapsed: [0.0, 0.0], order: 0 }
    }
}

/// What a model may hold beyond that which has exact formulas.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowances {
    /// Whether terms of `h0` that are not diagonal and static are moved to V.
    pub any_h0: bool,
    /// Whether exp, cos and sin of an operator that is not diagonal become matrices of numbers.
    pub dense_functions: bool,
    pub tails: Tails,
}

/// What becomes of a coherent or thermal state that has too many levels to be exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tails {
    #[default]
    Refused,
    Cut,
    /// It is cut even if its size is a symbol, by the default of that.
    CutAtDefaults,
}

/// The numeric matrices whose long entries become symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum NamedEntries {
    #[default]
    None,
    /// Those that are not diagonal.
    Couplings,
    All,
}

impl Bindings {
    pub fn new(model: &Model, settings: &[(String, String)], numeric: bool) -> Result<Self> {
        let mut replaced = IndexMap::new();
        for (name, value) in settings {
            let declared = parameter_named(model, name, "Options::set")?;
            let expression = parse_expression(
                &Text::standalone(&format!("Options::set {name}"), value),
                &model.names,
            )?;
            replaced.insert(declared.to_owned(), expression);
        }
        Ok(Self { replaced, numeric, ..Self::default() })
    }

    pub fn is_replaced(&self, name: &str) -> bool {
        self.replaced.contains_key(name)
    }
}

/// The declared spelling of a parameter that `option` names.
pub fn parameter_named<'a>(model: &'a Model, name: &str, option: &str) -> Result<&'a str> {
    let is_parameter = |name: &&str| {
        matches!(model.definitions[*name], Definition::Symbol | Definition::Parameter(_))
    };
    model.names.resolve(name.trim()).filter(is_parameter).ok_or_else(|| {
        let help = suggestion(name, model.names.values().filter(is_parameter));
        Error::request(format!("{option}: the model has no parameter `{name}`")).maybe_help(help)
    })
}
