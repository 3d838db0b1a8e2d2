//! Formulas in a general order.

use super::typesetting::{Prose, Style, Typesetter};
use crate::algebra::{Math, Precedence};
use crate::perturbation::{DysonSeries, Indices, general_formulas};
use crate::render::common::{ResidueClass, Summation};

pub fn general_prose(series: &DysonSeries, typesetter: Typesetter) -> Prose {
    let indices = Indices::new(&series.task.model, &series.problem);
    let mut prose = Prose::default();
    let code = |math: &Math| typesetter.set(math).code;
    let inline = |math: &Math| typesetter.in_style(Style::Inline).set(math).code;
    let [q, j, l, k] = [&indices.order, &indices.node, &indices.step, &indices.choice]
        .map(|atom| code(&Math::Letter(atom.clone())));
    let in_text = |class: &ResidueClass| match class.description() {
        Ok(parity) => format!("{parity}~${}$", code(&class.letter)),
        Err(first) => format!("${} = {first}, \\ldots$", code(&class.letter)),
    };
    let letter = |summation| if summation == Summation::Multiples { &k } else { "\\lambda" };
    let later = |summation| format!("\\sum_{{{l}={j}+1}}^{{{q}}} {}_{{{l}}}", letter(summation));
    for formula in general_formulas(series, &indices) {
        let listing = formula.listing(series.layout(), &indices, later);
        let mut sum = String::new();
        let mut chosen = String::new();
        if let Some(x) = listing.summation.map(letter) {
            sum = format!("\\sum_{{{x}_1, \\ldots, {x}_{{{q}}}}} ");
            chosen = format!("{x}_{{{l}}}");
        }
        if listing.summation == Some(Summation::WeightedFrequencies) {
            sum = format!("{sum}d_1 \\cdots d_{{{q}}}\\,");
            chosen = format!("(d_{{{l}}}, {chosen})");
        }
        prose.begin(format!("For {},", in_text(&listing.orders)));
        let difference = format!("{sum}{}^{{-it[y_0, \\ldots, y_{{{q}}}]}}", typesetter.euler());
        let whole = listing.front.math.beside([Math::Verbatim(difference, Precedence::Product)]);
        let sides = [whole].into_iter().chain(listing.elementary);
        let sides: String =
            sides.map(|side| format!("\n  \\allowbreak = {}", code(&side))).collect();
        prose
            .show(format!("{}{sides},", typesetter.letters.result(&q, &formula.from, &formula.to)));
        prose.say("with the nodes");
        for (at, (node, class)) in listing.nodes.iter().enumerate() {
            let when = class
                .as_ref()
                .map(|class| format!(" \\quad\\allowbreak \\text{{for {}}}", in_text(class)));
            let stop = if at + 1 < listing.nodes.len() { "," } else { "." };
            prose.show(format!("y_{{{j}}} = {}{}{stop}", code(node), when.unwrap_or_default()));
        }
        let mut sentences = Vec::new();
        for (values, class) in &listing.ranges {
            let value = |parts: &Vec<Math>| match parts.as_slice() {
                [weight, frequency] => {
                    format!("$({},\\allowbreak {})$", inline(weight), inline(frequency))
                }
                _ => format!("${}$", inline(&parts[0])),
            };
            let when =
                class.as_ref().map_or("Each".into(), |class| format!("For {},", in_text(class)));
            let values: Vec<String> = values.iter().map(value).collect();
            sentences.push(format!("{when} ${chosen}$ runs over {}.", values.join(", ")));
        }
        sentences.extend(
            listing
                .is_zero_otherwise
                .then(|| format!("For any other ${q}$ this amplitude is zero.")),
        );
        if !sentences.is_empty() {
            prose.say(sentences.join(" "));
        }
    }
    prose
}
