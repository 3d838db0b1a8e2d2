//! Finds the element of V that makes the norm grow.

use crate::system::System;
use std::collections::BTreeMap;

use num_complex::Complex64;

use super::setting::Setting;
use crate::algebra::Symbol;
use crate::graph::{Arena, GraphStep, StateId, ValueId};
use crate::system::{Neighbourhood, Problem, Valuation};

/// The parts of the span at which V is looked at. They are no round numbers, so that a pulse is not
/// zero at all.
const FRACTIONS: [f64; 7] = [0.618, 0.236, 0.854, 0.472, 0.987, 0.09, 0.0031];
/// An element is named only if it could account for this part of the growth.
const LEAST_SHARE: f64 = 0.01;

/// A squared norm above 1.
#[derive(Clone, Copy)]
pub struct Growth {
    pub norm: f64,
    pub t: f64,
    /// The time since the start.
    pub elapsed: f64,
    /// Whether it is the true norm, and not that of a truncated series.
    pub is_certain: bool,
}

/// The elements of V among some states, by (from, to).
pub struct Elements {
    steps: BTreeMap<(StateId, StateId), Vec<GraphStep>>,
    energies: BTreeMap<StateId, ValueId>,
}

impl Elements {
    /// Takes states for as long as they have fewer than `most` steps together.
    pub fn among(
        system: &dyn System,
        arena: &mut Arena,
        states: impl Iterator<Item = StateId>,
        most: usize,
    ) -> Self {
        let (mut steps, mut energies, mut count) =
            (BTreeMap::<_, Vec<GraphStep>>::new(), BTreeMap::new(), 0);
        for from in states {
            let found = (arena.steps(system, from, Neighbourhood::ALL), arena.energy(system, from));
            // A fault in a state counts only where the result needs that state.
            let (Ok(out), Ok(energy)) = found else { continue };
            energies.insert(from, energy);
            out.iter().for_each(|&(to, step)| steps.entry((from, to)).or_default().push(step));
            count += out.len();
            if count >= most {
                break;
            }
        }
        steps.retain(|(_, to), _| energies.contains_key(to));
        Self { steps, energies }
    }

    /// Whether each step is plainly the conjugate of a step back.
    pub fn are_hermitian(&self, arena: &Arena) -> bool {
        let value = |id: ValueId| &arena.values[id];
        self.steps.iter().all(|(&(from, to), steps)| {
            steps.iter().all(|step| {
                let (coefficient, frequency) =
                    (value(step.coefficient).conj(), -&value(step.frequency).conj());
                self.steps.get(&(to, from)).into_iter().flatten().any(|back| {
                    (back.power, value(back.coefficient), value(back.frequency))
                        == (step.power, &coefficient, &frequency)
                })
            })
        })
    }

    /// The warning, if V is to blame. It is not where decay outweighs what V adds, or where the
    /// gain is in H0.
    pub fn blame(
        &self,
        problem: &Problem,
        arena: &Arena,
        setting: &Setting,
        growth: Growth,
    ) -> Option<String> {
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let mut valuation = Valuation::<f64>::new(&symbols);
        let mut number = |id: ValueId| {
            valuation.of(&arena.values[id]).ok().map(|value| Complex64::new(value.z.re, value.z.im))
        };
        let rates: BTreeMap<StateId, f64> = self
            .energies
            .iter()
            .map(|(&state, &energy)| Some((state, number(energy)?.im)))
            .collect::<Option<_>>()?;
        // With no other cause, a gain that no one pair of states shows is still that of V.
        let must_be_v =
            growth.is_certain && growth.elapsed > 0.0 && rates.values().all(|rate| *rate <= 0.0);
        let least = LEAST_SHARE * growth.norm.ln() / growth.elapsed.abs();
        let passes = [true, false].into_iter().filter(|&with_decay| with_decay || must_be_v);
        for (with_decay, fraction) in
            passes.flat_map(|pass| FRACTIONS.map(|fraction| (pass, fraction)))
        {
            let t = fraction * growth.elapsed;
            let mut element = |from: StateId, to: StateId| -> Option<Complex64> {
                let steps = self.steps.get(&(from, to)).into_iter().flatten();
                let parts = steps.map(|step| {
                    let phase = (Complex64::I * number(step.frequency)? * t).exp();
                    Some(number(step.coefficient)? * t.powi(step.power as i32) * phase)
                });
                parts.sum()
            };
            for &(from, to) in self.steps.keys() {
                let (forth, back) = (element(from, to)?, element(to, from)?);
                let mut loss =
                    |state: StateId| Some(-rates[&state].min(0.0) - element(state, state)?.im);
                let (first, second) =
                    if with_decay || from == to { (loss(from)?, loss(to)?) } else { (0.0, 0.0) };
                // The larger eigenvalue of (H − H†)/2i on the two states.
                let rate = if from == to {
                    -first
                } else {
                    let (first, second) = (first.max(0.0), second.max(0.0));
                    ((first - second).hypot((forth - back.conj()).norm()) - first - second) / 2.0
                };
                if rate > least.max(1e-12 * forth.norm()) {
                    let [a, b] = [from, to].map(|state| problem.label(&arena.states[state]));
                    let (forth, back) = (short(forth), short(back));
                    let cause = if from == to {
                        format!("<{a}|V|{a}> = {forth} should be real")
                    } else {
                        format!(
                            "<{b}|V|{a}> = {forth} and <{a}|V|{b}> = {back} should be conjugates"
                        )
                    };
                    return Some(format!(
                        "V is not Hermitian, and the total probability grows to {} at t = {}{}: {cause} (at t = {:.3e})",
                        if growth.norm < 1.01 {
                            format!("1 + {:.1e}", growth.norm - 1.0)
                        } else {
                            short(growth.norm.into())
                        },
                        growth.t,
                        setting.place(),
                        growth.t - growth.elapsed + t
                    ));
                }
            }
        }
        None
    }
}

/// A number in six digits, without a part that is only rounding.
fn short(z: Complex64) -> String {
    let [re, im] = [z.re, z.im].map(|part| match format!("{part:.5e}").parse::<f64>() {
        Ok(rounded) if part.abs() > 1e-12 * z.norm() => rounded,
        _ => 0.0,
    });
    match (re == 0.0, im == 0.0) {
        (_, true) => format!("{re:?}"),
        (true, _) => format!("{im:?}i"),
        _ => format!("{re:?}{im:+?}i"),
    }
}
