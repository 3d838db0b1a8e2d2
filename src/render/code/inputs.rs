//! Code that turns the parameters into the numbers that the kernel needs.
//!
//! The code makes only the distinct monomials. Each value is then a sum of rows in a table, so a
//! large model makes long tables, which compile quickly, and no long functions.

use rustc_hash::FxHashMap;

use super::identifiers::{looks_like_a_digit, python_identifiers, rust_identifiers};
use crate::algebra::{
    Atom, AtomKind, Interner, Monomial, Scalar, Summand, Symbol, exact_product, exact_sum,
};
use crate::diagnostics::{Error, Result, stack};
use crate::perturbation::DysonSeries;
use crate::precision::{DoubleDouble, Valuation};
use crate::render::common::one_line;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Rust,
    Python,
}

pub struct Parameter {
    pub name: String,
    pub field: String,
    /// As a literal.
    pub default: Option<String>,
}

/// Some code, and the exact value that it stands for.
pub struct Statement {
    pub code: String,
    pub meaning: String,
}

pub struct InputCode {
    pub parameters: Vec<Parameter>,
    /// The definitions of `x0`, `x1`, …
    pub atoms: Vec<Statement>,
    /// Values that must not be negative.
    pub radicands: Vec<Statement>,
    /// The same, for the breakpoints to keep their order.
    pub conditions: Vec<Statement>,
    /// The times from kicks to the next breakpoints, which must be positive. The code negates them.
    pub strict_conditions: Vec<Statement>,
    /// Values that must be positive, for a steady response.
    pub decay_rates: Vec<Statement>,
    pub monomials: Vec<Statement>,
    /// The same as `atoms`, for the derivatives.
    pub slope_atoms: Vec<Statement>,
    /// The derivatives that are not zero, each with its parameter and its monomial.
    pub slopes: Vec<(usize, usize, Statement)>,
    /// Those of named parts would be too long to compile, so only straight-line code has a gradient.
    pub has_slopes: bool,
    /// For each value: what it is, and its rows of (monomial, factor).
    pub values: Vec<(String, Vec<(usize, String)>)>,
}

/// The nearest double, as a literal of either language.
fn literal(value: &Scalar) -> Result<String> {
    let number = Valuation::<DoubleDouble>::at_defaults().of(value)?.z.to_f64().re;
    let message = || Error::request("a constant of this model is not finite in double precision");
    if number.is_finite() { Ok(format!("{number:?}")) } else { Err(message()) }
}

/// The real number in a term, and the rest.
fn split(term: &Summand) -> (Scalar, Monomial) {
    let number = Summand {
        monomial: Monomial { root: term.monomial.root.clone(), ..Monomial::one() },
        coefficient: term.coefficient.clone(),
    };
    (number.into(), Monomial { root: 1.into(), ..term.monomial.clone() })
}

impl InputCode {
    pub fn new<'a>(
        language: Language,
        series: &DysonSeries,
        values: impl Iterator<Item = &'a Scalar>,
    ) -> Result<Self> {
        let symbols: Vec<_> =
            series.problem.hamiltonian.symbols.iter().filter_map(Atom::symbol).collect();
        let names: Vec<&str> = symbols.iter().map(|symbol| symbol.name.as_str()).collect();
        let fields = if language == Language::Rust {
            rust_identifiers(&names)
        } else {
            python_identifiers(&names)
        };
        let parameter = |(symbol, field): (&&Symbol, String)| {
            Ok(Parameter {
                name: symbol.name.clone(),
                field,
                default: symbol.default.as_ref().map(literal).transpose()?,
            })
        };
        let parameters = symbols.iter().zip(fields).map(parameter).collect::<Result<Vec<_>>>()?;
        let mut speller = Speller {
            language,
            parameters: &parameters,
            variables: FxHashMap::default(),
            atoms: Vec::new(),
        };

        let mut monomials = Interner::<usize, Monomial>::default();
        let mut rows = |value: &Scalar| -> Result<Vec<(usize, String)>> {
            value
                .summands()
                .iter()
                .map(split)
                .map(|(number, monomial)| Ok((monomials.intern(monomial), literal(&number)?)))
                .collect()
        };
        let table = values
            .map(|value| Ok((one_line(&exact_sum(value)), rows(value)?)))
            .collect::<Result<_>>()?;
        let monomial = |monomial: &Monomial| {
            Ok(Statement {
                code: speller.monomial(monomial)?,
                meaning: exact_product(&monomial.clone().into()),
            })
        };
        let codes = monomials.iter().map(monomial).collect::<Result<_>>()?;
        let mut statements = |values: Vec<Scalar>| {
            let statement = |value: &Scalar| {
                Ok(Statement { code: speller.receiver(value)?, meaning: exact_sum(value) })
            };
            values.iter().map(statement).collect::<Result<Vec<_>>>()
        };
        let radicands = statements(series.radicands())?;
        let decay_rates = statements(series.arena.caveats.decay_rates.iter().cloned().collect())?;
        let timelines = || series.intervals.iter().map(|intervals| &intervals.timeline);
        let conditions = statements(timelines().flat_map(|own| own.conditions()).collect())?;
        let negated = |gap: Scalar| {
            Ok(Statement { code: speller.receiver(&-&gap)?, meaning: exact_sum(&gap) })
        };
        let strict_conditions = timelines()
            .flat_map(|own| own.strict_conditions())
            .map(negated)
            .collect::<Result<_>>()?;
        let atoms = std::mem::take(&mut speller.atoms);
        let has_slopes =
            !speller.variables.keys().filter_map(Atom::symbol).any(|symbol| symbol.is_abbreviation);
        speller.variables.clear();
        let slopes = if has_slopes {
            speller.slopes(&monomials, &series.problem.hamiltonian.symbols)?
        } else {
            Vec::new()
        };
        Ok(Self {
            atoms,
            radicands,
            conditions,
            strict_conditions,
            decay_rates,
            monomials: codes,
            slope_atoms: speller.atoms,
            has_slopes,
            slopes,
            values: table,
            parameters,
        })
    }

    pub fn has_defaults(&self) -> bool {
        self.parameters.iter().all(|parameter| parameter.default.is_some())
    }

    pub fn has_ambiguous_name(&self) -> bool {
        self.parameters.iter().any(|parameter| looks_like_a_digit(&parameter.field))
    }

    pub fn part_count(&self) -> usize {
        self.values.iter().map(|(_, rows)| rows.len()).sum()
    }
}

struct Speller<'a> {
    language: Language,
    parameters: &'a [Parameter],
    variables: FxHashMap<Atom, String>,
    atoms: Vec<Statement>,
}

impl Speller<'_> {
    fn spelled(&self, rust: &'static str, python: &'static str) -> &'static str {
        if self.language == Language::Rust { rust } else { python }
    }

    fn rounded(&self, code: &str) -> String {
        format!("{}({code})", self.spelled("Wide::new", "_Value.new"))
    }

    fn times(left: String, right: &str) -> String {
        format!("{left} * {right}")
    }

    /// A level is no continuous parameter, and has no derivative.
    fn slopes(
        &mut self,
        monomials: &Interner<usize, Monomial>,
        symbols: &[Atom],
    ) -> Result<Vec<(usize, usize, Statement)>> {
        let mut slopes = Vec::new();
        for (at, monomial) in
            monomials.iter().map(|monomial| Scalar::from(monomial.clone())).enumerate()
        {
            for symbol in monomial.symbols().filter(|symbol| !symbol.is_integer_symbol()) {
                let slope = monomial.derivative(&symbol);
                if let Some(parameter) = symbols.iter().position(|other| *other == symbol) {
                    slopes.push((
                        parameter,
                        at,
                        Statement { code: self.sum(&slope)?, meaning: exact_sum(&slope) },
                    ));
                }
            }
        }
        Ok(slopes)
    }

    fn variable(&mut self, atom: &Atom) -> Result<String> {
        if let Some(variable) = self.variables.get(atom) {
            return Ok(variable.clone());
        }
        let code = match atom.kind() {
            AtomKind::Pi => self.rounded(self.spelled("::std::f64::consts::PI", "math.pi")),
            AtomKind::Symbol(Symbol { is_abbreviation: true, default: Some(value), .. }) => {
                self.sum(value)?
            }
            AtomKind::Symbol(symbol) => {
                let parameter =
                    self.parameters.iter().find(|parameter| parameter.name == symbol.name);
                let field = format!(
                    "params.{}",
                    parameter.map_or(&symbol.name, |parameter| &parameter.field)
                );
                self.rounded(&if self.language == Language::Rust {
                    field
                } else {
                    format!("float({field})")
                })
            }
            AtomKind::Sum(sum) => self.sum(sum)?,
            AtomKind::Function(function, argument) => {
                format!("{}.{}()", self.receiver(argument)?, function.name())
            }
        };
        let variable = format!("x{}", self.atoms.len());
        self.atoms.push(Statement { code, meaning: exact_sum(&atom.clone().into()) });
        self.variables.insert(atom.clone(), variable.clone());
        Ok(variable)
    }

    fn monomial(&mut self, monomial: &Monomial) -> Result<String> {
        let unit = if monomial.imaginary {
            self.spelled("Wide::exact(0.0, 1.0)", "_Value(1j)")
        } else {
            self.spelled("Wide::exact(1.0, 0.0)", "_Value(1.0)")
        };
        let mut code = (monomial.imaginary || monomial.factors.is_empty()).then(|| unit.to_owned());
        for (atom, power) in &monomial.factors {
            let factor = format!("{}.power({power})", stack::with_room(|| self.variable(atom))?);
            code = Some(code.map_or(factor.clone(), |code| Self::times(code, &factor)));
        }
        Ok(code.unwrap_or_default())
    }

    /// A value that a method is to be called on.
    fn receiver(&mut self, value: &Scalar) -> Result<String> {
        let code = self.sum(value)?;
        Ok(if value.summands().len() == 1 && code.contains(" * ") {
            format!("({code})")
        } else {
            code
        })
    }

    fn sum(&mut self, value: &Scalar) -> Result<String> {
        let mut terms = Vec::new();
        for (number, monomial) in value.summands().iter().map(split) {
            let product = self.monomial(&monomial)?;
            terms.push(if number.is_one() {
                product
            } else {
                Self::times(product, &self.rounded(&literal(&number)?))
            });
        }
        Ok(if let [only] = terms.as_slice() {
            only.clone()
        } else {
            format!("{}[{}])", self.spelled("Wide::total(&", "_Value.total("), terms.join(", "))
        })
    }
}
