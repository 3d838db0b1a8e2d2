//! Resonances and golden-rule rates.

use super::levels::failing_levels;
use super::typesetting::{Prose, Style, Typesetter, ket};
use crate::algebra::{Layout, Scalar};
use crate::perturbation::{Coupling, OnResonance, Resonance};
use crate::render::common::equation;

pub fn rates_prose(lines: &[Resonance], layout: Layout, typesetter: Typesetter) -> Prose {
    let inline = typesetter.in_style(Style::Inline);
    let sum = |value: &Scalar| inline.set(&layout.expanded(value)).code;
    let blocked = |state: &str, order: &usize| {
        format!(
            "a path goes through ${}$, which is itself resonant at order~{order}, so there is no effective coupling.",
            ket(state)
        )
    };
    let mut prose = Prose::default();
    for line in lines {
        let condition = line.condition();
        let resonance = match (condition.is_zero(), condition.is_constant()) {
            (true, _) => "exactly resonant".into(),
            (_, true) => format!("off resonance by ${}$", sum(&condition)),
            _ => format!(
                "resonant at ${}$",
                equation(&condition, layout, |side| inline.set(side).code)
            ),
        };
        let width = line.width().map_or(String::new(), |width| {
            format!(" The line is a Lorentzian of full width ${}$.", sum(&width))
        });
        let notes: String = line
            .notes()
            .iter()
            .map(|note| format!(" {}{}.", note[..1].to_uppercase(), &note[1..]))
            .collect();
        let failing = failing_levels(&line.failing_levels, typesetter);
        let failing = failing.map_or(String::new(), |sentence| format!(" {sentence}"));
        let heading = format!(
            "\\textit{{Order {}, ${} \\to {}$}}, {resonance}.{width}{notes}{failing}",
            line.order,
            ket(&line.from),
            ket(&line.to)
        );
        let coupling = match &line.coupling {
            Coupling::Value(value) => typesetter.set(&layout.shortest(value).into()).code,
            Coupling::Blocked(state, order) => {
                prose.begin(format!("{heading} Here {}", blocked(state, order)));
                continue;
            }
        };
        prose.begin(heading);
        let changed = line.change_on_resonance();
        let limit = match changed {
            Some(OnResonance { symbol, value, coupling: Coupling::Value(there) }) => {
                let there = typesetter.set(&layout.shortest(there).into()).code;
                format!(
                    "\n  \\allowbreak \\longrightarrow {there}\n  \\quad\\allowbreak \\text{{at }} {} = {}",
                    sum(&symbol.clone().into()),
                    sum(value)
                )
            }
            _ => String::new(),
        };
        prose.show(format!("M = {coupling}{limit}"));
        if let Some(OnResonance { coupling: Coupling::Blocked(state, order), .. }) = changed {
            prose.say(format!("On resonance {}", blocked(state, order)));
        }
        if let Some(rate) =
            line.rate().map(|rate| layout.square(&rate)).filter(|_| !line.vanishes())
        {
            let rate = if line.has_short_rate() {
                typesetter.factor(&rate).code
            } else {
                "2\\pi\\lvert M\\rvert^2".into()
            };
            prose.show(format!("R = {rate}\\*\\,\\delta({})", sum(&condition)));
        }
        line.probability()
            .map(|chance| layout.first_order_probability(&chance))
            .into_iter()
            .for_each(|chance| prose.show(format!("P(t) = {}", typesetter.set(&chance).code)));
        if let Some(chance) = line.final_probability().map(|chance| layout.lorentzian(&chance)) {
            prose.show(format!("P(\\infty) = {}", typesetter.set(&chance).code));
        }
        add_shift(line, layout, typesetter, &mut prose);
    }
    if lines.is_empty() {
        prose.begin("No transition is reached at these orders.".into());
    }
    prose
}

fn add_shift(line: &Resonance, layout: Layout, typesetter: Typesetter, prose: &mut Prose) {
    let Some(sides) = line.shifted_condition(layout) else { return };
    let [left, right] = sides.map(|side| typesetter.set(&side).code);
    if line.condition().is_constant() {
        prose.say("With its shift, the detuning is");
        prose.show(left);
    } else {
        prose.say("With its shift, the line lies at");
        prose.show(format!("{left} = {right}"));
    }
}
