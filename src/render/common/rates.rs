//! The formulas and the remarks of a resonance, in any language.

use crate::algebra::{Atom, Function, Layout, Math, Scalar, Signed};
use crate::perturbation::{FirstOrderProbability, Lorentzian, Remark, Resonance, Shift, Square};

impl Layout {
    pub fn square(self, square: &Square) -> Math {
        let factors = match &square.factors {
            None => return self.shortest(&square.front).into(),
            Some([x, mirrored]) if x == mirrored => {
                vec![Math::from(self.shortest(x)).raised(Math::whole(2))]
            }
            Some(both) => both.iter().map(|factor| self.shortest(factor).into()).collect(),
        };
        self.factored(&square.front).map(|front| front.beside(factors)).into()
    }

    pub fn first_order_probability(self, probability: &FirstOrderProbability) -> Math {
        let mut course = Math::Letter(Atom::time());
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

impl Layout {
    /// A sum that shows its orders.
    pub fn series(self, orders: &[Scalar]) -> Math {
        let terms = |order: &Scalar| match self.shortest(order) {
            Signed { negative, math: Math::Sum(terms) } => {
                terms.into_iter().map(|term| if negative { term.negated() } else { term }).collect()
            }
            term => vec![term],
        };
        Math::sum(orders.iter().filter(|order| !order.is_zero()).flat_map(terms).collect())
    }
}

impl Resonance {
    /// The two sides of the condition with its shift, if it has one.
    pub fn shifted_condition(&self, layout: Layout) -> Option<[Math; 2]> {
        match &self.shift {
            Shift::Value { position: Some((symbol, orders)), .. } => {
                Some([Math::Letter(symbol.clone()), layout.series(orders)])
            }
            Shift::Value { detuning, .. } if !detuning.iter().all(Scalar::is_zero) => {
                let orders = [&[self.detuning.real_part()], detuning.as_slice()].concat();
                Some([layout.series(&orders), Math::whole(0)])
            }
            _ => None,
        }
    }

    /// The same as `notes`, and then the levels at which the formulas may fail.
    pub fn all_notes(&self) -> Vec<String> {
        self.notes()
            .into_iter()
            .chain(self.failing_levels.warning().map(|warning| warning.cause()))
            .collect()
    }

    /// What is to be said of the line besides its formulas, in sentences that hold no formula.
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
        match &self.shift {
            Shift::Blocked => notes.push(
                "further states are resonant too, so the line has no shift of its own".into(),
            ),
            Shift::TooLong => notes.push(
                "its shift is left out for its length; ask for fewer lines or a lower order".into(),
            ),
            Shift::None | Shift::Value { .. } => {}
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
