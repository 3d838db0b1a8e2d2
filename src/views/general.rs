//! Formulas in a general order, laid out once for the terminal, for JSON and for LaTeX.

use std::io::Write;

use serde::Serialize;

use super::json::Document;
use super::math::{Layout, Math, Precedence, Signed};
use super::plain::{Plain, exact_product, exact_sum};
use super::terms_text::{multiplier, write_title};
use crate::algebra::{Rational, Scalar};
use crate::error::Result;
use crate::formulas::{Cycle, GeneralAmplitude, Indices};
use crate::hamiltonian::Harmonic;
use crate::series::Series;

/// The formula for one residue of the order.
pub struct GeneralFormula<'a> {
    pub from: String,
    pub to: String,
    pub cycle: &'a Cycle,
    pub amplitude: GeneralAmplitude,
}

/// How the frequencies of the steps are chosen, where there is a choice.
pub enum Choices {
    None,
    /// Every step has λ = k × this base, for each of these k, and no weight.
    Multiples(Scalar, Vec<i64>),
    /// The choices of the step out of each state. There is one list if all steps have the same.
    Listed(Vec<Vec<Harmonic>>),
}

pub fn formulas<'a>(series: &'a Series, indices: &Indices) -> Vec<GeneralFormula<'a>> {
    let problem = &series.problem;
    let mut formulas = Vec::new();
    for cycle in &series.cycles {
        for (residue, state) in cycle
            .states
            .iter()
            .enumerate()
            .filter(|(_, state)| problem.targets.is_empty() || problem.targets.contains(state))
        {
            let amplitude = cycle.amplitude(residue, series.options.picture, indices);
            formulas.push(GeneralFormula {
                from: problem.label(&cycle.states[0]),
                to: problem.label(state),
                cycle,
                amplitude,
            });
        }
    }
    formulas
}

/// The whole numbers with a remainder: `odd`, `even`, or the first few.
pub fn residue_class(letter: &str, residue: usize, period: usize, dots: &str) -> String {
    match (period, residue) {
        (2, 0) => format!("even {letter}"),
        (2, _) => format!("odd {letter}"),
        _ => format!("{letter} = {residue}, {}, {}, {dots}", residue + period, residue + 2 * period),
    }
}

impl GeneralFormula<'_> {
    pub fn front(&self, layout: Layout) -> Signed {
        let power = |(base, exponent): &(Scalar, Scalar)| {
            Math::from(layout.factored(base)).raised(layout.factored(exponent).into())
        };
        Math::product(self.amplitude.powers.iter().map(power).collect(), Vec::new()).into()
    }

    pub fn elementary(&self, layout: Layout, indices: &Indices) -> Option<Math> {
        let difference = layout.general_elementary(self.amplitude.elementary.as_ref()?, &indices.order);
        Some(self.front(layout).math.beside([difference]))
    }

    pub fn choices(&self) -> Choices {
        if !self.cycle.has_choices() {
            return Choices::None;
        }
        let mut lists = self.cycle.choices();
        if lists.iter().any(|list| *list != lists[0]) {
            return Choices::Listed(lists);
        }
        lists.truncate(1);
        let unit = &lists[0].iter().rfind(|choice| !choice.frequency.is_zero()).unwrap_or(&lists[0][0]).frequency;
        let ratios: Option<Vec<Rational>> = lists[0]
            .iter()
            .map(|choice| choice.frequency.ratio_to(unit).filter(|_| choice.coefficient.is_one()))
            .collect();
        let multiples = ratios.and_then(|ratios| {
            let base = ratios.iter().fold(Rational::ZERO, |base, ratio| base.gcd(ratio));
            let multiples = ratios.iter().map(|ratio| (ratio / &base).to_integer()).collect::<Option<_>>()?;
            Some(Choices::Multiples(unit.scaled(&base), multiples))
        });
        multiples.unwrap_or(Choices::Listed(lists))
    }

    /// y_j, in one line if it can be, and else for each residue of j. `sum` is the language's Σ over the later steps.
    pub fn nodes(&self, layout: Layout, indices: &Indices, sum: &str) -> Vec<Math> {
        let terms = |math: Math| match math {
            Math::Sum(terms) => terms,
            Math::Number(digits) if digits == "0" => Vec::new(),
            other => vec![other.into()],
        };
        let lines: Vec<Vec<Signed>> = match self.amplitude.nodes.as_slice() {
            [first, rest @ ..] if rest.iter().all(|node| node == first) => vec![terms(layout.expanded(first))],
            // Two energies that are opposite but for a constant alternate as (−1)^j.
            [even, odd] if self.cycle.has_choices() && (even - odd).terms().len() == 1 => {
                let half = Rational::new(1, 2);
                let minus_one = Math::from(Signed { negative: true, math: Math::whole(1) });
                let alternating = layout
                    .factored(&(even - odd).scaled(&half))
                    .map(|size| minus_one.raised(Math::Letter(indices.node.clone())).beside([size]));
                vec![[vec![alternating], terms(layout.expanded(&(even + odd).scaled(&half)))].concat()]
            }
            nodes => nodes.iter().map(|node| terms(layout.expanded(node))).collect(),
        };
        let later = Math::Verbatim(sum.into(), Precedence::Product);
        let subtracted = match self.choices() {
            Choices::None => None,
            Choices::Multiples(base, _) => Some(layout.factored(&-&base).map(|base| base.beside([later]))),
            Choices::Listed(_) => Some(Signed { negative: true, math: later }),
        };
        lines.into_iter().map(|line| Math::sum(line.into_iter().chain(subtracted.clone()).collect())).collect()
    }
}

pub fn is_weighted(lists: &[Vec<Harmonic>]) -> bool {
    lists.iter().flatten().any(|choice| !choice.coefficient.is_one())
}

pub fn write_text(series: &Series, out: &mut dyn Write) -> Result<()> {
    write_title(series, out)?;
    let (indices, layout) = (Indices::new(&series.model, &series.problem), series.layout());
    let [q, j, l, k] = [&indices.order, &indices.node, &indices.step, &indices.choice]
        .map(|atom| Plain::Model.write(&Math::Letter(atom.clone())));
    for formula in formulas(series, &indices) {
        let (period, choices) = (formula.cycle.period(), formula.choices());
        let others = if period > 1 { format!("; zero for any other {q}") } else { String::new() };
        writeln!(
            out,
            "\n|{}> -> |{}>, for {}{others}",
            formula.from,
            formula.to,
            residue_class(&q, formula.amplitude.residue, period, "...")
        )?;
        let (sum, chosen) = match &choices {
            Choices::None => (String::new(), String::new()),
            Choices::Multiples(..) => (format!("sum_{k} "), k.clone()),
            Choices::Listed(lists) if is_weighted(lists) => (format!("sum_choices d_1*...*d_{q} * "), "lambda".into()),
            Choices::Listed(_) => ("sum_choices ".into(), "lambda".into()),
        };
        writeln!(out, "  A = {}{sum}e^{{-it[y_0, ..., y_{q}]}}", multiplier(&formula.front(layout)))?;
        formula
            .elementary(layout, &indices)
            .iter()
            .try_for_each(|whole| writeln!(out, "    = {}", Plain::Model.write(whole)))?;
        let nodes = formula.nodes(layout, &indices, &format!("({chosen}_{{{j}+1}} + ... + {chosen}_{q})"));
        for (residue, node) in nodes.iter().enumerate() {
            let when = if nodes.len() > 1 {
                format!(", for {}", residue_class(&j, residue, period, "..."))
            } else {
                String::new()
            };
            writeln!(out, "  y_{j} = {}{when}", Plain::Model.write(node))?;
        }
        match choices {
            Choices::None => {}
            Choices::Multiples(_, multiples) => {
                writeln!(
                    out,
                    "  each of {k}_1, ..., {k}_{q} runs over {}",
                    multiples.iter().map(i64::to_string).collect::<Vec<_>>().join(", ")
                )?;
            }
            Choices::Listed(lists) => {
                for (at, list) in lists.iter().enumerate() {
                    let choice = |choice: &Harmonic| match (
                        Plain::Model.write(&layout.expanded(&choice.frequency)),
                        is_weighted(&lists),
                    ) {
                        (frequency, true) => format!(
                            "({}, {frequency})",
                            Plain::Model.write(&layout.factored(&choice.coefficient).into())
                        ),
                        (frequency, false) => frequency,
                    };
                    let what = if is_weighted(&lists) { format!("(d_{l}, lambda_{l})") } else { format!("lambda_{l}") };
                    let when = if lists.len() > 1 {
                        format!(", for {}", step_class(&l, at, period, "..."))
                    } else {
                        String::new()
                    };
                    writeln!(
                        out,
                        "  {what} runs over {}{when}",
                        list.iter().map(choice).collect::<Vec<_>>().join(", ")
                    )?;
                }
            }
        }
    }
    Ok(())
}

/// The steps, counted from 1, that leave the state at `place` in the cycle.
pub fn step_class(letter: &str, place: usize, period: usize, dots: &str) -> String {
    residue_class(letter, if period == 2 { (place + 1) % 2 } else { place + 1 }, period, dots)
}

#[derive(Serialize)]
struct JsonAmplitude {
    from: String,
    to: String,
    order: String,
    index: String,
    period: usize,
    residue: usize,
    coefficient: String,
    nodes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    choices: Vec<Vec<JsonChoice>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    elementary: Option<String>,
}

#[derive(Serialize)]
struct JsonChoice {
    d: String,
    lambda: String,
}

pub fn write_json(series: &Series, out: &mut dyn Write) -> Result<()> {
    let (indices, layout) = (Indices::new(&series.model, &series.problem), Layout::default());
    let mut document = Document::of_series(series, "amplitudes", out)?;
    for formula in formulas(series, &indices) {
        let choice = |choice: &Harmonic| JsonChoice {
            d: exact_product(&choice.coefficient),
            lambda: exact_sum(&choice.frequency),
        };
        let choices = formula.cycle.choices().into_iter().filter(|_| formula.cycle.has_choices());
        document.item(&JsonAmplitude {
            order: exact_sum(&indices.order.clone().into()),
            index: exact_sum(&indices.node.clone().into()),
            period: formula.cycle.period(),
            residue: formula.amplitude.residue,
            coefficient: Plain::Model.write(&formula.front(layout).into()),
            nodes: formula.amplitude.nodes.iter().map(exact_sum).collect(),
            choices: choices.map(|list| list.iter().map(choice).collect()).collect(),
            elementary: formula.elementary(layout, &indices).map(|whole| Plain::Model.write(&whole)),
            from: formula.from,
            to: formula.to,
        })?;
    }
    document.close()
}
