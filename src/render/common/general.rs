//! Formulas in a general order, laid out once for the terminal, for JSON and for LaTeX.

use crate::algebra::{Atom, Harmonic, Layout, Math, Precedence, Rational, Scalar, Signed};
use crate::perturbation::{Choices, GeneralFormula, Indices};

/// The values of a letter that have one remainder.
pub struct ResidueClass {
    pub letter: Math,
    residue: usize,
    period: usize,
}

impl ResidueClass {
    fn new(letter: &Atom, residue: usize, period: usize) -> Self {
        Self { letter: Math::Letter(letter.clone()), residue, period }
    }

    /// `odd` or `even`, or else the first few values.
    pub fn description(&self) -> Result<&'static str, String> {
        match (self.period, self.residue) {
            (2, residue) => Ok(["even", "odd"][residue % 2]),
            (period, first) => Err(format!("{first}, {}, {}", first + period, first + 2 * period)),
        }
    }
}

/// What a formula is summed over, at each step.
#[derive(Clone, Copy, PartialEq)]
pub enum Summation {
    /// The whole multiples k of one frequency.
    Multiples,
    Frequencies,
    /// Pairs (d, λ).
    WeightedFrequencies,
}

/// A formula in a general order, in the parts that text and LaTeX both show.
pub struct GeneralListing {
    pub orders: ResidueClass,
    pub is_zero_otherwise: bool,
    pub front: Signed,
    pub summation: Option<Summation>,
    pub elementary: Option<Math>,
    /// y_j, with the j for which it holds unless it holds for all.
    pub nodes: Vec<(Math, Option<ResidueClass>)>,
    /// What the summation runs over, likewise with its steps. Each value is a number or a pair.
    pub ranges: Vec<(Vec<Vec<Math>>, Option<ResidueClass>)>,
}

/// Numbers the cases from `first`, if there are several.
fn cases<T>(cases: Vec<T>, letter: &Atom, first: usize) -> Vec<(T, Option<ResidueClass>)> {
    let period = cases.len();
    let class = |residue| (period > 1).then(|| ResidueClass::new(letter, residue, period));
    cases.into_iter().zip((first..).map(class)).collect()
}

impl GeneralFormula<'_> {
    /// `later` gives the language's sum of the choices over the steps after j.
    pub fn listing(
        &self,
        layout: Layout,
        indices: &Indices,
        later: impl Fn(Summation) -> String,
    ) -> GeneralListing {
        let (summation, ranges) = match self.choices() {
            Choices::None => (None, Vec::new()),
            Choices::Multiples(_, multiples) => {
                let values = multiples.iter().map(|&k| vec![layout.expanded(&k.into())]);
                (Some(Summation::Multiples), vec![values.collect()])
            }
            Choices::Listed(lists) => {
                let is_weighted = lists.iter().flatten().any(|choice| !choice.coefficient.is_one());
                let value = |choice: &Harmonic| {
                    let weight = is_weighted.then(|| layout.factored(&choice.coefficient).into());
                    weight.into_iter().chain([layout.expanded(&choice.frequency)]).collect()
                };
                let summation = if is_weighted {
                    Summation::WeightedFrequencies
                } else {
                    Summation::Frequencies
                };
                (
                    Some(summation),
                    lists.iter().map(|list| list.iter().map(value).collect()).collect(),
                )
            }
        };
        let nodes = self.nodes(layout, indices, &summation.map(later).unwrap_or_default());
        GeneralListing {
            orders: ResidueClass::new(&indices.order, self.amplitude.residue, self.cycle.period()),
            is_zero_otherwise: self.cycle.period() > 1,
            front: self.front(layout),
            summation,
            elementary: self.elementary(layout, indices),
            nodes: cases(nodes, &indices.node, 0),
            ranges: cases(ranges, &indices.step, 1),
        }
    }

    pub fn front(&self, layout: Layout) -> Signed {
        let power = |(base, exponent): &(Scalar, Scalar)| {
            Math::from(layout.factored(base)).raised(layout.factored(exponent).into())
        };
        Math::product(self.amplitude.powers.iter().map(power).collect(), Vec::new()).into()
    }

    pub fn elementary(&self, layout: Layout, indices: &Indices) -> Option<Math> {
        let difference =
            layout.general_elementary(self.amplitude.elementary.as_ref()?, &indices.order);
        Some(self.front(layout).math.beside([difference]))
    }

    /// y_j, in one line if it can be, and else for each residue of j. `sum` is the language's Σ
    /// over the later steps.
    fn nodes(&self, layout: Layout, indices: &Indices, sum: &str) -> Vec<Math> {
        let terms = |math: Math| match math {
            Math::Sum(terms) => terms,
            Math::Number(digits) if digits == "0" => Vec::new(),
            other => vec![other.into()],
        };
        let lines: Vec<Vec<Signed>> = match self.amplitude.nodes.as_slice() {
            [first, rest @ ..] if rest.iter().all(|node| node == first) => {
                vec![terms(layout.expanded(first))]
            }
            // Two energies that are opposite but for a constant alternate as (−1)^j.
            [even, odd] if self.cycle.has_choices() && (even - odd).summands().len() == 1 => {
                let half = Rational::new(1, 2);
                let minus_one = Math::from(Signed { negative: true, math: Math::whole(1) });
                let alternating = layout.factored(&(even - odd).scaled(&half)).map(|size| {
                    minus_one.raised(Math::Letter(indices.node.clone())).beside([size])
                });
                vec![
                    [vec![alternating], terms(layout.expanded(&(even + odd).scaled(&half)))]
                        .concat(),
                ]
            }
            nodes => nodes.iter().map(|node| terms(layout.expanded(node))).collect(),
        };
        let later = Math::Verbatim(sum.into(), Precedence::Product);
        let subtracted = match self.choices() {
            Choices::None => None,
            Choices::Multiples(base, _) => {
                Some(layout.factored(&-&base).map(|base| base.beside([later])))
            }
            Choices::Listed(_) => Some(Signed { negative: true, math: later }),
        };
        lines
            .into_iter()
            .map(|line| Math::sum(line.into_iter().chain(subtracted.clone()).collect()))
            .collect()
    }
}
