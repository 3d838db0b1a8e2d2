//! Formulas of a drive with breakpoints, in any language.

use super::listing::{FactoredSum, common_factor};
use crate::algebra::{Atom, Function, Layout, Math, Scalar};
use crate::perturbation::{DysonSeries, Product, Stretch};
use crate::system::Fit;

impl FactoredSum {
    /// `difference` writes the factor of an interval that has steps in it.
    pub fn products(
        products: &[Product],
        layout: Layout,
        difference: &dyn Fn(&Stretch) -> Math,
    ) -> Self {
        let common = common_factor(products.iter().map(|product| &product.coefficient));
        let factor = |stretch: &Stretch| match &stretch.term.energies[..] {
            [node] => layout.phase(node).substituted(&|atom| {
                (*atom == Atom::time()).then(|| layout.duration(&stretch.duration))
            }),
            _ => difference(stretch),
        };
        let term = |Product { coefficient, earlier, last }: &Product| {
            layout
                .factored(&common.remove_from(coefficient))
                .map(|math| math.beside(earlier.iter().chain([last]).map(factor)))
        };
        Self {
            front: layout.factored(&common.value()).into(),
            terms: products.iter().map(term).collect(),
        }
    }
}

/// The signs and the quoting of formulas in one language's sentences.
pub struct Wording<'a> {
    pub formula: &'a dyn Fn(&Math) -> String,
    pub quoted: &'a dyn Fn(String) -> String,
    pub at_most: &'a str,
    pub infinity: &'a str,
}

impl Wording<'_> {
    pub const PLAIN: Wording<'static> = Wording {
        formula: &Math::to_string,
        quoted: &|text| text,
        at_most: " <= ",
        infinity: "inf",
    };

    /// The sentences that say when the formulas of a series hold.
    pub fn validity(&self, series: &DysonSeries) -> Vec<String> {
        let Some(intervals) = &series.intervals else { return Vec::new() };
        let layout = series.layout();
        let quoted = self.quoted;
        let at_most = self.at_most;
        let time = |time: &Scalar| (self.formula)(&layout.expanded(time));
        let start =
            series.problem.hamiltonian.start.finite().map_or(format!("-{}", self.infinity), time);
        let mut sentences =
            vec![format!("The state is the initial one at {}.", quoted(format!("t = {start}")))];
        let (from, to) = intervals.timeline.ends(intervals.last());
        let parts = from.map(time).into_iter().chain(["t".into()]).chain(to.map(time));
        let range = quoted(parts.collect::<Vec<_>>().join(at_most));
        if intervals.is_limit {
            sentences.push(
                "The formulas are the limit of late times, where the drive has died away.".into(),
            );
        } else if from.or(to).is_some() {
            sentences.push(format!("The formulas hold for {range}."));
        }
        let conditions = intervals.timeline.conditions();
        let conditions: Vec<String> =
            conditions.iter().map(|value| quoted(format!("0{at_most}{}", time(value)))).collect();
        if !conditions.is_empty() {
            sentences.push(format!(
                "They take the breakpoints in their order at the defaults: {}.",
                conditions.join(", ")
            ));
        }
        sentences
    }
}

impl Fit {
    /// Its terms, in the time since it begins.
    pub fn sum(&self) -> FactoredSum {
        let layout = Layout { decimals: true };
        let term = |(c, frequency): &(Scalar, Scalar)| {
            let rate =
                Layout::typed(&(frequency * &Scalar::i())).beside([Math::Letter(Atom::time())]);
            Layout::typed(c).beside([Math::Call(Function::Exp, rate.into())]).into()
        };
        let sum =
            FactoredSum { front: Math::whole(1), terms: self.terms.iter().map(term).collect() };
        sum.counted_from(Some(&self.from), layout)
    }
}
