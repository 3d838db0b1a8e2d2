//! The formulas and the remarks of a resonance, in any language.

use super::time::time;
use crate::algebra::{Function, Layout, Math, Scalar};
use crate::perturbation::{FirstOrderProbability, Lorentzian, Remark, Resonance, Square};

impl Layout {
    pub fn square(self, square: &Square) -> Math {
        let factors = match &square.factors {
            None => return self.factored(&square.front).into(),
            Some([x, mirrored]) if x == mirrored => {
                vec![Math::from(self.factored(x)).raised(Math::whole(2))]
            }
            Some(both) => both.iter().map(|factor| self.factored(factor).into()).collect(),
        };
        self.factored(&square.front).map(|front| front.beside(factors)).into()
    }

    pub fn first_order_probability(self, probability: &FirstOrderProbability) -> Math {
        let mut course = Math::Letter(time());
        if !probability.half_gap.is_zero() {
            let (above, below) = self.factored(&probability.half_gap).math.into_factors();
            course = Math::Call(
                Function::Sin,
                Math::product([above, vec![course]].concat(), below).into(),
            );
        }
        self.square(&probability.weight).beside([course.raised(Math::whole(2))])
    }

    pub fn lorentzian(self, lorentzian: &Lorentzian) -> Math {
        let squared = |value: &Scalar| match value.summands() {
            [] => None,
            [_] => Some(self.factored(&value.pow(2))),
            _ => Some(self.factored(value).math.raised(Math::whole(2)).into()),
        };
        let (above, mut below) = self.square(&lorentzian.weight).into_factors();
        below.push(Math::sum(
            [&lorentzian.detuning, &lorentzian.half_width]
                .into_iter()
                .filter_map(squared)
                .collect(),
        ));
        Math::product(above, below)
    }
}

impl Resonance {
    /// What is to be said of the line besides its formulas, in sentences.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.remark.map(|remark| match remark {
            Remark::SameState => "it returns to the same state".to_owned(),
            Remark::NonpositiveFrequency => {
                "at the defaults it needs a frequency that is zero or negative".into()
            }
        }));
        let orders: Vec<String> = self
            .cancelled
            .iter()
            .chain(self.vanishes().then_some(&self.order))
            .map(usize::to_string)
            .collect();
        if !orders.is_empty() {
            let further = if self.vanishes() { "; try a higher order" } else { "" };
            notes.push(format!("the coupling vanishes at order {}{further}", orders.join(", ")));
        }
        if !self.is_steady() {
            let course = if self.dies_away() { "dies away" } else { "grows" };
            notes.push(format!("the drive {course}, so there is no steady rate"));
        }
        if self.final_coupling.is_some() && !self.final_decay.is_zero() {
            notes.push(
                "the final probability counts what has since decayed from the final state".into(),
            );
        }
        notes
    }
}
