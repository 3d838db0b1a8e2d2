//! The formulas of a series in a general order.

use super::cycle::{Cycle, GeneralAmplitude, Indices};
use super::series::DysonSeries;
use crate::algebra::{Harmonic, Rational, Scalar};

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

pub fn general_formulas<'a>(series: &'a DysonSeries, indices: &Indices) -> Vec<GeneralFormula<'a>> {
    let problem = &series.problem;
    let mut formulas = Vec::new();
    for cycle in &series.cycles {
        for (residue, state) in cycle
            .states
            .iter()
            .enumerate()
            .filter(|(_, state)| problem.targets.is_empty() || problem.targets.contains(state))
        {
            let amplitude = cycle.amplitude(residue, series.task.options.picture, indices);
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

impl GeneralFormula<'_> {
    pub fn choices(&self) -> Choices {
        if !self.cycle.has_choices() {
            return Choices::None;
        }
        let mut lists = self.cycle.choices();
        if lists.iter().any(|list| *list != lists[0]) {
            return Choices::Listed(lists);
        }
        lists.truncate(1);
        let unit = &lists[0]
            .iter()
            .rfind(|choice| !choice.frequency.is_zero())
            .unwrap_or(&lists[0][0])
            .frequency;
        let ratios: Option<Vec<Rational>> = lists[0]
            .iter()
            .map(|choice| choice.frequency.ratio_to(unit).filter(|_| choice.coefficient.is_one()))
            .collect();
        let multiples = ratios.and_then(|ratios| {
            let base = ratios.iter().fold(Rational::ZERO, |base, ratio| base.gcd(ratio));
            let multiples =
                ratios.iter().map(|ratio| (ratio / &base).to_integer()).collect::<Option<_>>()?;
            Some(Choices::Multiples(unit.scaled(&base), multiples))
        });
        multiples.unwrap_or(Choices::Listed(lists))
    }
}
