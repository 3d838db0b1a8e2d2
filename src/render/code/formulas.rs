//! Straight-line code as statements. Rust and Python spell its expressions nearly alike.

use rustc_hash::FxHashMap;

use super::inputs::{InputCode, Language, Parameter};
use crate::algebra::{Layout, Math, Precedence};
use crate::numerics::{
    Annotation, Assembly, LinearForm, Operand, Operation, OperationId, OrderOutput, PhysicalRole,
    Program,
};
use crate::render::common::one_line;

/// An expression that is used once stands in its user's, unless it is longer than this.
const LONGEST_INLINE: usize = 72;

/// Statements under one comment.
pub struct Paragraph {
    pub title: String,
    pub assignments: Vec<Assignment>,
}

pub struct Assignment {
    pub name: String,
    pub code: String,
    pub meaning: Option<String>,
}

pub struct OutputCode {
    pub transition: usize,
    pub order: usize,
    pub roundings: f64,
    /// The variable that holds its real and its imaginary part.
    pub name: String,
}

pub struct FormulaCode {
    pub operations: usize,
    /// The variable of each parameter.
    pub parameters: Vec<String>,
    pub paragraphs: Vec<Paragraph>,
    pub outputs: Vec<OutputCode>,
    pub assembly: Assembly,
}

/// Code, and how tightly it holds together.
#[derive(Clone)]
struct Code(String, Precedence);

struct Printer<'a> {
    program: &'a Program,
    language: Language,
    parameters: Vec<String>,
    uses: FxHashMap<OperationId, usize>,
    /// A variable, or an expression that waits for its one use.
    printed: FxHashMap<OperationId, Code>,
    /// How many variables have each letter.
    counts: FxHashMap<char, usize>,
}

impl FormulaCode {
    /// rustc's time grows faster than the length of a function: this many operations take it some
    /// seconds for each type of number. Longer formulas are run from their table.
    pub fn is_compiled(&self) -> bool {
        self.operations <= 4000
    }

    /// The points that NumPy takes at once, so that all its arrays together fit in about 64 MB.
    pub fn block(&self) -> usize {
        ((4 << 20) / self.operations).clamp(64, 4096)
    }

    pub fn new(
        program: &Program,
        language: Language,
        inputs: &InputCode,
        transitions: &[(String, String)],
    ) -> Self {
        let mut uses = FxHashMap::default();
        let operands = program.needed.iter().flat_map(|&id| program.operations.list[id].operands());

        operands.chain(program.roots()).for_each(|id| *uses.entry(id).or_default() += 1);
        // The prefix keeps a model's names apart from all others.
        let variable =
            |parameter: &Parameter| format!("p_{}", parameter.field.trim_start_matches("r#"));
        let parameters = inputs.parameters.iter().map(variable).collect();
        let (printed, counts) = Default::default();
        let mut printer = Printer { program, language, parameters, uses, printed, counts };

        let mut paragraphs = Vec::new();
        for (quantity, title) in [
            (PhysicalRole::InverseGap, "Gaps"),
            (PhysicalRole::Coupling, "Couplings"),
            (PhysicalRole::Phase, "Phases"),
        ] {
            let is_one = |id: &OperationId| {
                program.meanings.get(id).is_some_and(|meaning| meaning.quantity == quantity)
            };
            let assignments = printer.assignments(program.needed.iter().copied().filter(is_one));
            paragraphs.push(Paragraph { title: title.into(), assignments });
        }
        let mut outputs = Vec::new();
        for output @ &OrderOutput { transition, order, value, roundings } in &program.outputs {
            let name = format!("a{transition}_{order}");
            let mut assignments = printer.assignments(output.roots());
            let code = format!("({}, {})", printer.part(value.re), printer.part(value.im));
            assignments.push(Assignment { name: name.clone(), code, meaning: None });
            let (from, to) = &transitions[transition];
            paragraphs.push(Paragraph {
                title: one_line(&format!("Order {order}, |{from}> -> |{to}>")),
                assignments,
            });
            outputs.push(OutputCode { transition, order, roundings, name });
        }
        let mut assignments = printer.assignments([program.largest_phase]);
        let code = printer.code(program.largest_phase, Precedence::Sum);
        assignments.push(Assignment { name: "largest_phase".into(), code, meaning: None });
        paragraphs.push(Paragraph { title: "For the guard".into(), assignments });
        paragraphs.retain(|paragraph| !paragraph.assignments.is_empty());
        Self {
            operations: program.needed.len(),
            parameters: printer.parameters,
            paragraphs,
            outputs,
            assembly: Assembly::new(program),
        }
    }
}

impl Printer<'_> {
    /// All that the roots need, and that has not been printed.
    fn assignments(&mut self, roots: impl IntoIterator<Item = OperationId>) -> Vec<Assignment> {
        let program = self.program;
        let mut assignments = Vec::new();
        for id in program.operations.needed_by(roots, |id| self.printed.contains_key(&id)) {
            let operation = &program.operations.list[id];
            let meaning = program.meanings.get(&id);
            let code = self.expression(operation);
            let is_a_name = matches!(
                operation,
                Operation::One
                    | Operation::Time
                    | Operation::Parameter(_)
                    | Operation::Cos(_)
                    | Operation::Sin(_)
            );
            let is_inline =
                meaning.is_none() && self.uses[&id] == 1 && code.0.len() <= LONGEST_INLINE;
            if is_inline || (is_a_name && code.0.len() <= LONGEST_INLINE) {
                self.printed.insert(id, code);
                continue;
            }
            let letter = match meaning.map(|meaning| meaning.quantity) {
                Some(PhysicalRole::InverseGap) => 'r',
                Some(PhysicalRole::Coupling) => 'd',
                Some(PhysicalRole::Phase) => 'e',
                None => 'x',
            };
            let count = self.counts.entry(letter).or_default();
            let name = format!("{letter}{}", std::mem::replace(count, *count + 1));
            self.printed.insert(id, Code(name.clone(), Precedence::Atom));
            assignments.push(Assignment { name, code: code.0, meaning: meaning.map(described) });
        }
        assignments
    }

    fn code(&self, id: OperationId, place: Precedence) -> String {
        let Code(code, precedence) = &self.printed[&id];
        if *precedence < place { format!("({code})") } else { code.clone() }
    }

    fn part(&self, part: Option<Operand>) -> String {
        match part {
            None => "one * 0.0".into(),
            Some(Operand { id, is_negative: true }) => {
                format!("-{}", self.code(id, Precedence::Atom))
            }
            Some(Operand { id, .. }) => self.code(id, Precedence::Sum),
        }
    }

    /// Brackets keep the order of the operations, on which the count of roundings rests.
    fn expression(&self, operation: &Operation) -> Code {
        use Precedence::{Atom, Product, Sum};
        let sum = |x: &_, sign, y: &_| {
            Code(format!("{} {sign} {}", self.code(*x, Sum), self.code(*y, Product)), Sum)
        };
        let product = |x: &_, sign, y: String| {
            Code(format!("{} {sign} {y}", self.code(*x, Product)), Product)
        };
        let method = |x: &_, name| Code(format!("{}.{name}", self.code(*x, Atom)), Atom);
        let call = |name, form: &LinearForm, rest| {
            let terms: Vec<_> = form
                .iter()
                .map(|(k, x)| format!("({:?}, {})", k.value(), self.code(*x, Sum)))
                .collect();
            let owner = if self.language == Language::Rust { "N::" } else { "_" };
            Code(format!("{owner}{name}([{}]{rest})", terms.join(", ")), Atom)
        };
        match operation {
            Operation::One => Code("one".into(), Atom),
            Operation::Time => Code("t".into(), Atom),
            Operation::Parameter(place) => Code(self.parameters[*place].clone(), Atom),
            Operation::Add(x, y) => sum(x, '+', y),
            Operation::Subtract(x, y) => sum(x, '-', y),
            Operation::Scale(x, k) => product(x, '*', format!("{:?}", k.value())),
            Operation::Multiply(x, y) | Operation::PhaseProduct(x, y) => {
                product(x, '*', self.code(*y, Atom))
            }
            Operation::PhaseQuotient(x, y) => product(x, '/', self.code(*y, Atom)),
            Operation::Fixed(x) => method(x, "fixed()"),
            Operation::Inverse(x) => method(x, "inverse()"),
            Operation::Sqrt(x) => method(x, "sqrt()"),
            Operation::Exp(x) => method(x, "exp()"),
            Operation::CosSin(x) => method(x, "cos_sin()"),
            Operation::Cos(x) => method(x, "cos"),
            Operation::Sin(x) => method(x, "sin"),
            Operation::Gap(form) => call("gap", form, ""),
            Operation::Phase(form) => call("phase", form, ", t"),
        }
    }
}

fn described(Annotation { quantity, value, part }: &Annotation) -> String {
    let layout = Layout::suited_to([value]);
    let whole = match quantity {
        PhysicalRole::InverseGap => Math::product(Vec::new(), vec![layout.expanded(value)]),
        PhysicalRole::Coupling => layout.factored(value).into(),
        PhysicalRole::Phase if value.is_real() => layout.phase(&-value),
        PhysicalRole::Phase => return format!("the phase of {}", layout.phase(&-value)),
    };
    part.map_or(whole.to_string(), |part| format!("{part}({whole})"))
}
