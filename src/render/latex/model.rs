//! The model, typeset from the expressions as they were written.

use askama::Template;

use super::typesetting::{Style, Typeset, Typesetter, ket, name_code, width_of, word};
use crate::algebra::{Atom, Function, Layout, Math, Precedence, Rational, Signed};
use crate::diagnostics::stack;
use crate::language::{Expression, ExpressionKind, FUNCTIONS, KICKS, usual_name};
use crate::model::{Cell, Declaration, Definition, Matrix, Model, SiteKind};
use crate::perturbation::DysonSeries;
use crate::render::common::LARGEST_SHOWN_MATRIX;

#[derive(Template)]
#[template(path = "latex/model.tex")]
pub struct ModelSection {
    /// Each declaration's name, as code, and its kind, as text.
    sites: Vec<(String, String)>,
    equations: Vec<String>,
    /// The names of the matrices that are too large to print, and their sizes.
    large_matrices: Vec<(String, usize)>,
    defaults: Vec<String>,
    substituted: Vec<String>,
    has_shifts: bool,
    has_hbar: bool,
    /// The letter of the jumps, if there are any.
    jump: Option<String>,
}

impl ModelSection {
    pub fn new(series: &DysonSeries, typesetter: Typesetter) -> Self {
        let model = &series.task.model;
        let hamiltonian = &series.problem.hamiltonian;
        let reader = ExpressionSetter { model, typesetter };
        let whole = |expressions: &[Expression]| {
            // An `h.c.` reaches back only to the start of its own string, so that string keeps
            // brackets.
            let terms = expressions.iter().enumerate().flat_map(|(at, expression)| {
                match reader.signed(expression) {
                    Signed { negative: false, math: Math::Sum(terms) }
                        if at == 0 || !has_conjugate(expression) =>
                    {
                        terms
                    }
                    other => vec![other],
                }
            });
            typesetter.set(&Math::sum(terms.collect())).code
        };
        let mut equations =
            vec![format!("H_0 = {}", whole(&model.h0)), format!("V(t) = {}", whole(&model.v))];
        // An `h0` that is only its own name is given by the definition of that.
        equations.retain(|equation| equation.replace(['{', '}'], "") != "H_0 = H_0");
        let letters = typesetter.letters;
        let one = |expression: &Expression| whole(std::slice::from_ref(expression));
        let jump = name_code(&series.posed().free_letter(&["C", "L", "J"]));
        equations.extend(
            model
                .jumps
                .iter()
                .zip(1..)
                .map(|(next, at)| format!("{{{jump}}}_{{{at}}} = {}", one(next))),
        );
        equations.extend(
            hamiltonian.observables.iter().map(|next| {
                format!("{} = {}", letters.observable(&next.text), one(&next.expression))
            }),
        );
        for state in series.problem.initial.iter().filter(|state| state.basis_state().is_none()) {
            let value = state.expression.as_ref().map_or_else(|| ket(&state.label), one);
            equations.push(format!("{} = {value}", letters.initial(&state.label)));
        }
        let mut large_matrices = Vec::new();
        for (name, entry) in &model.definitions {
            let letter = typesetter.set(&typesetter.letters.math(name)).code;
            match entry {
                Definition::Operator(expression) => equations
                    .push(format!("{letter} = {}", whole(std::slice::from_ref(expression)))),
                Definition::Matrix(matrix) => match reader.matrix(matrix, width_of(&letter)) {
                    Some(code) => equations.push(format!("{letter} = {code}")),
                    None => large_matrices.push((letter, matrix.dimension)),
                },
                Definition::Symbol | Definition::Parameter(_) => {}
            }
        }
        let assignment = |name: &str, value| {
            format!(
                "{} = {}",
                typesetter.set(&typesetter.letters.math(name)).code,
                typesetter.in_style(Style::Inline).set(&Layout::typed(value)).code
            )
        };
        let symbols = hamiltonian.symbols.iter().filter_map(|atom| atom.symbol());
        let site = |declared: &Declaration| match (name_code(&declared.name), declared.is_array) {
            (name, true) => (
                format!("{name}[0], \\ldots, {name}[{}]", declared.sites.len() - 1),
                format!("each {}", in_words(&declared.kind)),
            ),
            (name, false) => (name, in_words(&declared.kind)),
        };
        Self {
            sites: model.names.declarations.values().map(site).collect(),
            defaults: symbols
                .filter_map(|symbol| Some(assignment(&symbol.name, symbol.default.as_ref()?)))
                .collect(),
            substituted: hamiltonian
                .values
                .iter()
                .map(|(name, value)| assignment(name, value))
                .collect(),
            jump: (!model.jumps.is_empty()).then_some(jump),
            has_hbar: model.has_hbar(),
            has_shifts: equations.iter().any(|code| code.contains("\\hat{P}")),
            equations,
            large_matrices,
        }
    }
}

fn in_words(kind: &SiteKind) -> String {
    match kind {
        SiteKind::Spin(_) => format!("a spin {}", kind.label(0)),
        SiteKind::Boson(Some(levels)) => format!("a boson cut off at {levels} levels"),
        SiteKind::Levels(_) | SiteKind::NamedLevels(_) => {
            format!("with the levels {}", kind.labels())
        }
        _ => format!("a {kind}"),
    }
}

fn has_conjugate(expression: &Expression) -> bool {
    expression.children().iter().any(|term| matches!(term.kind, ExpressionKind::Conjugate { .. }))
}

struct ExpressionSetter<'a> {
    model: &'a Model,
    typesetter: Typesetter<'a>,
}

impl ExpressionSetter<'_> {
    fn math(&self, expression: &Expression) -> Math {
        self.signed(expression).into()
    }

    fn script(&self, expression: &Expression) -> String {
        self.typesetter.in_style(Style::Script).set(&self.math(expression)).code
    }

    fn signed(&self, expression: &Expression) -> Signed {
        stack::with_room(|| self.signed_kind(expression))
    }

    fn signed_kind(&self, expression: &Expression) -> Signed {
        let number = |value: &Rational| Layout::typed(&value.clone().into());
        let math = match &expression.kind {
            ExpressionKind::Negative(inner) => return self.signed(inner).negated(),
            ExpressionKind::Conjugate { negative } => {
                return Signed {
                    negative: *negative,
                    math: Math::Verbatim("\\text{h.c.}".into(), Precedence::Atom),
                };
            }
            ExpressionKind::Product(factors) => return self.product(factors),
            ExpressionKind::Number(value) => number(value),
            ExpressionKind::Imaginary(value) => number(value).beside([Math::I]),
            ExpressionKind::Name(name) => self.name(name),
            ExpressionKind::Ket(label) => {
                Math::Verbatim(ket(label.replace(' ', "").as_str()), Precedence::Atom)
            }
            ExpressionKind::Indexed(name, index) => Math::Verbatim(
                format!("{}[{}]", name_code(name), self.script(index)),
                Precedence::Atom,
            ),
            ExpressionKind::Call(name, arguments) => self.call(name, arguments),
            ExpressionKind::KetBra { ket, bra, site } => Math::Verbatim(
                format!(
                    "\\lvert {}\\rangle\\langle {}\\rvert{}",
                    word(ket),
                    word(bra),
                    self.subscript(site.as_deref())
                ),
                Precedence::Product,
            ),
            ExpressionKind::Sum(terms) => {
                Math::Sum(terms.iter().map(|term| self.signed(term)).collect())
            }
            ExpressionKind::Inverse(divisor) => Math::product(Vec::new(), vec![self.math(divisor)]),
            ExpressionKind::Remainder(left, right) => {
                let [left, right] = [left, right].map(|side| {
                    self.typesetter.in_style(Style::Script).factor(&self.math(side)).code
                });
                Math::Verbatim(format!("({left} \\bmod {right})"), Precedence::Atom)
            }
            ExpressionKind::Power(base, exponent) => self.math(base).raised(self.math(exponent)),
            ExpressionKind::Adjoint(inner) => self.adjoint(inner),
            ExpressionKind::Ascending(sides) => {
                let inline = self.typesetter.in_style(Style::Inline);
                let sides: Vec<String> =
                    sides.iter().map(|side| inline.set(&self.math(side)).code).collect();
                Math::Verbatim(format!("[{}]", sides.join(" < ")), Precedence::Atom)
            }
        };
        math.into()
    }

    fn adjoint(&self, inner: &Expression) -> Math {
        self.math(inner).raised(Math::Verbatim("\\dagger".into(), Precedence::Atom))
    }

    /// A fraction ends with its divisors: `g/2*X` is (g/2)·X.
    fn product(&self, factors: &[Expression]) -> Signed {
        let mut row = Vec::new();
        let mut above = Vec::new();
        let mut below = Vec::new();
        let mut negative = false;
        for (at, factor) in factors.iter().enumerate() {
            if let ExpressionKind::Inverse(divisor) = &factor.kind {
                below.push(self.math(divisor));
                continue;
            }
            if !below.is_empty() {
                row.push(Math::product(std::mem::take(&mut above), std::mem::take(&mut below)));
            }
            let signed = self.signed(factor);
            negative ^= signed.negative;
            // A Σ would take in the factors that follow it.
            let is_open = matches!(&factor.kind, ExpressionKind::Call(name, _) if name == "sum")
                && at + 1 < factors.len();
            above.push(if is_open { Math::Sum(vec![signed.math.into()]) } else { signed.math });
        }
        row.push(Math::product(above, below));
        Signed { negative, math: Math::product(row, Vec::new()) }
    }

    fn name(&self, name: &str) -> Math {
        match name {
            "t" => Math::Letter(Atom::time()),
            "i" => Math::I,
            _ => self.typesetter.letters.math(self.model.names.resolve(name).unwrap_or(name)),
        }
    }

    /// The site of an operator, with no more of its name than tells it from the others.
    fn subscript(&self, site: Option<&Expression>) -> String {
        let is_alone = self.model.names.declarations.len() == 1;
        match site.map(|site| &site.kind) {
            Some(ExpressionKind::Indexed(_, index)) if is_alone => {
                format!("_{{{}}}", self.script(index))
            }
            Some(ExpressionKind::Indexed(name, index)) => {
                format!("_{{{},{}}}", name_code(name), self.script(index))
            }
            Some(ExpressionKind::Name(name)) if !is_alone => format!("_{{{}}}", name_code(name)),
            _ => String::new(),
        }
    }

    fn call(&self, name: &str, arguments: &[Expression]) -> Math {
        let is_own =
            self.model.names.resolve(name).is_some() || self.model.signals.contains_key(name);
        let function = Function::named(name).filter(|_| !is_own || FUNCTIONS.contains(&name));
        let applied = |letter: String| {
            let inline = self.typesetter.in_style(Style::Inline);
            let arguments: Vec<String> =
                arguments.iter().map(|argument| inline.set(&self.math(argument)).code).collect();
            Math::Verbatim(format!("{letter}({})", arguments.join(",\\ ")), Precedence::Power)
        };
        match (name, arguments, function) {
            (_, [argument, ..], Some(function)) => Math::Call(function, self.math(argument).into()),
            _ if self.model.signals.contains_key(name) => applied(name_code(name)),
            ("window", [from, to], _) if !is_own => {
                let closing = Signed { negative: true, math: self.step_at(to) };
                Math::Sum(vec![self.step_at(from).into(), closing])
            }
            ("step", [argument], _) if !is_own => match argument.holds_time() {
                true => Math::Call(Function::Heaviside, self.math(argument).into()),
                false => self.step_at(argument),
            },
            _ if !is_own && KICKS.contains(&name) => applied("\\delta".into()),
            ("dag", [inner], _) => self.adjoint(inner),
            ("sum", [index, first, last, body], _) => {
                let sign = format!(
                    "\\sum_{{{}={}}}^{{{}}}",
                    self.script(index),
                    self.script(first),
                    self.script(last)
                );
                Math::Product(
                    vec![Math::Verbatim(sign, Precedence::Power), self.math(body)],
                    Vec::new(),
                )
            }
            ("shift", [site, change], _) => Math::Verbatim(
                format!("\\hat{{P}}{}^{{{}}}", self.subscript(Some(site)), self.script(change)),
                Precedence::Power,
            ),
            _ => {
                let declared =
                    self.model.names.resolve(name).filter(|name| {
                        matches!(self.model.definitions[*name], Definition::Matrix(_))
                    });
                let (letter, raised) = match usual_name(name).filter(|_| declared.is_none()) {
                    Some(usual) => (format!("\\hat{{{}}}", &usual[..1]), &usual[1..]),
                    None => {
                        let letter = self.typesetter.letters.math(declared.unwrap_or(name));
                        (
                            format!(
                                "{{{}}}",
                                self.typesetter.operand(&letter, Precedence::Power).code
                            ),
                            "",
                        )
                    }
                };
                let raised = match raised {
                    "" => String::new(),
                    "dag" => "^{\\dagger}".into(),
                    "p" => "^{+}".into(),
                    "m" => "^{-}".into(),
                    axis => format!("^{{{axis}}}"),
                };
                Math::Verbatim(
                    format!("{letter}{}{raised}", self.subscript(arguments.first())),
                    if raised.is_empty() { Precedence::Atom } else { Precedence::Power },
                )
            }
        }
    }

    /// Θ(t − `time`)
    fn step_at(&self, time: &Expression) -> Math {
        let mut terms = vec![Math::Letter(Atom::time()).into()];
        match self.signed(time) {
            Signed { math: Math::Number(digits), .. } if digits == "0" => {}
            Signed { negative: false, math: Math::Sum(parts) } => {
                terms.extend(parts.into_iter().map(Signed::negated))
            }
            other => terms.push(other.negated()),
        }
        Math::Call(Function::Heaviside, Math::sum(terms).into())
    }

    /// The matrix, if it fits on a line.
    fn matrix(&self, matrix: &Matrix, beside: f32) -> Option<String> {
        if matrix.dimension > LARGEST_SHOWN_MATRIX {
            return None;
        }
        let cell = |cell: &Cell| match cell {
            Cell::Number(value) => Layout::typed(value),
            Cell::Expression(expression) => self.math(expression),
        };
        let cells: Vec<_> = matrix
            .cells
            .iter()
            .map(|entry| self.typesetter.in_style(Style::Inline).set(&cell(entry)))
            .collect();
        let column = |at: usize| {
            10.0 + cells
                .iter()
                .skip(at)
                .step_by(matrix.dimension)
                .map(|cell| cell.width)
                .fold(0.0, f32::max)
        };
        let row = |cells: &[Typeset]| {
            cells.iter().map(|cell| cell.code.as_str()).collect::<Vec<_>>().join(" & ")
        };
        let rows: Vec<String> = cells.chunks(matrix.dimension).map(row).collect();
        (beside + 24.0 + (0..matrix.dimension).map(column).sum::<f32>() <= self.typesetter.room)
            .then(|| format!("\\begin{{pmatrix}}\n  {}\n\\end{{pmatrix}}", rows.join(" \\\\\n  ")))
    }
}
