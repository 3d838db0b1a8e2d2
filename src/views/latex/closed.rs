//! Formulas in a general order, and rates.

use askama::Template;

use super::formulas::amplitude_name;
use super::letters::ket;
use super::typesetter::{Style, Typesetter};
use crate::algebra::Scalar;
use crate::formulas::{Coupling, Indices, Line};
use crate::hamiltonian::Harmonic;
use crate::series::Series;
use crate::views::general::{Choices, formulas, is_weighted, residue_class, step_class};
use crate::views::math::{Layout, Math, Precedence};

/// Sentences and equations in turn.
#[derive(Template, Default)]
#[template(path = "latex/passage.tex")]
pub struct Passage {
    parts: Vec<Part>,
}

enum Part {
    /// LaTeX for text mode, and whether it starts a new paragraph.
    Words(String, bool),
    Equation(String),
}

impl Passage {
    fn begin(&mut self, words: String) {
        self.parts.push(Part::Words(words, true));
    }

    fn say(&mut self, words: impl Into<String>) {
        self.parts.push(Part::Words(words.into(), false));
    }

    fn show(&mut self, equation: String) {
        self.parts.push(Part::Equation(equation));
    }
}

/// `odd $q$`, or `$q = 1, 4, 7, \ldots$`.
fn in_text(class: String) -> String {
    match class.split_once(' ') {
        Some((parity @ ("odd" | "even"), letter)) => format!("{parity}~${letter}$"),
        _ => format!("${class}$"),
    }
}

pub fn general(series: &Series, typesetter: Typesetter) -> Passage {
    let (indices, layout, inline) =
        (Indices::new(&series.model, &series.problem), series.layout(), typesetter.in_style(Style::Inline));
    let [q, j, l, k] = [&indices.order, &indices.node, &indices.step, &indices.choice]
        .map(|atom| typesetter.set(&Math::Letter(atom.clone())).code);
    let mut passage = Passage::default();
    for formula in formulas(series, &indices) {
        let (period, choices) = (formula.cycle.period(), formula.choices());
        let orders = in_text(residue_class(&q, formula.amplitude.residue, period, "\\ldots"));
        passage.begin(format!("For {orders},"));
        let (sum, chosen) = match &choices {
            Choices::None => (String::new(), String::new()),
            Choices::Multiples(..) => (format!("\\sum_{{{k}_1, \\ldots, {k}_{{{q}}}}} "), k.clone()),
            Choices::Listed(lists) => {
                let weights = if is_weighted(lists) { format!("d_1 \\cdots d_{{{q}}}\\,") } else { String::new() };
                (format!("\\sum_{{\\lambda_1, \\ldots, \\lambda_{{{q}}}}} {weights}"), "\\lambda".into())
            }
        };
        let difference = Math::Verbatim(
            format!("{sum}{}^{{-it[y_0, \\ldots, y_{{{q}}}]}}", typesetter.euler()),
            Precedence::Product,
        );
        let whole = typesetter.set(&formula.front(layout).math.beside([difference])).code;
        let also = formula
            .elementary(layout, &indices)
            .map_or(String::new(), |whole| format!("\n  \\allowbreak = {}", typesetter.set(&whole).code));
        passage.show(format!("{}\n  \\allowbreak = {whole}{also},", amplitude_name(&q, &formula.from, &formula.to)));
        passage.say("with the nodes");
        let nodes = formula.nodes(layout, &indices, &format!("\\sum_{{{l}={j}+1}}^{{{q}}} {chosen}_{{{l}}}"));
        for (residue, node) in nodes.iter().enumerate() {
            let when = if nodes.len() > 1 {
                format!(" \\quad\\allowbreak \\text{{for {}}}", in_text(residue_class(&j, residue, period, "\\ldots")))
            } else {
                String::new()
            };
            passage.show(format!(
                "y_{{{j}}} = {}{when}{}",
                typesetter.set(node).code,
                if residue + 1 < nodes.len() { "," } else { "." }
            ));
        }
        let mut sentences = Vec::new();
        match choices {
            Choices::None => {}
            Choices::Multiples(_, multiples) => {
                sentences.push(format!(
                    "Each ${k}_{{{l}}}$ runs over {}.",
                    multiples.iter().map(|k| format!("${k}$")).collect::<Vec<_>>().join(", ")
                ));
            }
            Choices::Listed(lists) => {
                let choice = |choice: &Harmonic| match (
                    inline.set(&layout.expanded(&choice.frequency)).code,
                    is_weighted(&lists),
                ) {
                    (frequency, true) => format!(
                        "$({},\\allowbreak {frequency})$",
                        inline.set(&layout.factored(&choice.coefficient).into()).code
                    ),
                    (frequency, false) => format!("${frequency}$"),
                };
                let what = if is_weighted(&lists) {
                    format!("(d_{{{l}}}, \\lambda_{{{l}}})")
                } else {
                    format!("\\lambda_{{{l}}}")
                };
                for (at, list) in lists.iter().enumerate() {
                    let when = if lists.len() > 1 {
                        format!("For {},", in_text(step_class(&l, at, period, "\\ldots")))
                    } else {
                        "Each".into()
                    };
                    sentences.push(format!(
                        "{when} ${what}$ runs over {}.",
                        list.iter().map(choice).collect::<Vec<_>>().join(", ")
                    ));
                }
            }
        }
        sentences.extend((period > 1).then(|| format!("For any other ${q}$ this amplitude is zero.")));
        if !sentences.is_empty() {
            passage.say(sentences.join(" "));
        }
    }
    passage
}

pub fn rates(lines: &[Line], layout: Layout, typesetter: Typesetter) -> Passage {
    let inline = typesetter.in_style(Style::Inline);
    let sum = |value: &Scalar| inline.set(&layout.expanded(value)).code;
    let blocked = |state: &str, order: &usize| {
        format!(
            "a path goes through ${}$, which is itself resonant at order~{order}, so there is no effective coupling.",
            ket(state)
        )
    };
    let mut passage = Passage::default();
    for line in lines {
        let condition = line.condition();
        let resonance = match (condition.is_zero(), condition.is_constant()) {
            (true, _) => "exactly resonant".into(),
            (_, true) => format!("off resonance by ${}$", sum(&condition)),
            _ => format!("resonant at ${}$", crate::views::condition(&condition, layout, |side| inline.set(side).code)),
        };
        let width = line
            .width()
            .map_or(String::new(), |width| format!(" The line is a Lorentzian of full width ${}$.", sum(&width)));
        let notes: String =
            line.notes().iter().map(|note| format!(" {}{}.", note[..1].to_uppercase(), &note[1..])).collect();
        let heading = format!(
            "\\textit{{Order {}, ${} \\to {}$}}, {resonance}.{width}{notes}",
            line.order,
            ket(&line.from),
            ket(&line.to)
        );
        let coupling = match &line.coupling {
            Coupling::Value(value) => typesetter.set(&layout.factored(value).into()).code,
            Coupling::Blocked(state, order) => {
                passage.begin(format!("{heading} Here {}", blocked(state, order)));
                continue;
            }
        };
        passage.begin(heading);
        let changed = line.on_resonance.as_ref().filter(|(_, _, there)| *there != line.coupling);
        let limit = match changed {
            Some((symbol, value, Coupling::Value(there))) => {
                let there = typesetter.set(&layout.factored(there).into()).code;
                format!(
                    "\n  \\allowbreak \\longrightarrow {there}\n  \\quad\\allowbreak \\text{{at }} {} = {}",
                    sum(&symbol.clone().into()),
                    sum(value)
                )
            }
            _ => String::new(),
        };
        passage.show(format!("M = {coupling}{limit}"));
        if let Some((_, _, Coupling::Blocked(state, order))) = changed {
            passage.say(format!("On resonance {}", blocked(state, order)));
        }
        if let Some(rate) = line.rate(layout).filter(|_| !line.vanishes()) {
            let rate =
                if line.has_short_rate() { typesetter.factor(&rate).code } else { "2\\pi\\lvert M\\rvert^2".into() };
            passage.show(format!("R = {rate}\\*\\,\\delta({})", sum(&condition)));
        }
        line.probability(layout)
            .into_iter()
            .for_each(|chance| passage.show(format!("P(t) = {}", typesetter.set(&chance).code)));
        if let Some(chance) = line.lorentzian(layout) {
            passage.show(format!("P(\\infty) = {}", typesetter.set(&chance).code));
        }
    }
    if lines.is_empty() {
        passage.begin("No transition is reached at these orders.".into());
    }
    passage
}
