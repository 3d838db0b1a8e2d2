//! Formulas of a drive with breakpoints, in any language.

use super::listing::{FactoredSum, common_factor};
use crate::algebra::{Atom, Function, Layout, Math, Rational, Scalar, Signed};
use crate::language::shortest_decimal;
use crate::perturbation::{DysonSeries, Product, Stretch};
use crate::request::Posed;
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

    /// The sentences that say which approximations were made.
    pub fn approximations(&self, posed: Posed) -> Vec<String> {
        let written = |math: Math| (self.quoted)((self.formula)(&math));
        let rwa = posed.task.rotating_waves.iter().map(|rwa| {
            let cut = Layout::typed(&shortest_decimal(rwa.cut).unwrap_or(Rational::ZERO).into());
            let cut = written(cut);
            format!("The rotating-wave approximation drops each step whose gap at the defaults is above {cut}.")
        });
        let expansions =
            posed.expansions().unwrap_or_default().into_iter().map(|(symbol, power)| {
                let letter = Math::Letter(symbol);
                if power == 0 {
                    let zero = (self.quoted)(format!("{} = 0", (self.formula)(&letter)));
                    return format!(
                        "Each result is its limit at {zero}, with any terms that diverge there."
                    );
                }
                let exponent = Signed { negative: power < 0, math: Math::whole(power.abs()) };
                let highest = written(letter.clone().raised(exponent.into()));
                format!("Each result is its series in {}, through {highest}.", written(letter))
            });
        rwa.chain(expansions).collect()
    }

    /// The sentences that say when the formulas of a series hold.
    pub fn validity(&self, series: &DysonSeries) -> Vec<String> {
        let Some(intervals) = &series.intervals else { return Vec::new() };
        let layout = series.layout();
        let quoted = self.quoted;
        let at_most = self.at_most;
        let time = |time: &Scalar| (self.formula)(&layout.duration(time));
        let start =
            series.problem.hamiltonian.start.finite().map_or(format!("-{}", self.infinity), time);
        let is_kicked = series
            .problem
            .hamiltonian
            .start
            .finite()
            .is_some_and(|x| intervals.timeline.is_kick(x));
        let moment = if is_kicked { "just before the kick at" } else { "at" };
        let mut sentences = vec![format!(
            "The state is the initial one {moment} {}.",
            quoted(format!("t = {start}"))
        )];
        let (from, to) = intervals.timeline.ends(intervals.last());
        let timeline = &intervals.timeline;
        let sign = |is_strict: bool| if is_strict { " < " } else { at_most };
        let after = from.map_or(String::new(), |from| format!("{}{at_most}", time(from)));
        let before =
            to.map_or(String::new(), |to| format!("{}{}", sign(timeline.is_kick(to)), time(to)));
        let range = quoted(format!("{after}t{before}"));
        if intervals.is_limit {
            sentences.push(
                "The formulas are the limit of late times, where the drive has died away.".into(),
            );
        } else if from.or(to).is_some() {
            sentences.push(format!("The formulas hold for {range}."));
        }
        let above_zero = |value: &Scalar, is_strict: bool| {
            quoted(format!("0{}{}", sign(is_strict), time(value)))
        };
        let positive =
            Vec::from_iter(series.arena.caveats.positive.iter().map(|x| above_zero(x, true)));
        if !positive.is_empty() {
            sentences.push(format!("They assume {}.", positive.join(", ")));
        }
        let strict = timeline.strict_conditions();
        let condition = |value: &Scalar| above_zero(value, strict.contains(value));
        let conditions = Vec::from_iter(timeline.conditions().iter().map(condition));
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
        let layout = Layout::DECIMAL;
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
