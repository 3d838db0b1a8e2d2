//! Lays out functions of the time: phases, powers of t and elementary divided differences.

use crate::algebra::{Atom, Fuel, Function, Layout, Math, Rational, Scalar, Signed};
use crate::perturbation::Elementary;

/// d · t^power
pub fn with_time(coefficient: &Scalar, power: u32) -> Scalar {
    coefficient * &Scalar::from(Atom::time()).pow(power)
}

impl Layout {
    /// exp(−i·`frequency`·t), which is 1 for a frequency of zero.
    pub fn phase(self, frequency: &Scalar) -> Math {
        let exponent = match frequency.summands() {
            [] => return Math::whole(1),
            [_] => self.expanded(&(&(frequency * &-&Scalar::i()) * &Atom::time().into())),
            _ => {
                let negative = !frequency.leads_negative();
                let (above, below) = self
                    .expanded(&if negative { frequency.clone() } else { -frequency })
                    .into_factors();
                Signed {
                    negative,
                    math: Math::product(
                        [vec![Math::I], above, vec![Math::Letter(Atom::time())]].concat(),
                        below,
                    ),
                }
                .into()
            }
        };
        Math::Call(Function::Exp, exponent.into())
    }

    /// `coefficient` · t^`power` · exp(−i·`frequency`·t)
    pub fn explicit(self, coefficient: &Scalar, power: usize, frequency: &Scalar) -> Signed {
        let growth = if power == 0 {
            Math::whole(1)
        } else {
            Math::Letter(Atom::time()).raised(Math::whole(power))
        };
        self.factored(coefficient)
            .map(|coefficient| coefficient.carrying([growth, self.phase(frequency)]))
    }

    /// exp(−i·`gap`·t) − 1
    pub fn beat(self, gap: &Scalar) -> Math {
        Math::Sum(vec![self.phase(gap).into(), Signed { negative: true, math: Math::whole(1) }])
    }

    /// `coefficient` times a divided difference of `steps` + 1 evenly spaced nodes.
    pub fn elementary(self, coefficient: &Scalar, nodes: &Elementary, steps: usize) -> Signed {
        let coefficient = coefficient.scaled(&Rational::factorial(steps).recip());
        match nodes.gap.checked_pow(-(steps as i32)).filter(|_| steps > 0) {
            None => {
                let whole = &coefficient * &(-&Scalar::i()).pow(steps as u32);
                self.explicit(&whole.shortened(&Fuel::for_value(&whole)), steps, &nodes.lowest)
            }
            Some(divisor) => {
                let factors =
                    [self.phase(&nodes.lowest), self.beat(&nodes.gap).raised(Math::whole(steps))];
                self.shortest(&(&coefficient * &divisor))
                    .map(|coefficient| coefficient.carrying(factors))
            }
        }
    }

    /// The same divided difference for a general number of steps.
    pub fn general_elementary(self, nodes: &Elementary, order: &Atom) -> Math {
        let q = Math::Letter(order.clone());
        let factorial = Math::Factorial(q.clone().into());
        let fraction = if nodes.gap.is_zero() {
            Math::product(
                vec![self.expanded(&(&-&Scalar::i() * &Atom::time().into())).raised(q)],
                vec![factorial],
            )
        } else {
            // (1 − x)/E reads better than (x − 1)/(−E).
            let (beat, gap) = match self.beat(&nodes.gap) {
                Math::Sum(terms) if nodes.gap.leads_negative() => {
                    (Math::Sum(terms.into_iter().rev().map(Signed::negated).collect()), -&nodes.gap)
                }
                beat => (beat, nodes.gap.clone()),
            };
            Math::product(
                vec![beat.raised(q.clone())],
                vec![factorial, self.expanded(&gap).raised(q)],
            )
        };
        Math::product(vec![self.phase(&nodes.lowest), fraction], Vec::new())
    }
}
